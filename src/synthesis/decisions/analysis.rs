//! Checks the property for all parameter values at once, on explicit states or on BDDs.

use std::time::{Duration, Instant};

use kripkit_model::property::Kind;

use super::binding::Binding;
use super::explored::{Explored, Obstacle, formula};
use super::symbolic::ByRegions;
use crate::problem::Problem;
use crate::problem::job::Specification;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

/// A system whose states take no more gate evaluations than this is small, and needs no BDDs.
pub(crate) const SMALL_EFFORT: usize = 1 << 23;
/// The budgets of the explicit-state search in later rounds. The last stands for about 2 GB.
const LATER_EFFORTS: [usize; 3] = [1 << 27, 1 << 30, 1 << 33];
/// In each round BDDs get this long, or four times as long as all before it took.
const LEAST_SYMBOLIC_TIME: Duration = Duration::from_secs(2);

pub(crate) enum Analysis<'a> {
    Explicit(Box<Explored<'a>>),
    Symbolic(Box<ByRegions>),
}

/// Each method is hopeless on some systems where the other is quick, so they take turns with growing
/// budgets. `cone` is the problem's cone of influence.
pub(crate) fn analyse<'a>(
    problem: &'a Problem<'a>,
    cone: &'a Problem<'a>,
    binding: &Binding,
    resources: &Resources,
) -> Result<Analysis<'a>, Obstacle> {
    let (started, limits) = (Instant::now(), &resources.limits);
    let explicit = |searched, effort| {
        Explored::new(problem, searched, effort, resources)
            .map(|own| Analysis::Explicit(own.into()))
    };
    if !problem.is_system() {
        return explicit(problem, usize::MAX);
    }
    let specification = Specification { kind: Kind::Ctl, formula: formula(problem).clone() };
    let fits_bdds = problem.repeats_fit(&specification).is_ok();
    let symbolic = |time: Duration| {
        let oracle = ByRegions::new(problem, formula(problem), binding, &limits.at_most(time))?;
        oracle.set_limits(limits);
        Ok::<_, Stop>(Analysis::Symbolic(oracle.into()))
    };
    let mut outcome = explicit(problem, SMALL_EFFORT);
    for effort in LATER_EFFORTS {
        if !matches!(outcome, Err(Obstacle::TooMany)) {
            return outcome;
        }
        if fits_bdds && let Ok(analysis) = symbolic(LEAST_SYMBOLIC_TIME.max(4 * started.elapsed()))
        {
            return Ok(analysis);
        }
        limits.check().map_err(Obstacle::Limit)?;
        outcome = explicit(cone, effort);
    }
    match outcome {
        Err(Obstacle::TooMany) if fits_bdds => symbolic(Duration::MAX).map_err(Obstacle::Limit),
        outcome => outcome,
    }
}
