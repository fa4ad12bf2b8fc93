//! What editors add to PNML that changes which transitions can fire. It is honoured or refused.

use super::labels::{content, label, number};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::xml::Element;

/// Where ProM and pm4py keep a stochastic net's annotations.
const STOCHASTIC: &str = "StochasticPetriNet";

/// Whether a transition is immediate, and its number. Greater ones go first.
pub(super) type Priority = (bool, i64);

/// Something that an element says, with the element that says it, its name and its value.
type Annotation<'a> = (Element<'a>, &'a str, &'a str);

fn sections(owner: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    owner.children().filter(|child| child.name() == "toolspecific")
}

fn is_stochastic(section: &Element<'_>) -> bool {
    section.attribute("tool") == Some(STOCHASTIC)
}

/// All that is in a `<toolspecific>`: attributes, elements, and properties with a `key`.
fn annotations(section: Element<'_>) -> impl Iterator<Item = Annotation<'_>> {
    section.descendants().flat_map(|element| {
        let name = element.attribute("key").unwrap_or(element.name());
        let attributes = element.attributes().map(move |(name, value)| (element, name, value));
        attributes.chain([(element, name, content(element).1)])
    })
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

pub(super) fn is_subprocess(transition: Element<'_>) -> bool {
    sections(transition)
        .any(|section| label(section, "subprocess").is_some_and(|flag| is_among(flag.1, &["true"])))
}

/// In PIPE an immediate transition goes before a timed one, and only immediate ones have numbers.
/// In ProM the number alone decides.
pub(super) fn priority(transition: Element<'_>) -> Result<Priority> {
    let stochastic = sections(transition).filter(is_stochastic).flat_map(annotations);
    let stochastic = stochastic.filter(|own| own.1 == "priority").map(|own| (own.0, own.2)).next();
    let is_timed = match label(transition, "timed") {
        None => false,
        Some((_, text)) if is_among(text, &["true", "1"]) => true,
        Some((_, text)) if is_among(text, &["false", "0", ""]) => false,
        Some((element, text)) => {
            return Err(element.error(format!("`timed` is true or false, not `{text}`")));
        }
    };
    match label(transition, "priority").or(stochastic) {
        Some(written) if !is_timed => Ok((true, number(written, "a priority")?)),
        _ => Ok((!is_timed, 0)),
    }
}

fn unsupported(element: Element<'_>, what: &str, hint: &str) -> Diagnostic {
    element.error(format!("{what} is not supported")).hint(hint)
}

/// Refuses an annotation of a net, page, node or arc that restricts firing in a way that is not
/// supported.
pub(super) fn refuse_unsupported(owner: Element<'_>) -> Result<()> {
    const UNTIMED: &str = "remove it to check the net without time, which may have more runs";
    let children = owner.children().map(|child| (child, child.name(), content(child).1));
    let own = owner.attributes().map(|(name, value)| (owner, name, value)).chain(children);
    let specific = sections(owner).flat_map(annotations).map(|annotation| (annotation, true));
    let is_node = matches!(owner.name(), "place" | "transition");
    for ((element, name, value), is_specific) in own.map(|own| (own, false)).chain(specific) {
        // Its meaning may be in its structure.
        let is_structured = value.is_empty() && element.name() == name && has_structure(element);
        let is_other_than = |harmless: &[&str]| is_structured || !is_among(value, harmless);
        let shown = if value.is_empty() { format!("<{name}>") } else { format!("`{value}`") };
        let (what, hint) = match name.to_lowercase().as_str() {
            "guard" | "precondition" if is_other_than(&["", "true", "(true)", "1"]) => (
                format!("the guard {shown} of a data net"),
                "model the data as places, or remove the guard to let the transition fire without it",
            ),
            "delay" if element.child("interval").is_some_and(|own| !starts_at_zero(own)) => {
                ("the firing interval of a time Petri net".to_owned(), UNTIMED)
            }
            "delay" | "eft" if !is_specific && !is_among(value, &["", "0", "0.0"]) => {
                (format!("the delay {shown}"), UNTIMED)
            }
            // A delay with an upper bound can decide which of two transitions fires. An unbounded
            // delay cannot.
            "distributiontype" if is_among(value, &["deterministic", "uniform"]) => {
                (format!("a delay with the distribution {shown}"), UNTIMED)
            }
            "type"
                if is_node
                    && !is_specific
                    && is_among(value, &["xor", "or", "store", "continuous"]) =>
            {
                (
                    format!("a {} of the type {shown}", owner.name()),
                    "write it with plain places and transitions",
                )
            }
            "capacity" if is_specific && is_other_than(&["", "0", "-1", "inf", "2147483647"]) => (
                format!("the capacity {shown} in <toolspecific>"),
                "write it as the place's own <capacity>",
            ),
            "priority" | "priorities" | "prio" if !is_node && is_other_than(&["", "0"]) => (
                "a priority outside its transition".to_owned(),
                "give each transition a <priority>; the greatest goes first",
            ),
            "inhibitor" | "reset" if owner.name() == "arc" && !is_among(value, &["false", "0"]) => {
                (format!("this way to write a `{name}` arc"), "give the arc a <type>")
            }
            "type" | "arctype" | "kind"
                if is_specific
                    && owner.name() == "arc"
                    && is_among(value, &["inhibitor", "reset", "read", "test"]) =>
            {
                (format!("a {shown} arc in <toolspecific>"), "give the arc itself that <type>")
            }
            _ => continue,
        };
        return Err(unsupported(element, &what, hint));
    }
    Ok(())
}

fn has_structure(element: Element<'_>) -> bool {
    element.attributes().any(|(name, _)| name != "value")
        || element.children().any(|child| !matches!(child.name(), "text" | "value" | "graphics"))
}

/// If every interval starts at 0, any sequence can fire at time 0, so timing rules out none.
fn starts_at_zero(interval: Element<'_>) -> bool {
    interval.attribute("closure").is_none_or(|closure| closure.starts_with("closed"))
        && interval.children().next().is_some_and(|low| low.text().parse() == Ok(0.0))
}

/// Tools disagree on whether high or low priorities go first, so those of an unknown tool are
/// accepted only if they are all equal.
pub(super) fn refuse_foreign_priorities(transitions: &[Element<'_>]) -> Result<()> {
    fn foreign(transition: Element<'_>) -> Vec<Annotation<'_>> {
        let specific = sections(transition).filter(|own| !is_stochastic(own)).flat_map(annotations);
        let children = transition.children().map(|own| (own, own.name(), content(own).1));
        let attributes = transition.attributes().map(|(name, value)| (transition, name, value));
        let own = children.chain(attributes).filter(|own| !matches!(own.1, "priority" | "timed"));
        let ranks = |&(_, name, value): &Annotation<'_>| {
            is_among(name, &["priority", "prio", "timed", "immediate"])
                || name.to_lowercase().ends_with("type") && is_among(value, &["immediate", "imm"])
        };
        own.chain(specific).filter(ranks).collect()
    }
    let all: Vec<_> = transitions.iter().copied().map(foreign).collect();
    for pair in all.windows(2) {
        for (one, other) in [(&pair[1], &pair[0]), (&pair[0], &pair[1])] {
            let lacks =
                |own: &&Annotation<'_>| !other.iter().any(|its| (its.1, its.2) == (own.1, own.2));
            if let Some(&(element, name, value)) = one.iter().find(lacks) {
                return Err(unsupported(
                    element,
                    &format!("this tool's way to give priorities, here `{name}` as `{value}`,"),
                    "give each transition a <priority> of its own; the greatest goes first",
                ));
            }
        }
    }
    Ok(())
}
