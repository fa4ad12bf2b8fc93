//! Which rules an engineer would keep: short ones about control, of many kinds and about many names,
//! of which none follows from the others.
//!
//! Costs are in bits, as those of atoms are. A greedy choice takes the cheapest rule each time, and
//! then charges more for rules that are like it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::axioms::Axioms;
use super::entailment::Premise;
use super::kind::{RuleKind, kind};
use super::literals::cost;
use super::rule::{Literal, Pattern, Rule};
use super::sample::Columns;
use super::solving::Found;
use super::wording::Wording;
use crate::learning::atoms::Atom;
use crate::problem::observation::matches;
use crate::runtime::limits::{Limits, Stop};

/// Once so many rules are chosen, one that costs this much more than their mean would only be padding.
const FEWEST: usize = 8;
const WIDEST_GAP: f32 = 4.0;

/// A rule with its twins.
#[derive(Clone)]
pub(crate) struct Entry {
    pub rules: Vec<Rule>,
    pub kind: RuleKind,
    cost: f32,
}

pub(super) struct Ranking<'a> {
    pub atoms: &'a [Atom],
    /// The patterns of names that were asked about.
    pub about: &'a [String],
    pub columns: &'a Columns,
}

/// What two rules may have in common, which makes the second less worth reading.
#[derive(PartialEq, Eq, Hash)]
enum Trait<'a> {
    Kind(RuleKind),
    Name(&'a str),
    /// A kind of rule about just these names.
    Topic(RuleKind, Vec<&'a str>),
}

impl<'a> Ranking<'a> {
    fn shapes(&self, literals: impl Iterator<Item = Literal>) -> Vec<&'a str> {
        let subjects = literals.flat_map(|literal| &self.atoms[literal.atom()].subjects);
        subjects.map(|subject| &subject.shape[..]).sorted().dedup().collect()
    }

    fn cost(&self, Found { rule, overlap }: &Found, kind: RuleKind) -> f32 {
        let wording = Wording(self.atoms);
        let mut parts = Vec::new();
        for clause in rule.conditions().dedup().flat_map(|own| &own.0).filter(|own| !own.is_empty())
        {
            let costs = clause.iter().map(|&literal| cost(self.atoms, literal));
            match wording.values(clause) {
                Some(_) => {
                    parts.push(costs.fold(0.0, f32::max) + (clause.len() as f32).log2() / 2.0)
                }
                None => parts.extend(costs),
            }
        }
        let names = rule
            .literals()
            .flat_map(|literal| &self.atoms[literal.atom()].subjects)
            .map(|own| &own.name)
            .unique()
            .collect_vec();
        let length = parts.len().min(names.len() + 1).saturating_sub(2) as f32;
        let pattern = match (rule.then.pattern, &rule.when) {
            (Pattern::Now, Some(_)) if parts.len() == 1 => -1.0,
            (
                Pattern::Now | Pattern::Equivalence | Pattern::Eventually | Pattern::Until,
                Some(_),
            ) => 0.0,
            (Pattern::Possibly, Some(when)) if when.is_true() => 0.5,
            (Pattern::Next | Pattern::Always, Some(_))
            | (Pattern::Eventually | Pattern::Possibly, None) => 1.0,
            _ => 2.0,
        };
        let is_mutual = kind == RuleKind::Exclusion && self.shapes(rule.literals()).len() == 1;
        let looseness = if is_mutual { -1.0 } else { (-overlap.log2()).min(4.0) / 2.0 };
        let unmentioned = self
            .about
            .iter()
            .filter(|pattern| !names.iter().any(|name| matches(pattern, name)))
            .count();
        let (per_literal, off_topic) = match self.about.len() {
            0 => (2.0, 0.0),
            count => (0.5, 6.0 * unmentioned as f32 / count as f32),
        };
        // A rule is as obscure as its most obscure part, and short rules get no advantage twice.
        parts.iter().sum::<f32>() / parts.len().max(1) as f32
            + parts.iter().copied().fold(0.0, f32::max)
            + per_literal * length
            + pattern
            + looseness
            + off_topic
    }

    /// The cheapest first.
    pub fn entries(&self, groups: Vec<Vec<Found>>) -> Vec<Entry> {
        let entry = |group: Vec<Found>| {
            let kind = kind(Wording(self.atoms), &group[0].rule);
            let cost = group.iter().map(|found| self.cost(found, kind)).fold(f32::MAX, f32::min);
            Entry { rules: group.into_iter().map(|found| found.rule).collect(), kind, cost }
        };
        groups
            .into_iter()
            .map(entry)
            .sorted_by(|left, right| left.cost.total_cmp(&right.cost))
            .collect()
    }

    /// Each with what it costs for every rule before that has it too.
    fn traits(&self, entry: &Entry) -> Vec<(Trait<'a>, f32)> {
        let shapes = self.shapes(entry.rules[0].literals());
        let each = if self.about.is_empty() { 0.5 / shapes.len() as f32 } else { 0.0 };
        let topic = (
            Trait::Topic(entry.kind, shapes.clone()),
            if self.about.is_empty() { 0.5 } else { 0.125 },
        );
        shapes
            .into_iter()
            .map(|shape| (Trait::Name(shape), each))
            .chain([(Trait::Kind(entry.kind), 0.375), topic])
            .collect()
    }

    /// Adds the best of the entries to those `chosen`, until there are `count`. None follows from what
    /// is `given` together with the others.
    pub fn choose(
        &self,
        entries: &[Entry],
        (chosen, count): (&mut Vec<(usize, Premise)>, usize),
        (axioms, given): (&mut Axioms, &[&Premise]),
        limits: &Limits,
    ) -> Result<(), Stop> {
        let (fairness, mut uses) =
            (axioms.premise_of_fairness(), FxHashMap::<Trait<'_>, f32>::default());
        let key = |cost: f32| (cost * 1024.0) as i64;
        let mut queue: BinaryHeap<_> = entries
            .iter()
            .enumerate()
            .map(|(position, own)| Reverse((key(own.cost), position)))
            .collect();
        while let Some(Reverse((known, position))) = queue.pop().filter(|_| chosen.len() < count) {
            let (entry, traits) = (&entries[position], self.traits(&entries[position]));
            let charge: f32 =
                traits.iter().map(|(own, each)| each * uses.get(own).unwrap_or(&0.0)).sum();
            if key(entry.cost + charge) > known {
                queue.push(Reverse((key(entry.cost + charge), position)));
                continue;
            }
            let usual =
                chosen.iter().map(|own| entries[own.0].cost).sum::<f32>() / chosen.len() as f32;
            if self.about.is_empty() && chosen.len() >= FEWEST && entry.cost > usual + WIDEST_GAP {
                continue;
            }
            limits.check()?;
            let premise = axioms.premise_of_rules(&entry.rules, self.columns);
            let premises =
                given.iter().copied().chain(chosen.iter().map(|own| &own.1)).collect_vec();
            if axioms.entails(&premises, &premise)? || axioms.entails(&[&fairness], &premise)? {
                continue;
            }
            if admit(chosen, (position, premise), axioms)? {
                traits.into_iter().for_each(|(own, _)| *uses.entry(own).or_default() += 1.0);
            }
        }
        Ok(())
    }
}

/// A newcomer takes the place of the rules that it implies alone. It stays out if it would make a
/// better rule follow only with the help of others, since a reader would then miss that one. But what
/// is sure to happen says more than what may, so a rule about a possibility gives way even then.
fn admit(
    chosen: &mut Vec<(usize, Premise)>,
    newcomer: (usize, Premise),
    axioms: &mut Axioms,
) -> Result<bool, Stop> {
    let is_possibility = |own: &Premise| own.claims[0].pattern == Pattern::Possibly;
    let mut stays = Vec::new();
    for (_, premise) in chosen.iter() {
        stays.push(!axioms.entails(&[&newcomer.1], premise)?);
    }
    let place = stays.iter().position(|&own| !own);
    for (position, (_, premise)) in chosen.iter().enumerate() {
        let others = (0..chosen.len()).filter(|&other| other != position && stays[other]);
        let others = others.map(|other| &chosen[other].1).chain([&newcomer.1]).collect_vec();
        if stays[position] && axioms.entails(&others, premise)? {
            if !is_possibility(premise) || is_possibility(&newcomer.1) {
                return Ok(false);
            }
            stays[position] = false;
        }
    }
    let place = place.map(|place| stays[..place].iter().filter(|&&own| own).count());
    let mut flags = stays.into_iter();
    chosen.retain(|_| flags.next() == Some(true));
    chosen.insert(place.unwrap_or(chosen.len()), newcomer);
    Ok(true)
}
