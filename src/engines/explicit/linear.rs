//! LTL through an automaton: on all states if they have been found, and else on the fly.

use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Atom;

use super::exploration::Exploration;
use crate::engines::prefixes::without_needless_loop;
use crate::evidence::outcome::{Attempt, Counterexample, Proof};
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::explicit::ltl::{
    Automaton, CircuitSource, Explored, NetSource, Question, Reduction, Unfolding, counterexample,
};
use crate::spaces::explicit::runs::{circuit_run, net_run, packed};
use crate::spaces::net::{NetMoves, Stubborn};
use crate::spaces::states::{Generator, Halt};

/// One search for a run that violates an LTL formula.
pub(super) struct EmptinessCheck<'a> {
    pub formula: &'a Formula<usize>,
    pub repeats: bool,
    /// Whether only a deadlock can violate it.
    pub is_about_deadlock: bool,
    pub effort: usize,
    pub limits: &'a Limits,
}

impl Exploration<'_> {
    pub(super) fn by_automaton(
        &self,
        formula: &Formula<usize>,
        effort: usize,
        limits: &Limits,
    ) -> Attempt {
        let repeats = self.problem.dead_ends != DeadEnds::Ignore;
        Ok(
            match self.search(&EmptinessCheck {
                formula,
                repeats,
                is_about_deadlock: false,
                effort,
                limits,
            })? {
                Some(run) => Counterexample::Run(
                    without_needless_loop(self.problem, formula, run),
                    Some(false),
                )
                .into(),
                None => Proof::Exhaustive.into(),
            },
        )
    }

    pub(super) fn search(&self, check: &EmptinessCheck<'_>) -> Result<Option<Run>, Reason> {
        if check.effort == 0 {
            return Err(self.why_incomplete());
        }
        let (problem, atoms) = (self.problem, check.formula.atoms().copied().collect_vec());
        let mut bits = 0..;
        let formula =
            check.formula.map(|&atom| (bits.next().unwrap_or(0), problem.is_about_steps(atom)));
        let [justice, compassion] = problem.fairness_counts();
        let is_labelled = !formula.atoms().any(|atom| atom.1)
            && check.repeats == (problem.dead_ends != DeadEnds::Ignore);
        let question = Question { formula, counts: [atoms.len(), justice, compassion] };
        let automaton = &mut Automaton::new(&question).map_err(Reason::Unsupported)?;
        check.limits.announce("searching with an automaton".to_owned());
        let is_total = justice + compassion == 0
            && (problem.is_total() || check.repeats && !problem.is_system());
        let outcome = match (self.ctl.as_ref().filter(|_| is_labelled), self.space.net()) {
            (Some(checker), _) => {
                let atoms =
                    atoms.iter().map(|&atom| self.space.label(atom)).collect::<Result<_, _>>()?;
                let model = &mut Explored { structure: &checker.structure, atoms };
                counterexample(model, automaton, is_total, check.effort, check.limits).and_then(
                    |found| {
                        Ok(found
                            .map(|(path, start)| self.space.run(&path, start, None))
                            .transpose()?)
                    },
                )
            }
            (None, Some(explorer)) => {
                let atoms = atoms.iter().map(|&atom| &problem.net_atoms[atom].0).collect_vec();
                in_net(check, explorer.moves.clone(), &atoms, automaton)
            }
            (None, None) => self.in_circuit(check, &atoms, is_total, automaton),
        };
        outcome.map_err(|halt| {
            if let Halt::Limit(stop) = halt { stop.into() } else { self.why_incomplete() }
        })
    }

    fn in_circuit(
        &self,
        check: &EmptinessCheck<'_>,
        atoms: &[usize],
        is_total: bool,
        automaton: &mut Automaton,
    ) -> Result<Option<Run>, Halt> {
        let problem = self.problem;
        let moves = CircuitMoves::new(problem.circuit(), &self.resources).with_fairness();
        let mut signals = atoms
            .iter()
            .map(|&atom| (problem.probe(atom).signal, problem.is_about_steps(atom)))
            .collect_vec();
        signals.extend(moves.circuit.fairness().map(|signal| (signal, moves.reads_input(signal))));
        let (moves, mut effort) = (
            &moves.with_marks(signals.iter().filter(|entry| entry.1).map(|entry| entry.0)),
            check.effort,
        );
        let (initial, source) = (
            moves.initial(&mut effort, check.limits)?,
            CircuitSource { moves, expander: moves.expander(check.limits), signals },
        );
        let mut runs =
            Unfolding::new(source, moves.words(), &initial, check.repeats, Reduction::Nothing);
        let Some((path, loop_start)) =
            counterexample(&mut runs, automaton, is_total, effort, check.limits)?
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
    check: &EmptinessCheck<'_>,
    mut moves: NetMoves<'_>,
    atoms: &[&Atom],
    automaton: &mut Automaton,
) -> Result<Option<Run>, Halt> {
    let (reduction, visible) = match automaton.ignores_stuttering() {
        _ if check.is_about_deadlock => (Reduction::Deadlocks, &[][..]),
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
            check.repeats,
            reduction,
        );
        match counterexample(&mut runs, automaton, check.repeats, check.effort, check.limits) {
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
