//! SMV's operators, in the circuit and in replay, against arithmetic on Rust's integers.

use itertools::{Itertools, iproduct};
use kripkit::{Engine, ExportFormat, Formula, Verdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::ground;
use crate::support::{check, check_one, converted, exported, seeded, smv, verdicts};

/// An expression over `x` and `y`, with its value for each pair of theirs.
#[derive(Clone, Debug)]
struct Table(String, Vec<i64>);

impl Table {
    fn combine(&self, other: &Table, template: &str, value: impl Fn(i64, i64) -> i64) -> Table {
        let text = template.replace('$', &self.0).replace('#', &other.0);
        Table(
            format!("({text})"),
            self.1.iter().zip(&other.1).map(|(&left, &right)| value(left, right)).collect(),
        )
    }
}

fn leaves(xs: &[i64], ys: &[i64], constants: &[i64], spell: impl Fn(i64) -> String) -> Vec<Table> {
    let (x, y) = iproduct!(xs, ys).map(|(&x, &y)| (x, y)).unzip();
    let constants =
        constants.iter().map(|&value| Table(spell(value), vec![value; xs.len() * ys.len()]));
    [Table("x".into(), x), Table("y".into(), y)]
        .into_iter()
        .cycle()
        .take(8)
        .chain(constants)
        .collect()
}

fn integer_operation(choice: u8, left: &Table, right: &Table) -> Table {
    let (template, value): (&str, fn(i32, i32) -> i32) = match choice % 13 {
        0 => ("$ + #", i32::wrapping_add),
        1 => ("$ - #", i32::wrapping_sub),
        2 => ("$ * #", i32::wrapping_mul),
        3 => ("# = 0 ? 7 : $ / #", |a, b| if b == 0 { 7 } else { a.wrapping_div(b) }),
        4 => {
            (
                "case # != 0 : $ mod #; # = 0 : -1; esac",
                |a, b| if b == 0 { -1 } else { a.wrapping_rem(b) },
            )
        }
        5 => ("min($, #)", i32::min),
        6 => ("max($, #)", i32::max),
        7 => ("abs($)", |a, _| a.wrapping_abs()),
        8 => ("- $", |a, _| a.wrapping_neg()),
        9 => ("count($ < #, $ >= 1, $ = #)", |a, b| {
            i32::from(a < b) + i32::from(a >= 1) + i32::from(a == b)
        }),
        10 => ("toint($ in {#, 1} union -2..0)", |a, b| i32::from(a == b || (-2..=1).contains(&a))),
        11 => ("toint(bool($) xor $ <= #)", |a, b| i32::from((a != 0) != (a <= b))),
        _ => ("$ > # ? $ : 3", |a, b| if a > b { a } else { 3 }),
    };
    left.combine(right, template, |a, b| value(a as i32, b as i32).into())
}

/// On words of three bits, as the numbers that they stand for.
fn word_operation(choice: u8, left: &Table, right: &Table, signed: bool) -> Table {
    type Meaning = fn(i64, i64, bool) -> i64;
    let (template, value): (&str, Meaning) = match choice % 17 {
        0 => ("$ + #", |a, b, _| a + b),
        1 => ("$ - #", |a, b, _| a - b),
        2 => ("$ * #", |a, b, _| a * b),
        3 => ("toint(#) = 0 ? $ : $ / #", |a, b, _| if b == 0 { a } else { a / b }),
        4 => ("toint(#) = 0 ? $ : $ mod #", |a, b, _| if b == 0 { a } else { a % b }),
        5 => ("$ & !#", |a, b, _| a & !b),
        6 => ("$ xnor #", |a, b, _| !(a ^ b)),
        7 => ("$ -> #", |a, b, _| !a | b),
        8 => ("$ << #[1:0]", |a, b, _| a << (b & 3)),
        9 => ("$ >> #[2:1]", |a, b, _| a >> (b >> 1 & 3)),
        10 => ("$ >> toint(#[1:0])", |a, b, _| a >> (b & 3)),
        11 => ("CAST($[0:0] :: #[2:1])", |a, b, _| (a & 1) << 2 | b >> 1 & 3),
        12 => ("CAST(extend($, 2)[4:2])", |a, _, _| a >> 2),
        13 => (
            "resize(resize($, 2), 3)",
            |a, _, signed| if signed { a >> 2 << 1 | a & 1 } else { a & 3 },
        ),
        14 => ("CAST(word1($ < #) :: word1($ >= #) :: word1(bool($[1:1])))", |a, b, _| {
            (if a < b { 4 } else { 2 }) | a >> 1 & 1
        }),
        15 => ("- $", |a, _, _| -a),
        _ => ("max($, #)", |a, b, _| a.max(b)),
    };
    let wrap = |number: i64| if signed { ((number + 4) & 7) - 4 } else { number & 7 };
    left.combine(right, &template.replace("CAST", if signed { "signed" } else { "" }), |a, b| {
        wrap(value(a, b, signed))
    })
}

/// A model with the expression `e`, and each row of its table as a condition.
fn model_and_rows(
    declarations: &str,
    leaves: Vec<Table>,
    operation: impl Fn(u8, &Table, &Table) -> Table,
    spell: impl Fn(i64) -> String,
    recipe: &[[u8; 3]],
) -> (String, Vec<String>) {
    let mut pool = leaves;
    for &[choice, left, right] in recipe {
        // Counting from the end favours what was built last.
        let pick = |index: u8| {
            &pool[pool.len() - 1 - usize::from(index) % if index < 128 { 1 } else { pool.len() }]
        };
        pool.push(operation(choice, pick(left), pick(right)));
    }
    let Table(text, values) = &pool[pool.len() - 1];
    let row = |index: usize| {
        format!(
            "x = {} & y = {} & e = {}",
            spell(pool[0].1[index]),
            spell(pool[1].1[index]),
            spell(values[index])
        )
    };
    (format!("FROZENVAR {declarations} DEFINE e := {text};"), (0..values.len()).map(row).collect())
}

pub fn integer_table() -> impl Strategy<Value = (String, Vec<String>)> {
    let ys = select(vec![
        vec![-3, 0, 2],
        vec![5, 1],
        vec![i64::from(i32::MAX), -1, i64::from(i32::MIN)],
    ]);
    (-6..6_i64, 1..6_i64, ys, proptest::collection::vec(any::<[u8; 3]>(), 1..4)).prop_map(
        |(low, count, ys, recipe)| {
            let xs: Vec<i64> = (low..low + count).collect();
            let declarations =
                format!("x : {low}..{}; y : {{{}}};", low + count - 1, ys.iter().join(", "));
            let spell = |value: i64| format!("({value})");
            model_and_rows(
                &declarations,
                leaves(&xs, &ys, &[-2, 0, 3, 70_000], spell),
                integer_operation,
                spell,
                &recipe,
            )
        },
    )
}

pub fn word_table() -> impl Strategy<Value = (String, Vec<String>)> {
    (any::<bool>(), proptest::collection::vec(any::<[u8; 3]>(), 1..4)).prop_map(
        |(signed, recipe)| {
            let (all, sign): (Vec<i64>, _) =
                if signed { ((-4..4).collect(), "signed") } else { ((0..8).collect(), "unsigned") };
            let spell = |value: i64| format!("{}wconst({value}, 3)", &sign[..1]);
            let operation = |choice: u8, left: &Table, right: &Table| {
                word_operation(choice, left, right, signed)
            };
            model_and_rows(
                &format!("x : {sign} word[3]; y : {sign} word[3];"),
                leaves(&all, &all, &[1, 3], spell),
                operation,
                spell,
                &recipe,
            )
        },
    )
}

/// The circuit has to prove the table of values, and replay has to confirm some rows of it.
fn matches_table(body: &str, rows: &[String]) -> Result<(), TestCaseError> {
    let (system, whole) = (smv(body), Formula::invariant(&rows.join(" | ")));
    let table = check_one(&system, whole, |options| options.engine = Engine::Explicit);
    prop_assert_eq!((table.verdict, table.reason), (Verdict::Holds, None));
    for row in rows.iter().skip(body.len() % 5).step_by(5) {
        let result = check_one(&system, Formula::invariant(&format!("!({row})")), |options| {
            options.engine = Engine::Bmc
        });
        prop_assert_eq!((result.verdict, result.reason), (Verdict::Fails, None), "at {}", row);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn integers_truncate_and_wrap_at_32_bits((body, rows) in integer_table()) {
        matches_table(&body, &rows)?;
    }

    #[test]
    fn words_wrap_at_their_width((body, rows) in word_table()) {
        matches_table(&body, &rows)?;
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn values_are_the_same_in_smv_tptp_and_btor2_that_we_write((body, rows) in prop_oneof![integer_table(), word_table()]) {
        let system = smv(&body);
        matches_table(exported(&system, ExportFormat::Smv, |_| {}).split_once("MODULE main").unwrap().1, &rows)?;
        for (invariant, is_broken) in [(rows.join(" | "), false), (format!("!({})", rows[body.len() % rows.len()]), true)] {
            let text = exported(&system, ExportFormat::Tptp, |options| (options.formulas, options.bound) = (vec![Formula::invariant(&invariant)], Some(0)));
            prop_assert_eq!(ground::is_satisfiable(&text), is_broken);
            let copy = converted(&system, ExportFormat::Btor2, |options| options.formulas = vec![Formula::invariant(&invariant)]);
            prop_assert_eq!(verdicts(&check(&copy)), if is_broken { "f" } else { "h" });
        }
    }
}
