//! A transition system as one flat SMV module.

use std::io::{self, Write};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::Formula;
use crate::names::PROCESS_SELECTOR;
use crate::property::{Extreme, Goal, Kind, Property};
use crate::stack::deep;
use crate::syntax::{formula_text, quote_if_needed};
use crate::system::{Constraint, Role, TransitionSystem};
use crate::term::{Operation, Sort, Term, TermId, Terms};
use crate::value::{Domain, Value};

/// A term that is used twice gets a DEFINE if its text is longer than this, and any term if its
/// text is several times as long.
const SHORT: usize = 40;

/// Prints terms, given what to print for their operands.
fn spell(
    terms: &Terms,
    id: TermId,
    variable: &dyn Fn(usize) -> String,
    value: &dyn Fn(&Value) -> String,
    of: &mut dyn FnMut(TermId) -> String,
) -> String {
    match terms[id] {
        Term::Constant(Value::Integer(number)) if number == i64::from(i32::MIN) => {
            "(-2147483647 - 1)".to_owned()
        }
        Term::Constant(ref constant) => match value(constant) {
            text if text.starts_with('-') => format!("({text})"),
            text => text,
        },
        Term::Variable(own) => variable(own.index()),
        Term::Next(own) => format!("next({})", variable(own.index())),
        Term::Not(operand) => format!("!{}", of(operand)),
        Term::Apply(operation, left, right) => {
            let symbol = match operation {
                Operation::And => "&",
                Operation::Or => "|",
                Operation::Xor => "xor",
                Operation::Equal => "=",
                Operation::Less => "<",
                Operation::Add => "+",
                Operation::Subtract => "-",
                Operation::Multiply => "*",
                Operation::Divide => "/",
                Operation::Remainder => "mod",
                Operation::ShiftLeft => "<<",
                Operation::ShiftRight => ">>",
                Operation::Concatenate => "::",
                Operation::Ratio
                | Operation::Call
                | Operation::Pair
                | Operation::Write
                | Operation::Fill => {
                    unreachable!("the model is finite")
                }
            };
            format!("({} {symbol} {})", of(left), of(right))
        }
        Term::IfThenElse(condition, then, otherwise) => {
            format!("({} ? {} : {})", of(condition), of(then), of(otherwise))
        }
        Term::Slice { word, low, shape } => {
            let (top, own) = (
                low + shape.width,
                if let Sort::Word(own) = terms.sort(word) { own.width } else { 0 },
            );
            let bits =
                format!("extend({}, {})[{}:{low}]", of(word), top.saturating_sub(own), top - 1);
            if shape.signed { format!("signed({bits})") } else { bits }
        }
        Term::ToInteger(word) => format!("toint({})", of(word)),
        Term::Union(left, right) => format!("({} union {})", of(left), of(right)),
        Term::Range(low, high) => format!("({low}..{high})"),
        Term::Checked { value, .. } => of(value),
    }
}

fn without_outer_brackets(text: &str) -> &str {
    // Only operators are printed with a bracket first, and it closes last.
    text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text)
}

impl TransitionSystem {
    /// A term for a comment or a label: under its DEFINE's name if it has one, and cut if long.
    pub fn excerpt(&self, id: TermId) -> String {
        fn text(system: &TransitionSystem, id: TermId, room: &mut usize) -> String {
            if *room == 0 {
                return "...".to_owned();
            }
            *room -= 1;
            spell(
                &system.terms,
                id,
                &|index| system.variables[index].name.clone(),
                &Value::to_string,
                &mut |operand| text(system, operand, room),
            )
        }
        let is_plain = matches!(self.terms[id], Term::Variable(_) | Term::Constant(_));
        let named = self
            .definitions()
            .find(|entry| entry.1 == id && !is_plain)
            .map(|entry| entry.0.to_owned());
        named.unwrap_or_else(|| without_outer_brackets(&text(self, id, &mut { SHORT })).to_owned())
    }
}

struct Writer<'a> {
    terms: &'a Terms,
    output: &'a mut dyn Write,
    outcome: io::Result<()>,
    taken: FxHashSet<String>,
    variables: Vec<String>,
    symbols: FxHashMap<Value, String>,
    /// How often each term is an operand.
    uses: Vec<u32>,
    names: FxHashMap<TermId, String>,
    texts: FxHashMap<TermId, String>,
}

/// `properties` must be of kinds that SMV has. AIGER's constraints become part of TRANS.
pub fn write(
    system: &TransitionSystem,
    properties: &[Property<TermId>],
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut uses = vec![0; system.terms.count()];
    system
        .terms
        .ids()
        .flat_map(|id| system.terms[id].operands())
        .for_each(|operand| uses[operand.index()] += 1);
    let (taken, symbols, names, texts) = Default::default();
    let mut writer = Writer {
        terms: &system.terms,
        output,
        outcome: Ok(()),
        taken,
        variables: Vec::new(),
        symbols,
        uses,
        names,
        texts,
    };
    writer.line("MODULE main");
    writer.declarations(system);
    // NuSMV takes a variable of one value for a constant, which cannot be assigned.
    for (index, variable) in
        system.variables.iter().enumerate().filter(|(_, variable)| variable.domain.width() > 0)
    {
        let (name, next) = (
            writer.variables[index].clone(),
            variable.next.filter(|_| variable.role != Role::Frozen),
        );
        for (target, set) in [
            (format!("init({name})"), variable.initial),
            (format!("next({name})"), next),
            (name, variable.always),
        ] {
            if let Some(text) = set.map(|set| writer.whole(set)) {
                writer.line(&format!("ASSIGN {target} := {text};"));
            }
        }
    }
    let sections = [
        ("INIT", &system.initial),
        ("INVAR", &system.invariants),
        ("TRANS", &system.transitions),
        ("TRANS", &system.assumptions),
        ("JUSTICE", &system.justice),
    ];
    for (keyword, constraint) in sections
        .into_iter()
        .flat_map(|(keyword, constraints)| constraints.iter().map(move |each| (keyword, each)))
    {
        let text = writer.whole(constraint.term);
        writer.line(&format!("{keyword} {text}"));
    }
    for pair in &system.compassion {
        let [premise, response] = pair.each_ref().map(|constraint| writer.whole(constraint.term));
        writer.line(&format!("COMPASSION ({premise}, {response})"));
    }
    properties.iter().for_each(|property| writer.property(property, &system.assumptions));
    writer.outcome
}

impl Writer<'_> {
    fn line(&mut self, text: &str) {
        if self.outcome.is_ok() {
            self.outcome = writeln!(self.output, "{text}");
        }
    }

    /// A legal name that nothing else has.
    fn fresh(&mut self, wanted: &str) -> String {
        let mut plain = if wanted == PROCESS_SELECTOR {
            "process_selector".to_owned()
        } else {
            wanted.replace('"', "")
        };
        while self.taken.contains(&plain) {
            plain.push('_');
        }
        self.taken.insert(plain.clone());
        quote_if_needed(&plain)
    }

    fn declarations(&mut self, system: &TransitionSystem) {
        self.variables =
            system.variables.iter().map(|variable| self.fresh(&variable.name)).collect();
        let definitions: Vec<(String, TermId)> =
            system.definitions().map(|(name, term)| (self.fresh(name), term)).collect();
        let enumerated = system.variables.iter().flat_map(|variable| {
            if let Domain::Enumeration(values) = &variable.domain {
                values.iter().collect()
            } else {
                Vec::new()
            }
        });
        let declared: Vec<&Value> = enumerated.collect();
        let symbols = declared
            .iter()
            .copied()
            .chain(system.terms.ids().filter_map(|id| system.terms.as_constant(id)));
        let mut undeclared = Vec::new();
        for (position, symbol) in symbols
            .enumerate()
            .filter(|(_, value)| matches!(value, Value::Symbol(_)))
            .unique_by(|entry| entry.1)
        {
            // A value of an enumeration cannot have a subscript or a dot.
            let name = self.fresh(&symbol.to_string().replace(['[', ']', '.'], "_"));
            undeclared.extend((position >= declared.len()).then(|| name.clone()));
            self.symbols.insert(symbol.clone(), name);
        }
        if !undeclared.is_empty() {
            self.line(&format!("CONSTANTS {};", undeclared.join(", ")));
        }
        for (index, variable) in system.variables.iter().enumerate() {
            let keyword = match variable.role {
                Role::State => "VAR",
                Role::Frozen => "FROZENVAR",
                Role::Input => "IVAR",
            };
            let domain = match &variable.domain {
                Domain::Enumeration(values) => format!(
                    "{{{}}}",
                    values.iter().map(|value| value_text(&self.symbols, value)).format(", ")
                ),
                other => other.to_string(),
            };
            self.line(&format!("{keyword} {} : {domain};", self.variables[index]));
        }
        for (name, term) in &definitions {
            if self.terms[*term].operands().next().is_some() {
                self.names.entry(*term).or_insert_with(|| name.clone());
            }
        }
        for (name, term) in definitions {
            let text = self.whole(term);
            if text != name {
                self.line(&format!("DEFINE {name} := {text};"));
            }
        }
    }

    fn whole(&mut self, id: TermId) -> String {
        without_outer_brackets(&self.operand(id)).to_owned()
    }

    /// The term's text, or the name of a DEFINE for it.
    fn operand(&mut self, id: TermId) -> String {
        if let Some(known) = self.texts.get(&id) {
            return known.clone();
        }
        let operands: Vec<TermId> = match self.terms[id] {
            Term::Checked { value, .. } => vec![value],
            ref term => term.operands().collect(),
        };
        deep(|| operands.iter().for_each(|&operand| drop(self.operand(operand))));
        let mut text = spell(
            self.terms,
            id,
            &|index| self.variables[index].clone(),
            &|value| value_text(&self.symbols, value),
            &mut |operand| self.texts[&operand].clone(),
        );
        let is_long = !operands.is_empty()
            && text.len() > if self.uses[id.index()] > 1 { SHORT } else { 4 * SHORT };
        if let Some(name) = self
            .names
            .remove(&id)
            .or_else(|| is_long.then(|| self.fresh(&format!("_t{}", id.index()))))
        {
            self.line(&format!("DEFINE {name} := {};", without_outer_brackets(&text)));
            text = name;
        }
        self.texts.insert(id, text.clone());
        text
    }

    fn formula(&mut self, formula: &Formula<TermId>) -> String {
        formula_text(&formula.map(|&atom| self.whole(atom)), String::clone)
    }

    fn property(&mut self, property: &Property<TermId>, assumptions: &[Constraint]) {
        let (keyword, text) = match (&property.goal, property.kind) {
            (Goal::Delay(extreme, from, to), _) => (
                "COMPUTE",
                format!(
                    "{}[{}, {}]",
                    if *extreme == Extreme::Minimum { "MIN" } else { "MAX" },
                    self.formula(from),
                    self.formula(to)
                ),
            ),
            (Goal::Formula(formula), Kind::Invariant) => {
                // A state counts only if its step meets the constraints.
                let premises: String = assumptions
                    .iter()
                    .map(|constraint| self.operand(constraint.term) + " -> ")
                    .collect();
                ("INVARSPEC", premises + &self.formula(formula))
            }
            (Goal::Formula(formula), kind) => {
                (if kind == Kind::Ltl { "LTLSPEC" } else { "SPEC" }, self.formula(formula))
            }
            (Goal::Maximum(_) | Goal::Knowledge(_) | Goal::Unsupported(_), _) => {
                unreachable!("SMV has no such property")
            }
        };
        let name = property
            .name
            .as_ref()
            .map(|name| format!(" NAME {} :=", quote_if_needed(&name.replace('"', ""))))
            .unwrap_or_default();
        self.line(&format!("{keyword}{name} {text}"));
    }
}

fn value_text(symbols: &FxHashMap<Value, String>, value: &Value) -> String {
    symbols.get(value).cloned().unwrap_or_else(|| value.to_string())
}
