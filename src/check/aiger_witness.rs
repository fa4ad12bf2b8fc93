//! Results in the witness format of AIGER 1.9.

use kripkit_model::aiger::AigerLayout;
use kripkit_model::value::Value;

use super::{CheckOptions, PropertyResult, Verdict};
use crate::model::Body;
use crate::{Error, Model, Result};

/// The layout that a witness needs, or why none can be written.
pub(crate) fn witness_layout(model: &Model, options: &CheckOptions) -> Result<AigerLayout> {
    let layout = match &model.body {
        Body::System(system) if options.formulas.is_empty() => system.aiger,
        _ => None,
    };
    layout.ok_or_else(|| {
        Error::usage(
            "--witness is for an AIGER file's own properties",
            "--json gives the trace for any model and formula",
        )
    })
}

/// A block for each property: its status, its name and, if it fails, the latches at the start and
/// a line of inputs for each step.
pub(crate) fn witness(layout: AigerLayout, results: &[PropertyResult]) -> String {
    let bits = |values: &[Value]| {
        values.iter().map(|value| if value.is_true() { '1' } else { '0' }).collect::<String>()
    };
    let mut lines = Vec::new();
    for result in results {
        let status = match result.verdict {
            Verdict::Holds => "0",
            Verdict::Fails => "1",
            Verdict::Unknown | Verdict::Value => "2",
        };
        lines.extend([status.to_owned(), result.name.clone().unwrap_or_default()]);
        if let Some(trace) = &result.trace {
            lines.push(bits(&trace.run.steps[0][layout.inputs..]));
            lines.extend(trace.run.steps.iter().map(|step| bits(&step[..layout.inputs])));
        }
        lines.push(".".to_owned());
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
