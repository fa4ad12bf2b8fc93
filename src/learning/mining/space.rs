//! Finds a model's reachable states, one by one if they are few and as BDDs otherwise.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::circuit::Part;
use kripkit_model::formula::Formula;
use kripkit_model::value::{Domain, Value};

use super::observed::Observed;
use crate::learning::atoms::{Atom, Subject};
use crate::problem::Problem;
use crate::problem::observation::Observation;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::bdd::Bdd;
use crate::spaces::circuit::simplify::Core;
use crate::spaces::explicit::Space;
use crate::spaces::explicit::ctl::CtlChecker;
use crate::spaces::sets::Sampling;
use crate::spaces::symbolic::{Runs, Symbolic};

/// The effort, in gate evaluations, of listing the states before BDDs are tried.
const LISTING_EFFORT: usize = 1 << 25;
/// A model with constraints needs a solver for each state, so the listing also has a share of the time.
const LISTING_SHARES: usize = 8;
/// With more edges than this, a fixed point is mostly quicker on BDDs.
const MOST_EDGES: usize = 1 << 18;

/// The least and the greatest value of a quantity.
pub(super) type Range = [Value; 2];

/// Work on either kind of sets.
pub(crate) trait OnStates {
    type Output;

    /// `observed` has a set for each condition. There is a range for each quantity, if any run is fair.
    fn run<S: Sampling>(self, observed: Observed<'_, S>, ranges: Vec<Range>) -> Self::Output;
}

/// What is to be seen of a model.
pub(crate) struct Exploration<'a> {
    pub conditions: &'a [Formula<usize>],
    pub quantities: &'a [Arc<Subject>],
    pub resources: &'a Resources,
}

/// The atoms that say how far each quantity gets.
pub(super) fn bounds(quantities: &[Arc<Subject>], ranges: &[Range]) -> Vec<Atom> {
    let atoms = |(quantity, [low, high]): (&Arc<Subject>, &Range)| match low == high {
        true => vec![Atom::against(quantity, "=", low, 0.0)],
        false => {
            vec![Atom::against(quantity, ">=", low, 0.5), Atom::against(quantity, "<=", high, 0.0)]
        }
    };
    quantities.iter().zip(ranges).flat_map(atoms).collect()
}

impl Exploration<'_> {
    /// `None` for a model with infinitely many states.
    pub fn run<Work: OnStates>(
        &self,
        problem: &mut Problem<'_>,
        work: Work,
    ) -> Result<Option<Work::Output>, Stop> {
        if problem.is_infinite() {
            return Ok(None);
        }
        let names = self.quantities.iter().map(|own| own.name.clone()).collect_vec();
        let observation =
            Observation::new(problem, &names).expect("quantities are part of the state");
        problem.observations = vec![observation.clone()];
        let (cone, columns) = (problem.on_cone(&[]), observation.columns());
        let mut space = Space::new(&cone, true, self.resources);
        let limits = &self.resources.limits;
        let is_listed = match problem.is_system() {
            true => space.explore(LISTING_EFFORT, &limits.share(LISTING_SHARES)) == Ok(true),
            false => space.explore(usize::MAX, limits)?,
        };
        if is_listed && space.unbounded().is_none() {
            let structure = space.structure()?;
            if !problem.is_system() || structure.successors.edge_count() <= MOST_EDGES {
                let checker = CtlChecker::new(&structure, problem.dead_ends);
                let atoms =
                    self.conditions.iter().map(|own| space.states_with(own)).try_collect()?;
                let observed = Observed::new(&checker, atoms)?;
                let ranges = self.listed_ranges(&space, &observed.states, &columns)?;
                return Ok(Some(work.run(observed, ranges)));
            }
        }
        drop(space);
        problem.is_system().then(|| self.symbolically(problem, &columns, work)).transpose()
    }

    fn listed_ranges(
        &self,
        space: &Space<'_>,
        states: &FixedBitSet,
        columns: &[usize],
    ) -> Result<Vec<Range>, Stop> {
        let mut ranges: Vec<Range> = Vec::new();
        for state in states.ones().filter(|_| !columns.is_empty()) {
            self.resources.limits.check()?;
            let values = space.values(state as u32);
            for (position, value) in columns.iter().map(|&column| &values[column]).enumerate() {
                match ranges.get_mut(position) {
                    Some(range) => widen(range, value),
                    None => ranges.push([value.clone(), value.clone()]),
                }
            }
        }
        Ok(ranges)
    }

    fn symbolically<Work: OnStates>(
        &self,
        problem: &Problem<'_>,
        columns: &[usize],
        work: Work,
    ) -> Result<Work::Output, Stop> {
        let (system, circuit, limits) =
            (problem.system(), problem.circuit(), &self.resources.limits);
        let core =
            Core { part: Part::whole(circuit.clone()).cone_of_influence(), facts: Vec::new() }
                .simplified(limits)?;
        let (mut symbolic, own) =
            (Symbolic::new(system, circuit, &core.part, limits)?, &core.part.circuit);
        let latches = own.latches.iter().map(|latch| latch.current).collect_vec();
        let states = symbolic.cone(&latches, true)?;
        let runs = Runs::new(&states, None)?;
        let signal = |&atom: &usize| own.observed[&problem.symbolic().atoms[atom]];
        let atoms = self
            .conditions
            .iter()
            .map(|condition| symbolic.encoding.condition(&condition.map(signal)));
        let (observed, mut ranges) = (Observed::new(&runs, atoms.try_collect()?)?, Vec::new());
        for variable in columns
            .iter()
            .map(|&column| &system.variables[column])
            .filter(|_| !observed.states.is_false())
        {
            let bits = symbolic.encoding.functions(&own.codes[&variable.term])?;
            let [low, high] = [false, true]
                .map(|is_greatest| extreme(&observed.states, &bits, &variable.domain, is_greatest));
            ranges.push([low?, high?]);
        }
        Ok(work.run(observed, ranges))
    }
}

pub(super) fn widen([low, high]: &mut Range, value: &Value) {
    let is_below = |left: &Value, right: &Value| match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => left < right,
        _ => left.rank() < right.rank(),
    };
    if is_below(value, low) {
        low.clone_from(value);
    } else if is_below(high, value) {
        high.clone_from(value);
    }
}

/// Settles the bits of a code from the most significant one down.
fn extreme(states: &Bdd, bits: &[Bdd], domain: &Domain, is_greatest: bool) -> Result<Value, Stop> {
    let (mut states, mut code) = (states.clone(), vec![false; bits.len()]);
    for (position, bit) in bits.iter().enumerate().rev() {
        let is_sign =
            position + 1 == bits.len() && matches!(domain, Domain::Word(shape) if shape.signed);
        let wish = is_greatest != is_sign;
        code[position] = states.meets(&bit.negated_if(!wish))? == wish;
        states = states.and(&bit.negated_if(!code[position]))?;
    }
    Ok(domain.decode(code))
}
