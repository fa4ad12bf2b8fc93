//! A circuit's leaves as BDD variables, and its latches and constraints as the parts of a relation.

use fixedbitset::FixedBitSet;
use kripkit_encodings::monitor::Monitor;
use kripkit_model::circuit::{Gate, Gates, Part, Signal};
use kripkit_model::formula::Formula;
use rustc_hash::FxHashMap;

use super::clusters::{Schedule, clustered};
use super::functions::{functions, revised_functions};
use super::machine::Machine;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::{Bdd, Manager, Variable};

/// A gate whose diagram has more nodes than this gets a variable of its own.
const LARGEST_GATE: usize = 20_000;

/// A variable, and whether a leaf is its negation.
type Literal = (Variable, bool);

pub(crate) struct Encoding<'a> {
    pub manager: Manager,
    pub model: &'a Part,
    /// By leaf. An input that is just a latch's next value has that latch's second variable.
    pub(super) literals: Vec<Literal>,
    /// The leaves that are inputs, and that atoms or fairness read.
    pub(super) visible: Vec<usize>,
    /// The variables that stand for gates whose functions are too large.
    cuts: FxHashMap<usize, Variable>,
    initial: Option<Bdd>,
}

/// For each leaf that is the next value of a latch and is not one itself: that latch, and the sign.
pub(super) fn free_latches(
    gates: &Gates,
    latches: impl Iterator<Item = [Signal; 2]> + Clone,
) -> FxHashMap<Signal, (Signal, bool)> {
    let is_leaf = |[_, next]: &[Signal; 2]| matches!(gates[*next], Gate::Leaf(_));
    let mut found: FxHashMap<_, _> = latches
        .clone()
        .filter(is_leaf)
        .map(|[current, next]| (next.plain(), (current, next.is_inverted())))
        .collect();
    latches.for_each(|[current, _]| _ = found.remove(&current));
    found
}

impl<'a> Encoding<'a> {
    pub(super) fn new(model: &'a Part, order: &[usize], limits: &Limits) -> Result<Self, Stop> {
        let (circuit, manager) = (&model.circuit, Manager::new(limits));
        let free = free_latches(
            &circuit.gates,
            circuit.latches.iter().map(|latch| [latch.current, latch.next]),
        );
        let mut literals = vec![(0, false); order.len()];
        for &leaf in order.iter().filter(|&&leaf| !free.contains_key(&Signal::of_leaf(leaf))) {
            literals[leaf].0 = manager.add_variable(None, leaf < circuit.latches.len())?;
        }
        for (input, (latch, is_inverted)) in free {
            literals[input.node() - 1] = (literals[latch.node() - 1].0 + 1, is_inverted);
        }
        let read =
            circuit.gates.below(circuit.fairness().chain(circuit.observed.values().copied()));
        let visible = (circuit.latches.len()..order.len()).filter(|&leaf| read[leaf + 1]).collect();
        Ok(Self { manager, model, literals, visible, cuts: FxHashMap::default(), initial: None })
    }

    fn literal(&self, (variable, is_inverted): Literal) -> Result<Bdd, Stop> {
        self.manager.cube([(variable, !is_inverted)])
    }

    pub fn latch_names(&self) -> FxHashMap<Variable, Signal> {
        let latches = self.literals.iter().take(self.model.circuit.latches.len());
        latches.map(|literal| literal.0).zip(self.model.names.iter().copied()).collect()
    }

    pub fn functions(&self, signals: &[Signal]) -> Result<Vec<Bdd>, Stop> {
        let graph = (&self.manager, &self.model.circuit.gates);
        functions(graph, signals, &FxHashMap::default(), |leaf| self.literal(self.literals[leaf]))
    }

    /// The function of a propositional formula.
    pub fn condition(&self, formula: &Formula<Signal>) -> Result<Bdd, Stop> {
        let (mut gates, atoms) =
            (Gates::default(), self.functions(&Vec::from_iter(formula.atoms().copied()))?);
        let over_leaves = formula.map(|_| gates.leaf());
        let root = gates.of_formula(&over_leaves);
        let made = functions((&self.manager, &gates), &[root], &FxHashMap::default(), |leaf| {
            Ok(atoms[leaf].clone())
        });
        Ok(made?.remove(0))
    }

    /// The functions of `roots`, with large ones replaced by variables that new `parts` define.
    fn cut_functions(
        &mut self,
        (gates, roots): (&Gates, &[Signal]),
        given: &FxHashMap<usize, Bdd>,
        parts: &mut Vec<Bdd>,
    ) -> Result<Vec<Bdd>, Stop> {
        let (manager, mut cuts) = (self.manager.clone(), FxHashMap::default());
        let (mut measured_at, most) = (manager.node_count(), LARGEST_GATE);
        let revise = |node: usize, function: Bdd| {
            // Measuring costs as much as a large operation, so it waits until some nodes were made.
            if manager.node_count().abs_diff(measured_at) < most / 8 {
                return Ok(function);
            }
            measured_at = manager.node_count();
            if function.size() <= most {
                return Ok(function);
            }
            let known = self.cuts.get(&node).filter(|_| given.is_empty());
            let variable = known
                .map_or_else(|| manager.add_variable(function.top(), false), |&known| Ok(known))?;
            cuts.extend(given.is_empty().then_some((node, variable)));
            let stand_in = manager.variable(variable)?;
            parts.push(!&stand_in.xor(&function)?);
            Ok(stand_in)
        };
        let made = revised_functions(
            (&manager, gates),
            roots,
            given,
            |leaf| self.literal(self.literals[leaf]),
            revise,
        );
        self.cuts.extend(cuts);
        made
    }

    pub fn initial(&mut self) -> Result<Bdd, Stop> {
        if let Some(initial) = &self.initial {
            return Ok(initial.clone());
        }
        let circuit = &self.model.circuit;
        let mut gates = circuit.gates.clone();
        let rest = circuit.beyond_resets(&mut gates);
        let conjuncts = [gates.conjuncts(rest), gates.conjuncts(circuit.invariant)].concat();
        let resets = circuit
            .latches
            .iter()
            .zip(&self.literals)
            .filter_map(|(latch, literal)| Some((literal.0, latch.reset()?)));
        // The resets make the other conditions far simpler.
        let given = circuit.latches.iter().filter_map(|latch| {
            Some((latch.current.node(), self.manager.constant(latch.reset()?)))
        });
        let parts = functions((&self.manager, &gates), &conjuncts, &given.collect(), |leaf| {
            self.literal(self.literals[leaf])
        })?;
        let inputs =
            self.variables(self.literals[circuit.latches.len()..].iter().map(|literal| literal.0));
        let initial =
            Schedule::new(&self.manager, &parts, &inputs)?.apply(&self.manager.cube(resets)?)?;
        Ok(self.initial.insert(initial).clone())
    }

    fn variables(&self, members: impl IntoIterator<Item = Variable>) -> FixedBitSet {
        kripkit_model::graph::bit_set(
            self.manager.variable_count(),
            members.into_iter().map(usize::from),
        )
    }

    /// The steps of some latches, which have to be all that they and the constraints depend on.
    pub(super) fn machine(&mut self, latches: &[usize], is_fair: bool) -> Result<Machine, Stop> {
        let (circuit, mut parts) = (&self.model.circuit, Vec::new());
        self.manager.limits().announce("building the transition relation".to_owned());
        let states: Vec<Variable> = latches.iter().map(|&latch| self.literals[latch].0).collect();
        let mut roots: Vec<Signal> =
            latches.iter().map(|&latch| circuit.latches[latch].next).collect();
        roots.extend(circuit.gates.conjuncts(circuit.assumption));
        let mut made =
            self.cut_functions((&circuit.gates, &roots), &FxHashMap::default(), &mut parts)?;
        parts.extend(made.split_off(latches.len()));
        // A constraint on next values is far smaller over their variables than over their functions.
        let mut next_values = FxHashMap::default();
        for ((function, state), next) in made.into_iter().zip(&states).zip(roots) {
            let later = self.manager.variable(state + 1)?;
            parts.push(!&later.xor(&function)?);
            if let Gate::And(..) = circuit.gates[next] {
                next_values.insert(next.node(), later.negated_if(next.is_inverted()));
            }
        }
        let conjuncts = circuit.gates.conjuncts(circuit.transition);
        let constraints =
            self.cut_functions((&circuit.gates, &conjuncts), &next_values, &mut parts)?;
        parts.extend(constraints);

        let visible: Vec<Variable> =
            self.visible.iter().map(|&leaf| self.literals[leaf].0).collect();
        let kept = self.variables(
            states.iter().flat_map(|&state| [state, state + 1]).chain(visible.iter().copied()),
        );
        let others = self.literals[..circuit.latches.len()].iter().map(|literal| literal.0);
        let others =
            self.manager.set_of(others.filter(|&variable| !kept.contains(variable.into())))?;
        let initial = self.initial()?.exists(&others)?;
        let mut machine =
            Machine::new(states.clone(), visible, initial, clustered(parts, &states, &kept)?)?;
        if is_fair {
            machine.justice = self.functions(&circuit.justice)?;
            machine.compassion =
                self.functions(circuit.compassion.as_flattened())?.as_chunks().0.to_vec();
        }
        Ok(machine)
    }

    /// The function of each leaf through which a monitor reads the model.
    pub fn taps(&self, monitor: &Monitor) -> Result<Vec<(Signal, Bdd)>, Stop> {
        let tapped = monitor
            .taps
            .iter()
            .map(|(&leaf, tap)| (leaf, tap.signal(&self.model.circuit, |_| None)));
        let (leaves, signals): (Vec<Signal>, Vec<Signal>) = tapped.unzip();
        Ok(leaves.into_iter().zip(self.functions(&signals)?).collect())
    }
}
