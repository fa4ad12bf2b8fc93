//! Bad input gets a message, a position and a hint.

use kripkit::{Limits, Model};
use proptest::prelude::*;

use crate::support::{Folder, refuses_at, seeded};

/// `@` marks where the error has to point.
#[track_caller]
fn refuses(name: &str, marked: &str, message: &str) {
    assert!(refuses_at(name, marked, message).hint().is_some(), "{marked}");
}

#[track_caller]
fn smv_refuses(body: &str, message: &str) {
    refuses("m.smv", &format!("MODULE main\n{body}"), message);
}

#[test]
fn smv_syntax() {
    smv_refuses("VAR x : boolean @y : boolean;", "expected `;`");
    smv_refuses("VAR @T : boolean;", "`T` is a reserved word");
    smv_refuses("VAR x : boolean; ASSIGN next(x) @= x;", "use `:=`");
    smv_refuses("VAR x : boolean; LTLSPEC x @W x", "`p W q` is");
    smv_refuses("VAR x : boolean; LTLSPEC GF @x", "put spaces between temporal operators");
    smv_refuses("VAR x : boolean; ASIGN @x := TRUE;", "did you mean `ASSIGN`?");
    smv_refuses("VAR x : boolean; INIT case x : x; @SPEC x", "expected `esac`");
    smv_refuses("@/-- never closed", "never closed");
    smv_refuses("@#include \"other.smv\"", "cpp");
    smv_refuses("SPEC @99999999999 = 1", "32 bits");
    smv_refuses("SPEC @0ud2_4 = 0ud2_0", "does not fit");
    smv_refuses("LTLSPEC G@[3,1] TRUE", "no steps");
    smv_refuses("VAR x : {a, b, @a};", "listed twice");
    smv_refuses("VAR x : @clock;", "timed models");
    smv_refuses("FUN f : @integer->integer;", "a type");
    smv_refuses("VAR x : 0..3; SPEC x < @1.5", "no real numbers");
    smv_refuses("VAR x : array @integer of boolean;", "arrays over all integers");
    smv_refuses("VAR x : real; SPEC @sin(x) < 1", "`sin` is not supported");
    smv_refuses("VAR n : 0..3; SPEC pow(2, @n) < 9", "a whole constant");
    smv_refuses("VAR n : 0..3; SPEC pow(n, @-1) < 9", "no negative powers");
    smv_refuses("VAR n : 0..3; SPEC n < @pow(2, 32)", "does not fit");
    smv_refuses("VAR x : real; SPEC @x mod 2 < 1", "reals");
    smv_refuses("VAR x : real; SPEC x < @1e99999", "not a number");
    smv_refuses("VAR x : integer; ASSIGN init(x) := @0.5;", "found a real");
    smv_refuses("VAR x : integer; y : {a, 1}; SPEC @x = y", "mixed with symbols");
    smv_refuses("FUN f : integer -> integer; SPEC @f(1, 2) = 1", "2 argument");
    smv_refuses("FUN f : integer -> integer; SPEC @f = 1", "is a function");
    smv_refuses("VAR x : array 0..1 of @m; MODULE m", "no arrays of modules");
    refuses("m.smv", "@", "expected `MODULE`");
}

#[test]
fn habits_from_other_languages_get_the_smv_for_them() {
    for (body, hint) in [
        ("ASSIGN init(a) := @false;", "written `FALSE`"),
        ("INIT a = @True", "written `TRUE`"),
        ("ASSIGN next(n) := case a : 1; @default : 0; esac;", "`TRUE : value;`"),
        ("@init(a) := TRUE;", "put `ASSIGN` before"),
        ("DEFINE d := a; @next(a) := d;", "put `ASSIGN` before"),
        ("INIT a; @next(a) := b;", "put `ASSIGN` before"),
        ("TRANS next(a) @:= b;", "under `ASSIGN`"),
        ("a @:= b;", "`ASSIGN` or `DEFINE`"),
        ("ASSIGN init(a) := b @next(a) := b;", "is `;` missing"),
        ("c : boolean @release : boolean;", "is `;` missing"),
        ("once @boolean;", "is `:` missing"),
        ("m : @int;", "a range such as"),
        ("IVAR m : @int;", "a range such as"),
        ("m : array 0..1 of @uint8;", "a range such as"),
        ("m : @float;", "`real`"),
        ("@// the state", "starts with `--`"),
        ("INIT a /@/ at first", "starts with `--`"),
        ("@/* the state */", "starts with `--`"),
        ("ASSIGN next(n) := if @a then 1 else 0;", "there is no `if`"),
        ("ASSIGN if @(a) next(n) := 1;", "there is no `if`"),
        ("INIT a @and b", "write `&` for `and`"),
        ("INIT (a @OR b)", "write `|` for `OR`"),
        ("INIT not @a", "write `!` for `not`"),
        ("LTLSPEC always @(a)", "write `G` for `always`"),
        ("INIT a =@> b", "write `->` for `=>`"),
        ("INIT n <@> 1", "write `!=` for `<>`"),
        ("LTLSPEC @Fa", "`F a`"),
        ("INVARSPEC @0 <= n <= 3", "write `0 <= n & n <= 3`"),
        ("INVARSPEC !@st = done", "write `!(st = done)`"),
        ("INVARSPEC a & !@n < 2", "write `!(n < 2)`"),
        ("INVARSPEC !@st in {done}", "write `!(st in {done})`"),
    ] {
        smv_refuses(
            &format!("VAR a : boolean; b : boolean; n : 0..3; st : {{idle, done}};\n{body}"),
            hint,
        );
    }
    refuses("m.kripke", "s: \"n = 1\" -> s\nltl @!n = 1", "write `!(n = 1)`");
}

#[test]
fn smv_names_and_modules() {
    smv_refuses("VAR ready : boolean; SPEC AG @raedy", "did you mean `ready`?");
    smv_refuses("VAR p : boolean; SPEC @p->p", "put spaces around");
    smv_refuses("VAR x : boolean; @x : 0..1;", "declared twice");
    smv_refuses("VAR red : boolean; c : {red, green}; SPEC @red", "ambiguous");
    smv_refuses("VAR m : @cel; MODULE cell", "did you mean `cell`?");
    smv_refuses("VAR m : @cell(1); MODULE cell", "has 0 parameter");
    smv_refuses("VAR m : cell; MODULE cell VAR again : @cell;", "contains itself");
    smv_refuses("VAR m : cell; SPEC @m MODULE cell", "module instance, not a value");
    smv_refuses("DEFINE a := b; b := !@a;", "a -> b -> a");
    smv_refuses("VAR m : cell(@m.p); MODULE cell(p) DEFINE d := p.x;", "in terms of itself");
    smv_refuses("VAR @a : array 0..99999 of array 0..99999 of boolean;", "more than");
    refuses("m.smv", "MODULE @other", "no module `main`");
}

#[test]
fn smv_types() {
    smv_refuses("VAR n : 0..3; SPEC @n", "expected a Boolean, found an integer");
    smv_refuses("VAR b : boolean; SPEC @b + 1 = 2", "convert with `toint`");
    smv_refuses("VAR e : {a, b}; SPEC @e = 1", "expected a symbol, found an integer");
    smv_refuses("VAR n : 0..3; SPEC @n = {1, 2}", "found a set");
    smv_refuses("VAR w : word[3]; SPEC @w + 1 = w", "write a word constant");
    smv_refuses("VAR w : word[3]; SPEC @w = 0ud4_0", "word[4]");
    smv_refuses("VAR w : word[3]; SPEC bool(@w[3:3])", "has no bits");
    smv_refuses("VAR n : @3..1;", "is empty");
    smv_refuses("VAR b : boolean; SPEC @G b", "needs an `A` or an `E`");
    smv_refuses("VAR b : boolean; LTLSPEC @AG b", "path quantifiers");
    smv_refuses("VAR b : boolean; LTLSPEC b = @(X b)", "temporal operator cannot stand here");
    smv_refuses("IVAR i : boolean; SPEC AG @i", "cannot read the input `i`");
    smv_refuses("IVAR i : boolean; TRANS @next(i)", "no next value");
    smv_refuses("VAR b : boolean; INVAR @next(b)", "cannot use `next`");
    smv_refuses("VAR b : boolean; TRANS @next(next(b))", "cannot be nested");
}

#[test]
fn smv_assignments() {
    smv_refuses(
        "VAR b : boolean; ASSIGN next(b) := b;\nnext(@b) := !b;",
        "already assigned at line 2",
    );
    smv_refuses("VAR b : boolean; ASSIGN b := TRUE; init(@b) := TRUE;", "assigned twice");
    smv_refuses(
        "VAR a : boolean; b : boolean; ASSIGN next(a) := next(b); next(@b) := !next(a);",
        "in terms of itself",
    );
    smv_refuses("VAR a : boolean; DEFINE d := a; ASSIGN @d := TRUE;", "not a variable");
    smv_refuses("FROZENVAR k : boolean; ASSIGN next(@k) := k;", "frozen");
    smv_refuses(
        "VAR a : array 0..1 of boolean; i : 0..1; ASSIGN next(@a[i]) := TRUE;",
        "must be constant",
    );
}

#[test]
fn smv_checks_give_an_offending_value() {
    smv_refuses(
        "VAR n : 0..3; INVAR n > 0 ASSIGN next(n) := @n + 1;",
        "`n` cannot take the value 4 when n = 3",
    );
    smv_refuses(
        "VAR e : {a, b}; f : {a, c}; ASSIGN init(e) := @{b, f};",
        "cannot take the value c when f = c",
    );
    smv_refuses("VAR n : 0..3; ASSIGN init(n) := @2..5;", "cannot take the value 5");
    smv_refuses("VAR n : 0..3; INVAR n < 2 SPEC @6 / n < 9", "divides by zero when n = 0");
    smv_refuses(
        "VAR a : array 0..2 of boolean; i : 0..3; DEFINE d := @a[i]; TRANS next(d)",
        "the index 3 is outside 0..2 when next(i) = 3",
    );
    smv_refuses("VAR w : word[2]; n : 0..3; SPEC @w << n = w", "shifts by 3");
    smv_refuses(
        "VAR n : 0..3; ASSIGN next(n) := case n = 0 : 1; TRUE : @case n < 3 : 0; esac; esac;",
        "applies when n = 3",
    );
}

#[test]
fn aiger_files() {
    for (text, message) in [
        ("aag 1 1 0 1 0\n2\n@", "found the end of the file"),
        ("aag 1 1 0 1 0\n2\n@4\n", "at most 3"),
        ("aag 2 1 0 1 0\n2\n@4\n", "not defined"),
        ("aag 2 2 0 0 0\n2\n@2\n", "defined twice"),
        ("aag 1 1 0 0 0\n@3\n", "only even literals"),
        ("aag 2 0 0 0 2\n2 4 1\n4 @2 1\n", "depends on itself"),
        ("aag 2 0 2 0 0\n2 2 @4\n4 4 2\n", "depends on its own latch"),
        ("aag @1 1 1 0 0\n", "I + L + A = 2"),
        ("aag 1 1 0 0 0\n2\n@i1 x\n", "no i1"),
        ("aig 2 1 0 0 1\n\u{2}@", "end too early"),
        ("aig 2000000000 @2000000000 0 0 0\n", "too large"),
    ] {
        refuses("m.aag", text, message);
    }
}

#[test]
fn kripke_structures_and_samples() {
    refuses("m.kripke", "idle: -> @idel", "did you mean `idle`?");
    refuses("m.kripke", "a: -> a\n@a: -> a", "line 1");
    refuses("m.kripke", "a @p -> a", "expected `:`");
    refuses("m.kripke", "@init: -> a", "is a keyword");
    refuses("m.kripke", "a: grant -> a\nctl AF @grnat", "did you mean `grant`?");
    refuses("m.kripke", "a: p -> a\nfair @F p", "cannot have temporal operators");
    refuses("m.kripke", "a: p -> a\ndead-ends @loop", "`ignore`, `repeat` or `stop`");
    refuses("m.kripke", "@# nothing", "no states");
    refuses("m.json", "{\"states\": [],\n \"initial@\": []}", "unknown field `initial`");
    refuses("m.json", r#"{"states": [{"name": "a", "successors": [@"b"]}]}"#, "unknown state `b`");
    refuses("m.json", r#"{"states": [{"name": "a"}], "fair": ["!@p"]}"#, "unknown atom `p`");
    refuses("m.kst", "KS:\nPredicates: a\nStates: s{@b}\n", "unknown predicate `b`");
    refuses(
        "m.kst",
        "KS:\nPredicates: a\nStates: s{a}\nInitial: s\ns -> s@\n",
        "an edge or `:End`",
    );
    refuses("s.sp", "0\n---\n0:p\n---\n0,@1\n", "unknown state `1`");
    refuses("s.sp", "0\n---\n@zero:p\n", "a state's number");
    refuses("s.sp", "0\n---\n0:p\n---\n0,0@\n", "the negative structures");
}

#[test]
fn the_binary_marks_the_source_line_and_exits_with_2() {
    let folder = Folder::with(&[
        ("m.smv", "MODULE main\nVAR ready : boolean;\nSPEC AG raedy\n"),
        ("fine.smv", "MODULE main VAR ready : boolean;"),
    ]);
    let output = folder.run("check m.smv");
    let expected = "error: unknown name `raedy`\n --> m.smv:3:9\n  |\n3 | SPEC AG raedy\n  |         ^^^^^\n  |\n  = help: did you mean `ready`?\n";
    assert_eq!((output.status, output.out.as_str(), output.err.as_str()), (2, "", expected));
    let error = &folder.run("check fine.smv --ltl 'G (ready' --json").json()["error"];
    assert_eq!(
        (&error["file"], &error["line"], &error["column"]),
        (&"--ltl".into(), &1.into(), &9.into())
    );
    for line in [
        "check missing.smv",
        "check fine.smv --bound x",
        "check fine.smv --property 3",
        "check fine.smv --witness w",
        "learn fine.smv",
    ] {
        let output = folder.run(&format!("{line} --json"));
        assert!(output.status == 2 && output.json()["error"]["message"].is_string(), "{output:?}");
    }
}

/// Each `@` marks one of the errors, and there are no others.
#[track_caller]
fn refuses_all(name: &str, marked: &str) {
    let error = Model::parse(name, marked.replace('@', ""), &Limits::default()).expect_err(marked);
    let mut found: Vec<_> =
        error.others().chain([error.clone()]).map(|own| own.position().unwrap()).collect();
    found.sort_unstable();
    let lines = marked.lines().zip(1..);
    let wanted = lines.flat_map(|(line, number)| {
        line.match_indices('@').enumerate().map(move |(marks, found)| (number, found.0 + 1 - marks))
    });
    assert_eq!(found, wanted.collect::<Vec<_>>(), "{marked}");
}

#[test]
fn independent_errors_come_together_and_their_echoes_do_not() {
    for body in [
        "VAR a : boolean; ASSIGN next(a) := @b & @c; init(a) := @d; SPEC AG (@e -> AF @f)",
        "VAR a : boolean; DEFINE d := @b; e := d & d; ASSIGN next(a) := e; INIT d",
        "DEFINE a := b; b := c; c := @a; d := @d; INIT b",
        "VAR x : m; y : m; INIT @z MODULE m INIT @z",
        "VAR n : 0..3; b : boolean; INIT @n INVAR @b + 1 = 2 TRANS @b < 2",
        "VAR a : @int; b : @float;",
        "VAR a : @3..1; b : 0..@k; INIT a = b",
        "VAR a : boolean; @a : 0..1; DEFINE d := a; @d := a;",
        "VAR a : boolean @b : boolean; c : 0..@;\nASSIGN next(a) @= b; next(b) @= a;\nSPEC AG (a\n@SPEC a &@",
        "VAR a : boolean;\n@init(a) := TRUE; next(a) := !a;\nSPEC a @a",
        "VAR s : {@INIT, RUN}; t : 0..1; @SPEC : boolean;",
        "VAR n : 0..3; ASSIGN next(n) := case n = 0 @1; n = 1 : 2; esac; init(n) := @;",
        "VAR n : 0..3; ASSIGN next(n) := n = 0 @: 1; n = 1 : 2; esac;",
    ] {
        refuses_all("m.smv", &format!("MODULE main\n{body}"));
    }
    refuses_all("m.kripke", "a: p -> @b @c\nfair @q\nltl @r U @s\nctl AG @t");
    refuses_all("m.kripke", "a @p -> a\nb: -> b\nc @-> a");
}

#[test]
fn the_binary_shows_all_errors_up_to_a_limit() {
    let many: String = (0..50).map(|number| format!("INIT u{number}\n")).collect();
    let folder = Folder::with(&[
        ("m.smv", "MODULE main VAR a : boolean;"),
        ("many.smv", &format!("MODULE main {many}")),
    ]);
    let line = "check m.smv --ltl 'G one' --ctl 'AG (' --invariant two";
    assert_eq!(folder.run(line).err.matches("error: ").count(), 3);
    let error = &folder.run(&format!("{line} --json")).json()["error"];
    assert_eq!(
        [&error["file"], &error["others"][0]["file"], &error["others"][1]["file"]],
        ["--ltl", "--ctl", "--invariant"]
    );
    assert_eq!(folder.run("check many.smv").err.matches("error: ").count(), 20);
}

const SEEDS: [(&str, &str); 5] = [
    ("m.smv", include_str!("../../examples/mutex.smv")),
    ("m.smv", include_str!("../../examples/queue.smv")),
    ("m.aag", include_str!("../../examples/counter.aag")),
    ("m.kripke", include_str!("../../examples/server.kripke")),
    ("m.sp", include_str!("../../examples/response.sp")),
];

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damaged_files_are_read_or_refused_with_a_position(seed in 0..SEEDS.len(), edits in proptest::collection::vec(any::<(usize, usize, u8)>(), 1..4)) {
        let (name, text) = SEEDS[seed];
        let mut words: Vec<&str> = text.split_inclusive(|character: char| !character.is_alphanumeric()).collect();
        for (place, other, kind) in edits {
            let (place, other) = (place % words.len(), words[other % words.len()]);
            match kind % 4 {
                0 => words[place] = "",
                1 => words[place] = other,
                2 => words.insert(place, ["é", "\"", "-", "[", "0", "next(", "{", "..", "\n"][usize::from(kind) % 9]),
                _ => words.insert(place, other),
            }
        }
        match Model::parse(name, words.concat(), &Limits::default()) {
            Ok(model) => prop_assert!(kripkit::simulate(&model, &Default::default()).is_ok()),
            Err(error) => prop_assert!(error.position().is_some() || error.message().contains("is a sample"), "{}", error),
        }
    }
}
