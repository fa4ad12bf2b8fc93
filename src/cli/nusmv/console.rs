//! Where the shell's text goes, and how a command ends early.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use rustc_hash::FxHashSet;

use crate::cli::output::MINOR_WARNINGS;
use crate::runtime::error::{Error, Warning};

pub(super) enum Halt {
    /// A failure, with what to say about it.
    Failure(String),
    /// The shell ends with this status.
    Quit(u8),
}

pub(super) type Done<T = ()> = Result<T, Halt>;

pub(super) fn failure<T>(message: impl Into<String>) -> Done<T> {
    Err(Halt::Failure(message.into()))
}

/// For a part of NuSMV that is missing here.
pub(super) fn lacking<T>(what: impl Display) -> Done<T> {
    failure(format!("kripkit does not support {what}"))
}

impl From<Error> for Halt {
    /// Programs look for NuSMV's `file F: line N:`.
    fn from(error: Error) -> Self {
        let text = |error: &Error| {
            let place = error.file().zip(error.position());
            let place = place.map(|(file, (line, _))| format!("file {file}: line {line}: "));
            let hint = error.hint().map(|hint| format!("\n  ({hint})"));
            format!("{}{}{}", place.unwrap_or_default(), error.message(), hint.unwrap_or_default())
        };
        let others = error.others().map(|other| text(&other));
        let run = error.run.iter().map(|run| run.text.trim_end().to_owned());
        Halt::Failure(
            [text(&error)].into_iter().chain(run).chain(others).collect::<Vec<_>>().join("\n"),
        )
    }
}

impl From<crate::runtime::limits::Stop> for Halt {
    fn from(stop: crate::runtime::limits::Stop) -> Self {
        Error::from(stop).into()
    }
}

#[derive(Default)]
pub(super) struct Console {
    /// Takes the place of standard output while a command's text is meant for a file.
    pub captured: Option<Vec<u8>>,
    warned: FxHashSet<String>,
}

impl Console {
    pub fn print(&mut self, text: impl Display) -> Done {
        let written = match &mut self.captured {
            Some(bytes) => write!(bytes, "{text}"),
            None => {
                let mut output = BufWriter::new(io::stdout().lock());
                write!(output, "{text}").and_then(|()| output.flush())
            }
        };
        written.map_err(|error| {
            if error.kind() != io::ErrorKind::BrokenPipe {
                complain(format!("cannot write the results: {error}"));
            }
            Halt::Quit(1)
        })
    }

    pub fn line(&mut self, text: impl Display) -> Done {
        self.print(format_args!("{text}\n"))
    }

    /// Gives each warning once, since every check of a model has the same ones.
    pub fn warn<'a>(&mut self, warnings: impl IntoIterator<Item = &'a Warning>) {
        for warning in warnings.into_iter().filter(|own| !MINOR_WARNINGS.contains(&own.code)) {
            if self.warned.insert(warning.message.clone()) {
                complain(crate::cli::text::warning(warning));
            }
        }
    }

    pub fn forget_warnings(&mut self) {
        self.warned.clear();
    }
}

pub(super) fn complain(text: impl Display) {
    // With standard error closed there is nowhere to complain.
    drop(writeln!(io::stderr(), "{text}"));
}
