//! From an AIGER file to a transition system.

use rustc_hash::FxHashMap;

use super::parser::{File, Literal, Scanner};
use crate::diagnostic::Result;
use crate::formula::{Connective, Formula, FormulaBuilder, Node, Unary};
use crate::property::{Goal, Kind, Property};
use crate::stack::deep;
use crate::syntax::{formula_text, quote_if_needed};
use crate::system::{AigerLayout, Constraint, Origin, Role, TransitionSystem};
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
    let mut system = conversion.system;
    system.aiger = Some(AigerLayout { inputs: file.inputs.len() });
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

    /// The file's symbol if that is free, and otherwise a name made from the position.
    fn fresh_name(&self, kind: char, position: usize) -> String {
        let symbol =
            self.file.symbols.get(&(kind, position)).map(|symbol| symbol.replace('"', "'"));
        let mut name = symbol.unwrap_or_else(|| format!("{kind}{position}"));
        while self.system.names.table.contains_key(&name) {
            name = format!("{name}#{kind}{position}");
        }
        name
    }

    /// Lets formulas speak of `term`, and returns how they spell it.
    fn bind(&mut self, name: String, term: TermId) -> String {
        let spelling = quote_if_needed(&name);
        self.system.define(name, term);
        spelling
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
            let name = self.fresh_name(kind, position);
            let variable = self.system.declare(name.clone(), Domain::Boolean, role);
            let term = self.system.variables[variable.index()].term;
            self.bind(name, term);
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
            let initial = match reset.code {
                0 => Some(TermId::FALSE),
                1 => Some(TermId::TRUE),
                code if code == own.code => None,
                code => {
                    let hint =
                        format!("it is 0, 1, or {} to leave the latch uninitialised", own.code);
                    return Err(self.scanner.error(
                        reset.offset,
                        format!("{code} is not a reset value"),
                        &hint,
                    ));
                }
            };
            let next = Some(self.term(next)?);
            let variable = &mut self.system.variables[self.file.inputs.len() + position];
            (variable.initial, variable.next) = (initial, next);
        }
        Ok(())
    }

    /// The terms of a section, each with its name in formulas.
    fn named(&mut self, kind: char, literals: &[Literal]) -> Result<Vec<(TermId, String)>> {
        let each = |(position, &literal): (usize, &Literal)| {
            let term = self.term(literal)?;
            Ok((term, self.bind(self.fresh_name(kind, position), term)))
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
        let bad = if bad.is_empty() && file.justice.is_empty() { outputs } else { bad };
        for (position, (term, name)) in bad.into_iter().enumerate() {
            let goal = Goal::Formula(Formula::atom(self.system.terms.not(term)));
            let property = Property::new(Kind::Invariant, format!("!{name}"), goal);
            let (name, parts) =
                (Some(format!("b{position}")), Some(Formula::atom((term, name)).negated()));
            self.system.properties.push(Property { name, parts, ..property });
        }
        for (position, literals) in file.justice.iter().enumerate() {
            let (base, mut builder) = (self.fresh_name('j', position), FormulaBuilder::default());
            let mut signals = Vec::new();
            for (index, &literal) in literals.iter().enumerate() {
                let term = self.term(literal)?;
                signals.push(Node::Atom((term, self.bind(format!("{base}[{index}]"), term))));
            }
            // With no literals any fair run is a witness, and it still has to be a lasso.
            let mut signals = signals.into_iter();
            let mut recurring = |builder: &mut FormulaBuilder<_>| {
                let signal = builder.add(signals.next().unwrap_or(Node::Constant(true)));
                let eventually = builder.unary(Unary::Finally, signal);
                builder.unary(Unary::Globally, eventually)
            };
            let mut all = recurring(&mut builder);
            for _ in 1..literals.len() {
                let another = recurring(&mut builder);
                all = builder.add(Node::Connective(Connective::And, all, another));
            }
            let root = builder.add(Node::Not(all));
            let formula = builder.finish(root);
            let (text, goal) = (
                formula_text(&formula, |atom| atom.1.clone()),
                Goal::Formula(formula.map(|atom| atom.0)),
            );
            self.system.properties.push(Property {
                name: Some(format!("j{position}")),
                parts: Some(formula),
                ..Property::new(Kind::Ltl, text, goal)
            });
        }
        Ok(())
    }
}
