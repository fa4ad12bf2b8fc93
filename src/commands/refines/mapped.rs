//! A refinement mapping's conditions, proved or refuted by the engines of `check`.

use itertools::Itertools;
use kripkit_model::property::Property;
use kripkit_model::smv::mapping::{Mapped, Mapping};
use kripkit_model::system::{Constraint, Origin, TransitionSystem};
use kripkit_model::term::TermId;

use super::{RefinesOptions, RefinesReport};
use crate::commands::check::{CheckOptions, CheckReport};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::obligations::discharge;
use crate::problem::observation::{Observation, names_matching};
use crate::report::result::Verdict;
use crate::runtime::error::Result;

pub(super) fn check(
    models: [&Model; 2],
    mapping: &Mapping,
    options: &RefinesOptions,
) -> Result<RefinesReport> {
    let limits = &options.limits;
    models.iter().try_for_each(|model| model.require_no_large_memory())?;
    let [own, other] = models.map(|model| model.to_system(limits));
    let ((implementation, own), (specification, other)) = (own?, other?);
    let [implementing, specifying] =
        models.map(|model| Problem::perhaps_infinite(model, &[], &[], None, limits));
    let observed = names_matching(&specifying?, &options.observe)?;
    Observation::new(&implementing?, &observed)?;
    let Mapped { mut system, lemmas, start, conditions, visible, ignores_fairness, remark } =
        mapping.apply(implementation, &specification, &observed)?;
    system.properties = lemmas.iter().chain([&start]).chain(&conditions).cloned().collect();
    let obligations = system.obligations();
    let open = discharge(&mut system, &obligations, limits)?;
    let (observed, warnings) =
        (observed.into_iter().chain(visible).unique().collect(), [own, other].concat());
    let mut report = RefinesReport::open("mapping", observed, ignores_fairness, warnings);
    report.warnings.extend(remark.map(Into::into));
    if let Some(open) = open
        && !open.are_met_at_once(limits)?
    {
        report.warnings.push(open.warning.clone());
    }

    let mut at_rest = system.clone();
    at_rest.transitions.push(constraint(TermId::FALSE));
    report.add(checked(at_rest, vec![start], options)?, false);
    if !lemmas.is_empty() {
        let found = checked(system.clone(), lemmas.clone(), options)?;
        // What holds in every reachable state takes no run away, and may make the rest inductive.
        let proved =
            lemmas.iter().zip(&found.properties).filter(|entry| entry.1.verdict == Verdict::Holds);
        system
            .invariants
            .extend(proved.flat_map(|entry| entry.0.atoms()).map(|&term| constraint(term)));
        report.add(found, false);
    }
    report.add(checked(system, conditions, options)?, true);
    let is_given =
        |verdict: &Verdict| report.conditions.iter().any(|result| result.verdict == *verdict);
    report.verdict =
        [Verdict::Fails, Verdict::Unknown].into_iter().find(is_given).unwrap_or(Verdict::Holds);
    Ok(report)
}

fn constraint(term: TermId) -> Constraint {
    Constraint { term, origin: Origin::Named("the mapping".to_owned()) }
}

fn checked(
    mut system: TransitionSystem,
    properties: Vec<Property<TermId>>,
    options: &RefinesOptions,
) -> Result<CheckReport> {
    system.properties = properties;
    system.finish();
    let options = CheckOptions {
        // This prefers the proofs that a fresh solver confirms.
        certify: true,
        smt_solver: options.smt_solver.clone(),
        solver: options.solver,
        limits: options.limits.clone(),
        ..CheckOptions::default()
    };
    crate::commands::check::check(&Model::of_system("", system), &options)
}

impl RefinesReport {
    fn add(&mut self, found: CheckReport, has_runs: bool) {
        for mut result in found.properties {
            result.index = self.conditions.len();
            self.conditions.push(result);
        }
        // A wrong prophecy is a deadlock that does no harm.
        let matters = |code: &str| has_runs && ["vacuous", "fairness-unchecked"].contains(&code);
        self.warnings.extend(found.warnings.into_iter().filter(|warning| matters(warning.code)));
    }
}
