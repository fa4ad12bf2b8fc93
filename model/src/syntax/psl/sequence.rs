//! Sequential extended regular expressions (SEREs), with the meaning that IEEE 1850 gives them.
//!
//! An automaton whose only cycles are self-loops is a formula of LTL, with an until for each loop.

use super::IMPLIES;
use super::automaton::Automaton;
use crate::diagnostic::{Diagnostic, Result};
use crate::formula::{Connective, Unary, Window};
use crate::source::Span;
use crate::stack::deep;
use crate::syntax::lexer::TokenKind;
use crate::syntax::parser::Parser;
use crate::syntax::tree::{Expression, ExpressionId, Piece, pieces};

/// The signs of each level, the loosest first.
const LEVELS: [&[&str]; 4] = [&[";"], &[":"], &["|"], &["&", "&&"]];

struct Sequence {
    automaton: Automaton,
    /// A node that only prints as the sequence does.
    written: ExpressionId,
}

impl Parser<'_> {
    /// Whether a sequence starts here, and no operator follows it that makes it a property.
    pub(super) fn at_bare_sequence(&self) -> bool {
        let (mut depth, mut ahead) = (usize::from(self.cursor.text() == "{"), 1);
        while depth > 0 && self.cursor.kind_ahead(ahead) != TokenKind::End {
            let word = self.cursor.text_ahead(ahead);
            (depth, ahead) =
                (depth + usize::from(word == "{") - usize::from(word == "}"), ahead + 1);
        }
        ahead > 1 && !["(", "|->", "|=>", "!"].contains(&self.cursor.text_ahead(ahead))
    }

    /// That the sequence matches from here on. Unless `is_strong`, it may also never end.
    pub(super) fn bare_sequence(&mut self, is_strong: bool) -> Result<ExpressionId> {
        let (start, sequence) = (self.cursor.span(), self.braced()?);
        let meaning = self.matching(&sequence.automaton, None, is_strong, start)?;
        Ok(self.spelled(meaning, pieces![sequence.written], start))
    }

    /// `{r}`, `{r}!`, `{r}(f)`, `{r} |-> f` or `{r} |=> f`.
    pub(super) fn sequence_property(&mut self) -> Result<ExpressionId> {
        if self.at_bare_sequence() {
            return self.bare_sequence(false);
        }
        let (start, Sequence { mut automaton, written }) = (self.cursor.span(), self.braced()?);
        if self.cursor.eat("!") {
            let meaning = self.matching(&automaton, None, true, start)?;
            return Ok(self.spelled(meaning, pieces![written, "!"], start));
        }
        let (sign, then, closing) = match self.cursor.text() {
            "(" => ("|->", self.in_parentheses()?, "!)"),
            _ => (self.cursor.advance(), self.nested(Self::consequence)?, ")"),
        };
        if sign == "|=>" {
            automaton =
                automaton.then(&Automaton::step(None)).ok_or_else(|| self.too_long(start))?;
        }
        let violation = self.finish(Expression::Not(then), start);
        let violated = self.matching(&automaton, Some(violation), true, start)?;
        let meaning = self.finish(Expression::Not(violated), start);
        Ok(self.spelled(meaning, pieces!["(", written, " ", sign, " ", then, closing], start))
    }

    fn consequence(&mut self) -> Result<ExpressionId> {
        if self.cursor.text() == "{" { self.sequence_property() } else { self.psl_above(IMPLIES) }
    }

    fn too_long(&self, start: Span) -> Diagnostic {
        self.cursor.source.error(start, "this sequence is too long")
    }

    fn sequence(
        &mut self,
        automaton: Option<Automaton>,
        text: Vec<Piece>,
        start: Span,
    ) -> Result<Sequence> {
        let automaton = automaton.ok_or_else(|| self.too_long(start))?;
        let written = self.truth(true, start);
        self.tree.spell(written, text);
        Ok(Sequence { automaton, written })
    }

    fn braced(&mut self) -> Result<Sequence> {
        self.cursor.expect("{")?;
        let inner = self.nested(|parser| parser.sequence_at(0))?;
        self.cursor.expect("}").map(|()| inner)
    }

    /// Sequences between the signs of one level. NuSMV prints them grouped to the right.
    fn sequence_at(&mut self, level: usize) -> Result<Sequence> {
        let Some(signs) = LEVELS.get(level) else { return self.repetitions_of_element() };
        let (start, Sequence { mut automaton, written: mut last }) =
            (self.cursor.span(), self.sequence_at(level + 1)?);
        let (mut text, mut closing) = (Vec::new(), String::new());
        while signs.contains(&self.cursor.text()) {
            let (sign, right) = (self.cursor.advance(), self.sequence_at(level + 1)?);
            let joined = match sign {
                ";" => automaton.then(&right.automaton),
                ":" => automaton.fused(&right.automaton),
                "|" => automaton.or(&right.automaton),
                "&" => automaton.beside(&right.automaton),
                _ => automaton.together(&right.automaton),
            };
            automaton = joined.ok_or_else(|| self.too_long(start))?;
            text.extend(pieces!["{", last, if sign == ";" { "" } else { " " }, sign, " "]);
            (last, closing) = (right.written, closing + "}");
        }
        text.extend(pieces![last, &*closing]);
        self.sequence(Some(automaton), text, start)
    }

    fn repetitions_of_element(&mut self) -> Result<Sequence> {
        let start = self.cursor.span();
        let mut element = match self.cursor.text() {
            "{" => self.braced()?,
            "[*" | "[+]" => self.sequence(Some(Automaton::step(None)), Vec::new(), start)?,
            _ => self.condition_in_sequence()?,
        };
        while ["[*", "[+]"].contains(&self.cursor.text()) {
            let sign = self.cursor.advance();
            let (window, counts) = match sign {
                "[+]" => (Window { first: 1, last: None }, String::new()),
                _ => self.optional_counts(Window::UNBOUNDED)?,
            };
            let text = pieces!["{", element.written, sign, &*counts, "}"];
            element = self.sequence(element.automaton.repeated(window), text, start)?;
        }
        Ok(element)
    }

    /// The counts up to a closing bracket, and their text with that bracket.
    fn optional_counts(&mut self, usual: Window) -> Result<(Window, String)> {
        let (window, text) =
            if self.cursor.eat("]") { (usual, String::new()) } else { self.counts()? };
        Ok((window, text + "]"))
    }

    /// `b`, or `b[->n]` for the steps up to its `n`th time, or `b[=n]` for those before the next.
    fn condition_in_sequence(&mut self) -> Result<Sequence> {
        let (start, condition) = (self.cursor.span(), self.psl_expression()?);
        if self.tree.is_temporal(condition) {
            let message =
                "a sequence is made of conditions, and of sequences that each have braces";
            return Err(self.cursor.source.error(start, message));
        }
        let step = Automaton::step(Some(condition));
        if !["[->", "[="].contains(&self.cursor.text()) {
            return self.sequence(Some(step), pieces!["{", condition, "}"], start);
        }
        let sign = self.cursor.advance();
        let (window, counts) = self.optional_counts(Window { first: 1, last: Some(1) })?;
        let waiting = Automaton::steps(Some(self.finish(Expression::Not(condition), start)));
        let occurrences = || {
            let once = waiting.clone().then(&step)?;
            // Once there are enough, any steps may follow, which needs no cycle of two states.
            let enough = |first| {
                once.repeated(Window { first, last: Some(first) })?.then(&Automaton::steps(None))
            };
            match (sign, window.last) {
                ("[=", None) => enough(window.first),
                ("[=", _) => once.repeated(window)?.then(&waiting),
                (_, None) if window.first > 0 => enough(window.first - 1)?.then(&step),
                (_, None) => enough(0)?.then(&step)?.repeated(Window { first: 0, last: Some(1) }),
                _ => once.repeated(window),
            }
        };
        self.sequence(occurrences(), pieces!["{", condition, sign, &*counts, "}"], start)
    }

    /// That some match of at least one step starts here, with `at_end` holding at its last step.
    fn matching(
        &mut self,
        automaton: &Automaton,
        at_end: Option<ExpressionId>,
        is_strong: bool,
        start: Span,
    ) -> Result<ExpressionId> {
        let progress = vec![Progress::Waiting; automaton.edges.len()];
        let found =
            Translation { parser: self, automaton, at_end, is_strong, start, progress }.from(0)?;
        Ok(found.unwrap_or_else(|| self.truth(false, start)))
    }
}

#[derive(Clone, Copy)]
enum Progress {
    Waiting,
    Open,
    Done(Option<ExpressionId>),
}

struct Translation<'a, 'text> {
    parser: &'a mut Parser<'text>,
    automaton: &'a Automaton,
    at_end: Option<ExpressionId>,
    is_strong: bool,
    start: Span,
    progress: Vec<Progress>,
}

impl Translation<'_, '_> {
    fn joined(
        &mut self,
        connective: Connective,
        parts: impl IntoIterator<Item = ExpressionId>,
    ) -> Option<ExpressionId> {
        parts
            .into_iter()
            .reduce(|left, right| self.parser.join(connective, left, right, self.start))
    }

    fn all(&mut self, guard: &[ExpressionId], more: Option<ExpressionId>) -> ExpressionId {
        let all = self.joined(Connective::And, guard.iter().copied().chain(more));
        all.unwrap_or_else(|| self.parser.truth(true, self.start))
    }

    /// The formula for the rest of a match from a state, unless no edges lead to its end.
    fn from(&mut self, state: usize) -> Result<Option<ExpressionId>> {
        match std::mem::replace(&mut self.progress[state], Progress::Open) {
            Progress::Waiting => {}
            Progress::Open => {
                let message =
                    "repeating a sequence of several steps without a bound is not supported";
                return Err(self.parser.cursor.source.error(self.start, message));
            }
            done @ Progress::Done(formula) => {
                self.progress[state] = done;
                return Ok(formula);
            }
        }
        let (mut loops, mut exits) = (Vec::new(), Vec::new());
        for &(ref guard, target) in &self.automaton.edges[state] {
            let ends = self.automaton.accepts(target);
            exits.extend(ends.then(|| self.all(guard, self.at_end)));
            if ends && self.at_end.is_none() {
                continue;
            }
            if target == state {
                loops.push(self.all(guard, None));
            } else if let Some(rest) = deep(|| self.from(target))? {
                let rest = self.parser.unary(Unary::Next, rest, self.start);
                exits.push(self.all(guard, Some(rest)));
            }
        }
        let formula = match [loops, exits].map(|parts| self.joined(Connective::Or, parts)) {
            [Some(stay), Some(exit)] => {
                Some(self.parser.until(self.is_strong, [stay, exit], false, self.start))
            }
            [_, exit] => exit,
        };
        self.progress[state] = Progress::Done(formula);
        Ok(formula)
    }
}
