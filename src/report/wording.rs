//! Sentences about results, which the terminal and the page share.

use indexmap::IndexMap;
use itertools::Itertools;

use super::environment::Environment;
use super::result::{PropertyResult, Verdict};
use super::robustness::Robustness;
use super::vacuity::Vacuity;
use super::violation::Violation;
use crate::report::trace::WrittenValue;

/// A sentence names this many atoms at most.
const MOST_NAMED: usize = 8;
/// Likewise for parts whose effect is not known, which can be long.
const MOST_UNKNOWN: usize = 3;

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Fails => "fails",
            Verdict::Unknown => "unknown",
            Verdict::Value => "value",
        }
    }
}

impl Vacuity {
    pub(crate) fn sentences(&self) -> Vec<String> {
        let idle = self.idle.iter().map(|part| {
            format!(
                "Vacuous: `{}` does not affect it, since `{}` holds.",
                part.subformula, part.stronger
            )
        });
        let unknown = (!self.unknown.is_empty()).then(|| {
            let shortest =
                self.unknown.iter().unique().sorted_by_key(|part| part.len()).collect_vec();
            let (named, others) = shortest.split_at(shortest.len().min(MOST_UNKNOWN));
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", and {} more", others.len())
            };
            let reason =
                self.reason.as_ref().map(|reason| format!(" ({reason})")).unwrap_or_default();
            format!(
                "It is not known whether these affect it{reason}: `{}`{more}.",
                named.iter().format("`, `")
            )
        });
        let sentences = idle.chain(unknown).collect_vec();
        if sentences.is_empty() { vec!["Every part affects it.".to_owned()] } else { sentences }
    }
}

/// As in `steps 1 to 3, 7`.
fn listed(steps: &[usize]) -> String {
    let stretch = |run: &[usize]| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    };
    format!(
        "step{} {}",
        if steps.len() > 1 { "s" } else { "" },
        steps.chunk_by(|step, next| step + 1 == *next).map(stretch).format(", ")
    )
}

impl PropertyResult {
    /// What comes before the counterexample: a level, or an environment.
    pub(crate) fn preface(&self) -> Vec<String> {
        let level = self.robustness.iter().map(Robustness::sentence);
        let environment = self.environment.iter().flat_map(Environment::sentences);
        level.chain(environment).chain(self.violation_sentences()).collect()
    }

    fn violation_sentences(&self) -> Vec<String> {
        const MOST: usize = 5;
        let Some((first, others)) = self.violations.split_first() else { return Vec::new() };
        let ending = match self.certain_at {
            Some(step) if step == first.step => String::new(),
            Some(step) => format!(" That is certain at step {step}."),
            None => " It takes the whole rest of the run to show that.".to_owned(),
        };
        let rest = others
            .len()
            .checked_sub(MOST)
            .map(|count| format!("Runs that are not shown here: {}. --json has all.", count + 1));
        let others = others.iter().take(MOST - 1).map(Violation::sentence).chain(rest);
        [first.sentence() + &ending].into_iter().chain(others).collect()
    }

    /// Where it fails, unless that is said otherwise.
    pub(crate) fn place_of_failure(&self) -> Option<String> {
        let is_shown =
            self.trace.is_some() || self.evidence.is_some() || self.environment.is_some();
        let verb = if self.robustness.is_some() { "does no better" } else { "fails" };
        let state = self.initial_state.as_ref().filter(|_| !is_shown)?;
        Some(format!("It {verb} in the initial state with {state}"))
    }

    /// What causes the violation, and when that is certain.
    pub(crate) fn blame_sentence(&self) -> Option<String> {
        let trace = self.trace.as_ref().filter(|_| !self.causes.is_empty())?;
        let when =
            self.certain_at.map_or("The loop is what makes it certain.".to_owned(), |step| {
                format!("It is certain at step {step}.")
            });
        if !trace.marks.is_empty() {
            return Some(format!(
                "The values marked * violate it, whatever the others are. {when}"
            ));
        }
        let mut groups: IndexMap<(&str, bool), Vec<usize>> = IndexMap::new();
        for cause in &self.causes {
            groups
                .entry((&cause.name, cause.value == WrittenValue::Boolean(true)))
                .or_default()
                .push(cause.step);
        }
        let named = groups
            .iter()
            .take(MOST_NAMED)
            .map(|((name, value), steps)| format!("`{name}` is {value} at {}", listed(steps)));
        Some(format!(
            "It fails because {}{}. {when}",
            named.format("; "),
            if groups.len() > MOST_NAMED { "; and so on" } else { "" }
        ))
    }
}
