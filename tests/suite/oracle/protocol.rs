//! An interpreter for two protocol automata. Each drives a wire of its own, and both share a counter.

use std::collections::BTreeMap;

use itertools::{Itertools, iproduct};

/// `$` stands for the other automaton's wire, and `@` for its own.
pub const GUARDS: [&str; 9] =
    ["", "$?", "#$", "$??", "#$??", "~$", "#~$", "len(n) < 2", "len(n) > 0"];
pub const ACTIONS: [&str; 5] = ["", "@!", "#@!", "n++", "n--"];

#[derive(Clone, Debug)]
pub struct Automaton {
    /// 0 for none.
    pub clock: usize,
    pub suspends_at: usize,
    /// Each is a source, a target, a guard and an action.
    pub transitions: Vec<[usize; 4]>,
}

pub fn text(automata: &[Automaton; 2]) -> String {
    let one = |(own, automaton): (usize, &Automaton)| {
        let line = |&[from, to, guard, action]: &[usize; 4]| {
            let label = format!("{}; {}", GUARDS[guard], ACTIONS[action])
                .replace('$', ["b", "a"][own])
                .replace('@', ["a", "b"][own]);
            format!("s{from} -> s{to}: {}\n", label.replace('~', "$"))
        };
        let is_used =
            automaton.transitions.iter().any(|own| own[..2].contains(&automaton.suspends_at));
        let clock = ["", "on fast", "on slow"][automaton.clock];
        format!(
            "automaton m{own} {clock}\ninitial s0\n{}{}",
            if is_used { format!("s{}: suspend\n", automaton.suspends_at) } else { String::new() },
            automaton.transitions.iter().map(line).join("")
        )
    };
    format!("wire a, b\ncounter n: 0..2\n{}", automata.iter().enumerate().map(one).join(""))
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    locations: [usize; 2],
    levels: [bool; 2],
    previous: [bool; 2],
    count: i32,
    pub error: bool,
}

/// The next state, if the automata can take these transitions while those are active.
fn step(
    automata: &[Automaton; 2],
    state: State,
    active: [bool; 2],
    taken: [Option<[usize; 4]>; 2],
) -> Option<State> {
    let (mut next, actions) = (state, taken.map(|own| own.map_or(0, |own| own[3])));
    for own in 0..2 {
        let writes = [1, 2].contains(&actions[own]);
        let is_read = automata[1 - own].transitions.iter().any(|other| [5, 6].contains(&other[2]));
        if is_read && if automata[own].clock == 0 { writes } else { active[own] } {
            next.previous[own] = state.levels[own];
        }
        next.levels[own] = if writes { actions[own] == 1 } else { state.levels[own] };
        next.locations[own] = taken[own].map_or(state.locations[own], |own| own[1]);
        next.count += [0, 0, 0, 1, -1][actions[own]];
    }
    if !(0..=2).contains(&next.count) {
        (next.count, next.error) = (state.count, true);
    }
    let is_allowed = |own: usize| {
        let (level, previous) = (next.levels[1 - own], next.previous[1 - own]);
        let guards = [
            true,
            actions[1 - own] == 1,
            !level,
            level,
            !level,
            previous,
            !previous,
            state.count < 2,
            state.count > 0,
        ];
        let here = automata[own]
            .transitions
            .iter()
            .filter(|other| other[0] == state.locations[own])
            .collect_vec();
        let lingers = automata[own].suspends_at == state.locations[own]
            || here.iter().any(|other| [3, 4].contains(&other[2]));
        match taken[own] {
            Some(transition) => active[own] && here.contains(&&transition) && guards[transition[2]],
            None => !active[own] || lingers || here.iter().all(|other| !guards[other[2]]),
        }
    };
    (is_allowed(0) && is_allowed(1)).then_some(next)
}

/// Each reachable state, with its distance from the first.
pub fn distances(automata: &[Automaton; 2]) -> BTreeMap<State, usize> {
    let is_lockstep = automata[0].clock != 0 && automata[0].clock == automata[1].clock;
    let schedules =
        &[[true, true], [true, false], [false, true]][..if is_lockstep { 1 } else { 3 }];
    let [first, second] =
        automata.each_ref().map(|own| own.transitions.iter().copied().map(Some).chain([None]));
    let (mut found, mut layer) = (BTreeMap::new(), vec![State::default()]);
    for distance in 0..200 {
        layer.retain(|&state| {
            !found.contains_key(&state) && found.insert(state, distance).is_none()
        });
        let steps = iproduct!(layer, schedules, first.clone(), second.clone());
        layer = steps
            .filter_map(|(state, &active, first, second)| {
                step(automata, state, active, [first, second])
            })
            .collect();
    }
    found
}
