//! An interpreter of BTOR2 for narrow words, with a breadth-first search and a reader of witnesses.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

/// SMT-LIB's meaning of an operator on one or two words of a width.
pub fn operate(name: &str, width: u32, left: i64, right: i64) -> i64 {
    let size = 1_i64 << width;
    let [first, second] = [left, right].map(|own| if own < size / 2 { own } else { own - size });
    let leaves_signed = |exact: i64| !(-size / 2..size / 2).contains(&exact);
    let leaves_unsigned = |exact: i64| !(0..size).contains(&exact);
    let turn = right % i64::from(width);
    let exact = match name {
        "not" => !left,
        "inc" => left + 1,
        "dec" => left - 1,
        "neg" => -left,
        "redand" => (left == size - 1).into(),
        "redor" => (left != 0).into(),
        "redxor" => (left.count_ones() % 2).into(),
        "and" => left & right,
        "nand" => !(left & right),
        "or" => left | right,
        "nor" => !(left | right),
        "xor" => left ^ right,
        "xnor" | "iff" => !(left ^ right),
        "implies" => !left | right,
        "rol" => left << turn | left >> (i64::from(width) - turn),
        "ror" => left >> turn | left << (i64::from(width) - turn),
        "sll" => left << right,
        "srl" => left >> right,
        "sra" => first >> right,
        "add" => left + right,
        "sub" => left - right,
        "mul" => left * right,
        "udiv" => left.checked_div(right).unwrap_or(-1),
        "urem" => left.checked_rem(right).unwrap_or(left),
        "sdiv" => first.checked_div(second).unwrap_or(if first < 0 { 1 } else { -1 }),
        "srem" => first.checked_rem(second).unwrap_or(first),
        "smod" if second == 0 => first,
        "smod" => (first % second + second) % second,
        "eq" => (left == right).into(),
        "neq" => (left != right).into(),
        "ugt" => (left > right).into(),
        "ugte" => (left >= right).into(),
        "ult" => (left < right).into(),
        "ulte" => (left <= right).into(),
        "sgt" => (first > second).into(),
        "sgte" => (first >= second).into(),
        "slt" => (first < second).into(),
        "slte" => (first <= second).into(),
        "uaddo" => leaves_unsigned(left + right).into(),
        "usubo" => leaves_unsigned(left - right).into(),
        "umulo" => leaves_unsigned(left * right).into(),
        "udivo" => 0,
        "saddo" => leaves_signed(first + second).into(),
        "ssubo" => leaves_signed(first - second).into(),
        "smulo" => leaves_signed(first * second).into(),
        "sdivo" => first.checked_div(second).is_some_and(leaves_signed).into(),
        other => panic!("{other} is not expected here"),
    };
    exact.rem_euclid(size)
}

/// A word is an array of one. Only the first few words of an array are there.
type Value = Vec<i64>;
type Values = BTreeMap<usize, Value>;

const MOST_WORDS: usize = 4;

pub struct Design {
    /// By its number, the words of a line after that.
    lines: BTreeMap<usize, Vec<String>>,
}

impl Design {
    pub fn read(text: &str) -> Self {
        let words = text.lines().map(|line| line.split(';').next().unwrap().split_whitespace());
        let lines = words.filter_map(|mut words| {
            Some((words.next()?.parse().unwrap(), words.map_into().collect()))
        });
        Self { lines: lines.collect() }
    }

    fn number(&self, line: usize, position: usize) -> usize {
        self.lines[&line][position].parse().unwrap()
    }

    fn all(&self, keyword: &str) -> Vec<usize> {
        self.lines.iter().filter(|own| own.1[0] == keyword).map(|own| *own.0).collect()
    }

    /// The number of words in a line's value, and their width.
    fn shape(&self, line: usize) -> (usize, u32) {
        let sort = self.number(line, 1);
        let width = |sort: usize| self.number(sort, 2) as u32;
        match &*self.lines[&sort][1] {
            "array" => {
                (MOST_WORDS.min(1 << width(self.number(sort, 2))), width(self.number(sort, 3)))
            }
            _ => (1, width(sort)),
        }
    }

    fn operand(&self, line: usize, position: usize, values: &mut Values) -> Value {
        let word = &self.lines[&line][position];
        let other = word.trim_start_matches('-').parse().unwrap();
        let value = self.value(other, values);
        if word.starts_with('-') {
            vec![operate("not", self.shape(other).1, value[0], 0)]
        } else {
            value
        }
    }

    fn assigned(&self, keyword: &str, state: usize) -> Option<usize> {
        self.all(keyword).into_iter().find(|&own| self.number(own, 2) == state)
    }

    fn value(&self, line: usize, values: &mut Values) -> Value {
        if let Some(known) = values.get(&line) {
            return known.clone();
        }
        let ((size, width), words) = (self.shape(line), &self.lines[&line]);
        let inner = || self.shape(words[2].trim_start_matches('-').parse().unwrap()).1;
        let mut operand = |position: usize| self.operand(line, position, values);
        let value = match &*words[0] {
            "state" => {
                let first = self.operand(self.assigned("init", line).unwrap(), 3, values);
                first.into_iter().cycle().take(size).collect()
            }
            "const" => vec![i64::from_str_radix(&words[2], 2).unwrap()],
            "constd" => vec![words[2].parse().unwrap()],
            "uext" => operand(2),
            "sext" => {
                vec![(operand(2)[0] << (64 - inner()) >> (64 - inner())).rem_euclid(1 << width)]
            }
            "slice" => vec![(operand(2)[0] >> self.number(line, 4)) % (1 << width)],
            "concat" => vec![operand(2)[0] << (width - inner()) | operand(3)[0]],
            "ite" => {
                let chosen = 4 - operand(2)[0] as usize;
                operand(chosen)
            }
            "read" => vec![operand(2)[operand(3)[0] as usize]],
            "write" => {
                let mut array = operand(2);
                array[operand(3)[0] as usize] = operand(4)[0];
                array
            }
            name @ ("eq" | "neq") => vec![((operand(2) == operand(3)) == (name == "eq")).into()],
            name @ ("not" | "inc" | "neg" | "redor") => {
                vec![operate(name, inner(), operand(2)[0], 0)]
            }
            name => vec![operate(name, inner(), operand(2)[0], operand(3)[0])],
        };
        values.insert(line, value.clone());
        value
    }

    /// The states that are free at the first step or at a later one, and the inputs.
    fn free(&self, is_first: bool) -> Vec<usize> {
        let is_free =
            |&own: &usize| self.assigned(if is_first { "init" } else { "next" }, own).is_none();
        self.all("state").into_iter().filter(is_free).chain(self.all("input")).collect()
    }

    /// Which bad states hold, and the next values, unless a constraint forbids the step.
    fn step(&self, mut values: Values) -> Option<(Vec<bool>, Values)> {
        let mut truths = |keyword: &str| {
            self.all(keyword)
                .into_iter()
                .map(|own| self.operand(own, 1, &mut values) == [1])
                .collect_vec()
        };
        let (bad, is_allowed) = (truths("bad"), !truths("constraint").contains(&false));
        let next = self
            .all("next")
            .into_iter()
            .map(|own| (self.number(own, 2), self.operand(own, 3, &mut values)));
        is_allowed.then(|| (bad, next.collect()))
    }

    /// For each bad state, the number of steps in a shortest run to it.
    pub fn shortest(&self) -> Vec<Option<usize>> {
        let (mut found, mut seen, mut frontier) =
            (vec![None; self.all("bad").len()], BTreeSet::new(), vec![Values::new()]);
        for steps in 1.. {
            let choices = |&line: &usize| {
                let (size, width) = self.shape(line);
                (0..size)
                    .map(|_| 0..1_i64 << width)
                    .multi_cartesian_product()
                    .map(|own| (line, own))
                    .collect_vec()
            };
            let choices =
                self.free(steps == 1).iter().map(choices).multi_cartesian_product().collect_vec();
            for (state, choice) in
                std::mem::take(&mut frontier).into_iter().cartesian_product(&choices)
            {
                let Some((bad, next)) =
                    self.step(state.into_iter().chain(choice.clone()).collect())
                else {
                    continue;
                };
                bad.iter()
                    .positions(|&own| own)
                    .for_each(|own| _ = found[own].get_or_insert(steps));
                frontier.extend(seen.insert(next.clone()).then_some(next));
            }
            if frontier.is_empty() {
                break;
            }
        }
        found
    }

    /// Whether a witness, from after its line `sat`, ends in the bad state that it names.
    pub fn accepts(&self, witness: &str) -> bool {
        let mut lines = witness.lines().take_while(|line| *line != ".");
        let claimed: usize = lines.next().unwrap()[1..].parse().unwrap();
        let (mut frames, mut keyword) = (Vec::<Values>::new(), "");
        for line in lines {
            if let Some(step) = line.strip_prefix(['#', '@']) {
                keyword = if line.starts_with('#') { "state" } else { "input" };
                let zeros =
                    self.free(step == "0").into_iter().map(|own| (own, vec![0; self.shape(own).0]));
                frames.resize(step.parse::<usize>().unwrap() + 1, zeros.collect());
                continue;
            }
            let (position, rest) = line.split_once(' ').unwrap();
            let (address, word) =
                rest.trim_start_matches('[').split_once("] ").unwrap_or(("0", rest));
            let cell = frames
                .last_mut()
                .unwrap()
                .get_mut(&self.all(keyword)[position.parse::<usize>().unwrap()]);
            let cell = cell
                .expect("only what is free is given")
                .get_mut(usize::from_str_radix(address, 2).unwrap());
            cell.into_iter().for_each(|cell| *cell = i64::from_str_radix(word, 2).unwrap());
        }
        let last = frames.into_iter().try_fold((Vec::new(), Values::new()), |(_, state), frame| {
            self.step(state.into_iter().chain(frame).collect())
        });
        last.is_some_and(|(bad, _)| bad[claimed])
    }
}
