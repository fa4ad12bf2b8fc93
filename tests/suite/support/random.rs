//! Strategies for small structures and formulas.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::oracle::formula::{Tree, Window};
use crate::oracle::graph::Graph;
use crate::oracle::modular::Modular;
use crate::oracle::net::Net;
use crate::oracle::partial::Partial;
use crate::oracle::word::Word;

/// Up to `most` states, perhaps with deadlocks and several initial states.
pub fn graph(most: usize) -> impl Strategy<Value = Graph> {
    (1..=most).prop_flat_map(|count| {
        let set = 0..1_u32 << count;
        let edges = prop_oneof![1 => Just(vec![]), 8 => vec(0..count, 1..=2)];
        let initial = prop_oneof![3 => Just(1), 1 => 1..1_u32 << count];
        (vec(edges, count), initial, [set.clone(), set]).prop_map(|(successors, initial, atoms)| {
            Graph { successors, initial, atoms, justice: Vec::new(), compassion: Vec::new() }
        })
    })
}

pub fn fair_graph(most: usize) -> impl Strategy<Value = Graph> {
    let justice = prop_oneof![Just(vec![]), vec(any::<u32>(), 1..=2)];
    let compassion = prop_oneof![2 => Just(vec![]), 1 => vec(any::<[u32; 2]>(), 1..=2)];
    (graph(most), justice, compassion).prop_map(|(graph, justice, compassion)| Graph {
        justice,
        compassion,
        ..graph
    })
}

fn formula(
    depth: u32,
    unary: &'static [&'static str],
    binary: &'static [&'static str],
    bounded: &'static [&'static str],
) -> impl Strategy<Value = Tree> {
    let leaf = prop_oneof![12 => (0..2_usize).prop_map(Tree::Atom), 1 => any::<bool>().prop_map(Tree::Constant)];
    leaf.prop_recursive(depth, 12, 2, move |inner| {
        let window = || prop_oneof![3 => Just(None), 1 => (0..3_usize, 0..3_usize).prop_map(|(first, more)| Some((first, first + more)))];
        let apply = move |operator: &'static str, window: Window, operands| Tree::Apply(operator, window.filter(|_| bounded.contains(&operator)), operands);
        prop_oneof![
            3 => (select(unary), window(), inner.clone()).prop_map(move |(operator, window, only)| apply(operator, window, vec![only])),
            2 => (select(binary), window(), inner.clone(), inner).prop_map(move |(operator, window, left, right)| apply(operator, window, vec![left, right])),
        ]
    })
}

pub fn ltl() -> impl Strategy<Value = Tree> {
    let binary = &["&", "|", "->", "<->", "xor", "U", "R", "W", "M", "S", "T"];
    formula(
        4,
        &["!", "X", "F", "G", "F", "G", "Y", "Z", "O", "H"],
        binary,
        &["F", "G", "O", "H", "U", "S"],
    )
}

pub fn ctl() -> impl Strategy<Value = Tree> {
    let binary = &["&", "|", "->", "<->", "xor", "EU", "AU", "ER", "AR", "EW", "AW"];
    formula(
        4,
        &["!", "EX", "AX", "EF", "AF", "EG", "AG"],
        binary,
        &["EF", "AF", "EG", "AG", "EU", "AU"],
    )
}

/// With the operators that robust CTL has.
pub fn plain_ctl() -> impl Strategy<Value = Tree> {
    let binary = &["&", "|", "->", "EU", "AU", "EW", "AW"];
    formula(3, &["!", "EX", "AX", "EF", "AF", "EG", "AG", "AG"], binary, &[])
}

pub fn plain_ltl() -> impl Strategy<Value = Tree> {
    formula(3, &["!", "X", "F", "G", "G"], &["&", "|", "->", "U", "W"], &[])
}

/// Much of it is also LTL, and some just is not.
pub fn universal_ctl() -> impl Strategy<Value = Tree> {
    let some =
        formula(3, &["AX", "AF", "AG", "AG"], &["&", "|", "AU", "AR", "AW"], &["AF", "AG", "AU"]);
    let existential = formula(3, &["EX", "EF", "EG"], &["&", "|", "EU", "EW"], &["EF", "EG"]);
    prop_oneof![3 => some, 1 => existential.prop_map(|formula| Tree::of("!", &[&formula]))]
}

/// A formula over the operators that learning counts, with so many of them.
pub fn counted_ctl(operators: std::ops::Range<usize>) -> impl Strategy<Value = Tree> {
    (any::<bool>(), vec(any::<[usize; 3]>(), operators)).prop_map(|(first, recipe)| {
        let mut lines = vec![Tree::Atom(first.into()), Tree::Atom((!first).into())];
        for [operator, side, other] in recipe {
            let operator =
                crate::oracle::listing::ALL_OPERATORS.split(',').nth(operator % 12).unwrap();
            let (last, other) = (&lines[lines.len() - 1], &lines[other % lines.len()]);
            let operands = if side % 2 == 0 { [last, other] } else { [other, last] };
            let is_binary = ["&", "|", "->", "EU", "AU"].contains(&operator);
            lines.push(Tree::of(
                operator,
                if is_binary { &operands } else { std::slice::from_ref(&last) },
            ));
        }
        lines.pop().unwrap()
    })
}

pub fn modular() -> impl Strategy<Value = Modular> {
    (any::<[u32; 10]>(), 0..4_usize, any::<[bool; 2]>())
        .prop_map(|(tables, style, [processes, fair])| Modular { tables, style, processes, fair })
}

/// SMV with two processes that share `p` and `q`, an input, and fairness on any of them.
pub fn processes() -> impl Strategy<Value = String> {
    let value = || {
        select(&["p", "!p", "q", "!q", "i", "p xor q", "p & i", "q | !i", "{p, !q}", "own", "!own"])
    };
    let fairness = ["one.running", "two.running", "i", "!i & two.running", "p", "!q"];
    (vec(value(), 4), proptest::sample::subsequence(fairness.to_vec(), 0..4)).prop_map(|(values, fair)| {
        let module = |name: &str, shared: &str, values: &[&str]| {
            format!(
                "MODULE {name}(p, q, i) VAR own : boolean; ASSIGN init(own) := FALSE; next({shared}) := {}; next(own) := {};\n",
                values[0], values[1]
            )
        };
        let fair: String = fair.iter().map(|condition| format!(" FAIRNESS {condition}")).collect();
        module("first", "p", &values[..2])
            + &module("second", "q", &values[2..])
            + "MODULE main IVAR i : boolean; VAR p : boolean; q : boolean; one : process first(p, q, i); two : process second(p, q, i); INIT !p"
            + &fair
    })
}

pub fn stutter_free_ltl() -> impl Strategy<Value = Tree> {
    formula(3, &["!", "F", "G", "O", "H"], &["&", "|", "->", "U", "R", "S"], &[])
}

/// With up to six undecided labels.
pub fn partial() -> impl Strategy<Value = Partial> {
    (fair_graph(4), vec((0..2_usize, 0..4_usize), 0..7)).prop_map(|(graph, slots)| {
        let open = [0, 1].map(|atom| graph.set(|state| slots.contains(&(atom, state))));
        Partial {
            graph: Graph {
                atoms: [0, 1].map(|atom| graph.atoms[atom] & !open[atom]),
                ..graph.with_repeats()
            },
            open,
        }
    })
}

/// Most transitions move a token or two, so that there are invariants to find.
pub fn net(places: usize, transitions: usize) -> impl Strategy<Value = Net> {
    let arc = (0..places, prop_oneof![3 => 0..2_usize, 1 => Just(2)], 1..3_i64);
    let transition =
        (vec([0..places, 0..places], 1..3), prop_oneof![2 => Just(vec![]), 1 => vec(arc, 1..3)])
            .prop_map(move |(moves, arcs)| {
                let mut row = vec![[0; 3]; places];
                moves
                    .iter()
                    .flat_map(|ends| ends.iter().enumerate())
                    .for_each(|(kind, &place)| row[place][kind] += 1);
                arcs.into_iter().for_each(|(place, kind, weight)| row[place][kind] = weight);
                row
            });
    (
        vec(select(&[0, 0, 1, 1, 1, 2, 3]), places),
        vec(transition, 1..=transitions),
        any::<[[usize; 4]; 2]>(),
    )
        .prop_map(|(initial, transitions, atoms)| Net { initial, transitions, atoms })
}

pub fn small_net() -> impl Strategy<Value = Net> {
    net(4, 5).prop_filter("two to eight markings", |net| {
        net.markings(8).is_some_and(|markings| markings.len() > 1)
    })
}

pub fn bounded_net() -> impl Strategy<Value = Net> {
    net(8, 9).prop_filter("some markings, but not many", |net| {
        net.markings(300).is_some_and(|markings| markings.len() > 5)
    })
}

/// A finite word or a lasso, of up to so many letters.
pub fn word(most: usize) -> impl Strategy<Value = Word> {
    (vec(any::<[bool; 2]>(), 1..=most), any::<Option<usize>>()).prop_map(|(letters, start)| Word {
        loop_start: start.map(|own| own % letters.len()),
        letters,
    })
}
