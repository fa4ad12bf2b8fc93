//! Proves many conjectures at once, by Flanagan and Leino's Houdini: those that some step from all of
//! them breaks are dropped, until the rest are inductive together.

use itertools::Itertools;
use kripkit_model::formula::{Connective, Formula, FormulaBuilder, Node};

use super::rule::{Pattern, Rule};
use crate::runtime::error::Result;

/// So many conjectures are put to the solver in one question.
const BATCH: usize = 64;

/// A condition on a step. Each atom comes with 0 for the state that it leaves, or 1 for the next.
pub(super) type OnStep = Formula<(usize, usize)>;

/// A solver that knows the steps of a model.
pub(super) trait Steps {
    type Term: Clone;

    fn term(&mut self, condition: &OnStep) -> Self::Term;
    /// An initial state, or else a step, where all the `assumed` terms hold and some of the `doubted`
    /// do not. It is given as the values of the atoms in its two states.
    fn find(
        &mut self,
        is_start: bool,
        assumed: &[Self::Term],
        doubted: &[Self::Term],
    ) -> Result<Option<[Vec<bool>; 2]>>;
}

struct Conjecture<Term> {
    position: usize,
    claim: OnStep,
    term: Term,
    /// What may be assumed for as long as it stands.
    hypothesis: Option<Term>,
}

/// The rule with its antecedent and its goal in those states.
fn condition(rule: &Rule, states: [usize; 2]) -> Option<OnStep> {
    let mut builder = FormulaBuilder::default();
    let [when, goal] = [(rule.when.as_ref()?, states[0]), (&rule.then.goal, states[1])]
        .map(|(own, state)| builder.include(&own.formula().map(|&atom| (atom, state))));
    let is_both = rule.then.pattern == Pattern::Equivalence;
    let root = builder.add(Node::Connective(
        if is_both { Connective::Iff } else { Connective::Implies },
        when,
        goal,
    ));
    Some(builder.finish(root))
}

fn is_invariant(rule: &Rule) -> bool {
    matches!(rule.then.pattern, Pattern::Now | Pattern::Equivalence)
}

/// Drops the conjectures that can fail where those that are left may be assumed.
fn keep_valid<S: Steps>(
    solver: &mut S,
    is_start: bool,
    given: &[S::Term],
    open: &mut Vec<Conjecture<S::Term>>,
) -> Result<()> {
    // How many have passed since the last change, and where the next batch starts.
    let (mut passed, mut start) = (0, 0);
    while passed < open.len() {
        start %= open.len();
        let batch = start..open.len().min(start + BATCH);
        let doubted = open[batch.clone()].iter().map(|own| own.term.clone()).collect_vec();
        let assumed =
            given.iter().chain(open.iter().flat_map(|own| &own.hypothesis)).cloned().collect_vec();
        let Some(values) = solver.find(is_start, &assumed, &doubted)? else {
            (passed, start) = (passed + batch.len(), batch.end);
            continue;
        };
        let count = open.len();
        let holds = |&(atom, state): &(usize, usize)| values[state][atom];
        open.retain(|own| {
            own.claim.fold_propositional(|own| own, holds, |own| !own, Connective::apply)
        });
        // An SMT solver may choose the result of a division by zero otherwise than we do.
        if open.len() == count {
            open.drain(batch);
        }
        passed = 0;
    }
    Ok(())
}

/// The positions of the `rules` that induction proves, where the `known` ones hold.
pub(super) fn inductive<S: Steps>(
    solver: &mut S,
    known: &[&Rule],
    rules: &[&Rule],
) -> Result<Vec<usize>> {
    let conjectures =
        |solver: &mut S, positions: &[usize], states: [usize; 2], is_assumed: bool| {
            let conjecture = |&position: &usize| {
                let (claim, now) =
                    (condition(rules[position], states)?, condition(rules[position], [0, 0])?);
                let hypothesis = is_assumed.then(|| solver.term(&now));
                Some(Conjecture { position, term: solver.term(&claim), claim, hypothesis })
            };
            positions.iter().filter_map(conjecture).collect_vec()
        };
    let positions = |all: &[Conjecture<S::Term>]| all.iter().map(|own| own.position).collect_vec();
    let known =
        known.iter().filter(|rule| is_invariant(rule)).filter_map(|rule| condition(rule, [0, 0]));
    let mut given = known.map(|own| solver.term(&own)).collect_vec();

    let mut at_start = conjectures(
        solver,
        &rules.iter().positions(|rule| is_invariant(rule)).collect_vec(),
        [0, 0],
        false,
    );
    keep_valid(solver, true, &[], &mut at_start)?;
    let mut invariants = conjectures(solver, &positions(&at_start), [1, 1], true);
    keep_valid(solver, false, &given, &mut invariants)?;
    given.extend(invariants.iter().flat_map(|own| own.hypothesis.clone()));

    let is_step = |rule: &&Rule| match rule.then.pattern {
        Pattern::Always => rule.when.as_ref() == Some(&rule.then.goal),
        pattern => pattern == Pattern::Next,
    };
    let mut steps =
        conjectures(solver, &rules.iter().positions(is_step).collect_vec(), [0, 1], false);
    if keep_valid(solver, false, &given, &mut steps).is_ok() {
        invariants.extend(steps);
    }
    Ok(positions(&invariants))
}
