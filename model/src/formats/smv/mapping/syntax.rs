//! The entries of a mapping file.

use std::sync::Arc;

use crate::diagnostic::Result;
use crate::formats::smv::parser::Reader;
use crate::modules::ElementSyntax;
use crate::source::{Source, Span};
use crate::syntax::{Document, ExpressionId, Parser, TokenKind};

const KEYWORDS: [&str; 5] = ["MAP", "HISTORY", "PROPHECY", "STUTTER", "INVARIANT"];

pub(super) type Name = (String, Span);

#[derive(Debug)]
pub(super) enum Entry {
    Map(ExpressionId, ExpressionId),
    Invariant(ExpressionId),
    History {
        name: Name,
        declared: ElementSyntax,
        first: ExpressionId,
        next: ExpressionId,
    },
    /// Each prediction, with the action that fulfils it.
    Prophecy(Name, Vec<(Name, ExpressionId)>),
    Stutter {
        name: Name,
        steps: ExpressionId,
        action: ExpressionId,
        moment: Moment,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Moment {
    /// In the states that meet a condition, if there is one.
    Before(Option<ExpressionId>),
    After,
}

pub(super) fn parse(source: &Arc<Source>) -> Result<(Arc<Document>, Vec<Entry>)> {
    let (mut reader, mut entries) = (Reader::new(source)?, Vec::new());
    while reader.parser.cursor.kind() != TokenKind::End {
        entries.push(entry(&mut reader)?);
        reader.expect(";")?;
    }
    Ok((Arc::new(Document { source: Arc::clone(source), tree: reader.parser.tree }), entries))
}

fn name(reader: &mut Reader<'_>, following: &str) -> Result<Name> {
    let span = reader.parser.cursor.span();
    let name = reader.parser.cursor.name()?.to_owned();
    reader.expect(following).map(|()| (name, span))
}

fn after(reader: &mut Reader<'_>, keyword: &str) -> Result<ExpressionId> {
    reader.expect(keyword)?;
    reader.parser.expression()
}

fn entry(reader: &mut Reader<'_>) -> Result<Entry> {
    let cursor = &mut reader.parser.cursor;
    if !KEYWORDS.contains(&cursor.text()) {
        let error = cursor.unexpected("MAP, HISTORY, PROPHECY, STUTTER or INVARIANT");
        return Err(error.hint("write `MAP variable := value;`").suggest(cursor.text(), KEYWORDS));
    }
    Ok(match cursor.advance() {
        "MAP" => Entry::Map(reader.parser.postfixed()?, after(reader, ":=")?),
        "HISTORY" => Entry::History {
            name: name(reader, ":")?,
            declared: reader.element(Parser::arithmetic)?,
            first: after(reader, "INIT")?,
            next: after(reader, "NEXT")?,
        },
        "PROPHECY" => {
            let (own, mut cases) = (name(reader, ":")?, Vec::new());
            while cases.is_empty() || reader.eat(",") {
                cases.push((name(reader, "WHEN")?, reader.parser.expression()?));
            }
            Entry::Prophecy(own, cases)
        }
        "STUTTER" => {
            let (name, steps) = (name(reader, ":")?, reader.parser.arithmetic()?);
            let (action, moment) = match reader.parser.cursor.text() {
                "AFTER" => (after(reader, "AFTER")?, Moment::After),
                "BEFORE" => {
                    let action = after(reader, "BEFORE")?;
                    let guard = reader.eat("WHEN").then(|| reader.parser.expression());
                    (action, Moment::Before(guard.transpose()?))
                }
                _ => return Err(reader.parser.cursor.unexpected("BEFORE or AFTER")),
            };
            Entry::Stutter { name, steps, action, moment }
        }
        _ => Entry::Invariant(reader.parser.expression()?),
    })
}
