//! Properties that are given apart from a model.

use std::path::Path;

use kripkit_model::net;
use kripkit_model::property::{Kind, PropertyText};
use kripkit_model::source::Source;

use crate::runtime::error::Result;
use crate::runtime::files::read_text;

/// A formula to check on a model.
///
/// What is a name depends on the model, so errors in the text are reported when the two meet.
#[derive(Clone, Debug)]
pub struct Formula(pub(crate) PropertyText);

impl Formula {
    pub(crate) fn written(origin: &str, kind: Option<Kind>, text: &str) -> Self {
        let source = Source::argument(origin, text);
        Self(PropertyText::new(kind, source.at(source.whole())))
    }

    /// A formula that is CTL if it has a path quantifier, and otherwise LTL.
    pub fn new(text: &str) -> Self {
        Self::written("formula", None, text)
    }

    /// An LTL formula, such as `G (request -> F grant)`.
    pub fn ltl(text: &str) -> Self {
        Self::written("--ltl", Some(Kind::Ltl), text)
    }

    /// A CTL formula, such as `AG EF idle`.
    pub fn ctl(text: &str) -> Self {
        Self::written("--ctl", Some(Kind::Ctl), text)
    }

    /// A condition that every reachable state has to meet, such as `count < 8`.
    pub fn invariant(text: &str) -> Self {
        Self::written("--invariant", Some(Kind::Invariant), text)
    }

    /// Reads a file with a formula on each line, such as `ltl live: G F grant`, or the Model
    /// Checking Contest's XML.
    pub fn load(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let source = read_text(path)?;
        let start = source.text.trim_start();
        let is_xml = start.starts_with('<') && !start.starts_with("<>");
        let texts =
            if is_xml { net::read_properties(&source) } else { PropertyText::read_all(&source) };
        Ok(texts?.into_iter().map(Self).collect())
    }
}
