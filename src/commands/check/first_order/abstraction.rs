//! The two abstractions, from a property to its verdict.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::{Formula, Node, Unary, Window};
use kripkit_model::kripke::{Condition, DeadEnds, Kripke, Label};
use kripkit_model::property::{Goal, Kind, Property, PropertyText};
use kripkit_model::system::{Constraint, TransitionSystem};
use kripkit_model::term::TermId;

use super::{Attempt, Ending};
use crate::commands::check::{CheckOptions, Engine, Verdict, check};
use crate::engines::smt::{Formulas, Quotient};
use crate::logic::refinement::{Answer, Refinement, Sets};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::runtime::error::{Error, Result};
use crate::solvers::smt::Halt;

/// Adds the conditions to a copy of the problem's system.
pub(super) fn bind_predicates(
    problem: &Problem<'_>,
    system: &mut TransitionSystem,
    texts: &[String],
) -> Result<Vec<TermId>> {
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

impl Attempt<'_> {
    /// A method's own limits are worth a word only if it was asked for.
    fn declines(&self, reason: &str) -> Ending {
        Ok((self.prover.case.options.engine == Engine::Abstract).then(|| reason.to_owned()))
    }

    pub(super) fn by_refinement(&mut self) -> Ending {
        let (case, rounds) = (self.prover.case, self.bound);
        let form = match case.form_for_refinement(self.property.kind, self.formula) {
            Ok(_) if !self.setting.relations.functions.is_empty() => {
                return self.declines("quantifiers cannot be eliminated over uninterpreted functions; try --predicates");
            }
            Ok(form) => form,
            Err(reason) if self.property.kind == Kind::Ctl && !self.formula.is_universal() => {
                return Ok(Some(reason));
            }
            Err(reason) => return self.declines(&reason),
        };
        self.setting.limits.announce("refining bounds".to_owned());
        let mut sets = Formulas::new(&self.setting)?;
        let sees_all = self.property.kind == Kind::Invariant || self.prover.doubt.is_none();
        let universe = if sees_all { Some(sets.everything()) } else { sets.endless(rounds)? };
        let atom = |sets: &mut Formulas<'_>, atom: usize| {
            Ok(sets.of_condition(case.problem.symbolic().atoms[atom]))
        };
        let answer =
            universe.map(|universe| Refinement::new(&mut sets, &form, universe, atom)?.run(rounds));
        match answer.transpose()?.flatten() {
            Some(Answer::Holds) => self.result.settle(Verdict::Holds),
            Some(Answer::Fails(states)) if self.property.kind != Kind::Ltl || form.is_linear() => {
                self.fail_at(sets.example(&states)?)
            }
            Some(Answer::Fails(_)) => {
                return self.reproduce("the CTL formula that would imply it fails");
            }
            None => {
                self.has_met_bound = true;
                return Ok(Some(format!("the abstraction is undecided after {rounds} rounds")));
            }
        }
        Ok(None)
    }

    /// An abstract counterexample counts only if the model has one too.
    fn reproduce(&mut self, reason: &str) -> Ending {
        if self.prover.case.options.engine == Engine::Abstract {
            self.bound = self.prover.bound();
            self.by_search()?;
            self.has_met_bound = false;
        }
        self.declines(reason)
    }

    pub(super) fn by_quotient(&mut self) -> Ending {
        let (problem, options) = (self.prover.case.problem, self.prover.case.options);
        let (system, atoms) = (problem.system(), &problem.symbolic().atoms);
        if !self.formula.is_universal() {
            return self.declines("a quotient cannot prove what has an existential quantifier");
        } else if self.formula.nodes().iter().any(counts_steps) {
            return self.declines("a quotient cannot prove what counts steps, as `X` does");
        } else if problem.reads_steps(self.formula.atoms()) {
            return self.declines("a quotient cannot prove what reads inputs or `next`");
        }
        // Fairness that is left out only lets in more runs.
        let mut predicates = IndexSet::new();
        let formula = self.formula.map(|&atom| predicates.insert_full(atoms[atom]).0);
        let mut condition = |own: &Constraint| {
            let formula = (!system.is_about_steps(own.term))
                .then(|| Formula::atom(predicates.insert_full(own.term).0))?;
            Some(Condition { text: own.origin.to_string(), formula })
        };
        let justice = system.justice.iter().filter_map(&mut condition).collect();
        let compassion = system
            .compassion
            .iter()
            .filter_map(|[premise, response]| Some([condition(premise)?, condition(response)?]))
            .collect();
        let labelled = predicates.len();
        predicates.extend(&self.prover.predicates);
        let ways = [options.predicates.is_empty(), self.property.kind != Kind::Invariant];
        let quotient = Quotient::build(&self.setting, &Vec::from_iter(predicates), ways)?;
        let (count, properties) = (
            quotient.blocks.len(),
            vec![Property::new(self.property.kind, String::new(), Goal::Formula(formula))],
        );
        let model = Model::of_kripke(
            "quotient",
            Kripke { justice, compassion, properties, ..structure(quotient, labelled) },
        );
        let limits = self.setting.limits.clone();
        let options = CheckOptions {
            engine: Engine::Explicit,
            is_auxiliary: true,
            limits,
            ..CheckOptions::default()
        };
        let report =
            check(&model, &options).map_err(|error| Halt::GaveUp(error.message().to_owned()))?;
        if report.verdict() == Verdict::Holds {
            self.result.settle(Verdict::Holds);
            return Ok(None);
        }
        self.setting.limits.check()?;
        self.reproduce(&format!(
            "it fails on the quotient of {count} blocks, which more --predicates might mend"
        ))
    }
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
