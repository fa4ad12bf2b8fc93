//! The reachable states of any model, for all values of its parameters, shared out among processes.

pub(crate) mod coloured;

use std::ops::RangeInclusive;

use itertools::Itertools;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::{Connective, Formula};
use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::Atom;

use crate::problem::Problem;
use crate::problem::run::Run;
use crate::runtime::cluster::{Team, digest};
use crate::runtime::error::{Error, Result as Outcome};
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::Solver;
use crate::spaces::distributed::coloured::{Checker, Colouring, Fragment, MOST_COLOURS, Sets};
use crate::spaces::explicit::circuit_moves::CircuitMoves;
use crate::spaces::explicit::runs::{circuit_run, net_run};
use crate::spaces::net::NetMoves;
use crate::spaces::states::{Generator, Halt, Keep};

/// The parameters, apart from those in a net's formulas, which the problem has.
#[derive(Default)]
pub(crate) struct Variation {
    /// Places, each with the numbers of tokens that it may start with. The net has the most.
    pub tokens: Vec<(usize, RangeInclusive<i64>)>,
    /// The latches of frozen variables.
    pub latches: Vec<usize>,
}

enum Moves<'a> {
    Net(NetMoves<'a>),
    Circuit(CircuitMoves<'a>),
}

pub(crate) struct SharedSpace<'a> {
    problem: &'a Problem<'a>,
    moves: Moves<'a>,
    pub colouring: Colouring,
    /// For a net, a colour is values for the parameters in its formulas. No step depends on those.
    pub thresholds: Vec<Vec<i64>>,
    /// The initial states of all processes, packed. A net has one for each choice of tokens.
    pub starts: Vec<u64>,
    pub fragment: Fragment<'a>,
}

/// Each way to take one number from each range.
pub(crate) fn choices(ranges: impl Iterator<Item = RangeInclusive<i64>>) -> Vec<Vec<i64>> {
    ranges.multi_cartesian_product().collect()
}

impl Moves<'_> {
    fn generator(&self) -> &dyn Generator {
        match self {
            Moves::Net(moves) => moves,
            Moves::Circuit(moves) => moves,
        }
    }

    fn starts(&self, variation: &Variation, team: &Team) -> Outcome<(Vec<u64>, Colouring)> {
        let mut colouring = Colouring::none(self.generator().words());
        let starts = match self {
            Moves::Net(moves) => {
                if !team.gather(&[digest(&moves.groups)])?.iter().all_equal() {
                    return Err(Error::internal("the processes pack their markings differently"));
                }
                let start = |tokens: Vec<i64>| {
                    let mut marking = moves.net.initial.clone();
                    variation
                        .tokens
                        .iter()
                        .zip(tokens)
                        .for_each(|(own, count)| marking[own.0] = count);
                    moves.layout.pack(&marking)
                };
                let tokens = choices(variation.tokens.iter().map(|own| own.1.clone()));
                tokens.into_iter().flat_map(start).collect()
            }
            Moves::Circuit(moves) => match moves.initial(&mut { usize::MAX }, &team.limits) {
                Ok(starts) => starts,
                Err(Halt::Limit(stop)) => return Err(stop.into()),
                Err(_) => return Err(Stop::Memory.into()),
            },
        };
        if !variation.latches.is_empty() && !starts.is_empty() {
            variation
                .latches
                .iter()
                .for_each(|latch| colouring.mask[latch / 64] |= 1 << (latch % 64));
            let codes = starts
                .chunks_exact(colouring.mask.len())
                .map(|own| colouring.part(own, true).collect());
            colouring.codes = codes.collect();
            colouring.codes.sort_unstable();
        }
        if colouring.codes.len() > MOST_COLOURS {
            let message =
                format!("explicit-state search takes at most {MOST_COLOURS} parameter values");
            return Err(Error::usage(message, "give --engine bdd, or fewer values"));
        }
        // With one colour nothing is gained by storing states without it.
        if colouring.codes.len() == 1 {
            colouring = Colouring::none(colouring.mask.len());
        }
        Ok((starts, colouring))
    }
}

impl<'a> SharedSpace<'a> {
    /// Without `keep` the states can only be counted.
    pub fn new(
        problem: &'a Problem<'a>,
        (team, solver): (&'a Team, Solver),
        variation: &Variation,
        keep: Option<Keep>,
    ) -> Outcome<Self> {
        let resources = Resources { solver, limits: team.limits.clone() };
        let mut moves = match problem.net() {
            Some(net) if variation.tokens.is_empty() => Moves::Net(NetMoves::new(net, &resources)),
            Some(net) => Moves::Net(NetMoves::without_invariants(net)),
            None => {
                let moves = CircuitMoves::new(problem.circuit(), &resources);
                let has_edges = keep.is_some_and(|keep| keep != Keep::Tree);
                Moves::Circuit(if has_edges { moves.with_fairness() } else { moves })
            }
        };
        let thresholds = choices(problem.parameters.iter().map(|own| own.values.clone()));
        loop {
            let (starts, colouring) = moves.starts(variation, team)?;
            match (
                Fragment::explore(team, (moves.generator(), &colouring), &starts, keep)?,
                &mut moves,
            ) {
                (Ok(fragment), _) => {
                    return Ok(Self { problem, moves, colouring, thresholds, starts, fragment });
                }
                // A wider marking has another owner, so the search starts again.
                (Err(places), Moves::Net(moves)) => {
                    for place in places {
                        *moves = moves.widened(place)?;
                    }
                }
                (Err(_), Moves::Circuit(_)) => unreachable!("a circuit has no counters"),
            }
        }
    }

    /// Why the states of this problem cannot be labelled for CTL, if that is so.
    pub fn refusal(problem: &Problem<'_>) -> Option<&'static str> {
        (problem.fairness_counts()[1] > 0).then_some("compassion")
    }

    pub fn colours(&self) -> usize {
        self.colouring.codes.len() * self.thresholds.len()
    }

    /// Of all processes.
    pub fn count(&self) -> Result<u64, Stop> {
        Ok(self.fragment.team.gather(&[self.fragment.count() as u64])?.concat().into_iter().sum())
    }

    fn select(&self, is_coloured: bool, test: impl Fn(usize, &[u64]) -> u64) -> Result<Sets, Stop> {
        let sets = self.fragment.select(if is_coloured { self.colours() } else { 1 }, test)?;
        Ok(sets.widened(self.colours(), self.fragment.count()))
    }

    fn with_signal(&self, moves: &CircuitMoves<'_>, signal: Signal) -> Result<Sets, Stop> {
        if let Some(mark) = moves.mark(signal) {
            return self.select(false, |_, states| moves.spread(states, mark, 1));
        }
        let read = moves.circuit.gates.below([signal]);
        let is_read = |(latch, is_parameter): (usize, bool)| {
            is_parameter && read[Signal::of_leaf(latch).node()]
        };
        let is_coloured = moves.latches(&self.colouring.mask).into_iter().enumerate().any(is_read);
        self.select(is_coloured, |colour, states| {
            moves.simulate(&self.colouring.coloured(states, colour).collect_vec()).get(signal)
        })
    }

    /// The atom must not read inputs or the next state.
    pub fn label(&self, atom: usize) -> Result<Sets, Stop> {
        match &self.moves {
            Moves::Circuit(moves) => self.with_signal(moves, self.problem.probe(atom).signal),
            Moves::Net(moves) => {
                let atom = &self.problem.net_atoms[atom].0;
                let terms =
                    if let Atom::Compare(sum, _) = atom { &sum.parameters[..] } else { &[] };
                self.select(!terms.is_empty(), |colour, states| {
                    let added = |&(parameter, factor): &(usize, i64)| {
                        i128::from(self.thresholds[colour][parameter]) * i128::from(factor)
                    };
                    moves.satisfying(states, atom, terms.iter().map(added).sum())
                })
            }
        }
    }

    pub fn labelled(&self, formula: &Formula<usize>) -> Result<Formula<Sets>, Stop> {
        formula.try_map(|&atom| self.label(atom))
    }

    fn nothing(&self) -> Sets {
        Sets::empty(self.colours(), self.fragment.count())
    }

    /// Where a propositional formula holds.
    pub fn states_with(&self, condition: &Formula<usize>) -> Result<Sets, Stop> {
        Ok(self.labelled(condition)?.fold_propositional(
            |value| if value { self.nothing().complement() } else { self.nothing() },
            Sets::clone,
            |states| states.complement(),
            |connective, left, right| left.connected(connective, &right),
        ))
    }

    /// A Kripke structure's deadlocks have loops in its circuit.
    pub fn dead_ends(&self) -> Result<Sets, Stop> {
        let found = self.fragment.dead_ends.widened(self.colours(), self.fragment.count());
        match &self.moves {
            Moves::Circuit(moves) if moves.circuit.stuck != Signal::FALSE => {
                Ok(found.connected(Connective::Or, &self.with_signal(moves, moves.circuit.stuck)?))
            }
            _ => Ok(found),
        }
    }

    /// The space must have edges.
    pub fn checker(&self) -> Result<Checker<'_>, Stop> {
        let justice = match &self.moves {
            Moves::Net(_) => Vec::new(),
            Moves::Circuit(moves) => moves
                .circuit
                .fairness()
                .map(|signal| self.with_signal(moves, signal))
                .try_collect()?,
        };
        let mode = self.problem.dead_ends;
        let stops = if mode == DeadEnds::Stop { self.dead_ends()? } else { self.nothing() };
        let graph = (&self.fragment, self.moves.generator());
        Checker::new(graph, self.colours(), (mode != DeadEnds::Ignore, stops), justice)
    }

    /// The run along `path`. `after` is a state to which its last step has to lead.
    pub fn run(
        &self,
        path: &[Vec<u64>],
        loop_start: Option<usize>,
        after: Option<&[u64]>,
    ) -> Result<Run, Stop> {
        let after = loop_start.map(|start| &path[start][..]).or(after);
        let packed = (path.iter().map(Vec::as_slice).collect(), after);
        let run = match &self.moves {
            Moves::Net(moves) => net_run(moves, packed),
            Moves::Circuit(moves) => circuit_run(self.problem, moves, packed)?,
        };
        Ok(Run { loop_start, ..run })
    }

    /// A shortest run to one of some states, where there is one colour.
    pub fn run_to(&self, goal: &Sets) -> Result<Option<Run>, Stop> {
        self.fragment.path_to(goal)?.map(|path| self.run(&path, None, None)).transpose()
    }
}
