//! Results as one HTML page that needs no network.

mod checks;
mod coverage;
mod decisions;
mod drawing;
mod formulas;
mod parameters;
mod rules;
mod runs;
mod states;
mod timeline;

use std::fmt;

pub(crate) use checks::{check_page, log_page};
pub(crate) use decisions::decide_page;
pub(crate) use formulas::formula_page;
pub(crate) use parameters::synth_page;
pub(crate) use rules::rules_page;
pub(crate) use runs::run_page;

use crate::runtime::error::Warning;

/// Text, made safe for between tags and for between the double quotes of an attribute.
fn text(plain: impl fmt::Display) -> String {
    let escape = |mut safe: String, character: char| {
        match character {
            '&' | '<' | '>' | '"' | '\'' => safe += &format!("&#{};", u32::from(character)),
            _ if character.is_control() && character != '\n' => safe.push('\u{fffd}'),
            _ => safe.push(character),
        }
        safe
    };
    plain.to_string().chars().fold(String::new(), escape)
}

/// A paragraph, in which what stands between backticks is set as code.
fn paragraph(sentence: &str) -> String {
    let part = |(position, part): (usize, &str)| {
        if position % 2 == 1 { format!("<code>{}</code>", text(part)) } else { text(part) }
    };
    format!("<p>{}</p>", sentence.split('`').enumerate().map(part).collect::<String>())
}

/// `body` is HTML, and the rest is text.
fn page(command: &str, subject: &str, warnings: &[Warning], body: &str) -> String {
    let warning = |Warning { code, message }: &Warning| {
        let (first, rest) = message.split_once('\n').unwrap_or((message, ""));
        let rest = if rest.is_empty() {
            String::new()
        } else {
            format!("<pre tabindex=\"0\">{}</pre>", text(rest))
        };
        format!("<aside><b>warning: {code}</b>{}{rest}</aside>", paragraph(first))
    };
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{subject}: kripkit {command}</title>
<style>
{style}</style>
</head>
<body>
<svg class="definitions" aria-hidden="true"><marker id="arrow" viewBox="0 0 10 10" refX="10" refY="5" markerWidth="7" markerHeight="7" orient="auto-start-reverse"><path d="M0 0L10 5L0 10z"/></marker></svg>
<header><p>kripkit {command}</p><h1>{subject}</h1></header>
<main>
{warnings}
{body}
</main>
<script>
{script}</script>
</body>
</html>
"#,
        subject = text(subject),
        style = include_str!("page.css"),
        warnings = warnings.iter().map(warning).collect::<String>(),
        script = include_str!("page.js"),
    )
}
