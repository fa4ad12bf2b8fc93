//! Small SMV models with one construct on each line. A mutation is made by following its description,
//! and a model's behaviour is found by evaluating its text in every state.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use super::graph::{Graph, has};

pub const HEADING: &str = "MODULE main VAR a : boolean; n : 0..2; IVAR i : boolean;";

/// A graph, with its steps as a state, a label and the next state.
pub struct Behaviour {
    pub graph: Graph,
    pub steps: BTreeSet<[usize; 3]>,
}

impl Behaviour {
    pub fn is_equivalent(&self, other: &Behaviour) -> bool {
        let ([own, its], reachable) = ([&self.graph, &other.graph], self.graph.reachable());
        let reached = |step: &&[usize; 3]| has(reachable, step[0]);
        let can_recur = |&set: &u32| {
            set & !reachable == 0
                && own.members(set).iter().all(|&state| own.reach(state, set) == set)
        };
        let mut recurring = (1..1 << own.successors.len()).filter(can_recur);
        own.initial == its.initial
            && self.steps.iter().filter(reached).eq(other.steps.iter().filter(reached))
            && own.atoms.map(|set| set & reachable) == its.atoms.map(|set| set & reachable)
            && recurring.all(|set| own.is_fair(set) == its.is_fair(set))
    }
}

/// The line and the column count from 1.
pub fn mutated(lines: &[String], (line, column): (usize, usize), description: &str) -> Vec<String> {
    let (mut lines, quoted) =
        (lines.to_vec(), description.split('`').skip(1).step_by(2).collect_vec());
    let (text, start) = (&mut lines[line - 1], column - 1);
    if description.starts_with("the assignment") && text.ends_with("case") {
        let length = lines[line..].iter().position(|own| own == "esac;").unwrap();
        lines.drain(line - 1..=line + length);
    } else if description.starts_with("the ") && description.ends_with(" is dropped") {
        text.clear();
    } else if description.ends_with("is negated") {
        assert!(text[start..].starts_with(quoted[0]));
        text.insert_str(start, if description.starts_with("the guard") { "not " } else { "!" });
    } else if description.contains("is dropped") {
        let (before, after) = (&text[..start], text[start..].strip_prefix(quoted[0]).unwrap());
        let signs = [" & ", " | ", ", "];
        *text = match signs.iter().find_map(|sign| after.strip_prefix(sign)) {
            Some(rest) => format!("{before}{rest}"),
            None => {
                signs.iter().find_map(|sign| before.strip_suffix(sign)).unwrap().to_owned() + after
            }
        };
    } else {
        let first = (0..=start).rev().find(|&own| text[own..].starts_with(quoted[0])).unwrap();
        assert!(start < first + quoted[0].len());
        text.replace_range(first..first + quoted[0].len(), quoted[1]);
    }
    lines
}

/// A state is `3 * a + n`.
struct Step<'a> {
    lines: &'a [String],
    now: usize,
    input: usize,
    next: usize,
}

impl Step<'_> {
    fn value(&self, text: &str) -> i64 {
        if let Some(operand) = text.strip_prefix("not ") {
            return 1 - self.value(operand);
        }
        for sign in [" | ", " & ", " = ", " != ", " < ", " <= ", " + ", " - "] {
            let Some((left, right)) = text.split_once(sign) else { continue };
            let (left, right) = (self.value(left), self.value(right));
            return match sign.trim() {
                "|" => left | right,
                "&" => left & right,
                "=" => (left == right).into(),
                "!=" => (left != right).into(),
                "<" => (left < right).into(),
                "<=" => (left <= right).into(),
                "+" => left + right,
                _ => left - right,
            };
        }
        match text {
            "TRUE" => 1,
            "FALSE" => 0,
            "i" => self.input as i64,
            "a" => self.now as i64 / 3,
            "n" => self.now as i64 % 3,
            "next(a)" => self.next as i64 / 3,
            "next(n)" => self.next as i64 % 3,
            "p" | "q" => self.value(self.after(&format!("DEFINE {text} := ")).next().unwrap()),
            _ if text.starts_with('!') => 1 - self.value(&text[1..]),
            _ => text.parse().unwrap_or_else(|_| panic!("`{text}` is no number")),
        }
    }

    fn after(&self, start: &str) -> impl Iterator<Item = &str> {
        self.lines
            .iter()
            .filter_map(move |line| Some(line.strip_prefix(start)?.trim_end_matches(';')))
    }

    fn meets(&self, keyword: &str) -> bool {
        self.after(keyword).all(|condition| self.value(condition) == 1)
    }

    /// The values that `target` is assigned, if it is.
    fn choices(&self, target: &str) -> Option<Vec<i64>> {
        let start = format!("ASSIGN {target} := ");
        let position = self.lines.iter().position(|line| line.starts_with(&start))?;
        let mut set = &self.lines[position][start.len()..];
        if set == "case" {
            let mut branches =
                self.lines[position + 1..].iter().filter_map(|own| own.split_once(" : "));
            set = branches.find(|branch| self.value(branch.0) == 1).unwrap().1;
        }
        Some(set.trim_matches(['{', '}', ';']).split(", ").map(|own| self.value(own)).collect())
    }

    fn assigns(&self, moment: &str, state: usize) -> bool {
        [("a", state / 3), ("n", state % 3)].iter().all(|&(name, value)| {
            self.choices(&format!("{moment}({name})"))
                .is_none_or(|own| own.contains(&(value as i64)))
        })
    }

    fn overflows(&self, moment: &str) -> bool {
        self.choices(&format!("{moment}(n)")).iter().flatten().any(|value| !(0..3).contains(value))
    }
}

/// `None` if the model assigns to `n` what it cannot hold, at the start or in a reachable state.
pub fn behaviour(lines: &[String]) -> Option<Behaviour> {
    let step = |now, input, next| Step { lines, now, input, next };
    let at = |state: usize| step(state, 0, 0);
    let is_step = |&(now, input, next): &(usize, usize, usize)| {
        let own = step(now, input, next);
        own.assigns("next", next) && own.meets("TRANS ") && at(next).meets("INVAR ")
    };
    let steps =
        BTreeSet::from_iter(iproduct!(0..6, 0..2, 0..6).filter(is_step).map(<[usize; 3]>::from));
    let row =
        |state| steps.iter().filter(|own| own[0] == state).map(|own| own[2]).unique().collect();
    let set = |wanted: &dyn Fn(usize) -> bool| {
        (0..6).filter(|&own| wanted(own)).map(|own| 1 << own).sum()
    };
    let states = |condition: &str| set(&|state| at(state).value(condition) == 1);
    let pair = |text: &str| {
        <[_; 2]>::from(text.trim_matches(['(', ')']).split_once(", ").unwrap()).map(states)
    };
    let graph = Graph {
        successors: (0..6).map(row).collect(),
        initial: set(&|own| {
            at(own).assigns("init", own) && at(own).meets("INIT ") && at(own).meets("INVAR ")
        }),
        atoms: ["p", "q"].map(states),
        justice: at(0).after("FAIRNESS ").map(states).collect(),
        compassion: at(0).after("COMPASSION ").map(pair).collect(),
    };
    let mut reached = iproduct!(graph.members(graph.reachable()), 0..2);
    let overflows = at(0).overflows("init")
        || reached.any(|(now, input)| step(now, input, 0).overflows("next"));
    (!overflows).then_some(Behaviour { graph, steps })
}
