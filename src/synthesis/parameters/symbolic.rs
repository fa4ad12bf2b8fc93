//! Synthesis by BDDs, to which parameters are parts of the state that never change.

use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Part, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use rustc_hash::FxHashSet;

use super::regions::{Axis, Regions};
use super::setup::{Parameter, Seat, cone};
use crate::logic::ctl::Labelling;
use crate::problem::Problem;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Bdd;
use crate::spaces::symbolic::{Encoding, Flips, Runs, Symbolic, with_repeats};

pub(crate) fn regions(
    (problem, parameters): (&Problem<'_>, &[Parameter]),
    formula: &Formula<usize>,
    limits: &Limits,
) -> Result<Regions, Stop> {
    let (system, terms) = (problem.system(), &problem.symbolic().atoms);
    let updates = system.network.as_ref().map(|network| &network.updates);
    let circuit = match updates {
        Some(updates) => {
            let atoms = formula.atoms().map(|&atom| terms[atom]);
            Circuit::lower(system, atoms.chain(updates.iter().map(|update| update.1)))
        }
        None if problem.may_repeat() => {
            with_repeats(system, cone(problem, parameters).circuit(), limits)?
        }
        None => cone(problem, parameters).circuit().clone(),
    };
    let model = Part::whole(circuit);
    let (circuit, mut symbolic) =
        (&model.circuit, Symbolic::new(system, &model.circuit, &model, limits)?);
    let code =
        |seat: Seat| if let Seat::Variable(own) = seat { &circuit.variables[own][..] } else { &[] };
    let formula = formula.map(|&atom| circuit.observed[&terms[atom]]);
    let nothing = symbolic.encoding.manager.constant(false);
    let [initial, fair, holds, stuck] = match updates {
        Some(updates) => {
            let pairs = updates.iter().flat_map(|(variable, function)| {
                [circuit.variables[variable.index()][0], circuit.observed[function]]
            });
            let (all, encoding) = (symbolic.encoding.initial()?, &symbolic.encoding);
            let flips = Flips::new(&all, encoding.functions(&pairs.collect_vec())?.as_chunks().0)?;
            [all, !&nothing, satisfying(&flips, encoding, &formula, limits)?, nothing]
        }
        None => {
            let bits = parameters.iter().flat_map(|own| code(own.seat));
            let states =
                symbolic.cone(&bits.chain(formula.atoms()).copied().collect_vec(), true)?;
            let looped = symbolic.encoding.functions(&[circuit.stuck])?.remove(0);
            let runs =
                Runs::new(&states, (problem.dead_ends == DeadEnds::Stop).then(|| looped.clone()))?;
            let stuck = (!&states.machine.can_move()?).or(&looped)?.and(&runs.all)?;
            let holds = satisfying(&runs, &symbolic.encoding, &formula, limits)?;
            [states.machine.initial.clone(), runs.fair()?, holds, stuck]
        }
    };
    let mut axes = Vec::new();
    for own in parameters {
        let bits = symbolic.encoding.functions(code(own.seat))?.iter().flat_map(Bdd::top).collect();
        axes.push(Axis { name: own.name.clone(), domain: own.domain.clone(), bits });
    }
    let kept: FxHashSet<_> = axes.iter().flat_map(|axis| &axis.bits).collect();
    let projected = |states: &Bdd| {
        let others = states.support().into_iter().filter(|variable| !kept.contains(variable));
        states.exists(&states.manager().set_of(others)?)
    };
    let (admitted, starts) = (projected(&initial)?, initial.and(&fair)?);
    let every = admitted.without(&projected(&starts.without(&holds)?)?)?;
    let (some, stuck) = (projected(&starts.and(&holds)?)?, projected(&stuck)?);
    Ok(Regions { axes, admitted, some, every, stuck })
}

fn satisfying(
    model: &impl Labelling<Set = Bdd>,
    encoding: &Encoding<'_>,
    formula: &Formula<Signal>,
    limits: &Limits,
) -> Result<Bdd, Stop> {
    let labelled =
        formula.try_map(|&atom| Ok::<_, Stop>(encoding.functions(&[atom])?.remove(0)))?;
    Ok(model.label(&labelled, limits)?.swap_remove(formula.root().index()))
}
