//! The arguments of `sat` and `compare`.

use std::path::PathBuf;

use clap::{ArgAction, Args};

use super::SolverChoice;
use crate::cli::values::one_of;

const SYNTAXES: &[(&str, bool)] = &[("nusmv", false), ("spot", true)];

#[derive(Args)]
pub(in crate::cli) struct SyntaxChoice {
    /// Whose syntax the formulas have. For Spot, `GFa` is `G F a` and not a name
    #[arg(long = "syntax", value_name = "SYNTAX", default_value = SYNTAXES[0].0)]
    #[arg(value_parser = one_of(SYNTAXES), action = ArgAction::Set)]
    pub is_spot: bool,
}

#[derive(Args)]
pub(in crate::cli) struct Sat {
    /// A CTL or LTL formula
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pub formula: Option<String>,
    /// A file that holds the formula
    #[arg(long)]
    pub file: Option<PathBuf>,
    /// Read it in robust CTL*, where a model has to reach this level, from 1 to 4 [default: 4]
    #[arg(long, value_name = "LEVEL", num_args = 0..=1, require_equals = true, default_missing_value = "4")]
    pub robust: Option<u8>,
    /// The most states to try, where --robust takes a bounded search [default: 6]
    #[arg(long, value_name = "N", requires = "robust")]
    pub states: Option<usize>,
    /// Write the model here, as .kripke or, for a name that ends in .json, as JSON
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub syntax: SyntaxChoice,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(in crate::cli) struct Compare {
    /// A CTL or LTL formula
    pub first: String,
    /// Another of the same logic
    pub second: String,
    #[command(flatten)]
    pub syntax: SyntaxChoice,
    #[command(flatten)]
    pub solver: SolverChoice,
}
