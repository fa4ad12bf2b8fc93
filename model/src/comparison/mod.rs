//! Whether two versions of one model behave alike, as properties of either.
//!
//! They do if they have the same initial states, the same steps from every reachable state, the same
//! values of their definitions there, and the same fair runs.

mod net;
mod structure;
mod system;

use std::hash::Hash;

use crate::formula::{Connective, FormulaBuilder, Node, NodeId, Unary};
use crate::property::{Goal, Kind, Property};

/// That every fair run meets a fairness constraint: one condition for justice, or two for compassion.
fn recurrence<A: Clone + Eq + Hash, C>(
    conditions: &[C],
    add: impl Fn(&mut FormulaBuilder<A>, &C) -> NodeId,
) -> Property<A> {
    let mut builder = FormulaBuilder::default();
    let mut root = None;
    for condition in conditions {
        let now = add(&mut builder, condition);
        let later = builder.unary(Unary::Finally, now);
        let recurs = builder.unary(Unary::Globally, later);
        root = Some(root.map_or(recurs, |premise| {
            builder.add(Node::Connective(Connective::Implies, premise, recurs))
        }));
    }
    let formula = builder.finish(root.expect("a constraint has a condition"));
    Property::new(Kind::Ltl, String::new(), Goal::Formula(formula))
}
