//! MCheck's files: models in braces, each followed by formulas, and questions of equivalence.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Remark, Result};
use crate::explicit::Kripke;
use crate::formats::contents::Contents;
use crate::formats::kripke::{Draft, Name, StateDraft};
use crate::formula::{Connective, Formula, FormulaBuilder, Node};
use crate::property::{Goal, Kind, Property, classify, label_name};
use crate::source::{Source, Span};
use crate::syntax::{
    Dialect, Expression, Parser, TokenKind, formula_text, quote_if_needed, to_formula,
};
use crate::system::{Role, TransitionSystem};
use crate::value::Domain;

const HINT: &str =
    "a state is its number, its successors, and its atoms or `_`, as in `{>0 1 p  1 0 1 _}`";

/// The text with blanks for its comments, so that positions stay as they are.
pub(crate) fn without_comments(text: &str) -> String {
    let blanked = |line: &str| {
        // Within a formula, `-->` is an implication.
        let is_formula = !line
            .trim_start()
            .starts_with(|first: char| first.is_ascii_digit() || "-{}>".contains(first));
        let is_arrow = |rest: &str| is_formula && rest.trim_start_matches('-').starts_with('>');
        let dashes =
            line.match_indices("--").map(|found| found.0).find(|&at| !is_arrow(&line[at..]));
        let start = ["//", "%"].iter().filter_map(|mark| line.find(mark)).chain(dashes).min();
        let (kept, comment) = line.split_at(start.unwrap_or(line.len()));
        format!("{kept}{}", " ".repeat(comment.len()))
    };
    text.split('\n').map(blanked).join("\n")
}

/// Gives the parts of the file in order, each a model with the properties that are asked of it.
pub(crate) fn read(original: &Source) -> Result<(Vec<Contents>, Vec<Remark>)> {
    let source = &Source::new(&original.name, without_comments(&original.text));
    let mut reader = Reader::new(source);
    while !reader.rest.is_empty() {
        if let Some(rest) = reader.rest.strip_prefix('{') {
            reader.rest = rest;
            let model = reader.model()?;
            reader.parts.push(Contents::Kripke(model.into()));
        } else {
            let line;
            (line, reader.rest) =
                reader.rest.split_at(reader.rest.find(['\n', '{']).unwrap_or(reader.rest.len()));
            match line.strip_prefix('?') {
                Some(pair) => reader.equivalence(source.span_of(pair))?,
                None => reader.property(source.span_of(line))?,
            }
        }
        reader.rest = reader.rest.trim_start();
    }
    if reader.parts.is_empty() {
        return Err(source.error(Span::default(), "there is no model").hint(HINT));
    }
    let remark = (!reader.unused.is_empty()).then(|| Remark {
        code: "unused-atom",
        message: format!(
            "no state has `{}`, which is taken to be false",
            reader.unused.iter().format("` or `")
        ),
    });
    reader.remarks.extend(remark);
    Ok((reader.parts, reader.remarks))
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    rest: &'a str,
    parts: Vec<Contents>,
    unused: IndexSet<String>,
    remarks: Vec<Remark>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Arc<Source>) -> Self {
        let rest = source.text.trim_start();
        Self { source, rest, parts: Vec::new(), unused: IndexSet::new(), remarks: Vec::new() }
    }

    /// The next word or sign, which is empty at the end.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let word = self.rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let sign = self.rest.chars().next().map_or(0, char::len_utf8);
        &self.rest[..word.unwrap_or(self.rest.len()).max(sign)]
    }

    fn take(&mut self, is_wanted: impl Fn(&str) -> bool) -> Option<Name<'a>> {
        let word = Some(self.peek()).filter(|word| !word.is_empty() && is_wanted(word))?;
        self.rest = &self.rest[word.len()..];
        Some(Name { text: word.into(), span: self.source.span_of(word) })
    }

    fn expected(&mut self, what: &str) -> Diagnostic {
        self.source.error(self.source.span_of(self.peek()), format!("expected {what}")).hint(HINT)
    }

    fn model(&mut self) -> Result<Kripke> {
        let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
        let is_atom = |word: &str| word.starts_with(char::is_alphabetic);
        let mut draft = Draft::default();
        while draft.states.is_empty() || self.take(|word| word == "}").is_none() {
            let is_initial = self.take(|word| word == ">").is_some();
            let name = self.take(is_number).ok_or_else(|| self.expected("a state's number"))?;
            draft.initial.extend(is_initial.then(|| name.clone()));
            let edges =
                std::iter::from_fn(|| self.take(is_number)).map(|target| (target, None)).collect();
            let labels =
                std::iter::from_fn(|| self.take(is_atom)).map(|atom| (atom, false)).collect_vec();
            if labels.is_empty() && self.take(|word| word == "_").is_none() {
                return Err(self.expected("the state's atoms, or `_`"));
            }
            if let Some((atom, _)) = labels.iter().find(|label| is_constant(&label.0.text)) {
                let error = self.source.error(atom.span, format!("`{}` is a constant", atom.text));
                return Err(error.hint("`T` is true and `B` is false; choose another name"));
            }
            draft.states.push(StateDraft { name, labels, edges });
        }
        draft.resolve(self.source)
    }

    /// The formulas in a span, between colons, each with its kind.
    fn formulas(
        &mut self,
        span: Span,
        kind: Option<Kind>,
        count: usize,
    ) -> Result<Vec<(Kind, Formula<String>)>> {
        let model = self.parts.iter().rev().find_map(Contents::kripke);
        let declared = |word: &str| {
            is_constant(word) || model.is_some_and(|model| model.labels.contains_key(word))
        };
        let (mut parser, mut found) =
            (Parser::new(self.source, span, Dialect::Lenient(&declared))?, Vec::new());
        for position in 0..count {
            if position > 0 {
                parser.cursor.expect(":")?;
            }
            let (root, tree) = (parser.formula(false)?, &parser.tree);
            let written = to_formula(tree, root, true, &mut |atom| match tree[atom] {
                Expression::Name(_) => Ok(label_name(tree, atom)),
                _ => Err(self.source.error(tree.span(atom), "an atom has to be a name").hint(HINT)),
            })?;
            let mut builder = FormulaBuilder::default();
            let with_constants = builder.substitute(&written, |builder, name| {
                builder.add(if is_constant(name) {
                    Node::Constant(name == "T")
                } else {
                    Node::Atom(name.clone())
                })
            });
            found.push((
                classify((self.source, tree, root), kind, true, &written)?,
                builder.finish(with_constants),
            ));
        }
        parser.cursor.eat(";");
        self.remarks.append(&mut parser.cursor.remarks);
        if parser.cursor.kind() == TokenKind::End {
            Ok(found)
        } else {
            Err(parser.cursor.unexpected("an operator"))
        }
    }

    fn property(&mut self, span: Span) -> Result<()> {
        let (kind, formula) = self.formulas(span, None, 1)?.remove(0);
        if !matches!(self.parts.last(), Some(Contents::Kripke(_))) {
            let latest = self.parts.iter().rev().find_map(Contents::kripke).ok_or_else(|| {
                self.source.error(span, "there is no model before this formula").hint(HINT)
            })?;
            self.parts
                .push(Contents::Kripke(Kripke { properties: Vec::new(), ..latest.clone() }.into()));
        }
        if let Some(Contents::Kripke(model)) = self.parts.last_mut() {
            let numbered = formula.map(|name| {
                model.labels.get_index_of(name).unwrap_or_else(|| {
                    self.unused.insert(name.clone());
                    model.labels.insert_full(name.clone(), Default::default()).0
                })
            });
            model.properties.push(Property::new(kind, text(&formula), Goal::Formula(numbered)));
        }
        Ok(())
    }

    /// Two formulas are equivalent if they agree on every run of a system whose atoms are free.
    fn equivalence(&mut self, span: Span) -> Result<()> {
        let mut builder = FormulaBuilder::default();
        let sides = self
            .formulas(span, Some(Kind::Ltl), 2)?
            .iter()
            .map(|side| builder.include(&side.1))
            .collect_vec();
        let root = builder.add(Node::Connective(Connective::Iff, sides[0], sides[1]));
        let (formula, mut system) = (builder.finish(root), TransitionSystem::default());
        let over_variables = formula.map(|name| {
            let variable = system.declare(name.clone(), Domain::Boolean, Role::State);
            system.variables[variable.index()].term
        });
        let mut names = formula.atoms();
        let parts = over_variables.map(|&term| {
            (term, names.next().map(|name| quote_if_needed(name)).unwrap_or_default())
        });
        system.properties.push(Property {
            name: Some("equivalence".to_owned()),
            parts: Some(parts),
            ..Property::new(Kind::Ltl, text(&formula), Goal::Formula(over_variables))
        });
        system.name_variables();
        system.finish();
        self.parts.push(Contents::System(system.into()));
        Ok(())
    }
}

fn is_constant(name: &str) -> bool {
    matches!(name, "T" | "B")
}

fn text(formula: &Formula<String>) -> String {
    formula_text(formula, |name| quote_if_needed(name))
}
