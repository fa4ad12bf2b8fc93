//! Recorded runs: what a program logged, a simulator dumped or a spreadsheet holds.

mod cells;
mod joining;
mod recording;

use std::ops::Range;

pub(crate) use cells::{Cell, DecimalSign};
pub(crate) use recording::{Recording, printable};

use crate::source::Location;
use crate::system::{Role, TransitionSystem};
use crate::value::{Domain, Value, number};

/// The steps of all runs are numbered in one sequence.
#[derive(Clone, Debug, Default)]
pub struct Log {
    pub signals: Vec<Signal>,
    pub runs: Vec<Run>,
    /// For each step, where the file has it.
    pub places: Vec<Place>,
    /// The operators that the file allows a learned formula to have.
    pub operators: Option<Location>,
    /// Whether each step is one event, so that just one signal is true.
    pub is_of_events: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Line(u32),
    /// In the unit of a dump.
    Time(u64),
}

#[derive(Clone, Debug)]
pub struct Run {
    pub name: String,
    /// Never empty.
    pub steps: Range<usize>,
    /// The step that follows the last, counted from the run's first.
    pub loop_start: Option<usize>,
    pub is_positive: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Boolean,
    Integer,
    Real,
    Text,
}

/// A value is stored as its *code*, which is its position among `texts`.
#[derive(Clone, Debug)]
pub struct Signal {
    pub name: String,
    pub sort: Sort,
    /// `FALSE` and `TRUE`, or numbers in ascending order, or texts.
    pub texts: Vec<Box<str>>,
    /// Each step at which it changes, with the new code. The first is step 0.
    pub changes: Vec<(u32, u32)>,
}

impl Run {
    /// The step that follows one of its own.
    pub fn after(&self, step: usize) -> Option<usize> {
        let is_last = step + 1 == self.steps.end;
        if is_last { self.loop_start.map(|start| self.steps.start + start) } else { Some(step + 1) }
    }
}

impl Signal {
    pub fn is_numeric(&self) -> bool {
        matches!(self.sort, Sort::Integer | Sort::Real)
    }

    pub fn code_at(&self, step: usize) -> u32 {
        self.changes[self.changes.partition_point(|change| change.0 as usize <= step) - 1].1
    }

    /// The stretches in which it keeps its code, of a log with so many `steps`.
    pub fn stretches(&self, steps: usize) -> impl Iterator<Item = (Range<usize>, u32)> + Clone {
        let ends = self.changes[1..].iter().map(|change| change.0 as usize).chain([steps]);
        self.changes.iter().zip(ends).map(|(&(start, code), end)| (start as usize..end, code))
    }

    /// Its code at each of so many `steps`.
    pub fn codes(&self, steps: usize) -> impl Iterator<Item = u32> + Clone {
        self.stretches(steps).flat_map(|(steps, code)| std::iter::repeat_n(code, steps.len()))
    }

    pub fn value(&self, code: u32) -> Value {
        let text = &*self.texts[code as usize];
        match (self.sort, text.parse::<i32>()) {
            (Sort::Boolean, _) => Value::Boolean(code == 1),
            (Sort::Text, Ok(whole)) if whole.to_string() == text => Value::Integer(whole.into()),
            (Sort::Text, _) => Value::Symbol(text.into()),
            (_, Ok(whole)) => Value::Integer(whole.into()),
            (_, Err(_)) => Value::exact(number::parse(text).expect("it was read as a number")),
        }
    }

    fn domain(&self) -> Domain {
        match self.sort {
            Sort::Boolean => Domain::Boolean,
            Sort::Integer => Domain::Integer,
            Sort::Real => Domain::Real,
            Sort::Text => {
                Domain::enumeration((0..self.texts.len() as u32).map(|code| self.value(code)))
            }
        }
    }
}

impl Log {
    pub fn step_count(&self) -> usize {
        self.places.len()
    }

    /// Ends a run with the steps since the last one, if there are any.
    pub(crate) fn close_run(
        &mut self,
        name: String,
        loop_start: Option<usize>,
        is_positive: Option<bool>,
    ) {
        let steps = self.runs.last().map_or(0, |run| run.steps.end)..self.step_count();
        let run = (!steps.is_empty()).then_some(Run { name, steps, loop_start, is_positive });
        self.runs.extend(run);
    }

    /// A variable for each signal and nothing else, which gives formulas their names and types.
    /// Numbers are unbounded, so that arithmetic on them is exact.
    pub fn declarations(&self) -> TransitionSystem {
        let mut system = TransitionSystem::default();
        for signal in &self.signals {
            system.declare(signal.name.clone(), signal.domain(), Role::State);
        }
        system.name_variables();
        // A column of 0 and 1 may be meant as a number or as a Boolean.
        system.names.old_dialect = true;
        system.terms.is_exact = true;
        system
    }
}
