//! Which literals the patterns are filled with: one of each that agree on all reachable states.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::Connective;
use rustc_hash::FxHashMap;

use super::observed::Observed;
use super::rule::Literal;
use super::sample::{HANDFUL, Sample};
use crate::learning::atoms::{Atom, Form};
use crate::runtime::limits::Stop;
use crate::spaces::sets::Sampling;

pub(super) fn cost(atoms: &[Atom], literal: Literal) -> f32 {
    let atom = &atoms[literal.atom()];
    let surcharge = match (atom.form, atom.predicate.0) {
        (Form::Value, _) | (Form::Comparison, "=") => 1.0,
        (Form::Flag | Form::Comparison, _) => 0.5,
    };
    atom.cost + if literal.is_negated() { surcharge } else { 0.0 }
}

pub(super) struct Literals<'a> {
    pub atoms: &'a [Atom],
    /// Those in use, the cheapest first.
    pub kept: Vec<Literal>,
    /// Those that hold in no reachable state.
    pub absent: Vec<Literal>,
    /// Pairs that agree on all reachable states.
    pub equivalent: Vec<[Literal; 2]>,
    /// For each literal, the one in use that stands for it.
    stand_ins: Vec<Literal>,
    /// For each name, the literals in use that speak of it alone.
    by_subject: FxHashMap<&'a str, Vec<Literal>>,
}

impl<'a> Literals<'a> {
    /// Every literal, even where some are constant or agree.
    pub fn all(atoms: &'a [Atom]) -> Self {
        let all = Literal::all(atoms.len());
        let kept =
            all.clone().sorted_by(|&left, &right| cost(atoms, left).total_cmp(&cost(atoms, right)));
        let (absent, equivalent, by_subject) = Default::default();
        Self {
            atoms,
            kept: kept.collect(),
            absent,
            equivalent,
            stand_ins: all.collect(),
            by_subject,
        }
    }

    pub fn new<S: Sampling>(
        atoms: &'a [Atom],
        observed: &Observed<'_, S>,
        sample: &mut Sample<'_, S>,
    ) -> Result<Self, Stop> {
        let mut literals = Self::all(atoms);
        let is_absent = |literal: Literal| sample.columns.of(literal).is_clear();
        let mut varying = std::mem::take(&mut literals.kept);
        literals.absent = varying.iter().copied().filter(|&literal| is_absent(literal)).collect();
        varying.retain(|&literal| !is_absent(literal) && !is_absent(!literal));
        let (first, mut alike) =
            (sample.columns.clone(), FxHashMap::<&FixedBitSet, Vec<Literal>>::default());
        for literal in varying {
            let earlier = alike.entry(first.of(literal)).or_default();
            let mut equal = Vec::new();
            for &other in earlier.iter() {
                if sample.columns.of(other) == sample.columns.of(literal) {
                    let pair = [literal, other].map(|own| observed.literal(own));
                    let apart = observed.sets.connected(Connective::Xor, &pair[0], &pair[1])?;
                    match observed.is_empty(&apart)? {
                        true => equal.push(other),
                        false => sample.add(&observed.sets.and(&observed.states, &apart)?, HANDFUL),
                    }
                }
            }
            earlier.extend(literals.enter(literal, &equal).then_some(literal));
        }
        Ok(literals)
    }

    /// Says whether the literal is kept, although it equals some cheaper ones.
    fn enter(&mut self, literal: Literal, equal: &[Literal]) -> bool {
        let is_value = self.atoms[literal.atom()].form == Form::Value && !literal.is_negated();
        let relative = equal.iter().find(|&&other| self.share_subject(literal, other));
        if let (None, Some(&other), false) = (relative, equal.first(), literal.is_negated()) {
            self.equivalent.push([literal, other]);
        }
        // A variable keeps all its values, so that rules can list them.
        match relative.or(equal.first().filter(|_| !is_value)) {
            Some(&other) => self.stand_ins[literal.index()] = other,
            None => {
                self.kept.push(literal);
                let name = self.atoms[literal.atom()].subject().map(|subject| &subject.name[..]);
                name.into_iter()
                    .for_each(|name| self.by_subject.entry(name).or_default().push(literal));
            }
        }
        self.stand_ins[literal.index()] == literal
    }

    pub fn cost(&self, literal: Literal) -> f32 {
        cost(self.atoms, literal)
    }

    /// The literal in use that stands for its negation.
    pub fn opposite(&self, literal: Literal) -> Literal {
        self.stand_ins[(!literal).index()]
    }

    /// Whether it reads more easily than its opposite.
    pub fn is_positive(&self, literal: Literal) -> bool {
        !literal.is_negated() || self.cost(literal) <= self.cost(self.opposite(literal))
    }

    pub fn share_subject(&self, left: Literal, right: Literal) -> bool {
        let [left, right] = [left, right].map(|literal| &self.atoms[literal.atom()].subjects);
        left.len() == right.len()
            && left.iter().zip(right).all(|(own, other)| std::sync::Arc::ptr_eq(own, other))
    }

    /// The other literals in use that speak of its subject alone.
    pub fn relatives(&self, literal: Literal) -> impl Iterator<Item = Literal> {
        let subject = self.atoms[literal.atom()].subject();
        let all = subject.and_then(|subject| self.by_subject.get(&subject.name[..]));
        all.into_iter().flatten().copied().filter(move |&other| other != literal)
    }

    /// About so many of the cheapest, without a cut between twins.
    pub fn cheapest(&self, count: usize) -> &[Literal] {
        let key = |&literal: &Literal| {
            (self.cost(literal), self.atoms[literal.atom()].subjects.first().map(|own| &own.shape))
        };
        let Some(last) = self.kept.get(count.saturating_sub(1)) else { return &self.kept };
        let ties =
            self.kept[count..].iter().take(count / 2).take_while(|own| key(own) == key(last));
        &self.kept[..count + ties.count()]
    }
}
