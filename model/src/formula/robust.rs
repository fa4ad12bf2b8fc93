//! Robust CTL and CTL* (Nayak, Neider, Roy and Zimmermann) as classical CTL*: one formula for each
//! subformula and level, which says that the level is reached.
//!
//! Classical equivalences do not hold here, so a formula is taken just as it was written.

use super::{Binary, Connective, Formula, FormulaBuilder, Node, NodeId, Unary, Window};

/// The level that means true. The others go down to 0.
pub const TOP_LEVEL: u8 = 4;

/// A node for each level from 1 up.
type Levels = [NodeId; TOP_LEVEL as usize];

pub struct Robust {
    /// Holds the nodes of all levels. Its root means nothing.
    pub classical: Formula<usize>,
    levels: Vec<Levels>,
}

impl Robust {
    /// Fails with what the formula has that robust logic lacks.
    pub fn of(formula: &Formula<usize>) -> Result<Self, String> {
        let (mut builder, mut levels) = (FormulaBuilder::default(), Vec::<Levels>::new());
        for (node, is_temporal) in formula.nodes().iter().zip(formula.temporal_nodes()) {
            let of = |id: NodeId| levels[id.index()];
            let own = match *node {
                Node::Unary(_, window, _) | Node::Binary(_, window, ..)
                    if window != Window::UNBOUNDED =>
                {
                    return Err("bounded operators".to_owned());
                }
                Node::Not(operand) => [builder.add(Node::Not(of(operand)[3])); 4],
                Node::Connective(Connective::Implies, left, right) if is_temporal => {
                    implication(&mut builder, of(left), of(right))
                }
                Node::Connective(connective @ (Connective::Iff | Connective::Xor), ..)
                    if is_temporal =>
                {
                    return Err(format!("`{}` between temporal formulas", connective.spelling()));
                }
                Node::Unary(Unary::Globally, _, operand) => always(&mut builder, of(operand)),
                Node::Binary(Binary::WeakUntil, _, left, right) => {
                    weak_until(&mut builder, of(left), of(right))
                }
                Node::Unary(operator, ..) if operator.is_past() => {
                    return Err(format!("`{}`", operator.letter()));
                }
                Node::Binary(operator, ..) if operator != Binary::Until => {
                    return Err(format!("`{}`", operator.letter()));
                }
                Node::Constant(_)
                | Node::Atom(_)
                | Node::Connective(..)
                | Node::Unary(..)
                | Node::Binary(..)
                | Node::Path(..) => std::array::from_fn(|level| {
                    builder.add(node.map(|&atom| atom, |id| of(id)[level]))
                }),
            };
            levels.push(own);
        }
        Ok(Self { classical: builder.everything(), levels })
    }

    /// The classical node that holds when a node of the robust formula has at least that level,
    /// counted from 1.
    pub fn at_least(&self, node: NodeId, level: u8) -> NodeId {
        self.levels[node.index()][usize::from(level) - 1]
    }
}

type Builder = FormulaBuilder<usize>;

/// True if the conclusion is no lower than the premise, and else the conclusion's level.
fn implication(builder: &mut Builder, premise: Levels, conclusion: Levels) -> Levels {
    let each: Levels = std::array::from_fn(|level| {
        builder.add(Node::Connective(Connective::Implies, premise[level], conclusion[level]))
    });
    let is_no_lower = (each[1..].iter())
        .fold(each[0], |all, &own| builder.add(Node::Connective(Connective::And, all, own)));
    conclusion.map(|own| builder.add(Node::Connective(Connective::Or, is_no_lower, own)))
}

/// The levels mean at least once, infinitely often, eventually always, and always.
fn always(builder: &mut Builder, operand: Levels) -> Levels {
    use Unary::{Finally, Globally};
    let prefixes: [&[Unary]; 4] =
        [&[Finally], &[Globally, Finally], &[Finally, Globally], &[Globally]];
    std::array::from_fn(|level| {
        prefixes[level]
            .iter()
            .rfold(operand[level], |inner, &operator| builder.unary(operator, inner))
    })
}

fn weak_until(builder: &mut Builder, left: Levels, right: Levels) -> Levels {
    let lasts = always(builder, left);
    std::array::from_fn(|level| {
        if level + 1 == lasts.len() {
            return builder.binary(Binary::WeakUntil, left[level], right[level]);
        }
        let arrives = builder.unary(Unary::Finally, right[level]);
        builder.add(Node::Connective(Connective::Or, lasts[level], arrives))
    })
}
