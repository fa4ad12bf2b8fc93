//! LTL through an automaton: on all states if they are listed, and else on the fly.

use std::time::Duration;

use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Atom;
use kripkit_model::property::Kind;

use super::{Checker, Engine, PropertyResult, Verdict};
use crate::problem::options::DEFAULT_BOUND;
use crate::problem::run::Run;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::explicit::ltl::{
    Automaton, CircuitSource, Listed, NetSource, Question, Reduction, Unfolding, counterexample,
};
use crate::spaces::explicit::runs::{circuit_run, net_run, packed};
use crate::spaces::net::{NetMoves, Stubborn};
use crate::spaces::states::{Generator, Halt};

/// The time for showing that no counterexample is shorter, which can be far harder than finding one.
const SHORTENING: Duration = Duration::from_secs(2);

/// What a search came to. `None` in place of this means that the effort ran out.
type Found = Option<Run>;

/// One search for a run that violates an LTL formula.
pub(super) struct Hunt<'a> {
    pub formula: &'a Formula<usize>,
    pub repeats: bool,
    /// Whether only a deadlock can violate it.
    pub is_about_deadlock: bool,
    pub effort: usize,
    pub limits: &'a Limits,
}

impl Checker<'_> {
    pub(super) fn by_automaton(
        &self,
        formula: &Formula<usize>,
        effort: usize,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let repeats = self.problem.dead_ends != DeadEnds::Ignore;
        let Some(found) = self
            .hunt(&Hunt { formula, repeats, is_about_deadlock: false, effort, limits }, result)?
        else {
            return Ok(());
        };
        let Some(run) = found else {
            result.settle(Verdict::Holds);
            return Ok(());
        };
        let (mut shortest, is_unsearched) = (result.clone(), result.bound.is_none());
        let (run, bound) = (
            self.case().without_needless_loop(formula, run),
            self.options.bound.unwrap_or(DEFAULT_BOUND),
        );
        let bound = bound.min(run.steps.len() - 1);
        self.case().refute(Kind::Ltl, formula, run, false, result);
        // Counters make a net hard for SAT, and its counterexample has been shortened already.
        let may_shorten = self.options.engine == Engine::Auto
            && is_unsearched
            && !limits.takes_turns()
            && self.problem.net().is_none();
        if may_shorten
            && self.fits_bmc(Kind::Ltl, formula).is_ok()
            && self
                .by_bmc(Kind::Ltl, formula, bound, &mut shortest, &limits.at_most(SHORTENING))
                .is_ok()
            && shortest.verdict == Verdict::Fails
        {
            *result = shortest;
        }
        Ok(())
    }

    /// With no answer, `result` gets the reason unless it has one.
    pub(super) fn hunt(
        &self,
        hunt: &Hunt<'_>,
        result: &mut PropertyResult,
    ) -> Result<Option<Found>, Stop> {
        if hunt.effort == 0 {
            return Ok(None);
        }
        let (problem, atoms) = (self.problem, hunt.formula.atoms().copied().collect_vec());
        let mut bits = 0..;
        let formula =
            hunt.formula.map(|&atom| (bits.next().unwrap_or(0), problem.is_about_steps(atom)));
        let [justice, compassion] = problem.fairness_counts();
        let is_listed = !formula.atoms().any(|atom| atom.1)
            && hunt.repeats == (problem.dead_ends != DeadEnds::Ignore);
        let automaton = &mut match Automaton::new(&Question {
            formula,
            counts: [atoms.len(), justice, compassion],
        }) {
            Ok(automaton) => automaton,
            Err(reason) => {
                result.reason.get_or_insert(reason);
                return Ok(None);
            }
        };
        hunt.limits.announce("searching with an automaton".to_owned());
        let is_total = justice + compassion == 0
            && (problem.semantics().is_total() || hunt.repeats && !problem.is_system());
        let outcome = match (self.ctl.as_ref().filter(|_| is_listed), self.space.net()) {
            (Some(checker), _) => {
                let atoms =
                    atoms.iter().map(|&atom| self.space.label(atom)).collect::<Result<_, _>>()?;
                let found = counterexample(
                    &mut Listed { structure: &checker.structure, atoms },
                    automaton,
                    is_total,
                    hunt.effort,
                    hunt.limits,
                );
                found.and_then(|found| {
                    Ok(found.map(|(path, start)| self.space.run(&path, start, None)).transpose()?)
                })
            }
            (None, Some(explorer)) => in_net(
                hunt,
                explorer.moves.clone(),
                &atoms.iter().map(|&atom| &problem.net_atoms[atom].0).collect_vec(),
                automaton,
            ),
            (None, None) => self.in_circuit(hunt, &atoms, is_total, automaton),
        };
        match outcome {
            Ok(found) => {
                result.engine = Some("explicit");
                Ok(Some(found))
            }
            Err(Halt::Limit(stop)) => Err(stop),
            Err(_) => {
                self.give_up(result);
                Ok(None)
            }
        }
    }

    fn in_circuit(
        &self,
        hunt: &Hunt<'_>,
        atoms: &[usize],
        is_total: bool,
        automaton: &mut Automaton,
    ) -> Result<Found, Halt> {
        let problem = self.problem;
        let moves = CircuitMoves::new(problem.circuit(), &self.resources).with_fairness();
        let mut signals = atoms
            .iter()
            .map(|&atom| (problem.probe(atom).signal, problem.is_about_steps(atom)))
            .collect_vec();
        signals.extend(moves.circuit.fairness().map(|signal| (signal, moves.reads_input(signal))));
        let (moves, mut effort) = (
            &moves.with_marks(signals.iter().filter(|entry| entry.1).map(|entry| entry.0)),
            hunt.effort,
        );
        let (initial, source) = (
            moves.initial(&mut effort, hunt.limits)?,
            CircuitSource { moves, expander: moves.expander(hunt.limits), signals },
        );
        let mut runs =
            Unfolding::new(source, moves.words(), &initial, hunt.repeats, Reduction::Nothing);
        let Some((path, loop_start)) =
            counterexample(&mut runs, automaton, is_total, effort, hunt.limits)?
        else {
            return Ok(None);
        };
        Ok(Some(Run {
            loop_start,
            ..circuit_run(
                problem,
                moves,
                packed(&runs.store, &path, loop_start.map(|start| path[start])),
            )?
        }))
    }
}

fn in_net(
    hunt: &Hunt<'_>,
    mut moves: NetMoves<'_>,
    atoms: &[&Atom],
    automaton: &mut Automaton,
) -> Result<Found, Halt> {
    let (reduction, visible) = match automaton.ignores_stuttering() {
        _ if hunt.is_about_deadlock => (Reduction::Deadlocks, &[][..]),
        true => (Reduction::Runs, atoms),
        false => (Reduction::Nothing, atoms),
    };
    loop {
        let source =
            NetSource { moves: &moves, atoms, stubborn: Stubborn::new(moves.net, visible) };
        let mut runs = Unfolding::new(
            source,
            moves.words(),
            &moves.layout.pack(&moves.net.initial),
            hunt.repeats,
            reduction,
        );
        match counterexample(&mut runs, automaton, hunt.repeats, hunt.effort, hunt.limits) {
            Ok(found) => {
                let run = |(path, loop_start): (Vec<u32>, Option<usize>)| Run {
                    loop_start,
                    ..net_run(
                        &moves,
                        packed(&runs.store, &path, loop_start.map(|start| path[start])),
                    )
                };
                return Ok(found.map(run));
            }
            Err(Halt::Overflow(place)) => moves = moves.widened(place)?,
            Err(halt) => return Err(halt),
        }
    }
}
