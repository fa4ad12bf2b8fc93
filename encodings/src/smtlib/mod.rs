//! SMT-LIB scripts.
//!
//! A BMC instance states the model at the word level, and ties it to the propositional encoding of
//! the formula.

mod certificate;
pub(crate) mod names;
pub mod propositional;
pub(crate) mod skeleton;
pub(crate) mod terms;

use std::io::{self, Write};

use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::system::{Constraint, Role, TransitionSystem};
use kripkit_model::term::TermId;

pub use certificate::Certificate;
use propositional::{term, write_gates};
use skeleton::{Skeleton, Tie};
use terms::Translator;

use crate::instance::{Instance, Runs};

/// Commands in the logic QF_BV that are satisfiable exactly when there is a counterexample of at most
/// `bound + 1` states. An invariant is given as `G` of it.
pub fn write_search(
    system: &TransitionSystem,
    formula: &Formula<TermId>,
    runs: Runs,
    bound: usize,
    output: &mut dyn Write,
) -> io::Result<()> {
    let skeleton = Skeleton::of(system, formula);
    let instance = skeleton.instance(runs, bound, output)?;
    let mut translator = Translator::new(system, output);
    translator.legend()?;
    let stored =
        || (0..system.variables.len()).filter(|&index| system.variables[index].role != Role::Input);
    let ties = skeleton.ties_of(&instance, &mut |tie, step| {
        let translator = &mut translator;
        Ok(match tie {
            Some(Tie::Initial) => all([
                state(translator, system, step)?,
                relation(translator, system, step, Section::Initial)?,
            ]),
            Some(Tie::Assumption) => constraints(translator, &system.assumptions, step)?,
            Some(Tie::Transition) => all([
                relation(translator, system, step, Section::Transition)?,
                state(translator, system, step + 1)?,
            ]),
            Some(Tie::Condition(term)) => translator.term(term, step)?,
            None => {
                let same = |index: usize| {
                    let now = translator.variable(index, Some(step))?;
                    Ok(format!("(= {now} {})", translator.variable(index, None)?))
                };
                all(stored().map(same).collect::<io::Result<Vec<_>>>()?)
            }
        })
    })?;
    write_instance(&instance, &ties, output)
}

impl Skeleton {
    pub(crate) fn instance(
        &self,
        runs: Runs,
        bound: usize,
        output: &mut dyn Write,
    ) -> io::Result<Instance<'_>> {
        // An empty write lets the output say that a limit was reached.
        let output = std::cell::RefCell::new(output);
        Instance::build(&self.circuit, &self.violation, runs, bound, || {
            output.borrow_mut().write(&[]).map(drop)
        })
    }

    /// The formulas that tie an instance to the model. `meaning` gives that of a tie at a step or,
    /// without one, says that the loop starts in the state of that step.
    pub(crate) fn ties_of(
        &self,
        instance: &Instance<'_>,
        meaning: &mut dyn FnMut(Option<Tie>, usize) -> io::Result<String>,
    ) -> io::Result<Vec<String>> {
        let mut ties = Vec::new();
        for step in 0..instance.ends.len() {
            for (copy, &tie) in instance.bounded.unrolling.inputs(step).zip(&self.ties) {
                let Some(copy) = copy else { continue };
                ties.push(format!("(= {} {})", term(copy), meaning(Some(tie), step)?));
            }
        }
        for (step, &start) in instance.bounded.loop_starts().iter().enumerate() {
            ties.push(format!("(=> {} {})", term(start), meaning(None, step)?));
            let looped = term(instance.looped[step]);
            ties.push(format!("(=> (and end{step} {looped}) {})", meaning(None, step + 1)?));
        }
        Ok(ties)
    }
}

pub(crate) fn write_instance(
    instance: &Instance<'_>,
    ties: &[String],
    output: &mut dyn Write,
) -> io::Result<()> {
    let roots = instance.ends.iter().chain(&instance.looped).chain(instance.bounded.loop_starts());
    writeln!(
        output,
        "; endN: the run up to step N is a counterexample. The v constants encode the formula."
    )?;
    write_gates(&instance.bounded.unrolling.gates, roots.copied(), output)?;
    for (step, &end) in instance.ends.iter().enumerate() {
        writeln!(output, "(declare-const end{step} Bool)\n(assert (=> end{step} {}))", term(end))?;
    }
    ties.iter().try_for_each(|tie| writeln!(output, "(assert {tie})"))?;
    let ends = (0..instance.ends.len()).map(|step| format!("end{step}"));
    writeln!(output, "(assert (or false {}))\n(check-sat)", ends.format(" "))
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Initial,
    Always,
    Transition,
}

pub fn all(parts: impl IntoIterator<Item = String>) -> String {
    match &parts.into_iter().filter(|part| part != "true").collect_vec()[..] {
        [] => "true".to_owned(),
        [only] => only.clone(),
        parts => format!("(and {})", parts.join(" ")),
    }
}

pub fn any(parts: impl IntoIterator<Item = String>) -> String {
    match &parts.into_iter().collect_vec()[..] {
        [] => "false".to_owned(),
        [only] => only.clone(),
        parts => format!("(or {})", parts.join(" ")),
    }
}

fn constraints(
    translator: &mut Translator<'_>,
    constraints: &[Constraint],
    step: usize,
) -> io::Result<String> {
    constraints
        .iter()
        .map(|constraint| translator.term(constraint.term, step))
        .collect::<io::Result<Vec<_>>>()
        .map(all)
}

fn state(
    translator: &mut Translator<'_>,
    system: &TransitionSystem,
    step: usize,
) -> io::Result<String> {
    relation(translator, system, step, Section::Always)
}

/// The assignments and the constraints of one kind.
fn relation(
    translator: &mut Translator<'_>,
    system: &TransitionSystem,
    step: usize,
    section: Section,
) -> io::Result<String> {
    let mut parts = Vec::new();
    for (index, variable) in system.variables.iter().enumerate() {
        let set = [variable.initial, variable.always, variable.next][section as usize];
        parts.extend(
            set.map(|set| {
                translator.assignment(
                    index,
                    step + usize::from(section == Section::Transition),
                    set,
                    step,
                )
            })
            .transpose()?,
        );
    }
    parts.push(constraints(
        translator,
        [&system.initial, &system.invariants, &system.transitions][section as usize],
        step,
    )?);
    Ok(all(parts))
}
