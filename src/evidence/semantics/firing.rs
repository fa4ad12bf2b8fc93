//! What a net says about a single step, on plain markings.

use kripkit_model::kripke::DeadEnds;
use kripkit_model::net::{Atom, NO_TRANSITION, Net};
use kripkit_model::value::Value;

use super::{Observation, Semantics};

pub(crate) struct NetSemantics<'a> {
    pub net: &'a Net,
    pub atoms: &'a [(Atom, String)],
    pub dead_ends: DeadEnds,
}

fn marking(step: &[Value]) -> Vec<i64> {
    step.iter().filter_map(Value::as_integer).collect()
}

impl Semantics for NetSemantics<'_> {
    fn begin(&self, step: &[Value]) -> Result<(), String> {
        if marking(step) == self.net.initial {
            Ok(())
        } else {
            Err("the marking is not the initial one".to_owned())
        }
    }

    fn observe(
        &self,
        step: &[Value],
        next: Option<&[Value]>,
        atoms: &[usize],
    ) -> Result<Observation, String> {
        let (net, now, name) = (self.net, marking(step), step[step.len() - 1].to_string());
        if let Some(next) = next.map(marking) {
            match net.transitions.get(&name) {
                Some(transition) if !transition.is_enabled(&now) => {
                    return Err(format!("`{name}` is not enabled"));
                }
                Some(transition) if !transition.leads(&now, &next) => {
                    return Err(format!("`{name}` leads to another marking"));
                }
                Some(_) => {}
                None if name != NO_TRANSITION => {
                    return Err(format!("there is no transition `{name}`"));
                }
                None if self.is_total() && next == now && net.enabled(&now).next().is_none() => {}
                None => {
                    return Err("nothing fires, though this is no deadlock that repeats".to_owned());
                }
            }
        }
        let atoms = atoms.iter().map(|&atom| self.atoms[atom].0.holds(net, &now)).collect();
        Ok(Observation { atoms, justice: Vec::new(), compassion: Vec::new() })
    }

    fn is_total(&self) -> bool {
        self.dead_ends != DeadEnds::Ignore
    }

    fn has_fairness(&self) -> bool {
        false
    }

    fn needs_transition(&self, _atom: usize) -> bool {
        false
    }
}
