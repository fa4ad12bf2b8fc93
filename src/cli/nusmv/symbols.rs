//! The variables and DEFINEs that a trace shows, in NuSMV's order.

use itertools::Itertools;
use kripkit_model::deep;
use kripkit_model::definitions::Excerpt;
use kripkit_model::smv::{Item, ModuleTree};
use kripkit_model::system::{Role, TransitionSystem};
use kripkit_model::term::TermId;
use kripkit_model::value::Value;
use rustc_hash::FxHashMap;

/// The values of a model's variables at a step, as far as they are known.
pub(super) type Values = Vec<Option<Value>>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Section {
    State,
    /// What reads both the state and the inputs, or the next state.
    Combinatorial,
    Input,
}

pub(super) struct Symbol {
    pub name: String,
    pub section: Section,
    /// Unless it is a DEFINE or is shown as one: the position of the variable.
    pub variable: Option<usize>,
    pub reads_next: bool,
    term: TermId,
}

pub(super) struct Symbols {
    pub list: Vec<Symbol>,
    /// For the DEFINEs of the state, and for the others.
    excerpts: [Excerpt; 2],
}

impl Symbols {
    /// A variable with one value counts as a DEFINE unless the shell `keeps_constants`.
    pub fn of(system: &TransitionSystem, keeps_constants: bool) -> Self {
        let variables = system.variables.iter().enumerate().map(|(position, own)| Symbol {
            name: own.name.clone(),
            section: if own.role == Role::Input { Section::Input } else { Section::State },
            variable: Some(position).filter(|_| keeps_constants || own.domain.width() > 0),
            reads_next: false,
            term: own.term,
        });
        let defines = system.defines().into_iter().map(|own| (own.term(), own.name));
        let is_running = |name: &str| {
            system.has_name("_process_selector_") && name.rsplit('.').next() == Some("running")
        };
        let running = system
            .definitions()
            .filter(|own| is_running(own.0))
            .map(|own| (own.1, own.0.to_owned()));
        let reads_state = reads_state(system);
        let defines = defines.chain(running).map(|(term, name)| {
            let facts = system.terms.facts(term);
            let section = match facts.reads_input {
                _ if facts.reads_next => Section::Combinatorial,
                true if reads_state[term.index()] => Section::Combinatorial,
                true => Section::Input,
                false => Section::State,
            };
            Symbol { name, section, variable: None, reads_next: facts.reads_next, term }
        });
        let ranks = system.modules.as_deref().map(ranks).unwrap_or_default();
        let rank = |symbol: &Symbol| match symbol.variable {
            Some(position) => usize::from(system.variables[position].role != Role::Frozen),
            None => {
                let arrays = symbol.name.match_indices('[').map(|own| &symbol.name[..own.0]);
                arrays
                    .chain([&*symbol.name])
                    .filter_map(|name| ranks.get(name).copied())
                    .next_back()
                    .unwrap_or(usize::MAX)
            }
        };
        let mut list = variables.chain(defines).collect_vec();
        list.sort_by_cached_key(|own| {
            (own.section, own.variable.is_none(), own.reads_next, rank(own))
        });
        let excerpts = [true, false].map(|is_state| {
            let defines = list.iter().filter(|own| {
                own.variable.is_none() && (own.section == Section::State) == is_state
            });
            Excerpt::new(system, &defines.map(|own| own.term).collect_vec())
        });
        Self { list, excerpts }
    }

    /// The value of each symbol at a step. Only those of the state have one at the last.
    pub fn values(&self, now: &Values, next: Option<&Values>) -> Values {
        let read = |excerpt: &Excerpt, values: &Values| -> Option<Vec<Value>> {
            excerpt.variables.iter().map(|&variable| values[variable].clone()).collect()
        };
        let [of_state, of_step] = &self.excerpts;
        let of_state = read(of_state, now).map(|now| of_state.evaluate(&now, None));
        let of_step = next.zip(read(of_step, now)).map(|(next, known)| {
            // No expression reads the inputs of the next step, which may not be there.
            let later = of_step.variables.iter().zip(&known);
            let later =
                later.map(|(&variable, own)| next[variable].as_ref().unwrap_or(own).clone());
            of_step.evaluate(&known, Some(&later.collect_vec()))
        });
        let [mut of_state, mut of_step] =
            [of_state, of_step].map(|values| values.into_iter().flatten());
        let value = |symbol: &Symbol| match (symbol.variable, symbol.section) {
            (Some(variable), Section::State) => now[variable].clone(),
            (Some(variable), _) => next.and(now[variable].clone()),
            (None, Section::State) => of_state.next().flatten(),
            (None, _) => of_step.next().flatten(),
        };
        self.list.iter().map(value).collect()
    }
}

/// For each term, whether it reads a variable that is no input.
fn reads_state(system: &TransitionSystem) -> Vec<bool> {
    let mut reads = vec![false; system.terms.count()];
    system.variables.iter().for_each(|own| reads[own.term.index()] = own.role != Role::Input);
    for id in system.terms.ids() {
        reads[id.index()] |= system.terms[id].operands().any(|operand| reads[operand.index()]);
    }
    reads
}

/// The position of each declared name. NuSMV takes a module's DEFINE sections first, each from its
/// end, and then its variables and instances.
fn ranks(tree: &ModuleTree) -> FxHashMap<String, usize> {
    let mut names = Vec::new();
    declared(tree, tree.instances[0].module, "", &mut names);
    names.into_iter().zip(0..).collect()
}

fn declared(tree: &ModuleTree, module: usize, prefix: &str, names: &mut Vec<String>) {
    let (syntax, items) = (&tree.document.tree, &tree.modules[module].items);
    let (mut section, mut end) = (names.len(), 0);
    for item in items {
        let &Item::Define { name, value } = item else { continue };
        let gap =
            tree.document.source.text.get(end..syntax.span(name).range().start).unwrap_or_default();
        if gap
            .lines()
            .any(|line| line.split("--").next().is_some_and(|code| code.contains("DEFINE")))
        {
            names[section..].reverse();
            section = names.len();
        }
        names.push(format!("{prefix}{}", syntax.text(name)));
        end = syntax.span(value).range().end;
    }
    names[section..].reverse();
    for item in items {
        let (inner, prefix) = match item {
            Item::Instance { name, module, .. } => {
                (module, format!("{prefix}{}.", syntax.text(*name)))
            }
            Item::Isa(module, _) => (module, prefix.to_owned()),
            Item::Variable { name, .. } => {
                names.push(format!("{prefix}{}", syntax.text(*name)));
                continue;
            }
            _ => continue,
        };
        if let Some(inner) = tree.modules.iter().position(|own| own.name == *inner) {
            deep(|| declared(tree, inner, &prefix, names));
        }
    }
}
