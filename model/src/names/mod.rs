//! What the names of a model stand for. A transition system keeps this table, so that formulas
//! which are given later can use its names.

mod types;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

pub(crate) use types::{Array, Meaning, Scalar, Type};

use crate::diagnostic::Diagnostic;
use crate::source::Location;
use crate::syntax::{Document, ExpressionId, as_written};
use crate::term::{TermId, VariableId};
use crate::value::{Domain, Value};

/// The input that says which process moves. NuSMV gives it this name.
pub(crate) const PROCESS_SELECTOR: &str = "_process_selector_";

/// An expression is read within a module instance: `main` has the empty path.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub document: Arc<Document>,
    pub path: Arc<str>,
}

impl Scope {
    pub fn location(&self, id: ExpressionId) -> Location {
        self.document.source.at(self.document.tree.span(id))
    }

    pub fn error(&self, id: ExpressionId, message: impl Into<String>) -> Diagnostic {
        let within =
            if self.path.is_empty() { String::new() } else { format!(" (in `{}`)", self.path) };
        self.location(id).error(message.into() + &within)
    }
}

/// A term that reads an input and a term that reads the next state, if the text has such parts.
/// Constant folding may drop them, but it is the text that decides whether a property is about
/// steps.
pub(crate) type Mentions = [Option<TermId>; 2];

#[derive(Clone, Debug)]
pub(crate) enum Binding {
    /// A variable, or an array of them.
    Variable(Meaning),
    /// A name for a value that is already worked out.
    Value(Meaning),
    /// A DEFINE, or a parameter with its actual expression. Worked out on first use.
    Lazy {
        expression: ExpressionId,
        scope: Scope,
        is_parameter: bool,
        state: Progress,
    },
    Instance,
    Function(VariableId),
}

#[derive(Clone, Debug)]
pub(crate) enum Progress {
    Waiting,
    Open,
    Done(Meaning, Mentions),
}

impl Binding {
    /// Its value, if that has been worked out.
    pub fn meaning(&self) -> Option<&Meaning> {
        match self {
            Binding::Variable(meaning)
            | Binding::Value(meaning)
            | Binding::Lazy { state: Progress::Done(meaning, _), .. } => Some(meaning),
            Binding::Lazy { .. } | Binding::Instance | Binding::Function(_) => None,
        }
    }

    pub(crate) fn lazy(expression: ExpressionId, scope: &Scope, is_parameter: bool) -> Self {
        Binding::Lazy { expression, scope: scope.clone(), is_parameter, state: Progress::Waiting }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    pub table: IndexMap<String, Binding, FxBuildHasher>,
    /// Symbols are global.
    pub constants: IndexSet<Arc<str>, FxBuildHasher>,
    /// The values of the process selector. A declared name takes precedence over them.
    pub processes: FxHashSet<Arc<str>>,
    pub old_dialect: bool,
}

impl Names {
    fn all(&self) -> impl Iterator<Item = &str> {
        self.table
            .keys()
            .map(String::as_str)
            .chain(self.constants.iter().map(|constant| &**constant))
    }

    /// Enters the symbols in a domain, where those names are not taken.
    pub(crate) fn add_symbols_of(&mut self, domain: &Domain) {
        let Domain::Enumeration(values) = domain else { return };
        for value in values.iter() {
            match value {
                Value::Symbol(name) if !self.table.contains_key(&**name) => {
                    self.constants.insert(Arc::clone(name));
                }
                _ => {}
            }
        }
    }

    /// The words that names are made of.
    pub fn components(&self) -> FxHashSet<&str> {
        self.all().flat_map(|name| name.split(['.', '['])).collect()
    }
}

/// The full name of `name` within the instance at `path`.
pub(crate) fn qualified(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

/// The name that a product of models gives to `name` of one of its components.
pub(crate) fn in_component(component: &str, name: &str) -> String {
    format!("{component}.{}", as_written(name))
}
