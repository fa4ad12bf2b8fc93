//! Runs as they are reported: in the model's own names and values.

mod cutoff;
mod definitions;
mod firings;
mod json;
mod rows;
mod stored;
mod table;
#[cfg(test)]
mod tests;
mod vcd;
mod waveform;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::kripke::Kripke;
use kripkit_model::log::{Log, Place, Signal};
use kripkit_model::net::NO_TRANSITION;
use kripkit_model::value::Value;

pub(crate) use cutoff::Cutoff;
pub(crate) use definitions::Definitions;
pub(crate) use json::{State, WrittenValue};
pub(crate) use rows::{Selection, Show, excerpts};
pub(crate) use stored::WrittenTrace;
pub(crate) use vcd::write_vcd;

use crate::evidence::KripkeSemantics;
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::problem::run::Run;
use cutoff::Meter;
use definitions::Evaluation;
use waveform::{CompactRun, Waveform};

#[derive(Clone, Debug)]
struct Column {
    name: String,
    is_input: bool,
}

/// A subformula's value at each step of a run.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub text: String,
    /// How many operators stand above it.
    pub depth: usize,
    pub values: Vec<Truth>,
}

type Note = (&'static str, Waveform<Value>);

/// A run of a model. It prints as a table, and serialises as `--json` does.
#[derive(Clone, Debug)]
pub struct Trace {
    columns: Arc<[Column]>,
    /// For explaining it. Everything that is written comes from `compact`.
    pub(crate) run: Arc<Run>,
    compact: Arc<CompactRun>,
    /// Further rows for the table, each with its name.
    notes: Arc<[Note]>,
    definitions: Option<Arc<Definitions>>,
    relevant_definitions: Vec<usize>,
    cutoff: Option<Cutoff>,
    is_of_net: bool,
    is_partial: bool,
    /// For an excerpt of a log: the number that its first step has there.
    pub(crate) first_step: usize,
    /// The positions of the variables that matter to a property, where not all do.
    pub(crate) relevant: Option<Vec<usize>>,
    /// Steps with the positions of variables whose values there cause a violation.
    pub(crate) marks: BTreeSet<(usize, usize)>,
    pub(crate) timelines: Vec<Timeline>,
}

impl Trace {
    pub(crate) fn new(problem: &Problem<'_>, mut run: Run) -> Self {
        let is_of_net = problem.net().is_some();
        if let (true, None, None, Some([.., fired])) = (
            is_of_net,
            run.loop_start,
            &run.continuation,
            run.steps.last_mut().map(Vec::as_mut_slice),
        ) {
            *fired = Value::Symbol(NO_TRANSITION.into());
        }
        let notes = problem
            .kripke()
            .map_or_else(Vec::new, |kripke| labels_and_actions(kripke, problem, &run));
        Self { notes: notes.into(), is_of_net, ..Self::plain(columns(problem), run) }
    }

    /// Some steps of a log, with a row that says where the file has each.
    pub(crate) fn of_log(log: &Log, steps: Range<usize>, loop_start: Option<usize>) -> Self {
        // Decimals stay as they are written, and do not become fractions.
        let value = |signal: &Signal, step: usize| match signal.value(signal.code_at(step)) {
            Value::Number(_) => {
                Value::Symbol((*signal.texts[signal.code_at(step) as usize]).into())
            }
            other => other,
        };
        let values =
            steps.clone().map(|step| log.signals.iter().map(|own| value(own, step)).collect());
        let columns =
            log.signals.iter().map(|own| Column { name: own.name.clone(), is_input: false });
        let places = log.places[steps].iter().map(|place| match *place {
            Place::Line(line) => ("(line)", line.into()),
            Place::Time(time) => ("(time)", time),
        });
        let (names, places): (Vec<&str>, Vec<u64>) = places.unzip();
        let note: Note =
            (names[0], places.iter().map(|own| Value::Symbol(own.to_string().into())).collect());
        let notes = [note].into_iter().filter(|own| !own.1.is_constant()).collect();
        Self { notes, ..Self::plain(columns.collect(), Run::new(values.collect(), loop_start)) }
    }

    fn plain(columns: Arc<[Column]>, run: Run) -> Self {
        Self {
            columns,
            compact: CompactRun::of(&run).into(),
            run: run.into(),
            notes: Arc::default(),
            definitions: None,
            relevant_definitions: Vec::new(),
            cutoff: None,
            is_of_net: false,
            is_partial: false,
            first_step: 0,
            relevant: None,
            marks: BTreeSet::new(),
            timelines: Vec::new(),
        }
    }

    /// A run of a system on a cone of influence. Each step has the values of `variables` only.
    pub(crate) fn of_cone(problem: &Problem<'_>, variables: &[usize], run: Run) -> Self {
        let all = columns(problem);
        let columns = variables.iter().map(|&variable| all[variable].clone()).collect();
        Self { columns, is_partial: true, ..Self::new(problem, run) }
    }

    /// Whether it has values only for the variables that a property depends on. Its loop need not
    /// close on the others, so it cannot be replayed.
    pub fn is_partial(&self) -> bool {
        self.is_partial
    }

    /// The number of steps, which is at least one.
    pub fn step_count(&self) -> usize {
        self.compact.step_count
    }

    /// The step that follows the last one, if the run loops for ever.
    pub fn loop_start(&self) -> Option<usize> {
        self.compact.loop_start
    }

    /// The value of a variable or an input at a step, as NuSMV writes it.
    pub fn value(&self, step: usize, name: &str) -> Option<String> {
        let position = self.columns.iter().position(|column| column.name == name)?;
        (step < self.step_count()).then(|| self.compact.waveforms[position].at(step).to_string())
    }

    /// Has it show `definitions` too, and stop being written at the `cutoff`. `formula` is the
    /// property that it is about.
    pub(crate) fn present_with(
        &mut self,
        definitions: Option<&Arc<Definitions>>,
        formula: Option<&str>,
        cutoff: &Cutoff,
    ) {
        self.relevant_definitions =
            definitions.map(|own| own.relevant(formula)).unwrap_or_default();
        (self.definitions, self.cutoff) = (definitions.cloned(), Some(cutoff.clone()));
    }

    pub(crate) fn partial_note(&self) -> Option<&'static str> {
        self.is_partial.then_some(
            "This run is partial: it has only the variables that the property depends on.",
        )
    }

    pub(crate) fn meter(&self) -> Meter<'_> {
        Meter::new(self.cutoff.as_ref())
    }

    /// The values of the variables, in the order of their declaration.
    pub(crate) fn waveforms(&self) -> &[Waveform<Value>] {
        &self.compact.waveforms
    }

    fn evaluation<'a>(
        &'a self,
        positions: &'a [usize],
        run: &'a CompactRun,
    ) -> Option<Evaluation<'a>> {
        let definitions = self.definitions.as_ref().filter(|_| !positions.is_empty())?;
        Some(definitions.along(positions, &self.columns, run))
    }

    fn definition_names<'a>(&'a self, positions: &'a [usize]) -> impl Iterator<Item = &'a str> {
        self.definitions
            .iter()
            .flat_map(|own| positions.iter().map(|&position| &*own.names[position]))
    }

    /// Like [`Self::state`], with only the variables that matter.
    pub(crate) fn relevant_state(&self, step: usize) -> State {
        let shown: BTreeSet<&str> = self
            .select(&Show::Relevant)
            .variables
            .into_iter()
            .map(|position| &*self.columns[position].name)
            .collect();
        self.state(step).only(|name, _| shown.contains(name))
    }

    /// The state at a step, without the inputs or the empty places.
    pub(crate) fn state(&self, step: usize) -> State {
        self.state_of(&self.compact.values_at(step))
    }

    /// Likewise for values that need not be of this run.
    pub(crate) fn state_of(&self, values: &[Value]) -> State {
        State::of(&self.columns, values, false)
            .only(|_, value| !self.is_of_net || value.to_string() != "0")
    }
}

fn columns(problem: &Problem<'_>) -> Arc<[Column]> {
    problem
        .columns()
        .into_iter()
        .map(|(name, is_input)| Column { name: name.to_owned(), is_input })
        .collect()
}

fn labels_and_actions(kripke: &Kripke, problem: &Problem<'_>, run: &Run) -> Vec<Note> {
    let semantics = KripkeSemantics::new(kripke, problem.dead_ends);
    let path: Vec<u32> = run.steps.iter().filter_map(|step| semantics.number(step).ok()).collect();
    let labels = |state: &u32| {
        let written = kripke.labels.iter().filter_map(|(name, label)| {
            match label.holds.binary_search(state) {
                Ok(_) => Some(name.clone()),
                Err(_) => label.undecided.binary_search(state).ok().map(|_| format!("{name}?")),
            }
        });
        written.sorted().join(",")
    };
    let action = |(step, &state): (usize, &u32)| {
        let target = path.get(step + 1).or_else(|| path.get(run.loop_start?))?;
        let offset = kripke
            .successors
            .successors(state as usize)
            .iter()
            .position(|successor| successor == target)?;
        kripke.actions[kripke.successors.edges(state as usize).start + offset]
            .as_deref()
            .map(str::to_owned)
    };
    let cell = |text: String| Value::Symbol(if text.is_empty() { "-".into() } else { text.into() });
    let actions = path.iter().enumerate().map(|entry| action(entry).unwrap_or_default());
    let rows: [Note; 2] = [
        ("labels", path.iter().map(labels).map(cell).collect()),
        ("action", actions.map(cell).collect()),
    ];
    let blank = cell(String::new());
    rows.into_iter().filter(|row| row.1.changes().iter().any(|change| change.1 != blank)).collect()
}
