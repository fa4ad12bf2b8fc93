//! The source of a model, with what the properties make of each line's mutants beside it.

use itertools::Itertools;

use super::{paragraph, text};
use crate::commands::check::{Coverage, MutantResult, MutantStatus, catchers};

/// Of a longer source, only the lines that have mutants are shown.
const LONGEST_SOURCE_BYTES: usize = 1 << 19;

pub(super) fn section(coverage: &Coverage) -> String {
    let source = coverage.source.as_ref().map_or("", |source| &source.text);
    let mut plain =
        (1..).zip(source.lines()).filter(|_| source.len() <= LONGEST_SOURCE_BYTES).peekable();
    let mut rows = String::new();
    for line in coverage.by_line() {
        let first = &line[0].mutation;
        let is_earlier = |&(number, _): &(usize, &str)| Some(number) < first.line;
        rows.extend(
            plain.peeking_take_while(is_earlier).map(|(own, code)| row(Some(own), code, &[])),
        );
        let whole = plain.next_if(|&(number, _)| Some(number) == first.line).map(|own| own.1);
        rows += &row(first.line, whole.or(first.text.as_deref()).unwrap_or_default(), &line);
    }
    rows.extend(plain.map(|(number, code)| row(Some(number), code, &[])));
    let sentences = coverage.sentences().iter().map(|sentence| paragraph(sentence)).join("");
    let head = "<tr><th>Line</th><th>Source</th><th>Mutants</th></tr>";
    format!(
        "<section id=\"coverage\"><h2>{}</h2>{sentences}<table class=\"source\"><thead>{head}</thead><tbody>{rows}</tbody></table></section>",
        coverage.summary()
    )
}

fn row(number: Option<usize>, code: &str, mutants: &[&MutantResult]) -> String {
    let listed = |status: MutantStatus, note: fn(&MutantResult) -> String| {
        let own = mutants.iter().filter(|mutant| mutant.status == status);
        own.map(|own| paragraph(&format!("{}{}", own.description(mutants), note(own))))
            .collect_vec()
    };
    let missed = listed(MutantStatus::Missed, |_| String::new());
    let unknown = listed(MutantStatus::Unknown, |_| String::new());
    let caught = listed(MutantStatus::Caught, |own| {
        format!(
            ": caught by {}",
            own.caught_by.iter().map(|index| format!("[{index}]")).format(" ")
        )
    });
    let groups = [
        ("fails", " open", format!("missed {}", missed.len()), missed),
        ("unknown", "", format!("unknown {}", unknown.len()), unknown),
        ("holds", "", format!("caught {}", catchers(mutants).unwrap_or_default()), caught),
    ];
    let groups = groups.iter().filter(|group| !group.3.is_empty());
    let worst = groups.clone().next().map(|group| format!(" class=\"{}\"", group.0));
    let notes = groups.map(|(class, open, summary, items)| {
        format!(
            "<details class=\"{class}\"{open}><summary>{summary}</summary>{}</details>",
            items.concat()
        )
    });
    format!(
        "<tr{}><td>{}</td><td><code>{}</code></td><td>{}</td></tr>",
        worst.unwrap_or_default(),
        number.iter().format(""),
        text(code.replace('\t', "    ")),
        notes.format("")
    )
}
