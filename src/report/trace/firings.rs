//! A run of a net as a line for each step: the transition that led there, and the places that it
//! changed. A table would have a row for each of perhaps thousands of places.

use std::fmt;

use itertools::Itertools;
use kripkit_model::net::NO_TRANSITION;
use kripkit_model::value::Value;
use unicode_width::UnicodeWidthStr;

use super::Trace;
use super::rows::{Origin, Show, excerpts};
use super::table::{LEFT_OUT, write_cut_off, write_wrapped};

/// Without `--show`, a longer run has only the steps within the radius of a landmark.
const MANY_STEPS: usize = 200;
const RADIUS: usize = 10;

impl Trace {
    pub(super) fn write_firings(
        &self,
        formatter: &mut fmt::Formatter<'_>,
        show: &Show,
    ) -> fmt::Result {
        let (steps, places) = (self.step_count(), self.columns.len() - 1);
        let most = if matches!(show, Show::Relevant) { MANY_STEPS } else { usize::MAX };
        let stretches = excerpts(steps, most, &self.landmarks(), RADIUS);
        let mut shown = self.select(show);
        shown.variables.retain(|&position| position < places);
        let (rows, transitions) = (self.rows(&shown, &stretches), &self.compact.waveforms[places]);
        let name = |transition: &Value| match transition.to_string() {
            name if name == NO_TRANSITION => "(deadlock)".to_owned(),
            name => name,
        };
        let causes = transitions.changes().iter().filter(|change| change.0 + 1 < steps);
        let width = causes.map(|change| name(&change.1).width()).fold("(start)".len(), usize::max);
        let (digits, mut meter) = ((steps - 1).to_string().len(), self.meter());
        let mut cursors = rows.iter().map(|row| row.values.cursor()).collect_vec();
        let with_starts = |stretch: std::ops::Range<usize>| {
            stretch.clone().map(move |step| (step, step == stretch.start))
        };
        for (step, is_fresh) in stretches.into_iter().flat_map(with_starts) {
            if let Err(stop) = meter.add(rows.len()) {
                write_cut_off(formatter, stop)?;
                break;
            }
            if is_fresh && step > 0 {
                writeln!(formatter, "{LEFT_OUT}")?;
            }
            // At the start and after a gap, the whole marking is given, without its empty places.
            let entries = rows.iter().zip(&mut cursors).filter_map(|(row, cursor)| {
                let changed = cursor.advance(step);
                let value = if is_fresh { row.values.at(step) } else { changed? };
                let is_empty =
                    matches!((row.origin, value), (Origin::Variable(_), Value::Integer(0)));
                (!is_fresh || !is_empty).then(|| match row.origin {
                    Origin::Definition(_) => format!("({}) = {value}", row.name),
                    Origin::Variable(_) | Origin::Note => format!("{} = {value}", row.name),
                })
            });
            let cause = step
                .checked_sub(1)
                .map_or("(start)".to_owned(), |before| name(transitions.at(before)));
            let heading = format!("{step:>digits$}  {cause}{} ", " ".repeat(width - cause.width()));
            write_wrapped(
                formatter,
                &heading,
                &" ".repeat(heading.width()),
                &entries.collect_vec(),
            )?;
        }
        match (self.loop_start(), transitions.at(steps - 1)) {
            (Some(_), last) if last.to_string() == NO_TRANSITION => {
                writeln!(formatter, "Nothing can fire, and this marking repeats for ever.")
            }
            (Some(start), last) => {
                writeln!(formatter, "Then {last} leads back to step {start}, for ever.")
            }
            (None, _) => Ok(()),
        }
    }
}
