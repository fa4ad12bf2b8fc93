//! Value change dumps (VCD), sampled at the edges of a clock.
//!
//! The crate that writes our dumps refuses the scopes, types and values of SystemVerilog and VHDL
//! simulators, and gives no columns for errors. So they are read here.

use std::str::SplitAsciiWhitespace;
use std::sync::Arc;

use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

use super::{Read, finished};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::log::{DecimalSign, Log, Place, Recording};
use crate::source::{Source, Span};

const WIDEST: usize = 4096;

struct Variable<'a> {
    /// Its scopes and its name, once for each place where it is declared.
    paths: Vec<Vec<String>>,
    width: usize,
    is_signed: bool,
    is_single_bit: bool,
    /// As it is written, with its letter if it is a vector, a real or a string.
    value: &'a str,
    recording: Recording,
    is_changed: bool,
}

struct Dump<'a> {
    source: &'a Arc<Source>,
    words: SplitAsciiWhitespace<'a>,
    variables: Vec<Variable<'a>>,
    by_code: FxHashMap<&'a str, usize>,
    /// The variables that have changed since the last step.
    changed: Vec<usize>,
    log: Log,
    /// The first variable that was sampled with an unknown bit, and when.
    unknown: Option<(usize, u64)>,
}

fn is_high(bit: char) -> bool {
    matches!(bit, '1' | 'h' | 'H')
}

pub(in crate::formats) fn read(source: &Arc<Source>, clock: Option<&str>) -> Read {
    let (words, variables, by_code, changed, log, unknown) = (
        source.text.split_ascii_whitespace(),
        vec![],
        FxHashMap::default(),
        vec![],
        Log::default(),
        None,
    );
    let mut dump = Dump { source, words, variables, by_code, changed, log, unknown };
    dump.read_declarations()?;
    let names = dump.names();
    let mut remarks = Vec::new();
    let edge = dump.clock(clock, &names, &mut remarks)?;
    dump.read_changes(edge)?;
    dump.log.close_run("the dump".to_owned(), None, None);
    if let (Some((clock, _)), true) = (edge, dump.log.runs.is_empty()) {
        let error =
            source.error(Span::default(), format!("the clock `{}` has no edge", names[clock][0]));
        return Err(
            error.hint("name another with --clock, or give --clock '' for a step at every change")
        );
    }
    remarks.extend(dump.unknown.map(|(variable, time)| Remark {
        code: "missing-value",
        message: format!(
            "{}, time {time}: `{}` has bits that are neither 0 nor 1; all such bits are read as 0",
            source.name, names[variable][0]
        ),
    }));
    let kept = dump.variables.iter().zip(&names).enumerate();
    let kept = kept.filter(|own| edge.is_none_or(|edge| edge.0 != own.0)).map(|own| own.1);
    let recordings = kept.flat_map(|(variable, names)| {
        names.iter().map(|name| Recording { name: name.clone(), ..variable.recording.clone() })
    });
    let (log, more) =
        finished(source, std::mem::take(&mut dump.log), recordings, DecimalSign::Point)?;
    Ok((log, [remarks, more].concat()))
}

impl<'a> Dump<'a> {
    fn error(&self, word: &str, message: impl Into<String>) -> Diagnostic {
        let hint = "see the format in section 18 of IEEE 1364";
        self.source.error(self.source.span_of(word), message).hint(hint)
    }

    /// The words up to the `$end` of a command.
    fn arguments(&mut self, command: &str) -> Result<Vec<&'a str>> {
        let mut words =
            self.words.by_ref().take_while_inclusive(|&word| word != "$end").collect_vec();
        match words.pop() {
            Some("$end") => Ok(words),
            _ => Err(self.error(command, format!("`{command}` has no `$end`"))),
        }
    }

    fn read_declarations(&mut self) -> Result<()> {
        let mut scopes: Vec<String> = Vec::new();
        while let Some(command) = self.words.next() {
            if !command.starts_with('$') {
                return Err(
                    self.error(command, format!("expected a declaration, found `{command}`"))
                );
            }
            match (command, &self.arguments(command)?[..]) {
                ("$enddefinitions", _) => return Ok(()),
                ("$scope", [.., name]) => scopes.push((*name).to_owned()),
                ("$upscope", _) => _ = scopes.pop(),
                ("$var", [kind, width, code, name, rest @ ..]) => {
                    let message = format!("a width has to be a number of at most {WIDEST}");
                    let width = (width.parse().ok().filter(|&own| own <= WIDEST))
                        .ok_or_else(|| self.error(width, &message))?;
                    // The range of a whole vector is no part of its name, but a single index is.
                    let name = [&[name.trim_start_matches('\\')], rest].concat().concat();
                    let range = name.rfind('[').filter(|&start| name[start..].contains(':'));
                    let name = name[..range.unwrap_or(name.len())].to_owned();
                    self.declare((kind, width, code), [&scopes[..], &[name]].concat());
                }
                ("$var", _) => {
                    return Err(
                        self.error(command, "a variable needs a type, a width, a code and a name")
                    );
                }
                _ => {}
            }
        }
        let end = &self.source.text[self.source.text.len()..];
        Err(self.error(end, "the declarations have no `$enddefinitions`"))
    }

    fn declare(&mut self, (kind, width, code): (&str, usize, &'a str), path: Vec<String>) {
        let position = *self.by_code.entry(code).or_insert(self.variables.len());
        if position == self.variables.len() {
            let is_single_bit = width == 1 && !["real", "realtime", "string"].contains(&kind);
            self.variables.push(Variable {
                paths: Vec::new(),
                width,
                is_signed: ["integer", "int", "shortint", "longint", "byte"].contains(&kind),
                is_single_bit,
                value: "x",
                recording: Recording { is_number: !is_single_bit, ..Recording::default() },
                is_changed: true,
            });
            self.changed.push(position);
        }
        self.variables[position].paths.push(path);
    }

    /// For each variable. The scopes that all of them share are left out, and the shortest name is first.
    fn names(&self) -> Vec<Vec<String>> {
        let paths = || self.variables.iter().flat_map(|own| &own.paths);
        let is_shared = |&depth: &usize| {
            paths().all(|path| depth + 1 < path.len())
                && paths().map(|path| &path[depth]).all_equal()
        };
        let shared = (0..paths().map(Vec::len).max().unwrap_or(0)).take_while(is_shared).count();
        let mut taken = rustc_hash::FxHashSet::default();
        let mut name = |path: &Vec<String>| {
            let plain = crate::log::printable(&path[shared..].join("."));
            let spellings =
                (1..).map(|own| if own == 1 { plain.clone() } else { format!("{plain}#{own}") });
            spellings.into_iter().find(|own| taken.insert(own.clone())).unwrap_or_default()
        };
        let names = |own: &Variable<'_>| {
            own.paths.iter().unique().sorted_by_key(|path| path.len()).map(&mut name).collect()
        };
        self.variables.iter().map(names).collect()
    }

    /// The variable, and the value that it has after an edge.
    fn clock(
        &self,
        given: Option<&str>,
        names: &[Vec<String>],
        remarks: &mut Vec<Remark>,
    ) -> Result<Option<(usize, bool)>> {
        let bits = (0..names.len()).filter(|&own| self.variables[own].is_single_bit);
        let Some(given) = given else {
            let is_like_clock = |&own: &usize| {
                let name = names[own][0].rsplit('.').next().unwrap_or_default().to_lowercase();
                let stem = name.trim_start_matches("i_").trim_end_matches("_i");
                ["clk", "clock"].iter().any(|word| stem.ends_with(word))
            };
            let clock = bits.filter(is_like_clock).min_by_key(|&own| names[own][0].len());
            let step = clock.map_or("time in the dump, since it has no clock".to_owned(), |own| {
                format!("rising edge of `{}`", names[own][0])
            });
            let message =
                format!("{}: there is a step for each {step}; see --clock", self.source.name);
            remarks.push(Remark { code: "column-role", message });
            return Ok(clock.map(|own| (own, true)));
        };
        let name = given.trim_start_matches('!');
        let has_name = |&own: &usize| {
            let full = self.variables[own].paths.iter().map(|path| path.join("."));
            full.chain(names[own].iter().cloned()).any(|own| own == name)
        };
        match bits.clone().find(has_name) {
            None if !given.is_empty() => {
                let error = self
                    .source
                    .error(Span::default(), format!("there is no signal `{name}` of one bit"));
                let known = bits.flat_map(|own| &names[own]).map(String::as_str);
                Err(error
                    .hint("--clock takes a name with its scopes, such as `core.clk`")
                    .suggest(name, known))
            }
            found => Ok(found.map(|own| (own, name == given))),
        }
    }

    fn read_changes(&mut self, edge: Option<(usize, bool)>) -> Result<()> {
        let (mut time, mut pending) = (0, Vec::new());
        while let Some(word) = self.words.next() {
            let (value, code) = match word.as_bytes()[0] {
                b'#' => {
                    let later = word[1..].parse().ok().filter(|&later| later >= time);
                    let later = later.ok_or_else(|| {
                        self.error(word, format!("expected a time from {time} on"))
                    })?;
                    if later > time {
                        self.apply(&mut pending, time, edge);
                    }
                    time = later;
                    continue;
                }
                b'$' if word == "$comment" => {
                    self.arguments(word)?;
                    continue;
                }
                b'$' => continue,
                b'b' | b'B' | b'r' | b'R' | b's' | b'S' => {
                    (word, self.words.next().unwrap_or(word))
                }
                _ => word.split_at(word.ceil_char_boundary(1)),
            };
            let bits = value.strip_prefix(['b', 'B']).unwrap_or(value);
            if !word.starts_with(['r', 'R', 's', 'S'])
                && (bits.len() > WIDEST || !bits.chars().all(|bit| "01xXzZuUwWlLhH-".contains(bit)))
            {
                return Err(
                    self.error(word, format!("expected a change of a value, found `{word}`"))
                );
            }
            let variable = self.by_code.get(code);
            let variable = variable
                .ok_or_else(|| self.error(code, format!("no variable has the code `{code}`")))?;
            pending.push((*variable, value));
        }
        self.apply(&mut pending, time, edge);
        Ok(())
    }

    /// Makes the changes of one time. An edge sees the values before it, as a flip-flop does.
    fn apply(
        &mut self,
        pending: &mut Vec<(usize, &'a str)>,
        time: u64,
        edge: Option<(usize, bool)>,
    ) {
        let level = |value: &str| {
            value.ends_with(['0', '1', 'l', 'L', 'h', 'H']).then(|| value.ends_with(is_high))
        };
        let is_edge = edge.is_some_and(|(clock, after)| {
            let new = pending.iter().rfind(|change| change.0 == clock).and_then(|own| level(own.1));
            new == Some(after) && level(self.variables[clock].value) == Some(!after)
        });
        if is_edge {
            self.sample(time);
        }
        let is_step = edge.is_none() && !pending.is_empty();
        for (position, value) in pending.drain(..) {
            let variable = &mut self.variables[position];
            self.changed.extend((!variable.is_changed).then_some(position));
            (variable.value, variable.is_changed) = (value, true);
        }
        if is_step {
            self.sample(time);
        }
    }

    fn sample(&mut self, time: u64) {
        for position in self.changed.drain(..) {
            let variable = &mut self.variables[position];
            let (value, step) = (variable.value, self.log.places.len());
            variable.is_changed = false;
            if let Some(text) = value.strip_prefix(['r', 'R', 's', 'S']) {
                variable.recording.record(step, text);
                continue;
            }
            let bits = value.trim_start_matches(['b', 'B']);
            if !bits.chars().all(|bit| "01lLhH".contains(bit)) {
                self.unknown.get_or_insert((position, time));
            }
            let digits = bits.chars().map(|bit| u8::from(is_high(bit))).collect_vec();
            let is_negative =
                variable.is_signed && digits.len() == variable.width && digits.first() == Some(&1);
            let text = match digits[..] {
                [0] => "0".to_owned(),
                _ if digits.len() < 63 => {
                    let size = digits.iter().fold(0, |sum, &bit| 2 * sum + i64::from(bit));
                    (size - (i64::from(is_negative) << digits.len())).to_string()
                }
                _ => {
                    let size = BigInt::from(BigUint::from_radix_be(&digits, 2).unwrap_or_default());
                    (size - (BigInt::from(u8::from(is_negative)) << digits.len())).to_string()
                }
            };
            variable.recording.record(step, &text);
        }
        self.log.places.push(Place::Time(time));
    }
}
