//! `sat --robust`. A level that CTL or LTL can state is decided by their procedures, and any other
//! by a search of structures of growing size.

use itertools::Itertools;
use kripkit_encodings::small_model::SmallModel;
use kripkit_model::formula::{Formula, Robust};
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::{DeadEnds, Labelled, Structure};

use super::{Answer, Reader, SatOptions};
use crate::logic::star::StarChecker;
use crate::problem::reason::Reason;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;
use crate::solvers::Resources;
use crate::spaces::explicit::ctl::CtlChecker;

const USUAL_STATES: usize = 6;
const MOST_STATES: usize = 24;
/// CTL* has no encoding, so its structures are tried one by one, if they have at most this many
/// edges and labels to choose.
const MOST_CHOICES: usize = 18;

impl Reader {
    pub(super) fn decide_robustly(
        &self,
        formula: &Formula<usize>,
        level: u8,
        options: &SatOptions,
    ) -> Result<Answer> {
        let most = options.states.unwrap_or(USUAL_STATES);
        if !(1..=MOST_STATES).contains(&most) {
            return Err(Error::usage(
                format!("cannot search structures of {most} states"),
                format!("give 1 to {MOST_STATES}"),
            ));
        }
        let classical = match Robust::of(formula) {
            Ok(robust) => robust.classical.below(robust.at_least(formula.root(), level)),
            Err(obstacle) => return Ok(Err(format!("--robust with {obstacle} is not supported"))),
        };
        if classical.is_ctl() || classical.is_ltl() {
            return self.decide(&classical, options);
        }
        let (atoms, resources) = (
            self.atoms.len(),
            &Resources { solver: options.solver, limits: options.limits.clone() },
        );
        let (classical, mut searched) = (&classical.of_states(), 0);
        let is_in_reach =
            |&states: &usize| formula.is_ctl() || states * (states + atoms) <= MOST_CHOICES;
        for states in (1..=most).take_while(is_in_reach) {
            let found = match formula.is_ctl() {
                true => by_solver(
                    &SmallModel::robust(formula, level, atoms, states),
                    classical,
                    resources,
                ),
                false => by_trial(classical, atoms, states, &resources.limits),
            };
            match found {
                Ok(Some(model)) => return Ok(Ok(Some(self.named(&model)))),
                Ok(None) => searched = states,
                Err(Reason::Limit(stop)) => {
                    return Ok(Err(format!(
                        "{stop}; there is no model of up to {searched} states"
                    )));
                }
                Err(Reason::Internal(text)) => return Err(Error::fault(&text)),
                Err(reason) => return Ok(Err(reason.to_string())),
            }
        }
        Ok(Err(format!(
            "there is no model of up to {searched} states, and larger ones were not searched"
        )))
    }
}

fn is_model(
    model: &Labelled,
    formula: &Formula<usize>,
    limits: &Limits,
) -> std::result::Result<bool, Reason> {
    let structure =
        Structure { successors: model.successors.clone().into(), ..Structure::default() };
    let (checker, labelled) = (
        CtlChecker::new(&structure, DeadEnds::Ignore),
        formula.map(|&atom| model.labels[atom].clone()),
    );
    Ok(checker.fair.is_full()
        && StarChecker::new(&checker, &labelled, limits)?.states(formula.root())[0])
}

type Found = std::result::Result<Option<Labelled>, Reason>;

fn by_solver(encoding: &SmallModel, classical: &Formula<usize>, resources: &Resources) -> Found {
    let (gates, mut solver) = (&encoding.gates, resources.gate_solver());
    if !solver.solve(gates, &[encoding.is_model])? {
        return Ok(None);
    }
    let values = gates.leaves().iter().map(|&leaf| solver.value(leaf)).collect_vec();
    let model = encoding.decode(|leaf| values[leaf.node() - 1]);
    if is_model(&model, classical, &Limits::default())? {
        Ok(Some(model))
    } else {
        Err(Reason::Internal("a structure that was found does not reach the level".to_owned()))
    }
}

fn by_trial(classical: &Formula<usize>, atoms: usize, states: usize, limits: &Limits) -> Found {
    for choices in 0..1_usize << (states * (states + atoms)) {
        let row = |row: usize| {
            (0..states).filter(move |state| choices >> (row * states + state) & 1 == 1)
        };
        let model = Labelled {
            successors: (0..states).map(|state| row(state).map(|next| next as u32)).collect(),
            labels: (states..states + atoms).map(|atom| bit_set(states, row(atom))).collect(),
            initial: vec![0],
        };
        limits.check()?;
        // One with unreachable states was tried at a smaller size.
        let is_new = model.reachable_from(&[0], |_| true).1.len() == states;
        if is_new && is_model(&model, classical, limits)? {
            return Ok(Some(model));
        }
    }
    Ok(None)
}
