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

/// Satisfiable exactly when there is a counterexample of at most `bound + 1` states.
/// An invariant is given as `G` of it.
pub fn write_search(
    system: &TransitionSystem,
    formula: &Formula<TermId>,
    runs: Runs,
    bound: usize,
    output: &mut dyn Write,
) -> io::Result<()> {
    let skeleton = Skeleton::of(system, formula);
    // An empty write lets the output say that a limit was reached.
    let output = std::cell::RefCell::new(output);
    let instance = Instance::build(&skeleton.circuit, &skeleton.violation, runs, bound, || {
        output.borrow_mut().write(&[]).map(drop)
    })?;
    let (output, unrolling) = (output.into_inner(), &instance.bounded.unrolling);

    writeln!(output, "(set-logic QF_BV)")?;
    let mut translator = Translator::new(system, output);
    translator.legend()?;
    let mut ties = Vec::new();
    for step in 0..=bound {
        for (input, copy) in unrolling.inputs(step).enumerate() {
            let Some(copy) = copy else { continue };
            let meaning = match skeleton.ties[input] {
                Tie::Initial => all([
                    state(&mut translator, system, step)?,
                    relation(&mut translator, system, step, Section::Initial)?,
                ]),
                Tie::Assumption => constraints(&mut translator, &system.assumptions, step)?,
                Tie::Transition => all([
                    relation(&mut translator, system, step, Section::Transition)?,
                    state(&mut translator, system, step + 1)?,
                ]),
                Tie::Condition(term) => translator.term(term, step)?,
            };
            ties.push(format!("(= {} {meaning})", term(copy)));
        }
    }
    let stored =
        || (0..system.variables.len()).filter(|&index| system.variables[index].role != Role::Input);
    for (step, &start) in instance.bounded.loop_starts().iter().enumerate() {
        let mut at_loop = |step: usize| {
            stored()
                .map(|index| {
                    Ok(format!(
                        "(= {} {})",
                        translator.variable(index, Some(step))?,
                        translator.variable(index, None)?
                    ))
                })
                .collect::<io::Result<Vec<_>>>()
                .map(all)
        };
        ties.push(format!("(=> {} {})", term(start), at_loop(step)?));
        ties.push(format!(
            "(=> (and end{step} {}) {})",
            term(instance.looped[step]),
            at_loop(step + 1)?
        ));
    }
    let roots = instance.ends.iter().chain(&instance.looped).chain(instance.bounded.loop_starts());
    writeln!(
        output,
        "; endN: the run up to step N is a counterexample. The v constants encode the formula."
    )?;
    write_gates(&unrolling.gates, roots.copied(), output)?;
    for (step, &end) in instance.ends.iter().enumerate() {
        writeln!(output, "(declare-const end{step} Bool)\n(assert (=> end{step} {}))", term(end))?;
    }
    ties.iter().try_for_each(|tie| writeln!(output, "(assert {tie})"))?;
    writeln!(
        output,
        "(assert (or false {}))\n(check-sat)",
        (0..=bound).map(|step| format!("end{step}")).format(" ")
    )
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
