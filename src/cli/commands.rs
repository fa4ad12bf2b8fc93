//! From parsed arguments to calls of the library.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use itertools::Itertools;

use super::arguments::{self, Command, Properties};
use super::output::Outcome;
use super::supervisor::Partial;
use crate::check::{check_observed, witness_layout};
use crate::files::{has_extension, write_text};
use crate::learn::load_models;
use crate::trace::witness;
use crate::{
    CheckOptions, CheckReport, DecideOptions, Decisions, Error, Formula, InferOptions, InfoOptions,
    LearnOptions, Limits, Model, ReplayOptions, Result, Sample, SatOptions, Selection,
    SimulateOptions,
};

pub(super) struct Context<'a> {
    pub limits: Limits,
    /// Those of the subcommand.
    pub matches: &'a ArgMatches,
    pub partial: Partial,
    pub json: bool,
}

impl Context<'_> {
    pub fn run(&self, command: Command) -> Result<Outcome> {
        let limits = self.limits.clone();
        Ok(match command {
            Command::Check(arguments) => self.check(arguments)?,
            Command::Learn(arguments) => self.learn(arguments)?,
            Command::Infer(arguments) => self.infer(arguments)?,
            Command::Decide(arguments) => self.decide(arguments)?,
            Command::Sat(arguments) => self.sat(arguments)?,
            Command::Compare { first, second, solver } => {
                let [first, second] = [("first formula", first), ("second formula", second)]
                    .map(|(origin, text)| Formula::written(origin, None, &text));
                Outcome::Compare(crate::compare(
                    &first,
                    &second,
                    &SatOptions { solver: solver.solver, limits },
                )?)
            }
            Command::Export(arguments) => self.export(arguments)?,
            Command::Generate(arguments) => self.generate(arguments)?,
            Command::Info { model, count } => Outcome::Info(
                crate::info(&self.load(&model)?, &InfoOptions { count, limits })?,
                count,
            ),
            Command::Simulate { model, steps, seed } => Outcome::Simulate(crate::simulate(
                &self.load(&model)?,
                &SimulateOptions { steps, seed, limits },
            )?),
            Command::Replay { model, result, instance } => Outcome::Replay(crate::replay(
                &self.load(&model)?,
                result,
                &ReplayOptions { instance, limits },
            )?),
        })
    }

    pub fn load(&self, path: &Path) -> Result<Model> {
        self.limits.announce("reading".to_owned());
        Model::load(path, &self.limits)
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

    fn check(&self, arguments: arguments::Check) -> Result<Outcome> {
        let model = self.load(&arguments.model)?;
        let options = CheckOptions {
            formulas: self.formulas(&arguments.properties)?,
            property: arguments.properties.property,
            engine: arguments.engine,
            bound: arguments.bound,
            parameters: arguments.parameter,
            resolve: arguments.resolve,
            certify: arguments.certificate.is_some(),
            skip_simplification: arguments.no_simplify,
            dead_ends: arguments.properties.dead_ends,
            solver: arguments.solver.solver,
            limits: self.limits.clone(),
        };
        let witness_file = arguments
            .witness
            .map(|path| Ok::<_, Error>((path, witness_layout(&model, &options)?)))
            .transpose()?;
        let known = CheckReport::new(model.warnings.clone(), &options, Vec::new());
        let report = check_observed(&model, &options, &mut |result| {
            self.partial.update(|partial| {
                if let Outcome::Check(report) =
                    partial.get_or_insert_with(|| Outcome::Check(known.clone()))
                {
                    match report
                        .properties
                        .binary_search_by_key(&result.index, |earlier| earlier.index)
                    {
                        Ok(position) => report.properties[position] = result.clone(),
                        Err(_) => report.properties.push(result.clone()),
                    }
                }
            });
        })?;
        if let Some((path, layout)) = witness_file {
            write_text(&path, &[&arguments.model], &witness(layout, &report.properties))?;
        }
        if let Some(path) = &arguments.certificate {
            let proofs =
                report.properties.iter().filter_map(|result| result.certificate.as_deref());
            write_text(path, &[&arguments.model], &proofs.collect::<String>())?;
        }
        Ok(Outcome::Check(report))
    }

    fn learn(&self, arguments: arguments::Learn) -> Result<Outcome> {
        let models = |paths: &[PathBuf]| load_models(paths, &self.limits);
        let sample = match &arguments.sample {
            Some(path) => Sample::load(path, &self.limits)?,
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
        crate::learn(&sample, &options).map(Outcome::Learn)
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
        crate::infer(&self.load(&arguments.model)?, arguments.size, &options).map(Outcome::Infer)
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
        crate::decide(&self.load(&arguments.model)?, &decisions, &options).map(Outcome::Decide)
    }

    fn sat(&self, arguments: arguments::Sat) -> Result<Outcome> {
        let formula = arguments.file.as_deref().map_or_else(
            || Ok(Formula::new(&arguments.formula.unwrap_or_default())),
            Formula::of_file,
        )?;
        let report = crate::sat(
            &formula,
            &SatOptions { solver: arguments.solver.solver, limits: self.limits.clone() },
        )?;
        if let (Some(path), Some(model)) = (&arguments.output, &report.model) {
            let text = if has_extension(path, "json") {
                format!("{:#}\n", serde_json::json!(model))
            } else {
                model.to_string()
            };
            write_text(path, arguments.file.as_deref().as_slice(), &text)?;
        }
        Ok(Outcome::Sat(report, arguments.output.is_some()))
    }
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
