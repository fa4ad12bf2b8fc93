//! Reads PNML.

mod arcs;
mod coloured;
mod extensions;
mod labels;
mod mutants;
mod tapaal;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Remark, Result};
use crate::formats::xml::{Document, Element};
use crate::petri::{Net, Transition};
use crate::source::Source;
use arcs::{Link, weight};
use extensions::{is_subprocess, priority, refuse_foreign_priorities, refuse_unsupported};
use labels::{coloured, identifier, label, tokens};
pub(super) use mutants::mutants;

/// Elements that say nothing about behaviour. What a tool hides in its own is looked at separately.
const DECORATIONS: [&str; 6] =
    ["name", "graphics", "toolspecific", "orientation", "arcpath", "labels"];
const COLOURS: [&str; 5] =
    ["declaration", "hlinitialMarking", "hlinscription", "condition", "colortype"];

#[derive(Clone, Copy)]
enum NetNode<'a> {
    Place(usize),
    Transition(usize),
    Reference(&'a str),
}

/// What a net or the page of a subprocess holds.
struct Scope<'a> {
    container: Element<'a>,
    /// The places around a subprocess, which its page declares again.
    boundary: BTreeSet<&'a str>,
}

#[derive(Default)]
struct Reader<'a> {
    net: Net,
    nodes: FxHashMap<&'a str, NetNode<'a>>,
    labels: Vec<(&'a str, &'a str)>,
    places: Vec<Element<'a>>,
    transitions: Vec<Element<'a>>,
    /// Each with its weight.
    arcs: Vec<(Element<'a>, i64)>,
    ignored: BTreeSet<&'a str>,
    remarks: Vec<Remark>,
}

pub fn read(source: &Arc<Source>) -> Result<(Net, Vec<Remark>)> {
    let document = Document::read(source)?;
    let root = document.root("pnml")?;
    if tapaal::is_tapaal(root) {
        return tapaal::read(root);
    }
    match only_net(root)? {
        net if coloured::is_coloured(net) => Ok((coloured::unfold(net)?, Vec::new())),
        _ => elements(&document)?.finish(),
    }
}

fn only_net(root: Element<'_>) -> Result<Element<'_>> {
    let mut nets = root.children().filter(|child| child.name() == "net");
    let net = nets.next().ok_or_else(|| root.error("this file holds no <net>"))?;
    match nets.next() {
        Some(second) => {
            Err(second.error("this is a second net").hint("give each net a file of its own"))
        }
        None => Ok(net),
    }
}

/// A reader that has all nodes and arcs of a place/transition net, and has yet to connect them.
fn elements(document: &Document) -> Result<Reader<'_>> {
    let net = only_net(document.root("pnml")?)?;
    let mut reader = Reader::default();
    let mut scopes = VecDeque::from([Scope { container: net, boundary: BTreeSet::new() }]);
    while let Some(scope) = scopes.pop_front() {
        scopes.extend(reader.scope(scope)?);
    }
    Ok(reader)
}

/// The elements in a net and on its ordinary pages, and by identifier the pages of subprocesses.
/// WoPeD gives such a page the identifier of its transition, and puts a `<net>` in it.
fn contents(container: Element<'_>) -> Result<(Vec<Element<'_>>, BTreeMap<&str, Element<'_>>)> {
    let (mut elements, mut subprocesses) = (Vec::new(), BTreeMap::new());
    let (mut pending, mut marked) = (vec![container], FxHashSet::default());
    while let Some(element) = pending.pop() {
        let is_outermost = element.span() == container.span();
        if !is_outermost && element.name() != "page" {
            elements.push(element);
            continue;
        }
        let id = element.attribute("id").unwrap_or_default();
        if !is_outermost && (element.child("net").is_some() || marked.contains(id)) {
            if subprocesses.insert(id, element).is_some() {
                return Err(element.error(format!("the subprocess `{id}` has a second page")));
            }
            continue;
        }
        refuse_unsupported(element)?;
        let transitions = element.children().filter(|child| child.name() == "transition");
        marked.extend(
            transitions.filter(|&own| is_subprocess(own)).flat_map(|own| own.attribute("id")),
        );
        pending.extend(element.children().rev());
    }
    Ok((elements, subprocesses))
}

impl<'a> Reader<'a> {
    /// Reads the nodes of a scope, and returns its subprocesses. Each takes its transition's place.
    fn scope(&mut self, Scope { container, mut boundary }: Scope<'a>) -> Result<Vec<Scope<'a>>> {
        let (elements, mut pages) = contents(container)?;
        let transitions = elements.iter().filter(|element| element.name() == "transition");
        let transitions: FxHashSet<&str> =
            transitions.flat_map(|own| own.attribute("id")).collect();
        if let Some((id, page)) = pages.iter().find(|page| !transitions.contains(page.0)) {
            let error = page.error(format!("there is no transition `{id}` for this subprocess"));
            return Err(error.suggest(id, transitions));
        }
        // A subprocess whose page is empty stays a single transition.
        pages.retain(|_, page| page.descendants().any(|own| own.name() == "transition"));
        let mut inner = BTreeMap::new();
        for (&id, &page) in &pages {
            let container = if page.child("net").is_some() { self.net_on(page)? } else { page };
            inner.insert(id, Scope { container, boundary: BTreeSet::new() });
        }
        for element in elements {
            let id = element.attribute("id").unwrap_or_default();
            match element.name() {
                "arc" => self.arc(element, &mut inner)?,
                "place" if boundary.remove(id) => self.boundary_place(element, id)?,
                "transition" if inner.contains_key(id) => refuse_unsupported(element)?,
                "place" | "transition" | "referencePlace" | "referenceTransition" => {
                    self.node(element)?
                }
                _ => self.pass_over([element], &[])?,
            }
        }
        match boundary.first() {
            Some(place) => Err(container
                .error(format!(
                    "this subprocess lacks `{place}`, which its transition is joined to"
                ))
                .hint("a subprocess begins and ends at the places around its transition")),
            None => Ok(inner.into_values().collect()),
        }
    }

    fn net_on(&mut self, page: Element<'a>) -> Result<Element<'a>> {
        self.pass_over(page.children(), &["net"])?;
        Ok(page.child("net").unwrap_or(page))
    }

    fn arc(
        &mut self,
        arc: Element<'a>,
        subprocesses: &mut BTreeMap<&str, Scope<'a>>,
    ) -> Result<()> {
        refuse_unsupported(arc)?;
        self.pass_over(arc.children(), &["inscription", "weight", "type", "arctype"])?;
        let (source, target) = (arc.required("source")?, arc.required("target")?);
        let (own, place) =
            if subprocesses.contains_key(source) { (source, target) } else { (target, source) };
        let Some(subprocess) = subprocesses.get_mut(own) else {
            self.arcs.push((arc, weight(arc)?));
            return Ok(());
        };
        let mut link = Link::default();
        link.add(arc, weight(arc)?, own == target)?;
        if !link.is_plain() {
            return Err(arc.error("an arc of a subprocess has to be a normal one of weight 1"));
        }
        subprocess.boundary.insert(place);
        Ok(())
    }

    /// The copy on a subprocess's page may have a token, with which its author tried it alone.
    fn boundary_place(&mut self, copy: Element<'a>, id: &str) -> Result<()> {
        let Some(place) = self.net.places.get_index_of(id) else {
            return Err(copy.error(format!("the net around this subprocess has no place `{id}`")));
        };
        let count = tokens(copy, "initialMarking")?.unwrap_or(0);
        self.remarks.extend((count != 0 && count != self.net.initial[place]).then(|| Remark {
            code: "ignored",
            message: format!("`{id}` starts with the tokens that it has outside its subprocess"),
        }));
        Ok(())
    }

    /// Takes note of the elements that are not `known`.
    fn pass_over(
        &mut self,
        elements: impl IntoIterator<Item = Element<'a>>,
        known: &[&str],
    ) -> Result<()> {
        let is_part = |own: Element<'_>| {
            matches!(own.name(), "place" | "transition" | "arc") && own.attribute("idref").is_none()
        };
        let mut seen = Vec::new();
        for element in elements {
            match element.name() {
                name if seen.contains(&name) => {
                    return Err(element.error(format!("this is a second <{name}>")));
                }
                name if known.contains(&name) => seen.push(name),
                name if DECORATIONS.contains(&name) => {}
                name if COLOURS.contains(&name) => return Err(coloured(element)),
                name if name.to_lowercase().ends_with("arc")
                    || matches!(name, "module" | "instance")
                    || element.descendants().any(is_part) =>
                {
                    return Err(element
                        .error(format!("<{name}> is not supported"))
                        .hint("write it as standard PNML"));
                }
                name => drop(self.ignored.insert(name)),
            }
        }
        Ok(())
    }

    fn node(&mut self, element: Element<'a>) -> Result<()> {
        let id = identifier(element)?;
        refuse_unsupported(element)?;
        let node = match element.name() {
            "place" => NetNode::Place(self.place(element, id)?),
            "transition" => {
                self.pass_over(element.children(), &["priority", "timed"])?;
                self.transitions.push(element);
                NetNode::Transition(
                    self.net.transitions.insert_full(id.to_owned(), Transition::default()).0,
                )
            }
            _ => {
                self.pass_over(element.children(), &[])?;
                NetNode::Reference(element.required("ref")?)
            }
        };
        if self.nodes.insert(id, node).is_some() {
            return Err(element.error(format!("the identifier `{id}` is used twice")));
        }
        if !matches!(node, NetNode::Reference(_)) {
            self.labels.extend(label(element, "name").map(|(_, text)| (text, id)));
        }
        Ok(())
    }

    fn place(&mut self, element: Element<'a>, id: &str) -> Result<usize> {
        self.pass_over(element.children(), &["initialMarking", "capacity"])?;
        let initial = tokens(element, "initialMarking")?.unwrap_or(0);
        // Editors write 0 for a place without a capacity.
        let capacity = tokens(element, "capacity")?.filter(|&capacity| capacity > 0);
        if let Some(capacity) = capacity.filter(|&capacity| capacity < initial) {
            return Err(element.error(format!(
                "`{id}` starts with {initial} tokens, and its capacity is {capacity}"
            )));
        }
        self.places.push(element);
        self.net.initial.push(initial);
        self.net.capacities.push(capacity);
        Ok(self.net.places.insert_full(id.to_owned()).0)
    }

    fn end(&self, arc: Element<'a>, attribute: &str) -> Result<NetNode<'a>> {
        let mut id = arc.required(attribute)?;
        for _ in 0..=self.nodes.len() {
            match self.nodes.get(id) {
                Some(&NetNode::Reference(target)) => id = target,
                Some(&node) => return Ok(node),
                None => {
                    return Err(arc
                        .error(format!("there is no node `{id}`"))
                        .suggest(id, self.nodes.keys().copied()));
                }
            }
        }
        Err(arc.error(format!("the reference `{id}` leads back to itself")))
    }

    /// An arc's transition and its place, and whether it leaves the place.
    fn ends(&self, arc: Element<'a>) -> Result<((usize, usize), bool)> {
        match (self.end(arc, "source")?, self.end(arc, "target")?) {
            (NetNode::Place(place), NetNode::Transition(own)) => Ok(((own, place), true)),
            (NetNode::Transition(own), NetNode::Place(place)) => Ok(((own, place), false)),
            _ => Err(arc.error("an arc has to join a place and a transition")),
        }
    }

    fn connect(&mut self) -> Result<()> {
        let mut links: BTreeMap<(usize, usize), Link> = BTreeMap::new();
        for &(arc, weight) in &self.arcs {
            let (ends, is_input) = self.ends(arc)?;
            links.entry(ends).or_default().add(arc, weight, is_input)?;
        }
        for ((transition, place), link) in links {
            link.attach(place, self.net.capacities[place], &mut self.net.transitions[transition]);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(Net, Vec<Remark>)> {
        self.connect()?;
        refuse_foreign_priorities(&self.transitions)?;
        let priorities: Vec<_> = self.transitions.into_iter().map(priority).try_collect()?;
        self.net.prioritise(&priorities);
        self.net.add_aliases(self.labels);
        self.remarks.extend((!self.ignored.is_empty()).then(|| Remark {
            code: "ignored",
            message: format!(
                "a place/transition net has no use for <{}>",
                self.ignored.iter().format(">, <")
            ),
        }));
        Ok((self.net, self.remarks))
    }
}
