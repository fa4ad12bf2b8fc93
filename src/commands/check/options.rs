//! The options of `check`.

use std::ops::RangeInclusive;

use kripkit_model::net::Parameter;

use crate::logic::partial::MOST_VALUES;
use crate::problem::formula::Formula;
use crate::problem::job::Settings;
use crate::problem::model::{Body, Model};
use crate::problem::options::{DeadEnds, Engine, Loopback, check_level};
use crate::runtime::cluster::Cluster;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;
use crate::solvers::sat::Solver;

/// How to run [`check`](super::check).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// If there are any, they replace the model's own properties.
    pub formulas: Vec<Formula>,
    /// The name or the index of a property. Once one is selected, the others are not checked.
    pub property: Option<String>,
    /// Names or indices of further properties to select.
    pub further_properties: Vec<String>,
    /// The method.
    pub engine: Engine,
    /// Bounded model checking and induction cover runs of up to this many states and one more.
    pub bound: Option<usize>,
    /// Overrides the model's default.
    pub dead_ends: Option<DeadEnds>,
    /// For a net: names that formulas may use for a number, each with the values that it may take.
    /// One with several is undecided.
    pub parameters: Vec<(String, RangeInclusive<i32>)>,
    /// Where a verdict turns on what is undecided, looks for completions that decide it each way.
    pub resolve: bool,
    /// Gives each property its level in robust CTL*, from 0 to 4. It holds if it reaches this one.
    pub robust: Option<u8>,
    /// A condition on the states at which an environment may withhold some steps, though not all.
    pub environment: Option<String>,
    /// For `K[agent] f`: each agent's name, and patterns for the variables that it sees.
    pub agents: Vec<(String, Vec<String>)>,
    /// Agents remember all that they have seen.
    pub recall: bool,
    /// Gives proofs by induction, IC3 and BDDs certificates, and makes `Auto` prove by those where it can.
    pub certify: bool,
    /// Gives engines the circuit without merging its latches and gates.
    pub skip_simplification: bool,
    /// Gives a property that holds a witness.
    pub explain: bool,
    /// For each property that holds, finds the parts that do not affect that.
    pub vacuity: bool,
    /// Mutates the model's source, and finds which of the mutants the properties that hold would notice.
    pub coverage: bool,
    /// With `certify`: keeps the proofs for a witness circuit, in place of SMT-LIB.
    pub(crate) certifies_by_circuit: bool,
    /// Keeps what a page shows.
    pub(crate) illustrate: bool,
    /// The verdicts serve another check, and need no explanation.
    pub(crate) is_auxiliary: bool,
    /// Not even their traces are wanted.
    pub(crate) skips_traces: bool,
    /// With the engine `Bmc`: the runs to look among.
    pub(crate) loopback: Loopback,
    /// Conditions on states, for the quotient of `Abstract` and `Auto`.
    pub predicates: Vec<String>,
    /// `z3`, `cvc5` or the path of one. The default is `KRIPKIT_SMT_SOLVER`, or whichever is found.
    pub smt_solver: Option<String>,
    /// The processes that share an explicit-state search, for invariants and CTL.
    pub cluster: Option<Cluster>,
    /// The SAT solver.
    pub solver: Solver,
    /// When to give up.
    pub limits: Limits,
}

impl CheckOptions {
    pub(super) fn validate(&self) -> Result<()> {
        if !self.predicates.is_empty() && ![Engine::Auto, Engine::Abstract].contains(&self.engine) {
            return Err(Error::usage(
                "this engine has no use for --predicates",
                "give --engine abstract",
            ));
        }
        if self.recall && self.agents.is_empty() {
            return Err(Error::usage("--recall needs an agent", "add --agent NAME=VARIABLES"));
        }
        check_level(self.robust)?;
        if self.cluster.is_some() {
            return self.refuse_for_cluster();
        }
        let is_exclusive = self.further_questions().take(3).any(|option| option.1);
        let mut given = self.further_questions().filter(|option| option.1);
        match (is_exclusive, given.next(), given.next()) {
            (true, Some((first, _)), Some((second, _))) => Err(Error::usage(
                format!("{first} with {second} is not supported"),
                "ask for one at a time",
            )),
            _ => Ok(()),
        }
    }

    pub(crate) fn selected(&self) -> impl Iterator<Item = &String> {
        self.property.iter().chain(&self.further_properties)
    }

    fn refuse_for_cluster(&self) -> Result<()> {
        let others = [
            ("this --engine", ![Engine::Auto, Engine::Explicit].contains(&self.engine)),
            ("--bound", self.bound.is_some()),
            (
                "an undecided --parameter",
                self.parameters.iter().any(|own| own.1.start() != own.1.end()),
            ),
        ];
        let given = self.further_questions().chain(others).find(|option| option.1);
        given.map_or(Ok(()), |(option, _)| {
        let hint =
            "several processes share an explicit-state search, for invariants and CTL; `synth` takes parameters";
        Err(Error::usage(format!("--hosts with {option} is not supported"), hint))
    })
    }

    pub(super) fn settings(&self) -> Settings {
        Settings {
            solver: self.solver,
            smt_solver: self.smt_solver.clone(),
            bound: self.bound,
            loopback: self.loopback,
            predicates: self.predicates.clone(),
            certify: self.certify,
            certifies_by_circuit: self.certifies_by_circuit,
            skips_simplification: self.skip_simplification,
            skips_traces: self.skips_traces,
            explains_failures: !self.is_auxiliary && !self.skips_traces,
            explains_passes: self.explain,
        }
    }

    /// Each with whether it is asked. The first three go with no other.
    pub(super) fn further_questions(&self) -> impl Iterator<Item = (&'static str, bool)> {
        [
            ("--robust", self.robust.is_some()),
            ("--environment", self.environment.is_some()),
            ("--agent", !self.agents.is_empty()),
            ("--explain", self.explain),
            ("--vacuity", self.vacuity),
            ("--coverage", self.coverage),
            ("--resolve", self.resolve),
            ("--certificate", self.certify),
            ("--predicates", !self.predicates.is_empty()),
        ]
        .into_iter()
    }

    fn mentions(&self, name: &str) -> bool {
        let formulas = self.formulas.iter().map(|formula| formula.0.formula.text());
        formulas.chain(self.environment.as_deref()).any(|text| text.contains(name))
    }

    pub(super) fn checked_parameters(&self, model: &Model) -> Result<Vec<Parameter>> {
        let parameter = |(position, (name, range)): (usize, &(String, RangeInclusive<i32>))| {
            let values = i64::from(*range.start())..=i64::from(*range.end());
            let (fault, hint) = match () {
                () if !matches!(model.body, Body::Net(_)) => {
                    ("needs a net", "in SMV, a parameter is a FROZENVAR".to_owned())
                }
                () if self.parameters[..position].iter().any(|other| other.0 == *name) => {
                    ("is given twice", "give it once".to_owned())
                }
                () if matches!(&model.body, Body::Net(net) if net.place(name).is_some()) => (
                    "is a place",
                    "`synth --parameter` varies its tokens; for `check`, change the file"
                        .to_owned(),
                ),
                () if !self.mentions(name) => {
                    ("is in no formula", "check its spelling, or leave it out".to_owned())
                }
                () if values.is_empty() => ("has no values", "put the lower end first".to_owned()),
                () if self.resolve && values.end().abs_diff(*values.start()) >= MOST_VALUES => (
                    "has too many values to resolve",
                    format!("give it a range of at most {MOST_VALUES}, as in {name}=0..20"),
                ),
                () => return Ok(Parameter { name: name.clone(), values }),
            };
            Err(Error::usage(format!("the parameter `{name}` {fault}"), hint))
        };
        self.parameters.iter().enumerate().map(parameter).collect()
    }
}
