//! The results of `check --coverage` as text.

use std::fmt;

use itertools::Itertools;

use crate::commands::check::{Coverage, MutantResult, MutantStatus, catchers};

/// If more mutants are unknown, they are only counted.
const MOST_UNKNOWN: usize = 20;

pub(super) fn coverage(
    formatter: &mut fmt::Formatter<'_>,
    coverage: &Coverage,
    quiet: bool,
) -> fmt::Result {
    if quiet {
        return writeln!(formatter, "{}", coverage.summary());
    }
    let lists_unknown = coverage.count(MutantStatus::Unknown) <= MOST_UNKNOWN;
    let last = coverage.mutants.last().and_then(|mutant| mutant.mutation.line);
    let width = last.map_or(0, |line| line.to_string().len());
    writeln!(formatter)?;
    for line in coverage.by_line() {
        if !lists_unknown && line.iter().all(|mutant| mutant.status == MutantStatus::Unknown) {
            continue;
        }
        let first = &line[0].mutation;
        if let Some((number, text)) = first.line.zip(first.text.as_ref()) {
            writeln!(formatter, "{number:>width$} | {}", text.split_whitespace().format(" "))?;
        }
        for (word, note) in notes(&line, lists_unknown) {
            writeln!(formatter, "{:width$}     {word:8}{note}", "")?;
        }
    }
    writeln!(formatter, "\n{}", coverage.summary())?;
    coverage.sentences().iter().try_for_each(|sentence| writeln!(formatter, "    {sentence}"))
}

fn notes(line: &[&MutantResult], lists_unknown: bool) -> Vec<(&'static str, String)> {
    let having = |status| line.iter().filter(move |mutant| mutant.status == status);
    let described =
        |status, word| having(status).map(move |mutant| (word, mutant.description(line)));
    let mut notes = Vec::from_iter(catchers(line).map(|note| ("caught", note)));
    notes.extend(described(MutantStatus::Missed, "missed"));
    match having(MutantStatus::Unknown).count() {
        count if count > 0 && !lists_unknown => notes.push(("unknown", count.to_string())),
        _ => notes.extend(described(MutantStatus::Unknown, "unknown")),
    }
    notes
}
