//! Tells the file formats apart, and reads them.

use std::path::Path;

use crate::diagnostic::{Remark, Result};
use crate::kripke::{self, Kripke, Sample};
use crate::net::{self, Net};
use crate::source::{Source, Span};
use crate::system::TransitionSystem;
use crate::{aiger, mcheck, network, smv};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Smv,
    Aiger,
    Kripke,
    KripkeJson,
    Kst,
    Sample,
    Pnml,
    MCheck,
    Aeon,
    Bnet,
    Sbml,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Format::Smv => "smv",
            Format::Aiger => "aiger",
            Format::Kripke => "kripke",
            Format::KripkeJson => "kripke-json",
            Format::Kst => "kst",
            Format::Sample => "sp",
            Format::Pnml => "pnml",
            Format::MCheck => "mch",
            Format::Aeon => "aeon",
            Format::Bnet => "bnet",
            Format::Sbml => "sbml",
        }
    }

    fn by_extension(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        match Path::new(name.strip_suffix(".gz").unwrap_or(&name)).extension()?.to_str()? {
            "smv" => Some(Format::Smv),
            "aag" | "aig" => Some(Format::Aiger),
            "kripke" => Some(Format::Kripke),
            "json" => Some(Format::KripkeJson),
            "kst" => Some(Format::Kst),
            "sp" => Some(Format::Sample),
            "pnml" => Some(Format::Pnml),
            "mch" => Some(Format::MCheck),
            "aeon" => Some(Format::Aeon),
            "bnet" => Some(Format::Bnet),
            "sbml" => Some(Format::Sbml),
            _ => None,
        }
    }

    fn by_content(text: &str) -> Option<Self> {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        if text.starts_with("aag ") {
            Some(Format::Aiger)
        } else if text.trim_start().starts_with('<') {
            Some(if text.contains("<sbml") { Format::Sbml } else { Format::Pnml })
        } else if text.trim_start().starts_with("KS:") {
            Some(Format::Kst)
        } else if starts_as_mcheck(text) {
            Some(Format::MCheck)
        } else if text.trim_start().starts_with('{') {
            Some(Format::KripkeJson)
        } else if lines.clone().any(|line| line.split_whitespace().next() == Some("MODULE")) {
            Some(Format::Smv)
        } else if lines.clone().nth(1) == Some("---") {
            Some(Format::Sample)
        } else {
            let mut lines = lines.filter(|line| !line.starts_with('#'));
            match lines.clone().next()? {
                first if first.starts_with('$') || is_regulation(first) => Some(Format::Aeon),
                _ if lines.clone().all(|line| line.contains(',') && !line.contains(':')) => {
                    Some(Format::Bnet)
                }
                _ => lines
                    .any(|line| line.contains(':') && line.contains("->"))
                    .then_some(Format::Kripke),
            }
        }
    }
}

fn is_regulation(line: &str) -> bool {
    let line = line.split('#').next().unwrap_or_default();
    !line.contains(':') && ["->", "-|", "-?"].iter().any(|arrow| line.contains(arrow))
}

fn starts_as_mcheck(text: &str) -> bool {
    let start = mcheck::without_comments(&text[..text.floor_char_boundary(1 << 16)]);
    let mut signs = start.chars().filter(|sign| !sign.is_whitespace());
    matches!((signs.next(), signs.next()), (Some('{'), Some('>' | '0'..='9')) | (Some('?'), _))
}

/// What a file holds.
#[derive(Debug)]
pub enum Contents {
    System(Box<TransitionSystem>),
    Kripke(Box<Kripke>),
    Net(Box<Net>),
    Sample(Sample),
    /// Models in turn, each with its properties. There is at least one.
    Series(Vec<Contents>),
}

impl Contents {
    pub(crate) fn kripke(&self) -> Option<&Kripke> {
        if let Contents::Kripke(kripke) = self { Some(kripke) } else { None }
    }
}

/// Reads a file by its extension or, failing that, by its look.
pub fn read(name: &str, bytes: &[u8]) -> Result<(Format, Contents, Vec<Remark>)> {
    if matches!(bytes, [b'a', b'i', b'g', b' ', b'0'..=b'9', ..]) {
        return Ok((Format::Aiger, Contents::System(aiger::read(name, bytes)?.into()), Vec::new()));
    }
    let source = Source::decode(name, bytes)?;
    let format = Format::by_extension(name)
        .or_else(|| Format::by_content(&source.text))
        .ok_or_else(|| {
            let error = source.error(Span::default(), "this is not in a format that kripkit reads");
            error
                .hint("the formats are .smv, .aag, .aig, .pnml, .kripke, .json, .kst, .mch, .aeon, .bnet, .sbml and .sp")
        })?;
    let (contents, remarks) = match format {
        Format::Smv => smv::read(&source)
            .map(|(system, remarks)| (Contents::System(system.into()), remarks))?,
        Format::Aiger => {
            (Contents::System(aiger::read(name, source.text.as_bytes())?.into()), Vec::new())
        }
        Format::Kripke => (Contents::Kripke(kripke::read_text(&source)?.into()), Vec::new()),
        Format::KripkeJson => (Contents::Kripke(kripke::read_json(&source)?.into()), Vec::new()),
        Format::Kst => (Contents::Kripke(kripke::read_kst(&source)?.into()), Vec::new()),
        Format::Pnml => {
            net::read(&source).map(|(net, remarks)| (Contents::Net(net.into()), remarks))?
        }
        Format::MCheck => {
            mcheck::read(&source).map(|(parts, remarks)| (Contents::Series(parts), remarks))?
        }
        Format::Aeon | Format::Bnet | Format::Sbml => network::read(&source, format)
            .map(|(system, remarks)| (Contents::System(system.into()), remarks))?,
        Format::Sample => {
            Sample::read(&source).map(|(sample, remarks)| (Contents::Sample(sample), remarks))?
        }
    };
    Ok((format, contents, remarks))
}
