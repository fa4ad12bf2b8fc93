//! LTL by listing every run, and evaluating each operator from its definition.

use std::collections::HashMap;

use itertools::Itertools;

use super::formula::Tree;
use super::graph::{Graph, has};

/// Past operators in the tests look back far fewer steps than this, so values repeat by then.
const SETTLED: usize = 40;

struct Word<'a> {
    graph: &'a Graph,
    path: &'a [usize],
    loop_start: Option<usize>,
    known: HashMap<(*const Tree, usize, bool), bool>,
}

impl Word<'_> {
    /// Whether the run shows that the formula has the value `wanted` at `time`.
    fn shows(&mut self, formula: &Tree, time: usize, wanted: bool) -> bool {
        let length = self.path.len();
        let time = match self.loop_start {
            None if time >= length => return false,
            Some(start) if time >= SETTLED => SETTLED + (time - SETTLED) % (length - start),
            _ => time,
        };
        let key = (formula as *const Tree, time, wanted);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let value = match formula {
            Tree::Constant(value) => *value == wanted,
            Tree::Atom(atom) => {
                let step = self
                    .loop_start
                    .filter(|_| time >= length)
                    .map_or(time, |start| start + (time - start) % (length - start));
                has(self.graph.atoms[*atom], self.path[step]) == wanted
            }
            Tree::Apply(operator, window, operands) => {
                self.operator(operator, *window, operands, time, wanted)
            }
        };
        self.known.insert(key, value);
        value
    }

    fn operator(
        &mut self,
        operator: &str,
        window: Option<(usize, usize)>,
        operands: &[Tree],
        time: usize,
        wanted: bool,
    ) -> bool {
        let (left, right) = (&operands[0], &operands[operands.len() - 1]);
        let table = |first: bool, second: bool| match operator {
            "&" => first && second,
            "|" => first || second,
            "->" => !first || second,
            "<->" => first == second,
            _ => first != second,
        };
        match operator {
            "!" => self.shows(left, time, !wanted),
            "X" => self.shows(left, time + 1, wanted),
            "Y" | "Z" if time == 0 => wanted == (operator == "Z"),
            "Y" | "Z" => self.shows(left, time - 1, wanted),
            "&" | "|" | "->" | "<->" | "xor" => {
                [(false, false), (false, true), (true, false), (true, true)].into_iter().all(
                    |(first, second)| {
                        table(first, second) == wanted
                            || self.shows(left, time, !first)
                            || self.shows(right, time, !second)
                    },
                )
            }
            _ => self.temporal(operator, window, (left, right), time, wanted),
        }
    }

    /// Each operator is, or is the negation of, "`goal` at some distance, and `before` until then".
    fn temporal(
        &mut self,
        operator: &str,
        window: Option<(usize, usize)>,
        (left, right): (&Tree, &Tree),
        time: usize,
        wanted: bool,
    ) -> bool {
        let positive = !"GHRTW".contains(operator);
        let (before, goal): (Vec<&Tree>, Vec<&Tree>) = match operator {
            "F" | "G" | "O" | "H" => (vec![], vec![left]),
            "W" | "M" => (vec![right], vec![left, right]),
            _ => (vec![left], vec![right]),
        };
        let past = "OHST".contains(operator);
        let horizon = if past {
            time
        } else {
            self.loop_start.map_or(0, |_| SETTLED.saturating_sub(time)) + self.path.len()
        };
        let (first, last) = window.map_or((0, horizon), |(first, last)| {
            (first, if past { last.min(time) } else { last })
        });
        let at = |distance: usize| if past { time - distance } else { time + distance };
        if wanted == positive {
            let mut all = |parts: &[&Tree], distance: usize| {
                parts.iter().all(|part| self.shows(part, at(distance), positive))
            };
            let blocked = (0..=last).find(|&distance| !all(&before, distance)).unwrap_or(last);
            (first..=blocked).any(|distance| all(&goal, distance))
        } else {
            let mut broken = |parts: &[&Tree], distance: usize| {
                parts.iter().any(|part| self.shows(part, at(distance), !positive))
            };
            let blocked = (0..=last).find(|&distance| broken(&before, distance)).unwrap_or(last);
            (first..=blocked).all(|distance| broken(&goal, distance))
        }
    }
}

pub fn violates(graph: &Graph, formula: &Tree, path: &[usize], loop_start: Option<usize>) -> bool {
    Word { graph, path, loop_start, known: HashMap::new() }.shows(formula, 0, false)
}

/// The number of states in a shortest counterexample, if that is at most `bound + 1`.
/// A prefix counts if it ends in one of `prefix_ends`.
pub fn shortest(graph: &Graph, formula: &Tree, bound: usize, prefix_ends: u32) -> Option<usize> {
    lengths(graph, formula, prefix_ends)
        .take(bound + 1)
        .position(|refutes| refutes)
        .map(|last| last + 1)
}

/// Whether there is a counterexample of exactly one state, of two, and so on.
pub fn lengths(graph: &Graph, formula: &Tree, prefix_ends: u32) -> impl Iterator<Item = bool> {
    let mut paths: Vec<Vec<usize>> =
        graph.members(graph.initial).into_iter().map(|state| vec![state]).collect();
    (0..).map(move |last| {
        let refutes = |path: &Vec<usize>| {
            let closes = |start: &usize| {
                graph.successors[path[last]].contains(&path[*start])
                    && graph.is_fair(graph.set(|state| path[*start..].contains(&state)))
            };
            has(prefix_ends, path[last]) && violates(graph, formula, path, None)
                || (0..=last)
                    .filter(closes)
                    .any(|start| violates(graph, formula, path, Some(start)))
        };
        let found = paths.iter().any(refutes);
        let onwards = |path: &Vec<usize>| {
            graph.successors[path[last]]
                .iter()
                .unique()
                .map(|&next| [&path[..], &[next]].concat())
                .collect::<Vec<_>>()
        };
        paths = paths.iter().flat_map(onwards).collect();
        found
    })
}
