//! TAPAAL's own files, where time plays no part.
//!
//! Each `<net>` is a component. Components are joined by the places and transitions that they share.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::arcs::Link;
use super::labels::{identifier, label, number};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::formats::xml::Element;
use crate::petri::{Net, Transition};

const OWN_ELEMENTS: [&str; 5] =
    ["shared-place", "shared-transition", "constant", "k-bound", "feature"];
const OWN_ARCS: [&str; 4] = ["inputArc", "outputArc", "inhibitorArc", "transportArc"];
const UNTIMED: &str = "remove it to check the net without time, which may have more runs";

pub(super) fn is_tapaal(root: Element<'_>) -> bool {
    let is_own = |own: Element<'_>| {
        own.name() == "inputArc" || own.name() == "place" && own.attribute("invariant").is_some()
    };
    root.children().any(|own| {
        OWN_ELEMENTS.contains(&own.name()) || own.name() == "net" && own.children().any(is_own)
    })
}

#[derive(Default)]
struct Reader<'a> {
    net: Net,
    constants: FxHashMap<&'a str, &'a str>,
    /// Other names for the nodes, each with the name that the net has for it.
    aliases: Vec<(String, String)>,
    links: BTreeMap<(usize, usize), Link>,
}

fn refusal(element: Element<'_>, what: &str, hint: &str) -> Diagnostic {
    element.error(format!("{what} is not supported")).hint(hint)
}

fn refuse_features(element: Element<'_>) -> Result<()> {
    let compact = |name: &str| element.attribute(name).map(|own| own.replace(' ', ""));
    let is_other = |name: &str, usual: &str| compact(name).is_some_and(|own| own != usual);
    let sort = element
        .child("type")
        .and_then(|own| own.descendants().find_map(|own| own.attribute("declaration")));
    let interval = compact("inscription").filter(|own| own.starts_with(['[', '(']));
    let (what, hint) = match () {
        () if is_other("invariant", "<inf") => ("an invariant on the age of tokens", UNTIMED),
        () if interval.is_some_and(|own| own.split(':').next() != Some("[0,inf)")) => {
            ("a time interval other than [0,inf)", UNTIMED)
        }
        () if ["colorinvariant", "colorinterval"]
            .iter()
            .any(|own| element.child(own).is_some()) =>
        {
            ("a time limit for a colour", UNTIMED)
        }
        () if is_other("player", "0") => (
            "a transition of the environment in a game",
            "give it to the controller to check all runs",
        ),
        () if is_other("isStochastic", "false") => ("a stochastic net of TAPAAL", UNTIMED),
        () if is_other("isColored", "false") || sort.is_some_and(|own| own != "dot") => {
            ("a coloured net in TAPAAL's own format", "export it as PNML")
        }
        () => return Ok(()),
    };
    Err(refusal(element, what, hint))
}

pub(super) fn read(root: Element<'_>) -> Result<(Net, Vec<Remark>)> {
    let named = |name: &'static str| root.children().filter(move |own| own.name() == name);
    let (mut reader, mut remarks) = (Reader::default(), Vec::new());
    root.children().try_for_each(refuse_features)?;
    for constant in named("constant") {
        reader.constants.insert(constant.required("name")?, constant.required("value")?);
    }
    let (active, inactive): (Vec<_>, Vec<_>) =
        named("net").partition(|own| own.attribute("active") != Some("false"));
    let shared = named("shared-place").chain(named("shared-transition"));
    let shared: FxHashMap<&str, Element<'_>> =
        shared.map(|own| own.required("name").map(|name| (name, own))).try_collect()?;
    if active.is_empty() {
        return Err(root.error("this file holds no active <net>"));
    }
    active
        .iter()
        .try_for_each(|&component| reader.component(component, &shared, active.len() > 1))?;
    let mut ignore = |count: usize, what: &str| {
        remarks.extend((count > 0).then(|| Remark { code: "ignored", message: what.to_owned() }))
    };
    ignore(inactive.len(), "the components that are not active are left out");
    ignore(
        root.descendants().filter(|own| own.name() == "query").count(),
        "TAPAAL's queries are not read; give them with --ctl, or export them as XML",
    );
    for ((transition, place), link) in reader.links {
        link.attach(place, None, &mut reader.net.transitions[transition]);
    }
    reader.net.add_aliases(reader.aliases.iter().map(|own| (&*own.0, &*own.1)));
    Ok((reader.net, remarks))
}

impl<'a> Reader<'a> {
    /// A number, or the name of a constant.
    fn count(&self, element: Element<'a>, name: &str) -> Result<Option<i64>> {
        let resolved = label(element, name)
            .map(|(own, text)| (own, self.constants.get(text).copied().unwrap_or(text)));
        resolved.map(|own| number(own, "a number of tokens")).transpose()
    }

    fn component(
        &mut self,
        component: Element<'a>,
        shared: &FxHashMap<&str, Element<'a>>,
        is_qualified: bool,
    ) -> Result<()> {
        let (title, mut nodes) = (identifier(component)?, FxHashMap::default());
        component.children().try_for_each(refuse_features)?;
        for element in
            component.children().filter(|own| ["place", "transition"].contains(&own.name()))
        {
            let (id, is_place) = (identifier(element)?, element.name() == "place");
            let plain = element
                .attribute("name")
                .filter(|own| !own.is_empty() && !own.contains('"'))
                .unwrap_or(id);
            let declared =
                shared.get(plain).copied().filter(|own| own.name().ends_with(element.name()));
            let full = format!("{title}.{plain}");
            let (name, alias) = if is_qualified && declared.is_none() {
                (full, plain.to_owned())
            } else {
                (plain.to_owned(), full)
            };
            let is_known =
                self.net.places.contains(&name) || self.net.transitions.contains_key(&name);
            self.aliases.push((alias, name.clone()));
            let position = match is_place {
                true => self.net.places.insert_full(name).0,
                false => self.net.transitions.insert_full(name, Transition::default()).0,
            };
            if nodes.insert(id, (position, is_place)).is_some() || is_known && declared.is_none() {
                return Err(element.error(format!("the name `{plain}` is used twice")));
            }
            if is_place && position == self.net.initial.len() {
                self.net
                    .initial
                    .push(self.count(declared.unwrap_or(element), "initialMarking")?.unwrap_or(0));
                self.net.capacities.push(None);
            }
        }
        for element in component.children() {
            match element.name() {
                "arc" => self.arc(element, &nodes)?,
                name if OWN_ARCS.contains(&name) => self.arc(element, &nodes)?,
                "place" | "transition" | "labels" | "name" | "declaration" | "query" => {}
                name => {
                    return Err(refusal(
                        element,
                        &format!("<{name}> in a net of TAPAAL"),
                        "export the net as PNML",
                    ));
                }
            }
        }
        Ok(())
    }

    fn arc(&mut self, arc: Element<'a>, nodes: &FxHashMap<&str, (usize, bool)>) -> Result<()> {
        let kind = match arc.attribute("type").unwrap_or(arc.name()) {
            "tapnInhibitor" | "inhibitorArc" => "inhibitor",
            // Without time, a transport arc only moves tokens.
            "arc" | "timed" | "transport" | "inputArc" | "outputArc" | "transportArc" => "normal",
            other => other,
        };
        let is_interval =
            label(arc, "inscription").is_some_and(|own| own.1.starts_with(['[', '(']));
        let weight = match self.count(arc, "weight")? {
            None if !is_interval => self.count(arc, "inscription")?,
            given => given,
        };
        let node = |id: &str| {
            nodes.get(id).ok_or_else(|| {
                arc.error(format!("there is no node `{id}`")).suggest(id, nodes.keys().copied())
            })
        };
        let way = [
            Some(arc.required("source")?),
            arc.attribute("transition"),
            Some(arc.required("target")?),
        ];
        for (from, to) in way.into_iter().flatten().tuple_windows() {
            let (ends, is_input) = match (node(from)?, node(to)?) {
                (&(place, true), &(transition, false)) => ((transition, place), true),
                (&(transition, false), &(place, true)) => ((transition, place), false),
                _ => return Err(arc.error("an arc has to join a place and a transition")),
            };
            self.links.entry(ends).or_default().add_as(arc, kind, weight.unwrap_or(1), is_input)?;
        }
        Ok(())
    }
}
