//! Writes AIGER 1.9.

use std::io::{self, Write};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{Gate, Gates, Signal};

#[derive(Clone, Copy, Debug)]
pub struct NetlistLatch {
    pub current: Signal,
    pub next: Signal,
    /// Its first value, unless that is free.
    pub reset: Option<Signal>,
}

/// What an AIGER file holds. Leaves that are no latch are inputs.
#[derive(Clone, Debug, Default)]
pub struct Netlist {
    pub gates: Gates,
    pub latches: Vec<NetlistLatch>,
    pub constraints: Vec<Signal>,
    pub fairness: Vec<Signal>,
    /// Outputs and properties, each with its symbol.
    pub outputs: Vec<(Signal, String)>,
    pub bad: Vec<(Signal, String)>,
    pub justice: Vec<(Vec<Signal>, String)>,
    /// Symbols of leaves.
    pub names: FxHashMap<Signal, String>,
    /// Whether an input stays although nothing reads it, so that the others keep their positions.
    pub keeps_inputs: bool,
}

impl Netlist {
    pub fn write(
        &self,
        binary: bool,
        comments: &[String],
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let outputs_and_bad = self.outputs.iter().chain(&self.bad).map(|entry| entry.0);
        let justice = self.justice.iter().flat_map(|entry| entry.0.iter().copied());
        let all = self
            .latches
            .iter()
            .flat_map(|latch| latch.reset.into_iter().chain([latch.next]))
            .chain(outputs_and_bad.clone())
            .chain(justice.clone());
        let used =
            self.gates.below(all.chain(self.constraints.iter().chain(&self.fairness).copied()));
        let stored: FxHashSet<Signal> = self.latches.iter().map(|latch| latch.current).collect();
        let is_input = |leaf: &Signal| {
            !stored.contains(leaf)
                && (self.keeps_inputs || used[leaf.node()] || self.names.contains_key(leaf))
        };
        let inputs: Vec<Signal> = self.gates.leaves().iter().copied().filter(is_input).collect();
        let gates = (0..self.gates.count())
            .filter(|&node| used[node])
            .map(Signal::of_node)
            .filter(|&node| matches!(self.gates[node], Gate::And(..)));
        let (gates, mut numbers) = (gates.collect_vec(), vec![0; self.gates.count()]);
        let defined =
            inputs.iter().chain(self.latches.iter().map(|latch| &latch.current)).chain(&gates);
        defined.clone().zip(1..).for_each(|(signal, number)| numbers[signal.node()] = number);
        let literal =
            |signal: Signal| 2 * numbers[signal.node()] + usize::from(signal.is_inverted());

        let counts = [
            inputs.len(),
            self.latches.len(),
            self.outputs.len(),
            gates.len(),
            self.bad.len(),
            self.constraints.len(),
            self.justice.len(),
            self.fairness.len(),
        ];
        writeln!(
            output,
            "{} {} {}",
            if binary { "aig" } else { "aag" },
            defined.count(),
            counts.iter().format(" ")
        )?;
        inputs
            .iter()
            .filter(|_| !binary)
            .try_for_each(|&input| writeln!(output, "{}", literal(input)))?;
        for latch in &self.latches {
            let fields = [
                literal(latch.current),
                literal(latch.next),
                literal(latch.reset.unwrap_or(latch.current)),
            ];
            writeln!(output, "{}", fields[usize::from(binary)..].iter().format(" "))?;
        }
        let sizes = self.justice.iter().map(|entry| entry.0.len());
        let column =
            outputs_and_bad.chain(self.constraints.iter().copied()).map(literal).chain(sizes);
        column
            .chain(justice.chain(self.fairness.iter().copied()).map(literal))
            .try_for_each(|number| writeln!(output, "{number}"))?;
        for &gate in &gates {
            let Gate::And(left, right) = self.gates[gate] else { continue };
            let (own, high, low) = (
                literal(gate),
                literal(left).max(literal(right)),
                literal(left).min(literal(right)),
            );
            match binary {
                true => [own - high, high - low]
                    .into_iter()
                    .try_for_each(|delta| write_delta(delta, output))?,
                false => writeln!(output, "{own} {high} {low}")?,
            }
        }
        let leaves = |kind: char, signals: Vec<Signal>| {
            signals
                .into_iter()
                .enumerate()
                .filter_map(move |(position, leaf)| Some((kind, position, self.names.get(&leaf)?)))
        };
        let symbols = leaves('i', inputs)
            .chain(leaves('l', self.latches.iter().map(|latch| latch.current).collect()));
        let symbols = symbols.chain([('o', &self.outputs), ('b', &self.bad)].into_iter().flat_map(
            |(kind, own)| {
                own.iter().enumerate().map(move |(position, entry)| (kind, position, &entry.1))
            },
        ));
        for (kind, position, name) in symbols.chain(
            self.justice.iter().enumerate().map(|(position, entry)| ('j', position, &entry.1)),
        ) {
            writeln!(output, "{kind}{position} {}", name.replace(char::is_control, " "))?;
        }
        writeln!(output, "c\n{}", comments.join("\n"))
    }
}

fn write_delta(mut delta: usize, output: &mut dyn Write) -> io::Result<()> {
    while delta > 127 {
        output.write_all(&[delta as u8 | 128])?;
        delta >>= 7;
    }
    output.write_all(&[delta as u8])
}
