//! A bounded search in DIMACS, with comments that say what the variables are.

use std::io::Write;

use kripkit_encodings::clauses::{ClauseSink, one_line};
use kripkit_encodings::dimacs;
use kripkit_encodings::instance::Meaning;
use kripkit_model::diagnostic;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::Kind;
use kripkit_model::source::{Source, Span};
use kripkit_model::system::TransitionSystem;
use kripkit_model::value::Domain;
use rustc_hash::FxHashMap;

use super::options::ExportReport;
use super::search::BmcQuery;
use crate::runtime::error::Result;
use crate::runtime::files::within_limits;
use crate::runtime::limits::Limits;

pub(super) fn write(
    search: &BmcQuery<'_>,
    limits: &Limits,
    output: &mut dyn Write,
) -> Result<ExportReport> {
    let (violation, variables) = (search.violation(), &search.problem.system().variables);
    let instance = search.instance(&violation, limits)?;
    let encode = |sink: &mut dyn ClauseSink| {
        let mut comments = search.description();
        comments.push("a value's code is its position in its type, from 0, or for a word its bits; bit 0 is the lowest".to_owned());
        let coded = variables.iter().filter(|variable| variable.domain != Domain::Boolean);
        comments
            .extend(coded.map(|variable| format!("type {} : {}", variable.name, variable.domain)));
        comments.into_iter().chain(instance.encode(sink).into_iter().map(|(literal, meaning)| {
            let meaning = match meaning {
                Meaning::End { step } => format!("{step} end"),
                Meaning::LoopStart { step } => format!("{step} loop"),
                Meaning::Bit { step, variable, bit } => {
                    format!("{step} bit {bit} of {}", variables[variable].name)
                }
            };
            format!("literal {} step {meaning}", literal.dimacs())
        }))
    };
    let (variables, clauses) =
        within_limits(limits, output, |output| dimacs::write(encode, output))?;
    Ok(ExportReport {
        variables: Some(variables),
        clauses: Some(clauses),
        ..ExportReport::default()
    })
}

/// The comments of a file that [`write`] made.
pub(crate) struct Header<'a> {
    source: &'a std::sync::Arc<Source>,
    pub index: usize,
    pub kind: Kind,
    pub formula: &'a str,
    pub dead_ends: DeadEnds,
    pub bound: usize,
}

fn comments(source: &Source) -> impl Iterator<Item = &str> {
    source.text.lines().filter_map(|line| line.strip_prefix("c ")).map(str::trim)
}

impl<'a> Header<'a> {
    pub fn read(source: &'a std::sync::Arc<Source>) -> diagnostic::Result<Self> {
        let field = |name: &str| {
            comments(source).find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
        };
        let header = || {
            let (kind, formula) = [Kind::Ltl, Kind::Invariant, Kind::Ctl]
                .into_iter()
                .find_map(|kind| Some((kind, field(kind.name())?)))?;
            let dead_ends =
                DeadEnds::ALL.into_iter().find(|mode| Some(mode.name()) == field("dead ends"))?;
            Some(Self {
                source,
                index: field("property")?.parse().ok()?,
                kind,
                formula,
                dead_ends,
                bound: field("bound")?.parse().ok()?,
            })
        };
        header().ok_or_else(|| {
            let error = source.error(Span::default(), "this file does not say which search it is");
            error.hint(
                "give the file as `kripkit export MODEL --to dimacs` wrote it, with its comments",
            )
        })
    }

    /// What each literal says about the system.
    pub fn legend(&self, system: &TransitionSystem) -> diagnostic::Result<Vec<(i32, Meaning)>> {
        let names =
            system.variables.iter().map(|variable| one_line(&variable.name).trim_end().to_owned());
        let positions: FxHashMap<String, usize> = names.zip(0..).collect();
        let entry = |line: &str| {
            let words: Vec<&str> = line.splitn(7, ' ').collect();
            let step = words.get(2)?.parse().ok()?;
            let meaning =
                match words[1..] {
                    ["step", _, "end"] => Meaning::End { step },
                    ["step", _, "loop"] => Meaning::LoopStart { step },
                    ["step", _, "bit", bit, "of", name] => {
                        let (variable, bit) = (*positions.get(name)?, bit.parse().ok()?);
                        (bit < system.variables[variable].domain.width())
                            .then_some(Meaning::Bit { step, variable, bit })?
                    }
                    _ => return None,
                };
            Some((words[0].parse().ok()?, meaning))
        };
        let lines = comments(self.source).filter_map(|line| line.strip_prefix("literal "));
        lines
            .map(|line| {
                entry(line).ok_or_else(|| {
                    let error = self
                        .source
                        .error(self.source.span_of(line), "this is about nothing in the model");
                    error.hint("give the model that the instance was exported from")
                })
            })
            .collect()
    }
}
