//! The comments that say where an exported file came from.

use std::io::{self, Write};
use std::path::Path;

use kripkit_encodings::clauses::one_line;

use crate::problem::model::Model;
use crate::report::signature::SIGNATURE;

/// Without its folders, so that the output is the same wherever the model lies.
pub(crate) fn source_name(model: &Model) -> String {
    Path::new(&model.name).file_name().map_or(model.name.clone(), |name| name.display().to_string())
}

pub(crate) fn provenance(model: &Model) -> Vec<String> {
    vec![format!("written by {SIGNATURE}"), format!("model: {}", source_name(model))]
}

pub(crate) fn write_comments(
    marker: &str,
    lines: &[String],
    output: &mut dyn Write,
) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(output, "{marker} {}", one_line(line)))
}
