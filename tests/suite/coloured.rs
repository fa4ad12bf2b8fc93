//! Coloured nets and TAPAAL's files, against the same nets written out as places and transitions.

use itertools::Itertools;

use crate::nets::{count, net};
use crate::support::{Folder, model};

fn apply(operator: &str, operands: &[&str]) -> String {
    format!(
        "<{operator}>{}</{operator}>",
        operands.iter().map(|own| format!("<subterm>{own}</subterm>")).join("")
    )
}

fn labelled(name: &str, term: &str) -> String {
    format!("<{name}><text>ignored</text><structure>{term}</structure></{name}>")
}

fn place(id: &str, sort: &str, marking: &str) -> String {
    let marking =
        if marking.is_empty() { String::new() } else { labelled("hlinitialMarking", marking) };
    format!(
        "<place id='{id}'>{}{marking}</place>",
        labelled("type", &format!("<usersort declaration='{sort}'/>"))
    )
}

fn arc(source: &str, target: &str, term: &str) -> String {
    format!(
        "<arc id='{source}{target}' source='{source}' target='{target}'>{}</arc>",
        labelled("hlinscription", term)
    )
}

const X: &str = "<variable refvariable='x'/>";
const Y: &str = "<variable refvariable='y'/>";
const ALL: &str = "<all><usersort declaration='Seat'/></all>";

fn symmetric(nodes: &[String]) -> String {
    format!(
        "<pnml><net id='n' type='http://www.pnml.org/version-2009/grammar/symmetricnet'><page id='g'>{}</page>
        <declaration><structure><declarations>
        <namedsort id='Pair'><productsort><usersort declaration='Seat'/><usersort declaration='Seat'/></productsort></namedsort>
        <namedsort id='Seat'><cyclicenumeration><feconstant id='s0' name='a'/><feconstant id='s1' name='b'/><feconstant id='s2' name='c'/></cyclicenumeration></namedsort>
        <namedsort id='Level'><finiteintrange start='1' end='2'/></namedsort><namedsort id='Dot'><dot/></namedsort>
        <variabledecl id='x'><usersort declaration='Seat'/></variabledecl><variabledecl id='y'><usersort declaration='Seat'/></variabledecl>
        </declarations></structure></declaration></net></pnml>",
        nodes.concat()
    )
}

fn holds(name: &str, text: &str, formula: &str) {
    let output = Folder::with(&[(name, text)]).run(&format!("check {name} --ctl '{formula}'"));
    assert_eq!(output.status, 0, "{output:?}");
}

#[test]
fn diners_unfold_to_the_net_that_one_would_write() {
    let both = apply("add", &[X, &apply("successor", &[X])]);
    let text = symmetric(&[
        place("fork", "Seat", ALL),
        place("eats", "Seat", ""),
        "<transition id='take'/><transition id='leave'/>".to_owned(),
        arc("fork", "take", &both),
        arc("take", "eats", X),
        arc("eats", "leave", X),
        arc("leave", "fork", &both),
    ]);
    let plain =
        ["t: a b -> x", "u: b c -> y", "v: c a -> z", "w: x -> a b", "r: y -> b c", "s: z -> c a"];
    assert_eq!(count(&model("n.pnml", &text)), count(&model("n.pnml", &net("a b c", &plain))));
    holds(
        "n.pnml",
        &text,
        "fork = 3 & fireable(take) & !fireable(leave) & AG (eats_c -> fork_b & fork = 1) & AG eats <= 1",
    );
}

#[test]
fn guards_tuples_and_multisets_have_their_values() {
    let twice = |term: &str| {
        apply("numberof", &["<numberconstant value='2'><positive/></numberconstant>", term])
    };
    let guard = apply(
        "and",
        &[
            &apply("lessthan", &[X, Y]),
            &apply("not", &[&apply("equality", &[Y, "<useroperator declaration='s1'/>"])]),
        ],
    );
    let text = symmetric(&[
        place("turn", "Dot", "<dotconstant/>"),
        place("pairs", "Pair", ""),
        place("rest", "Seat", ""),
        place("grid", "Pair", &twice(&apply("tuple", &[ALL, ALL]))),
        place(
            "level",
            "Level",
            "<finiteintrangeconstant value='2'><finiteintrange start='1' end='2'/></finiteintrangeconstant>",
        ),
        format!("<transition id='t'>{}</transition>", labelled("condition", &guard)),
        arc("turn", "t", "<dotconstant/>"),
        arc("t", "pairs", &twice(&apply("tuple", &[X, &apply("predecessor", &[Y])]))),
        arc("t", "rest", &apply("subtract", &[ALL, X])),
    ]);
    assert_eq!(count(&model("n.pnml", &text)), Some(3));
    holds(
        "n.pnml",
        &text,
        "grid = 18 & level_2 & !level_1 & AX rest = 2 & EX (pairs_a_b = 2 & !rest_a) & EX (pairs_b_b = 2 & !rest_b)",
    );
}

#[test]
fn an_unfolded_place_does_not_take_the_name_of_another() {
    let text = symmetric(&[place("q", "Seat", ALL), place("q_a", "Dot", "")])
        .replace("symmetricnet", "ptnet");
    holds("n.pnml", &text, "q_a = 0 & q_a_ = 1 & q = 3");
}

#[test]
fn what_cannot_be_unfolded_is_refused_by_name() {
    let on_arc = |term: &str| {
        symmetric(&[place("p", "Seat", ""), "<transition id='t'/>".to_owned(), arc("t", "p", term)])
    };
    for (text, said) in [
        (on_arc("<dotconstant/>"), "a colour that `p` cannot hold"),
        (on_arc("<variable refvariable='z'/>"), "no variable `z`"),
        (on_arc("<concatenation/>"), "<concatenation> is not supported"),
        (on_arc(&apply("equality", &[X, Y])), "colours are needed here"),
        (on_arc(X).replace("<dot/>", "<integer/>"), "<integer> is not supported"),
        (on_arc(X).replace("<dot/>", "<usersort declaration='Dot'/>"), "defined by itself"),
        (on_arc(X).replace("end='2'", "end='2000000000'"), "cannot be unfolded"),
        (on_arc(X).replace("<arc ", "<arc type='inhibitor' "), "has to be a normal one"),
        (symmetric(&[place("p", "Seat", X)]), "cannot have a variable"),
    ] {
        let output = Folder::with(&[("n.pnml", &text)]).run("info n.pnml");
        assert!(
            output.status == 2 && output.err.contains(said) && output.err.contains("n.pnml:"),
            "{output:?}"
        );
    }
}

const PLANT: &str = r#"<pnml><constant name="BATCH" value="2"/><shared-place name="store" initialMarking="1" invariant="&lt; inf"/>
<shared-transition name="ship"/>
<net id="Maker" active="true"><place id="p0" name="raw" initialMarking="4" invariant="&lt; inf"/><place id="p1" name="store" initialMarking="0"/>
<transition id="t0" name="make" urgent="true" player="0"/><transition id="t1" name="ship"/>
<arc source="p0" target="t0" type="timed" inscription="[0,inf)" weight="BATCH"/><arc source="t0" target="p1" type="normal" inscription="1"/>
<arc source="p0" target="t1" type="tapnInhibitor" inscription="[0,inf)" weight="1"/></net>
<net id="Shop" active="true"><place id="p0" name="store"/><place id="p1" name="sold"/><transition id="t0" name="ship"/>
<arc source="p0" target="t0" type="transport" inscription="[0,inf):1" weight="3"/><arc source="t0" target="p1" type="transport" inscription="[0,inf):1" weight="3"/></net>
<net id="Old" active="false"><place id="p0" name="raw" invariant="&lt;= 3"/></net><feature isTimed="true" isGame="false"/></pnml>"#;

#[test]
fn tapaals_components_are_joined_where_they_share_a_node() {
    assert_eq!(count(&model("n.tapn", PLANT)), Some(4));
    holds(
        "n.tapn",
        PLANT,
        "store = 1 & AG (fireable(ship) -> Maker.raw = 0) & AF (sold = 3 & Shop.store = 0)",
    );
    assert!(Folder::with(&[("n.tapn", PLANT)]).run("info n.tapn").err.contains("not active"));
}

#[test]
fn tapaals_time_games_and_colours_are_refused_by_name() {
    for (old, new, said) in [
        ("[0,inf)\" weight=\"BATCH", "[1,inf)\" weight=\"BATCH", "a time interval"),
        ("\"4\" invariant=\"&lt; inf", "\"4\" invariant=\"&lt;= 5", "the age of tokens"),
        ("player=\"0\"", "player=\"1\"", "in a game"),
        ("isGame=\"false\"", "isColored=\"true\"", "a coloured net"),
        ("weight=\"BATCH\"", "weight=\"LOT\"", "`LOT` is not a number"),
        ("name=\"make\"", "name=\"raw\"", "used twice"),
    ] {
        let output = Folder::with(&[("n.tapn", &PLANT.replace(old, new))]).run("info n.tapn");
        assert!(output.status == 2 && output.err.contains(said), "{output:?}");
    }
}
