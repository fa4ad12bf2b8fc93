//! Reads PNML.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{NO_TRANSITION, Net, Transition};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::source::Source;
use crate::xml::{Document, Element};

/// Elements that say nothing about behaviour.
const DECORATIONS: [&str; 6] =
    ["name", "graphics", "toolspecific", "orientation", "arcpath", "labels"];
const COLOURS: [&str; 5] =
    ["declaration", "hlinitialMarking", "hlinscription", "condition", "colortype"];

#[derive(Clone, Copy)]
enum Node<'a> {
    Place(usize),
    Transition(usize),
    Reference(&'a str),
}

#[derive(Default)]
struct Reader<'a> {
    net: Net,
    nodes: FxHashMap<&'a str, Node<'a>>,
    labels: Vec<(&'a str, &'a str)>,
    arcs: Vec<Element<'a>>,
    ignored: BTreeSet<&'a str>,
}

pub fn read(source: &Arc<Source>) -> Result<(Net, Vec<Remark>)> {
    let document = Document::read(source)?;
    let root = document.root("pnml")?;
    let mut nets = root.children().filter(|child| child.name() == "net");
    let net = nets.next().ok_or_else(|| root.error("this file holds no <net>"))?;
    if let Some(second) = nets.next() {
        return Err(second.error("this is a second net").hint("give each net a file of its own"));
    }
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    if ["symmetric", "highlevel", "hlpn", "colo"].iter().any(|word| kind.contains(word)) {
        return Err(coloured(net));
    }
    let mut reader = Reader::default();
    let mut pending = net.children().rev().collect_vec();
    while let Some(element) = pending.pop() {
        match element.name() {
            "page" => pending.extend(element.children().rev()),
            "arc" => reader.arcs.push(element),
            "place" | "transition" | "referencePlace" | "referenceTransition" => {
                reader.node(element)?
            }
            _ => reader.pass_over([element], &[])?,
        }
    }
    reader.connect()?;
    let owners = reader.labels.into_iter().into_group_map();
    let unique = owners.into_iter().filter(|(_, ids)| ids.len() == 1);
    reader.net.aliases = unique.map(|(label, ids)| (label.to_owned(), ids[0].to_owned())).collect();
    let remark = (!reader.ignored.is_empty()).then(|| Remark {
        code: "ignored",
        message: format!(
            "a place/transition net has no use for <{}>",
            reader.ignored.iter().format(">, <")
        ),
    });
    Ok((reader.net, remark.into_iter().collect()))
}

fn coloured(element: Element<'_>) -> Diagnostic {
    element.error("coloured nets are not supported").hint("unfold it into a place/transition net")
}

/// The text of a label, in the standard's form or that of an editor.
fn label<'a>(owner: Element<'a>, name: &str) -> Option<(Element<'a>, &'a str)> {
    let Some(element) = owner.child(name) else { return Some((owner, owner.attribute(name)?)) };
    let inner = element.child("text").or(element.child("value")).unwrap_or(element);
    Some((inner, element.attribute("value").unwrap_or(inner.text())))
}

fn number(owner: Element<'_>, name: &str) -> Result<Option<i64>> {
    let parse = |(element, text): (Element<'_>, &str)| {
        let number = text.strip_prefix("Default,").unwrap_or(text).parse::<i32>();
        number.ok().filter(|&number| number >= 0).map(i64::from).ok_or_else(|| {
            let error = element.error(format!("`{text}` is not a number of tokens"));
            error.hint(format!("write a whole number from 0 to {}", i32::MAX))
        })
    };
    label(owner, name).map(parse).transpose()
}

impl<'a> Reader<'a> {
    /// Takes note of the elements that are not `known`.
    fn pass_over(
        &mut self,
        elements: impl IntoIterator<Item = Element<'a>>,
        known: &[&str],
    ) -> Result<()> {
        let mut seen = Vec::new();
        for element in elements {
            match element.name() {
                name if seen.contains(&name) => {
                    return Err(element.error(format!("this is a second <{name}>")));
                }
                name if known.contains(&name) => seen.push(name),
                name if DECORATIONS.contains(&name) => {}
                name if COLOURS.contains(&name) => return Err(coloured(element)),
                name if name.to_lowercase().ends_with("arc") || name == "module" => {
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
        let id = element.required("id")?;
        if id.is_empty()
            || id == NO_TRANSITION
            || id.contains(|letter: char| letter == '"' || letter.is_control())
        {
            return Err(element.error(format!("`{id}` cannot be an identifier")));
        }
        self.pass_over(element.children(), &["initialMarking", "capacity"])?;
        let node = match element.name() {
            "place" if number(element, "capacity")? > Some(0) => {
                return Err(element
                    .error("capacities are not supported")
                    .hint("use an inhibitor arc"));
            }
            "place" => {
                self.net.initial.push(number(element, "initialMarking")?.unwrap_or(0));
                Node::Place(self.net.places.insert_full(id.to_owned()).0)
            }
            "transition" => Node::Transition(
                self.net.transitions.insert_full(id.to_owned(), Transition::default()).0,
            ),
            _ => Node::Reference(element.required("ref")?),
        };
        if self.nodes.insert(id, node).is_some() {
            return Err(element.error(format!("the identifier `{id}` is used twice")));
        }
        if !matches!(node, Node::Reference(_)) {
            self.labels.extend(label(element, "name").map(|(_, text)| (text, id)));
        }
        Ok(())
    }

    fn end(&self, arc: Element<'a>, attribute: &str) -> Result<Node<'a>> {
        let mut id = arc.required(attribute)?;
        for _ in 0..=self.nodes.len() {
            match self.nodes.get(id) {
                Some(&Node::Reference(target)) => id = target,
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

    fn connect(&mut self) -> Result<()> {
        // By transition and place: what is taken, given, only looked at, and what inhibits.
        let mut links: BTreeMap<(usize, usize), ([i64; 3], Option<i64>)> = BTreeMap::new();
        for arc in std::mem::take(&mut self.arcs) {
            self.pass_over(arc.children(), &["inscription", "type", "arctype"])?;
            let (place, transition, is_input) =
                match (self.end(arc, "source")?, self.end(arc, "target")?) {
                    (Node::Place(place), Node::Transition(transition)) => (place, transition, true),
                    (Node::Transition(transition), Node::Place(place)) => {
                        (place, transition, false)
                    }
                    _ => return Err(arc.error("an arc has to join a place and a transition")),
                };
            let weight = number(arc, "inscription")?.or(number(arc, "weight")?).unwrap_or(1);
            if weight == 0 {
                return Err(arc.error("an arc's weight has to be at least 1"));
            }
            let kind =
                label(arc, "type").or(label(arc, "arctype")).map_or("normal", |entry| entry.1);
            let (weights, inhibitor) = links.entry((transition, place)).or_default();
            match (kind.to_lowercase().as_str(), is_input) {
                ("normal" | "regular", _) => weights[usize::from(!is_input)] += weight,
                ("read" | "test", true) => weights[2] = weight.max(weights[2]),
                ("inhibitor", true) => {
                    *inhibitor = Some(inhibitor.map_or(weight, |other| other.min(weight)))
                }
                _ => {
                    let error = arc.error(format!("this `{kind}` arc is not supported"));
                    return Err(
                        error.hint("arcs are normal or, from a place, inhibitor or read arcs")
                    );
                }
            }
            if weights.iter().any(|&total| total > i64::from(i32::MAX)) {
                return Err(
                    arc.error("the weights between these nodes add up to more than 32 bits hold")
                );
            }
        }
        for ((transition, place), ([taken, given, read], inhibitor)) in links {
            let Transition { needs, inhibitors, effect } = &mut self.net.transitions[transition];
            needs.extend((taken + read > 0).then_some((place, taken.max(read))));
            inhibitors.extend(inhibitor.map(|weight| (place, weight)));
            effect.extend((taken != given).then_some((place, given - taken)));
        }
        Ok(())
    }
}
