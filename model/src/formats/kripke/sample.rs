//! `.sp` samples, the format of Bordais, Neider and Roy.
//!
//! One `---` line separates the initial states, labels and edges of a structure. Two separate
//! structures. Three separate the positive examples from the negative ones, and those from an
//! optional formula.

use std::iter::Peekable;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::draft::{Draft, Name, StateDraft};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::explicit::Kripke;
use crate::source::Source;

#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub positives: Vec<Kripke>,
    pub negatives: Vec<Kripke>,
    /// The formula that the sample was generated from. A learner must not look at it.
    pub origin: Option<String>,
}

impl Sample {
    pub fn read(source: &Arc<Source>) -> Result<(Self, Vec<Remark>)> {
        let lines: Vec<&str> =
            source.text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let mut reader = Reader { source, lines: lines.into_iter().peekable() };
        let (positives, after) = reader.class()?;
        if after != 3 {
            return Err(reader.expected("three lines `---` and the negative structures"));
        }
        let (negatives, _) = reader.class()?;
        let origin = reader
            .lines
            .next_if(|line| !line.starts_with(|first: char| first.is_ascii_digit()))
            .map(str::to_owned);
        if reader.lines.peek().is_some() {
            return Err(reader.expected("one formula or the end of the file"));
        }
        let sample = Self { positives, negatives, origin };
        let several =
            sample.positives.iter().chain(&sample.negatives).any(|kripke| kripke.initial.len() > 1);
        let remark = several.then(|| Remark {
            code: "several-initial-states",
            message:
                "a structure has several initial states: a formula has to hold in all of them, \
                      where other tools for this format ask for one"
                    .to_owned(),
        });
        Ok((sample, remark.into_iter().collect()))
    }

    /// The structures have to be total, and their labels plain names.
    pub fn to_text(&self) -> String {
        let structure = |kripke: &Kripke| {
            let rows = kripke.labels_by_state().into_iter().enumerate();
            let labels =
                rows.map(|(state, [holding, _])| format!("{state}:{}\n", holding.join(",")));
            let edges = (0..kripke.states.len()).flat_map(|state| {
                kripke
                    .successors
                    .successors(state)
                    .iter()
                    .map(move |target| format!("{state},{target}\n"))
            });
            format!(
                "{}\n---\n{}---\n{}",
                kripke.initial.iter().format(","),
                labels.format(""),
                edges.format("")
            )
        };
        let classes = [&self.positives, &self.negatives]
            .map(|class| class.iter().map(structure).join("---\n---\n"));
        classes
            .into_iter()
            .chain(self.origin.iter().map(|origin| format!("{origin}\n")))
            .join("---\n---\n---\n")
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    lines: Peekable<std::vec::IntoIter<&'a str>>,
}

impl<'a> Reader<'a> {
    fn error(&self, part: &str, what: &str) -> Diagnostic {
        let hint = "a structure is its initial states, `---`, lines `ID:label,label`, `---`, and lines `FROM,TO`";
        self.source.error(self.source.span_of(part), format!("expected {what}")).hint(hint)
    }

    fn expected(&mut self, what: &str) -> Diagnostic {
        let text = self.source.text.trim_end();
        let next = self.lines.peek().copied().unwrap_or(&text[text.len()..]);
        self.error(next, what)
    }

    /// Takes up to `most` separator lines, and counts them.
    fn separators(&mut self, most: usize) -> usize {
        (0..most).take_while(|_| self.lines.next_if_eq(&"---").is_some()).count()
    }

    /// The lines up to the next separator; at least one.
    fn part(&mut self, what: &str) -> Result<Vec<&'a str>> {
        let lines: Vec<&str> =
            std::iter::from_fn(|| self.lines.next_if(|line| *line != "---")).collect();
        if lines.is_empty() { Err(self.expected(what)) } else { Ok(lines) }
    }

    /// The structures of one class, and the number of separators after them.
    fn class(&mut self) -> Result<(Vec<Kripke>, usize)> {
        let mut structures = Vec::new();
        loop {
            structures.push(self.structure()?);
            match self.separators(3) {
                2 => {}
                1 => return Err(self.expected("a second line `---` between structures")),
                count => return Ok((structures, count)),
            }
        }
    }

    fn state(&self, text: &'a str) -> Result<Name<'a>> {
        let text = text.trim();
        let number: i64 = text.parse().map_err(|_| self.error(text, "a state's number"))?;
        Ok(Name { text: number.to_string().into(), span: self.source.span_of(text) })
    }

    fn structure(&mut self) -> Result<Kripke> {
        let mut draft = Draft::default();
        for line in self.part("the initial states")? {
            draft
                .initial
                .extend(line.split(',').map(|text| self.state(text)).collect::<Result<Vec<_>>>()?);
        }
        self.separators(1);
        let mut positions = FxHashMap::default();
        for line in self.part("the states and their labels")? {
            let (state, labels) =
                line.split_once(':').ok_or_else(|| self.error(line, "`ID:label,label`"))?;
            if let Some(quote) = labels.find('"') {
                return Err(self.error(&labels[quote..=quote], "a label without double quotes"));
            }
            let labels = labels.split(',').map(str::trim).filter(|label| !label.is_empty());
            let labels = labels
                .map(|label| (Name { text: label.into(), span: self.source.span_of(label) }, false))
                .collect();
            let name = self.state(state)?;
            positions.insert(name.text.clone(), draft.states.len());
            draft.states.push(StateDraft { name, labels, edges: Vec::new() });
        }
        self.separators(1);
        for line in self.part("at least one edge")? {
            let (from, to) = line.split_once(',').ok_or_else(|| self.error(line, "`FROM,TO`"))?;
            let position = *positions
                .get(&self.state(from)?.text)
                .ok_or_else(|| self.error(from, "a state that is declared above"))?;
            draft.states[position].edges.push((self.state(to)?, None));
        }
        draft.resolve(self.source)
    }
}
