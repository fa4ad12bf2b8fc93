//! The modules of a hierarchical model as written, and its tree of instances.

use std::sync::Arc;

use crate::property::{Kind, Specification};
use crate::source::Span;
use crate::syntax::{Document, ExpressionId};
use crate::term::Role;
use crate::value::Value;

#[derive(Debug)]
pub struct ModuleTree {
    pub document: Arc<Document>,
    pub modules: Vec<Module>,
    /// Depth first, starting with `main`.
    pub instances: Vec<Instance>,
}

impl ModuleTree {
    /// The name of the module that the model starts at.
    pub(crate) fn top(&self) -> &str {
        &self.modules[self.instances[0].module].name
    }
}

#[derive(Debug)]
pub struct Instance {
    /// Empty for `main`.
    pub path: Arc<str>,
    pub module: usize,
    pub parent: Option<usize>,
    /// The instance whose steps this one takes part in: the nearest `process`, or `main`.
    pub owner: usize,
}

#[derive(Debug)]
pub struct Module {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<String>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub enum Item {
    Variable {
        name: ExpressionId,
        role: Role,
        declared: TypeSyntax,
    },
    Function {
        name: ExpressionId,
        arguments: Vec<ElementSyntax>,
        result: ElementSyntax,
    },
    Instance {
        name: ExpressionId,
        module: String,
        span: Span,
        arguments: Vec<ExpressionId>,
        is_process: bool,
    },
    Define {
        name: ExpressionId,
        value: ExpressionId,
    },
    Constant(Arc<str>),
    Assignment {
        moment: Moment,
        target: ExpressionId,
        value: ExpressionId,
    },
    Constraint(Section, ExpressionId),
    Compassion([ExpressionId; 2]),
    Isa(String, Span),
    Property {
        kind: Kind,
        name: Option<ExpressionId>,
        body: Specification,
        context: Option<ExpressionId>,
    },
}

impl Item {
    /// What it defines, constrains or claims, as far as that is read in its own instance.
    pub(crate) fn expressions(&self) -> &[ExpressionId] {
        match self {
            Item::Define { value: only, .. }
            | Item::Constraint(_, only)
            | Item::Property { body: Specification::Formula(only), context: None, .. } => {
                std::slice::from_ref(only)
            }
            Item::Compassion(pair) => pair,
            _ => &[],
        }
    }

    /// The types that it mentions.
    pub(crate) fn elements(&self) -> Vec<&ElementSyntax> {
        match self {
            Item::Variable { declared, .. } => vec![&declared.element],
            Item::Function { arguments, result, .. } => arguments.iter().chain([result]).collect(),
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    Initial,
    Next,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Initial,
    Invariant,
    Transition,
    Justice,
}

/// A type with its dimensions, outermost first.
#[derive(Debug)]
pub struct TypeSyntax {
    pub dimensions: Vec<Dimension>,
    pub element: ElementSyntax,
}

#[derive(Debug)]
pub enum Dimension {
    Range(ExpressionId, ExpressionId),
    /// Indexed by every word of this width.
    Word(ExpressionId),
}

#[derive(Debug)]
pub enum ElementSyntax {
    Boolean,
    Range(ExpressionId, ExpressionId),
    Enumeration(Vec<(Value, Span)>),
    Word { width: ExpressionId, signed: bool },
    Integer,
    Real,
}
