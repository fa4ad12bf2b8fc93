//! Prints an outcome as text or JSON.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use rustc_hash::FxHashSet;

use super::arguments::{Check, Command, Common, Refines, Simulate};
use super::layout::Layout;
use super::outcome::{BAD_INPUT, Outcome};
use super::{colour, errors, streams, text, verdicts};
use crate::report::result::{PropertyResult, Verdict};
use crate::report::trace::Cutoff;
use crate::runtime::error::Warning;

const BUFFER_BYTES: usize = 1 << 16;

/// The only warnings that `--quiet` hides. None of them is about a pass that may be vacuous, or
/// about input that was ignored or may have been misread.
pub(super) const MINOR_WARNINGS: [&str; 4] =
    ["dead-ends-unchecked", "no-witness", "old-dialect", "renamed"];

pub(super) struct Printer {
    json: bool,
    layout: Layout,
    /// Whether a pass gains more once all verdicts are known, and so cannot be printed as it comes.
    waits: bool,
    /// Whether the command talks to the user, whom a progress bar would disturb.
    is_interactive: bool,
    /// The indices of the properties whose verdicts have been printed.
    shown: FxHashSet<usize>,
    /// The outputs that were there before the command ran.
    earlier_files: Vec<PathBuf>,
    cutoff: Option<Cutoff>,
}

impl Printer {
    pub fn new(common: &Common) -> Self {
        Self {
            json: common.json,
            layout: Layout { quiet: common.quiet, ..Layout::default() },
            waits: false,
            is_interactive: false,
            shown: FxHashSet::default(),
            earlier_files: Vec::new(),
            cutoff: None,
        }
    }

    pub fn for_command(
        mut self,
        command: &Command,
        earlier_files: Vec<PathBuf>,
        cutoff: &Cutoff,
    ) -> Self {
        (self.earlier_files, self.cutoff) = (earlier_files, Some(cutoff.clone()));
        match command {
            Command::Check(Check { evidence, .. }) => {
                (self.layout.show, self.waits) =
                    (evidence.runs.shown(), evidence.vacuity || evidence.explain)
            }
            Command::Simulate(Simulate { runs, interactive, .. }) => {
                (self.layout.show, self.is_interactive) = (runs.shown(), *interactive)
            }
            Command::Replay { runs, .. } | Command::Refines(Refines { runs, .. }) => {
                self.layout.show = runs.shown()
            }
            _ => {}
        }
        self
    }

    pub fn shows_progress(&self) -> bool {
        !self.layout.quiet && !self.is_interactive && io::stderr().is_terminal()
    }

    /// The results that are known and have not been printed. They then count as printed.
    pub fn news(&mut self, partial: &Outcome) -> Vec<PropertyResult> {
        let (Outcome::Check(report), false) = (partial, self.json) else { return Vec::new() };
        let settled = report.properties.iter().filter(|result| result.verdict != Verdict::Unknown);
        let new = settled.filter(|result| {
            !(self.waits && result.verdict == Verdict::Holds) && self.shown.insert(result.index)
        });
        new.cloned().collect()
    }

    pub fn print_news(&self, news: &[PropertyResult]) {
        // If this cannot be written, neither can the rest, and that is reported.
        news.iter()
            .for_each(|result| drop(streams::print(verdicts::verdict(result, &self.layout))));
    }

    fn warn(&self, warning: &Warning) {
        let text = text::warning(warning);
        match self.layout.quiet {
            true if MINOR_WARNINGS.contains(&warning.code) => {}
            // Its further lines are a trace.
            true if warning.code == "dead-end" => note(text.lines().next().unwrap_or_default()),
            _ => note(&text),
        }
    }

    pub fn print(&self, outcome: &Outcome) -> ExitCode {
        let is_stopped = matches!(outcome, Outcome::Error(error) if error.is_limit());
        let stale = self.earlier_files.iter().filter(|_| is_stopped).map(|path| Warning {
            code: "stale-output",
            message: format!("{} was not written, and is still the earlier file", path.display()),
        });
        let stale: Vec<Warning> = stale.collect();
        if !self.json {
            outcome.warnings().iter().chain(&stale).for_each(|warning| self.warn(warning));
        }
        if let Outcome::Error(error) = outcome {
            note(&errors::text(error));
        }
        let written = if self.json {
            let mut output = BufWriter::with_capacity(BUFFER_BYTES, io::stdout());
            outcome.write_json(&stale, &mut output).and_then(|()| output.flush())
        } else {
            streams::print(text::outcome(outcome, &self.layout, &self.shown))
        };
        if let Some(stop) = self.cutoff.as_ref().and_then(Cutoff::reached) {
            let message = format!("a trace was not written in full, because {stop}");
            self.warn(&Warning { code: "truncated", message });
        }
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                note(&format!("error: cannot write the results: {error}"));
                ExitCode::from(BAD_INPUT)
            }
            _ => ExitCode::from(outcome.status()),
        }
    }
}

fn note(text: &str) {
    // With standard error closed there is nowhere to complain.
    drop(writeln!(io::stderr(), "{}", colour::for_stream(text, &io::stderr())));
}
