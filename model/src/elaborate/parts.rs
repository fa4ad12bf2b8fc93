//! A property's formula down to its smallest conditions, for explanations.

use super::Elaborator;
use crate::diagnostic::Result;
use crate::formula::{Connective, Formula, FormulaBuilder, Node, NodeId};
use crate::names::{Binding, Scope, qualified};
use crate::syntax::{Expression, ExpressionId, to_formula};
use crate::term::TermId;

/// No more than this many branches and definitions are opened.
const MOST_OPENED: usize = 64;

type Parts = Formula<(TermId, String)>;

impl Elaborator<'_> {
    /// For [`crate::property::Property::parts`].
    pub fn parts(&mut self, root: ExpressionId, scope: &Scope) -> Option<Parts> {
        self.opened_up_to(0, root, scope)
    }

    /// For [`crate::property::Property::opened`].
    pub fn opened(&mut self, root: ExpressionId, scope: &Scope) -> Option<Parts> {
        self.opened_up_to(MOST_OPENED, root, scope)
    }

    fn opened_up_to(&mut self, room: usize, root: ExpressionId, scope: &Scope) -> Option<Parts> {
        // This text has been read before, and has had its warnings.
        let lints = self.model_lints.take();
        let mut opener = Opener { elaborator: self, builder: FormulaBuilder::default(), room };
        let parts = opener.formula(root, scope, true).map(|root| opener.builder.finish(root));
        self.model_lints = lints;
        parts.ok()
    }
}

struct Opener<'a, 'system> {
    elaborator: &'a mut Elaborator<'system>,
    builder: FormulaBuilder<(TermId, String)>,
    room: usize,
}

impl Opener<'_, '_> {
    /// `is_all` says that the property has no other condition.
    fn formula(&mut self, root: ExpressionId, scope: &Scope, is_all: bool) -> Result<NodeId> {
        let shape = to_formula(&scope.document.tree, root, true, &mut Ok)?;
        let (is_all, mut copies) = (is_all && shape.atoms().count() == 1, Vec::<NodeId>::new());
        for node in shape.nodes() {
            copies.push(match *node {
                Node::Atom(atom) => self.atom(atom, scope, is_all)?,
                _ => {
                    let no_atom = |_: &ExpressionId| (TermId::FALSE, String::new());
                    self.builder.add(node.map(no_atom, |operand| copies[operand.index()]))
                }
            });
        }
        Ok(copies[shape.root().index()])
    }

    fn take_room(&mut self, wanted: usize) -> bool {
        self.room.checked_sub(wanted).map(|rest| self.room = rest).is_some()
    }

    fn atom(&mut self, id: ExpressionId, scope: &Scope, is_all: bool) -> Result<NodeId> {
        let tree = &scope.document.tree;
        match tree[id] {
            Expression::Conditional(condition, then, otherwise) if self.take_room(1) => {
                return self.choice(&[(condition, then)], otherwise, scope);
            }
            // A `case` has been shown to be exhaustive, so its last condition is not needed.
            Expression::Case(ref branches) if self.take_room(branches.len()) => {
                if let Some((last, others)) = branches.split_last() {
                    return self.choice(others, last.1, scope);
                }
            }
            // Among other conditions a definition is left closed, since its name explains more than
            // its body.
            Expression::Name(ref name) if is_all && self.take_room(1) => {
                let binding = self.elaborator.system.names.table.get(&qualified(&scope.path, name));
                if let Some(Binding::Lazy { expression, scope: own, .. }) = binding
                    && own.path == scope.path
                {
                    let opened = self.formula(*expression, &own.clone(), true)?;
                    if !matches!(self.builder.node(opened), Node::Constant(_)) {
                        return Ok(opened);
                    }
                }
            }
            _ => {}
        }
        let term = self.elaborator.condition(id, scope)?;
        Ok(self.builder.add(Node::Atom((term, tree.text(id)))))
    }

    fn choice(
        &mut self,
        branches: &[(ExpressionId, ExpressionId)],
        otherwise: ExpressionId,
        scope: &Scope,
    ) -> Result<NodeId> {
        let mut rest = self.formula(otherwise, scope, false)?;
        for &(condition, then) in branches.iter().rev() {
            let (condition, then) =
                (self.formula(condition, scope, false)?, self.formula(then, scope, false)?);
            let node = match (self.builder.node(then), self.builder.node(rest)) {
                (_, Node::Constant(true)) => Node::Connective(Connective::Implies, condition, then),
                (_, Node::Constant(false)) => Node::Connective(Connective::And, condition, then),
                (Node::Constant(true), _) => Node::Connective(Connective::Or, condition, rest),
                (Node::Constant(false), _) => {
                    Node::Connective(Connective::And, self.builder.add(Node::Not(condition)), rest)
                }
                _ => {
                    let sides = [(Connective::Implies, then), (Connective::Or, rest)];
                    let [first, second] = sides.map(|(connective, side)| {
                        self.builder.add(Node::Connective(connective, condition, side))
                    });
                    Node::Connective(Connective::And, first, second)
                }
            };
            rest = self.builder.add(node);
        }
        Ok(rest)
    }
}
