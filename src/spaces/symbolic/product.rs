//! The product of a transition relation with a monitor.

use kripkit_encodings::monitor::Monitor;
use kripkit_model::circuit::{Gate, Gates, Signal};
use kripkit_model::graph::bit_set;
use rustc_hash::{FxHashMap, FxHashSet};

use super::clusters::clustered;
use super::encoding::free_latches;
use super::functions::functions;
use super::machine::Machine;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::{Bdd, Variable};

impl Machine {
    /// It starts from the states `start`. `taps` has the function of each leaf that reads this machine.
    /// `variables` has those of an earlier product with this monitor, in the order that sifting left.
    pub fn product(
        &self,
        start: &Bdd,
        monitor: &Monitor,
        taps: Vec<(Signal, Bdd)>,
        variables: &mut Vec<Variable>,
    ) -> Result<Machine, Stop> {
        let (netlist, manager) = (&monitor.netlist, self.manager());
        let is_tap: FxHashSet<Signal> = taps.iter().map(|tap| tap.0).collect();
        let mut given: FxHashMap<usize, Bdd> =
            taps.into_iter().map(|(leaf, function)| (leaf.node(), function)).collect();
        let free = free_latches(
            &netlist.gates,
            netlist.latches.iter().map(|latch| [latch.current, latch.next]),
        );
        let resets: FxHashMap<Signal, Option<bool>> = netlist
            .latches
            .iter()
            .map(|latch| (latch.current, latch.reset.map(|own| own == Signal::TRUE)))
            .collect();
        let (mut own, mut guesses) = (FxHashMap::<Signal, Variable>::default(), Vec::new());
        for &leaf in netlist.gates.leaves().iter().filter(|leaf| !is_tap.contains(leaf)) {
            let literal = match free.get(&leaf) {
                Some((latch, is_inverted)) if let Some(state) = own.get(latch) => {
                    (state + 1, *is_inverted)
                }
                _ => {
                    let anchor =
                        monitor.anchors.get(&leaf).map(|&anchor| last_leaf(&netlist.gates, anchor));
                    let neighbour = anchor.and_then(|anchor| given.get(&anchor.node())?.top());
                    let position = own.len() + guesses.len();
                    if position == variables.len() {
                        let before = neighbour.or(manager.top());
                        variables.push(manager.add_variable(before, resets.contains_key(&leaf))?);
                    }
                    let variable = variables[position];
                    if resets.contains_key(&leaf) {
                        own.insert(leaf, variable);
                    } else {
                        guesses.push(variable)
                    }
                    (variable, false)
                }
            };
            given.insert(leaf.node(), manager.cube([(literal.0, !literal.1)])?);
        }
        let of = |signals: &[Signal]| {
            functions((manager, &netlist.gates), signals, &given, |_| {
                unreachable!("every leaf is given")
            })
        };
        let conjuncts: Vec<Signal> = netlist
            .constraints
            .iter()
            .flat_map(|&signal| netlist.gates.conjuncts(signal))
            .collect();
        let mut parts = of(&conjuncts)?;
        let added: Vec<Variable> =
            netlist.latches.iter().map(|latch| own[&latch.current]).collect();
        for (state, next) in added.iter().zip(of(&netlist
            .latches
            .iter()
            .map(|latch| latch.next)
            .collect::<Vec<_>>())?)
        {
            parts.push(!&manager.variable(state + 1)?.xor(&next)?);
        }
        let first =
            manager.cube(own.iter().map(|(latch, &state)| (state, resets[latch] == Some(true))))?;
        let (states, everything) = (
            [&self.states[..], &added].concat(),
            bit_set(manager.variable_count(), 1..manager.variable_count()),
        );
        let clusters = [self.clusters.clone(), clustered(parts, &states, &everything)?].concat();
        let mut product = Machine::new(
            states,
            [&self.inputs[..], &guesses].concat(),
            start.and(&first)?,
            clusters,
        )?;
        product.justice = [of(&netlist.fairness)?, self.justice.clone()].concat();
        product.compassion = self.compassion.clone();
        Ok(product)
    }
}

fn last_leaf(gates: &Gates, mut signal: Signal) -> Signal {
    while let Gate::And(_, right) = gates[signal] {
        signal = right;
    }
    signal
}
