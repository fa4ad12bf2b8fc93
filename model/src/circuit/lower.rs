//! From a transition system to a circuit: variables, latches and choices.

use rustc_hash::FxHashMap;

use super::arithmetic::constant_bits;
use super::scalars::Integer;
use super::{Circuit, Fact, Gate, Gates, Latch, Signal, Values, decode};
use crate::stack::deep;
use crate::system::{Constraint, Role, TransitionSystem};
use crate::term::{Sort, Term, TermId, VariableId};
use crate::value::{Domain, Value, bit_length};

/// A set with this many members is chosen from by a binary number, and not by an input for each.
const FEWEST_NUMBERED: usize = 5;

pub(super) struct Lowering<'a> {
    pub system: &'a TransitionSystem,
    pub gates: Gates,
    /// Each variable's code, now and in the next state.
    codes: FxHashMap<(VariableId, bool), Vec<Signal>>,
    /// Present in a local circuit, with the leaves that stand for variables.
    pub facts: Option<Vec<(Signal, Fact)>>,
    pub indicators: FxHashMap<(VariableId, bool), Vec<Signal>>,
    pub truths: FxHashMap<TermId, Signal>,
    /// Words, and integers less their lower limit.
    pub vectors: FxHashMap<TermId, Vec<Signal>>,
    pub equalities: FxHashMap<(TermId, TermId), Signal>,
}

/// The inputs that choose a member of a set. Only one branch of a set is taken at a time, so its
/// branches share them.
#[derive(Default)]
struct Choices {
    leaves: Vec<Signal>,
    members: FxHashMap<TermId, (Vec<Signal>, usize)>,
}

impl Choices {
    fn leaves(&mut self, gates: &mut Gates, count: usize) -> &[Signal] {
        self.leaves.resize_with(self.leaves.len().max(count), || gates.leaf());
        &self.leaves[..count]
    }
}

impl<'a> Lowering<'a> {
    pub fn new(system: &'a TransitionSystem) -> Self {
        Self {
            system,
            gates: Gates::default(),
            codes: FxHashMap::default(),
            facts: None,
            indicators: FxHashMap::default(),
            truths: FxHashMap::default(),
            vectors: FxHashMap::default(),
            equalities: FxHashMap::default(),
        }
    }

    pub fn domain(&self, variable: VariableId) -> &'a Domain {
        &self.system.variables[variable.index()].domain
    }

    pub fn code(&mut self, variable: VariableId, later: bool) -> Vec<Signal> {
        if let Some(code) = self.codes.get(&(variable, later)) {
            return code.clone();
        }
        let (plan, domain) = (&self.system.plan, self.domain(variable));
        let code = match (&self.facts, domain) {
            (None, _) => {
                self.choose(if later { &plan.next } else { &plan.first }[variable.index()], domain)
            }
            (Some(_), Domain::Enumeration(_)) => {
                let cases = self.indicators(variable, later);
                self.table(cases.into_iter().zip(0..), domain.width())
            }
            (Some(_), _) => self.indicators(variable, later),
        };
        self.codes.insert((variable, later), code.clone());
        code
    }

    /// The code of some member of `set`, or of any value if there is no set.
    pub fn choose(&mut self, set: Option<TermId>, domain: &Domain) -> Vec<Signal> {
        match set {
            Some(set) => self.member(set, domain, &mut Choices::default()).0,
            None => {
                let leaves = (0..domain.width()).map(|_| self.gates.leaf()).collect();
                self.gates.choice(leaves, domain.last_code())
            }
        }
    }

    /// Also gives the number of the shared leaves that it reads.
    fn member(
        &mut self,
        set: TermId,
        domain: &Domain,
        choices: &mut Choices,
    ) -> (Vec<Signal>, usize) {
        let terms = &self.system.terms;
        if !terms.facts(set).is_set {
            match domain {
                Domain::Boolean => return (vec![self.truth(set)], 0),
                Domain::Word(_) => return (self.vector(set), 0),
                _ => {}
            }
        }
        if let Some(known) = choices.members.get(&set) {
            return known.clone();
        }
        let made = deep(|| match terms[set] {
            Term::IfThenElse(..) => {
                let mut used = 0;
                let mut branch = |lowering: &mut Self, value: TermId| {
                    let (bits, own) = lowering.member(value, domain, choices);
                    used = used.max(own);
                    bits
                };
                let bits = self.conditional(set, &mut branch);
                (bits, used)
            }
            Term::Union(first, second) => {
                let parts =
                    Some(terms.parts_of_union(set)).filter(|own| own.len() >= FEWEST_NUMBERED);
                self.one_of(&parts.unwrap_or_else(|| vec![second, first]), domain, choices)
            }
            Term::Checked { value, .. } => self.member(value, domain, choices),
            Term::Range(low, high) => {
                let last = high.abs_diff(low);
                let leaves = choices.leaves(&mut self.gates, bit_length(last)).to_vec();
                let chosen = Integer { bits: self.gates.choice(leaves, Some(last)), offset: low };
                (self.encode_integer(&chosen, domain), bit_length(last))
            }
            _ => (self.encode(set, domain), 0),
        });
        choices.members.insert(set, made.clone());
        made
    }

    /// Likewise for a member of any of two or more sets.
    fn one_of(
        &mut self,
        sets: &[TermId],
        domain: &Domain,
        choices: &mut Choices,
    ) -> (Vec<Signal>, usize) {
        let (mut members, counts): (Vec<_>, Vec<_>) =
            sets.iter().map(|&set| self.member(set, domain, choices)).unzip();
        let below = counts.into_iter().max().unwrap_or(0);
        let used = below + bit_length(sets.len() as u64 - 1);
        for &leaf in &choices.leaves(&mut self.gates, used)[below..] {
            let chosen =
                |pair: &[Vec<Signal>]| self.gates.select(leaf, &pair[pair.len() - 1], &pair[0]);
            members = members.chunks(2).map(chosen).collect();
        }
        (members.remove(0), used)
    }

    /// The code of a single value. It is arbitrary if the value is outside the domain.
    fn encode(&mut self, value: TermId, domain: &Domain) -> Vec<Signal> {
        let terms = &self.system.terms;
        match (&terms[value], domain) {
            (&Term::Variable(variable), _) if self.domain(variable) == domain => {
                self.code(variable, false)
            }
            (&Term::Next(variable), _) if self.domain(variable) == domain => {
                self.code(variable, true)
            }
            (Term::Constant(constant), Domain::Enumeration(values)) => {
                constant_bits(values.get_index_of(constant).unwrap_or(0) as i64, domain.width())
            }
            (_, Domain::Enumeration(values)) if terms.sort(value) == Sort::Symbolic => {
                let cases: Vec<Signal> =
                    values.iter().map(|candidate| self.is(value, candidate)).collect();
                self.table(cases.into_iter().zip(0..), domain.width())
            }
            _ => {
                let integer = self.integer(value);
                self.encode_integer(&integer, domain)
            }
        }
    }

    fn encode_integer(&mut self, integer: &Integer, domain: &Domain) -> Vec<Signal> {
        match domain {
            Domain::Enumeration(values) => {
                let numbers = values
                    .iter()
                    .zip(0..)
                    .filter_map(|(value, code)| Some((value.as_integer()?, code)));
                let cases: Vec<(Signal, i64)> = numbers
                    .map(|(number, code)| (integer.is(&mut self.gates, number), code))
                    .collect();
                self.table(cases.into_iter(), domain.width())
            }
            Domain::Range(low, _) => integer.rebased(&mut self.gates, *low, domain.width()),
            _ => integer.rebased(&mut self.gates, 0, domain.width()),
        }
    }

    /// The number of the case that holds. The cases are mutually exclusive.
    pub fn table(
        &mut self,
        cases: impl Iterator<Item = (Signal, i64)>,
        width: usize,
    ) -> Vec<Signal> {
        let mut bits = constant_bits(0, width);
        for (case, number) in cases {
            for (position, bit) in bits.iter_mut().enumerate() {
                if number >> position & 1 == 1 {
                    *bit = self.gates.or(*bit, case);
                }
            }
        }
        bits
    }

    fn code_of(&mut self, term: TermId) -> Vec<Signal> {
        let terms = &self.system.terms;
        match (&terms[term], terms.sort(term)) {
            (&Term::Variable(variable), _) => self.code(variable, false),
            (_, Sort::Boolean) => vec![self.truth(term)],
            (_, Sort::Symbolic) => self.symbolic_code(term),
            _ => self.vector(term),
        }
    }

    /// One bit for each value that the term may have.
    fn symbolic_code(&mut self, term: TermId) -> Vec<Signal> {
        let (terms, mut seen) = (&self.system.terms, rustc_hash::FxHashSet::default());
        let (mut pending, mut values) = (vec![term], std::collections::BTreeSet::new());
        while let Some(id) = pending.pop() {
            match (&terms[id], terms.sort(id)) {
                _ if !seen.insert(id) => {}
                (&Term::IfThenElse(_, then, otherwise), _) => pending.extend([then, otherwise]),
                (&Term::Checked { value, .. }, _) => pending.push(value),
                (Term::Constant(value), _) => _ = values.insert(value.clone()),
                (_, Sort::Integer(low, high)) => values.extend((low..=high).map(Value::Integer)),
                (&Term::Variable(variable), _) => {
                    values.extend(self.domain(variable).values(u64::MAX).into_iter().flatten())
                }
                _ => {}
            }
        }
        values.iter().map(|value| self.has_value(term, value, &mut FxHashMap::default())).collect()
    }

    pub fn conjunction(&mut self, terms: impl IntoIterator<Item = TermId>) -> Signal {
        let signals: Vec<Signal> = terms.into_iter().map(|term| self.truth(term)).collect();
        self.gates.all(signals)
    }
}

impl Circuit {
    /// Lowers `system`, with a signal for each of the Boolean terms `observed`.
    pub fn lower(system: &TransitionSystem, observed: impl IntoIterator<Item = TermId>) -> Self {
        Self::lower_with_codes(system, observed, [])
    }

    /// Likewise, with a code for each of the terms `coded`.
    pub fn lower_with_codes(
        system: &TransitionSystem,
        observed: impl IntoIterator<Item = TermId>,
        coded: impl IntoIterator<Item = TermId>,
    ) -> Self {
        let (mut lowering, plan) = (Lowering::new(system), &system.plan);
        let ids = (0..system.variables.len() as u32).map(VariableId);
        let is_input = |id: &VariableId| system.variables[id.index()].role == Role::Input;
        let stored: Vec<VariableId> =
            ids.clone().filter(|id| !is_input(id) && !plan.derived[id.index()]).collect();
        for &id in &stored {
            let code = (0..lowering.domain(id).width()).map(|_| lowering.gates.leaf()).collect();
            lowering.codes.insert((id, false), code);
        }
        let variables: Vec<Vec<Signal>> = ids.map(|id| lowering.code(id, false)).collect();
        let mut latches = Vec::new();
        for &id in &stored {
            let (initial, next) = (
                lowering.choose(plan.first[id.index()], lowering.domain(id)),
                lowering.code(id, true),
            );
            let bits = itertools::izip!(&variables[id.index()], initial, next);
            latches.extend(bits.map(|(&current, initial, next)| Latch { current, initial, next }));
        }
        let mut truth = |constraint: &Constraint| lowering.truth(constraint.term);
        let justice = system.justice.iter().map(&mut truth).collect();
        let compassion =
            system.compassion.iter().map(|pair| pair.each_ref().map(&mut truth)).collect();
        let mut circuit = Circuit {
            initial: lowering.conjunction(plan.initial.iter().copied()),
            invariant: lowering.conjunction(plan.invariants.iter().copied()),
            assumption: lowering
                .conjunction(system.assumptions.iter().map(|constraint| constraint.term)),
            transition: lowering.conjunction(plan.transitions.iter().copied()),
            stuck: system.stuck.map_or(Signal::FALSE, |term| lowering.truth(term)),
            observed: observed.into_iter().map(|term| (term, lowering.truth(term))).collect(),
            codes: coded.into_iter().map(|term| (term, lowering.code_of(term))).collect(),
            gates: lowering.gates,
            latches,
            justice,
            compassion,
            variables,
            bad: Vec::new(),
        };
        circuit.close();
        circuit.rebuilt(&[], &mut Gates::and)
    }

    /// Makes initial values independent of other latches, and the transition include the invariant.
    fn close(&mut self) {
        let mut known = FxHashMap::default();
        for latch in 0..self.latches.len() {
            self.latches[latch].initial =
                self.substitute(self.latches[latch].initial, false, &mut known);
        }
        let invariant = self.substitute(self.invariant, true, &mut FxHashMap::default());
        self.transition = self.gates.and(self.transition, invariant);
    }

    /// `signal` with each latch replaced by its next value, or else by its first.
    fn substitute(
        &mut self,
        signal: Signal,
        later: bool,
        known: &mut FxHashMap<usize, Signal>,
    ) -> Signal {
        let result = match known.get(&signal.node()) {
            Some(&result) => result,
            None => deep(|| match self.gates[signal] {
                Gate::Leaf(leaf) => match self.latches.get(leaf as usize) {
                    Some(latch) if later => latch.next,
                    Some(latch) => self.substitute(latch.initial, later, known),
                    None => signal.plain(),
                },
                Gate::And(left, right) => {
                    let operands =
                        [left, right].map(|operand| self.substitute(operand, later, known));
                    self.gates.all(operands)
                }
                Gate::False => Signal::FALSE,
            }),
        };
        known.insert(signal.node(), result);
        result.invert_if(signal.is_inverted())
    }
}

/// Boolean terms as circuits over variables that range freely over their domains, now and next.
pub struct FreeVariables {
    pub gates: Gates,
    pub signals: Vec<Signal>,
    codes: [Vec<Vec<Signal>>; 2],
}

impl FreeVariables {
    pub fn lower(system: &TransitionSystem, terms: impl IntoIterator<Item = TermId>) -> Self {
        let mut lowering = Lowering::new(system);
        let codes = [(); 2].map(|()| {
            system
                .variables
                .iter()
                .map(|variable| lowering.choose(None, &variable.domain))
                .collect::<Vec<_>>()
        });
        for (later, codes) in [false, true].into_iter().zip(&codes) {
            lowering.codes.extend(
                codes
                    .iter()
                    .zip(0..)
                    .map(|(code, index)| ((VariableId(index), later), code.clone())),
            );
        }
        let signals = terms.into_iter().map(|term| lowering.truth(term)).collect();
        Self { gates: lowering.gates, signals, codes }
    }

    /// The variables, now and next.
    pub fn decode(&self, system: &TransitionSystem, values: &Values) -> [Vec<Value>; 2] {
        self.codes.each_ref().map(|codes| decode(system, codes, values))
    }
}
