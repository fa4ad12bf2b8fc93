//! Whether a CTL formula has a model with fairness constraints, by a reduction to plain CTL.
//!
//! More formulas have such a model than a plain one: `p & AG (p -> EX p) & AF !p` is an example.
//! In any fair model, each fair run infinitely often either fulfils a universal until or does not
//! owe it. So those conditions can be taken as the justice constraints. A fresh atom then stands
//! for each universal until and each `EG`, and plain CTL says what it demands under them.

use kripkit_model::formula::CtlOperator::{self, *};
use kripkit_model::formula::{Formula, FormulaBuilder, Line, Node, NodeId};
use kripkit_model::kripke::{DeadEnds, Labelled, Structure};

use super::any_model;
use crate::logic::ctl::Labelling;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::explicit::ctl::CtlChecker;

#[derive(Default)]
struct Reduction {
    builder: FormulaBuilder<usize>,
    atoms: usize,
    /// What has to hold in every state.
    demands: Vec<NodeId>,
    justice: Vec<NodeId>,
    /// The atom of each `EG`, and its operand.
    lasting: Vec<[NodeId; 2]>,
}

/// A structure with justice constraints, in which each program has the value beside it and
/// `everywhere` holds in all states. `None` also where only a plain structure could be one.
pub(crate) fn fair_model(
    programs: &[(&[Line], bool)],
    everywhere: &Formula<usize>,
    atoms: usize,
    resources: &Resources,
) -> Result<Option<Labelled>, Stop> {
    let mut reduction = Reduction { atoms, ..Reduction::default() };
    let wanted = Vec::from_iter(programs.iter().map(|&(program, value)| {
        reduction.line(program, program.len() - 1, value, &mut vec![[None; 2]; program.len()])
    }));
    if reduction.justice.is_empty() {
        return Ok(None);
    }
    let root = reduction.whole(wanted, everywhere);
    let Reduction { builder, justice, atoms: all_atoms, .. } = reduction;
    let formula = |root: NodeId| builder.clone().finish(root);
    let Some(mut model) = any_model(&formula(root), all_atoms, resources)? else { return Ok(None) };
    let plain = Structure { successors: model.successors.clone().into(), ..Structure::default() };
    let checker = CtlChecker::new(&plain, DeadEnds::Ignore);
    for condition in justice {
        let condition = formula(condition).map(|&atom| model.labels[atom].clone());
        model.fairness.justice.extend(checker.label(&condition, &resources.limits)?.pop());
    }
    model.labels.truncate(atoms);
    Ok(Some(model.quotient().0))
}

impl Reduction {
    fn apply(&mut self, operator: CtlOperator, left: NodeId, right: NodeId) -> NodeId {
        operator.build(&mut self.builder, left, right)
    }

    fn unary(&mut self, operator: CtlOperator, operand: NodeId) -> NodeId {
        self.apply(operator, operand, operand)
    }

    fn fresh(&mut self) -> NodeId {
        self.atoms += 1;
        self.builder.add(Node::Atom(self.atoms - 1))
    }

    fn demand(&mut self, atom: NodeId, consequence: NodeId) {
        let demand = self.apply(Implies, atom, consequence);
        self.demands.push(demand);
    }

    /// A plain formula which implies that a line has that `value` under fairness.
    fn line(
        &mut self,
        program: &[Line],
        position: usize,
        value: bool,
        known: &mut [[Option<NodeId>; 2]],
    ) -> NodeId {
        if let Some(node) = known[position][usize::from(value)] {
            return node;
        }
        let node = match program[position] {
            Line::Atom(atom) => {
                let atom = self.builder.add(Node::Atom(atom as usize));
                if value { atom } else { self.unary(Not, atom) }
            }
            Line::Apply(operator, left, right) => {
                let is_negated = matches!(operator, Not | Implies);
                let left = self.line(program, left as usize, value != is_negated, known);
                let right = match operator.is_binary() {
                    true => self.line(program, right as usize, value, known),
                    false => left,
                };
                self.operator(operator, value, left, right)
            }
        };
        *known[position][usize::from(value)].insert(node)
    }

    /// If `value` is false, the operands are already negated.
    fn operator(
        &mut self,
        operator: CtlOperator,
        value: bool,
        left: NodeId,
        right: NodeId,
    ) -> NodeId {
        match (operator, value) {
            (Not, _) => left,
            (And, true) | (Or | Implies, false) => self.apply(And, left, right),
            (And, false) | (Or | Implies, true) => self.apply(Or, left, right),
            (AllNext, true) | (ExistsNext, false) => self.unary(AllNext, left),
            (AllNext, false) | (ExistsNext, true) => self.unary(ExistsNext, left),
            (AllGlobally, true) | (ExistsFinally, false) => self.unary(AllGlobally, left),
            (AllGlobally, false) | (ExistsFinally, true) => self.unary(ExistsFinally, left),
            (ExistsGlobally, true) | (AllFinally, false) => self.exists_globally(left),
            (ExistsGlobally, false) | (AllFinally, true) => self.all_until(None, left),
            (AllUntil, true) => self.all_until(Some(left), right),
            (AllUntil, false) => {
                let neither = self.apply(And, left, right);
                let broken = self.apply(ExistsUntil, right, neither);
                let endless = self.exists_globally(right);
                self.apply(Or, broken, endless)
            }
            (ExistsUntil, true) => self.apply(ExistsUntil, left, right),
            (ExistsUntil, false) => {
                let [left, right] = [left, right].map(|operand| self.unary(Not, operand));
                let until = self.apply(ExistsUntil, left, right);
                self.unary(Not, until)
            }
        }
    }

    fn all_until(&mut self, waiting: Option<NodeId>, goal: NodeId) -> NodeId {
        let atom = self.fresh();
        let later = self.unary(AllNext, atom);
        let later = waiting.map_or(later, |waiting| self.apply(And, waiting, later));
        let unfolded = self.apply(Or, goal, later);
        self.demand(atom, unfolded);
        let settled = self.apply(Implies, atom, goal);
        self.justice.push(settled);
        atom
    }

    fn exists_globally(&mut self, operand: NodeId) -> NodeId {
        let atom = self.fresh();
        self.lasting.push([atom, operand]);
        atom
    }

    /// Adds what depends on all the justice constraints, and gives the whole formula.
    fn whole(&mut self, wanted: Vec<NodeId>, everywhere: &Formula<usize>) -> NodeId {
        for condition in self.justice.clone() {
            // Every state starts a fair run.
            let possible = self.unary(ExistsFinally, condition);
            self.demands.push(possible);
            for [atom, operand] in self.lasting.clone() {
                let met = self.apply(And, atom, condition);
                let onwards = self.apply(ExistsUntil, atom, met);
                let onwards = self.unary(ExistsNext, onwards);
                let lasts = self.apply(And, operand, onwards);
                self.demand(atom, lasts);
            }
        }
        let given = self.builder.include(everywhere);
        let demands = std::mem::take(&mut self.demands);
        let all = demands.into_iter().fold(given, |all, demand| self.apply(And, all, demand));
        let always = self.unary(AllGlobally, all);
        wanted.into_iter().fold(always, |all, own| self.apply(And, all, own))
    }
}
