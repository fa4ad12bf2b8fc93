//! Finds further errors once there is one.

use super::Elaborator;
use crate::diagnostic::{Errors, Result};
use crate::names::Scope;
use crate::syntax::{Expression, ExpressionId};

impl Elaborator<'_> {
    /// Elaborating an expression stops at its first error. This adds errors for the unknown names
    /// after it.
    pub(crate) fn with_unknown_names<T>(
        &mut self,
        result: Result<T>,
        roots: &[ExpressionId],
        scope: &Scope,
    ) -> Result<T> {
        let Err(error) = result else { return result };
        let (tree, mut pending, mut names) = (&scope.document.tree, roots.to_vec(), Vec::new());
        while let Some(id) = pending.pop() {
            match tree[id] {
                Expression::Name(_) | Expression::Field(..) | Expression::Index(..) => {
                    names.push(id)
                }
                ref other => pending.extend(other.operands()),
            }
        }
        let further = names.into_iter().rev().map(|name| self.meaning(name, scope));
        Err(error.and(Errors::gather(further).err()))
    }

    /// Adds to an error the places that mix Booleans and numbers, which are otherwise reported only
    /// at the end.
    pub(crate) fn with_mixtures<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.and(self.refuse_mixtures().err()))
    }

    pub(super) fn refuse_mixtures(&self) -> Result<()> {
        if self.system.names.old_dialect || self.old_constant.is_some() {
            return Ok(());
        }
        Errors::gather(self.old_mixtures.iter().map(|mixture| Err::<(), _>(mixture.error())))
            .map(drop)
    }
}
