//! Formulas that come without a model: their atoms, and files of requirements.

mod file;
mod types;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

pub use file::{Declaration, read_file};
pub use types::Typed;

use crate::diagnostic::{Remark, Result};
use crate::formula::Formula;
use crate::property::{PropertyText, classify, label_name};
use crate::source::{Location, Source, Span};
use crate::syntax::{
    Expression, ExpressionId, Tree, parse_spot, quote_if_needed, to_formula, unglued,
};

/// Reads formulas, and numbers their atoms. An atom is a name or a comparison.
#[derive(Default)]
pub struct Atoms {
    pub texts: IndexSet<String>,
    /// For each atom, where it first stands.
    origins: Vec<Origin>,
    /// Warnings about how the formulas were read.
    pub remarks: Vec<Remark>,
}

struct Origin {
    tree: Arc<Tree>,
    id: ExpressionId,
    place: Location,
}

fn is_name(expression: &Expression) -> bool {
    matches!(expression, Expression::Name(_) | Expression::Field(..) | Expression::Index(..))
}

impl Origin {
    fn is_name(&self) -> bool {
        is_name(&self.tree[self.id])
    }
}

impl Atoms {
    pub fn read(&mut self, written: &PropertyText, is_spot: bool) -> Result<Formula<usize>> {
        let source = &written.formula.source;
        let (tree, root) = match is_spot && written.contest.is_none() {
            true => parse_spot(&written.formula)?,
            false => written.parse(&|_| false, false)?,
        };
        let (tree, mut unquoted) = (Arc::new(tree), IndexMap::new());
        let formula = to_formula(&tree, root, true, &mut |id| {
            let (text, place) = (label_name(&tree, id), source.at(tree.span(id)));
            match &tree[id] {
                Expression::Knows(..) => {
                    let hint = "give the formula to `kripkit check`, with --agent";
                    return Err(place.error("knowledge needs a model").hint(hint));
                }
                Expression::Name(own) if own.starts_with('"') => {}
                other if is_name(other) => _ = unquoted.entry(text.clone()).or_insert(place.span),
                _ => {}
            }
            let (atom, is_new) = self.texts.insert_full(text);
            let origin = Origin { tree: Arc::clone(&tree), id, place };
            // A label in quotes may be spelled like a comparison, and then is that comparison.
            match is_new {
                true => self.origins.push(origin),
                false if !origin.is_name() => self.origins[atom] = origin,
                false => {}
            }
            Ok(atom)
        })?;
        classify((source, &tree, root), written.kind, true, &formula)?;
        self.remarks.extend(tree.remarks.iter().cloned().chain(glued_operators(source, &unquoted)));
        Ok(formula)
    }

    /// Each as it is written in a formula.
    pub fn written(&self) -> Vec<String> {
        let text = |(text, origin): (&String, &Origin)| {
            if origin.is_name() { quote_if_needed(text) } else { text.clone() }
        };
        self.texts.iter().zip(&self.origins).map(text).collect()
    }

    /// Where the first atom stands that is more than a name.
    pub fn first_comparison(&self) -> Option<&Location> {
        self.origins.iter().find(|own| !own.is_name()).map(|own| &own.place)
    }
}

/// A formula whose atoms are names.
pub fn named_formula(written: &PropertyText) -> Result<Formula<String>> {
    let mut atoms = Atoms::default();
    let formula = atoms.read(written, false)?;
    if let Some(place) = atoms.first_comparison() {
        let hint = "put it in double quotes to make it an atom that has no bearing on the others";
        return Err(place.error("here an atom has to be a name").hint(hint));
    }
    Ok(formula.map(|&atom| atoms.texts[atom].clone()))
}

/// Without a model nothing tells whether `Fq` is a name or `F q`, and benchmarks have both.
fn glued_operators(source: &Arc<Source>, names: &IndexMap<String, Span>) -> Option<Remark> {
    const MOST_LISTED: usize = 5;
    let apart = |name: &str| {
        let is_atom = |atom: &str| names.contains_key(atom);
        // Too many names start with a letter of the past, as `Open` does, to go by that alone.
        let future =
            || unglued(name).filter(|(letters, _)| !letters.contains(['Y', 'Z', 'O', 'H'])).last();
        let prefix = unglued(name).find(|(_, atom)| is_atom(atom)).or_else(future);
        prefix.map(|(letters, atom)| format!("{letters} {atom}")).or_else(|| {
            let is_operand = |side: &str| is_atom(side) || matches!(side.as_bytes(), [b'a'..=b'z']);
            let (left, right) = name.split_once('U')?;
            (is_operand(left) && is_operand(right)).then(|| format!("{left} U {right}"))
        })
    };
    let glued: Vec<_> =
        names.iter().filter_map(|(name, span)| Some((name, *span, apart(name)?))).collect();
    let ((name, span, spaced), others) = glued.split_first()?;
    let listed = others.iter().take(MOST_LISTED).map(|other| &other.0).format("`, `");
    let likewise = match others.len() {
        0 => String::new(),
        count if count <= MOST_LISTED => format!(" (likewise `{listed}`)"),
        count => format!(" (likewise `{listed}` and {} more)", count - MOST_LISTED),
    };
    let message = format!(
        "`{name}` is read as one name, not as `{spaced}`{likewise}; add a space or give --syntax spot for the operator, or put the name in double quotes"
    );
    Some(source.at(*span).remark("glued-operator", message))
}
