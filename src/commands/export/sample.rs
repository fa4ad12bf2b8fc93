//! The search for a separating formula, as a benchmark for other solvers.

use std::io::Write;

use itertools::Itertools;
use kripkit_encodings::clauses::ClauseSink;
use kripkit_encodings::dimacs;
use kripkit_encodings::learning::{Fixpoints, SyntaxDag};
use kripkit_encodings::smtlib::propositional::{term, write_script};
use kripkit_encodings::tseitin::Tseitin;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::CtlOperator;

use crate::commands::learn::{Sample, checked_size};
use crate::export::options::{ExportFormat, ExportOptions, ExportReport};
use crate::export::provenance::write_comments;
use crate::export::smtlib::Benchmark;
use crate::report::signature::SIGNATURE;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::within_limits;
use crate::solvers::Resources;

/// Writes an instance that is satisfiable exactly when a formula of at most `size` nodes separates
/// the sample. Of the options it reads `format`, `operators`, `atoms`, `solver` and `limits`.
pub fn export_sample(
    sample: &Sample,
    size: usize,
    options: &ExportOptions,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    options.validate(true)?;
    if !matches!(options.format, ExportFormat::Dimacs | ExportFormat::Smtlib) {
        return Err(Error::usage(
            "a sample cannot be written in this format",
            "use --to dimacs or --to smtlib",
        ));
    }
    let (size, resources) =
        (checked_size(size)?, Resources { solver: options.solver, limits: options.limits.clone() });
    let (observations, reduced) =
        sample.observe(options.operators.as_deref(), &options.atoms, &resources)?;
    if !reduced.graph.fairness.is_empty() {
        return Err(Error::usage(
            "a sample with fairness constraints cannot be exported",
            "`kripkit learn` takes it as it is",
        ));
    }
    let (mut dag, examples) = (
        SyntaxDag::new(&reduced.grammar, observations.atoms.len(), Fixpoints::Unrolled),
        reduced.examples(),
    );
    let numbers: Vec<usize> =
        examples.iter().map(|example| dag.add_structure(example.structure.clone())).collect();
    let (mut legal, mut legend) = (Signal::TRUE, Vec::new());
    for root in 0..size {
        let own = dag.add_node();
        legal = dag.gates.and(legal, own);
        let mut demands = vec![legal, dag.is_rooted(root + 1)];
        for (example, &number) in examples.iter().zip(&numbers) {
            options.limits.check()?;
            demands.push(dag.holds(number, root).invert_if(!example.is_positive));
        }
        let (switch, works) = (dag.gates.leaf(), dag.gates.all(demands));
        legend.push((switch, format!("node {root} is the root"), dag.gates.implies(switch, works)));
    }
    let some_root = dag.gates.any(legend.iter().map(|entry| entry.0));
    let whole = dag.gates.all(legend.iter().map(|entry| entry.2).chain([some_root]));
    let mut legend: Vec<(Signal, String)> =
        legend.into_iter().map(|(switch, meaning, _)| (switch, meaning)).collect();
    let (logic, spelling): (_, fn(CtlOperator) -> &'static str) = match sample.log {
        Some(_) => ("an LTL", CtlOperator::linear_spelling),
        None => ("a CTL", CtlOperator::spelling),
    };
    for (node, choices) in dag.nodes.iter().enumerate() {
        let kinds =
            observations.atoms.iter().map(|atom| format!("the atom {atom}")).chain(
                reduced.grammar.operators.iter().map(|&operator| spelling(operator).to_owned()),
            );
        legend.extend(
            choices
                .atom
                .iter()
                .chain(&choices.operator)
                .zip(kinds)
                .map(|(&choice, kind)| (choice, format!("node {node} is {kind}"))),
        );
        for (side, children) in [("left", &choices.left), ("right", &choices.right)] {
            legend.extend(children.iter().enumerate().map(|(child, &choice)| {
                (choice, format!("node {node} has the {side} child {child}"))
            }));
        }
    }
    let comments = [
        format!("written by {SIGNATURE}"),
        format!(
            "satisfiable exactly when {logic} formula of at most {size} nodes separates the sample"
        ),
        format!(
            "operators: {}",
            reduced.grammar.operators.iter().map(|&operator| spelling(operator)).format(",")
        ),
    ];
    let sizes = within_limits(&options.limits, output, |output| {
        if options.format == ExportFormat::Smtlib {
            let benchmark =
                Benchmark { logic: "QF_UF", description: &comments[1..], satisfiable: None };
            let legend =
                legend.iter().map(|(choice, meaning)| format!("{}: {meaning}", term(*choice)));
            let body = |output: &mut dyn Write| {
                write_comments(";", &legend.collect_vec(), output)?;
                write_script(&dag.gates, whole, output)
            };
            return benchmark.write(options, output, body).map(|()| None);
        }
        let encode = |sink: &mut dyn ClauseSink| {
            let mut tseitin = Tseitin::default();
            tseitin.require(&dag.gates, sink, whole);
            comments.iter().cloned().chain(legend.iter().filter_map(move |(choice, meaning)| {
                Some(format!("literal {} {meaning}", tseitin.known(*choice)?.dimacs()))
            }))
        };
        dimacs::write(encode, output).map(Some)
    })?;
    let (variables, clauses) = sizes.unzip();
    Ok(ExportReport {
        warnings: observations.warnings,
        variables,
        clauses,
        ..ExportReport::default()
    })
}
