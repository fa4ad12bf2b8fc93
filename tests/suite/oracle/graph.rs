//! Tiny structures, with sets of states as bit masks.

use itertools::Itertools;

#[derive(Clone, Debug)]
pub struct Graph {
    pub successors: Vec<Vec<usize>>,
    pub initial: u32,
    pub atoms: [u32; 2],
    pub justice: Vec<u32>,
    pub compassion: Vec<[u32; 2]>,
}

pub fn has(set: u32, state: usize) -> bool {
    set >> state & 1 == 1
}

impl Graph {
    pub fn states(&self) -> std::ops::Range<usize> {
        0..self.successors.len()
    }

    pub fn set(&self, wanted: impl Fn(usize) -> bool) -> u32 {
        self.states().filter(|&state| wanted(state)).map(|state| 1 << state).sum()
    }

    pub fn members(&self, set: u32) -> Vec<usize> {
        self.states().filter(|&state| has(set, state)).collect()
    }

    pub fn with_repeats(&self) -> Graph {
        let row = |state: usize| {
            if self.successors[state].is_empty() {
                vec![state]
            } else {
                self.successors[state].clone()
            }
        };
        Graph { successors: self.states().map(row).collect(), ..self.clone() }
    }

    /// The states that one or more steps inside `within` lead to from `start`.
    pub fn reach(&self, start: usize, within: u32) -> u32 {
        let step = |from: u32| {
            self.set(|target| {
                self.members(from).iter().any(|&source| self.successors[source].contains(&target))
            }) & within
        };
        self.states().fold(step(1 << start), |found, _| found | step(found))
    }

    pub fn reachable(&self) -> u32 {
        self.members(self.initial)
            .into_iter()
            .fold(self.initial, |all, state| all | self.reach(state, u32::MAX))
    }

    /// Whether a run that visits exactly these states infinitely often is fair.
    pub fn is_fair(&self, recurring: u32) -> bool {
        self.justice.iter().all(|set| set & recurring != 0)
            && self
                .compassion
                .iter()
                .all(|[premise, response]| premise & recurring == 0 || response & recurring != 0)
    }

    /// The states that start a fair run inside `within`, by trying every set as the recurring one.
    pub fn fair_states(&self, within: u32) -> u32 {
        let connected =
            |set: u32| self.members(set).iter().all(|&state| self.reach(state, set) == set);
        let cores: Vec<u32> = (1..1 << self.successors.len())
            .filter(|&set| set & !within == 0 && self.is_fair(set) && connected(set))
            .collect();
        within & self.set(|state| cores.iter().any(|core| self.reach(state, within) & core != 0))
    }

    fn fairness_lines(
        &self,
        justice: &str,
        compassion: impl Fn(String, String) -> String,
        condition: impl Fn(u32) -> String,
    ) -> String {
        let singles = self.justice.iter().map(|&set| format!("{justice} {}\n", condition(set)));
        singles
            .chain(
                self.compassion
                    .iter()
                    .map(|&[first, second]| compassion(condition(first), condition(second))),
            )
            .collect()
    }

    pub fn kripke(&self) -> String {
        let name = |state: &usize| format!("s{state}");
        let mut text =
            format!("atoms p q\ninit {}\n", self.members(self.initial).iter().map(name).join(" "));
        let is_plain = self.justice.is_empty() && self.compassion.is_empty();
        for state in self.states() {
            let labels = ["p", "q"]
                .iter()
                .zip(self.atoms)
                .filter(|(_, set)| has(*set, state))
                .map(|entry| entry.0)
                .join(" ");
            let own = if is_plain { String::new() } else { format!("at{state}") };
            text += &format!(
                "s{state}: {labels} {own} -> {}\n",
                self.successors[state].iter().map(name).join(" ")
            );
        }
        let condition = |set: u32| {
            self.members(set).iter().map(|state| format!("at{state} | ")).join("") + "false"
        };
        text + &self.fairness_lines(
            "fair",
            |first, second| format!("compassion {first}, {second}\n"),
            condition,
        )
    }

    /// In SMV with much to simplify: a copy of the state in two parts, a constant, and a clock that
    /// nothing reads. The input `second` picks the successor, and `gives_q` says if that has `q`.
    pub fn redundant_smv(&self, has_clock: bool) -> String {
        let condition = |set: u32| {
            let is = |state: &usize| {
                format!("high = {} & low = {} | ", state / 2, ["FALSE", "TRUE"][state % 2])
            };
            self.members(set).iter().map(is).join("") + "broken"
        };
        let target = |state: usize| match self.successors[state][..] {
            [] => format!("s = {state} : {state};"),
            [first, .., last] | [first @ last] => {
                format!("s = {state} : second ? {last} : {first};")
            }
        };
        let text = format!(
            "MODULE main
            IVAR second : boolean;
            VAR s : 0..5; high : 0..2; low : boolean; odd : boolean; broken : boolean; clock : 0..{};
            DEFINE target := case {} TRUE : s; esac; p := {}; q := {}; gives_q := target in {{-1{}}};
            ASSIGN init(s) := {{{}}}; next(s) := target; init(high) := s / 2; next(high) := target / 2;
              init(low) := s mod 2 = 1; next(low) := target mod 2 = 1; init(odd) := low; next(odd) := target in {{1, 3, 5}};
              init(broken) := FALSE; next(broken) := broken | odd != low; init(clock) := 0; next(clock) := (clock + 1) mod {};
            TRANS !({})\n",
            usize::from(has_clock) * 2,
            self.states().map(target).join(" "),
            condition(self.atoms[0]),
            condition(self.atoms[1]),
            self.members(self.atoms[1]).iter().map(|state| format!(", {state}")).join(""),
            self.members(self.initial).iter().join(", "),
            1 + usize::from(has_clock) * 2,
            condition(self.set(|state| self.successors[state].is_empty())),
        );
        text + &self.fairness_lines(
            "FAIRNESS",
            |first, second| format!("COMPASSION ({first}, {second})\n"),
            condition,
        )
    }

    /// The same structure in SMV, by constraints or by assignments.
    pub fn smv(&self, relational: bool) -> String {
        let among = |value: &str, states: &[usize]| {
            states.iter().map(|state| format!("{value} = {state} | ")).join("") + "FALSE"
        };
        let condition = |set: u32| among("s", &self.members(set));
        let mut text = format!(
            "MODULE main\nVAR s : 0..{};\nDEFINE p := {}; q := {};\nINIT {}\n",
            self.successors.len() - 1,
            condition(self.atoms[0]),
            condition(self.atoms[1]),
            condition(self.initial)
        );
        let (live, dead): (Vec<usize>, Vec<usize>) =
            self.states().partition(|&state| !self.successors[state].is_empty());
        if relational {
            text.extend(self.states().map(|state| {
                format!("TRANS s = {state} -> {}\n", among("next(s)", &self.successors[state]))
            }));
        } else {
            let branches = live
                .iter()
                .map(|&state| {
                    format!("s = {state} : {{{}}}; ", self.successors[state].iter().join(", "))
                })
                .join("");
            text += &format!(
                "ASSIGN next(s) := case {branches}TRUE : s; esac;\nTRANS !({})\n",
                among("s", &dead)
            );
        }
        text + &self.fairness_lines(
            "FAIRNESS",
            |first, second| format!("COMPASSION ({first}, {second})\n"),
            condition,
        )
    }
}
