//! One instance's constraints as clauses, in a form that is equal for instances with the same
//! constraints over their own variables.

use indexmap::IndexSet;
use kripkit_model::circuit::{Fact, LocalCircuit, Signal};
use kripkit_model::smv::Modular;
use kripkit_model::term::{TermId, VariableId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::clauses::{Cnf, Literal};
use crate::tseitin::Tseitin;

/// Whose variable is meant.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// The instance itself, or the one that these names lead to from it.
    Below(Vec<String>),
    /// The instance at that position among its links.
    Linked(usize),
}

/// What a propositional variable of a section stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Fact {
        owner: Owner,
        symbol: usize,
        later: bool,
        position: usize,
    },
    /// It implies the condition at that position.
    Condition(usize),
    Gate,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Section {
    pub meanings: Vec<Meaning>,
    pub clauses: Vec<Vec<i32>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Template {
    pub module: String,
    /// The symbols of its variables.
    pub declared: Vec<usize>,
    /// For the first step, for every step, and for every transition.
    pub sections: [Section; 3],
    /// The module at the far end of each link.
    pub links: Vec<String>,
    /// The conditions are those of justice, then those of compassion in pairs, then any others.
    pub justice: usize,
    pub compassion: usize,
    /// Each with its name and its template.
    pub children: Vec<(String, usize)>,
}

pub(super) struct Builder<'a> {
    pub model: &'a Modular,
    pub instance: usize,
    /// For each variable, a number that it shares with the corresponding variable of other
    /// instances.
    pub symbols: &'a [usize],
    pub links: IndexSet<usize, FxBuildHasher>,
}

impl Builder<'_> {
    /// Each of `more` is a term and the value that its condition implies it to have.
    pub fn build(
        &mut self,
        is_fair: bool,
        more: &[(TermId, bool)],
        children: Vec<(String, usize)>,
    ) -> Template {
        let (model, part) = (self.model, &self.model.parts[self.instance]);
        let fairness = part.justice.iter().map(|&term| (term, true));
        let fairness = fairness.chain(
            part.compassion
                .iter()
                .flat_map(|&[premise, response]| [(premise, false), (response, true)]),
        );
        let conditions = fairness.filter(|_| is_fair).chain(more.iter().copied()).enumerate();
        let (on_transitions, on_steps): (Vec<_>, Vec<_>) =
            conditions.partition(|(_, (term, _))| model.system.terms.facts(*term).reads_next);
        let sections = [
            self.section(&part.initial, &[], &[], &[]),
            self.section(&part.always, &part.declared, &part.ties, &on_steps),
            self.section(&part.transitions, &[], &[], &on_transitions),
        ];
        Template {
            module: part.module.clone(),
            declared: part.declared.iter().map(|variable| self.symbols[variable.index()]).collect(),
            sections,
            links: self.links.iter().map(|&linked| model.parts[linked].module.clone()).collect(),
            justice: if is_fair { part.justice.len() } else { 0 },
            compassion: if is_fair { part.compassion.len() } else { 0 },
            children,
        }
    }

    fn section(
        &mut self,
        terms: &[TermId],
        declared: &[VariableId],
        ties: &[(VariableId, TermId)],
        conditions: &[(usize, (TermId, bool))],
    ) -> Section {
        let mut circuit = LocalCircuit::new(&self.model.system);
        let mut demands: Vec<Signal> = terms.iter().map(|&term| circuit.truth(term)).collect();
        demands.extend(declared.iter().map(|&variable| circuit.in_range(variable)));
        demands.extend(ties.iter().map(|&(variable, value)| circuit.tie(variable, value)));
        let mut leaves = Vec::new();
        for &(position, (term, value)) in conditions {
            let (switch, truth) = (circuit.gates().leaf(), circuit.truth(term));
            demands.push(circuit.gates().implies(switch, truth.invert_if(!value)));
            leaves.push((switch, Meaning::Condition(position)));
        }
        let ((gates, facts), mut cnf, mut tseitin) =
            (circuit.finish(), Cnf::default(), Tseitin::default());
        demands.into_iter().for_each(|demand| tseitin.require(&gates, &mut cnf, demand));
        let used = facts.into_iter().filter(|(leaf, _)| tseitin.known(*leaf).is_some());
        leaves.extend(used.map(|(leaf, fact)| (leaf, self.meaning(fact))));
        let mut known: FxHashMap<Literal, Meaning> = leaves
            .into_iter()
            .filter_map(|(leaf, meaning)| Some((tseitin.known(leaf)?, meaning)))
            .collect();
        Section {
            meanings: (1..=cnf.variable_count())
                .map(|variable| known.remove(&Literal::positive(variable)).unwrap_or(Meaning::Gate))
                .collect(),
            clauses: cnf.clauses().map(<[i32]>::to_vec).collect(),
        }
    }

    fn meaning(&mut self, Fact { variable, later, position }: Fact) -> Meaning {
        let (home, parts) = (self.model.homes[variable.index()].0, &self.model.parts);
        let owner = match parts[home].path.strip_prefix(&parts[self.instance].path[..]) {
            Some(names) => Owner::Below(names.to_vec()),
            None => Owner::Linked(self.links.insert_full(home).0),
        };
        Meaning::Fact { owner, symbol: self.symbols[variable.index()], later, position }
    }
}
