//! Text that is indented, trimmed and printed as it is made, since a table may have millions of steps.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use super::colour;

const CHUNK_BYTES: usize = 1 << 16;

struct Relay<F>(F);

impl<F: FnMut(&str) -> fmt::Result> fmt::Write for Relay<F> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0(text)
    }
}

/// Indents each line that is not empty, and ends the last.
pub(super) fn nested(text: impl Display) -> impl Display {
    fmt::from_fn(move |formatter| {
        let mut is_within_line = false;
        let mut write_line = |line: &str| {
            formatter.write_str(if is_within_line || line == "\n" { "" } else { "    " })?;
            is_within_line = !line.ends_with('\n');
            formatter.write_str(line)
        };
        write!(
            Relay(|part: &str| part.split_inclusive('\n').try_for_each(&mut write_line)),
            "{text}"
        )?;
        formatter.write_str(if is_within_line { "\n" } else { "" })
    })
}

/// Without the white space at its end.
pub(super) fn trimmed(text: impl Display) -> impl Display {
    fmt::from_fn(move |formatter| {
        let mut held = String::new();
        let relay = |part: &str| {
            let (solid, space) = part.split_at(part.trim_end().len());
            if !solid.is_empty() {
                write!(formatter, "{held}{solid}")?;
                held.clear();
            }
            held.push_str(space);
            Ok(())
        };
        write!(Relay(relay), "{text}")
    })
}

/// To standard output, whole lines at a time, in colour where that is wanted.
pub(super) fn print(text: impl Display) -> io::Result<()> {
    let send =
        |lines: &str| io::stdout().write_all(colour::for_stream(lines, &io::stdout()).as_bytes());
    let (mut pending, mut outcome) = (String::new(), Ok(()));
    let relay = |part: &str| {
        pending.push_str(part);
        if pending.len() >= CHUNK_BYTES && part.ends_with('\n') {
            outcome = send(&std::mem::take(&mut pending));
        }
        if outcome.is_ok() { Ok(()) } else { Err(fmt::Error) }
    };
    let is_whole = write!(Relay(relay), "{text}").is_ok();
    if is_whole { send(&pending).and_then(|()| io::stdout().flush()) } else { outcome }
}
