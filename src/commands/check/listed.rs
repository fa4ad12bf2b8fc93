//! The questions that only a list of all states answers: CTL*, levels, environments and knowledge.

use kripkit_model::formula::Formula;
use kripkit_model::property::{Goal, Kind, Property};

use super::case::Case;
use super::{Checker, Engine, PropertyResult, Verdict};
use crate::engines::Failure;
use crate::evidence::{Claim, replay};
use crate::report::explain::focus_on;
use crate::report::trace::Trace;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::sets::{Labelling, Path};

impl Case<'_> {
    /// What makes the property such a question, if anything does.
    pub fn listed_feature(&self, property: &Property<usize>) -> Option<&'static str> {
        // An environment only takes runs away, so it cannot break what speaks of all runs.
        match property.goal {
            _ if self.options.robust.is_some() => Some("--robust"),
            Goal::Knowledge(_) => Some("`K`"),
            Goal::Formula(ref formula)
                if self.problem.environment.is_some() && !formula.is_universal() =>
            {
                Some("--environment")
            }
            _ => (property.kind == Kind::CtlStar).then_some("CTL*"),
        }
    }

    /// What such a property has that cannot be taken with it.
    pub fn listed_refusal(&self, property: &Property<usize>) -> Option<String> {
        let (problem, has_past) = (self.problem, property.formulas().any(Formula::has_past));
        let is_open = problem.environment.is_some();
        let is_plain = matches!(property.goal, Goal::Formula(_));
        let feature =
            self.listed_feature(property).or((is_open && !is_plain).then_some("--environment"))?;
        let obstacle = match property.goal {
            Goal::Delay(..) => "COMPUTE",
            Goal::Maximum(_) => "upper bounds",
            Goal::Knowledge(_) if self.options.robust.is_some() => "`K`",
            Goal::Knowledge(_) if is_open => "--environment",
            Goal::Knowledge(ref knowing) if knowing.layers().any(Formula::has_past) => {
                "past operators"
            }
            _ if has_past => "past operators",
            _ if problem.undecided(property).is_some() => "undecided labels",
            _ if problem.reads_steps(property.atoms()) => "inputs or `next`",
            _ if feature == "--environment" && property.kind == Kind::CtlStar => "CTL*",
            _ if feature == "--environment" && problem.fairness_counts() != [0, 0] => {
                "fairness constraints"
            }
            _ if feature != "CTL*" && self.options.engine == Engine::Bmc => "the engine `bmc`",
            _ => return None,
        };
        Some(format!("{feature} with {obstacle} is not supported"))
    }
}

impl Checker<'_> {
    pub(super) fn by_listing(
        &self,
        property: &Property<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        result.engine = Some("explicit");
        let outcome = match &self.ctl {
            _ if self.is_vacuous(property.kind) => {
                result.settle(Verdict::Holds);
                return Ok(());
            }
            None => {
                self.give_up(result);
                return Ok(());
            }
            Some(_) if property.kind == Kind::Invariant => {
                let plain = CtlChecker::without_fairness(self.space.structure_for_prefixes()?);
                self.on_listed(&plain, property, result, limits)
            }
            Some(whole) => self.on_listed(whole, property, result, limits),
        };
        match outcome {
            Ok(()) => {}
            Err(Failure::Limit(stop)) => return Err(stop),
            Err(Failure::Refused(reason)) => result.reason = Some(reason),
            Err(Failure::Fault) => result.blame("the evidence does not show what it should"),
        }
        Ok(())
    }

    fn on_listed(
        &self,
        checker: &CtlChecker,
        property: &Property<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Failure> {
        let (kind, feature) =
            (property.kind, self.case().listed_feature(property).unwrap_or_default());
        if !checker.stops().is_clear() {
            let reason =
                format!("{feature} cannot honour `--dead-ends stop` where there are dead ends");
            return Err(Failure::Refused(reason));
        }
        if kind != Kind::Invariant && self.problem.may_repeat() && self.space.has_marks() {
            let reason = "a dead end cannot repeat when fairness reads inputs";
            return Err(Failure::Refused(reason.to_owned()));
        }
        match (&property.goal, self.options.robust) {
            (Goal::Knowledge(knowing), _) => {
                self.by_knowledge(checker, (kind, knowing), result, limits)
            }
            (_, Some(threshold)) => self.by_levels(checker, (property, threshold), result, limits),
            (Goal::Formula(formula), _) if kind == Kind::Ctl => {
                self.by_game(checker, formula, result, limits)
            }
            (Goal::Formula(formula), _) => self.by_star(checker, formula, result, limits),
            _ => Ok(()),
        }
    }

    /// The run along a path, replayed, showing what bears on some atoms and variables.
    pub(super) fn shown_run(
        &self,
        (path, loop_start): Path<u32>,
        atoms: &[usize],
        columns: &[usize],
    ) -> Result<Trace, Failure> {
        let problem = self.problem;
        // An invariant sees a loop at each dead end, which the model may lack.
        let is_end = |position: &usize| {
            let next = path.get(position + 1).or_else(|| path.get(loop_start?));
            let lacks = |own: &CtlChecker, next| {
                !own.structure.successors.successors(path[*position] as usize).contains(next)
            };
            self.ctl.as_ref().zip(next).is_some_and(|(own, next)| lacks(own, next))
        };
        let run = match (0..path.len()).find(is_end) {
            Some(end) => self.space.run(&path[..=end], None, None)?,
            None => self.space.run(&path, loop_start, None)?,
        };
        replay(&*problem.semantics(), &run, Claim::Possible).map_err(|_| Failure::Fault)?;
        let mut trace = Trace::new(problem, run);
        if problem.is_system() {
            let (system, terms) = (problem.system(), &problem.symbolic().atoms);
            focus_on(system, atoms.iter().map(|&atom| terms[atom]), columns, &mut trace);
        }
        Ok(trace)
    }
}
