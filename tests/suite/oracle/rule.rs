//! Reads the text of an inferred rule back, as the states of a graph in which it holds.

use super::branching;
use super::formula::Tree;
use super::graph::Graph;

pub struct Reader<'a> {
    graph: &'a Graph,
    fair: u32,
    /// The last one is next.
    tokens: Vec<String>,
}

/// Where an operator holds, on operands that hold in these states.
pub fn apply(graph: &Graph, operator: &'static str, operands: &[u32]) -> u32 {
    let own = Graph { atoms: [operands[0], operands[operands.len() - 1]], ..graph.clone() };
    let tree = Tree::of(operator, &[&Tree::Atom(0), &Tree::Atom(1)][..operands.len()]);
    branching::states(&own, &tree, graph.fair_states(graph.set(|_| true)), 0)
}

/// The reachable states that start a fair run.
pub fn counted(graph: &Graph) -> u32 {
    graph.reachable() & graph.fair_states(graph.set(|_| true))
}

pub fn states(graph: &Graph, text: &str) -> u32 {
    let spaced =
        text.replace("!=", "#").chars().fold(String::new(), |spaced, letter| match letter {
            '(' | ')' | '[' | ']' | '{' | '}' | '!' | ',' => format!("{spaced} {letter} "),
            _ => format!("{spaced}{letter}"),
        });
    let tokens = spaced.split_whitespace().rev().map(str::to_owned).collect();
    let mut reader = Reader { graph, fair: counted(graph), tokens };
    let states = reader.binary(0);
    assert!(reader.tokens.is_empty(), "cannot read {text}");
    states & reader.fair
}

pub fn holds(graph: &Graph, text: &str) -> bool {
    graph.initial & counted(graph) & !states(graph, text) == 0
}

impl Reader<'_> {
    fn next(&mut self) -> String {
        self.tokens.pop().unwrap()
    }

    fn binary(&mut self, level: usize) -> u32 {
        let Some(&operator) = ["->", "<->", "|", "&"].get(level) else { return self.unary() };
        let left = self.binary(level + 1);
        match self.tokens.pop_if(|token| token == operator) {
            Some(_) => apply(self.graph, operator, &[left, self.binary(level)]),
            None => left,
        }
    }

    fn enclosed(&mut self, closing: &str) -> u32 {
        let inner = self.binary(0);
        assert_eq!(self.next(), closing);
        inner
    }

    fn unary(&mut self) -> u32 {
        let (graph, token) = (self.graph, self.next());
        if let Some(operator) =
            ["!", "AX", "EX", "AF", "EF", "AG", "EG"].iter().find(|own| **own == token)
        {
            return apply(graph, operator, &[self.unary()]);
        }
        match &token[..] {
            "(" => self.enclosed(")"),
            "A" | "E" => {
                assert_eq!(self.next(), "[");
                apply(
                    graph,
                    if token == "A" { "AU" } else { "EU" },
                    &[self.enclosed("U"), self.enclosed("]")],
                )
            }
            "p" | "q" => graph.atoms[usize::from(token == "q")],
            "s" => self.comparison(),
            _ => 1 << token.strip_prefix("at").unwrap().parse::<u32>().unwrap(),
        }
    }

    fn comparison(&mut self) -> u32 {
        let (relation, right) = (self.next(), self.next());
        if relation == "in" {
            let members = std::iter::repeat_with(|| self.next()).take_while(|token| token != "}");
            return members
                .filter_map(|token| token.parse::<u32>().ok())
                .map(|state| 1 << state)
                .sum();
        }
        let right: usize = right.parse().unwrap();
        self.graph.set(|state| match &relation[..] {
            "=" => state == right,
            "#" => state != right,
            "<" => state < right,
            "<=" => state <= right,
            ">" => state > right,
            ">=" => state >= right,
            _ => panic!("{relation} is no relation"),
        })
    }
}
