//! The mutants of an SMV model. Each is its text with one edit, read again.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::hierarchy;
use super::slips::{Edit, Finder};
use crate::diagnostic::Result;
use crate::elaborate::Elaborator;
use crate::formats::mutant::{Mutant, Mutated, Slip};
use crate::modules::{Item, ModuleTree, Moment, Section};
use crate::names::{Meaning, Names, Scope};
use crate::source::{Source, Span};
use crate::syntax::{Cursor, Dialect, ExpressionId};
use crate::system::TransitionSystem;
use crate::term::{Term, TermId};

/// Properties, declarations and modules without an instance are left as they are.
pub(crate) fn mutants(
    system: &TransitionSystem,
    tree: &ModuleTree,
    most: usize,
) -> Result<Vec<Mutant>> {
    let (ModuleTree { document, modules, .. }, top) = (tree, &tree.top().into());
    let expansion = hierarchy::expand(document, (modules, tree.top()), &mut Names::default())?;
    let mut instances = IndexMap::<*const Item, (&Item, Vec<&Scope>)>::new();
    for (item, scope) in expansion.scoped() {
        instances.entry(item).or_insert((item, Vec::new())).1.push(scope);
    }
    let (mut copy, mut found) = (system.clone(), Vec::new());
    let elaborator = &mut Elaborator::new(&mut copy);
    for (item, scopes) in instances.into_values() {
        for (subject, edits) in edits(elaborator, item, scopes[0]) {
            let terms = scopes.iter().flat_map(|scope| terms_of(elaborator, subject, scope));
            let mut terms = terms.collect_vec();
            if matches!(item, Item::Constraint(..) | Item::Compassion(_)) {
                terms = constrained(elaborator.system, terms);
            }
            let known = terms.iter().map(|term| term.index());
            let subjects: Arc<[usize]> = known.filter(|&own| own < system.terms.count()).collect();
            found.extend(
                edits.into_iter().map(|edit| mutant((&document.source, top), edit, &subjects)),
            );
        }
        if found.len() >= most {
            break;
        }
    }
    Ok(found)
}

fn mutant((source, top): (&Arc<Source>, &Arc<str>), edit: Edit, subjects: &Arc<[usize]>) -> Mutant {
    let Edit { slip, description, shown, replaced, replacement, operand } = edit;
    let (source, top) = (Arc::clone(source), Arc::clone(top));
    let make = Box::new(move || {
        let mut text = source.text.clone();
        let operand = operand.map(|own| format!("({})", &text[own.range()])).unwrap_or_default();
        // The spaces keep a `-` from joining a name or starting a comment.
        text.replace_range(replaced.range(), &format!(" {replacement}{operand} "));
        Ok(Mutated::System(super::read_from(&Source::new(&source.name, text), &top)?.0.into()))
    });
    Mutant { slip, description, span: Some(shown), subjects: Arc::clone(subjects), make }
}

/// The edits to an item, in groups with the expression that they bear on.
fn edits(
    elaborator: &mut Elaborator<'_>,
    item: &Item,
    scope: &Scope,
) -> Vec<(ExpressionId, Vec<Edit>)> {
    let (tree, finder) = (&scope.document.tree, &mut Finder::new(elaborator, scope));
    let dropped = |slip: Slip, what: &str, first: ExpressionId, last: ExpressionId| Edit {
        slip,
        description: format!("the {what} is dropped"),
        shown: tree.span(first),
        replaced: tree.span(last),
        replacement: "TRUE".to_owned(),
        operand: None,
    };
    let initially = |edit: Edit| Edit { slip: Slip::Initial, ..edit };
    match *item {
        Item::Define { name, value } => vec![(name, finder.in_value(value, None))],
        Item::Assignment { moment, target, value } => {
            let mut edits = finder.in_value(value, Some(target));
            edits.extend(without_assignment(scope, moment, [target, value]));
            if moment == Moment::Initial {
                edits = edits.into_iter().map(initially).collect();
            }
            vec![(target, edits)]
        }
        Item::Instance { ref arguments, .. } => {
            arguments.iter().map(|&argument| (argument, finder.in_argument(argument))).collect()
        }
        Item::Constraint(Section::Justice, id) => {
            vec![(id, vec![dropped(Slip::Fairness, "fairness constraint", id, id)])]
        }
        Item::Compassion([request, response]) => {
            let edit = dropped(Slip::Fairness, "compassion constraint", request, response);
            vec![(response, vec![edit])]
        }
        Item::Constraint(section, id) => {
            let whole = (id, vec![dropped(Slip::Statement, "constraint", id, id)]);
            let (conjuncts, edits) = (tree.conjuncts(id), finder.in_value(id, None));
            // An edit to a conjunction bears on the conjunct that it is in or stands before.
            let conjunct = |edit: &Edit| {
                let start = edit.shown.range().start;
                let before = conjuncts.partition_point(|&own| tree.span(own).range().end <= start);
                conjuncts[before.min(conjuncts.len() - 1)]
            };
            let mut groups = IndexMap::<_, Vec<Edit>>::from([whole]);
            edits
                .into_iter()
                .for_each(|edit| groups.entry(conjunct(&edit)).or_default().push(edit));
            if section == Section::Initial {
                groups.values_mut().flatten().for_each(|edit| edit.slip = Slip::Initial);
            }
            groups.into_iter().collect()
        }
        Item::Variable { .. }
        | Item::Function { .. }
        | Item::Constant(_)
        | Item::Isa(..)
        | Item::Property { .. } => Vec::new(),
    }
}

fn without_assignment(
    scope: &Scope,
    moment: Moment,
    [target, value]: [ExpressionId; 2],
) -> Option<Edit> {
    let (source, tree) = (&scope.document.source, &scope.document.tree);
    let (first, last) = (tree.span(target).range().start, tree.span(value).range().end);
    let name = tree.excerpt(target);
    let (start, name) = match moment {
        Moment::Initial => (source.text[..first].rfind("init")?, format!("init({name})")),
        Moment::Next => (source.text[..first].rfind("next")?, format!("next({name})")),
        Moment::Always => (first, name),
    };
    // A semicolon may also stand in a comment.
    let mut ends = source.text[last..].match_indices(';').map(|(offset, _)| last + offset + 1);
    let end = ends.find(|&end| {
        Cursor::new(source, Span::new(last, end), Dialect::Smv).is_ok_and(|own| own.text() == ";")
    })?;
    Some(Edit {
        slip: Slip::Statement,
        description: format!("the assignment to `{name}` is dropped"),
        shown: Span::new(start, end),
        replaced: Span::new(start, end),
        replacement: String::new(),
        operand: None,
    })
}

fn terms_of(elaborator: &mut Elaborator<'_>, id: ExpressionId, scope: &Scope) -> Vec<TermId> {
    let meaning = elaborator.meaning(id, scope).ok();
    meaning.iter().flat_map(Meaning::scalars).map(|scalar| scalar.term).collect()
}

/// The variables whose next values some constraints read, or else all that they read.
fn constrained(system: &TransitionSystem, constraints: Vec<TermId>) -> Vec<TermId> {
    let support = system.terms.support(constraints);
    let next = support.iter().filter_map(|&leaf| match system.terms[leaf] {
        Term::Next(variable) => Some(system.variables[variable.index()].term),
        _ => None,
    });
    Some(next.collect_vec()).filter(|next| !next.is_empty()).unwrap_or(support)
}
