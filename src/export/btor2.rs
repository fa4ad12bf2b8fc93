//! A model and its properties in BTOR2.

use std::io::Write;

use itertools::Itertools;
use kripkit_encodings::btor2::{self, Statements};

use super::options::ExportOptions;
use super::provenance::{provenance, write_comments};
use super::search::as_invariant;
use crate::problem::Problem;
use crate::runtime::error::Result;
use crate::runtime::files::within_limits;

/// The properties are all ones that single runs decide.
pub(super) fn write(
    problem: &Problem<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<()> {
    let (read, atoms) = (problem.system(), &problem.symbolic().atoms);
    let mut defines = read.defines();
    defines.retain(|own| {
        !read.terms.facts(own.term()).is_set && !read.terms.facts(own.term()).reads_next
    });
    let wanted = atoms.iter().copied().chain(defines.iter().map(|own| own.term())).collect_vec();
    let (mut system, terms) = match read.memories() {
        Some(memories) => memories.restated(read, &wanted),
        None => (read.clone(), wanted),
    };
    let outputs =
        terms[atoms.len()..].iter().copied().zip(defines.into_iter().map(|own| own.name)).collect();
    let (mut statements, mut comments) =
        (Statements { outputs, ..Statements::default() }, provenance(problem.model));
    for (index, property) in &problem.properties {
        let Some(formula) = property.formulas().next() else { continue };
        let name = property.label.as_deref().or(property.name.as_deref());
        let symbol = name.map_or_else(|| format!("property{index}"), str::to_owned);
        comments.push(format!("{symbol}: {} {}", property.kind.name(), property.text));
        match as_invariant(problem, property.kind, formula) {
            Some(invariant) => {
                let holds = system.terms.of_formula(&invariant.map(|&atom| terms[atom]));
                statements.invariants.push((holds, problem.needs_transition(&invariant), symbol));
            }
            None => statements
                .formulas
                .push((formula.map(|&atom| (terms[atom], problem.reads_next(atom))), symbol)),
        }
    }
    system.finish();
    within_limits(&options.limits, output, |output| {
        write_comments(";", &comments, output)?;
        btor2::write(system, &statements, output)
    })
}
