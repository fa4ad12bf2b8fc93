//! BTOR2, read and written, against an interpreter of its own.

use itertools::{Itertools, iproduct};
use kripkit::{CheckOptions, Engine, ExportFormat, Limits, Model, Trace, Verdict};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::btor2::{Design, operate};
use crate::support::{Folder, check, converted, example, exported, model, seeded, verdicts};

/// Lines that number themselves. The sort `bitvec N` has the number N, up to 32.
struct File(Vec<String>);

impl File {
    fn new() -> Self {
        Self((1..=32).map(|width| format!("sort bitvec {width}")).collect())
    }

    fn add(&mut self, line: String) -> i64 {
        self.0.push(line);
        self.0.len() as i64
    }

    fn text(&self) -> String {
        self.0.iter().zip(1..).map(|(line, number)| format!("{number} {line}\n")).collect()
    }
}

const UNARY: &str = "not inc dec neg redand redor redxor";
const WORDS: &str =
    "and nand or nor xor xnor rol ror sll srl sra add sub mul udiv urem sdiv srem smod";
const BITS: &str = "eq neq ugt ugte ult ulte sgt sgte slt slte uaddo usubo umulo udivo saddo ssubo smulo sdivo iff implies";

/// With constants it is evaluated as it is read, and with inputs it becomes gates.
#[test]
fn every_operator_has_its_meaning_on_all_narrow_operands() {
    for (name, width) in
        iproduct!([UNARY, WORDS, BITS].iter().flat_map(|own| own.split(' ')), [1, 3, 4])
    {
        if width > 1 && ["iff", "implies"].contains(&name) {
            continue;
        }
        let is = |names: &str| names.split(' ').contains(&name);
        let sort = if is(BITS) || name.starts_with("red") { 1 } else { width };
        let file = &mut File::new();
        let applied = |file: &mut File, [left, right]: [i64; 2]| {
            file.add(if is(UNARY) {
                format!("{name} {sort} {left}")
            } else {
                format!("{name} {sort} {left} {right}")
            })
        };
        let inputs = [(); 2].map(|()| file.add(format!("input {width}")));
        let (result, mut wrong) = (applied(file, inputs), file.add("zero 1".to_owned()));
        for (left, right) in iproduct!(0..1 << width, 0..1 << width) {
            let constants = [left, right].map(|own| file.add(format!("constd {width} {own}")));
            let expected =
                file.add(format!("consth {sort} {:x}", operate(name, width, left, right)));
            let folded = applied(file, constants);
            let [first, second, gates, evaluated] = [
                (inputs[0], constants[0]),
                (inputs[1], constants[1]),
                (result, expected),
                (folded, expected),
            ]
            .map(|(own, other)| file.add(format!("eq 1 {own} {other}")));
            let is_here = file.add(format!("and 1 {first} {second}"));
            let is_right = file.add(format!("implies 1 {is_here} {gates}"));
            let are_right = file.add(format!("and 1 {is_right} {evaluated}"));
            wrong = file.add(format!("or 1 {wrong} -{are_right}"));
        }
        file.add(format!("bad {wrong}"));
        let read = model("m.btor2", &file.text());
        for own in [&converted(&read, ExportFormat::Btor2, |_| {}), &read] {
            assert_eq!(verdicts(&check(own)), "h", "{name} on {width} bits");
        }
    }
}

/// Two memories of bits and two registers. Addresses are padded, so only the first words are used.
fn design(picks: &[usize], padding: usize, compares: bool) -> String {
    let (file, mut picks) = (&mut File::new(), picks.iter().copied().cycle());
    let mut pick = |count: usize| picks.next().unwrap() % count;
    let array = file.add(format!("sort array {} 1", 1 + padding));
    let constants = [0, 1, 2].map(|own| file.add(format!("constd {} {}", 1 + own / 2, own.min(1))));
    let mut bits =
        vec![file.add("input 1".to_owned()), file.add("state 1".to_owned()), constants[1]];
    let mut words = vec![file.add("state 2".to_owned()), constants[2]];
    let mut arrays = vec![file.add(format!("state {array}")), file.add(format!("state {array}"))];
    let states = [(1, bits[1]), (2, words[0]), (array, arrays[0]), (array, arrays[1])];
    for _ in 0..14 {
        let [bit, other] = [(); 2].map(|()| bits[pick(bits.len())] * [1, -1][pick(2)]);
        let [left, right] = [(); 2].map(|()| words[pick(words.len())]);
        let [memory, second] = [(); 2].map(|()| arrays[pick(arrays.len())]);
        let address = file.add(format!("uext {} {bit} {padding}", 1 + padding));
        match pick(9) {
            0 => bits.push(file.add(format!("{} 1 {bit} {other}", ["and", "xor"][pick(2)]))),
            1 => bits.push(file.add(format!("{} 1 {left} {right}", ["eq", "slt"][pick(2)]))),
            2 if compares => bits.push(file.add(format!("eq 1 {memory} {second}"))),
            2 | 3 => bits.push(file.add(format!("read 1 {memory} {address}"))),
            4 => words.push(
                file.add(format!("{} 2 {left} {right}", ["add", "sub", "sra", "udiv"][pick(4)])),
            ),
            5 => words.push(file.add(format!("concat 2 {bit} {other}"))),
            6 => arrays.push(file.add(format!("ite {array} {bit} {memory} {second}"))),
            _ => arrays.push(file.add(format!("write {array} {memory} {address} {other}"))),
        }
    }
    for (position, (sort, state)) in states.into_iter().enumerate() {
        let values = [&bits, &words, &arrays, &arrays][position];
        let first = [
            constants[0],
            constants[2],
            constants[pick(2)],
            [arrays[0], bits[1], bits[0]][pick(3)],
        ][position];
        for (keyword, value, odds) in
            [("init", first, 4), ("next", values[values.len() - 1 - pick(2)], 12)]
        {
            if pick(odds) > 0 {
                file.add(format!("{keyword} {sort} {state} {value}"));
            }
        }
    }
    for keyword in ["bad", "bad", "constraint"].into_iter().take(2 + usize::from(pick(3) == 0)) {
        let both =
            [(); 2].map(|()| bits[bits.len() - 1 - pick(bits.len().min(5))] * [1, -1][pick(2)]);
        let condition = file.add(format!(
            "{} 1 {} {}",
            if keyword == "bad" { "and" } else { "or" },
            both[0],
            both[1]
        ));
        file.add(format!("{keyword} {condition}"));
    }
    file.text()
}

fn lengths(model: &Model, engine: Engine) -> Vec<(Verdict, Option<usize>)> {
    let mut options = CheckOptions::default();
    (options.engine, options.bound) = (engine, (engine == Engine::Bmc).then_some(3));
    let results = kripkit::check(model, &options).unwrap().properties;
    results.iter().map(|own| (own.verdict, own.trace.as_ref().map(Trace::step_count))).collect()
}

proptest! {
    #![proptest_config(seeded(100))]

    /// With the second padding a memory is abstracted and then expanded, and with the third it cannot be.
    #[test]
    fn memories_of_any_size_give_the_verdicts_of_a_plain_search(
        picks in vec(0..5040_usize, 211),
        padding in select(&[0, 6, 31]),
        engine in select(&[Engine::Auto, Engine::Bmc, Engine::Induction, Engine::Ic3]),
    ) {
        // A proof may need ever more words of a memory that cannot be expanded.
        let engine = if padding == 31 { Engine::Bmc } else { engine };
        let text = design(&picks, padding, padding == 0);
        let (shortest, read) = (Design::read(&design(&picks, 0, padding == 0)).shortest(), model("m.btor2", &text));
        let near = shortest.iter().map(|own| own.filter(|&length| length <= 4)).collect_vec();
        let shortest = if engine == Engine::Bmc { &near } else { &shortest };
        for own in [&converted(&read, ExportFormat::Btor2, |_| {}), &read] {
            for ((verdict, length), shortest) in lengths(own, engine).into_iter().zip_eq(shortest) {
                prop_assert_eq!(verdict == Verdict::Fails, shortest.is_some(), "{}", text);
                prop_assert!(if engine == Engine::Bmc { length == *shortest } else { verdict != Verdict::Unknown }, "{}", text);
            }
        }
        let folder = Folder::with(&[("m.btor2", &text)]);
        folder.write("r.json", folder.run("check m.btor2 --engine bmc --bound 3 --witness w --json").out);
        if near.iter().any(Option::is_some) {
            let (witnesses, oracle) = (folder.read("w"), Design::read(&text));
            let accepted = witnesses.split("sat\n").skip(1).filter(|own| oracle.accepts(own));
            prop_assert_eq!(accepted.count(), near.iter().flatten().count(), "{}{}", text, witnesses);
            prop_assert_eq!(folder.run("replay m.btor2 r.json").status, 0);
        }
    }
}

/// Two large memories that start alike. The second misses each write of the word `missed`.
fn twins(missed: &str) -> String {
    format!(
        "1 sort bitvec 1\n2 sort bitvec 40\n3 sort bitvec 4\n4 sort array 2 3\n5 input 2 address\n6 input 3 word
        7 state 4 one\n8 state 4 other\n9 init 4 8 7\n10 write 4 7 5 6\n11 next 4 7 10\n12 {missed}
        13 write 4 8 5 6\n14 ite 4 12 8 13\n15 next 4 8 14\n16 neq 1 7 8\n17 bad 16\n"
    )
}

#[test]
fn large_memories_are_compared_as_wholes() {
    assert_eq!(
        lengths(&model("m.btor2", &twins("zero 1")), Engine::Auto),
        [(Verdict::Holds, None)]
    );
    assert_eq!(
        lengths(&model("m.btor2", &twins("redand 1 6")), Engine::Bmc),
        [(Verdict::Fails, Some(2))]
    );
}

#[test]
fn a_large_memory_takes_formulas_and_is_refused_where_it_would_have_to_be_expanded() {
    let folder = Folder::with(&[("m.btor2", include_str!("../../examples/memory.btor2"))]);
    for (formula, status) in [
        ("--invariant 'written -> memory[watched] = last'", 0),
        ("--invariant 'memory[70000] != 9'", 1),
        ("--ltl 'G (written -> G written)'", 0),
        ("--ltl 'G F written'", 1),
        ("--ctl 'EF written'", 3),
        ("--invariant 'last / data < 300'", 3),
    ] {
        assert_eq!(folder.run(&format!("check m.btor2 {formula}")).status, status, "{formula}");
    }
    for command in [
        "simulate",
        "infer",
        "info --count",
        "export --to aiger",
        "export --to smtlib",
        "states --ctl written",
    ] {
        let output = folder.run(&format!("{command} m.btor2"));
        assert!(
            output.status == 2 && output.err.contains("the memory `memory`"),
            "{command}: {output:?}"
        );
    }
}

#[test]
fn justice_needs_the_fairness_and_the_constraints_to_be_met() {
    let toggle = "1 sort bitvec 1\n2 input 1 go\n3 zero 1\n4 state 1 bit\n5 init 1 4 3\n6 xor 1 4 2\n7 next 1 4 6\n8 justice 2 4 -4\n";
    for (more, expected) in
        [("", "f"), ("9 fair 2", "f"), ("9 fair 3", "h"), ("9 constraint -2", "h")]
    {
        let read = model("m.btor2", &format!("{toggle}{more}"));
        assert_eq!(verdicts(&check(&read)), expected, "{more}");
        assert_eq!(
            verdicts(&check(&converted(&read, ExportFormat::Btor2, |_| {}))),
            expected,
            "{more}"
        );
    }
}

#[test]
fn a_copy_keeps_the_words_the_memories_and_the_names() {
    let copy = exported(&example("memory.btor2", &[]), ExportFormat::Btor2, |_| {});
    for part in ["sort array", " memory\n", " write ", " corrupted\n", " stored\n"] {
        assert!(copy.contains(part), "{part} in {copy}");
    }
    assert!(copy.lines().count() < 45, "{copy}");
}

#[test]
fn a_bad_file_is_refused_at_its_word() {
    let start = "1 sort bitvec 1\n2 sort bitvec 4\n3 sort array 2 2\n4 state 2\n5 state 3\n";
    for (line, column, part) in [
        ("6 frob 2 4", 3, "no keyword"),
        ("6 add 2 4", 10, "ends too early"),
        ("6 not 2 4 one two", 15, "end of the line"),
        ("6 add 2 4 7", 11, "no earlier line"),
        ("6 add 1 4 4", 7, "expected bitvec 4, found bitvec 1"),
        ("6 add 4 4 4", 7, "no sort"),
        ("6 add 2 2 4", 9, "has no value"),
        ("6 not 3 5", 9, "found an array"),
        ("6 read 2 4 4", 10, "expected an array"),
        ("6 slice 1 4 4 4", 13, "not a number"),
        ("6 const 2 101", 11, "no constant"),
        ("6 constd 2 16", 12, "no constant"),
        ("6 sort array 2 3", 16, "found an array"),
        ("6 sort bitvec 0", 15, "not a number"),
        ("6 bad 4", 7, "expected bitvec 1"),
        ("6 init 2 4 4", 12, "depends on its own"),
        ("6 next 2 -4 4", 10, "no state"),
        ("6 justice 2 4", 14, "ends too early"),
        ("4 state 2", 1, "two lines"),
    ] {
        let error = Model::parse("m.btor2", format!("{start}{line}\n"), &Limits::default())
            .unwrap_err()
            .to_string();
        assert!(
            error.contains(&format!("m.btor2:6:{column}")) && error.contains(part),
            "{line}: {error}"
        );
    }
}
