//! Which patterns are solved, in which order, and for how long. The most telling atoms come first,
//! so that a search that is cut short has the rules that matter.

use itertools::{Itertools, iproduct};

use super::axioms::Axioms;
use super::rule::{Condition, Consequent, Literal, Pattern};
use super::solving::{Extent, Miner};
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::Sampling;

/// One hard fixed point gets only this share of the time that is left, and invariants the second.
const SHARES: usize = 8;
const SHARES_FOR_INVARIANTS: usize = 3;
/// How many of the cheapest literals are paired in a consequent.
const PAIRED: usize = 32;

/// How much is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Only what a finite run can refute.
    Safety,
    Broad,
    /// For a few names: longer antecedents, and more patterns.
    Deep,
}

impl Depth {
    fn of_invariants(self) -> Extent {
        match self {
            Depth::Safety | Depth::Broad => Extent { widths: &[usize::MAX, 600, 64], most: 4000 },
            Depth::Deep => Extent { widths: &[usize::MAX, 600, 128, 48, 28, 24, 20], most: 4000 },
        }
    }

    fn of_antecedents(self) -> Extent {
        match self {
            Depth::Safety | Depth::Broad => Extent { widths: &[usize::MAX, 128], most: 12 },
            Depth::Deep => Extent { widths: &[usize::MAX, 128, 48, 24, 20], most: 32 },
        }
    }
}

/// Runs steps within shares of a limit, and remembers why one was cut short.
struct Steps<'a, 'b, S: Sampling> {
    miner: &'a mut Miner<'b, S>,
    limits: &'a Limits,
    stop: Option<Stop>,
}

impl<'b, S: Sampling> Steps<'_, 'b, S> {
    fn run(
        &mut self,
        shares: usize,
        step: impl FnOnce(&mut Miner<'b, S>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.limits.check()?;
        self.miner.limits = self.limits.share(shares);
        self.miner.observed.sets.set_limits(&self.miner.limits);
        self.stop = step(self.miner).err().or(self.stop);
        Ok(())
    }

    fn solve(&mut self, then: Consequent, extent: Extent) -> Result<(), Stop> {
        self.run(SHARES, |miner| miner.solve(&then, extent))
    }

    fn single_literals(&mut self, axioms: &mut Axioms, depth: Depth) -> Result<(), Stop> {
        self.run(1, |miner| miner.add_constants(axioms))?;
        let extent = depth.of_invariants();
        self.run(SHARES_FOR_INVARIANTS, |miner| miner.add_invariants(axioms, extent))?;
        self.run(SHARES, |miner| {
            miner.add_later_invariants(Extent { most: extent.most / 16, ..extent })
        })?;
        for literal in self.miner.literals.kept.clone() {
            self.limits.announce(format!("rules about {}", self.miner.wording().literal(literal)));
            let patterns = [Pattern::Next, Pattern::Eventually, Pattern::Possibly];
            for pattern in patterns.into_iter().take(if depth == Depth::Safety { 1 } else { 3 }) {
                self.solve(Consequent::new(pattern, literal), depth.of_antecedents())?;
            }
            self.run(SHARES, |miner| miner.add_successors(literal))?;
            self.run(SHARES, |miner| miner.add_precedences(literal))?;
        }
        Ok(())
    }

    /// Pairs of literals on different names, the cheapest first.
    fn pairs(&self, count: usize) -> Vec<[Literal; 2]> {
        let literals = &self.miner.literals;
        let cost = |pair: &[Literal; 2]| literals.cost(pair[0]) + literals.cost(pair[1]);
        let all = iproduct!(literals.cheapest(count), literals.cheapest(count))
            .map(|(&left, &right)| [left, right]);
        let apart = all.filter(|&[left, right]| !literals.share_subject(left, right));
        apart.sorted_by(|left, right| cost(left).total_cmp(&cost(right))).collect()
    }

    /// A grant is taken to be something that holds only during a request.
    fn held_requests(&mut self) -> Result<(), Stop> {
        for [request, grant] in self.pairs(8 * PAIRED) {
            let (literals, columns) = (&self.miner.literals, &self.miner.sample.columns);
            if [request, grant].iter().all(|&own| literals.is_positive(own))
                && columns.of(grant).is_subset(columns.of(request))
            {
                self.run(SHARES, |miner| miner.add_held_request(request, grant))?;
            }
        }
        Ok(())
    }

    fn further_patterns(&mut self) -> Result<(), Stop> {
        let extent = Depth::Deep.of_antecedents();
        for literal in self.miner.literals.kept.clone() {
            for pattern in [
                Pattern::Always,
                Pattern::Persistence,
                Pattern::PossiblyNext,
                Pattern::PossiblyAlways,
            ] {
                self.solve(Consequent::new(pattern, literal), extent)?;
            }
        }
        for pair @ [first, second] in self.pairs(PAIRED) {
            let columns = &self.miner.sample.columns;
            // Otherwise the pair says what one of them does, or what an invariant does.
            let is_free = iproduct!([first, !first], [second, !second])
                .map(|(left, right)| !columns.of(left).is_disjoint(columns.of(right)));
            let [both, only_first, only_second, neither] =
                is_free.collect_array().unwrap_or_default();
            let (cube, clause) = (Condition::cube(&pair), Condition::clause(&pair));
            let is_new = first < second && only_first && only_second;
            let until = |pattern| Consequent { pattern, during: first.into(), goal: second.into() };
            let consequents = [
                (is_new && neither, Consequent::new(Pattern::Next, clause.clone())),
                (is_new && neither, Consequent::new(Pattern::Eventually, clause)),
                (is_new && both, Consequent::new(Pattern::Eventually, cube.clone())),
                (is_new && both, Consequent::new(Pattern::Possibly, cube)),
                (only_first && neither, until(Pattern::Until)),
                (only_first && both && neither, until(Pattern::Precedence)),
            ];
            for (_, then) in consequents.into_iter().filter(|entry| entry.0) {
                self.solve(then, extent)?;
            }
        }
        Ok(())
    }
}

/// Fills the miner's pool, and says why not all was tried, if so.
pub(super) fn search<S: Sampling>(
    miner: &mut Miner<'_, S>,
    axioms: &mut Axioms,
    depth: Depth,
    limits: &Limits,
) -> Option<Stop> {
    let mut steps = Steps { miner, limits, stop: None };
    let mut all = || {
        steps.single_literals(axioms, depth)?;
        match depth {
            Depth::Safety => Ok(()),
            Depth::Broad => steps.held_requests(),
            Depth::Deep => steps.held_requests().and_then(|()| steps.further_patterns()),
        }
    };
    all().err().or(steps.stop)
}
