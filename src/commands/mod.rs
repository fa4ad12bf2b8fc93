//! One module for each command. It reads options, calls the layers below and fills a report.

mod actions;
pub(crate) mod adapt;
pub(crate) mod check;
pub(crate) mod compose;
pub(crate) mod decide;
pub(crate) mod design;
pub(crate) mod export;
pub(crate) mod generate;
pub(crate) mod infer;
pub(crate) mod info;
pub(crate) mod input;
pub(crate) mod learn;
mod loading;
pub(crate) mod logs;
pub(crate) mod mutation;
pub(crate) mod realize;
pub(crate) mod refines;
pub(crate) mod replay;
pub(crate) mod rules;
pub(crate) mod satisfy;
pub(crate) mod simulate;
pub(crate) mod states;
pub(crate) mod synth;
