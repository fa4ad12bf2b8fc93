//! Boolean combinations of formulas by beam search, after Bathie, Fijalkow, Matricon, Mouillon and
//! Vandenhove's Bolt. Here a subformula that two parts share counts once.

use itertools::Itertools;
use kripkit_model::formula::CtlOperator::{self, *};
use kripkit_model::formula::Grammar;
use multiversion::multiversion;
use rustc_hash::FxHashSet;

use super::dag::Dag;
use super::shortlist::{Entry, RANKINGS, scores};
use super::vectors::{Errors, Layout, fingerprint};
use crate::runtime::limits::{Limits, Stop};

/// No combination is built beyond this size.
const LARGEST: usize = 96;

/// A formula by its subformulas, of which it is the last.
pub(super) type Part = Entry<Vec<u32>>;

/// The best combinations of one size.
#[derive(Clone)]
struct Level {
    members: Vec<Part>,
    /// A newcomer has to score less than one of these.
    thresholds: [u64; RANKINGS],
    seen: FxHashSet<u64>,
}

pub(super) struct Beam<'a> {
    layout: &'a Layout,
    dag: &'a mut Dag,
    /// How many each ranking keeps of each size.
    width: usize,
    allowed_errors: u32,
    /// Only sizes below that of the best separating formula have one.
    levels: Vec<Level>,
    /// The smallest separating formula that it has found.
    pub found: Option<u32>,
}

pub(super) fn root(part: &Part) -> u32 {
    part.formula[part.formula.len() - 1]
}

/// The number of nodes in either of two ascending lists.
fn union_size(first: &[u32], second: &[u32]) -> usize {
    first.len() + second.iter().filter(|node| first.binary_search(node).is_err()).count()
}

#[inline(always)]
fn combined(operator: CtlOperator, left: u64, right: u64) -> u64 {
    match operator {
        And => left & right,
        Or => left | right,
        Implies => !left | right,
        _ => !left,
    }
}

impl<'a> Beam<'a> {
    /// It looks for formulas that are smaller than `bound`.
    pub fn new(
        layout: &'a Layout,
        dag: &'a mut Dag,
        (width, bound): (usize, usize),
        allowed_errors: u32,
    ) -> Self {
        let constant = u64::from(layout.counts[0]) * u64::from(layout.counts[1]);
        let level = Level {
            members: Vec::new(),
            thresholds: [constant; RANKINGS],
            seen: FxHashSet::default(),
        };
        Self {
            layout,
            dag,
            width,
            allowed_errors,
            levels: vec![level; bound.min(LARGEST)],
            found: None,
        }
    }

    /// Gives the combinations that it kept.
    pub fn run(
        &mut self,
        parts: &[Part],
        grammar: &Grammar,
        limits: &Limits,
    ) -> Result<Vec<Part>, Stop> {
        for part in parts {
            if self.is_wanted(part.formula.len(), part.errors) {
                self.enter(part.clone());
            }
        }
        let (mut kept, mut size) = (Vec::<Part>::new(), 1);
        while size + 1 < self.levels.len() {
            self.prune(size);
            let members = std::mem::take(&mut self.levels[size].members);
            // A larger formula has to do better than these.
            let best = |ranking: usize| {
                members.iter().map(|own| scores(self.layout, own.errors)[ranking]).max()
            };
            let bars: [u64; RANKINGS] = std::array::from_fn(|ranking| {
                best(ranking).map_or(u64::MAX, |_| self.levels[size].thresholds[ranking])
            });
            for level in &mut self.levels[size + 1..] {
                level.thresholds.iter_mut().zip(bars).for_each(|(own, bar)| *own = bar.min(*own));
            }
            for member in members {
                limits.check()?;
                for others in [parts, &kept] {
                    extend(self, &member, others, grammar);
                }
                if grammar.has(Not) {
                    self.consider(Not, &member, &member);
                }
                kept.push(member);
            }
            size += 1;
        }
        Ok(kept)
    }

    #[inline(always)]
    fn is_wanted(&self, size: usize, errors: Errors) -> bool {
        self.levels.get(size).is_some_and(|level| {
            errors[0] + errors[1] <= self.allowed_errors
                || scores(self.layout, errors)
                    .iter()
                    .zip(&level.thresholds)
                    .any(|(own, most)| own < most)
        })
    }

    #[inline(always)]
    fn consider(&mut self, operator: CtlOperator, left: &Part, right: &Part) {
        let words = || {
            left.signature
                .iter()
                .zip(&right.signature)
                .map(|own| combined(operator, *own.0, *own.1))
        };
        let errors = self.layout.errors(words());
        // Thresholds mostly fall with the size, so the least that it can have is the best case.
        if errors != left.errors
            && errors != right.errors
            && self.is_wanted(left.formula.len().max(right.formula.len()) + 1, errors)
            && self.is_wanted(union_size(&left.formula, &right.formula) + 1, errors)
        {
            let (node, mut formula) =
                (self.dag.apply(operator, root(left), root(right)), Vec::new());
            self.dag.below(node, &mut formula);
            let present =
                self.layout.classes[0].iter().zip(&self.layout.classes[1]).map(|own| own.0 | own.1);
            self.enter(Part {
                formula,
                errors,
                signature: words().zip(present).map(|own| own.0 & own.1).collect(),
            });
        }
    }

    fn enter(&mut self, part: Part) {
        let (size, print) = (part.formula.len(), fingerprint(&part.signature));
        if part.errors[0] + part.errors[1] <= self.allowed_errors {
            self.found = Some(root(&part));
            self.levels.truncate(size);
        } else if !self.levels[..size].iter().any(|level| level.seen.contains(&print))
            && self.levels[size].seen.insert(print)
        {
            self.levels[size].members.push(part);
            if self.levels[size].members.len() > 2 * RANKINGS * self.width {
                self.prune(size);
            }
        }
    }

    fn prune(&mut self, size: usize) {
        let Level { members, thresholds, .. } = &mut self.levels[size];
        let mut is_kept = vec![false; members.len()];
        for (ranking, threshold) in thresholds.iter_mut().enumerate() {
            let scored =
                members.iter().map(|own| scores(self.layout, own.errors)[ranking]).zip(0_usize..);
            let best =
                scored.filter(|own| own.0 <= *threshold).k_smallest(self.width).collect_vec();
            best.iter().for_each(|own| is_kept[own.1] = true);
            *threshold = best.get(self.width - 1).map_or(*threshold, |own| own.0);
        }
        let mut flags = is_kept.into_iter();
        members.retain(|_| flags.next() == Some(true));
    }
}

#[multiversion(targets("x86_64+avx2+popcnt"))]
fn extend(beam: &mut Beam<'_>, member: &Part, others: &[Part], grammar: &Grammar) {
    let [and, or, implies] = [And, Or, Implies].map(|own| grammar.has(own));
    for other in others {
        if and {
            beam.consider(And, member, other);
        }
        if or {
            beam.consider(Or, member, other);
        }
        if implies {
            beam.consider(Implies, member, other);
            beam.consider(Implies, other, member);
        }
    }
}
