//! Predicate abstraction and the refinement of bounds, from a job to its outcome.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::{Formula, Node, Unary, Window};
use kripkit_model::kripke::{Condition, DeadEnds, Kripke, Label};
use kripkit_model::property::{Kind, Property, PropertyText};
use kripkit_model::system::{Constraint, TransitionSystem};
use kripkit_model::term::TermId;

use super::engine::{Ending, Session, ending};
use super::{Formulas, Quotient};
use crate::engines::explicit::Explicit;
use crate::evidence::outcome::{self, Outcome, Proof, Unknown};
use crate::logic::refinement::{Answer, Refinement, form};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Settings, Specification};
use crate::problem::model::Model;
use crate::problem::options::DEFAULT_BOUND;
use crate::problem::reason::Reason;
use crate::runtime::error::{self, Error};
use crate::runtime::limits::Limits;
use crate::solvers::smt::Halt;
use crate::spaces::sets::{Preimages, StateSets};

/// Adds the conditions to a copy of the problem's system.
pub(super) fn bind_predicates(
    problem: &Problem<'_>,
    system: &mut TransitionSystem,
    texts: &[String],
) -> error::Result<Vec<TermId>> {
    let written = texts.iter().map(|text| {
        crate::problem::formula::Formula::written("--predicates", Some(Kind::Invariant), text).0
    });
    let written: Vec<PropertyText> = written.collect();
    if problem.net().is_some() {
        return Err(Error::usage(
            "--predicates does not take a net",
            "convert it with `kripkit export --to smv`",
        ));
    }
    let properties = match problem.kripke() {
        Some(kripke) => kripke
            .bind(&written)?
            .iter()
            .map(|own| own.map(|&label| problem.symbolic().atoms[label]))
            .collect(),
        None => system.bind(&written)?.0,
    };
    let predicates = properties
        .iter()
        .flat_map(Property::formulas)
        .map(|own| system.terms.of_formula(own))
        .collect_vec();
    match predicates.iter().position(|&predicate| system.is_about_steps(predicate)) {
        Some(position) => Err(written[position]
            .formula
            .error("a predicate cannot read inputs or `next`")
            .hint("it has to be about one state")
            .into()),
        None => Ok(predicates),
    }
}

fn counts_steps(node: &Node<usize>) -> bool {
    match *node {
        Node::Unary(Unary::Next | Unary::Yesterday | Unary::WeakYesterday, ..) => true,
        Node::Unary(_, window, _) | Node::Binary(_, window, ..) => window != Window::UNBOUNDED,
        Node::Constant(_)
        | Node::Atom(_)
        | Node::Not(_)
        | Node::Connective(..)
        | Node::Path(..) => false,
    }
}

impl Session<'_> {
    /// A method's own limits are worth a word only if it was asked for.
    pub(super) fn declines(&self, reason: Reason) -> Ending {
        ending(if self.is_alone { reason } else { Reason::Deferred })
    }

    pub(super) fn by_refinement(&mut self) -> Result<Outcome, Ending> {
        let (problem, Specification { kind, formula }) = (self.job.problem, self.specification);
        let form = match form(self.job) {
            Ok(_) if !self.setting.relations.functions.is_empty() => {
                return Err(self.declines(Reason::unsupported("quantifiers cannot be eliminated over uninterpreted functions; try --predicates")));
            }
            Ok(form) => form,
            Err(reason) if *kind == Kind::Ctl && !formula.is_universal() => {
                return Err(ending(Reason::Inconclusive(reason.to_string())));
            }
            Err(reason) => return Err(self.declines(reason)),
        };
        self.setting.limits.announce("refining bounds".to_owned());
        let (sets, rounds) = (&Formulas::new(&self.setting).map_err(ending)?, self.bound);
        let sees_all = *kind == Kind::Invariant || self.doubt.is_none();
        let universe = if sees_all {
            Some(sets.constant(true))
        } else {
            sets.endless(rounds).map_err(ending)?
        };
        let atom = |atom: usize| Ok(sets.of_condition(problem.symbolic().atoms[atom]));
        let answer =
            universe.map(|universe| Refinement::new(sets, &form, universe, atom)?.run(rounds));
        match answer.transpose().map_err(ending)?.flatten() {
            Some(Answer::Holds) => Ok(Proof::Exhaustive.into()),
            Some(Answer::Fails(states)) if *kind != Kind::Ltl || form.is_linear() => {
                let start = sets.example(&states).map_err(ending)?;
                Ok(self.failing_at(start))
            }
            Some(Answer::Fails(_)) => {
                self.reproduce("the CTL formula that would imply it fails".to_owned())
            }
            None => Err((
                Reason::Inconclusive(format!("the abstraction is undecided after {rounds} rounds"))
                    .into(),
                true,
            )),
        }
    }

    /// An abstract counterexample counts only if the model has one too.
    fn reproduce(&mut self, reason: String) -> Result<Outcome, Ending> {
        if !self.is_alone {
            return Err(ending(Reason::Deferred));
        }
        self.bound = self.job.settings.bound.unwrap_or(DEFAULT_BOUND);
        self.by_bmc().map_err(|(unknown, _)| match unknown.reason {
            Reason::Limit(_) | Reason::SolverGaveUp(_) => ending(unknown),
            _ => ending(Unknown { reason: Reason::Inconclusive(reason), ..unknown }),
        })
    }

    pub(super) fn by_predicates(&mut self) -> Result<Outcome, Ending> {
        let (Job { problem, settings, .. }, &Specification { kind, ref formula }) =
            (self.job, self.specification);
        let obstacle = [
            (!formula.is_universal(), "has an existential quantifier"),
            (formula.nodes().iter().any(counts_steps), "counts steps, as `X` does"),
            (problem.reads_steps(formula.atoms()), "reads inputs or `next`"),
        ];
        if let Some((_, obstacle)) = obstacle.into_iter().find(|entry| entry.0) {
            return Err(self.declines(Reason::Unsupported(format!(
                "predicate abstraction cannot prove what {obstacle}"
            ))));
        }
        let quotient = |labels: &[TermId]| {
            let predicates = labels.iter().chain(&self.prover.predicates).copied().unique();
            let ways = [settings.predicates.is_empty(), kind != Kind::Invariant];
            Quotient::build(&self.setting, &predicates.collect_vec(), ways)
        };
        match self.on_structure(quotient).map_err(ending)? {
            (outcome::Answer::Holds(_), _) => Ok(Proof::Exhaustive.into()),
            (_, count) => self.reproduce(format!("it fails on the abstraction, which has {count} states; more --predicates might help")),
        }
    }

    /// Checks the job on a finite structure, whose states are named by their numbers, and counts
    /// those. `build` gets the conditions that the first predicates have to be.
    pub(super) fn on_structure(
        &self,
        build: impl FnOnce(&[TermId]) -> Result<Quotient, Halt>,
    ) -> Result<(outcome::Answer, usize), Reason> {
        let (problem, &Specification { kind, ref formula }) =
            (self.job.problem, self.specification);
        let (system, atoms) = (problem.system(), &problem.symbolic().atoms);
        // Fairness that is left out only lets in more runs.
        let mut predicates = IndexSet::new();
        let formula = formula.map(|&atom| predicates.insert_full(atoms[atom]).0);
        let mut condition = |own: &Constraint| {
            let formula = (!system.is_about_steps(own.term))
                .then(|| Formula::atom(predicates.insert_full(own.term).0))?;
            Some(Condition { text: own.origin.to_string(), formula })
        };
        let mut justice = system.justice.iter().filter_map(&mut condition).collect_vec();
        // With this, a prefix comes with a continuation wherever the model needs one.
        let always = || Condition { text: "true".to_owned(), formula: Formula::constant(true) };
        justice.extend(problem.needs_fair_continuation().then(always));
        let compassion = system
            .compassion
            .iter()
            .filter_map(|[premise, response]| Some([condition(premise)?, condition(response)?]))
            .collect();
        let labels = Vec::from_iter(predicates);
        let quotient = build(&labels)?;
        let count = quotient.blocks.len();
        let kripke = Kripke { justice, compassion, ..structure(quotient, labels.len()) };
        Ok((answer(kripke, Specification { kind, formula }, &self.setting.limits)?, count))
    }
}

fn answer(
    abstraction: Kripke,
    specification: Specification,
    limits: &Limits,
) -> Result<outcome::Answer, Reason> {
    let model = Model::of_kripke("abstraction", abstraction);
    let problem = &Problem::of_model(&model);
    let (settings, goal) = (&Settings::default(), Goal::Formula(specification));
    let job = Job { problem, settings, position: 0, title: String::new(), goal, limits };
    let engine = Explicit::new(problem, std::slice::from_ref(&job), true);
    Ok(engine.decide(&job, limits).map_err(|unknown| unknown.reason)?.answer)
}

/// The first `labelled` predicates become labels.
fn structure(quotient: Quotient, labelled: usize) -> Kripke {
    let blocks = || 0..quotient.blocks.len() as u32;
    let label = |predicate: usize| {
        let holds = blocks().filter(|&block| quotient.blocks[block as usize][predicate]).collect();
        (predicate.to_string(), Label { holds, undecided: Vec::new() })
    };
    Kripke {
        states: blocks().map(|block| block.to_string()).collect(),
        initial: blocks().take(quotient.initial).collect(),
        actions: vec![None; quotient.successors.iter().map(Vec::len).sum()],
        labels: (0..labelled).map(label).collect(),
        successors: quotient.successors.iter().map(|row| row.iter().copied()).collect(),
        dead_ends: Some(DeadEnds::Ignore),
        ..Kripke::default()
    }
}
