//! `infer` without a size, as a user meets it.

use itertools::Itertools;
use kripkit::{Model, Rule, RuleKind, RulesOptions, RulesReport, Status};

use crate::support::{Folder, check_one, example, model, smv, verdict_of};

const SEMAPHORE: &str = "MODULE user(taken)
VAR at : {idle, waiting, inside};
ASSIGN
  init(at) := idle;
  next(at) := case at = idle : {idle, waiting}; at = waiting & !taken : inside; at = inside : idle; TRUE : at; esac;
  next(taken) := case at = waiting : TRUE; at = inside : FALSE; TRUE : taken; esac;
FAIRNESS running
MODULE main
VAR taken : boolean; ann : process user(taken); bob : process user(taken); eve : process user(taken);
ASSIGN init(taken) := FALSE;
";

fn rules(model: &Model, adjust: impl FnOnce(&mut RulesOptions)) -> RulesReport {
    let mut options = RulesOptions::default();
    adjust(&mut options);
    kripkit::infer_rules(model, &options).unwrap()
}

fn texts(report: &RulesReport) -> Vec<&str> {
    report.formulas.iter().flat_map(|rule| &rule.instances).map(String::as_str).collect()
}

fn pool(model: &Model) -> RulesReport {
    rules(model, |options| options.all = true)
}

#[track_caller]
fn find<'a>(report: &'a RulesReport, text: &str) -> &'a Rule {
    let found = report.formulas.iter().find(|rule| rule.instances.iter().any(|own| own == text));
    found.unwrap_or_else(|| panic!("no {text} among\n{}", texts(report).join("\n")))
}

#[test]
fn mutual_exclusion_comes_first_with_its_twins_and_a_slip() {
    let report = rules(&model("m.smv", SEMAPHORE), |_| {});
    let first = &report.formulas[0];
    assert_eq!((first.kind, first.instances.len()), (RuleKind::Exclusion, 3));
    assert_eq!(first.instances[0], "AG !(ann.at = inside & bob.at = inside)");
    assert_eq!(first.reading, "It never happens that ann.at is inside and bob.at is inside.");
    assert!(first.catches.as_ref().is_some_and(|slip| (4..=6).contains(&slip.line.unwrap())));
}

#[test]
fn nothing_follows_from_declarations_alone() {
    let model =
        smv("FROZENVAR kind : {small, large}; VAR n : 0..7; high : boolean; free : boolean;
        DEFINE top := n = 7; big := kind = large; ASSIGN high := n > 3;");
    let report = pool(&model);
    assert_eq!((report.status, texts(&report)), (Status::None, vec![]));
    // No path stays within a condition that fails where it starts.
    let model =
        smv("VAR a : boolean; b : boolean; c : boolean; ASSIGN next(b) := a; next(c) := a;");
    let report = rules(&model, |options| (options.all, options.about) = (true, vec!["*".into()]));
    find(&report, "AG (a -> AX b)");
    assert!(!texts(&report).contains(&"AG (!a & !b -> !E[a U b])"));
}

#[test]
fn bounds_are_the_reached_ones_in_wide_types() {
    let report = pool(&smv("VAR n : 0..1000000; w : signed word[40]; noise : word[40];
        ASSIGN init(n) := 3; next(n) := n = 20 ? 3 : n + 1; next(noise) := noise + 0ud40_0;
          init(w) := -0sd40_2; next(w) := w = 0sd40_5 ? -0sd40_2 : w + 0sd40_1;"));
    for text in ["AG (n <= 20)", "AG (n >= 3)", "AG (w <= 0sd40_5)", "AG (w >= -0sd40_2)"] {
        find(&report, text);
    }
}

#[test]
fn what_the_properties_imply_comes_last() {
    let given = "SPEC AG !(ann.at = inside & (bob.at = inside | eve.at = inside)) LTLSPEC G (bob.at = inside -> eve.at != inside)";
    let report = pool(&model("m.smv", &format!("{SEMAPHORE}{given}")));
    assert!(find(&report, "AG !(ann.at = inside & bob.at = inside)").implied);
    assert!(!report.formulas[0].implied);
}

#[test]
fn a_definition_that_may_have_no_value_is_left_out() {
    let report = pool(&smv(
        "VAR n : 0..3; DEFINE half := 6 / n = 3; ASSIGN init(n) := 0; next(n) := (n + 1) mod 4;",
    ));
    assert!(!texts(&report).is_empty() && texts(&report).iter().all(|text| !text.contains("half")));
}

#[test]
fn circuits_and_nets_have_rules_with_or_without_their_states() {
    let ring = model("ring.aag", "aag 3 0 3 0 0\n2 6 1\n4 2\n6 4\nl0 first\nl1 second\nl2 third\n");
    for simulate in [false, true] {
        let adjust =
            |options: &mut RulesOptions| (options.all, options.simulate) = (true, simulate);
        let report = rules(&ring, adjust);
        find(&report, "AG !(first & second)");
        find(&report, "AG (first -> AX second)");
        let report = rules(&example("depot.pnml", &[]), adjust);
        assert!(texts(&report).iter().any(|text| text.contains(" + ")), "{:?}", texts(&report));
    }
}

#[test]
fn a_guess_that_only_a_long_run_refutes_is_not_printed() {
    let model =
        smv("VAR n : 0..2000; late : boolean; ASSIGN init(n) := 0; next(n) := min(n + 1, 2000);
        init(late) := FALSE; next(late) := late | n = 600;");
    let report = rules(&model, |options| (options.all, options.simulate) = (true, true));
    assert!(!texts(&report).contains(&"AG !late"));
    assert_eq!(report.status, Status::BestSoFar);
}

#[test]
#[ignore = "needs Z3 or cvc5"]
fn an_infinite_model_has_rules() {
    let report =
        pool(&smv("VAR sent : integer; acked : integer; ASSIGN init(sent) := 0; init(acked) := 0;
        next(sent) := {sent, sent + 1}; next(acked) := acked < sent ? acked + 1 : acked;"));
    find(&report, "AG (sent >= acked)");
}

#[test]
fn about_keeps_to_the_names_and_goes_deeper() {
    let model = smv("VAR a : boolean; b : boolean; c : boolean; all : boolean; other : boolean;
        ASSIGN init(all) := FALSE; next(all) := a & b & c; next(other) := a;");
    let wanted = "AG (a & b & c -> AX all)";
    assert!(!texts(&pool(&model)).contains(&wanted));
    let report =
        rules(&model, |options| options.about = ["a", "b", "c", "all"].map(Into::into).to_vec());
    find(&report, wanted);
    assert!(texts(&report).iter().all(|text| !text.contains("other")));
}

#[test]
fn queries_give_the_strongest_or_the_weakest_conditions() {
    let answers = |query: &str| {
        let report =
            rules(&example("garage.smv", &[]), |options| options.query = Some(query.to_owned()));
        (texts(&report).iter().join("; "), report.reason.unwrap_or_default())
    };
    assert!(answers("AG (barrier = rising -> AX ?)").0.contains("AX (barrier = up)"));
    assert_eq!(answers("AG (? -> AG full)").0, "AG (full -> AG full)");
    assert!(answers("AG ((full ? cars : 30) = 30 | ?)").1.contains("holds whatever"));
    assert!(answers("AG (full & ?)").1.contains("fails whatever"));
}

#[test]
fn the_rules_go_to_a_file_that_check_reads_and_to_a_page() {
    let folder =
        Folder::with(&[("m.smv", SEMAPHORE), ("<b>.kripke", "init a\na: \"<i>\" -> b\nb: -> a")]);
    let report = folder.run("infer m.smv -o rules.txt --json").json();
    let checked = folder.run("check m.smv --properties rules.txt --json");
    let count = |list: &serde_json::Value| list.as_array().unwrap().len();
    assert_eq!(
        (checked.status, count(&checked.json()["properties"])),
        (0, count(&report["formulas"]))
    );
    assert_eq!(folder.run("infer '<b>.kripke' --report page.html").status, 0);
    let page = folder.read("page.html");
    assert!(page.contains("&#60;i&#62;") && !page.contains("<i>"));
}

#[test]
fn bad_requests_are_refused_by_name() {
    let folder = Folder::with(&[
        ("m.smv", SEMAPHORE),
        ("dead.smv", "MODULE main VAR x : boolean; TRANS FALSE"),
    ]);
    for (line, message) in [
        ("infer m.smv --about takem", "`taken`"),
        ("infer m.smv --query 'AG taken'", "has 0"),
        ("infer m.smv --query 'AG (? -> AF ?)'", "has 2"),
        ("infer m.smv --query 'AG (taken <-> ?)'", "both under a negation"),
        ("infer m.smv --query 'AG (takem -> AF ?)'", "takem"),
        ("infer m.smv --operators AG", "--size"),
        ("infer m.smv --size 3 --about taken", "--about"),
        ("infer m.smv -o m.smv", "m.smv"),
        ("infer dead.smv", "no infinite fair run"),
    ] {
        let output = folder.run(line);
        assert!(output.status == 2 && output.err.contains(message), "{line}: {output:?}");
    }
    assert!(
        folder
            .run("infer m.smv --about taken,ann.running")
            .err
            .contains("no rule mentions `ann.running`")
    );
}

#[test]
fn learn_separates_models_that_have_no_small_quotient() {
    let counter = |guard: &str| {
        smv(&format!(
            "IVAR load : word[24]; VAR n : word[24]; low : boolean; stuck : boolean;
            ASSIGN next(n) := low ? n - 0ud24_1 : load; next(low) := n != 0ud24_1;
              init(stuck) := FALSE; next(stuck) := stuck | {guard};"
        ))
    };
    let models = [counter("FALSE"), counter("n = 0ud24_3 & low")];
    let mut options = kripkit::LearnOptions::default();
    options.limits = options.limits.with_timeout(std::time::Duration::from_secs(8));
    let [good, bad] = models.clone();
    let report = kripkit::learn(&kripkit::Sample::new(vec![good], vec![bad]), &options).unwrap();
    let verdict = |model| {
        check_one(model, kripkit::Formula::ctl(&report.formulas[0].formula), |_| {}).verdict
    };
    assert_eq!(models.each_ref().map(verdict), [true, false].map(verdict_of));
}

#[test]
fn the_elements_of_a_defined_array_are_observed() {
    let with = |second: &str| smv(&format!("VAR x : boolean; DEFINE lamps := [x, {second}];"));
    let sample = kripkit::Sample::new(vec![with("x")], vec![with("!x")]);
    let report = kripkit::learn(&sample, &Default::default()).unwrap();
    assert!(report.formulas[0].formula.contains("lamps[1]"), "{report:?}");
}

#[test]
fn values_of_words_are_not_listed_as_a_set() {
    let report =
        pool(&smv("VAR w : word[2]; ASSIGN init(w) := 0ud2_0; next(w) := {w, w + 0ud2_1};"));
    find(&report, "AG (w = 0ud2_0 -> AX (w = 0ud2_0 | w = 0ud2_1))");
}

#[test]
fn a_property_that_fails_implies_nothing_and_a_query_finds_bounds() {
    let model = smv(
        "VAR n : 0..99; ASSIGN init(n) := 0; next(n) := n = 4 ? 0 : min(n + 1, 99); SPEC AG n < 2",
    );
    let report = pool(&model);
    assert!(!find(&report, "AG (n <= 4)").implied);
    assert_eq!(report.warnings[0].code, "failing-properties");
    assert_eq!(
        texts(&rules(&model, |options| options.query = Some("AG ?".into()))),
        ["AG (n <= 4)"]
    );
}

#[test]
fn a_deadlock_is_reported_and_makes_no_rule_vacuous() {
    let text = "init a\ndead-ends stop\na: p -> b c\nb: -> a\nc: q ->";
    let report = pool(&model("m.kripke", text));
    assert!(report.warnings.iter().any(|warning| warning.code == "dead-end"));
    assert!(
        texts(&report).iter().all(|text| !text.starts_with("AG (q -> AX")),
        "{:?}",
        texts(&report)
    );
    let report = pool(&example("rover.pnml", &[]));
    assert!(!texts(&report).contains(&"AG (deadlock -> AG deadlock)"));
}
