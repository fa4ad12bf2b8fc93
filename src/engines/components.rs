//! Whether a product can reach a tuple of states, from the states of each component alone
//! (Chatterjee, Dasgupta and Chakrabarti).

use std::ops::Range;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::formula::{Formula, Node, NodeId, Quantifier, Unary, Window};
use kripkit_model::graph::bit_set;
use kripkit_model::kripke::Structure;
use kripkit_model::property::{self, Kind, Property};
use kripkit_model::system::{Component, Composition, Product};
use kripkit_model::term::{Import, Operation, Term, TermId, Terms};
use kripkit_model::value::Value;
use rustc_hash::FxHashSet;

use super::{Engine, Queue};
use crate::evidence::outcome::{Counterexample, Outcome, Proof};
use crate::evidence::{Claim, refuting, replay, semantics};
use crate::problem::Problem;
use crate::problem::job::{Goal, Job, Specification};
use crate::problem::model::Model;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::error::Result;
use crate::runtime::limits::Limits;
use crate::spaces::explicit::Space;

/// A component that takes more effort than this to explore is left to the other engines.
const EFFORT: usize = 1 << 28;
/// Likewise for components in lock-step whose sets of states, this large in all, have not yet repeated.
const MOST_LAYERED: usize = 1 << 28;

/// A component's states, and those that the tuple allows.
struct Target {
    structure: Structure,
    goal: FixedBitSet,
}

/// Answers `EF t`, `AG !t`, `G !t` and the invariant `!t`, where each conjunct of `t` is about one
/// component.
pub(crate) struct Components<'a>(pub &'a Product);

/// The specification, its node for `t` or `!t`, and whether `t` is to be reached.
fn tuple<'a>(job: &'a Job<'_>) -> Option<(&'a Specification, NodeId, bool)> {
    let Goal::Formula(specification @ Specification { kind, formula }) = &job.goal else {
        return None;
    };
    let (body, is_sought) = match formula[formula.root()] {
        _ if *kind == Kind::Invariant => (formula.root(), false),
        Node::Path(Quantifier::Exists, path)
            if let Node::Unary(Unary::Finally, Window::UNBOUNDED, body) = formula[path] =>
        {
            (body, true)
        }
        _ => (formula.always_node()?, false),
    };
    (!job.problem.system().has_fairness() && !job.problem.is_infinite()).then_some((
        specification,
        body,
        is_sought,
    ))
}

impl Engine for Components<'_> {
    fn name(&self) -> &'static str {
        "components"
    }

    fn accepts(&self, job: &Job<'_>) -> std::result::Result<(), Reason> {
        tuple(job).map(drop).ok_or(Reason::Deferred)
    }

    fn start(&self, queue: &mut dyn Queue, _: &Limits) -> Result<()> {
        queue.serve(&mut |job, limits| decide(job, self.0, limits).ok_or(Reason::Deferred.into()));
        Ok(())
    }
}

fn decide(job: &Job<'_>, product: &Product, limits: &Limits) -> Option<Outcome> {
    let (problem, (specification, body, is_sought)) = (job.problem, tuple(job)?);
    let Node::Atom(atom) = specification.formula[body] else { return None };
    let models = components(problem, product, (problem.symbolic().atoms[atom], is_sought))?;
    let (resources, problems) =
        (job.resources(limits), models.iter().map(Problem::of_model).collect_vec());
    let mut spaces = problems.iter().map(|own| Space::new(own, true, &resources)).collect_vec();
    let explored = |space: &mut Space<'_>| {
        (space.explore(EFFORT, &resources.limits).ok()? && space.deadlock().is_none())
            .then_some(())?;
        Some(Target { structure: space.structure().ok()?, goal: space.label(0).ok()? })
    };
    let targets: Vec<Target> = spaces.iter_mut().map(explored).collect::<Option<_>>()?;
    let Some(paths) = paths(product.mode, &targets, is_sought)? else {
        let starts = targets.iter().map(|target| Some(vec![stranded_start(target)? as u32]));
        return Some(match is_sought {
            true => Counterexample::InitialState(joined_run(
                product,
                &spaces,
                starts.collect::<Option<_>>()?,
            )?)
            .into(),
            false => Proof::Exhaustive.into(),
        });
    };
    let (run, denied) =
        (joined_run(product, &spaces, paths)?, specification.formula.below(body).negated());
    // A product that the components alone do not describe is left to the other engines.
    let claim = if is_sought { Claim::BreaksInvariant(&denied) } else { refuting(specification) };
    replay(&*semantics(problem), &run, claim).ok()?;
    Some(if is_sought {
        Proof::Witness(run, denied).into()
    } else {
        Counterexample::Run(run, None).into()
    })
}

/// An initial state of a component, and one that cannot reach its goal if there is any.
fn stranded_start(Target { structure, goal }: &Target) -> Option<usize> {
    let graph = &structure.successors;
    let reaching = graph.reversed().closure(goal, &graph.everything());
    structure.initial.difference(&reaching).next().or(structure.initial.minimum())
}

fn joined_run(product: &Product, spaces: &[Space<'_>], paths: Vec<Vec<u32>>) -> Option<Run> {
    let runs = spaces.iter().zip(paths).map(|(space, path)| space.run(&path, None, None).ok());
    Some(Run { steps: joined(product, &runs.collect::<Option<Vec<_>>>()?), ..Run::default() })
}

/// The conjuncts of a term or of its negation, each with whether it is to hold.
fn conjuncts(terms: &Terms, whole: (TermId, bool)) -> Vec<(TermId, bool)> {
    let (mut pending, mut seen, mut found) = (vec![whole], FxHashSet::default(), Vec::new());
    while let Some((id, holds)) = pending.pop() {
        match (&terms[id], holds) {
            _ if !seen.insert((id, holds)) => {}
            (&Term::Not(operand), _) => pending.push((operand, !holds)),
            (&Term::Apply(Operation::And, left, right), true)
            | (&Term::Apply(Operation::Or, left, right), false) => {
                pending.extend([(left, holds), (right, holds)]);
            }
            _ => found.push((id, holds)),
        }
    }
    found
}

/// Each component, with its share of the tuple as its only atom.
fn components(
    problem: &Problem<'_>,
    product: &Product,
    tuple: (TermId, bool),
) -> Option<Vec<Model>> {
    let (whole, ranges) = (problem.system(), product.variables());
    let mut shares = vec![Vec::new(); ranges.len()];
    for conjunct in conjuncts(&whole.terms, tuple) {
        let owner = |id: TermId| match whole.terms[id] {
            Term::Variable(variable) if !whole.is_about_steps(id) => {
                ranges.iter().position(|own| own.contains(&variable.index()))
            }
            _ => None,
        };
        let owners = whole.terms.support([conjunct.0]).into_iter().map(owner).dedup();
        shares[owners.at_most_one().ok()?.unwrap_or(Some(0))?].push(conjunct);
    }
    let model = |((component, range), share): ((&Component, &Range<usize>), Vec<(TermId, _)>)| {
        let mut system = component.system.clone();
        let images = std::iter::repeat_n(TermId::FALSE, range.start)
            .chain(system.variables.iter().map(|own| own.term));
        let (mut import, mut goal) = (Import::new(&whole.terms, images.collect()), TermId::TRUE);
        for (conjunct, holds) in share {
            let own = import.term(&mut system.terms, conjunct);
            let own = if holds { own } else { system.terms.not(own) };
            goal = system.terms.and(goal, own);
        }
        system.properties = vec![Property::new(
            Kind::Invariant,
            String::new(),
            property::Goal::Formula(Formula::atom(goal)),
        )];
        Model::of_system(&component.name, system)
    };
    Some(product.components.iter().zip(&ranges).zip(shares).map(model).collect())
}

/// A path to the tuple in each component, if it can be reached from some initial tuple, or with
/// `from_all` from each. `None` if that is not found out.
fn paths(mode: Composition, targets: &[Target], from_all: bool) -> Option<Option<Vec<Vec<u32>>>> {
    let starts = || targets.iter().map(|target| target.structure.initial.count_ones(..));
    match mode {
        _ if starts().any(|count| count == 0) => None,
        Composition::Synchronous if from_all && starts().any(|count| count > 1) => None,
        Composition::Synchronous => in_lock_step(targets),
        Composition::Asynchronous | Composition::Interleaved => {
            let path = |Target { structure, goal }: &Target| {
                let graph = &structure.successors;
                let is_open = !from_all
                    || structure
                        .initial
                        .is_subset(&graph.reversed().closure(goal, &graph.everything()));
                structure.run_to(|state| goal[state]).filter(|_| is_open)
            };
            Some(targets.iter().map(path).collect())
        }
    }
}

/// Follows the states at each distance, until all components can arrive at once or the sets repeat.
/// In trees they repeat from the deepest leaf on.
fn in_lock_step(targets: &[Target]) -> Option<Option<Vec<Vec<u32>>>> {
    let mut layers: IndexSet<Vec<FixedBitSet>> = IndexSet::new();
    let mut layer = targets.iter().map(|target| target.structure.initial.clone()).collect_vec();
    let size: usize = layer.iter().map(|states| states.len() + 256).sum();
    while layers.insert(layer.clone()) {
        let ends = targets
            .iter()
            .zip(&layer)
            .map(|(target, states)| target.goal.intersection(states).next());
        if let Some(ends) = ends.collect::<Option<Vec<usize>>>() {
            let back = |(own, end): (usize, usize)| {
                let (graph, mut path) = (&targets[own].structure.successors, vec![end as u32]);
                for earlier in layers.iter().rev().skip(1) {
                    let next = path[path.len() - 1];
                    path.extend(
                        earlier[own]
                            .ones()
                            .find(|&state| graph.successors(state).contains(&next))
                            .map(|state| state as u32),
                    );
                }
                path.into_iter().rev().collect()
            };
            return Some(Some(ends.into_iter().enumerate().map(back).collect()));
        }
        (layers.len() * size < MOST_LAYERED).then_some(())?;
        for (states, Target { structure, .. }) in layer.iter_mut().zip(targets) {
            let next = states.ones().flat_map(|state| structure.successors.successors(state));
            *states = bit_set(states.len(), next.map(|&state| state as usize));
        }
    }
    Some(None)
}

/// The components' runs side by side, or one after the other.
fn joined(product: &Product, runs: &[Run]) -> Vec<Vec<Value>> {
    let step = |mover: usize, position: &dyn Fn(usize) -> usize| {
        let own = runs.iter().enumerate().flat_map(|(own, run)| run.steps[position(own)].clone());
        product.schedule(mover).into_iter().chain(own).collect()
    };
    let last = |own: usize| runs[own].steps.len() - 1;
    if product.mode == Composition::Synchronous {
        return (0..=last(0)).map(|time| step(0, &|_| time)).collect();
    }
    let turns = (0..runs.len()).flat_map(|mover| (0..last(mover)).map(move |time| (mover, time)));
    let moved = turns.map(|(mover, time)| {
        step(mover, &|own| if own == mover { time } else { last(own) * usize::from(own < mover) })
    });
    moved.chain([step(0, &last)]).collect()
}
