//! Single runs out of sets of states, after Clarke, Grumberg, McMillan and Zhao.

use kripkit_model::circuit::Signal;

use super::encoding::Encoding;
use super::machine::Machine;
use super::runs::{FairStates, Runs};
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;
use crate::spaces::circuit::partial_trace::PartialTrace;
use crate::spaces::sets::Path;

#[derive(Clone)]
pub(crate) struct Position {
    /// A set of one state.
    pub state: Bdd,
    /// What the step that leaves it has to meet.
    pub leaving: Bdd,
}

impl Machine {
    /// One of some states. There has to be one.
    pub fn pick(&self, states: &Bdd) -> Result<Position, Stop> {
        let values = states.example().expect("the set is not empty");
        let state = self
            .manager()
            .cube(self.states.iter().map(|&state| (state, values[usize::from(state)])))?;
        Ok(Position { state, leaving: self.manager().constant(true) })
    }

    /// A path with a state in each ring, the last in `goal` too.
    pub(super) fn trace_back(
        &self,
        rings: &[Bdd],
        goal: &Bdd,
        allowed: &Bdd,
    ) -> Result<Vec<Position>, Stop> {
        let mut path = vec![self.pick(&rings[rings.len() - 1].and(goal)?)?];
        for ring in rings.iter().rev().skip(1) {
            let steps = path[path.len() - 1].state.exchanged()?.and(allowed)?;
            let earlier = self.pick(&self.sources(&steps.and(ring)?)?)?;
            path.push(Position { leaving: allowed.clone(), ..earlier });
        }
        path.reverse();
        Ok(path)
    }

    /// A shortest path of `allowed` steps, or else the states at each distance.
    pub(super) fn search(
        &self,
        from: &Bdd,
        within: &Bdd,
        allowed: &Bdd,
        goal: &Bdd,
    ) -> Result<Result<Vec<Position>, Vec<Bdd>>, Stop> {
        let (mut ring, mut rest, mut rings) = (from.and(within)?, within.clone(), Vec::new());
        while !ring.is_false() {
            self.manager().limits().check()?;
            rings.push(ring.clone());
            if ring.meets(goal)? {
                return self.trace_back(&rings, goal, allowed).map(Ok);
            }
            rest = rest.without(&ring)?;
            ring = self.image(&ring.and(allowed)?)?.and(&rest)?;
        }
        Ok(Err(rings))
    }
}

/// Puts a path in place of the last state of another, where it starts.
fn extend(path: &mut Vec<Position>, rest: Vec<Position>) {
    path.pop();
    path.extend(rest);
}

impl Runs<'_> {
    /// A fair lasso from an initial state, if there is one.
    pub fn any_fair_lasso(&self) -> Result<Option<Path<Position>>, Stop> {
        let fair = self.fair_states(&self.all)?;
        self.states.path_to(&fair.states)?.map(|stem| self.closed(stem, &fair)).transpose()
    }

    /// Continues a path that ends in those states to a fair lasso. Where a round of the fairness
    /// conditions cannot be closed, the next starts further on, from where there is no way back.
    pub(super) fn closed(
        &self,
        mut path: Vec<Position>,
        fair: &FairStates,
    ) -> Result<Path<Position>, Stop> {
        let machine = &self.states.machine;
        loop {
            let start = path.len() - 1;
            for condition in self.justice.iter().chain(self.compassion.iter().map(|pair| &pair[1]))
            {
                self.visit(&mut path, start, fair, condition)?;
            }
            if path.len() == start + 1 {
                self.visit(&mut path, start, fair, &self.anyhow)?;
            }
            match machine.search(
                &path[path.len() - 1].state,
                &fair.states,
                &fair.allowed,
                &path[start].state,
            )? {
                Ok(rest) => {
                    extend(&mut path, rest);
                    path.pop();
                    return Ok((path, Some(start)));
                }
                Err(rings) => {
                    extend(&mut path, machine.trace_back(&rings, &self.anyhow, &fair.allowed)?)
                }
            }
        }
    }

    /// Sees to it that some step of the path from `start` on meets a condition, if one can be reached.
    fn visit(
        &self,
        path: &mut Vec<Position>,
        start: usize,
        fair: &FairStates,
        condition: &Bdd,
    ) -> Result<(), Stop> {
        let (machine, wanted) = (&self.states.machine, fair.allowed.and(condition)?);
        for step in start..path.len() - 1 {
            let leaving = path[step].leaving.and(&path[step].state)?.and(&wanted)?;
            if !leaving.is_false()
                && !machine.sources(&leaving.and(&path[step + 1].state.exchanged()?)?)?.is_false()
            {
                path[step].leaving = leaving;
                return Ok(());
            }
        }
        let ready = self.states.preimage(&fair.states, &wanted, &fair.states)?;
        if let Ok(rest) =
            machine.search(&path[path.len() - 1].state, &fair.states, &fair.allowed, &ready)?
        {
            extend(path, rest);
            let last = path.len() - 1;
            let next = machine.image(&path[last].state.and(&wanted)?)?.and(&fair.states)?;
            let home = next.and(&path[start].state)?;
            path[last].leaving = wanted;
            path.push(machine.pick(if home.is_false() { &next } else { &home })?);
        }
        Ok(())
    }
}

impl Encoding<'_> {
    /// The model's latches along a path, and the inputs that atoms and fairness read.
    pub fn partial_trace(
        &self,
        machine: &Machine,
        (path, loop_start): &Path<Position>,
    ) -> Result<PartialTrace, Stop> {
        let is_state: rustc_hash::FxHashSet<_> = machine.states.iter().collect();
        let latches = (0..self.model.circuit.latches.len())
            .filter(|&leaf| is_state.contains(&self.literals[leaf].0));
        let (latches, mut steps): (Vec<usize>, _) = (latches.collect(), Vec::new());
        for (position, Position { state, leaving }) in path.iter().enumerate() {
            let next = path.get(position + 1).or(loop_start.map(|start| &path[start]));
            let (mut step, mut leaves) = (state.and(leaving)?, latches.clone());
            if !self.visible.is_empty() && (next.is_some() || !leaving.is_true()) {
                step = next.map_or(Ok(step.clone()), |next| step.and(&next.state.exchanged()?))?;
                step = machine.clusters.iter().try_fold(step, |step, cluster| step.and(cluster))?;
                leaves.extend(&self.visible);
            }
            let values = step.example().expect("each step of the path exists");
            let known = |leaf: usize| -> Signal {
                let (variable, is_inverted) = self.literals[leaf];
                self.model.names[leaf].invert_if(values[usize::from(variable)] == is_inverted)
            };
            steps.push(leaves.into_iter().map(known).collect());
        }
        Ok(PartialTrace::new(steps, *loop_start))
    }
}
