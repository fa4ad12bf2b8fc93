//! From an AIGER file to a transition system.

use rustc_hash::FxHashMap;

use super::names::signals;
use super::parser::{File, Literal, Scanner};
use crate::diagnostic::Result;
use crate::stack::deep;
use crate::system::{AigerLayout, Constraint, Layout, Origin, Role, TransitionSystem};
use crate::term::TermId;
use crate::value::Domain;

#[derive(Clone, Copy)]
enum Definition {
    Known(TermId),
    Gate(usize),
    Open,
}

struct Conversion<'a> {
    file: &'a File,
    scanner: &'a Scanner<'a>,
    system: TransitionSystem,
    definitions: FxHashMap<u32, Definition>,
}

pub(super) fn to_system(file: &File, scanner: &Scanner<'_>) -> Result<TransitionSystem> {
    let mut conversion = Conversion::of_gates(file, scanner)?;
    conversion.latches()?;
    conversion.system.assumptions = conversion.constraints('c', &file.constraints)?;
    conversion.system.justice = conversion.constraints('f', &file.fairness)?;
    conversion.properties()?;
    let outputs =
        file.outputs.iter().map(|&own| conversion.term(own)).collect::<Result<Vec<_>>>()?;
    let wires = file.mapped.iter().filter(|own| own.0 == 'w');
    let wires = wires.map(|own| conversion.term(Literal { code: own.1 as u32, offset: 0 }));
    let (wires, mut system) = (wires.collect::<Result<Vec<_>>>()?, conversion.system);
    let (inputs, latches, mapped) = (file.inputs.len(), file.latches.len(), file.mapped.clone());
    let layout = Layout::Aiger(AigerLayout { inputs, latches, mapped });
    system.hardware =
        Some(signals(file, &mut system, &outputs, &wires).bind(&mut system, layout).into());
    system.constrain_first_step();
    system.finish();
    Ok(system)
}

/// The term that each gate has in the file's system.
pub(super) fn gate_terms(file: &File, scanner: &Scanner<'_>) -> Result<Vec<TermId>> {
    let mut conversion = Conversion::of_gates(file, scanner)?;
    file.gates.iter().map(|gate| conversion.term(gate[0])).collect()
}

impl<'a> Conversion<'a> {
    fn of_gates(file: &'a File, scanner: &'a Scanner<'a>) -> Result<Self> {
        let definitions = FxHashMap::from_iter([(0, Definition::Known(TermId::FALSE))]);
        let mut conversion = Self { file, scanner, system: Default::default(), definitions };
        conversion.variables_and_gates().map(|()| conversion)
    }

    fn define(&mut self, literal: Literal, definition: Definition) -> Result<()> {
        let Literal { code, offset } = literal;
        if code < 2 || code % 2 == 1 {
            return Err(self.scanner.error(
                offset,
                format!("the literal {code} cannot be defined"),
                "only even literals from 2 up can",
            ));
        }
        match self.definitions.insert(code / 2, definition) {
            Some(_) => Err(self.scanner.error(
                offset,
                format!("the literal {code} is defined twice"),
                "each is one input, latch or gate",
            )),
            None => Ok(()),
        }
    }

    /// The file's own symbol or, for a property or a constraint, the label from a map.
    fn symbol(&self, kind: char, position: usize) -> Option<&'a str> {
        let mapped = || {
            let labels = self.file.mapped.iter().filter(|_| "bcjf".contains(kind));
            labels.rev().find(|own| (own.0, own.1) == (kind, position)).map(|own| &own.2)
        };
        self.file.symbols.get(&(kind, position)).or_else(mapped).map(String::as_str)
    }

    fn variables_and_gates(&mut self) -> Result<()> {
        let file = self.file;
        let inputs = file
            .inputs
            .iter()
            .enumerate()
            .map(|(position, &literal)| ('i', position, literal, Role::Input));
        let latches = file
            .latches
            .iter()
            .enumerate()
            .map(|(position, latch)| ('l', position, latch[0], Role::State));
        for (kind, position, literal, role) in inputs.chain(latches) {
            let name =
                self.system.fresh_name(self.symbol(kind, position), &format!("{kind}{position}"));
            let variable = self.system.declare(name.clone(), Domain::Boolean, role);
            let term = self.system.variables[variable.index()].term;
            self.system.define(name, term);
            self.define(literal, Definition::Known(term))?;
        }
        for (index, gate) in file.gates.iter().enumerate() {
            self.define(gate[0], Definition::Gate(index))?;
        }
        file.gates.iter().try_for_each(|gate| self.term(gate[0]).map(drop))
    }

    fn term(&mut self, Literal { code, offset }: Literal) -> Result<TermId> {
        let plain = match self.definitions.get(&(code / 2)) {
            Some(&Definition::Known(term)) => term,
            Some(&Definition::Gate(index)) => {
                self.definitions.insert(code / 2, Definition::Open);
                let [_, left, right] = self.file.gates[index];
                let (left, right) = (deep(|| self.term(left))?, deep(|| self.term(right))?);
                let term = self.system.terms.and(left, right);
                self.definitions.insert(code / 2, Definition::Known(term));
                term
            }
            Some(Definition::Open) => {
                return Err(self.scanner.error(
                    offset,
                    format!("the gate {} depends on itself", code & !1),
                    "a cycle needs a latch",
                ));
            }
            None => {
                return Err(self.scanner.error(
                    offset,
                    format!("the literal {code} is not defined"),
                    "it must be an input, a latch or a gate",
                ));
            }
        };
        Ok(if code % 2 == 1 { self.system.terms.not(plain) } else { plain })
    }

    fn latches(&mut self) -> Result<()> {
        for (position, &[own, next, reset]) in self.file.latches.iter().enumerate() {
            let initial = (reset.code != own.code).then(|| self.term(reset)).transpose()?;
            let next = Some(self.term(next)?);
            let variable = &mut self.system.variables[self.file.inputs.len() + position];
            (variable.initial, variable.next) = (initial, next);
        }
        self.system.cyclic_initial().map_or(Ok(()), |variable| {
            let [own, _, reset] = self.file.latches[variable.index() - self.file.inputs.len()];
            let hint = format!("a latch's own literal, here {}, leaves it uninitialised", own.code);
            Err(self.scanner.error(
                reset.offset,
                "this reset value depends on its own latch",
                &hint,
            ))
        })
    }

    /// The terms of a section, each with its name in formulas.
    fn named(&mut self, kind: char, literals: &[Literal]) -> Result<Vec<(TermId, String)>> {
        let each = |(position, &literal): (usize, &Literal)| {
            let term = self.term(literal)?;
            let (symbol, fallback) = (self.symbol(kind, position), format!("{kind}{position}"));
            Ok((term, self.system.bind_fresh(symbol, &fallback, term)))
        };
        literals.iter().enumerate().map(each).collect()
    }

    fn constraints(&mut self, kind: char, literals: &[Literal]) -> Result<Vec<Constraint>> {
        let named = self.named(kind, literals)?;
        Ok(named
            .into_iter()
            .map(|(term, name)| Constraint { term, origin: Origin::Named(name) })
            .collect())
    }

    fn properties(&mut self) -> Result<()> {
        let file = self.file;
        let (outputs, bad) = (self.named('o', &file.outputs)?, self.named('b', &file.bad)?);
        // Only a file from before version 1.9 has no other way to state a property.
        let (kind, bad) =
            if bad.is_empty() && file.justice.is_empty() { ('o', outputs) } else { ('b', bad) };
        for (position, signal) in bad.into_iter().enumerate() {
            self.system.add_bad(format!("b{position}"), self.symbol(kind, position), signal);
        }
        for (position, literals) in file.justice.iter().enumerate() {
            let terms = literals.iter().map(|&own| self.term(own)).collect::<Result<Vec<_>>>()?;
            self.system.add_justice(position, self.symbol('j', position), &terms);
        }
        Ok(())
    }
}
