//! Formulas about what agents know, in layers: each `K[agent] f` is an atom of what stands above it.

use std::hash::Hash;
use std::sync::Arc;

use crate::diagnostic::Result;
use crate::formula::Formula;
use crate::source::{Location, Source};
use crate::stack::deep;
use crate::syntax::{Expression, ExpressionId, Tree, to_formula};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact<A> {
    Plain(A),
    /// A position in [`Knowing::known`].
    Known(usize),
}

#[derive(Clone, Debug)]
pub struct Known<A> {
    pub agent: String,
    pub place: Location,
    /// The text of what is known.
    pub text: String,
    pub formula: Formula<Fact<A>>,
}

#[derive(Clone, Debug)]
pub struct Knowing<A> {
    /// Inner ones come first.
    pub known: Vec<Known<A>>,
    pub formula: Formula<Fact<A>>,
}

impl<A> Knowing<A> {
    pub fn layers(&self) -> impl Iterator<Item = &Formula<Fact<A>>> {
        self.known.iter().map(|known| &known.formula).chain([&self.formula])
    }

    pub fn atoms(&self) -> impl Iterator<Item = &A> {
        let facts = self.layers().flat_map(Formula::atoms);
        facts.filter_map(|fact| if let Fact::Plain(atom) = fact { Some(atom) } else { None })
    }

    pub fn map<B>(&self, mut atom: impl FnMut(&A) -> B) -> Knowing<B> {
        let mut fact = |fact: &Fact<A>| match fact {
            Fact::Plain(own) => Fact::Plain(atom(own)),
            Fact::Known(position) => Fact::Known(*position),
        };
        let known = self.known.iter().map(|known| Known {
            agent: known.agent.clone(),
            place: known.place.clone(),
            text: known.text.clone(),
            formula: known.formula.map(&mut fact),
        });
        Knowing { known: known.collect(), formula: self.formula.map(fact) }
    }
}

type Binder<'a, A> = dyn FnMut(ExpressionId) -> Result<A> + 'a;

impl<A: Clone + Eq + Hash> Knowing<A> {
    pub(crate) fn read(
        (source, tree, root): (&Arc<Source>, &Tree, ExpressionId),
        atom: &mut Binder<'_, A>,
    ) -> Result<Self> {
        let mut known = Vec::new();
        let formula = layer((source, tree, root), atom, &mut known)?;
        Ok(Self { known, formula })
    }
}

fn layer<A: Clone + Eq + Hash>(
    (source, tree, root): (&Arc<Source>, &Tree, ExpressionId),
    atom: &mut Binder<'_, A>,
    known: &mut Vec<Known<A>>,
) -> Result<Formula<Fact<A>>> {
    to_formula(tree, root, true, &mut |id| {
        let Expression::Knows(ref agent, operand) = tree[id] else {
            return atom(id).map(Fact::Plain);
        };
        let formula = deep(|| layer((source, tree, operand), atom, known))?;
        let place = source.at(tree.span(id));
        known.push(Known { agent: agent.to_string(), place, text: tree.text(operand), formula });
        Ok(Fact::Known(known.len() - 1))
    })
}
