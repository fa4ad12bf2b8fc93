//! SAT sweeping (Kuehlmann; Mishchenko and others): a gate that simulation cannot tell from an
//! earlier one is merged with it, if the solver proves them equal.

use kripkit_model::circuit::{Circuit, Gate, Gates, Signal};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashMap;

use crate::runtime::limits::{Limits, Stop};
use crate::solvers::sat::ConeSolver;

const RANDOM_WORDS: usize = 16;
const CONFLICT_LIMIT: u32 = 100;
/// The solver may propagate this many literals for each gate.
const WORK_PER_GATE: u64 = 200;
/// The sweep stops merging after this many proofs that failed.
const MOST_FAILURES: usize = 512;

struct Sweeper<'a> {
    limits: &'a Limits,
    solver: ConeSolver,
    random: StdRng,
    /// Rows of 64 patterns, with a word for each node. Random rows come first.
    rows: Vec<Vec<u64>>,
    /// Nodes by their random patterns, each in the polarity that is false in the first one.
    classes: FxHashMap<[u64; RANDOM_WORDS], Vec<Signal>>,
    merged: FxHashMap<usize, Signal>,
    most_work: u64,
    failures: usize,
    stop: Option<Stop>,
}

pub(super) fn sweep(circuit: &Circuit, limits: &Limits) -> Result<Circuit, Stop> {
    let mut sweeper = Sweeper {
        limits,
        solver: ConeSolver::default(),
        random: StdRng::seed_from_u64(0),
        rows: vec![Vec::new(); RANDOM_WORDS + MOST_FAILURES / 64],
        classes: FxHashMap::default(),
        merged: FxHashMap::default(),
        most_work: WORK_PER_GATE * circuit.gates.count() as u64,
        failures: 0,
        stop: None,
    };
    let swept = circuit.rebuilt(&[], &mut |gates, left, right| sweeper.and(gates, left, right));
    sweeper.stop.map_or(Ok(swept), Err)
}

fn word(row: &[u64], signal: Signal) -> u64 {
    if signal.is_inverted() { !row[signal.node()] } else { row[signal.node()] }
}

impl Sweeper<'_> {
    fn and(&mut self, gates: &mut Gates, left: Signal, right: Signal) -> Signal {
        let signal = gates.and(left, right);
        while self.rows[0].len() < gates.count()
            && self.failures < MOST_FAILURES
            && self.solver.work < self.most_work
            && self.stop.is_none()
        {
            self.stop = self.admit(gates).err();
        }
        self.merged
            .get(&signal.node())
            .map_or(signal, |equal| equal.invert_if(signal.is_inverted()))
    }

    /// Simulates the next node, and merges it or adds it to its class.
    fn admit(&mut self, gates: &Gates) -> Result<(), Stop> {
        let node = Signal::of_node(self.rows[0].len());
        for row in &mut self.rows {
            row.push(match gates[node] {
                Gate::False => 0,
                Gate::Leaf(_) => self.random.random(),
                Gate::And(left, right) => word(row, left) & word(row, right),
            });
        }
        let own = node.invert_if(self.rows[0][node.node()] & 1 == 1);
        let key = std::array::from_fn(|row| word(&self.rows[row], own));
        let mut class = self.classes.remove(&key).unwrap_or_default();
        let mut equal = None;
        for &other in &class {
            let alike =
                self.rows[RANDOM_WORDS..].iter().all(|row| word(row, own) == word(row, other));
            if alike && self.failures < MOST_FAILURES && self.prove(gates, own, other)? {
                equal = Some(other);
                break;
            }
        }
        self.merged.extend(equal.map(|other| (node.node(), other.invert_if(own.is_inverted()))));
        class.extend(equal.is_none().then_some(own));
        self.classes.insert(key, class);
        Ok(())
    }

    fn prove(&mut self, gates: &Gates, first: Signal, second: Signal) -> Result<bool, Stop> {
        self.solver.catch_up(gates);
        for difference in [[first, !second], [!first, second]] {
            let answer = self.solver.solve(&difference, None, CONFLICT_LIMIT, self.limits)?;
            if answer == Some(true) {
                self.remember_model(gates);
            }
            if answer != Some(false) {
                self.failures += 1;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes the solver's model one of the patterns.
    fn remember_model(&mut self, gates: &Gates) {
        let (row, bit) =
            (&mut self.rows[RANDOM_WORDS + self.failures / 64], 1 << (self.failures % 64));
        for (node, gate) in gates.nodes()[..row.len()].iter().enumerate() {
            row[node] = match *gate {
                Gate::False => 0,
                Gate::Leaf(_) => match self.solver.value(Signal::of_node(node)) {
                    Some(true) => row[node] | bit,
                    Some(false) => row[node] & !bit,
                    None => row[node],
                },
                Gate::And(left, right) => word(row, left) & word(row, right),
            };
        }
    }
}
