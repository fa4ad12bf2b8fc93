//! Small nets as matrices, and their markings by plain search.

use itertools::Itertools;

use super::graph::Graph;

#[derive(Clone, Debug)]
pub struct Net {
    pub initial: Vec<i64>,
    /// For each transition and place: what it takes, what it gives, and how many inhibit, or 0.
    pub transitions: Vec<Vec<[i64; 3]>>,
    /// What stands for `p` and for `q`: a kind, and three numbers.
    pub atoms: [[usize; 4]; 2],
}

impl Net {
    fn plain(&self) -> Extended {
        let capacities = vec![None; self.initial.len()];
        Extended { net: self.clone(), capacities, resets: Vec::new(), priorities: Vec::new() }
    }

    pub fn markings(&self, most: usize) -> Option<Vec<Vec<i64>>> {
        self.plain().markings(most)
    }

    pub fn spell(&self, formula: &impl ToString) -> String {
        self.plain().spell(formula)
    }

    pub fn graph(&self, most: usize) -> Option<Graph> {
        self.plain().graph(most)
    }

    pub fn pnml(&self, more: &str) -> String {
        self.plain().pnml(more)
    }
}

#[derive(Clone, Debug)]
pub struct Extended {
    pub net: Net,
    pub capacities: Vec<Option<i64>>,
    /// Transitions, each with a place that it empties.
    pub resets: Vec<(usize, usize)>,
    /// For each transition, or for none. The greatest goes first, and 0 is a timed transition.
    pub priorities: Vec<u8>,
}

impl Extended {
    fn by_arcs(&self, marking: &[i64], transition: usize) -> Option<Vec<i64>> {
        let after = |(place, &tokens): (usize, &i64)| {
            let [taken, given, inhibiting] = self.net.transitions[transition][place];
            let left = if self.resets.contains(&(transition, place)) { 0 } else { tokens - taken };
            let fits = self.capacities[place].is_none_or(|capacity| left + given <= capacity);
            (tokens >= taken && (inhibiting == 0 || tokens < inhibiting) && fits)
                .then_some(left + given)
        };
        marking.iter().enumerate().map(after).collect()
    }

    pub fn fire(&self, marking: &[i64], transition: usize) -> Option<Vec<i64>> {
        let is_outranked = (0..self.net.transitions.len()).any(|other| {
            self.priorities.get(other) > self.priorities.get(transition)
                && self.by_arcs(marking, other).is_some()
        });
        self.by_arcs(marking, transition).filter(|_| !is_outranked)
    }

    fn after(&self, marking: &[i64]) -> Vec<Vec<i64>> {
        (0..self.net.transitions.len())
            .filter_map(|transition| self.fire(marking, transition))
            .collect()
    }

    /// `None` if there are more than `most`.
    pub fn markings(&self, most: usize) -> Option<Vec<Vec<i64>>> {
        let mut found = indexmap::IndexSet::from([self.net.initial.clone()]);
        for position in 0..=most {
            let Some(marking) = found.get_index(position) else {
                return Some(found.into_iter().collect());
            };
            found.extend(self.after(marking));
        }
        None
    }

    /// An atom's text, and its truth in a marking.
    pub fn atom(&self, atom: usize, marking: &[i64]) -> (String, bool) {
        let [kind, first, second, number] = self.net.atoms[atom];
        let (transition, first, second, number) = (
            first % self.net.transitions.len(),
            first % marking.len(),
            second % marking.len(),
            number as i64 % 3,
        );
        match kind % 7 {
            0 => (format!("fireable(t{transition})"), self.fire(marking, transition).is_some()),
            1 => ("deadlock".to_owned(), self.after(marking).is_empty()),
            2 => (
                format!("(n{first} - n{second} = {number} - 1)"),
                marking[first] - marking[second] == number - 1,
            ),
            3 => (
                format!("(2 * n{first} + n{second} > {number})"),
                2 * marking[first] + marking[second] > number,
            ),
            4 => (format!("(n{first} != {number})"), marking[first] != number),
            _ => (format!("n{first}"), marking[first] > 0),
        }
    }

    /// A formula over `p` and `q`, with the atoms in their places.
    pub fn spell(&self, formula: &impl ToString) -> String {
        let letter = |letter: char| {
            "pq".find(letter)
                .map_or(letter.to_string(), |atom| self.atom(atom, &self.net.initial).0)
        };
        formula.to_string().chars().map(letter).collect()
    }

    pub fn graph(&self, most: usize) -> Option<Graph> {
        let markings = self.markings(most)?;
        let row = |marking: &Vec<i64>| {
            self.after(marking)
                .iter()
                .map(|after| markings.iter().position(|own| own == after).unwrap())
                .unique()
                .collect()
        };
        let atoms = [0, 1].map(|atom| {
            markings
                .iter()
                .enumerate()
                .map(|(state, marking)| u32::from(self.atom(atom, marking).1) << state)
                .sum()
        });
        Some(Graph {
            successors: markings.iter().map(row).collect(),
            initial: 1,
            atoms,
            justice: Vec::new(),
            compassion: Vec::new(),
        })
    }

    /// `more` is further nodes and arcs.
    pub fn pnml(&self, more: &str) -> String {
        let mut text = String::new();
        for (place, (tokens, capacity)) in self.net.initial.iter().zip(&self.capacities).enumerate()
        {
            let capacity = capacity.map_or(String::new(), |most| {
                format!("<capacity><value>{most}</value></capacity>")
            });
            text += &format!(
                "<place id='n{place}'><initialMarking><text>{tokens}</text></initialMarking>{capacity}</place>\n"
            );
        }
        for (transition, row) in self.net.transitions.iter().enumerate() {
            let priority = match self.priorities.get(transition) {
                None => String::new(),
                Some(0) => {
                    "<timed><value>true</value></timed><priority><value>9</value></priority>"
                        .to_owned()
                }
                Some(number) => format!("<priority><value>{number}</value></priority>"),
            };
            text += &format!("<transition id='t{transition}'>{priority}</transition>\n");
            for (_, place) in self.resets.iter().filter(|reset| reset.0 == transition) {
                text += &format!(
                    "<arc source='n{place}' target='t{transition}'><arctype><text>reset</text></arctype></arc>\n"
                );
            }
            for ((place, weights), kind) in itertools::iproduct!(row.iter().enumerate(), 0..3)
                .filter(|((_, weights), kind)| weights[*kind] > 0)
            {
                let (source, target) = if kind == 1 {
                    (format!("t{transition}"), format!("n{place}"))
                } else {
                    (format!("n{place}"), format!("t{transition}"))
                };
                let inhibitor = if kind == 2 { "<type value='inhibitor'/>" } else { "" };
                text += &format!(
                    "<arc source='{source}' target='{target}'><inscription><text>{}</text></inscription>{inhibitor}</arc>\n",
                    weights[kind]
                );
            }
        }
        format!("<pnml><net id='net'><page id='page'>\n{text}{more}</page></net></pnml>")
    }
}
