//! Reads a solver's S-expressions.

use kripkit_model::number::{self, BigRational};
use kripkit_model::term::Sort;
use kripkit_model::value::Value;
use kripkit_model::word::Word;
use num_bigint::BigInt;

/// The members of a list, each as text.
pub(super) fn items(list: &str) -> Option<Vec<&str>> {
    let body = list.trim().strip_prefix('(')?.strip_suffix(')')?;
    let (mut depth, mut is_quoted, mut start, mut found) = (0_usize, false, None, Vec::new());
    for (position, letter) in body.char_indices() {
        match letter {
            '|' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            _ if depth == 0 && letter.is_whitespace() => {
                found.extend(start.take().map(|start| &body[start..position]));
                continue;
            }
            _ => {}
        }
        start.get_or_insert(position);
    }
    found.extend(start.map(|start| &body[start..]));
    (depth == 0).then_some(found)
}

/// `None` for one that is not rational.
fn rational(text: &str, depth: usize) -> Option<BigRational> {
    let operand = |text: &str| rational(text, depth.checked_sub(1)?);
    match items(text).as_deref() {
        None => number::parse(text),
        Some(["-", only]) => Some(-operand(only)?),
        Some(["/", above, below]) => Some(
            operand(above)? / operand(below).filter(|below| *below != BigRational::default())?,
        ),
        Some(_) => None,
    }
}

/// A symbol comes back as its number.
pub(crate) fn value(text: &str, sort: Sort) -> Option<Value> {
    match sort {
        Sort::Boolean => text.parse().ok().map(Value::Boolean),
        Sort::Word(shape) => {
            let (digits, radix) = match (text.split_at_checked(2)?, items(text).as_deref()) {
                (("#b", digits), _) => (digits, 2),
                (("#x", digits), _) => (digits, 16),
                (_, Some(["_", number, _])) => (number.strip_prefix("bv")?, 10),
                _ => return None,
            };
            Some(Value::Word(Word::wrapping(shape, BigInt::parse_bytes(digits.as_bytes(), radix)?)))
        }
        Sort::Integer(..) | Sort::Symbolic => {
            text_number(text)?.numer().try_into().ok().map(Value::Integer)
        }
        Sort::Memory(_) => None,
        Sort::Unbounded | Sort::Real | Sort::Other => text_number(text).map(Value::exact),
    }
}

fn text_number(text: &str) -> Option<BigRational> {
    rational(text, 3)
}
