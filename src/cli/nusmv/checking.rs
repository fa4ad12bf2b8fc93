//! The commands that check properties without a bound, and the lines that give any result.

use std::sync::mpsc::{self, Sender};

use itertools::Itertools;
use kripkit_model::property::Kind;
use rustc_hash::FxHashMap;

use super::console::{Done, complain, failure};
use super::counterexample::{self, Extent};
use super::plugins::StoredTrace;
use super::properties::chosen_kind;
use super::shell::{Loaded, Shell};
use super::words::Arguments;
use crate::cli::supervisor::STACK_BYTES;
use crate::commands::check::{CheckOptions, check_observed};
use crate::commands::simulate::walk::Walk;
use crate::problem::model::Model;
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Result, Warning};

/// Checks some entries. Each result is sent with its entry's position as soon as it is known.
fn check_all(
    model: &Model,
    groups: Vec<(Vec<usize>, CheckOptions)>,
    results: Sender<(usize, PropertyResult)>,
) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for (positions, options) in groups {
        let position = |result: &PropertyResult| {
            if options.formulas.is_empty() { result.index } else { positions[result.index] }
        };
        // Nobody listens any more only if the shell is about to end.
        let send = |result: &PropertyResult| drop(results.send((position(result), result.clone())));
        let report = check_observed(model, &options, &mut |result| {
            (result.verdict != Verdict::Unknown).then(|| send(result));
        })?;
        report.properties.iter().filter(|result| result.verdict == Verdict::Unknown).for_each(send);
        warnings.extend(report.warnings);
    }
    Ok(warnings)
}

impl Shell {
    pub fn check_property(&mut self, arguments: &Arguments) -> Done {
        self.check_kind(chosen_kind(arguments, "clisq")?, arguments)
    }

    pub fn check_kind(&mut self, kind: Option<Kind>, arguments: &Arguments) -> Done {
        let positions = self.selected(kind, arguments)?;
        self.check(positions)
    }

    /// For entries that are all the model's own, or all added.
    pub fn options(&self, positions: &[usize]) -> CheckOptions {
        let own = positions.iter().filter(|&&own| self.entries[own].added.is_none());
        CheckOptions {
            formulas: positions.iter().filter_map(|&own| self.entries[own].added.clone()).collect(),
            further_properties: own.map(usize::to_string).collect(),
            skips_traces: !self.variables.flag("counter_examples"),
            smt_solver: self.setup.smt_solver.clone(),
            limits: self.limits(),
            ..CheckOptions::default()
        }
    }

    /// The engines work on all that have no verdict yet together. Results are printed in this order.
    pub fn check(&mut self, mut positions: Vec<usize>) -> Done {
        positions.retain(|&own| self.entries[own].verdict == Verdict::Unknown);
        let (own, added): (Vec<_>, Vec<_>) =
            positions.iter().partition(|&&own| self.entries[own].added.is_none());
        let groups = [own, added].into_iter().filter(|group| !group.is_empty());
        let groups = groups.map(|group| (group.clone(), self.options(&group))).collect_vec();
        let (loaded, limits, (sender, receiver)) =
            (&*self.loaded()?, self.limits(), mpsc::channel());
        let model = &loaded.model;
        let warnings = std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(limits.stack_bytes(STACK_BYTES));
            let checker = builder.spawn_scoped(scope, || check_all(model, groups, sender));
            let checker =
                checker.or_else(|error| failure(format!("cannot start a thread: {error}")))?;
            let (mut early, mut waiting, mut walk) =
                (FxHashMap::default(), positions.iter().peekable(), None);
            for (position, result) in receiver {
                early.insert(position, result);
                while let Some((position, result)) =
                    waiting.peek().and_then(|own| early.remove_entry(*own))
                {
                    let printed = self.conclude((loaded, &mut walk), position, &result, None);
                    printed.inspect_err(|_| _ = limits.interrupt())?;
                    waiting.next();
                }
            }
            checker
                .join()
                .map_or_else(|_| failure("a bug in kripkit: the check crashed"), |own| Ok(own?))
        })?;
        self.console.warn(&warnings);
        match positions.iter().filter(|&&own| self.entries[own].verdict == Verdict::Unknown).count()
        {
            0 => Ok(()),
            open => failure(format!("{open} of {} properties got no verdict.", positions.len())),
        }
    }

    pub fn title(&self, position: usize) -> String {
        self.entries[position].title(position, self.variables.text("prop_print_method"))
    }

    /// Records and prints a result. One that a bounded search found has the `extent` of its trace.
    /// The walk is kept for further results, since making it takes a circuit.
    pub fn conclude<'a>(
        &mut self,
        (loaded, walk): (&'a Loaded, &mut Option<Walk<'a>>),
        position: usize,
        result: &PropertyResult,
        extent: Option<Extent>,
    ) -> Done {
        let (title, entry) = (self.title(position), &mut self.entries[position]);
        (entry.verdict, entry.value) = (result.verdict, result.value.clone());
        let (subject, gap) = match (entry.kind, extent.is_some()) {
            (Kind::Compute, _) => ("the result of", ""),
            (Kind::Invariant, is_bounded) => ("invariant", if is_bounded { "  " } else { " " }),
            (_, is_bounded) => ("specification", if is_bounded { "   " } else { " " }),
        };
        let answer = match result.verdict {
            Verdict::Holds => "true",
            Verdict::Fails => "false",
            Verdict::Value => result.value.as_deref().unwrap_or_default(),
            Verdict::Unknown => {
                let reason = result.reason.as_deref().unwrap_or_default();
                complain(format!("No verdict for the {subject} {}: {reason}", title.trim()));
                return Ok(());
            }
        };
        let gap = if gap.is_empty() && !title.ends_with(' ') { " " } else { gap };
        self.console.line(format!("-- {subject} {title}{gap}is {answer}"))?;
        if result.verdict != Verdict::Fails || !self.variables.flag("counter_examples") {
            return Ok(());
        }
        result.reason.iter().for_each(|reason| complain(format!("warning: {reason}")));
        let walk = match walk {
            Some(walk) => walk,
            None => walk.insert(self.walk(loaded, 0)?),
        };
        let entry = &self.entries[position];
        let run = counterexample::steps(walk, entry, result, extent.unwrap_or(Extent::Whole))?;
        let shape = match run.loop_start {
            _ if extent != Some(Extent::Announced) => String::new(),
            Some(start) => format!(
                "   the loop starts at state {} (that is redundantly printed also as state {})\n",
                start + 1,
                run.steps.len()
            ),
            None => "   the execution has no loop\n".to_owned(),
        };
        let method = match (entry.logic, entry.kind) {
            _ if extent.is_some() => "BMC",
            (Kind::Invariant, _) => "AG alpha",
            (Kind::Ltl, Kind::Psl) => "PSL",
            (Kind::Ltl, _) => "LTL",
            _ => "CTL",
        };
        let description = format!("{method} Counterexample");
        self.traces.push(StoredTrace {
            description,
            is_simulation: false,
            steps: run.steps,
            loop_start: run.loop_start,
        });
        self.entries[position].trace = Some(self.traces.len());
        self.console.line(shape + "-- as demonstrated by the following execution sequence")?;
        self.print_trace(self.traces.len() - 1, None)
    }
}
