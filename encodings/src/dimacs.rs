//! DIMACS, written without holding the clauses.

use std::io::{self, Write};

use crate::clauses::{ClauseSink, Literal, one_line};

struct Stream<'a> {
    variables: usize,
    clauses: usize,
    output: Option<&'a mut dyn Write>,
    outcome: io::Result<()>,
}

impl ClauseSink for Stream<'_> {
    fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::positive(self.variables)
    }

    fn add(&mut self, clause: &[Literal]) {
        self.clauses += 1;
        if let (Some(output), Ok(())) = (&mut self.output, &self.outcome) {
            self.outcome = clause
                .iter()
                .try_for_each(|literal| write!(output, "{} ", literal.dimacs()))
                .and_then(|()| output.write_all(b"0\n"));
        }
    }
}

/// The header needs the counts, so `encode` is run twice. It returns the comments.
/// The result is the numbers of variables and of clauses.
pub fn write<Comments: IntoIterator<Item = String>>(
    encode: impl Fn(&mut dyn ClauseSink) -> Comments,
    output: &mut dyn Write,
) -> io::Result<(usize, usize)> {
    let mut counter = Stream { variables: 0, clauses: 0, output: None, outcome: Ok(()) };
    encode(&mut counter)
        .into_iter()
        .try_for_each(|comment| writeln!(output, "c {}", one_line(&comment)))?;
    writeln!(output, "p cnf {} {}", counter.variables, counter.clauses)?;
    let mut stream = Stream { variables: 0, clauses: 0, output: Some(output), outcome: Ok(()) };
    encode(&mut stream);
    stream.outcome.map(|()| (counter.variables, counter.clauses))
}
