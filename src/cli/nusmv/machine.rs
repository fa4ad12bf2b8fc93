//! The commands that tell of a model's variables and states.

use itertools::Itertools;
use kripkit_model::system::{Role, TransitionSystem, Variable};
use kripkit_model::value::Domain;

use super::console::Done;
use super::plugins::View;
use super::shell::Shell;
use super::symbols::Section;
use super::words::Arguments;
use crate::commands::states::census::{Census, with_census};
use crate::problem::Problem;
use crate::runtime::error::Result;
use crate::solvers::bdd::Bdd;

/// A longer range is not written out.
const MOST_VALUES: u64 = 64;

/// As C's `%g`, which is how NuSMV prints every count.
fn general(number: f64) -> String {
    let scientific = format!("{number:.5e}");
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific };
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match exponent.parse::<i32>().unwrap_or_default() {
        exponent @ -4..6 => trimmed(&format!("{number:.0$}", (5 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trimmed(digits)),
    }
}

fn with_logarithm(count: f64) -> String {
    format!("{} (2^{})", general(count), general(count.log2()))
}

/// The number of states in a set, out of all that the types allow.
fn share(census: &Census<'_>, set: &Bdd) -> String {
    let size = |own: &Variable| {
        own.domain.last_code().map_or((own.domain.width() as f64).exp2(), |last| last as f64 + 1.0)
    };
    let all =
        census.problem.system().variables.iter().filter(|own| own.role != Role::Input).map(size);
    let count = census.count(set).to_string().parse().unwrap_or(f64::INFINITY);
    format!("{} out of {}", with_logarithm(count), with_logarithm(all.product()))
}

/// The lines of up to `most` states of a set.
fn states(
    census: &Census<'_>,
    view: &View<'_>,
    set: &Bdd,
    most: usize,
    indent: &str,
) -> Result<Vec<String>> {
    let lines = |step: Vec<_>| {
        let values = view.values(&step.into_iter().map(Some).collect(), None);
        view.assignments(Section::State, &values, None, indent)
    };
    Ok(census.members(set, most)?.into_iter().map(lines).collect())
}

/// What `-v` and `-f` ask for.
fn details(
    census: &Census<'_>,
    view: &View<'_>,
    set: &Bdd,
    arguments: &Arguments,
) -> Result<String> {
    let mut text = String::new();
    if arguments.has('v') {
        let states = states(census, view, set, usize::MAX, "  ")?.into_iter().zip(1..);
        text.extend(
            states.map(|(lines, number)| format!("  ------- State {number:4} ------\n{lines}")),
        );
        text += "  -------------------------\n";
    }
    if arguments.has('f') {
        let condition = census.condition(set, &census.valid()?, usize::MAX)?;
        let formula =
            condition.map_or("(a word is too wide for a formula)".to_owned(), |own| own.text);
        text += &format!("\nFORMULA = \n{formula}\n\n");
    }
    Ok(text)
}

impl Shell {
    /// Prints what `describe` says of the model's states.
    fn describe(
        &mut self,
        has_defines: bool,
        describe: impl FnOnce(&Census<'_>, &View<'_>) -> Result<String>,
    ) -> Done {
        let (loaded, limits) = (self.loaded()?, &self.limits());
        let (problem, view) = (
            Problem::of_behaviour(&loaded.model, limits)?,
            View::new(loaded.symbols(), &self.variables, has_defines),
        );
        self.console.print(with_census(problem, limits, |census| describe(census, &view))?)
    }

    /// In batch mode the lines have no frame.
    pub fn print_reachable_states(&mut self, is_framed: bool, arguments: &Arguments) -> Done {
        let rule = if is_framed { "#".repeat(70) + "\n" } else { String::new() };
        self.describe(arguments.has('d'), |census, view| {
            let (all, diameter) = (&census.reachable()?, diameter(census)?);
            let (share, details) = (share(census, all), details(census, view, all, arguments)?);
            Ok(format!(
                "{rule}system diameter: {diameter}\nreachable states: {share}\n{details}{rule}"
            ))
        })
    }

    pub fn print_fair_states(&mut self, arguments: &Arguments) -> Done {
        self.describe(false, |census, view| {
            let (fair, rule) = (&census.fair()?, "#".repeat(70));
            Ok(format!(
                "{rule}\nfair states: {}\n{}{rule}\n",
                share(census, fair),
                details(census, view, fair, arguments)?
            ))
        })
    }

    pub fn compute_reachable(&mut self, _: &Arguments) -> Done {
        self.describe(false, |census, _| {
            let diameter = diameter(census)?;
            Ok(format!("The computation of reachable states has been completed.\nThe diameter of the FSM is {diameter}.\n"))
        })
    }

    pub fn check_fsm(&mut self, _: &Arguments) -> Done {
        self.describe(false, |census, view| {
            let example = |among: &Bdd| Result::Ok(states(census, view, &census.deadlocks(among)?, 1, "")?.pop());
            let finding = match example(&census.valid()?)? {
                None => "The transition relation is total: No deadlock state exists\n".to_owned(),
                Some(any) => {
                    let reached = example(&census.reachable()?)?.map_or(
                        "However, all the states without successors are\nnon-reachable, so the machine is deadlock-free.\n".to_owned(),
                        |state| format!("The transition relation is not deadlock-free.\nA deadlock state is:\n{state}"),
                    );
                    format!("The transition relation is not total. A state without\nsuccessors is:\n{any}{reached}")
                }
            };
            Ok(format!("\n{0}\n{finding}{0}\n", "#".repeat(58)))
        })
    }

    pub fn show_vars(&mut self, arguments: &Arguments) -> Done {
        let loaded = self.loaded()?;
        self.console.print(match arguments.one_of("tVD")? {
            Some('D') => loaded
                .system()
                .defines()
                .iter()
                .map(|own| format!("  {} : {}\n", own.name, own.type_name()))
                .collect(),
            part => variables(loaded.system(), part, arguments),
        })
    }
}

/// NuSMV counts the initial states as the first step.
fn diameter(census: &Census<'_>) -> Result<usize> {
    Ok(census.depth()? + usize::from(!census.initial().is_false()))
}

/// Only the counts if `part` is `t`, and only the list if it is `V`.
fn variables(system: &TransitionSystem, part: Option<char>, arguments: &Arguments) -> String {
    let roles =
        [(Role::Input, 'i', "Input"), (Role::State, 's', "State"), (Role::Frozen, 'f', "Frozen")];
    let is_all = roles.iter().all(|own| !arguments.has(own.1));
    let of = |role: Role| {
        system.variables.iter().filter(move |own| own.role == role && own.domain.width() > 0)
    };
    let type_name = |own: &Variable| match (&own.domain, own.domain.values(MOST_VALUES)) {
        (Domain::Range(..), Some(values)) => format!("{{{}}}", values.iter().format(", ")),
        (domain, _) => domain.to_string(),
    };
    let counted = |name: &str, variables: Vec<&Variable>| {
        let types = variables.iter().map(|own| type_name(own)).sorted().dedup_with_count();
        let types = types.map(|(count, name)| format!("{count:5}: {name}\n")).join("");
        format!("Number of {name}: {}\n{types}", variables.len())
    };
    let counts =
        roles.map(|(role, _, name)| counted(&format!("{name} Variables"), of(role).collect()));
    let is_chosen =
        |role: Role| is_all || roles.iter().any(|own| own.0 == role && arguments.has(own.1));
    let shown = system.variables.iter().filter(|own| own.domain.width() > 0 && is_chosen(own.role));
    let list = shown.clone().map(|own| format!("  {} : {}\n", own.name, type_name(own))).join("");
    let [frozen, input, state] = [Role::Frozen, Role::Input, Role::State]
        .map(|role| of(role).map(|own| own.domain.width()).sum::<usize>());
    let bits = format!(
        "Number of bits: {} ({frozen} frozen, {input} input, {state} state)\n",
        frozen + input + state
    );
    match part {
        Some('V') => list,
        Some(_) => counted("all selected variables", shown.collect()),
        None => counts.concat() + &list + &bits,
    }
}
