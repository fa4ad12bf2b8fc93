//! Errors and warnings, as callers see them.

use std::fmt;
use std::path::Path;

use kripkit_model::diagnostic::{Diagnostic, Remark};
use kripkit_model::source::Location;
use serde::Serialize;

use crate::runtime::limits::Stop;

/// The result of a command.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a command gave no report: bad input, or a limit that was reached before there was one.
#[derive(Clone, Debug)]
pub struct Error {
    pub(crate) diagnostic: Diagnostic,
    pub(crate) stop: Option<Stop>,
    /// For an error about a whole file.
    file: Option<Box<str>>,
    pub(crate) run: Option<Box<RunToError>>,
}

/// The run of a model that reaches an error in it, ready to print.
#[derive(Clone, Debug)]
pub(crate) struct RunToError {
    pub text: String,
    pub json: serde_json::Value,
}

impl Error {
    pub(crate) fn usage(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Diagnostic::new(message).hint(hint).into()
    }

    /// An answer did not pass its check.
    pub(crate) fn internal(what: &str) -> Self {
        Self::usage(format!("a bug in kripkit: {what}"), "please report it")
    }

    pub(crate) fn io(action: &str, path: &Path, error: &std::io::Error) -> Self {
        let file = path.display().to_string();
        let hint = error.raw_os_error().map(|_| "check the path and its permissions".to_owned());
        let error = Self::from(Diagnostic {
            hint,
            ..Diagnostic::new(format!("cannot {action} {file}: {error}"))
        });
        Self { file: Some(file.into()), ..error }
    }

    /// What is wrong, without the position.
    pub fn message(&self) -> &str {
        &self.diagnostic.message
    }

    /// What might fix it.
    pub fn hint(&self) -> Option<&str> {
        self.diagnostic.hint.as_deref()
    }

    /// The file that it is in, or the option that gave the formula.
    pub fn file(&self) -> Option<&str> {
        self.diagnostic.location.as_ref().map(Location::file).or(self.file.as_deref())
    }

    /// The line and the column, counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.diagnostic.location.as_ref().map(|place| (place.line(), place.column()))
    }

    /// Further errors in the same input, which do not follow from this one.
    pub fn others(&self) -> impl Iterator<Item = Error> {
        self.diagnostic.others.iter().cloned().map(Self::from)
    }

    /// Whether nothing is known to be wrong with the input, and a limit ended the work.
    pub fn is_limit(&self) -> bool {
        self.stop.is_some()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic, stop: None, file: None, run: None }
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Diagnostic::new(stop.to_string()).into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(formatter)
    }
}

impl std::error::Error for Error {}

/// Something that a user should know before trusting a result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// A fixed word for programs, such as `dead-end` or `vacuous`.
    pub code: &'static str,
    /// An explanation for people.
    pub message: String,
}

impl From<Remark> for Warning {
    fn from(Remark { code, message }: Remark) -> Self {
        Self { code, message }
    }
}
