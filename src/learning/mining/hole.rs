//! A CTL formula with a hole, read and tied to a model.

use itertools::Itertools;
use kripkit_model::formula::{Connective, Formula as Dag, FormulaBuilder, Node, NodeId, Unary};
use kripkit_model::property::{Goal, Kind};

use super::vocabulary::Bound;
use crate::learning::atoms::Atom;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;

/// The parser knows no hole. This takes its place, and stays a subformula of its own because it is temporal.
const STAND_IN: &str = "(EX EG EX EG FALSE)";
const STAND_IN_OPERATORS: [Unary; 4] = [Unary::Next, Unary::Globally, Unary::Next, Unary::Globally];

pub(super) struct Query {
    /// Its text before and after the hole.
    around: [String; 2],
    /// Its atoms are conditions of the bound model.
    formula: Dag<usize>,
    hole: NodeId,
    /// Whether the hole stands under an odd number of negations.
    pub is_negative: bool,
}

/// The places of each `?` that no operand follows, as one does in `c ? a : b`.
fn holes(text: &str) -> Vec<usize> {
    let is_hole = |&place: &usize| {
        let rest = text[place + 1..].trim_start();
        let word = rest
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .next()
            .unwrap_or_default();
        let is_closed = rest.is_empty()
            || rest.starts_with([')', ']', '&', '|', '<', '='])
            || rest.starts_with("->");
        (is_closed || ["U", "W", "R", "xor", "xnor"].contains(&word))
            && text[..place].matches('"').count().is_multiple_of(2)
    };
    text.match_indices('?').map(|found| found.0).filter(is_hole).collect()
}

fn is_stand_in(formula: &Dag<usize>, id: NodeId) -> bool {
    let inner = STAND_IN_OPERATORS.iter().try_fold(id, |id, &wanted| {
        let Node::Path(_, path) = formula[id] else { return None };
        let Node::Unary(operator, _, operand) = formula[path] else { return None };
        (operator == wanted).then_some(operand)
    });
    inner.is_some_and(|id| formula[id].operands().next().is_none())
}

impl Query {
    /// The query's own atoms follow those of the vocabulary among the conditions.
    pub fn bind<'a>(
        model: &'a Model,
        text: &str,
        atoms: &[Atom],
        limits: &Limits,
    ) -> Result<(Self, Bound<'a>)> {
        let example = "write one `?` where a condition may stand, as in 'AG (request -> AF ?)'";
        let place = holes(text).into_iter().exactly_one().map_err(|all| {
            Error::usage(format!("a query has one hole, and this has {}", all.count()), example)
        })?;
        let around = [&text[..place], &text[place + 1..]].map(str::to_owned);
        let written =
            |filling: &str| [Formula::written("--query", Some(Kind::Ctl), &around.join(filling))];
        // Errors are shown in a text that looks like the user's.
        Bound::new(model, &[], &written("TRUE"), limits)?;
        let mut bound = Bound::new(model, atoms, &written(STAND_IN), limits)?;
        let property = &bound.problem.properties[atoms.len()].1;
        if let Some(reason) = bound.problem.undecided(property) {
            return Err(Error::usage(
                format!("cannot answer the query: {reason}"),
                "decide it in every state",
            ));
        }
        let formula = match &property.goal {
            Goal::Formula(formula) if formula.is_ctl() => formula.clone(),
            _ => return Err(Error::usage("a query has to be CTL", example)),
        };
        let formula = formula.map(|&atom| {
            bound.conditions.push(Dag::atom(atom));
            bound.conditions.len() - 1
        });
        let hole = formula.ids().find(|&id| is_stand_in(&formula, id));
        let hole = hole
            .ok_or_else(|| Error::usage("the hole has to stand for a whole condition", example))?;
        let is_negative = sign(&formula, hole).ok_or_else(|| {
            let message = "the hole stands both under a negation and outside one, so no answer is the strongest";
            Error::usage(message, "use `->` in place of `<->` or `xor`")
        })?;
        Ok((Self { around, formula, hole, is_negative }, bound))
    }

    pub fn text(&self, filling: &str) -> String {
        self.around.join(filling).trim().to_owned()
    }

    pub fn filled(&self, filling: &Dag<usize>) -> Dag<usize> {
        let (mut builder, mut copies) = (FormulaBuilder::default(), Vec::<NodeId>::new());
        for id in self.formula.ids() {
            copies.push(match id == self.hole {
                true => builder.include(filling),
                false => builder
                    .add(self.formula[id].map(|&atom| atom, |operand| copies[operand.index()])),
            });
        }
        builder.finish(copies[self.formula.root().index()])
    }
}

/// Whether a node occurs only negatively or only positively.
fn sign(formula: &Dag<usize>, wanted: NodeId) -> Option<bool> {
    let mut signs = vec![[false; 2]; formula.nodes().len()];
    signs[formula.root().index()][0] = true;
    for id in formula.ids().rev() {
        let [positive, negative] = signs[id.index()];
        for (position, operand) in formula[id].operands().enumerate() {
            let own = match formula[id] {
                Node::Connective(Connective::Iff | Connective::Xor, ..) => {
                    [positive || negative; 2]
                }
                Node::Connective(Connective::Implies, ..) if position == 0 => [negative, positive],
                Node::Not(_) => [negative, positive],
                _ => [positive, negative],
            };
            signs[operand.index()] = [0, 1].map(|side| signs[operand.index()][side] || own[side]);
        }
    }
    let [positive, negative] = signs[wanted.index()];
    (positive != negative).then_some(negative)
}
