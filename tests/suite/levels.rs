//! Networks with several levels, and differential equations, against one graph for each parameter value.

use itertools::{Itertools, iproduct};
use kripkit::{Engine, Formula, Model, SynthOptions, SynthReport, Verdict, synth};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::branching;
use crate::oracle::formula::Tree;
use crate::oracle::graph::Graph;
use crate::support::{Folder, check_one, example, model, random, refuses_at, seeded, verdict_of};

fn synthesised(model: &Model, formula: &str, engine: Engine) -> SynthReport {
    let mut options = SynthOptions::default();
    (options.formula, options.engine) = (Some(Formula::ctl(formula)), engine);
    synth(model, &options).unwrap()
}

/// The state `2 x + y`, for `x` up to 2 and `y` up to 1. `p` says that `x` is 2, and `q` that `y` is 1.
fn holds(formula: &Tree, successors: impl Fn(usize, usize) -> Vec<usize>) -> bool {
    let successors = iproduct!(0..3, 0..2).map(|(x, y)| successors(x, y)).collect();
    let graph = Graph {
        successors,
        initial: 0b11_1111,
        atoms: [0b11_0000, 0b10_1010],
        justice: Vec::new(),
        compassion: Vec::new(),
    };
    branching::holds(&graph.with_repeats(), formula, 0)
}

fn over(formula: &Tree, atoms: [&str; 2]) -> String {
    formula.to_string().replace('p', atoms[0]).replace('q', atoms[1])
}

fn sbml(transitions: &[(&str, String, String)]) -> String {
    let transition = |(output, inputs, terms): &(&str, String, String)| {
        format!("<transition><listOfInputs>{inputs}</listOfInputs><listOfOutputs><output qualitativeSpecies='{output}'/></listOfOutputs>
            <listOfFunctionTerms>{terms}</listOfFunctionTerms></transition>")
    };
    format!("<sbml><model><listOfQualitativeSpecies><qualitativeSpecies id='x' maxLevel='2'/><qualitativeSpecies id='y' maxLevel='1'/>
        </listOfQualitativeSpecies><listOfTransitions>{}</listOfTransitions></model></sbml>", transitions.iter().map(transition).join(""))
}

/// With the target of each state.
fn terms(targets: &[usize]) -> String {
    let term = |(state, target): (usize, &usize)| {
        let (x, y) = (state / 2, state % 2);
        format!("<functionTerm resultLevel='{target}'><math><apply><and/><apply><geq/><ci>x</ci><cn>{x}</cn></apply>
            <apply><not/><apply><lt/><cn>{x}</cn><ci>x</ci></apply></apply><apply><eq/><ci>y</ci><cn>{y}</cn></apply></apply></math></functionTerm>")
    };
    format!(
        "<defaultTerm resultLevel='{}'/>{}",
        targets[0],
        targets.iter().enumerate().skip(1).map(term).join("")
    )
}

fn towards(x: usize, y: usize, [first, second]: [usize; 2]) -> Vec<usize> {
    let step = |level: usize, target: usize| target.clamp(level.saturating_sub(1), level + 1);
    [2 * step(x, first) + y, 2 * x + step(y, second)]
        .into_iter()
        .filter(|&next| next != 2 * x + y)
        .collect()
}

/// Evaluates a condition on `p`.
fn is_met(condition: &str, value: f64) -> bool {
    if let Some(inner) = condition.strip_prefix("!(") {
        return !is_met(inner, value);
    }
    condition.replace(['(', ')'], "").split(" | ").any(|case| {
        case.split(" & ").all(|bound| match bound.split(' ').collect_vec()[..] {
            [_, relation, end] => relation.contains(
                ['<', '=', '>'][(value.total_cmp(&end.parse().unwrap()) as i32 + 1) as usize],
            ),
            _ => bound == "TRUE",
        })
    })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn species_move_one_level_towards_their_targets(first in [const { 0..3_usize }; 6], second in [const { 0..2_usize }; 6], formula in random::ctl(), engine in select(&[Engine::Bdd, Engine::Explicit][..])) {
        let network = model("m.sbml", &sbml(&[("x", String::new(), terms(&first)), ("y", String::new(), terms(&second))]));
        let (text, wanted) = (over(&formula, ["(x = 2)", "(y = 1)"]), holds(&formula, |x, y| towards(x, y, [first[2 * x + y], second[2 * x + y]])));
        prop_assert_eq!(check_one(&network, Formula::ctl(&text), |options| options.engine = engine).verdict, verdict_of(wanted));
        prop_assert_eq!(synthesised(&network, &text, Engine::Bdd).every_state == "1", wanted);
    }

    #[test]
    fn unknown_targets_are_parameters(second in [const { 0..2_usize }; 6], threshold in 1..3_usize, sign in 0..3_usize, formula in random::ctl(), engine in select(&[Engine::Bdd, Engine::Explicit][..])) {
        let inputs = format!("<input qualitativeSpecies='x' thresholdLevel='{threshold}'/><input qualitativeSpecies='y' sign='{}'/>", ["dual", "positive", "negative"][sign]);
        let network = model("m.sbml", &sbml(&[("x", inputs, String::new()), ("y", String::new(), terms(&second))]));
        let tables = (0..4).map(|_| 0..3_usize).multi_cartesian_product();
        let tables = tables.filter(|own| own.chunks(2).all(|pair| [true, pair[0] <= pair[1], pair[0] >= pair[1]][sign])).collect_vec();
        let good = tables.iter().filter(|own| holds(&formula, |x, y| towards(x, y, [own[2 * usize::from(x >= threshold) + y], second[2 * x + y]])));
        let report = synthesised(&network, &over(&formula, ["(x = 2)", "(y = 1)"]), engine);
        prop_assert_eq!([report.parameter_values, report.every_state], [tables.len(), good.count()].map(|own| own.to_string()));
    }

    /// Each derivative changes its sign at halves, so quarters meet every end and every interval.
    #[test]
    fn intervals_are_those_of_each_value(factors in [const { -2..3_i32 }; 9], formula in random::ctl(), engine in select(&[Engine::Bdd, Engine::Explicit][..])) {
        let [a, b, c, d, e, f, g, h, i] = factors;
        let equations = model("m.bio", &format!("VARS: x, y\nPARAMS: k, 0, 3\nTHRES: x: 0, 1, 2, 3\nTHRES: y: 0, 1, 2
            EQ: x = {a} * k + {b} * x - ({c} * y - {d})\nEQ: y = ({e} * x + {f}) * y + {g} * x + {h} + k * {i}"));
        let condition = synthesised(&equations, &over(&formula, ["(x > 2)", "(1 <= y)"]), engine).condition.unwrap();
        for quarters in 0..=12 {
            let signs = |axis: usize, xs: &[usize], ys: &[usize]| {
                let at = |x: i32, y: i32| [a * quarters + 4 * (b * x - c * y + d), i * quarters + 4 * ((e * x + f) * y + g * x + h)][axis];
                iproduct!(xs, ys).map(|(&x, &y)| at(x as i32, y as i32).signum()).unique().collect_vec()
            };
            let successors = |x: usize, y: usize| {
                let (xs, ys, own) = ([x, x + 1], [y, y + 1], 2 * x + y);
                let stays = (0..2).all(|axis| !matches!(signs(axis, &xs, &ys)[..], [1 | -1]));
                let moves = [
                    (x < 2 && signs(0, &xs[1..], &ys).contains(&1)).then(|| own + 2),
                    (x > 0 && signs(0, &xs[..1], &ys).contains(&-1)).then(|| own - 2),
                    (y < 1 && signs(1, &xs, &ys[1..]).contains(&1)).then(|| own + 1),
                    (y > 0 && signs(1, &xs, &ys[..1]).contains(&-1)).then(|| own - 1),
                ];
                moves.into_iter().flatten().chain(stays.then_some(own)).collect()
            };
            prop_assert_eq!(is_met(&condition.text, f64::from(quarters) / 4.0), holds(&formula, successors), "{} at {}", condition.text, quarters);
        }
    }
}

#[test]
fn the_ends_of_intervals_are_open_or_closed_exactly() {
    let (decay, middle) = (example("decay.bio", &[]), "(x > 1 & x < 2)");
    for (formula, wanted) in [
        (format!("{middle} -> AG {middle}"), "p >= 1 & p <= 2"),
        (format!("x < 1 -> AF AG {middle}"), "p > 1 & p <= 2"),
        (format!("{middle} -> AF AG {middle}"), "p >= 1 & p <= 2"),
        (format!("x > 2 -> AF AG {middle}"), "p >= 1 & p < 2"),
    ] {
        assert_eq!(synthesised(&decay, &formula, Engine::Auto).condition.unwrap().text, wanted);
    }
    let thirds = example("decay.bio", &[("p - x", "3 * p - x"), ("THRES", "INIT: x: 1, 2\nTHRES")]);
    let condition =
        synthesised(&thirds, &format!("AG {middle}"), Engine::Auto).condition.unwrap().text;
    assert_eq!(condition, "p >= f'1/3 & p <= f'2/3");
    assert_eq!(
        check_one(&thirds, Formula::ctl(&format!("({condition}) <-> AG {middle}")), |_| {}).verdict,
        Verdict::Holds
    );
}

#[test]
fn the_cell_cycle_is_bistable_where_it_has_three_equilibria() {
    let formula = "EF AG (E > 4 & E < 7.5) & EF AG (E > 0.5 & E < 2.5)";
    let condition = synthesised(&example("cell-cycle.bio", &[]), formula, Engine::Auto)
        .some_condition
        .unwrap()
        .text;
    let ends = condition.split("f'").skip(1).map(|own| {
        let (above, below) = own.split([' ', ')']).next().unwrap().split_once('/').unwrap();
        above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
    });
    let (low, high) = ends.minmax().into_option().unwrap();
    assert!(0.0093 < low && low < 0.012 && 0.012 < high && high < 0.0161, "{low} {high}");
}

#[test]
fn answers_about_equations_say_how_far_they_reach() {
    let folder = Folder::with(&[
        ("m.bio", include_str!("../../examples/decay.bio")),
        ("out.bio", "VARS: x\nEQ: x = 1\nTHRES: x: 0, 1, 2"),
    ]);
    for (formula, verdicts) in
        [("AG x < 2", "[\"holds\"]"), ("EF x < 2", "[\"fails\"]"), ("AG EF x < 2", "[]")]
    {
        assert_eq!(folder.run(&format!("synth m.bio --ctl '{formula}' --json --report m.html")).json()["carries_over"].to_string(), verdicts);
    }
    assert!(folder.read("m.html").contains("(1,2)"));
    let output = folder.run("check out.bio --ltl 'F G x > 1'");
    assert!(
        output.status == 0
            && output.err.contains("[leaves-grid]")
            && output.err.contains("[abstraction]"),
        "{output:?}"
    );
    assert_eq!(
        folder.run("synth out.bio --ctl 'AG x < 2' --json").json()["carries_over"].to_string(),
        "[]"
    );
    assert!(folder.run("export m.bio --to aiger -o m.aag").err.contains("[cells]"));
    for (formula, message) in [
        ("x > 1.5", "nearest are 1 and 2"),
        ("x = 1", "only the interval"),
        ("x + 1 > 2", "found a symbol"),
    ] {
        let output = folder.run(&format!("check m.bio --ctl '{formula}'"));
        assert!(output.status == 2 && output.err.contains(message), "{output:?}");
    }
    assert_eq!(folder.run("export m.bio --to smv --ctl 'p > 2 -> AF x > 2' -o m.smv").status, 0);
    assert_eq!(folder.run("check m.smv").status, 0);
}

/// With `y' = f(x) - k`, the sign at `x = 2` changes where `k` is `f(2)`.
#[test]
fn functions_have_their_values() {
    let (sigmoid, decay) = (1.0 / (1.0 + (-1.0_f64).exp()), |scale: f64| (-2.0 / scale).exp());
    for (function, value) in [
        ("Hillp(x, 1, 2, 1, 6)", 5.0),
        ("hillm(x, 1, 2, 1, 6)", 2.0),
        ("hillp(x, 8, 0.5, 0, 3)", 1.0),
        ("Sp(x, 0.5, 1, 0, 1)", sigmoid),
        ("Spinv(x, 0.5, 1, 1, 3)", 1.0 / (1.0 + 2.0 * sigmoid)),
        ("Rp(x, 1, 5, 2, 6)", 3.0),
        ("Rmcoor(x, 1, 5, 2, 1)", 9.0),
        ("Hp(x, 2, 1, 3)", 3.0),
        ("Hm(x, 3, 1, 4)", 4.0),
        ("Approx(x)([0, 1], [1, 3], [5, 7])", 4.0),
        ("Pow(x, 3)", 8.0),
        ("Sin(x)", 2_f64.sin()),
        ("Monod(x, 2, 4)", 0.125),
        ("Moser(x, 4, 2)", 0.5),
        ("Tessier(x, 4)", 1.0 - decay(4.0)),
        ("Tessier_type(x, 1, 4)", decay(4.0) - decay(1.0)),
        ("Haldane(x, 1, 4)", 0.5),
        ("Aiba(x, 2, 4)", decay(4.0) / 2.0),
        ("Andrews(x, 2, 6)", 0.375),
    ] {
        let text = format!(
            "VARS: x, y\nEQ: x = 0\nEQ: y = {function} - k\nTHRES: x: 2, 2.00001\nTHRES: y: 0, 1, 2\nPARAMS: k, {}, {}",
            value - 0.001,
            value + 0.001
        );
        let report = synthesised(&model("m.bio", &text), "EF y > 1", Engine::Auto);
        assert!(
            report.every_state != "0" && report.every_state != report.parameter_values,
            "{function}"
        );
    }
}

#[test]
fn faults_have_their_positions() {
    for (line, message) in [
        ("EQ: x = a * @b", "affine"),
        ("EQ: x = a * @a", "affine"),
        ("EQ: x = @c", "not declared"),
        ("EQ: x = x @/ 2", "the end of the line"),
        ("EQ: x = hillp(x, @a, 1, 0, 1)", "only a number or a constant"),
        ("EQ: x = @cos(x)", "no function"),
        ("EQ: x = @monod(x, 0, 1)", "undefined at 0"),
        ("EQ: x = 1\nEQ: @x = 2", "already"),
        ("EQ: x = 1\nEQ: @z = 2", "no variable"),
        ("EQ: x = 1\nINIT: @x: 5, 6", "outside"),
        ("EQ: x = 1\nVARS: @y", "THRES"),
        ("@THRESH: x: 1", "`THRES`"),
        ("CONSTS: @x, 1", "twice"),
        ("PARAMS: c, @2, 1", "empty"),
    ] {
        refuses_at(
            "m.bio",
            &format!("VARS: x\nPARAMS: a, 0, 1; b, 0, 1\nTHRES: x: 0, 1\n{line}"),
            message,
        );
    }
    let input = "@<input qualitativeSpecies='y' sign='negativ'/>".to_owned();
    refuses_at("m.sbml", &sbml(&[("x", input, String::new())]), "no sign");
    for (terms, message) in [
        ("@<defaultTerm resultLevel='3'/>", "from 0 to 2"),
        (
            "<defaultTerm/><functionTerm><math><apply><eq/>@<ci>z</ci><cn>1</cn></apply></math></functionTerm>",
            "no species `z`",
        ),
        (
            "<defaultTerm/><functionTerm><math><apply>@<plus/><true/></apply></math></functionTerm>",
            "not supported",
        ),
    ] {
        refuses_at("m.sbml", &sbml(&[("x", String::new(), terms.to_owned())]), message);
    }
}
