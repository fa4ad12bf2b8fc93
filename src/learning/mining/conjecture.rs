//! For a model whose states cannot all be found: rules about safety are conjectured from random runs,
//! and proved by induction or by the engines. Each counterexample joins the runs.

use std::time::Duration;

use itertools::Itertools;
use kripkit_encodings::first_order::Relations;
use kripkit_model::value::Value;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rustc_hash::FxHashSet;

use super::induction::inductive;
use super::observed::Observed;
use super::pool::Pool;
use super::request::{Request, Trial};
use super::rule::{Condition, Pattern, Rule};
use super::runs::Runs;
use super::search::{Depth, search};
use super::solving::{Found, Miner};
use super::space::{Range, bounds, widen};
use super::steps::{CircuitSteps, SmtSteps};
use super::vocabulary::Bound;
use super::wording::Wording;
use crate::engines::simulation::random_run;
use crate::engines::smt::Setting;
use crate::learning::atoms::Vocabulary;
use crate::problem::Problem;
use crate::problem::run::Run;
use crate::runtime::error::Result;
use crate::solvers::Resources;
use crate::solvers::smt::SmtSolver;

/// Many short runs see more initial states, and a few long ones get further.
const LENGTHS: [usize; 4] = [16, 32, 64, 512];
const MOST_STEPS: usize = 1 << 13;
const LONGEST: Duration = Duration::from_millis(1500);
/// The values in all runs together.
const MOST_VALUES: usize = 1 << 22;
/// How many of the cheapest conjectures induction is tried on.
const MOST_CONJECTURES: usize = 2000;
/// How many go to the engines together. The best ones would otherwise share their time with the worst.
const AT_ONCE: usize = 6;

fn simulated(request: &Request<'_>, problem: &Problem<'_>) -> Result<Vec<Run>> {
    let (limits, random) =
        (request.searching.share(5).at_most(LONGEST), &mut StdRng::seed_from_u64(0));
    let (mut runs, mut left) =
        (Vec::new(), MOST_STEPS.min(MOST_VALUES / problem.columns().len().max(1)));
    for length in LENGTHS.into_iter().cycle() {
        match random_run(problem, length, random, (request.smt_solver, &limits)) {
            Ok(None) => return Err(request.no_run()),
            Ok(Some(run)) if run.steps.len() < left => {
                left -= run.steps.len();
                runs.push(run);
            }
            Err(error) if !error.is_limit() || runs.is_empty() => return Err(error),
            last => {
                runs.extend(last.ok().flatten());
                break;
            }
        }
    }
    Ok(runs)
}

fn ranges(vocabulary: &Vocabulary, problem: &Problem<'_>, runs: &[Run]) -> Vec<Range> {
    let columns = problem.columns();
    let range = |column: usize| {
        let mut range: Range = [(); 2].map(|()| runs[0].steps[0][column].clone());
        runs.iter()
            .flat_map(|run| &run.steps)
            .for_each(|step: &Vec<Value>| widen(&mut range, &step[column]));
        range
    };
    let places = vocabulary
        .quantities
        .iter()
        .filter_map(|own| columns.iter().position(|column| column.0 == own.name));
    places.map(range).collect()
}

struct Conjecturer<'a> {
    request: &'a Request<'a>,
    about: &'a [String],
    bound: Bound<'a>,
    runs: Runs,
    /// It has the rules that are proved, and the conjectures that are still open.
    pool: Pool,
    proved: Vec<Found>,
    /// The rules that are proved or given up.
    settled: FxHashSet<Rule>,
}

impl Conjecturer<'_> {
    fn conjecture(&mut self) -> Result<()> {
        let (checker, labels) = self.runs.checker();
        let (observed, limits) =
            (Observed::new(&checker, labels)?, &self.request.searching.share(4));
        let mut miner = Miner::new(&self.pool.atoms, &observed, limits)?;
        search(&mut miner, &mut self.pool.axioms, Depth::Safety, limits);
        miner.pool.retain(|found| !self.settled.contains(&found.rule));
        (self.pool.found, self.pool.columns) =
            ([self.proved.clone(), miner.pool].concat(), miner.sample.columns);
        self.prove_by_induction();
        Ok(())
    }

    fn settle(&mut self, rules: FxHashSet<&Rule>, holds: bool) {
        let is_new = |found: &&Found| {
            holds && rules.contains(&found.rule) && !self.settled.contains(&found.rule)
        };
        self.proved.extend(self.pool.found.iter().filter(is_new).cloned());
        self.pool.found.retain(|found| {
            holds || !rules.contains(&found.rule) || self.settled.contains(&found.rule)
        });
        self.settled.extend(rules.into_iter().cloned());
    }

    /// The positions of those of some open rules that need no search of the states.
    fn inductive(&self, rules: &[&Rule]) -> Result<Vec<usize>> {
        let (bound, limits) = (&self.bound, self.request.searching.share(2));
        let known = self.proved.iter().map(|found| &found.rule).collect_vec();
        if bound.problem.is_infinite() {
            let (solver, relations) = (
                &SmtSolver::locate(self.request.smt_solver)?,
                &Relations::of(bound.problem.system().clone()),
            );
            return inductive(
                &mut SmtSteps::new(bound, &Setting { relations, solver, limits })?,
                &known,
                rules,
            );
        } else if bound.problem.is_system() {
            let resources = Resources { limits, ..self.request.resources };
            return inductive(&mut CircuitSteps::new(bound, &resources), &known, rules);
        }
        let is_conserved = |rule: &&Rule| {
            let literal = rule.then.goal.literal().filter(|own| !own.is_negated());
            rule.then.pattern == Pattern::Now
                && rule.when == Some(Condition::TRUE)
                && literal.is_some_and(|own| self.pool.atoms[own.atom()].is_place_invariant)
        };
        Ok(rules.iter().positions(is_conserved).collect())
    }

    fn prove_by_induction(&mut self) {
        let entries = self.pool.entries(self.about);
        // The best get a try of their own, in case all together take too long.
        for count in [MOST_CONJECTURES / 16, MOST_CONJECTURES] {
            let all = entries.iter().flat_map(|entry| &entry.rules);
            let rules = all.filter(|rule| !self.settled.contains(rule)).take(count).collect_vec();
            // A solver that gives up has proved nothing, and the engines still get their turn.
            let proved = self.inductive(&rules).unwrap_or_default();
            self.settle(proved.into_iter().map(|position| rules[position]).collect(), true);
        }
    }

    /// Gives the engines the best conjectures, until those are all proved or the time is up.
    fn prove_the_best(&mut self) -> Result<()> {
        let (limits, mut refuted) = (&self.request.searching, FxHashSet::default());
        loop {
            limits.check()?;
            let entries = self.pool.entries(self.about);
            let best = self
                .pool
                .choose(&entries, self.about, limits)
                .0
                .into_iter()
                .map(|own| &entries[own].rules);
            let open = best.map(|rules| {
                rules.iter().filter(|rule| !self.settled.contains(rule)).collect_vec()
            });
            let (open, mut has_runs) =
                (open.filter(|rules| !rules.is_empty()).take(AT_ONCE).collect_vec(), false);
            if open.is_empty() {
                return Ok(());
            }
            let texts = open
                .iter()
                .map(|rules| {
                    rules.iter().map(|rule| Wording(&self.pool.atoms).rule(rule)).join(" & ")
                })
                .collect_vec();
            let trials = (self.request.prover)(&texts, &limits.share(4))?;
            for ((rules, text), trial) in open.into_iter().zip(texts).zip(trials) {
                match trial {
                    // The run says which twins fail, and the others get another trial.
                    Trial::Fails(Some(run)) if refuted.insert(text) => {
                        self.runs.add(&self.bound, &run);
                        has_runs = true;
                    }
                    trial => {
                        self.settle(rules.into_iter().collect(), matches!(trial, Trial::Holds))
                    }
                }
            }
            if has_runs {
                self.conjecture()?;
            }
        }
    }
}

/// `why` says why the states were not found.
pub(super) fn conjectured(
    request: &Request<'_>,
    vocabulary: &Vocabulary,
    about: &[String],
    why: &str,
) -> Result<Pool> {
    let problem = &Problem::of_model(request.model);
    let first = simulated(request, problem)?;
    let ranges = ranges(vocabulary, problem, &first);
    let atoms = [vocabulary.atoms.clone(), bounds(&vocabulary.quantities, &ranges)].concat();
    let (bound, mut runs) =
        (Bound::new(request.model, &atoms, &[], &request.resources.limits)?, Runs::default());
    first.into_iter().for_each(|run| runs.add(&bound, &run));
    let pool = Pool {
        axioms: request.axioms(&bound, &ranges),
        atoms,
        found: Vec::new(),
        columns: Default::default(),
        reason: None,
    };
    let mut own = Conjecturer {
        request,
        about,
        bound,
        runs,
        pool,
        proved: Vec::new(),
        settled: FxHashSet::default(),
    };
    own.conjecture()?;
    match own.prove_the_best() {
        Err(error) if !error.is_limit() => Err(error),
        _ => {
            let outcome = if own.proved.is_empty() {
                ", but none of them was proved"
            } else {
                " and then proved"
            };
            let reason = Some(format!(
                "{why}, so rules about safety were guessed from random runs{outcome}"
            ));
            Ok(Pool { found: own.proved, reason, ..own.pool })
        }
    }
}
