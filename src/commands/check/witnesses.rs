//! Runs on which a property that holds is met.
//!
//! A counterexample to the variant with the worst constant at an atom is a run where that atom matters.

use kripkit_model::formula::{Connective, FormulaBuilder, Node, Unary};
use kripkit_model::property::Kind;

use super::CheckOptions;
use super::variants::{Written, occurrences, passes, variant, verdicts};
use crate::problem::Problem;
use crate::problem::options::{DEFAULT_BOUND, Engine};
use crate::problem::parts::Parts;
use crate::problem::reason::Reason;
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Result, Warning};

/// Gives each pass that speaks of all runs a fair lasso: one where its last atom matters, if there is one.
pub(super) fn find_witnesses(
    problem: &Problem<'_>,
    options: &CheckOptions,
    results: &mut [PropertyResult],
) -> Result<Vec<Warning>> {
    let (mut passes, mut warnings) = (passes(problem, results, false), Vec::new());
    passes.retain(|(result, _, parts)| {
        result.evidence.is_none() && result.witness.is_none() && parts.0.is_linear()
    });
    let mut asked = Vec::new();
    for (_, kind, parts) in &passes {
        let formula = Parts(parts.0.without_quantifiers()).on_runs(*kind).0;
        let tree = occurrences(&formula);
        let is_atom = |&position: &usize| {
            tree[position].polarity.is_some()
                && matches!(formula[tree[position].node], Node::Atom(_))
        };
        let last = (0..tree.len()).filter(is_atom).max_by_key(|&position| tree[position].node);
        asked.extend(
            [last.map(|position| variant(&formula, &tree, position)), None]
                .map(|variant| (Kind::Ltl, refuted_by_lassos(variant))),
        );
    }
    let options = &CheckOptions {
        engine: Engine::Auto,
        predicates: Vec::new(),
        bound: options.bound.or(Some(DEFAULT_BOUND)),
        ..options.clone()
    };
    let answers = verdicts(problem, options, &asked)?;
    for ((result, kind, parts), answers) in passes.into_iter().zip(answers.chunks(2)) {
        result.witness = answers.iter().find_map(|answer| answer.trace.clone());
        let parts = parts.on_runs(kind);
        if let Some(witness) = &mut result.witness {
            parts.focus(problem, witness, options.illustrate);
        } else {
            let reason =
                match answers[1].reasons.first().filter(|_| answers[1].verdict == Verdict::Unknown)
                {
                    Some(Reason::BoundReached { bound, .. }) => {
                        format!("no fair lasso up to bound {bound}")
                    }
                    Some(reason) => reason.to_string(),
                    None => "the model has no fair run that can be shown".to_owned(),
                };
            let message = format!("property {} has no witness: {reason}", result.index);
            warnings.push(Warning { code: "no-witness", message });
        }
    }
    Ok(warnings)
}

/// The formula, or else false, in a form that no prefix violates.
fn refuted_by_lassos(formula: Option<Written>) -> Written {
    let mut builder = FormulaBuilder::default();
    let never = builder.add(Node::Constant(false));
    let (own, always) = (
        formula.map_or(never, |formula| builder.include(&formula)),
        builder.unary(Unary::Globally, never),
    );
    let in_the_end = builder.unary(Unary::Finally, always);
    let root = builder.add(Node::Connective(Connective::Or, own, in_the_end));
    builder.finish(root)
}
