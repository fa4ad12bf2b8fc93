//! What a pass rests on, after Beer, Ben-David, Eisner and Rodeh, and Kupferman and Vardi.
//!
//! An occurrence of a subformula does not affect a pass if the property still holds with the worst
//! constant in its place. Otherwise a counterexample to that variant is a run where it matters.

use kripkit_model::formula::{Connective, Formula, FormulaBuilder, Node, NodeId, Unary};
use kripkit_model::property::Kind;
use serde::Serialize;

use super::{CheckOptions, DEFAULT_BOUND, Engine, PropertyResult, Verdict, check_subject};
use crate::explain::Parts;
use crate::subject::Subject;
use crate::{Result, Warning};

/// Occurrences after this many, from the top down, are not examined.
const MOST_OCCURRENCES: usize = 200;

type Written = Formula<(usize, String)>;

/// Which parts of a property that holds have no bearing on that.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Vacuity {
    /// The largest such parts.
    pub idle: Vec<IdlePart>,
    /// Parts of which that is not known.
    pub unknown: Vec<String>,
    /// The limit that left some of those open, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// A subformula that could be anything, and the property would still hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct IdlePart {
    /// In NuSMV's syntax.
    pub subformula: String,
    /// The property with the worst constant in its place, which holds too.
    pub stronger: String,
}

struct Occurrence {
    node: NodeId,
    /// Its parent's position, and which operand of that it is.
    parent: Option<(usize, usize)>,
    /// Whether the property gains from its being true. `None` under `<->` and `xor`.
    polarity: Option<bool>,
}

/// Parents come before their operands.
fn occurrences(formula: &Written) -> Vec<Occurrence> {
    let mut found = vec![Occurrence { node: formula.root(), parent: None, polarity: Some(true) }];
    for position in 0..MOST_OCCURRENCES {
        let Some(&Occurrence { node, polarity: Some(polarity), .. }) = found.get(position) else {
            continue;
        };
        for (side, operand) in formula[node].operands().enumerate() {
            let polarity = match formula[node] {
                Node::Connective(Connective::Iff | Connective::Xor, ..) => None,
                Node::Not(_) => Some(!polarity),
                Node::Connective(Connective::Implies, ..) => Some(polarity == (side == 1)),
                _ => Some(polarity),
            };
            found.push(Occurrence { node: operand, parent: Some((position, side)), polarity });
        }
    }
    found
}

/// The formula with the worst constant at one occurrence, and connectives over that worked out.
fn variant(formula: &Written, all: &[Occurrence], position: usize) -> Written {
    let mut builder = FormulaBuilder::default();
    let copies = builder.copies(formula);
    let mut own = Node::Constant(all[position].polarity == Some(false));
    for (parent, side) in
        std::iter::successors(all[position].parent, |&(parent, _)| all[parent].parent)
    {
        let (node, mut sides) = (&formula[all[parent].node], 0..);
        own = match (node, &own) {
            (Node::Not(_), &Node::Constant(value)) => Node::Constant(!value),
            (&Node::Connective(connective, left, right), &Node::Constant(value)) => {
                let result = |other: bool| {
                    if side == 0 {
                        connective.apply(value, other)
                    } else {
                        connective.apply(other, value)
                    }
                };
                let other = copies[[right, left][side].index()];
                match (result(false), result(true), builder.node(other)) {
                    (false, true, same) => same,
                    (true, false, Node::Not(inner)) => builder.node(inner),
                    (true, false, _) => Node::Not(other),
                    (value, ..) => Node::Constant(value),
                }
            }
            _ => {
                let changed = builder.add(own);
                node.map(Clone::clone, |operand| {
                    if sides.next() == Some(side) { changed } else { copies[operand.index()] }
                })
            }
        };
    }
    let root = builder.add(own);
    builder.finish(root)
}

/// Checks further formulas on the subject's model.
fn verdicts(
    subject: &Subject<'_>,
    options: &CheckOptions,
    formulas: &[(Kind, Written)],
) -> Result<Vec<PropertyResult>> {
    if formulas.is_empty() {
        return Ok(Vec::new());
    }
    let options = &CheckOptions {
        vacuity: false,
        explain: false,
        certify: false,
        resolve: false,
        is_auxiliary: true,
        ..options.clone()
    };
    let subject =
        subject.asking(formulas.iter().map(|(kind, formula)| (*kind, formula.map(|atom| atom.0))));
    Ok(check_subject(subject, options, &mut |_| {})?.properties)
}

/// Each property that holds, with its parts.
fn passes<'a>(
    subject: &Subject<'_>,
    results: &'a mut [PropertyResult],
    is_opened: bool,
) -> Vec<(&'a mut PropertyResult, Kind, Parts)> {
    let holding = results
        .iter_mut()
        .zip(&subject.properties)
        .filter(|entry| entry.0.verdict == Verdict::Holds);
    holding
        .filter_map(|(result, (_, property))| {
            let opened = property.opened.clone().filter(|_| is_opened).map(Parts);
            Some((result, property.kind, opened.or_else(|| Parts::of(subject, property))?))
        })
        .collect()
}

pub(super) fn find_idle_parts(
    subject: &Subject<'_>,
    options: &CheckOptions,
    results: &mut [PropertyResult],
) -> Result<()> {
    let mut passes = passes(subject, results, true);
    let trees: Vec<Vec<Occurrence>> = passes.iter().map(|pass| occurrences(&pass.2.0)).collect();
    let mut known: Vec<Vec<Option<Verdict>>> =
        trees.iter().map(|tree| vec![None; tree.len()]).collect();
    // What is above an atom that matters matters too, so the atoms go first.
    for is_first_round in [true, false] {
        let mut asked = Vec::new();
        for (pass, tree) in trees.iter().enumerate() {
            for position in (1..tree.len()).rev() {
                let (occurrence, node) = (&tree[position], &passes[pass].2.0[tree[position].node]);
                let is_under_quantifier = passes[pass].1 == Kind::Ctl && node.is_temporal();
                match (known[pass][position], occurrence.parent) {
                    (Some(Verdict::Fails), Some((parent, _))) => {
                        known[pass][parent] = Some(Verdict::Fails)
                    }
                    _ if matches!(node, Node::Constant(_))
                        || is_under_quantifier
                        || occurrence.polarity.is_none() => {}
                    (None, _) if matches!(node, Node::Atom(_)) || !is_first_round => {
                        asked.push((pass, position))
                    }
                    _ => {}
                }
            }
        }
        let formula = |&(pass, position): &(usize, usize)| {
            (passes[pass].1, variant(&passes[pass].2.0, &trees[pass], position))
        };
        let answers = verdicts(subject, options, &Vec::from_iter(asked.iter().map(formula)))?;
        asked
            .into_iter()
            .zip(answers)
            .for_each(|((pass, position), answer)| known[pass][position] = Some(answer.verdict));
    }
    for ((result, _, parts), (tree, known)) in passes.iter_mut().zip(trees.iter().zip(known)) {
        let (mut vacuity, mut is_covered) = (Vacuity::default(), vec![false; tree.len()]);
        for (position, occurrence) in tree.iter().enumerate() {
            let node = &parts.0[occurrence.node];
            is_covered[position] = occurrence.parent.is_some_and(|(parent, _)| {
                is_covered[parent] || known[parent] == Some(Verdict::Holds)
            });
            let is_unexamined = occurrence.polarity.is_none()
                || position >= MOST_OCCURRENCES && node.operands().count() > 0;
            match known[position] {
                _ if is_covered[position] || matches!(node, Node::Constant(_)) => {}
                Some(Verdict::Holds) => {
                    let stronger = Parts(variant(&parts.0, tree, position));
                    vacuity.idle.push(IdlePart {
                        subformula: parts.text(occurrence.node),
                        stronger: stronger.text(stronger.0.root()),
                    });
                }
                verdict if verdict == Some(Verdict::Unknown) || is_unexamined => {
                    vacuity.unknown.push(parts.text(occurrence.node))
                }
                _ => {}
            }
        }
        let stop = options.limits.check().err().filter(|_| !vacuity.unknown.is_empty());
        result.vacuity = Some(Vacuity { reason: stop.map(|stop| stop.to_string()), ..vacuity });
    }
    Ok(())
}

/// Gives each pass that speaks of all runs a fair lasso: one where its last atom matters, if there is one.
pub(super) fn find_witnesses(
    subject: &Subject<'_>,
    options: &CheckOptions,
    results: &mut [PropertyResult],
) -> Result<Vec<Warning>> {
    let (mut passes, mut warnings) = (passes(subject, results, false), Vec::new());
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
    let answers = verdicts(subject, options, &asked)?;
    for ((result, kind, parts), answers) in passes.into_iter().zip(answers.chunks(2)) {
        result.witness = answers.iter().find_map(|answer| answer.trace.clone());
        let parts = parts.on_runs(kind);
        result.witness.iter_mut().for_each(|witness| {
            parts.focus(subject, witness, options.illustrate);
            crate::explain::fill_if_empty(witness);
        });
        if result.witness.is_none() {
            let reason =
                answers[1].reason.as_deref().filter(|_| answers[1].verdict == Verdict::Unknown);
            let message = format!(
                "property {} has no witness: {}",
                result.index,
                match reason {
                    Some(reason) => reason
                        .split("; no proof")
                        .next()
                        .unwrap_or(reason)
                        .replace("counterexample", "fair lasso"),
                    None => "the model has no fair run that can be shown".to_owned(),
                }
            );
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
