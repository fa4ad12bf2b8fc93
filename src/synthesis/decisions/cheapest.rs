//! The cheapest legal set that meets some clauses, by Narodytska and Bacchus's core-guided MaxSAT.
//!
//! Each core raises the lower bound, and is restated as further penalties that keep every set's cost.
//! So clauses can be added at any time, and the work so far still holds.

use itertools::Itertools;
use kripkit_encodings::clauses::Literal;
use kripkit_model::circuit::{Gates, Signal};

use super::oracle::LearnedClause;
use super::rules::{Rules, Set};
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::minimise::minimise;
use crate::solvers::sat::GateSolver;

/// Conflicts to spend on each try at a smaller core.
const CONFLICT_LIMIT: u32 = 500;

pub(crate) struct Cheapest {
    gates: Gates,
    solver: GateSolver,
    taken: Vec<Signal>,
    /// A set weighs `lower`, and the weight of each of these that is true. A unit of cost outweighs
    /// any number of decisions, which weigh 1 each.
    penalties: Vec<(Signal, u128)>,
    lower: u128,
    most_weight: Option<u128>,
}

impl Cheapest {
    pub fn new(rules: &Rules, resources: &Resources) -> Self {
        let (mut gates, mut solver, count) =
            (Gates::default(), resources.gate_solver(), rules.costs.len());
        let taken = (0..count).map(|_| gates.leaf()).collect_vec();
        let mut demands = Vec::new();
        for (index, &own) in taken.iter().enumerate() {
            demands.extend(
                rules.requires[index].iter().map(|&other| gates.implies(own, taken[other])),
            );
            demands.extend(
                rules.conflicts[index].iter().map(|&other| gates.implies(own, !taken[other])),
            );
        }
        if let Some(most) = rules.most.filter(|&most| most < count) {
            // Entry `n` says that more than `n` of those so far are taken.
            let mut exceeds = vec![Signal::FALSE; most + 1];
            for (&own, number) in itertools::iproduct!(&taken, (0..=most).rev()) {
                let reaches = gates
                    .and(own, number.checked_sub(1).map_or(Signal::TRUE, |fewer| exceeds[fewer]));
                exceeds[number] = gates.or(exceeds[number], reaches);
            }
            demands.push(!exceeds[most]);
        }
        demands.into_iter().for_each(|demand| solver.require(&gates, demand));
        let scale = count as u128 + 1;
        let penalties =
            taken.iter().zip(&rules.costs).map(|(&own, cost)| (own, cost.0 * scale + 1)).collect();
        Self {
            gates,
            solver,
            taken,
            penalties,
            lower: 0,
            most_weight: rules.budget.map(|budget| (budget.0 + 1) * scale - 1),
        }
    }

    pub fn learn(&mut self, clause: &LearnedClause) {
        let clause = clause
            .iter()
            .map(|&(decision, is_taken)| {
                self.solver.literal(&self.gates, self.taken[decision].invert_if(!is_taken))
            })
            .collect_vec();
        self.solver.sat.add(&clause);
    }

    /// For each penalty of at least that weight, its position and a literal that avoids it.
    fn avoiding(&mut self, least: u128) -> Vec<(usize, Literal)> {
        let heavy = self.penalties.iter().enumerate().filter(|(_, penalty)| penalty.1 >= least);
        heavy
            .map(|(position, penalty)| (position, self.solver.literal(&self.gates, !penalty.0)))
            .collect()
    }

    fn chosen(&mut self) -> Set {
        (0..self.taken.len()).filter(|&decision| self.solver.value(self.taken[decision])).collect()
    }

    pub fn next(&mut self) -> Result<Option<Set>, Stop> {
        let literals =
            |avoided: &[(usize, Literal)]| avoided.iter().map(|entry| entry.1).collect_vec();
        // Heavy penalties come first, since their cores raise the bound most.
        let mut least = u128::MAX;
        while self.most_weight.is_none_or(|most| self.lower <= most) {
            let avoided = self.avoiding(least);
            if self.solver.sat.solve(&literals(&avoided), None)? == Some(true) {
                match self
                    .penalties
                    .iter()
                    .map(|penalty| penalty.1)
                    .filter(|&weight| weight < least)
                    .max()
                {
                    Some(next) => least = next.div_ceil(2),
                    None => return Ok(Some(self.chosen())),
                }
                continue;
            }
            let sat = &mut self.solver.sat;
            let core = avoided.into_iter().filter(|entry| sat.failed(entry.1)).collect_vec();
            let core = minimise(&core, |part| {
                Ok(sat.solve(&literals(part), Some(CONFLICT_LIMIT))? == Some(false))
            })?;
            let Some(weight) = core.iter().map(|entry| self.penalties[entry.0].1).min() else {
                break;
            };
            self.lower += weight;
            // One of them is paid for now. Each further one is a new penalty.
            let mut earlier = Signal::FALSE;
            for (position, _) in core {
                let own = self.penalties[position].0;
                self.penalties[position].1 -= weight;
                self.penalties.push((self.gates.and(earlier, own), weight));
                earlier = self.gates.or(earlier, own);
            }
            self.solver.require(&self.gates, earlier);
            self.penalties.retain(|&(signal, weight)| weight > 0 && signal != Signal::FALSE);
        }
        Ok(None)
    }

    /// A legal set that meets the clauses and has as many decisions as it can, the first ones in preference.
    pub fn generous(&mut self, preferred: &[usize]) -> Result<Option<Set>, Stop> {
        let mut assumptions = Vec::new();
        for &decision in preferred {
            assumptions.push(self.solver.exact(&self.gates, self.taken[decision]));
            if self.solver.sat.solve(&assumptions, None)? != Some(true) {
                assumptions.pop();
            }
        }
        Ok((self.solver.sat.solve(&assumptions, None)? == Some(true)).then(|| self.chosen()))
    }

    /// Of the sets that weigh as much as the last one proposed, the first in file order.
    pub fn earliest(&mut self, proposed: &Set) -> Result<Set, Stop> {
        let (mut assumptions, mut best) =
            (self.avoiding(0).into_iter().map(|entry| entry.1).collect_vec(), proposed.clone());
        for decision in 0..self.taken.len() {
            assumptions.push(self.solver.exact(&self.gates, self.taken[decision]));
            if best.contains(&decision) {
                continue;
            }
            if self.solver.sat.solve(&assumptions, None)? == Some(true) {
                best = self.chosen();
            } else {
                assumptions.pop();
            }
        }
        Ok(best)
    }
}
