//! Colour for the words that lines begin with, on a terminal only.

use std::io::IsTerminal;

use anstyle::{AnsiColor, Style};

const WORDS: [(&str, AnsiColor); 15] = [
    ("holds", AnsiColor::Green),
    ("optimal", AnsiColor::Green),
    ("satisfiable", AnsiColor::Green),
    ("real", AnsiColor::Green),
    ("adaptable", AnsiColor::Green),
    ("value", AnsiColor::Cyan),
    ("fails", AnsiColor::Red),
    ("error", AnsiColor::Red),
    ("none", AnsiColor::Red),
    ("inseparable at any size", AnsiColor::Red),
    ("unsatisfiable", AnsiColor::Red),
    ("not real", AnsiColor::Red),
    ("not adaptable", AnsiColor::Red),
    ("unknown", AnsiColor::Yellow),
    ("warning", AnsiColor::Yellow),
];

pub(super) fn is_wanted(stream: &impl IsTerminal) -> bool {
    let is = |name: &str, value: &str| std::env::var_os(name).unwrap_or_default() == value;
    stream.is_terminal() && is("NO_COLOR", "") && !is("TERM", "dumb")
}

/// Names come from files, and must not be able to steer the terminal, so this also disarms them.
pub(super) fn for_stream(text: &str, stream: &impl IsTerminal) -> String {
    let text =
        text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}");
    if !is_wanted(stream) {
        return text;
    }
    let coloured = |line: &str| {
        let with = |(word, colour): (&str, AnsiColor)| {
            let rest = line
                .strip_prefix(word)
                .filter(|rest| rest.trim_start_matches(' ').starts_with([':', ',', '[', '\n']))?;
            let style = Style::new().bold().fg_color(Some(colour.into()));
            Some(format!("{style}{word}{style:#}{rest}"))
        };
        WORDS.into_iter().find_map(with).unwrap_or_else(|| line.to_owned())
    };
    text.split_inclusive('\n').map(coloured).collect()
}
