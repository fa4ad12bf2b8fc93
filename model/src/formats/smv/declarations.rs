//! Enters constants, definitions and variables in the table of names.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::hierarchy::{Expansion, enter};
use crate::diagnostic::{Errors, Result};
use crate::elaborate::{Elaborator, checked_width};
use crate::modules::{Dimension, ElementSyntax, Item, TypeSyntax};
use crate::names::{Array, Binding, Meaning, PROCESS_SELECTOR, Scalar, Scope, Type, qualified};
use crate::source::{Location, Span};
use crate::syntax::ExpressionId;
use crate::system::{MAX_VARIABLES, Role};
use crate::term::TermId;
use crate::value::function::Signature;
use crate::value::word::Shape;
use crate::value::{Domain, Value};

const MAX_ARRAY_BITS: usize = 1 << 24;

/// For each instance that owns steps, the condition that it is the one to move.
pub(super) type Running = BTreeMap<usize, TermId>;

pub(super) fn declare_all(
    elaborator: &mut Elaborator<'_>,
    expansion: &Expansion<'_>,
) -> Result<Running> {
    let (mut waiting, mut functions, mut errors) = (Vec::new(), Vec::new(), Errors::default());
    for (item, _) in expansion.scoped() {
        let (system, elements) = (&mut *elaborator.system, item.elements());
        system.terms.is_exact |= matches!(item, Item::Function { .. });
        for element in elements {
            system.terms.is_exact |=
                matches!(element, ElementSyntax::Integer | ElementSyntax::Real);
            if let ElementSyntax::Enumeration(values) = element {
                system.names.constants.extend(values.iter().filter_map(|(value, _)| match value {
                    Value::Symbol(symbol) => Some(symbol.clone()),
                    _ => None,
                }));
            }
        }
    }
    for (item, scope) in expansion.scoped() {
        match item {
            Item::Constant(symbol) => _ = elaborator.system.names.constants.insert(symbol.clone()),
            Item::Variable { name, role, declared } => {
                waiting.push((*name, *role, declared, scope))
            }
            Item::Function { name, arguments, result } => {
                functions.push((*name, arguments, result, scope))
            }
            Item::Define { name, value } => {
                let full = declared_name(elaborator, *name, scope)?;
                let (binding, place) = (Binding::lazy(*value, scope, false), scope.location(*name));
                errors.note(enter(&mut elaborator.system.names, full, binding, &place))?;
            }
            _ => {}
        }
    }
    // A type may ask for the `sizeof` a variable that is declared further down.
    while !waiting.is_empty() {
        let (count, mut failures, mut later) = (waiting.len(), Vec::new(), Vec::new());
        for (name, role, declared, scope) in waiting {
            match evaluate_type(elaborator, declared, scope) {
                Ok((dimensions, domain)) => {
                    let full = declared_name(elaborator, name, scope)?;
                    let place = scope.location(name);
                    errors.note(declare(elaborator, full, &dimensions, &domain, role, &place))?;
                }
                Err(error) => {
                    failures.push(Err::<(), _>(error));
                    later.push((name, role, declared, scope));
                }
            }
        }
        if later.len() == count {
            errors.note(Errors::gather(failures))?;
            break;
        }
        waiting = later;
    }
    errors.finish()?;
    for (name, arguments, result, scope) in functions {
        let mut domain = |element: &ElementSyntax| evaluate_element(elaborator, element, scope);
        let arguments = arguments.iter().map(&mut domain).collect::<Result<_>>()?;
        let domain = Domain::Function(Signature { arguments, result: domain(result)? }.into());
        let full = declared_name(elaborator, name, scope)?;
        let binding =
            Binding::Function(elaborator.system.declare(full.clone(), domain, Role::Frozen));
        enter(&mut elaborator.system.names, full, binding, &scope.location(name))?;
    }
    schedule(elaborator, expansion)
}

fn declared_name(
    elaborator: &mut Elaborator<'_>,
    name: ExpressionId,
    scope: &Scope,
) -> Result<String> {
    let spelled = elaborator.spelled(name, scope)?.filter(|full| **full != *scope.path);
    spelled.ok_or_else(|| {
        scope
            .error(name, "this cannot be declared")
            .hint("write a name, with constant subscripts only")
    })
}

fn evaluate_type(
    elaborator: &mut Elaborator<'_>,
    declared: &TypeSyntax,
    scope: &Scope,
) -> Result<(Vec<(i64, i64)>, Domain)> {
    let mut dimensions = Vec::new();
    for dimension in &declared.dimensions {
        dimensions.push(match *dimension {
            Dimension::Range(low, high) => elaborator.fixed_range(low, low, high, scope)?,
            Dimension::Word(width) => {
                let bits = checked_width(elaborator.fixed_integer(width, scope)?, width, scope)?;
                (0, (1 << bits.min(32)) - 1)
            }
        });
    }
    Ok((dimensions, evaluate_element(elaborator, &declared.element, scope)?))
}

pub(super) fn evaluate_element(
    elaborator: &mut Elaborator<'_>,
    element: &ElementSyntax,
    scope: &Scope,
) -> Result<Domain> {
    Ok(match *element {
        ElementSyntax::Boolean => Domain::Boolean,
        ElementSyntax::Integer => Domain::Integer,
        ElementSyntax::Real => Domain::Real,
        ElementSyntax::Enumeration(ref values) => {
            if let Some((repeated, span)) = values.iter().duplicates_by(|entry| &entry.0).next() {
                return Err(scope
                    .document
                    .source
                    .error(*span, format!("`{repeated}` is listed twice"))
                    .hint("remove one of them"));
            }
            Domain::enumeration(values.iter().map(|entry| entry.0.clone()))
        }
        ElementSyntax::Range(low, high) => {
            let (low, high) = elaborator.fixed_range(low, low, high, scope)?;
            Domain::Range(low, high)
        }
        ElementSyntax::Word { width, signed } => Domain::Word(Shape {
            width: checked_width(elaborator.fixed_integer(width, scope)?, width, scope)?,
            signed,
        }),
    })
}

fn declare(
    elaborator: &mut Elaborator<'_>,
    name: String,
    dimensions: &[(i64, i64)],
    domain: &Domain,
    role: Role,
    place: &Location,
) -> Result<Meaning> {
    let count = dimensions
        .iter()
        .fold(1_usize, |count, (low, high)| count.saturating_mul(high.abs_diff(*low) as usize + 1));
    if count.saturating_add(elaborator.system.variables.len()) > MAX_VARIABLES {
        let error =
            place.error(format!("with `{name}` the model has more than {MAX_VARIABLES} variables"));
        return Err(error.hint("each element of an array counts; make it smaller"));
    }
    if matches!(domain, Domain::Word(shape) if count * shape.width as usize > MAX_ARRAY_BITS) {
        let error = place.error(format!("`{name}` has more than {MAX_ARRAY_BITS} bits"));
        return Err(error.hint("make the array shorter, or its words narrower"));
    }
    let meaning = match dimensions.split_first() {
        None => {
            let variable = elaborator.system.declare(name.clone(), domain.clone(), role);
            Meaning::Scalar(Scalar::single(
                elaborator.system.variables[variable.index()].term,
                Type::of_domain(domain),
            ))
        }
        Some((&(low, high), inner)) => {
            let element = |index: i64| {
                declare(elaborator, format!("{name}[{index}]"), inner, domain, role, place)
            };
            Meaning::Array(Array {
                low,
                elements: (low..=high).map(element).collect::<Result<_>>()?,
            })
        }
    };
    enter(&mut elaborator.system.names, name, Binding::Variable(meaning.clone()), place)?;
    Ok(meaning)
}

/// Declares the scheduler and each process's `running`. `main` is a process too, once there is one.
fn schedule(elaborator: &mut Elaborator<'_>, expansion: &Expansion<'_>) -> Result<Running> {
    let owners =
        expansion.instances.iter().enumerate().filter(|(index, instance)| instance.owner == *index);
    let owners: Vec<(usize, &str)> =
        owners.map(|(index, instance)| (index, &*instance.path)).collect();
    if owners.len() == 1 {
        return Ok(Running::from([(0, TermId::TRUE)]));
    }
    let symbol = |path: &str| Value::Symbol(if path.is_empty() { "main" } else { path }.into());
    let place = expansion.scopes[0].document.source.at(Span::default());
    let domain = Domain::enumeration(owners.iter().map(|(_, path)| symbol(path)));
    declare(elaborator, PROCESS_SELECTOR.to_owned(), &[], &domain, Role::Input, &place)?;
    let selector = elaborator.system.variables[elaborator.system.variables.len() - 1].term;
    let mut running = Running::new();
    for (index, path) in owners {
        elaborator.system.names.processes.insert(symbol(path).to_string().into());
        let own = elaborator.constant(symbol(path)).term;
        let moves = elaborator.system.terms.equal(selector, own);
        let binding = Binding::Value(Meaning::Scalar(Scalar::boolean(moves)));
        enter(&mut elaborator.system.names, qualified(path, "running"), binding, &place).map_err(
            |error| error.hint("with processes, `running` is predefined; choose another name"),
        )?;
        running.insert(index, moves);
    }
    Ok(running)
}
