//! SBML-qual with more than two levels: Thomas networks, in which one species at a time moves one
//! level towards its target.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::MOST_ROWS;
use crate::diagnostic::{Remark, Result};
use crate::formats::xml::Element;
use crate::formula::Connective;
use crate::stack::deep;
use crate::system::{Constraint, Network, Origin, Role, Table, TransitionSystem, Update};
use crate::term::{TermId, VariableId};
use crate::value::Domain;

const HIGHEST_LEVEL: i64 = 255;
const SIGNS: [&str; 4] = ["positive", "negative", "dual", "unknown"];

/// The package's attributes may be written with any prefix, or with none.
fn attribute<'a>(element: Element<'a>, name: &str) -> Option<&'a str> {
    element.attributes().find(|own| own.0.rsplit(':').next() == Some(name)).map(|own| own.1)
}

fn required<'a>(element: Element<'a>, name: &str) -> Result<&'a str> {
    attribute(element, name).map_or_else(|| element.required(name), Ok)
}

fn level(element: Element<'_>, name: &str, highest: i64) -> Result<Option<i64>> {
    let parse = |text: &str| {
        let level = text.parse().ok().filter(|own| (0..=highest).contains(own));
        level
            .ok_or_else(|| element.error(format!("`{name}` has to be a level from 0 to {highest}")))
    };
    attribute(element, name).map(parse).transpose()
}

fn listed<'a>(parent: Element<'a>, list: &str) -> Vec<Element<'a>> {
    let members = parent.children().filter(|own| own.name() == list).flat_map(Element::children);
    members.filter(|own| !["notes", "annotation"].contains(&own.name())).collect()
}

pub(super) fn has_levels(root: Element<'_>) -> bool {
    let is_high = |own: &str| own.parse::<i64>().is_ok_and(|level| level > 1);
    let levels = |own: Element<'_>| {
        ["maxLevel", "resultLevel"].map(|name| attribute(own, name).is_some_and(is_high))
    };
    root.descendants().any(|own| levels(own).contains(&true))
}

#[derive(Clone, Copy)]
struct Species {
    variable: VariableId,
    term: TermId,
    highest: i64,
    is_constant: bool,
}

#[derive(Default)]
struct Reader<'a> {
    system: TransitionSystem,
    species: IndexMap<&'a str, Species>,
    tables: Vec<Table>,
}

pub(super) fn read(root: Element<'_>) -> Result<(TransitionSystem, Vec<Remark>)> {
    let model = root.child("model").ok_or_else(|| root.error("this file has no <model>"))?;
    let (mut reader, mut has_initial) = (Reader::default(), false);
    for element in listed(model, "listOfQualitativeSpecies") {
        has_initial |= attribute(element, "initialLevel").is_some();
        reader.declare(element)?;
    }
    if reader.species.is_empty() {
        return Err(model.error("this network has no variables"));
    }
    let mut targets = FxHashMap::default();
    for transition in listed(model, "listOfTransitions") {
        for output in listed(transition, "listOfOutputs") {
            let (name, species) = reader.species_of(output)?;
            if species.is_constant {
                return Err(output.error(format!("`{name}` is constant, and cannot be an output")));
            }
            if targets.insert(name, reader.target(transition, name, species)?).is_some() {
                let error = output.error(format!("`{name}` is an output for the second time"));
                return Err(error.hint("give it one transition, with all its terms"));
            }
        }
    }
    let Reader { mut system, species, tables } = reader;
    let update = |(name, own): (&str, Species)| {
        let target = targets.get(name).copied().unwrap_or(own.term);
        let [rises, falls] = [(own.term, target), (target, own.term)].map(|(low, high)| {
            if low == high { TermId::FALSE } else { system.terms.less(low, high) }
        });
        Update { variable: own.variable, rises, falls }
    };
    let updates = species.into_iter().map(update).collect();
    system.move_by_levels(Network {
        updates,
        rests: TermId::FALSE,
        tables,
        scales: FxHashMap::default(),
    });
    Ok((system, Vec::from_iter(has_initial.then(super::read::initial_levels))))
}

impl<'a> Reader<'a> {
    fn declare(&mut self, element: Element<'a>) -> Result<()> {
        let name = required(element, "id")?;
        required(element, "maxLevel")?;
        let highest = level(element, "maxLevel", HIGHEST_LEVEL)?.unwrap_or_default();
        let variable =
            self.system.declare(name.replace('"', "'"), Domain::Range(0, highest), Role::State);
        let is_constant = matches!(attribute(element, "constant"), Some("true" | "1"));
        let term = self.system.variables[variable.index()].term;
        match self.species.insert(name, Species { variable, term, highest, is_constant }) {
            Some(_) => Err(element.error(format!("the species `{name}` is declared twice"))),
            None => Ok(()),
        }
    }

    fn named(&self, name: &str, place: Element<'_>) -> Result<Species> {
        self.species.get(name).copied().ok_or_else(|| {
            place
                .error(format!("there is no species `{name}`"))
                .suggest(name, self.species.keys().copied())
        })
    }

    /// That of an input or an output.
    fn species_of(&self, element: Element<'a>) -> Result<(&'a str, Species)> {
        let name = required(element, "qualitativeSpecies")?;
        Ok((name, self.named(name, element)?))
    }

    fn target(&mut self, transition: Element<'a>, name: &str, species: Species) -> Result<TermId> {
        let (inputs, terms) =
            (listed(transition, "listOfInputs"), listed(transition, "listOfFunctionTerms"));
        inputs.iter().try_for_each(|&input| self.species_of(input).map(drop))?;
        if terms.is_empty() {
            return self.unknown(transition, &inputs, name, species);
        }
        let (defaults, cases): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|own| own.name() == "defaultTerm");
        let [default] = defaults[..] else {
            return Err(transition.error("this transition needs exactly one <defaultTerm>"));
        };
        let mut results = Vec::new();
        for (position, &term) in [default].iter().chain(&cases).enumerate() {
            results.push(match level(term, "resultLevel", species.highest)? {
                Some(level) => self.system.terms.integer(level),
                None => self.parameter(&format!("K_{name}_{position}"), species),
            });
        }
        cases.iter().zip(&results[1..]).try_rfold(results[0], |otherwise, (case, &result)| {
            let math = case.child("math").ok_or_else(|| case.error("this term has no <math>"))?;
            let condition = self.condition(math.only_child()?, &inputs)?;
            Ok(self.system.terms.if_then_else(condition, result, otherwise))
        })
    }

    fn parameter(&mut self, name: &str, species: Species) -> TermId {
        self.system.declare_new(name, Domain::Range(0, species.highest), Role::Frozen)
    }

    /// A target with a parameter for each way in which the regulations can be active.
    fn unknown(
        &mut self,
        transition: Element<'a>,
        inputs: &[Element<'a>],
        name: &str,
        species: Species,
    ) -> Result<TermId> {
        // For each regulator: each threshold, with the sign of what happens there.
        let mut regulators = IndexMap::<&str, Vec<(i64, Option<&str>)>>::new();
        for &input in inputs {
            let (regulator, own) = self.species_of(input)?;
            if let Some(sign) = attribute(input, "sign").filter(|own| !SIGNS.contains(own)) {
                return Err(input
                    .error(format!("`{sign}` is no sign"))
                    .hint(format!("there are {}", SIGNS.join(", "))));
            }
            let thresholds = level(input, "thresholdLevel", own.highest)?
                .map_or(1..=own.highest, |own| own..=own);
            let known = regulators.entry(regulator).or_default();
            known.extend(
                thresholds.filter(|&own| own > 0).map(|own| (own, attribute(input, "sign"))),
            );
            known.sort_unstable();
            known.dedup_by_key(|own| own.0);
        }
        let count =
            regulators.values().fold(1_usize, |count, own| count.saturating_mul(own.len() + 1));
        if count.saturating_add(self.system.variables.len() - self.species.len()) > MOST_ROWS {
            let message = format!(
                "with this transition there are more than {MOST_ROWS} unknown target levels"
            );
            return Err(transition
                .error(message)
                .hint("give its terms, or thresholds for its inputs"));
        }
        let contexts = regulators.values().map(|own| 0..=own.len()).multi_cartesian_product();
        let first = self.system.variables.len();
        let rows: IndexMap<Vec<usize>, TermId> = contexts
            .map(|context| {
                let own = format!("K_{name}_{}", context.iter().format(""));
                (context, self.parameter(own.trim_end_matches('_'), species))
            })
            .collect();
        let terms = &mut self.system.terms;
        for ((context, &row), (position, (regulator, steps))) in
            rows.iter().cartesian_product(regulators.iter().enumerate())
        {
            let mut above = context.clone();
            above[position] += 1;
            let (term, arrow) = match steps.get(context[position]).and_then(|step| step.1) {
                Some("positive") => (terms.at_most(row, rows[&above]), "->"),
                Some("negative") => (terms.at_most(rows[&above], row), "-|"),
                _ => continue,
            };
            self.system.initial.push(Constraint {
                term,
                origin: Origin::Named(format!("{regulator} {arrow} {name}")),
            });
        }
        let mut values = rows.into_values().collect_vec();
        for (regulator, steps) in regulators.iter().rev() {
            let choose = |own: &[TermId]| {
                steps.iter().zip(&own[1..]).fold(own[0], |lower, (step, &higher)| {
                    let threshold = terms.integer(step.0);
                    let is_below = terms.less(self.species[regulator].term, threshold);
                    terms.if_then_else(is_below, lower, higher)
                })
            };
            values = values.chunks(steps.len() + 1).map(choose).collect();
        }
        self.tables.push(Table {
            name: format!("K_{name}"),
            arguments: regulators.keys().map(|&own| own.to_owned()).collect(),
            rows: (first..first + count).map(|own| VariableId(own as u32)).collect(),
        });
        Ok(values[0])
    }

    fn condition(&mut self, element: Element<'a>, inputs: &[Element<'a>]) -> Result<TermId> {
        let mut children = element.children();
        let operator = match (element.name(), children.next()) {
            ("true", _) => return Ok(TermId::TRUE),
            ("false", _) => return Ok(TermId::FALSE),
            ("apply", Some(operator)) => operator,
            _ => {
                return Err(element
                    .error("expected a condition")
                    .hint("compare a species with a level"));
            }
        };
        let name = operator.name();
        let is_relation = ["eq", "neq", "lt", "leq", "gt", "geq"].contains(&name);
        let operand = |own| {
            if is_relation {
                self.number(own, inputs)
            } else {
                deep(|| self.condition(own, inputs))
            }
        };
        let (operands, terms) =
            (children.map(operand).collect::<Result<Vec<_>>>()?, &mut self.system.terms);
        Ok(match (name, &operands[..]) {
            ("and", _) => terms.all(operands),
            ("or", _) => terms.any(operands),
            ("xor", _) => operands
                .into_iter()
                .fold(TermId::FALSE, |odd, own| terms.connect(Connective::Xor, odd, own)),
            ("not", &[only]) => terms.not(only),
            ("implies", &[left, right]) => terms.connect(Connective::Implies, left, right),
            ("eq", &[left, right]) => terms.equal(left, right),
            ("neq", &[left, right]) => {
                let is_equal = terms.equal(left, right);
                terms.not(is_equal)
            }
            ("lt", &[low, high]) | ("gt", &[high, low]) => terms.less(low, high),
            ("leq", &[low, high]) | ("geq", &[high, low]) => terms.at_most(low, high),
            _ => {
                let message = format!("<{name}> with {} operands is not supported", operands.len());
                return Err(operator
                    .error(message)
                    .hint("a condition has connectives, and comparisons of two levels"));
            }
        })
    }

    /// The name of an input stands for its threshold.
    fn number(&mut self, element: Element<'a>, inputs: &[Element<'a>]) -> Result<TermId> {
        let text = element.text();
        let input = inputs.iter().find(|&&own| attribute(own, "id") == Some(text));
        let number = match (element.name(), input) {
            ("ci", Some(&input)) => level(input, "thresholdLevel", HIGHEST_LEVEL)?,
            ("ci", None) => return Ok(self.named(text, element)?.term),
            ("cn", _) => text.parse::<i32>().ok().map(i64::from),
            _ => None,
        };
        let error =
            || element.error("expected a species, a whole number, or an input with a threshold");
        Ok(self.system.terms.integer(number.ok_or_else(error)?))
    }
}
