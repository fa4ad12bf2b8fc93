//! The reachable states of any model as one explicit structure, as far as they have been found.

pub(crate) mod circuit_moves;
pub(crate) mod ctl;
pub(crate) mod explore;
pub(crate) mod fair;
mod lazy;
mod lifting;
pub(crate) mod ltl;
mod path_formulas;
pub(crate) mod runs;
mod sampling;

use std::sync::{Arc, Mutex, PoisonError};

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::{Kripke, Structure};
use kripkit_model::value::Value;
use rustc_hash::FxHashMap;

use crate::problem::Problem;
use crate::problem::observation::{Observation, Views};
use crate::problem::run::Run;
use crate::runtime::error::{Error, Result as Outcome, Warning};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::explicit::ctl::{complement, connected};
use crate::spaces::explicit::explore::Explorer;
use crate::spaces::explicit::runs::{circuit_run, kripke_run, net_run, net_step, packed};
use crate::spaces::net::{NetExplorer, SelfCovering};
use crate::spaces::states::{Graph, Keep};

/// The effort, in gate evaluations, of a first search of the states that costs next to nothing.
pub(crate) const INITIAL_BUDGET: usize = 1 << 20;
/// The most atoms whose states are kept. They then take 16 bytes a state.
const MOST_KEPT_LABELS: usize = 128;

pub(crate) enum Origin<'a> {
    Kripke(&'a Kripke, Box<Structure>),
    Circuit(Box<Explorer<'a>>),
    Net(Box<NetExplorer<'a>>),
}

pub(crate) struct Space<'a> {
    problem: &'a Problem<'a>,
    pub origin: Origin<'a>,
    limits: Limits,
    is_complete: bool,
    effort: usize,
    /// By atom, once all states are found. Properties share most of their atoms.
    labels: Mutex<FxHashMap<usize, FixedBitSet>>,
}

impl<'a> Space<'a> {
    /// Without edges it still has a shortest run to each state, in much less memory.
    pub fn new(problem: &'a Problem<'a>, has_edges: bool, resources: &Resources) -> Self {
        let keep = if has_edges { Keep::edges(problem.dead_ends) } else { Keep::Tree };
        let origin = match (problem.kripke(), problem.net()) {
            (Some(kripke), _) => Origin::Kripke(kripke, kripke.structure().into()),
            (_, Some(net)) => Origin::Net(NetExplorer::new(net, keep, resources).into()),
            _ => {
                let moves = CircuitMoves::new(problem.circuit(), resources);
                Origin::Circuit(
                    Explorer::new(if has_edges { moves.with_fairness() } else { moves }, keep)
                        .into(),
                )
            }
        };
        Self {
            problem,
            origin,
            limits: resources.limits.clone(),
            is_complete: problem.kripke().is_some(),
            effort: 0,
            labels: Mutex::default(),
        }
    }

    /// Every reachable state, or an error for a net that has no end of them.
    pub fn whole(
        problem: &'a Problem<'a>,
        has_edges: bool,
        resources: &Resources,
    ) -> Outcome<Self> {
        Self::new(problem, has_edges, resources).completed()
    }

    /// Likewise, for a search that has begun.
    pub fn completed(mut self) -> Outcome<Self> {
        self.explore(usize::MAX, &self.limits.clone())?;
        self.unbounded().map_or(Ok(self), |warning| {
            Err(Error::usage(warning.message, "this needs a net with finitely many markings"))
        })
    }

    fn graph(&self) -> Option<&Graph> {
        match &self.origin {
            Origin::Kripke(..) => None,
            Origin::Circuit(explorer) => Some(&explorer.graph),
            Origin::Net(explorer) => Some(&explorer.graph),
        }
    }

    pub fn net(&self) -> Option<&NetExplorer<'a>> {
        if let Origin::Net(explorer) = &self.origin { Some(explorer) } else { None }
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether some fairness constraint is about steps, not states.
    pub fn has_marks(&self) -> bool {
        matches!(&self.origin, Origin::Circuit(explorer) if explorer.moves.has_marks())
    }

    /// Whether a search is sure to end soon.
    pub fn has_few_states(&self) -> bool {
        matches!(&self.origin, Origin::Circuit(explorer) if explorer.moves.has_few_states())
    }

    pub fn self_covering(&self) -> Option<&SelfCovering> {
        self.net()?.self_covering.as_ref()
    }

    /// Why the net is unbounded, once that is known.
    pub fn unbounded(&self) -> Option<Warning> {
        let (SelfCovering { prefix, cycle, gains }, net) =
            (self.self_covering()?, self.problem.net()?);
        let [prefix, cycle] = [prefix, cycle]
            .map(|fired| fired.iter().map(|&index| net.transition_name(Some(index))).join(", "));
        let start = if prefix.is_empty() { String::new() } else { format!("after {prefix}, ") };
        let places = gains.iter().map(|gain| &net.places[gain.0]).join("`, `");
        let message = format!(
            "the net is unbounded: {start}the sequence {cycle} can fire for ever, and each time adds tokens to `{places}`"
        );
        Some(Warning { code: "unbounded", message })
    }

    pub fn has_spent(&self, effort: usize) -> bool {
        effort <= self.effort
    }

    /// Explores until that much effort is spent in all. Says whether all is found.
    pub fn explore(&mut self, effort: usize, limits: &Limits) -> Result<bool, Stop> {
        if !self.has_spent(effort) && !self.is_complete {
            self.is_complete = match &mut self.origin {
                Origin::Kripke(..) => true,
                Origin::Circuit(explorer) => explorer.advance(effort - self.effort, limits)?,
                Origin::Net(explorer) => explorer.advance(effort - self.effort, limits)?,
            };
            self.effort = effort;
        }
        Ok(self.is_complete)
    }

    /// The space must have edges.
    pub fn structure(&self) -> Result<Structure, Stop> {
        match &self.origin {
            Origin::Kripke(_, structure) => Ok((**structure).clone()),
            Origin::Circuit(explorer) => explorer.structure(),
            Origin::Net(explorer) => Ok(explorer.graph.structure()),
        }
    }

    /// Likewise for questions about finite runs, with no way into a state that breaks a constraint.
    pub fn structure_for_prefixes(&self) -> Result<Structure, Stop> {
        let mut structure = self.structure()?;
        let Origin::Circuit(explorer) = &self.origin else { return Ok(structure) };
        let forbidden = explorer.forbidden()?;
        if !forbidden.is_clear() {
            let allowed = |state: usize| {
                let targets = structure.successors.successors(state).iter().copied();
                targets.filter(|&target| !forbidden[target as usize]).collect_vec()
            };
            structure.successors = Arc::new((0..structure.state_count()).map(allowed).collect());
            structure.initial.difference_with(&forbidden);
        }
        Ok(structure)
    }

    /// The number of reachable states, once all are found. The space must have no marks.
    pub fn count(&self) -> usize {
        match &self.origin {
            Origin::Kripke(_, structure) => structure.reachable().count_ones(..),
            _ => self.graph().map_or(0, |graph| graph.store.count()),
        }
    }

    /// A shortest path to a deadlock among the states found.
    pub fn deadlock(&self) -> Option<Vec<u32>> {
        match &self.origin {
            Origin::Kripke(_, structure) => structure.run_to(|state| structure.is_dead_end(state)),
            _ => self
                .graph()
                .and_then(|graph| Some(graph.path_to(graph.dead_ends.minimum()? as u32))),
        }
    }

    /// The states where an atom holds. It must not read inputs or the next state.
    pub fn label(&self, atom: usize) -> Result<FixedBitSet, Stop> {
        let mut known = self.labels.lock().unwrap_or_else(PoisonError::into_inner);
        let states = match (&self.origin, known.get(&atom)) {
            (_, Some(states)) => return Ok(states.clone()),
            (Origin::Kripke(kripke, _), _) => return Ok(kripke.states_with(atom)),
            (Origin::Circuit(explorer), _) => explorer.label(self.problem.probe(atom).signal)?,
            (Origin::Net(explorer), _) => {
                explorer.label(&self.problem.net_atoms[atom].0, 0, &self.limits)?
            }
        };
        let has_room = known.len() < MOST_KEPT_LABELS;
        known.extend((self.is_complete && has_room).then(|| (atom, states.clone())));
        Ok(states)
    }

    /// The formula with each atom replaced by the states where it holds.
    pub fn labelled(&self, formula: &Formula<usize>) -> Result<Formula<FixedBitSet>, Stop> {
        formula.try_map(|&atom| self.label(atom))
    }

    /// The states where a propositional formula holds.
    pub fn states_with(&self, condition: &Formula<usize>) -> Result<FixedBitSet, Stop> {
        let nothing = FixedBitSet::with_capacity(self.numbered());
        Ok(self.labelled(condition)?.fold_propositional(
            |value| if value { complement(&nothing) } else { nothing.clone() },
            FixedBitSet::clone,
            |states| complement(&states),
            |connective, left, right| connected(connective, &left, &right),
        ))
    }

    /// How many states have a number. Those of a Kripke structure need not be reachable.
    pub fn numbered(&self) -> usize {
        self.problem.kripke().map_or_else(|| self.count(), |kripke| kripke.states.len())
    }

    /// A state as a step of a run, with any inputs.
    pub fn values(&self, state: u32) -> Vec<Value> {
        match &self.origin {
            Origin::Kripke(kripke, _) => kripke_run(kripke, &[state], None).steps.remove(0),
            Origin::Net(explorer) => net_step(explorer.moves.net, &explorer.marking(state), None),
            Origin::Circuit(explorer) => {
                let (circuit, latches) = (explorer.moves.circuit, explorer.latches(state as usize));
                let values = circuit.evaluate(&latches, &vec![false; circuit.input_count()]);
                circuit.decode(self.problem.system(), &values)
            }
        }
    }

    /// The view of each state.
    pub fn views(
        &self,
        observation: &Observation,
        views: &mut Views,
        limits: &Limits,
    ) -> Result<Vec<u32>, Stop> {
        let view = |state: u32| {
            limits.check()?;
            Ok(views.insert_full(observation.read(self.problem, &self.values(state), || state)).0
                as u32)
        };
        (0..self.numbered() as u32).map(view).collect()
    }

    /// The run along `path`. `after` is a state to which its last step has to lead.
    pub fn run(
        &self,
        path: &[u32],
        loop_start: Option<usize>,
        after: Option<u32>,
    ) -> Result<Run, Stop> {
        let after = loop_start.map(|start| path[start]).or(after);
        let run = match &self.origin {
            Origin::Kripke(kripke, _) => kripke_run(kripke, path, None),
            Origin::Circuit(explorer) => circuit_run(
                self.problem,
                &explorer.moves,
                packed(&explorer.graph.store, path, after),
            )?,
            Origin::Net(explorer) => {
                net_run(&explorer.moves, packed(&explorer.graph.store, path, after))
            }
        };
        Ok(Run { loop_start, ..run })
    }

    /// For a space of `whole.on_cone(..)`: a run of `whole` along a path from an initial state. A lasso
    /// loses its loop if the variables outside the cone take too long to repeat.
    pub fn run_of(
        &self,
        whole: &Problem<'_>,
        path: &[u32],
        loop_start: Option<usize>,
    ) -> Outcome<Run> {
        match &self.origin {
            Origin::Circuit(cone) if lifting::is_reduced(cone.moves.circuit, whole.circuit()) => {
                lifting::lifted(cone, whole, path, loop_start)
            }
            _ => Ok(self.run(path, loop_start, None)?),
        }
    }

    /// A shortest run that breaks an invariant, among the states found.
    pub fn run_against(&self, invariant: &Formula<usize>) -> Result<Option<Run>, Stop> {
        let path = match &self.origin {
            Origin::Circuit(explorer) => return self.stimulus_against(explorer, invariant),
            Origin::Kripke(kripke, structure) => {
                structure.run_to(|state| !kripke.satisfies(state as u32, invariant))
            }
            Origin::Net(explorer) => {
                let holds = self.states_with(invariant)?;
                holds.zeroes().next().map(|state| explorer.graph.path_to(state as u32))
            }
        };
        path.map(|path| self.run(&path, None, None)).transpose()
    }

    fn stimulus_against(
        &self,
        explorer: &Explorer<'_>,
        invariant: &Formula<usize>,
    ) -> Result<Option<Run>, Stop> {
        let (problem, circuit) = (self.problem, self.problem.circuit());
        let on_steps = problem.needs_transition(invariant);
        let conditions =
            [!problem.signal(invariant), if on_steps { circuit.transition } else { Signal::TRUE }];
        let Some(nearest) = explorer.nearest(&conditions)? else { return Ok(None) };
        let mut stimulus =
            explorer.stimulus(&explorer.graph.path_to(nearest as u32), None, &conditions)?;
        if invariant.atoms().any(|&atom| problem.probe(atom).reads_next) {
            stimulus.inputs.push(vec![false; circuit.input_count()]);
        } else if on_steps && !problem.system().is_total() {
            stimulus.continuation = Some(Box::new(stimulus.successor(circuit)));
        }
        Ok(Some(stimulus.decode(circuit, problem.system())))
    }
}
