//! Emerson and Halpern's state elimination, done lazily, with SAT cores to eliminate many at once.
//!
//! A *node* is a set of formulas and the until among them that it is working on; along a path the
//! untils take turns. Each node that is needed gets a *plan*, a step to further nodes, and the plans
//! for one until never form a cycle. When all have one they are a model. A set for which no
//! plan exists is unsatisfiable, and the plans that lead to it are made anew.

use indexmap::IndexSet;
use kripkit_encodings::clauses::Literal;
use kripkit_encodings::closure::{Closure, Member, Shape, TRUE};
use kripkit_model::deep;
use kripkit_model::formula::Quantifier;
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Labelled;
use rustc_hash::FxBuildHasher;

use super::steps::{Step, Steps};
use crate::runtime::limits::Stop;
use crate::solvers::Resources;

type NodeId = usize;

struct Plan {
    atoms: Vec<usize>,
    /// Each with whether it takes over this node's until.
    successors: Vec<(NodeId, bool)>,
}

#[derive(Default)]
struct State {
    plan: Option<Plan>,
    /// Nodes whose plans lead here, or once did.
    users: Vec<NodeId>,
}

struct Tableau<'a> {
    steps: Steps<'a>,
    nodes: IndexSet<(Vec<Member>, Option<Member>), FxBuildHasher>,
    states: Vec<State>,
    pending: Vec<NodeId>,
    /// Sets that the until at hand may not be passed on to, each with a switch that implies the
    /// one before. They are those being searched, and those found to lead only to others of them.
    stuck: Vec<(Vec<Member>, Literal)>,
}

pub(super) fn model(
    closure: &Closure,
    atoms: usize,
    resources: &Resources,
) -> Result<Option<Labelled>, Stop> {
    let steps = Steps::new(closure, atoms, resources);
    let mut tableau = Tableau {
        steps,
        nodes: IndexSet::default(),
        states: Vec::new(),
        pending: Vec::new(),
        stuck: Vec::new(),
    };
    let root = tableau.node(vec![closure.root], 0);
    tableau.pending.push(root);
    while let Some(node) = tableau.pending.pop() {
        if node != root && tableau.users(node, false).is_empty() || tableau.plan(node)? {
            continue;
        }
        if node == root {
            return Ok(None);
        }
        // No set in the cycle can ever fulfil the until.
        for (formulas, switch) in std::mem::take(&mut tableau.stuck) {
            tableau.steps.solver.add(&[!switch]);
            tableau.steps.forbid(&formulas, None, &[]);
        }
        tableau.withdraw_plans_to(node);
    }
    Ok(Some(tableau.structure(root, atoms)))
}

impl Tableau<'_> {
    /// The node that works on the first until from `turn` on, going round.
    fn node(&mut self, formulas: Vec<Member>, turn: Member) -> NodeId {
        let untils = formulas
            .iter()
            .copied()
            .filter(|&member| matches!(self.steps.closure.shape(member), Shape::Until(..)));
        let until = untils.min_by_key(|&member| (member < turn, member));
        let node = self.nodes.insert_full((formulas, until)).0;
        self.states.resize_with(self.nodes.len(), State::default);
        node
    }

    /// The nodes whose plans lead to `node`, or only those that pass their until on to it.
    fn users(&self, node: NodeId, passing: bool) -> Vec<NodeId> {
        let leads_here = |plan: &Plan| {
            plan.successors
                .iter()
                .any(|&(successor, passed)| successor == node && (passed || !passing))
        };
        self.states[node]
            .users
            .iter()
            .copied()
            .filter(|&user| self.states[user].plan.as_ref().is_some_and(leads_here))
            .collect()
    }

    fn withdraw_plans_to(&mut self, node: NodeId) {
        let (mut withdrawn, start) = (self.users(node, false), self.pending.len());
        while let Some(user) = withdrawn.pop() {
            if self.states[user].plan.take().is_some() {
                withdrawn.extend(self.users(user, true));
                self.pending.push(user);
            }
        }
        self.pending[start..].reverse();
    }

    /// Gives the node a plan, or else leaves the reason among the stuck sets.
    fn plan(&mut self, node: NodeId) -> Result<bool, Stop> {
        if self.states[node].plan.is_some() {
            return Ok(true);
        }
        let ((formulas, until), mark) = (self.nodes[node].clone(), self.stuck.len());
        let now = until.map(|until| !self.steps.defers[until as usize]);
        let mut answer = self.steps.find(&formulas, now)?;
        if let (Some(until), Err((_, true))) = (until, &answer) {
            self.suppose_stuck(formulas.clone(), until);
            answer = self.steps.find(&formulas, self.switch())?;
        }
        loop {
            match (answer, until) {
                (Ok(step), _) => {
                    if self.follow(node, step)? {
                        self.stuck
                            .drain(mark..)
                            .for_each(|(_, switch)| self.steps.solver.add(&[!switch]));
                        return Ok(true);
                    }
                }
                (Err((core, true)), Some(until)) => {
                    self.suppose_stuck(core, until);
                    return Ok(false);
                }
                (Err((core, _)), _) => {
                    self.steps.forbid(&core, None, &[]);
                    return Ok(false);
                }
            }
            answer = self.steps.find(&formulas, self.switch())?;
        }
    }

    /// Makes `step` the node's plan, if every successor that takes over its until can get one.
    fn follow(&mut self, node: NodeId, step: Step) -> Result<bool, Stop> {
        let until = self.nodes[node].1.unwrap_or(TRUE);
        let (is_deferred, mut successors) = (step.deferred.contains(&until), Vec::new());
        for (formulas, reason) in step.successors {
            let takes_over = is_deferred && self.sole_heir(until).is_none_or(|heir| heir == reason);
            let successor = self.node(formulas, until + Member::from(!takes_over));
            if takes_over && !deep(|| self.plan(successor))? {
                return Ok(false);
            }
            successors.push((successor, takes_over));
        }
        for &(successor, _) in &successors {
            self.states[successor].users.push(node);
            self.pending.extend(self.states[successor].plan.is_none().then_some(successor));
        }
        self.states[node].plan = Some(Plan { atoms: step.atoms, successors });
        Ok(true)
    }

    /// An existential until passes only to the successor that is there for it.
    fn sole_heir(&self, until: Member) -> Option<Member> {
        matches!(self.steps.closure.shape(until), Shape::Until(Quantifier::Exists, ..))
            .then_some(until)
    }

    fn switch(&self) -> Option<Literal> {
        self.stuck.last().map(|entry| entry.1)
    }

    fn suppose_stuck(&mut self, mut formulas: Vec<Member>, until: Member) {
        formulas.extend((!formulas.contains(&until)).then_some(until));
        let switch = self.steps.solver.fresh();
        if let Some(earlier) = self.switch() {
            self.steps.solver.add(&[!switch, earlier]);
        }
        self.steps.forbid(
            &formulas,
            self.sole_heir(until),
            &[!switch, !self.steps.defers[until as usize]],
        );
        self.stuck.push((formulas, switch));
    }

    fn structure(&self, root: NodeId, atoms: usize) -> Labelled {
        let plans = || self.states.iter().map(|state| state.plan.as_ref());
        let successors = |plan: Option<&Plan>| {
            plan.iter()
                .flat_map(|plan| &plan.successors)
                .map(|entry| entry.0 as u32)
                .collect::<Vec<_>>()
        };
        let mut labels = vec![bit_set(self.states.len(), []); atoms];
        for (node, plan) in plans().enumerate() {
            plan.iter().flat_map(|plan| &plan.atoms).for_each(|&atom| labels[atom].insert(node));
        }
        let successors: Adjacency = plans().map(successors).collect();
        Labelled { successors, labels, ..Labelled::default() }
            .reachable_from(&[root as u32], |_| true)
            .0
    }
}
