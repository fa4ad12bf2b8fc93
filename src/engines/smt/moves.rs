//! The moves of an infinite model.

use kripkit_encodings::first_order::{Time, all};
use kripkit_model::value::{Domain, Value};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::{Session, Setting};
use crate::runtime::error::Result;
use crate::spaces::moves::{Move, Moves, Step};

/// An unbounded variable is wished a value of at most this size.
const WIDEST: i64 = 20;

fn random_value(domain: &Domain, random: &mut StdRng) -> Value {
    match domain {
        &Domain::Range(low, high) => Value::Integer(random.random_range(low..=high)),
        Domain::Enumeration(values) => values[random.random_range(0..values.len())].clone(),
        Domain::Integer | Domain::Real => Value::Integer(random.random_range(-WIDEST..=WIDEST)),
        _ => domain.decode((0..domain.width()).map(|_| random.random())),
    }
}

pub(crate) struct SmtMoves<'a>(Session<'a>);

impl<'a> SmtMoves<'a> {
    pub fn new(setting: &Setting<'a>) -> Result<Self> {
        Ok(Self(setting.start()?))
    }

    /// That a move follows the history, and the number of steps that this speaks of. The tables of
    /// functions have to come from one model of the whole run, and otherwise its last step will do.
    fn question(&mut self, history: &[Step]) -> (String, usize) {
        let (relations, script) = (self.0.script.relations, &mut self.0.script);
        let is_whole = history.is_empty() || !relations.functions.is_empty();
        let known = if is_whole { history } else { &history[history.len() - 1..] };
        (0..=known.len()).for_each(|step| script.declare(Time::Step(step)));
        let mut demands = Vec::from_iter(is_whole.then(|| relations.initial(Time::Step(0))));
        for (values, step) in known.iter().zip(0..) {
            let time = Time::Step(step);
            demands.extend([relations.has_state(time, values), relations.step(time)]);
            let inputs = relations.inputs.iter().filter(|_| step + 1 < known.len());
            demands.extend(inputs.map(|&index| relations.has_value(index, time, &values[index])));
        }
        (all(demands), known.len() + 1)
    }

    /// The variables that a move chooses, each with its step.
    fn chosen(&self, count: usize) -> Vec<(usize, usize)> {
        let relations = self.0.script.relations;
        let inputs = itertools::iproduct!(relations.inputs.iter().copied(), count.checked_sub(2));
        relations.state.iter().map(|&index| (index, count - 1)).chain(inputs).collect()
    }

    fn find(&mut self, formula: &str, count: usize) -> Result<Option<Move>> {
        Ok(self.0.find(formula, |session| session.first_steps(count))?.map(Move))
    }
}

impl Moves for SmtMoves<'_> {
    fn all(&mut self, history: &[Step], most: usize) -> Result<Vec<Move>> {
        let ((question, count), relations) = (self.question(history), self.0.script.relations);
        let (mut demands, mut moves) = (vec![question], Vec::new());
        while moves.len() <= most
            && let Some(found) = self.find(&all(demands.clone()), count)?
        {
            let is = |(index, step): (usize, usize)| {
                relations.has_value(index, Time::Step(step), &found.0[step][index])
            };
            demands.push(format!("(not {})", all(self.chosen(count).into_iter().map(is))));
            moves.push(found);
        }
        Ok(moves)
    }

    /// Random wishes are dropped, half at a time, until some can be met.
    fn random(&mut self, history: &[Step], random: &mut StdRng) -> Result<Option<Move>> {
        let ((question, count), relations) = (self.question(history), self.0.script.relations);
        let wish = |(index, step): (usize, usize)| {
            let value = random_value(&relations.system.variables[index].domain, random);
            relations.has_value(index, Time::Step(step), &value)
        };
        let mut wishes = Vec::from_iter(self.chosen(count).into_iter().map(wish));
        wishes.shuffle(random);
        loop {
            match self.find(&all(wishes.iter().chain([&question]).cloned()), count)? {
                None if !wishes.is_empty() => wishes.truncate(wishes.len() / 2),
                found => return Ok(found),
            }
        }
    }
}
