//! All rules that were found, and the few that are printed.

use itertools::Itertools;

use super::axioms::Axioms;
use super::entailment::Premise;
use super::folding::folded;
use super::kind::RuleKind;
use super::ranking::{Entry, Ranking};
use super::request::{Mined, Statement};
use super::rule::{Rule, conjunction};
use super::sample::Columns;
use super::solving::Found;
use super::wording::Wording;
use crate::learning::atoms::Atom;
use crate::runtime::limits::{Limits, Stop};

/// How many rules are chosen.
const CHOSEN: usize = 24;

pub(super) struct Pool {
    pub atoms: Vec<Atom>,
    pub found: Vec<Found>,
    pub columns: Columns,
    pub axioms: Axioms,
    /// Why not every pattern was tried, if so.
    pub reason: Option<String>,
}

impl Pool {
    /// Every entry, the cheapest first.
    pub fn entries(&self, about: &[String]) -> Vec<Entry> {
        Ranking { atoms: &self.atoms, about, columns: &self.columns }
            .entries(folded(&self.atoms, self.found.clone()))
    }

    /// The positions of the best entries, and the limit that cut the choice short, if one did. Those
    /// that the model's properties imply come last, if there is room.
    pub fn choose(
        &mut self,
        entries: &[Entry],
        about: &[String],
        limits: &Limits,
    ) -> (Vec<usize>, Option<Stop>) {
        let ranking = Ranking { atoms: &self.atoms, about, columns: &self.columns };
        let (properties, mut best) = (self.axioms.premise_of_properties(), Vec::new());
        let mut choose = |given: &[&Premise]| {
            ranking.choose(entries, (&mut best, CHOSEN), (&mut self.axioms, given), limits)
        };
        let stop = choose(&[&properties])
            .and_then(|()| if properties.claims.is_empty() { Ok(()) } else { choose(&[]) });
        (best.into_iter().map(|own| own.0).collect(), stop.err())
    }

    /// `stated` puts the instances of a rule, of which there is at least one, into words.
    pub fn finish(
        mut self,
        lists_all: bool,
        about: &[String],
        limits: &Limits,
        stated: &dyn Fn(Wording<'_>, &[&Rule], RuleKind) -> Statement,
    ) -> Mined {
        let entries = self.entries(about);
        let (best, mut stop) = self.choose(&entries, about, &limits.share(2));
        let (properties, mut statements) = (self.axioms.premise_of_properties(), Vec::new());
        let mut list = |position: usize| -> Result<Option<Statement>, Stop> {
            let (entry, axioms, mut rules) = (&entries[position], &mut self.axioms, Vec::new());
            for rule in &entry.rules {
                let premise = axioms.premise_of_rules([rule], &self.columns);
                rules.extend((!axioms.entails(&[], &premise)?).then_some(rule));
            }
            let premise = axioms.premise_of_rules(rules.iter().copied(), &self.columns);
            let is_implied =
                !properties.claims.is_empty() && axioms.entails(&[&properties], &premise)?;
            let statement =
                (!rules.is_empty()).then(|| stated(Wording(&self.atoms), &rules, entry.kind));
            Ok(statement.map(|own| Statement { is_implied, ..own }))
        };
        let mut add = |positions: &[usize], statements: &mut Vec<Statement>| {
            let outcome = positions
                .iter()
                .try_for_each(|&own| list(own).map(|found| statements.extend(found)));
            stop = stop.or(outcome.err());
        };
        add(&best, &mut statements);
        statements.sort_by_key(|statement| statement.is_implied);
        let (chosen, others) =
            (statements.len(), (0..entries.len()).filter(|own| lists_all && !best.contains(own)));
        add(&others.collect_vec(), &mut statements);
        let reason = self.reason.or(stop.map(|stop| stop.to_string()));
        let lack = || "no rule of the usual forms says more than the declarations do".to_owned();
        Mined {
            chosen,
            proved: if lists_all { statements.len() } else { entries.len() },
            warnings: Vec::new(),
            is_complete: reason.is_none(),
            reason: reason.or(statements.is_empty().then(lack)),
            statements,
        }
    }
}

/// In CTL.
pub(super) fn branching(wording: Wording<'_>, rules: &[&Rule], kind: RuleKind) -> Statement {
    let whole = conjunction(&rules.iter().map(|rule| rule.formula()).collect_vec());
    Statement {
        size: whole.map_or(0, |own| own.ctl_size()),
        instances: rules.iter().map(|rule| wording.rule(rule)).collect(),
        kind,
        reading: wording.sentence(rules[0]),
        is_implied: false,
        exercised: None,
    }
}
