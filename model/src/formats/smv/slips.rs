//! The small edits that turn an SMV expression into one that its author might have written by mistake.

use rustc_hash::FxHashSet;

use crate::elaborate::Elaborator;
use crate::formats::mutant::Slip;
use crate::formula::Connective;
use crate::names::{Meaning, Scalar, Scope, Type};
use crate::source::Span;
use crate::stack::deep;
use crate::syntax::{Cursor, Dialect, Expression, ExpressionId, Function, Operator, Tree};
use crate::term::Term;
use crate::value::word::Word;
use crate::value::{Domain, Value};

/// A description quotes the expression around a change if that has at most this many bytes.
const LONGEST_CONTEXT: usize = 48;
/// A longer expression is quoted as it is written, comments and all, since printing it takes long.
const LONGEST_PRINTED: usize = 2000;

pub(super) struct Edit {
    pub slip: Slip,
    pub description: String,
    /// What the description speaks of.
    pub shown: Span,
    pub replaced: Span,
    pub replacement: String,
    /// A part of the source that follows the replacement, in brackets.
    pub operand: Option<Span>,
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
struct Position {
    /// What it is assigned to or compared with.
    peer: Option<ExpressionId>,
    /// The comparison, sum or subscript that it is an operand of.
    context: Option<ExpressionId>,
    /// Whether negating it would be a slip of its own, which no other edit amounts to.
    is_negatable: bool,
}

const CONDITION: Position = Position { peer: None, context: None, is_negatable: true };

pub(super) struct Finder<'a, 'b> {
    elaborator: &'a mut Elaborator<'b>,
    scope: &'a Scope,
    tree: &'a Tree,
    found: Vec<Edit>,
}

impl<'a, 'b> Finder<'a, 'b> {
    pub fn new(elaborator: &'a mut Elaborator<'b>, scope: &'a Scope) -> Self {
        Self { elaborator, scope, tree: &scope.document.tree, found: Vec::new() }
    }

    pub fn in_value(&mut self, id: ExpressionId, target: Option<ExpressionId>) -> Vec<Edit> {
        self.visit(id, Position { peer: target, ..CONDITION });
        std::mem::take(&mut self.found)
    }

    /// A name that is passed to a module may be assigned there, so it stays.
    pub fn in_argument(&mut self, id: ExpressionId) -> Vec<Edit> {
        self.visit(id, Position::default());
        std::mem::take(&mut self.found)
    }

    fn text(&self, span: Span) -> &'a str {
        &self.scope.document.source.text[span.range()]
    }

    fn add(&mut self, slip: Slip, description: String, [shown, replaced]: [Span; 2], text: &str) {
        let replacement = text.to_owned();
        self.found.push(Edit { slip, description, shown, replaced, replacement, operand: None });
    }

    /// Replaces an expression by a prefix and an operand. To copy that would take quadratic space.
    fn wrap(
        &mut self,
        slip: Slip,
        description: String,
        [id, operand]: [ExpressionId; 2],
        prefix: &str,
    ) {
        let (shown, operand) = (self.tree.span(id), Some(self.tree.span(operand)));
        let replacement = prefix.to_owned();
        self.found.push(Edit { slip, description, shown, replaced: shown, replacement, operand });
    }

    fn excerpt(&self, id: ExpressionId) -> String {
        let span = self.tree.span(id).range();
        let cut = self.scope.document.source.text.floor_char_boundary(span.start + LONGEST_PRINTED);
        match span.end <= cut {
            true => self.tree.excerpt(id),
            false => self.scope.document.source.at(Span::new(span.start, cut)).excerpt(),
        }
    }

    fn replace(&mut self, slip: Slip, span: Span, new: &str, context: Option<ExpressionId>) {
        let is_short = |&own: &Span| {
            own.range().len() <= LONGEST_CONTEXT && !self.text(own).contains(['\n', '\t'])
        };
        let around = context.map(|id| self.tree.span(id)).filter(is_short).unwrap_or(span);
        let before = self.text(Span::new(around.range().start, span.range().start));
        let after = self.text(Span::new(span.range().end, around.range().end));
        let old = self.scope.document.source.at(around).excerpt();
        self.add(slip, format!("`{old}` becomes `{before}{new}{after}`"), [span; 2], new);
    }

    fn drop_part(&mut self, slip: Slip, part: ExpressionId, replaced: Span) {
        let description = format!("`{}` is dropped", self.excerpt(part));
        self.add(slip, description, [self.tree.span(part), replaced], "");
    }

    fn negate(&mut self, id: ExpressionId, what: &str) {
        let description = format!("{what}`{}` is negated", self.excerpt(id));
        self.wrap(Slip::Negation, description, [id; 2], "!");
    }

    /// The operator or the comma between two expressions.
    fn sign(&self, left: ExpressionId, right: ExpressionId) -> Span {
        let gap = Span::new(self.tree.span(left).range().end, self.tree.span(right).range().start);
        Cursor::new(&self.scope.document.source, gap, Dialect::Smv).map_or(gap, |own| own.span())
    }

    fn visit(&mut self, id: ExpressionId, position: Position) {
        let (tree, inner) = (self.tree, Position { context: Some(id), ..Position::default() });
        let value = Position { context: None, is_negatable: true, ..position };
        deep(|| match tree[id] {
            Expression::Constant(ref constant) => self.constant(id, constant, position),
            Expression::Name(_) | Expression::Field(..) => self.name(id, position),
            Expression::Index(_, index) => {
                self.name(id, position);
                self.visit(index, inner);
            }
            Expression::Not(operand) | Expression::Negate(operand) => {
                self.unwrap(Slip::Negation, id, operand);
                self.visit(operand, Position::default());
            }
            Expression::Connective(connective, left, right) => {
                self.connective(connective, [left, right]);
            }
            Expression::Infix(operator, left, right) => {
                self.infix(id, operator, [left, right], position);
            }
            Expression::Conditional(guard, then, otherwise) => {
                self.guard(guard);
                [then, otherwise].into_iter().for_each(|side| self.visit(side, value));
            }
            Expression::Case(ref branches) => {
                for (index, &(guard, result)) in branches.iter().enumerate() {
                    self.branch(guard, index + 1 == branches.len());
                    self.visit(result, value);
                }
            }
            Expression::Set(ref members) => {
                self.set(members, Position { context: None, ..position })
            }
            Expression::Array(ref members) => {
                members.iter().for_each(|&own| self.visit(own, value))
            }
            Expression::Call(function, ref arguments) => self.call(id, function, arguments),
            Expression::Invoke(_, ref arguments) => {
                arguments.iter().for_each(|&argument| self.visit(argument, inner));
            }
            Expression::Bits(word, ..) => self.visit(word, Position::default()),
            Expression::Exact(ref literal) => {
                let larger = format!("({literal} + 1)");
                self.replace(Slip::Constant, tree.span(id), &larger, position.context);
            }
            // These occur in properties only.
            Expression::Fireable(_)
            | Expression::Unary(..)
            | Expression::Binary(..)
            | Expression::Path(..)
            | Expression::Knows(..) => {}
        });
    }

    /// Leaves only the operand.
    fn unwrap(&mut self, slip: Slip, id: ExpressionId, operand: ExpressionId) {
        let [old, new] = [id, operand].map(|own| self.excerpt(own));
        self.wrap(slip, format!("`{old}` becomes `{new}`"), [id, operand], "");
    }

    fn constant(&mut self, id: ExpressionId, constant: &Value, position: Position) {
        let is_truth = self.elaborator.system.names.old_dialect
            && position.peer.and_then(|peer| self.scalar(peer)).is_some_and(is_boolean);
        let others = match *constant {
            Value::Boolean(truth) => vec![Value::Boolean(!truth)],
            Value::Integer(bit @ (0 | 1)) if is_truth => vec![Value::Integer(1 - bit)],
            Value::Integer(0) => vec![Value::Integer(1)],
            Value::Integer(number) => [number + 1, number - 1].map(Value::Integer).into(),
            Value::Word(ref word) => {
                vec![Value::Word(Word::wrapping(word.shape, word.number() + 1))]
            }
            Value::Symbol(_) | Value::Number(_) | Value::Table(_) => Vec::new(),
        };
        for other in others {
            self.replace(Slip::Constant, self.tree.span(id), &other.to_string(), position.context);
        }
    }

    fn scalar(&mut self, id: ExpressionId) -> Option<Scalar> {
        match self.elaborator.meaning(id, self.scope).ok()? {
            Meaning::Scalar(scalar) => Some(scalar),
            Meaning::Array(_) => None,
        }
    }

    fn name(&mut self, id: ExpressionId, position: Position) {
        let Some(scalar) = self.scalar(id) else { return };
        if is_boolean(scalar) && !scalar.is_set && position.is_negatable {
            return self.negate(id, "");
        }
        let symbol = Value::Symbol(self.tree.text(id).into());
        if self.elaborator.system.terms.as_constant(scalar.term) == Some(&symbol)
            && let Some(other) = self.following(&symbol, position.peer)
        {
            self.replace(Slip::Constant, self.tree.span(id), &other.to_string(), position.context);
        }
    }

    /// The value after a symbol in the type of its peer, or else in the first type that has it.
    fn following(&mut self, symbol: &Value, peer: Option<ExpressionId>) -> Option<Value> {
        let peer = peer.and_then(|peer| self.scalar(peer));
        let system = &*self.elaborator.system;
        let own = peer.and_then(|peer| match system.terms[peer.term] {
            Term::Variable(variable) | Term::Next(variable) => {
                system.variables.get(variable.index())
            }
            _ => None,
        });
        own.into_iter().chain(&system.variables).find_map(|variable| {
            let Domain::Enumeration(values) = &variable.domain else { return None };
            let next = &values[(values.get_index_of(symbol)? + 1) % values.len()];
            (next != symbol).then(|| next.clone())
        })
    }

    fn connective(&mut self, connective: Connective, [left, right]: [ExpressionId; 2]) {
        let sign = self.sign(left, right);
        let other = match connective {
            Connective::And | Connective::Xor => Connective::Or,
            Connective::Or | Connective::Implies => Connective::And,
            Connective::Iff => Connective::Implies,
        };
        // The members of a chain are dropped one at a time.
        let is_link = |tree: &Tree, id| matches!(tree[id], Expression::Connective(own, ..) if own == connective);
        if !is_link(self.tree, left) {
            self.drop_part(Slip::Operand, left, self.tree.span(left).to(sign));
        }
        self.visit(left, CONDITION);
        let (old, new) = (self.text(sign), other.spelling());
        let description = format!("`{old}` becomes `{new}` before `{}`", self.excerpt(right));
        self.add(Slip::Operator, description, [sign; 2], new);
        if !is_link(self.tree, right) && connective != Connective::Implies {
            self.drop_part(Slip::Operand, right, sign.to(self.tree.span(right)));
        }
        self.visit(right, CONDITION);
    }

    fn infix(
        &mut self,
        id: ExpressionId,
        operator: Operator,
        [left, right]: [ExpressionId; 2],
        position: Position,
    ) {
        let sign = self.sign(left, right);
        if let Some(other) = mistaken(operator) {
            self.replace(Slip::Operator, sign, other.spelling(), Some(id));
        }
        let peers = match operator {
            Operator::Equal | Operator::NotEqual | Operator::In => [Some(right), Some(left)],
            Operator::Union => {
                self.drop_part(Slip::Choice, left, self.tree.span(left).to(sign));
                self.drop_part(Slip::Choice, right, sign.to(self.tree.span(right)));
                [position.peer; 2]
            }
            _ => [None; 2],
        };
        for (side, peer) in [left, right].into_iter().zip(peers) {
            self.visit(side, Position { peer, context: Some(id), is_negatable: false });
        }
    }

    fn branch(&mut self, guard: ExpressionId, is_last: bool) {
        // Without its default a `case` would only be incomplete.
        if is_last && matches!(self.tree[guard], Expression::Constant(_)) {
            return;
        }
        let description = format!("the branch for `{}` is dropped", self.excerpt(guard));
        self.add(Slip::Choice, description, [self.tree.span(guard); 2], "FALSE");
        self.guard(guard);
    }

    fn guard(&mut self, guard: ExpressionId) {
        match self.tree[guard] {
            Expression::Constant(_) => return,
            // The edits within these negate them.
            Expression::Not(_) | Expression::Infix(Operator::Equal | Operator::NotEqual, ..) => {}
            _ => self.negate(guard, "the guard "),
        }
        self.visit(guard, Position::default());
    }

    fn set(&mut self, members: &[ExpressionId], position: Position) {
        let texts = FxHashSet::from_iter(members.iter().map(|&own| self.text(self.tree.span(own))));
        for (index, &member) in members.iter().enumerate() {
            let span = self.tree.span(member);
            let with_comma = match (index.checked_sub(1), members.get(index + 1)) {
                (_, Some(&next)) => span.to(self.sign(member, next)),
                (Some(previous), None) => self.sign(members[previous], member).to(span),
                (None, None) => return self.visit(member, position),
            };
            let description = format!("`{}` is dropped from the set", self.excerpt(member));
            self.add(Slip::Choice, description, [span, with_comma], "");
            let earlier = self.found.len();
            self.visit(member, position);
            // To change one member into another is the same as to drop it.
            let is_new = |edit: &Edit| edit.replaced != span || !texts.contains(&*edit.replacement);
            let changes = self.found.split_off(earlier);
            self.found.extend(changes.into_iter().filter(is_new));
        }
    }

    fn call(&mut self, id: ExpressionId, function: Function, arguments: &[ExpressionId]) {
        let inner = Position { context: Some(id), ..Position::default() };
        let values = match function {
            Function::Next => {
                self.unwrap(Slip::Operator, id, arguments[0]);
                arguments
            }
            Function::Minimum | Function::Maximum => {
                let (span, old) = (self.tree.span(id), function.name());
                let new = if function == Function::Minimum { "max" } else { "min" };
                let start = span.range().start + self.text(span).find(old).unwrap_or_default();
                self.replace(Slip::Operator, Span::new(start, start + old.len()), new, Some(id));
                arguments
            }
            // The other arguments of these are parts of a type.
            Function::Extend
            | Function::Resize
            | Function::SignedConstant
            | Function::UnsignedConstant => &arguments[..1],
            Function::ConstantArray => &arguments[1..],
            Function::SizeOf => &[],
            _ => arguments,
        };
        values.iter().for_each(|&argument| self.visit(argument, inner));
    }
}

fn is_boolean(scalar: Scalar) -> bool {
    scalar.kind == Type::Boolean
}

/// The operator that is most easily written in place of another.
fn mistaken(operator: Operator) -> Option<Operator> {
    Some(match operator {
        Operator::Equal => Operator::NotEqual,
        Operator::NotEqual => Operator::Equal,
        Operator::Less => Operator::LessOrEqual,
        Operator::LessOrEqual => Operator::Less,
        Operator::Greater => Operator::GreaterOrEqual,
        Operator::GreaterOrEqual => Operator::Greater,
        Operator::ShiftLeft => Operator::ShiftRight,
        Operator::ShiftRight => Operator::ShiftLeft,
        Operator::Add => Operator::Subtract,
        Operator::Subtract | Operator::Multiply => Operator::Add,
        Operator::Divide => Operator::Modulo,
        Operator::Modulo => Operator::Divide,
        Operator::In | Operator::Union | Operator::Range | Operator::Concatenate => return None,
    })
}
