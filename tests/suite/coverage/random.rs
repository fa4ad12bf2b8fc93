//! The status of every mutant of random models, against making that mutant by hand and searching it.

use itertools::{Itertools, iproduct};
use kripkit::{Coverage, DeadEnds, Formula, Model, MutantResult, MutantStatus};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

use super::covered;
use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::oracle::mutated::{Behaviour, HEADING, behaviour, mutated};
use crate::oracle::net::Extended;
use crate::support::{model, random, seeded};

const ON_STATES: &[&str] = &["a", "!a", "n = 0", "n != 1", "n < 2", "n = 2"];
const ON_INPUTS: &[&str] = &["a", "!a", "i", "!i", "p", "n = 1", "n < 1", "n != 2"];
const ON_STEPS: &[&str] = &["a", "i", "n < 2", "next(a)", "next(n) = n", "next(n) != 1"];

fn condition(atoms: &'static [&'static str]) -> impl Strategy<Value = String> {
    (vec(select(atoms), 1..=3), select(&[" & ", " | "])).prop_map(|(atoms, sign)| atoms.join(sign))
}

fn assignment(
    name: &'static str,
    values: &'static [&'static str],
) -> impl Strategy<Value = String> {
    let branch = (condition(ON_INPUTS), select(values));
    (vec(branch, 1..=2), select(values)).prop_map(move |(branches, default)| {
        let branches =
            branches.iter().map(|(guard, value)| format!("{guard} : {value};\n")).join("");
        format!("ASSIGN next({name}) := case\n{branches}TRUE : {default};\nesac;")
    })
}

fn smv_lines() -> impl Strategy<Value = Vec<String>> {
    let constraint = |keyword: &'static str, atoms| {
        option::weighted(0.25, condition(atoms).prop_map(move |own| format!("{keyword} {own}")))
    };
    let compassion = [select(ON_STATES), select(ON_STATES)];
    let constraints = (
        constraint("INIT", ON_STATES),
        constraint("INVAR", ON_STATES),
        constraint("TRANS", ON_STEPS),
        constraint("FAIRNESS", ON_STATES),
        constraint("FAIRNESS", ON_STATES),
        option::weighted(
            0.2,
            compassion.prop_map(|own| format!("COMPASSION ({})", own.join(", "))),
        ),
    );
    let starts = (select(&["FALSE", "TRUE", "{TRUE, FALSE}"]), select(&["0", "1", "{0, 2}"]));
    let steps = [
        assignment("a", &["TRUE", "FALSE", "a", "!a", "i", "{TRUE, FALSE}"]),
        assignment("n", &["0", "1", "2", "n", "{0, n}", "{1, 2}", "2 - n"]),
    ];
    let parts = ([condition(ON_STATES), condition(ON_STATES)], starts, steps, constraints);
    parts.prop_map(|([p, q], (a, n), steps, constraints)| {
        let text = format!(
            "{HEADING}\nDEFINE p := {p};\nDEFINE q := {q};\nASSIGN init(a) := {a};\nASSIGN init(n) := {n};\n{}",
            steps.into_iter().chain(<[_; 6]>::from(constraints).into_iter().flatten()).join("\n")
        );
        text.lines().map(str::to_owned).collect()
    })
}

fn has_fair_run(graph: &Graph) -> bool {
    graph.initial & graph.fair_states(graph.set(|_| true)) != 0
}

/// Each formula or its negation, so that most hold.
fn mostly_true(graph: &Graph, formulas: &[Tree]) -> Vec<Tree> {
    let turned = |own: &Tree| match branching::holds(graph, own, 0) {
        true => own.clone(),
        false => Tree::of("!", &[own]),
    };
    formulas.iter().map(turned).collect()
}

fn coverage(
    model: &Model,
    texts: impl Iterator<Item = String>,
    mode: Option<DeadEnds>,
) -> Option<Coverage> {
    let formulas = texts.map(|text| Formula::ctl(&format!("{text} & AX TRUE"))).collect();
    covered(model, |options| (options.formulas, options.dead_ends) = (formulas, mode)).coverage
}

fn expected(
    [original, mutant]: [&Graph; 2],
    formulas: &[Tree],
    is_equivalent: bool,
) -> (MutantStatus, Vec<usize>) {
    let is_broken =
        |own: &Tree| branching::holds(original, own, 0) && !branching::holds(mutant, own, 0);
    let caught_by = formulas.iter().positions(is_broken).collect_vec();
    let status = match () {
        () if mutant.initial == 0 || has_fair_run(original) && !has_fair_run(mutant) => {
            MutantStatus::Vacuous
        }
        () if !caught_by.is_empty() => MutantStatus::Caught,
        () if is_equivalent => MutantStatus::Equivalent,
        () => MutantStatus::Missed,
    };
    (status, caught_by)
}

fn found(mutant: &MutantResult) -> (MutantStatus, Vec<usize>) {
    (mutant.status, mutant.caught_by.clone())
}

/// The numbers in the names that a description quotes.
fn numbers(description: &str) -> Vec<usize> {
    description.split('`').skip(1).step_by(2).filter_map(|name| name[1..].parse().ok()).collect()
}

fn mutated_graph(graph: &Graph, mutant: &MutantResult) -> Graph {
    let (mut graph, description) = (graph.clone(), mutant.mutation.description.as_str());
    // The constraints follow two lines of headings and a line for each state.
    let constraint = mutant.mutation.line.unwrap().saturating_sub(3 + graph.successors.len());
    match numbers(description)[..] {
        _ if description.starts_with("the fairness") => drop(graph.justice.remove(constraint)),
        _ if description.starts_with("the compassion") => {
            graph.compassion.remove(constraint - graph.justice.len());
        }
        [from, to, ref other @ ..] if description.starts_with("the edge") => {
            graph.successors[from].retain(|&own| own != to);
            graph.successors[from].extend(other);
        }
        [state] if description.contains("the label") => {
            graph.atoms[usize::from(description.ends_with("`q`"))] ^= 1 << state;
        }
        ref states => states.iter().for_each(|state| graph.initial ^= 1 << state),
    }
    graph
}

fn of_graph(graph: &Graph, mode: DeadEnds) -> Behaviour {
    let graph = if mode == DeadEnds::Repeat { graph.with_repeats() } else { graph.clone() };
    let row = |from: usize| graph.successors[from].iter().map(move |&to| [from, 0, to]);
    Behaviour { steps: graph.states().flat_map(row).collect(), graph }
}

fn mutated_net(net: &Extended, mutant: &MutantResult) -> Extended {
    let (mut net, text) = (net.clone(), mutant.mutation.text.as_deref().unwrap());
    let description = mutant.mutation.description.as_str();
    let value = description.split(' ').find_map(|word| word.parse().ok()).unwrap_or(0);
    match numbers(description)[..] {
        [place] => net.net.initial[place] = value,
        [place, transition] if text.contains("reset") => {
            net.resets.retain(|&own| own != (transition, place))
        }
        [transition, place] if text.contains("source='t") => {
            net.net.transitions[transition][place][1] = value
        }
        [place, transition] => {
            net.net.transitions[transition][place][2 * usize::from(text.contains("inhibitor"))] =
                value
        }
        _ => panic!("{description}"),
    }
    net
}

/// Every place has a capacity, so that every mutant is bounded.
fn small_net() -> impl Strategy<Value = Extended> {
    let extras = (option::of((0..3_usize, 0..3_usize)), option::of(vec(1..3_u8, 3)));
    let extended = (random::net(3, 3), extras).prop_map(|(net, (reset, priorities))| {
        let count = net.transitions.len();
        Extended {
            capacities: net.initial.iter().map(|&tokens| Some(tokens.max(2))).collect(),
            resets: reset.into_iter().filter(|own| own.0 < count).collect(),
            priorities: priorities.into_iter().flatten().take(count).collect(),
            net,
        }
    });
    extended
        .prop_filter("two to six markings", |net| net.markings(6).is_some_and(|own| own.len() > 1))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn smv_mutants_have_the_status_that_a_search_gives(lines in smv_lines(), formulas in vec(random::ctl(), 2)) {
        let original = behaviour(&lines).unwrap();
        prop_assume!(original.graph.initial != 0);
        let (formulas, text) = (mostly_true(&original.graph, &formulas), lines.join("\n"));
        let report = coverage(&model("random.smv", &text), formulas.iter().map(Tree::to_string), None);
        let has_constraints = ["INIT", "INVAR", "TRANS"].iter().any(|own| text.contains(own));
        for mutant in report.iter().flat_map(|own| &own.mutants) {
            let place = mutant.mutation.line.zip(mutant.mutation.column).unwrap();
            let wanted = match behaviour(&mutated(&lines, place, &mutant.mutation.description)) {
                Some(own) => expected([&original.graph, &own.graph], &formulas, original.is_equivalent(&own)),
                // A constraint may rule out the step that overflows.
                None if has_constraints => continue,
                None => (MutantStatus::Invalid, Vec::new()),
            };
            prop_assert_eq!(found(mutant), wanted, "{:?} in\n{}", mutant, text);
        }
    }

    #[test]
    fn so_have_those_of_structures(
        graph in random::fair_graph(4),
        formulas in vec(random::ctl(), 2),
        mode in select(&[DeadEnds::Ignore, DeadEnds::Repeat]),
    ) {
        let original = of_graph(&graph, mode);
        let formulas = mostly_true(&original.graph, &formulas);
        let report = coverage(&model("random.kripke", &graph.kripke()), formulas.iter().map(Tree::to_string), Some(mode));
        // The labels that spell out the fairness constraints are not in the graph.
        let is_shown = |own: &&MutantResult| !own.mutation.description.contains("label `at");
        for mutant in report.iter().flat_map(|own| &own.mutants).filter(is_shown) {
            let own = of_graph(&mutated_graph(&graph, mutant), mode);
            let wanted = expected([&original.graph, &own.graph], &formulas, original.is_equivalent(&own));
            prop_assert_eq!(found(mutant), wanted, "{:?}", mutant);
        }
        let holds = |own: &Tree| branching::holds(&original.graph, own, 0);
        prop_assert_eq!(report.map(|own| own.properties).unwrap_or_default(), formulas.iter().positions(holds).collect_vec());
    }

    #[test]
    fn so_have_those_of_nets(net in small_net(), formulas in vec(random::ctl(), 2)) {
        let (markings, original) = (net.markings(6).unwrap(), net.graph(6).unwrap().with_repeats());
        let formulas = mostly_true(&original, &formulas);
        let report = coverage(&model("random.pnml", &net.pnml("")), formulas.iter().map(|own| net.spell(own)), None);
        for mutant in &report.unwrap().mutants {
            let own = mutated_net(&net, mutant);
            let Some(graph) = own.graph(9) else { continue };
            let mut firings = iproduct!(&markings, 0..net.net.transitions.len());
            let is_equivalent = own.net.initial == net.net.initial
                && firings.all(|(marking, transition)| own.fire(marking, transition) == net.fire(marking, transition));
            prop_assert_eq!(found(mutant), expected([&original, &graph.with_repeats()], &formulas, is_equivalent), "{:?}", mutant);
        }
    }
}
