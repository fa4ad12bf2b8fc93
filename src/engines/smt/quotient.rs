//! The quotient by some predicates, after Engelhardt and Huuck. A block keeps its self-loop only if
//! a run may stay in it for ever, so universal properties without `X` carry over, liveness included.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_encodings::first_order::{Time, all};
use kripkit_model::system::Role;
use kripkit_model::term::{Sort, TermId};

use super::predicates::{comparisons, is_number};
use super::{Session, Setting};
use crate::solvers::smt::Halt;

const MOST_BLOCKS: usize = 20_000;
/// The lengths of path that are looked for within a block.
const STAYS: [usize; 3] = [2, 5, 16];
const MOST_RANKINGS: usize = 32;

/// A block is the predicates' values in its states.
pub(crate) struct Quotient {
    pub blocks: Vec<Vec<bool>>,
    /// So many of the first blocks are initial.
    pub initial: usize,
    pub successors: Vec<Vec<u32>>,
}

struct Builder<'a> {
    session: Session<'a>,
    /// The predicates at each step, from 0.
    flags: Vec<Vec<String>>,
    /// For each candidate ranking function, that it does not decrease in the first step, or is negative.
    rankings: Vec<String>,
}

fn pinned(flags: &[String], block: &[bool]) -> Vec<String> {
    let literal = |(flag, &value): (&String, &bool)| {
        if value { flag.clone() } else { format!("(not {flag})") }
    };
    flags.iter().zip(block).map(literal).collect()
}

impl Quotient {
    /// The reachable blocks. With `harvests`, the model's own comparisons are predicates too, after
    /// the given ones. Without `drops_loops`, every self-loop stays.
    pub fn build(
        setting: &Setting<'_>,
        predicates: &[TermId],
        [harvests, drops_loops]: [bool; 2],
    ) -> Result<Self, Halt> {
        let (relations, mut compared) =
            (setting.relations, comparisons(setting.relations, predicates));
        compared
            .retain(|own| own.1.iter().all(|&side| is_number(relations.system.terms.sort(side))));
        let own =
            compared.iter().map(|entry| entry.0).filter(|id| harvests && !predicates.contains(id));
        let mut builder =
            Builder::new(setting, &predicates.iter().copied().chain(own).collect_vec())?;
        builder.add_rankings(&compared);
        let mut blocks =
            IndexSet::<_>::from_iter(builder.blocks(&relations.initial(Time::Step(0)), 0)?);
        let (initial, mut successors) = (blocks.len(), Vec::new());
        while let Some(block) = blocks.get_index(successors.len()).cloned() {
            setting.limits.announce(format!("{} abstract states", blocks.len()));
            let here =
                all(pinned(&builder.flags[0], &block).into_iter().chain(["moves0".to_owned()]));
            let mut targets = builder.blocks(&here, 1)?;
            if drops_loops && targets.contains(&block) && !builder.may_stay(&block)? {
                targets.retain(|target| *target != block);
            }
            let numbers =
                targets.into_iter().map(|target| blocks.insert_full(target).0 as u32).collect();
            successors.push(numbers);
            if blocks.len() > MOST_BLOCKS {
                return Err(too_many());
            }
        }
        Ok(Self { blocks: blocks.into_iter().collect(), initial, successors })
    }
}

fn too_many() -> Halt {
    Halt::GaveUp(format!("the abstraction has more than {MOST_BLOCKS} states"))
}

impl<'a> Builder<'a> {
    fn new(setting: &Setting<'a>, predicates: &[TermId]) -> Result<Self, Halt> {
        let (mut session, relations, mut flags) = (setting.start()?, setting.relations, Vec::new());
        let script = &mut session.script;
        for step in 0..=STAYS[STAYS.len() - 1] {
            let time = Time::Step(step);
            [time, time.after()].into_iter().for_each(|time| script.declare(time));
            flags.push(
                predicates
                    .iter()
                    .map(|&predicate| relations.expression(predicate, time))
                    .collect_vec(),
            );
        }
        // The first step is asked about all the time, so its predicates get names.
        for (step, flags) in flags.iter_mut().enumerate().take(2) {
            for (index, flag) in flags.iter_mut().enumerate() {
                let meaning = std::mem::replace(flag, format!("predicate{index}_at_{step}"));
                script.flag(flag, Some(&meaning));
            }
        }
        script.assert(relations.valid(Time::Step(0)));
        script.flag("moves0", None);
        script.assert(format_args!("(=> moves0 {})", relations.step(Time::Step(0))));
        Ok(Self { session, flags, rankings: Vec::new() })
    }

    /// The differences in comparisons, and the numeric variables, each with either sign.
    fn add_rankings(&mut self, compared: &[(TermId, [TermId; 2])]) {
        let relations = self.session.script.relations;
        let system = &relations.system;
        let variables = system
            .variables
            .iter()
            .filter(|own| own.role == Role::State && is_number(system.terms.sort(own.term)));
        let candidates = compared
            .iter()
            .map(|entry| entry.1.map(Some))
            .chain(variables.map(|own| [Some(own.term), None]));
        for sides in candidates
            .unique()
            .take(MOST_RANKINGS)
            .flat_map(|[left, right]| [[left, right], [right, left]])
        {
            let [before, after] = [0, 1].map(|step| {
                let real = |side: Option<TermId>| match side.map(|term| {
                    (relations.expression(term, Time::Step(step)), system.terms.sort(term))
                }) {
                    None => "0.0".to_owned(),
                    Some((text, Sort::Real)) => text,
                    Some((text, _)) => format!("(to_real {text})"),
                };
                format!("(- {})", sides.map(real).join(" "))
            });
            self.rankings.push(format!("(or (< {before} 0.0) (< (- {before} 1.0) {after}))"));
        }
    }

    /// The blocks in which the state at a step can lie, given a condition.
    fn blocks(&mut self, condition: &str, step: usize) -> Result<Vec<Vec<bool>>, Halt> {
        let (session, flags, mut found) = (&mut self.session, &self.flags[step], Vec::new());
        session.script.command(format_args!("(push 1)(assert {condition})"));
        while session.is_possible(&[])? {
            let block = session.solver.truths(flags)?;
            session.script.assert(format_args!("(not {})", all(pinned(flags, &block))));
            found.push(block);
            if found.len() > MOST_BLOCKS {
                return Err(too_many());
            }
        }
        session.script.command("(pop 1)");
        Ok(found)
    }

    /// False only if no infinite path lies within the block.
    fn may_stay(&mut self, block: &[bool]) -> Result<bool, Halt> {
        let (relations, session) = (self.session.script.relations, &mut self.session);
        let stays = |steps: usize| {
            let inside = self.flags[..=steps].iter().flat_map(|flags| pinned(flags, block));
            all(inside.chain((0..steps).map(|step| relations.step(Time::Step(step)))))
        };
        if session.can_hold(&all([stays(1), relations.same_state([0, 1].map(Time::Step))]))? {
            return Ok(true);
        }
        let doubts = self.rankings.iter().map(|ranking| all([stays(1), ranking.clone()]));
        for doubt in doubts.chain(STAYS.map(stays)) {
            if !session.can_hold(&doubt)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
