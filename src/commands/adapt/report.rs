//! What `adapt` found, in the models' own names.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::kripke::{Kripke, plain_name};
use kripkit_model::value::Value;
use serde::Serialize;

use crate::logic::forcing::{AdapterState, Flaw, Instance, Obstacle, Pair};
use crate::problem::observation::Views;
use crate::report::structure::Structure;
use crate::runtime::error::Warning;

/// A refutation is reported up to this many pairs.
const MOST_OBSTACLES: usize = 200;

/// What [`adapt`](super::adapt) found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct AdaptReport {
    /// Remarks on the models.
    pub warnings: Vec<Warning>,
    /// `None` if that is not known.
    pub adaptable: Option<bool>,
    /// Why it is not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The names on which the two models have to agree.
    pub observed: Vec<String>,
    /// It has been run with the device against the specification. A state that forces has the label
    /// `intern`, and its action is in brackets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adapter: Option<Structure>,
    /// The device's states that the adapter passes through unseen.
    pub hidden: Vec<String>,
    pub(crate) forced: Vec<Intervention>,
    pub(crate) disabled: Vec<Intervention>,
    pub(crate) refutation: Vec<Refuted>,
    #[serde(rename = "abridged")]
    pub(crate) is_cut: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Intervention {
    pub specification: String,
    pub device: String,
    pub action: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Refuted {
    pub specification: String,
    pub device: String,
    /// `looks-different`, `lacks` or `leads`.
    pub flaw: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    /// Positions in the refutation: where that action leads, and where forcing does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leads_to: Option<usize>,
    pub forced: Vec<usize>,
}

/// The names of a pair's states.
pub(super) type Namer<'a> = dyn Fn(Pair) -> (String, String) + 'a;

impl AdaptReport {
    pub(super) fn set_adapter(
        &mut self,
        settings: &[AdapterState],
        instance: &Instance<'_>,
        views: &Views,
        name: &Namer<'_>,
    ) {
        let (mut adapter, mut states) =
            (Kripke { initial: vec![0], ..Kripke::default() }, IndexSet::new());
        for (AdapterState { pair, forces, edges }, number) in settings.iter().zip(0..) {
            let (specification, device) = name(*pair);
            let mut own = plain_name(&format!("{specification}/{device}"));
            while !states.insert(own.clone()) {
                own.push('\'');
            }
            let seen =
                self.observed.iter().zip(&views[instance.device.views[pair.1 as usize] as usize]);
            let labels = seen.filter_map(|(name, value)| match value {
                Value::Boolean(holds) => holds.then(|| name.clone()),
                _ => Some(format!("{name} = {value}")),
            });
            for label in if *forces { vec!["intern".to_owned()] } else { labels.collect() } {
                adapter.labels.entry(plain_name(&label)).or_default().holds.push(number);
            }
            adapter.successors.push(edges.iter().map(|edge| edge.1));
            let written = |action: &str| {
                plain_name(&if *forces { format!("[{action}]") } else { action.to_owned() }).into()
            };
            adapter.actions.extend(edges.iter().map(|edge| Some(written(&edge.0))));
            let at = |action: &str| Intervention {
                specification: specification.clone(),
                device: device.clone(),
                action: action.to_owned(),
            };
            if *forces {
                self.forced.push(at(&edges[0].0));
            } else {
                let offered = instance.device.edges[pair.1 as usize].keys();
                self.disabled.extend(
                    offered
                        .filter(|&action| edges.iter().all(|edge| edge.0 != *action))
                        .map(|action| at(action)),
                );
            }
        }
        adapter.states = states.into_iter().collect();
        self.hidden = self.forced.iter().map(|own| own.device.clone()).unique().collect();
        (self.adaptable, self.adapter) = (Some(true), Some(Structure(adapter)));
    }

    pub(super) fn set_refutation(&mut self, obstacles: &[Obstacle], name: &Namer<'_>) {
        let refuted = |obstacle: &Obstacle| {
            let (specification, device) = name(obstacle.pair);
            let (flaw, action, leads_to) = match &obstacle.flaw {
                Flaw::LooksDifferent => ("looks-different", None, None),
                Flaw::Lacks(action) => ("lacks", Some(action.to_string()), None),
                Flaw::Leads(action, next) => ("leads", Some(action.to_string()), Some(*next)),
            };
            let forced = obstacle.forced.iter().copied().unique().collect();
            Refuted { specification, device, flaw, action, leads_to, forced }
        };
        self.refutation = obstacles.iter().take(MOST_OBSTACLES).map(refuted).collect();
        (self.adaptable, self.is_cut) = (Some(false), obstacles.len() > MOST_OBSTACLES);
    }
}
