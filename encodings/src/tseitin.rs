//! Gates as clauses, on demand and only in the polarity that is needed (Plaisted and Greenbaum).
//!
//! A literal that was asked for implies its signal, but not the other way round. So in a model only
//! the leaves can be trusted; the gates are to be simulated from them.

use kripkit_model::circuit::{Gate, Gates, Signal};

use crate::clauses::{ClauseSink, Literal};
use crate::truth::{Covers, PROJECTIONS};

/// The most gates to visit when computing the truth table of a cell.
const MOST_VISITS: usize = 96;

#[derive(Clone, Copy, Default)]
struct GateEncoding {
    literal: Option<Literal>,
    /// These two are indexed by whether the signal is inverted.
    defined: [bool; 2],
    required: [bool; 2],
}

/// An incremental encoder. It must always be given the same graph, which may grow, and the same
/// sink.
#[derive(Default)]
pub struct Tseitin {
    nodes: Vec<GateEncoding>,
    covers: Covers,
}

impl Tseitin {
    /// A literal that implies `signal`.
    pub fn literal(&mut self, gates: &Gates, sink: &mut dyn ClauseSink, signal: Signal) -> Literal {
        let mut pass = self.pass(gates, sink);
        let literal = pass.demand(signal);
        pass.finish();
        literal
    }

    /// A literal that is equivalent to `signal`.
    pub fn exact(&mut self, gates: &Gates, sink: &mut dyn ClauseSink, signal: Signal) -> Literal {
        self.literal(gates, sink, !signal);
        self.literal(gates, sink, signal)
    }

    /// Makes `signal` true for good.
    pub fn require(&mut self, gates: &Gates, sink: &mut dyn ClauseSink, signal: Signal) {
        let mut pass = self.pass(gates, sink);
        let mut pending = vec![signal];
        while let Some(signal) = pending.pop() {
            let node = &mut pass.nodes[signal.node()];
            if std::mem::replace(&mut node.required[usize::from(signal.is_inverted())], true)
                || signal == Signal::TRUE
            {
                continue;
            }
            match (gates[signal], gates.as_mux(signal).filter(|_| node.literal.is_none())) {
                (_, Some(mux)) => pass.branches(None, signal, mux),
                (Gate::And(left, right), None)
                    if !signal.is_inverted() && node.literal.is_none() =>
                {
                    pending.extend([left, right])
                }
                _ => pass.clause(None, signal),
            }
        }
        pass.finish();
    }

    /// The literal of a signal that has one.
    pub fn known(&self, signal: Signal) -> Option<Literal> {
        Some(self.nodes.get(signal.node())?.literal?.negate_if(signal.is_inverted()))
    }

    fn pass<'a>(&'a mut self, gates: &'a Gates, sink: &'a mut dyn ClauseSink) -> Pass<'a> {
        self.nodes.resize(gates.count(), GateEncoding::default());
        Pass {
            nodes: &mut self.nodes,
            covers: &mut self.covers,
            gates,
            sink,
            undefined: Vec::new(),
            clause: Vec::new(),
            inputs: Vec::new(),
        }
    }
}

struct Pass<'a> {
    nodes: &'a mut [GateEncoding],
    covers: &'a mut Covers,
    gates: &'a Gates,
    sink: &'a mut dyn ClauseSink,
    undefined: Vec<(Signal, Literal)>,
    clause: Vec<Literal>,
    /// The inputs of the cell that is being encoded.
    inputs: Vec<Signal>,
}

impl Pass<'_> {
    fn demand(&mut self, signal: Signal) -> Literal {
        let node = &mut self.nodes[signal.node()];
        let literal =
            node.literal.get_or_insert_with(|| self.sink.fresh()).negate_if(signal.is_inverted());
        if !std::mem::replace(&mut node.defined[usize::from(signal.is_inverted())], true) {
            self.undefined.push((signal, literal));
        }
        literal
    }

    fn finish(&mut self) {
        while let Some((signal, literal)) = self.undefined.pop() {
            if let Some(truth) = self.cell(signal) {
                self.define_cell(literal, truth);
                continue;
            }
            match (self.gates[signal], self.gates.as_mux(signal)) {
                (Gate::Leaf(_), _) => {}
                (Gate::False, _) => self.sink.add(&[literal.negate_if(!signal.is_inverted())]),
                (_, Some(mux)) => self.branches(Some(literal), signal, mux),
                (Gate::And(left, right), None) if signal.is_inverted() => {
                    self.disjunction(Some(literal), &[!left, !right])
                }
                (Gate::And(left, right), None) => {
                    for conjunct in self.conjuncts(&[left, right]) {
                        self.clause(Some(literal), conjunct);
                    }
                }
            }
        }
    }

    fn is_inner(&self, signal: Signal) -> bool {
        self.gates.is_inner(signal) && self.nodes[signal.node()].literal.is_none()
    }

    /// The function of a gate together with the inner gates below it, if there are such and it has
    /// few enough inputs.
    fn cell(&mut self, signal: Signal) -> Option<u64> {
        let Gate::And(left, right) = self.gates[signal] else { return None };
        if !self.is_inner(left) && !self.is_inner(right) {
            return None;
        }
        self.inputs.clear();
        let mut visits = MOST_VISITS;
        let truth = self.truth(left, &mut visits)? & self.truth(right, &mut visits)?;
        Some(if signal.is_inverted() { !truth } else { truth })
    }

    fn truth(&mut self, signal: Signal, visits: &mut usize) -> Option<u64> {
        *visits = visits.checked_sub(1)?;
        let truth = match self.gates[signal] {
            Gate::And(left, right) if self.is_inner(signal) => {
                self.truth(left, visits)? & self.truth(right, visits)?
            }
            _ => {
                let known = self.inputs.iter().position(|&input| input == signal.plain());
                self.inputs.extend(known.is_none().then_some(signal.plain()));
                *PROJECTIONS.get(known.unwrap_or(self.inputs.len() - 1))?
            }
        };
        Some(if signal.is_inverted() { !truth } else { truth })
    }

    /// That `guard` implies a function of the inputs at hand.
    fn define_cell(&mut self, guard: Literal, truth: u64) {
        for position in 0..self.covers.of(truth).len() {
            let implication = self.covers.of(truth)[position];
            if !implication.output {
                self.clause.clear();
                self.clause.push(!guard);
                for (input, value) in implication.premises() {
                    let literal = self.demand(self.inputs[input].invert_if(value));
                    self.clause.push(literal);
                }
                self.sink.add(&self.clause);
            }
        }
    }

    /// That `guard` implies a multiplexer's signal.
    fn branches(
        &mut self,
        guard: Option<Literal>,
        signal: Signal,
        [condition, then, otherwise]: [Signal; 3],
    ) {
        for (excuse, branch) in [(!condition, then), (condition, otherwise)] {
            let demanded =
                [self.demand(excuse), self.demand(branch.invert_if(signal.is_inverted()))];
            match guard {
                Some(guard) => self.sink.add(&[!guard, demanded[0], demanded[1]]),
                None => self.sink.add(&demanded),
            }
        }
    }

    /// Whether a gate can be merged into its only reader, instead of having a variable.
    fn is_private(&self, signal: Signal) -> bool {
        self.nodes[signal.node()].literal.is_none()
            && !self.gates.is_shared(signal)
            && self.gates.as_mux(signal).is_none()
    }

    fn conjuncts(&self, roots: &[Signal]) -> Vec<Signal> {
        let (mut pending, mut found) = (roots.to_vec(), Vec::new());
        while let Some(signal) = pending.pop() {
            match self.gates[signal] {
                Gate::And(left, right) if !signal.is_inverted() && self.is_private(signal) => {
                    pending.extend([left, right])
                }
                _ => found.push(signal),
            }
        }
        found
    }

    fn clause(&mut self, premise: Option<Literal>, conclusion: Signal) {
        self.disjunction(premise, &[conclusion]);
    }

    fn disjunction(&mut self, premise: Option<Literal>, members: &[Signal]) {
        let opposites: Vec<Signal> = members.iter().map(|&member| !member).collect();
        self.clause.clear();
        self.clause.extend(premise.map(|premise| !premise));
        for opposite in self.conjuncts(&opposites) {
            let literal = self.demand(!opposite);
            self.clause.push(literal);
        }
        self.sink.add(&self.clause);
    }
}
