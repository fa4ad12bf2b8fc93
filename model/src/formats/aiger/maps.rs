//! Reads the files in which Yosys maps a circuit back to the design: those of `write_aiger -map`
//! and `-vmap`, and the JSON of `-ywmap`.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::parser::File;
use crate::diagnostic::Result;
use crate::source::{Source, Span};

const OF_ANOTHER: &str = "the map has to come from the command that wrote the circuit";

/// A section's letter, a position in it, a name, and a bit.
type Entry = (char, usize, String, Option<i64>);

#[derive(Deserialize)]
struct WitnessMap {
    input_count: usize,
    latch_count: usize,
    #[serde(default)]
    inputs: Vec<Input>,
    #[serde(default)]
    seqs: Vec<Input>,
    #[serde(default)]
    asserts: Vec<Vec<String>>,
    #[serde(default)]
    assumes: Vec<Vec<String>>,
}

#[derive(Deserialize)]
struct Input {
    input: usize,
    offset: i64,
    path: Vec<String>,
}

/// The maps as symbols, spelled as `write_aiger -symbols` does.
pub(super) fn symbols(file: &File, maps: &[Arc<Source>]) -> Result<Vec<(char, usize, String)>> {
    let entries = |map: &Arc<Source>| match map.text.trim_start().starts_with('{') {
        true => of_json(file, map),
        false => of_lines(file, map),
    };
    let entries: Vec<Entry> = maps.iter().map(entries).flatten_ok().try_collect()?;
    let plain = |name: &str| name.trim_start_matches('!').trim_start_matches("init:").to_owned();
    let buses = entries.iter().filter(|own| own.3.is_some_and(|bit| bit != 0));
    let buses: FxHashSet<String> = buses.map(|own| plain(&own.2)).collect();
    let symbol =
        |(kind, position, name, bit): Entry| match bit.filter(|_| buses.contains(&plain(&name))) {
            Some(bit) => (kind, position, format!("{name}[{bit}]")),
            None => (kind, position, name),
        };
    Ok(entries.into_iter().map(symbol).collect())
}

fn of_lines(file: &File, map: &Arc<Source>) -> Result<Vec<Entry>> {
    let leaves =
        file.inputs.iter().chain(file.latches.iter().chain(&file.gates).map(|own| &own[0]));
    let defined: FxHashSet<usize> = leaves.map(|own| own.code as usize / 2).chain([0]).collect();
    let mut entries = Vec::new();
    for line in map.text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let malformed = || {
            let error = map.error(map.span_of(line), "expected a line such as `latch 4 0 count`");
            error.hint(
                "--signal-map takes what Yosys's `write_aiger` writes with -map, -vmap or -ywmap",
            )
        };
        let (section, position, bit, name) = match line.split_whitespace().collect_vec()[..] {
            // The number of initialised registers names nothing.
            ["ninitff", _] => continue,
            [section, position, bit, name] => (section, position, bit, name),
            _ => return Err(malformed()),
        };
        let number = position.parse::<usize>().map_err(|_| malformed())?;
        let (kind, prefix, exists) = match section {
            "input" => ('i', "", number < file.inputs.len()),
            "init" => ('i', "init:", number < file.inputs.len()),
            "latch" => ('l', "", number < file.latches.len()),
            "invlatch" => ('l', "!", number < file.latches.len()),
            "output" => ('o', "", number < file.outputs.len()),
            "wire" => ('w', "", defined.contains(&(number / 2))),
            _ => return Err(malformed()),
        };
        if !exists {
            let message = format!("the circuit has no {section} {number}");
            return Err(map.error(map.span_of(position), message).hint(OF_ANOTHER));
        }
        let bit = bit.parse().map_err(|_| malformed())?;
        entries.push((kind, number, format!("{prefix}{name}"), Some(bit)));
    }
    Ok(entries)
}

fn of_json(file: &File, source: &Arc<Source>) -> Result<Vec<Entry>> {
    let map: WitnessMap = serde_json::from_str(&source.text).map_err(|error| {
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        let error = source.error(source.position(error.line(), error.column()), message);
        error.hint("this is read as a map of Yosys's `write_aiger -ywmap`")
    })?;
    let inputs = map.inputs.iter().chain(&map.seqs);
    if [map.input_count, map.latch_count] != [file.inputs.len(), file.latches.len()]
        || inputs.clone().any(|own| own.input >= map.input_count)
        || map.asserts.len() > file.bad.len()
        || map.assumes.len() > file.constraints.len()
    {
        let message =
            "this map does not have the circuit's numbers of inputs, latches and properties";
        return Err(source.error(Span::default(), message).hint(OF_ANOTHER));
    }
    let name = |path: &[String]| path.iter().map(|part| part.trim_start_matches('\\')).join(".");
    let inputs = inputs.map(|own| ('i', own.input, name(&own.path), Some(own.offset)));
    let labels =
        [('b', &map.asserts), ('c', &map.assumes)].into_iter().flat_map(|(kind, paths)| {
            paths.iter().enumerate().map(move |(position, path)| (kind, position, name(path), None))
        });
    Ok(inputs.chain(labels).collect())
}
