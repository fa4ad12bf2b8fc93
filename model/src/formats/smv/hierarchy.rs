//! Expands the top module into its tree of instances.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::parser::unknown_type;
use crate::diagnostic::{Diagnostic, Errors, Result};
use crate::modules::{Instance, Item, Module};
use crate::names::{Binding, Names, Scope, qualified};
use crate::source::{Location, Span};
use crate::stack::deep;
use crate::syntax::Document;

/// The most declarations, assignments and constraints that all instances may have together.
const MAX_ITEMS: usize = 1 << 22;
const MAX_DEPTH: usize = 1000;

pub(super) struct Expansion<'a> {
    pub instances: Vec<Instance>,
    /// One for each instance.
    pub scopes: Vec<Scope>,
    /// Each with its instance, top to bottom, with instances and `ISA` expanded where they stand.
    pub items: Vec<(&'a Item, usize)>,
}

impl Expansion<'_> {
    pub(crate) fn scoped(&self) -> impl Iterator<Item = (&Item, &Scope)> {
        self.items.iter().map(|&(item, instance)| (item, &self.scopes[instance]))
    }
}

/// Starts at the module called `top`. Also enters instances and parameters in `names`.
pub(super) fn expand<'a>(
    document: &Arc<Document>,
    (modules, top): (&'a [Module], &str),
    names: &mut Names,
) -> Result<Expansion<'a>> {
    let mut by_name = FxHashMap::default();
    for (index, module) in modules.iter().enumerate() {
        if by_name.insert(module.name.as_str(), index).is_some() {
            let message = format!("the module `{}` is declared twice", module.name);
            return Err(document
                .source
                .error(module.span, message)
                .hint("rename or remove one of them"));
        }
    }
    let main = *by_name.get(top).ok_or_else(|| no_top(document, modules, top))?;
    if !modules[main].parameters.is_empty() {
        let error =
            document.source.error(modules[main].span, format!("`{top}` cannot have parameters"));
        return Err(error.hint("declare them as variables"));
    }
    let expansion = Expansion { instances: Vec::new(), scopes: Vec::new(), items: Vec::new() };
    let (open, errors) = (Vec::new(), Errors::default());
    let mut expander = Expander { document, modules, by_name, names, open, expansion, errors };
    if expander.size(main, &mut vec![None; modules.len()]) > MAX_ITEMS {
        return Err(expander.too_far(modules[main].span));
    }
    expander.add_instance(Instance { path: "".into(), module: main, parent: None, owner: 0 });
    expander.paste(main, 0, modules[main].span)?;
    expander.errors.finish().map(|()| expander.expansion)
}

fn no_top(document: &Document, modules: &[Module], top: &str) -> Diagnostic {
    let used = modules.iter().flat_map(|module| &module.items).filter_map(|item| match item {
        Item::Isa(module, _) | Item::Instance { module, .. } => Some(module),
        _ => None,
    });
    let used: FxHashSet<&String> = used.collect();
    let outermost =
        modules.iter().find(|module| module.parameters.is_empty() && !used.contains(&module.name));
    let hint = outermost.map_or("the model starts at `MODULE main`".to_owned(), |module| {
        format!("the model starts at `MODULE main`, or give --top {}", module.name)
    });
    let error = document.source.error(modules[0].span, format!("there is no module `{top}`"));
    error.hint(hint)
}

pub(super) fn enter(
    names: &mut Names,
    name: String,
    binding: Binding,
    place: &Location,
) -> Result<()> {
    match names.table.entry(name) {
        indexmap::map::Entry::Occupied(taken) => Err(place
            .error(format!("`{}` is declared twice", taken.key()))
            .hint("rename or remove one of them")),
        indexmap::map::Entry::Vacant(free) => {
            free.insert(binding);
            Ok(())
        }
    }
}

struct Expander<'a, 'b> {
    document: &'b Arc<Document>,
    modules: &'a [Module],
    by_name: FxHashMap<&'a str, usize>,
    names: &'b mut Names,
    /// The modules being expanded.
    open: Vec<usize>,
    expansion: Expansion<'a>,
    errors: Errors,
}

impl Expander<'_, '_> {
    fn error(&self, span: Span, message: String) -> Diagnostic {
        self.document.source.error(span, message)
    }

    fn too_far(&self, span: Span) -> Diagnostic {
        self.error(span, "the modules expand too far".to_owned()).hint(format!(
            "the limits are {MAX_DEPTH} levels and {MAX_ITEMS} declarations and constraints"
        ))
    }

    /// How many items a module expands to. Unknown and recursive modules are left to `paste`.
    fn size(&self, module: usize, known: &mut [Option<usize>]) -> usize {
        if let Some(size) = known[module] {
            return size;
        }
        known[module] = Some(0);
        let items = &self.modules[module].items;
        let inner = items.iter().filter_map(|item| match item {
            Item::Isa(module, _) | Item::Instance { module, .. } => self.by_name.get(&**module),
            _ => None,
        });
        let size = inner
            .map(|&inner| deep(|| self.size(inner, known)))
            .fold(items.len(), usize::saturating_add);
        known[module] = Some(size);
        size
    }

    fn add_instance(&mut self, instance: Instance) {
        self.expansion
            .scopes
            .push(Scope { document: Arc::clone(self.document), path: Arc::clone(&instance.path) });
        self.expansion.instances.push(instance);
    }

    fn find(&self, name: &str, span: Span, arguments: usize) -> Result<usize> {
        let Some(&index) = self.by_name.get(name) else {
            let modules = || self.by_name.keys().copied();
            let error = unknown_type(name, modules()).suggest(name, modules());
            return Err(error.at(self.document.source.at(span)));
        };
        let parameters = &self.modules[index].parameters;
        if parameters.len() != arguments {
            let error = self.error(
                span,
                format!(
                    "`{name}` is given {arguments} argument(s), but has {} parameter(s)",
                    parameters.len()
                ),
            );
            return Err(
                error.hint(format!("it is declared as `{name}({})`", parameters.join(", ")))
            );
        }
        Ok(index)
    }

    /// Adds the body of `module` to `instance`. `span` is what asked for it.
    fn paste(&mut self, module: usize, instance: usize, span: Span) -> Result<()> {
        let Module { name, items, .. } = &self.modules[module];
        if self.open.contains(&module) {
            return Err(self
                .error(span, format!("the module `{name}` contains itself"))
                .hint("modules cannot be recursive"));
        }
        if self.open.len() > MAX_DEPTH {
            return Err(self.too_far(span));
        }
        self.open.push(module);
        for item in items {
            self.expansion.items.push((item, instance));
            let outcome = deep(|| self.item(item, instance));
            self.errors.note(outcome)?;
        }
        self.open.pop();
        Ok(())
    }

    fn item(&mut self, item: &Item, parent: usize) -> Result<()> {
        match item {
            Item::Isa(module, span) => self.paste(self.find(module, *span, 0)?, parent, *span),
            Item::Instance { name, module, span, arguments, is_process } => {
                let module = self.find(module, *span, arguments.len())?;
                let outer = &self.expansion.scopes[parent];
                let path = qualified(&outer.path, &self.document.tree.text(*name));
                enter(self.names, path.clone(), Binding::Instance, &outer.location(*name))?;
                let header = self.document.source.at(self.modules[module].span);
                for (parameter, &argument) in self.modules[module].parameters.iter().zip(arguments)
                {
                    enter(
                        self.names,
                        qualified(&path, parameter),
                        Binding::lazy(argument, outer, true),
                        &header,
                    )?;
                }
                let instance = self.expansion.instances.len();
                let owner =
                    if *is_process { instance } else { self.expansion.instances[parent].owner };
                self.add_instance(Instance {
                    path: path.into(),
                    module,
                    parent: Some(parent),
                    owner,
                });
                self.paste(module, instance, *span)
            }
            _ => Ok(()),
        }
    }
}
