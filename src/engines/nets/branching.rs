//! CTL on the fly, after Vergauwen and Lewi's local model checking: only the markings that a
//! subformula needs are visited.
//!
//! Each search has a budget and an order of its own, and gives `Unknown` when the budget is spent.
//! Whatever it settles is kept, so further rounds with other budgets and orders build on it.

use std::ops::ControlFlow;

use kripkit_model::deep;
use kripkit_model::formula::{Positive, Quantifier};
use kripkit_model::net::{Atom, NamedAtom, Relation, Transition};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::logic::truth::Truth;
use crate::runtime::limits::Limits;
use crate::runtime::work;
use crate::spaces::net::NetMoves;
use crate::spaces::net::incidence::Incidence;
use crate::spaces::net::seeking::scrambled;
use crate::spaces::states::{Generator, Halt, Store};

/// The markings that are kept take no more words than this, with their labels.
const MOST_WORDS: usize = 1 << 26;
/// What a word of a marking or an enabled transition costs, in nanoseconds.
const UNIT_COST: u64 = 4;

/// What is known of a part in a marking. A greater mark is that of a search: even if the marking is
/// on its path, and odd if it has been left.
const FALSE: u32 = 1;
const TRUE: u32 = 2;

/// The question and the net.
pub(super) struct Setting<'a> {
    pub parts: &'a [Positive],
    pub atoms: &'a [NamedAtom],
    pub transitions: &'a [Transition],
    pub incidence: &'a Incidence,
    /// Whether a path ends at a dead marking, rather than repeating it.
    pub stops: bool,
}

pub(super) struct Checker<'a> {
    setting: &'a Setting<'a>,
    moves: &'a NetMoves<'a>,
    store: Store,
    /// By part and marking.
    marks: Vec<Vec<u32>>,
    last_mark: u32,
    random: Xoshiro256PlusPlus,
    /// The markings and subformulas that have been looked at.
    steps: usize,
    limits: &'a Limits,
}

/// How one search goes.
#[derive(Clone, Copy)]
struct Style {
    salt: u64,
    /// The low bits of a transition's rank change from marking to marking. With none, the same
    /// transitions go first everywhere, which soon closes a cycle.
    varying: u64,
    depth: usize,
    /// What each search inside it may spend.
    inner: usize,
}

impl<'a> Checker<'a> {
    pub fn new(
        setting: &'a Setting<'a>,
        moves: &'a NetMoves<'a>,
        seed: u64,
        limits: &'a Limits,
    ) -> Self {
        Self {
            setting,
            moves,
            store: Store::of(moves.words(), &moves.layout.pack(&moves.net.initial)),
            marks: vec![Vec::new(); setting.parts.len()],
            last_mark: TRUE,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            steps: 0,
            limits,
        }
    }

    /// The value in the initial marking, as far as about so many steps show it.
    pub fn round(&mut self, budget: usize) -> Result<Truth, Halt> {
        self.value(self.setting.parts.len() - 1, 0, budget)
    }

    fn mark(&mut self, part: usize, state: u32) -> &mut u32 {
        let marks = &mut self.marks[part];
        marks.resize(marks.len().max(state as usize + 1), 0);
        &mut marks[state as usize]
    }

    fn settle(&mut self, part: usize, state: u32, value: Truth) -> Truth {
        if value != Truth::Unknown {
            *self.mark(part, state) = if value == Truth::True { TRUE } else { FALSE };
        }
        value
    }

    fn value(&mut self, part: usize, state: u32, budget: usize) -> Result<Truth, Halt> {
        self.steps += 1;
        work::count(4, UNIT_COST);
        if self.steps.is_multiple_of(1 << 10) {
            self.limits.check()?;
        }
        match (self.setting.parts[part], self.marks[part].get(state as usize)) {
            (_, Some(&known @ (FALSE | TRUE))) => Ok((known == TRUE).into()),
            (Positive::Constant(value), _) => Ok(value.into()),
            (Positive::Literal(atom, holds), _) => {
                Ok((self.moves.satisfies(self.store.get(state), &self.setting.atoms[atom].0, 0)
                    == holds)
                    .into())
            }
            (Positive::And(left, right), _) => {
                deep(|| self.either([left, right], Truth::False, state, budget))
            }
            (Positive::Or(left, right), _) => {
                deep(|| self.either([left, right], Truth::True, state, budget))
            }
            (Positive::Next(paths, only), _) => {
                let value = deep(|| self.next(paths, only, state, budget))?;
                Ok(self.settle(part, state, value))
            }
            _ => deep(|| self.search(part, state, budget)),
        }
    }

    /// The `deciding` value if one of two parts has it. Both get a glance before either gets a search.
    fn either(
        &mut self,
        parts: [usize; 2],
        deciding: Truth,
        state: u32,
        budget: usize,
    ) -> Result<Truth, Halt> {
        let mut values = [Truth::Unknown; 2];
        for budget in [0, budget].into_iter().take(1 + usize::from(budget > 0)) {
            for (part, value) in
                parts.into_iter().zip(&mut values).filter(|own| *own.1 == Truth::Unknown)
            {
                *value = self.value(part, state, budget)?;
                if *value == deciding {
                    return Ok(deciding);
                }
            }
        }
        Ok(if values.contains(&Truth::Unknown) { Truth::Unknown } else { !deciding })
    }

    /// The enabled transition with the least rank above one, and the number of those enabled.
    fn following(
        &self,
        state: u32,
        style: Style,
        last: Option<(u64, usize)>,
    ) -> (Option<(u64, usize)>, usize) {
        let (local, mut best, mut count) = (scrambled(style.salt, state as usize), None, 0);
        let _ = self.moves.each_enabled(self.store.get(state), |transition| {
            let rank =
                scrambled(style.salt, transition) ^ scrambled(local, transition) & style.varying;
            let own = Some((rank, transition));
            count += 1;
            best = if own > last && (best.is_none() || own < best) { own } else { best };
            ControlFlow::<()>::Continue(())
        });
        work::count(4 * count + self.store.words(), UNIT_COST);
        (best, count)
    }

    fn successor(&mut self, state: u32, transition: usize) -> Result<u32, Halt> {
        let mut after = Vec::with_capacity(self.store.words());
        self.moves.fire(self.store.get(state), transition, &mut after)?;
        work::count(24 + after.len(), UNIT_COST);
        self.steps += 1 + after.len() / 16;
        match self.store.count() * (after.len() + self.marks.len() / 4) < MOST_WORDS
            && self.last_mark < u32::MAX / 2
        {
            true => Ok(self.store.add(&after)),
            false => Err(Halt::Effort),
        }
    }

    fn style(&mut self, budget: usize) -> Style {
        let bits = budget.max(1).ilog2();
        Style {
            salt: self.random.random(),
            varying: [0, u64::MAX >> 2, u64::MAX][self.random.random_range(0..3)],
            depth: if self.random.random_ratio(1, 3) {
                1 << self.random.random_range(0..=bits / 2)
            } else {
                usize::MAX
            },
            inner: (1 << self.random.random_range(0..=bits)) / 2,
        }
    }

    fn next(
        &mut self,
        paths: Quantifier,
        operand: usize,
        state: u32,
        budget: usize,
    ) -> Result<Truth, Halt> {
        let (style, end) = (self.style(budget), self.steps + budget);
        let (deciding, (mut choice, count)) =
            (Truth::from(paths == Quantifier::Exists), self.following(state, style, None));
        match count {
            0 if self.setting.stops => return Ok(!deciding),
            0 => return self.value(operand, state, budget),
            _ => {}
        }
        let mut value = !deciding;
        while let Some((_, transition)) = choice {
            if self.steps >= end {
                return Ok(Truth::Unknown);
            }
            let after = self.successor(state, transition)?;
            match self.value(operand, after, style.inner.max(budget / count))? {
                Truth::Unknown => value = Truth::Unknown,
                own if own == deciding => return Ok(own),
                _ => {}
            }
            choice = self.following(state, style, choice).0;
        }
        Ok(value)
    }

    /// Looks for a path that shows an until under `E` to be true, or one under `A` to be false.
    fn search(&mut self, part: usize, start: u32, budget: usize) -> Result<Truth, Halt> {
        let (paths, left, right, is_weak) = match self.setting.parts[part] {
            Positive::Until(paths, left, right) => (paths, left, right, false),
            Positive::WeakUntil(paths, left, right) => (paths, left, right, true),
            _ => unreachable!("the part is an until"),
        };
        let (found, mut style) = (Truth::from(paths == Quantifier::Exists), self.style(budget));
        let may_loop = is_weak == (found == Truth::True);
        if budget > self.setting.transitions.len() / 2
            && let own @ (Truth::False | Truth::True) = self.for_ever(part, start)
        {
            return Ok(self.settle(part, start, own));
        }
        self.last_mark += 2;
        let (on_path, end) = (self.last_mark, self.steps + budget);
        let (mut path, mut left_behind, mut is_complete) = (Vec::new(), Vec::new(), true);
        let mut entering = Some(start);
        let is_found = loop {
            if let Some(state) = entering.take() {
                // A dead marking is worth a full look, since that is cheap.
                let is_dead = self.following(state, style, None).1 == 0;
                let inner = if is_dead || path.is_empty() {
                    style.inner.max(budget / 2)
                } else {
                    style.inner
                };
                let goal = self.value(right, state, inner)?;
                let alive = if goal == Truth::True {
                    goal
                } else {
                    goal.max(self.value(left, state, inner)?)
                };
                // The until is at least `goal`, and at most `alive`.
                let (enough, needed) =
                    if found == Truth::True { (goal, alive) } else { (alive, goal) };
                if enough == found || needed == found && may_loop && is_dead {
                    path.push((state, None));
                    break true;
                }
                is_complete &=
                    needed != Truth::Unknown && enough != Truth::Unknown || needed == !found;
                *self.mark(part, state) = on_path + u32::from(needed != found);
                match needed {
                    Truth::Unknown => {}
                    _ if needed == found => path.push((state, None)),
                    _ => drop(self.settle(part, state, needed)),
                }
            }
            let depth = path.len();
            let Some((state, choice)) = path.last_mut() else { break false };
            *choice = self.following(*state, style, *choice).0;
            is_complete &= choice.is_none() || depth <= style.depth && self.steps < end;
            match *choice {
                Some(_) if self.steps >= end => break false,
                Some((_, transition)) if depth <= style.depth => {
                    let after = self.successor(*state, transition)?;
                    match *self.mark(part, after) {
                        known @ (FALSE | TRUE) if Truth::from(known == TRUE) == found => {
                            break true;
                        }
                        mark if mark == on_path && may_loop => break true,
                        mark => {
                            entering =
                                (mark < on_path && mark != FALSE && mark != TRUE).then_some(after)
                        }
                    }
                }
                _ => {
                    *self.mark(part, *state) = on_path + 1;
                    left_behind.push(*state);
                    path.pop();
                }
            }
            // Half of the budget is gone, so another amount for the inner searches gets its turn.
            if self.steps + budget / 2 > end && self.random.random_ratio(1, 64) {
                style.inner = self.style(budget).inner;
            }
        };
        let (states, value) = match (is_found, is_complete) {
            (true, _) => (path.into_iter().map(|own| own.0).collect(), found),
            (false, true) => (left_behind, !found),
            (false, false) => return Ok(Truth::Unknown),
        };
        states.into_iter().for_each(|state| _ = self.settle(part, state, value));
        Ok(value)
    }

    /// The value that a part has in all markings from one on, where the transitions that can never
    /// fire again show that.
    fn for_ever(&mut self, part: usize, state: u32) -> Truth {
        let Setting { parts, atoms, transitions, incidence, stops } = *self.setting;
        let marking = self.moves.layout.unpack(self.store.get(state));
        let may_fire = incidence.may_fire(transitions, &marking, |_| true);
        self.steps += transitions.len() / 8;
        work::count(8 * transitions.len() + marking.len(), UNIT_COST);
        let can =
            |place: usize, sign: i64| incidence.changing(place, sign).any(|own| may_fire[own]);
        let enabled = |&position: &usize| {
            let Transition { needs, inhibitors, .. } = &transitions[position];
            let lasts = || {
                !needs.iter().any(|arc| can(arc.0, -1))
                    && !inhibitors.iter().any(|arc| can(arc.0, 1))
            };
            match may_fire[position] {
                true if transitions[position].is_enabled(&marking) && lasts() => Truth::True,
                true => Truth::Unknown,
                false => Truth::False,
            }
        };
        let of_atom = |atom: &Atom| match atom {
            Atom::Fireable(listed) => listed.iter().map(enabled).max().unwrap_or(Truth::False),
            Atom::Compare(sum, Relation::AtMost) => {
                let holds = sum.value(&marking) <= 0;
                let may_change = sum
                    .places
                    .iter()
                    .any(|term| can(term.0, if holds { 1 } else { -1 } * term.1.signum()));
                if may_change { Truth::Unknown } else { holds.into() }
            }
            Atom::Compare(..) | Atom::Deadlock => Truth::Unknown,
        };
        let mut values: Vec<Truth> = Vec::new();
        for &own in &parts[..=part] {
            values.push(match own {
                Positive::Constant(value) => value.into(),
                Positive::Literal(atom, true) => of_atom(&atoms[atom].0),
                Positive::Literal(atom, false) => !of_atom(&atoms[atom].0),
                Positive::And(left, right) => values[left].min(values[right]),
                Positive::Or(left, right) | Positive::WeakUntil(_, left, right) => {
                    values[left].max(values[right])
                }
                Positive::Next(Quantifier::Exists, only) if stops => {
                    values[only].min(Truth::Unknown)
                }
                Positive::Next(Quantifier::All, only) if stops => values[only].max(Truth::Unknown),
                Positive::Next(_, only) | Positive::Until(_, _, only) => values[only],
            });
        }
        values[part]
    }
}
