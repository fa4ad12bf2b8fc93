//! The mutants of a circuit, each with one literal changed.

use std::sync::Arc;

use super::convert::{gate_terms, to_system};
use super::parser::{File, Literal, Scanner};
use crate::diagnostic::Result;
use crate::formats::mutant::{Mutant, Mutated, Slip};
use crate::source::Span;
use crate::system::{AigerLayout, Constraint, TransitionSystem};
use crate::term::TermId;

/// Outputs, bad states and justice are the properties, and stay as they are.
pub(crate) fn mutants(
    (system, layout): (&TransitionSystem, &AigerLayout),
    bytes: &Arc<[u8]>,
    most: usize,
) -> Result<Vec<Mutant>> {
    let mut scanner = Scanner { name: "", bytes, offset: 0 };
    let file = &Arc::new(File { mapped: layout.mapped.clone(), ..scanner.file()? });
    let has_lines = bytes.trim_ascii_start().starts_with(b"aag");
    let mutant = |slip, description, subject: TermId, slot: Slot, Literal { code, offset }| {
        let (file, bytes) = (Arc::clone(file), Arc::clone(bytes));
        let make = Box::new(move || {
            let mut file = File::clone(&file);
            slot.of(&mut file).code = code;
            let scanner = Scanner { name: "", bytes: &bytes, offset: 0 };
            Ok(Mutated::System(to_system(&file, &scanner)?.into()))
        });
        let span = has_lines.then_some(Span::new(offset, offset));
        Mutant { slip, description, span, subjects: [subject.index()].into(), make }
    };
    let latches = file.latches.iter().zip(&system.variables[file.inputs.len()..]).enumerate();
    let latches = latches.flat_map(|(index, (&[_, next, reset], latch))| {
        let (name, first) = (&latch.name, u32::from(reset.code == 0));
        let negated = format!("the next value of the latch `{name}` is negated");
        let starts = format!("the latch `{name}` starts at {first}");
        [
            mutant(Slip::Negation, negated, latch.term, Slot::Next(index), next.negated()),
            mutant(
                Slip::Initial,
                starts,
                latch.term,
                Slot::Reset(index),
                Literal { code: first, ..reset },
            ),
        ]
    });
    let dropped = |slip, noun: &str, constraint: &Constraint, slot, literal: Literal| {
        let description = format!("the {noun} {} is dropped", constraint.origin);
        mutant(slip, description, constraint.term, slot, Literal { code: 1, ..literal })
    };
    let constraints =
        system.assumptions.iter().take(file.constraints.len()).enumerate().map(|(index, own)| {
            dropped(
                Slip::Statement,
                "constraint",
                own,
                Slot::Constraint(index),
                file.constraints[index],
            )
        });
    let fairness = system.justice.iter().enumerate().map(|(index, own)| {
        let slot = Slot::Fairness(index);
        dropped(Slip::Fairness, "fairness constraint", own, slot, file.fairness[index])
    });
    let gates = file.gates.iter().zip(gate_terms(file, &scanner)?).enumerate();
    let gates = gates.flat_map(|(index, (gate, term))| {
        [1, 2].map(|side| {
            let (input, output) = (gate[side], gate[0].code);
            let description = format!("the input {} of the gate {output} is negated", input.code);
            mutant(Slip::Negation, description, term, Slot::Input(index, side), input.negated())
        })
    });
    Ok(latches.chain(constraints).chain(fairness).chain(gates).take(most).collect())
}

/// Where a literal stands in the file.
#[derive(Clone, Copy)]
enum Slot {
    Next(usize),
    Reset(usize),
    Constraint(usize),
    Fairness(usize),
    Input(usize, usize),
}

impl Slot {
    fn of(self, file: &mut File) -> &mut Literal {
        match self {
            Slot::Next(latch) => &mut file.latches[latch][1],
            Slot::Reset(latch) => &mut file.latches[latch][2],
            Slot::Constraint(index) => &mut file.constraints[index],
            Slot::Fairness(index) => &mut file.fairness[index],
            Slot::Input(gate, side) => &mut file.gates[gate][side],
        }
    }
}

impl Literal {
    fn negated(self) -> Self {
        Self { code: self.code ^ 1, ..self }
    }
}
