//! Recorded runs, and the options for reading them.

use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::diagnostic::Remark;
use kripkit_model::format::{Columns, Format};

use crate::runtime::error::Warning;

/// What follows the last step of a run that does not loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// Nothing, so `X` is false there, and so is an `F` that is still waiting.
    #[default]
    Stop,
    /// That step, for ever.
    Repeat,
    /// Anything, since the recording was cut off. A formula fails only if it does whatever follows.
    Open,
}

/// How to read a [`Log`]. In the names, `None` lets kripkit guess, and an empty text means none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LogOptions {
    /// The column of a table that tells runs apart.
    pub run: Option<String>,
    /// The column of a table that says whether a run is positive.
    pub class: Option<String>,
    /// The signal at whose rising edges a VCD is sampled. After a `!`, the falling ones.
    pub clock: Option<String>,
    /// What follows a last step.
    pub ending: Ending,
}

impl LogOptions {
    pub(super) fn columns(&self) -> Columns {
        Columns { run: self.run.clone(), class: self.class.clone(), clock: self.clock.clone() }
    }

    /// One that was given, and has no bearing on a format.
    pub(super) fn unused_by(&self, format: Format) -> Option<&'static str> {
        let uses = [
            ("--run", self.run.is_some(), format == Format::Csv),
            ("--class", self.class.is_some(), format == Format::Csv),
            ("--clock", self.clock.is_some(), format == Format::Vcd),
            ("--ending", self.ending != Ending::Stop, format.is_log()),
        ];
        uses.into_iter().find(|own| own.1 && !own.2).map(|own| own.0)
    }
}

/// Recorded runs, from CSV, VCD, a log of events, a sample of traces or a result in JSON.
#[derive(Clone, Debug)]
pub struct Log {
    pub(crate) name: String,
    pub(crate) format: Format,
    pub(crate) data: Arc<kripkit_model::log::Log>,
    /// Whether its finite runs may go on in any way.
    pub(crate) is_open: bool,
    pub(crate) warnings: Vec<Warning>,
}

impl Log {
    pub(crate) fn new(
        (name, format): (&str, Format),
        mut data: kripkit_model::log::Log,
        ending: Ending,
        remarks: Vec<Remark>,
    ) -> Self {
        for run in data.runs.iter_mut().filter(|_| ending == Ending::Repeat) {
            run.loop_start.get_or_insert(run.steps.len() - 1);
        }
        let warnings = remarks.into_iter().map(Warning::from).collect();
        let (name, is_open) = (name.to_owned(), ending == Ending::Open);
        Self { name, format, data: data.into(), is_open, warnings }
    }

    /// The runs of several logs, of which there has to be one.
    pub(crate) fn joined(logs: &[Log]) -> Self {
        if let [only] = logs {
            return only.clone();
        }
        let parts = logs.iter().map(|log| (&*log.name, &*log.data)).collect_vec();
        let (data, remarks) = kripkit_model::log::Log::joined(&parts);
        // Files of one kind mostly get the same warnings.
        let earlier = logs.iter().flat_map(|log| &log.warnings).cloned();
        let gist = |own: &Warning| own.message.split_once(": ").map(|parts| parts.1.to_owned());
        let warnings = earlier.unique_by(gist).chain(remarks.into_iter().map(Warning::from));
        let name = format!("{} logs", logs.len());
        Self { name, data: data.into(), warnings: warnings.collect(), ..logs[0].clone() }
    }

    /// The same with all its runs in one class.
    pub(crate) fn classed(mut self, is_positive: bool) -> Self {
        let runs = &mut Arc::make_mut(&mut self.data).runs;
        runs.iter_mut().for_each(|run| run.is_positive = Some(is_positive));
        self
    }
}
