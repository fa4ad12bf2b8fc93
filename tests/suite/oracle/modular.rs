//! Small SMV models of nested and linked modules, and their graphs by direct simulation.

use itertools::{Itertools, iproduct};

use super::graph::{Graph, has};

/// `main` has a variable of three values, two cells that name each other, and a leaf. Each cell has
/// a leaf too, and a leaf has one bit. Every function is a random table.
#[derive(Clone, Debug)]
pub struct Modular {
    pub tables: [u32; 10],
    /// How the variable of three values is declared.
    pub style: usize,
    pub processes: bool,
    pub fair: bool,
}

const NEXT: usize = 0;
const MAY_STAY: usize = 1;
const OUT: usize = 2;
const FEED: usize = 3;
const SHOWN: usize = 4;
const FAIR: usize = 5;
const MOVES: usize = 6;
const FORBIDDEN: usize = 7;
const ATOMS: [usize; 2] = [8, 9];

impl Modular {
    fn entry(&self, table: usize, arguments: &[bool]) -> bool {
        has(self.tables[table], arguments.iter().fold(0, |row, &bit| 2 * row + usize::from(bit)))
    }

    fn written(&self, table: usize, arguments: &[&str]) -> String {
        let rows = arguments.iter().map(|_| [false, true]).multi_cartesian_product();
        let term = |row: Vec<bool>| {
            row.iter()
                .zip(arguments)
                .map(|(&bit, name)| format!("{}({name})", if bit { "" } else { "!" }))
                .join(" & ")
        };
        format!(
            "({}FALSE)",
            rows.filter(|row| self.entry(table, row)).map(|row| term(row) + " | ").join("")
        )
    }

    /// The variable's next values; never none.
    fn moves(&self, value: usize) -> Vec<usize> {
        (0..3)
            .map(|offset| (value + offset) % 3)
            .filter(|&target| {
                target == (value + 1) % 3 || has(self.tables[MOVES], 3 * value + target)
            })
            .collect()
    }

    pub fn smv(&self) -> String {
        let (declaration, name, values) = [
            ("{red, green, blue}", "n", ["red", "green", "blue"]),
            ("-1..1", "n", ["-1", "0", "1"]),
            ("signed word[2]", "n", ["0sb2_10", "0sb2_00", "0sb2_01"]),
            ("array 4..4 of {7, none, 2}", "n[4]", ["7", "none", "2"]),
        ][self.style];
        let is = |value: usize| format!("{name} = {}", values[value]);
        let branches = (0..3)
            .map(|value| {
                format!(
                    "{} : {{{}}};",
                    is(value),
                    self.moves(value).iter().map(|&target| values[target]).join(", ")
                )
            })
            .join(" ");
        let next = self.written(NEXT, &["bit", "given"]);
        let observed = ["one.inner.bit", "two.shown", "three.out", &is(2)];
        format!(
            "MODULE leaf(given, start) VAR bit : boolean;
             ASSIGN init(bit) := start; next(bit) := {} ? {{bit, {next}}} : {next};
             DEFINE out := {}; {}
             MODULE cell(other, mode) VAR inner : leaf({}, FALSE); DEFINE shown := {};
             MODULE main VAR n : {declaration};
             one : {kind} cell(two, {name}); two : {kind} cell(one, {}); three : leaf(one.shown, TRUE);
             ASSIGN init({name}) := {{{}, {}}}; next({name}) := case {branches} TRUE : {name}; esac;
             DEFINE p := {}; q := {}; TRANS !({} & {})",
            self.written(MAY_STAY, &["bit", "given"]),
            self.written(OUT, &["bit", "given"]),
            if self.fair { format!("FAIRNESS bit | {}", self.written(FAIR, &["given"])) } else { String::new() },
            self.written(FEED, &["other.inner.bit", &format!("mode = {}", values[1])]),
            self.written(SHOWN, &["inner.out", "other.inner.bit"]),
            values[1], values[0], values[1],
            self.written(ATOMS[0], &observed),
            self.written(ATOMS[1], &observed),
            is(2),
            self.written(FORBIDDEN, &["two.inner.bit"]),
            kind = if self.processes { "process" } else { "" },
        )
    }

    /// A state is eight times the variable's position, and the bits of one, two and three.
    pub fn graph(&self) -> Graph {
        let bit = |state: usize, leaf: usize| state >> leaf & 1 == 1;
        let fed = |state: usize, cell: usize| {
            self.entry(FEED, &[bit(state, 1 - cell), cell == 1 || state / 8 == 1])
        };
        let shown = |state: usize, cell: usize| {
            self.entry(
                SHOWN,
                &[self.entry(OUT, &[bit(state, cell), fed(state, cell)]), bit(state, 1 - cell)],
            )
        };
        let seen = |state: usize, leaf: usize| {
            [bit(state, leaf), if leaf == 2 { shown(state, 0) } else { fed(state, leaf) }]
        };
        let follows = |state: usize, target: usize, running: Option<usize>| {
            let runs = |part: usize| running.is_none_or(|running| running == part);
            let leaf_follows = |leaf: usize| {
                let stays = bit(target, leaf) == bit(state, leaf);
                let obeys = bit(target, leaf) == self.entry(NEXT, &seen(state, leaf))
                    || stays && self.entry(MAY_STAY, &seen(state, leaf));
                if runs(leaf) { obeys } else { stays }
            };
            (0..3).all(leaf_follows)
                && if runs(2) {
                    self.moves(state / 8).contains(&(target / 8))
                } else {
                    target / 8 == state / 8
                }
                && !(state / 8 == 2 && self.entry(FORBIDDEN, &[bit(state, 1)]))
        };
        let schedules = if self.processes { vec![Some(0), Some(1), Some(2)] } else { vec![None] };
        let row = |state: usize| {
            iproduct!(0..24, &schedules)
                .filter(|&(target, &running)| follows(state, target, running))
                .map(|pair| pair.0)
                .dedup()
                .collect()
        };
        let set = |wanted: &dyn Fn(usize) -> bool| {
            (0..24).filter(|&state| wanted(state)).map(|state| 1 << state).sum::<u32>()
        };
        let observed = |state: usize| {
            [bit(state, 0), shown(state, 1), self.entry(OUT, &seen(state, 2)), state / 8 == 2]
        };
        Graph {
            successors: (0..24).map(row).collect(),
            initial: 1 << 4 | 1 << 12,
            atoms: ATOMS.map(|table| set(&|state| self.entry(table, &observed(state)))),
            justice: (0..3)
                .filter(|_| self.fair)
                .map(|leaf| {
                    set(&|state| bit(state, leaf) || self.entry(FAIR, &seen(state, leaf)[1..]))
                })
                .collect(),
            compassion: Vec::new(),
        }
    }
}
