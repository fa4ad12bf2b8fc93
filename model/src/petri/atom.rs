//! What formulas can say about a marking.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Arcs, Net};
use crate::diagnostic::{Diagnostic, Errors, Result};
use crate::property::{Goal, Kind, Property, PropertyText, label_name, name_parts};
use crate::source::Source;
use crate::stack::deep;
use crate::syntax::{Expression, ExpressionId, Operator, Tree, not_finite, parse_formula};
use crate::value::Value;

/// A name in formulas for a number that may not be chosen yet.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub values: RangeInclusive<i64>,
}

impl Parameter {
    pub fn new(name: String, values: &RangeInclusive<i32>) -> Self {
        Self { name, values: (*values.start()).into()..=(*values.end()).into() }
    }

    /// One that may have any value.
    pub fn open(name: String) -> Self {
        Self::new(name, &(i32::MIN..=i32::MAX))
    }
}

/// Places and open parameters, each with its factor, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    pub places: Arcs,
    pub parameters: Vec<(usize, i64)>,
    pub constant: i64,
}

impl Sum {
    /// Open parameters count as 0.
    pub fn value(&self, marking: &[i64]) -> i128 {
        let terms = self
            .places
            .iter()
            .map(|&(place, factor)| i128::from(marking[place]) * i128::from(factor));
        terms.sum::<i128>() + i128::from(self.constant)
    }

    /// How much it changes with `effect`.
    pub fn change(&self, effect: &Arcs) -> i128 {
        let factor = |place: usize| {
            self.places
                .binary_search_by_key(&place, |term| term.0)
                .map_or(0, |position| self.places[position].1)
        };
        effect.iter().map(|&(place, change)| i128::from(change) * i128::from(factor(place))).sum()
    }
}

/// How a sum compares with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    AtMost,
    Equal,
    Unequal,
}

impl Relation {
    pub fn holds(self, sum: i128) -> bool {
        match self {
            Relation::AtMost => sum <= 0,
            Relation::Equal => sum == 0,
            Relation::Unequal => sum != 0,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Compare(Sum, Relation),
    /// One of these transitions is enabled.
    Fireable(Vec<usize>),
    Deadlock,
}

/// An atom, and how it was first written.
pub type NamedAtom = (Atom, String);

impl Atom {
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        let terms = if let Atom::Compare(sum, _) = self { &sum.parameters[..] } else { &[] };
        terms.iter().map(|term| term.0)
    }

    /// `None` if that depends on an open parameter.
    pub fn holds(&self, net: &Net, marking: &[i64]) -> Option<bool> {
        match self {
            Atom::Compare(sum, relation) => {
                sum.parameters.is_empty().then(|| relation.holds(sum.value(marking)))
            }
            Atom::Fireable(listed) => {
                Some(listed.iter().any(|&index| net.transitions[index].is_enabled(marking)))
            }
            Atom::Deadlock => Some(net.enabled(marking).next().is_none()),
        }
    }
}

impl Net {
    /// Ties properties to this net. Their atoms are positions in the list that comes with them.
    pub fn bind(
        &self,
        texts: &[PropertyText],
        parameters: &[Parameter],
    ) -> Result<(Vec<Property<usize>>, Vec<NamedAtom>)> {
        let names = self.places.iter().chain(self.transitions.keys()).chain(self.aliases.keys());
        let names =
            names.chain(self.unfolded_places.keys()).chain(self.unfolded_transitions.keys());
        let names = names.chain(parameters.iter().map(|parameter| &parameter.name));
        let declared: FxHashSet<&str> = names
            .map(String::as_str)
            .flat_map(name_parts)
            .chain(["deadlock", "fireable"])
            .collect();
        let (mut atoms, mut atom_texts) = (IndexSet::new(), Vec::new());
        let properties = Errors::gather(texts.iter().map(|written| {
            let source = &written.formula.source;
            let (tree, root) = match &written.contest {
                Some(parsed) => parsed.clone(),
                None => parse_formula(
                    source,
                    written.formula.span,
                    &|word| declared.contains(word),
                    false,
                )
                .map(|(tree, root)| (Arc::new(tree), root))?,
            };
            let binder = Binder { net: self, parameters, source, tree: &tree };
            let mut number = |atom: Atom, id: ExpressionId| {
                let (position, is_new) = atoms.insert_full(atom);
                atom_texts.extend(is_new.then(|| tree.text(id)));
                position
            };
            Ok(if written.kind == Some(Kind::Bound) {
                let sum = Atom::Compare(binder.sum(&[(root, 1)], 0)?, Relation::AtMost);
                let goal = Goal::Maximum(number(sum, root));
                let (name, remarks) = (written.name.clone(), tree.remarks.clone());
                Property { name, remarks, ..Property::new(Kind::Bound, tree.text(root), goal) }
            } else {
                written.bind((&tree, root), &mut |id| Ok(number(binder.atom(id)?, id)))?
            })
        }))?;
        Ok((properties, atoms.into_iter().zip(atom_texts).collect()))
    }
}

struct Binder<'a> {
    net: &'a Net,
    parameters: &'a [Parameter],
    source: &'a Arc<Source>,
    tree: &'a Tree,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Summand {
    Constant,
    Place(usize),
    Parameter(usize),
}

type Linear = BTreeMap<Summand, i64>;

impl Binder<'_> {
    fn error(&self, id: ExpressionId, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.tree.span(id), message)
    }

    fn atom(&self, id: ExpressionId) -> Result<Atom> {
        let compare = |terms: &[(ExpressionId, i64)], constant: i64, relation: Relation| {
            Ok(Atom::Compare(self.sum(terms, constant)?, relation))
        };
        match self.tree[id] {
            Expression::Name(ref name) if &**name == "deadlock" => Ok(Atom::Deadlock),
            Expression::Fireable(ref names) => names
                .iter()
                .map(|&name| self.transitions(name))
                .flatten_ok()
                .collect::<Result<_>>()
                .map(Atom::Fireable),
            Expression::Name(_) | Expression::Field(..) | Expression::Index(..) => {
                compare(&[(id, -1)], 1, Relation::AtMost)
            }
            Expression::Infix(Operator::LessOrEqual, low, high)
            | Expression::Infix(Operator::GreaterOrEqual, high, low) => {
                compare(&[(low, 1), (high, -1)], 0, Relation::AtMost)
            }
            Expression::Infix(Operator::Less, low, high)
            | Expression::Infix(Operator::Greater, high, low) => {
                compare(&[(low, 1), (high, -1)], 1, Relation::AtMost)
            }
            Expression::Infix(Operator::Equal, left, right) => {
                compare(&[(left, 1), (right, -1)], 0, Relation::Equal)
            }
            Expression::Infix(Operator::NotEqual, left, right) => {
                compare(&[(left, 1), (right, -1)], 0, Relation::Unequal)
            }
            _ => Err(self
                .error(id, "this is no condition on a marking")
                .hint("write a comparison of token counts, `fireable(t)` or `deadlock`")),
        }
    }

    fn transitions(&self, id: ExpressionId) -> Result<Range<usize>> {
        let (name, transitions) = (label_name(self.tree, id), &self.net.transitions);
        self.net.transitions_named(&name).ok_or_else(|| {
            self.error(id, format!("unknown transition `{name}`"))
                .suggest(&name, transitions.keys().map(String::as_str))
        })
    }

    fn sum(&self, terms: &[(ExpressionId, i64)], constant: i64) -> Result<Sum> {
        let mut linear = Linear::from([(Summand::Constant, constant)]);
        terms.iter().try_for_each(|&(id, factor)| self.add(id, factor, &mut linear))?;
        let mut sum = Sum::default();
        for (summand, factor) in linear {
            match summand {
                Summand::Constant => sum.constant = factor,
                Summand::Place(place) => {
                    sum.places.extend((factor != 0).then_some((place, factor)))
                }
                Summand::Parameter(parameter) => sum.parameters.push((parameter, factor)),
            }
        }
        Ok(sum)
    }

    /// Adds `factor` times an expression to `linear`.
    fn add(&self, id: ExpressionId, factor: i64, linear: &mut Linear) -> Result<()> {
        /// Leaves room to multiply by any number of tokens in 128 bits, and to add such products.
        const LARGEST: i64 = 1 << 40;
        let checked = |number: Option<i64>| {
            number
                .filter(|number| number.unsigned_abs() <= LARGEST as u64)
                .ok_or_else(|| self.error(id, "the numbers here are too large"))
        };
        let mut term = |summand: Summand, times: i64| {
            let entry = linear.entry(summand).or_default();
            checked(factor.checked_mul(times).and_then(|product| product.checked_add(*entry)))
                .map(|total| *entry = total)
        };
        match self.tree[id] {
            Expression::Constant(Value::Integer(number)) => term(Summand::Constant, number),
            Expression::Name(_) | Expression::Field(..) | Expression::Index(..) => {
                self.named(id)?.into_iter().try_for_each(|(summand, times)| term(summand, times))
            }
            Expression::Exact(_) => Err(not_finite(&self.source.at(self.tree.span(id)))),
            Expression::Negate(operand) => deep(|| self.add(operand, -factor, linear)),
            Expression::Infix(operator @ (Operator::Add | Operator::Subtract), left, right) => {
                deep(|| {
                    self.add(left, factor, linear)?;
                    self.add(
                        right,
                        if operator == Operator::Add { factor } else { -factor },
                        linear,
                    )
                })
            }
            Expression::Infix(Operator::Multiply, left, right) => {
                let mut sides = [Linear::new(), Linear::new()];
                deep(|| {
                    [left, right]
                        .into_iter()
                        .zip(&mut sides)
                        .try_for_each(|(side, own)| self.add(side, 1, own))
                })?;
                let constant = sides
                    .iter()
                    .position(|side| side.keys().all(|&summand| summand == Summand::Constant));
                let constant = constant
                    .ok_or_else(|| self.error(id, "one side of a product has to be a constant"))?;
                let times: i64 = sides[constant].values().sum();
                sides[1 - constant].iter().try_for_each(|(&summand, &own)| {
                    term(summand, checked(own.checked_mul(times))?)
                })
            }
            _ => {
                let usual = || "use places, integers, `+`, `-` and `*` by a constant".to_owned();
                let hint = self.tree.grouping_hint(id).unwrap_or_else(usual);
                Err(self.error(id, "this is no number of tokens").hint(hint))
            }
        }
    }

    fn named(&self, id: ExpressionId) -> Result<Vec<(Summand, i64)>> {
        let (name, places) = (label_name(self.tree, id), &self.net.places);
        let place = self.net.places_named(&name);
        match (place, self.parameters.iter().zip(0..).find(|(parameter, _)| parameter.name == name))
        {
            (Some(_), Some(_)) => {
                Err(self.error(id, format!("`{name}` is both a place and a parameter")))
            }
            (Some(places), None) => Ok(places.map(|place| (Summand::Place(place), 1)).collect()),
            (None, Some((Parameter { values, .. }, _))) if values.start() == values.end() => {
                Ok(vec![(Summand::Constant, *values.start())])
            }
            (None, Some((_, position))) => Ok(vec![(Summand::Parameter(position), 1)]),
            (None, None) if self.net.transitions.contains_key(&name) => Err(self
                .error(id, format!("`{name}` is a transition"))
                .hint(format!("write `fireable({name})`"))),
            (None, None) => {
                let known =
                    places.iter().chain(self.parameters.iter().map(|parameter| &parameter.name));
                let error = self.error(
                    id,
                    format!(
                        "unknown place `{name}`, and neither --parameter nor a decision names it"
                    ),
                );
                Err(error.suggest(&name, known.map(String::as_str)))
            }
        }
    }
}
