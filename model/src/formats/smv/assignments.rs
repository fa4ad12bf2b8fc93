//! ASSIGN sections: who assigns what, and in which process.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::declarations::Running;
use super::hierarchy::Expansion;
use crate::diagnostic::{Diagnostic, Errors, Result};
use crate::elaborate::{Elaborator, Sight};
use crate::modules::{Item, Moment};
use crate::names::{Binding, Meaning, Scalar, Scope};
use crate::source::Location;
use crate::syntax::ExpressionId;
use crate::system::{Hazard, Role, TransitionSystem, cyclic_variables};
use crate::term::{Term, TermId, VariableId};

struct Assigned {
    moment: Moment,
    owner: usize,
    set: TermId,
    place: Location,
}

type Assignments = BTreeMap<VariableId, Vec<Assigned>>;

pub(super) fn assign_all(
    elaborator: &mut Elaborator<'_>,
    expansion: &Expansion<'_>,
    running: &Running,
) -> Result<()> {
    let mut assignments = Assignments::new();
    Errors::gather(expansion.items.iter().map(|&(item, instance)| {
        let &Item::Assignment { moment, target, value } = item else { return Ok(()) };
        let (scope, owner) = (&expansion.scopes[instance], expansion.instances[instance].owner);
        let outcome = assign(elaborator, &mut assignments, (moment, owner), [target, value], scope);
        elaborator.with_unknown_names(outcome, &[value], scope)
    }))?;
    let system = &mut *elaborator.system;
    for (id, all) in &assignments {
        let variable = &mut system.variables[id.index()];
        for assigned in all {
            match assigned.moment {
                Moment::Initial => variable.initial = Some(assigned.set),
                Moment::Always => variable.always = Some(assigned.set),
                Moment::Next => {
                    // The variable keeps its value when none of the processes that assign it moves.
                    let otherwise = variable.next.unwrap_or(variable.term);
                    variable.next = Some(system.terms.if_then_else(
                        running[&assigned.owner],
                        assigned.set,
                        otherwise,
                    ));
                }
            }
        }
    }
    refuse_cycles(system, &assignments, running)
}

fn assign(
    elaborator: &mut Elaborator<'_>,
    assignments: &mut Assignments,
    (moment, owner): (Moment, usize),
    [target, value]: [ExpressionId; 2],
    scope: &Scope,
) -> Result<()> {
    let (targets, values) =
        (variables(elaborator, target, scope)?, elaborator.meaning(value, scope)?);
    elaborator.zip(&targets, &values, value, scope, &mut |elaborator, [assignee, chosen]| {
        let Term::Variable(variable) = elaborator.system.terms[assignee.term] else {
            return Ok(chosen);
        };
        let set = checked_value(elaborator, moment, (variable, assignee), chosen, value, scope)?;
        let assigned = Assigned { moment, owner, set, place: scope.location(target) };
        record(elaborator.system, assignments.entry(variable).or_default(), variable, assigned)?;
        Ok(chosen)
    })?;
    Ok(())
}

fn variables(
    elaborator: &mut Elaborator<'_>,
    target: ExpressionId,
    scope: &Scope,
) -> Result<Meaning> {
    let Some(name) = elaborator.referent(target, scope)? else {
        let hint = "subscripts must be constant here; assign each element with a `case`";
        return Err(scope.error(target, "this cannot be assigned").hint(hint));
    };
    match elaborator.system.names.table.get(&name) {
        Some(Binding::Variable(meaning)) => Ok(meaning.clone()),
        Some(_) => Err(scope
            .error(target, format!("`{name}` is not a variable"))
            .hint("only what VAR declares can be assigned")),
        // An element may also be reached through a DEFINE that names its array.
        None => match elaborator.meaning(target, scope)? {
            Meaning::Scalar(element)
                if matches!(elaborator.system.terms[element.term], Term::Variable(_)) =>
            {
                Ok(Meaning::Scalar(element))
            }
            _ => Err(scope
                .error(target, format!("there is no variable `{name}`"))
                .hint("only what VAR declares can be assigned")),
        },
    }
}

fn checked_value(
    elaborator: &mut Elaborator<'_>,
    moment: Moment,
    (variable, assignee): (VariableId, Scalar),
    chosen: Scalar,
    value: ExpressionId,
    scope: &Scope,
) -> Result<TermId> {
    let set = elaborator.convert(chosen, assignee.kind, value, scope)?.term;
    if moment != Moment::Next {
        elaborator.restrict(set, Sight::State, "this assignment", value, scope)?;
    }
    let fits = elaborator.system.fits(set, variable);
    let violation = elaborator.system.terms.not(fits);
    Ok(elaborator.guarded(set, violation, scope.location(value), Hazard::Assignment { variable }))
}

fn spelled(moment: Moment, name: &str) -> String {
    match moment {
        Moment::Initial => format!("init({name})"),
        Moment::Next => format!("next({name})"),
        Moment::Always => name.to_owned(),
    }
}

fn record(
    system: &TransitionSystem,
    earlier: &mut Vec<Assigned>,
    variable: VariableId,
    new: Assigned,
) -> Result<()> {
    let (name, role) =
        (&system.variables[variable.index()].name, system.variables[variable.index()].role);
    if role == Role::Input {
        return Err(new
            .place
            .error(format!("the input `{name}` cannot be assigned"))
            .hint("constrain it in TRANS, or declare it with VAR"));
    }
    if role == Role::Frozen && new.moment != Moment::Initial {
        return Err(new
            .place
            .error(format!("`{name}` is frozen"))
            .hint(format!("only `init({name})` can be assigned")));
    }
    let clashes = |old: &&Assigned| match (old.moment, new.moment) {
        (Moment::Next, Moment::Next) => old.owner == new.owner,
        (Moment::Initial, Moment::Next) | (Moment::Next, Moment::Initial) => false,
        _ => true,
    };
    if let Some(old) = earlier.iter().find(clashes) {
        let error = new.place.error(format!("`{}` is assigned twice", spelled(new.moment, name)));
        return Err(error.hint(format!(
            "`{}` is already assigned at line {}",
            spelled(old.moment, name),
            old.place.line()
        )));
    }
    earlier.push(new);
    Ok(())
}

/// As in NuSMV, a circular dependency that passes through `x :=` in the next state is a constraint,
/// not an error.
fn refuse_cycles(
    system: &TransitionSystem,
    assignments: &Assignments,
    running: &Running,
) -> Result<()> {
    let cycles = |next: &dyn Fn(VariableId) -> Option<TermId>| {
        let now = |id: VariableId| {
            system.variables[id.index()].initial.or(system.variables[id.index()].always)
        };
        cyclic_variables(&system.terms, now, next)
    };
    if cycles(&|id| system.variables[id.index()].next).is_empty() {
        return Ok(());
    }
    // Only one process moves at a time, so a circular dependency counts only if it lies within one
    // process.
    for &owner in running.keys() {
        let own = |id: VariableId| {
            let mut all = assignments.get(&id)?.iter();
            Some(
                all.find(|assigned| assigned.moment == Moment::Next && assigned.owner == owner)?
                    .set,
            )
        };
        if let Some(cycle) = cycles(&own).first() {
            return Err(circular(system, assignments, cycle));
        }
    }
    Ok(())
}

fn circular(system: &TransitionSystem, assignments: &Assignments, cycle: &[TermId]) -> Diagnostic {
    let members = cycle.iter().sorted().filter_map(|&id| {
        let (variable, moment) = match system.terms[id] {
            Term::Next(variable) => (variable, Moment::Next),
            Term::Variable(variable) => (variable, Moment::Initial),
            _ => return None,
        };
        let assigned = assignments
            .get(&variable)?
            .iter()
            .find(|each| each.moment == moment || each.moment == Moment::Always)?;
        Some((spelled(assigned.moment, &system.variables[variable.index()].name), &assigned.place))
    });
    let members: Vec<(String, &Location)> = members.take(20).collect();
    let error = members[0].1.error(format!("`{}` is assigned in terms of itself", members[0].0));
    error.hint(format!(
        "break the circular dependency through {}",
        members.iter().map(|member| &member.0).format(", ")
    ))
}
