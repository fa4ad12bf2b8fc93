//! What a declared regulation asks of the unknown functions.

use biodivine_lib_param_bn::{Monotonicity, Regulation};
use rustc_hash::FxHashSet;

use super::{Builder, Fixed};
use crate::deep;
use crate::diagnostic::{Diagnostic, Result};
use crate::term::TermId;

/// The most cases to look at for one regulation.
const MOST_CASES: usize = 1 << 16;

/// A function's two values, with a regulator off and on, for all values of the other regulators.
struct Cases {
    target: usize,
    regulator: usize,
    fixed: Fixed,
    seen: FxHashSet<(usize, [TermId; 2])>,
    pairs: Vec<[TermId; 2]>,
}

impl Builder<'_> {
    /// As in `.aeon`.
    pub(super) fn regulation_text(&self, regulation: &Regulation) -> String {
        let [from, to] = [regulation.regulator, regulation.target]
            .map(|variable| self.network.get_variable_name(variable));
        let sign = match regulation.monotonicity {
            Some(Monotonicity::Activation) => '>',
            Some(Monotonicity::Inhibition) => '|',
            None => '?',
        };
        format!("{from} -{sign}{} {to}", if regulation.observable { "" } else { "?" })
    }

    /// The condition on the rows of tables under which the regulation is as declared.
    pub(super) fn respects(&mut self, regulation: &Regulation) -> Result<TermId> {
        if !regulation.observable && regulation.monotonicity.is_none() {
            return Ok(TermId::TRUE);
        }
        let (target, regulator) = (regulation.target.to_index(), regulation.regulator.to_index());
        let others = self.network.regulators(regulation.target).into_iter();
        let others: Vec<usize> =
            others.map(|own| own.to_index()).filter(|&own| own != regulator).collect();
        let (fixed, seen, pairs) = Default::default();
        let mut cases = Cases { target, regulator, fixed, seen, pairs };
        if self.split(&others, &mut cases).is_none() {
            let text = self.regulation_text(regulation);
            return Err(Diagnostic::new(format!(
                "the function is too intricate to check `{text}`"
            ))
            .hint("`-??` declares a regulation, and says nothing of it"));
        }
        let (terms, mut rises, mut falls) = (&mut self.system.terms, TermId::FALSE, TermId::FALSE);
        for [off, on] in cases.pairs {
            let (not_off, not_on) = (terms.not(off), terms.not(on));
            let (up, down) = (terms.and(not_off, on), terms.and(off, not_on));
            (rises, falls) = (terms.or(rises, up), terms.or(falls, down));
        }
        let matters = if regulation.observable { terms.or(rises, falls) } else { TermId::TRUE };
        let has_sign = match regulation.monotonicity {
            Some(Monotonicity::Activation) => terms.not(falls),
            Some(Monotonicity::Inhibition) => terms.not(rises),
            None => TermId::TRUE,
        };
        Ok(terms.and(matters, has_sign))
    }

    /// Gives the `open` regulators their values in turn. Cases that have become alike are met once.
    fn split(&mut self, open: &[usize], cases: &mut Cases) -> Option<()> {
        let pair = [false, true].map(|value| {
            cases.fixed.insert(cases.regulator, value);
            self.function(cases.target, &cases.fixed)
        });
        if pair[0] == pair[1] || !cases.seen.insert((open.len(), pair)) {
            return Some(());
        }
        let Some((&first, rest)) = open.split_first() else {
            cases.pairs.push(pair);
            return Some(());
        };
        for value in [false, true] {
            cases.fixed.insert(first, value);
            deep(|| self.split(rest, cases))?;
        }
        cases.fixed.remove(&first);
        (cases.seen.len() <= MOST_CASES).then_some(())
    }
}
