//! The graph of a model's reachable states, where that is small.

use indexmap::IndexMap;
use itertools::Itertools;

use super::drawing::{Drawing, MOST_NODES, Node};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::report::trace::{Show, State, Trace};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::spaces::explicit::{INITIAL_BUDGET, Space};

/// A state with more variables than this has no room in a box.
const MOST_LINES: usize = 8;

pub(super) struct StateGraph {
    pub svg: String,
    /// By the text of a state. A position is also a node's number.
    states: IndexMap<String, Node>,
}

fn lines(problem: &Problem<'_>, trace: &Trace, state: &State) -> Vec<String> {
    if problem.kripke().is_none() {
        return state.entries().map(|(name, value)| format!("{name} = {value}")).collect();
    }
    let rows = trace.rows(&trace.select(&Show::All), &[]);
    rows.iter().map(|row| row.values.at(0).to_string()).filter(|line| line != "-").collect()
}

impl StateGraph {
    pub fn of(model: &Model, limits: &Limits) -> Option<Self> {
        limits.check().ok()?;
        let resources = Resources { solver: Solver::default(), limits: limits.clone() };
        let problem = Problem::new(model, &[], None, &resources.limits).ok()?;
        let mut space = Space::new(&problem, true, &resources);
        // Fairness on inputs makes several copies of a state, which are drawn as one.
        if !space.explore(INITIAL_BUDGET, &resources.limits).ok()? || space.count() > 8 * MOST_NODES
        {
            return None;
        }
        let (structure, mut states, mut numbers) =
            (space.structure().ok()?, IndexMap::new(), IndexMap::new());
        let reachable = structure.reachable();
        for state in structure.initial.ones().chain(reachable.difference(&structure.initial)) {
            let trace = Trace::new(&problem, space.run(&[state as u32], None, None).ok()?);
            let (values, class) =
                (trace.state(0), if structure.initial[state] { "state initial" } else { "state" });
            let attributes = format!("class=\"{class}\" data-state=\"{}\"", states.len());
            let lines =
                Some(lines(&problem, &trace, &values)).filter(|lines| lines.len() <= MOST_LINES)?;
            let entry = states.entry(values.to_string());
            numbers.insert(state, entry.index());
            entry.or_insert(Node { lines, attributes });
        }
        let targets = |(&state, &from): (&usize, &usize)| {
            structure
                .successors
                .successors(state)
                .iter()
                .map(|&next| (from, numbers[&(next as usize)], false))
                .collect_vec()
        };
        let nodes = states.values_mut().map(std::mem::take).collect();
        let svg = Drawing { nodes, edges: numbers.iter().flat_map(targets).unique().collect() }
            .to_svg("The reachable states")?;
        Some(Self { svg, states })
    }

    pub fn node_at(&self, trace: &Trace, step: usize) -> Option<usize> {
        self.states.get_index_of(&trace.state(step).to_string())
    }
}
