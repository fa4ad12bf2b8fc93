//! A generalised Büchi automaton, built for the letters that the model shows it.
//!
//! A state is a set of subformulas that have to hold, and of those that did not hold a step before.
//! A run is accepted if it puts off no eventuality for ever.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::iproduct;
use kripkit_encodings::bounded::{Normal, Probe, Violation};
use kripkit_model::circuit::Signal;
use kripkit_model::deep;
use kripkit_model::formula::{Connective, Formula, FormulaBuilder, Node, Unary};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::runtime::limits::Limits;
use crate::spaces::states::Halt;

/// Each has bits in the ways of every other, so memory grows with the square of this.
const MOST_SUBFORMULAS: usize = 1 << 16;

/// Is there a fair run that violates the formula?
pub(crate) struct Question {
    /// An atom is a bit of the letter, and whether that is read in the next state.
    pub formula: Formula<(usize, bool)>,
    /// The numbers of atoms, of justice conditions and of compassion pairs.
    pub counts: [usize; 3],
}

impl Question {
    fn violation(&self) -> Violation {
        let ([atoms, justice, compassion], mut builder) = (self.counts, FormulaBuilder::default());
        let mut root = builder.substitute(&self.formula, |builder, &(bit, is_later)| {
            let atom = builder.add(Node::Atom((bit, false)));
            if is_later { builder.unary(Unary::Next, atom) } else { atom }
        });
        let recurs = |builder: &mut FormulaBuilder<_>, bit: usize| {
            let atom = builder.add(Node::Atom((bit, false)));
            [Unary::Finally, Unary::Globally]
                .into_iter()
                .fold(atom, |inner, operator| builder.unary(operator, inner))
        };
        for bit in (atoms..atoms + justice).chain((atoms + justice..).step_by(2).take(compassion)) {
            let mut fair = recurs(&mut builder, bit);
            if bit >= atoms + justice {
                let response = recurs(&mut builder, bit + 1);
                fair = builder.add(Node::Connective(Connective::Implies, fair, response));
            }
            root = builder.add(Node::Connective(Connective::Implies, fair, root));
        }
        Violation::of(
            &builder
                .finish(root)
                .map(|&(bit, _)| Probe { signal: Signal::of_node(bit + 1), reads_next: false }),
        )
    }
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub target: u32,
    /// A bit for each eventuality that is put off.
    pub pending: u64,
}

/// One way to meet some formulas. A subset asks less. For subformula `n` it has the bits `3 n` and on.
type Way = FixedBitSet;
const NEXT: usize = 0;
const PENDING: usize = 1;
const UNPROVED: usize = 2;

pub(crate) struct Automaton {
    violation: Violation,
    eventualities: Vec<usize>,
    /// Subformulas that a past operator asks about.
    remembered: Vec<usize>,
    /// The first is the initial state; its set has a length of its own, so that no other equals it.
    states: IndexSet<Way, FxBuildHasher>,
    letters: IndexSet<FixedBitSet, FxBuildHasher>,
    pub(super) letter_bits: usize,
    /// By state and letter, once they are known.
    moves: Vec<Vec<Option<Box<[Move]>>>>,
}

impl Automaton {
    pub fn new(question: &Question) -> Result<Self, String> {
        let violation = question.violation();
        if violation.count() > MOST_SUBFORMULAS {
            return Err(format!("the formula unfolds to more than {MOST_SUBFORMULAS} subformulas"));
        }
        let used = violation.below([violation.root]);
        let eventualities: Vec<usize> = used
            .iter()
            .copied()
            .filter(|&id| matches!(violation.node(id), Normal::Until(..)))
            .collect();
        if eventualities.len() > 64 {
            return Err("with fairness, the formula has more than 64 eventualities".to_owned());
        }
        let remembered = used.iter().filter_map(|&id| match violation.node(id) {
            Normal::Previous(operand, _) => Some(operand),
            node => node.is_past().then_some(id),
        });
        let (remembered, mut first) =
            (remembered.collect(), Way::with_capacity(3 * violation.count() + 1));
        first.insert(3 * violation.root + NEXT);
        let (states, [atoms, justice, compassion]) =
            (IndexSet::from_iter([first]), question.counts);
        let letter_bits = atoms + justice + 2 * compassion;
        Ok(Self {
            violation,
            eventualities,
            remembered,
            states,
            letters: IndexSet::default(),
            letter_bits,
            moves: vec![Vec::new()],
        })
    }

    /// Whether repeating a letter, or not, can make no difference.
    pub fn ignores_stuttering(&self) -> bool {
        let used = self.violation.below([self.violation.root]);
        !used
            .into_iter()
            .any(|id| matches!(self.violation.node(id), Normal::Next(_) | Normal::Previous(..)))
    }

    #[inline]
    pub(super) fn number_of(&mut self, letter: &FixedBitSet) -> usize {
        let letters = &mut self.letters;
        letters.get_index_of(letter).unwrap_or_else(|| letters.insert_full(letter.clone()).0)
    }

    /// Whether the state accepts whatever follows.
    pub(super) fn is_final(&self, state: u32) -> bool {
        self.states[state as usize].ones().all(|bit| bit % 3 != NEXT)
    }

    #[inline]
    pub(super) fn moves(
        &mut self,
        state: u32,
        letter: usize,
        effort: &mut usize,
        limits: &Limits,
    ) -> Result<&[Move], Halt> {
        if self.moves[state as usize].get(letter).is_none_or(Option::is_none) {
            self.add_moves(state as usize, letter, effort, limits)?;
        }
        Ok(self.moves[state as usize][letter].as_deref().unwrap_or_default())
    }

    #[cold]
    fn add_moves(
        &mut self,
        state: usize,
        letter: usize,
        effort: &mut usize,
        limits: &Limits,
    ) -> Result<(), Halt> {
        let mut step = Step {
            violation: &self.violation,
            state: &self.states[state],
            is_first: state == 0,
            letter: &self.letters[letter],
            known: FxHashMap::default(),
            effort,
            limits,
        };
        let mut ways = step.way(None);
        for bit in self.states[state].ones().filter(|bit| bit % 3 == NEXT) {
            let own = step.meet(bit / 3)?;
            ways = step.join(false, &ways, &own)?;
        }
        for &id in &self.remembered {
            let proofs = step.meet(id)?;
            let either = step.join(true, &proofs, &step.way(Some(3 * id + UNPROVED)))?;
            ways = step.join(false, &ways, &either)?;
        }
        // The search tries first what asks least.
        ways.sort_by_key(|way| way.ones().filter(|bit| bit % 3 != UNPROVED).count());
        let mut moves = Vec::new();
        for mut way in ways {
            let pending = self
                .eventualities
                .iter()
                .rfold(0, |bits, id| bits << 1 | u64::from(way[3 * id + PENDING]));
            for bit in way.clone().ones() {
                match (bit % 3, self.violation.node(bit / 3)) {
                    (PENDING, _) => way.remove(bit),
                    // `G F p` asks for `F p` anyway. Without this, fairness would double the states.
                    (NEXT, Normal::Release(_, implied)) => way.remove(3 * implied + NEXT),
                    _ => {}
                }
            }
            moves.push(Move { target: self.states.insert_full(way).0 as u32, pending });
        }
        self.moves.resize(self.states.len(), Vec::new());
        let row = &mut self.moves[state];
        row.resize(row.len().max(letter + 1), None);
        row[letter] = Some(moves.into());
        Ok(())
    }
}

/// The ways out of one state on one letter.
struct Step<'a> {
    violation: &'a Violation,
    state: &'a Way,
    is_first: bool,
    letter: &'a FixedBitSet,
    known: FxHashMap<usize, Vec<Way>>,
    effort: &'a mut usize,
    limits: &'a Limits,
}

impl Step<'_> {
    fn way(&self, bits: impl IntoIterator<Item = usize>) -> Vec<Way> {
        vec![kripkit_model::graph::bit_set(3 * self.violation.count(), bits)]
    }

    fn truth(&self, value: bool) -> Vec<Way> {
        if value { self.way(None) } else { Vec::new() }
    }

    /// The ways to meet either or both, without those that ask more than another.
    fn join(&mut self, is_either: bool, left: &[Way], right: &[Way]) -> Result<Vec<Way>, Halt> {
        let candidates: Box<dyn Iterator<Item = Way>> = match is_either {
            true => Box::new(left.iter().chain(right).cloned()),
            false => Box::new(iproduct!(left, right).map(|(left, right)| left | right)),
        };
        let mut ways: Vec<Way> = Vec::new();
        for way in candidates {
            self.limits.check()?;
            *self.effort = self
                .effort
                .checked_sub(32 + 2 * ways.len() + way.len() / 16)
                .ok_or(Halt::Effort)?;
            if !ways.iter().any(|other| other.is_subset(&way)) {
                ways.retain(|other| !way.is_subset(other));
                ways.push(way);
            }
        }
        Ok(ways)
    }

    fn meet(&mut self, id: usize) -> Result<Vec<Way>, Halt> {
        if let Some(known) = self.known.get(&id) {
            return Ok(known.clone());
        }
        self.limits.check()?;
        let held = |id: usize, at_first: bool| {
            if self.is_first { at_first } else { !self.state[3 * id + UNPROVED] }
        };
        let node = self.violation.node(id);
        let elsewhere = match node {
            Normal::Literal(signal) => {
                let value = !signal.is_constant() && self.letter[signal.node() - 1];
                return Ok(self.truth(value != signal.is_inverted()));
            }
            Normal::Next(operand) => return Ok(self.way([3 * operand + NEXT])),
            Normal::Previous(operand, at_first) => return Ok(self.truth(held(operand, at_first))),
            Normal::And(..) | Normal::Or(..) => None,
            Normal::Until(..) => Some(self.way([3 * id + NEXT, 3 * id + PENDING])),
            Normal::Release(..) => Some(self.way([3 * id + NEXT])),
            Normal::Since(..) => Some(self.truth(held(id, false))),
            Normal::Triggered(..) => Some(self.truth(held(id, true))),
        };
        let is_either = matches!(node, Normal::Or(..) | Normal::Until(..) | Normal::Since(..));
        let mut operands = node
            .operands()
            .map(|operand| deep(|| self.meet(operand)))
            .collect::<Result<Vec<_>, _>>()?;
        if let Some(elsewhere) = elsewhere {
            operands[0] = self.join(!is_either, &operands[0], &elsewhere)?;
        }
        let ways = self.join(is_either, &operands[0], &operands[1])?;
        self.known.insert(id, ways.clone());
        Ok(ways)
    }
}
