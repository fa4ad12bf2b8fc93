//! What the shell keeps from one command to the next, and the commands that read a model.

use std::cell::OnceCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use indexmap::IndexMap;
use kripkit_model::format::Format;
use kripkit_model::system::TransitionSystem;

use super::console::{Console, Done, failure};
use super::entries::Entry;
use super::plugins::{StoredTrace, View};
use super::symbols::Symbols;
use super::variables::Variables;
use super::words::Arguments;
use crate::cli::prompt::Prompt;
use crate::commands::export::export;
use crate::commands::simulate::walk::Walk;
use crate::export::options::{ExportFormat, ExportOptions};
use crate::problem::model::{Body, Model};
use crate::problem::reading::Reading;
use crate::runtime::files::write_text;
use crate::runtime::limits::Limits;

/// What kripkit's own options say.
pub(in crate::cli) struct Setup {
    pub limits: Limits,
    pub reading: Reading,
    pub smt_solver: Option<String>,
}

pub(super) struct Loaded {
    pub model: Model,
    keeps_constants: bool,
    symbols: OnceCell<Symbols>,
}

pub(super) struct Shell {
    pub setup: Setup,
    pub variables: Variables,
    pub console: Console,
    pub prompt: Prompt,
    pub aliases: IndexMap<String, String>,
    pub history: Vec<String>,
    /// When the shell started, and when `time` was last asked.
    pub times: [Instant; 2],
    /// How many scripts and aliases are being run within each other.
    pub depth: usize,
    /// The limits of the command that is running, which Ctrl-C ends.
    pub running: Arc<Mutex<Option<Limits>>>,
    loaded: Option<Rc<Loaded>>,
    pub entries: Vec<Entry>,
    pub traces: Vec<StoredTrace>,
    /// The position of the trace whose last state is the current one.
    pub current: Option<usize>,
}

impl Loaded {
    pub fn system(&self) -> &TransitionSystem {
        let Body::System(system) = &self.model.body else { unreachable!("it was read as SMV") };
        system
    }

    pub fn symbols(&self) -> &Symbols {
        self.symbols.get_or_init(|| Symbols::of(self.system(), self.keeps_constants))
    }

    pub fn view(&self, variables: &Variables) -> View<'_> {
        View::new(self.symbols(), variables, true)
    }
}

impl Shell {
    pub fn new(setup: Setup, variables: Variables) -> Self {
        let (console, history, depth, running, loaded, entries, traces, current) =
            Default::default();
        let (prompt, times) = (Prompt::new(), [Instant::now(); 2]);
        let aliases = IndexMap::from([("q".to_owned(), "quit".to_owned())]);
        Self {
            setup,
            variables,
            console,
            prompt,
            aliases,
            history,
            times,
            depth,
            running,
            loaded,
            entries,
            traces,
            current,
        }
    }

    pub fn limits(&self) -> Limits {
        let running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        running.as_ref().unwrap_or(&self.setup.limits).clone()
    }

    pub fn loaded(&self) -> Done<Rc<Loaded>> {
        let missing = || failure("A model must be read before. Use the \"read_model\" command.");
        self.loaded.clone().map_or_else(missing, Ok)
    }

    pub fn walk<'a>(&self, loaded: &'a Loaded, seed: u64) -> Done<Walk<'a>> {
        Ok(Walk::new(&loaded.model, seed, self.setup.smt_solver.as_deref(), &self.limits())?)
    }

    pub fn read_model(&mut self, arguments: &Arguments) -> Done {
        if let Some(loaded) = &self.loaded {
            return failure(format!(
                "A model appears to be already read from file: {}.",
                loaded.model.name
            ));
        }
        if let Some(path) = arguments.value('i') {
            self.variables.set("input_file", Some(path))?;
        }
        let path = self.variables.text("input_file");
        if path.is_empty() {
            return failure("Input file is (null). You must set the input file before.");
        }
        let preprocesses =
            self.setup.reading.preprocesses || self.variables.text("pp_list") == "cpp";
        let reading =
            Reading { format: Some(Format::Smv), preprocesses, ..self.setup.reading.clone() };
        let model = Model::load_as(Path::new(path), &reading, &self.limits())?;
        let keeps_constants = self.variables.flag("keep_single_value_vars");
        let loaded = Loaded { model, keeps_constants, symbols: OnceCell::new() };
        self.entries =
            loaded.system().properties.iter().map(|own| Entry::of(loaded.system(), own)).collect();
        self.loaded = Some(loaded.into());
        Ok(())
    }

    /// `go` and its like. Our engines need nothing but the model.
    pub fn go(&mut self, arguments: &Arguments) -> Done {
        if self.loaded.is_some() { Ok(()) } else { self.read_model(arguments) }
    }

    /// `build_model` and its like.
    pub fn prepare(&mut self, _: &Arguments) -> Done {
        self.loaded().map(drop)
    }

    pub fn reset(&mut self, _: &Arguments) -> Done {
        (self.loaded, self.entries, self.traces, self.current) = Default::default();
        self.console.forget_warnings();
        Ok(())
    }

    pub fn write_flat_model(&mut self, _: &Arguments) -> Done {
        let options = ExportOptions {
            format: ExportFormat::Smv,
            limits: self.limits(),
            ..Default::default()
        };
        let mut text = Vec::new();
        let report = export(&self.loaded()?.model, &options, &mut text)?;
        self.console.warn(&report.warnings);
        self.console.print(String::from_utf8_lossy(&text))
    }

    /// Runs `work` with its text going to a file, if one is named. The model is never replaced.
    pub fn writing_to(&mut self, path: Option<&str>, work: impl FnOnce(&mut Self) -> Done) -> Done {
        let Some(path) = path else { return work(self) };
        let outer = self.console.captured.replace(Vec::new());
        let outcome = work(self);
        let text = std::mem::replace(&mut self.console.captured, outer).unwrap_or_default();
        if outcome.is_ok() || !text.is_empty() {
            let model = Path::new(self.variables.text("input_file"));
            write_text(Path::new(path), &[model], &String::from_utf8_lossy(&text))?;
        }
        outcome
    }
}
