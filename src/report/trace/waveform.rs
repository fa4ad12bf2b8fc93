//! Values over time, stored only where they change.

use kripkit_model::value::Value;

use crate::problem::run::Run;

#[derive(Clone, Debug)]
pub(crate) struct Waveform<T> {
    /// Each step at which it changes, with the new value. The first gives the initial value.
    changes: Vec<(usize, T)>,
}

impl<T> Default for Waveform<T> {
    fn default() -> Self {
        Self { changes: Vec::new() }
    }
}

impl<T: Clone + PartialEq> Waveform<T> {
    /// Steps have to come in order, starting at 0.
    pub fn record(&mut self, step: usize, value: &T) {
        if self.last() != Some(value) {
            self.changes.push((step, value.clone()));
        }
    }

    pub fn last(&self) -> Option<&T> {
        self.changes.last().map(|change| &change.1)
    }

    pub fn at(&self, step: usize) -> &T {
        &self.changes[self.changes.partition_point(|change| change.0 <= step) - 1].1
    }

    pub fn changes(&self) -> &[(usize, T)] {
        &self.changes
    }

    pub fn is_constant(&self) -> bool {
        self.changes.len() <= 1
    }

    pub fn cursor(&self) -> Cursor<'_, T> {
        Cursor { rest: &self.changes }
    }
}

impl<T: Clone + PartialEq> FromIterator<T> for Waveform<T> {
    fn from_iter<Values: IntoIterator<Item = T>>(values: Values) -> Self {
        let mut waveform = Self::default();
        values.into_iter().enumerate().for_each(|(step, value)| waveform.record(step, &value));
        waveform
    }
}

/// Reads a waveform from left to right.
pub(crate) struct Cursor<'a, T> {
    rest: &'a [(usize, T)],
}

impl<'a, T> Cursor<'a, T> {
    /// The value at `step`, if it has been set since the step that was asked for before.
    pub fn advance(&mut self, step: usize) -> Option<&'a T> {
        let mut latest = None;
        while let [(start, value), rest @ ..] = self.rest
            && *start <= step
        {
            (latest, self.rest) = (Some(value), rest);
        }
        latest
    }
}

/// A [`Run`] with a waveform for each variable.
#[derive(Debug)]
pub(super) struct CompactRun {
    pub step_count: usize,
    pub loop_start: Option<usize>,
    pub waveforms: Vec<Waveform<Value>>,
    pub continuation: Option<Box<CompactRun>>,
}

impl CompactRun {
    pub fn of(run: &Run) -> Self {
        let mut waveforms = vec![Waveform::default(); run.steps.first().map_or(0, Vec::len)];
        let mut before: &[Value] = &[];
        for (step, values) in run.steps.iter().enumerate() {
            for (position, value) in values.iter().enumerate() {
                if before.get(position) != Some(value) {
                    waveforms[position].changes.push((step, value.clone()));
                }
            }
            before = values;
        }
        Self {
            step_count: run.steps.len(),
            loop_start: run.loop_start,
            waveforms,
            continuation: run.continuation.as_deref().map(|rest| Self::of(rest).into()),
        }
    }

    pub fn values_at(&self, step: usize) -> Vec<Value> {
        self.waveforms.iter().map(|waveform| waveform.at(step).clone()).collect()
    }

    pub fn after(&self, step: usize) -> Option<usize> {
        if step + 1 < self.step_count { Some(step + 1) } else { self.loop_start }
    }
}
