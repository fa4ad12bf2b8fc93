//! The steps of a run, their order, and the edge that closes a loop.

use std::io;

use itertools::Itertools;
use kripkit_model::value::bit_length;

use super::Encoding;
use super::tptp::{Tptp, atom};

#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub last: usize,
    pub encoding: Encoding,
}

impl Steps {
    /// The number of bits in a step, if steps are tuples.
    fn width(self) -> Option<usize> {
        (self.encoding == Encoding::Logarithmic).then(|| bit_length(self.last as u64).max(1))
    }

    pub fn variable(self, letter: &str) -> String {
        self.width().map_or(letter.to_owned(), |width| {
            (1..=width).map(|bit| format!("{letter}{bit}")).join(",")
        })
    }

    pub fn constant(self, step: usize) -> String {
        self.width().map_or(format!("s{step}"), |width| {
            (0..width).rev().map(|bit| format!("b{}", step >> bit & 1)).join(",")
        })
    }

    pub fn write(self, tptp: &mut Tptp<'_>, loops: bool) -> io::Result<()> {
        let [x, y, z] = ["X", "Y", "Z"].map(|letter| self.variable(letter));
        let (succ, last) = (&atom("succ", &[&x, &y]), self.constant(self.last));
        tptp.comment("step: a step of the run. succ: the next step. last: the last step.")?;
        tptp.comment("trans: succ, or the edge from the last step that closes a loop. hasloop: there is such an edge.")?;
        tptp.rule(&[], &[&atom("step", &[&self.constant(0)])])?;
        tptp.rule(&[], &[&atom("last", &[&last])])?;
        tptp.rule(&[succ], &[&atom("step", &[&y])])?;
        tptp.rule(&[succ], &[&atom("trans", &[&x, &y])])?;
        match self.width() {
            Some(width) => self.count_in_binary(tptp, width)?,
            None => (0..self.last).try_for_each(|step| {
                tptp.rule(&[], &[&atom("succ", &[&self.constant(step), &self.constant(step + 1)])])
            })?,
        }
        if self.encoding == Encoding::Explicit {
            tptp.comment("less: an earlier step.")?;
            tptp.rule(&[succ], &[&atom("less", &[&x, &y])])?;
            tptp.rule(&[succ, &atom("less", &[&y, &z])], &[&atom("less", &[&x, &z])])?;
        }
        if !loops {
            return tptp.rule(&["hasloop"], &[]);
        }
        if self.width().is_none() {
            let edges: Vec<String> =
                (0..=self.last).map(|step| atom("trans", &[&last, &self.constant(step)])).collect();
            return tptp.rule(&["hasloop"], &edges.iter().map(String::as_str).collect_vec());
        }
        tptp.comment("from: the loop starts at this step or a later one. later: at a later one.")?;
        let later = &atom("later", &[&x]);
        tptp.rule(&["hasloop"], &[&atom("from", &[&self.constant(0)])])?;
        tptp.rule(&[&atom("from", &[&x])], &[&atom("trans", &[&last, &x]), later])?;
        tptp.rule(&[later, succ], &[&atom("from", &[&y])])?;
        tptp.rule(&[&atom("later", &[&last])], &[])
    }

    /// Counting stops at the last step, which the paper's `inc` alone would run past.
    fn count_in_binary(self, tptp: &mut Tptp<'_>, width: usize) -> io::Result<()> {
        let [x, y] = ["X", "Y"].map(|letter| self.variable(letter));
        tptp.comment(
            "A step is a tuple of the bits b0 and b1. inc: the next tuple. zero, one: which bit.",
        )?;
        for carry in 0..width {
            let tuple = |own: &str, lower: &str| {
                (1..width - carry)
                    .map(|bit| format!("X{bit}"))
                    .chain([own.to_owned()])
                    .chain(vec![lower.to_owned(); carry])
                    .join(",")
            };
            tptp.rule(&[], &[&atom("inc", &[&tuple("b0", "b1"), &tuple("b1", "b0")])])?;
        }
        let last = &atom("last", &[&x]);
        tptp.rule(
            &[&atom("step", &[&x]), &atom("inc", &[&x, &y])],
            &[last, &atom("succ", &[&x, &y])],
        )?;
        for bit in 1..=width {
            tptp.rule(
                &[last],
                &[&format!(
                    "{}(X{bit})",
                    if self.last >> (width - bit) & 1 == 1 { "one" } else { "zero" }
                )],
            )?;
        }
        tptp.rule(&["one(b0)"], &[])?;
        tptp.rule(&["zero(b1)"], &[])
    }

    /// Without a loop no subformula looks past the last step, so only the model sees this one.
    pub fn write_exit(self, tptp: &mut Tptp<'_>) -> io::Result<()> {
        let exit = vec!["exit"; self.width().unwrap_or(1)].join(",");
        let leaves = &atom("trans", &[&self.constant(self.last), &exit]);
        tptp.comment("exit: where the last step leads, if it closes no loop.")?;
        tptp.rule(&[], &["hasloop", leaves])?;
        tptp.rule(&[leaves], &[&atom("step", &[&exit])])
    }

    /// Past operators need to know the one step where the loop starts.
    pub fn write_loop_start(self, tptp: &mut Tptp<'_>) -> io::Result<()> {
        let [x, y] = ["X", "Y"].map(|letter| self.variable(letter));
        let (succ, inside) = (&atom("succ", &[&x, &y]), &atom("inloop", &[&x]));
        tptp.comment(
            "start: the only step where the loop starts. inloop: that step or a later one.",
        )?;
        tptp.rule(&[&atom("trans", &[&self.constant(self.last), &x])], &[&atom("start", &[&x])])?;
        tptp.rule(&[&atom("start", &[&x])], &[inside])?;
        tptp.rule(&[inside, succ], &[&atom("inloop", &[&y])])?;
        tptp.rule(&[inside, succ, &atom("start", &[&y])], &[])
    }
}
