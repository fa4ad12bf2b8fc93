//! Reads function-free TPTP strictly, grounds it, and asks a SAT solver.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexSet;
use itertools::Itertools;
use varisat::{ExtendFormula, Lit};

/// A predicate, and then its arguments.
type Atom<'a> = Vec<&'a str>;
type Binding<'a> = Vec<(&'a str, &'a str)>;

#[derive(Default)]
struct Clause<'a> {
    premises: Vec<Atom<'a>>,
    conclusions: Vec<Atom<'a>>,
}

fn is_variable(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_uppercase())
}

struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, token: &str) {
        assert!(self.eat(token), "expected {token} at {}", self.0);
    }

    fn word(&mut self) -> &'a str {
        let text = self.0.trim_start();
        let length =
            text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').unwrap();
        assert!(
            text.starts_with(|first: char| first.is_ascii_alphabetic()),
            "expected a word at {text}"
        );
        self.0 = &text[length..];
        &text[..length]
    }

    fn list<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> T,
        close: &str,
    ) -> Vec<T> {
        let mut items = vec![item(self)];
        while self.eat(separator) {
            items.push(item(self));
        }
        self.expect(close);
        items
    }

    fn atom(&mut self) -> Atom<'a> {
        let mut atom = vec![self.word()];
        assert!(!is_variable(atom[0]));
        if self.eat("(") {
            atom.extend(self.list(",", Self::word, ")"));
        }
        atom
    }

    fn disjunction(&mut self) -> Clause<'a> {
        let mut clause = Clause::default();
        let literal = |parser: &mut Self| match () {
            () if parser.eat("$false") => {}
            () if parser.eat("~") => clause.premises.push(parser.atom()),
            () => clause.conclusions.push(parser.atom()),
        };
        self.list("|", literal, ")");
        clause
    }

    fn closed_formula(&mut self) -> Clause<'a> {
        let bound = if self.eat("![") { self.list(",", Self::word, "]:") } else { Vec::new() };
        self.expect("(");
        let clause = if self.eat("~(") {
            Clause { premises: self.list("&", Self::atom, "))"), conclusions: Vec::new() }
        } else if self.eat("(") {
            let premises = self.list("&", Self::atom, ") => (");
            Clause { premises, conclusions: self.list("|", Self::atom, "))") }
        } else {
            self.disjunction()
        };
        let mut words = clause.premises.iter().chain(&clause.conclusions).flatten();
        assert!(words.all(|word| !is_variable(word) || bound.contains(word)), "a free variable");
        clause
    }
}

fn parse(text: &str) -> Vec<Clause<'_>> {
    assert!(text.bytes().all(|byte| byte == b'\n' || (32..127).contains(&byte)));
    let mut names = BTreeSet::new();
    let clause = |line| {
        let mut parser = Parser(line);
        let is_clausal = parser.eat("cnf(");
        assert!(is_clausal || parser.eat("fof("), "{line}");
        assert!(names.insert(parser.word()));
        parser.expect(if is_clausal { ",axiom,(" } else { ",axiom," });
        let clause = if is_clausal { parser.disjunction() } else { parser.closed_formula() };
        assert_eq!(parser.0, ").");
        clause
    };
    text.lines().filter(|line| !line.starts_with('%') && !line.is_empty()).map(clause).collect()
}

fn value<'a>(binding: &Binding<'a>, word: &'a str) -> Option<&'a str> {
    if is_variable(word) {
        binding.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
    } else {
        Some(word)
    }
}

fn matched<'a>(pattern: &Atom<'a>, fact: &Atom<'a>, binding: &Binding<'a>) -> Option<Binding<'a>> {
    let mut added = Vec::new();
    for (&word, &constant) in pattern.iter().zip(fact).skip(1) {
        match value(binding, word).or_else(|| value(&added, word)) {
            Some(known) if known != constant => return None,
            Some(_) => {}
            None => added.push((word, constant)),
        }
    }
    Some([&binding[..], &added].concat())
}

/// An atom that no clause can conclude may as well be false, so only the others are grounded.
pub fn is_satisfiable(text: &str) -> bool {
    let clauses = parse(text);
    let atoms =
        || clauses.iter().flat_map(|clause| clause.premises.iter().chain(&clause.conclusions));
    let constants: BTreeSet<&str> =
        atoms().flat_map(|atom| &atom[1..]).copied().filter(|word| !is_variable(word)).collect();
    let arities: BTreeSet<_> = atoms().map(|atom| (atom[0], atom.len())).collect();
    assert!(
        arities.iter().map(|entry| entry.0).chain(constants.iter().copied()).all_unique(),
        "a symbol has two uses"
    );

    let (mut possible, mut by_predicate) =
        (IndexSet::<Atom>::new(), HashMap::<&str, Vec<usize>>::new());
    let (mut solver, mut seen) = (varisat::Solver::new(), vec![None; clauses.len()]);
    loop {
        let before = possible.len();
        for (clause, seen) in clauses.iter().zip(&mut seen) {
            let candidates =
                |premise: &Atom| by_predicate.get(premise[0]).map_or(&[][..], Vec::as_slice);
            let available = Some(
                clause.premises.iter().map(|premise| candidates(premise).len()).sum::<usize>(),
            );
            if std::mem::replace(seen, available) == available {
                continue;
            }
            let mut bindings: Vec<Binding> = vec![Vec::new()];
            for premise in &clause.premises {
                let pairs = itertools::iproduct!(&bindings, candidates(premise));
                bindings = pairs
                    .filter_map(|(binding, &fact)| matched(premise, &possible[fact], binding))
                    .collect();
            }
            let is_bound =
                |word: &&str| !is_variable(word) || clause.premises.iter().flatten().contains(word);
            for free in
                clause.conclusions.iter().flatten().copied().filter(|word| !is_bound(word)).unique()
            {
                let pairs = itertools::iproduct!(&bindings, &constants);
                bindings = pairs
                    .map(|(binding, &constant)| [&binding[..], &[(free, constant)]].concat())
                    .collect();
            }
            for binding in bindings {
                let signed = clause
                    .premises
                    .iter()
                    .map(|atom| (atom, false))
                    .chain(clause.conclusions.iter().map(|atom| (atom, true)));
                let literals = signed.map(|(atom, sign)| {
                    let (index, is_new) = possible.insert_full(
                        atom.iter().map(|word| value(&binding, word).unwrap()).collect(),
                    );
                    by_predicate.entry(atom[0]).or_default().extend(is_new.then_some(index));
                    Lit::from_index(index, sign)
                });
                solver.add_clause(&literals.collect_vec());
            }
        }
        if possible.len() == before {
            return solver.solve().unwrap();
        }
    }
}
