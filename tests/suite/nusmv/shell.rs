//! The commands of NuSMV's shell, and its scripts.

use itertools::Itertools;

use super::{DIAL, results, typed};
use crate::support::Folder;

#[test]
fn properties_are_added_selected_checked_once_and_listed() {
    let commands = "unset counter_examples
        check_ltlspec -P never_top; check_ltlspec -n 1
        add_property -s -p \"never {low; top}\" -n jump
        check_compute -p 'MIN[low, top]'
        set prop_print_method name; check_property -s
        show_property -f; show_property -n 5; show_property -s";
    let output = typed(DIAL, commands);
    let heading = "**** PROPERTY LIST [ Type, Status, Counter-example Number, Name ] ****\n\
        --------------------------  PROPERTY LIST  -------------------------\n";
    let expected = format!(
        "-- specification  G !top  is false\n-- the result of MIN [ low , top ]  is 2\n-- specification 'jump' is true\n\
        {heading}001 : G !top \n  [LTL            False          N/A    never_top]\n\
        {heading}005 :MIN [ low , top ]  \n  [Quantitative   2              N/A    N/A]\n\
        Current number of stored properties: 6\n"
    );
    assert_eq!((output.out, output.err), (expected, String::new()));
}

#[test]
fn a_mistake_is_named_and_the_shell_goes_on() {
    for (command, said) in [
        ("frobnicate", "unknown command 'frobnicate'"),
        ("print_bdd_stats", "does not support the command 'print_bdd_stats'"),
        ("show_traces -A", "does not support the option -A"),
        ("set traces_regexp x", "does not support the variable traces_regexp"),
        ("set bmc_length many", "it takes a number"),
        ("check_ltlspec -n 0", "type is CTL, but type LTL"),
        ("check_ltlspec -p \"G nothing\"", "unknown name `nothing`"),
        ("check_invar -p \"low; VAR x : boolean;\"", "the end of the property"),
        ("check_ltlspec -p G low top", "expected"),
        ("check_ltlspec -p \"G low", "never closed"),
        ("check_ltlspec_bmc -k 2 -l 2", "does not fit"),
        ("check_ctlspec -o m.smv", "is an input"),
        ("simulate", "No current state"),
        ("pick_state -c top", "EMPTY"),
        ("goto_state 1.1", "invalid"),
        ("read_model", "already read"),
        ("reset; check_invar", "A model must be read before"),
        ("!ls", "running other programs"),
    ] {
        let output = typed(DIAL, &format!("{command}; echo same line\necho next line"));
        assert!(
            output.err.contains(said) && output.out == "next line \n" && output.status == 0,
            "{command}: {output:?}"
        );
    }
}

#[test]
fn a_script_stops_at_its_first_failure() {
    let script = "# A comment.\nset file m.smv; alias load \"read_model -i\"\nload $file\ngo ; check_invar -n 3 # another\nfail\necho never";
    let folder = Folder::with(&[
        ("m.smv", DIAL),
        ("script", script),
        ("loop", "source loop"),
        (".nusmvrc", "echo hello"),
    ]);
    let output = folder.typing("nusmv -quiet -source script", "echo then");
    assert_eq!(
        (output.status, &*output.out),
        (0, "hello \n-- invariant n < 3  is true\nNuSMV > then \nNuSMV > \n")
    );
    assert!(output.err.contains("aborting 'source script' at line 5"));
    folder.write("script", format!("set on_failure_script_quits\r\n{script}"));
    let output = folder.typing("nusmv -quiet -s -load script", "echo then");
    assert_eq!((output.status, &*output.out), (255, "-- invariant n < 3  is true\n"));
    assert!(folder.run("nusmv -source loop").err.contains("more than 50 deep"));
}

#[test]
fn bounded_commands_print_their_own_lines() {
    let lines = |command: &str| results(&typed(DIAL, command)).join("\n");
    let none = "-- no counterexample found with bound 0\n-- no counterexample found with bound 1";
    let refuted = "-- specification  G !top    is false";
    assert_eq!(lines("check_ltlspec_bmc"), format!("{none}\n{refuted}"));
    assert_eq!(lines("set bmc_length 1; check_ltlspec_bmc_inc"), none);
    assert_eq!(
        lines("check_ltlspec_sbmc_inc"),
        format!("{none}\n-- terminating with bound 2.\n{refuted}")
    );
    assert_eq!(
        lines("check_ltlspec_bmc_onepb -k 1 -l X"),
        "-- no counterexample found with bound 1 and no loop"
    );
    assert!(lines("check_ltlspec_sbmc_inc -c -k 1 -p \"G n < 3\"").ends_with("is true"));
    assert!(
        lines("check_invar_bmc_inc")
            .ends_with("bound 1\n-- invariant n < 2   is false\n-- invariant n < 3   is true")
    );
    assert!(lines("check_invar_bmc -k 1 -n 2").ends_with("is true or false : the induction fails"));
    for loopback in ["*", "3"] {
        let output =
            typed(DIAL, &format!("check_ltlspec_bmc_onepb -k 6 -l {loopback}; execute_traces"));
        assert!(output.out.ends_with("6 steps performed.\n"), "{output:?}");
    }
}

#[test]
fn a_trace_ends_after_the_input_that_breaks_an_invariant() {
    let output = typed(DIAL, "check_invar -p \"!up\"");
    assert!(
        output.out.contains("-> Input: 1.2 <-\n    up = TRUE\n  -> State: 1.2 <-"),
        "{output:?}"
    );
}

#[test]
fn ctl_follows_its_tree_as_far_as_one_run_goes() {
    let states = |formula: &str| {
        typed(DIAL, &format!("check_ctlspec -p \"{formula}\"")).out.matches("-> State").count()
    };
    assert_eq!(["EF lit", "AG EF low", "AG (n = 1 -> AX n = 1 | EF low)"].map(states), [1, 2, 3]);
}

#[test]
fn traces_are_written_in_every_form_and_read_back() {
    let folder = Folder::with(&[("m.smv", DIAL)]);
    let shell =
        |commands: &str| folder.typing("nusmv -quiet -int m.smv", &format!("go\n{commands}\n"));
    shell(
        "check_invar -n 2\nshow_traces -p 4 -o t.xml\nshow_traces -v -d -o all\nshow_traces -p 3 -o rows 1.2:-1",
    );
    let xml = folder.read("t.xml");
    assert!(xml.contains("<counter-example type=\"0\" id=\"1\" desc=\"AG alpha Counterexample\" >\n\t<node>\n\t\t<state id=\"1\">"));
    assert!(
        xml.contains("<input id=\"2\">\n\t\t\t<value variable=\"up\">TRUE</value>")
            && !xml.contains("hidden")
    );
    assert_eq!(
        [folder.read("all").matches("lit = ").count(), folder.read("all").matches("low").count()],
        [3, 0]
    );
    assert!(
        folder
            .read("rows")
            .starts_with("Step\tS2\tC3\tI3\tS3\t\nlit\tFALSE\t-\t-\tFALSE\nn\t1\t-\t-\t2\n")
    );
    for (old, new, said) in [
        ("\"n\">1<", "\"n\">2<", "On leaving state 1, `n` cannot become 2"),
        ("\"n\">1<", "\"n\">7<", "`7` is not a value of `n`"),
        ("\"n\">1<", "\"m\">1<", "the model has no `m`"),
        ("<value variable=\"n\">1</value>", "", "In state 2, `n` has no value"),
        ("<loops> ", "<loops> 1", "where the loop starts"),
        ("</counter-example>", "", "never closed"),
    ] {
        folder.write("bad.xml", xml.replace(old, new));
        let output = shell("read_trace bad.xml; execute_traces");
        assert!(
            output.err.contains(said) && !output.out.contains("successfully"),
            "{said}: {output:?}"
        );
    }
}

#[test]
fn words_follow_the_format_that_is_set() {
    let model = "MODULE main VAR w : signed word[5]; INIT w = -0sd5_2";
    let value = |base: &str| {
        typed(model, &format!("set output_word_format {base}; pick_state; print_current_state -v"))
            .out
    };
    assert_eq!(
        ["2", "8", "10", "16"].map(value).map(|own| own.rsplit(' ').next().unwrap().to_owned()),
        ["0sb5_11110\n", "0so5_36\n", "-0sd5_2\n", "0sh5_1e\n"]
    );
}

#[test]
fn a_simulation_is_constrained_chosen_and_resumed_from_any_state() {
    let commands = "pick_state; simulate -k 1 -c up; simulate -i -k 2\n1\n0\nprint_current_state -v
        goto_state 1.2; simulate -k 3 -t \"next(n) > n\"; print_current_state; execute_traces -a";
    let output = typed(DIAL, commands);
    let choices = "n = 2\n  top = TRUE\n    \n    This state is reachable through:\n    1) -------------------------\n    up = TRUE";
    for printed in [choices, "Choose a state from the above (0-1): \nChosen state is: 1"] {
        assert!(output.out.contains(printed), "{printed}: {output:?}");
    }
    let said = output
        .out
        .lines()
        .filter(|line| line.starts_with("Current") || line.contains("performed"))
        .collect_vec();
    assert_eq!(
        said,
        [
            "Current state is 1.4",
            "Current state is 2.3",
            "3 steps performed.",
            "2 steps performed."
        ]
    );
    assert!(output.err.contains("Simulation stopped at step 2."));
}

#[test]
fn too_many_choices_ask_for_a_constraint() {
    let output = typed(
        "MODULE main VAR n : 0..99;",
        "pick_state -i\nn > 50\nn < 0\nn < 53\n1\nprint_current_state -v",
    );
    assert!(
        output.out.matches("Too many").count() == 3 && output.out.ends_with("n = 52\n"),
        "{output:?}"
    );
}

#[test]
fn variables_and_states_are_listed() {
    let output = typed(DIAL, "show_vars -V; print_reachable_states -v -f; compute_reachable");
    assert!(
        output.out.starts_with("  up : boolean\n  n : {0, 1, 2}\n  lit : boolean\n"),
        "{output:?}"
    );
    for printed in [
        "states: 3 (2^1.58496) out of 6 (2^2.58496)",
        "State    3 ------\n  lit = FALSE\n  n = 2",
        "FORMULA = \n!lit",
        "FSM is 3.",
    ] {
        assert!(output.out.contains(printed), "{printed}: {output:?}");
    }
}

#[test]
fn an_input_takes_a_transition_of_the_bound() {
    let lines =
        |bound| typed(DIAL, &format!("check_ltlspec_bmc_onepb -k {bound} -p \"G !up\"")).out;
    assert_eq!(lines(0), "-- no counterexample found with bound 0\n");
    assert!(lines(1).contains("is false") && lines(1).contains("    up = TRUE\n"), "{}", lines(1));
}

#[test]
fn summaries_have_the_lines_that_nusmv_gives_them() {
    let output = typed(DIAL, "show_vars -t; check_ltlspec_sbmc_inc -p \"G low\"");
    assert!(output.out.starts_with("Number of all selected variables: 3\n"), "{output:?}");
    assert!(output.out.contains("is false\n   the execution has no loop\n-- as"), "{output:?}");
}
