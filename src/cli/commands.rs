//! From parsed arguments to calls of the library.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::arguments::{self, Command, Models, Runs, split_atoms};
use super::context::Context;
use super::evidence::write_waves;
use super::formulas::{infer_summary, learn_summary};
use super::outcome::Outcome;
use super::presentation::Patterns;
use super::reference;
use crate::cli::html::{decide_page, formula_page};
use crate::commands::decide::{DecideOptions, Decisions};
use crate::commands::infer::{InferOptions, Selection};
use crate::commands::info::InfoOptions;
use crate::commands::learn::{LearnOptions, Sample, learn_observed};
use crate::commands::replay::{ReplayOptions, Replayed};
use crate::commands::states::{StatesOptions, states};
use crate::problem::formula::Formula;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::{within_limits, write_text};

impl Context<'_> {
    pub fn run(&self, command: Command) -> Result<Outcome> {
        let (limits, smt_solver) = (self.limits.clone(), self.smt_solver.clone());
        Ok(match command {
            Command::Check(arguments) => self.check(arguments)?,
            Command::Learn(arguments) => self.learn(arguments)?,
            Command::Infer(arguments) => self.infer(arguments)?,
            Command::Decide(arguments) => self.decide(arguments)?,
            Command::Refines(arguments) => self.refines(arguments)?,
            Command::Realize(arguments) => self.realize(arguments)?,
            Command::Adapt(arguments) => self.adapt(arguments)?,
            Command::Sat(arguments) => self.sat(arguments)?,
            Command::Compare(arguments) => self.compare(arguments)?,
            Command::Export(arguments) => self.export(arguments)?,
            Command::Generate(arguments) => self.generate(arguments)?,
            Command::Synth(arguments) => self.synth(arguments)?,
            Command::Info { models, count, hosts, .. } => {
                let options = InfoOptions { count, cluster: hosts.cluster()?, limits };
                let report = self.load_either(&models.paths, models.compose)?.either(
                    |model| crate::commands::info::info(&model, &options),
                    |log| self.describe_log(&log, &options),
                );
                Outcome::Info(report?, count)
            }
            Command::States(arguments) => self.states(arguments)?,
            Command::Simulate(arguments) => self.simulate(&arguments)?,
            Command::Completions { shell } => {
                self.reference(|output| reference::completions(shell, output))?
            }
            Command::Nusmv => unreachable!("it has a command line of its own"),
            Command::Sby(arguments) => self.sby(&arguments)?,
            Command::Hwmcc(arguments) => self.hwmcc(&arguments)?,
            Command::Man => self.reference(reference::man_page)?,
            Command::Schema => {
                self.reference(|output| output.write_all(reference::SCHEMA.as_bytes()))?
            }
            Command::Replay { models, instance, runs } => {
                self.replay(models, &ReplayOptions { instance, smt_solver, limits }, &runs)?
            }
        })
    }

    pub(super) fn write_page(
        &self,
        path: Option<&Path>,
        inputs: &[&Path],
        page: impl FnOnce() -> String,
    ) -> Result<()> {
        self.partial.finish();
        path.map_or(Ok(()), |path| write_text(path, inputs, &page()))
    }

    fn states(&self, arguments: arguments::States) -> Result<Outcome> {
        let options = StatesOptions {
            formulas: self.formulas(&arguments.properties)?,
            properties: arguments.properties.property,
            reachable: arguments.reachable,
            cases: arguments.cases,
            list: arguments.list,
            dead_ends: arguments.properties.dead_ends,
            limits: self.limits.clone(),
        };
        states(&self.load_all(&arguments.models)?, &options).map(Outcome::States)
    }

    /// The last of the `files` is the result.
    fn replay(&self, mut files: Models, options: &ReplayOptions, runs: &Runs) -> Result<Outcome> {
        let result = files.paths.pop().filter(|_| !files.paths.is_empty());
        let result = result.ok_or_else(|| {
            Error::usage("there is no result to replay", "name it after the model")
        })?;
        let model = self.load_all(&files)?;
        let presentation = self.presentation(&model, &runs.items(), Patterns::OfModel)?;
        let mut report = crate::commands::replay::replay(&model, result, options)?;
        self.partial.finish();
        let mut named = Vec::new();
        for Replayed { index, formula, trace, .. } in &mut report.traces {
            let Some(trace) = trace else { continue };
            presentation.apply(trace, formula.as_deref());
            named.push((
                index.map_or("run".to_owned(), |index| format!("property{index}")),
                &*trace,
            ));
        }
        report.warnings.extend(write_waves(runs.vcd.as_deref(), &named)?);
        Ok(Outcome::Replay(report))
    }

    /// Prints one of the program's own texts.
    fn reference(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Outcome> {
        self.refuse_json()?;
        self.write_to(None, &[], |output| within_limits(&self.limits, output, write))
            .map(|()| Outcome::Generate(None))
    }

    fn learn(&self, arguments: arguments::Learn) -> Result<Outcome> {
        let sample = match &arguments.sample {
            Some(path) => Sample::load_as(path, &self.reading, &self.limits)?,
            None => Sample::of_files(
                [&arguments.positive, &arguments.negative],
                &self.reading,
                &self.limits,
            )?,
        };
        let options = LearnOptions {
            operators: arguments.vocabulary.operators,
            atoms: split_atoms(&arguments.vocabulary.atoms),
            max_size: arguments.max_size,
            all: arguments.all,
            noise: arguments.noise.unwrap_or_default(),
            engine: arguments.engine,
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let shared = &self.partial;
        let report = learn_observed(&sample, &options, &mut |known| {
            shared.update(|partial| *partial = Some(Outcome::Learn(known)))
        })?;
        let inputs = arguments
            .sample
            .iter()
            .chain(&arguments.positive)
            .chain(&arguments.negative)
            .map(PathBuf::as_path)
            .collect_vec();
        let subject = arguments
            .sample
            .as_ref()
            .map_or(sample.description(), |path| path.display().to_string());
        self.write_page(arguments.report.as_deref(), &inputs, || {
            formula_page(
                ["learn", &subject, &learn_summary(&report)],
                &report.warnings,
                &report.formulas,
                &report.illustration,
            )
        })?;
        Ok(Outcome::Learn(report))
    }

    fn infer(&self, arguments: arguments::Infer) -> Result<Outcome> {
        let Some(size) = arguments.size else { return self.rules(arguments) };
        let options = InferOptions {
            operators: arguments.vocabulary.operators,
            atoms: split_atoms(&arguments.vocabulary.atoms),
            selection: match (arguments.all, arguments.cover) {
                (true, _) => Selection::All,
                (_, true) => Selection::Cover,
                _ => Selection::Best,
            },
            verbose: arguments.verbose,
            engine: arguments.engine,
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let model = self.load(&arguments.model)?;
        let report = crate::commands::infer::infer(&model, size, &options)?;
        self.write_page(arguments.report.as_deref(), &[&arguments.model], || {
            formula_page(
                ["infer", &model.name, &infer_summary(&report)],
                &report.warnings,
                &report.formulas,
                &report.illustration,
            )
        })?;
        Ok(Outcome::Infer(report))
    }

    fn decide(&self, arguments: arguments::Decide) -> Result<Outcome> {
        let options = DecideOptions {
            formula: arguments.ctl.as_deref().map(Formula::ctl),
            budget: arguments.budget,
            max_decisions: arguments.max_decisions,
            all: arguments.all,
            engine: arguments.engine,
            dead_ends: arguments.dead_ends,
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let decisions = Decisions::load(&arguments.decisions)?;
        let model = self.load(&arguments.model)?;
        let presentation = self.presentation(&model, &[], Patterns::OfModel)?;
        let mut report = crate::commands::decide::decide(&model, &decisions, &options)?;
        report.trace.iter_mut().for_each(|trace| presentation.apply(trace, None));
        self.write_page(
            arguments.report.as_deref(),
            &[&arguments.model, &arguments.decisions],
            || decide_page(&model, &report, &self.limits),
        )?;
        Ok(Outcome::Decide(report))
    }
}
