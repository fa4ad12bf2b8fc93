//! The sections of an AIGER file.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{MAX_TEXT_BYTES, Source, Span};
use crate::system::MAX_VARIABLES;

/// A literal, with its offset in the file.
#[derive(Clone, Copy)]
pub(super) struct Literal {
    pub code: u32,
    pub offset: usize,
}

#[derive(Clone, Default)]
pub(super) struct File {
    pub inputs: Vec<Literal>,
    /// The latch, its next state and its reset value.
    pub latches: Vec<[Literal; 3]>,
    pub outputs: Vec<Literal>,
    pub bad: Vec<Literal>,
    pub constraints: Vec<Literal>,
    pub justice: Vec<Vec<Literal>>,
    pub fairness: Vec<Literal>,
    /// The output and the two operands.
    pub gates: Vec<[Literal; 3]>,
    pub symbols: FxHashMap<(char, usize), String>,
    /// See [`AigerLayout`](crate::system::AigerLayout).
    pub mapped: Arc<[(char, usize, String)]>,
}

pub(super) struct Scanner<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
    pub offset: usize,
}

impl Scanner<'_> {
    pub fn error(&self, offset: usize, message: impl Into<String>, hint: &str) -> Diagnostic {
        let printable = |&byte: &u8| {
            if byte == b'\n' || (32..127).contains(&byte) { char::from(byte) } else { '.' }
        };
        let text: String = self.bytes.iter().take(MAX_TEXT_BYTES).map(printable).collect();
        let start = offset.min(text.len());
        let length = text[start..].bytes().take_while(u8::is_ascii_digit).count();
        Source::new(self.name, text).error(Span::new(start, start + length), message).hint(hint)
    }

    fn rest(&self) -> &[u8] {
        &self.bytes[self.offset..]
    }

    fn skip_blanks(&mut self) {
        self.offset += self.rest().iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    }

    fn at_line_end(&mut self) -> bool {
        self.skip_blanks();
        matches!(self.rest(), [] | [b'\n', ..])
    }

    fn end_line(&mut self) -> Result<()> {
        if !self.at_line_end() {
            return Err(self.error(
                self.offset,
                "expected the end of the line",
                "check the counts in the header",
            ));
        }
        self.offset = (self.offset + 1).min(self.bytes.len());
        Ok(())
    }

    fn number(&mut self, what: &str, most: u32) -> Result<Literal> {
        self.skip_blanks();
        let (offset, length) =
            (self.offset, self.rest().iter().take_while(|byte| byte.is_ascii_digit()).count());
        if length == 0 {
            let found = if self.rest().is_empty() { ", found the end of the file" } else { "" };
            return Err(self.error(
                offset,
                format!("expected {what}{found}"),
                "check the counts in the header",
            ));
        }
        let code = self.rest()[..length].iter().try_fold(0_u32, |code, digit| {
            code.checked_mul(10)?.checked_add((digit - b'0').into())
        });
        self.offset += length;
        match code.filter(|&code| code <= most) {
            Some(code) => Ok(Literal { code, offset }),
            None => Err(self.error(
                offset,
                format!("this is too large for {what}"),
                &format!("it can be at most {most}"),
            )),
        }
    }

    fn column(&mut self, count: u32, what: &str, most: u32) -> Result<Vec<Literal>> {
        let line =
            |_| self.number(what, most).and_then(|literal| self.end_line().map(|()| literal));
        (0..count).map(line).collect()
    }

    /// M I L O A B C J F.
    fn header(&mut self) -> Result<(bool, [u32; 9])> {
        self.offset = self.bytes.len() - self.bytes.trim_ascii_start().len();
        let binary = self.rest().starts_with(b"aig");
        if !binary && !self.rest().starts_with(b"aag") {
            return Err(self.error(
                self.offset,
                "expected an AIGER header",
                "it is `aag M I L O A` or `aig M I L O A`",
            ));
        }
        self.offset += 3;
        let first = self.offset + 1;
        let mut counts = [0; 9];
        for (position, count) in counts.iter_mut().enumerate() {
            if position < 5 || !self.at_line_end() {
                let most =
                    if matches!(position, 1 | 2) { MAX_VARIABLES as u32 } else { u32::MAX / 2 };
                *count = self.number("a count of the header `M I L O A`", most)?.code;
            }
        }
        self.end_line()?;
        let defined = u64::from(counts[1]) + u64::from(counts[2]) + u64::from(counts[4]);
        if defined > u64::from(counts[0]) || binary && defined != u64::from(counts[0]) {
            let message = format!("the header has M = {}, but I + L + A = {defined}", counts[0]);
            return Err(self.error(first, message, "M is the largest variable index"));
        }
        Ok((binary, counts))
    }

    pub fn file(&mut self) -> Result<File> {
        let (
            binary,
            [largest, inputs, latches, outputs, gates, bad, constraints, justice, fairness],
        ) = self.header()?;
        let most = 2 * largest + 1;
        let implicit = |variable: u32, offset: usize| Literal { code: 2 * (variable + 1), offset };
        let input_literals = match binary {
            true => (0..inputs).map(|input| implicit(input, 0)).collect(),
            false => self.column(inputs, "an input literal", most)?,
        };
        let mut file = File { inputs: input_literals, ..File::default() };
        for latch in 0..latches {
            let own = if binary {
                implicit(inputs + latch, self.offset)
            } else {
                self.number("a latch literal", most)?
            };
            let next = self.number("a latch's next state", most)?;
            let reset = if self.at_line_end() {
                Literal { code: 0, ..own }
            } else {
                self.number("a reset value", most)?
            };
            self.end_line()?;
            file.latches.push([own, next, reset]);
        }
        file.outputs = self.column(outputs, "an output literal", most)?;
        file.bad = self.column(bad, "a bad-state literal", most)?;
        file.constraints = self.column(constraints, "a constraint literal", most)?;
        for size in self.column(justice, "the size of a justice property", u32::MAX)? {
            file.justice.push(self.column(size.code, "a justice literal", most)?);
        }
        file.fairness = self.column(fairness, "a fairness literal", most)?;
        for gate in 0..gates {
            file.gates.push(if binary {
                let output = implicit(inputs + latches + gate, self.offset);
                let first = self.difference(output)?;
                [output, first, self.difference(first)?]
            } else {
                let mut literal = || self.number("a gate's literal", most);
                let literals = [literal()?, literal()?, literal()?];
                self.end_line()?;
                literals
            });
        }
        self.symbols(&mut file)?;
        Ok(file)
    }

    /// The literal that a binary-coded difference puts below `above`.
    fn difference(&mut self, above: Literal) -> Result<Literal> {
        let offset = self.offset;
        let broken = |message: &str| {
            self.error(offset, message, "the file is damaged, or was copied as text")
        };
        let length = self
            .rest()
            .iter()
            .take(5)
            .position(|byte| byte & 128 == 0)
            .ok_or_else(|| broken("the gates end too early"))?
            + 1;
        let delta = self.rest()[..length]
            .iter()
            .rev()
            .fold(0_u64, |delta, byte| delta << 7 | u64::from(byte & 127));
        let code = u64::from(above.code)
            .checked_sub(delta)
            .ok_or_else(|| broken("a gate's operand is negative"))?;
        self.offset += length;
        Ok(Literal { code: code as u32, offset })
    }

    fn symbols(&mut self, file: &mut File) -> Result<()> {
        loop {
            self.offset += self.rest().iter().take_while(|byte| byte.is_ascii_whitespace()).count();
            let start = self.offset;
            let (kind, count) = match *self.rest() {
                [] => return Ok(()),
                [b'c', ref after @ ..] if !after.first().is_some_and(u8::is_ascii_digit) => {
                    return Ok(());
                }
                [b'i', ..] => ('i', file.inputs.len()),
                [b'l', ..] => ('l', file.latches.len()),
                [b'o', ..] => ('o', file.outputs.len()),
                [b'b', ..] => ('b', file.bad.len()),
                [b'c', ..] => ('c', file.constraints.len()),
                [b'j', ..] => ('j', file.justice.len()),
                [b'f', ..] => ('f', file.fairness.len()),
                _ => {
                    return Err(self.error(
                        start,
                        "expected a symbol, `c` or the end of the file",
                        "check the counts in the header",
                    ));
                }
            };
            self.offset += 1;
            let position = self.number("a symbol's position", u32::MAX)?.code as usize;
            let length = self.rest().iter().take_while(|&&byte| byte != b'\n').count();
            let name = String::from_utf8_lossy(&self.rest()[..length]).trim().to_owned();
            self.offset += length;
            if position >= count {
                return Err(self.error(
                    start,
                    format!("there is no {kind}{position} to name"),
                    "positions count from 0",
                ));
            }
            if name.is_empty() || file.symbols.insert((kind, position), name).is_some() {
                return Err(self.error(
                    start,
                    format!("{kind}{position} needs exactly one name"),
                    "write one line such as `i0 reset`",
                ));
            }
        }
    }
}
