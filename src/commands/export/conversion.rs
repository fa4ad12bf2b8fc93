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

use super::search::{self, unencoded_dead_ends};
use super::{
    ExportFormat, ExportOptions, ExportReport, explicit, keep_expressible, provenance,
    write_comments,
};
use crate::problem::Subject;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::within_limits;
use crate::solvers::Resources;
use crate::spaces::explicit::Space;
use crate::spaces::net::NetExplorer;

pub(super) fn write(
    mut subject: Subject<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    if subject.net().is_some() {
        let resources = Resources { solver: options.solver, limits: options.limits.clone() };
        let capacities =
            Space::whole(&subject, false, &resources)?.net().map(NetExplorer::capacities);
        let is_symbolic = matches!(
            options.format,
            ExportFormat::Smv | ExportFormat::Aiger | ExportFormat::AigerText
        );
        subject.set_counters(
            capacities.unwrap_or_default(),
            is_symbolic && subject.dead_ends != DeadEnds::Ignore,
        );
        subject
            .overflow()
            .map_or(Ok(()), |reason| Err(Error::usage(reason, "check it as a net")))?;
    }
    match options.format {
        ExportFormat::Smv => write_smv(&mut subject, options, output)?,
        ExportFormat::Aiger | ExportFormat::AigerText => {
            write_aiger(&mut subject, options, output)?
        }
        _ => return explicit::write(subject, options, output),
    }
    if subject.kripke().is_some_and(|kripke| kripke.actions.iter().any(Option::is_some)) {
        let message = "this format has no place for the names of actions".to_owned();
        subject.warnings.push(Warning { code: "actions-dropped", message });
    }
    Ok(ExportReport { warnings: subject.warnings, ..ExportReport::default() })
}

fn smv_obstacle(subject: &Subject<'_>, property: &Property<usize>) -> Option<String> {
    match (&property.goal, property.kind) {
        (Goal::Unsupported(reason), _) => Some(reason.clone()),
        (_, Kind::CtlStar) => Some("SMV has no CTL*".to_owned()),
        (_, Kind::Bound) => Some("SMV has no upper bounds".to_owned()),
        _ => unencoded_dead_ends(subject, property),
    }
}

fn write_smv(
    subject: &mut Subject<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<()> {
    let mut labels = subject.kripke().into_iter().flat_map(|kripke| &kripke.labels);
    if let Some((name, _)) = labels.find(|(_, label)| !label.undecided.is_empty()) {
        let message = format!("SMV cannot say that the label `{name}` is undecided");
        return Err(Error::usage(message, "decide it before exporting"));
    }
    keep_expressible(subject, options, smv_obstacle)?;
    let atoms = &subject.symbolic().atoms;
    let properties =
        subject.properties.iter().map(|(_, property)| property.map(|&atom| atoms[atom]));
    within_limits(&options.limits, output, |output| {
        write_comments("--", &provenance(subject.model), output)?;
        smv::write(subject.system(), &properties.collect_vec(), output)
    })
}

fn write_aiger(
    subject: &mut Subject<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<()> {
    keep_expressible(subject, options, search::obstacle)?;
    let (circuit, mut comments) = (subject.circuit(), provenance(subject.model));
    let mut monitor = Monitor::around(circuit);
    for (index, property) in &subject.properties {
        let (name, formula) = (property.name.as_ref(), property.formulas().next());
        let Some(formula) = formula else { continue };
        let symbol = name.cloned().unwrap_or_else(|| format!("property{index}"));
        comments.push(format!("{symbol}: {} {}", property.kind.name(), property.text));
        if let Some(invariant) = as_invariant(subject, property.kind, formula) {
            let bad = bad_signal(subject, &invariant, &mut monitor);
            monitor.netlist.bad.push((bad, symbol));
        } else {
            let justice = monitor.justice(&subject.violation(circuit, property.kind, formula));
            monitor.netlist.justice.push((justice, symbol));
        }
    }
    // Fairness means nothing without justice, and ABC refuses a file that has any.
    if monitor.netlist.justice.is_empty() {
        monitor.netlist.fairness.clear();
    }
    for (variable, code) in subject.system().variables.iter().zip(&circuit.variables) {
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

/// More tools read bad states than justice. `AG` is one where every state starts a fair run.
fn as_invariant(
    subject: &Subject<'_>,
    kind: Kind,
    formula: &Formula<usize>,
) -> Option<Formula<usize>> {
    match kind {
        Kind::Invariant => Some(formula.clone()),
        Kind::Ctl if subject.semantics().is_total() && !subject.system().has_fairness() => {
            formula.always_node().map(|condition| formula.below(condition))
        }
        _ => None,
    }
}

fn bad_signal(subject: &Subject<'_>, invariant: &Formula<usize>, monitor: &mut Monitor) -> Signal {
    let gates = &mut monitor.netlist.gates;
    let holds = gates.of_formula(&invariant.map(|&atom| subject.probe(atom).signal));
    let exit = if subject.needs_transition(invariant) {
        subject.circuit().transition
    } else {
        Signal::TRUE
    };
    gates.and(!holds, exit)
}
