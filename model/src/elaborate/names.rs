//! Resolves the names in expressions against the table of full names.

use std::sync::Arc;

use itertools::Itertools;

use super::Elaborator;
use crate::diagnostic::{Diagnostic, Result};
use crate::names::{Binding, Meaning, Progress, Scalar, Scope, in_component, qualified};
use crate::stack::deep;
use crate::syntax::{Expression, ExpressionId, name_hint};
use crate::value::Value;

impl Elaborator<'_> {
    /// The full name that an expression spells, declared or not; `None` if it is no name.
    pub(crate) fn spelled(&mut self, id: ExpressionId, scope: &Scope) -> Result<Option<String>> {
        deep(|| {
            Ok(match &scope.document.tree[id] {
                Expression::Name(name) if &**name == "self" => Some(scope.path.to_string()),
                Expression::Name(name) => Some(qualified(&scope.path, name)),
                Expression::Field(base, field) => {
                    self.referent(*base, scope)?.map(|base| qualified(&base, field))
                }
                Expression::Index(base, index) => {
                    let index = self.subscript(*index, scope)?;
                    match self.known_integer(index) {
                        Some(index) => {
                            self.referent(*base, scope)?.map(|base| format!("{base}[{index}]"))
                        }
                        None => None,
                    }
                }
                _ => None,
            })
        })
    }

    /// Like [`Self::spelled`], but a parameter is replaced by the name that was passed for it.
    pub(crate) fn referent(&mut self, id: ExpressionId, scope: &Scope) -> Result<Option<String>> {
        let Some(name) = self.spelled(id, scope)? else { return Ok(None) };
        let Some(Binding::Lazy { expression, scope: outer, is_parameter: true, .. }) =
            self.system.names.table.get(&name)
        else {
            return Ok(Some(name));
        };
        let (expression, outer) = (*expression, outer.clone());
        let marker = format!("{name} (as a name)");
        if self.open.contains(&marker) {
            return Err(self.circular(&name, id, scope));
        }
        self.open.push(marker);
        let actual = self.referent(expression, &outer);
        self.open.pop();
        Ok(actual?.or(Some(name)))
    }

    pub(super) fn subscript(&mut self, id: ExpressionId, scope: &Scope) -> Result<Scalar> {
        let key = (
            Arc::as_ptr(&scope.document).addr(),
            id,
            Arc::clone(&scope.path),
            self.stand_ins.is_some(),
        );
        if let Some(&known) = self.subscripts.get(&key) {
            return Ok(known);
        }
        let index = self.whole_number(id, scope)?;
        self.subscripts.insert(key, index);
        Ok(index)
    }

    /// The meaning of a name or a field.
    pub(super) fn named(&mut self, id: ExpressionId, scope: &Scope) -> Result<Meaning> {
        let written = match &scope.document.tree[id] {
            Expression::Name(name) => name.to_string(),
            _ => scope.document.tree.text(id),
        };
        let Some(mut name) = self.spelled(id, scope)? else {
            let hint = "only module instances have fields, and their subscripts must be constant";
            return Err(scope.error(id, format!("`{written}` is not a name")).hint(hint));
        };
        let names = &self.system.names;
        if !names.table.contains_key(&name) && names.table.contains_key(name.trim_matches('"')) {
            // Outside SMV, quotes are not part of the name.
            name = name.trim_matches('"').to_owned();
        }
        if !names.table.contains_key(&name)
            && let Some((component, own)) = name.split_once('.')
            && let quoted = in_component(component, own)
            && names.table.contains_key(&quoted)
        {
            // A product of models puts quotes around the names that NuSMV reserves.
            name = quoted;
        }
        let process = names
            .processes
            .get(written.as_str())
            .filter(|_| matches!(names.table.get(&name), None | Some(Binding::Instance)));
        match (names.constants.get(written.as_str()).or(process), names.table.get(&name)) {
            (Some(symbol), None | Some(Binding::Instance)) => {
                Ok(Meaning::Scalar(self.constant(Value::Symbol(symbol.clone()))))
            }
            (Some(_), Some(_)) => {
                let message = format!(
                    "`{written}` is ambiguous: it is declared, and also a value of an enumeration"
                );
                Err(scope.error(id, message).hint("rename one of them"))
            }
            // Symbols of other formats, such as a state named 0, may need quotes here.
            (None, None) if let Some(symbol) = names.constants.get(written.trim_matches('"')) => {
                Ok(Meaning::Scalar(self.constant(Value::Symbol(symbol.clone()))))
            }
            (None, _) => self.lookup(&name, id, scope)?.ok_or_else(|| self.unknown(id, scope)),
        }
    }

    pub fn unknown(&self, id: ExpressionId, scope: &Scope) -> Diagnostic {
        let written = scope.document.tree.text(id);
        let prefix = qualified(&scope.path, "");
        let names = &self.system.names;
        let local = names.table.keys().filter_map(|name| name.strip_prefix(&prefix));
        let error = scope.error(id, format!("unknown name `{written}`"));
        let error = error.hint("declare it, or see `kripkit info` for the names of the model");
        let is_declared = |name: &str| names.table.contains_key(&qualified(&scope.path, name));
        if let Some(hint) = name_hint(&written, is_declared) {
            return error.hint(hint);
        }
        if written.contains('-') && !written.contains(' ') {
            return error.hint("`-` can be part of a name; put spaces around a minus or `->`");
        }
        error.suggest(&written, local.chain(names.constants.iter().map(|constant| &**constant)))
    }

    /// The meaning of a full name, if it is declared. `id` is where it is used.
    pub(crate) fn lookup(
        &mut self,
        name: &str,
        id: ExpressionId,
        scope: &Scope,
    ) -> Result<Option<Meaning>> {
        if let Some(known) = self.stand_ins.as_ref().and_then(|meanings| meanings.get(name)) {
            return Ok(Some(known.clone()));
        }
        if let (Some(_), Some(Binding::Lazy { expression, scope: home, .. })) =
            (&self.stand_ins, self.system.names.table.get(name))
        {
            // A name without a placeholder is expanded, using the placeholders of the names in its
            // definition.
            let meaning = self.meaning(*expression, &home.clone())?;
            self.stand_ins.get_or_insert_default().insert(name.to_owned(), meaning.clone());
            return Ok(Some(meaning));
        }
        let (expression, home) = match self.system.names.table.get_mut(name) {
            None if !name.is_empty() => return Ok(None),
            None | Some(Binding::Instance) => {
                let message =
                    format!("`{}` is a module instance, not a value", scope.document.tree.text(id));
                return Err(scope
                    .error(id, message)
                    .hint("name one of its variables, after a dot"));
            }
            Some(Binding::Function(_)) if self.system.hardware.is_some() => {
                let error = scope.error(id, format!("`{name}` is a large memory, not a value"));
                return Err(error.hint(format!("name one of its words, as in `{name}[0]`")));
            }
            Some(Binding::Function(_)) => {
                let error = scope.error(id, format!("`{name}` is a function, not a value"));
                return Err(error.hint("give it its arguments, in brackets"));
            }
            Some(Binding::Variable(meaning) | Binding::Value(meaning)) => {
                return Ok(Some(meaning.clone()));
            }
            Some(Binding::Lazy { state: Progress::Done(meaning, mentions), .. }) => {
                let (meaning, mentions) = (meaning.clone(), *mentions);
                self.mention(mentions);
                return Ok(Some(meaning));
            }
            Some(Binding::Lazy { state: Progress::Open, .. }) => {
                return Err(self.circular(name, id, scope));
            }
            Some(Binding::Lazy { .. }) if let Some(error) = self.failures.get(name) => {
                return Err(error.clone());
            }
            Some(Binding::Lazy { expression, scope, state, .. }) => {
                *state = Progress::Open;
                (*expression, scope.clone())
            }
        };
        self.open.push(name.to_owned());
        let outer = std::mem::take(&mut self.mentions);
        let meaning = self.meaning(expression, &home);
        self.open.pop();
        if let Some(Binding::Lazy { state, .. }) = self.system.names.table.get_mut(name) {
            *state = meaning.as_ref().map_or(Progress::Waiting, |meaning| {
                Progress::Done(meaning.clone(), self.mentions)
            });
        }
        self.mention(outer);
        meaning
            .map(Some)
            .inspect_err(|error| drop(self.failures.insert(name.to_owned(), error.clone())))
    }

    /// A circular dependency is reported once, whichever of its definitions is reached first.
    fn circular(&mut self, name: &str, id: ExpressionId, scope: &Scope) -> Diagnostic {
        if let Some(known) = self.failures.get(name) {
            return known.clone();
        }
        let chain = self.open.iter().map(|open| open.trim_end_matches(" (as a name)"));
        let members: Vec<&str> = chain.skip_while(|&open| open != name).collect();
        let shown = members.iter().take(20).chain([&name]).format(" -> ");
        let error = scope.error(id, format!("`{name}` is defined in terms of itself"));
        let error = error.hint(format!("break the circular dependency {shown}"));
        self.failures.extend(members.iter().map(|&member| (member.to_owned(), error.clone())));
        error
    }
}
