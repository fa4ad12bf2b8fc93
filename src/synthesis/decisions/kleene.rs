//! A net's property with its parameters settled, as a formula of two values.

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::{Connective, Formula, FormulaBuilder, Node, NodeId};
use kripkit_model::net::{Atom, NamedAtom, Relation, Sum};

use crate::logic::partial::{Settlement, Slot};

/// The formula that holds where the property is true in Kleene's logic, with the atoms that it is over.
/// A parameter may have several values, and a comparison then counts as whichever suits the property.
pub(super) fn surely(
    formula: &Formula<usize>,
    atoms: &[NamedAtom],
    settled: &[Settlement],
) -> (Formula<usize>, Vec<NamedAtom>) {
    let (mut builder, mut instances) = (FormulaBuilder::default(), IndexSet::new());
    // For each node: that it surely holds, and that it may.
    let mut bounds: Vec<[NodeId; 2]> = Vec::new();
    for node in formula.nodes() {
        let of = |id: NodeId, side: usize| bounds[id.index()][side];
        let both = [0, 1].map(|side| {
            let mut implies = |left: NodeId, right: NodeId, side: usize| {
                builder.add(Node::Connective(
                    Connective::Implies,
                    of(left, 1 - side),
                    of(right, side),
                ))
            };
            let node = match *node {
                Node::Not(only) => Node::Not(of(only, 1 - side)),
                Node::Connective(Connective::Implies, left, right) => {
                    return implies(left, right, side);
                }
                Node::Connective(connective @ (Connective::Iff | Connective::Xor), left, right) => {
                    let is_xor = connective == Connective::Xor;
                    let side = side ^ usize::from(is_xor);
                    let same = Node::Connective(
                        Connective::And,
                        implies(left, right, side),
                        implies(right, left, side),
                    );
                    if is_xor { Node::Not(builder.add(same)) } else { same }
                }
                Node::Atom(atom) => {
                    let each = instances_of(&atoms[atom].0, settled, side == 0).into_iter();
                    let each = each
                        .map(|own| builder.add(Node::Atom(instances.insert_full(own).0)))
                        .collect_vec();
                    let join = |all, own| {
                        builder.add(Node::Connective(
                            [Connective::Or, Connective::And][side],
                            all,
                            own,
                        ))
                    };
                    let Some(joined) = each.into_iter().reduce(join) else {
                        return builder.add(Node::Constant(side == 1));
                    };
                    return joined;
                }
                _ => node.map(|&atom| atom, |id| of(id, side)),
            };
            builder.add(node)
        });
        bounds.push(both);
    }
    (
        builder.finish(bounds[formula.root().index()][0]),
        instances.into_iter().map(|own| (own, String::new())).collect(),
    )
}

/// One for each choice of values for its parameters. Of inequalities, only the weakest or the strongest.
fn instances_of(atom: &Atom, settled: &[Settlement], is_weakest: bool) -> Vec<Atom> {
    let Atom::Compare(sum, relation) = atom else { return vec![atom.clone()] };
    let parts = |&(parameter, factor): &(usize, i64)| {
        let values = settled.iter().filter(|own| own.0 == Slot::Parameter(parameter));
        values.map(|own| i128::from(own.1) * i128::from(factor)).collect_vec()
    };
    let offsets = sum
        .parameters
        .iter()
        .map(parts)
        .multi_cartesian_product()
        .map(|own| own.into_iter().sum::<i128>());
    let instance = |offset: i128| {
        // No sum of tokens gets that far, so the comparison stays as it is.
        let constant = (offset + i128::from(sum.constant)).clamp(-1 << 62, 1 << 62) as i64;
        Atom::Compare(
            Sum { places: sum.places.clone(), parameters: Vec::new(), constant },
            *relation,
        )
    };
    match relation {
        Relation::AtMost if is_weakest => offsets.min().into_iter().map(instance).collect(),
        Relation::AtMost => offsets.max().into_iter().map(instance).collect(),
        Relation::Equal | Relation::Unequal => offsets.unique().map(instance).collect(),
    }
}
