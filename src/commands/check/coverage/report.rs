//! What `--coverage` finds.

use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::mutation::MOST_MUTANTS;
use kripkit_model::source::Source;
use serde::Serialize;

use crate::commands::mutation::Mutation;

/// Which slips in a model's source its properties would notice.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The indices of the properties that count, which are those that hold.
    pub properties: Vec<usize>,
    /// In the order of the source.
    pub mutants: Vec<MutantResult>,
    /// False if the model has more mutants than can be listed.
    pub complete: bool,
    #[serde(skip)]
    pub(crate) source: Option<Arc<Source>>,
}

/// What became of one mutant.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MutantResult {
    /// How it differs from the model.
    #[serde(flatten)]
    pub mutation: Mutation,
    /// Whether the properties notice that.
    pub status: MutantStatus,
    /// The indices of the properties that are proved to fail in it.
    pub caught_by: Vec<usize>,
    /// Whether every property that counts has a verdict in it.
    #[serde(skip)]
    pub(crate) is_fully_checked: bool,
    /// Why its status is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// Whether the properties notice a mutation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MutantStatus {
    /// A property fails.
    Caught,
    /// The behaviour changes, and every property still holds.
    Missed,
    /// It was not settled.
    Unknown,
    /// The behaviour is the same, so there is nothing to notice.
    Equivalent,
    /// The mutant is ill-typed, or one of its runs reaches an undefined value.
    Invalid,
    /// The mutant has no initial state or no fair run.
    Vacuous,
}

impl Coverage {
    /// How many mutants have that status.
    pub fn count(&self, status: MutantStatus) -> usize {
        self.mutants.iter().filter(|mutant| mutant.status == status).count()
    }

    /// The mutants that are not left out, for each line that has any.
    pub(crate) fn by_line(&self) -> impl Iterator<Item = Vec<&MutantResult>> {
        use MutantStatus::{Caught, Missed, Unknown};
        let lines = self.mutants.chunk_by(|own, next| own.mutation.line == next.mutation.line);
        let counts = |mutant: &&MutantResult| [Caught, Missed, Unknown].contains(&mutant.status);
        lines
            .map(move |line| line.iter().filter(counts).collect_vec())
            .filter(|own| !own.is_empty())
    }

    pub(crate) fn summary(&self) -> String {
        use MutantStatus::{Caught, Missed, Unknown};
        let [caught, missed, unknown] = [Caught, Missed, Unknown].map(|status| self.count(status));
        let (all, open) = (caught + missed + unknown, format!(", {unknown} unknown"));
        let (plural, open) =
            (if all == 1 { "" } else { "s" }, if unknown > 0 { &open } else { "" });
        format!("{all} mutant{plural}: {caught} caught, {missed} missed{open}")
    }

    /// What there is to say below the summary.
    pub(crate) fn sentences(&self) -> Vec<String> {
        let mut sentences = self.properties.iter().map(|&index| self.share_of(index)).collect_vec();
        let reasons = self.mutants.iter().filter_map(|mutant| mutant.reason.as_ref());
        let reasons = reasons.unique().take(MOST_REASONS).join("; ");
        sentences.extend((!reasons.is_empty()).then(|| format!("Some are unknown: {reasons}.")));
        let left_out = [
            (MutantStatus::Equivalent, "with the same behaviour"),
            (MutantStatus::Invalid, "with a type error or an undefined value"),
            (MutantStatus::Vacuous, "with no initial state or no fair run"),
        ];
        let counted = left_out.into_iter().map(|(status, words)| (self.count(status), words));
        let listed =
            counted.filter(|own| own.0 > 0).map(|(count, words)| format!("{count} {words}"));
        let listed = listed.collect_vec().join(", ");
        sentences.extend((!listed.is_empty()).then(|| format!("Left out: {listed}.")));
        if !self.complete {
            sentences.push(format!(
                "The model has more mutants than the {MOST_MUTANTS} that were made."
            ));
        }
        sentences
    }

    fn share_of(&self, index: usize) -> String {
        let own = self.mutants.iter().filter(|mutant| mutant.caught_by.contains(&index));
        let sole = own.clone().filter(|mutant| mutant.caught_by.len() == 1);
        let (alone, unsure): (Vec<&MutantResult>, Vec<_>) =
            sole.partition(|mutant| mutant.is_fully_checked);
        let rest = match (own.count(), alone.len(), unsure.is_empty()) {
            (0, ..) => "none".to_owned(),
            (all, ..) if self.properties.len() == 1 => all.to_string(),
            (all, 0, false) => all.to_string(),
            (all, 0, true) => format!("{all}, but none that the others miss"),
            (all, alone, false) => format!("{all}, of which the others miss at least {alone}"),
            (all, alone, true) => format!("{all}, of which the others miss {alone}"),
        };
        format!("[{index}] catches {rest}.")
    }
}

/// So many different reasons are given for the mutants that are unknown.
const MOST_REASONS: usize = 3;

impl MutantResult {
    /// With the column, if another mutant of its `line` has the same description.
    pub(crate) fn description(&self, line: &[&MutantResult]) -> String {
        let Mutation { description, column, .. } = &self.mutation;
        let is_twin = |other: &&MutantResult| {
            other.mutation.column != *column && other.mutation.description == *description
        };
        match column.filter(|_| line.iter().any(is_twin)) {
            Some(column) => format!("{description} (column {column})"),
            None => description.clone(),
        }
    }
}

/// As in `3 by [0] [2]`, unless none of these is caught.
pub(crate) fn catchers(mutants: &[&MutantResult]) -> Option<String> {
    let count = mutants.iter().filter(|mutant| mutant.status == MutantStatus::Caught).count();
    let indices = mutants.iter().flat_map(|mutant| &mutant.caught_by).sorted().dedup();
    (count > 0)
        .then(|| format!("{count} by {}", indices.map(|index| format!("[{index}]")).format(" ")))
}
