//! Every CTL formula up to a size.

use std::collections::BTreeSet;

use super::formula::Tree;

pub const ALL_OPERATORS: &str = "!,&,|,->,EX,AX,EF,AF,EG,AG,EU,AU";

/// Each with its number of distinct subformulas. `&` and `|` come in one order of their operands.
pub fn formulas(operators: &'static str, most: usize) -> Vec<(Tree, usize)> {
    let list = match operators {
        "enf" => "!,&,EX,EG,EU",
        "universal" => "!,&,|,AX,AF,AG,AU",
        list => list,
    };
    let mut found: BTreeSet<Tree> = (0..2).map(Tree::Atom).collect();
    for size in 2..=most {
        let smaller: Vec<Tree> = found.iter().cloned().collect();
        for (left, operator) in itertools::iproduct!(&smaller, list.split(',')) {
            let candidates: Vec<Tree> = match operator {
                "!" if operators == "universal" && !matches!(left, Tree::Atom(_)) => vec![],
                "&" | "|" => smaller
                    .iter()
                    .filter(|&right| left <= right)
                    .map(|right| Tree::of(operator, &[left, right]))
                    .collect(),
                "->" | "EU" | "AU" => {
                    smaller.iter().map(|right| Tree::of(operator, &[left, right])).collect()
                }
                _ => vec![Tree::of(operator, &[left])],
            };
            found.extend(
                candidates.into_iter().filter(|formula| formula.subformulas().len() == size),
            );
        }
    }
    found.into_iter().map(|formula| (formula.clone(), formula.subformulas().len())).collect()
}
