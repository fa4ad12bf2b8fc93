//! Properties, and the rules on what each part of a model may read.

use std::sync::Arc;

use super::Elaborator;
use crate::diagnostic::{Errors, Remark, Result};
use crate::formula::Formula;
use crate::names::Scope;
use crate::property::{Goal, Kind, Property, PropertyText, classify};
use crate::syntax::{Document, ExpressionId, to_formula};
use crate::system::TransitionSystem;
use crate::term::{Term, TermId};

/// What a part of a model may look at.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sight {
    State,
    Inputs,
    NextState,
}

impl Elaborator<'_> {
    /// Refuses a term that reads inputs or the next state where `section` may not.
    pub fn restrict(
        &self,
        term: TermId,
        sight: Sight,
        section: &str,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<TermId> {
        let facts = self.system.terms.facts(term);
        if facts.reads_next && sight < Sight::NextState {
            let hint = "`next` belongs in TRANS, `next(..) :=`, LTLSPEC and INVARSPEC";
            return Err(scope.error(id, format!("{section} cannot use `next`")).hint(hint));
        }
        if facts.reads_input && sight < Sight::Inputs {
            let message = format!("{section} cannot read the input `{}`", self.input_in(term));
            return Err(scope
                .error(id, message)
                .hint("inputs and `running` label steps, not states; copy it into a VAR"));
        }
        Ok(term)
    }

    pub(super) fn input_in(&self, term: TermId) -> &str {
        let terms = &self.system.terms;
        let input = terms.support([term]).into_iter().find(|&id| terms.facts(id).reads_input);
        match input.map(|id| &terms[id]) {
            Some(Term::Variable(variable)) => &self.system.variables[variable.index()].name,
            _ => "",
        }
    }

    /// A condition that reads inputs and the next state if its text does.
    fn condition_as_written(&mut self, id: ExpressionId, scope: &Scope) -> Result<TermId> {
        self.mentions = [None; 2];
        let mut term = self.condition(id, scope)?;
        let terms = &mut self.system.terms;
        for leaf in terms.support(self.mentions.into_iter().flatten()) {
            let (own, its) = (terms.facts(term), terms.facts(leaf));
            if let Term::Variable(variable) | Term::Next(variable) = terms[leaf]
                && (its.reads_input && !own.reads_input || its.reads_next && !own.reads_next)
            {
                // This tautology keeps the variable in the term. It costs nothing, because circuits
                // simplify it away.
                let some_value =
                    terms.constant(self.system.variables[variable.index()].domain.decode([]));
                let case = terms.equal(leaf, some_value);
                let cases = [case, terms.not(case)];
                let tautology = terms.any(cases);
                term = terms.and(term, tautology);
            }
        }
        Ok(term)
    }

    pub fn formula(
        &mut self,
        root: ExpressionId,
        wanted: Option<Kind>,
        lenient: bool,
        scope: &Scope,
    ) -> Result<(Kind, Formula<TermId>)> {
        let Document { source, tree } = &*scope.document;
        let shape = to_formula(tree, root, false, &mut Ok)?;
        let kind = classify((source, tree, root), wanted, lenient, &shape)?;
        let sight = if matches!(kind, Kind::Ltl | Kind::Invariant) {
            Sight::NextState
        } else {
            Sight::State
        };
        let formula = to_formula(tree, root, false, &mut |atom| {
            let term = self.condition_as_written(atom, scope)?;
            self.restrict(term, sight, "a CTL formula", atom, scope)
        })?;
        Ok((kind, formula))
    }

    fn property(
        &mut self,
        written: &PropertyText,
        root: ExpressionId,
        scope: &Scope,
    ) -> Result<Property<TermId>> {
        let tree = &scope.document.tree;
        if tree.has_knowledge() {
            let (mut property, remarks) = self.linting(|elaborator| {
                written.bind((tree, root), &mut |atom| {
                    let term = elaborator.condition_as_written(atom, scope)?;
                    elaborator.restrict(term, Sight::State, "a formula with `K`", atom, scope)
                })
            })?;
            property.remarks.extend(remarks);
            return Ok(property);
        }
        let ((kind, formula), remarks) =
            self.linting(|elaborator| elaborator.formula(root, written.kind, true, scope))?;
        Ok(Property {
            name: written.name.clone(),
            parts: self.parts(root, scope),
            opened: self.opened(root, scope),
            remarks: [tree.remarks.clone(), remarks].concat(),
            ..Property::new(kind, tree.text(root), Goal::Formula(formula))
        })
    }
}

impl TransitionSystem {
    /// Ties properties that were written elsewhere to this model's names.
    pub fn bind(
        &mut self,
        texts: &[PropertyText],
    ) -> Result<(Vec<Property<TermId>>, Option<Remark>)> {
        let parsed = self.parse_all(texts);
        let mut elaborator = Elaborator::new(self);
        let properties = Errors::gather(texts.iter().zip(&parsed).map(|(written, parsed)| {
            let (scope, root) = parsed.as_ref().map_err(Clone::clone)?;
            let property = elaborator.property(written, *root, scope);
            elaborator.with_unknown_names(property, &[*root], scope)
        }));
        let properties = elaborator.with_mixtures(properties)?;
        Ok((properties, elaborator.finish()?))
    }

    fn parse_all(&self, texts: &[PropertyText]) -> Vec<Result<(Scope, ExpressionId)>> {
        let declared = self.names.components();
        let parse = |written: &PropertyText| {
            let (tree, root) = written.parse(&|word| declared.contains(word), true)?;
            let document = Arc::new(Document { source: Arc::clone(&written.formula.source), tree });
            Ok((Scope { document, path: "".into() }, root))
        };
        texts.iter().map(parse).collect()
    }
}
