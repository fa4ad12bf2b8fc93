//! What a pass rests on, after Beer, Ben-David, Eisner and Rodeh, and Kupferman and Vardi.
//!
//! An occurrence of a subformula does not affect a pass if the property still holds with the worst
//! constant in its place.

use kripkit_model::formula::Node;
use kripkit_model::property::Kind;

use super::CheckOptions;
use super::variants::{MOST_OCCURRENCES, Occurrence, occurrences, passes, variant, verdicts};
use crate::problem::Problem;
use crate::problem::parts::Parts;
use crate::report::result::{PropertyResult, Verdict};
use crate::report::vacuity::{IdlePart, Vacuity};
use crate::runtime::error::Result;

pub(super) fn find_idle_parts(
    problem: &Problem<'_>,
    options: &CheckOptions,
    results: &mut [PropertyResult],
) -> Result<()> {
    let mut passes = passes(problem, results, true);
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
        let answers = verdicts(problem, options, &Vec::from_iter(asked.iter().map(formula)))?;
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
