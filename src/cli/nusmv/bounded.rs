//! The commands of bounded model checking. NuSMV's bound counts transitions, and so counts the one
//! that closes a loop.

use std::ops::Range;

use kripkit_model::property::Kind;

use super::console::{Done, failure};
use super::counterexample::Extent;
use super::shell::Shell;
use super::variables::loopback;
use super::words::Arguments;
use crate::commands::check::{CheckOptions, check};
use crate::problem::options::{Engine, Loopback};
use crate::report::result::{PropertyResult, Verdict};

/// NuSMV's commands for LTL differ in what they print.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Search {
    Growing,
    /// At the given bound alone.
    Single,
    /// It says at which bound it ends.
    Terminating,
}

fn has_loop(result: &PropertyResult) -> bool {
    result.trace.as_ref().is_some_and(|trace| trace.loop_start().is_some())
}

/// Whether something other than its bound ended a search without a verdict.
fn is_cut_short(result: &PropertyResult) -> bool {
    result.verdict == Verdict::Unknown
        && !matches!(result.reason_code, Some("bound-reached" | "inconclusive"))
}

impl Shell {
    /// The number of transitions in a counterexample. An input needs the transition that it labels.
    fn length(&self, position: usize, result: &PropertyResult) -> Option<usize> {
        let ends_in_a_state = !has_loop(result) && !self.entries[position].reads_inputs;
        result.trace.as_ref().map(|trace| trace.step_count() - usize::from(ends_in_a_state))
    }

    fn run_engine(
        &mut self,
        position: usize,
        engine: Engine,
        bound: usize,
        loopback: Loopback,
    ) -> Done<PropertyResult> {
        let options = CheckOptions {
            engine,
            bound: Some(bound),
            loopback,
            skips_traces: false,
            ..self.options(&[position])
        };
        let mut report = check(&self.loaded()?.model, &options)?;
        self.console.warn(&report.warnings);
        Ok(report.properties.remove(0))
    }

    /// The search for a counterexample with the fewest transitions, of which it may have `bound`.
    fn shortest(
        &mut self,
        position: usize,
        bound: usize,
        loopback: Loopback,
    ) -> Done<PropertyResult> {
        // NuSMV takes only a loop as proof that a run is fair.
        let is_fair = loopback == Loopback::Any && self.loaded()?.system().has_fairness();
        let loopback =
            if is_fair { Loopback::Always { start: None, period: None } } else { loopback };
        let states = bound.saturating_sub(usize::from(matches!(loopback, Loopback::Always { .. })));
        let found = self.run_engine(position, Engine::Bmc, states, loopback)?;
        let Some(transitions) =
            self.length(position, &found).filter(|_| loopback == Loopback::Any && has_loop(&found))
        else {
            return Ok(found);
        };
        // A prefix with as many states as this lasso has one transition less.
        let prefix = self.run_engine(position, Engine::Bmc, transitions - 1, Loopback::Never)?;
        Ok(if prefix.verdict == Verdict::Fails { prefix } else { found })
    }

    fn bound(&self, arguments: &Arguments) -> Done<usize> {
        Ok(arguments
            .number::<u32>('k')?
            .map_or(self.variables.number("bmc_length"), |own| own as usize))
    }

    fn print_bounds(&mut self, bounds: Range<usize>, sought: &str, suffix: &str) -> Done {
        let lines =
            bounds.map(|bound| format!("-- no {sought} found with bound {bound}{suffix}\n"));
        self.console.print(std::fmt::from_fn(|formatter| {
            lines.clone().try_for_each(|line| formatter.write_str(&line))
        }))
    }

    pub fn check_bounded(&mut self, kind: Kind, search: Search, arguments: &Arguments) -> Done {
        let search = if arguments.has('1') { Search::Single } else { search };
        let positions = self.selected(Some(kind), arguments)?;
        positions.into_iter().try_for_each(|position| self.search(position, search, arguments))
    }

    /// One property of LTL.
    pub fn search(&mut self, position: usize, search: Search, arguments: &Arguments) -> Done {
        let (bound, text) = (
            self.bound(arguments)?,
            arguments.value('l').unwrap_or(self.variables.text("bmc_loopback")),
        );
        let (mut loopback, entry) = (loopback(text)?, &self.entries[position]);
        let (first, suffix) = match loopback {
            Loopback::Any => (0, String::new()),
            Loopback::Never => (0, " and no loop".to_owned()),
            Loopback::Always { start, period } => {
                (start.map(|own| own + 1).or(period).unwrap_or(0), format!(" and loop at {text}"))
            }
        };
        if first > bound {
            return failure(format!(
                "Error: the loopback {text} does not fit within the bound {bound}."
            ));
        }
        if entry.verdict != Verdict::Unknown {
            return Ok(());
        }
        if ![Kind::Ltl, Kind::Psl].contains(&entry.logic) {
            return failure("Error: only LTL, PSL and INVAR properties can be checked in BMC mode");
        }
        if let (Search::Single, Loopback::Always { start, period }) = (search, &mut loopback) {
            (*start, *period) =
                (start.or(period.map(|own| bound - own)), period.or(start.map(|own| bound - own)));
        }
        let mut result = self.shortest(position, bound, loopback)?;
        let found = self.length(position, &result).filter(|&own| own <= bound);
        let cleared =
            if is_cut_short(&result) { result.bound.map_or(0, |own| own + 1) } else { bound + 1 };
        let bounds = match search {
            Search::Single => bound..found.map_or(cleared, |_| bound),
            _ => first..found.unwrap_or(cleared),
        };
        self.print_bounds(bounds, "counterexample", &suffix)?;
        if is_cut_short(&result) {
            return self.give_up(position, &result);
        }
        if search == Search::Terminating {
            self.console.line(format!("-- terminating with bound {}.", found.unwrap_or(bound)))?;
        }
        if found.is_none() && arguments.has('c') {
            result = self.run_engine(position, Engine::Induction, bound, Loopback::Any)?;
        }
        let extent = match search {
            Search::Growing => Extent::Shortest,
            Search::Single => Extent::Exactly(bound),
            Search::Terminating => Extent::Announced,
        };
        match found.is_some() || arguments.has('c') && result.verdict == Verdict::Holds {
            true => self.conclude((&*self.loaded()?, &mut None), position, &result, Some(extent)),
            false => Ok(()),
        }
    }

    fn give_up(&self, position: usize, result: &PropertyResult) -> Done {
        let reason = result.reason.as_deref().unwrap_or_default();
        failure(format!("The search for {} has ended early: {reason}", self.title(position).trim()))
    }

    /// `variable` holds the algorithm, unless `-a` names it.
    pub fn check_invariants(&mut self, variable: &str, arguments: &Arguments) -> Done {
        let algorithm = arguments.value('a').unwrap_or(self.variables.text(variable)).to_owned();
        if !["classic", "een-sorensson", "dual", "zigzag", "falsification"].contains(&&*algorithm) {
            return failure(format!("'{algorithm}' is an invalid algorithm name."));
        }
        let positions = self.selected(Some(Kind::Invariant), arguments)?;
        positions.into_iter().try_for_each(|position| self.induce(position, &algorithm, arguments))
    }

    /// One invariant. Every algorithm but `falsification` is k-induction up to the bound.
    pub fn induce(&mut self, position: usize, algorithm: &str, arguments: &Arguments) -> Done {
        if self.entries[position].verdict != Verdict::Unknown {
            return Ok(());
        }
        let (bound, engine) = (
            self.bound(arguments)?,
            if algorithm == "falsification" { Engine::Bmc } else { Engine::Induction },
        );
        let result = self.run_engine(position, engine, bound, Loopback::Any)?;
        if is_cut_short(&result) {
            return self.give_up(position, &result);
        }
        if algorithm != "classic" && result.verdict != Verdict::Holds {
            self.print_bounds(
                0..self.length(position, &result).unwrap_or(bound + 1),
                "proof or counterexample",
                "",
            )?;
        }
        let ending = match algorithm {
            _ if result.verdict != Verdict::Unknown => {
                return self.conclude(
                    (&*self.loaded()?, &mut None),
                    position,
                    &result,
                    Some(Extent::Shortest),
                );
            }
            "classic" => " : the induction fails",
            "een-sorensson" => ".",
            _ => return Ok(()),
        };
        self.console.line(format!(
            "-- cannot prove the invariant {} is true or false{ending}",
            self.title(position)
        ))
    }
}
