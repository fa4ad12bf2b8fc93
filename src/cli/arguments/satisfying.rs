//! The arguments of `sat`, `compare` and `realize`.

use std::path::PathBuf;

use clap::{ArgAction, Args};
use kripkit_model::format::Format;

use super::SolverChoice;
use crate::cli::values::one_of;

const SYNTAXES: &[(&str, bool)] = &[("nusmv", false), ("spot", true)];

#[derive(Args)]
pub(in crate::cli) struct Syntax {
    /// Whose syntax the formulas have. For Spot, `GFa` is `G F a` and not a name
    #[arg(long = "syntax", value_name = "SYNTAX", default_value = SYNTAXES[0].0)]
    #[arg(value_parser = one_of(SYNTAXES), action = ArgAction::Set)]
    pub is_spot: bool,
}

#[derive(Args)]
pub(in crate::cli) struct Logic {
    #[command(flatten)]
    pub syntax: Syntax,
    /// Read LTL on finite traces, where X is false at the last step
    #[arg(long)]
    pub finite: bool,
    /// A type, as in 'gear: 0..5' or 'mode: {idle, busy}' [default: inferred from the comparisons]
    #[arg(long = "var", value_name = "NAME: TYPE")]
    pub variables: Vec<String>,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(in crate::cli) struct Sat {
    /// A formula of LTL, CTL or CTL*
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pub formula: Option<String>,
    /// A file with a requirement on each line, as in `name: G (a -> F b)`, or with one formula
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
    pub logic: Logic,
}

#[derive(Args)]
pub(in crate::cli) struct Compare {
    /// A formula of LTL, CTL or CTL*
    pub first: String,
    /// Another
    pub second: String,
    /// Take the two for the names of files with requirements
    #[arg(long)]
    pub files: bool,
    #[command(flatten)]
    pub logic: Logic,
}

#[derive(Args)]
pub(in crate::cli) struct Realize {
    /// A formula of LTL or CTL
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pub formula: Option<String>,
    /// A file with a requirement on each line, as for `sat`
    #[arg(long)]
    pub file: Option<PathBuf>,
    /// The atoms that the environment sets, between commas [default: those that are no outputs]
    #[arg(long, value_name = "LIST", value_delimiter = ',', required_unless_present = "outputs")]
    pub inputs: Option<Vec<String>>,
    /// The atoms that the controller sets, between commas [default: those that are no inputs]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub outputs: Option<Vec<String>>,
    /// Read it as a robust formula, which has to reach this level, from 1 to 4 [default: 4]
    #[arg(long, value_name = "LEVEL", num_args = 0..=1, require_equals = true, default_missing_value = "4")]
    pub robust: Option<u8>,
    /// The most states to try [default: 16]
    #[arg(long, value_name = "N")]
    pub states: Option<usize>,
    /// Write the machine here, as SMV or, for a name that ends in .aag or .aig, as AIGER
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub syntax: Syntax,
    #[command(flatten)]
    pub solver: SolverChoice,
}

impl Realize {
    /// That of its output.
    pub fn format(&self) -> Format {
        let named =
            self.output.as_ref().and_then(|path| Format::by_extension(&path.to_string_lossy()));
        named.unwrap_or(Format::Smv)
    }
}
