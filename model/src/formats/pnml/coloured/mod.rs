//! Unfolds a symmetric net, as the Model Checking Contest writes it, into a place/transition net.
//!
//! A place becomes one for each of its colours, and a transition one for each binding of its
//! variables that meets its guard.

mod sorts;
mod terms;

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::arcs::{Link, kind};
use super::labels::{identifier, label};
use super::{DECORATIONS, contents};
use crate::diagnostic::Result;
use crate::formats::xml::Element;
use crate::petri::{Net, Transition};
use crate::stack::deep;
use sorts::{Colour, Declarations, MOST_MEMBERS, Sort, unsupported};
use terms::Term;

/// The most bindings that are tried, and the most arcs that are made, in the whole net.
const MOST_EFFORT: usize = 1 << 24;

pub(super) fn is_coloured(net: Element<'_>) -> bool {
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    ["symmetric", "highlevel", "hlpn", "colo"].iter().any(|word| kind.contains(word))
        // TAPAAL exports them with the type of a place/transition net.
        || net.descendants().any(|own| own.name() == "place" && own.child("type").is_some_and(|own| own.child("structure").is_some()))
}

struct Unfolder<'a> {
    net: Net,
    declarations: Declarations<'a>,
    /// For each place, its sort and the position of its first colour.
    places: IndexMap<&'a str, (Sort, usize)>,
    /// Those of the places and transitions in the file.
    identifiers: IndexSet<&'a str>,
    effort: usize,
}

/// A transition, with what it takes to unfold it.
struct Folded<'a, 'b> {
    element: Element<'a>,
    sorts: Vec<Sort>,
    guards: Vec<&'b Term<'a>>,
    /// Each with its place, and whether it leaves that.
    arcs: &'b [(Term<'a>, &'a str, bool)],
}

fn only_with(element: Element<'_>, known: &[&str]) -> Result<()> {
    let others = || element.children().filter(|own| !DECORATIONS.contains(&own.name()));
    let repeated = others().duplicates_by(|own| own.name()).next();
    match (others().find(|own| !known.contains(&own.name())), repeated) {
        (Some(other), _) => Err(unsupported(other)),
        (_, Some(second)) => Err(second.error(format!("this is a second <{}>", second.name()))),
        _ => Ok(()),
    }
}

pub(super) fn unfold(container: Element<'_>) -> Result<Net> {
    let (elements, subprocesses) = contents(container)?;
    let known = ["place", "transition", "arc", "declaration"];
    let is_other =
        |own: &&Element<'_>| !known.contains(&own.name()) && !DECORATIONS.contains(&own.name());
    if let Some(&other) = elements.iter().filter(is_other).chain(subprocesses.values()).next() {
        return Err(unsupported(other));
    }
    let named = |name: &'static str| elements.iter().copied().filter(move |own| own.name() == name);
    let lists = named("declaration")
        .flat_map(Element::descendants)
        .filter(|own| own.name() == "declarations");
    let declarations = Declarations::read(&lists.flat_map(Element::children).collect_vec())?;
    let identifiers =
        named("place").chain(named("transition")).filter_map(|own| own.attribute("id")).collect();
    let mut unfolder = Unfolder {
        net: Net::default(),
        declarations,
        places: IndexMap::new(),
        identifiers,
        effort: 0,
    };
    let mut arcs: IndexMap<&str, Vec<Element<'_>>> = IndexMap::new();
    for element in named("place").chain(named("transition")) {
        let id = identifier(element)?;
        if unfolder.places.contains_key(id) || arcs.contains_key(id) {
            return Err(element.error(format!("the identifier `{id}` is used twice")));
        }
        if element.name() == "place" {
            unfolder.place(element, id)?
        } else {
            _ = arcs.insert(id, Vec::new())
        }
    }
    for arc in named("arc") {
        let ends = [arc.required("source")?, arc.required("target")?];
        let place = ends.iter().position(|end| unfolder.places.contains_key(end));
        let own = place.and_then(|place| arcs.get_mut(ends[1 - place]));
        own.ok_or_else(|| arc.error("an arc has to join a place and a transition"))?.push(arc);
    }
    named("transition")
        .zip(arcs.values())
        .try_for_each(|(element, arcs)| unfolder.transition(element, arcs))?;
    let labelled = named("place")
        .chain(named("transition"))
        .filter_map(|own| Some((label(own, "name")?.1, own.attribute("id")?)));
    unfolder.net.add_aliases(labelled);
    Ok(unfolder.net)
}

impl<'a> Unfolder<'a> {
    fn spend(&mut self, element: Element<'_>, effort: usize) -> Result<()> {
        self.effort += effort;
        match self.effort > MOST_EFFORT
            || self.net.places.len().max(self.net.transitions.len()) > MOST_MEMBERS
        {
            true => Err(element
                .error("the net is too large to unfold")
                .hint("give its sorts fewer members")),
            false => Ok(()),
        }
    }

    /// A name that no node has yet, for one colour or binding.
    fn fresh(&self, element: Element<'_>, suffix: &str) -> Result<String> {
        let plain = format!(
            "{}{}",
            identifier(element)?,
            suffix.replace(|own: char| own == '"' || own.is_control(), "_")
        );
        let mut spellings = std::iter::successors(Some(plain), |own| Some(format!("{own}_")));
        Ok(spellings
            .find(|own| {
                (suffix.is_empty() || !self.identifiers.contains(own.as_str()))
                    && !self.net.places.contains(own)
                    && !self.net.transitions.contains_key(own)
            })
            .unwrap_or_default())
    }

    fn place(&mut self, element: Element<'a>, id: &'a str) -> Result<()> {
        only_with(element, &["type", "hlinitialMarking"])?;
        let structure = element.child("type").and_then(|own| own.child("structure"));
        let structure = structure
            .ok_or_else(|| element.error(format!("`{id}` has no <type> with a <structure>")))?;
        let (sort, first) =
            (self.declarations.sort(structure.only_child()?)?, self.net.places.len());
        for colour in self.declarations.colours(&sort) {
            self.net.places.insert(self.fresh(element, &self.declarations.suffix(&colour))?);
            self.spend(element, 1)?;
        }
        self.net.initial.resize(self.net.places.len(), 0);
        self.net.capacities.resize(self.net.places.len(), None);
        self.net.unfolded_places.insert(id.to_owned(), first..self.net.places.len());
        self.places.insert(id, (sort, first));
        if let Some(marking) = element.child("hlinitialMarking") {
            let term = Term::of_label(marking, &mut self.declarations, &mut IndexSet::new())?;
            if term.depth > 0 {
                return Err(marking.error("an initial marking cannot have a variable"));
            }
            self.tokens(&term, id, &[])?
                .into_iter()
                .for_each(|(place, count)| self.net.initial[place] = count);
        }
        Ok(())
    }

    /// The value of a term, by the places that one has been unfolded into.
    fn tokens(
        &self,
        term: &Term<'_>,
        place: &str,
        binding: &[Colour],
    ) -> Result<Vec<(usize, i64)>> {
        let (sort, first) = &self.places[place];
        let located =
            |(colour, count): (Colour, i64)| match self.declarations.position(sort, &colour) {
                _ if count > i32::MAX.into() => {
                    Err(term.element.error("this is more tokens than 32 bits hold"))
                }
                Some(position) => Ok((first + position, count)),
                None => {
                    Err(term.element.error(format!("this has a colour that `{place}` cannot hold")))
                }
            };
        term.multiset(&self.declarations, binding)?.into_iter().map(located).collect()
    }

    fn transition(&mut self, element: Element<'a>, arcs: &[Element<'a>]) -> Result<()> {
        only_with(element, &["condition"])?;
        // The guard's variables come first, so that it rules bindings out early.
        let (variables, mut terms) = (&mut IndexSet::new(), Vec::new());
        let guard = element
            .child("condition")
            .map(|own| Term::of_label(own, &mut self.declarations, variables))
            .transpose()?;
        for &arc in arcs {
            only_with(arc, &["hlinscription", "type"])?;
            let inscription = arc.child("hlinscription").filter(|_| kind(arc) == "normal");
            let inscription = inscription.ok_or_else(|| {
                arc.error(
                    "an arc of a coloured net has to be a normal one, with an <hlinscription>",
                )
            })?;
            let is_input = self.places.contains_key(arc.required("source")?);
            let place = arc.required(if is_input { "source" } else { "target" })?;
            terms.push((
                Term::of_label(inscription, &mut self.declarations, variables)?,
                place,
                is_input,
            ));
        }
        let sorts = variables.iter().map(|own| self.declarations.variables[own].clone()).collect();
        let (guards, first) =
            (guard.iter().flat_map(Term::conjuncts).collect(), self.net.transitions.len());
        self.bind(&Folded { element, sorts, guards, arcs: &terms }, &mut Vec::new())?;
        self.net
            .unfolded_transitions
            .insert(identifier(element)?.to_owned(), first..self.net.transitions.len());
        Ok(())
    }

    /// Adds a transition for each way to complete a binding.
    fn bind(&mut self, folded: &Folded<'a, '_>, binding: &mut Vec<Colour>) -> Result<()> {
        self.spend(folded.element, 1)?;
        for guard in folded.guards.iter().filter(|own| own.depth == binding.len()) {
            if !guard.holds(&self.declarations, binding)? {
                return Ok(());
            }
        }
        if let Some(sort) = folded.sorts.get(binding.len()) {
            for colour in self.declarations.colours(sort) {
                binding.push(colour);
                deep(|| self.bind(folded, binding))?;
                binding.pop();
            }
            return Ok(());
        }
        let (mut links, mut transition) = (BTreeMap::<usize, Link>::new(), Transition::default());
        for (term, place, is_input) in folded.arcs {
            for (place, count) in self.tokens(term, place, binding)? {
                links.entry(place).or_default().add_as(term.element, "normal", count, *is_input)?;
            }
        }
        self.spend(folded.element, links.len())?;
        links.into_iter().for_each(|(place, link)| link.attach(place, None, &mut transition));
        let name = self.fresh(folded.element, &self.declarations.suffix(&binding.concat()))?;
        self.net.transitions.insert(name, transition);
        Ok(())
    }
}
