//! The way back from a C preprocessor's output to the files that it was made from.

use std::sync::Arc;

use super::{Location, Source, Span};

/// What a line marker such as `# 12 "parts.smv"` says.
#[derive(Debug)]
pub(super) struct Marker {
    /// Where the line after it starts.
    offset: usize,
    /// `None` for a file that cannot be read.
    file: Option<Arc<Source>>,
    line: usize,
}

/// The number and the name in a line marker.
fn marker(line: &str) -> Option<(usize, String)> {
    let (number, rest) = line.strip_prefix("# ")?.split_once(" \"")?;
    let (name, _flags) = rest.rsplit_once('"')?;
    Some((number.parse().ok()?, name.replace("\\\"", "\"").replace("\\\\", "\\")))
}

impl Source {
    /// The `output` of a preprocessor for `input`. `open` gives a file that a line marker names.
    pub fn preprocessed(
        input: &Arc<Source>,
        output: String,
        mut open: impl FnMut(&str) -> Option<Arc<Source>>,
    ) -> Arc<Self> {
        let mut markers = vec![Marker { offset: 0, file: Some(Arc::clone(input)), line: 1 }];
        let mut offset = 0;
        for text in output.split_inclusive('\n') {
            offset += text.len();
            markers.extend(marker(text).map(|(line, name)| Marker {
                offset,
                file: open(&name),
                line,
            }));
        }
        Arc::new(Self { name: input.name.clone(), text: output, has_line_comments: true, markers })
    }

    /// The text that was given to a preprocessor, or else this text itself.
    pub fn unprocessed(self: &Arc<Self>) -> &Arc<Self> {
        self.markers.first().and_then(|marker| marker.file.as_ref()).unwrap_or(self)
    }
}

impl Location {
    fn marker(&self) -> Option<&Marker> {
        let markers = &self.source.markers;
        markers[..markers.partition_point(|own| own.offset <= self.span.range().start)].last()
    }

    /// The name of the file that the text was written in.
    pub fn file(&self) -> &str {
        &self.marker().and_then(|marker| marker.file.as_ref()).unwrap_or(&self.source).name
    }

    /// Where the text was written. For text that a macro made, that is the line which uses it.
    pub fn original(&self) -> Location {
        let Some(Marker { offset, file: Some(file), line }) = self.marker() else {
            return self.clone();
        };
        let since = &self.source.text[*offset..self.span.range().start];
        let start = file.position(line + since.matches('\n').count(), 1).range().start;
        let written = file.text[start..].split('\n').next().unwrap_or_default();
        // Spaces and macros move text within its line, so it is told by how often it came before.
        let before = since.rsplit('\n').next().unwrap_or_default();
        let found = [self.text().lines().next(), self.text().split_whitespace().next()]
            .into_iter()
            .flatten()
            .find_map(|text| written.matches(text).nth(before.matches(text).count()));
        let span = file.span_of(found.unwrap_or(written.trim()));
        file.at(if self.text().is_empty() {
            Span::new(span.range().end, span.range().end)
        } else {
            span
        })
    }
}
