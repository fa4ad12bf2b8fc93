//! The command line's grammar.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use super::values::{Bounds, bound, bounds, bytes, one_of, parameter, seconds};
use crate::trace::Show;
use crate::{DeadEnds, Decider, Encoding, Engine, ExportFormat, Family, Learner, Solver};

const EXIT_STATUS: &str = "Exit status: 0 everything holds, or an answer was found; 1 something fails, or no answer \
                           exists; 2 bad usage or input; 3 nothing fails, but something is unknown.";

/// Proves and refutes properties of SMV, AIGER, Petri net and Kripke models, and learns CTL specifications.
#[derive(Parser)]
#[command(name = "kripkit", version, after_help = EXIT_STATUS)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten, next_help_heading = "Options of every command")]
    pub common: Common,
}

#[derive(Args, Clone, Default)]
pub(super) struct Common {
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    pub json: bool,
    /// Stop after this long, and report what is known
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 500M or 4G
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<usize>,
    /// Use at most this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// For infinite models: z3, cvc5, or the path of one [default: $KRIPKIT_SMT_SOLVER, or either]
    #[arg(long, global = true, value_name = "PROGRAM")]
    pub smt_solver: Option<String>,
    /// Print results only: no traces, warnings or progress
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Check a model's properties, and show counterexamples
    #[command(
        after_help = "Example: kripkit check mutex.smv --ltl 'G (waiting -> F critical)' --report mutex.html"
    )]
    Check(Check),
    /// Find a smallest CTL formula that separates examples
    #[command(after_help = "Example: kripkit learn --positive good.kripke --negative bad.kripke")]
    Learn(Learn),
    /// Find the strongest small CTL formulas that hold in a model
    #[command(
        after_help = "Example: kripkit infer lock.smv --size 5 --atoms 'a.at = inside, b.at = inside'"
    )]
    Infer(Infer),
    /// Find the cheapest design decisions that make a CTL property hold
    #[command(after_help = "Example: kripkit decide rover.pnml --decisions rover.toml --budget 10")]
    Decide(Decide),
    /// Decide whether a CTL or LTL formula has a model
    #[command(after_help = "Example: kripkit sat 'AG EF p & EG !p' -o model.kripke")]
    Sat(Sat),
    /// Decide whether one formula implies another
    #[command(after_help = "Example: kripkit compare 'AG AF p' 'AG EF p'")]
    Compare {
        /// A CTL or LTL formula
        first: String,
        /// Another of the same logic
        second: String,
        #[command(flatten)]
        solver: SolverChoice,
    },
    /// Write a model in another format, or a search as input for other solvers
    #[command(
        after_help = "Example: kripkit export mutex.smv --to dimacs --property 0 --bound 20 -o mutex.cnf"
    )]
    Export(Export),
    /// Write a seeded model, formula or sample of any size
    #[command(after_help = "Example: kripkit generate ring --size 8 --seed 1 -o ring.smv")]
    Generate(Generate),
    /// List a model's variables and properties
    #[command(after_help = "Example: kripkit info mutex.smv --count")]
    Info {
        /// An SMV, AIGER, PNML or Kripke file, or - for standard input
        model: PathBuf,
        /// Also count the reachable states
        #[arg(long)]
        count: bool,
    },
    /// Show a random run
    #[command(after_help = "Example: kripkit simulate mutex.smv --steps 20 --seed 7")]
    Simulate {
        /// An SMV, AIGER, PNML or Kripke file, or - for standard input
        model: PathBuf,
        /// The number of transitions to take
        #[arg(long, value_name = "N", default_value_t = 10)]
        steps: usize,
        /// The same seed gives the same run
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        #[command(flatten)]
        runs: Runs,
    },
    /// Check and show the traces in a stored result, or in a SAT solver's answer
    #[command(after_help = "Example: kripkit replay mutex.smv result.json")]
    Replay {
        /// An SMV, AIGER, PNML or Kripke file, or - for standard input
        model: PathBuf,
        /// The output of `check --json` or `simulate --json` or, with --instance, of a SAT solver
        result: PathBuf,
        /// The exported DIMACS file that the solver was given
        #[arg(long, value_name = "FILE")]
        instance: Option<PathBuf>,
    },
    /// Print completions for a shell
    #[command(
        after_help = "Example: kripkit completions bash > ~/.local/share/bash-completion/completions/kripkit"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example: kripkit man | man -l -")]
    Man,
    /// Print the JSON Schema of what --json prints
    #[command(after_help = "Example: kripkit schema > kripkit.schema.json")]
    Schema,
}

#[derive(Args)]
#[command(next_help_heading = "Properties (formulas given here replace the model's own)")]
pub(super) struct Properties {
    /// An LTL formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ltl: Vec<String>,
    /// A CTL formula
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ctl: Vec<String>,
    /// A condition on every reachable state
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub invariant: Vec<String>,
    /// A file with a formula on each line, or the Model Checking Contest's XML
    #[arg(long, value_name = "FILE")]
    pub properties: Vec<PathBuf>,
    /// Only the property with this index or name
    #[arg(long, value_name = "INDEX|NAME")]
    pub property: Option<String>,
    /// What happens at a state without successors [default: repeat for Kripke structures and nets, else ignore]
    #[arg(long, value_name = "MODE", value_parser = one_of(DEAD_ENDS))]
    pub dead_ends: Option<DeadEnds>,
}

#[derive(Args)]
pub(super) struct SolverChoice {
    /// The SAT solver
    #[arg(long, default_value = SOLVERS[0].0, value_parser = one_of(SOLVERS))]
    pub solver: Solver,
}

const DEAD_ENDS: &[(&str, DeadEnds)] =
    &[("ignore", DeadEnds::Ignore), ("repeat", DeadEnds::Repeat), ("stop", DeadEnds::Stop)];

const ENGINES: &[(&str, Engine)] = &[
    ("auto", Engine::Auto),
    ("bmc", Engine::Bmc),
    ("induction", Engine::Induction),
    ("ic3", Engine::Ic3),
    ("bdd", Engine::Bdd),
    ("explicit", Engine::Explicit),
    ("smt", Engine::Smt),
    ("abstract", Engine::Abstract),
];

const SOLVERS: &[(&str, Solver)] = &[
    #[cfg(feature = "cadical")]
    ("cadical", Solver::Cadical),
    ("varisat", Solver::Varisat),
];

#[derive(Args)]
pub(super) struct Check {
    /// An SMV, AIGER, PNML or Kripke file, or - for standard input
    pub model: PathBuf,
    /// The method
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES))]
    pub engine: Engine,
    /// Search runs of up to K+1 states [default: 30 for bmc and infinite models, and else none]
    #[arg(long, short = 'k', value_name = "K", value_parser = bound)]
    pub bound: Option<usize>,
    /// For a net: a number in formulas, as B=4, or undecided, as B or B=1..10
    #[arg(long, value_name = "NAME[=VALUES]", value_parser = parameter)]
    pub parameter: Vec<(String, RangeInclusive<i32>)>,
    /// Where undecided labels matter, find a completion that satisfies and one that violates
    #[arg(long)]
    pub resolve: bool,
    /// Conditions, between commas, by which to merge states into a quotient
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub predicates: Vec<String>,
    /// Do not merge equivalent latches and gates first
    #[arg(long)]
    pub no_simplify: bool,
    #[command(flatten)]
    pub solver: SolverChoice,
    #[command(flatten)]
    pub properties: Properties,
    #[command(flatten)]
    pub evidence: Evidence,
}

#[derive(Args)]
#[command(next_help_heading = "Evidence")]
pub(super) struct Evidence {
    /// Also give a witness for each property that holds
    #[arg(long)]
    pub explain: bool,
    /// Find the parts of each property that holds that have no bearing on that
    #[arg(long)]
    pub vacuity: bool,
    #[command(flatten)]
    pub runs: Runs,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write the results as an AIGER witness
    #[arg(long, value_name = "FILE")]
    pub witness: Option<PathBuf>,
    /// Write the proofs as SMT-LIB, for another solver to confirm
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Runs {
    /// The variables to show: `all`, or names with * and ?, between commas [default: those that matter]
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Write the runs for a waveform viewer
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
}

impl Runs {
    pub fn shown(&self) -> Show {
        match &self.show[..] {
            [] => Show::Relevant,
            patterns if patterns.iter().any(|pattern| pattern == "all") => Show::All,
            patterns => Show::Matching(patterns.to_vec()),
        }
    }
}

#[derive(Args)]
pub(super) struct Vocabulary {
    /// Some of !,&,|,->,EX,AX,EF,AF,EG,AG,EU,AU [default: all], or `enf`, or `universal`
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub operators: Option<String>,
    /// The conditions to observe, between commas [default: labels, or Boolean and small variables]
    #[arg(long, value_name = "LIST")]
    pub atoms: Vec<String>,
}

#[derive(Args)]
pub(super) struct Learn {
    /// A .sp file, or a folder with `positive` and `negative` in it
    #[arg(required_unless_present_any = ["positive", "negative"], conflicts_with_all = ["positive", "negative"])]
    pub sample: Option<PathBuf>,
    /// Models, or folders of them, that the formula has to hold in
    #[arg(long, value_name = "MODEL", num_args = 1.., requires = "negative")]
    pub positive: Vec<PathBuf>,
    /// Models, or folders of them, that it has to fail in
    #[arg(long, value_name = "MODEL", num_args = 1.., requires = "positive")]
    pub negative: Vec<PathBuf>,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    /// The most distinct subformulas to allow [default: search up to 20]
    #[arg(long, value_name = "N")]
    pub max_size: Option<usize>,
    /// List every smallest formula
    #[arg(long)]
    pub all: bool,
    /// The method
    #[arg(long, default_value = "auto", value_parser = one_of(LEARNERS))]
    pub engine: Learner,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverChoice,
}

const LEARNERS: &[(&str, Learner)] =
    &[("auto", Learner::Auto), ("enumerate", Learner::Enumerate), ("sat", Learner::Sat)];

#[derive(Args)]
pub(super) struct Infer {
    /// An SMV, AIGER, PNML or Kripke file, or - for standard input
    pub model: PathBuf,
    /// The most distinct subformulas to allow
    #[arg(long, value_name = "N")]
    pub size: usize,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    /// List every strongest formula, not just the best few
    #[arg(long, conflicts_with = "cover")]
    pub all: bool,
    /// List a few that together reject every mutant that any of them does
    #[arg(long)]
    pub cover: bool,
    /// Show each hypothesis, and the structure that refuted it
    #[arg(long, short)]
    pub verbose: bool,
    /// Where candidates come from
    #[arg(long, default_value = "auto", value_parser = one_of(LEARNERS))]
    pub engine: Learner,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(super) struct Decide {
    /// An SMV, PNML or Kripke file
    pub model: PathBuf,
    /// The decisions and their costs, in TOML
    #[arg(long, value_name = "FILE")]
    pub decisions: PathBuf,
    /// The property to meet, in place of that in the file
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ctl: Option<String>,
    /// The greatest total cost
    #[arg(long, value_name = "COST", allow_negative_numbers = true)]
    pub budget: Option<String>,
    /// The most decisions to take
    #[arg(long, value_name = "N")]
    pub max_decisions: Option<usize>,
    /// List every minimal set that suffices
    #[arg(long)]
    pub all: bool,
    /// Where the sets to check come from
    #[arg(long, default_value = "auto", value_parser = one_of(&[("auto", Decider::Auto), ("lattice", Decider::Lattice), ("sat", Decider::Sat)]))]
    pub engine: Decider,
    /// Write the results as a page of HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// What happens at a state without successors [default: ignore for SMV, else repeat]
    #[arg(long, value_name = "MODE", value_parser = one_of(DEAD_ENDS))]
    pub dead_ends: Option<DeadEnds>,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(super) struct Sat {
    /// A CTL or LTL formula
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pub formula: Option<String>,
    /// A file that holds the formula
    #[arg(long)]
    pub file: Option<PathBuf>,
    /// Write the model here, as .kripke or, for a name that ends in .json, as JSON
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(super) struct Export {
    /// An SMV, AIGER, PNML or Kripke file or, with --size, a sample
    pub model: PathBuf,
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
    /// For a sample: the most distinct subformulas to allow
    #[arg(long, value_name = "N", conflicts_with_all = ["bound", "Properties"])]
    pub size: Option<usize>,
    #[command(flatten)]
    pub vocabulary: Vocabulary,
    #[command(flatten)]
    pub properties: Properties,
}

const FORMATS: &[(&str, ExportFormat)] = &[
    ("dimacs", ExportFormat::Dimacs),
    ("smtlib", ExportFormat::Smtlib),
    ("tptp", ExportFormat::Tptp),
    ("aiger", ExportFormat::Aiger),
    ("smv", ExportFormat::Smv),
    ("kripke", ExportFormat::Kripke),
    ("dot", ExportFormat::Dot),
    ("owl", ExportFormat::Owl),
];

#[derive(Args)]
pub(super) struct Generate {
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
