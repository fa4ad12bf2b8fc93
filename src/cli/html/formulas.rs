//! The page for `learn` and `infer`: each formula's DAG, and the states where each node holds.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use kripkit_model::formula::{Formula, Node, NodeId};
use kripkit_model::kripke::Labelled;

use super::drawing::{self, Drawing};
use super::{page, paragraph, text};
use crate::commands::learn::{Illustration, LearnedFormula};
use crate::evidence::labels_in;
use crate::runtime::error::Warning;

const MOST_FORMULAS: usize = 8;
const MOST_STRUCTURES: usize = 24;

/// The nodes that count, from the root down. A temporal operator and its quantifier are one.
fn counted_nodes(formula: &Formula<usize>) -> Vec<NodeId> {
    formula.ids().rev().filter(|&id| !formula[id].is_temporal()).collect()
}

impl Illustration {
    /// A node's operator or atom, and its operands.
    fn node(&self, formula: &Formula<usize>, id: NodeId) -> (String, Vec<NodeId>) {
        let (quantifier, own) = match formula[id] {
            Node::Path(quantifier, operand) => (quantifier.letter(), &formula[operand]),
            ref other => ("", other),
        };
        let name = match *own {
            Node::Constant(value) => value.to_string().to_uppercase(),
            Node::Atom(atom) => self.observations.atoms[atom].clone(),
            Node::Not(_) | Node::Path(..) => "!".to_owned(),
            Node::Connective(connective, ..) => connective.spelling().to_owned(),
            Node::Unary(operator, ..) => operator.letter().to_owned(),
            Node::Binary(operator, ..) => operator.letter().to_owned(),
        };
        (format!("{quantifier}{name}"), own.operands().collect())
    }

    fn dag(&self, formula: &Formula<usize>, labels: &[Vec<FixedBitSet>]) -> Option<String> {
        let (ids, mut drawing) = (counted_nodes(formula), Drawing::default());
        let states: usize = self.observations.structures.iter().map(Labelled::state_count).sum();
        for (position, &id) in ids.iter().enumerate() {
            let (name, operands) = self.node(formula, id);
            let count: usize = labels.iter().map(|own| own[id.index()].count_ones(..)).sum();
            let sentence = format!(
                "{} holds in {count} of {states} states",
                self.observations.text(&formula.below(id))
            );
            let attributes = format!(
                "class=\"operator\" tabindex=\"0\" role=\"button\" data-node=\"{}\" aria-label=\"{}\"",
                id.index(),
                text(sentence)
            );
            drawing.nodes.push(drawing::Node { lines: vec![name], attributes });
            let targets =
                operands.iter().filter_map(|operand| ids.iter().position(|other| other == operand));
            drawing
                .edges
                .extend(targets.enumerate().map(|(side, target)| (position, target, side == 1)));
        }
        drawing.to_svg("The formula's subformulas")
    }

    fn structure(
        &self,
        position: usize,
        formula: &Formula<usize>,
        labels: &[FixedBitSet],
    ) -> Option<String> {
        let (structure, (name, states)) =
            (&self.observations.structures[position], &self.observations.names[position]);
        let node = |state: usize| {
            let atoms = self
                .observations
                .atoms
                .iter()
                .zip(&structure.labels)
                .filter(|entry| entry.1[state])
                .map(|entry| entry.0.clone());
            let holding = counted_nodes(formula)
                .into_iter()
                .map(NodeId::index)
                .filter(|&node| labels[node][state])
                .join(" ");
            let class =
                if structure.initial.contains(&(state as u32)) { "state initial" } else { "state" };
            drawing::Node {
                lines: states.get(state).cloned().into_iter().chain(atoms).collect(),
                attributes: format!("class=\"{class}\" data-holds=\"{holding}\""),
            }
        };
        let all = (structure.state_count() <= drawing::MOST_NODES)
            .then_some(0..structure.state_count())?;
        let edges = all.clone().flat_map(|state| {
            structure
                .successors
                .successors(state)
                .iter()
                .map(move |&next| (state, next as usize, false))
        });
        let svg =
            Drawing { nodes: all.map(node).collect(), edges: edges.collect() }.to_svg(name)?;
        let badge = self.positives.map_or("", |count| match position < count {
            true => "<span class=\"verdict holds\">holds</span> ",
            false => "<span class=\"verdict fails\">fails</span> ",
        });
        Some(format!("<figure><figcaption>{badge}{}</figcaption>{svg}</figure>", text(name)))
    }

    fn section(&self, found: &LearnedFormula) -> String {
        let (Some(formula), structures) = (&found.dag, &self.observations.structures) else {
            return without_drawing(found);
        };
        let labels = structures.iter().map(|structure| labels_in(structure, formula)).collect_vec();
        let positives = self.positives.unwrap_or(0);
        // Both classes are to be seen, however many there are of the first.
        let order = (0..positives).interleave(positives..structures.len());
        let figures = order
            .filter_map(|position| self.structure(position, formula, &labels[position]))
            .take(MOST_STRUCTURES)
            .collect_vec();
        let left_out = (figures.len() < structures.len())
            .then(|| format!(" {} of {} structures are drawn.", figures.len(), structures.len()));
        let rejects = found
            .rejects
            .map(|count| format!(" It rejects {count} of the mutants."))
            .unwrap_or_default();
        format!(
            "<section class=\"formula\"><h2><code>{}</code></h2>{}<p class=\"note\">Size {}.{rejects} Choose a node to see where it holds. A dashed arrow leads to a second operand, and an initial state has a heavy border.{}</p>\
            <div class=\"beside\"><div class=\"dag\">{}<output aria-live=\"polite\"></output></div><div class=\"figures\">{}</div></div></section>",
            text(&found.formula),
            found.reading.as_deref().map(paragraph).unwrap_or_default(),
            found.size,
            left_out.unwrap_or_default(),
            self.dag(formula, &labels)
                .unwrap_or_else(|| paragraph("The formula is too large to draw.")),
            figures.concat(),
        )
    }
}

fn without_drawing(found: &LearnedFormula) -> String {
    format!("<p><code>{}</code></p>", text(&found.formula))
}

/// `summary` says how the search ended.
pub(crate) fn formula_page(
    [command, subject, summary]: [&str; 3],
    warnings: &[Warning],
    formulas: &[LearnedFormula],
    illustration: &Illustration,
) -> String {
    let sections = formulas.iter().take(MOST_FORMULAS).map(|found| illustration.section(found));
    let rest = formulas.iter().skip(MOST_FORMULAS).map(without_drawing);
    page(
        command,
        subject,
        warnings,
        &[paragraph(summary)].into_iter().chain(sections).chain(rest).collect::<String>(),
    )
}
