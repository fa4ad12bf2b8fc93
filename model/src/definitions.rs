//! Named expressions over a system's variables, and their values along a run.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::diagnostic::Result;
use crate::elaborate::Elaborator;
use crate::names::{Binding, Meaning, Scalar, Scope, Type};
use crate::property::PropertyText;
use crate::syntax::Document;
use crate::system::{Role, TransitionSystem};
use crate::term::{Evaluator, Import, Operation, Sort, Term, TermId, Terms, VariableId};
use crate::value::Value;

/// A DEFINE, an element of one that is an array, or an expression that was given apart from the model.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    scalar: Scalar,
}

impl Definition {
    pub fn term(&self) -> TermId {
        self.scalar.term
    }

    /// In NuSMV's words.
    pub fn type_name(&self) -> String {
        let member = match self.scalar.kind {
            Type::Boolean => "boolean".to_owned(),
            Type::Integer => "integer".to_owned(),
            Type::Real => "real".to_owned(),
            Type::Symbolic => "symbolic enum".to_owned(),
            Type::Mixed => "integers-and-symbolic enum".to_owned(),
            Type::Word(shape) => shape.to_string(),
        };
        if self.scalar.is_set { member + " set" } else { member }
    }
}

fn flatten(name: String, meaning: &Meaning, found: &mut Vec<Definition>) {
    match meaning {
        &Meaning::Scalar(scalar) => found.push(Definition { name, scalar }),
        Meaning::Array(array) => {
            for (element, index) in array.elements.iter().zip(array.low..) {
                flatten(format!("{name}[{index}]"), element, found);
            }
        }
    }
}

impl TransitionSystem {
    /// The DEFINEs of an SMV model or of the components of a product, or the signals of a circuit.
    pub fn defines(&self) -> Vec<Definition> {
        let mut found = Vec::new();
        if let Some(hardware) = &self.hardware {
            for name in &hardware.signals {
                let meaning = self.names.table[name].meaning().expect("a signal has a value");
                flatten(name.clone(), meaning, &mut found);
            }
            return found;
        }
        // A product keeps only the values of its components' names.
        let is_product = self.modules.is_none() && self.network.is_none();
        for (name, binding) in &self.names.table {
            let is_define = match binding {
                Binding::Lazy { is_parameter, .. } => !is_parameter,
                Binding::Value(_) => is_product && name.rsplit('.').next() != Some("running"),
                _ => false,
            };
            if let Some(meaning) = binding.meaning().filter(|_| is_define) {
                flatten(name.clone(), meaning, &mut found);
            }
        }
        found.retain(|definition| match self.terms[definition.term()] {
            Term::Variable(variable) => self.variables[variable.index()].name != definition.name,
            _ => true,
        });
        found
    }

    /// An expression of any type, named by its text. An array gives one for each element.
    pub fn bind_expression(&mut self, written: &PropertyText) -> Result<Vec<Definition>> {
        let declared = self.names.components();
        let (tree, root) = written.parse(&|word| declared.contains(word), true)?;
        let document = Arc::new(Document { source: Arc::clone(&written.formula.source), tree });
        let mut elaborator = Elaborator::new(self);
        let meaning = elaborator.meaning(root, &Scope { document, path: "".into() })?;
        elaborator.finish()?;
        let mut found = Vec::new();
        flatten(written.formula.text().to_owned(), &meaning, &mut found);
        Ok(found)
    }
}

/// Some terms apart from their system, so that evaluating them costs nothing for the rest of it.
pub struct Excerpt {
    terms: Terms,
    /// The variables that they read, in the order in which [`Self::evaluate`] takes their values.
    pub variables: Vec<usize>,
    /// Each term, and the condition under which it has no value.
    roots: Vec<[TermId; 2]>,
}

impl Excerpt {
    pub fn new(system: &TransitionSystem, roots: &[TermId]) -> Self {
        let support = system.terms.support(roots.iter().copied());
        let variable = |&id: &TermId| match system.terms[id] {
            Term::Variable(variable) | Term::Next(variable) => Some(variable.index()),
            _ => None,
        };
        let variables = support.iter().filter_map(variable).unique().collect_vec();
        let mut terms = Terms::default();
        terms.is_exact = system.terms.is_exact;
        let mut images = vec![TermId::FALSE; system.variables.len()];
        for (&index, position) in variables.iter().zip(0..) {
            let own = &system.variables[index];
            images[index] =
                terms.variable(VariableId(position), &own.domain, own.role == Role::Input);
        }
        let mut import = Import::new(&system.terms, images);
        let mut undefined = FxHashMap::default();
        let checked = system
            .terms
            .subterms(roots.iter().copied())
            .into_iter()
            .filter(|&id| system.terms.facts(id).has_checks);
        // Operands have lower numbers than the terms that they are part of.
        for id in checked.sorted_unstable() {
            let condition = undefined_when(&system.terms, id, &undefined, &mut import, &mut terms);
            undefined.insert(id, condition);
        }
        let root = |id: &TermId| {
            [import.term(&mut terms, *id), undefined.get(id).copied().unwrap_or(TermId::FALSE)]
        };
        let roots = roots.iter().map(root).collect();
        Self { terms, variables, roots }
    }

    /// A term has no value where one of its checks fails, or where it reads a `next` state that is
    /// not there. A set is given as its text.
    pub fn evaluate(&self, now: &[Value], next: Option<&[Value]>) -> Vec<Option<Value>> {
        let mut evaluator = Evaluator::new(&self.terms, now, next.unwrap_or(now));
        let value = |&[term, undefined]: &[TermId; 2]| {
            let reads_next = |&id: &TermId| self.terms.facts(id).reads_next;
            if next.is_none() && [term, undefined].iter().any(reads_next)
                || evaluator.holds(undefined)
            {
                return None;
            }
            if !self.terms.facts(term).is_set {
                return Some(evaluator.value(term));
            }
            let mut members =
                evaluator.parts(term).into_iter().map(|part| match self.terms[part] {
                    Term::Range(low, high) => format!("{low}..{high}"),
                    _ => evaluator.value(part).to_string(),
                });
            Some(Value::Symbol(format!("{{{}}}", members.join(", ")).into()))
        };
        self.roots.iter().map(value).collect()
    }
}

/// The condition under which a check fails in a part of `id` that its value depends on. `known` has
/// those conditions for its operands.
fn undefined_when(
    from: &Terms,
    id: TermId,
    known: &FxHashMap<TermId, TermId>,
    import: &mut Import<'_>,
    into: &mut Terms,
) -> TermId {
    let undefined = |operand: TermId| known.get(&operand).copied().unwrap_or(TermId::FALSE);
    match from[id] {
        Term::Checked { value, violation, .. } => {
            let violation = import.term(into, violation);
            into.or(violation, undefined(value))
        }
        Term::IfThenElse(condition, then, otherwise) => {
            let chooses = import.term(into, condition);
            let chosen = into.if_then_else(chooses, undefined(then), undefined(otherwise));
            into.or(undefined(condition), chosen)
        }
        Term::Apply(operation @ (Operation::And | Operation::Or), left, right)
            if from.sort(id) == Sort::Boolean =>
        {
            // The result is defined if one operand is defined and decides it.
            let [left_is_open, right_is_open] = [left, right].map(|side| {
                let value = import.term(into, side);
                let is_neutral = if operation == Operation::And { value } else { into.not(value) };
                into.or(undefined(side), is_neutral)
            });
            let either = into.or(undefined(left), undefined(right));
            into.all([either, left_is_open, right_is_open])
        }
        ref term => into.any(term.operands().map(undefined)),
    }
}
