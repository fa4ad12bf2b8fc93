//! Tells the file formats apart, and reads them.

pub mod aiger;
pub mod btor2;
mod contents;
pub(crate) mod contest;
pub mod decisions;
pub(crate) mod kripke;
pub(crate) mod log;
mod mcheck;
pub(crate) mod mutant;
pub(crate) mod mutation;
pub mod network;
mod ode;
pub(crate) mod pnml;
mod protocol;
mod scanner;
pub mod smv;
pub mod xml;

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

pub use contents::Contents;

use self::kripke::Sample;
use self::log::Columns;
use self::network::Notation;
use crate::diagnostic::{Remark, Result};
use crate::source::{Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Smv,
    Aiger,
    Btor2,
    Kripke,
    KripkeJson,
    Kst,
    Sample,
    Pnml,
    MCheck,
    Aeon,
    Bnet,
    Sbml,
    Ode,
    Protocol,
    Trace,
    TraceJson,
    Events,
    Csv,
    Vcd,
}

impl Format {
    /// Each with its name, and its extensions.
    pub const ALL: [(Format, &'static str, &'static [&'static str]); 19] = [
        (Format::Smv, "smv", &["smv"]),
        (Format::Aiger, "aiger", &["aag", "aig"]),
        (Format::Btor2, "btor2", &["btor2", "btor"]),
        (Format::Pnml, "pnml", &["pnml", "tapn"]),
        (Format::Kripke, "kripke", &["kripke"]),
        (Format::KripkeJson, "kripke-json", &["json"]),
        (Format::Kst, "kst", &["kst"]),
        (Format::MCheck, "mch", &["mch"]),
        (Format::Aeon, "aeon", &["aeon"]),
        (Format::Bnet, "bnet", &["bnet"]),
        (Format::Sbml, "sbml", &["sbml"]),
        (Format::Ode, "bio", &["bio"]),
        (Format::Protocol, "protocol", &["protocol"]),
        (Format::Sample, "sp", &["sp"]),
        (Format::Trace, "trace", &["trace"]),
        (Format::TraceJson, "trace-json", &[]),
        (Format::Events, "events", &["events"]),
        (Format::Csv, "csv", &["csv", "tsv"]),
        (Format::Vcd, "vcd", &["vcd"]),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.0 == self).expect("every format is listed").1
    }

    /// Whether it holds recorded runs, and no model.
    pub fn is_log(self) -> bool {
        matches!(
            self,
            Format::Trace | Format::TraceJson | Format::Events | Format::Csv | Format::Vcd
        )
    }

    pub fn by_extension(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let extension =
            Path::new(name.strip_suffix(".gz").unwrap_or(&name)).extension()?.to_str()?;
        Self::ALL.iter().find(|entry| entry.2.contains(&extension)).map(|entry| entry.0)
    }

    fn by_content(text: &str) -> Option<Self> {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        if text.split_whitespace().next() == Some("aag") {
            Some(Format::Aiger)
        } else if btor2::looks_like(text) {
            Some(Format::Btor2)
        } else if text.trim_start().starts_with('<') {
            Some(if text.contains("<sbml") { Format::Sbml } else { Format::Pnml })
        } else if text.trim_start().starts_with("KS:") {
            Some(Format::Kst)
        } else if starts_as_mcheck(text) {
            Some(Format::MCheck)
        } else if text.trim_start().starts_with('{') {
            Some(if log::looks_like_runs(text) { Format::TraceJson } else { Format::KripkeJson })
        } else if text.trim_start().starts_with('$') && text.contains("$enddefinitions") {
            Some(Format::Vcd)
        } else if lines.clone().any(|line| line.split_whitespace().next() == Some("MODULE")) {
            Some(Format::Smv)
        } else if ode::looks_like(text) {
            Some(Format::Ode)
        } else if protocol::looks_like(text) {
            Some(Format::Protocol)
        } else if log::looks_like_bits(text) {
            Some(Format::Trace)
        } else if lines.clone().nth(1) == Some("---") {
            Some(Format::Sample)
        } else {
            let mut lines = lines.filter(|line| !line.starts_with('#'));
            match lines.clone().next()? {
                first if first.starts_with('$') || is_regulation(first) => Some(Format::Aeon),
                _ if network::looks_like_bnet(text) => Some(Format::Bnet),
                _ if lines.clone().any(|line| line.contains(':') && line.contains("->")) => {
                    Some(Format::Kripke)
                }
                _ if lines.any(|line| line == "--") => Some(Format::Events),
                _ => is_table(text).then_some(Format::Csv),
            }
        }
    }
}

fn is_regulation(line: &str) -> bool {
    let line = line.split('#').next().unwrap_or_default();
    !line.contains(':') && ["->", "-|", "-?"].iter().any(|arrow| line.contains(arrow))
}

/// Whether each line has the same number of one of the usual separators.
fn is_table(text: &str) -> bool {
    let rows = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    rows.clone().nth(1).is_some()
        && [',', ';', '\t'].into_iter().any(|separator| {
            let mut counts = rows.clone().map(|row| row.trim().matches(separator).count());
            counts.all_equal_value().is_ok_and(|count| count > 0)
        })
}

/// A Boolean network is a table of two columns too.
fn is_network(source: &Arc<Source>) -> bool {
    network::looks_like_bnet(&source.text) && network::read(source, Notation::Bnet).is_ok()
}

fn starts_as_mcheck(text: &str) -> bool {
    let start = mcheck::without_comments(&text[..text.floor_char_boundary(1 << 16)]);
    let mut signs = start.chars().filter(|sign| !sign.is_whitespace());
    matches!((signs.next(), signs.next()), (Some('{'), Some('>' | '0'..='9')) | (Some('?'), _))
}

/// Reads a file in the format that is `given`, else by its extension, else by its look.
pub fn read(
    name: &str,
    bytes: &[u8],
    given: Option<Format>,
) -> Result<(Format, Contents, Vec<Remark>)> {
    read_with(name, bytes, given, &Columns::default())
}

/// Likewise, with the roles of a log's columns.
pub fn read_with(
    name: &str,
    bytes: &[u8],
    given: Option<Format>,
    columns: &Columns,
) -> Result<(Format, Contents, Vec<Remark>)> {
    if aiger::is_binary(bytes) && given.is_none_or(|given| given == Format::Aiger) {
        return Ok((
            Format::Aiger,
            Contents::System(aiger::read(name, bytes, &[])?.into()),
            Vec::new(),
        ));
    }
    let source = Source::decode(name, bytes)?;
    let named = Format::by_extension(name).map(|format| match format {
        Format::KripkeJson if log::looks_like_runs(&source.text) => Format::TraceJson,
        Format::Csv if is_network(&source) => Format::Bnet,
        _ => format,
    });
    // Any text can be read as events, so it takes this name to suggest them.
    let is_named_log = name.to_ascii_lowercase().trim_end_matches(".gz").ends_with(".log");
    let format = given.or(named).or_else(|| Format::by_content(&source.text));
    let format = format.or(is_named_log.then_some(Format::Events)).ok_or_else(|| {
        let names = Format::ALL.map(|entry| entry.1).join(", ");
        let error = source.error(Span::default(), "this is not in a format that kripkit reads");
        error.hint(format!("--format takes {names}"))
    })?;
    let (contents, remarks) = read_as(format, &source, columns).map_err(|error| {
        match Format::by_content(&source.text)
            .filter(|&other| other != format && read_as(other, &source, columns).is_ok())
        {
            Some(other) => error.hint(format!("it can be read with --format {}", other.name())),
            None => error,
        }
    })?;
    Ok((format, contents, remarks))
}

fn read_as(
    format: Format,
    source: &Arc<Source>,
    columns: &Columns,
) -> Result<(Contents, Vec<Remark>)> {
    let of_log = |(log, remarks)| (Contents::Log(Box::new(log)), remarks);
    let of_system = |(system, remarks)| (Contents::System(Box::new(system)), remarks);
    let read_network = |notation| network::read(source, notation).map(of_system);
    Ok(match format {
        Format::Smv => of_system(smv::read(source)?),
        Format::Ode => of_system(ode::read(source)?),
        Format::Protocol => of_system(protocol::read(source)?),
        Format::Aiger => (
            Contents::System(aiger::read(&source.name, source.text.as_bytes(), &[])?.into()),
            Vec::new(),
        ),
        Format::Btor2 => (Contents::System(btor2::read(source)?.into()), Vec::new()),
        Format::Kripke => (Contents::Kripke(kripke::read_text(source)?.into()), Vec::new()),
        Format::KripkeJson => (Contents::Kripke(kripke::read_json(source)?.into()), Vec::new()),
        Format::Kst => (Contents::Kripke(kripke::read_kst(source)?.into()), Vec::new()),
        Format::Pnml => {
            pnml::read(source).map(|(net, remarks)| (Contents::Net(net.into()), remarks))?
        }
        Format::MCheck => {
            mcheck::read(source).map(|(parts, remarks)| (Contents::Series(parts), remarks))?
        }
        Format::Aeon => read_network(Notation::Aeon)?,
        Format::Bnet => read_network(Notation::Bnet)?,
        Format::Sbml => read_network(Notation::Sbml)?,
        Format::Sample => {
            Sample::read(source).map(|(sample, remarks)| (Contents::Sample(sample), remarks))?
        }
        Format::Trace => of_log(log::read_bits(source)?),
        Format::TraceJson => of_log(log::read_json(source)?),
        Format::Events => of_log(log::read_events(source)?),
        Format::Csv => of_log(log::read_table(source, columns)?),
        Format::Vcd => of_log(log::read_dump(source, columns.clock.as_deref())?),
    })
}
