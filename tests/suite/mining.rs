//! The search for rules, held against checking each candidate alone on random fair models.

use itertools::{Itertools, iproduct};
use kripkit::{Formula, Model, Relation, RulesOptions, RulesReport, SatOptions, Status};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::graph::Graph;
use crate::oracle::rule::{apply, counted, holds, states};
use crate::support::{model, random, seeded};

/// Too many states to list, and the rules' atoms depend on them, so that BDDs do the work.
const PADDING: &str = "IVAR stir : word[24]; VAR pool : word[24]; ASSIGN next(pool) := pool xor stir; TRANS next(pool) = pool | stir != 0ud24_0";

fn live_graph(most: usize) -> impl Strategy<Value = Graph> {
    random::fair_graph(most).prop_filter("a fair run", |graph| graph.initial & counted(graph) != 0)
}

fn forms(graph: &Graph) -> [Model; 3] {
    [
        model("m.smv", &graph.smv(true)),
        model("m.smv", &format!("{}{PADDING}", graph.smv(false))),
        model("m.kripke", &format!("{}dead-ends ignore\n", graph.kripke())),
    ]
}

fn rules(model: &Model, about: &[&str], adjust: impl FnOnce(&mut RulesOptions)) -> RulesReport {
    let mut options = RulesOptions::default();
    (options.all, options.about) = (true, about.iter().map(|name| name.to_string()).collect());
    adjust(&mut options);
    kripkit::infer_rules(model, &options).unwrap()
}

fn instances(report: &RulesReport) -> impl Iterator<Item = &String> {
    report.formulas.iter().flat_map(|rule| &rule.instances)
}

/// The antecedent and the goal of a rule with that operator, or with one that says more.
fn sides<'a>(text: &'a str, operator: &str) -> Option<(&'a str, &'a str)> {
    let body = text.strip_prefix("AG ")?;
    let inner = body.strip_prefix('(').and_then(|own| own.strip_suffix(')'));
    let (when, then) = inner.and_then(|own| own.split_once(" -> ")).unwrap_or(("p | !p", body));
    let stronger = match operator {
        "AX" => then.strip_prefix("AG "),
        "AF" => then
            .strip_suffix(']')
            .filter(|_| then.starts_with('A'))
            .and_then(|own| Some(own.split_once(" U ")?.1)),
        _ => None,
    };
    Some((when, then.strip_prefix(operator).or(stronger)?))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn every_rule_holds(graph in live_graph(5)) {
        let [listed, padded, structure] = forms(&graph);
        for report in [
            rules(&listed, &[], |_| {}),
            rules(&padded, &["p", "q", "s"], |_| {}),
            rules(&structure, &["p", "q"], |_| {}),
            rules(&listed, &[], |options| options.simulate = true),
        ] {
            for text in instances(&report) {
                prop_assert!(holds(&graph, text), "{}", text);
            }
        }
    }

    #[test]
    fn every_candidate_that_holds_is_covered_by_a_rule(graph in live_graph(6), form in 1..3_usize) {
        let report = rules(&forms(&graph)[form], &["p", "q"], |_| {});
        let (all, literals) = (counted(&graph), ["p", "!p", "q", "!q"]);
        let cubes = literals.map(str::to_owned).into_iter().chain(iproduct!(["p", "!p"], ["q", "!q"]).map(|(p, q)| format!("{p} & {q}")));
        let operators: [(_, &[_]); 3] = [("AX", &[]), ("AF", &["", "AX"]), ("EF", &["", "EX", "AF"])];
        for (when, goal, (operator, stronger)) in iproduct!(cubes, literals, operators) {
            let (inside, target) = (states(&graph, &when), states(&graph, goal));
            let holds_with = |operator: &str| inside & !states(&graph, &format!("{operator} {goal}")) == 0;
            if inside == 0 || [0, all].contains(&target) || !holds_with(operator) || stronger.iter().any(|own| holds_with(own)) {
                continue;
            }
            let covers = |(when, goal): (&str, &str)| inside & !states(&graph, when) == 0 && states(&graph, goal) == target;
            let is_covered = instances(&report).filter_map(|text| sides(text, operator)).any(covers);
            prop_assert!(is_covered, "AG ({} -> {} {}) is not among {:?}", when, operator, goal, instances(&report).collect_vec());
        }
    }

    #[test]
    fn what_is_said_to_follow_from_the_properties_does(graph in random::graph(5), picks in any::<[usize; 3]>()) {
        let text = graph.kripke();
        let pool = rules(&model("m.kripke", &text), &["p", "q"], |_| {});
        let pool = instances(&pool).collect_vec();
        prop_assume!(!pool.is_empty());
        let given = picks.map(|pick| pool[pick % pool.len()]).into_iter().join(" & ");
        let report = rules(&model("m.kripke", &format!("{text}ctl {given}")), &["p", "q"], |_| {});
        for rule in report.formulas.iter().filter(|rule| rule.implied) {
            let answer = kripkit::compare(&Formula::ctl(&given), &Formula::ctl(&rule.formula), &SatOptions::default()).unwrap();
            prop_assert!([Relation::Stronger, Relation::Equivalent].contains(&answer.relation), "{} and {}", given, rule.formula);
        }
        // Only nested operators are beyond the reading of properties.
        for rule in report.formulas.iter().filter(|rule| given.split(" & A").any(|own| own == rule.formula)) {
            prop_assert!(rule.implied || rule.formula.contains("AF AG") || rule.formula.contains("<->"), "{}", rule.formula);
        }
    }

    #[test]
    fn a_query_gets_the_strongest_conditions(graph in live_graph(6), form in 0..2_usize, operator in select(&["AX", "AF", "EF", "EG"]), is_negative in any::<bool>()) {
        let query = if is_negative { format!("AG (? -> {operator} q)") } else { format!("AG (p -> {operator} ?)") };
        let report = rules(&forms(&graph)[form], &["s"], |options| options.query = Some(query.clone()));
        let [p, q] = graph.atoms;
        let fits = |set: u32| counted(&graph) & if is_negative { !set & !apply(&graph, operator, &[q]) } else { p & !apply(&graph, operator, &[set]) } == 0;
        let (before, after) = query.split_once('?').unwrap();
        let filling = |text: &String| states(&graph, &text[before.len()..text.len() - after.len()]);
        let answers = instances(&report).map(|text| counted(&graph) & if is_negative { !filling(text) } else { filling(text) }).collect_vec();
        prop_assert!(answers.iter().all(|&own| fits(own)));
        prop_assert_eq!(report.status == Status::None, answers.is_empty());
        for (&own, &other) in answers.iter().tuple_combinations().filter(|pair: &(_, _)| pair.0 != pair.1) {
            prop_assert!(own & !other != 0 && other & !own != 0, "{:?}", instances(&report).collect_vec());
        }
        // A single state is a condition that has to be found, unless the query's own text implies it.
        for state in graph.members(counted(&graph)).into_iter().filter(|&state| !fits(0) && fits(1 << state)) {
            let is_trivial = if is_negative { !q & graph.set(|_| true) } else { p } & !(1 << state) == 0;
            prop_assert!(is_trivial || counted(&graph) == 1 << state || answers.contains(&(1 << state)), "s = {}", state);
        }
    }
}
