//! Gates as BDDs.

use kripkit_model::circuit::{Gate, Gates, Signal};
use rustc_hash::FxHashMap;

use crate::runtime::limits::Stop;
use crate::solvers::bdd::{Bdd, Manager};

/// The functions of `roots`. Some nodes have their functions `given`, and `leaf` has those of the
/// leaves.
pub(super) fn functions(
    graph: (&Manager, &Gates),
    roots: &[Signal],
    given: &FxHashMap<usize, Bdd>,
    leaf: impl Fn(usize) -> Result<Bdd, Stop>,
) -> Result<Vec<Bdd>, Stop> {
    revised_functions(graph, roots, given, leaf, |_, function| Ok(function))
}

/// Likewise, but `revise` may replace the function of each gate, and gets the gate's node.
pub(super) fn revised_functions(
    (manager, gates): (&Manager, &Gates),
    roots: &[Signal],
    given: &FxHashMap<usize, Bdd>,
    leaf: impl Fn(usize) -> Result<Bdd, Stop>,
    mut revise: impl FnMut(usize, Bdd) -> Result<Bdd, Stop>,
) -> Result<Vec<Bdd>, Stop> {
    let operands = |node: usize| match (gates.nodes()[node], gates.as_mux(Signal::of_node(node))) {
        _ if given.contains_key(&node) => Vec::new(),
        (_, Some(mux)) => mux.to_vec(),
        (Gate::And(left, right), None) => vec![left, right],
        (Gate::Leaf(_) | Gate::False, None) => Vec::new(),
    };
    // A function is dropped with its last reader, so that it does not steer the order.
    let (mut readers, mut pending) = (FxHashMap::<usize, usize>::default(), roots.to_vec());
    while let Some(signal) = pending.pop() {
        let count = readers.entry(signal.node()).or_default();
        *count += 1;
        if *count == 1 {
            pending.extend(operands(signal.node()));
        }
    }
    let mut nodes: Vec<usize> = readers.keys().copied().collect();
    nodes.sort_unstable();
    let mut made: FxHashMap<usize, Bdd> = FxHashMap::default();
    for node in nodes {
        let mut take = |signal: Signal| {
            let function = made[&signal.node()].negated_if(signal.is_inverted());
            if *readers.entry(signal.node()).and_modify(|count| *count -= 1).or_default() == 0 {
                made.remove(&signal.node());
            }
            function
        };
        let function = match (
            &operands(node).into_iter().map(&mut take).collect::<Vec<_>>()[..],
            gates.nodes()[node],
        ) {
            ([condition, then, otherwise], _) => revise(node, condition.mux(then, otherwise)?)?,
            ([left, right], _) => revise(node, left.and(right)?)?,
            _ if let Some(function) = given.get(&node) => function.clone(),
            (_, Gate::Leaf(number)) => leaf(number as usize)?,
            _ => manager.constant(false),
        };
        made.insert(node, function);
    }
    Ok(roots.iter().map(|root| made[&root.node()].negated_if(root.is_inverted())).collect())
}
