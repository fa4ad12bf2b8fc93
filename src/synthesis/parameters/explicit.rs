//! Synthesis by explicit-state search. Each state has the parameter values for which a formula holds there.

use std::ops::RangeInclusive;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::Formula;
use kripkit_model::value::Domain;

use super::regions::{Axis, Regions};
use super::setup::{Parameter, Seat, Setup, cone};
use crate::logic::ctl::Labelling;
use crate::problem::Problem;
use crate::runtime::cluster::{Cluster, Team, together};
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::bdd::{Bdd, Manager};
use crate::spaces::distributed::coloured::{MOST_COLOURS, Sets};
use crate::spaces::distributed::{SharedSpace, Variation, choices};
use crate::spaces::explicit::{INITIAL_BUDGET, Space};
use crate::spaces::sets::StateSets;
use crate::spaces::states::Keep;

pub(crate) fn regions(
    (problem, setup): (&Problem<'_>, &Setup<'_>),
    formula: &Formula<usize>,
    (cluster, ranges): (Option<&Cluster>, &[(String, RangeInclusive<i32>)]),
    resources: &Resources,
) -> Result<Regions> {
    if let Some(obstacle) = SharedSpace::refusal(problem) {
        let message = format!("explicit-state synthesis is not supported with {obstacle}");
        return Err(Error::usage(message, "give --engine bdd, on one machine"));
    }
    let mut variation = Variation::default();
    for own in &setup.parameters {
        match (own.seat, &own.domain) {
            (Seat::Place(place), &Domain::Range(low, high)) => {
                variation.tokens.push((place, low..=high))
            }
            (Seat::Variable(position), _) => {
                let code = &problem.circuit().variables[position];
                variation.latches.extend(code.iter().map(|bit| bit.node() - 1));
            }
            _ => {}
        }
    }
    if problem.net().is_some() {
        refuse_unbounded(problem, setup, resources)?;
    }
    let settings = (problem.dead_ends, resources.solver, ranges);
    let job =
        (problem.model.digest, (&problem.properties[0].1.text, format!("synth {settings:?}")));
    together(cluster, job, &resources.limits, |team| {
        let keep = Some(Keep::edges(problem.dead_ends));
        let cone = cone(problem, &setup.parameters);
        let space = SharedSpace::new(&cone, (team, resources.solver), &variation, keep)?;
        let manager = Manager::new(&resources.limits);
        let axis = |own: &Parameter| {
            Axis::fresh(&own.name, &own.domain, &manager)
                .map(|axis| Axis { scale: own.scale.clone(), ..axis })
        };
        let axes: Vec<Axis> = setup.parameters.iter().map(axis).try_collect()?;
        let tokens = choices(variation.tokens.iter().map(|own| own.1.clone()));
        let values = Values { space: &space, setup, variation: &variation, tokens };
        let sets =
            values.sort(formula, team)?.map(|members| values.diagram(&members, &axes, &manager));
        let [admitted, some, failing, stuck] = sets;
        let admitted = admitted?;
        Ok(Regions {
            axes,
            every: admitted.without(&failing?)?,
            admitted,
            some: some?,
            stuck: stuck?,
        })
    })
}

fn refuse_unbounded(problem: &Problem<'_>, setup: &Setup<'_>, resources: &Resources) -> Result<()> {
    let sizes = setup.parameters.iter().map(|own| own.domain.last_code().unwrap_or_default() + 1);
    if sizes.fold(1, u64::saturating_mul) > MOST_COLOURS as u64 {
        let message = format!("a net takes at most {MOST_COLOURS} choices of parameter values");
        return Err(Error::usage(message, "give smaller ranges"));
    }
    let mut space = Space::new(problem, false, resources);
    space.explore(INITIAL_BUDGET, &resources.limits)?;
    space.unbounded().map_or(Ok(()), |warning| {
        Err(Error::usage(warning.message, "this needs a net with finitely many markings"))
    })
}

/// Numbers the parameter values: by a net's choice of tokens, and then by the colour.
struct Values<'a> {
    space: &'a SharedSpace<'a>,
    setup: &'a Setup<'a>,
    variation: &'a Variation,
    tokens: Vec<Vec<i64>>,
}

impl Values<'_> {
    /// Those with an initial state, with a fair one where the formula holds, with one where it fails,
    /// and with one that leads to a deadlock.
    fn sort(
        &self,
        formula: &Formula<usize>,
        team: &Team,
    ) -> std::result::Result<[FixedBitSet; 4], Stop> {
        let (space, checker) = (self.space, self.space.checker()?);
        let holds = checker
            .label(&space.labelled(formula)?, &team.limits)?
            .swap_remove(formula.root().index());
        let kinds: [Sets; 4] = [
            checker.constant(true),
            holds.and(&checker.fair),
            holds.complement().and(&checker.fair),
            checker.reaching(&checker.constant(true), space.dead_ends()?)?,
        ];
        let mut sorted =
            [0; 4].map(|_| FixedBitSet::with_capacity(self.tokens.len() * space.colours()));
        for (position, start) in space.starts.chunks_exact(space.colouring.mask.len()).enumerate() {
            let (state, code) = space.colouring.split(start);
            let Some(number) = space.fragment.number(&state) else { continue };
            let first = position % self.tokens.len() * space.colours();
            for (colour, (states, members)) in
                itertools::iproduct!(code..code + space.thresholds.len(), kinds.iter().zip(0..))
            {
                sorted[members].extend(states.contains(number, colour).then_some(first + colour));
            }
        }
        for members in &mut sorted {
            let all = team.gather(&members.ones().map(|own| own as u64).collect_vec())?;
            members.extend(all.concat().into_iter().map(|own| own as usize));
        }
        Ok(sorted)
    }

    fn diagram(
        &self,
        members: &FixedBitSet,
        axes: &[Axis],
        manager: &Manager,
    ) -> std::result::Result<Bdd, Stop> {
        let (space, mut set) = (self.space, manager.constant(false));
        for member in members.ones() {
            let (mut tokens, colour) =
                (self.tokens[member / space.colours()].iter(), member % space.colours());
            // Where there is only one colour, states keep their parameters.
            let coloured = if space.colouring.codes.len() > 1 {
                &space.colouring.codes[colour]
            } else {
                &space.starts
            };
            let (mut latches, mut literals) = (self.variation.latches.iter(), Vec::new());
            for (axis, own) in axes.iter().zip(&self.setup.parameters) {
                let number = match own.seat {
                    Seat::Variable(_) => None,
                    Seat::Place(_) => tokens.next(),
                    Seat::Threshold(position) => Some(&space.thresholds[colour][position]),
                };
                let bits: Vec<bool> = match (number, &own.domain) {
                    (Some(number), Domain::Range(low, _)) => {
                        (0..axis.bits.len()).map(|bit| (number - low) >> bit & 1 == 1).collect()
                    }
                    _ => {
                        let own = latches.by_ref().take(axis.bits.len());
                        own.map(|latch| coloured[latch / 64] >> (latch % 64) & 1 == 1).collect()
                    }
                };
                literals.extend(axis.bits.iter().copied().zip(bits));
            }
            set = set.or(&manager.cube(literals)?)?;
        }
        Ok(set)
    }
}
