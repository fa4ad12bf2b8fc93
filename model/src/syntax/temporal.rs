//! From the syntax tree to a [`Formula`].

use std::hash::Hash;

use super::tree::{Expression, ExpressionId, Tree};
use crate::diagnostic::{Errors, Result};
use crate::formula::{Formula, FormulaBuilder, Node, NodeId};
use crate::stack::deep;
use crate::value::Value;

/// The formula at `root`. `atom` is given each largest expression free of temporal operators or,
/// with `split`, what is left of those once the connectives are taken apart too.
pub(crate) fn to_formula<A: Clone + Eq + Hash>(
    tree: &Tree,
    root: ExpressionId,
    split: bool,
    atom: &mut dyn FnMut(ExpressionId) -> Result<A>,
) -> Result<Formula<A>> {
    let (builder, errors) = (FormulaBuilder::default(), Errors::default());
    let mut conversion = Conversion { tree, split, atom, builder, errors };
    let root = conversion.node(root)?;
    conversion.errors.finish()?;
    Ok(conversion.builder.finish(root))
}

struct Conversion<'a, A> {
    tree: &'a Tree,
    split: bool,
    atom: &'a mut dyn FnMut(ExpressionId) -> Result<A>,
    builder: FormulaBuilder<A>,
    errors: Errors,
}

impl<A: Clone + Eq + Hash> Conversion<'_, A> {
    fn node(&mut self, id: ExpressionId) -> Result<NodeId> {
        deep(|| {
            let opened = self.split || self.tree.is_temporal(id);
            let node = match self.tree[id] {
                Expression::Constant(Value::Boolean(value)) => Node::Constant(value),
                Expression::Not(operand) if opened => Node::Not(self.node(operand)?),
                Expression::Connective(connective, left, right) if opened => {
                    Node::Connective(connective, self.node(left)?, self.node(right)?)
                }
                Expression::Unary(operator, window, operand) => {
                    Node::Unary(operator, window, self.node(operand)?)
                }
                Expression::Binary(operator, window, left, right) => {
                    Node::Binary(operator, window, self.node(left)?, self.node(right)?)
                }
                Expression::Path(quantifier, operand) => {
                    Node::Path(quantifier, self.node(operand)?)
                }
                _ => self.errors.note((self.atom)(id))?.map_or(Node::Constant(false), Node::Atom),
            };
            Ok(self.builder.add(node))
        })
    }
}
