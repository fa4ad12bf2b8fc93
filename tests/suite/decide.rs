//! The cheapest decisions, against trying every subset.

use itertools::Itertools;
use kripkit::{DecideOptions, Decider, Decisions, Formula, Model, Status};
use proptest::collection::vec;
use proptest::prelude::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::oracle::branching;
use crate::oracle::graph::{Graph, has};
use crate::refines::{as_system, unread};
use crate::support::{Folder, MODES, model, random, seeded};

/// Costs are in tenths, which binary fractions do not add exactly.
#[derive(Clone, Debug)]
struct Offer {
    tenths: usize,
    settles: Vec<(usize, bool)>,
    requires: Option<usize>,
    excludes: Option<usize>,
}

#[derive(Clone, Debug)]
struct Terms {
    offers: Vec<Offer>,
    budget: Option<usize>,
    most: Option<usize>,
}

fn terms() -> impl Strategy<Value = Terms> {
    let other = || proptest::option::weighted(0.15, 0..8_usize);
    let offers = vec((0..5_usize, vec((0..24_usize, any::<bool>()), 0..3), other(), other()), 0..8)
        .prop_map(|offers| {
            let count = offers.len();
            let offer = |(index, (tenths, settles, requires, excludes)): (
                usize,
                (_, _, Option<usize>, Option<usize>),
            )| Offer {
                tenths,
                settles,
                requires: requires.filter(|&other| other > index && other < count),
                excludes: excludes.filter(|&other| other != index && other < count),
            };
            offers.into_iter().enumerate().map(offer).collect()
        });
    (
        offers,
        proptest::option::weighted(0.2, 0..8_usize),
        proptest::option::weighted(0.2, 0..4_usize),
    )
        .prop_map(|(offers, budget, most)| Terms { offers, budget, most })
}

impl Terms {
    /// There are `slots` things to settle. `line` writes what an offer settles, and `suffices` judges it.
    fn agree(
        mut self,
        system: &Model,
        formula: &str,
        slots: usize,
        line: impl Fn(&[(usize, bool)]) -> String,
        suffices: impl Fn(&[(usize, bool)]) -> bool,
    ) -> Result<(), TestCaseError> {
        for offer in &mut self.offers {
            offer.settles = offer
                .settles
                .iter()
                .filter_map(|&(slot, value)| Some((slot.checked_rem(slots)?, value)))
                .unique_by(|entry| entry.0)
                .collect();
        }
        let (offers, cost) = (&self.offers, |set: &[usize]| {
            set.iter().map(|&index| self.offers[index].tenths).sum::<usize>()
        });
        let works = |set: &Vec<usize>| {
            let settled =
                set.iter().flat_map(|&index| &offers[index].settles).copied().collect_vec();
            set.iter().all(|&index| {
                offers[index].requires.is_none_or(|other| set.contains(&other))
                    && offers[index].excludes.is_none_or(|other| !set.contains(&other))
            }) && settled.iter().map(|entry| entry.0).all_unique()
                && self.budget.is_none_or(|budget| cost(set) <= budget)
                && self.most.is_none_or(|most| set.len() <= most)
                && suffices(&settled)
        };
        let working = (0..offers.len()).powerset().filter(works).collect_vec();
        let is_minimal = |set: &&Vec<usize>| {
            !working.iter().any(|other| {
                other.len() < set.len() && other.iter().all(|index| set.contains(index))
            })
        };
        let expected = working
            .iter()
            .filter(is_minimal)
            .sorted_by_key(|set| (cost(set), set.len(), *set))
            .map(|set| (set.clone(), (cost(set) as f64 / 10.0).to_string()))
            .collect_vec();

        let table = |(index, offer): (usize, &Offer)| {
            let [requires, excludes] = [offer.requires, offer.excludes]
                .map(|other| other.map_or(String::new(), |other| format!("'d{other}'")));
            format!(
                "[[decision]]\nname = 'd{index}'\ncost = 0.{}\nrequires = [{requires}]\nexcludes = [{excludes}]\n{}\n",
                offer.tenths,
                line(&offer.settles)
            )
        };
        let decisions =
            Decisions::parse("random.toml", offers.iter().enumerate().map(table).join("")).unwrap();
        for (engine, all) in itertools::iproduct!([Decider::Lattice, Decider::Sat], [false, true]) {
            let mut options = DecideOptions::default();
            (options.formula, options.engine, options.all) =
                (Some(Formula::ctl(formula)), engine, all);
            (options.budget, options.max_decisions) =
                (self.budget.map(|tenths| format!("0.{tenths}")), self.most);
            let report = kripkit::decide(system, &decisions, &options).unwrap();
            prop_assert!(
                report.warnings.iter().all(|own| own.code != "unconfirmed"),
                "{:?}",
                report.warnings
            );
            let numbers = |names: &[String]| {
                names.iter().map(|name| name[1..].parse::<usize>().unwrap()).collect_vec()
            };
            let order = numbers(&report.decisions);
            prop_assert!(
                order.iter().enumerate().all(|(turn, &index)| {
                    offers[index].requires.is_none_or(|other| order[..turn].contains(&other))
                }),
                "in a legal order"
            );
            prop_assert_eq!(
                report.status,
                if expected.is_empty() { Status::None } else { Status::Optimal }
            );
            prop_assert_eq!(
                report.cost.map(|cost| (order.into_iter().sorted().collect(), cost)),
                expected.first().cloned(),
                "{:?}",
                engine
            );
            let listed = report
                .sets
                .iter()
                .map(|set| {
                    (numbers(&set.decisions).into_iter().sorted().collect(), set.cost.clone())
                })
                .collect_vec();
            prop_assert!(
                !all || listed == expected,
                "{:?} lists {:?}, not {:?}",
                engine,
                listed,
                expected
            );
        }
        Ok(())
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn on_kripke_structures(partial in random::partial(), formula in random::ctl(), terms in terms()) {
        let (slots, graph) = (partial.slots(), &partial.graph);
        prop_assume!(graph.initial & graph.fair_states(graph.set(|_| true)) != 0);
        let label = |&(slot, value): &(usize, bool)| format!("{{ state = 's{}', atom = '{}', value = {value} }}", slots[slot].1, ["p", "q"][slots[slot].0]);
        let suffices = |settled: &[(usize, bool)]| partial.settled(settled.iter().map(|&(slot, value)| (slots[slot], value))).value(&formula) == Some(true);
        terms.agree(&model("random.kripke", &partial.kripke()), &formula.to_string(), slots.len(), |settles| format!("labels = [{}]", settles.iter().map(label).join(", ")), suffices)?;
    }

    #[test]
    fn on_smv_where_parameters_change_the_edges(graphs in vec(random::graph(3), 8), allowed in 1..256_u32, formula in random::ctl(), terms in terms()) {
        let graphs = graphs.iter().map(Graph::with_repeats).collect_vec();
        let among = |design: usize, value: &str, states: Vec<usize>| format!("design = {design} & {value} in {{{}}}", states.iter().chain(&[9]).join(", "));
        let cases = |part: &dyn Fn(usize, &Graph) -> String| graphs.iter().enumerate().map(|(design, graph)| part(design, graph)).join(" | ");
        let [p, q] = [0, 1].map(|atom| cases(&|design, graph| among(design, "s", graph.members(graph.atoms[atom]))));
        let initial = cases(&|design, graph| among(design, "s", graph.members(if has(allowed, design) { graph.initial } else { 0 })));
        let edges = cases(&|design, graph| graph.states().map(|state| format!("s = {state} & {}", among(design, "next(s)", graph.successors[state].clone()))).join(" | "));
        let text = format!("MODULE knob FROZENVAR on : boolean; MODULE main VAR k0 : knob; k1 : knob; k2 : knob; s : 0..2;
            DEFINE design := toint(k0.on) + 2 * toint(k1.on) + 4 * toint(k2.on); p := {p}; q := {q}; INIT {initial} TRANS {edges}");
        let suffices = |settled: &[(usize, bool)]| {
            let remaining = (0..8).filter(|&design| has(allowed, design) && settled.iter().all(|&(slot, value)| has(design as u32, slot) == value));
            remaining.map(|design| branching::holds(&graphs[design], &formula, 0)).all_equal_value() == Ok(true)
        };
        let line = |settles: &[(usize, bool)]| format!("set = {{ {} }}", settles.iter().map(|(slot, value)| format!("k{slot}.on = {value}")).join(", "));
        terms.agree(&model("random.smv", &text), &formula.to_string(), 3, line, suffices)?;
    }

    #[test]
    fn on_nets(net in random::small_net(), formula in random::ctl(), mut terms in terms()) {
        // Each parameter has to be set somewhere to be one.
        terms.offers.push(Offer { tenths: 9, settles: vec![(0, true), (1, false)], requires: None, excludes: None });
        let (markings, graph) = (net.markings(8).unwrap(), net.graph(8).unwrap().with_repeats());
        let text = format!("({formula}) & (q -> TRUE)").replace('p', "(n0 >= low)").replace('q', "(n1 + low < 2 * high)");
        let suffices = |settled: &[(usize, bool)]| {
            let [low, high] = [0, 1].map(|slot| settled.iter().find(|entry| entry.0 == slot).map(|entry| 1 + i64::from(entry.1)));
            let sets = [low.map(|low| graph.set(|state| markings[state][0] >= low)), low.zip(high).map(|(low, high)| graph.set(|state| markings[state][1] + low < 2 * high))];
            let open = sets.map(|set| graph.set(|_| set.is_none()));
            crate::oracle::partial::Partial { graph: Graph { atoms: sets.map(Option::unwrap_or_default), ..graph.clone() }, open }.value(&formula) == Some(true)
        };
        let line = |settles: &[(usize, bool)]| format!("set = {{ {} }}", settles.iter().map(|&(slot, value)| format!("{} = {}", ["low", "high"][slot], 1 + usize::from(value))).join(", "));
        terms.agree(&model("random.pnml", &net.pnml("")), &text, 2, line, suffices)?;
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn on_nets_whose_places_are_set(net in random::small_net(), formula in random::ctl(), mut terms in terms()) {
        terms.offers.push(Offer { tenths: 3, settles: vec![(2, true)], requires: None, excludes: None });
        let started = |first: Option<i64>, second: Option<i64>| {
            let mut net = net.clone();
            (net.initial[0], net.initial[1]) = (first.unwrap_or(net.initial[0]), second.unwrap_or(net.initial[1]));
            Some((net.markings(8)?, net.graph(8)?.with_repeats()))
        };
        let choices = [None, Some(0), Some(1)];
        if itertools::iproduct!(choices, choices).any(|(first, second)| started(first, second).is_none()) {
            return Ok(());
        }
        let text = format!("({formula}) & (q -> TRUE)").replace('p', "n0").replace('q', "(n2 > low)");
        let suffices = |settled: &[(usize, bool)]| {
            let [first, second, low] = [0, 1, 2].map(|slot| settled.iter().find(|entry| entry.0 == slot).map(|entry| i64::from(entry.1)));
            let (markings, graph) = started(first, second).unwrap();
            let atoms = [graph.set(|state| markings[state][0] > 0), graph.set(|state| low.is_some_and(|low| markings[state][2] > low))];
            let open = [0, graph.set(|_| low.is_none())];
            crate::oracle::partial::Partial { graph: Graph { atoms, ..graph }, open }.value(&formula) == Some(true)
        };
        let line = |settles: &[(usize, bool)]| format!("set = {{ {} }}", settles.iter().map(|&(slot, value)| format!("{} = {}", ["n0", "n1", "low"][slot], u8::from(value))).join(", "));
        terms.agree(&model("random.pnml", &net.pnml("")), &text, 3, line, suffices)?;
    }
}

fn ferry(property: &str, settings: &[&str]) -> Folder {
    let net =
        crate::nets::net("cars*3", &["board: cars berths -> aboard", "breed: pump -> pump cars"]);
    let net = net.replace("<place id='berths'>", "<place id='berths' capacity='5'>");
    let table = |(cost, setting)| {
        format!("[[decision]]\nname = 'd{cost}'\ncost = {cost}\nset = {{ {setting} }}\n")
    };
    let decisions = format!("ctl = '{property}'\n{}", (1..).zip(settings).map(table).join(""));
    Folder::with(&[("m.pnml", &net), ("d.toml", &decisions)])
}

fn on_a_ferry(property: &str, settings: &[&str], options: &str) -> crate::support::Output {
    ferry(property, settings).run(&format!("decide m.pnml --decisions d.toml {options}"))
}

#[test]
fn a_run_replays_from_the_marking_that_was_decided() {
    let folder = ferry("AF aboard = 3", &["berths = 4"]);
    let mut report = folder.run("decide m.pnml --decisions d.toml --json").json();
    let mut status_with = |marking| {
        report["marking"] = marking;
        folder.write("r.json", report.to_string());
        folder.run("replay m.pnml r.json").status
    };
    let decided = folder.run("decide m.pnml --decisions d.toml --json").json()["marking"].clone();
    assert_eq!(decided, json!({"berths": 4}));
    assert_eq!([decided, json!({}), json!({"decks": 4})].map(&mut status_with), [0, 1, 2]);
}

#[test]
fn a_name_that_is_set_is_a_place_or_a_parameter() {
    let report = on_a_ferry("AF aboard = 3", &["berths = 2", "berths = 4"], "--json").json();
    assert!(
        report["cost"] == 2 && report["trace"]["steps"][0]["state"]["berths"] == "4",
        "{report}"
    );
    for (setting, reason) in [
        ("births = 2", "did you mean `berths`?"),
        ("laod = 2", "did you mean `load`?"),
        ("berths = 6", "from 0 to 5"),
        ("cars = -1", "cannot start with -1"),
    ] {
        let output = on_a_ferry("AG aboard <= load", &["load = 1", setting], "");
        assert!(
            output.status == 2 && output.err.contains(reason) && output.err.contains("d.toml:9"),
            "{output:?}"
        );
    }
    assert_eq!(on_a_ferry("AG aboard <= load", &["load = 1"], "--ctl 'AG cars = 3'").status, 0);
}

#[test]
fn no_set_is_called_cheapest_while_a_cheaper_one_is_unbounded() {
    let output = on_a_ferry("EF aboard", &["pump = 1", "berths = 1"], "--engine lattice");
    assert!(output.status == 3 && output.out.contains("{d2} suffices"), "{output:?}");
    // The engines of `check` show that the pump is of no help.
    assert!(
        on_a_ferry("EF aboard", &["pump = 1", "berths = 1"], "--engine sat")
            .out
            .starts_with("cost 2: d2")
    );
    for engine in ["--engine lattice", "--engine sat"] {
        assert_eq!(on_a_ferry("EF aboard", &["berths = 1", "pump = 1"], engine).status, 0);
    }
}

/// A ring of `states` that all have to be safe, and decisions that each guard some of them.
fn guarded(states: usize, offers: &[(usize, Vec<usize>)]) -> kripkit::DecideReport {
    let ring = (0..states).map(|state| {
        format!("s{state}: s{state}? -> s{}\n", (state + 1) % states).replace(
            &format!("s{state}?"),
            &offers
                .iter()
                .enumerate()
                .filter(|(_, offer)| offer.1.contains(&state))
                .map(|(index, _)| format!("g{index}?"))
                .join(" "),
        )
    });
    let table = |(index, (cost, guards)): (usize, &(usize, Vec<usize>))| {
        let labels = guards
            .iter()
            .map(|state| format!("{{ state = 's{state}', atom = 'g{index}', value = true }}"))
            .join(", ");
        format!("[[decision]]\nname = 'd{index}'\ncost = {cost}\nlabels = [{labels}]\n")
    };
    let text = format!(
        "ctl = 'AG ({})'\n{}",
        (0..offers.len()).map(|index| format!("g{index}")).join(" | "),
        offers.iter().enumerate().map(table).join("")
    );
    kripkit::decide(
        &model("ring.kripke", &ring.collect::<String>()),
        &Decisions::parse("ring.toml", text).unwrap(),
        &DecideOptions::default(),
    )
    .unwrap()
}

#[test]
fn a_dozen_of_sixty_independent_decisions_take_few_checks() {
    let random = &mut StdRng::seed_from_u64(1);
    let offers = (0..60).map(|index| (random.random_range(1..100), vec![index % 12])).collect_vec();
    let cheapest: usize = (0..12)
        .map(|state| offers.iter().skip(state).step_by(12).map(|offer| offer.0).min().unwrap())
        .sum();
    let report = guarded(12, &offers);
    assert_eq!((report.cost, report.decisions.len()), (Some(cheapest.to_string()), 12));
    assert!(report.checked < 2000);
}

#[test]
fn overlapping_decisions_give_a_cheapest_cover() {
    const STATES: usize = 18;
    let random = &mut StdRng::seed_from_u64(2);
    let offers = (0..60)
        .map(|index| {
            (
                random.random_range(50..100),
                [index % STATES, random.random_range(0..STATES)].into_iter().unique().collect_vec(),
            )
        })
        .collect_vec();
    let mut cheapest = vec![0; 1 << STATES];
    for left in 1..cheapest.len() {
        let useful =
            offers.iter().filter(|offer| offer.1.contains(&(left.trailing_zeros() as usize)));
        cheapest[left] = useful
            .map(|(cost, guards)| {
                cost + cheapest[guards.iter().fold(left, |left, state| left & !(1 << state))]
            })
            .min()
            .unwrap();
    }
    assert_eq!(guarded(STATES, &offers).cost, cheapest.last().map(ToString::to_string));
}

#[test]
fn the_papers_small_rover_costs_six() {
    let folder = Folder::with(&[("rover.toml", include_str!("../../examples/rover.toml"))]);
    for (battery, answer) in
        [(13, "cost 6: S_min=2, B_min=4\n"), (12, "cost 8: S_min=1, B_min=4\n")]
    {
        folder.run(&format!(
            "generate rover --map 'G.#.E/..#../S..G#' --battery {battery} -o rover.pnml"
        ));
        assert_eq!(folder.run("decide rover.pnml --decisions rover.toml --quiet").out, answer);
        assert_eq!(
            folder.read("rover.pnml") == include_str!("../../examples/rover.pnml"),
            battery == 13
        );
    }
    let stored = folder.run("decide rover.pnml --decisions rover.toml --json");
    let last = stored.json()["trace"]["steps"].as_array().unwrap().last().unwrap()["state"].clone();
    assert!(last["at_2_4"] == "1" && last["samples"] != "0" && stored.json()["cost"] == 8);
    folder.write("result.json", stored.out);
    assert_eq!(folder.run("replay rover.pnml result.json").status, 0);
    folder.run("generate rover --size 6 --forbidden 1 --seed 3 -o six.pnml");
    folder.run("generate rover-decisions --size 6 --forbidden 1 --seed 3 -o six.toml");
    assert_eq!(folder.run("decide six.pnml --decisions six.toml").status, 0);
}

#[test]
fn it_says_why_nothing_works() {
    let text = "ctl = 'AG safe'\n[[decision]]\nname = 'on'\ncost = 3\nlabels = [{ state = 'a', atom = 'safe', value = true }]\n[[decision]]\nname = 'off'\ncost = 1\nlabels = [{ state = 'a', atom = 'safe', value = false }]";
    let folder = Folder::with(&[
        ("one.kripke", "a: safe? -> a"),
        ("two.kripke", "a: safe? -> b\nb: safe? -> a"),
        ("bad.kripke", "a: safe? -> b\nb: -> a"),
        ("set.kripke", "a: safe -> b\nb: safe? -> a"),
        ("d.toml", text),
    ]);
    for (line, said) in [
        (
            "one.kripke --budget 2.5",
            "no legal set within a budget of 2.5 makes the property true. No set can include: off",
        ),
        ("two.kripke", "No decision settles safe in b"),
        ("bad.kripke", "false whatever is decided"),
        ("set.kripke", "d.toml:5:33: `on` cannot be taken"),
    ] {
        let output = folder.run(&format!("decide {line} --decisions d.toml"));
        assert!(
            output.status == 1 && format!("{}{}", output.err, output.out).contains(said),
            "{output:?}"
        );
    }
}

#[test]
fn a_bad_decision_is_refused_at_its_line() {
    let folder = Folder::with(&[
        ("m.kripke", "a: safe? -> a"),
        ("m.smv", "MODULE main FROZENVAR size : 1..3; VAR safe : boolean;"),
    ]);
    for (system, fields, reason) in [
        ("m.kripke", "cost = -0.5", "cannot be negative"),
        ("m.kripke", "cost = nan", "a decimal number"),
        ("m.kripke", "cost = '3'", "a decimal number"),
        ("m.kripke", "cost = 1e-20", "12 after it"),
        ("m.kripke", "price = 1\ncost = 1", "unknown field `price`"),
        ("m.kripke", "requires = ['frist']\ncost = 1", "no decision `frist`"),
        ("m.kripke", "requires = ['last']\ncost = 1", "cycle through `own`, `last`"),
        (
            "m.kripke",
            "labels = [{ state = 'b', atom = 'safe', value = true }]\ncost = 1",
            "no state `b`",
        ),
        (
            "m.kripke",
            "labels = [{ state = 'a', atom = 'save', value = true }]\ncost = 1",
            "no atom `save`",
        ),
        ("m.kripke", "set = { size = 1 }\ncost = 1", "no parameters"),
        ("m.smv", "set = { safe = true }\ncost = 1", "no FROZENVAR `safe`"),
        ("m.smv", "set = { size = 4 }\ncost = 1", "not a value of `size`"),
        ("m.smv", "set = { size = 1.5 }\ncost = 1", "an integer, a Boolean or a string"),
    ] {
        folder.write("d.toml", format!("ctl = 'AG safe'\n[[decision]]\nname = 'own'\n{fields}\n[[decision]]\nname = 'last'\ncost = 0\nrequires = ['own']"));
        let error =
            &folder.run(&format!("decide {system} --decisions d.toml --json")).json()["error"];
        assert!(
            error["file"] == "d.toml"
                && error["line"] == 4
                && error["message"].as_str().unwrap().contains(reason),
            "{fields}: {error}"
        );
    }
    folder.write("d.toml", "\nctl = \"AG unsafe\"");
    assert!(folder.run("decide m.kripke --decisions d.toml").err.contains("d.toml:2:11"));
}

#[test]
fn a_listing_that_is_cut_short_keeps_the_sets_found() {
    let ring = (0..60).map(|state| format!("s{state}: p? -> s{}\n", (state + 1) % 60)).join("");
    let offers = (0..60).map(|state| format!("[[decision]]\nname = 'd{state}'\ncost = 1\nlabels = [{{ state = 's{state}', atom = 'p', value = true }}]\n")).join("");
    // The last decision suffices alone, and millions of sets of the others do.
    let text = format!(
        "ctl = 'AG (p | AX p | AX AX p) | EF easy'\n{offers}[[decision]]\nname = 'way'\ncost = 0\nlabels = [{{ state = 's0', atom = 'easy', value = true }}]"
    );
    let folder =
        Folder::with(&[("m.kripke", &ring.replacen("p?", "p? easy?", 1)), ("d.toml", &text)]);
    let report = folder.run("decide m.kripke --decisions d.toml --all --timeout 1 --json").json();
    assert_eq!(
        (&report["sets"][0]["decisions"][0], &report["warnings"][0]["code"]),
        (&"way".into(), &"incomplete".into())
    );
}

/// Parameters of each type, each with the values that decisions give it.
const KNOBS: [(&str, [&str; 2]); 4] = [
    ("barred", ["1", "2"]),
    ("mode", ["'fast'", "'slow'"]),
    ("mask", ["'0ud2_1'", "'0ud2_2'"]),
    ("on", ["false", "true"]),
];

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn bdds_agree_with_explicit_states(
        graph in random::graph(4),
        formula in random::ctl(),
        costs in vec(0..4_usize, 8),
        mode in proptest::sample::select(MODES),
        is_fair: bool,
        engine in proptest::sample::select(&[Decider::Lattice, Decider::Sat][..]),
    ) {
        let text = format!(
            "{} FROZENVAR barred : 1..3; mode : {{slow, idle, fast}}; mask : unsigned word[2]; on : boolean;
             TRANS next(s) != barred | mode = fast INIT on -> mask != 0ud2_2 {}",
            as_system(&graph),
            if is_fair { "FAIRNESS q | on" } else { "" }
        );
        let settings = KNOBS.iter().flat_map(|(name, values)| values.map(|value| format!("{name} = {value}")));
        let table = |(setting, cost)| format!("[[decision]]\nname = \"{setting}\"\ncost = {cost}\nset = {{ {setting} }}\n");
        let decisions = Decisions::parse("d.toml", settings.zip(costs).map(table).join("")).unwrap();
        let mut options = DecideOptions::default();
        let property = format!("({formula}) xor (mask = 0ud2_1 & mode != slow)");
        (options.formula, options.dead_ends) = (Some(Formula::ctl(&property)), Some(mode));
        (options.engine, options.all) = (engine, true);
        let decided = |rest: &str| {
            let report = kripkit::decide(&model("m.smv", &format!("{text}{rest}")), &decisions, &options).unwrap();
            let sets = report.sets.into_iter().map(|set| set.decisions).collect_vec();
            (report.status, sets, report.trace.is_some(), report.warnings.iter().map(|own| own.code).collect_vec())
        };
        // With the counter, explicit-state search cannot finish its first round.
        prop_assert_eq!(decided(&unread(32)), decided(""));
    }
}

#[test]
fn forty_free_parameters_and_a_wide_counter() {
    let knobs = (0..40).map(|index| format!("k{index} : boolean;")).join(" ");
    let guard = (0..20).map(|pair| format!("(k{} | k{})", 2 * pair, 2 * pair + 1)).join(" & ");
    let text = format!(
        "MODULE main FROZENVAR {knobs} VAR p : boolean; q : boolean;
         ASSIGN init(p) := TRUE; next(p) := {guard}; init(q) := FALSE; next(q) := !q;{}",
        unread(32)
    );
    let table = |index| {
        format!(
            "[[decision]]\nname = 'd{index}'\ncost = {}\nset = {{ k{index} = true }}\n",
            2 + index % 2
        )
    };
    let decisions = format!("ctl = 'AG p & EF q'\n{}", (0..40).map(table).join(""));
    let folder = Folder::with(&[("m.smv", &text), ("d.toml", &decisions)]);
    let output = folder.run("decide m.smv --decisions d.toml --json");
    let report = output.json();
    assert!(report["cost"] == 40 && report["warnings"] == serde_json::json!([]), "{report}");
    assert_eq!(report["trace"]["steps"][1]["state"]["noise"], "0ud32_2");
    folder.write("result.json", output.out);
    assert_eq!(folder.run("replay m.smv result.json").status, 0);
}
