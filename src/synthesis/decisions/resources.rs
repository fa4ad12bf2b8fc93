//! Answers `E[a U b]` and `EF b` on the undominated markings of a net with a resource.

use itertools::Itertools;
use kripkit_model::formula::{Binary, Connective, Formula, Node, Quantifier, Unary, Window};
use kripkit_model::net::{Atom, NamedAtom, Net, Relation};

use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::spaces::net::NetMoves;
use crate::spaces::net::dominance::{Arrival, Maximal, resources};
use crate::spaces::net::incidence::weight;

/// The condition on the way, and the goal.
fn operands(formula: &Formula<usize>, atoms: &[NamedAtom]) -> Option<[Formula<Atom>; 2]> {
    let Node::Path(Quantifier::Exists, path) = formula[formula.root()] else { return None };
    let below = |id| formula.below(id).map(|&atom| atoms[atom].0.clone());
    match formula[path] {
        Node::Unary(Unary::Finally, Window::UNBOUNDED, goal) => {
            Some([Formula::constant(true), below(goal)])
        }
        Node::Binary(Binary::Until, Window::UNBOUNDED, way, goal) => Some([way, goal].map(below)),
        _ => None,
    }
}

/// Whether it is a condition on token counts that more tokens in the place cannot make false.
fn is_monotone(condition: &Formula<Atom>, place: usize) -> bool {
    // For each node: whether more tokens may make it false, and whether they may make it true.
    let mut changes: Vec<[bool; 2]> = Vec::new();
    for node in condition.nodes() {
        changes.push(match *node {
            Node::Constant(_) => [false; 2],
            Node::Atom(Atom::Compare(ref sum, relation)) => match weight(&sum.places, place) {
                factor if relation == Relation::AtMost => [factor > 0, factor < 0],
                factor => [factor != 0; 2],
            },
            Node::Not(only) => [1, 0].map(|side| changes[only.index()][side]),
            Node::Connective(connective, left, right) => {
                let (left, right) = (changes[left.index()], changes[right.index()]);
                [0, 1].map(|side| match connective {
                    Connective::And | Connective::Or => left[side] || right[side],
                    Connective::Implies => left[1 - side] || right[side],
                    Connective::Iff | Connective::Xor => [left, right] != [[false; 2]; 2],
                })
            }
            _ => return false,
        });
    }
    !changes[condition.root().index()][0]
}

fn places_of(condition: &Formula<Atom>) -> impl Iterator<Item = usize> {
    let sums = condition.atoms().filter_map(|atom| match atom {
        Atom::Compare(sum, _) => Some(&sum.places),
        _ => None,
    });
    sums.flatten().map(|term| term.0)
}

/// Tests packed markings against a condition.
fn tester(condition: &Formula<Atom>) -> impl FnMut(&NetMoves<'_>, &[u64]) -> bool {
    let mut values = vec![false; condition.nodes().len()];
    move |moves, state| {
        for (position, node) in condition.nodes().iter().enumerate() {
            values[position] = match *node {
                Node::Constant(value) => value,
                Node::Atom(ref atom) => moves.satisfies(state, atom, 0),
                Node::Not(only) => !values[only.index()],
                Node::Connective(own, left, right) => {
                    own.apply(values[left.index()], values[right.index()])
                }
                _ => unreachable!("the condition is propositional"),
            };
        }
        values[condition.root().index()]
    }
}

/// The searches so far, since many designs share their condition on the way.
pub(crate) struct ByResource<'a> {
    moves: NetMoves<'a>,
    resource: usize,
    /// Those that some goal may read.
    places: Vec<usize>,
    searches: Vec<(Formula<Atom>, Maximal<'a>, Vec<Arrival>)>,
    is_too_large: bool,
}

/// The transitions that lead to the goal, if any do.
pub(super) type Sequence = Option<Vec<usize>>;

impl<'a> ByResource<'a> {
    /// `None` unless the formula has such a form, and is monotone in some resource.
    pub fn new(
        net: &'a Net,
        formula: &Formula<usize>,
        atoms: &[NamedAtom],
        solving: &Resources,
    ) -> Option<Self> {
        let operands = operands(formula, atoms)?;
        let suits = |&place: &usize| operands.iter().all(|own| is_monotone(own, place));
        let resource = resources(net).into_iter().find(suits)?;
        let places = places_of(&operands[1]).unique().collect();
        let moves = NetMoves::new(net, solving);
        Some(Self { moves, resource, places, searches: Vec::new(), is_too_large: false })
    }

    /// For the same formula with its parameters settled. `None` if other methods have to answer.
    pub(super) fn answer(
        &mut self,
        formula: &Formula<usize>,
        atoms: &[NamedAtom],
        solving: &Resources,
    ) -> Result<Option<Sequence>, Stop> {
        let Some([way, goal]) = operands(formula, atoms).filter(|_| !self.is_too_large) else {
            return Ok(None);
        };
        // The resource only falls, so a condition on it alone need only be tested before the last step.
        let is_local = places_of(&way).all(|place| place == self.resource);
        let searched = if is_local { Formula::constant(true) } else { way.clone() };
        if self.searches.iter().all(|search| search.0 != searched) {
            let (moves, limits) = (self.moves.clone(), &solving.limits);
            let Some(found) = Maximal::find(moves, self.resource, &mut tester(&searched), limits)?
            else {
                self.is_too_large = true;
                return Ok(None);
            };
            let representatives = found.representatives(self.places.iter().copied());
            self.searches.push((searched.clone(), found, representatives));
        }
        let (mut state, mut goes_on, mut is_goal) = (Vec::new(), tester(&way), tester(&goal));
        Ok(self.searches.iter().find(|search| search.0 == searched).map(
            |(_, found, representatives)| {
                let suits = |&&arrival: &&Arrival| {
                    found.load(arrival, &mut state);
                    is_goal(&found.moves, &state)
                        && found.before(arrival).is_none_or(|before| {
                            found.load(before, &mut state);
                            goes_on(&found.moves, &state)
                        })
                };
                representatives.iter().find(suits).map(|&arrival| found.sequence_to(arrival))
            },
        ))
    }
}
