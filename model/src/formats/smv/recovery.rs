//! Goes on after a syntax error, at the next entry or section, to find further errors.

use super::parser::Reader;
use crate::diagnostic::Result;
use crate::modules::Item;
use crate::syntax::TokenKind;

impl Reader<'_> {
    pub(super) fn recovering_section(
        &mut self,
        section: fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let outcome = section(self);
        if self.errors.note(outcome)?.is_none() {
            while !self.at_sure_section() {
                self.parser.cursor.advance();
            }
        }
        Ok(())
    }

    /// Reads entries, each with its semicolon, up to the next section.
    pub(super) fn entries(&mut self, entry: impl Fn(&mut Self) -> Result<Item>) -> Result<()> {
        let mut follows_error = false;
        while !self.parser.at_section() {
            let start = self.parser.cursor.position();
            self.is_on_track = false;
            let item = entry(self).and_then(|item| self.expect(";").map(|()| item));
            // What does not even begin as an entry is likely the rest of the broken one before it.
            let is_echo = follows_error && !self.is_on_track;
            follows_error = item.is_err();
            if !is_echo {
                self.items.extend(self.errors.note(item)?);
            }
            if follows_error {
                self.skip_entry(start);
            }
        }
        Ok(())
    }

    /// In `{INIT, RUN}` the keyword starts no section.
    fn at_sure_section(&self) -> bool {
        let cursor = &self.parser.cursor;
        cursor.kind() == TokenKind::End
            || self.parser.at_section()
                && (cursor.previous() == ";" || cursor.gap().contains('\n'))
                && ![":", ":=", ",", "}", ";"].contains(&cursor.text_ahead(1))
    }

    /// Moves past the first semicolon after the error that is in no `case` of this entry.
    fn skip_entry(&mut self, start: usize) {
        let (error, mut depth) = (self.parser.cursor.position(), 0_usize);
        self.parser.cursor.rewind(start);
        while self.parser.cursor.position() < error || !self.at_sure_section() {
            match self.parser.cursor.advance() {
                "case" => depth += 1,
                "esac" => depth = depth.saturating_sub(1),
                ";" if depth == 0 && self.parser.cursor.position() > error => return,
                _ => {}
            }
        }
    }
}
