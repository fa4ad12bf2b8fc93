//! "This CTL formula has a model of so many states", with the edges and the labels unknown.

use kripkit_model::circuit::{Gates, Signal};
use kripkit_model::formula::Quantifier;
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
        let mut gates = Gates::default();
        let [edges, labels] = [states, atoms]
            .map(|rows| (0..rows).map(|_| (0..states).map(|_| gates.leaf()).collect()).collect());
        let mut model = Self { gates, is_model: Signal::TRUE, edges, labels };
        let mut values: Vec<Vec<Signal>> = Vec::new();
        for member in 0..=closure.root {
            let row = model.row(closure.shape(member), &values);
            values.push(row);
        }
        let mut demands = model.next(Quantifier::Exists, &vec![Signal::TRUE; states]);
        demands.push(values[closure.root as usize][0]);
        model.is_model = model.gates.all(demands);
        model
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
        }
    }
}
