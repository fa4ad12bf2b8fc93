//! Lines that a user types, with editing and a history where they come from a terminal.

use std::io::{self, BufRead, IsTerminal, Write};

use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

pub(super) struct Prompt(Option<DefaultEditor>);

impl Prompt {
    pub fn new() -> Self {
        let configuration =
            Config::builder().auto_add_history(true).behavior(Behavior::PreferTerm).build();
        Self(
            io::stdin()
                .is_terminal()
                .then(|| DefaultEditor::with_config(configuration).ok())
                .flatten(),
        )
    }

    /// The next line, unless the input has ended. Without a terminal, the prompt goes to `output`.
    pub fn line(&mut self, prompt: &str, output: &mut dyn Write) -> Option<String> {
        if let Some(editor) = &mut self.0 {
            return match editor.readline(prompt) {
                Err(ReadlineError::Interrupted) => Some(String::new()),
                other => other.ok(),
            };
        }
        // Whoever writes the lines may not be reading.
        drop(output.write_all(prompt.as_bytes()).and_then(|()| output.flush()));
        let mut line = Vec::new();
        let length = io::stdin().lock().read_until(b'\n', &mut line).ok()?;
        (length > 0).then(|| String::from_utf8_lossy(&line).trim_end().to_owned())
    }
}
