//! The syntax tree of expressions, temporal ones included.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::Remark;
use crate::formula::{Binary, Connective, Quantifier, Unary, Window};
use crate::source::{Source, Span};
use crate::value::Value;

/// Parsed text.
#[derive(Debug)]
pub struct Document {
    pub source: Arc<Source>,
    pub tree: Tree,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExpressionId(u32);

/// Infix operators other than connectives and temporal ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    Union,
    Range,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Concatenate,
}

/// How tightly each level of the grammar binds.
pub(super) mod level {
    pub(crate) const IMPLIES: u8 = 1;
    pub(crate) const IFF: u8 = 2;
    pub(crate) const CONDITIONAL: u8 = 3;
    pub(crate) const OR: u8 = 4;
    pub const AND: u8 = 5;
    pub(crate) const UNTIL: u8 = 6;
    pub(crate) const TEMPORAL: u8 = 7;
    pub(crate) const COMPARISON: u8 = 8;
    pub const IN: u8 = 9;
    pub(crate) const UNION: u8 = 10;
    pub(crate) const RANGE: u8 = 11;
    pub(crate) const SHIFT: u8 = 12;
    pub(crate) const SUM: u8 = 13;
    pub(crate) const PRODUCT: u8 = 14;
    pub(crate) const CONCATENATION: u8 = 15;
    pub(crate) const PREFIX: u8 = 16;
    pub(crate) const PRIMARY: u8 = 17;
}

pub(super) const OPERATORS: [(Operator, &str, u8); 17] = [
    (Operator::Equal, "=", level::COMPARISON),
    (Operator::NotEqual, "!=", level::COMPARISON),
    (Operator::Less, "<", level::COMPARISON),
    (Operator::LessOrEqual, "<=", level::COMPARISON),
    (Operator::Greater, ">", level::COMPARISON),
    (Operator::GreaterOrEqual, ">=", level::COMPARISON),
    (Operator::In, "in", level::IN),
    (Operator::Union, "union", level::UNION),
    (Operator::Range, "..", level::RANGE),
    (Operator::ShiftLeft, "<<", level::SHIFT),
    (Operator::ShiftRight, ">>", level::SHIFT),
    (Operator::Add, "+", level::SUM),
    (Operator::Subtract, "-", level::SUM),
    (Operator::Multiply, "*", level::PRODUCT),
    (Operator::Divide, "/", level::PRODUCT),
    (Operator::Modulo, "mod", level::PRODUCT),
    (Operator::Concatenate, "::", level::CONCATENATION),
];

impl Operator {
    pub fn spelling(self) -> &'static str {
        OPERATORS[self as usize].1
    }

    pub(super) fn level(self) -> u8 {
        OPERATORS[self as usize].2
    }
}

impl Connective {
    pub fn spelling(self) -> &'static str {
        match self {
            Connective::And => "&",
            Connective::Or => "|",
            Connective::Implies => "->",
            Connective::Iff => "<->",
            Connective::Xor => "xor",
        }
    }

    pub(super) fn level(self) -> u8 {
        match self {
            Connective::And => level::AND,
            Connective::Or | Connective::Xor => level::OR,
            Connective::Implies => level::IMPLIES,
            Connective::Iff => level::IFF,
        }
    }
}

/// Built-in functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Next,
    Absolute,
    Minimum,
    Maximum,
    Count,
    ToBoolean,
    ToInteger,
    ToWord,
    Signed,
    Unsigned,
    Extend,
    Resize,
    SizeOf,
    SignedConstant,
    UnsignedConstant,
    Read,
    Write,
    /// An array shaped like the first argument, filled with the second.
    ConstantArray,
}

/// With each function's number of arguments, where that is fixed.
pub(super) const FUNCTIONS: [(Function, &str, Option<usize>); 18] = [
    (Function::Next, "next", Some(1)),
    (Function::Absolute, "abs", Some(1)),
    (Function::Minimum, "min", Some(2)),
    (Function::Maximum, "max", Some(2)),
    (Function::Count, "count", None),
    (Function::ToBoolean, "bool", Some(1)),
    (Function::ToInteger, "toint", Some(1)),
    (Function::ToWord, "word1", Some(1)),
    (Function::Signed, "signed", Some(1)),
    (Function::Unsigned, "unsigned", Some(1)),
    (Function::Extend, "extend", Some(2)),
    (Function::Resize, "resize", Some(2)),
    (Function::SizeOf, "sizeof", Some(1)),
    (Function::SignedConstant, "swconst", Some(2)),
    (Function::UnsignedConstant, "uwconst", Some(2)),
    (Function::Read, "READ", Some(2)),
    (Function::Write, "WRITE", Some(3)),
    (Function::ConstantArray, "CONSTARRAY", Some(2)),
];

impl Function {
    pub fn name(self) -> &'static str {
        FUNCTIONS[self as usize].1
    }
}

#[derive(Clone, Debug)]
pub enum Expression {
    Constant(Value),
    /// As written: a quoted name keeps its quotes, and `self` is a name.
    Name(Box<str>),
    Field(ExpressionId, Box<str>),
    Index(ExpressionId, ExpressionId),
    /// A word, then the high and the low bit.
    Bits(ExpressionId, ExpressionId, ExpressionId),
    Not(ExpressionId),
    Negate(ExpressionId),
    Connective(Connective, ExpressionId, ExpressionId),
    Infix(Operator, ExpressionId, ExpressionId),
    Conditional(ExpressionId, ExpressionId, ExpressionId),
    Case(Vec<(ExpressionId, ExpressionId)>),
    Set(Vec<ExpressionId>),
    Array(Vec<ExpressionId>),
    Call(Function, Vec<ExpressionId>),
    /// A real, or an integer of more than 32 bits, as written.
    Exact(Box<str>),
    /// A function that is known by its name only.
    Invoke(ExpressionId, Vec<ExpressionId>),
    /// Transitions of a net.
    Fireable(Vec<ExpressionId>),
    Unary(Unary, Window, ExpressionId),
    Binary(Binary, Window, ExpressionId, ExpressionId),
    Path(Quantifier, ExpressionId),
    /// An agent, and what it knows.
    Knows(Box<str>, ExpressionId),
}

/// A part of the text of an operator that the tree has in another form.
#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Operand(ExpressionId),
}

/// An arena, so that dropping a very deep expression does not recurse.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    nodes: Vec<Entry>,
    /// Warnings about how the text was read.
    pub(crate) remarks: Vec<Remark>,
    spellings: FxHashMap<ExpressionId, Vec<Piece>>,
}

#[derive(Clone, Debug)]
struct Entry {
    expression: Expression,
    span: Span,
    is_temporal: bool,
    /// How many of its temporal operators stand under no path quantifier, up to 255.
    unquantified: u8,
    is_bracketed: bool,
    /// The number of its subformulas, where one that is shared counts each time.
    size: u32,
}

impl From<&str> for Piece {
    fn from(text: &str) -> Self {
        Piece::Text(text.to_owned())
    }
}

impl From<ExpressionId> for Piece {
    fn from(operand: ExpressionId) -> Self {
        Piece::Operand(operand)
    }
}

/// A list of pieces, from texts and operands.
macro_rules! pieces {
    ($($piece:expr),* $(,)?) => { vec![$($crate::syntax::tree::Piece::from($piece)),*] };
}
pub(super) use pieces;

impl Expression {
    /// All its operands. A function that is called is none.
    pub(crate) fn operands(&self) -> Vec<ExpressionId> {
        match *self {
            Expression::Field(only, _) | Expression::Negate(only) => vec![only],
            Expression::Index(left, right) | Expression::Infix(_, left, right) => vec![left, right],
            Expression::Bits(first, second, third)
            | Expression::Conditional(first, second, third) => vec![first, second, third],
            Expression::Case(ref branches) => {
                branches.iter().flat_map(|&(guard, value)| [guard, value]).collect()
            }
            Expression::Set(ref members)
            | Expression::Array(ref members)
            | Expression::Call(_, ref members)
            | Expression::Invoke(_, ref members) => members.clone(),
            _ => self.subformulas().collect(),
        }
    }

    /// The operands of a connective or a temporal operator.
    pub(crate) fn subformulas(&self) -> impl Iterator<Item = ExpressionId> + use<> {
        let operands = match *self {
            Expression::Not(only)
            | Expression::Unary(_, _, only)
            | Expression::Path(_, only)
            | Expression::Knows(_, only) => [Some(only), None],
            Expression::Connective(_, left, right) | Expression::Binary(_, _, left, right) => {
                [Some(left), Some(right)]
            }
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }
}

impl Tree {
    pub fn add(&mut self, expression: Expression, span: Span) -> ExpressionId {
        self.nodes.push(self.entry_for(expression, span));
        ExpressionId(self.nodes.len() as u32 - 1)
    }

    /// Whatever contains it has to be replaced afterwards, if only by itself.
    pub(super) fn replace(&mut self, id: ExpressionId, expression: Expression) {
        let Entry { span, is_bracketed, .. } = *self.entry(id);
        self.nodes[id.0 as usize] = Entry { is_bracketed, ..self.entry_for(expression, span) };
    }

    fn entry_for(&self, expression: Expression, span: Span) -> Entry {
        let inner = || expression.subformulas().map(|operand| self.entry(operand));
        let below = inner().map(|entry| entry.unquantified).fold(0, u8::saturating_add);
        let (is_temporal, unquantified) = match expression {
            Expression::Unary(..) | Expression::Binary(..) => (true, below.saturating_add(1)),
            Expression::Path(..) | Expression::Knows(..) => (true, 0),
            _ => (inner().any(|entry| entry.is_temporal), below),
        };
        let size = inner().map(|entry| entry.size).fold(1, u32::saturating_add);
        Entry { expression, span, is_temporal, unquantified, is_bracketed: false, size }
    }

    fn entry(&self, id: ExpressionId) -> &Entry {
        &self.nodes[id.0 as usize]
    }

    pub fn span(&self, id: ExpressionId) -> Span {
        self.entry(id).span
    }

    pub(super) fn size(&self, id: ExpressionId) -> u32 {
        self.entry(id).size
    }

    /// How NuSMV prints an operator that was rewritten, as `xnor` and most of PSL are.
    pub fn spelling(&self, id: ExpressionId) -> Option<&[Piece]> {
        self.spellings.get(&id).map(Vec::as_slice)
    }

    pub(super) fn spell(&mut self, id: ExpressionId, pieces: Vec<Piece>) {
        self.spellings.insert(id, pieces);
    }

    /// Notes the brackets around an expression. `span` includes them.
    pub(super) fn bracket(&mut self, id: ExpressionId, span: Span) {
        let entry = &mut self.nodes[id.0 as usize];
        (entry.span, entry.is_bracketed) = (span, true);
    }

    pub(super) fn is_bracketed(&self, id: ExpressionId) -> bool {
        self.entry(id).is_bracketed
    }

    /// Whether a temporal operator can be reached from here through connectives alone.
    pub fn is_temporal(&self, id: ExpressionId) -> bool {
        self.entry(id).is_temporal
    }

    pub(super) fn has_several_unquantified(&self, id: ExpressionId) -> bool {
        self.entry(id).unquantified > 1
    }

    pub(super) fn ids_from(&self, first: ExpressionId) -> impl Iterator<Item = ExpressionId> {
        (first.0..self.nodes.len() as u32).map(ExpressionId)
    }

    pub(crate) fn has_knowledge(&self) -> bool {
        self.nodes.iter().any(|entry| matches!(entry.expression, Expression::Knows(..)))
    }

    /// The members of a chain of `&`, in order.
    pub fn conjuncts(&self, id: ExpressionId) -> Vec<ExpressionId> {
        let (mut pending, mut found) = (vec![id], Vec::new());
        while let Some(id) = pending.pop() {
            match self[id] {
                Expression::Connective(Connective::And, left, right) => {
                    pending.extend([right, left]);
                }
                _ => found.push(id),
            }
        }
        found
    }
}

impl Index<ExpressionId> for Tree {
    type Output = Expression;

    fn index(&self, id: ExpressionId) -> &Expression {
        &self.entry(id).expression
    }
}
