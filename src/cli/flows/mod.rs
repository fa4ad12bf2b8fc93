//! The command lines that hardware flows expect of a checker.

mod competition;
mod symbiyosys;

use std::ffi::OsString;
use std::path::Path;

use kripkit_model::format::Format;

use super::arguments::SBY_ENGINES;

/// Puts in the command that a link's name stands for, or the competition's three files.
pub(super) fn with_command(mut words: Vec<OsString>) -> Vec<OsString> {
    let program = words.first().and_then(|own| Path::new(own).file_stem()).unwrap_or_default();
    let engine = SBY_ENGINES.iter().find(|own| program.eq_ignore_ascii_case(own.0));
    // Three models in a row must not be taken for a model and two outputs.
    let is_new = |word: &OsString| {
        !word.to_string_lossy().starts_with('-')
            && Path::new(word).metadata().ok().is_none_or(|own| own.len() == 0)
    };
    let is_design = |word: &OsString| {
        matches!(Format::by_extension(&word.to_string_lossy()), Some(Format::Aiger | Format::Btor2))
    };
    let command = match (engine, &words[..]) {
        (Some(engine), _) => vec!["sby", engine.0],
        (None, [_, design, sat, unsat]) if is_design(design) && is_new(sat) && is_new(unsat) => {
            vec!["hwmcc"]
        }
        _ if program.eq_ignore_ascii_case("hwmcc") => vec!["hwmcc"],
        _ => return words,
    };
    words.splice(1..1, command.into_iter().map(Into::into));
    words
}
