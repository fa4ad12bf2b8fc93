//! A random run of an infinite model.

use kripkit_encodings::first_order::{Time, all};
use kripkit_model::value::{Domain, Value};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::Setting;
use crate::problem::run::Run;
use crate::solvers::smt::Halt;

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

impl Setting<'_> {
    /// It stops at a deadlock. Random wishes are dropped, half at a time, until some can be met.
    pub fn random_run(&self, steps: usize, random: &mut StdRng) -> Result<Option<Run>, Halt> {
        let (mut session, relations, mut count) = (self.start()?, self.relations, 0_usize);
        let is =
            |(index, time): (usize, Time), value: &Value| relations.has_value(index, time, value);
        while count <= steps {
            let (now, before) = (Time::Step(count), count.checked_sub(1).map(Time::Step));
            session.script.declare(now);
            let arrival =
                before.map_or_else(|| relations.initial(now), |before| relations.step(before));
            let inputs = before
                .into_iter()
                .flat_map(|before| relations.inputs.iter().map(move |&index| (index, before)));
            let chosen =
                Vec::from_iter(relations.state.iter().map(|&index| (index, now)).chain(inputs));
            let wish = |&own: &(usize, Time)| {
                is(own, &random_value(&relations.system.variables[own.0].domain, random))
            };
            let mut wishes = Vec::from_iter(chosen.iter().map(wish));
            wishes.shuffle(random);
            let found = loop {
                let wanted = all(wishes.iter().cloned().chain([arrival.clone()]));
                match session
                    .find(&wanted, |session| session.steps(&[before.unwrap_or(now), now]))?
                {
                    None if !wishes.is_empty() => wishes.truncate(wishes.len() / 2),
                    found => break found,
                }
            };
            let Some(values) = found else { break };
            let taken =
                chosen.iter().map(|&own| is(own, &values[usize::from(own.1 == now)][own.0]));
            session.script.assert(all(taken.chain([arrival])));
            count += 1;
        }
        // The functions' tables have to come from one model.
        let steps = session.find("true", |session| session.first_steps(count))?;
        Ok(steps.filter(|_| count > 0).map(|steps| Run { steps, ..Run::default() }))
    }
}
