//! The mutants of a model, and how each is shown to a user.

use std::sync::Arc;

use kripkit_model::mutation::{Mutant, Mutants};
use kripkit_model::source::{Location, Source};
use serde::Serialize;

use crate::problem::model::{Body, Model};
use crate::runtime::error::Result;

/// Of a longer line, only this many bytes from the change on are quoted.
const LONGEST_LINE: usize = 240;

/// One small change to the source of a model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Mutation {
    /// Counted from 1. Binary AIGER, MCheck's format and an included file give none.
    pub line: Option<usize>,
    /// Counted in characters, from 1.
    pub column: Option<usize>,
    /// What is changed, as in "`n < 3` becomes `n <= 3`".
    pub description: String,
    /// The line as it is in the source, without the space around it, and with spaces for tabs.
    pub text: Option<String>,
}

/// Whether a model has a source of a kind that can be mutated.
pub(crate) fn has_mutants(model: &Model) -> bool {
    let is_known = match &model.body {
        Body::System(system) => system.modules.is_some() || system.aiger_layout().is_some(),
        Body::Kripke(_) | Body::Net(_) => true,
    };
    is_known && model.bytes.is_some() && model.series.is_empty()
}

pub(crate) fn mutants(model: &Model) -> Result<Option<Mutants>> {
    let Some(bytes) = model.bytes.as_ref().filter(|_| has_mutants(model)) else {
        return Ok(None);
    };
    Ok(match &model.body {
        Body::System(system) => Mutants::of_system(system, bytes)?,
        Body::Kripke(kripke) => Some(Mutants::of_kripke(kripke, model.format, bytes)?),
        Body::Net(net) => Some(Mutants::of_net(net, bytes)?),
    })
}

/// The lines of the source that some mutants have.
pub(crate) struct Lines<'a> {
    source: Option<&'a Arc<Source>>,
    /// As the user wrote it, before any preprocessor ran.
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn of(mutants: &'a Mutants) -> Self {
        let source = mutants.source.as_ref();
        let text = source.map_or("", |source| &source.unprocessed().text);
        let later = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Self { source, text, starts: [0].into_iter().chain(later).collect() }
    }

    /// Where a mutant's change is in the text, or else its place in a file that the text includes.
    fn offset(&self, mutant: &Mutant) -> Option<std::result::Result<usize, Location>> {
        let source = self.source?;
        let place = source.at(mutant.span?).original();
        let is_here = Arc::ptr_eq(&place.source, source.unprocessed());
        Some(if is_here { Ok(place.span.range().start) } else { Err(place) })
    }

    /// The number of the line that has an offset, and the parts of it before and after that.
    fn split(&self, offset: usize) -> (usize, &'a str, &'a str) {
        let line = self.starts.partition_point(|&start| start <= offset);
        let end = self.starts.get(line).map_or(self.text.len(), |next| next - 1);
        (line, &self.text[self.starts[line - 1]..offset], &self.text[offset..end])
    }

    /// The line that a mutant changes.
    pub fn text(&self, mutant: &Mutant) -> Option<&'a str> {
        let offset = self.offset(mutant)?.ok()?;
        let (_, before, after) = self.split(offset);
        Some(match before.len() + after.len() {
            ..=LONGEST_LINE => self.text[offset - before.len()..offset + after.len()].trim(),
            _ => after[..after.floor_char_boundary(LONGEST_LINE)].trim(),
        })
    }

    pub fn mutation(&self, mutant: &Mutant) -> Mutation {
        let (place, description) = match self.offset(mutant).transpose() {
            Ok(offset) => (offset.map(|offset| self.split(offset)), mutant.description.clone()),
            Err(included) => (None, format!("{} at {included}", mutant.description)),
        };
        Mutation {
            line: place.map(|(line, ..)| line),
            column: place.map(|(_, before, _)| before.chars().count() + 1),
            description,
            text: self.text(mutant).map(|text| text.replace('\t', " ")),
        }
    }
}
