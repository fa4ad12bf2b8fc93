//! Variants of a property that holds, each with the worst constant at one occurrence of a subformula.

use kripkit_model::formula::{Connective, Formula, FormulaBuilder, Node, NodeId};
use kripkit_model::property::Kind;

use super::{CheckOptions, check_problem};
use crate::problem::Problem;
use crate::problem::job::Questions;
use crate::problem::parts::Parts;
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::Result;

/// Occurrences after this many, from the top down, are not examined.
pub(super) const MOST_OCCURRENCES: usize = 200;

pub(super) type Written = Formula<(usize, String)>;

pub(super) struct Occurrence {
    pub node: NodeId,
    /// Its parent's position, and which operand of that it is.
    pub parent: Option<(usize, usize)>,
    /// Whether the property gains from its being true. `None` under `<->` and `xor`.
    pub polarity: Option<bool>,
}

/// Parents come before their operands.
pub(super) fn occurrences(formula: &Written) -> Vec<Occurrence> {
    let mut found = vec![Occurrence { node: formula.root(), parent: None, polarity: Some(true) }];
    for position in 0..MOST_OCCURRENCES {
        let Some(&Occurrence { node, polarity: Some(polarity), .. }) = found.get(position) else {
            continue;
        };
        for (side, operand) in formula[node].operands().enumerate() {
            let polarity = match formula[node] {
                Node::Connective(Connective::Iff | Connective::Xor, ..) => None,
                Node::Not(_) => Some(!polarity),
                Node::Connective(Connective::Implies, ..) => Some(polarity == (side == 1)),
                _ => Some(polarity),
            };
            found.push(Occurrence { node: operand, parent: Some((position, side)), polarity });
        }
    }
    found
}

/// The formula with the worst constant at one occurrence, and connectives over that worked out.
pub(super) fn variant(formula: &Written, all: &[Occurrence], position: usize) -> Written {
    let mut builder = FormulaBuilder::default();
    let copies = builder.copies(formula);
    let mut own = Node::Constant(all[position].polarity == Some(false));
    for (parent, side) in
        std::iter::successors(all[position].parent, |&(parent, _)| all[parent].parent)
    {
        let (node, mut sides) = (&formula[all[parent].node], 0..);
        own = match (node, &own) {
            (Node::Not(_), &Node::Constant(value)) => Node::Constant(!value),
            (&Node::Connective(connective, left, right), &Node::Constant(value)) => {
                let result = |other: bool| {
                    if side == 0 {
                        connective.apply(value, other)
                    } else {
                        connective.apply(other, value)
                    }
                };
                let other = copies[[right, left][side].index()];
                match (result(false), result(true), builder.node(other)) {
                    (false, true, same) => same,
                    (true, false, Node::Not(inner)) => builder.node(inner),
                    (true, false, _) => Node::Not(other),
                    (value, ..) => Node::Constant(value),
                }
            }
            _ => {
                let changed = builder.add(own);
                node.map(Clone::clone, |operand| {
                    if sides.next() == Some(side) { changed } else { copies[operand.index()] }
                })
            }
        };
    }
    let root = builder.add(own);
    builder.finish(root)
}

/// Checks further formulas on the problem's model.
pub(super) fn verdicts(
    problem: &Problem<'_>,
    options: &CheckOptions,
    formulas: &[(Kind, Written)],
) -> Result<Vec<PropertyResult>> {
    if formulas.is_empty() {
        return Ok(Vec::new());
    }
    let options = &CheckOptions {
        vacuity: false,
        explain: false,
        certify: false,
        resolve: false,
        is_auxiliary: true,
        ..options.clone()
    };
    let problem =
        problem.asking(formulas.iter().map(|(kind, formula)| (*kind, formula.map(|atom| atom.0))));
    Ok(check_problem(problem, &Questions::default(), options, &mut |_| {})?.properties)
}

/// Each property that holds, with its parts.
pub(super) fn passes<'a>(
    problem: &Problem<'_>,
    results: &'a mut [PropertyResult],
    is_opened: bool,
) -> Vec<(&'a mut PropertyResult, Kind, Parts)> {
    let holding = results
        .iter_mut()
        .zip(&problem.properties)
        .filter(|entry| entry.0.verdict == Verdict::Holds);
    holding
        .filter_map(|(result, (_, property))| {
            let opened = property.opened.clone().filter(|_| is_opened).map(Parts);
            Some((result, property.kind, opened.or_else(|| Parts::of(problem, property))?))
        })
        .collect()
}
