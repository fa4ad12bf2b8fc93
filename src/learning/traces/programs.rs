//! Every formula of one size in turn, as straight-line programs.
//!
//! This is slower than the enumeration that serves models too. But it counts errors, and its memory
//! does not grow with the length of a trace times the width of a vector.

use std::sync::{Mutex, PoisonError};

use kripkit_model::formula::{Grammar, Line};

use super::vectors::Layout;
use crate::learning::enumerate::Found;
use crate::runtime::limits::{Limits, Stop};

/// The threads share out the programs by their first lines.
const SHARED_LINES: usize = 3;

pub(super) struct Search<'a> {
    pub layout: &'a Layout,
    pub grammar: &'a Grammar,
    pub size: usize,
    pub allowed_errors: u32,
    /// Whether every program is wanted, even one with two lines of the same values.
    pub all: bool,
    pub limits: &'a Limits,
}

struct Stack {
    program: Vec<Line>,
    vectors: Vec<u64>,
    signature: Vec<u64>,
    found: Vec<Vec<Line>>,
}

/// A bit for each line that no other uses.
fn unused(program: &[Line]) -> u32 {
    program.iter().zip(0..).fold(0, |unused, (&line, position)| match line {
        Line::Apply(_, left, right) => unused & !(1 << left | 1 << right) | 1 << position,
        Line::Atom(_) => unused | 1 << position,
    })
}

impl Search<'_> {
    pub fn run(&self) -> Found {
        let longer = |start: Vec<Line>| {
            self.next_lines(&start).into_iter().map(move |line| [&start[..], &[line]].concat())
        };
        let starts = (0..SHARED_LINES.min(self.size - 1))
            .fold(vec![Vec::new()], |all, _| all.into_iter().flat_map(longer).collect());
        let found = Mutex::new(Vec::new());
        let stack = || Stack {
            program: Vec::new(),
            vectors: vec![0; self.size * self.layout.words()],
            signature: vec![0; self.layout.signature_words()],
            found: Vec::new(),
        };
        let outcome = self.limits.in_parallel(starts.len(), stack, |stack, index| {
            stack.program.clear();
            if starts[index].iter().all(|&line| self.push(stack, line)) {
                self.extend(stack).map_err(Some)?;
            }
            let is_done = !self.all && !stack.found.is_empty();
            found
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .extend(stack.found.drain(..).map(|own| (index, own)));
            if is_done { Err(None) } else { Ok(()) }
        });
        let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
        found.sort();
        let programs =
            found.into_iter().map(|own| own.1).take(if self.all { usize::MAX } else { 1 });
        (programs.collect(), outcome.err().flatten())
    }

    /// Those that keep the lines in order, and leave no more unused than the later ones can use up.
    fn next_lines(&self, program: &[Line]) -> Vec<Line> {
        let (unused, room) = (unused(program), (self.size - program.len()) as u32);
        let applied = self.grammar.lines_after(program.len() as u32).into_iter().filter(|&(operator, left, right)| {
            (unused & !(1 << left | 1 << right)).count_ones() < room
                && !matches!(program[left as usize], Line::Apply(inner, ..) if operator.adds_nothing_to(inner))
        });
        let atoms = (0..self.layout.atoms.len() as u32)
            .filter(|_| unused.count_ones() < room)
            .map(Line::Atom);
        let lines =
            atoms.chain(applied.map(|(operator, left, right)| Line::Apply(operator, left, right)));
        lines.filter(|line| program.last().is_none_or(|&last| line.may_follow(last))).collect()
    }

    /// Adds a line, and says whether there is any point in going on from it.
    fn push(&self, stack: &mut Stack, line: Line) -> bool {
        let (layout, words) = (self.layout, self.layout.words());
        let (earlier, rest) = stack.vectors.split_at_mut(stack.program.len() * words);
        let own = &mut rest[..words];
        let errors = match line {
            Line::Atom(atom) => {
                own.copy_from_slice(&layout.atoms[atom as usize]);
                layout.sign(own, &mut stack.signature);
                layout.errors(stack.signature.iter().copied())
            }
            Line::Apply(operator, left, right) => {
                let operands = [left, right].map(|line| &earlier[line as usize * words..][..words]);
                layout.apply(operator, operands, own, &mut stack.signature)
            }
        };
        stack.program.push(line);
        if stack.program.len() == self.size && errors[0] + errors[1] <= self.allowed_errors {
            stack.found.push(stack.program.clone());
        }
        stack.program.len() < self.size
            && (self.all || earlier.chunks(words).all(|other| other != own))
    }

    fn extend(&self, stack: &mut Stack) -> Result<(), Stop> {
        self.limits.check()?;
        for line in self.next_lines(&stack.program) {
            if self.push(stack, line) {
                self.extend(stack)?;
            }
            stack.program.pop();
            if !self.all && !stack.found.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
