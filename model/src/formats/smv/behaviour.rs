//! Definitions, constraints and properties.

use rustc_hash::FxHashSet;

use super::hierarchy::Expansion;
use crate::diagnostic::{Errors, Result};
use crate::elaborate::{Elaborator, Sight};
use crate::modules::{Item, Section};
use crate::names::{Binding, Scope, qualified};
use crate::property::{Extreme, Goal, Kind, Property, Specification, Written};
use crate::syntax::ExpressionId;
use crate::system::{Constraint, Origin};
use crate::term::TermId;

pub(super) fn add_all(elaborator: &mut Elaborator<'_>, expansion: &Expansion<'_>) -> Result<()> {
    let mut property_names = FxHashSet::default();
    Errors::gather(expansion.scoped().map(|(item, scope)| {
        let outcome = add(elaborator, item, scope, &mut property_names);
        elaborator.with_unknown_names(outcome, item.expressions(), scope)
    }))?;
    elaborator.system.properties.sort_by_key(Property::written_kind);
    Ok(())
}

fn add(
    elaborator: &mut Elaborator<'_>,
    item: &Item,
    scope: &Scope,
    property_names: &mut FxHashSet<String>,
) -> Result<()> {
    match *item {
        // An unused definition is checked for names and types all the same.
        Item::Define { name, .. } => {
            if let Some(full) = elaborator.spelled(name, scope)? {
                elaborator.lookup(&full, name, scope)?;
            }
        }
        Item::Constraint(section, id) => {
            let added = constraint(elaborator, section, id, scope)?;
            let system = &mut *elaborator.system;
            match section {
                Section::Initial => system.initial.push(added),
                Section::Invariant => system.invariants.push(added),
                Section::Transition => system.transitions.push(added),
                Section::Justice => system.justice.push(added),
            }
        }
        Item::Compassion(pair) => {
            let [first, second] =
                pair.map(|id| constraint(elaborator, Section::Justice, id, scope));
            elaborator.system.compassion.push([first?, second?]);
        }
        Item::Property { name, .. } => {
            let property = property_of(elaborator, item, scope)?;
            if let Some((id, full)) = name.zip(property.as_ref().and_then(|own| own.name.as_ref()))
                && !property_names.insert(full.clone())
            {
                let error = scope.error(id, format!("two properties are named `{full}`"));
                return Err(error.hint("rename one of them"));
            }
            elaborator.system.properties.extend(property);
        }
        _ => {}
    }
    Ok(())
}

/// The property that an item states, if it states one.
pub(super) fn property_of(
    elaborator: &mut Elaborator<'_>,
    item: &Item,
    scope: &Scope,
) -> Result<Option<Property<TermId>>> {
    let Item::Property { kind, name, ref body, context } = *item else { return Ok(None) };
    let home = context.map_or(Ok(scope.clone()), |context| instance(elaborator, context, scope))?;
    let name = name.map(|id| qualified(&scope.path, &scope.document.tree.text(id)));
    Ok(Some(Property { name, ..property(elaborator, kind, body, &home)? }))
}

fn constraint(
    elaborator: &mut Elaborator<'_>,
    section: Section,
    id: ExpressionId,
    scope: &Scope,
) -> Result<Constraint> {
    let (sight, keyword) = match section {
        Section::Initial => (Sight::State, "INIT"),
        Section::Invariant => (Sight::State, "INVAR"),
        Section::Transition => (Sight::NextState, "TRANS"),
        Section::Justice => (Sight::Inputs, "a fairness constraint"),
    };
    let term = elaborator.condition(id, scope)?;
    Ok(Constraint {
        term: elaborator.restrict(term, sight, keyword, id, scope)?,
        origin: Origin::Text(scope.location(id)),
    })
}

fn instance(elaborator: &mut Elaborator<'_>, id: ExpressionId, scope: &Scope) -> Result<Scope> {
    match elaborator.referent(id, scope)? {
        Some(path)
            if path.is_empty()
                || matches!(elaborator.system.names.table.get(&path), Some(Binding::Instance)) =>
        {
            Ok(Scope { path: path.into(), ..scope.clone() })
        }
        _ => Err(scope
            .error(id, "this is not a module instance")
            .hint("`IN` names the instance that the property speaks of")),
    }
}

fn property(
    elaborator: &mut Elaborator<'_>,
    kind: Kind,
    body: &Specification,
    scope: &Scope,
) -> Result<Property<TermId>> {
    let (tree, mut logic, mut remarks) = (&scope.document.tree, kind, Vec::new());
    let mut read = |id: ExpressionId, wanted: Option<Kind>| {
        let (found, own) = elaborator
            .linting(|elaborator| elaborator.formula(id, wanted, wanted.is_none(), scope))?;
        remarks.extend(own);
        Ok(found)
    };
    let mut formula =
        |id: ExpressionId| -> Result<_> { read(id, Some(kind)).map(|(_, formula)| formula) };
    let (mut text, goal) = match *body {
        Specification::Formula(id) => (tree.text(id), Goal::Formula(formula(id)?)),
        Specification::Delay(extreme, from, to) => {
            let keyword = if extreme == Extreme::Minimum { "MIN" } else { "MAX" };
            (
                format!("{keyword}[{}, {}]", tree.text(from), tree.text(to)),
                Goal::Delay(extreme, formula(from)?, formula(to)?),
            )
        }
        Specification::Psl(ref text, Err(ref reason)) => {
            (text.clone(), Goal::Unsupported(reason.clone()))
        }
        Specification::Psl(ref text, Ok(id)) => {
            let formula;
            (logic, formula) = read(id, None)?;
            (text.clone(), Goal::Formula(formula))
        }
    };
    if !scope.path.is_empty() {
        text.extend([" IN ", &scope.path]);
    }
    let (parts, opened) = match *body {
        Specification::Formula(id) | Specification::Psl(_, Ok(id)) => {
            (elaborator.parts(id, scope), elaborator.opened(id, scope))
        }
        Specification::Delay(..) | Specification::Psl(_, Err(_)) => (None, None),
    };
    let Scope { document, path } = scope.clone();
    Ok(Property {
        written: Some(Written { document, path, body: body.clone() }.into()),
        is_psl: kind == Kind::Psl,
        parts,
        opened,
        remarks,
        ..Property::new(logic, text, goal)
    })
}
