//! Structures as `.kripke` text and as its JSON form.

use itertools::Itertools;
use serde_json::{Value, json};

use super::text::{KEYWORDS, bare_name_length};
use crate::decode::is_typographic;
use crate::explicit::{Kripke, Label};
use crate::property::Kind;

/// A name in a structure has no quotes, and stays on its line.
pub fn plain_name(wanted: &str) -> String {
    wanted.replace('"', "").replace(char::is_control, " ")
}

fn written(name: &str) -> String {
    if bare_name_length(name) == name.len()
        && !name.contains(is_typographic)
        && !name.contains('\'')
        && !KEYWORDS.contains(&name)
    {
        name.to_owned()
    } else {
        format!("\"{name}\"")
    }
}

impl Kripke {
    /// For each state, the labels that hold there and those that are undecided.
    pub(crate) fn labels_by_state(&self) -> Vec<[Vec<&str>; 2]> {
        let mut rows = vec![[Vec::new(), Vec::new()]; self.states.len()];
        for (name, label) in &self.labels {
            for (column, states) in [&label.holds, &label.undecided].into_iter().enumerate() {
                states.iter().for_each(|&state| rows[state as usize][column].push(name.as_str()));
            }
        }
        rows
    }

    /// The edges of a state, each as its target's name and its action.
    pub fn edges(&self, state: usize) -> impl Iterator<Item = (&str, Option<&str>)> {
        let targets = self
            .successors
            .successors(state)
            .iter()
            .map(|&target| self.states[target as usize].as_str());
        targets.zip(self.actions[self.successors.edges(state)].iter().map(Option::as_deref))
    }

    fn unused_labels(&self) -> Vec<&str> {
        self.labels
            .iter()
            .filter(|(_, label)| **label == Label::default())
            .map(|(name, _)| name.as_str())
            .collect()
    }

    fn initial_names(&self) -> Vec<&str> {
        self.initial.iter().map(|&state| self.states[state as usize].as_str()).collect()
    }

    pub fn to_text(&self) -> String {
        let list = |keyword: &str, names: Vec<&str>| {
            (!names.is_empty())
                .then(|| format!("{keyword} {}", names.into_iter().map(written).format(" ")))
        };
        let mut lines: Vec<String> = list("init", self.initial_names())
            .into_iter()
            .chain(list("atoms", self.unused_labels()))
            .collect();
        for (state, [holding, undecided]) in self.labels_by_state().into_iter().enumerate() {
            let labels = holding
                .into_iter()
                .map(written)
                .chain(undecided.into_iter().map(|name| written(name) + "?"));
            let edges = self
                .edges(state)
                .map(|(target, action)| action.into_iter().chain([target]).map(written).join(":"));
            lines.push(
                [written(&self.states[state]) + ":"]
                    .into_iter()
                    .chain(labels)
                    .chain(["->".to_owned()])
                    .chain(edges)
                    .join(" "),
            );
        }
        lines.extend(self.justice.iter().map(|condition| format!("fair {}", condition.text)));
        lines.extend(
            self.compassion.iter().map(|[premise, response]| {
                format!("compassion {}, {}", premise.text, response.text)
            }),
        );
        lines.extend(self.dead_ends.map(|mode| format!("dead-ends {}", mode.name())));
        lines.extend(self.properties.iter().map(|property| {
            let name =
                property.name.as_ref().map(|name| format!(" \"{name}\":")).unwrap_or_default();
            format!("{}{name} {}", keyword(property.kind), property.text)
        }));
        lines.join("\n") + "\n"
    }

    pub fn to_json(&self) -> Value {
        let state = |(state, [labels, undecided]): (usize, [Vec<&str>; 2])| {
            let edge = |(to, action): (&str, Option<&str>)| {
                action.map_or(json!(to), |action| json!({ "action": action, "to": to }))
            };
            without_empty(
                json!({ "name": self.states[state], "labels": labels, "undecided": undecided, "successors": self.edges(state).map(edge).collect_vec() }),
            )
        };
        let properties = self.properties.iter().map(|property| without_empty(json!({ "kind": keyword(property.kind), "name": property.name, "formula": property.text })));
        without_empty(json!({
            "schema": 1,
            "init": self.initial_names(),
            "atoms": self.unused_labels(),
            "states": self.labels_by_state().into_iter().enumerate().map(state).collect_vec(),
            "fair": self.justice.iter().map(|condition| &condition.text).collect_vec(),
            "compassion": self.compassion.iter().map(|pair| pair.each_ref().map(|condition| &condition.text)).collect_vec(),
            "dead_ends": self.dead_ends.map(|mode| mode.name()),
            "properties": properties.collect_vec(),
        }))
    }
}

fn keyword(kind: Kind) -> &'static str {
    if kind == Kind::CtlStar { "ctl" } else { kind.name() }
}

fn without_empty(mut object: Value) -> Value {
    if let Value::Object(fields) = &mut object {
        fields.retain(|_, value| {
            !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty())
        });
    }
    object
}
