//! The engine `abstract` on a finite model, with diagrams as its sets.

use kripkit_model::property::{Kind, Property};

use super::by_bdd::Lane;
use crate::commands::check::{PropertyResult, Verdict};
use crate::logic::refinement::{Answer, Refinement, Sets};
use crate::runtime::limits::Stop;

impl Lane<'_> {
    pub fn refine(
        &mut self,
        property: &Property<usize>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        let (case, kind) = (self.portfolio.case, property.kind);
        let Some(formula) = property.formulas().next() else { return Ok(()) };
        let form = match case.form_for_refinement(kind, formula) {
            Ok(form) if self.portfolio.has_whole_runs(kind, formula) => form,
            other => {
                result.reason = other
                    .err()
                    .or(Some("this engine cannot honour `--dead-ends stop` here".to_owned()));
                return Ok(());
            }
        };
        let signals = Vec::from_iter(property.atoms().map(|&atom| self.signal(atom)));
        let (states, rounds) =
            (self.symbolic.cone(&signals, false)?, case.options.bound.unwrap_or(usize::MAX));
        let sets = &mut &states.machine;
        let universe = if kind == Kind::Invariant { None } else { sets.endless(usize::MAX)? };
        let universe = universe.unwrap_or_else(|| sets.everything());
        let atom = |_: &mut _, atom: usize| {
            Ok(self.symbolic.encoding.functions(&[self.signal(atom)])?.remove(0))
        };
        match Refinement::new(sets, &form, universe, atom)?.run(rounds)? {
            Some(Answer::Holds) => result.settle(Verdict::Holds),
            // Its evidence has to come from the states themselves, which also shows that it is real.
            Some(Answer::Fails(_)) => self.decide(property, result)?,
            None => {
                result.reason = Some(format!("the abstraction is undecided after {rounds} rounds"))
            }
        }
        Ok(())
    }
}
