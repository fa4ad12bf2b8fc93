//! The version that every JSON report carries.

use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Versioned<'a, Report> {
    schema: u32,
    #[serde(flatten)]
    report: &'a Report,
}

impl<'a, Report> Versioned<'a, Report> {
    pub fn new(report: &'a Report) -> Self {
        Self { schema: 1, report }
    }
}
