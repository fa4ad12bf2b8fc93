//! Formulas as plain trees over the atoms `p` and `q`.

use std::collections::BTreeSet;
use std::fmt;

pub type Window = Option<(usize, usize)>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tree {
    Constant(bool),
    Atom(usize),
    Apply(&'static str, Window, Vec<Tree>),
}

impl Tree {
    pub fn of(operator: &'static str, operands: &[&Tree]) -> Tree {
        Tree::Apply(operator, None, operands.iter().map(|&operand| operand.clone()).collect())
    }

    pub fn subformulas(&self) -> BTreeSet<&Tree> {
        let mut found = BTreeSet::from([self]);
        if let Tree::Apply(_, _, operands) = self {
            found.extend(operands.iter().flat_map(Tree::subformulas));
        }
        found
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (operator, window, operands) = match self {
            Tree::Constant(value) => return write!(out, "{value}"),
            Tree::Atom(atom) => return out.write_str(["p", "q"][*atom]),
            Tree::Apply(operator, window, operands) => (*operator, *window, &operands[..]),
        };
        let quantified = operator.starts_with(['A', 'E']).then(|| operator.split_at(1));
        match (quantified, window, operands) {
            (Some((path, letter)), Some((first, last)), [only]) => {
                write!(out, "({path}B{letter} {first}..{last} {only})")
            }
            (Some((path, _)), Some((first, last)), [left, right]) => {
                write!(out, "{path}[{left} BU {first}..{last} {right}]")
            }
            (Some((path, letter)), None, [left, right]) => {
                write!(out, "{path}[{left} {letter} {right}]")
            }
            (None, Some((first, last)), [only]) => {
                write!(out, "({operator}[{first},{last}] {only})")
            }
            (None, Some((first, last)), [left, right]) => {
                write!(out, "({left} {operator}[{first},{last}] {right})")
            }
            (_, _, [left, right]) => write!(out, "({left} {operator} {right})"),
            _ => write!(out, "({operator} {})", operands[0]),
        }
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
