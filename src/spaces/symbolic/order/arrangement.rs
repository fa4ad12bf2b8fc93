//! Puts the nodes of a weighted graph in a row, with heavy edges short.
//!
//! Rows are joined in rounds of heavy-edge matching, as in Karypis and Kumar's multilevel
//! partitioning. Each is first turned so that it faces the other with the side that is related to it.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::affinity::Affinity;

/// A node that has this many neighbours, and so many times the usual number, controls the others.
const FEWEST_CONTROLLED: usize = 12;
const CONTROL_FACTOR: usize = 3;
/// For so many rounds, a row waits for a partner that is nearly as good as its best.
const CHOOSY_ROUNDS: usize = 48;
const NEARLY: f64 = 0.8;
const ROUNDS: usize = 64;

/// The edges between two rows.
#[derive(Default)]
struct Link {
    weight: f64,
    /// For each row, the weighted sum of how far beyond its middle the edges end.
    leaning: [f64; 2],
}

/// The nodes `0..count`. Those that control many others come first, where they split the cases.
pub(super) fn arrange(count: usize, edges: &[Affinity]) -> Vec<usize> {
    let mut degrees = vec![0; count];
    edges.iter().flat_map(|edge| edge.0).for_each(|node| degrees[node] += 1);
    let usual = degrees.iter().filter(|&&degree| degree > 0).sorted_unstable().collect_vec();
    let least = usual.get(usual.len() / 2).map_or(0, |&&own| CONTROL_FACTOR * own);
    let controls = |node: usize| degrees[node] >= least.max(FEWEST_CONTROLLED);
    let edges =
        edges.iter().filter(|edge| controls(edge.0[0]) == controls(edge.0[1])).collect_vec();
    let mut rows = (0..count).map(|node| vec![node]).collect_vec();
    for round in 0..ROUNDS {
        if !join_some(&mut rows, &edges, round < CHOOSY_ROUNDS) {
            break;
        }
    }
    let mut order = rows.concat();
    order.sort_by_key(|&node| !controls(node));
    order
}

fn links(rows: &[Vec<usize>], edges: &[&Affinity]) -> BTreeMap<[usize; 2], Link> {
    let (mut places, mut links) = (vec![(0, 0.0); rows.len()], BTreeMap::<_, Link>::new());
    for (index, row) in rows.iter().enumerate() {
        for (position, &node) in row.iter().enumerate() {
            places[node] = (index, position as f64 - (row.len() - 1) as f64 / 2.0);
        }
    }
    for &&(ends, weight) in edges {
        let mut ends = ends.map(|node| places[node]);
        ends.sort_by_key(|end| end.0);
        if ends[0].0 != ends[1].0 {
            let link = links.entry(ends.map(|end| end.0)).or_default();
            link.weight += weight as f64;
            link.leaning = [0, 1].map(|side| link.leaning[side] + weight as f64 * ends[side].1);
        }
    }
    links
}

/// One round. A row that is joined to an earlier one is left empty. Says whether any was.
fn join_some(rows: &mut [Vec<usize>], edges: &[&Affinity], is_choosy: bool) -> bool {
    // Relative to all its edges, the only edge of a node counts for much.
    let mut volumes = vec![0.0; rows.len()];
    edges.iter().for_each(|edge| edge.0.iter().for_each(|&node| volumes[node] += edge.1 as f64));
    let volumes =
        rows.iter().map(|row| row.iter().map(|&node| volumes[node]).sum::<f64>()).collect_vec();
    let scored = |(ends, link): ([usize; 2], Link)| {
        (link.weight / (volumes[ends[0]] * volumes[ends[1]]), ends, link.leaning)
    };
    let mut pairs = links(rows, edges).into_iter().map(scored).collect_vec();
    pairs.sort_by(|first, second| second.0.total_cmp(&first.0));
    let (mut best, mut is_joined) = (vec![0.0_f64; rows.len()], vec![false; rows.len()]);
    for &(score, ends @ [first, second], leaning) in &pairs {
        ends.iter().for_each(|&row| best[row] = best[row].max(score));
        if ends.iter().any(|&row| is_joined[row] || is_choosy && score < NEARLY * best[row]) {
            continue;
        }
        let mut later = std::mem::take(&mut rows[second]);
        if leaning[0] < 0.0 {
            rows[first].reverse();
        }
        if leaning[1] > 0.0 {
            later.reverse();
        }
        rows[first].append(&mut later);
        (is_joined[first], is_joined[second]) = (true, true);
    }
    !pairs.is_empty()
}
