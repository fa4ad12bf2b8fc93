//! What `--show` asks for, and the DEFINEs that every trace gains before it is written.

use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;

use super::context::Context;
use crate::problem::model::{Body, Model};
use crate::problem::observation::matches;
use crate::report::explain::Evidence;
use crate::report::result::PropertyResult;
use crate::report::trace::{Cutoff, Definitions, Trace};
use crate::runtime::error::{Error, Result};

/// Whether a pattern has to match something in the model.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Patterns {
    OfModel,
    /// A refinement mapping may add variables.
    Open,
}

pub(super) struct Presentation {
    whole: Option<Arc<Definitions>>,
    /// For a file of several models: each one's first index, and its own definitions.
    parts: Vec<(usize, Option<Arc<Definitions>>)>,
    cutoff: Cutoff,
}

impl Context<'_> {
    /// An item of `--show` is a pattern if it matches a name, and otherwise an expression.
    pub(super) fn presentation(
        &self,
        model: &Model,
        items: &[String],
        patterns: Patterns,
    ) -> Result<Presentation> {
        let names = if items.is_empty() { Vec::new() } else { names_of(model) };
        let mut expressions = Vec::new();
        for item in items.iter().map(String::as_str).filter(|&item| item != "all").unique() {
            if names.iter().any(|name| matches(item, name)) {
                continue;
            }
            let is_like_pattern =
                item.chars().all(|letter| letter.is_alphanumeric() || "_.*?".contains(letter));
            match is_like_pattern && Definitions::of(model, &[item]).is_err() {
                false => expressions.push(item),
                true if patterns == Patterns::Open => {}
                true => return Err(no_match(item, model, &names)),
            }
        }
        let whole = Definitions::of(model, &expressions)?.map(Arc::new);
        // An earlier model of the file need not have the atoms of the last.
        let part = |part: &Model| {
            (part.first_index, Definitions::of(part, &expressions).ok().flatten().map(Arc::new))
        };
        let parts = model.series.iter().map(part).collect();
        Ok(Presentation { whole, parts, cutoff: self.cutoff.clone() })
    }
}

fn names_of(model: &Model) -> Vec<String> {
    match &model.body {
        Body::System(system) => {
            let variables = system.variables.iter().map(|variable| variable.name.clone());
            variables.chain(system.defines().into_iter().map(|define| define.name)).collect()
        }
        Body::Net(net) => net.places.iter().chain(net.transitions.keys()).cloned().collect(),
        Body::Kripke(_) => vec!["state".to_owned()],
    }
}

fn no_match(pattern: &str, model: &Model, names: &[String]) -> Error {
    let labels =
        if let Body::Kripke(kripke) = &model.body { Some(kripke.labels.keys()) } else { None };
    Diagnostic::new(format!("no variable matches `{pattern}`"))
        .hint("`*` stands for any text; `kripkit info` lists the variables and DEFINEs")
        .suggest(pattern, names.iter().chain(labels.into_iter().flatten()).map(String::as_str))
        .into()
}

impl Presentation {
    /// For a formula that was given apart from the file, and so is about its last model.
    pub fn of_whole(self) -> Self {
        Self { parts: Vec::new(), ..self }
    }

    /// `formula` names the DEFINEs that matter most.
    pub fn apply(&self, trace: &mut Trace, formula: Option<&str>) {
        trace.present_with(self.whole.as_ref(), formula, &self.cutoff);
    }

    pub fn apply_to_result(&self, result: &mut PropertyResult) {
        let part = self.parts.iter().rfind(|part| part.0 <= result.index);
        let definitions = part.map_or(&self.whole, |part| &part.1).as_ref();
        let alike = result.knowledge.iter_mut().flat_map(|insight| &mut insight.alike);
        let mut traces =
            result.trace.iter_mut().chain(&mut result.witness).chain(alike).collect_vec();
        let mut claims = result.evidence.iter_mut().collect_vec();
        while let Some(Evidence { path, because, .. }) = claims.pop() {
            traces.extend(path);
            claims.extend(because);
        }
        for trace in traces {
            trace.present_with(definitions, Some(&result.formula), &self.cutoff);
        }
    }
}
