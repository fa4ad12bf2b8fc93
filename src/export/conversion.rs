//! A model and its properties in another format, with the same verdicts.

use std::io::Write;

use itertools::Itertools;
use kripkit_encodings::monitor::Monitor;
use kripkit_model::circuit::{Gate, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::{Goal, Kind, Property};
use kripkit_model::smv;
use kripkit_model::value::Domain;

use super::expressible::keep_expressible;
use super::options::{ExportFormat, ExportOptions, ExportReport};
use super::provenance::{provenance, write_comments};
use super::search::{self, as_invariant, unencoded_dead_ends};
use super::{btor2, explicit};
use crate::problem::Problem;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::within_limits;
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::net::NetExplorer;

pub(crate) fn write(
    mut problem: Problem<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    if problem.net().is_some() {
        let resources = Resources { solver: options.solver, limits: options.limits.clone() };
        let capacities =
            Space::whole(&problem, false, &resources)?.net().map(NetExplorer::capacities);
        let is_symbolic = matches!(
            options.format,
            ExportFormat::Smv | ExportFormat::Aiger | ExportFormat::AigerText | ExportFormat::Btor2
        );
        problem.set_counters(
            capacities.unwrap_or_default(),
            is_symbolic && problem.dead_ends != DeadEnds::Ignore,
        );
        problem
            .overflow()
            .map_or(Ok(()), |reason| Err(Error::usage(reason, "check it as a net")))?;
    }
    match options.format {
        ExportFormat::Smv => write_smv(&mut problem, options, output)?,
        ExportFormat::Aiger | ExportFormat::AigerText => {
            write_aiger(&mut problem, options, output)?
        }
        ExportFormat::Btor2 => {
            keep_expressible(&mut problem, options, search::obstacle)?;
            btor2::write(&problem, options, output)?
        }
        _ => return explicit::write(problem, options, output),
    }
    if problem.kripke().is_some_and(|kripke| kripke.actions.iter().any(Option::is_some)) {
        let message = "this format has no place for the names of actions".to_owned();
        problem.warnings.push(Warning { code: "actions-dropped", message });
    }
    let network = problem.is_system().then(|| problem.system().network.as_ref()).flatten();
    if network.is_some_and(|own| !own.scales.is_empty()) {
        let message = "in the copy, a variable is only the number or the name of its interval; give your properties to `export`, which translates their comparisons";
        problem.warnings.push(Warning { code: "cells", message: message.to_owned() });
    }
    Ok(ExportReport { warnings: problem.warnings, ..ExportReport::default() })
}

fn smv_obstacle(problem: &Problem<'_>, property: &Property<usize>) -> Option<String> {
    match (&property.goal, property.kind) {
        (Goal::Unsupported(reason), _) => Some(reason.clone()),
        (_, Kind::CtlStar) => Some("SMV has no CTL*".to_owned()),
        (_, Kind::Bound) => Some("SMV has no upper bounds".to_owned()),
        _ => unencoded_dead_ends(problem, property),
    }
}

fn write_smv(
    problem: &mut Problem<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<()> {
    let mut labels = problem.kripke().into_iter().flat_map(|kripke| &kripke.labels);
    if let Some((name, _)) = labels.find(|(_, label)| !label.undecided.is_empty()) {
        let message = format!("SMV cannot say that the label `{name}` is undecided");
        return Err(Error::usage(message, "decide it before exporting"));
    }
    keep_expressible(problem, options, smv_obstacle)?;
    let atoms = &problem.symbolic().atoms;
    let properties =
        problem.properties.iter().map(|(_, property)| property.map(|&atom| atoms[atom]));
    within_limits(&options.limits, output, |output| {
        write_comments("--", &provenance(problem.model), output)?;
        smv::write(problem.system(), &properties.collect_vec(), output)
    })
}

fn write_aiger(
    problem: &mut Problem<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<()> {
    keep_expressible(problem, options, search::obstacle)?;
    let (circuit, mut comments) = (problem.circuit(), provenance(problem.model));
    let mut monitor = Monitor::around(circuit);
    for (index, property) in &problem.properties {
        let (name, formula) = (property.name.as_ref(), property.formulas().next());
        let Some(formula) = formula else { continue };
        let symbol = name.cloned().unwrap_or_else(|| format!("property{index}"));
        comments.push(format!("{symbol}: {} {}", property.kind.name(), property.text));
        if let Some(invariant) = as_invariant(problem, property.kind, formula) {
            let bad = bad_signal(problem, &invariant, &mut monitor);
            monitor.netlist.bad.push((bad, symbol));
        } else {
            let justice = monitor.justice(&problem.violation(circuit, property.kind, formula));
            monitor.netlist.justice.push((justice, symbol));
        }
    }
    // Fairness means nothing without justice, and ABC refuses a file that has any.
    if monitor.netlist.justice.is_empty() {
        monitor.netlist.fairness.clear();
    }
    for (variable, code) in problem.system().variables.iter().zip(&circuit.variables) {
        let is_boolean = variable.domain == Domain::Boolean;
        comments.extend((!is_boolean).then(|| format!("{} : {}", variable.name, variable.domain)));
        for (bit, &signal) in code.iter().enumerate() {
            if matches!(circuit.gates[signal], Gate::Leaf(_)) && !signal.is_inverted() {
                let name = &variable.name;
                let name = if is_boolean { name.clone() } else { format!("{name}[{bit}]") };
                monitor.netlist.names.entry(signal).or_insert(name);
            }
        }
    }
    within_limits(&options.limits, output, |output| {
        monitor.netlist.write(options.format == ExportFormat::Aiger, &comments, output)
    })
}

fn bad_signal(problem: &Problem<'_>, invariant: &Formula<usize>, monitor: &mut Monitor) -> Signal {
    let gates = &mut monitor.netlist.gates;
    let holds = gates.of_formula(&invariant.map(|&atom| problem.probe(atom).signal));
    let exit = if problem.needs_transition(invariant) {
        problem.circuit().transition
    } else {
        Signal::TRUE
    };
    gates.and(!holds, exit)
}
