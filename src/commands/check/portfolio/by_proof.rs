//! Properties through IC3 and induction, which both ask whether a bad step can be reached.

use kripkit_encodings::monitor::{Monitor, Watched};
use kripkit_encodings::proof::Proof;
use kripkit_encodings::smtlib::Certificate;
use kripkit_model::circuit::{Part, Signal};
use kripkit_model::formula::Formula;
use kripkit_model::property::{Kind, Property};

use super::Portfolio;
use crate::commands::check::{Engine, PropertyResult, Verdict};
use crate::engines::ic3::{Answer, Ic3};
use crate::engines::induction::Induction;
use crate::evidence::recheck;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::circuit::partial_trace::PartialTrace;
use crate::spaces::circuit::simplify::Core;
use crate::spaces::circuit::stimulus::Stimulus;

/// How many rounds of fairness k-liveness counts at first. If they all occur, it counts more.
const FIRST_ROUNDS: usize = 16;

/// The engine, and what it does where no prefix settles the matter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    /// With liveness to safety.
    Induction,
    /// IC3 with k-liveness.
    Rounds,
    /// IC3 with liveness to safety.
    Loops,
}

/// One engine at work on one property.
struct Attempt<'a> {
    portfolio: &'a Portfolio<'a>,
    method: Method,
    core: &'a Core,
    kind: Kind,
    formula: &'a Formula<usize>,
    result: &'a mut PropertyResult,
    limits: &'a Limits,
}

impl Portfolio<'_> {
    pub(super) fn watched(&self, kind: Kind, formula: &Formula<usize>) -> Watched {
        let (problem, is_invariant) = (self.case.problem, kind == Kind::Invariant);
        let needs_step = self.needs_exit(kind, formula);
        let watched = formula.map(|&atom| {
            (problem.symbolic().atoms[atom], needs_step || problem.probe(atom).reads_next)
        });
        if is_invariant { watched.globally() } else { watched }
    }

    pub(super) fn has_prefixes(&self, kind: Kind, formula: &Formula<usize>) -> bool {
        Monitor::for_prefixes(&self.watched(kind, formula)).is_some()
    }

    pub(super) fn by_proof(
        &self,
        method: Method,
        core: &Core,
        property: &Property<usize>,
        result: &mut PropertyResult,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let Some(formula) = property.formulas().next() else { return Ok(()) };
        result.engine = Some(if method == Method::Induction { "induction" } else { "ic3" });
        let watched = self.watched(property.kind, formula);
        let mut attempt =
            Attempt { portfolio: self, method, core, kind: property.kind, formula, result, limits };
        let for_runs =
            || Monitor::for_runs(&watched).with_fairness(self.case.problem.fairness_counts());
        match Monitor::for_prefixes(&watched) {
            Some(monitor) if attempt.by_prefixes(&monitor)? => Ok(()),
            None if method == Method::Rounds => attempt.by_rounds(for_runs()),
            _ => attempt.by_loops(for_runs()),
        }
    }
}

impl Attempt<'_> {
    fn product(&self, monitor: &Monitor) -> Part {
        monitor.attached(&self.core.part).cone_of_influence()
    }

    /// Gives a run to the bad step. Without one, the result is as complete as it can be made.
    fn reach(&mut self, monitor: &Monitor, product: &Part) -> Result<Option<Stimulus>, Stop> {
        let (facts, options) = (self.core.facts_in(product), self.portfolio.case.options);
        let answer = if self.method == Method::Induction {
            let (resources, bound) =
                (self.portfolio.resources(self.limits), options.bound.unwrap_or(usize::MAX));
            let answer = Induction::new(product, &facts, &resources).run(
                bound,
                options.engine != Engine::Auto,
                &resources,
            )?;
            let Some(answer) = answer else {
                self.result
                    .reason
                    .get_or_insert(format!("no proof by induction over up to {bound} steps"));
                return Ok(None);
            };
            answer
        } else {
            Ic3::new(product, &facts, self.limits).run(0)?
        };
        match answer {
            Answer::Safe(proof) => self.prove(monitor, proof).map(|()| None),
            Answer::Unsafe(stimulus) => Ok(Some(stimulus)),
        }
    }

    /// False if there is a violating prefix, and it is in doubt whether a fair run starts with it.
    fn by_prefixes(&mut self, monitor: &Monitor) -> Result<bool, Stop> {
        let product = self.product(monitor);
        let Some(stimulus) = self.reach(monitor, &product)? else { return Ok(true) };
        let is_shortest = self.method == Method::Induction && self.kind == Kind::Invariant;
        let sketch = PartialTrace::of(&product, &stimulus);
        self.portfolio.refute_by_prefix(
            (self.kind, self.formula),
            &sketch,
            is_shortest,
            self.result,
            self.limits,
        )
    }

    /// The names of the latches on which a fair run of the monitor has to close.
    fn state_of(&self, monitor: &Monitor) -> Vec<Signal> {
        let Part { circuit, mut names } = self.product(monitor);
        names.truncate(circuit.latches.len());
        names
    }

    /// Says whether the run has a fair loop, which then refutes the property.
    fn refute_by_loop(
        &mut self,
        product: &Part,
        state: &[Signal],
        run: &Stimulus,
    ) -> Result<bool, Stop> {
        let find = product.finder();
        let latches: Vec<usize> =
            state.iter().filter_map(|&name| Some(find(name)?.node() - 1)).collect();
        let Some(lasso) = run.fair_lasso(&product.circuit, &latches) else { return Ok(false) };
        let sketch = PartialTrace::of(product, &lasso);
        self.portfolio
            .refute_by_sketch((self.kind, self.formula), &sketch, false, self.result, self.limits)
            .map(|()| true)
    }

    fn by_loops(&mut self, monitor: Monitor) -> Result<(), Stop> {
        let state = self.state_of(&monitor);
        let monitor = monitor.closing_loops(&state);
        let product = self.product(&monitor);
        if let Some(run) = self.reach(&monitor, &product)?
            && !self.refute_by_loop(&product, &state, &run)?
        {
            self.result.blame("a run that was to close a loop does not");
        }
        Ok(())
    }

    fn by_rounds(&mut self, monitor: Monitor) -> Result<(), Stop> {
        let (state, mut rounds) = (self.state_of(&monitor), 0..FIRST_ROUNDS);
        loop {
            let counting = monitor.clone().counting_rounds(rounds.end);
            let product = self.product(&counting);
            let mut ic3 = Ic3::new(&product, &self.core.facts_in(&product), self.limits);
            for round in rounds.clone() {
                match ic3.run(round)? {
                    Answer::Safe(proof) => return self.prove(&counting, proof),
                    Answer::Unsafe(run) if self.refute_by_loop(&product, &state, &run)? => {
                        return Ok(());
                    }
                    Answer::Unsafe(_) => {}
                }
            }
            rounds = rounds.end..4 * rounds.end;
        }
    }

    /// Reports that the property holds, but only if the proof is one for the model as it was read.
    fn prove(&mut self, monitor: &Monitor, mut proof: Proof) -> Result<(), Stop> {
        let Portfolio { case, circuit, .. } = self.portfolio;
        self.limits.announce("rechecking a proof".to_owned());
        proof.lemmas.extend(self.core.facts.iter().cloned());
        let product = monitor.attached(&Part::whole((**circuit).clone()));
        if let Err(reason) = recheck(&product, &proof, &self.portfolio.resources(self.limits))? {
            self.result.blame(&format!("a proof did not pass its check that {reason}"));
            return Ok(());
        }
        self.result.settle(Verdict::Holds);
        if case.options.certify {
            let title =
                format!("[{}] {} {}", self.result.index, self.result.kind, self.result.formula);
            let is_as_read = matches!(circuit, std::borrow::Cow::Borrowed(_));
            let certificate = Certificate {
                title: &title,
                system: case.problem.system(),
                circuit,
                is_as_read,
                monitor,
                proof: &proof,
            };
            self.result.certificate = certificate.to_text();
        }
        Ok(())
    }
}
