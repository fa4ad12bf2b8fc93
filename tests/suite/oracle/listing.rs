//! Every CTL formula up to a size.

use super::formula::Tree;

pub const ALL_OPERATORS: &str = "!,&,|,->,EX,AX,EF,AF,EG,AG,EU,AU";

/// Each operator on top of these formulas. `&` and `|` come in one order of their operands.
pub fn one_more(grammar: &'static str, formulas: &[Tree]) -> Vec<Tree> {
    let list = match grammar {
        "enf" => "!,&,EX,EG,EU",
        "universal" => "!,&,|,AX,AF,AG,AU",
        list => list,
    };
    let on_top = |(left, operator): (&Tree, &'static str)| match operator {
        "!" if grammar == "universal" && !matches!(left, Tree::Atom(_)) => vec![],
        "&" | "|" => formulas
            .iter()
            .filter(|&right| left <= right)
            .map(|right| Tree::of(operator, &[left, right]))
            .collect(),
        "->" | "EU" | "AU" => {
            formulas.iter().map(|right| Tree::of(operator, &[left, right])).collect()
        }
        _ => vec![Tree::of(operator, &[left])],
    };
    itertools::iproduct!(formulas, list.split(',')).flat_map(on_top).collect()
}

/// Each with its number of distinct subformulas.
pub fn formulas(grammar: &'static str, most: usize) -> Vec<(Tree, usize)> {
    let mut found: Vec<Tree> = (0..2).map(Tree::Atom).collect();
    for size in 2..=most {
        found.extend(
            one_more(grammar, &found)
                .into_iter()
                .filter(|formula| formula.subformulas().len() == size),
        );
    }
    found.into_iter().map(|formula| (formula.clone(), formula.subformulas().len())).collect()
}
