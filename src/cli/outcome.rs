//! What a command ends with: its report, its JSON and its exit status.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use serde_json::json;

use super::errors;
use crate::commands::adapt::AdaptReport;
use crate::commands::check::CheckReport;
use crate::commands::decide::DecideReport;
use crate::commands::export::SuiteReport;
use crate::commands::infer::InferReport;
use crate::commands::info::InfoReport;
use crate::commands::learn::LearnReport;
use crate::commands::realize::RealizeReport;
use crate::commands::refines::RefinesReport;
use crate::commands::replay::ReplayReport;
use crate::commands::rules::RulesReport;
use crate::commands::satisfy::{CompareReport, Relation, SatReport};
use crate::commands::simulate::SimulateReport;
use crate::commands::states::StatesReport;
use crate::commands::synth::SynthReport;
use crate::export::options::ExportReport;
use crate::report::result::Verdict;
use crate::report::schema::Versioned;
use crate::report::status::Status;
use crate::runtime::error::{Error, Warning};
use crate::runtime::limits::Stop;

const SUCCESS: u8 = 0;
const FAILURE: u8 = 1;
pub(super) const BAD_INPUT: u8 = 2;
const UNKNOWN: u8 = 3;

pub(super) enum Outcome {
    Check(CheckReport),
    Learn(LearnReport),
    Infer(InferReport),
    Rules(RulesReport),
    Decide(DecideReport),
    /// With whether the model went to a file.
    Sat(SatReport, bool),
    Compare(CompareReport),
    Refines(RefinesReport),
    Synth(SynthReport),
    /// With whether the adapter went to a file.
    Adapt(AdaptReport, bool),
    /// With whether the machine went to a file.
    Realize(RealizeReport, bool),
    /// With the file that was written.
    Export(ExportReport, Option<PathBuf>),
    /// With its folder.
    Suite(SuiteReport, PathBuf),
    Generate(Option<PathBuf>),
    /// With whether a count was asked for.
    Info(InfoReport, bool),
    States(StatesReport),
    Simulate(SimulateReport),
    Replay(ReplayReport),
    /// What another program's protocol asks for.
    Text {
        text: String,
        is_known: bool,
        warnings: Vec<Warning>,
    },
    Error(Error),
}

impl Outcome {
    /// This partial outcome as the final one.
    pub fn cut_short(mut self, stop: Stop) -> Self {
        if let Outcome::Learn(report) = &mut self {
            report.reason = Some(stop.to_string());
        }
        if let Outcome::Check(report) = &mut self {
            for result in
                report.properties.iter_mut().filter(|result| result.verdict == Verdict::Unknown)
            {
                // An engine whose own share of the time ran out would have had another turn.
                result.cut_short(stop);
            }
        }
        self
    }

    /// How many properties have a verdict, and how many there are.
    pub fn settled(&self) -> Option<(usize, usize)> {
        let Outcome::Check(CheckReport { properties, .. }) = self else { return None };
        Some((
            properties.iter().filter(|result| result.verdict != Verdict::Unknown).count(),
            properties.len(),
        ))
    }

    pub fn status(&self) -> u8 {
        match self {
            Outcome::Check(report) => status_of(report.verdict()),
            Outcome::Refines(report) => status_of(report.verdict),
            Outcome::Sat(SatReport { satisfiable: answer, .. }, _)
            | Outcome::Realize(RealizeReport { realizable: answer, .. }, _)
            | Outcome::Adapt(AdaptReport { adaptable: answer, .. }, _) => {
                answer.map_or(UNKNOWN, |exists| if exists { SUCCESS } else { FAILURE })
            }
            Outcome::Compare(report) => {
                if report.relation == Relation::Unknown {
                    UNKNOWN
                } else {
                    SUCCESS
                }
            }
            Outcome::Learn(LearnReport { status, .. })
            | Outcome::Decide(DecideReport { status, .. })
            | Outcome::Rules(RulesReport { status, .. })
            | Outcome::Infer(InferReport { status, .. }) => match status {
                Status::Optimal | Status::BestSoFar => SUCCESS,
                Status::None | Status::Inseparable => FAILURE,
                Status::Unknown => UNKNOWN,
            },
            Outcome::Synth(report) if report.every_state == "0" => FAILURE,
            Outcome::States(report) if report.properties.iter().any(|own| own.reason.is_some()) => {
                UNKNOWN
            }
            Outcome::Info(report, true) if report.states.is_none() => UNKNOWN,
            Outcome::Simulate(SimulateReport { trace: None, .. })
            | Outcome::Replay(ReplayReport { real: false, .. }) => FAILURE,
            Outcome::Simulate(SimulateReport { reached: Some(false), .. }) => UNKNOWN,
            Outcome::Text { is_known: false, .. } => UNKNOWN,
            Outcome::Export(..)
            | Outcome::Text { .. }
            | Outcome::Synth(_)
            | Outcome::Suite(..)
            | Outcome::Generate(_)
            | Outcome::Info(..)
            | Outcome::States(_)
            | Outcome::Simulate(_)
            | Outcome::Replay(_) => SUCCESS,
            Outcome::Error(error) if error.is_limit() => UNKNOWN,
            Outcome::Error(_) => BAD_INPUT,
        }
    }

    pub fn warnings(&self) -> &[Warning] {
        match self {
            Outcome::Check(CheckReport { warnings, .. })
            | Outcome::Learn(LearnReport { warnings, .. })
            | Outcome::Infer(InferReport { warnings, .. })
            | Outcome::Rules(RulesReport { warnings, .. })
            | Outcome::Decide(DecideReport { warnings, .. })
            | Outcome::Sat(SatReport { warnings, .. }, _)
            | Outcome::Compare(CompareReport { warnings, .. })
            | Outcome::Refines(RefinesReport { warnings, .. })
            | Outcome::Synth(SynthReport { warnings, .. })
            | Outcome::Realize(RealizeReport { warnings, .. }, _)
            | Outcome::Adapt(AdaptReport { warnings, .. }, _)
            | Outcome::Export(ExportReport { warnings, .. }, _)
            | Outcome::Suite(SuiteReport { warnings, .. }, _)
            | Outcome::Info(InfoReport { warnings, .. }, _)
            | Outcome::States(StatesReport { warnings, .. })
            | Outcome::Simulate(SimulateReport { warnings, .. })
            | Outcome::Text { warnings, .. }
            | Outcome::Replay(ReplayReport { warnings, .. }) => warnings,
            Outcome::Generate(_) | Outcome::Error(_) => &[],
        }
    }

    /// `further` warnings go with a limit that was reached before there was any report.
    pub fn write_json(&self, further: &[Warning], output: &mut impl Write) -> io::Result<()> {
        match self {
            Outcome::Check(report) => write_object(output, report),
            Outcome::Learn(report) => write_object(output, report),
            Outcome::Infer(report) => write_object(output, report),
            Outcome::Rules(report) => write_object(output, report),
            Outcome::Decide(report) => write_object(output, report),
            Outcome::Sat(report, _) => write_object(output, report),
            Outcome::Compare(report) => write_object(output, report),
            Outcome::Refines(report) => write_object(output, report),
            Outcome::Synth(report) => write_object(output, report),
            Outcome::Realize(report, _) => write_object(output, report),
            Outcome::Adapt(report, _) => write_object(output, report),
            Outcome::Export(report, _) => write_object(output, report),
            Outcome::Suite(report, _) => write_object(output, report),
            Outcome::Generate(_) | Outcome::Text { .. } => {
                write_object(output, &json!({ "warnings": [] }))
            }
            Outcome::Info(report, _) => write_object(output, report),
            Outcome::States(report) => write_object(output, report),
            Outcome::Simulate(report) => write_object(output, report),
            Outcome::Replay(report) => write_object(output, report),
            Outcome::Error(error) if error.is_limit() => {
                let limit = Warning { code: "limit", message: error.message().to_owned() };
                let warnings = [&[limit], further].concat();
                write_object(
                    output,
                    &json!({ "warnings": warnings, "status": "unknown", "satisfiable": null, "relation": "unknown", "verdict": "unknown", "adaptable": null, "realizable": null, "properties": [], "formulas": [], "decisions": [] }),
                )
            }
            Outcome::Error(error) => {
                write_object(output, &json!({ "warnings": [], "error": errors::json(error) }))
            }
        }
    }
}

fn status_of(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds | Verdict::Value => SUCCESS,
        Verdict::Fails => FAILURE,
        Verdict::Unknown => UNKNOWN,
    }
}

fn write_object(output: &mut impl Write, report: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *output, &Versioned::new(report))?;
    writeln!(output)
}
