//! A set of parameter values as a short condition: a few cases, each of which bounds some measures.

use itertools::Itertools;
use serde::Serialize;

use super::measure::{Bound, Measure};
use super::regions::Axis;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;

/// A longer condition is of no use to a reader.
pub(crate) const READABLE_CASES: usize = 12;
/// A condition may have this many bounds for each case that it may have.
const BOUNDS_PER_CASE: usize = 4;
/// Parameters are compared with each other if there are at most so many, of at most so many bits.
const MOST_COMPARED: usize = 5;
const WIDEST_COMPARED: usize = 10;

/// A condition on parameters or on states. It says nothing of values that the model does not admit,
/// or of states that cannot be reached.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Condition {
    /// In NuSMV's syntax.
    pub text: String,
    /// If not, no short condition was found, and this one covers only some of the values.
    pub exact: bool,
}

struct Case<'a> {
    bounds: Vec<(&'a Measure<'a>, Bound)>,
    members: Bdd,
}

/// Values outside `admitted` may fall on either side.
pub(crate) fn describe(
    axes: &[Axis],
    [set, admitted]: [&Bdd; 2],
    most_cases: usize,
) -> Result<Condition, Stop> {
    let others = &admitted.without(set)?;
    if set.is_false() || others.is_false() {
        return Ok(Condition {
            text: if set.is_false() { "FALSE" } else { "TRUE" }.to_owned(),
            exact: true,
        });
    }
    let read = [set.support(), others.support()].concat().into_iter().sorted().collect_vec();
    let matters = |axis: &&Axis| axis.bits.iter().any(|bit| read.binary_search(bit).is_ok());
    let mut measures: Vec<Measure<'_>> =
        axes.iter().filter(matters).map(|axis| Measure::of(axis, set.manager())).try_collect()?;
    let numbers =
        measures.iter().filter(|own| (2..=WIDEST_COMPARED).contains(&own.width())).collect_vec();
    let pairs = numbers.iter().tuple_combinations().filter(|_| numbers.len() <= MOST_COMPARED);
    let pairs: Vec<_> =
        pairs.map(|(left, right)| Measure::of_pair(left, right)).flatten_ok().try_collect()?;
    let plain = measures.len();
    measures.extend(pairs);
    let mut found = Vec::new();
    for count in [plain, measures.len()].into_iter().dedup() {
        let (cases, exact) = cover(&measures[..count], [set, others], most_cases)?;
        found.push(Condition { text: text(&cases), exact });
        if let (cases, true) = cover(&measures[..count], [others, set], most_cases)? {
            found.push(Condition { text: format!("!({})", text(&cases)), exact: true });
        }
    }
    // A negation is harder to read than its length says.
    let cost = |own: &Condition| own.text.len() + if own.text.starts_with("!(") { 12 } else { 0 };
    let shortest = found.iter().filter(|own| own.exact).min_by_key(|own| cost(own));
    Ok(shortest.unwrap_or(&found[0]).clone())
}

fn text(cases: &[Case<'_>]) -> String {
    let case = |case: &Case<'_>| {
        let text = case.bounds.iter().map(|(measure, bound)| measure.text(bound)).join(" & ");
        if cases.len() > 1 && text.contains(" & ") { format!("({text})") } else { text }
    };
    cases.iter().map(case).join(" | ")
}

/// Cases that have none of the `unwanted`, and whether they have all of the `wanted`.
fn cover<'a>(
    measures: &'a [Measure<'a>],
    [wanted, unwanted]: [&Bdd; 2],
    most_cases: usize,
) -> Result<(Vec<Case<'a>>, bool), Stop> {
    let around = |set: &Bdd| -> Result<Vec<_>, Stop> {
        measures.iter().map(|measure| Ok((measure, measure.around(set)?))).collect()
    };
    let bounding = Case::of(around(wanted)?.into_iter().rev().collect(), wanted)?;
    if !bounding.members.meets(unwanted)? {
        let mut only = bounding.widened(unwanted)?;
        only.bounds.reverse();
        return Ok((vec![only], true));
    }
    let (mut cases, mut left) = (Vec::<Case<'_>>::new(), wanted.clone());
    let variables =
        [wanted.support(), unwanted.support()].concat().into_iter().unique().collect_vec();
    while let Some(values) = left.example().filter(|_| cases.len() / 2 < most_cases) {
        let point =
            left.manager().cube(variables.iter().map(|&own| (own, values[usize::from(own)])))?;
        let case = Case::of(around(&point)?, wanted)?.widened(unwanted)?;
        left = left.without(&case.members)?;
        cases.push(case);
    }
    for position in (0..cases.len()).rev().filter(|_| left.is_false()) {
        let (case, mut own) = (cases.remove(position), wanted.clone());
        for other in &cases {
            own = own.without(&other.members)?;
        }
        cases.splice(position..position, (!own.is_false()).then_some(case));
    }
    let lengths = cases.iter().scan(0, |total, case| {
        *total += case.bounds.len();
        Some(*total)
    });
    let fitting = lengths
        .take(most_cases)
        .take_while(|&total| total.div_ceil(BOUNDS_PER_CASE) <= most_cases)
        .count()
        .max(1);
    let is_whole = left.is_false() && fitting == cases.len();
    cases.truncate(if is_whole { fitting } else { fitting.min(3) });
    Ok((cases, is_whole))
}

impl<'a> Case<'a> {
    /// `any` is any function of the same manager.
    fn of(bounds: Vec<(&'a Measure<'a>, Bound)>, any: &Bdd) -> Result<Self, Stop> {
        let mut members = any.manager().constant(true);
        for (measure, bound) in bounds.iter().rev() {
            members = members.and(&measure.within(bound)?)?;
        }
        Ok(Self { bounds, members })
    }

    /// Drops the bounds that it can, the first first, and then loosens the rest.
    fn widened(mut self, unwanted: &Bdd) -> Result<Self, Stop> {
        for loosens in [false, true] {
            let mut later = vec![unwanted.clone()];
            for (measure, bound) in self.bounds.iter().skip(1).rev() {
                later.push(later[later.len() - 1].and(&measure.within(bound)?)?);
            }
            let (mut kept, mut members) = (Vec::new(), unwanted.manager().constant(true));
            for ((measure, bound), later) in self.bounds.into_iter().zip(later.into_iter().rev()) {
                let kept_out = later.and(&members)?;
                if !kept_out.is_false() {
                    let bound = if loosens { measure.loosened(&bound, &kept_out)? } else { bound };
                    members = members.and(&measure.within(&bound)?)?;
                    kept.push((measure, bound));
                }
            }
            self = Self { bounds: kept, members };
        }
        Ok(self)
    }
}
