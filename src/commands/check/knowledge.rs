//! `K[agent] f`, in the two semantics of Baukus and van der Meyden's study of cache coherence.
//!
//! A *point* is a state or, under perfect recall, a state with each agent's belief. An agent knows
//! what holds at all points that it cannot tell from the present one.

use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::knowledge::{Fact, Knowing};
use kripkit_model::kripke::{DeadEnds, Structure};
use kripkit_model::property::Kind;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::Serialize;

use super::{CheckOptions, Checker, PropertyResult, Verdict};
use crate::engines::Failure;
use crate::evidence::run_like;
use crate::logic::beliefs::{Beliefs, Watched};
use crate::logic::star::StarChecker;
use crate::problem::Problem;
use crate::problem::observation::{Observation, Views, names_matching};
use crate::report::trace::Trace;
use crate::runtime::error::Error;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::CtlChecker;

/// Whether an agent knows something that is true at the end of a counterexample.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Insight {
    agent: String,
    formula: String,
    step: usize,
    knows: bool,
    /// If not: a run that looks the same to it, and at whose end the formula fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alike: Option<Trace>,
}

impl Insight {
    pub fn sentence(&self) -> String {
        let Self { agent, formula, step, .. } = self;
        match self.knows {
            true => format!("At step {step}, {agent} knows that `{formula}`."),
            false => format!(
                "At step {step}, {agent} cannot rule out this run, at whose end `{formula}` fails:"
            ),
        }
    }
}

/// What each agent sees. Every agent of the properties has to be among them.
pub(super) fn agents(
    problem: &Problem<'_>,
    options: &CheckOptions,
) -> crate::runtime::error::Result<IndexMap<String, Observation>> {
    let mut agents = IndexMap::new();
    for (name, patterns) in &options.agents {
        let observation = Observation::new(problem, &names_matching(problem, patterns)?)?;
        if agents.insert(name.clone(), observation).is_some() {
            return Err(Error::usage(
                format!("the agent `{name}` is given twice"),
                "list all that it sees, between commas",
            ));
        }
    }
    let mut asked = problem
        .properties
        .iter()
        .filter_map(|entry| entry.1.knowledge())
        .flat_map(|knowing| &knowing.known)
        .peekable();
    if asked.peek().is_none() && !agents.is_empty() {
        return Err(Error::usage(
            "no property asks what an agent knows",
            "write `K[agent] f` in a formula",
        ));
    }
    match asked.find(|known| !agents.contains_key(&known.agent)) {
        None => Ok(agents),
        Some(known) => {
            let error = known.place.error(format!("unknown agent `{}`", known.agent));
            let error =
                error.hint(format!("say what it sees, with --agent {}=VARIABLES", known.agent));
            Err(error.suggest(&known.agent, agents.keys().map(String::as_str)).into())
        }
    }
}

struct Points {
    checker: CtlChecker,
    states: Vec<u32>,
    /// Those on a run that counts.
    possible: FixedBitSet,
    /// For each agent, a number for each point. It cannot tell those with one number apart.
    classes: Vec<Vec<u32>>,
}

impl Points {
    fn new(structure: &Structure, states: Vec<u32>, classes: Vec<Vec<u32>>) -> Self {
        let checker = CtlChecker::new(structure, DeadEnds::Ignore);
        Self { possible: &structure.reachable() & &checker.fair, checker, states, classes }
    }

    fn with_recall(whole: &CtlChecker, views: &[Vec<u32>], limits: &Limits) -> Result<Self, Stop> {
        let (structure, alive) = (&whole.structure, &whole.fair);
        let mut minds = views
            .iter()
            .map(|views| Beliefs::new(Watched { structure, alive, views }, limits))
            .collect_vec();
        let mut found: IndexSet<(u32, Vec<Option<u32>>), FxBuildHasher> = IndexSet::default();
        let mut entering = |state: u32, before: &[Option<u32>]| {
            let each = itertools::izip!(&mut minds, views, before);
            let beliefs =
                each.map(|(mind, views, &belief)| mind.after(belief, views[state as usize]));
            Ok::<_, Stop>((state, beliefs.try_collect()?))
        };
        for state in whole.fair_initial().ones() {
            found.insert(entering(state as u32, &vec![None; views.len()])?);
        }
        let (starts, mut successors) = (found.len(), Adjacency::default());
        while let Some((state, beliefs)) = found.get_index(successors.node_count()).cloned() {
            limits.check()?;
            let targets = structure
                .successors
                .successors(state as usize)
                .iter()
                .filter(|&&next| alive[next as usize]);
            let points: Vec<_> = targets.map(|&next| entering(next, &beliefs)).try_collect()?;
            successors.push(points.into_iter().map(|point| found.insert_full(point).0 as u32));
        }
        let states = found.iter().map(|point| point.0).collect_vec();
        let product = Structure {
            successors: successors.into(),
            repeating: FixedBitSet::new(),
            initial: bit_set(states.len(), 0..starts),
            justice: structure.justice.iter().map(|set| lifted(&states, set)).collect(),
            compassion: structure
                .compassion
                .iter()
                .map(|pair| pair.each_ref().map(|set| lifted(&states, set)))
                .collect(),
        };
        let beliefs =
            |agent: usize| found.iter().map(|point| point.1[agent].unwrap_or_default()).collect();
        Ok(Self::new(&product, states, (0..views.len()).map(beliefs).collect()))
    }

    fn knowing(&self, agent: usize, truth: &FixedBitSet) -> FixedBitSet {
        let classes = &self.classes[agent];
        let doubtful: FxHashSet<u32> =
            self.possible.difference(truth).map(|point| classes[point]).collect();
        bit_set(classes.len(), classes.iter().positions(|class| !doubtful.contains(class)))
    }
}

fn lifted(states: &[u32], set: &FixedBitSet) -> FixedBitSet {
    bit_set(states.len(), states.iter().positions(|&state| set[state as usize]))
}

fn inner(formula: &Formula<Fact<usize>>) -> impl Iterator<Item = usize> {
    formula
        .atoms()
        .filter_map(|fact| if let Fact::Known(position) = *fact { Some(position) } else { None })
}

impl Checker<'_> {
    pub(super) fn by_knowledge(
        &self,
        whole: &CtlChecker,
        (kind, knowing): (Kind, &Knowing<usize>),
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Failure> {
        let (Knowing { known, formula }, recall) = (knowing, self.options.recall);
        if recall
            && known
                .iter()
                .any(|own| inner(&own.formula).any(|below| known[below].agent != own.agent))
        {
            let reason =
                "--recall with what one agent knows of another's knowledge is not supported";
            return Err(Failure::Refused(reason.to_owned()));
        }
        let agents: IndexSet<&String> = known.iter().map(|own| &own.agent).collect();
        let agent =
            |position: usize| agents.get_index_of(&known[position].agent).unwrap_or_default();
        let observations = agents.iter().map(|&name| &self.problem.agents[name]).collect_vec();
        let views: Vec<Vec<u32>> = (observations.iter())
            .map(|own| own.views(self.problem, &self.space, &mut Views::default(), limits))
            .try_collect()?;
        let points = &match recall {
            true => Points::with_recall(whole, &views, limits)?,
            false => {
                Points::new(&whole.structure, (0..whole.fair.len() as u32).collect(), views.clone())
            }
        };
        // For each `K`, where its operand holds and where that is known.
        let mut truths: Vec<[FixedBitSet; 2]> = Vec::new();
        let labelled = |formula: &Formula<Fact<usize>>, truths: &[[FixedBitSet; 2]]| {
            formula.of_states().try_map(|fact| match *fact {
                Fact::Plain(atom) => self.space.label(atom).map(|set| lifted(&points.states, &set)),
                Fact::Known(position) => Ok(truths[position][1].clone()),
            })
        };
        for (position, own) in known.iter().enumerate() {
            let operand = labelled(&own.formula, &truths)?;
            let truth =
                StarChecker::new(&points.checker, &operand, limits)?.states(operand.root()).clone();
            let knows = points.knowing(agent(position), &truth);
            truths.push([truth, knows]);
        }
        let top = &labelled(
            &if kind == Kind::Invariant { formula.globally() } else { formula.clone() },
            &truths,
        )?;
        let labelling = StarChecker::new(&points.checker, top, limits)?;
        let failing = labelling.failing(top.root());
        if failing.is_empty() {
            result.settle(Verdict::Holds);
            return Ok(());
        }
        let refuting = labelling.refuting_path(&failing)?;
        let (path, loop_start) = refuting.clone().unwrap_or((vec![failing[0]], None));
        let atoms = knowing.atoms().copied().collect_vec();
        let columns = observations.iter().flat_map(|own| own.columns()).collect_vec();
        let shown = |path: &[u32], loop_start: Option<usize>| {
            let states = path.iter().map(|&point| points.states[point as usize]).collect();
            self.shown_run((states, loop_start), &atoms, &columns)
        };
        let (step, mut insights) = (path.len() - 1, Vec::new());
        let last = path[step] as usize;
        for position in inner(formula).filter(|&position| truths[position][0][last]) {
            let [truth, knows] = &truths[position];
            let views = &points
                .states
                .iter()
                .map(|&state| views[agent(position)][state as usize])
                .collect_vec();
            let watched =
                Watched { structure: &points.checker.structure, alive: &points.possible, views };
            let alike = run_like(
                watched,
                path.iter().map(|&point| views[point as usize]),
                recall,
                |point| !truth[point],
            );
            if alike.is_some() == knows[last] {
                return Err(Failure::Fault);
            }
            let (agent, formula) = (known[position].agent.clone(), known[position].text.clone());
            let alike = alike.map(|path| shown(&path, None)).transpose()?;
            insights.push(Insight { agent, formula, step, knows: knows[last], alike });
        }
        let trace = shown(&path, loop_start)?;
        (result.initial_state, result.knowledge) = (Some(trace.state(0)), insights);
        result.trace = refuting.map(|_| trace);
        result.settle(Verdict::Fails);
        Ok(())
    }
}
