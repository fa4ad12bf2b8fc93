//! Parsers for the values of options.

use std::ops::RangeInclusive;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

const MOST_BOUNDS: usize = 100_000;

/// Keeps clap's traits off the library's public types.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(|name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown value")
    })
}

pub(super) fn bound(text: &str) -> Result<usize, String> {
    text.parse::<u32>()
        .map(|bound| bound as usize)
        .map_err(|_| format!("expected a whole number from 0 to {}", u32::MAX))
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a positive number of seconds".to_owned())
}

pub(super) fn bytes(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let power = ["K", "M", "G", "T"].iter().position(|prefix| {
        ["", "B", "IB"].iter().any(|suffix| unit == format!("{prefix}{suffix}"))
    });
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024_f64.powi(power as i32 + 1)) as usize)
        }
        _ => Err("expected a size with its unit, such as 500M or 4G".to_owned()),
    }
}

#[derive(Clone, Default)]
pub(super) struct Bounds(pub Vec<usize>);

/// Numbers and ranges such as `1..64`, between commas.
pub(super) fn bounds(text: &str) -> Result<Bounds, String> {
    let mut bounds = Vec::new();
    for part in text.split(',') {
        let (low, high) = part.split_once("..").unwrap_or((part, part));
        let range = bound(low.trim())?..=bound(high.trim())?;
        if range.is_empty() {
            return Err(format!("the range {part} is empty"));
        }
        bounds.extend(range.take(MOST_BOUNDS + 1));
        if bounds.len() > MOST_BOUNDS {
            return Err(format!("expected at most {MOST_BOUNDS} bounds"));
        }
    }
    Ok(Bounds(bounds))
}

pub(super) fn parameter(text: &str) -> Result<(String, RangeInclusive<i32>), String> {
    let Some((name, values)) = text.split_once('=') else {
        return Ok((text.to_owned(), i32::MIN..=i32::MAX));
    };
    let (low, high) = values.split_once("..").unwrap_or((values, values));
    match (low.trim().parse(), high.trim().parse()) {
        (Ok(low), Ok(high)) => Ok((name.trim().to_owned(), low..=high)),
        _ => Err("expected NAME, NAME=4 or NAME=1..10, with integers of 32 bits".to_owned()),
    }
}

pub(super) fn agent(text: &str) -> Result<(String, Vec<String>), String> {
    let (name, seen) =
        text.split_once('=').ok_or("expected NAME=VARIABLES, as in cache=line,bus")?;
    let patterns = seen.split(',').filter(|pattern| !pattern.trim().is_empty());
    Ok((name.trim().to_owned(), patterns.map(str::to_owned).collect()))
}

pub(super) fn share(text: &str) -> Result<f64, String> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    number
        .parse::<f64>()
        .map(|own| own / whole)
        .map_err(|_| "expected a share, such as 0.05 or 5%".to_owned())
}
