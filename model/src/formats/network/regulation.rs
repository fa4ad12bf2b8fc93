//! What a declared regulation asks of the unknown functions.

use biodivine_lib_param_bn::{FnUpdate, Monotonicity, Regulation};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Builder, Fixed, Update};
use crate::stack::deep;
use crate::term::TermId;

/// The most cases to look at for one regulation.
const MOST_CASES: usize = 1 << 16;
/// Limits the check of a fully specified function, which only looks for mistakes. It bounds the
/// number of cases of all its regulations, times the size of the function.
const MOST_EFFORT: usize = 1 << 22;

/// A function's two values, with a regulator off and on, for all values of the other regulators.
struct Cases {
    target: usize,
    regulator: usize,
    fixed: Fixed,
    seen: FxHashSet<(usize, [TermId; 2])>,
    pairs: Vec<[TermId; 2]>,
    most: usize,
}

/// How the regulations of one target are checked.
pub(super) struct Plan {
    /// Orders in which to give the regulators their values.
    orders: Vec<Vec<usize>>,
    /// How many more cases may be looked at. There is no such limit with unknown functions, since
    /// the regulations say which of those count.
    cases_left: Option<usize>,
}

impl Plan {
    pub fn has_unknowns(&self) -> bool {
        self.cases_left.is_none()
    }
}

/// The variables in a function from left to right, and how many nodes it has.
fn occurrences(function: &FnUpdate) -> (Vec<usize>, usize) {
    let (mut pending, mut variables, mut size) = (vec![function], Vec::new(), 0);
    while let Some(part) = pending.pop() {
        size += 1;
        match part {
            FnUpdate::Const(_) => {}
            FnUpdate::Var(variable) => variables.push(variable.to_index()),
            FnUpdate::Param(_, arguments) => pending.extend(arguments.iter().rev()),
            FnUpdate::Not(operand) => pending.push(operand),
            FnUpdate::Binary(_, left, right) => pending.extend([&**right, &**left]),
        }
    }
    (variables.into_iter().unique().collect(), size)
}

impl Builder<'_> {
    /// As in `.aeon`.
    pub(super) fn regulation_text(&self, regulation: &Regulation) -> String {
        let [from, to] = [regulation.regulator, regulation.target]
            .map(|variable| self.network.get_variable_name(variable));
        let sign = match regulation.monotonicity {
            Some(Monotonicity::Activation) => '>',
            Some(Monotonicity::Inhibition) => '|',
            None => '?',
        };
        format!("{from} -{sign}{} {to}", if regulation.observable { "" } else { "?" })
    }

    /// As in a decision diagram, more cases coincide if variables that are close in the function
    /// are decided one after another.
    pub(super) fn plan(&self, target: usize) -> Plan {
        match &self.updates[target] {
            Update::Unknown(_, regulators) => {
                Plan { orders: vec![regulators.clone()], cases_left: None }
            }
            Update::Written(function) => {
                let (written, size) = occurrences(function);
                let declared = written.iter().copied().sorted().collect();
                let is_given = function.collect_parameters().is_empty();
                Plan {
                    orders: [written, declared].into_iter().dedup().collect(),
                    cases_left: is_given.then_some(MOST_EFFORT / size),
                }
            }
        }
    }

    /// The condition on the rows of tables under which the regulation is as declared, or `None` if
    /// finding it takes too long.
    pub(super) fn respects(&mut self, regulation: &Regulation, plan: &mut Plan) -> Option<TermId> {
        if !regulation.observable && regulation.monotonicity.is_none() {
            return Some(TermId::TRUE);
        }
        let (target, regulator) = (regulation.target.to_index(), regulation.regulator.to_index());
        let pairs = plan.orders.iter().find_map(|order| {
            let others = order.iter().copied().filter(|&own| own != regulator).collect_vec();
            let most = plan.cases_left.map_or(MOST_CASES, |left| left.min(MOST_CASES));
            let (fixed, seen, pairs) = Default::default();
            let mut cases = Cases { target, regulator, fixed, seen, pairs, most };
            let outcome = self.split(&others, &mut cases);
            plan.cases_left = plan.cases_left.map(|left| left.saturating_sub(cases.seen.len()));
            outcome.map(|()| cases.pairs)
        })?;
        let (terms, mut rises, mut falls) = (&mut self.system.terms, TermId::FALSE, TermId::FALSE);
        for [off, on] in pairs {
            let (not_off, not_on) = (terms.not(off), terms.not(on));
            let (up, down) = (terms.and(not_off, on), terms.and(off, not_on));
            (rises, falls) = (terms.or(rises, up), terms.or(falls, down));
        }
        let matters = if regulation.observable { terms.or(rises, falls) } else { TermId::TRUE };
        let has_sign = match regulation.monotonicity {
            Some(Monotonicity::Activation) => terms.not(falls),
            Some(Monotonicity::Inhibition) => terms.not(rises),
            None => TermId::TRUE,
        };
        Some(terms.and(matters, has_sign))
    }

    /// Gives the `open` regulators their values in turn. Cases that have become alike are met once.
    fn split(&mut self, open: &[usize], cases: &mut Cases) -> Option<()> {
        let pair = [false, true].map(|value| {
            cases.fixed.insert(cases.regulator, value);
            self.function(cases.target, &cases.fixed)
        });
        if pair[0] == pair[1] || !cases.seen.insert((open.len(), pair)) {
            return Some(());
        }
        if cases.seen.len() > cases.most {
            return None;
        }
        let Some((&first, rest)) = open.split_first() else {
            cases.pairs.push(pair);
            return Some(());
        };
        for value in [false, true] {
            cases.fixed.insert(first, value);
            deep(|| self.split(rest, cases))?;
        }
        cases.fixed.remove(&first);
        Some(())
    }
}
