//! Structures for Graphviz.

use std::io::{self, Write};

use itertools::Itertools;

use crate::explicit::Kripke;

/// Text for between DOT's double quotes, where `\` starts an escape and `&` an entity.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}

impl Kripke {
    pub fn write_dot(&self, output: &mut dyn Write) -> io::Result<()> {
        writeln!(output, "digraph model {{\n  node [shape=box, style=rounded];")?;
        for (state, [holding, undecided]) in self.labels_by_state().into_iter().enumerate() {
            let labels = holding
                .into_iter()
                .map(escaped)
                .chain(undecided.into_iter().map(|name| escaped(name) + "?"));
            writeln!(
                output,
                "  n{state} [label=\"{}\"];",
                [escaped(&self.states[state])].into_iter().chain(labels).format("\\n")
            )?;
            for (target, (_, action)) in
                self.successors.successors(state).iter().zip(self.edges(state))
            {
                let label = action
                    .map(|action| format!(" [label=\"{}\"]", escaped(action)))
                    .unwrap_or_default();
                writeln!(output, "  n{state} -> n{target}{label};")?;
            }
        }
        self.initial.iter().try_for_each(|state| {
            writeln!(output, "  start{state} [shape=point];\n  start{state} -> n{state};")
        })?;
        writeln!(output, "}}")
    }
}
