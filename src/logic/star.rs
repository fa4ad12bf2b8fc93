//! CTL*, by Emerson and Lei's reduction: from the inside out, each quantifier is a question of LTL
//! whose atoms are the state formulas below it.

use itertools::Itertools;
use kripkit_model::formula::{Formula, FormulaBuilder, Node, NodeId, Quantifier};

use super::ctl::Labelling;
use super::ctl_trace::{Claim, Place, refuting_path};
use crate::problem::reason::Reason;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::{Path, PathFormulas};

/// A tree of evidence goes this deep into connectives.
const DEEPEST: usize = 6;

pub(crate) struct StarChecker<'a, S: PathFormulas> {
    sets: &'a S,
    formula: &'a Formula<S::Set>,
    /// For each node, whether it speaks of a path, and else the states where it holds.
    is_of_path: Vec<bool>,
    labels: Vec<S::Set>,
    limits: &'a Limits,
}

/// A fair lasso, and an LTL formula that it violates. Each atom has its value at each step.
pub(crate) type Violation<State> = (Path<State>, Formula<Vec<bool>>);

impl<'a, S: PathFormulas> StarChecker<'a, S> {
    pub fn new(
        sets: &'a S,
        formula: &'a Formula<S::Set>,
        limits: &'a Limits,
    ) -> Result<Self, Reason> {
        let is_of_path = formula.path_nodes();
        let mut star = Self { sets, formula, is_of_path, labels: Vec::new(), limits };
        star.label().map(|()| star)
    }

    /// Where a state formula holds.
    pub fn states(&self, node: NodeId) -> &S::Set {
        &self.labels[node.index()]
    }

    /// An initial state that counts, and where a state formula fails.
    pub fn failing(&self, node: NodeId) -> Result<Option<S::State>, Stop> {
        self.sets.start_among(&self.sets.complement(self.states(node)))
    }

    /// A path to where the whole formula is seen to fail, if one is. It fails at `start`.
    pub fn refuting_path(&self, start: &S::State) -> Result<Option<Path<S::State>>, Reason> {
        let (sets, formula) = (self.sets, self.formula);
        let guess = match formula.is_ctl() && formula.is_universal() {
            true => refuting_path(sets, &formula.map(|_| 0), &self.labels)?,
            false => None,
        };
        Ok(match (formula.under_always(), &formula[formula.root()]) {
            _ if guess.is_some() => guess,
            (Some(body), _) if !self.is_of_path[body.index()] => {
                let [starts, goal] =
                    [formula.root(), body].map(|node| sets.complement(self.states(node)));
                sets.path_from_start(&starts, &goal)?.map(|path| (path, None))
            }
            (_, &Node::Path(Quantifier::All, body)) => {
                Some(self.lasso(Quantifier::All, body, start)?.0)
            }
            _ => None,
        })
    }

    fn label(&mut self) -> Result<(), Reason> {
        let sets = self.sets;
        for (node, &is_of_path) in self.formula.nodes().iter().zip(&self.is_of_path) {
            let of = |id: NodeId| &self.labels[id.index()];
            let is_ctl = |id: NodeId| {
                self.formula[id].is_temporal()
                    && self.formula[id].operands().all(|own| !self.is_of_path[own.index()])
            };
            let states = match *node {
                Node::Constant(value) => sets.constant(value),
                Node::Atom(ref states) => states.clone(),
                Node::Not(operand) if !is_of_path => sets.complement(of(operand)),
                Node::Connective(connective, left, right) if !is_of_path => {
                    sets.connected(connective, of(left), of(right))?
                }
                Node::Not(_) | Node::Connective(..) | Node::Unary(..) | Node::Binary(..) => {
                    sets.constant(false)
                }
                Node::Path(_, operand) if !self.is_of_path[operand.index()] => of(operand).clone(),
                Node::Path(quantifier, operand) if is_ctl(operand) => {
                    sets.quantified(quantifier, &self.formula[operand], &self.labels, self.limits)?
                }
                Node::Path(quantifier, operand) => {
                    let violated = self.violated_by_evidence(quantifier, operand);
                    let found = sets.violating_states(&violated, self.limits)?;
                    if quantifier == Quantifier::All { sets.complement(&found) } else { found }
                }
            };
            self.labels.push(states);
        }
        Ok(())
    }

    /// The LTL formula that a counterexample to `A`, or a witness of `E`, violates.
    fn violated_by_evidence(&self, quantifier: Quantifier, operand: NodeId) -> Formula<S::Set> {
        let (mut builder, mut copies) = (FormulaBuilder::default(), Vec::<NodeId>::new());
        for id in self.formula.ids().take(operand.index() + 1) {
            let node = if self.is_of_path[id.index()] {
                self.formula[id].map(|_| 0, |own| copies[own.index()])
            } else {
                Node::Atom(id.index())
            };
            copies.push(builder.add(node));
        }
        let formula = builder.finish(copies[operand.index()]);
        let formula = if quantifier == Quantifier::All { formula } else { formula.negated() };
        formula.map(|&node| self.labels[node].clone())
    }

    /// A fair lasso that settles a quantifier.
    pub fn lasso(
        &self,
        quantifier: Quantifier,
        operand: NodeId,
        state: &S::State,
    ) -> Result<Violation<S::State>, Reason> {
        let formula = self.violated_by_evidence(quantifier, operand);
        let Some((path, Some(start))) = self.sets.violating_lasso(&formula, state, self.limits)?
        else {
            return Err(Reason::Internal(
                "a quantifier has no lasso to show for its value".to_owned(),
            ));
        };
        let values = formula.try_map(|states| {
            path.iter().map(|own| self.sets.contains(states, own)).try_collect()
        })?;
        Ok(((path, Some(start)), values))
    }

    pub fn claim(
        &self,
        node: NodeId,
        state: &S::State,
        depth: usize,
    ) -> Result<Claim<S::State>, Reason> {
        let value = |id: NodeId| self.sets.contains(self.states(id), state);
        let mut claim = Claim::new(node, value(node)?, state.clone());
        let reasons = match self.formula[node] {
            Node::Path(quantifier, operand) => {
                let needs_one = claim.holds == (quantifier == Quantifier::Exists);
                claim.paths = Some(if needs_one { Quantifier::Exists } else { Quantifier::All });
                (claim.path, claim.violated) =
                    needs_one.then(|| self.lasso(quantifier, operand, state)).transpose()?.unzip();
                Vec::new()
            }
            Node::Connective(connective, left, right)
                if connective.apply(value(left)?, !value(right)?) == claim.holds =>
            {
                vec![left]
            }
            Node::Connective(connective, left, right)
                if connective.apply(!value(left)?, value(right)?) == claim.holds =>
            {
                vec![right]
            }
            ref other => other.operands().collect_vec(),
        };
        claim.is_cut = depth == DEEPEST && !reasons.is_empty();
        for reason in reasons.into_iter().filter(|_| depth < DEEPEST) {
            claim.because.push((Place::Here, self.claim(reason, state, depth + 1)?));
        }
        Ok(claim)
    }
}
