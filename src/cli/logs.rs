//! `check` and `info` on logs.

use clap::parser::ValueSource;
use itertools::Itertools;

use super::arguments;
use super::context::Context;
use super::evidence::write_waves;
use super::html::log_page;
use super::outcome::Outcome;
use crate::commands::check::CheckOptions;
use crate::commands::info::{InfoOptions, InfoReport, info};
use crate::commands::logs::check_log;
use crate::problem::log::Log;
use crate::problem::model::{Body, Model};
use crate::problem::observation::matches;
use crate::runtime::error::{Error, Result};

/// The options of `check` and `info` that need a model.
const FOR_MODELS: &str = "dead_ends robust environment agent recall parameter resolve explain vacuity coverage witness \
    certificate engine bound predicates no_simplify solver hosts process count";

impl Context<'_> {
    fn refuse_options_for_models(&self) -> Result<()> {
        let known = self.matches.ids().map(|id| id.as_str());
        let mut given =
            known.filter(|id| self.matches.value_source(id) == Some(ValueSource::CommandLine));
        given.find(|id| FOR_MODELS.split_whitespace().contains(id)).map_or(Ok(()), |id| {
            Err(Error::usage(
                format!("--{} needs a model, and this is a log", id.replace('_', "-")),
                "leave it out",
            ))
        })
    }

    pub(super) fn check_log(&self, log: &Log, arguments: &arguments::Check) -> Result<Outcome> {
        self.refuse_options_for_models()?;
        let arguments::Check { evidence, properties, .. } = arguments;
        let is_known = |item: &String| {
            item == "all" || log.data.signals.iter().any(|own| matches(item, &own.name))
        };
        if let Some(item) = evidence.runs.items().into_iter().find(|item| !is_known(item)) {
            return Err(Error::usage(
                format!("no signal matches `{item}`"),
                "`*` stands for any text; `kripkit info` lists the signals",
            ));
        }
        let (formulas, further_properties) =
            (self.formulas(properties)?, properties.property.clone());
        let options = CheckOptions {
            formulas,
            further_properties,
            limits: self.limits.clone(),
            ..CheckOptions::default()
        };
        let mut report = check_log(log, &options)?;
        self.write_page(evidence.report.as_deref(), &[], || {
            log_page(&log.name, &report, &evidence.runs.shown())
        })?;
        let runs = report
            .properties
            .iter()
            .filter_map(|own| Some((format!("property{}", own.index), own.trace.as_ref()?)));
        let warning = write_waves(evidence.runs.vcd.as_deref(), &runs.collect_vec())?;
        report.warnings.extend(warning);
        Ok(Outcome::Check(report))
    }

    /// As a model that has the signals as its variables, and no behaviour.
    pub(super) fn describe_log(&self, log: &Log, options: &InfoOptions) -> Result<InfoReport> {
        self.refuse_options_for_models()?;
        let mut system = log.data.declarations();
        system.finish();
        let model = Model::of(&log.name, log.format, Body::System(system.into()));
        info(&Model { warnings: log.warnings.clone(), ..model }, options)
    }
}
