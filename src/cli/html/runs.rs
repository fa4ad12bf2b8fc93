//! The page for `simulate`.

use super::states::StateGraph;
use super::timeline::timeline;
use super::{page, paragraph};
use crate::commands::simulate::SimulateReport;
use crate::problem::model::Model;
use crate::report::trace::Show;
use crate::runtime::limits::Limits;

pub(crate) fn run_page(
    model: &Model,
    report: &SimulateReport,
    show: &Show,
    limits: &Limits,
) -> String {
    let run = match &report.trace {
        Some(trace) => timeline(trace, show, None, StateGraph::of(model, limits).as_ref()),
        None => paragraph("There is no run."),
    };
    page(
        "simulate",
        &model.name,
        &report.warnings,
        &format!("<section><h2>The run</h2>{run}</section>"),
    )
}
