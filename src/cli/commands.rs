//! From parsed arguments to calls of the library.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use itertools::Itertools;
use kripkit_model::format::Format;

use super::arguments::{self, Command, Hosts, Models, Properties, Runs};
use super::evidence::write_waves;
use super::formulas::{infer_summary, learn_summary};
use super::output::Outcome;
use super::presentation::Patterns;
use super::reference;
use super::supervisor::Partial;
use crate::cli::html::{decide_page, formula_page};
use crate::commands::decide::{DecideOptions, Decisions};
use crate::commands::infer::{InferOptions, Selection};
use crate::commands::info::InfoOptions;
use crate::commands::learn::{LearnOptions, Sample, learn_observed, load_models};
use crate::commands::replay::{ReplayOptions, Replayed};
use crate::commands::simulate::SimulateOptions;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::report::structure::Structure;
use crate::report::trace::Cutoff;
use crate::runtime::cluster::Cluster;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::{has_extension, within_limits, write_text};
use crate::runtime::limits::Limits;

pub(super) struct Context<'a> {
    pub limits: Limits,
    /// Those of the subcommand.
    pub matches: &'a ArgMatches,
    pub partial: Partial,
    pub cutoff: Cutoff,
    pub json: bool,
    pub format: Option<Format>,
    pub smt_solver: Option<String>,
}

impl Context<'_> {
    pub fn run(&self, command: Command) -> Result<Outcome> {
        let (limits, smt_solver) = (self.limits.clone(), self.smt_solver.clone());
        Ok(match command {
            Command::Check(arguments) => self.check(arguments)?,
            Command::Learn(arguments) => self.learn(arguments)?,
            Command::Infer(arguments) => self.infer(arguments)?,
            Command::Decide(arguments) => self.decide(arguments)?,
            Command::Refines(arguments) => self.refines(arguments)?,
            Command::Adapt(arguments) => self.adapt(arguments)?,
            Command::Sat(arguments) => self.sat(arguments)?,
            Command::Compare(arguments) => self.compare(arguments)?,
            Command::Export(arguments) => self.export(arguments)?,
            Command::Generate(arguments) => self.generate(arguments)?,
            Command::Synth(arguments) => self.synth(arguments)?,
            Command::Info { models, count, hosts } => {
                let options = InfoOptions { count, cluster: hosts.cluster()?, limits };
                Outcome::Info(
                    crate::commands::info::info(&self.load_all(&models)?, &options)?,
                    count,
                )
            }
            Command::Simulate { models, steps, seed, runs } => {
                self.simulate(&models, &SimulateOptions { steps, seed, smt_solver, limits }, &runs)?
            }
            Command::Completions { shell } => {
                self.reference(|output| reference::completions(shell, output))?
            }
            Command::Man => self.reference(reference::man_page)?,
            Command::Schema => {
                self.reference(|output| output.write_all(reference::SCHEMA.as_bytes()))?
            }
            Command::Replay { models, instance, runs } => {
                self.replay(models, &ReplayOptions { instance, smt_solver, limits }, &runs)?
            }
        })
    }

    pub fn load(&self, path: &Path) -> Result<Model> {
        self.limits.announce("reading".to_owned());
        Model::load_as(path, self.format, &self.limits)
    }

    pub fn load_all(&self, models: &Models) -> Result<Model> {
        let Some(composition) = models.compose else { return self.load(models.only()?) };
        let components: Vec<Model> =
            models.paths.iter().map(|path| self.load(path)).try_collect()?;
        Model::compose(&components, composition, &self.limits)
    }

    /// The formulas of all four options, in the order in which they were written.
    pub fn formulas(&self, given: &Properties) -> Result<Vec<Formula>> {
        let places = |option: &str| self.matches.indices_of(option).into_iter().flatten();
        let mut formulas: Vec<(usize, Vec<Formula>)> = Vec::new();
        formulas.extend(places("ltl").zip(given.ltl.iter().map(|text| vec![Formula::ltl(text)])));
        formulas.extend(places("ctl").zip(given.ctl.iter().map(|text| vec![Formula::ctl(text)])));
        formulas.extend(
            places("invariant")
                .zip(given.invariant.iter().map(|text| vec![Formula::invariant(text)])),
        );
        for (place, path) in places("properties").zip(&given.properties) {
            formulas.push((place, Formula::load(path)?));
        }
        Ok(formulas.into_iter().sorted_by_key(|entry| entry.0).flat_map(|entry| entry.1).collect())
    }

    fn write_page(
        &self,
        path: Option<&Path>,
        inputs: &[&Path],
        page: impl FnOnce() -> String,
    ) -> Result<()> {
        self.partial.finish();
        path.map_or(Ok(()), |path| write_text(path, inputs, &page()))
    }

    fn simulate(&self, models: &Models, options: &SimulateOptions, runs: &Runs) -> Result<Outcome> {
        let model = self.load_all(models)?;
        let presentation = self.presentation(&model, &runs.items(), Patterns::OfModel)?;
        let mut report = crate::commands::simulate::simulate(&model, options)?;
        self.partial.finish();
        report.trace.iter_mut().for_each(|trace| presentation.apply(trace, None));
        let named = report.trace.iter().map(|trace| ("run".to_owned(), trace)).collect_vec();
        report.warnings.extend(write_waves(runs.vcd.as_deref(), &named)?);
        Ok(Outcome::Simulate(report))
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
        if self.json {
            return Err(Error::usage("this command has no JSON report", "leave out --json"));
        }
        self.write_to(None, &[], |output| within_limits(&self.limits, output, write))
            .map(|()| Outcome::Generate(None))
    }

    fn learn(&self, arguments: arguments::Learn) -> Result<Outcome> {
        let models = |paths: &[PathBuf]| load_models(paths, self.format, &self.limits);
        let sample = match &arguments.sample {
            Some(path) => Sample::load_as(path, self.format, &self.limits)?,
            None => Sample::new(models(&arguments.positive)?, models(&arguments.negative)?),
        };
        let options = LearnOptions {
            operators: arguments.vocabulary.operators,
            atoms: split_atoms(&arguments.vocabulary.atoms),
            max_size: arguments.max_size,
            all: arguments.all,
            engine: arguments.engine,
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let report = learn_observed(&sample, &options, &mut |known| {
            self.partial.update(|partial| *partial = Some(Outcome::Learn(known)))
        })?;
        let inputs = arguments
            .sample
            .iter()
            .chain(&arguments.positive)
            .chain(&arguments.negative)
            .map(PathBuf::as_path)
            .collect_vec();
        let subject = arguments.sample.as_ref().map_or(
            format!("{} structures", sample.positives.len() + sample.negatives.len()),
            |path| path.display().to_string(),
        );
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
        let report = crate::commands::infer::infer(&model, arguments.size, &options)?;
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

impl Hosts {
    pub fn cluster(&self) -> Result<Option<Cluster>> {
        self.hosts
            .as_ref()
            .zip(self.process)
            .map(|(path, own)| Cluster::load(path, own))
            .transpose()
    }
}

impl Models {
    pub fn only(&self) -> Result<&Path> {
        match &self.paths[..] {
            [only] => Ok(only),
            several => Err(Error::usage(
                format!("there are {} models, and room for one", several.len()),
                "for their product, add --compose sync, async or interleave",
            )),
        }
    }
}

pub(super) fn write_structure(path: &Path, inputs: &[&Path], structure: &Structure) -> Result<()> {
    let is_json = has_extension(path, "json");
    let text = if is_json {
        format!("{:#}\n", serde_json::json!(structure))
    } else {
        structure.to_string()
    };
    write_text(path, inputs, &text)
}

/// Splits at the commas that are outside brackets and quotes.
pub(super) fn split_atoms(lists: &[String]) -> Vec<String> {
    let (mut depth, mut quoted) = (0, false);
    let mut separates = |character: char| {
        quoted ^= character == '"';
        depth += if quoted {
            0
        } else {
            i32::from("([{".contains(character)) - i32::from(")]}".contains(character))
        };
        character == ',' && depth == 0 && !quoted
    };
    lists
        .iter()
        .flat_map(|list| list.split(&mut separates).map(str::to_owned).collect_vec())
        .collect()
}
