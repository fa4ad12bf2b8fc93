//! Valmari's stubborn sets: enabled transitions that no run of the others can disable, and that
//! commute with every such run. Firing only those keeps every deadlock.

use kripkit_model::net::{Atom, Net};

use super::NetMoves;

/// What a transition does with a place.
#[derive(Clone, Copy)]
enum Use {
    Needs,
    Fears,
    Lowers,
    Raises,
    /// It also counts as lowering the place.
    Resets,
}

const USES: usize = Use::Resets as usize + 1;

pub(crate) struct Stubborn {
    /// The transitions for each place and each use of it.
    lists: Vec<Vec<usize>>,
    /// Whether a transition can change an atom.
    is_visible: Vec<bool>,
    /// For each transition and each list, the latest closure that took it in.
    stamps: [Vec<usize>; 2],
    /// For each transition, the latest closure that started from it.
    seeded: Vec<usize>,
    stamp: usize,
    pub effort: usize,
}

fn list(place: usize, kind: Use) -> usize {
    USES * place + kind as usize
}

impl Stubborn {
    /// A set that leaves out an enabled transition has none that can change one of the `atoms`.
    pub fn new(net: &Net, atoms: &[&Atom]) -> Self {
        let mut lists = vec![Vec::new(); USES * net.places.len()];
        for (index, transition) in net.transitions.values().enumerate() {
            transition.needs.iter().for_each(|arc| lists[list(arc.0, Use::Needs)].push(index));
            transition.inhibitors.iter().for_each(|arc| lists[list(arc.0, Use::Fears)].push(index));
            for &place in &transition.resets {
                [Use::Lowers, Use::Resets]
                    .map(|kind| list(place, kind))
                    .iter()
                    .for_each(|&own| lists[own].push(index));
            }
            for &(place, change) in &transition.effect {
                lists[list(place, if change < 0 { Use::Lowers } else { Use::Raises })].push(index);
            }
        }
        // Under priorities a transition can disable one with which it shares no place.
        let mut is_visible = vec![net.has_priorities(); net.transitions.len()];
        for atom in atoms {
            match atom {
                Atom::Deadlock => is_visible.fill(true),
                Atom::Compare(sum, _) => {
                    is_visible
                        .iter_mut()
                        .zip(net.transitions.values())
                        .for_each(|(own, transition)| *own |= sum.change(&transition.effect) != 0);
                    let resetters =
                        sum.places.iter().flat_map(|term| &lists[list(term.0, Use::Resets)]);
                    resetters.for_each(|&transition| is_visible[transition] = true);
                }
                Atom::Fireable(listed) => {
                    let arcs = listed.iter().flat_map(|&index| {
                        net.transitions[index]
                            .needs
                            .iter()
                            .chain(&net.transitions[index].inhibitors)
                    });
                    let changers = arcs
                        .flat_map(|arc| {
                            [Use::Lowers, Use::Raises].map(|kind| &lists[list(arc.0, kind)])
                        })
                        .flatten();
                    changers.for_each(|&transition| is_visible[transition] = true);
                }
            }
        }
        Self {
            stamps: [vec![0; is_visible.len()], vec![0; lists.len()]],
            seeded: vec![0; is_visible.len()],
            lists,
            is_visible,
            stamp: 0,
            effort: 0,
        }
    }

    /// Some of the `enabled` transitions that are enough, if fewer than all are found to be.
    /// None of them is `unwanted`.
    pub fn choose(
        &mut self,
        moves: &NetMoves<'_>,
        state: &[u64],
        enabled: &[usize],
        unwanted: &dyn Fn(usize) -> bool,
    ) -> Option<Vec<usize>> {
        let (mut best, first): (Option<Vec<usize>>, _) = (None, self.stamp + 1);
        for &seed in enabled {
            let size = best.as_ref().map_or(enabled.len(), Vec::len);
            if size > 1 {
                best = self.close(moves, state, seed, size, first, unwanted).or(best);
                self.seeded[seed] = self.stamp;
            }
        }
        best
    }

    /// The enabled members of the set around `seed`, if they are invisible and fewer than `size`.
    /// It is unlikely to be better than that of a seed in it which was tried since the stamp `first`.
    fn close(
        &mut self,
        moves: &NetMoves<'_>,
        state: &[u64],
        seed: usize,
        size: usize,
        first: usize,
        unwanted: &dyn Fn(usize) -> bool,
    ) -> Option<Vec<usize>> {
        self.stamp += 1;
        self.stamps[0][seed] = self.stamp;
        let (mut pending, mut members, mut wanted) = (vec![seed], Vec::new(), Vec::new());
        while let Some(index) = pending.pop() {
            let transition = &moves.net.transitions[index];
            if moves.is_enabled(state, index) {
                members.push(index);
                if self.is_visible[index]
                    || members.len() == size
                    || self.seeded[index] >= first
                    || unwanted(index)
                {
                    return None;
                }
                // Whatever can disable it, and whatever it can disable.
                wanted.extend(transition.needs.iter().map(|arc| list(arc.0, Use::Lowers)));
                wanted.extend(transition.inhibitors.iter().map(|arc| list(arc.0, Use::Raises)));
                wanted.extend(
                    transition
                        .effect
                        .iter()
                        .map(|arc| list(arc.0, if arc.1 < 0 { Use::Needs } else { Use::Fears })),
                );
                // Emptying a place commutes with no other change to it.
                wanted.extend(transition.effect.iter().map(|arc| list(arc.0, Use::Resets)));
                for &place in &transition.resets {
                    wanted.extend([Use::Needs, Use::Raises].map(|kind| list(place, kind)));
                }
            } else {
                // Whatever can remove one of its obstacles.
                let tokens = |place: usize| moves.layout.slots[place].tokens(state);
                let lacking = transition
                    .needs
                    .iter()
                    .filter(|arc| tokens(arc.0) < arc.1)
                    .map(|arc| list(arc.0, Use::Raises));
                let blocking = transition
                    .inhibitors
                    .iter()
                    .filter(|arc| tokens(arc.0) >= arc.1)
                    .map(|arc| list(arc.0, Use::Lowers));
                wanted.extend(lacking.chain(blocking).min_by_key(|&list| {
                    (self.stamps[1][list] != self.stamp, self.lists[list].len())
                }));
            }
            self.effort += 16;
            for list in wanted.drain(..) {
                if std::mem::replace(&mut self.stamps[1][list], self.stamp) != self.stamp {
                    self.effort += self.lists[list].len();
                    pending.extend(self.lists[list].iter().filter(|&&other| {
                        std::mem::replace(&mut self.stamps[0][other], self.stamp) != self.stamp
                    }));
                }
            }
        }
        Some(members)
    }
}
