//! "This CTL formula, or robust one, has a model of so many states", with the edges and the labels unknown.

use kripkit_model::circuit::{Gates, Signal};
use kripkit_model::formula::{Binary, Connective, Formula, Node, NodeId, Quantifier, Unary};
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::Labelled;

use crate::closure::{Closure, Member, Shape};

pub struct SmallModel {
    pub gates: Gates,
    /// That every state has a successor, and that the formula holds at state 0.
    pub is_model: Signal,
    /// By source, then target.
    pub edges: Vec<Vec<Signal>>,
    /// By atom, then state.
    pub labels: Vec<Vec<Signal>>,
}

impl SmallModel {
    pub fn new(closure: &Closure, atoms: usize, states: usize) -> Self {
        let mut model = Self::any(atoms, states);
        let holds = model.satisfying(closure)[0];
        model.meeting(holds)
    }

    /// For a formula of robust CTL, which is to have at least that level, from 1 up.
    pub fn robust(formula: &Formula<usize>, level: u8, atoms: usize, states: usize) -> Self {
        let mut model = Self::any(atoms, states);
        let holds = model.reaching(formula, level)[0];
        model.meeting(holds)
    }

    /// For each state, that the formula holds there.
    pub fn satisfying(&mut self, closure: &Closure) -> Vec<Signal> {
        let mut values = Vec::new();
        for member in 0..=closure.root {
            let row = self.row(closure.shape(member), &values);
            values.push(row);
        }
        values.swap_remove(closure.root as usize)
    }

    /// For each state, that the robust formula has at least that level there.
    pub fn reaching(&mut self, formula: &Formula<usize>, level: u8) -> Vec<Signal> {
        let mut values = Vec::new();
        for node in formula.nodes() {
            let rows = std::array::from_fn(|level| self.robust_row(formula, node, level, &values));
            values.push(rows);
        }
        values[formula.root().index()][usize::from(level) - 1].clone()
    }

    fn any(atoms: usize, states: usize) -> Self {
        let mut gates = Gates::default();
        let [edges, labels] = [states, atoms]
            .map(|rows| (0..rows).map(|_| (0..states).map(|_| gates.leaf()).collect()).collect());
        Self { gates, is_model: Signal::TRUE, edges, labels }
    }

    fn meeting(mut self, demand: Signal) -> Self {
        let mut demands = self.next(Quantifier::Exists, &vec![Signal::TRUE; self.edges.len()]);
        demands.push(demand);
        self.is_model = self.gates.all(demands);
        self
    }

    fn next(&mut self, quantifier: Quantifier, row: &[Signal]) -> Vec<Signal> {
        let dual = quantifier == Quantifier::All;
        let some = |edges: &Vec<Signal>| {
            self.gates
                .pick(edges.iter().zip(row).map(|(&edge, value)| (edge, value.invert_if(dual))))
        };
        self.edges.iter().map(some).map(|value| value.invert_if(dual)).collect()
    }

    fn row(&mut self, shape: Shape, values: &[Vec<Signal>]) -> Vec<Signal> {
        let (states, of) = (self.edges.len(), |member: Member| &values[member as usize][..]);
        match shape {
            Shape::Constant(value) => vec![Signal::constant(value); states],
            Shape::Literal(atom, value) => {
                self.labels[atom].iter().map(|label| label.invert_if(!value)).collect()
            }
            Shape::And(left, right) => self.gates.bitwise(of(left), of(right), Gates::and),
            Shape::Or(left, right) => self.gates.bitwise(of(left), of(right), Gates::or),
            Shape::Next(quantifier, operand) => self.next(quantifier, of(operand)),
            Shape::Until(quantifier, left, right) | Shape::Release(quantifier, left, right) => {
                let mut gates: [fn(&mut Gates, Signal, Signal) -> Signal; 2] =
                    [Gates::and, Gates::or];
                gates.rotate_left(usize::from(matches!(shape, Shape::Release(..))));
                (1..states).fold(of(right).to_vec(), |row, _| {
                    let later = self.next(quantifier, &row);
                    let waiting = self.gates.bitwise(of(left), &later, gates[0]);
                    self.gates.bitwise(of(right), &waiting, gates[1])
                })
            }
        }
    }

    /// Where a node has a level above `level`. `values` has that for the earlier nodes.
    fn robust_row(
        &mut self,
        formula: &Formula<usize>,
        node: &Node<usize>,
        level: usize,
        values: &[[Vec<Signal>; 4]],
    ) -> Vec<Signal> {
        let (states, of) = (self.edges.len(), |id: NodeId| &values[id.index()][level][..]);
        let [nowhere, anywhere] = [Signal::FALSE, Signal::TRUE].map(|value| vec![value; states]);
        match *node {
            Node::Constant(value) => vec![Signal::constant(value); states],
            Node::Atom(atom) => self.labels[atom].clone(),
            Node::Not(operand) => values[operand.index()][3].iter().map(|&own| !own).collect(),
            Node::Connective(Connective::Implies, left, right) => {
                let pairs = values[left.index()].iter().zip(&values[right.index()]);
                let is_no_lower = pairs.fold(anywhere, |all, (premise, conclusion)| {
                    let own = self.gates.bitwise(premise, conclusion, Gates::implies);
                    self.gates.bitwise(&all, &own, Gates::and)
                });
                self.gates.bitwise(&is_no_lower, of(right), Gates::or)
            }
            Node::Connective(connective, left, right) => {
                let gate: fn(&mut Gates, Signal, Signal) -> Signal = match connective {
                    Connective::And => Gates::and,
                    Connective::Xor => Gates::xor,
                    Connective::Iff => |gates, left, right| !gates.xor(left, right),
                    Connective::Or | Connective::Implies => Gates::or,
                };
                self.gates.bitwise(of(left), of(right), gate)
            }
            Node::Unary(..) | Node::Binary(..) => nowhere,
            Node::Path(paths, operand) => match formula[operand] {
                Node::Unary(Unary::Next, _, only) => self.next(paths, of(only)),
                Node::Unary(Unary::Finally, _, only) => {
                    self.fixpoint(paths, &anywhere, of(only), false)
                }
                Node::Unary(Unary::Globally, _, only) => {
                    self.weak_until(paths, of(only), &nowhere, level)
                }
                Node::Binary(Binary::Until, _, left, right) => {
                    self.fixpoint(paths, of(left), of(right), false)
                }
                Node::Binary(Binary::WeakUntil, _, left, right) => {
                    self.weak_until(paths, of(left), of(right), level)
                }
                _ => unreachable!("the formula is in robust CTL"),
            },
        }
    }

    /// An until, which is weak if the fixpoint `is_greatest`.
    fn fixpoint(
        &mut self,
        paths: Quantifier,
        before: &[Signal],
        goal: &[Signal],
        is_greatest: bool,
    ) -> Vec<Signal> {
        (0..goal.len()).fold(vec![Signal::constant(is_greatest); goal.len()], |row, _| {
            let later = self.next(paths, &row);
            let waiting = self.gates.bitwise(before, &later, Gates::and);
            self.gates.bitwise(goal, &waiting, Gates::or)
        })
    }

    fn weak_until(
        &mut self,
        paths: Quantifier,
        left: &[Signal],
        right: &[Signal],
        level: usize,
    ) -> Vec<Signal> {
        let [nowhere, anywhere] =
            [Signal::FALSE, Signal::TRUE].map(|value| vec![value; left.len()]);
        match level {
            0 => {
                let either = self.gates.bitwise(left, right, Gates::or);
                self.fixpoint(paths, &anywhere, &either, false)
            }
            1 => left.iter().fold(anywhere.clone(), |row, _| {
                let later = self.next(paths, &row);
                let again = self.gates.bitwise(left, &later, Gates::and);
                let goal = self.gates.bitwise(right, &again, Gates::or);
                self.fixpoint(paths, &anywhere, &goal, false)
            }),
            2 => left.iter().fold(nowhere, |row, _| {
                let later = self.next(paths, &row);
                let goal = self.gates.bitwise(right, &later, Gates::or);
                self.fixpoint(paths, left, &goal, true)
            }),
            _ => self.fixpoint(paths, left, right, true),
        }
    }

    pub fn decode(&self, is_true: impl Fn(Signal) -> bool) -> Labelled {
        let chosen = |row: &Vec<Signal>| {
            (0..row.len()).filter(|&state| is_true(row[state])).collect::<Vec<_>>()
        };
        Labelled {
            successors: self
                .edges
                .iter()
                .map(|row| chosen(row).into_iter().map(|state| state as u32))
                .collect(),
            labels: self.labels.iter().map(|row| bit_set(row.len(), chosen(row))).collect(),
            initial: vec![0],
            ..Labelled::default()
        }
    }
}
