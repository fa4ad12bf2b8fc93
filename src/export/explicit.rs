//! The reachable states of any model as a Kripke structure with names.
//!
//! An atom that reads inputs or the next state is true of a step. It becomes a label of the state
//! that the step enters, and LTL reads it with `X`.

use std::io::Write;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::{Formula, FormulaBuilder, Node, Unary};
use kripkit_model::kripke::{Condition, Kripke, Label, plain_name};
use kripkit_model::property::{Goal, Kind, Property};
use kripkit_model::syntax::{formula_text, quote_if_needed};
use kripkit_model::system::Role;
use kripkit_model::term::TermId;
use kripkit_model::value::{Domain, Value};

use super::expressible::keep_expressible;
use super::options::{ExportFormat, ExportOptions, ExportReport};
use super::provenance::{provenance, write_comments};
use crate::problem::Problem;
use crate::problem::job::Specification;
use crate::problem::options::DeadEnds;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::within_limits;
use crate::solvers::Resources;
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::explicit::explore::Explorer;
use crate::spaces::states::Keep;

/// A type with fewer values than this has an atom for each, whether it is reached or not.
const SMALL_DOMAIN: i64 = 64;

pub(super) fn write(
    mut problem: Problem<'_>,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let is_picture = options.format == ExportFormat::Dot;
    if is_picture {
        problem.properties.clear();
    }
    keep_expressible(&mut problem, options, obstacle)?;
    let kripke = match problem.kripke() {
        Some(original) => Kripke {
            dead_ends: options.dead_ends.map(DeadEnds::internal).or(original.dead_ends),
            properties: problem.properties.iter().map(|entry| entry.1.clone()).collect(),
            ..original.clone()
        },
        None => {
            let resources = Resources { solver: options.solver, limits: options.limits.clone() };
            explore(&problem, is_picture, &resources)?
        }
    };
    within_limits(&options.limits, output, |output| match options.format {
        ExportFormat::KripkeJson => writeln!(output, "{:#}", kripke.to_json()),
        ExportFormat::Dot => kripke.write_dot(output),
        _ => {
            write_comments("#", &provenance(problem.model), output)?;
            output.write_all(kripke.to_text().as_bytes())
        }
    })?;
    let states = Some(kripke.states.len());
    Ok(ExportReport { warnings: problem.warnings, states, ..ExportReport::default() })
}

fn obstacle(problem: &Problem<'_>, property: &Property<usize>) -> Option<String> {
    let Goal::Formula(formula) = &property.goal else {
        return Some(format!(
            "a Kripke structure has no {} properties",
            property.kind.name().to_uppercase()
        ));
    };
    if !problem.is_system() || property.kind == Kind::Invariant {
        return None;
    }
    if property.kind != Kind::Ltl && problem.reads_steps(formula.atoms()) {
        return Some("it reads inputs, which only LTL and invariants can".to_owned());
    }
    let specification = Specification { kind: property.kind, formula: formula.clone() };
    problem.repeats_fit(&specification).err().map(|reason| reason.to_string())
}

/// Whether an invariant is judged on the step that leaves a state.
fn is_broken_by_steps(problem: &Problem<'_>, invariant: &Formula<usize>) -> bool {
    !problem.system().assumptions.is_empty() || problem.reads_steps(invariant.atoms())
}

fn explore(problem: &Problem<'_>, is_picture: bool, resources: &Resources) -> Result<Kripke> {
    let (system, circuit) = (problem.system(), problem.circuit());
    let constraints = system.justice.iter().chain(system.compassion.iter().flatten());
    let signals = circuit.justice.iter().chain(circuit.compassion.iter().flatten());
    let fairness: Vec<(TermId, Signal)> =
        constraints.map(|own| own.term).zip(signals.copied()).filter(|_| !is_picture).collect();
    let atom = |&atom: &usize| (problem.symbolic().atoms[atom], problem.probe(atom).signal);
    let mut marks = Vec::new();
    for (_, property) in &problem.properties {
        for formula in property.formulas() {
            if property.kind != Kind::Invariant {
                let on_steps =
                    formula.atoms().map(atom).filter(|own| problem.system().is_about_steps(own.0));
                marks.extend(on_steps.map(|own| own.1));
            } else if is_broken_by_steps(problem, formula) {
                marks.push(!problem.signal(formula));
            }
        }
    }
    marks.extend(
        fairness.iter().filter(|own| problem.system().is_about_steps(own.0)).map(|own| own.1),
    );
    let mut explorer =
        Explorer::new(CircuitMoves::new(circuit, resources).with_marks(marks), Keep::Edges);
    explorer.advance(usize::MAX, &resources.limits)?;
    let structure = explorer.graph.structure();
    if structure.initial.is_clear() {
        let hint = "a Kripke structure needs one; `kripkit check` shows why there is none";
        return Err(Error::usage("the model has no initial state", hint));
    }
    let mut namer = Namer { problem, explorer: &explorer, labels: IndexMap::default() };
    namer.label_values(structure.state_count(), resources)?;
    let mut conditions = Vec::new();
    for own in fairness {
        let label = namer.label(own)?;
        conditions.push(Condition {
            text: namer.text(&Formula::atom(label)),
            formula: Formula::atom(label),
        });
    }
    let compassion =
        conditions.split_off(system.justice.len().min(conditions.len())).as_chunks().0.to_vec();
    let properties =
        problem.properties.iter().map(|(index, property)| namer.property(*index, property));
    Ok(Kripke {
        states: (0..structure.state_count()).map(|state| format!("s{state}")).collect(),
        initial: structure.initial.ones().map(|state| state as u32).collect(),
        actions: vec![None; structure.successors.edge_count()],
        successors: (*structure.successors).clone(),
        justice: conditions,
        compassion,
        dead_ends: Some(problem.dead_ends),
        properties: properties.collect::<Result<_>>()?,
        labels: namer.labels,
    })
}

struct Namer<'a, 'model> {
    problem: &'a Problem<'model>,
    explorer: &'a Explorer<'a>,
    labels: IndexMap<String, Label, rustc_hash::FxBuildHasher>,
}

impl Namer<'_, '_> {
    /// A label for each Boolean variable, and for each value of the others.
    fn label_values(&mut self, states: usize, resources: &Resources) -> Result<()> {
        let (system, circuit) = (self.problem.system(), self.problem.circuit());
        let inputs = vec![false; circuit.input_count()];
        let mut columns: Vec<IndexMap<Value, Vec<u32>>> = Vec::new();
        for variable in &system.variables {
            let values = match variable.domain {
                Domain::Boolean => vec![Value::Boolean(true)],
                Domain::Enumeration(ref values) => values.iter().cloned().collect(),
                Domain::Range(low, high) if high - low < SMALL_DOMAIN => {
                    (low..=high).map(Value::Integer).collect()
                }
                _ => Vec::new(),
            };
            columns.push(values.into_iter().map(|value| (value, Vec::new())).collect());
        }
        for state in 0..states {
            resources.limits.check()?;
            let values =
                circuit.decode(system, &circuit.evaluate(&self.explorer.latches(state), &inputs));
            for (column, value) in columns.iter_mut().zip(values) {
                column.entry(value).or_default().push(state as u32);
            }
        }
        for (variable, column) in
            system.variables.iter().zip(columns).filter(|own| own.0.role != Role::Input)
        {
            for (value, holds) in column {
                match (&variable.domain, value) {
                    (Domain::Boolean, Value::Boolean(false)) => continue,
                    (Domain::Boolean, _) => self.add(&variable.name, holds),
                    (_, value) => self.add(&format!("{} = {value}", variable.name), holds),
                };
            }
        }
        Ok(())
    }

    /// The position of a label for these states, under a name like `wanted`.
    fn add(&mut self, wanted: &str, holds: Vec<u32>) -> usize {
        let (mut name, label) = (plain_name(wanted), Label { holds, undecided: Vec::new() });
        while self.labels.get(&name).is_some_and(|known| *known != label) {
            name.push('\'');
        }
        self.labels.insert_full(name, label).0
    }

    fn add_set(&mut self, wanted: &str, states: &FixedBitSet) -> usize {
        self.add(wanted, states.ones().map(|state| state as u32).collect())
    }

    fn label(&mut self, (term, signal): (TermId, Signal)) -> Result<usize> {
        let text = self.problem.system().excerpt(term);
        Ok(match self.problem.system().is_about_steps(term) {
            true => self.add_set(&format!("after {text}"), &self.explorer.marked(signal)?),
            false => self.add_set(&text, &self.explorer.label(signal)?),
        })
    }

    fn text(&self, formula: &Formula<usize>) -> String {
        // In a structure's formulas, `#` would start a comment.
        let written = |name: &String| {
            if name.contains('#') { format!("\"{name}\"") } else { quote_if_needed(name) }
        };
        formula_text(formula, |&label| {
            self.labels.get_index(label).map(|entry| written(entry.0)).unwrap_or_default()
        })
    }

    fn property(&mut self, index: usize, property: &Property<usize>) -> Result<Property<usize>> {
        let (problem, mut builder) = (self.problem, FormulaBuilder::default());
        let formula = property.formulas().next().expect("the property is a formula");
        let root = if property.kind == Kind::Invariant && is_broken_by_steps(problem, formula) {
            let states = self.explorer.marked(!problem.signal(formula))?;
            let broken =
                self.add_set(&format!("after a step that breaks property {index}"), &states);
            let broken = builder.add(Node::Atom(broken));
            builder.add(Node::Not(broken))
        } else {
            let mut replacements = IndexMap::new();
            for &atom in formula.atoms() {
                let term = problem.symbolic().atoms[atom];
                let label =
                    builder.add(Node::Atom(self.label((term, problem.probe(atom).signal))?));
                let later = problem
                    .system()
                    .is_about_steps(term)
                    .then(|| builder.unary(Unary::Next, label));
                replacements.insert(atom, later.unwrap_or(label));
            }
            builder.substitute(formula, |_, atom| replacements[atom])
        };
        let formula = builder.finish(root);
        Ok(Property {
            text: self.text(&formula),
            goal: Goal::Formula(formula),
            name: property.name.as_deref().map(plain_name),
            ..property.clone()
        })
    }
}
