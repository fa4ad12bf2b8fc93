//! `refines --actions`: inclusion of the finite words of actions.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::property::Kind;
use wildmatch::WildMatch;

use super::{RefinesOptions, RefinesReport};
use crate::commands::actions::Actions;
use crate::evidence::accepts;
use crate::logic::forcing::Action;
use crate::logic::words::{WordAutomaton, unmatched_word};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result};
use crate::solvers::Resources;
use crate::spaces::explicit::Space;

pub(super) fn check(models: [&Model; 2], options: &RefinesOptions) -> Result<RefinesReport> {
    let accepting = Vec::from_iter(
        options
            .accepting
            .iter()
            .map(|own| Formula::written("--accepting", Some(Kind::Invariant), own)),
    );
    let [own, other] = models.map(|model| match accepting.is_empty() {
        true => Problem::of_behaviour(model, &options.limits),
        false => Problem::with_parameters(model, &accepting, &[], None, &options.limits),
    });
    let problems = [&own?, &other?];
    let warnings = problems.iter().flat_map(|problem| problem.warnings.clone()).collect();
    RefinesReport::open("actions", Vec::new(), false, warnings)
        .decided(|report| decide(problems, options, report))
}

fn decide(
    problems: [&Problem<'_>; 2],
    options: &RefinesOptions,
    report: &mut RefinesReport,
) -> Result<()> {
    let patterns =
        options.actions.iter().flatten().map(|own| WildMatch::new(own.trim())).collect_vec();
    let mut letters = IndexSet::<Action>::new();
    let [own, other] = problems.map(|problem| {
        automaton(problem, options, |action| {
            let is_seen = patterns.is_empty() || patterns.iter().any(|own| own.matches(&action));
            is_seen.then(|| letters.insert_full(action).0 as u32)
        })
    });
    let (own, other) = (&own?, &other?);
    if let Some(unused) =
        patterns.iter().find(|own| !letters.iter().any(|letter| own.matches(letter)))
    {
        return Err(Diagnostic::new(format!("neither model takes an action `{unused}`"))
            .hint("`*` stands for any text, and the values of inputs are written as in `i=TRUE`")
            .into());
    } else if letters.is_empty() {
        return Err(Error::usage(
            "neither model takes an action",
            "in a structure, write each successor as `action:state`",
        ));
    }
    report.observed = letters.iter().map(Action::to_string).sorted().collect();
    let Some(word) = unmatched_word(own, other, &options.limits)? else {
        report.verdict = Verdict::Holds;
        return Ok(());
    };
    if !accepts(own, &word) || accepts(other, &word) {
        return Err(Error::internal("a counterexample to refinement is none"));
    }
    let word = word.into_iter().map(|letter| letters[letter as usize].to_string()).collect_vec();
    report.reason = Some(match &word[..] {
        [] => "only the implementation has the empty word".to_owned(),
        _ => format!("only the implementation has the word {}", word.join(", ")),
    });
    (report.verdict, report.word) = (Verdict::Fails, Some(word));
    Ok(())
}

fn automaton(
    problem: &Problem<'_>,
    options: &RefinesOptions,
    mut letter: impl FnMut(Action) -> Option<u32>,
) -> Result<WordAutomaton> {
    let (actions, resources) = (
        Actions::of(problem)?,
        Resources { solver: options.solver, limits: options.limits.clone() },
    );
    let space = Space::whole(problem, true, &resources)?;
    let structure = space.structure_for_prefixes()?;
    let mut edges = vec![Vec::new(); structure.state_count()];
    for state in structure.reachable().ones() {
        options.limits.check()?;
        let steps = actions.leaving(&space, state as u32, structure.successors.successors(state));
        edges[state] =
            steps.into_iter().map(|(action, next)| (action.and_then(&mut letter), next)).collect();
    }
    let condition = problem
        .properties
        .iter()
        .flat_map(|own| own.1.formulas())
        .next()
        .filter(|_| options.accepting.is_some());
    if condition.is_some_and(|own| problem.reads_steps(own.atoms())) {
        return Err(Error::usage(
            "--accepting has to be about states",
            "leave out inputs and `next`",
        ));
    }
    let accepting = condition
        .map_or_else(|| Ok(structure.successors.everything()), |own| space.states_with(own))?;
    Ok(WordAutomaton {
        initial: structure.initial.ones().map(|state| state as u32).collect(),
        edges,
        accepting,
    })
}
