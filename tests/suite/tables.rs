//! Long `case`s, as generated models have them, against reading the rows one by one.

use itertools::{Itertools, iproduct};
use kripkit::{Engine, Verdict};
use proptest::prelude::*;

use crate::proofs::check_by;
use crate::support::{seeded, smv, state_count, verdicts};

const PLACES: usize = 23;
const SIGNS: [&str; 3] = ["left", "right", "stay"];

/// The place and perhaps the sign and the flag that it applies to, and the places that it leads to.
type Row = (usize, Option<usize>, Option<bool>, Vec<usize>);

fn rows() -> impl Strategy<Value = Vec<Row>> {
    let targets = proptest::collection::vec(0..PLACES, 1..3)
        .prop_union(proptest::collection::vec(0..PLACES, 5..9));
    let row = (
        0..PLACES,
        proptest::option::weighted(0.9, 0..3_usize),
        proptest::option::of(any::<bool>()),
        targets,
    );
    proptest::collection::vec(row, 32..110)
}

fn targets(rows: &[Row], (place, sign, flag): (usize, usize, bool)) -> Vec<usize> {
    let applies = |row: &&Row| {
        row.0 == place && row.1.is_none_or(|own| own == sign) && row.2.is_none_or(|own| own == flag)
    };
    rows.iter().find(applies).map_or(vec![place], |row| row.3.clone())
}

fn case(
    rows: &[Row],
    name: impl Fn(usize) -> String,
    value: impl Fn(&[usize]) -> String,
    default: &str,
) -> String {
    let row = |(place, sign, flag, targets): &Row| {
        let sign = sign.map(|sign| format!("{} = sign & ", SIGNS[sign])).unwrap_or_default();
        let flag = flag.map_or("", |flag| if flag { " & flag" } else { " & !flag" });
        format!("{sign}place = {}{flag} : {};", name(*place), value(targets))
    };
    format!("case {} TRUE : {default}; esac", rows.iter().map(row).join("\n"))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_first_row_that_applies_gives_the_value(rows in rows(), kind in 0..3) {
        let name = |place: usize| [format!("at{place}"), (place + 5).to_string(), format!("0ud6_{}", 2 * place)][kind as usize].clone();
        let set = |places: &[usize]| format!("{{{}}}", places.iter().map(|&place| name(place)).join(", "));
        let mut text = format!(
            "VAR place : {}; sign : {{left, right, stay}}; flag : boolean;
            ASSIGN next(place) := {}; DEFINE first := {}; is_many := {};",
            [&set(&Vec::from_iter(0..PLACES)), &format!("5..{}", PLACES + 4), "word[6]"][kind as usize],
            case(&rows, name, set, "place"),
            case(&rows, name, |places| name(places[0]), "place"),
            case(&rows, name, |places| (places.len() > 2).to_string().to_uppercase(), "FALSE"),
        );
        let fact = |state @ (place, sign, flag): (usize, usize, bool)| {
            let targets = targets(&rows, state);
            let each = targets.iter().map(|&target| format!("EX place = {}", name(target))).join(" & ");
            format!(
                "(place = {} & sign = {} & {}flag -> first = {} & {}is_many & {each} & AX place in {})",
                name(place), SIGNS[sign], if flag { "" } else { "!" }, name(targets[0]), if targets.len() > 2 { "" } else { "!" }, set(&targets)
            )
        };
        for place in 0..PLACES {
            text += &format!("\nSPEC {}", iproduct!([place], 0..3, [false, true]).map(fact).join(" & "));
        }
        for engine in [Engine::Bdd, Engine::Explicit] {
            prop_assert_eq!(verdicts(&check_by(engine, &smv(&text), |_| {})), "h".repeat(PLACES), "{:?}", engine);
        }
    }
}

#[test]
fn a_search_of_a_large_table_finds_the_states_that_its_rows_reach() {
    let target = |place: usize, key: usize| (place * place + 7 * key + 1) % 1500;
    let rows = iproduct!(0..1500, 0..2)
        .map(|(place, key)| format!("place = {place} & key = {key} : {};", target(place, key)));
    let system = smv(&format!(
        "IVAR key : 0..63; VAR place : 0..1499; ASSIGN init(place) := 0;
        next(place) := case {} TRUE : place; esac; INVARSPEC place < 1500",
        rows.format("\n")
    ));
    let mut reached = vec![0];
    for position in 0.. {
        let Some(&place) = reached.get(position) else { break };
        reached =
            reached.into_iter().chain([0, 1].map(|key| target(place, key))).unique().collect();
    }
    assert_eq!(state_count(&system), reached.len());
    let mut options = kripkit::CheckOptions::default();
    options.engine = Engine::Explicit;
    let missed = (0..1500).find(|place| !reached.contains(place)).unwrap();
    options.formulas = [reached[reached.len() - 1], missed]
        .map(|place| kripkit::Formula::invariant(&format!("place != {place}")))
        .into();
    let results = kripkit::check(&system, &options).unwrap().properties;
    assert_eq!([results[0].verdict, results[1].verdict], [Verdict::Fails, Verdict::Holds]);
}
