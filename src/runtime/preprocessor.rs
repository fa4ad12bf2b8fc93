//! The C preprocessor, which NuSMV's users run on their models.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;

use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::source::Source;
use rustc_hash::FxHashMap;

use super::error::{Error, Result};
use super::files::read_text;

/// What the preprocessor calls its standard input.
const INPUT: &str = "<stdin>";

/// Runs `$CPP`, or else `cpp`. It gets the decoded text, so that any encoding works, and starts in
/// the file's folder, so that it finds what is included.
pub(crate) fn preprocessed(input: &Arc<Source>) -> Result<Arc<Source>> {
    let folder = Path::new(&input.name).parent().filter(|folder| folder.is_dir());
    let line = std::env::var("CPP").unwrap_or_default();
    let mut words = line.split_whitespace();
    let program = words.next().unwrap_or("cpp");
    let mut command = Command::new(program);
    // `unix` and `linux` would be macros, and each apostrophe in a comment would get a warning.
    command.args(words).args(["-undef", "-w", "-"]).current_dir(folder.unwrap_or(Path::new(".")));
    let failed = |error: std::io::Error| {
        let hint = "install a C preprocessor, or name one in the variable CPP";
        Error::usage(format!("cannot run the preprocessor `{program}`: {error}"), hint)
    };
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().map_err(failed)?;
    let pipe = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // If it stops reading, it says why.
        scope.spawn(|| pipe.map(|mut pipe| pipe.write_all(input.text.as_bytes())));
        child.wait_with_output()
    });
    let output = output.map_err(failed)?;
    let mut files = FxHashMap::from_iter([(INPUT.to_owned(), Some(Arc::clone(input)))]);
    let mut open = |name: &str| {
        let path = folder.unwrap_or(Path::new("")).join(name);
        let read = || path.is_file().then(|| read_text(&path).ok()).flatten();
        files.entry(name.to_owned()).or_insert_with(read).clone()
    };
    if !output.status.success() {
        return Err(complaint(&String::from_utf8_lossy(&output.stderr), &mut open).into());
    }
    let text = Source::decode(&input.name, &output.stdout)?.text.clone();
    Ok(Source::preprocessed(input, text, open))
}

/// The first line of the form `FILE:LINE:COLUMN: error: MESSAGE`, or else all that was printed.
fn complaint(printed: &str, open: &mut impl FnMut(&str) -> Option<Arc<Source>>) -> Diagnostic {
    let placed = printed.lines().find_map(|line| {
        let (place, message) = line.split_once(" error: ")?;
        let mut parts = place.trim_end_matches(" fatal").trim_end_matches(':').split(':');
        let (file, line) = (open(parts.next()?)?, parts.next()?.parse().ok()?);
        let column = parts.next().and_then(|column| column.parse().ok()).unwrap_or(1);
        Some(file.error(file.position(line, column), format!("the preprocessor says: {message}")))
    });
    placed
        .unwrap_or_else(|| Diagnostic::new(format!("the preprocessor failed: {}", printed.trim())))
}
