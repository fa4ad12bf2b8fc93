//! Which parts of a trace to show, for tables and for pages.

use std::borrow::Cow;
use std::ops::Range;

use itertools::Itertools;
use kripkit_model::value::Value;

use super::Trace;
use super::waveform::Waveform;
use crate::problem::observation::matches;

/// What gets a row. Expressions that were asked for always do.
#[derive(Clone, Debug, Default)]
pub(crate) enum Show {
    #[default]
    Relevant,
    All,
    /// Every variable and every step, and the DEFINEs that are relevant.
    Variables,
    /// Variables with marks, and the variables and DEFINEs that match.
    Matching(Vec<String>),
}

/// The positions of some columns and of some definitions, each in ascending order.
#[derive(Clone, Default)]
pub(crate) struct Selection {
    pub variables: Vec<usize>,
    pub definitions: Vec<usize>,
}

impl Selection {
    pub fn len(&self) -> usize {
        self.variables.len() + self.definitions.len()
    }

    pub fn contains(&self, origin: Origin) -> bool {
        match origin {
            Origin::Variable(position) => self.variables.binary_search(&position).is_ok(),
            Origin::Definition(position) => self.definitions.binary_search(&position).is_ok(),
            Origin::Note => true,
        }
    }

    /// What it has beyond a `part` of it, as in "2 variables and 1 DEFINE". `adjective` goes
    /// before the first noun.
    pub fn beyond(&self, part: &Selection, adjective: &str) -> Option<String> {
        let counts = [
            (self.variables.len() - part.variables.len(), "variable"),
            (self.definitions.len() - part.definitions.len(), "DEFINE"),
        ];
        let phrases = counts.into_iter().filter(|entry| entry.0 > 0).zip([adjective, ""]);
        let phrase = |((count, noun), adjective): ((usize, &str), &str)| {
            format!("{count} {adjective}{noun}{}", if count == 1 { "" } else { "s" })
        };
        Some(phrases.map(phrase).join(" and ")).filter(|text| !text.is_empty())
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Variable(usize),
    Definition(usize),
    Note,
}

pub(crate) struct Row<'a> {
    pub name: String,
    pub values: Cow<'a, Waveform<Value>>,
    /// Whether the value causes a violation.
    pub marks: Waveform<bool>,
    pub origin: Origin,
}

impl<'a> Row<'a> {
    fn unmarked(name: String, values: Cow<'a, Waveform<Value>>, origin: Origin) -> Self {
        Self { name, values, marks: [false].into_iter().collect(), origin }
    }
}

impl Trace {
    pub(crate) fn select(&self, show: &Show) -> Selection {
        let is_matched = |name: &str| match show {
            Show::Matching(patterns) => patterns.iter().any(|pattern| matches(pattern, name)),
            Show::Relevant | Show::All | Show::Variables => true,
        };
        let has_only_state = self.definitions.as_ref().is_some_and(|own| own.is_of_kripke());
        let variables = match (show, &self.relevant) {
            (Show::Relevant, Some(relevant)) => relevant.clone(),
            _ => {
                let matching =
                    self.columns.iter().positions(|own| has_only_state || is_matched(&own.name));
                let marked = self.marks.iter().map(|mark| mark.1).unique();
                matching.chain(marked).sorted().dedup().collect()
            }
        };
        let definitions = self.definitions.iter().flat_map(|definitions| {
            definitions.available(&self.columns).into_iter().filter(|position| match show {
                _ if *position >= definitions.define_count => true,
                Show::Relevant | Show::Variables => self.relevant_definitions.contains(position),
                Show::All | Show::Matching(_) => is_matched(&definitions.names[*position]),
            })
        });
        let signals = variables.iter().filter_map(|&variable| self.signal_of(variable));
        let definitions = definitions.chain(signals).sorted().dedup().collect();
        let is_asked =
            |own: usize| matches!(show, Show::Matching(_)) && is_matched(&self.columns[own].name);
        let variables =
            variables.into_iter().filter(|&own| self.signal_of(own).is_none() || is_asked(own));
        Selection { variables: variables.collect(), definitions }
    }

    /// The definition that is shown in place of a column, as a bus is in place of its bits.
    pub(super) fn signal_of(&self, column: usize) -> Option<usize> {
        self.definitions.as_ref().filter(|_| !self.is_partial)?.showing(column)
    }

    /// State variables, then definitions and notes, then inputs. Definitions are right only at
    /// the `steps`, which start with 0.
    pub(crate) fn rows(&self, shown: &Selection, steps: &[Range<usize>]) -> Vec<Row<'_>> {
        let row = |&position: &usize| {
            let column = &self.columns[position];
            Row::unmarked(
                format!("{}{}", column.name, if column.is_input { " (input)" } else { "" }),
                Cow::Borrowed(&self.compact.waveforms[position]),
                Origin::Variable(position),
            )
        };
        let mut variables = shown.variables.iter().map(row).collect_vec();
        let mut definitions = self.definition_rows(&shown.definitions, steps);
        self.mark(&mut variables, |column| shown.variables.binary_search(&column).ok());
        self.mark(&mut definitions, |column| {
            shown.definitions.binary_search(&self.signal_of(column)?).ok()
        });
        let (inputs, state): (Vec<_>, Vec<_>) = variables.into_iter().partition(
            |row| matches!(row.origin, Origin::Variable(position) if self.columns[position].is_input),
        );
        let notes = self.notes.iter().map(|(name, texts)| {
            Row::unmarked((*name).to_owned(), Cow::Borrowed(texts), Origin::Note)
        });
        state.into_iter().chain(definitions).chain(notes).chain(inputs).collect()
    }

    /// `row_of` says which of the rows shows a column.
    fn mark(&self, rows: &mut [Row<'_>], row_of: impl Fn(usize) -> Option<usize>) {
        let steps = self.marks.iter().filter_map(|&(step, column)| Some((row_of(column)?, step)));
        for (row, mut steps) in steps.into_group_map() {
            let mut marks = Waveform::default();
            steps.dedup();
            marks.record(0, &(steps[0] == 0));
            for stretch in steps.chunk_by(|step, next| step + 1 == *next) {
                marks.record(stretch[0], &true);
                marks.record(stretch[stretch.len() - 1] + 1, &false);
            }
            rows[row].marks = marks;
        }
    }

    /// A `?` stands where one has no value, and where there was no time left to work it out.
    fn definition_rows(&self, positions: &[usize], steps: &[Range<usize>]) -> Vec<Row<'_>> {
        let Some(mut evaluation) = self.evaluation(positions, &self.compact) else {
            return Vec::new();
        };
        let mut waveforms = vec![Waveform::default(); positions.len()];
        let (unknown, mut meter) = (Value::Symbol("?".into()), self.meter());
        for step in steps.iter().cloned().flatten() {
            if meter.add(positions.len() + evaluation.width()).is_err() {
                waveforms.iter_mut().for_each(|waveform| waveform.record(step, &unknown));
                break;
            }
            for (waveform, value) in
                waveforms.iter_mut().zip(evaluation.advance(step).unwrap_or_default())
            {
                waveform.record(step, value.as_ref().unwrap_or(&unknown));
            }
        }
        let row = |(&position, name, values): (&usize, &str, Waveform<Value>)| {
            Row::unmarked(name.to_owned(), Cow::Owned(values), Origin::Definition(position))
        };
        itertools::izip!(positions, self.definition_names(positions), waveforms).map(row).collect()
    }

    /// The steps that tell most: the ends, the loop's start, and the first and last with marks.
    pub(crate) fn landmarks(&self) -> Vec<usize> {
        let marked = [self.marks.first(), self.marks.last()].map(|mark| Some(mark?.0));
        let others = [Some(0), Some(self.step_count() - 1), self.loop_start()];
        others.into_iter().chain(marked).flatten().collect()
    }
}

/// All of `0..count` if that is no more than `most`. Otherwise the stretches within `radius` of the
/// landmarks, in order and with gaps between them.
pub(crate) fn excerpts(
    count: usize,
    most: usize,
    landmarks: &[usize],
    radius: usize,
) -> Vec<Range<usize>> {
    if count <= most {
        return std::iter::once(0..count).collect();
    }
    let around = |&centre: &usize| centre.saturating_sub(radius)..count.min(centre + radius + 1);
    let merged = |first: Range<usize>, second: Range<usize>| {
        if second.start <= first.end { Ok(first.start..second.end) } else { Err((first, second)) }
    };
    landmarks.iter().sorted().map(around).coalesce(merged).collect()
}
