//! A machine that was found, with its names, and as a model.

use std::io::{self, Write};

use itertools::Itertools;
use kripkit_model::aiger::{Netlist, NetlistLatch};
use kripkit_model::circuit::Signal;
use kripkit_model::syntax::quote_if_needed;
use serde::Serialize;

use crate::logic::realizability::{Machine, tabulated};
use crate::report::signature::SIGNATURE;

/// A controller, or the environment's way to defeat every controller.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Strategy {
    /// How many states it has.
    pub states: usize,
    /// The atoms that it sees.
    pub reads: Vec<String>,
    /// The atoms that it sets.
    pub writes: Vec<String>,
    /// As a model in SMV, with those of its requirements that SMV can state.
    pub smv: String,
    #[serde(skip)]
    machine: Machine,
}

/// The condition with this truth table, in which the last name has the highest bit.
fn condition(names: &[String], rows: &[bool], is_operand: bool) -> String {
    let Some((last, rest)) = names.split_last().filter(|_| !rows.iter().all_equal()) else {
        return if rows[0] { "TRUE" } else { "FALSE" }.to_owned();
    };
    let (low, high) = rows.split_at(rows.len() / 2);
    if low == high {
        return condition(rest, low, is_operand);
    }
    let case = |(own, other, sign): (&[bool], &[bool], &str)| match &*condition(rest, own, true) {
        "FALSE" => None,
        "TRUE" => Some(format!("{sign}{last}")),
        text if own.iter().zip(other).all(|(&own, &other)| other || !own) => Some(text.to_owned()),
        text => Some(format!("{text} & {sign}{last}")),
    };
    let cases = [(low, high, "!"), (high, low, "")].into_iter().filter_map(case).collect_vec();
    if is_operand && cases.len() > 1 {
        format!("({})", cases.join(" | "))
    } else {
        cases.join(" | ")
    }
}

impl Strategy {
    /// `properties` are lines of SMV.
    pub(super) fn new(
        machine: Machine,
        [reads, writes]: [Vec<String>; 2],
        properties: &[String],
    ) -> Self {
        let mut own = Self { states: machine.len(), reads, writes, smv: String::new(), machine };
        own.smv = own.behaviour().iter().chain(properties).map(|line| format!("{line}\n")).join("");
        own
    }

    fn state_name(&self) -> String {
        let mut name = "state".to_owned();
        while self.reads.iter().chain(&self.writes).any(|own| own.starts_with(&name)) {
            name.insert(0, '_');
        }
        name
    }

    fn behaviour(&self) -> Vec<String> {
        let (state, reads) =
            (self.state_name(), self.reads.iter().map(|own| quote_if_needed(own)).collect_vec());
        let when =
            |row: &[(usize, usize)], wanted: &dyn Fn(&(usize, usize)) -> bool, is_operand| {
                condition(&reads, &row.iter().map(wanted).collect_vec(), is_operand)
            };
        let mut lines = vec!["MODULE main".to_owned()];
        lines.extend(reads.iter().map(|own| format!("VAR {own} : boolean;")));
        lines.push(format!("VAR {state} : 0..{};", self.states - 1));
        for (bit, name) in self.writes.iter().enumerate() {
            let cases = self
                .machine
                .iter()
                .map(|row| when(row, &|own| own.0 >> bit & 1 == 1, false))
                .collect_vec();
            let each = cases
                .iter()
                .enumerate()
                .map(|(number, own)| format!("{state} = {number} : {own};"));
            let value = if cases.iter().all_equal() {
                cases[0].clone()
            } else {
                format!("case {} esac", each.format(" "))
            };
            lines.push(format!("DEFINE {} := {value};", quote_if_needed(name)));
        }
        lines.push(format!("ASSIGN init({state}) := 0;"));
        lines.push(format!("ASSIGN next({state}) := case"));
        for (number, row) in self.machine.iter().enumerate() {
            for next in row.iter().map(|own| own.1).sorted().dedup().filter(|&own| own != number) {
                let guard =
                    format!("{state} = {number} & {}", when(row, &|own| own.1 == next, true));
                lines.push(format!("  {} : {next};", guard.trim_end_matches(" & TRUE")));
            }
        }
        lines.extend([format!("  TRUE : {state};"), "esac;".to_owned()]);
        lines
    }

    /// Writes it as a circuit whose inputs are what it reads, and whose outputs are what it writes.
    pub fn write_aiger(&self, binary: bool, output: &mut dyn Write) -> io::Result<()> {
        let (mut netlist, width) =
            (Netlist::default(), self.states.next_power_of_two().ilog2() as usize);
        let state = self.state_name();
        let names =
            self.reads.iter().cloned().chain((0..width).map(|bit| format!("{state}[{bit}]")));
        let names = names.map(|name| (netlist.gates.leaf(), name)).collect_vec();
        let leaves = names.iter().map(|own| own.0).collect_vec();
        let entries = self.machine.iter().cycle().take(1 << width).flatten().collect_vec();
        let mut function = |bit: &dyn Fn(&(usize, usize)) -> usize| {
            tabulated(
                &mut netlist.gates,
                &leaves,
                &entries.iter().map(|own| bit(own) & 1 == 1).collect_vec(),
            )
        };
        let outputs = self
            .writes
            .iter()
            .enumerate()
            .map(|(bit, name)| (function(&|own| own.0 >> bit), name.clone()))
            .collect();
        let latch = |(bit, &current): (usize, &Signal)| NetlistLatch {
            current,
            next: function(&|own| own.1 >> bit),
            reset: Some(Signal::FALSE),
        };
        let latches = leaves[self.reads.len()..].iter().enumerate().map(latch).collect();
        Netlist { outputs, latches, names: names.into_iter().collect(), ..netlist }.write(
            binary,
            &[SIGNATURE.to_owned()],
            output,
        )
    }
}
