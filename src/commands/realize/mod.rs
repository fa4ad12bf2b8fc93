//! `realize`: a smallest controller that meets some requirements, whatever its inputs do.

mod specification;
mod strategy;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::Itertools;
use kripkit_model::formula::Formula as Dag;
use serde::Serialize;

use specification::Specification;
pub use strategy::Strategy;

use crate::commands::check::{CheckOptions, check};
use crate::commands::satisfy::Requirements;
use crate::logic::realizability::{self, Machine};
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::options::check_level;
use crate::problem::reason::Reason;
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::{Limits, Task};
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::spaces::explicit::ltl::Buchi;

const USUAL_STATES: usize = 16;
const MOST_STATES: usize = 256;
/// The encoding of CTL is cubic in the states times the valuations of the inputs.
const MOST_NODES: usize = 128;

/// How to run [`realize`]. Of the inputs and the outputs, one list may be left to be the remaining atoms.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RealizeOptions {
    /// The atoms that the environment sets.
    pub inputs: Option<Vec<String>>,
    /// The atoms that the controller sets, once it has seen the inputs of the same step.
    pub outputs: Option<Vec<String>>,
    /// Reads the requirements as robust ones, which have to reach this level, from 1 to 4.
    pub robust: Option<u8>,
    /// The most states to try. The default is 16.
    pub states: Option<usize>,
    /// Reads formulas as Spot does, for which `GFa` is `G F a`.
    pub spot_syntax: bool,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

/// What [`realize`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RealizeReport {
    /// Remarks on the requirements.
    pub warnings: Vec<Warning>,
    /// `None` if that is not known.
    pub realizable: Option<bool>,
    /// A smallest controller or, if there is none, a smallest strategy that defeats them all. It has been checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strategy: Option<Strategy>,
    /// Why the answer is not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// Finds a controller for requirements in LTL or CTL, by bounded synthesis.
///
/// ```
/// use kripkit::{Formula, RealizeOptions, Requirements, realize};
///
/// let mut options = RealizeOptions::default();
/// options.inputs = Some(vec!["press".to_owned()]);
/// let report = realize(&Requirements::new(vec![Formula::ltl("G (press <-> X ring)")]), &options)?;
/// assert_eq!((report.realizable, report.strategy.unwrap().states), (Some(true), 2));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn realize(requirements: &Requirements, options: &RealizeOptions) -> Result<RealizeReport> {
    check_level(options.robust)?;
    let most = options.states.unwrap_or(USUAL_STATES);
    if !(1..=MOST_STATES).contains(&most) {
        return Err(Error::usage(
            format!("cannot search machines of {most} states"),
            format!("give 1 to {MOST_STATES}"),
        ));
    }
    let (specification, is_over) =
        (&Specification::read(requirements, options)?, &Arc::<AtomicBool>::default());
    let [mut controller, mut environment] = [true, false].map(|is_controller| Search {
        specification,
        options,
        is_controller,
        tried: 0,
        found: Ok(None),
    });
    let tasks = [&mut controller, &mut environment].map(|search| {
        Task::new(1, move |limits| {
            search.found = search.run(most, &limits.until(is_over));
            is_over.fetch_or(matches!(search.found, Ok(Some(_))), Ordering::SeqCst);
        })
    });
    options.limits.side_by_side(tasks.into());
    let mut report = RealizeReport {
        warnings: specification.warnings.clone(),
        realizable: None,
        strategy: None,
        reason: None,
    };
    let found = [&controller, &environment]
        .into_iter()
        .find_map(|own| Some((own, own.found.clone().ok()??)));
    if let Some((search, machine)) = found {
        report.strategy = search.checked(machine)?;
        report.realizable = report.strategy.as_ref().map(|_| search.is_controller);
        report.reason = report
            .strategy
            .is_none()
            .then(|| "a machine was found, but a limit ended its check".to_owned());
    } else {
        let none = (controller.tried > 0)
            .then(|| format!("there is no controller up to size {}", controller.tried));
        report.reason = Some(
            controller.found.err().map(|own| own.to_string()).into_iter().chain(none).join("; "),
        );
    }
    Ok(report)
}

/// For one side of the game. The environment wins if it breaks the linear requirements.
struct Search<'a> {
    specification: &'a Specification,
    options: &'a RealizeOptions,
    is_controller: bool,
    /// The greatest size that is ruled out.
    tried: usize,
    found: std::result::Result<Option<Machine>, Reason>,
}

impl<'a> Search<'a> {
    /// What it reads and writes, and its linear and branching goals.
    fn game(&self) -> ([&'a [usize]; 2], Dag<usize>, &'a [Dag<usize>]) {
        let Specification { inputs, outputs, linear, branching, .. } = self.specification;
        match self.is_controller {
            true => ([inputs, outputs], linear.clone(), branching),
            false => ([outputs, inputs], linear.negated(), &[]),
        }
    }

    fn run(
        &mut self,
        most: usize,
        limits: &Limits,
    ) -> std::result::Result<Option<Machine>, Reason> {
        let ([reads, writes], linear, branching) = self.game();
        let violations = &Buchi::against(&linear, self.specification.atoms.len(), limits)?;
        // Without linear requirements, more states do not help the environment.
        let most = if !self.is_controller && self.specification.linear.atoms().next().is_none() {
            1
        } else {
            most
        };
        let task = realizability::Task {
            reads,
            writes,
            moves_first: !self.is_controller,
            violations,
            branching,
            level: self.options.robust,
        };
        for states in 1..=most {
            if !branching.is_empty() && task.nodes(states) > MOST_NODES {
                return Err(Reason::Unsupported(format!(
                    "with CTL, the states times the valuations of the inputs are at most {MOST_NODES}"
                )));
            } else if self.is_controller {
                limits.announce(format!("trying controllers of size {states}"));
            }
            match task.machine(
                states,
                &Resources { solver: self.options.solver, limits: limits.clone() },
            )? {
                None => self.tried = states,
                found => return Ok(found),
            }
        }
        Ok(None)
    }

    /// Reads its text back and checks that. `None` if a limit comes first.
    fn checked(&self, machine: Machine) -> Result<Option<Strategy>> {
        let (RealizeOptions { solver, limits, .. }, (atoms, linear, branching)) =
            (self.options, self.game());
        let goals = [&linear].into_iter().chain(&self.specification.classical[..branching.len()]);
        let goals = goals.map(|own| (own, self.specification.text(own))).collect_vec();
        let stated =
            goals.iter().filter(|own| own.1 != "TRUE" && (own.0.is_ltl() || own.0.is_ctl()));
        let stated = stated
            .map(|(own, text)| {
                format!("{} {text}", if own.is_ltl() { "LTLSPEC" } else { "CTLSPEC" })
            })
            .collect_vec();
        let names = atoms
            .map(|own| own.iter().map(|&atom| self.specification.atoms[atom].clone()).collect());
        let strategy = Strategy::new(machine, names, &stated);
        let formulas = goals.iter().map(|own| Formula::new(&own.1)).collect();
        let options = CheckOptions {
            formulas,
            solver: *solver,
            limits: limits.clone(),
            ..CheckOptions::default()
        };
        match check(&Model::parse("the machine", &strategy.smv, limits)?, &options)?.verdict() {
            Verdict::Holds => Ok(Some(strategy)),
            Verdict::Unknown => Ok(None),
            Verdict::Fails | Verdict::Value => {
                Err(Error::internal("a machine that was found does not meet its requirements"))
            }
        }
    }
}
