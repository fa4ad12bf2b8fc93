//! Errors and warnings about input.

use std::fmt;

use crate::source::Location;

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// Why some input cannot be used.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub hint: Option<String>,
    pub location: Option<Location>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, location: None }
    }

    pub fn at(mut self, location: Location) -> Self {
        self.location = Some(location);
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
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

/// Something about the input that does not stop the work.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Remark {
    pub code: &'static str,
    pub message: String,
}
