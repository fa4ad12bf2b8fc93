//! Formulas on the runs of a log, from their text and the definitions.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::definitions::Excerpt;
use kripkit_model::formula::Formula as Dag;
use kripkit_model::log::Run;
use kripkit_model::property::{Goal, Kind, Property, PropertyText};
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::TermId;
use kripkit_model::value::Value;
use rustc_hash::FxHashMap;

use super::linear::evaluate_until;
use crate::logic::truth::Truth;
use crate::problem::formula::Formula;
use crate::problem::log::Log;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;

/// The most combinations of values whose result an atom remembers.
const MOST_KEPT: usize = 1 << 16;

pub(crate) struct OnLog<'a> {
    log: &'a Log,
    system: TransitionSystem,
    /// The steps at which the atoms so far hold.
    known: FxHashMap<TermId, FixedBitSet>,
}

impl<'a> OnLog<'a> {
    pub fn new(log: &'a Log) -> Self {
        Self { log, system: log.data.declarations(), known: FxHashMap::default() }
    }

    /// Each has a formula of LTL as its goal, even if it was written as an invariant.
    pub fn bind(&mut self, formulas: &[Formula]) -> Result<Vec<Property<TermId>>> {
        let texts: Vec<PropertyText> = formulas.iter().map(|own| own.0.clone()).collect();
        let mut properties = self.system.bind(&texts)?.0;
        for (property, text) in properties.iter_mut().zip(&texts) {
            match &mut property.goal {
                Goal::Formula(formula) if property.kind == Kind::Invariant => {
                    *formula = formula.globally()
                }
                Goal::Formula(formula) if formula.is_ltl() => {}
                _ => {
                    let error =
                        text.formula.error("a log does not branch, so only LTL can be asked of it");
                    return Err(error.hint("leave out the path quantifiers, and use --ltl").into());
                }
            }
        }
        Ok(properties)
    }

    /// The positions of the signals that some atoms read.
    pub fn signals_in(&self, atoms: &[TermId]) -> Vec<usize> {
        Excerpt::new(&self.system, atoms).variables.into_iter().sorted().collect()
    }

    /// The steps at which an atom holds. Where a run ends, `next` sees its last step again.
    pub fn steps_with(&mut self, atom: TermId, limits: &Limits) -> Result<&FixedBitSet> {
        if self.known.contains_key(&atom) {
            return Ok(&self.known[&atom]);
        }
        let (data, excerpt) = (&self.log.data, Excerpt::new(&self.system, &[atom]));
        let (count, reads_next) = (data.step_count(), self.system.terms.facts(atom).reads_next);
        let signals = excerpt.variables.iter().map(|&own| &data.signals[own]).collect_vec();
        let columns = signals.iter().map(|own| own.codes(count).collect_vec()).collect_vec();
        let (mut holding, mut codes) = (FixedBitSet::with_capacity(count), Vec::new());
        let mut results = FxHashMap::<Vec<u32>, bool>::default();
        for (run, step) in
            data.runs.iter().flat_map(|run| run.steps.clone().map(move |own| (run, own)))
        {
            let next = run.after(step).filter(|_| reads_next).unwrap_or(step);
            codes.clear();
            codes.extend(columns.iter().flat_map(|column| [column[step], column[next]]));
            if let Some(&holds) = results.get(&codes) {
                holding.set(step, holds);
                continue;
            }
            limits.check()?;
            let at = |side: usize| {
                signals
                    .iter()
                    .zip(codes.chunks(2))
                    .map(|(own, pair)| own.value(pair[side]))
                    .collect_vec()
            };
            let later = reads_next.then(|| at(1));
            let Some(Value::Boolean(holds)) = excerpt.evaluate(&at(0), later.as_deref()).remove(0)
            else {
                let message = format!(
                    "{}, {}: a formula has no value here",
                    self.log.name, data.places[step]
                );
                return Err(Error::usage(message, "guard a division, as in `n != 0 -> 6 / n > 1`"));
            };
            holding.set(step, holds);
            if results.len() < MOST_KEPT {
                results.insert(codes.clone(), holds);
            }
        }
        Ok(self.known.entry(atom).or_insert(holding))
    }

    /// Has to come before a formula is evaluated.
    pub fn prepare(&mut self, formula: &Dag<TermId>, limits: &Limits) -> Result<()> {
        formula.atoms().try_for_each(|&atom| self.steps_with(atom, limits).map(|_| ()))
    }

    /// The formula with the steps at which each atom holds.
    pub fn labelled(&self, formula: &Dag<TermId>) -> Dag<&FixedBitSet> {
        formula.map(|atom| &self.known[atom])
    }

    /// For each node, its values from the start of a run on.
    pub fn values(&self, formula: &Dag<&FixedBitSet>, run: &Run) -> Vec<Vec<Truth>> {
        let beyond = if self.log.is_open { Truth::Unknown } else { Truth::False };
        let atom = |steps: &&FixedBitSet, step: usize| steps[run.steps.start + step].into();
        evaluate_until(formula, run.steps.len(), (run.loop_start, beyond), atom)
    }

    /// Whether a run that was cut off would break the formula if it ended there.
    pub fn is_pending(&self, formula: &Dag<&FixedBitSet>, run: &Run) -> bool {
        let atom = |steps: &&FixedBitSet, step: usize| steps[run.steps.start + step].into();
        let ended =
            || evaluate_until(formula, run.steps.len(), (run.loop_start, Truth::False), atom);
        self.log.is_open && ended()[formula.root().index()][0] == Truth::False
    }

    /// For each run, whether it meets a formula. There is no limit, since an answer deserves its check.
    pub fn verdicts(&mut self, text: &str) -> Result<Vec<bool>> {
        let property = self.bind(&[Formula::ltl(text)])?.remove(0);
        let formula = property.formulas().next().expect("it is LTL");
        self.prepare(formula, &Limits::default())?;
        let (formula, root) = (self.labelled(formula), formula.root().index());
        Ok(self
            .log
            .data
            .runs
            .iter()
            .map(|run| self.values(&formula, run)[root][0] != Truth::False)
            .collect())
    }
}
