//! Groups the instances that have equal templates, and writes each group once and then the
//! property.

use std::io;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::term::TermId;
use rustc_hash::FxHashMap;

use super::Problem;
use super::steps::Steps;
use super::template::Builder;
use super::temporal::Temporal;
use super::tptp::Tptp;
use super::writer::{Symbol, Writer, probe};
use crate::bounded::{Normal, Violation};
use crate::instance::Runs;

pub(super) fn write(problem: &Problem<'_>, steps: Steps, tptp: &mut Tptp<'_>) -> io::Result<()> {
    let (model, atoms) = (problem.model, problem.formula.atoms().copied().collect_vec());
    let mut numbers = 0..;
    let on_steps = |term: TermId| {
        model.system.terms.facts(term).reads_next || problem.runs == Runs::PrefixesWithExit
    };
    let violation = Violation::of(
        &problem.formula.map(|&term| probe(numbers.next().unwrap_or(0), on_steps(term))),
    );
    let literal = |id: usize| {
        if let Normal::Literal(signal) = violation.node(id) {
            Some(signal).filter(|signal| !signal.is_constant())
        } else {
            None
        }
    };
    let literals: Vec<Signal> =
        violation.below([violation.root]).into_iter().filter_map(literal).collect();
    let conditions: Vec<(TermId, bool)> =
        literals.iter().map(|signal| (atoms[signal.node() - 1], !signal.is_inverted())).collect();

    let mut symbols: IndexMap<(&str, &str, String), Symbol<'_>> = IndexMap::new();
    let symbol_of =
        model.system.variables.iter().zip(&model.homes).map(|(variable, (home, local))| {
            let (module, domain) = (&*model.parts[*home].module, &variable.domain);
            symbols
                .insert_full(
                    (module, local, domain.to_string()),
                    Symbol { module, local, domain, predicates: Vec::new() },
                )
                .0
        });
    let symbol_of: Vec<usize> = symbol_of.collect();
    let (mut templates, mut children) = (IndexSet::new(), vec![Vec::new(); model.parts.len()]);
    let mut instances: Vec<Vec<(usize, Vec<usize>)>> = Vec::new();
    for (instance, part) in model.parts.iter().enumerate().rev() {
        let mut builder =
            Builder { model, instance, symbols: &symbol_of, links: IndexSet::default() };
        let own = std::mem::take(&mut children[instance]).into_iter().rev().collect();
        let template = builder.build(
            problem.runs == Runs::FairLassos,
            if instance == 0 { &conditions } else { &[] },
            own,
        );
        let number = templates.insert_full(template).0;
        instances.resize(templates.len(), Vec::new());
        instances[number].push((instance, builder.links.into_iter().collect()));
        part.parent.into_iter().for_each(|parent| {
            children[parent].push((part.path[part.path.len() - 1].clone(), number))
        });
    }
    let depths = model
        .parts
        .iter()
        .map(|part| (&*part.module, part.path.len()))
        .into_grouping_map()
        .max()
        .into_iter()
        .collect();
    let guards: Vec<(String, &str)> = templates
        .iter()
        .map(|template| (tptp.name("is", &template.module), &*template.module))
        .collect();
    let mut writer = Writer {
        model,
        tptp,
        steps,
        symbols: symbols.into_values().collect(),
        depths,
        constants: FxHashMap::default(),
    };
    let mut of_main = Vec::new();
    for (number, template) in templates.iter().enumerate() {
        of_main = writer.module(
            template,
            &guards,
            number,
            &instances[number],
            if number + 1 == templates.len() { conditions.len() } else { 0 },
        )?;
    }
    tptp.rule(&[], &[&guards[templates.len() - 1].0])?;

    tptp.comment("The negated property. Each predicate implies its subformula; a round is one more time through the loop.")?;
    for (name, &(term, value)) in of_main.iter().zip(&conditions) {
        tptp.comment(&format!(
            "{name}: {}({})",
            if value { "" } else { "!" },
            model.system.excerpt(term)
        ))?;
    }
    if violation.past_depth(violation.root) > 0 {
        steps.write_loop_start(tptp)?;
    }
    let literal = |signal: Signal| {
        of_main[literals.iter().position(|&known| known == signal).unwrap_or(0)].clone()
    };
    Temporal { tptp, steps, prefix: "ltl", instance: "" }.write(&violation, "", &literal)
}
