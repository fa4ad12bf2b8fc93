//! The twelve CTL operators that learning counts, and formulas as straight-line programs over them.

use super::{Binary, Connective, Formula, FormulaBuilder, Node, NodeId, Quantifier, Unary};
use crate::diagnostic::{Diagnostic, Result};

/// In the order in which a search tries them, so the more readable ones come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CtlOperator {
    AllGlobally,
    AllFinally,
    ExistsFinally,
    ExistsGlobally,
    AllNext,
    ExistsNext,
    Not,
    Implies,
    And,
    Or,
    AllUntil,
    ExistsUntil,
}

use CtlOperator::*;

const SPELLINGS: [(CtlOperator, &str); 12] = [
    (AllGlobally, "AG"),
    (AllFinally, "AF"),
    (ExistsFinally, "EF"),
    (ExistsGlobally, "EG"),
    (AllNext, "AX"),
    (ExistsNext, "EX"),
    (Not, "!"),
    (Implies, "->"),
    (And, "&"),
    (Or, "|"),
    (AllUntil, "AU"),
    (ExistsUntil, "EU"),
];

/// On a trace, which may end, these are the operators of LTL. `X` is false at a last step.
const LINEAR: [(CtlOperator, &str); 8] = [
    (AllGlobally, "G"),
    (ExistsFinally, "F"),
    (ExistsNext, "X"),
    (Not, "!"),
    (Implies, "->"),
    (And, "&"),
    (Or, "|"),
    (ExistsUntil, "U"),
];

impl CtlOperator {
    pub fn linear_spelling(self) -> &'static str {
        LINEAR.iter().find(|entry| entry.0 == self).map_or(self.spelling(), |entry| entry.1)
    }

    pub fn spelling(self) -> &'static str {
        SPELLINGS[self as usize].1
    }

    pub fn is_binary(self) -> bool {
        self >= Implies
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, And | Or)
    }

    pub fn quantifier(self) -> Option<Quantifier> {
        match self {
            AllGlobally | AllFinally | AllNext | AllUntil => Some(Quantifier::All),
            ExistsFinally | ExistsGlobally | ExistsNext | ExistsUntil => Some(Quantifier::Exists),
            Not | Implies | And | Or => None,
        }
    }

    /// Whether applying this operator to `inner` is redundant, because the result always equals a
    /// subformula that is already there.
    #[inline]
    pub fn adds_nothing_to(self, inner: CtlOperator) -> bool {
        matches!(
            (self, inner),
            (Not, Not)
                | (AllGlobally | ExistsGlobally, AllGlobally)
                | (ExistsGlobally, ExistsGlobally)
                | (ExistsFinally | AllFinally, ExistsFinally)
                | (AllFinally, AllFinally)
        )
    }

    /// The ways to apply it to some of `count` lines that can be part of a smallest formula.
    pub fn operand_pairs(self, count: u32) -> impl Iterator<Item = (u32, u32)> {
        itertools::iproduct!(0..count, 0..count).filter(move |&(left, right)| match self {
            // Without constants, `p -> p` is how to say "true".
            Implies => true,
            _ if self.is_commutative() => left < right,
            _ => self.is_binary() == (left != right),
        })
    }

    /// Adds the operator's nodes. A unary operator ignores `right`.
    pub fn build(self, builder: &mut FormulaBuilder<usize>, left: NodeId, right: NodeId) -> NodeId {
        let inner = match self {
            Not => builder.add(Node::Not(left)),
            Implies => builder.add(Node::Connective(Connective::Implies, left, right)),
            And => builder.add(Node::Connective(Connective::And, left, right)),
            Or => builder.add(Node::Connective(Connective::Or, left, right)),
            AllGlobally | ExistsGlobally => builder.unary(Unary::Globally, left),
            AllFinally | ExistsFinally => builder.unary(Unary::Finally, left),
            AllNext | ExistsNext => builder.unary(Unary::Next, left),
            AllUntil | ExistsUntil => builder.binary(Binary::Until, left, right),
        };
        self.quantifier().map_or(inner, |quantifier| builder.add(Node::Path(quantifier, inner)))
    }
}

/// The operators that a formula may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grammar {
    /// Sorted.
    pub operators: Vec<CtlOperator>,
    pub negates_atoms_only: bool,
}

impl Default for Grammar {
    fn default() -> Self {
        Self {
            operators: SPELLINGS.iter().map(|entry| entry.0).collect(),
            negates_atoms_only: false,
        }
    }
}

impl Grammar {
    /// Reads a list such as `!,&,EX,EU`, or one of the names `enf` and `universal`.
    pub fn parse(text: &str) -> Result<Self> {
        let list = match text.trim() {
            "enf" => "!,&,EX,EG,EU",
            "universal" => "!,&,|,AX,AF,AG,AU",
            list => list,
        };
        let known = |word: &str| {
            let found = SPELLINGS.iter().find(|(_, spelling)| spelling.eq_ignore_ascii_case(word));
            found.map(|entry| entry.0).ok_or_else(|| {
                let hint =
                    "list some of !,&,|,->,EX,AX,EF,AF,EG,AG,EU,AU or write `enf` or `universal`";
                Diagnostic::new(format!("unknown operator `{word}`")).hint(hint)
            })
        };
        let words = list.split([',', ' ']).filter(|word| !word.is_empty());
        let mut operators = words.map(known).collect::<Result<Vec<_>>>()?;
        operators.sort_unstable();
        operators.dedup();
        Ok(Self { operators, negates_atoms_only: text.trim() == "universal" })
    }

    /// The operators of LTL in a list, or all if there is none, and the words that are not among them.
    pub fn linear(list: Option<&str>) -> (Self, Vec<&str>) {
        let is_gap = |sign: char| sign.is_whitespace() || ",[]\"".contains(sign);
        let list = list.filter(|text| !text.to_lowercase().starts_with("all"));
        let words = list.iter().flat_map(|text| text.split(is_gap));
        // ATLAS lists `prop` for the atoms.
        let words: Vec<&str> = words.filter(|word| !["", "prop"].contains(word)).collect();
        let chosen = LINEAR.iter().filter(|entry| list.is_none() || words.contains(&entry.1));
        let operators = chosen.map(|entry| entry.0).collect();
        let others = words.into_iter().filter(|word| LINEAR.iter().all(|entry| entry.1 != *word));
        (Self { operators, negates_atoms_only: false }, others.collect())
    }

    pub fn has(&self, operator: CtlOperator) -> bool {
        self.operators.contains(&operator)
    }

    /// Each operator with the operands that it can have after `count` lines.
    pub fn lines_after(&self, count: u32) -> Vec<(CtlOperator, u32, u32)> {
        let with_operands = |&operator: &CtlOperator| {
            operator.operand_pairs(count).map(move |(left, right)| (operator, left, right))
        };
        self.operators.iter().flat_map(with_operands).collect()
    }

    /// Whether `!` may stand on any formula.
    pub fn negates_freely(&self) -> bool {
        self.has(Not) && !self.negates_atoms_only
    }
}

/// One node of a formula. Operands are positions of earlier lines; a unary operator repeats its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Line {
    Atom(u32),
    Apply(CtlOperator, u32, u32),
}

impl Line {
    /// Whether the two are in the one order that searches try: atoms first, and then operators by
    /// their later operand.
    #[inline]
    pub fn may_follow(self, previous: Line) -> bool {
        let key = |line: Line| match line {
            Line::Atom(_) => (None, line),
            Line::Apply(_, left, right) => (Some(left.max(right)), line),
        };
        key(previous) < key(self)
    }
}

/// The formula whose root is the last line.
pub fn program_formula(lines: &[Line]) -> Formula<usize> {
    let mut builder = FormulaBuilder::default();
    // With each node, a key that puts the operands of `&` and `|` in one order: small ones first.
    let mut nodes: Vec<(NodeId, (usize, u64))> = Vec::new();
    for line in lines {
        nodes.push(match *line {
            Line::Atom(atom) => (builder.add(Node::Atom(atom as usize)), (1, atom.into())),
            Line::Apply(operator, left, right) => {
                let mut operands = [left as usize, right as usize];
                if operator.is_commutative() {
                    // A chain that leans to the left prints without brackets.
                    let is_chain = |line: usize| matches!(lines[line], Line::Apply(inner, ..) if inner == operator);
                    operands.sort_by_key(|&line| (!is_chain(line), nodes[line].1));
                }
                let [(left, first), (right, second)] = operands.map(|line| nodes[line]);
                let size = first
                    .0
                    .saturating_add(if operator.is_binary() { second.0 } else { 0 })
                    .saturating_add(1);
                let print = std::hash::BuildHasher::hash_one(
                    &rustc_hash::FxBuildHasher,
                    (operator, first, second),
                );
                (operator.build(&mut builder, left, right), (size, print))
            }
        });
    }
    builder.finish(nodes[nodes.len() - 1].0)
}
