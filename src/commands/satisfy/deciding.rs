//! Whether some formulas can hold while others do not, in whichever logic they are.

use itertools::Itertools;
use kripkit_model::formula::{Connective, Formula, FormulaBuilder, Node};
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::{DeadEnds, Labelled};
use kripkit_model::requirements::{Atoms, Declaration};
use kripkit_model::source::Source;

use super::report::SatOptions;
use super::requirements::Requirements;
use super::star::star_model;
use super::theory::{Theory, Valuation};
use crate::commands::info::VariableInfo;
use crate::evidence::{evaluate_until, satisfies};
use crate::logic::satisfiability::finite::on_infinite_traces;
use crate::logic::satisfiability::small_model;
use crate::logic::truth::Truth;
use crate::portfolio::satisfiability::ltl_model;
use crate::report::structure::Structure;
use crate::report::trace::State;
use crate::runtime::error::{Error, Result, Warning};
use crate::solvers::Resources;

/// A checked model, or none; or the reason why that is not known.
pub(super) type Answer<Model> = std::result::Result<Option<Model>, String>;

pub(super) struct Example {
    pub structure: Structure,
    /// For each state, if there are variables.
    pub values: Vec<State>,
}

pub(super) struct Decider<'a> {
    pub options: &'a SatOptions,
    pub resources: Resources,
    /// As labels, and as they are written in a formula.
    pub atoms: Vec<String>,
    pub written: Vec<String>,
    pub theory: Option<Theory>,
    pub warnings: Vec<Warning>,
}

pub(crate) fn conjunction<'a>(
    formulas: impl IntoIterator<Item = &'a Formula<usize>>,
) -> Formula<usize> {
    let mut builder = FormulaBuilder::default();
    let roots = formulas.into_iter().map(|own| builder.include(own)).collect_vec();
    let root = roots
        .into_iter()
        .tree_reduce(|all, own| builder.add(Node::Connective(Connective::And, all, own)));
    root.map_or(Formula::constant(true), |root| builder.finish(root))
}

/// A model of CTL or LTL that has been checked.
pub(super) fn plain_model(
    formula: &Formula<usize>,
    atoms: usize,
    resources: &Resources,
) -> Result<Answer<Labelled>> {
    let found = match formula.is_ltl() {
        true => ltl_model(formula, atoms, resources),
        false => small_model(formula, atoms, resources).map_err(|stop| stop.to_string()),
    };
    match found {
        Ok(Some(model)) if !satisfies(&model, formula) => Err(no_model()),
        found => Ok(found),
    }
}

pub(super) fn no_model() -> Error {
    Error::internal("a structure that was found is no model of the formula")
}

impl<'a> Decider<'a> {
    /// With the formulas of each set of requirements.
    pub fn new<const COUNT: usize>(
        sets: [&Requirements; COUNT],
        options: &'a SatOptions,
    ) -> Result<(Self, [Vec<Formula<usize>>; COUNT])> {
        let (mut atoms, mut declarations) = (Atoms::default(), Vec::new());
        let mut formulas = std::array::from_fn(|_| Vec::new());
        for (set, formulas) in sets.into_iter().zip(&mut formulas) {
            *formulas = set.read(&mut atoms, &mut declarations, options)?;
        }
        for text in &options.variables {
            let source = Source::argument("--var", text);
            declarations.extend(Declaration::read(&source, source.whole())?);
        }
        let (typed, resources) = (
            atoms.typed(&declarations)?,
            Resources { solver: options.solver, limits: options.limits.clone() },
        );
        let remarks = atoms.remarks.iter().chain(typed.iter().flat_map(|own| &own.remarks));
        let warnings = remarks.unique().cloned().map(Warning::from).collect();
        let (written, atoms) = (atoms.written(), Vec::from_iter(atoms.texts));
        let theory = typed.map(|own| Theory::new(own, &written, &resources)).transpose()?;
        Ok((Self { options, resources, atoms, written, theory, warnings }, formulas))
    }

    pub fn variables(&self) -> Vec<VariableInfo> {
        self.theory.iter().flat_map(Theory::variables).collect()
    }

    pub fn example(&self, model: &Labelled, values: Vec<State>) -> Example {
        let mut structure = Structure::new(model, &self.atoms);
        structure.0.dead_ends = self.options.finite.then_some(DeadEnds::Stop);
        Example { structure, values }
    }

    /// A model of all the `holding` formulas in which, if there are any, not all the `failing` ones hold.
    pub fn decide(
        &mut self,
        holding: &[Formula<usize>],
        failing: &[Formula<usize>],
    ) -> Result<Answer<Example>> {
        // Among formulas of LTL one path is enough. Beside any other, LTL speaks of all paths.
        let is_linear = holding.iter().chain(failing).all(Formula::is_ltl);
        let joined = |formulas: &[Formula<usize>]| {
            conjunction(
                &formulas
                    .iter()
                    .map(|own| if is_linear { own.clone() } else { own.of_states() })
                    .collect_vec(),
            )
        };
        let formula = if failing.is_empty() {
            joined(holding)
        } else {
            joined(holding).but_not(&joined(failing))
        };
        let used = bit_set(self.atoms.len(), formula.atoms().copied());
        loop {
            let lemmas = self.theory.iter().flat_map(|own| own.lemmas(&used)).collect_vec();
            let lemmas = (!lemmas.is_empty()).then(|| conjunction(&lemmas).globally());
            let lemmas = lemmas.map(|own| if is_linear { own } else { own.on_all_paths() });
            let mut model = match self.model(&conjunction([&formula].into_iter().chain(&lemmas)))? {
                Ok(Some(model)) => model,
                Ok(None) => {
                    return Ok(self
                        .theory
                        .as_ref()
                        .and_then(|own| own.doubt(&used))
                        .map_or(Ok(None), Err));
                }
                Err(reason) => return Ok(Err(reason)),
            };
            match self.theory.as_mut().map(|own| own.valuation(&mut model, &used)).transpose()? {
                Some(Valuation::Refuted) => {}
                Some(Valuation::Unknown(reason)) => return Ok(Err(reason)),
                Some(Valuation::Found(values)) => {
                    return Ok(Ok(Some(self.example(&model, values))));
                }
                None => return Ok(Ok(Some(self.example(&model, Vec::new())))),
            }
        }
    }

    /// With its atoms taken to be independent.
    fn model(&self, formula: &Formula<usize>) -> Result<Answer<Labelled>> {
        let atoms = self.atoms.len();
        if !self.options.finite {
            let is_plain = formula.is_ctl() || formula.is_ltl();
            return if is_plain { plain_model } else { star_model }(
                formula,
                atoms,
                &self.resources,
            );
        }
        let found = plain_model(&on_infinite_traces(formula, atoms), atoms + 1, &self.resources)?;
        let Ok(Some(lasso)) = found else { return Ok(found) };
        let next = |&state: &usize| Some(lasso.successors.successors(state)[0] as usize);
        let path = std::iter::successors(Some(lasso.initial[0] as usize), next);
        let path = path.take_while(|&state| lasso.labels[atoms][state]).collect_vec();
        let labels = lasso.labels[..atoms]
            .iter()
            .map(|own| bit_set(path.len(), path.iter().positions(|&state| own[state])));
        let successors = (1..=path.len() as u32)
            .map(|next| (next < path.len() as u32).then_some(next))
            .collect();
        let model = Labelled {
            successors,
            initial: vec![0],
            labels: labels.collect(),
            ..Labelled::default()
        };
        let values = evaluate_until(formula, path.len(), (None, Truth::False), |&atom, step| {
            model.labels[atom][step].into()
        });
        if values[formula.root().index()][0] == Truth::True {
            Ok(Ok(Some(model)))
        } else {
            Err(no_model())
        }
    }
}
