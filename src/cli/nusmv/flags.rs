//! NuSMV's command line.

use kripkit_model::property::Kind;

use super::console::{Done, failure, lacking};
use super::variables::Variables;
use super::words::number;

pub(super) const USAGE: &str = "\
Usage: NuSMV [options] [input_file]
   -int                interactive mode
   -source FILE        runs the commands in the file; -load is the same
   -s                  reads no .nusmvrc
   -quiet              prints no banner
   -dcx                prints no counterexamples
   -bmc                bounded model checking
   -bmc_length K       its bound, which is otherwise 10
   -n INDEX            checks only that property
   -is, -ic, -ils, -ips, -ii
                       skip SPEC, COMPUTE, LTLSPEC, PSLSPEC and INVARSPEC
   -lp                 lists the properties
   -r                  counts the reachable states
   -ctt                looks for states without successors
   -ofm FILE           writes the flat model
   -pre cpp, -cpp      runs the C preprocessor first
   -keep_single_value_vars
                       takes a variable with one value for a variable, not for a constant
Flags that tune NuSMV's engines, such as -dynamic, -coi and -df, are accepted and have no effect.";

const TUNING: &str = "-AG -boolean_conversion_uses_predicate_normalization -coi -df -disable_daggifier \
    -disable_sexp2bdd_caching -disable_syntactic_checks -dynamic -f -flt -iwl95preorder -iwls95preorder \
    -mono -noaffinity -reorder";
const TUNING_WITH_VALUE: &str =
    "-bdd_soh -cp -i -iwls95 -m -o -ojeba -rin -sat_solver -sin -t -thresh -v";

#[derive(Default)]
pub(super) struct Flags {
    pub wants_help: bool,
    pub is_quiet: bool,
    pub is_interactive: bool,
    pub script: Option<String>,
    pub skips_start_up_files: bool,
    pub is_bounded: bool,
    pub only: Option<usize>,
    pub skipped: Vec<Kind>,
    pub lists_properties: bool,
    pub counts_states: bool,
    pub checks_totality: bool,
    pub flat_model: Option<String>,
}

impl Flags {
    /// Those that stand for variables are set in `variables`.
    pub fn parse(words: &[String], variables: &mut Variables) -> Done<Self> {
        let (mut flags, mut words) = (Self::default(), words.iter().map(String::as_str));
        while let Some(word) = words.next() {
            let mut value = || {
                words
                    .next()
                    .map_or_else(|| failure(format!("The option \"{word}\" needs a value")), Ok)
            };
            let is_among = |names: &str| names.split_whitespace().any(|name| name == word);
            match word {
                "-h" | "-help" | "--help" => flags.wants_help = true,
                "-quiet" => flags.is_quiet = true,
                "-int" => flags.is_interactive = true,
                "-source" | "-load" => flags.script = Some(value()?.to_owned()),
                "-s" => flags.skips_start_up_files = true,
                "-bmc" => flags.is_bounded = true,
                "-n" => flags.only = Some(number(value()?)?),
                "-is" => flags.skipped.push(Kind::Ctl),
                "-ic" => flags.skipped.push(Kind::Compute),
                "-ils" => flags.skipped.push(Kind::Ltl),
                "-ips" => flags.skipped.push(Kind::Psl),
                "-ii" => flags.skipped.push(Kind::Invariant),
                "-lp" => flags.lists_properties = true,
                "-r" => flags.counts_states = true,
                "-ctt" => flags.checks_totality = true,
                "-ofm" => flags.flat_model = Some(value()?.to_owned()),
                "-dcx" => variables.unset("counter_examples"),
                "-bmc_length" => variables.set("bmc_length", Some(value()?))?,
                "-keep_single_value_vars" => variables.set("keep_single_value_vars", None)?,
                "-cpp" => variables.set("pp_list", Some("cpp"))?,
                "-pre" => match value()?.trim() {
                    "cpp" => variables.set("pp_list", Some("cpp"))?,
                    other => return lacking(format!("the preprocessor \"{other}\", only cpp")),
                },
                "-old" | "-old_div_op" | "-obm" => return lacking(format!("the option {word}")),
                _ if is_among(TUNING) => {}
                _ if is_among(TUNING_WITH_VALUE) => _ = value()?,
                _ if word.starts_with('-') => {
                    return failure(format!("The command line option \"{word}\" is unknown"));
                }
                _ if variables.text("input_file").is_empty() => {
                    variables.set("input_file", Some(word))?
                }
                _ => {
                    return failure(format!(
                        "There is room for one input file, and \"{word}\" is a second"
                    ));
                }
            }
        }
        Ok(flags)
    }
}
