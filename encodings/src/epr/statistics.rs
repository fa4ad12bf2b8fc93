//! The counts that the TPTP library gives in the field `Syntax` of a problem's header.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Statistics {
    pub clauses: usize,
    pub non_horn: usize,
    /// Each with its arity.
    pub predicates: FxHashMap<String, usize>,
    constants: FxHashSet<String>,
    units: usize,
    range_restricted: usize,
    atoms: usize,
    most_atoms: usize,
    negative: usize,
    variables: usize,
    singletons: usize,
    /// As formulas: how many of `~`, `|`, `&` and `=>` they have, and their depths.
    connectives: [usize; 4],
    depths: usize,
    deepest: usize,
}

fn arguments(atom: &str) -> impl Iterator<Item = &str> {
    atom.split(['(', ',', ')']).skip(1).filter(|word| !word.is_empty())
}

pub(super) fn variables<'a>(atoms: &[&'a str]) -> impl Iterator<Item = &'a str> {
    let arguments = atoms.iter().flat_map(|atom| arguments(atom));
    arguments.filter(|word| word.starts_with(|first: char| first.is_ascii_uppercase()))
}

impl Statistics {
    pub(super) fn add(&mut self, premises: &[&str], conclusions: &[&str]) {
        let atoms = if premises.len() + conclusions.len() == 0 {
            vec!["$false"]
        } else {
            [premises, conclusions].concat()
        };
        for atom in &atoms {
            let predicate = atom.split('(').next().unwrap_or_default();
            if !self.predicates.contains_key(predicate) {
                self.predicates.insert(predicate.to_owned(), arguments(atom).count());
            }
            for word in arguments(atom)
                .filter(|word| !word.starts_with(|first: char| first.is_ascii_uppercase()))
            {
                if !self.constants.contains(word) {
                    self.constants.insert(word.to_owned());
                }
            }
        }
        let uses = variables(&atoms).counts();
        self.clauses += 1;
        self.non_horn += usize::from(conclusions.len() > 1);
        self.units += usize::from(atoms.len() == 1);
        self.range_restricted +=
            usize::from(variables(conclusions).all(|own| variables(premises).contains(&own)));
        self.atoms += atoms.len();
        self.most_atoms = self.most_atoms.max(atoms.len());
        self.negative += premises.len();
        self.variables += uses.len();
        self.singletons += uses.values().filter(|&&count| count == 1).count();
        let [has_premises, has_conclusions] = [premises, conclusions].map(|own| !own.is_empty());
        let own = [
            usize::from(has_premises && !has_conclusions),
            conclusions.len().saturating_sub(1),
            premises.len().saturating_sub(1),
            usize::from(has_premises && has_conclusions),
        ];
        self.connectives.iter_mut().zip(own).for_each(|(count, own)| *count += own);
        let depth =
            uses.len() + usize::from(has_premises) + premises.len().max(conclusions.len()).max(1);
        (self.depths, self.deepest) = (self.depths + depth, self.deepest.max(depth));
    }

    pub fn lines(&self, clausal: bool) -> Vec<String> {
        let line = |title: &str, total: usize, parts: &[(usize, &str)], last: &str| {
            let parts = parts.iter().map(|(count, name)| format!("{count:4} {name:>3}")).join(";");
            format!("{title:<22}:{total:5} ({parts}{last})")
        };
        let average = |total: usize| [(total / self.clauses.max(1), "avg")];
        let Self { clauses, atoms, units, variables, most_atoms, .. } = *self;
        let [not, or, and, implies] = self.connectives;
        let mut lines = match clausal {
            true => vec![
                line(
                    "Number of clauses",
                    clauses,
                    &[(units, "unt"), (self.non_horn, "nHn"), (self.range_restricted, "RR")],
                    "",
                ),
                line("Number of literals", atoms, &[(0, "equ"), (self.negative, "neg")], ""),
                line("Maximal clause size", most_atoms, &average(atoms), ""),
            ],
            false => vec![
                line("Number of formulae", clauses, &[(units, "unt"), (0, "def")], ""),
                line("Number of atoms", atoms, &[(0, "equ")], ""),
                line("Maximal formula atoms", most_atoms, &average(atoms), ""),
                line(
                    "Number of connectives",
                    not + or + and + implies,
                    &[(not, "~"), (or, "|"), (and, "&")],
                    "",
                ),
                format!("{:28}(   0 <=>;{implies:4}  =>;   0  <=;   0 <~>)", ""),
                line("Maximal formula depth", self.deepest, &average(self.depths), ""),
            ],
        };
        let (least, most) =
            self.predicates.values().copied().minmax().into_option().unwrap_or_default();
        let predicates = [
            (self.predicates.keys().filter(|name| !name.starts_with('$')).count(), "usr"),
            (self.predicates.values().filter(|&&arity| arity == 0).count(), "prp"),
        ];
        let constants = self.constants.len();
        let kinds: &[_] =
            if clausal { &[(self.singletons, "sgn")] } else { &[(variables, "!"), (0, "?")] };
        lines.extend([
            line("Maximal term depth", 1, &[(1, "avg")], ""),
            line(
                "Number of predicates",
                self.predicates.len(),
                &predicates,
                &format!("; {least}-{most} aty"),
            ),
            line(
                "Number of functors",
                constants,
                &[(constants, "usr"), (constants, "con")],
                "; 0-0 aty",
            ),
            line("Number of variables", variables, kinds, ""),
        ]);
        lines
    }
}
