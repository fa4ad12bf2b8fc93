//! Fair runs among the reachable states, by Emerson and Lei's fixed point. Compassion is taken as
//! in Kesten, Pnueli and Raviv's algorithm, but on steps.

use kripkit_model::formula::Connective;

use super::paths::Position;
use super::reachable::Reachable;
use crate::runtime::limits::Stop;
use crate::solvers::bdd::Bdd;
use crate::spaces::sets::{FairCtl, Path, StateSets, Witnesses};

/// Its sets say nothing about states that cannot be reached.
#[derive(Clone)]
pub(crate) struct Runs<'a> {
    pub states: &'a Reachable,
    pub all: Bdd,
    pub justice: &'a [Bdd],
    pub compassion: &'a [[Bdd; 2]],
    stops: Bdd,
    is_all_fair: bool,
    /// Whether its fairness is other than the machine's.
    has_own_fairness: bool,
    pub(super) anyhow: Bdd,
}

/// States and a condition on steps, among which are all fair cycles. From each of the states such
/// steps lead to one.
pub(super) struct FairStates {
    pub states: Bdd,
    pub allowed: Bdd,
}

impl<'a> Runs<'a> {
    pub fn new(states: &'a Reachable, stops: Option<Bdd>) -> Result<Self, Stop> {
        let (machine, anyhow) = (&states.machine, states.machine.manager().constant(true));
        let (justice, compassion) = (&machine.justice[..], &machine.compassion[..]);
        Ok(Self {
            states,
            all: states.all()?,
            justice,
            compassion,
            stops: stops.unwrap_or_else(|| !&anyhow),
            is_all_fair: false,
            has_own_fairness: false,
            anyhow,
        })
    }

    /// The runs of a total machine, whatever its fairness constraints.
    pub fn without_fairness(states: &'a Reachable) -> Result<Self, Stop> {
        Ok(Self { is_all_fair: true, ..Self::new(states, None)?.with_fairness(&[], &[]) })
    }

    /// The same under other fairness. Only `exists_globally` may be asked of it.
    pub fn with_fairness(&self, justice: &'a [Bdd], compassion: &'a [[Bdd; 2]]) -> Self {
        Self { justice, compassion, has_own_fairness: true, ..self.clone() }
    }

    /// The states that start a fair run.
    pub fn fair(&self) -> Result<Bdd, Stop> {
        if let Some(fair) = if self.is_all_fair { Some(&self.all) } else { self.states.fair.get() }
        {
            return Ok(fair.clone());
        }
        let fair = self.all.manager().patiently(|| self.exists_globally(&self.all))?;
        Ok(self.states.fair.get_or_init(|| fair).clone())
    }

    fn reaching(&self, within: &Bdd, allowed: &Bdd, goal: Bdd) -> Result<Bdd, Stop> {
        let (mut rest, mut ring) = (within.without(&goal)?, goal.clone());
        while !ring.is_false() && !rest.is_false() {
            ring = self.states.preimage(&rest, allowed, &ring)?;
            rest = rest.without(&ring)?;
        }
        within.without(&rest)?.or(&goal)
    }

    /// The states of these from which a step that meets `condition` can be reached within it.
    fn meeting(
        &self,
        FairStates { states, allowed }: &FairStates,
        condition: &Bdd,
    ) -> Result<Bdd, Stop> {
        self.reaching(
            states,
            allowed,
            self.states.preimage(states, &allowed.and(condition)?, states)?,
        )
    }

    pub(super) fn fair_states(&self, within: &Bdd) -> Result<FairStates, Stop> {
        self.all.manager().limits().announce("looking for fair cycles".to_owned());
        let mut fair = FairStates { states: within.and(&self.all)?, allowed: self.anyhow.clone() };
        // It is done once each condition in turn has changed nothing.
        let (count, mut unchanged) = (self.justice.len() + self.compassion.len() + 1, 0);
        for turn in (0..count).cycle() {
            if unchanged == count || fair.states.is_false() {
                break;
            }
            let earlier = (fair.states.clone(), fair.allowed.clone());
            if let Some(condition) = self.justice.get(turn) {
                fair.states = self.meeting(&fair, condition)?;
            } else if let Some([premise, response]) = self.compassion.get(turn - self.justice.len())
            {
                let unanswered =
                    premise.and(&fair.states.without(&self.meeting(&fair, response)?)?)?;
                fair.allowed = fair.allowed.without(&unanswered)?;
            } else {
                loop {
                    let moving = self.states.preimage(&fair.states, &fair.allowed, &fair.states)?;
                    if std::mem::replace(&mut fair.states, moving) == fair.states {
                        break;
                    }
                }
            }
            let is_same = earlier.0 == fair.states && earlier.1 == fair.allowed;
            unchanged = if is_same { unchanged + 1 } else { usize::from(turn + 1 == count) };
        }
        Ok(fair)
    }
}

impl StateSets for Runs<'_> {
    type Set = Bdd;
    type Error = Stop;

    fn constant(&self, value: bool) -> Bdd {
        self.anyhow.negated_if(!value)
    }

    fn complement(&self, states: &Bdd) -> Bdd {
        !states
    }

    fn connected(&self, connective: Connective, left: &Bdd, right: &Bdd) -> Result<Bdd, Stop> {
        left.connected(connective, right)
    }
}

impl FairCtl for Runs<'_> {
    fn stops(&self) -> &Bdd {
        &self.stops
    }

    fn exists_next(&self, states: &Bdd) -> Result<Bdd, Stop> {
        self.states.preimage(&self.all, &self.anyhow, &states.and(&self.fair()?)?)
    }

    fn exists_until(&self, within: &Bdd, goal: &Bdd) -> Result<Bdd, Stop> {
        if !goal.meets(&self.all)? {
            return Ok(self.constant(false));
        }
        let operands = vec![within.and(&self.all)?, goal.and(&self.fair()?)?];
        self.states
            .remembering(operands, |own| self.reaching(&own[0], &self.anyhow, own[1].clone()))
    }

    fn exists_globally(&self, within: &Bdd) -> Result<Bdd, Stop> {
        let compute = |operands: &[Bdd]| {
            let fair = self.fair_states(&operands[0])?;
            match fair.allowed.is_true() {
                true => Ok(fair.states),
                false => self.reaching(&operands[0], &self.anyhow, fair.states),
            }
        };
        let operands = vec![within.and(&self.all)?];
        match self.has_own_fairness {
            true => compute(&operands),
            false => self.states.remembering(operands, compute),
        }
    }
}

impl Witnesses for Runs<'_> {
    type State = Position;

    fn detached(&self, position: Position) -> Position {
        Position { leaving: self.anyhow.clone(), ..position }
    }

    fn contains(&self, states: &Bdd, position: &Position) -> Result<bool, Stop> {
        states.meets(&position.state)
    }

    fn successors(
        &self,
        position: &Position,
        among: &Bdd,
        most: usize,
    ) -> Result<Vec<Position>, Stop> {
        let machine = &self.states.machine;
        let (mut rest, mut found) =
            (machine.image(&position.state)?.and(among)?.and(&self.fair()?)?, Vec::new());
        while found.len() < most && !rest.is_false() {
            found.push(machine.pick(&rest)?);
            rest = rest.without(&found[found.len() - 1].state)?;
        }
        Ok(found)
    }

    fn path(
        &self,
        from: &Position,
        within: &Bdd,
        goal: &Bdd,
    ) -> Result<Option<Vec<Position>>, Stop> {
        let found = self.states.machine.search(
            &from.state,
            &within.and(&self.fair()?)?,
            &self.anyhow,
            goal,
        )?;
        Ok(found.ok())
    }

    fn fair_lasso(&self, from: &Position, within: &Bdd) -> Result<Option<Path<Position>>, Stop> {
        let fair = self.fair_states(within)?;
        let stem = self.states.machine.search(&from.state, within, &self.anyhow, &fair.states)?;
        stem.ok().map(|stem| self.closed(stem, &fair)).transpose()
    }
}
