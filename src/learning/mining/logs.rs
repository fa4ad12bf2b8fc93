//! The rules of a log. Its steps are the states of a structure in which nothing branches, so the
//! search for a model's rules applies. What may be mere chance is then left out.

use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::{DeadEnds, Structure};

use super::axioms::{Axioms, Declarations};
use super::observed::Observed;
use super::pool::{Pool, branching};
use super::request::{Mined, Statement};
use super::rule::{Condition, Consequent, Literal, Pattern, Rule};
use super::search::{Depth, search};
use super::significance::Significance;
use super::solving::{Found, Miner};
use super::vocabulary::MOST_ATOMS;
use super::wording::Wording;
use crate::learning::atoms::log::{LogVocabulary, Purpose};
use crate::problem::log::Log;
use crate::problem::observation::matches;
use crate::runtime::error::Result;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::sets::{FairCtl, Sampling, StateSets};

pub(crate) struct LogRequest<'a> {
    pub log: &'a Log,
    /// Patterns of the names to keep to.
    pub about: &'a [String],
    /// Whether all other rules are to follow the chosen ones.
    pub lists_all: bool,
    /// The search has to end within these, and the choice within those of the resources.
    pub searching: Limits,
    pub resources: Resources,
}

pub(crate) fn mine_log(request: &LogRequest<'_>) -> Result<Mined> {
    let (data, searching) = (&*request.log.data, &request.searching);
    let about =
        request.about.iter().map(|own| own.trim().trim_matches('"').to_owned()).collect_vec();
    let names = data.signals.iter().map(|own| &*own.name);
    if let Some(pattern) = about.iter().find(|own| !names.clone().any(|name| matches(own, name))) {
        let error = Diagnostic::new(format!("{} has no `{pattern}`", request.log.name));
        return Err(error.hint("`kripkit info` lists its signals").suggest(pattern, names).into());
    }
    let is_wanted = |name: &str| about.is_empty() || about.iter().any(|own| matches(own, name));
    let vocabulary = LogVocabulary::new(data, Purpose::Mining, &is_wanted, MOST_ATOMS);
    let steps = data.runs.iter().flat_map(|run| run.steps.clone().map(|step| run.after(step)));
    let structure = Structure {
        successors: Arc::new(steps.map(|next| next.map(|own| own as u32)).collect()),
        initial: bit_set(data.step_count(), data.runs.iter().map(|run| run.steps.start)),
        ..Structure::default()
    };
    let checker = CtlChecker::new(&structure, DeadEnds::Stop);
    let observed = Observed::new(&checker, vocabulary.steps())?;
    let mut axioms =
        Axioms::new(&Declarations::of_atoms(vocabulary.declarations()), &request.resources);
    let mut miner = Miner::new(&vocabulary.atoms, &observed, searching)?;
    let significance = Significance::new(request.log, &observed, miner.literals.kept.len());
    let first_stop = significance.add_responses(&mut miner, &searching.share(3)).err();
    let responses = std::mem::take(&mut miner.pool);
    let stop = search(&mut miner, &mut axioms, Depth::Safety, searching).or(first_stop);
    if data.is_of_events {
        list_successors(&mut miner)?;
    }
    // The last rules are left out if the time to judge them runs out.
    let judging = request.resources.limits.share(3);
    let judged = miner.pool.into_iter().take_while(|_| judging.check().is_ok());
    let found =
        judged.filter(|own| significance.is_significant(&own.rule)).chain(responses).collect();
    let reason = stop.or(judging.check().err()).map(|stop| stop.to_string());
    let stated = |wording: Wording<'_>, rules: &[&Rule], kind| {
        let is_weak = |rule: &Rule| {
            let is_last = |when| !significance.steps(when).is_disjoint(checker.stops());
            rule.then.pattern == Pattern::Next
                && !request.log.is_open
                && rule.when.as_ref().is_some_and(is_last)
        };
        Statement {
            instances: rules.iter().map(|rule| wording.linear_rule(rule, is_weak(rule))).collect(),
            exercised: Some(rules.iter().map(|rule| significance.exercised(rule)).sum()),
            ..branching(wording, rules, kind)
        }
    };
    let pool = Pool {
        atoms: vocabulary.atoms.clone(),
        found,
        columns: miner.sample.columns,
        axioms,
        reason,
    };
    let mut mined = pool.finish(request.lists_all, &about, &request.resources.limits, &stated);
    if mined.is_complete && mined.statements.is_empty() {
        mined.reason = Some(
            "the log shows no rule of the usual forms often enough to rule out chance".to_owned(),
        );
    }
    Ok(Mined { warnings: vocabulary.warnings, ..mined })
}

/// Says which events may follow each, in place of a rule for every event that may not.
fn list_successors(miner: &mut Miner<'_, CtlChecker>) -> std::result::Result<(), Stop> {
    const MOST: usize = 4;
    let is_denial = |own: &Consequent| {
        own.pattern == Pattern::Next && own.goal.literals().any(Literal::is_negated)
    };
    miner.pool.retain(|found| !is_denial(&found.rule.then));
    let events = miner.literals.kept.iter().copied().filter(|own| !own.is_negated()).collect_vec();
    for &event in &events {
        let (observed, atoms) = (miner.observed, &miner.observed.atoms);
        let moving = observed.sets.without(&atoms[event.atom()], observed.sets.stops())?;
        let after = observed.sets.image(&moving)?;
        let next = events
            .iter()
            .copied()
            .filter(|own| !after.is_disjoint(&atoms[own.atom()]))
            .collect_vec();
        let goal = Condition::clause(&next);
        if (2..=MOST).contains(&next.len()) && after.is_subset(&observed.condition(&goal)?) {
            let rule =
                Rule { when: Some(event.into()), then: Consequent::new(Pattern::Next, goal) };
            miner.pool.push(Found { rule, overlap: 1.0 });
        }
    }
    Ok(())
}
