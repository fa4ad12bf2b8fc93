//! The quotient by some predicates, after Engelhardt and Huuck. A block keeps its self-loop only if
//! a run may stay in it for ever, so universal properties without `X` carry over, liveness included.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_encodings::first_order::{Relations, Time, all};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::{Operation, Sort, Term, TermId};
use kripkit_model::value::{Domain, Value};

use super::{Session, Setting};
use crate::solvers::smt::Halt;

const MOST_BLOCKS: usize = 20_000;
/// The lengths of path that are looked for within a block.
const STAYS: [usize; 3] = [2, 5, 16];
/// By default, a variable with at most this many values is told exactly, and at most this many
/// unbounded ones are compared with each other.
const MOST_VALUES: u64 = 16;
const MOST_COMPARED: usize = 6;
const MOST_RANKINGS: usize = 32;

/// A block is the predicates' values in its states.
pub(crate) struct Quotient {
    pub blocks: IndexSet<Vec<bool>>,
    /// So many of the first blocks are initial.
    pub initial: usize,
    pub successors: Vec<Vec<u32>>,
}

fn is_number(sort: Sort) -> bool {
    matches!(sort, Sort::Integer(..) | Sort::Unbounded | Sort::Real)
}

/// The comparisons of numbers in a state that the behaviour and some conditions make, with their sides.
fn comparisons(relations: &Relations, conditions: &[TermId]) -> Vec<(TermId, [TermId; 2])> {
    let (system, terms) = (&relations.system, &relations.system.terms);
    let comparison = |id: TermId| match terms[id] {
        Term::Apply(Operation::Less | Operation::Equal, left, right)
            if !system.is_about_steps(id)
                && is_number(terms.sort(left))
                && is_number(terms.sort(right)) =>
        {
            Some((id, [left, right]))
        }
        _ => None,
    };
    relations.subterms(conditions).into_iter().filter_map(comparison).collect()
}

/// Adds to the system the values of its small variables, and the order of its unbounded ones.
pub(crate) fn default_predicates(system: &mut TransitionSystem) -> Vec<TermId> {
    let (terms, mut predicates, mut unbounded) = (&mut system.terms, Vec::new(), Vec::new());
    for variable in system.variables.iter().filter(|variable| variable.role != Role::Input) {
        let values: Vec<Value> = match &variable.domain {
            Domain::Boolean => vec![Value::Boolean(true)],
            domain if domain.last_code() >= Some(MOST_VALUES) => Vec::new(),
            &Domain::Range(low, high) => (low..high).map(Value::Integer).collect(),
            Domain::Enumeration(values) => values.iter().skip(1).cloned().collect(),
            Domain::Word(_) | Domain::Function(_) => Vec::new(),
            Domain::Integer | Domain::Real => {
                unbounded.push(variable.term);
                Vec::new()
            }
        };
        for value in values {
            let constant = terms.constant(value);
            predicates.push(terms.equal(variable.term, constant));
        }
    }
    if unbounded.len() <= MOST_COMPARED {
        predicates
            .extend(unbounded.into_iter().permutations(2).map(|pair| terms.less(pair[0], pair[1])));
    }
    predicates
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
        let (relations, compared) = (setting.relations, comparisons(setting.relations, predicates));
        let own =
            compared.iter().map(|entry| entry.0).filter(|id| harvests && !predicates.contains(id));
        let mut builder =
            Builder::new(setting, &predicates.iter().copied().chain(own).collect_vec())?;
        builder.add_rankings(&compared);
        let blocks = IndexSet::from_iter(builder.blocks(&relations.initial(Time::Step(0)), 0)?);
        let mut quotient = Self { initial: blocks.len(), blocks, successors: Vec::new() };
        while let Some(block) = quotient.blocks.get_index(quotient.successors.len()).cloned() {
            setting.limits.announce(format!("{} abstract states", quotient.blocks.len()));
            let here =
                all(pinned(&builder.flags[0], &block).into_iter().chain(["moves0".to_owned()]));
            let mut targets = builder.blocks(&here, 1)?;
            if drops_loops && targets.contains(&block) && !builder.may_stay(&block)? {
                targets.retain(|target| *target != block);
            }
            let numbers = targets
                .into_iter()
                .map(|target| quotient.blocks.insert_full(target).0 as u32)
                .collect();
            quotient.successors.push(numbers);
            if quotient.blocks.len() > MOST_BLOCKS {
                return Err(too_many());
            }
        }
        Ok(quotient)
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
                let meaning = std::mem::replace(flag, format!("predicate{index}@{step}"));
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
