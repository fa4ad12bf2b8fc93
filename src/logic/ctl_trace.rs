//! Why a CTL formula has its value in a state, as a tree of paths (Clarke, Jha, Lu and Veith).

use kripkit_model::formula::{
    Binary, Connective, Formula, Node, NodeId, Quantifier, Unary, Window,
};

use super::ctl::Until;
use crate::runtime::limits::Stop;
use crate::spaces::sets::{Path, PathFormulas, Witnesses};

/// A tree shows this many claims at most, this many successors of a state, and what holds at this
/// many steps on the way to a path's end.
const MOST_CLAIMS: usize = 40;
pub(crate) const MOST_SUCCESSORS: usize = 8;
const MOST_ON_THE_WAY: usize = 3;
/// Successors that need no further reasons may look alike to the reader, so more of them are given.
const MOST_PLAIN_SUCCESSORS: usize = 64;

/// That a subformula has a value in a state.
pub(crate) struct Claim<State> {
    pub node: NodeId,
    pub holds: bool,
    pub state: State,
    /// For a temporal operator: whether it has that value on some path, or on all.
    pub paths: Option<Quantifier>,
    /// Such a path. Of all, it is an example.
    pub path: Option<Path<State>>,
    /// In CTL*, the LTL formula that the path violates, with each atom's value at each step.
    pub violated: Option<Formula<Vec<bool>>>,
    pub because: Vec<(Place, Claim<State>)>,
    /// Whether reasons were left out, to keep the tree small.
    pub is_cut: bool,
}

impl<State> Claim<State> {
    pub fn new(node: NodeId, holds: bool, state: State) -> Self {
        Self {
            node,
            holds,
            state,
            paths: None,
            path: None,
            violated: None,
            because: Vec::new(),
            is_cut: false,
        }
    }
}

/// Where a reason holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    Here,
    Step(usize),
    Successor,
}

type Reasons<State> = Vec<(Place, NodeId, State)>;

pub(crate) struct Explainer<'a, B: Witnesses> {
    model: &'a B,
    formula: &'a Formula<usize>,
    labels: &'a [B::Set],
    temporal: Vec<bool>,
    /// Without this, each claim gets only the reason that a single run could go on with.
    branches: bool,
    room: usize,
}

impl<'a, B: Witnesses> Explainer<'a, B> {
    /// `labels` are those of the formula's nodes. That of a node to start from is not needed.
    pub fn new(
        model: &'a B,
        formula: &'a Formula<usize>,
        labels: &'a [B::Set],
        branches: bool,
    ) -> Self {
        let room = if branches { MOST_CLAIMS } else { usize::MAX };
        Self { model, formula, labels, temporal: formula.temporal_nodes(), branches, room }
    }

    pub fn claim(
        &mut self,
        node: NodeId,
        holds: bool,
        state: B::State,
    ) -> Result<Claim<B::State>, Stop> {
        self.room = self.room.saturating_sub(1);
        let mut claim = Claim::new(node, holds, self.model.detached(state));
        let mut reasons = match self.formula[node] {
            _ if !self.temporal[node.index()] => Vec::new(),
            Node::Not(operand) => vec![(Place::Here, operand, claim.state.clone())],
            Node::Connective(connective, left, right) => {
                self.deciding(connective, [left, right], &claim)?
            }
            Node::Path(quantifier, operand) => {
                claim.paths = Some(if holds { quantifier } else { quantifier.dual() });
                self.along_paths(&self.formula[operand], &mut claim)?
            }
            Node::Constant(_) | Node::Atom(_) | Node::Unary(..) | Node::Binary(..) => Vec::new(),
        };
        if !self.branches {
            reasons =
                Vec::from_iter(reasons.into_iter().find(|reason| self.temporal[reason.1.index()]));
        }
        for (place, operand, state) in reasons {
            let is_plain = place == Place::Successor && !self.temporal[operand.index()];
            self.room += usize::from(is_plain && !claim.because.is_empty());
            claim.is_cut |= self.room == 0;
            if self.room > 0 {
                let holds = self.model.contains(&self.labels[operand.index()], &state)?;
                claim
                    .because
                    .push((place, kripkit_model::deep(|| self.claim(operand, holds, state))?));
            }
        }
        Ok(claim)
    }

    fn deciding(
        &self,
        connective: Connective,
        sides: [NodeId; 2],
        claim: &Claim<B::State>,
    ) -> Result<Reasons<B::State>, Stop> {
        let value =
            |side: usize| self.model.contains(&self.labels[sides[side].index()], &claim.state);
        let (left, right) = (value(0)?, value(1)?);
        let settles = [connective.apply(left, !right), connective.apply(!left, right)]
            .map(|value| value == claim.holds);
        let simplest = (0..2)
            .filter(|&side| settles[side])
            .min_by_key(|&side| self.temporal[sides[side].index()]);
        let needed = simplest.map_or(&sides[..], |side| &sides[side..=side]);
        Ok(needed.iter().map(|&side| (Place::Here, side, claim.state.clone())).collect())
    }

    fn along_paths(
        &self,
        node: &Node<usize>,
        claim: &mut Claim<B::State>,
    ) -> Result<Reasons<B::State>, Stop> {
        let (model, here, is_some) =
            (self.model, &claim.state, claim.paths == Some(Quantifier::Exists));
        let operands: Vec<NodeId> = node.operands().collect();
        let at = |place: Place, state: &B::State, operands: &[NodeId]| -> Reasons<B::State> {
            operands.iter().map(|&operand| (place, operand, state.clone())).collect()
        };
        if !is_some && !self.branches {
            return Ok(Vec::new());
        }
        if let Node::Unary(Unary::Next, _, operand) = *node {
            let showing = &self.labels[operand.index()];
            let showing = if claim.holds { showing.clone() } else { model.complement(showing) };
            let shown = if self.temporal[operand.index()] {
                MOST_SUCCESSORS
            } else {
                MOST_PLAIN_SUCCESSORS
            };
            let most = if model.contains(model.stops(), here)? {
                0
            } else if is_some {
                1
            } else {
                shown + 1
            };
            let mut next = model.successors(here, &showing, most)?;
            if let (true, [only]) = (is_some, &next[..]) {
                claim.path = Some((vec![here.clone(), only.clone()], None));
                return Ok(at(Place::Step(1), only, &operands));
            }
            claim.is_cut = next.drain(next.len().min(shown)..).count() > 0;
            return Ok(next
                .iter()
                .flat_map(|state| at(Place::Successor, state, &operands))
                .collect());
        }
        let until = Until::of(model, node, self.labels)?;
        let arrives = claim.holds != until.is_negated;
        let temporal: Vec<NodeId> =
            operands.iter().copied().filter(|operand| self.temporal[operand.index()]).collect();
        // That no path arrives has no run to show, but what holds here is an example.
        let Some((path, loop_start)) =
            (arrives || is_some).then(|| self.path(&until, arrives, here)).transpose()?.flatten()
        else {
            let Some(path) = self.path_to_demand(node, here)? else {
                return Ok(at(Place::Here, here, &temporal));
            };
            let reasons = at(Place::Step(path.len() - 1), &path[path.len() - 1], &temporal);
            claim.path = Some((path, None));
            return Ok(reasons);
        };
        let is_weak = matches!(node, Node::Binary(Binary::WeakUntil | Binary::StrongRelease, ..));
        let at_end =
            if arrives != is_weak { &operands[operands.len() - 1..] } else { &operands[..] };
        let last = path.len() - 1;
        let mut reasons = if loop_start.is_none() {
            at(Place::Step(last), &path[last], at_end)
        } else {
            Vec::new()
        };
        if self.branches && (operands.len() == 2 || !arrives) {
            let on_the_way = path[..last + usize::from(loop_start.is_some())].iter().enumerate();
            claim.is_cut = !temporal.is_empty() && on_the_way.len() > MOST_ON_THE_WAY;
            reasons.splice(
                ..0,
                on_the_way
                    .take(MOST_ON_THE_WAY)
                    .flat_map(|(step, state)| at(Place::Step(step), state, &temporal)),
            );
        }
        claim.path = Some((path, loop_start));
        Ok(reasons)
    }

    /// For `G (request -> AF grant)` and the like, a path to a state where the plain side of the
    /// connective leaves the matter to the other.
    fn path_to_demand(
        &self,
        node: &Node<usize>,
        here: &B::State,
    ) -> Result<Option<Vec<B::State>>, Stop> {
        let &Node::Unary(_, Window { first: 0, last: None }, body) = node else { return Ok(None) };
        let Node::Connective(connective, left, right) = self.formula[body] else { return Ok(None) };
        let (plain, is_left) = match [left, right].map(|side| self.temporal[side.index()]) {
            [false, true] => (left, true),
            [true, false] => (right, false),
            _ => return Ok(None),
        };
        let value_if_true = |other: bool| {
            if is_left { connective.apply(true, other) } else { connective.apply(other, true) }
        };
        let (model, label) = (self.model, &self.labels[plain.index()]);
        let demanding = if value_if_true(false) == value_if_true(true) {
            model.complement(label)
        } else {
            label.clone()
        };
        model.path(here, &model.constant(true), &demanding)
    }

    /// A path on which an until arrives at its goal, or does not.
    fn path(
        &self,
        until: &Until<B::Set>,
        arrives: bool,
        here: &B::State,
    ) -> Result<Option<Path<B::State>>, Stop> {
        let (model, Until { window, before, goal, .. }) = (self.model, until);
        let alive = model.connected(Connective::Or, before, goal)?;
        match window.last {
            Some(last) => {
                self.bounded_path(until, last, arrives, here).map(|path| Some((path, None)))
            }
            None if window.first > 0 => Ok(None),
            None if arrives => Ok(model.path(here, &alive, goal)?.map(|path| (path, None))),
            None => match model.path(here, &model.complement(goal), &model.complement(&alive))? {
                Some(path) => Ok(Some((path, None))),
                None => model.fair_lasso(here, &model.complement(goal)),
            },
        }
    }

    fn bounded_path(
        &self,
        until: &Until<B::Set>,
        last: u32,
        arrives: bool,
        here: &B::State,
    ) -> Result<Vec<B::State>, Stop> {
        let (model, not) = (self.model, |states: &B::Set| self.model.complement(states));
        // For each distance from the last down: where the path may end, and where it has to be.
        let mut stages: Vec<[B::Set; 2]> = Vec::new();
        for distance in (0..=last).rev() {
            let (goal, before) = if distance >= until.window.first {
                (until.goal.clone(), until.before.clone())
            } else {
                let moving =
                    model.connected(Connective::And, &until.before, &not(model.stops()))?;
                (model.constant(false), moving)
            };
            let onwards = stages
                .last()
                .map_or(Ok(model.constant(!arrives)), |later| model.exists_next(&later[1]))?;
            stages.push(if arrives {
                [
                    goal.clone(),
                    model.connected(
                        Connective::Or,
                        &goal,
                        &model.connected(Connective::And, &before, &onwards)?,
                    )?,
                ]
            } else {
                [
                    not(&before),
                    model.connected(
                        Connective::And,
                        &not(&goal),
                        &model.connected(Connective::Implies, &before, &onwards)?,
                    )?,
                ]
            });
        }
        let mut path = vec![here.clone()];
        while let (Some([ends, _]), Some([_, later])) = (stages.pop(), stages.last())
            && !model.contains(&ends, &path[path.len() - 1])?
        {
            path.extend(model.successors(&path[path.len() - 1], later, 1)?);
        }
        Ok(path)
    }
}

/// Extends a path to a guess at a single run that shows why `node` has its value at the path's last
/// state. The caller evaluates the formula without its quantifiers on it, and drops a bad guess.
pub(crate) fn explaining_path<B: Witnesses>(
    model: &B,
    (formula, labels): (&Formula<usize>, &[B::Set]),
    node: NodeId,
    mut path: Vec<B::State>,
) -> Result<Option<Path<B::State>>, Stop> {
    let here = path[path.len() - 1].clone();
    let holds = model.contains(&labels[node.index()], &here)?;
    let mut next = Some(Explainer::new(model, formula, labels, false).claim(node, holds, here)?);
    while let Some(mut claim) = next {
        let offset = path.len() - 1;
        match (claim.paths, claim.path) {
            (None, _) => {}
            (Some(Quantifier::Exists), Some((rest, loop_start))) => {
                path.splice(offset.., rest);
                if let Some(start) = loop_start {
                    return Ok(Some((path, Some(offset + start))));
                }
            }
            (Some(_), _) => return Ok(None),
        }
        next = claim.because.pop().map(|reason| reason.1);
    }
    Ok(Some((path, None)))
}

/// A guess at a run that shows why a formula of ACTL fails at some initial state.
pub(crate) fn refuting_path<S: PathFormulas>(
    sets: &S,
    formula: &Formula<usize>,
    labels: &[S::Set],
) -> Result<Option<Path<S::State>>, Stop> {
    let failing = |node: NodeId| sets.complement(&labels[node.index()]);
    if let Some(operand) = formula.always_node() {
        return Ok(sets
            .path_from_start(&failing(formula.root()), &failing(operand))?
            .map(|path| (path, None)));
    }
    let Some(start) = sets.start_among(&failing(formula.root()))? else { return Ok(None) };
    explaining_path(sets, (formula, labels), formula.root(), vec![start])
}
