//! CTL*, by Emerson and Lei's reduction: from the inside out, each quantifier is a question of LTL
//! whose atoms are the state formulas below it.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::{Formula, FormulaBuilder, Node, NodeId, Quantifier};
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::Structure;

use super::ctl_trace::{Claim, Place};
use crate::engines::Failure;
use crate::evidence::{Truth, evaluate};
use crate::runtime::limits::Limits;
use crate::spaces::explicit::ctl::{CtlChecker, complement, connected};
use crate::spaces::explicit::ltl::{Automaton, Listed, Question, accepted_from, counterexample};
use crate::spaces::sets::{Labelling, Path};

/// A tree of evidence goes this deep into connectives.
const DEEPEST: usize = 6;

pub(crate) struct StarChecker<'a> {
    checker: &'a CtlChecker,
    formula: &'a Formula<FixedBitSet>,
    /// For each node, whether it speaks of a path, and else the states where it holds.
    is_of_path: Vec<bool>,
    labels: Vec<FixedBitSet>,
    limits: &'a Limits,
}

impl<'a> StarChecker<'a> {
    /// The structure's paths must not stop.
    pub fn new(
        checker: &'a CtlChecker,
        formula: &'a Formula<FixedBitSet>,
        limits: &'a Limits,
    ) -> Result<Self, Failure> {
        let is_of_path = formula.path_nodes();
        let mut star = Self { checker, formula, is_of_path, labels: Vec::new(), limits };
        star.label().map(|()| star)
    }

    /// Where a state formula holds.
    pub fn states(&self, node: NodeId) -> &FixedBitSet {
        &self.labels[node.index()]
    }

    /// The initial states that count, and where a state formula fails.
    pub fn failing(&self, node: NodeId) -> Vec<u32> {
        let starts = self.checker.fair_initial();
        starts.difference(self.states(node)).map(|state| state as u32).collect()
    }

    /// A path from one of the `starts` to where the whole formula is seen to fail, if one is.
    pub fn refuting_path(&self, starts: &[u32]) -> Result<Option<Path<u32>>, Failure> {
        let (checker, formula) = (self.checker, self.formula);
        let guess = match formula.is_ctl() && formula.is_universal() {
            true => checker.refuting_path(&formula.map(|_| 0), &self.labels, starts)?,
            false => None,
        };
        Ok(match (formula.under_always(), &formula[formula.root()]) {
            _ if guess.is_some() => guess,
            (Some(body), _) if !self.is_of_path[body.index()] => {
                checker.path_out_of(starts, self.states(body))
            }
            (_, &Node::Path(Quantifier::All, body)) => {
                Some(self.lasso(Quantifier::All, body, starts[0])?)
            }
            _ => None,
        })
    }

    fn label(&mut self) -> Result<(), Failure> {
        let checker = self.checker;
        for (node, &is_of_path) in self.formula.nodes().iter().zip(&self.is_of_path) {
            let of = |id: NodeId| &self.labels[id.index()];
            let is_ctl = |id: NodeId| {
                self.formula[id].is_temporal()
                    && self.formula[id].operands().all(|own| !self.is_of_path[own.index()])
            };
            let states = match *node {
                Node::Constant(value) => checker.constant(value),
                Node::Atom(ref states) => states.clone(),
                Node::Not(operand) if !is_of_path => complement(of(operand)),
                Node::Connective(connective, left, right) if !is_of_path => {
                    connected(connective, of(left), of(right))
                }
                Node::Not(_) | Node::Connective(..) | Node::Unary(..) | Node::Binary(..) => {
                    FixedBitSet::new()
                }
                Node::Path(_, operand) if !self.is_of_path[operand.index()] => of(operand).clone(),
                Node::Path(quantifier, operand) if is_ctl(operand) => checker.quantified(
                    quantifier,
                    &self.formula[operand],
                    &self.labels,
                    self.limits,
                )?,
                Node::Path(quantifier, operand) => {
                    let (claim, atoms) = self.refuted_by_evidence(quantifier, operand);
                    let found = accepted_from(
                        &Listed { structure: &checker.structure, atoms },
                        &mut self.automaton(claim)?,
                        self.limits,
                    )?;
                    if quantifier == Quantifier::All { complement(&found) } else { found }
                }
            };
            self.labels.push(states);
        }
        Ok(())
    }

    /// The LTL formula that a counterexample to `A`, or a witness of `E`, violates, and its atoms.
    fn refuted_by_evidence(
        &self,
        quantifier: Quantifier,
        operand: NodeId,
    ) -> (Formula<usize>, Vec<FixedBitSet>) {
        let (mut builder, mut copies) = (FormulaBuilder::default(), Vec::<NodeId>::new());
        for id in self.formula.ids().take(operand.index() + 1) {
            let node = if self.is_of_path[id.index()] {
                self.formula[id].map(|_| 0, |own| copies[own.index()])
            } else {
                Node::Atom(id.index())
            };
            copies.push(builder.add(node));
        }
        let (formula, mut atoms) = (builder.finish(copies[operand.index()]), Vec::new());
        let formula = formula.map(|&node| {
            atoms.push(self.labels[node].clone());
            atoms.len() - 1
        });
        (if quantifier == Quantifier::All { formula } else { formula.negated() }, atoms)
    }

    fn automaton(&self, formula: Formula<usize>) -> Result<Automaton, Failure> {
        let structure = &self.checker.structure;
        let counts = [formula.atoms().count(), structure.justice.len(), structure.compassion.len()];
        Automaton::new(&Question { formula: formula.map(|&atom| (atom, false)), counts })
            .map_err(Failure::Refused)
    }

    /// A fair lasso that settles a quantifier. The formula is evaluated on it without the automaton.
    pub fn lasso(
        &self,
        quantifier: Quantifier,
        operand: NodeId,
        state: u32,
    ) -> Result<Path<u32>, Failure> {
        let ((formula, atoms), whole) =
            (self.refuted_by_evidence(quantifier, operand), &self.checker.structure);
        let structure =
            &Structure { initial: bit_set(whole.state_count(), [state as usize]), ..whole.clone() };
        let mut model = Listed { structure, atoms };
        let found = counterexample(
            &mut model,
            &mut self.automaton(formula.clone())?,
            false,
            usize::MAX,
            self.limits,
        )?;
        let Some((path, Some(start))) = found else { return Err(Failure::Fault) };
        let recurs = |states: &FixedBitSet| path[start..].iter().any(|&own| states[own as usize]);
        let is_fair = whole.justice.iter().all(recurs)
            && whole
                .compassion
                .iter()
                .all(|[premise, response]| !recurs(premise) || recurs(response));
        let value = evaluate(&formula, path.len(), Some(start), |&atom, step| {
            Truth::from(model.atoms[atom][path[step] as usize])
        });
        if is_fair && value == Truth::False { Ok((path, Some(start))) } else { Err(Failure::Fault) }
    }

    pub fn claim(&self, node: NodeId, state: u32, depth: usize) -> Result<Claim<u32>, Failure> {
        let value = |id: NodeId| self.labels[id.index()][state as usize];
        let mut claim = Claim {
            node,
            holds: value(node),
            state,
            paths: None,
            path: None,
            because: Vec::new(),
            is_cut: false,
        };
        let reasons = match self.formula[node] {
            Node::Path(quantifier, operand) => {
                let needs_one = claim.holds == (quantifier == Quantifier::Exists);
                claim.paths = Some(if needs_one { Quantifier::Exists } else { Quantifier::All });
                claim.path =
                    needs_one.then(|| self.lasso(quantifier, operand, state)).transpose()?;
                Vec::new()
            }
            Node::Connective(connective, left, right)
                if connective.apply(value(left), !value(right)) == claim.holds =>
            {
                vec![left]
            }
            Node::Connective(connective, left, right)
                if connective.apply(!value(left), value(right)) == claim.holds =>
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
