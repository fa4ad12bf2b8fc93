//! The variables of `set`.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::console::{Done, complain, failure, lacking};
use crate::problem::options::Loopback;

#[derive(Clone, Copy)]
enum Sort {
    Flag,
    Number,
    Text,
    OneOf(&'static [&'static str]),
    Loopback,
}

/// Each with its value at the start.
const HONOURED: [(&str, Sort, &str); 18] = [
    ("bmc_inc_invar_alg", Sort::OneOf(&["dual", "zigzag", "falsification"]), "dual"),
    ("bmc_invar_alg", Sort::OneOf(&["classic", "een-sorensson"]), "classic"),
    ("bmc_length", Sort::Number, "10"),
    ("bmc_loopback", Sort::Loopback, "*"),
    ("counter_examples", Sort::Flag, "1"),
    ("default_simulation_steps", Sort::Number, "10"),
    ("default_trace_plugin", Sort::OneOf(&["0", "1", "2", "3", "4", "5", "6", "7"]), "0"),
    ("input_file", Sort::Text, ""),
    ("keep_single_value_vars", Sort::Flag, "0"),
    ("on_failure_script_quits", Sort::Flag, "0"),
    ("output_word_format", Sort::OneOf(&["2", "8", "10", "16"]), "10"),
    ("pp_list", Sort::OneOf(&["", "cpp"]), ""),
    ("prop_print_method", Sort::OneOf(&["formula", "index", "name", "truncated"]), "formula"),
    ("shown_states", Sort::Number, "25"),
    ("traces_hiding_prefix", Sort::Text, "__"),
    ("traces_show_defines", Sort::Flag, "1"),
    ("traces_show_defines_with_next", Sort::Flag, "1"),
    ("use_coi_size_sorting", Sort::Flag, "1"),
];

/// These change only how NuSMV gets to its results.
const TUNING: &str = "affinity ag_only_search bdd_static_order_heuristics bmc_force_pltl_tableau \
    bmc_optimized_tableau bmc_sbmc_gf_fg_opt boolean_conversion_uses_predicate_normalization \
    check_invar_bddbmc_heuristic check_invar_bddbmc_threshold check_invar_forward_backward_heuristic \
    check_invar_strategy cone_of_influence conj_part_threshold daggifier_counter_threshold \
    daggifier_depth_threshold daggifier_enabled daggifier_statistics disable_syntactic_checks \
    dynamic_reorder enable_reorder enable_sexp2bdd_caching expand_wordarrays forward_search \
    ignore_init_file image_cluster_size image_W1 image_W2 image_W3 image_W4 image_verbosity \
    input_order_file iwls95preorder ltl2smv_single_justice ltl_tableau_forward_search \
    oreg_justice_emptiness_bdd_algorithm output_order_file partition_method rbc_inlining \
    rbc_rbc2cnf_algorithm reorder_method sat_solver sexp_inlining trans_order_file \
    type_checking_warning_on vars_order_type verbose_level write_order_dumps_bits";

/// These would change what is read or written.
const LACKING: &str = "autoexec backward_compatibility bmc_dimacs_filename bmc_invar_dimacs_filename \
    check_fsm history nusmv_stderr nusmv_stdin nusmv_stdout open_path output_boolean_model_file \
    output_flatten_model_file parser_is_lax pp_cpp_path pp_m4_path traces_regexp";

pub(super) struct Variables(BTreeMap<String, String>);

/// `*` for any loop or none, `X` for none, the step that it starts at, or minus its length.
pub(super) fn loopback(text: &str) -> Done<Loopback> {
    Ok(match (text, text.parse::<isize>()) {
        ("*", _) => Loopback::Any,
        ("X", _) => Loopback::Never,
        (_, Ok(step @ 0..)) => Loopback::Always { start: Some(step.unsigned_abs()), period: None },
        (_, Ok(length)) => Loopback::Always { start: None, period: Some(length.unsigned_abs()) },
        _ => return failure(format!("Error: \"{text}\" is no loopback; give *, X or a number")),
    })
}

impl Default for Variables {
    fn default() -> Self {
        Self(HONOURED.iter().map(|entry| (entry.0.to_owned(), entry.2.to_owned())).collect())
    }
}

impl Variables {
    pub fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.text(name) == "1"
    }

    pub fn number(&self, name: &str) -> usize {
        self.text(name).parse().unwrap_or_default()
    }

    /// Without a value, a flag is turned on.
    pub fn set(&mut self, name: &str, value: Option<&str>) -> Done {
        let is_among = |names: &str| names.split_whitespace().contains(&name);
        if is_among(LACKING) {
            return lacking(format!("the variable {name}"));
        }
        let (sort, text) =
            (HONOURED.iter().find(|own| own.0 == name).map(|own| own.1), value.unwrap_or(""));
        let refused = |what: &str| {
            failure(format!("Cannot assign value \"{text}\" to option \"{name}\": it takes {what}"))
        };
        let value = match sort {
            Some(Sort::Flag) if !["", "0", "1"].contains(&text) => return refused("0 or 1"),
            Some(Sort::Flag) if text.is_empty() => "1",
            Some(Sort::Number) if text.parse::<u32>().is_err() => return refused("a number"),
            Some(Sort::OneOf(values)) if !values.contains(&text) => {
                return refused(&format!("\"{}\"", values.join("\" or \"")));
            }
            Some(Sort::Loopback) => loopback(text).map(|_| text)?,
            None if !is_among(TUNING) && !self.0.contains_key(name) => {
                complain(format!("Defining new environment variable \"{name}\""));
                text
            }
            _ => text,
        };
        self.0.insert(name.to_owned(), value.to_owned());
        Ok(())
    }

    /// A flag is turned off, and any other variable is as it was at the start.
    pub fn unset(&mut self, name: &str) {
        match HONOURED.iter().find(|own| own.0 == name) {
            Some((_, Sort::Flag, _)) => self.0.insert(name.to_owned(), "0".to_owned()),
            Some(&(_, _, usual)) => self.0.insert(name.to_owned(), usual.to_owned()),
            None => self.0.remove(name),
        };
    }

    pub fn listing(&self) -> String {
        self.0.iter().map(|(name, value)| format!("{name:50}\"{value}\"\n")).collect()
    }

    /// Replaces each `$name` of a variable. Any other `$` stays, since names in SMV may have one.
    pub fn substituted(&self, word: &str) -> String {
        let mut parts = word.split('$');
        let start = parts.next().unwrap_or_default().to_owned();
        parts.fold(start, |text, part| {
            let (name, rest) = part.split_at(part.find([' ', ':', '/']).unwrap_or(part.len()));
            self.0
                .get(name)
                .map_or_else(|| format!("{text}${part}"), |value| format!("{text}{value}{rest}"))
        })
    }
}
