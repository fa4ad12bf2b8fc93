//! Errors and warnings about input.

use std::fmt;
use std::sync::Arc;

use crate::source::{Location, Source, Span};

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// Why some input cannot be used.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub hint: Option<String>,
    pub location: Option<Location>,
    /// Further errors in the same input, which do not follow from this one.
    pub others: Box<[Diagnostic]>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, location: None, others: Box::default() }
    }

    pub fn at(mut self, location: Location) -> Self {
        self.location = Some(location);
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// With a further error among its others.
    pub(crate) fn and(self, further: Option<Self>) -> Self {
        let Some(further) = further else { return self };
        Errors::gather([self, further].map(Err::<(), _>)).expect_err("both are errors")
    }

    /// Hints at the candidate nearest to `name`, if one is near enough to be a likely typo.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let name = name.to_lowercase();
        let limit = name.chars().count().div_ceil(3);
        let nearest = candidates
            .into_iter()
            .filter_map(|candidate| {
                let lowered = candidate.to_lowercase();
                // `ack` is a near miss for `cell.ack`.
                if lowered.strip_suffix(&name).is_some_and(|path| path.ends_with('.')) {
                    return Some((1, candidate));
                }
                (lowered.len().abs_diff(name.len()) <= limit)
                    .then(|| (strsim::osa_distance(&name, &lowered), candidate))
            })
            .min();
        match nearest {
            Some((distance, candidate)) if distance <= limit => {
                self.hint(format!("did you mean `{candidate}`?"))
            }
            _ => self,
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(formatter, "{location}: ")?;
        }
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

impl Source {
    pub fn error(self: &Arc<Self>, span: Span, message: impl Into<String>) -> Diagnostic {
        self.at(span).error(message)
    }
}

impl Location {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.clone())
    }

    pub(crate) fn remark(&self, code: &'static str, message: impl fmt::Display) -> Remark {
        Remark { code, message: format!("{self}: {message}") }
    }
}

/// Gathers independent errors, so that one run reports them all.
#[derive(Default)]
pub(crate) struct Errors {
    found: Vec<Diagnostic>,
    failures: usize,
}

impl Errors {
    const MOST_REPORTED: usize = 20;
    /// A broken definition fails wherever it is used, which tells nothing new.
    pub(crate) const MOST_FAILURES: usize = 200;

    /// The value, or `None` once the error is noted. Fails when there is no point in going on.
    pub(crate) fn note<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        let mut error = match result {
            Ok(value) => return Ok(Some(value)),
            Err(error) => error,
        };
        let others = std::mem::take(&mut error.others);
        for error in std::iter::once(error).chain(others) {
            if self.found.iter().all(|known| known.location != error.location) {
                self.found.push(error);
            }
        }
        self.failures += 1;
        if self.found.len() >= Self::MOST_REPORTED || self.failures >= Self::MOST_FAILURES {
            self.finish()?;
        }
        Ok(None)
    }

    /// Fails with the first error that was noted, if any, and the others in the order of the text.
    pub(crate) fn finish(&self) -> Result<()> {
        let Some((first, others)) = self.found.split_first() else { return Ok(()) };
        let mut others: Box<[Diagnostic]> =
            others[..others.len().min(Self::MOST_REPORTED - 1)].into();
        let is_beside = |place: &Location| {
            first.location.as_ref().is_some_and(|own| Arc::ptr_eq(&own.source, &place.source))
        };
        others.sort_by_key(|error| {
            error
                .location
                .as_ref()
                .filter(|place| is_beside(place))
                .map_or(usize::MAX, |place| place.span.range().start)
        });
        Err(Diagnostic { others, ..first.clone() })
    }

    /// All the values, or all the errors.
    pub(crate) fn gather<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
        let (mut errors, mut values) = (Self::default(), Vec::new());
        for result in results {
            values.extend(errors.note(result)?);
        }
        errors.finish().map(|()| values)
    }
}

/// Something about the input that does not stop the work.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Remark {
    pub code: &'static str,
    pub message: String,
}
