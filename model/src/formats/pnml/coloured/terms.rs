//! The terms on the arcs of a symmetric net, and the guards of its transitions.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use indexmap::IndexSet;
use itertools::Itertools;

use super::sorts::{Colour, Declarations, MOST_MEMBERS, Member, integer, unsupported};
use crate::diagnostic::Result;
use crate::formats::xml::Element;
use crate::stack::deep;

/// Colours, each with a positive number of tokens.
pub(super) type Multiset = BTreeMap<Colour, i64>;

pub(super) struct Term<'a> {
    pub element: Element<'a>,
    operator: Operator,
    operands: Vec<Term<'a>>,
    /// How many variables have to be bound before it has a value.
    pub depth: usize,
}

enum Operator {
    Colours(Vec<Colour>),
    Truth(bool),
    Variable(usize),
    Times(i64),
    /// Read by the name of its element.
    Named,
}

const MULTISETS: [&str; 5] = ["tuple", "add", "subtract", "successor", "predecessor"];
const CONNECTIVES: [&str; 4] = ["and", "or", "not", "imply"];
/// Each with whether it holds of less, of equal and of greater.
const COMPARISONS: [(&str, [bool; 3]); 6] = [
    ("equality", [false, true, false]),
    ("inequality", [true, false, true]),
    ("lessthan", [true, false, false]),
    ("lessthanorequal", [true, true, false]),
    ("greaterthan", [false, false, true]),
    ("greaterthanorequal", [false, true, true]),
];

impl<'a> Term<'a> {
    /// Reads the `<structure>` of a label. `variables` gets those that are new.
    pub fn of_label(
        label: Element<'a>,
        declarations: &mut Declarations<'a>,
        variables: &mut IndexSet<&'a str>,
    ) -> Result<Self> {
        let structure = label
            .child("structure")
            .ok_or_else(|| label.error(format!("this <{}> has no <structure>", label.name())))?;
        Self::read(structure.only_child()?, declarations, variables)
    }

    fn read(
        element: Element<'a>,
        declarations: &mut Declarations<'a>,
        variables: &mut IndexSet<&'a str>,
    ) -> Result<Self> {
        let subterms = element.children().filter(|own| own.name() == "subterm");
        let mut subterms: Vec<Element<'a>> = subterms.map(Element::only_child).try_collect()?;
        let operator = match element.name() {
            "dotconstant" => Operator::Colours(vec![declarations.dot()]),
            // TAPAAL writes the dot as a constant that it does not declare.
            "useroperator"
                if element.attribute("declaration") == Some("dot")
                    && !declarations.constants.contains_key("dot") =>
            {
                Operator::Colours(vec![declarations.dot()])
            }
            "useroperator" => Operator::Colours(declarations.constant(element)?.clone()),
            "empty" => Operator::Colours(Vec::new()),
            "all" => {
                let sort = declarations.sort(element.only_child()?)?;
                Operator::Colours(declarations.colours(&sort).collect())
            }
            "finiteintrangeconstant" => {
                let (sort, number) =
                    (declarations.sort(element.only_child()?)?, integer(element, "value")?);
                let colour = sort.first().map(|&sort| vec![Member { sort, number }]);
                let colour = colour.filter(|own| declarations.position(&sort, own).is_some());
                Operator::Colours(vec![
                    colour
                        .ok_or_else(|| element.error(format!("{number} is outside its range")))?,
                ])
            }
            "booleanconstant" => Operator::Truth(element.required("value")? == "true"),
            "variable" => {
                let id = element.required("refvariable")?;
                if !declarations.variables.contains_key(id) {
                    return Err(element
                        .error(format!("there is no variable `{id}`"))
                        .suggest(id, declarations.variables.keys().copied()));
                }
                Operator::Variable(variables.insert_full(id).0)
            }
            "numberof" | "scalarproduct" => {
                match subterms.first().filter(|own| own.name() == "numberconstant") {
                    Some(&count) if integer(count, "value")? < 0 => {
                        return Err(count.error("a number of tokens cannot be negative"));
                    }
                    Some(_) => Operator::Times(integer(subterms.remove(0), "value")?),
                    None => Operator::Times(1),
                }
            }
            name if MULTISETS.contains(&name)
                || CONNECTIVES.contains(&name)
                || COMPARISONS.iter().any(|own| own.0 == name) =>
            {
                Operator::Named
            }
            _ => return Err(unsupported(element)),
        };
        let operands: Vec<Self> = deep(|| {
            subterms.into_iter().map(|own| Self::read(own, declarations, variables)).try_collect()
        })?;
        let own = if let Operator::Variable(position) = operator { position + 1 } else { 0 };
        Ok(Self {
            element,
            operator,
            depth: operands.iter().map(|own| own.depth).fold(own, usize::max),
            operands,
        })
    }

    /// The parts of a guard that all have to hold.
    pub fn conjuncts(&self) -> Vec<&Self> {
        let (mut pending, mut found) = (vec![self], Vec::new());
        while let Some(term) = pending.pop() {
            if term.element.name() == "and" {
                pending.extend(&term.operands)
            } else {
                found.push(term)
            }
        }
        found
    }

    /// `binding` has a colour for each variable.
    pub fn multiset(
        &self,
        declarations: &Declarations<'_>,
        binding: &[Colour],
    ) -> Result<Multiset> {
        let operands = deep(|| {
            self.operands
                .iter()
                .map(|own| own.multiset(declarations, binding))
                .collect::<Result<Vec<_>>>()
        })?;
        let mut operands = operands.into_iter();
        let mut all = match (&self.operator, self.element.name()) {
            (Operator::Colours(colours), _) => colours.iter().map(|own| (own.clone(), 1)).collect(),
            (&Operator::Variable(position), _) => Multiset::from([(binding[position].clone(), 1)]),
            (&Operator::Times(factor), _) => {
                sum(operands.flatten().map(|own| (own.0, own.1.saturating_mul(factor))))
            }
            (_, "add") => sum(operands.flatten()),
            (_, "subtract") => {
                let first = operands.next().unwrap_or_default();
                sum(first.into_iter().chain(operands.flatten().map(|own| (own.0, -own.1))))
            }
            (_, "tuple") => {
                if operands.clone().fold(1_usize, |size, own| size.saturating_mul(own.len()))
                    > MOST_MEMBERS
                {
                    return Err(self
                        .element
                        .error("this tuple stands for too many colours to unfold"));
                }
                let join = |(mut colour, count): (Colour, i64), part: (Colour, i64)| {
                    colour.extend(part.0);
                    (colour, count.saturating_mul(part.1))
                };
                let tuples = operands.map(Vec::from_iter).multi_cartesian_product();
                sum(tuples.map(|parts| parts.into_iter().fold((Colour::new(), 1), join)))
            }
            (_, name @ ("successor" | "predecessor")) => {
                let moved = |Member { sort, number }: Member| {
                    let (numbers, step) =
                        (declarations.numbers(sort), if name == "successor" { 1 } else { -1 });
                    Member {
                        sort,
                        number: numbers.start
                            + (number + step - numbers.start)
                                .rem_euclid(numbers.end - numbers.start),
                    }
                };
                let shifted = |(colour, count): (Colour, i64)| match colour[..] {
                    [only] => Ok((vec![moved(only)], count)),
                    _ => Err(self.element.error(format!("a tuple has no {name}"))),
                };
                operands.flatten().map(shifted).try_collect()?
            }
            _ => {
                return Err(self.element.error("this is a condition, and colours are needed here"));
            }
        };
        all.retain(|_, count| *count > 0);
        Ok(all)
    }

    pub fn holds(&self, declarations: &Declarations<'_>, binding: &[Colour]) -> Result<bool> {
        let name = self.element.name();
        if let (Some((_, outcomes)), [left, right]) =
            (COMPARISONS.iter().find(|own| own.0 == name), &self.operands[..])
        {
            let single = |term: &Self| {
                let colour = term.multiset(declarations, binding)?.into_keys().exactly_one();
                colour.map_err(|_| term.element.error("only single colours can be compared"))
            };
            let (left, right) = (single(left)?, single(right)?);
            if left.len() != right.len()
                || left
                    .iter()
                    .zip(&right)
                    .any(|own| !declarations.are_alike(own.0.sort, own.1.sort))
            {
                return Err(self.element.error("this compares colours of different sorts"));
            }
            let order: Ordering =
                left.iter().map(|own| own.number).cmp(right.iter().map(|own| own.number));
            return Ok(outcomes[(order as isize + 1) as usize]);
        }
        let operands = self.operands.iter().filter(|_| CONNECTIVES.contains(&name));
        let values: Vec<bool> =
            deep(|| operands.map(|own| own.holds(declarations, binding)).try_collect())?;
        match (&self.operator, name, &values[..]) {
            (&Operator::Truth(value), ..) => Ok(value),
            (_, "and", _) => Ok(!values.contains(&false)),
            (_, "or", _) => Ok(values.contains(&true)),
            (_, "not", &[only]) => Ok(!only),
            (_, "imply", &[premise, conclusion]) => Ok(!premise || conclusion),
            _ => Err(self
                .element
                .error("expected a condition, with as many operands as its operator takes")),
        }
    }
}

fn sum(parts: impl Iterator<Item = (Colour, i64)>) -> Multiset {
    parts.fold(Multiset::new(), |mut all, (colour, count)| {
        let own = all.entry(colour).or_default();
        *own = own.saturating_add(count);
        all
    })
}
