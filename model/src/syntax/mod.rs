//! Expressions and formulas as text, in NuSMV's syntax.

mod cursor;
mod hints;
mod lexer;
mod parser;
mod prefix;
mod primary;
mod printer;
mod psl;
mod spot;
mod temporal;
mod tree;
mod window;
mod words;

pub(crate) use cursor::{Cursor, Dialect, SECTION_KEYWORDS, is_function};
pub(crate) use hints::{MISSING_ASSIGN, name_hint};
pub use lexer::TokenKind;
pub(crate) use lexer::swallowed;
pub(crate) use parser::{Parser, parse_formula};
pub(crate) use primary::{INEXACT, not_finite};
pub use printer::{as_written, formula_text, literal_text, quote_if_needed};
pub(crate) use spot::parse_spot;
pub(crate) use temporal::to_formula;
pub use tree::{Document, Expression, ExpressionId, Function, Operator, Piece, Tree};
pub(crate) use words::{is_operator_word, unglued};
