//! `forall` and `forany`, whose text is read once for each value.

use super::LETTER;
use crate::diagnostic::{Diagnostic, Result};
use crate::formula::Connective;
use crate::source::Span;
use crate::syntax::parser::Parser;
use crate::syntax::tree::{Expression, ExpressionId, Piece, pieces};
use crate::value::Value;

/// A property may make this many copies in all.
const MOST_COPIES: usize = 10_000;

impl Parser<'_> {
    /// The value of the next token, if it is a name that is bound here.
    pub(super) fn bound_value(&self) -> Option<ExpressionId> {
        let bound = &self.psl.as_ref()?.bound;
        bound.iter().rfind(|entry| entry.0 == self.cursor.text()).map(|entry| entry.1)
    }

    fn too_many_copies(&self, start: Span) -> Diagnostic {
        self.cursor.source.error(start, format!("it makes more than {MOST_COPIES} copies"))
    }

    /// `forall i in {1, 3:5} : f`.
    pub(super) fn replicated(&mut self, start: Span) -> Result<ExpressionId> {
        let (word, name) = (self.cursor.advance(), self.cursor.name()?);
        self.cursor.expect("in")?;
        let (values, set) = self.values()?;
        self.cursor.expect(":")?;
        let (body, mut copies) = (self.cursor.position(), Vec::new());
        for value in values {
            self.cursor.rewind(body);
            let psl = self.psl.get_or_insert_default();
            psl.bound.push((name.to_owned(), value));
            psl.copies += 1;
            if psl.copies > MOST_COPIES {
                return Err(self.too_many_copies(start));
            }
            copies.push(self.psl_above(LETTER)?);
            self.psl.get_or_insert_default().bound.pop();
        }
        let connective = if word == "forall" { Connective::And } else { Connective::Or };
        let join = |whole, &copy| self.join(connective, whole, copy, start);
        let meaning = copies[1..].iter().fold(copies[0], join);
        let written =
            [pieces!["( ", word, " ", name, " in "], set, pieces![" : ", copies[0], " )"]];
        Ok(self.spelled(meaning, written.concat(), start))
    }

    /// At least one value, and the set as NuSMV prints it, which is backwards.
    fn values(&mut self) -> Result<(Vec<ExpressionId>, Vec<Piece>)> {
        let start = self.cursor.span();
        if self.cursor.eat("boolean") {
            return Ok((
                [false, true].map(|own| self.truth(own, start)).into(),
                pieces!["boolean"],
            ));
        }
        self.cursor.expect("{")?;
        let (mut values, mut members) = (Vec::new(), Vec::new());
        while values.is_empty() || self.cursor.eat(",") {
            let low = self.psl_expression()?;
            if self.cursor.eat(":") {
                let high = self.psl_expression()?;
                values.extend(self.values_between([low, high], values.len())?);
                members.push(pieces![low, ":", high]);
            } else {
                values.push(low);
                members.push(pieces![low]);
            }
        }
        self.cursor.expect("}")?;
        members.reverse();
        Ok((values, [pieces!["{"], members.join(&Piece::from(", ")), pieces!["}"]].concat()))
    }

    fn values_between(
        &mut self,
        ends: [ExpressionId; 2],
        earlier: usize,
    ) -> Result<Vec<ExpressionId>> {
        let place = self.tree.span(ends[0]).to(self.tree.span(ends[1]));
        let refused = |message| Err(self.cursor.source.error(place, message));
        let [Expression::Constant(Value::Integer(low)), Expression::Constant(Value::Integer(high))] =
            ends.map(|end| self.tree[end].clone())
        else {
            return refused("the ends of a range have to be numbers");
        };
        if high < low {
            return refused("this range is empty");
        }
        if high.abs_diff(low) as usize + earlier > MOST_COPIES {
            return Err(self.too_many_copies(place));
        }
        Ok((low..=high)
            .map(|own| self.tree.add(Expression::Constant(Value::Integer(own)), place))
            .collect())
    }
}
