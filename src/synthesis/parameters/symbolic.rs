//! Synthesis by BDDs, to which parameters are parts of the state that never change.

use itertools::Itertools;
use kripkit_model::circuit::{Circuit, Part, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::system::Update;
use rustc_hash::FxHashSet;

use super::regions::{Axis, Regions};
use super::setup::{Parameter, Seat, cone};
use crate::logic::ctl::Labelling;
use crate::problem::Problem;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Bdd;
use crate::spaces::symbolic::{Cells, Encoding, Flip, Flips, Runs, Symbolic, with_repeats};

/// A larger grid of differential equations is kept as one diagram.
const MOST_CELLS: usize = 1 << 20;

pub(crate) fn regions(
    (problem, parameters): (&Problem<'_>, &[Parameter]),
    formula: &Formula<usize>,
    limits: &Limits,
) -> Result<Regions, Stop> {
    let (system, terms) = (problem.system(), &problem.symbolic().atoms);
    let circuit = match &system.network {
        Some(network) => {
            let atoms = formula.atoms().map(|&atom| terms[atom]);
            let moves = network.updates.iter().flat_map(|own| [own.rises, own.falls]);
            Circuit::lower(system, atoms.chain(moves).chain([network.rests]))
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
    let [initial, fair, holds, stuck] = match &system.network {
        Some(network) => {
            let (initial, encoding) = (symbolic.encoding.initial()?, &symbolic.encoding);
            let conditions = network
                .updates
                .iter()
                .flat_map(|own| [own.rises, own.falls])
                .chain([network.rests]);
            let mut conditions =
                encoding.functions(&conditions.map(|own| circuit.observed[&own]).collect_vec())?;
            let flip = |(update, moves): (&Update, &[Bdd; 2])| {
                let (variable, last) = (
                    update.variable.index(),
                    system.variables[update.variable.index()].domain.last_code(),
                );
                let bits = encoding
                    .functions(&circuit.variables[variable])?
                    .iter()
                    .flat_map(Bdd::top)
                    .collect();
                Flip::new(bits, last.unwrap_or(1), moves)
            };
            let flips: Vec<_> =
                network.updates.iter().zip(conditions.as_chunks().0).map(flip).try_collect()?;
            let (rests, atom) =
                (conditions.remove(conditions.len() - 1), |own| function(encoding, own));
            let holds = if !network.scales.is_empty() && Cells::count(&flips) <= MOST_CELLS {
                let cells = Cells::new(&flips, &rests)?;
                cells.joined(satisfying(
                    &cells,
                    &formula,
                    |own| cells.split(&atom(own)?),
                    limits,
                )?)?
            } else {
                satisfying(&Flips::new(&initial, flips, rests)?, &formula, atom, limits)?
            };
            [initial, !&nothing, holds, nothing]
        }
        None => {
            let bits = parameters.iter().flat_map(|own| code(own.seat));
            let states =
                symbolic.cone(&bits.chain(formula.atoms()).copied().collect_vec(), true)?;
            let looped = function(&symbolic.encoding, circuit.stuck)?;
            let runs =
                Runs::new(&states, (problem.dead_ends == DeadEnds::Stop).then(|| looped.clone()))?;
            let stuck = (!&states.machine.can_move()?).or(&looped)?.and(&runs.all)?;
            let holds =
                satisfying(&runs, &formula, |own| function(&symbolic.encoding, own), limits)?;
            [states.machine.initial.clone(), runs.fair()?, holds, stuck]
        }
    };
    let mut axes = Vec::new();
    for own in parameters {
        let bits = symbolic.encoding.functions(code(own.seat))?.iter().flat_map(Bdd::top).collect();
        axes.push(Axis {
            name: own.name.clone(),
            domain: own.domain.clone(),
            bits,
            scale: own.scale.clone(),
        });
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

fn function(encoding: &Encoding<'_>, signal: Signal) -> Result<Bdd, Stop> {
    Ok(encoding.functions(&[signal])?.remove(0))
}

fn satisfying<Sets: Labelling>(
    model: &Sets,
    formula: &Formula<Signal>,
    atom: impl Fn(Signal) -> Result<Sets::Set, Stop>,
    limits: &Limits,
) -> Result<Sets::Set, Stop> {
    Ok(model
        .label(&formula.try_map(|&own| atom(own))?, limits)?
        .swap_remove(formula.root().index()))
}
