//! Files of design decisions.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;

use crate::diagnostic::Result;
use crate::graph::Adjacency;
use crate::property::{Kind, PropertyText};
use crate::source::{Location, Source, Span};

/// An exact decimal, as a count of its smallest unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub u128);

impl Cost {
    const DECIMALS: usize = 12;
    const WHOLE_DIGITS: usize = 15;

    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        let plain = text.trim().trim_start_matches('+').replace('_', "").to_lowercase();
        let (mantissa, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
        let (whole, fraction) = mantissa
            .trim_start_matches('-')
            .split_once('.')
            .unwrap_or((mantissa.trim_start_matches('-'), ""));
        let digits = format!("{whole}{fraction}");
        let (Ok(exponent), true) = (
            exponent.parse::<i16>(),
            !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()),
        ) else {
            return Err(format!("a cost is a decimal number, not {text}"));
        };
        let significant = digits.trim_matches('0');
        let zeros = digits.len() - digits.trim_end_matches('0').len();
        let shift =
            (Self::DECIMALS + zeros) as isize + isize::from(exponent) - fraction.len() as isize;
        match (significant.parse::<u128>(), u32::try_from(shift)) {
            _ if significant.is_empty() => Ok(Self(0)),
            _ if mantissa.starts_with('-') => Err("a cost cannot be negative".to_owned()),
            (Ok(number), Ok(shift))
                if significant.len() + shift as usize <= Self::DECIMALS + Self::WHOLE_DIGITS =>
            {
                Ok(Self(number * 10_u128.pow(shift)))
            }
            _ => Err(format!(
                "a cost has at most {} digits before the point, and {} after it",
                Self::WHOLE_DIGITS,
                Self::DECIMALS
            )),
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = 10_u128.pow(Self::DECIMALS as u32);
        let text = format!("{}.{:0width$}", self.0 / unit, self.0 % unit, width = Self::DECIMALS);
        formatter.write_str(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// A name or a value, and where it was written.
pub type Placed = (String, Location);

#[derive(Clone, Debug)]
pub struct Decision {
    pub name: String,
    pub cost: Cost,
    /// Parameters and their values, as SMV spells them.
    pub set: Vec<[Placed; 2]>,
    /// A state, an atom and its value there.
    pub labels: Vec<([Placed; 2], bool)>,
    pub requires: Vec<usize>,
    pub excludes: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Decisions {
    pub source: Arc<Source>,
    pub property: Option<PropertyText>,
    pub list: Vec<Decision>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenFile {
    ctl: Option<Spanned<String>>,
    #[serde(default)]
    decision: Vec<WrittenDecision>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenDecision {
    name: Spanned<String>,
    cost: Spanned<toml::Value>,
    #[serde(default)]
    set: IndexMap<Spanned<String>, toml::Value>,
    #[serde(default)]
    labels: Vec<WrittenLabel>,
    #[serde(default)]
    requires: Vec<Spanned<String>>,
    #[serde(default)]
    excludes: Vec<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenLabel {
    state: Spanned<String>,
    atom: Spanned<String>,
    value: bool,
}

impl Decisions {
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        let at = |range: Range<usize>| source.at(Span::new(range.start, range.end));
        let placed = |text: &Spanned<String>| (text.get_ref().clone(), at(text.span()));
        let file: WrittenFile = toml::from_str(&source.text)
            .map_err(|error| at(error.span().unwrap_or_default()).error(error.message()))?;
        let mut positions: IndexMap<&str, usize> = IndexMap::new();
        for (position, WrittenDecision { name, .. }) in file.decision.iter().enumerate() {
            if positions.insert(name.get_ref(), position).is_some() {
                return Err(
                    at(name.span()).error(format!("two decisions are called `{}`", name.get_ref()))
                );
            }
        }
        let position = |written: &Spanned<String>| {
            let name = written.get_ref().as_str();
            let unknown = || {
                at(written.span())
                    .error(format!("there is no decision `{name}`"))
                    .suggest(name, positions.keys().copied())
            };
            positions.get(name).copied().ok_or_else(unknown)
        };
        let mut list = Vec::new();
        for written in &file.decision {
            let (cost, mut set) = (at(written.cost.span()), Vec::new());
            for (name, value) in &written.set {
                settings(placed(name), value, &mut set)?;
            }
            list.push(Decision {
                name: written.name.get_ref().clone(),
                cost: Cost::parse(cost.text()).map_err(|message| cost.error(message))?,
                set,
                labels: written
                    .labels
                    .iter()
                    .map(|label| ([&label.state, &label.atom].map(placed), label.value))
                    .collect(),
                requires: written.requires.iter().map(position).collect::<Result<_>>()?,
                excludes: written.excludes.iter().map(position).collect::<Result<_>>()?,
            });
        }
        let graph: Adjacency = list
            .iter()
            .map(|decision| decision.requires.iter().map(|&other| other as u32))
            .collect();
        if let Some(mut cycle) = graph.cycles(&graph.everything()).into_iter().next() {
            cycle.sort_unstable();
            let first = cycle[0] as usize;
            let step = list[first]
                .requires
                .iter()
                .position(|&other| cycle.contains(&(other as u32)))
                .unwrap_or(0);
            let names: Vec<&str> =
                cycle.iter().map(|&member| &*list[member as usize].name).collect();
            let message =
                format!("`requires` goes round in a cycle through `{}`", names.join("`, `"));
            return Err(at(file.decision[first].requires[step].span()).error(message));
        }
        let property = file.ctl.map(|text| {
            // Errors point into the file, unless escapes make the string differ from what is there.
            let formula =
                match source.text[text.span()].find(text.get_ref().as_str()) {
                    Some(offset) => at(text.span().start + offset
                        ..text.span().start + offset + text.get_ref().len()),
                    None => {
                        let own = Source::new(
                            format!("{}:{} (ctl)", source.name, at(text.span()).line()),
                            text.into_inner(),
                        );
                        own.at(own.whole())
                    }
                };
            PropertyText::new(Some(Kind::Ctl), formula)
        });
        Ok(Self { source: Arc::clone(source), property, list })
    }
}

/// TOML reads the name `cell.size` as a table in a table.
fn settings(
    (name, place): Placed,
    value: &toml::Value,
    found: &mut Vec<[Placed; 2]>,
) -> Result<()> {
    let text = match value {
        toml::Value::Boolean(value) => value.to_string().to_uppercase(),
        toml::Value::Integer(number) => number.to_string(),
        toml::Value::String(text) => text.clone(),
        toml::Value::Table(inner) => {
            return inner.iter().try_for_each(|(field, value)| {
                settings((format!("{name}.{field}"), place.clone()), value, found)
            });
        }
        _ => return Err(place.error("a parameter's value is an integer, a Boolean or a string")),
    };
    found.push([(name, place.clone()), (text, place)]);
    Ok(())
}
