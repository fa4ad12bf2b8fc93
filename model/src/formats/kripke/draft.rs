//! A structure as a file spells it, before its names are resolved.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Errors, Result};
use crate::explicit::{Condition, DeadEnds, Kripke};
use crate::property::{Goal, Kind, PropertyText};
use crate::source::{Location, Source, Span};

#[derive(Clone)]
pub(crate) struct Name<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

pub(crate) struct StateDraft<'a> {
    pub name: Name<'a>,
    /// Each with whether it is undecided.
    pub labels: Vec<(Name<'a>, bool)>,
    /// Each with its action.
    pub edges: Vec<(Name<'a>, Option<Box<str>>)>,
}

#[derive(Default)]
pub(crate) struct Draft<'a> {
    pub states: Vec<StateDraft<'a>>,
    /// With none, every state is initial.
    pub initial: Vec<Name<'a>>,
    pub atoms: Vec<Name<'a>>,
    pub justice: Vec<Location>,
    pub compassion: Vec<[Location; 2]>,
    pub dead_ends: Option<Name<'a>>,
    pub properties: Vec<PropertyText>,
}

impl Draft<'_> {
    pub fn resolve(mut self, source: &Arc<Source>) -> Result<Kripke> {
        let states = std::mem::take(&mut self.states);
        let names = states.iter().map(|state| state.name.clone()).collect_vec();
        self.resolve_with(&names, states, source)
    }

    /// Likewise with other states, which have these `names` and need not be in memory all at once.
    pub fn resolve_with<'a>(
        self,
        names: &[Name<'_>],
        states: impl IntoIterator<Item = StateDraft<'a>>,
        source: &Arc<Source>,
    ) -> Result<Kripke> {
        if names.is_empty() {
            return Err(source
                .error(Span::default(), "there are no states")
                .hint("declare one, as in `idle: ready -> idle`"));
        }
        let mut numbers: FxHashMap<&str, u32> = FxHashMap::default();
        numbers.reserve(names.len());
        for (name, number) in names.iter().zip(0..) {
            if let Some(first) = numbers.insert(&name.text, number) {
                let line = source.at(names[first as usize].span).line();
                let error =
                    source.error(name.span, format!("the state `{}` is declared twice", name.text));
                return Err(error.hint(format!("merge this with line {line}")));
            }
        }
        let number = |name: &Name<'_>| {
            numbers.get(&*name.text).copied().ok_or_else(|| {
                let error = source.error(name.span, format!("unknown state `{}`", name.text));
                error
                    .hint("every state needs a declaration of its own")
                    .suggest(&name.text, numbers.keys().copied())
            })
        };
        let (mut kripke, mut errors) = (Kripke::default(), Errors::default());
        kripke.states = names.iter().map(|name| name.text.to_string()).collect();
        let mut seen = FxHashSet::default();
        for (state, own) in states.into_iter().zip(0..) {
            errors.note(label(&mut kripke, own, &state.labels, source))?;
            let edges =
                state.edges.into_iter().map(|(target, action)| Ok((number(&target)?, action)));
            let mut edges = errors.note(Errors::gather(edges))?.unwrap_or_default();
            edges.retain(|edge| seen.insert(edge.clone()));
            edges.iter().for_each(|edge| _ = seen.remove(edge));
            kripke.successors.push(edges.iter().map(|edge| edge.0));
            kripke.actions.extend(edges.into_iter().map(|edge| edge.1));
        }
        for atom in &self.atoms {
            kripke.labels.entry(atom.text.to_string()).or_default();
        }
        kripke.initial = match self.initial.is_empty() {
            true => (0..names.len() as u32).collect(),
            false => {
                let listed = errors.note(Errors::gather(self.initial.iter().map(number)))?;
                listed.into_iter().flatten().unique().collect()
            }
        };
        errors.note(self.resolve_formulas(&mut kripke, source))?;
        errors.finish().map(|()| kripke)
    }

    fn resolve_formulas(&self, kripke: &mut Kripke, source: &Arc<Source>) -> Result<()> {
        if let Some(Name { text, span }) = &self.dead_ends {
            let unknown = || {
                source
                    .error(*span, format!("`{text}` is not a way to treat deadlocks"))
                    .hint("write `ignore`, `repeat` or `stop`")
            };
            kripke.dead_ends = Some(
                DeadEnds::ALL.into_iter().find(|mode| mode.name() == text).ok_or_else(unknown)?,
            );
        }
        let mut errors = Errors::default();
        let justice = Errors::gather(self.justice.iter().map(|place| condition(kripke, place)));
        kripke.justice = errors.note(justice)?.unwrap_or_default();
        let pair = |[first, second]: &[Location; 2]| {
            Ok([condition(kripke, first)?, condition(kripke, second)?])
        };
        let compassion = Errors::gather(self.compassion.iter().map(pair));
        kripke.compassion = errors.note(compassion)?.unwrap_or_default();
        let mut names = FxHashSet::default();
        if let Some(repeated) = self
            .properties
            .iter()
            .find(|property| property.name.as_ref().is_some_and(|name| !names.insert(name)))
        {
            let error = repeated.formula.error("an earlier property has the same name");
            errors.note::<()>(Err(error.hint("rename one of them")))?;
        }
        kripke.properties = errors.note(kripke.bind(&self.properties))?.unwrap_or_default();
        errors.finish()
    }
}

fn label(
    kripke: &mut Kripke,
    state: u32,
    labels: &[(Name<'_>, bool)],
    source: &Arc<Source>,
) -> Result<()> {
    for (name, undecided) in labels {
        let index = kripke.labels.get_index_of(&*name.text);
        let index = index.unwrap_or_else(|| {
            kripke.labels.insert_full(name.text.to_string(), Default::default()).0
        });
        let label = &mut kripke.labels[index];
        let (own, other) = if *undecided {
            (&mut label.undecided, &label.holds)
        } else {
            (&mut label.holds, &label.undecided)
        };
        if other.last() == Some(&state) {
            return Err(source
                .error(name.span, format!("`{}` is both true and undecided here", name.text))
                .hint("keep one of the two"));
        }
        if own.last() != Some(&state) {
            own.push(state);
        }
    }
    Ok(())
}

fn condition(kripke: &Kripke, place: &Location) -> Result<Condition> {
    let property = kripke.bind(&[PropertyText::new(None, place.clone())])?.remove(0);
    match property.goal {
        Goal::Formula(formula) if property.kind == Kind::Ltl && formula.is_propositional() => {
            Ok(Condition { text: property.text, formula })
        }
        _ => Err(place
            .error("a fairness constraint cannot have temporal operators")
            .hint("it already means \"infinitely often\"")),
    }
}
