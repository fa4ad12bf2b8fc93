//! Requirements as a game: who sets each atom, and which formulas are linear.

use itertools::Itertools;
use kripkit_model::diagnostic::Diagnostic;
use kripkit_model::formula::{Formula, Robust};
use kripkit_model::requirements::Atoms;
use kripkit_model::syntax::{formula_text, quote_if_needed};

use super::RealizeOptions;
use crate::commands::satisfy::{Requirements, SatOptions, conjunction};
use crate::runtime::error::{Error, Result, Warning};

/// Every valuation of them is a letter of the automaton.
const MOST_ATOMS: usize = 18;

pub(super) struct Specification {
    pub atoms: Vec<String>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// All that LTL can say, with any robust level spelled out.
    pub linear: Formula<usize>,
    /// The rest, in CTL or in robust CTL.
    pub branching: Vec<Formula<usize>>,
    /// The same, with any robust level spelled out in CTL*.
    pub classical: Vec<Formula<usize>>,
    pub warnings: Vec<Warning>,
}

impl Specification {
    pub fn read(requirements: &Requirements, options: &RealizeOptions) -> Result<Self> {
        let (mut atoms, mut declarations) = (Atoms::default(), Vec::new());
        let reading = SatOptions { spot_syntax: options.spot_syntax, ..SatOptions::default() };
        let formulas = requirements.read(&mut atoms, &mut declarations, &reading)?;
        let hint = "give each signal a Boolean name of its own";
        if let Some(place) = atoms.first_comparison() {
            return Err(place.error("here an atom has to be a name").hint(hint).into());
        } else if !declarations.is_empty() {
            return Err(Error::usage("`realize` takes no declarations of types", hint));
        }
        let (mut linear, mut branching, mut classical) = (Vec::new(), Vec::new(), Vec::new());
        for formula in formulas {
            let robust = options.robust.map(|level| {
                Robust::of(&formula)
                    .map(|own| own.classical.below(own.at_least(formula.root(), level)))
            });
            let unsupported = |what| {
                Error::usage(
                    format!("--robust with {what} is not supported"),
                    "use X, F, G, U and W",
                )
            };
            match robust.transpose().map_err(unsupported)?.unwrap_or_else(|| formula.clone()) {
                own if own.is_ltl() || own.is_linear() => linear.push(own.without_quantifiers()),
                own if formula.is_ctl() && !formula.has_past() => {
                    branching.push(formula);
                    classical.push(own);
                }
                _ => {
                    return Err(Error::usage(
                        "a requirement is neither LTL nor CTL",
                        "give its parts as requirements of their own",
                    ));
                }
            }
        }
        let warnings = atoms.remarks.iter().unique().cloned().map(Warning::from).collect();
        let [inputs, outputs] = sides(&mut atoms, options)?;
        Ok(Self {
            atoms: Vec::from_iter(atoms.texts),
            inputs,
            outputs,
            linear: conjunction(&linear),
            branching,
            classical,
            warnings,
        })
    }

    pub fn text(&self, formula: &Formula<usize>) -> String {
        formula_text(formula, |&atom| quote_if_needed(&self.atoms[atom]))
    }
}

/// The inputs and the outputs. If only one list is given, the other has the remaining atoms.
fn sides(atoms: &mut Atoms, options: &RealizeOptions) -> Result<[Vec<usize>; 2]> {
    let (lists, used) = ([&options.inputs, &options.outputs], atoms.texts.len());
    let names = lists.map(|list| {
        list.iter()
            .flatten()
            .map(|own| own.trim().trim_matches('"'))
            .filter(|own| !own.is_empty())
            .collect_vec()
    });
    if let Some(name) = names.iter().flatten().duplicates().next() {
        return Err(Error::usage(
            format!("`{name}` is listed twice"),
            "an atom is either an input or an output",
        ));
    } else if let Some(name) = names
        .iter()
        .flatten()
        .find(|own| own.contains(|letter: char| letter == '"' || letter.is_control()))
    {
        return Err(Error::usage(
            format!("{name:?} is no name"),
            "a name has no quotes or line breaks in it",
        ));
    }
    let mut sides = names.each_ref().map(|list| {
        list.iter().map(|&own| atoms.texts.insert_full(own.to_owned()).0).collect_vec()
    });
    let rest = (0..used).filter(|atom| !sides.iter().flatten().contains(atom)).collect_vec();
    match (lists.map(Option::is_some), rest.first(), atoms.texts.get_index(used)) {
        ([false, false], ..) => {
            return Err(Error::usage(
                "it is not said which atoms are inputs",
                "give --inputs, --outputs or both",
            ));
        }
        ([true, true], Some(&atom), _) => {
            let error = Diagnostic::new(format!(
                "`{}` is neither an input nor an output",
                atoms.texts[atom]
            ));
            return Err(error
                .hint("add it to --inputs or --outputs")
                .suggest(&atoms.texts[atom], names.concat())
                .into());
        }
        ([true, true], ..) => {}
        // A slip in the only list would give an atom to the other side.
        (_, _, Some(name)) => {
            let error = Diagnostic::new(format!("the requirements have no atom `{name}`"))
                .hint("to keep it, give both --inputs and --outputs");
            return Err(error
                .suggest(name, atoms.texts.iter().take(used).map(String::as_str))
                .into());
        }
        ([has_inputs, _], ..) => sides[usize::from(has_inputs)] = rest,
    }
    if atoms.texts.len() > MOST_ATOMS {
        return Err(Error::usage(
            format!("there are more than {MOST_ATOMS} inputs and outputs"),
            "split the requirements",
        ));
    }
    Ok(sides)
}
