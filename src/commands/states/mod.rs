//! `states`: which states satisfy a formula?

pub(crate) mod census;

use itertools::Itertools;
use kripkit_model::property::{Goal, Property};
use serde::Serialize;

use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::Model;
use crate::problem::options::DeadEnds;
use crate::problem::reason::Reason;
use crate::report::trace::State;
use crate::runtime::error::{Result, Warning};
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Bdd;
use crate::synthesis::parameters::condition::Condition;
use census::{Census, with_census};

/// How to run [`states`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StatesOptions {
    /// If there are any, they replace the model's own properties.
    pub formulas: Vec<Formula>,
    /// If there are any: the names or indices of the only properties to take.
    pub properties: Vec<String>,
    /// Describes the reachable states themselves, in place of any property.
    pub reachable: bool,
    /// The most cases that a condition may have.
    pub cases: usize,
    /// Lists up to this many states of each set.
    pub(crate) list: usize,
    /// Overrides the model's default.
    pub dead_ends: Option<DeadEnds>,
    /// When to give up.
    pub limits: Limits,
}

impl Default for StatesOptions {
    fn default() -> Self {
        let (formulas, properties, dead_ends, limits) = Default::default();
        Self { formulas, properties, reachable: false, cases: 50, list: 0, dead_ends, limits }
    }
}

/// Some states of a model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StateSet {
    /// How many they are, in decimal.
    pub count: String,
    /// What tells them from the other states that they are taken from, if that was found.
    pub condition: Option<Condition>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) members: Vec<State>,
}

/// The states that satisfy one property.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Satisfying {
    /// Its position among the model's properties, or among the formulas given.
    pub index: usize,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// As in a [`PropertyResult`](crate::PropertyResult).
    pub kind: &'static str,
    /// In NuSMV's syntax.
    pub formula: String,
    /// Those among the reachable states, unless there is a `reason`.
    pub reachable: Option<StateSet>,
    /// Likewise among the initial states.
    pub initial: Option<StateSet>,
    /// Why they are not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// What [`states`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StatesReport {
    /// What to know before trusting the counts.
    pub warnings: Vec<Warning>,
    /// All reachable states. They are described only if there is no property.
    pub reachable: StateSet,
    /// Likewise all initial states.
    pub initial: StateSet,
    /// The most steps that it takes to reach a state.
    pub depth: usize,
    /// In order of index.
    pub properties: Vec<Satisfying>,
}

/// Counts the states that satisfy each property, and describes them as conditions.
///
/// ```
/// use kripkit::{Formula, Limits, Model, StatesOptions, states};
///
/// let text = "MODULE main VAR n : 0..9; ASSIGN init(n) := 0; next(n) := n < 9 ? n + 1 : 9;";
/// let model = Model::parse("counter.smv", text, &Limits::default())?;
/// let mut options = StatesOptions::default();
/// options.formulas.push(Formula::ctl("EF n = 3"));
/// let found = states(&model, &options)?.properties.remove(0).reachable.unwrap();
/// assert_eq!((&*found.count, &*found.condition.unwrap().text), ("4", "n <= 3"));
/// # Ok::<(), kripkit::Error>(())
/// ```
pub fn states(model: &Model, options: &StatesOptions) -> Result<StatesReport> {
    let dead_ends = options.dead_ends.map(DeadEnds::internal);
    let mut problem = Problem::new(model, &options.formulas, dead_ends, &options.limits)?;
    problem.select(&options.properties)?;
    if options.reachable {
        problem.replace_properties(Vec::new());
    }
    with_census(problem, &options.limits, |census| {
        let (all, problem) = (&census.reachable()?, census.problem);
        let valid = problem.properties.is_empty().then(|| census.valid()).transpose()?;
        let whole = |set: &Bdd| match &valid {
            Some(valid) => options.set(census, set, valid),
            None => Ok(StateSet {
                count: census.count(set).to_string(),
                condition: None,
                members: Vec::new(),
            }),
        };
        let properties =
            problem.properties.iter().map(|(index, own)| options.satisfying(census, *index, own));
        let (properties, mut warnings) = (properties.collect_vec(), problem.warnings.clone());
        let is_temporal =
            |own: &(usize, Property<usize>)| own.1.formulas().any(|own| !own.is_propositional());
        if problem.properties.iter().any(is_temporal) {
            warnings.extend(unfair(census).ok().flatten());
        }
        let (reachable, initial) = (whole(all)?, whole(census.initial())?);
        let depth = census.depth()?;
        Ok(StatesReport { warnings, reachable, initial, depth, properties })
    })
}

fn unfair(census: &Census<'_>) -> std::result::Result<Option<Warning>, Stop> {
    let unfair = census.reachable()?.without(&census.fair()?)?;
    let message = format!(
        "no infinite, fair run starts in {} of the reachable states, so they satisfy no temporal formula",
        census.count(&unfair)
    );
    Ok((!unfair.is_false()).then_some(Warning { code: "no-fair-run", message }))
}

impl StatesOptions {
    fn set(
        &self,
        census: &Census<'_>,
        set: &Bdd,
        among: &Bdd,
    ) -> std::result::Result<StateSet, Stop> {
        let (count, members) = (census.count(set).to_string(), census.members(set, self.list)?);
        let members =
            members.iter().map(|step| State::of_system(census.problem.system(), step)).collect();
        // The count stands even if a limit ends the search for a condition.
        Ok(StateSet {
            count,
            members,
            condition: census.condition(set, among, self.cases).ok().flatten(),
        })
    }

    fn satisfying(
        &self,
        census: &Census<'_>,
        index: usize,
        property: &Property<usize>,
    ) -> Satisfying {
        let sets = formula_of(census.problem, property).and_then(|formula| {
            let (set, initial) = (census.satisfying(formula)?, census.initial());
            Ok((
                self.set(census, &set, &census.reachable()?)?,
                self.set(census, &set.and(initial)?, initial)?,
            ))
        });
        let (reason, (reachable, initial)) =
            (sets.as_ref().err().map(Reason::to_string), sets.ok().unzip());
        let (name, kind, formula) =
            (property.name.clone(), property.written_kind().name(), property.text.clone());
        Satisfying { index, name, kind, formula, reachable, initial, reason }
    }
}

/// The formula of a property whose truth depends on nothing but the state.
fn formula_of<'a>(
    problem: &Problem<'_>,
    property: &'a Property<usize>,
) -> std::result::Result<&'a kripkit_model::formula::Formula<usize>, Reason> {
    let obstacle = match &property.goal {
        Goal::Unsupported(reason) => reason.clone(),
        _ if let Some(reason) = problem.undecided(property) => reason,
        Goal::Formula(formula) if formula.has_past() => {
            "a state does not decide what held before it".to_owned()
        }
        Goal::Formula(formula) if problem.reads_steps(formula.atoms()) => {
            "it reads inputs or `next`, and so is about steps".to_owned()
        }
        Goal::Formula(formula) => return Ok(formula),
        Goal::Knowledge(_) => "`K` is not supported here".to_owned(),
        Goal::Delay(..) | Goal::Maximum(_) => "it asks for a number".to_owned(),
    };
    Err(Reason::Unsupported(obstacle))
}
