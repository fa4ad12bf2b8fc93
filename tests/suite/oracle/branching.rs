//! Fair CTL by iterating definitions on bit masks.

use super::formula::Tree;
use super::graph::{Graph, has};

/// Whether the formula holds in each initial state that starts a fair run.
/// At `stops`, which have a self-loop in the graph, nothing holds next.
pub fn holds(graph: &Graph, formula: &Tree, stops: u32) -> bool {
    let fair = graph.fair_states(graph.set(|_| true));
    graph.initial & fair & !states(graph, formula, fair, stops) == 0
}

pub fn states(graph: &Graph, formula: &Tree, fair: u32, stops: u32) -> u32 {
    let (operator, window, operands) = match formula {
        Tree::Constant(value) => return graph.set(|_| *value),
        Tree::Atom(atom) => return graph.atoms[*atom],
        Tree::Apply(operator, window, operands) => (*operator, *window, operands),
    };
    let sets: Vec<u32> =
        operands.iter().map(|operand| states(graph, operand, fair, stops)).collect();
    let (left, right, all) = (sets[0], sets[sets.len() - 1], graph.set(|_| true));
    let some_next = |set: u32| {
        graph.set(|state| graph.successors[state].iter().any(|&next| has(set & fair, next)))
    };
    let exists_until = |before: u32, goal: u32| {
        graph.states().fold(goal & fair, |found, _| found | before & some_next(found))
    };
    let until = |every: bool, before: u32, goal: u32| match window {
        Some((first, last)) => graph.set(|state| {
            bounded(graph, [fair, stops], vec![state], (first, last), (before, goal), every)
        }),
        None if every => !(exists_until(!goal, !before & !goal) | graph.fair_states(all & !goal)),
        None => exists_until(before, goal),
    };
    let every = operator.starts_with('A');
    all & match operator {
        "!" => !left,
        "&" => left & right,
        "|" => left | right,
        "->" => !left | right,
        "<->" => !(left ^ right),
        "xor" => left ^ right,
        "EX" => some_next(left) & !stops,
        "AX" => !some_next(!left) | stops,
        "EF" | "AF" => until(every, all, left),
        "EG" | "AG" => !until(!every, all, !left),
        "EU" | "AU" => until(every, left, right),
        "ER" | "AR" => !until(!every, !left, !right),
        "EW" => exists_until(left, right) | graph.fair_states(left),
        "AW" => !exists_until(!right, !left & !right),
        _ => panic!("{operator} is not CTL"),
    }
}

/// A bounded until, by walking every path to the end of the window, or to where it stops.
fn bounded(
    graph: &Graph,
    [fair, stops]: [u32; 2],
    path: Vec<usize>,
    window: (usize, usize),
    sets: (u32, u32),
    every: bool,
) -> bool {
    if path.len() > window.1 || has(stops, path[path.len() - 1]) {
        return (window.0..path.len()).any(|time| {
            has(sets.1, path[time]) && path[..time].iter().all(|&state| has(sets.0, state))
        });
    }
    let onwards = graph.successors[path[path.len() - 1]].iter().filter(|&&next| has(fair, next));
    let mut outcomes = onwards.map(|&next| {
        bounded(graph, [fair, stops], [&path[..], &[next]].concat(), window, sets, every)
    });
    if every { outcomes.all(|outcome| outcome) } else { outcomes.any(|outcome| outcome) }
}

/// The fewest and the most steps from `p` to the first `q`, by following every fair path.
pub fn delays(graph: &Graph) -> [String; 2] {
    let counted = graph.fair_states(graph.set(|_| true)) & graph.reachable();
    let [from, to] = graph.atoms.map(|set| set & counted);
    let (mut waiting, mut arrivals) = (graph.members(from), Vec::new());
    for steps in graph.states() {
        arrivals.extend(waiting.iter().filter(|&&state| has(to, state)).map(|_| steps));
        let onwards = waiting
            .iter()
            .filter(|&&state| !has(to, state))
            .flat_map(|&state| graph.successors[state].clone());
        waiting = onwards.filter(|&state| has(counted, state)).collect();
    }
    let text = |steps: Option<&usize>| steps.map_or("infinity".to_owned(), usize::to_string);
    let most = text(arrivals.last().filter(|_| waiting.is_empty()));
    [text(arrivals.first()), if from == 0 || to == 0 { "undefined".to_owned() } else { most }]
}
