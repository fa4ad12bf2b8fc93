//! The mutants of a Kripke structure, each with one edge, label, initial state or constraint changed.

use std::sync::Arc;

use itertools::Itertools;

use super::draft::{Draft, Name};
use super::{json, kst, text};
use crate::diagnostic::Result;
use crate::explicit::Kripke;
use crate::formats::Format;
use crate::formats::mutant::{Mutant, Mutated, Slip};
use crate::source::{Source, Span};

#[derive(Clone, Copy)]
enum Change {
    /// An edge, by its number, gets another target or is dropped.
    Edge(usize, Option<u32>),
    /// A label is added to a state, or taken from it.
    Label(usize, u32),
    /// Likewise an initial state, by its position, is replaced or dropped.
    Initial(usize, Option<u32>),
    Justice(usize),
    Compassion(usize),
}

impl Change {
    fn apply(self, kripke: &mut Kripke) {
        match self {
            Change::Edge(edge, target) => {
                let old = &kripke.successors;
                let row = |state| {
                    let edges = old.edges(state).zip(old.successors(state));
                    edges.filter_map(move |(own, &to)| if own == edge { target } else { Some(to) })
                };
                kripke.successors = (0..old.node_count()).map(row).collect();
                if target.is_none() {
                    kripke.actions.remove(edge);
                }
            }
            Change::Label(label, state) => {
                let holds = &mut kripke.labels[label].holds;
                match holds.binary_search(&state) {
                    Ok(position) => drop(holds.remove(position)),
                    Err(position) => holds.insert(position, state),
                }
            }
            Change::Initial(position, other) => {
                drop(kripke.initial.splice(position..=position, other))
            }
            Change::Justice(position) => drop(kripke.justice.remove(position)),
            Change::Compassion(position) => drop(kripke.compassion.remove(position)),
        }
    }
}

struct Lister<'a> {
    kripke: Arc<Kripke>,
    /// Empty for a format that keeps no positions.
    draft: Draft<'a>,
    /// For each state.
    labels: Vec<Vec<usize>>,
    found: Vec<Mutant>,
}

pub(crate) fn mutants(
    kripke: &Kripke,
    (format, source): (Format, &Arc<Source>),
    most: usize,
) -> Result<Vec<Mutant>> {
    let draft = match format {
        Format::Kripke => text::draft(source)?,
        Format::KripkeJson => json::draft(source)?,
        Format::Kst => kst::draft(source)?,
        _ => Draft::default(),
    };
    let mut labels = vec![Vec::new(); kripke.states.len()];
    for (index, label) in kripke.labels.values().enumerate() {
        label.holds.iter().for_each(|&state| labels[state as usize].push(index));
    }
    let mut lister = Lister { kripke: Arc::new(kripke.clone()), draft, labels, found: Vec::new() };
    lister.fairness(kripke);
    for state in 0..kripke.states.len() {
        if lister.found.len() < most {
            lister.edges(kripke, state);
            lister.labels(kripke, state);
        }
    }
    (0..kripke.initial.len().min(most)).for_each(|position| lister.initial(kripke, position));
    Ok(lister.found)
}

/// The first state after this one, going round, that is not among `taken`.
fn another(kripke: &Kripke, state: u32, taken: &[u32]) -> Option<u32> {
    (state..kripke.states.len() as u32).chain(0..state).find(|other| !taken.contains(other))
}

fn span_among<'a>(mut names: impl Iterator<Item = &'a Name<'a>>, wanted: &str) -> Option<Span> {
    names.find(|name| name.text == wanted).map(|name| name.span)
}

impl Lister<'_> {
    fn add(
        &mut self,
        (slip, change): (Slip, Change),
        description: String,
        span: Option<Span>,
        subjects: Vec<usize>,
    ) {
        let kripke = Arc::clone(&self.kripke);
        let make = Box::new(move || {
            let mut kripke = Kripke::clone(&kripke);
            change.apply(&mut kripke);
            Ok(Mutated::Kripke(kripke.into()))
        });
        self.found.push(Mutant { slip, description, span, subjects: subjects.into(), make });
    }

    fn labels_of(&self, states: [u32; 2]) -> Vec<usize> {
        states.iter().flat_map(|&state| &self.labels[state as usize]).copied().collect()
    }

    fn edges(&mut self, kripke: &Kripke, state: usize) {
        let (name, targets) = (&kripke.states[state], kripke.successors.successors(state));
        for (edge, &target) in kripke.successors.edges(state).zip(targets) {
            let (to, action) = (&kripke.states[target as usize], &kripke.actions[edge]);
            let span = self.draft.states.get(state).and_then(|own| {
                span_among(own.edges.iter().filter(|own| own.1 == *action).map(|own| &own.0), to)
            });
            let action = action.iter().map(|action| format!(" `{action}`")).join("");
            let subject = format!("the edge{action} from `{name}` to `{to}`");
            let subjects = self.labels_of([state as u32, target]);
            let dropped = (Slip::Choice, Change::Edge(edge, None));
            self.add(dropped, format!("{subject} is dropped"), span, subjects.clone());
            if let Some(other) = another(kripke, target, targets) {
                let description = format!("{subject} leads to `{}`", kripke.states[other as usize]);
                self.add(
                    (Slip::Operand, Change::Edge(edge, Some(other))),
                    description,
                    span,
                    subjects,
                );
            }
        }
    }

    fn labels(&mut self, kripke: &Kripke, state: usize) {
        let name = &kripke.states[state];
        for (index, (atom, label)) in kripke.labels.iter().enumerate() {
            if label.undecided.binary_search(&(state as u32)).is_ok() {
                continue;
            }
            let span = self.draft.states.get(state).map(|own| {
                span_among(own.labels.iter().map(|own| &own.0), atom).unwrap_or(own.name.span)
            });
            let verb = if self.labels[state].contains(&index) { "loses" } else { "gains" };
            let change = (Slip::Constant, Change::Label(index, state as u32));
            self.add(change, format!("`{name}` {verb} the label `{atom}`"), span, vec![index]);
        }
    }

    fn initial(&mut self, kripke: &Kripke, position: usize) {
        let state = kripke.initial[position];
        let name = &kripke.states[state as usize];
        let declared = self.draft.states.get(state as usize).map(|own| own.name.span);
        let span = span_among(self.draft.initial.iter(), name).or(declared);
        let other = match kripke.initial.len() {
            1 => another(kripke, state, &[state]),
            _ => None,
        };
        let description = match other {
            Some(other) => {
                format!("`{}` is initial instead of `{name}`", kripke.states[other as usize])
            }
            None if kripke.initial.len() > 1 => format!("`{name}` is not initial"),
            None => return,
        };
        let subjects = self.labels_of([state, other.unwrap_or(state)]);
        self.add((Slip::Initial, Change::Initial(position, other)), description, span, subjects);
    }

    fn fairness(&mut self, kripke: &Kripke) {
        for (position, condition) in kripke.justice.iter().enumerate() {
            let span = self.draft.justice.get(position).map(|place| place.span);
            let description = format!("the fairness constraint `{}` is dropped", condition.text);
            let subjects = condition.formula.atoms().copied().collect();
            self.add((Slip::Fairness, Change::Justice(position)), description, span, subjects);
        }
        for (position, pair) in kripke.compassion.iter().enumerate() {
            let span = self.draft.compassion.get(position).map(|places| places[0].span);
            let texts = pair.iter().map(|condition| &condition.text).format(", ");
            let description = format!("the compassion constraint `{texts}` is dropped");
            let subjects = pair.iter().flat_map(|own| own.formula.atoms()).copied().collect();
            self.add((Slip::Fairness, Change::Compassion(position)), description, span, subjects);
        }
    }
}
