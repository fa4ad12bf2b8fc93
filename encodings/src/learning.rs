//! "Some CTL formula has these values on these structures", over a syntax DAG with unknown nodes.
//! After Roy and Neider, with three changes.
//!
//! Each node's operands are routed through two vectors of its own, so gates are per operator and
//! not per pair of children. The six fixpoint operators share one until, by duality. And that
//! until is made least in one of two cheaper ways: see [`Fixpoints`].

use kripkit_model::circuit::{Gates, Signal, Values};
use kripkit_model::formula::CtlOperator::{self, *};
use kripkit_model::formula::{Grammar, Line};
use kripkit_model::graph::{Adjacency, bit_set};
use kripkit_model::kripke::Labelled;

/// One-hot choices. A unary operator has the same child twice, and an atom has none.
pub struct Choices {
    pub atom: Vec<Signal>,
    /// In the order of the grammar's operators.
    pub operator: Vec<Signal>,
    pub left: Vec<Signal>,
    pub right: Vec<Signal>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fixpoints {
    /// Iterated in place, a strongly connected component at a time, as often as could be needed.
    /// The structures must have no fairness constraints.
    Unrolled,
    /// Any solution of the fixpoint equation is allowed, until [`SyntaxDag::unfounded`] refutes it.
    Guessed,
}

/// A node's until on one structure.
struct Guess {
    every: Signal,
    goal: Vec<Signal>,
    /// The states that it may pass on its way. Only a structure with fairness needs them.
    passable: Vec<Signal>,
    reached: Vec<Signal>,
}

struct Example {
    structure: Labelled,
    /// The order in which a fixpoint updates the states.
    schedule: Vec<u32>,
    /// For each node so far, its value at each state.
    values: Vec<Vec<Signal>>,
    guesses: Vec<Guess>,
}

/// Nodes and structures can be added in any order. Every DAG has exactly one legal numbering.
pub struct SyntaxDag {
    pub gates: Gates,
    pub nodes: Vec<Choices>,
    /// What the guesses have to satisfy, whatever the formula. The caller takes these.
    pub equations: Vec<Signal>,
    fixpoints: Fixpoints,
    grammar: Grammar,
    atoms: usize,
    examples: Vec<Example>,
}

impl SyntaxDag {
    pub fn new(grammar: &Grammar, atoms: usize, fixpoints: Fixpoints) -> Self {
        Self {
            gates: Gates::default(),
            nodes: Vec::new(),
            equations: Vec::new(),
            fixpoints,
            grammar: grammar.clone(),
            atoms,
            examples: Vec::new(),
        }
    }

    fn is(&mut self, node: usize, wanted: impl Fn(CtlOperator) -> bool) -> Signal {
        let choices = self.grammar.operators.iter().zip(&self.nodes[node].operator);
        self.gates
            .any(choices.filter(|(operator, _)| wanted(**operator)).map(|(_, &chosen)| chosen))
    }

    /// Adds a node, and returns what a formula that has it must satisfy.
    pub fn add_node(&mut self) -> Signal {
        let node = self.nodes.len();
        let [atom, operator, left, right] = [self.atoms, self.grammar.operators.len(), node, node]
            .map(|count| (0..count).map(|_| self.gates.leaf()).collect::<Vec<_>>());
        let is_operator = self.gates.any(operator.iter().copied());
        let mut demands = vec![
            self.gates.one_if(Signal::TRUE, &[&atom[..], &operator].concat()),
            self.gates.one_if(is_operator, &left),
            self.gates.one_if(is_operator, &right),
        ];
        self.nodes.push(Choices { atom, operator, left, right });
        demands.push(self.is_sensible(node));
        if node > 0 {
            let keys = [node - 1, node].map(|each| self.key(each));
            demands.push(self.gates.precedes(&keys[0], &keys[1]));
        }
        self.gates.all(demands)
    }

    /// Rules out children in the wrong order, and operators that change nothing.
    fn is_sensible(&mut self, node: usize) -> Signal {
        let (left, right) = (self.nodes[node].left.clone(), self.nodes[node].right.clone());
        let (same, ascending) = (self.gates.same(&left, &right), self.gates.lower(&left, &right));
        let mut demands = Vec::new();
        for (operator, chosen) in
            self.grammar.operators.clone().into_iter().zip(self.nodes[node].operator.clone())
        {
            let children = match operator {
                Implies => Signal::TRUE,
                _ if operator.is_commutative() => ascending,
                _ => same.invert_if(operator.is_binary()),
            };
            demands.push(self.gates.implies(chosen, children));
            let on_atoms_only = operator == Not && self.grammar.negates_atoms_only;
            for (child, &is_child) in left.iter().enumerate() {
                let unfit =
                    self.is(child, |inner| on_atoms_only || operator.adds_nothing_to(inner));
                demands.push(!self.gates.all([chosen, is_child, unfit]));
            }
        }
        self.gates.all(demands)
    }

    /// What nodes are sorted by: atoms first, then the later child, the operator and the children.
    fn key(&mut self, node: usize) -> Vec<Vec<Signal>> {
        let (Choices { atom, operator, left, right }, gates) = (&self.nodes[node], &mut self.gates);
        let (mut later, mut above) = (vec![Signal::FALSE; node], Signal::FALSE);
        for child in (0..node).rev() {
            let either = gates.or(left[child], right[child]);
            (later[child], above) = (gates.and(either, !above), gates.or(either, above));
        }
        vec![[&atom[..], &later].concat(), operator.clone(), left.clone(), right.clone()]
    }

    /// That each of the first `size` nodes but the last is a child of another.
    pub fn is_rooted(&mut self, size: usize) -> Signal {
        let used = |child: usize| {
            self.gates.any(
                self.nodes[child + 1..size]
                    .iter()
                    .flat_map(|node| [node.left[child], node.right[child]]),
            )
        };
        let used: Vec<Signal> = (0..size - 1).map(used).collect();
        self.gates.all(used)
    }

    /// Returns the structure's number.
    pub fn add_structure(&mut self, structure: Labelled) -> usize {
        self.examples.push(Example {
            schedule: schedule(&structure),
            structure,
            values: Vec::new(),
            guesses: Vec::new(),
        });
        self.examples.len() - 1
    }

    /// That `node` holds in every initial state of a structure.
    pub fn holds(&mut self, structure: usize, node: usize) -> Signal {
        for missing in self.examples[structure].values.len()..=node {
            let values = self.values(structure, missing);
            values.iter().for_each(|&value| self.gates.share(value));
            self.examples[structure].values.push(values);
        }
        let example = &self.examples[structure];
        self.gates.all(
            example.structure.initial.iter().map(|&state| example.values[node][state as usize]),
        )
    }

    fn values(&mut self, structure: usize, node: usize) -> Vec<Signal> {
        // `EG f` is `!AF !f`, and `AG f` is `!EF !f`.
        let dual = self.is(node, |operator| matches!(operator, ExistsGlobally | AllGlobally));
        let every = self.is(node, |operator| {
            matches!(operator, AllNext | AllFinally | AllUntil | ExistsGlobally)
        });
        let is_until = self.is(node, |operator| matches!(operator, AllUntil | ExistsUntil));
        let is_next = self.is(node, |operator| matches!(operator, AllNext | ExistsNext));
        let is_fixpoint = self.is(node, |operator| {
            operator.quantifier().is_some() && !matches!(operator, AllNext | ExistsNext)
        });
        let [not, and, or, implies] =
            [Not, And, Or, Implies].map(|wanted| self.is(node, |operator| operator == wanted));
        let (gates, choices, example) =
            (&mut self.gates, &self.nodes[node], &self.examples[structure]);
        let (graph, states) = (&example.structure.successors, 0..example.structure.state_count());
        let [left, right] = [&choices.left, &choices.right].map(|child| {
            let routed = |state: usize| {
                gates.pick(
                    child
                        .iter()
                        .zip(&example.values)
                        .map(|(&chosen, values)| (chosen, values[state])),
                )
            };
            states.clone().map(routed).collect::<Vec<_>>()
        });
        let next = |gates: &mut Gates, values: &[Signal], state: usize| {
            let successors =
                || graph.successors(state).iter().map(|&target| values[target as usize]);
            let (all, any) = (gates.all(successors()), gates.any(successors()));
            gates.mux(every, all, any)
        };
        let goal: Vec<Signal> = right.iter().map(|&value| gates.xor(value, dual)).collect();
        let step = |gates: &mut Gates, reached: &[Signal], state: usize| {
            let waiting =
                [is_fixpoint, gates.implies(is_until, left[state]), next(gates, reached, state)];
            let waiting = gates.all(waiting);
            gates.or(goal[state], waiting)
        };
        let mut reached = goal.clone();
        if node > 0 && self.fixpoints == Fixpoints::Guessed {
            reached.fill_with(|| gates.leaf());
            for state in states.clone() {
                let stepped = step(gates, &reached, state);
                self.equations.extend([
                    gates.implies(stepped, reached[state]),
                    gates.implies(reached[state], stepped),
                ]);
            }
        } else if node > 0 {
            example
                .schedule
                .iter()
                .for_each(|&state| reached[state as usize] = step(gates, &reached, state as usize));
        }
        let value = |state: usize| {
            let (left_here, right_here) = (left[state], right[state]);
            let operators = [
                (not, !left_here),
                (and, gates.and(left_here, right_here)),
                (or, gates.or(left_here, right_here)),
                (implies, gates.implies(left_here, right_here)),
                (is_next, next(gates, &left, state)),
                (is_fixpoint, gates.xor(reached[state], dual)),
            ];
            let atoms = choices
                .atom
                .iter()
                .zip(&example.structure.labels)
                .map(|(&chosen, label)| (chosen, Signal::constant(label[state])));
            gates.pick(atoms.chain(operators))
        };
        let values = states.clone().map(value).collect();
        let needed = left.iter().filter(|_| !example.structure.fairness.is_empty());
        let passable = needed.map(|&value| {
            let allowed = gates.implies(is_until, value);
            gates.and(is_fixpoint, allowed)
        });
        let guess = Guess { every, goal, passable: passable.collect(), reached };
        self.examples[structure].guesses.push(guess);
        values
    }

    /// Learned clauses against the unfounded sets in `model`: cycles of states at which an until of
    /// the first `size` nodes is guessed to hold without reaching its goal. These are loop
    /// formulas, as in answer set programming.
    pub fn unfounded(&mut self, size: usize, model: &Values) -> Vec<Signal> {
        let mut lemmas = Vec::new();
        for example in &self.examples {
            let Labelled { successors: graph, fairness, .. } = &example.structure;
            for guess in example.guesses.iter().take(size) {
                let (every, count) = (model.get(guess.every), graph.node_count());
                let waiting = bit_set(
                    count,
                    (0..count).filter(|&state| {
                        model.get(guess.reached[state]) && !model.get(guess.goal[state])
                    }),
                );
                let is_fair = every && !fairness.is_empty();
                if is_fair {
                    lemmas.extend(example.against_unfair_cycles(guess, model, &mut self.gates));
                }
                for mut cycle in
                    if is_fair { fairness.cycles(graph, &waiting) } else { graph.cycles(&waiting) }
                {
                    let exits = |cycle: &[u32]| exits(graph, cycle);
                    if every && !is_fair {
                        // One cycle that avoids the goal refutes a universal until, and a short one
                        // gives the strongest clause.
                        let around = |&start: &u32| {
                            graph.path(
                                graph.successors(start as usize).iter().copied(),
                                |state| waiting[state],
                                |state| state == start as usize,
                            )
                        };
                        cycle = cycle
                            .iter()
                            .take(16)
                            .filter_map(around)
                            .min_by_key(Vec::len)
                            .unwrap_or(cycle);
                    } else if !every
                        && exits(&cycle).iter().any(|&exit| model.get(guess.reached[exit as usize]))
                    {
                        continue;
                    }
                    let exits = if every { Vec::new() } else { exits(&cycle) };
                    // The clause is valid for every node, not only for this one.
                    for Guess { every: own, goal, reached, .. } in &example.guesses {
                        let support = cycle
                            .iter()
                            .map(|&state| goal[state as usize])
                            .chain(exits.iter().map(|&state| reached[state as usize]));
                        let support = self.gates.any(support.chain(every.then_some(!*own)));
                        lemmas.extend(
                            cycle
                                .iter()
                                .map(|&state| self.gates.implies(reached[state as usize], support)),
                        );
                    }
                }
            }
        }
        lemmas
    }

    /// The first `size` nodes in a model, and the choices that make them so.
    pub fn decode(
        &self,
        size: usize,
        mut is_true: impl FnMut(Signal) -> bool,
    ) -> (Vec<Line>, Vec<Signal>) {
        let mut made = Vec::new();
        let mut chosen = |choices: &[Signal]| {
            let position = choices.iter().position(|&choice| is_true(choice))?;
            made.push(choices[position]);
            Some(position as u32)
        };
        let line = |node: &Choices| match chosen(&node.operator) {
            Some(operator) => Line::Apply(
                self.grammar.operators[operator as usize],
                chosen(&node.left).unwrap_or(0),
                chosen(&node.right).unwrap_or(0),
            ),
            None => Line::Atom(chosen(&node.atom).unwrap_or(0)),
        };
        (self.nodes[..size].iter().map(line).collect(), made)
    }
}

impl Example {
    /// Learned clauses for where a universal until is guessed to fail only because of cycles that no
    /// fair run stays in.
    fn against_unfair_cycles(
        &self,
        guess: &Guess,
        model: &Values,
        gates: &mut Gates,
    ) -> Vec<Signal> {
        let Labelled { successors: graph, fairness, .. } = &self.structure;
        let (count, mut lemmas) = (graph.node_count(), Vec::new());
        let failing = (0..count).filter(|&state| !model.get(guess.reached[state]));
        for cycle in graph.cycles(&bit_set(count, failing)) {
            let exits = exits(graph, &cycle);
            let premises = |own: &Guess| -> Vec<Signal> {
                let passed = cycle.iter().map(|&state| own.passable[state as usize]);
                let left = exits.iter().map(|&state| own.reached[state as usize]);
                passed.chain(left).chain([own.every]).collect()
            };
            let members = bit_set(count, cycle.iter().map(|&state| state as usize));
            if premises(guess).into_iter().all(|premise| model.get(premise))
                && fairness.cycles(graph, &members).is_empty()
            {
                for own in &self.guesses {
                    let premise = gates.all(premises(own));
                    lemmas.extend(
                        members.ones().map(|state| gates.implies(premise, own.reached[state])),
                    );
                }
            }
        }
        lemmas
    }
}

/// The successors of a cycle's states that lie outside it.
fn exits(graph: &Adjacency, cycle: &[u32]) -> Vec<u32> {
    let targets = cycle.iter().flat_map(|&state| graph.successors(state as usize));
    targets.copied().filter(|target| !cycle.contains(target)).collect()
}

/// An order of updates after which a least fixpoint is exact.
///
/// A sweep carries values along every edge to an earlier state. A path without repeats enters each
/// state once, so it takes one more sweep for each state that some edge enters from before it.
fn schedule(structure: &Labelled) -> Vec<u32> {
    let graph = &structure.successors;
    let (mut updates, mut position) = (Vec::new(), vec![0; graph.node_count()]);
    let mut placed = 0..;
    graph.components(&graph.everything(), |members| {
        members
            .iter()
            .rev()
            .zip(&mut placed)
            .for_each(|(&state, place)| position[state as usize] = place);
        let late = |&state: &u32| {
            graph
                .successors(state as usize)
                .iter()
                .filter(move |&&target| target != state)
                .map(move |&target| (state, target))
        };
        let entered = members
            .iter()
            .flat_map(late)
            .filter(|&(state, target)| position[target as usize] > position[state as usize]);
        let sweeps = 1 + entered.map(|edge| edge.1).collect::<rustc_hash::FxHashSet<u32>>().len();
        (0..sweeps.min(members.len())).for_each(|_| updates.extend(members.iter().rev()));
    });
    updates
}
