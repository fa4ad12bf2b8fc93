//! `.aeon`, `.bnet` and SBML-qual, through `biodivine-lib-param-bn`. Its errors have no positions, and
//! its parsers recurse.

use std::sync::Arc;

use biodivine_lib_param_bn::{BooleanNetwork, Regulation};
use itertools::Itertools;

use super::bnet::{refuse_table, without_header};
use super::{Builder, multivalued};
use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::formats::xml::{Document, Element};
use crate::source::{Source, Span};
use crate::system::{Constraint, Origin, TransitionSystem};
use crate::term::TermId;

/// The most operators and brackets in one function. Reading it takes time quadratic in those.
const MOST_OPERATORS: usize = 20_000;
const STACK_BYTES: usize = 256 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Aeon,
    Bnet,
    Sbml,
}

pub(crate) fn read(
    source: &Arc<Source>,
    notation: Notation,
) -> Result<(TransitionSystem, Vec<Remark>)> {
    stacker::grow(STACK_BYTES, || {
        let mut remarks = Vec::new();
        let network = match notation {
            Notation::Sbml => {
                let document = Document::read(source)?;
                let root = document.root("sbml")?;
                let flags = screened(root)?;
                if multivalued::has_levels(root) {
                    return multivalued::read(root);
                }
                from_sbml(source, root, flags, &mut remarks)?
            }
            // Its regulations are only what its functions mention.
            Notation::Bnet => {
                refuse_table(source)?;
                from_lines(source, |text| BooleanNetwork::try_from_bnet(&without_header(text)))?
                    .remove_static_constraints()
            }
            Notation::Aeon => from_lines(source, |text| BooleanNetwork::try_from(text))?,
        };
        let at_start = |error: Diagnostic| error.at(source.at(Span::default()));
        if network.num_vars() == 0 {
            return Err(at_start(Diagnostic::new("this network has no variables")));
        }
        let mut builder = Builder::new(&network).map_err(at_start)?;
        let mut plans = (0..network.num_vars()).map(|target| builder.plan(target)).collect_vec();
        let mut unchecked = Vec::new();
        for regulation in network.as_graph().regulations() {
            let place = || source.at(line_of(source, &network, regulation));
            let (text, plan) =
                (builder.regulation_text(regulation), &mut plans[regulation.target.to_index()]);
            let Some(term) = builder.respects(regulation, plan) else {
                if plan.has_unknowns() {
                    let message = format!(
                        "`{text}` restricts unknown functions, and there are too many cases to work out how"
                    );
                    let hint = "`-??` declares a regulation, and says nothing of it";
                    return Err(place().error(message).hint(hint));
                }
                unchecked.push(network.get_variable_name(regulation.target));
                continue;
            };
            let message = format!("the update function contradicts the regulation `{text}`");
            match term {
                TermId::TRUE => {}
                // In SBML much of a regulation is inferred from the function, so a contradiction is
                // only a warning.
                TermId::FALSE if notation == Notation::Sbml => {
                    remarks.push(Remark { code: "regulation", message })
                }
                TermId::FALSE => {
                    let hint = "`->` activates, `-|` inhibits, `-?` may do both, and with a further `?` it need not matter";
                    return Err(place().error(message).hint(hint));
                }
                _ => builder.system.initial.push(Constraint { term, origin: Origin::Named(text) }),
            }
        }
        remarks.extend(unchecked.into_iter().unique().map(|target| Remark {
            code: "regulation",
            message: format!(
                "the function of `{target}` is used as written, but is too large to compare with all its regulations"
            ),
        }));
        Ok((builder.finish(), remarks))
    })
}

fn line_of(source: &Source, network: &BooleanNetwork, regulation: &Regulation) -> Span {
    let ends = [regulation.regulator, regulation.target].map(|own| network.get_variable_name(own));
    let declares = |line: &&str| {
        Regulation::try_from_string(line).is_some_and(|(from, _, _, to)| [&from, &to] == ends)
    };
    source.text.lines().find(declares).map_or(Span::default(), |line| source.span_of(line.trim()))
}

fn from_lines(
    source: &Arc<Source>,
    parse: impl Fn(&str) -> std::result::Result<BooleanNetwork, String>,
) -> Result<BooleanNetwork> {
    let lines = source.text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    // Functions depend on regulations, so those come first in the search for the line with the
    // error.
    let lines = lines
        .filter(|line| !line.is_empty())
        .sorted_by_key(|line| line.starts_with('$'))
        .collect_vec();
    let operators = |line: &str| line.matches(['!', '&', '|', '^', '>', '(']).count();
    if let Some(line) = lines.iter().find(|line| operators(line) > MOST_OPERATORS) {
        let message = format!("a function has at most {MOST_OPERATORS} operators and brackets");
        return Err(source.error(source.span_of(line), message));
    }
    let first = |count: usize| parse(&lines[..count].join("\n"));
    first(lines.len()).map_err(|_| {
        let faulty = Vec::from_iter(1..lines.len()).partition_point(|&count| first(count).is_ok());
        let span = lines.get(faulty).map_or(Span::default(), |line| source.span_of(line));
        source.error(span, clause(&first(lines.len().min(faulty + 1)).err().unwrap_or_default()))
    })
}

/// Rewords an error of the library in the style of our messages.
fn clause(sentence: &str) -> String {
    const LONGEST: usize = 200;
    let mut letters = sentence.trim().trim_end_matches('.').chars().take(LONGEST);
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// Refuses what no reader takes. Says whether any species has an initial level, and whether any is constant.
fn screened(root: Element<'_>) -> Result<[bool; 2]> {
    let (mut pending, mut has_levels, mut has_constants) = (vec![(root, 0)], false, false);
    while let Some((element, depth)) = pending.pop() {
        let count = element.children().count();
        match element.name() {
            "math" if count == 0 => return Err(element.error("this formula is empty")),
            "apply" if count == 1 && element.child("csymbol").is_none() => {
                return Err(element.error("this operator has no operands"));
            }
            _ if depth > MOST_OPERATORS => {
                return Err(element.error(format!("elements nest at most {MOST_OPERATORS} deep")));
            }
            "qualitativeSpecies" => {
                has_levels |= element.attribute("qual:initialLevel").is_some();
                has_constants |= matches!(element.attribute("qual:constant"), Some("true" | "1"));
            }
            "input" | "output"
                if let Some(effect @ ("production" | "consumption")) =
                    element.attribute("qual:transitionEffect") =>
            {
                let error = element.error(format!("the effect `{effect}` is not supported"));
                return Err(error.hint("a logical model has `none` and `assignmentLevel`"));
            }
            _ => {}
        }
        // The operands of one operator become a chain.
        let depth = depth + if element.name() == "apply" { count } else { 1 };
        pending.extend(element.children().map(|child| (child, depth)));
    }
    Ok([has_levels, has_constants])
}

pub(super) fn initial_levels() -> Remark {
    let message = "initial levels are not used: every state is initial".to_owned();
    Remark { code: "initial-levels", message }
}

fn from_sbml(
    source: &Arc<Source>,
    root: Element<'_>,
    [has_levels, has_constants]: [bool; 2],
    remarks: &mut Vec<Remark>,
) -> Result<BooleanNetwork> {
    let mut notes = Vec::new();
    let (network, _) = BooleanNetwork::try_from_sbml_strict(&source.text, &mut notes)
        .map_err(|sentence| root.error(clause(&sentence)))?;
    let renamed = notes.iter().filter(|note| note.starts_with("Renamed"));
    remarks.extend(renamed.map(|note| Remark { code: "renamed", message: clause(note) }));
    remarks.extend(has_levels.then(initial_levels));
    remarks.extend(has_constants.then(|| Remark {
        code: "constant-species",
        message:
            "a constant species is an input, which may change once, to an unknown value".to_owned(),
    }));
    Ok(network)
}
