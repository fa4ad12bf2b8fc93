//! The options of `export` and `generate`.

use std::path::PathBuf;

use clap::Args;

use super::learning::Vocabulary;
use super::{Logs, Models, Properties, SolverChoice};
use crate::cli::values::{Bounds, bounds, one_of};
use crate::commands::generate::Family;
use crate::export::options::{Encoding, ExportFormat};

#[derive(Args)]
pub(in crate::cli) struct Export {
    #[command(flatten)]
    pub models: Models,
    /// What to write
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    pub to: ExportFormat,
    /// A file, compressed if it ends in .gz, or a folder/ for a suite [default: standard output]
    #[arg(long, short, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Cover runs of up to K+1 states; 1..64 or 5,10,20 makes a suite [default: 30]
    #[arg(long, short = 'k', value_name = "K", value_parser = bounds)]
    pub bound: Option<Bounds>,
    /// For TPTP: how steps and eventualities are stated; ctl-live is for SMT-LIB too [default: implicit]
    #[arg(long, value_name = "NAME", value_parser = one_of(&[("explicit", Encoding::Explicit), ("implicit", Encoding::Implicit), ("logarithmic", Encoding::Logarithmic), ("ctl-live", Encoding::CtlLive)]))]
    pub encoding: Option<Encoding>,
    /// For TPTP: write CNF instead of FOF
    #[arg(long)]
    pub clausal: bool,
    /// For SMT-LIB: the address or the text of the benchmark's licence [default: unspecified]
    #[arg(long, value_name = "TEXT")]
    pub license: Option<String>,
    /// For SMT-LIB: industrial, crafted or random [default: industrial]
    #[arg(long, value_name = "NAME")]
    pub category: Option<String>,
    /// Solve each instance, and state its answer
    #[arg(long)]
    pub status: bool,
    /// Compress the files of a suite
    #[arg(long)]
    pub gzip: bool,
    /// Leave out, with a warning, the properties that the format cannot express
    #[arg(long)]
    pub skip_unsupported: bool,
    #[command(flatten)]
    pub solver: SolverChoice,
    /// For a sample, in place of a model: the most distinct subformulas to allow
    #[arg(long, value_name = "N", conflicts_with_all = ["bound", "compose", "Properties"])]
    pub size: Option<usize>,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    #[command(flatten)]
    pub properties: Properties,
    #[command(flatten)]
    pub logs: Logs,
}

const FORMATS: &[(&str, ExportFormat)] = &[
    ("dimacs", ExportFormat::Dimacs),
    ("smtlib", ExportFormat::Smtlib),
    ("tptp", ExportFormat::Tptp),
    ("aiger", ExportFormat::Aiger),
    ("btor2", ExportFormat::Btor2),
    ("smv", ExportFormat::Smv),
    ("kripke", ExportFormat::Kripke),
    ("dot", ExportFormat::Dot),
    ("owl", ExportFormat::Owl),
];

#[derive(Args)]
pub(in crate::cli) struct Generate {
    /// The first four are SMV designs, the rover is a net, and the others are random
    #[arg(value_parser = one_of(Family::NAMES))]
    pub family: Family,
    /// Bits, cells, clients, philosophers, the side of a grid, states, or the nodes of a formula [default: 4]
    #[arg(long, value_name = "N")]
    pub size: Option<usize>,
    /// The same seed gives the same text
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// For what is random: the number of atoms [default: 2]
    #[arg(long, value_name = "N")]
    pub atoms: Option<usize>,
    /// For a structure or a sample: the most successors of a state [default: 2]
    #[arg(long, value_name = "N")]
    pub degree: Option<usize>,
    /// For a sample: the number of structures in each class [default: 10]
    #[arg(long, value_name = "N")]
    pub examples: Option<usize>,
    /// For a sample: the most states of a structure [default: 6]
    #[arg(long, value_name = "N")]
    pub states: Option<usize>,
    /// For a sample: the hidden CTL formula [default: a random one]
    #[arg(long, allow_hyphen_values = true)]
    pub formula: Option<String>,
    /// For the rover: the number of cells with a sample [default: a third of the side]
    #[arg(long, value_name = "N")]
    pub samples: Option<usize>,
    /// For the rover: the number of forbidden cells [default: a third of the side]
    #[arg(long, value_name = "N")]
    pub forbidden: Option<usize>,
    /// For the rover: its number of moves [default: the rows, the columns and 10]
    #[arg(long, value_name = "N")]
    pub battery: Option<usize>,
    /// For the rover: a grid in place of a random one, such as G.#.E/..#../S..G#
    #[arg(long, value_name = "ROWS", conflicts_with_all = ["size", "samples", "forbidden"])]
    pub map: Option<String>,
    /// A file, compressed if it ends in .gz [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}
