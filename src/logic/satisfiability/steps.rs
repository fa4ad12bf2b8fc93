//! What one state can do about a set of formulas, by SAT.
//!
//! Each member of the closure has a variable that implies its unfolding. The `Next` members are
//! left open: they are what the state demands of its successors.

use itertools::Itertools;
use kripkit_encodings::clauses::Literal;
use kripkit_encodings::closure::{Closure, FALSE, Member, Shape, TRUE};
use kripkit_model::formula::Quantifier;

use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::sat::{SatSolver, tiny_solver};

/// Up to this many members, starting a full solver would cost more than all its calls.
const TINY: usize = 100;

/// One way for a state to satisfy a set of formulas.
pub(super) struct Step {
    pub atoms: Vec<usize>,
    /// What each successor has to satisfy, sorted, with the `EX` operand that it is there for.
    pub successors: Vec<(Vec<Member>, Member)>,
    /// The untils that are left to the successors.
    pub deferred: Vec<Member>,
}

/// Some of the formulas that leave no step, and whether the extra assumption played a part.
pub(super) type Conflict = (Vec<Member>, bool);

pub(super) struct Steps<'a> {
    pub closure: &'a Closure,
    pub solver: Box<dyn SatSolver>,
    holds: Vec<Literal>,
    /// For an until, that it is deferred.
    pub defers: Vec<Literal>,
    /// Whether a member demands anything of successors.
    is_temporal: Vec<bool>,
}

impl<'a> Steps<'a> {
    pub fn new(closure: &'a Closure, atoms: usize, resources: &Resources) -> Self {
        let mut solver = if closure.count() <= TINY {
            tiny_solver(&resources.limits)
        } else {
            resources.solver.start(&resources.limits)
        };
        let atoms: Vec<Literal> = (0..atoms).map(|_| solver.fresh()).collect();
        let shapes =
            || (0..closure.count() as Member).map(|member| (member, closure.shape(member)));
        let own = |(_, shape): (Member, Shape)| match shape {
            Shape::Literal(atom, value) => atoms[atom].negate_if(!value),
            _ => solver.fresh(),
        };
        let holds: Vec<Literal> = shapes().map(own).collect();
        let (of, mut defers, mut is_temporal) =
            (|member: Member| holds[member as usize], holds.clone(), Vec::new());
        for (member, shape) in shapes() {
            let later =
                |quantifier: Quantifier| of(closure.next(quantifier, member).unwrap_or(FALSE));
            let conclusions = match shape {
                Shape::Constant(value) => {
                    solver.add(&[of(member).negate_if(!value)]);
                    vec![]
                }
                Shape::Literal(..) | Shape::Next(..) => vec![],
                Shape::And(left, right) => vec![vec![of(left)], vec![of(right)]],
                Shape::Or(left, right) => vec![vec![of(left), of(right)]],
                Shape::Release(quantifier, left, right) => {
                    vec![vec![of(right)], vec![of(left), later(quantifier)]]
                }
                Shape::Until(quantifier, left, right) => {
                    let deferred = solver.fresh();
                    defers[member as usize] = deferred;
                    [of(left), later(quantifier)]
                        .into_iter()
                        .for_each(|needed| solver.add(&[!deferred, needed]));
                    vec![vec![of(right), deferred]]
                }
            };
            conclusions
                .into_iter()
                .for_each(|conclusion| solver.add(&[&[!of(member)], &conclusion[..]].concat()));
            is_temporal.push(match shape {
                Shape::Constant(_) | Shape::Literal(..) => false,
                Shape::And(left, right) | Shape::Or(left, right) => {
                    is_temporal[left as usize] || is_temporal[right as usize]
                }
                Shape::Next(..) | Shape::Until(..) | Shape::Release(..) => true,
            });
        }
        Self { closure, solver, holds, defers, is_temporal }
    }

    pub fn find(
        &mut self,
        formulas: &[Member],
        extra: Option<Literal>,
    ) -> Result<Result<Step, Conflict>, Stop> {
        let assumptions: Vec<Literal> =
            formulas.iter().map(|&member| self.holds[member as usize]).chain(extra).collect();
        if self.solver.solve(&assumptions, None)? == Some(true) {
            return Ok(Ok(self.justify(formulas)));
        }
        let core = formulas
            .iter()
            .copied()
            .filter(|&member| self.solver.failed(self.holds[member as usize]))
            .collect();
        Ok(Err((core, extra.is_some_and(|extra| self.solver.failed(extra)))))
    }

    /// Only as much of the solver's model as the formulas need.
    fn justify(&mut self, formulas: &[Member]) -> Step {
        let mut step = Step { atoms: Vec::new(), successors: Vec::new(), deferred: Vec::new() };
        let (mut pending, mut seen) = (formulas.to_vec(), vec![false; self.holds.len()]);
        let (mut all, mut some) = (Vec::new(), Vec::new());
        while let Some(member) = pending.pop() {
            let mut is_true = |member: Member| self.solver.value(self.holds[member as usize]);
            let later =
                |quantifier: Quantifier| self.closure.next(quantifier, member).unwrap_or(FALSE);
            match self.closure.shape(member) {
                _ if std::mem::replace(&mut seen[member as usize], true) => {}
                Shape::Constant(_) | Shape::Literal(_, false) => {}
                Shape::Literal(atom, true) => step.atoms.push(atom),
                Shape::And(left, right) => pending.extend([left, right]),
                Shape::Or(left, right) => {
                    let cost =
                        |side: &Member| !seen[*side as usize] && self.is_temporal[*side as usize];
                    pending.extend(
                        [left, right].into_iter().filter(|&side| is_true(side)).min_by_key(cost),
                    );
                }
                Shape::Next(Quantifier::All, operand) => all.push(operand),
                Shape::Next(Quantifier::Exists, operand) => some.push(operand),
                Shape::Release(quantifier, left, right) => {
                    pending.extend([right, if is_true(left) { left } else { later(quantifier) }])
                }
                Shape::Until(_, _, right) if is_true(right) => pending.push(right),
                Shape::Until(quantifier, left, _) => {
                    step.deferred.push(member);
                    pending.extend([left, later(quantifier)]);
                }
            }
        }
        if some.is_empty() {
            some.push(TRUE);
        }
        let successor = |reason: Member| {
            (
                all.iter()
                    .copied()
                    .chain([reason])
                    .filter(|&member| member != TRUE)
                    .sorted_unstable()
                    .dedup()
                    .collect(),
                reason,
            )
        };
        step.successors = some.into_iter().map(successor).collect();
        step
    }

    /// Unless one of the `excuses` is true, no successor may be asked for all of `formulas`.
    /// With `only`, this concerns just the successor that is there for that `EX` operand.
    pub fn forbid(&mut self, formulas: &[Member], only: Option<Member>, excuses: &[Literal]) {
        let demanded = |quantifier: Quantifier, member: Member| {
            self.closure.next(quantifier, member).map(|next| self.holds[next as usize])
        };
        let reasons = only.map_or_else(
            || [None].into_iter().chain(formulas.iter().copied().map(Some)).collect(),
            |reason| vec![Some(reason)],
        );
        for reason in reasons {
            let own = reason.map(|reason| demanded(Quantifier::Exists, reason));
            let shared = formulas
                .iter()
                .filter(|&&member| Some(member) != reason)
                .map(|&member| demanded(Quantifier::All, member));
            if let Some(clause) = own
                .into_iter()
                .chain(shared)
                .map(|demand| demand.map(|literal| !literal))
                .collect::<Option<Vec<_>>>()
            {
                self.solver.add(&[excuses, &clause].concat());
            }
        }
    }
}
