//! The page for inferred rules.

use itertools::Itertools;

use super::{page, paragraph, text};
use crate::commands::rules::{Rule, RulesReport};

fn item(rule: &Rule) -> String {
    let code = |formula: &str| format!("<p><code>{}</code></p>", text(formula));
    let twins = (rule.shown() != rule.formula).then(|| {
        format!(
            "<details><summary>All instances</summary>{}</details>",
            rule.instances.iter().map(|own| code(own)).format("")
        )
    });
    let notes = rule.notes().into_iter().map(|note| paragraph(&note));
    format!("<li>{}{}{}</li>", code(rule.shown()), notes.format(""), twins.unwrap_or_default())
}

/// `summary` says how the search ended.
pub(crate) fn rules_page(subject: &str, report: &RulesReport, summary: &str) -> String {
    let sections = report.groups().into_iter().map(|(heading, rules)| {
        format!(
            "<section><h2>{}</h2><ul>{}</ul></section>",
            text(heading),
            rules.into_iter().map(item).format("")
        )
    });
    page(
        "infer",
        subject,
        &report.warnings,
        &format!("{}{}", paragraph(summary), sections.format("")),
    )
}
