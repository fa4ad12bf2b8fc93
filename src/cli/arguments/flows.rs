//! The arguments of `sby` and `hwmcc`.

use std::path::PathBuf;

use clap::Args;

use crate::cli::values::one_of;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum SbyEngine {
    Suprove,
    Aigbmc,
    Ric3,
    Btormc,
}

pub(in crate::cli) const SBY_ENGINES: &[(&str, SbyEngine)] = &[
    ("suprove", SbyEngine::Suprove),
    ("aigbmc", SbyEngine::Aigbmc),
    ("rIC3", SbyEngine::Ric3),
    ("btormc", SbyEngine::Btormc),
];

#[derive(Args)]
pub(in crate::cli) struct Sby {
    /// The engine to stand in for
    #[arg(value_parser = one_of(SBY_ENGINES))]
    pub engine: SbyEngine,
    /// What SymbiYosys gives that engine, with the design last
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
    pub arguments: Vec<String>,
}

#[derive(Args)]
pub(in crate::cli) struct Hwmcc {
    /// A design in AIGER or BTOR2
    pub benchmark: PathBuf,
    /// Where a counterexample goes
    #[arg(value_name = "SAT-FILE")]
    pub sat: PathBuf,
    /// Where a witness circuit goes
    #[arg(value_name = "UNSAT-FILE")]
    pub unsat: PathBuf,
}
