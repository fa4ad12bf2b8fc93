//! Formulas about AIGER and BTOR2 designs, which mix widths and select bits as Verilog does.

use super::Elaborator;
use crate::diagnostic::Result;
use crate::names::{Binding, Meaning, Scalar, Scope, Type};
use crate::syntax::ExpressionId;
use crate::term::{Sort, Term, TermId};
use crate::value::Value;
use crate::value::word::{Shape, Word};

/// That of a number without a width.
const INTEGER: Shape = Shape { width: 32, signed: true };

impl Elaborator<'_> {
    /// A word and another number, both with the greater width. They have a sign only if both had.
    pub(super) fn widened(&mut self, pair: [Scalar; 2]) -> Option<[Scalar; 2]> {
        self.system.hardware.as_ref()?;
        pair.iter().find(|own| matches!(own.kind, Type::Word(_)))?;
        let [left, right] = pair.map(|own| match own.kind {
            Type::Word(shape) => Some(shape),
            Type::Integer => Some(INTEGER),
            Type::Boolean => Some(Shape::unsigned(1)),
            _ => None,
        });
        let (left, right) = (left?, right?);
        let shape =
            Shape { width: left.width.max(right.width), signed: left.signed && right.signed };
        let [left, right] = pair.map(|own| {
            Some(Scalar { term: self.as_shape(own.term, shape)?, kind: Type::Word(shape), ..own })
        });
        Some([left?, right?])
    }

    fn as_shape(&mut self, term: TermId, shape: Shape) -> Option<TermId> {
        let terms = &mut self.system.terms;
        match (terms[term].clone(), terms.sort(term)) {
            (Term::Constant(Value::Integer(number)), _) => {
                Some(terms.constant(Value::Word(Word::wrapping(shape, number))))
            }
            (Term::Union(left, right), _) => {
                let (left, right) = (self.as_shape(left, shape)?, self.as_shape(right, shape)?);
                Some(self.system.terms.union(left, right))
            }
            (Term::IfThenElse(condition, then, otherwise), Sort::Integer(..)) => {
                let (then, otherwise) =
                    (self.as_shape(then, shape)?, self.as_shape(otherwise, shape)?);
                Some(self.system.terms.if_then_else(condition, then, otherwise))
            }
            (_, Sort::Word(_) | Sort::Boolean) if !terms.facts(term).is_set => {
                let word = terms.as_word(term);
                let word = terms.slice(word, 0, Shape { width: terms.width(word), ..shape });
                Some(terms.slice(word, 0, shape))
            }
            _ => None,
        }
    }

    /// `base[index]` as a bit of a word, or as a word of a memory that is not expanded.
    pub(super) fn selected(
        &mut self,
        base: ExpressionId,
        index: ExpressionId,
        scope: &Scope,
    ) -> Result<Option<Meaning>> {
        if self.system.hardware.is_none() {
            return Ok(None);
        }
        let position = self.subscript(index, scope)?;
        let binding =
            self.spelled(base, scope)?.and_then(|name| self.system.names.table.get(&name));
        if let Some(Binding::Function(variable)) = binding {
            let memory = self.system.variables[variable.index()].term;
            let Sort::Memory(sort) = self.system.terms.sort(memory) else { return Ok(None) };
            let fits = match (position.kind, self.known_integer(position)) {
                (_, Some(number)) => Word::exact(sort.address(), number).is_some(),
                (kind, None) => matches!(kind, Type::Word(own) if own.width <= sort.address_width),
            };
            let address =
                self.as_shape(position.term, sort.address()).filter(|_| fits).ok_or_else(|| {
                    let error = scope.error(index, "this is no address of the memory");
                    error.hint(format!("its addresses have {} bits", sort.address_width))
                })?;
            let word = self.system.terms.read(memory, address);
            return Ok(Some(self.system.meaning_of(word)));
        }
        let Meaning::Scalar(Scalar { term, kind: Type::Word(shape), is_set: false }) =
            self.meaning(base, scope)?
        else {
            return Ok(None);
        };
        let bit = self.known_integer(position).and_then(|own| u32::try_from(own).ok());
        let bit = bit.filter(|&own| own < shape.width).ok_or_else(|| {
            let error = scope.error(index, "this is no bit of the word");
            error.hint(format!("give a constant from 0 to {}", shape.width - 1))
        })?;
        Ok(Some(Meaning::Scalar(Scalar::boolean(self.system.terms.bit(term, bit)))))
    }
}
