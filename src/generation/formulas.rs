//! Random formulas.

use kripkit_model::formula::{
    Binary, Connective, Formula, FormulaBuilder, Node, NodeId, Quantifier, Unary,
};
use kripkit_model::syntax::{formula_text, quote_if_needed};
use rand::RngExt;

use super::shape::{Random, Shape};

/// A formula whose tree has `shape.size` nodes, where `AG` or `EU` is one.
pub(crate) fn random(shape: &Shape, is_branching: bool, random: &mut Random) -> Formula<usize> {
    let mut grower = Grower {
        builder: FormulaBuilder::default(),
        atoms: shape.atoms.len(),
        is_branching,
        random,
    };
    let root = grower.grow(shape.size);
    grower.builder.finish(root)
}

pub(crate) fn text(formula: &Formula<usize>, atoms: &[String]) -> String {
    formula_text(formula, |&atom| quote_if_needed(&atoms[atom]))
}

struct Grower<'a> {
    builder: FormulaBuilder<usize>,
    atoms: usize,
    is_branching: bool,
    random: &'a mut Random,
}

impl Grower<'_> {
    /// Sizes are split at random, so the depth stays near the logarithm of the size.
    fn grow(&mut self, size: usize) -> NodeId {
        const UNARY: [Unary; 3] = [Unary::Next, Unary::Finally, Unary::Globally];
        const CONNECTIVES: [Connective; 3] = [Connective::And, Connective::Or, Connective::Implies];
        if size == 1 {
            return self.builder.add(Node::Atom(self.random.random_range(0..self.atoms)));
        }
        let choice = self.random.random_range(0..if size == 2 { 4 } else { 8_usize });
        let temporal = if choice < 4 {
            let operand = self.grow(size - 1);
            let Some(&operator) = UNARY.get(choice) else {
                return self.builder.add(Node::Not(operand));
            };
            self.builder.unary(operator, operand)
        } else {
            let left_size = self.random.random_range(1..size - 1);
            let (left, right) = (self.grow(left_size), self.grow(size - 1 - left_size));
            if let Some(&connective) = CONNECTIVES.get(choice - 4) {
                return self.builder.add(Node::Connective(connective, left, right));
            }
            self.builder.binary(Binary::Until, left, right)
        };
        if !self.is_branching {
            return temporal;
        }
        let quantifier = if self.random.random() { Quantifier::All } else { Quantifier::Exists };
        self.builder.add(Node::Path(quantifier, temporal))
    }
}
