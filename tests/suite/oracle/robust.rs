//! Levels of robust formulas, from the table of operators, on every simple lasso.

use super::formula::Tree;
use super::graph::{Graph, has};

fn lassos(graph: &Graph, path: Vec<usize>) -> Vec<(Vec<usize>, usize)> {
    let onwards = |next: &usize| match path.iter().position(|earlier| earlier == next) {
        Some(start) => vec![(path.clone(), start)],
        None => lassos(graph, [&path[..], &[*next]].concat()),
    };
    graph.successors[path[path.len() - 1]].iter().flat_map(onwards).collect()
}

/// Exact for CTL, and for LTL where there is one path.
pub fn level(graph: &Graph, formula: &Tree) -> u8 {
    let lassos =
        graph.members(graph.initial).into_iter().flat_map(|state| lassos(graph, vec![state]));
    lassos.map(|lasso| on_lasso(graph, formula, &lasso, 0)).min().unwrap()
}

fn on_lasso(graph: &Graph, formula: &Tree, lasso: &(Vec<usize>, usize), time: usize) -> u8 {
    let (path, start) = lasso;
    let time = if time < path.len() { time } else { start + (time - start) % (path.len() - start) };
    let (operator, operands) = match formula {
        Tree::Constant(value) => return 4 * u8::from(*value),
        Tree::Atom(atom) => return 4 * u8::from(has(graph.atoms[*atom], path[time])),
        Tree::Apply(operator, _, operands) => (*operator, operands),
    };
    if let Some(inner) = operator.strip_prefix(['A', 'E']) {
        let inner = Tree::Apply(inner, None, operands.clone());
        let all =
            lassos(graph, vec![path[time]]).into_iter().map(|own| on_lasso(graph, &inner, &own, 0));
        return if operator.starts_with('A') { all.min() } else { all.max() }.unwrap();
    }
    let row = |operand: &Tree| {
        Vec::from_iter((0..=path.len()).map(|later| on_lasso(graph, operand, lasso, time + later)))
    };
    let (left, right) = (row(&operands[0]), row(&operands[operands.len() - 1]));
    let cycle = &left[*start..path.len()];
    let ever = |row: &[u8], level: u8| row.iter().any(|&own| own >= level);
    let until = |level: u8| {
        (0..left.len())
            .any(|end| right[end] >= level && left[..end].iter().all(|&own| own >= level))
    };
    let lasts = |level: u8| match level {
        4 => left.iter().all(|&own| own == 4),
        3 => cycle.iter().all(|&own| own >= 3),
        2 => ever(cycle, 2),
        _ => ever(&left, 1),
    };
    let highest =
        |reaches: &dyn Fn(u8) -> bool| (1..=4).rev().find(|&level| reaches(level)).unwrap_or(0);
    match operator {
        "!" => 4 * u8::from(left[0] != 4),
        "&" => left[0].min(right[0]),
        "|" => left[0].max(right[0]),
        "->" if left[0] <= right[0] => 4,
        "->" => right[0],
        "X" => left[1],
        "F" => highest(&|level| ever(&left, level)),
        "U" => highest(&until),
        "G" => highest(&lasts),
        _ => highest(&|level| {
            lasts(level) || if level == 4 { until(4) } else { ever(&right, level) }
        }),
    }
}
