//! Prints an outcome as text or JSON, and gives its exit status.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use rustc_hash::FxHashSet;
use serde::Serialize;
use serde_json::json;

use super::arguments::{Check, Command, Common, Refines};
use super::text::{self, Layout};
use super::{colour, errors, verdicts};
use crate::limits::Stop;
use crate::schema::Versioned;
use crate::{
    AdaptReport, CheckReport, CompareReport, DecideReport, Error, ExportReport, InferReport,
    InfoReport, LearnReport, RefinesReport, Relation, ReplayReport, SatReport, SimulateReport,
    Status, SuiteReport, SynthReport, Verdict, Warning,
};

const SUCCESS: u8 = 0;
const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;
const UNKNOWN: u8 = 3;

pub(super) enum Outcome {
    Check(CheckReport),
    Learn(LearnReport),
    Infer(InferReport),
    Decide(DecideReport),
    /// With whether the model went to a file.
    Sat(SatReport, bool),
    Compare(CompareReport),
    Refines(RefinesReport),
    Synth(SynthReport),
    /// With whether the adapter went to a file.
    Adapt(AdaptReport, bool),
    /// With the file that was written.
    Export(ExportReport, Option<PathBuf>),
    /// With its folder.
    Suite(SuiteReport, PathBuf),
    Generate(Option<PathBuf>),
    /// With whether a count was asked for.
    Info(InfoReport, bool),
    Simulate(SimulateReport),
    Replay(ReplayReport),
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
                result.reason.get_or_insert_with(|| stop.to_string());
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

    fn status(&self) -> u8 {
        match self {
            Outcome::Check(report) => status_of(report.verdict()),
            Outcome::Refines(report) => status_of(report.verdict),
            Outcome::Sat(SatReport { satisfiable: answer, .. }, _)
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
            | Outcome::Infer(InferReport { status, .. }) => match status {
                Status::Optimal | Status::BestSoFar => SUCCESS,
                Status::None | Status::Inseparable => FAILURE,
                Status::Unknown => UNKNOWN,
            },
            Outcome::Synth(report) if report.every_state == "0" => FAILURE,
            Outcome::Info(report, true) if report.states.is_none() => UNKNOWN,
            Outcome::Simulate(SimulateReport { trace: None, .. })
            | Outcome::Replay(ReplayReport { real: false, .. }) => FAILURE,
            Outcome::Export(..)
            | Outcome::Synth(_)
            | Outcome::Suite(..)
            | Outcome::Generate(_)
            | Outcome::Info(..)
            | Outcome::Simulate(_)
            | Outcome::Replay(_) => SUCCESS,
            Outcome::Error(error) if error.is_limit() => UNKNOWN,
            Outcome::Error(_) => BAD_INPUT,
        }
    }

    fn warnings(&self) -> &[Warning] {
        match self {
            Outcome::Check(CheckReport { warnings, .. })
            | Outcome::Learn(LearnReport { warnings, .. })
            | Outcome::Infer(InferReport { warnings, .. })
            | Outcome::Decide(DecideReport { warnings, .. })
            | Outcome::Sat(SatReport { warnings, .. }, _)
            | Outcome::Compare(CompareReport { warnings, .. })
            | Outcome::Refines(RefinesReport { warnings, .. })
            | Outcome::Synth(SynthReport { warnings, .. })
            | Outcome::Adapt(AdaptReport { warnings, .. }, _)
            | Outcome::Export(ExportReport { warnings, .. }, _)
            | Outcome::Suite(SuiteReport { warnings, .. }, _)
            | Outcome::Info(InfoReport { warnings, .. }, _)
            | Outcome::Simulate(SimulateReport { warnings, .. })
            | Outcome::Replay(ReplayReport { warnings, .. }) => warnings,
            Outcome::Generate(_) | Outcome::Error(_) => &[],
        }
    }

    fn write_json(&self, output: &mut dyn Write) -> io::Result<()> {
        match self {
            Outcome::Check(report) => write_object(output, report),
            Outcome::Learn(report) => write_object(output, report),
            Outcome::Infer(report) => write_object(output, report),
            Outcome::Decide(report) => write_object(output, report),
            Outcome::Sat(report, _) => write_object(output, report),
            Outcome::Compare(report) => write_object(output, report),
            Outcome::Refines(report) => write_object(output, report),
            Outcome::Synth(report) => write_object(output, report),
            Outcome::Adapt(report, _) => write_object(output, report),
            Outcome::Export(report, _) => write_object(output, report),
            Outcome::Suite(report, _) => write_object(output, report),
            Outcome::Generate(_) => write_object(output, &json!({ "warnings": [] })),
            Outcome::Info(report, _) => write_object(output, report),
            Outcome::Simulate(report) => write_object(output, report),
            Outcome::Replay(report) => write_object(output, report),
            Outcome::Error(error) if error.is_limit() => {
                let warnings = [Warning { code: "limit", message: error.message().to_owned() }];
                write_object(
                    output,
                    &json!({ "warnings": warnings, "status": "unknown", "satisfiable": null, "relation": "unknown", "verdict": "unknown", "adaptable": null, "properties": [], "formulas": [], "decisions": [] }),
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

fn write_object(output: &mut dyn Write, report: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *output, &Versioned::new(report))?;
    writeln!(output)
}

pub(super) struct Printer {
    json: bool,
    layout: Layout,
    /// Whether a pass gains more once all verdicts are known, and so cannot be printed as it comes.
    waits: bool,
    /// The indices of the properties whose verdicts have been printed.
    shown: FxHashSet<usize>,
}

impl Printer {
    pub fn new(common: &Common) -> Self {
        Self {
            json: common.json,
            layout: Layout { quiet: common.quiet, ..Layout::default() },
            waits: false,
            shown: FxHashSet::default(),
        }
    }

    pub fn for_command(mut self, command: &Command) -> Self {
        match command {
            Command::Check(Check { evidence, .. }) => {
                (self.layout.show, self.waits) =
                    (evidence.runs.shown(), evidence.vacuity || evidence.explain)
            }
            Command::Simulate { runs, .. } | Command::Refines(Refines { runs, .. }) => {
                self.layout.show = runs.shown()
            }
            _ => {}
        }
        self
    }

    pub fn shows_progress(&self) -> bool {
        !self.layout.quiet && io::stderr().is_terminal()
    }

    /// The text for verdicts that are known and have not been printed. They then count as printed.
    pub fn news(&mut self, partial: &Outcome) -> String {
        let (Outcome::Check(report), false) = (partial, self.json) else { return String::new() };
        let settled = report.properties.iter().filter(|result| result.verdict != Verdict::Unknown);
        let new = settled.filter(|result| {
            !(self.waits && result.verdict == Verdict::Holds) && self.shown.insert(result.index)
        });
        colour::for_stream(
            &new.map(|result| verdicts::verdict(result, &self.layout)).collect::<String>(),
            &io::stdout(),
        )
    }

    pub fn print(&self, outcome: &Outcome) -> ExitCode {
        let mut notes: Vec<String> = Vec::new();
        if !self.layout.quiet && !self.json {
            notes.extend(outcome.warnings().iter().map(text::warning));
        }
        if let Outcome::Error(error) = outcome {
            notes.push(errors::text(error));
        }
        // With standard error closed there is nowhere to complain.
        notes.iter().for_each(|note| {
            drop(writeln!(io::stderr(), "{}", colour::for_stream(note, &io::stderr())))
        });
        let mut output = BufWriter::new(io::stdout());
        let written = match self.json {
            true => outcome.write_json(&mut output),
            false => output.write_all(
                colour::for_stream(
                    &text::outcome(outcome, &self.layout, &self.shown),
                    &io::stdout(),
                )
                .as_bytes(),
            ),
        };
        match written.and_then(|()| output.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                drop(writeln!(io::stderr(), "error: cannot write the results: {error}"));
                ExitCode::from(BAD_INPUT)
            }
            _ => ExitCode::from(outcome.status()),
        }
    }
}
