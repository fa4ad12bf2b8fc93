//! A circuit's bisimulation quotient, by Kanellakis and Smolka's partition refinement on BDDs.
//!
//! The states of a class agree on all that the circuit observes. A fairness constraint on states is
//! observed too. One on steps labels the edges, and each label is refined on by itself: a fair run
//! can meet its constraints one after another. Only the premises of compassion are taken in all
//! their combinations, since a run may have to avoid several at once.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Part, Signal};
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Structure;
use kripkit_model::system::TransitionSystem;
use rustc_hash::FxHashMap;

use super::partition::{Block, Partition};
use super::reachable::Reachable;
use super::{Runs, Symbolic};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::{Bdd, Variable};
use crate::spaces::circuit::partial_trace::PartialTrace;

/// Each class costs several operations on BDDs, so beyond this many an explicit search is better.
const MOST_CLASSES: usize = 1 << 15;
/// The most premises of compassion that are about steps.
const MOST_PREMISES: usize = 8;

/// Which runs a quotient is to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kept {
    /// All, finite ones too.
    Prefixes,
    /// Those that can go on fairly.
    FairPrefixes,
    /// The same, and which infinite ones are fair.
    FairRuns,
}

/// Some steps, and the positions among the fairness conditions of some that they meet.
struct Label {
    steps: Bdd,
    premises: Vec<usize>,
    goal: Option<usize>,
}

pub(crate) struct Quotient {
    /// A state is a class, and the conditions on steps that were met on the way in.
    pub structure: Structure,
    pub has_deadlock: bool,
    /// The class of each state.
    classes: Vec<Bdd>,
    reachable: Rc<Reachable>,
    /// The latch of the whole circuit that each variable stands for.
    names: FxHashMap<Variable, Signal>,
    latch_count: usize,
}

impl Quotient {
    /// `None` if it has too many classes. `whole` is the circuit of `system`.
    pub fn of(
        system: &TransitionSystem,
        whole: &Circuit,
        kept: Kept,
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        let part = Part::whole(whole.clone()).cone_of_influence();
        let (circuit, mut symbolic) = (&part.circuit, Symbolic::new(system, whole, &part, limits)?);
        let latches = circuit.latches.iter().map(|latch| latch.current).collect_vec();
        let reachable = symbolic.cone(&latches, true)?;
        let (machine, runs) = (&reachable.machine, Runs::new(&reachable, None)?);
        let universe = if kept == Kept::Prefixes { runs.all.clone() } else { runs.fair()? };
        let fairness = machine.justice.iter().chain(machine.compassion.as_flattened());
        let conditions = fairness.filter(|_| kept == Kept::FairRuns).cloned().collect_vec();
        let justice = machine.justice.len().min(conditions.len());
        let names = symbolic.encoding.latch_names();
        let is_about_states = |own: &Bdd| own.support().iter().all(|read| names.contains_key(read));
        let (on_states, on_steps): (Vec<usize>, Vec<usize>) =
            (0..conditions.len()).partition(|&position| is_about_states(&conditions[position]));
        let Some(labels) = labels(&conditions, justice, &on_steps, &runs.anyhow)? else {
            return Ok(None);
        };

        let seen = circuit.observed.values().chain(circuit.codes.values().flatten());
        let mut observed = symbolic.encoding.functions(&seen.copied().sorted().collect_vec())?;
        observed.extend(on_states.iter().map(|&position| conditions[position].clone()));
        let Some(Refined { partition, edges }) =
            refined(&reachable, &universe, &observed, &labels)?
        else {
            return Ok(None);
        };

        let mut states: IndexSet<(Block, Vec<usize>)> = IndexSet::new();
        for block in partition.parts(0) {
            if partition.states(block).map_or(Ok(false), |own| own.meets(&machine.initial))? {
                states.insert((block, Vec::new()));
            }
        }
        let (initial, mut successors) = (states.len(), Adjacency::default());
        while let Some(&(block, _)) = states.get_index(successors.node_count()) {
            limits.check()?;
            let targets =
                edges.get(&block).into_iter().flatten().map(|((target, premises), goals)| {
                    states.insert_full((*target, premises.iter().chain(goals).copied().collect())).0
                        as u32
                });
            successors.push(targets);
        }
        let classes =
            states.iter().filter_map(|own| partition.states(own.0).cloned()).collect_vec();
        let mut sets = vec![bit_set(states.len(), []); conditions.len()];
        for (state, ((_, met), class)) in states.iter().zip(&classes).enumerate() {
            met.iter().for_each(|&position| sets[position].insert(state));
            for &position in &on_states {
                sets[position].set(state, class.meets(&conditions[position])?);
            }
        }
        let structure = Structure {
            successors: successors.into(),
            initial: bit_set(states.len(), 0..initial),
            compassion: sets.split_off(justice).as_chunks().0.to_vec(),
            justice: sets,
            ..Structure::default()
        };
        let has_deadlock = runs.all.meets(&!&machine.can_move()?)?;
        let latch_count = whole.latches.len();
        Ok(Some(Self {
            structure,
            has_deadlock,
            classes,
            reachable: Rc::clone(&reachable),
            names,
            latch_count,
        }))
    }

    pub fn set_limits(&self, limits: &Limits) {
        self.reachable.machine.manager().set_limits(limits);
    }

    fn literals(&self, states: &Bdd) -> impl Iterator<Item = Signal> {
        let values = states.example().expect("no class is empty");
        self.names
            .iter()
            .map(move |(&variable, name)| name.invert_if(!values[usize::from(variable)]))
    }

    /// The latches of the whole circuit in one member of a state. Those outside the cone are false.
    pub fn latches(&self, state: usize) -> Vec<bool> {
        let mut latches = vec![false; self.latch_count];
        self.literals(&self.classes[state])
            .for_each(|own| latches[own.node() - 1] = !own.is_inverted());
        latches
    }

    /// A run of the cone along a path from an initial state.
    pub fn trace(&self, path: &[u32]) -> Result<PartialTrace, Stop> {
        let machine = &self.reachable.machine;
        let (mut possible, mut steps) = (machine.initial.clone(), Vec::new());
        for &state in path {
            let member = machine.pick(&possible.and(&self.classes[state as usize])?)?.state;
            steps.push(self.literals(&member).collect());
            possible = machine.image(&member)?;
        }
        Ok(PartialTrace::new(steps, None))
    }
}

/// The first `justice` conditions are those of justice, and pairs of compassion follow.
fn labels(
    conditions: &[Bdd],
    justice: usize,
    on_steps: &[usize],
    anyhow: &Bdd,
) -> Result<Option<Vec<Label>>, Stop> {
    let is_premise =
        |position: &&usize| position.checked_sub(justice).is_some_and(|own| own % 2 == 0);
    let (premises, goals): (Vec<usize>, Vec<usize>) = on_steps.iter().partition(is_premise);
    if premises.len() > MOST_PREMISES {
        return Ok(None);
    }
    let mut labels = Vec::new();
    for met in premises.iter().copied().powerset() {
        let literal = |position: &usize| conditions[*position].negated_if(!met.contains(position));
        let steps = premises.iter().try_fold(anyhow.clone(), |all, own| all.and(&literal(own)))?;
        for goal in [None].into_iter().chain(goals.iter().copied().map(Some)) {
            let steps = steps.and(goal.map_or(anyhow, |goal| &conditions[goal]))?;
            labels.extend((!steps.is_false()).then(|| Label {
                steps,
                premises: met.clone(),
                goal,
            }));
        }
    }
    Ok(Some(labels))
}

/// By their target and their premises: the other conditions that the steps from a block can meet.
type Edges = BTreeMap<(Block, Vec<usize>), BTreeSet<usize>>;

struct Refined {
    partition: Partition,
    edges: FxHashMap<Block, Edges>,
}

/// Each block splits the others by who can step into it. Halves are new blocks, and get their turn.
fn refined(
    reachable: &Reachable,
    universe: &Bdd,
    observed: &[Bdd],
    labels: &[Label],
) -> Result<Option<Refined>, Stop> {
    let (limits, mut partition) = (universe.manager().limits(), Partition::new(universe.clone()));
    for states in observed {
        partition.split(states)?;
        if partition.block_count() > MOST_CLASSES {
            return Ok(None);
        }
    }
    // For each block that had its turn, and each label, the blocks with such a step into it.
    let mut sources: Vec<Vec<Vec<Block>>> = Vec::new();
    while sources.len() < partition.node_count() {
        if partition.block_count() > MOST_CLASSES {
            return Ok(None);
        }
        limits.announce(format!("reducing by bisimulation: {} classes", partition.block_count()));
        let mut own = Vec::new();
        if let Some(states) = partition.states(sources.len()).cloned() {
            for label in labels {
                own.push(partition.split(&reachable.preimage(
                    universe,
                    &label.steps,
                    &states,
                )?)?);
            }
        }
        sources.push(own);
    }
    let mut edges: FxHashMap<Block, BTreeMap<_, BTreeSet<usize>>> = FxHashMap::default();
    for target in partition.parts(0) {
        limits.check()?;
        for (label, blocks) in labels.iter().zip(&sources[target]) {
            for source in blocks.iter().flat_map(|&block| partition.parts(block)) {
                let key = (target, label.premises.clone());
                edges.entry(source).or_default().entry(key).or_default().extend(label.goal);
            }
        }
    }
    Ok(Some(Refined { partition, edges }))
}
