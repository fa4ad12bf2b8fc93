//! Decides a class of an ontology in ALC, by eliminating demands that cannot be met.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

/// An operator and its operands, or just a name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Class(String, Vec<Class>);

/// What an individual has to be.
type Demand = BTreeSet<Class>;

fn parse<'a>(tokens: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>) -> Class {
    let mut class = Class(tokens.next().unwrap().to_owned(), Vec::new());
    if tokens.next_if_eq(&"(").is_some() {
        while tokens.next_if_eq(&")").is_none() {
            class.1.push(parse(tokens));
        }
    }
    class
}

fn not(class: &Class) -> Class {
    Class("ObjectComplementOf".to_owned(), vec![class.clone()])
}

/// The ways to meet a class, each a set of restrictions. A name without a value may be anything.
fn ways<'a>(
    class: &'a Class,
    values: &BTreeMap<&str, bool>,
    sign: bool,
) -> BTreeSet<BTreeSet<&'a Class>> {
    let settled = |holds: bool| BTreeSet::from_iter(holds.then(BTreeSet::new));
    match &class.0[..] {
        "ObjectComplementOf" => ways(&class.1[0], values, !sign),
        "ObjectSomeValuesFrom" | "ObjectAllValuesFrom" if sign => [[class].into()].into(),
        "ObjectIntersectionOf" | "ObjectUnionOf" if (class.0 == "ObjectUnionOf") == sign => {
            let all: BTreeSet<_> = class.1.iter().flat_map(|own| ways(own, values, sign)).collect();
            if all.contains(&BTreeSet::new()) { settled(true) } else { all }
        }
        "ObjectIntersectionOf" | "ObjectUnionOf" => {
            class.1.iter().fold(settled(true), |all, own| {
                if all.is_empty() {
                    all
                } else {
                    ways(own, values, sign)
                        .iter()
                        .flat_map(|way| all.iter().map(move |other| way | other))
                        .collect()
                }
            })
        }
        "owl:Thing" | "owl:Nothing" => settled((class.0 == "owl:Thing") == sign),
        name if name.starts_with(':') => {
            settled(values.get(name).is_none_or(|&value| value == sign))
        }
        other => panic!("{other} is not expected here"),
    }
}

/// Adds the sets of successors with which an individual can be in the class.
fn expand<'a>(
    class: &Class,
    names: &'a [String],
    values: &mut BTreeMap<&'a str, bool>,
    found: &mut BTreeSet<Vec<Demand>>,
) {
    let all = ways(class, values, true);
    let Some((name, rest)) = names.split_first().filter(|_| !all.is_empty()) else {
        found.extend(all.into_iter().map(|way| {
            let (some, every): (Vec<&Class>, Vec<&Class>) =
                way.into_iter().partition(|own| own.0 == "ObjectSomeValuesFrom");
            let demand = |own: &&Class| {
                every
                    .iter()
                    .chain([own])
                    .filter(|other| other.1[0] == own.1[0])
                    .map(|other| other.1[1].clone())
                    .collect()
            };
            some.iter().map(demand).collect()
        }));
        return;
    };
    for value in [false, true] {
        values.insert(name, value);
        expand(class, rest, values, found);
    }
    values.remove(&name[..]);
}

pub fn is_satisfiable(text: &str, class: &str) -> bool {
    let body = text
        .lines()
        .filter(|line| !line.starts_with("Annotation") && !line.starts_with("Prefix("))
        .join(" ")
        .replace('(', " ( ")
        .replace(')', " ) ");
    let (mut names, mut axioms) = (Vec::new(), Vec::new());
    for Class(kind, operands) in parse(&mut body.split_whitespace().peekable()).1 {
        let inclusion = |from: usize| {
            Class(
                "ObjectUnionOf".to_owned(),
                vec![not(&operands[from]), operands[1 - from].clone()],
            )
        };
        match &kind[..] {
            "Declaration" => {
                names.extend((operands[0].0 == "Class").then(|| operands[0].1[0].0.clone()))
            }
            "SubClassOf" => axioms.push(inclusion(0)),
            "EquivalentClasses" => axioms.extend([0, 1].map(inclusion)),
            other => panic!("{other} is not expected here"),
        }
    }
    let root: Demand = [Class(class.to_owned(), Vec::new())].into();
    let (mut pending, mut choices) =
        (vec![root.clone()], BTreeMap::<Demand, BTreeSet<Vec<Demand>>>::new());
    while let Some(demand) = pending.pop() {
        if let Entry::Vacant(entry) = choices.entry(demand.clone()) {
            let (whole, mut found) = (
                Class(
                    "ObjectIntersectionOf".to_owned(),
                    demand.iter().chain(&axioms).cloned().collect(),
                ),
                BTreeSet::new(),
            );
            expand(&whole, &names, &mut BTreeMap::new(), &mut found);
            // An individual that needs no more than this is never the worse one.
            let covers = |way: &Vec<Demand>, other: &Vec<Demand>| {
                other.iter().all(|need| way.iter().any(|own| need.is_subset(own)))
            };
            let least = found.iter().fold(Vec::<Vec<Demand>>::new(), |mut kept, way| {
                if !kept.iter().any(|other| covers(way, other)) {
                    kept.retain(|other| !covers(other, way));
                    kept.push(way.clone());
                }
                kept
            });
            pending.extend(least.iter().flatten().cloned());
            entry.insert(least.into_iter().collect());
        }
    }
    while let Some(unmet) = choices
        .iter()
        .find(|entry| !entry.1.iter().any(|way| way.iter().all(|own| choices.contains_key(own))))
        .map(|entry| entry.0.clone())
    {
        choices.remove(&unmet);
    }
    choices.contains_key(&root)
}
