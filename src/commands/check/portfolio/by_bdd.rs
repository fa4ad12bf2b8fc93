//! Properties through binary decision diagrams.

use std::sync::PoisonError;
use std::time::{Duration, Instant};

use kripkit_encodings::monitor::Monitor;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::DeadEnds;
use kripkit_model::property::{Goal, Kind, Property};

use super::{Board, Portfolio};
use crate::commands::check::health::{Findings, chosen, unfairness};
use crate::commands::check::{Engine, PropertyResult, Verdict};
use crate::engines::bmc::Continuation;
use crate::logic::ctl_trace::explaining_path;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::bdd::Bdd;
use crate::spaces::circuit::partial_trace::PartialTrace;
use crate::spaces::sets::{Branching, Labelling, Path};
use crate::spaces::symbolic::{Position, Reachable, Runs, Symbolic};

/// Dead ends and fair runs are looked for during this long, or an eighth of the time of the check.
const SHORTEST_LOOK: Duration = Duration::from_millis(25);

pub(super) struct Lane<'a> {
    pub portfolio: &'a Portfolio<'a>,
    pub symbolic: Symbolic<'a>,
    limits: Limits,
    /// A verdict is reported once, so its explanation cannot wait for another time slice.
    unsliced: Limits,
}

impl Portfolio<'_> {
    pub(super) fn by_bdds(&self, board: &Board<'_>, positions: Vec<usize>, limits: &Limits) {
        let (started, working, mut lane) = (Instant::now(), limits.until(&board.all_closed), None);
        board.in_rounds(positions, &working, |position, result, own| {
            let is_abstract = self.case.options.engine == Engine::Abstract;
            result.engine = Some(if is_abstract { "abstract" } else { "bdd" });
            let method = if is_abstract { Lane::refine } else { Lane::decide };
            // After a crash its diagrams are not to be trusted, and unwinding drops them.
            let mut held = lane.take();
            let outcome = (self.lane(&mut held, &working, own))
                .and_then(|lane| method(lane, self.property(position), result));
            lane = held;
            outcome
        });
        let may_hold = |&position: &usize| {
            self.property(position).kind != Kind::Invariant
                && board.verdict(position) != Verdict::Fails
        };
        let is_cheap = lane.as_ref().is_some_and(|lane| lane.symbolic.knows_reachable_states());
        let has_fair_run = self.positions.iter().any(|&position| {
            self.property(position).kind != Kind::Invariant && !may_hold(&position)
        });
        let is_wanted = self.positions.iter().any(may_hold);
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner).clone();
        findings.unfairness = findings.unfairness.or(has_fair_run.then_some(None));
        if (is_wanted || is_cheap)
            && (findings.dead_end.is_none() || is_wanted && findings.unfairness.is_none())
        {
            let look = limits
                .allowing(SHORTEST_LOOK.max(started.elapsed() / if is_cheap { 1 } else { 8 }));
            // What is not found in time is reported as not looked for.
            let _: Result<(), Stop> = self
                .lane(&mut lane, &look, &look)
                .and_then(|lane| lane.look(is_wanted, &mut findings));
        }
        self.findings.lock().unwrap_or_else(PoisonError::into_inner).merge(findings);
    }

    fn lane<'a, 'b>(
        &'a self,
        slot: &'b mut Option<Lane<'a>>,
        making: &Limits,
        own: &Limits,
    ) -> Result<&'b mut Lane<'a>, Stop> {
        let lane = match slot {
            Some(lane) => lane,
            None => {
                let symbolic = Symbolic::new(
                    self.case.problem.system(),
                    &self.circuit,
                    &self.core(making)?.part,
                    making,
                )?;
                slot.insert(Lane {
                    portfolio: self,
                    symbolic,
                    limits: own.clone(),
                    unsliced: making.clone(),
                })
            }
        };
        lane.symbolic.encoding.manager.set_limits(own);
        lane.limits = own.clone();
        Ok(lane)
    }
}

impl Lane<'_> {
    pub fn signal(&self, atom: usize) -> Signal {
        self.symbolic.encoding.model.circuit.observed
            [&self.portfolio.case.problem.symbolic().atoms[atom]]
    }

    fn stuck(&self) -> Result<Bdd, Stop> {
        Ok(self
            .symbolic
            .encoding
            .functions(&[self.symbolic.encoding.model.circuit.stuck])?
            .remove(0))
    }

    fn runs<'b>(&self, states: &'b Reachable) -> Result<Runs<'b>, Stop> {
        Runs::new(
            states,
            (self.portfolio.case.problem.dead_ends == DeadEnds::Stop)
                .then(|| self.stuck())
                .transpose()?,
        )
    }

    fn labels(&self, runs: &Runs<'_>, formula: &Formula<usize>) -> Result<Vec<Bdd>, Stop> {
        let signals: Vec<Signal> = formula.atoms().map(|&atom| self.signal(atom)).collect();
        let mut functions = self.symbolic.encoding.functions(&signals)?.into_iter();
        runs.label(
            &formula.map(|_| functions.next().unwrap_or_else(|| runs.constant(false))),
            &self.limits,
        )
    }

    pub fn decide(
        &mut self,
        property: &Property<usize>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        let (kind, problem) = (property.kind, self.portfolio.case.problem);
        let signals: Vec<Signal> = property.atoms().map(|&atom| self.signal(atom)).collect();
        let states = &*self.symbolic.cone(&signals, kind != Kind::Invariant)?;
        let reads_steps = problem.reads_steps(property.atoms());
        match &property.goal {
            Goal::Formula(formula) if kind == Kind::Invariant => {
                self.invariant(states, formula, result)
            }
            Goal::Formula(formula)
                if kind == Kind::Ltl && (reads_steps || formula.always_node().is_none()) =>
            {
                self.linear(states, formula, result)
            }
            Goal::Formula(formula) => self.branching(states, (kind, formula), result),
            Goal::Delay(extreme, from, to) => {
                let runs = self.runs(states)?;
                let [from, to] = [from, to].map(|formula| {
                    Ok(self.labels(&runs, formula)?.swap_remove(formula.root().index()))
                });
                result.value = Some(runs.delay(*extreme, &from?, &to?)?);
                result.settle(Verdict::Value);
                Ok(())
            }
            Goal::Maximum(_) | Goal::Knowledge(_) | Goal::Unsupported(_) => Ok(()),
        }
    }

    /// Without a path the property holds.
    fn conclude(
        &self,
        states: &Reachable,
        question: (Kind, &Formula<usize>),
        path: Option<Path<Position>>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        let Some(path) = path else {
            result.settle(Verdict::Holds);
            return Ok(());
        };
        let sketch = self.symbolic.encoding.partial_trace(&states.machine, &path)?;
        self.portfolio.refute_by_sketch(question, &sketch, path.1.is_none(), result, &self.limits)
    }

    fn invariant(
        &self,
        states: &Reachable,
        formula: &Formula<usize>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        let (problem, machine) = (self.portfolio.case.problem, &states.machine);
        let mut bad =
            !&self.symbolic.encoding.condition(&formula.map(|&atom| self.signal(atom)))?;
        let is_constrained = self.symbolic.encoding.model.circuit.assumption != Signal::TRUE;
        let reads_next = formula.atoms().any(|&atom| problem.probe(atom).reads_next);
        if reads_next && is_constrained {
            bad = bad.and(&machine.can_move()?.exchanged()?)?;
        }
        let is_on_steps = is_constrained || problem.reads_steps(formula.atoms());
        let mut path =
            states.path_to(&if is_on_steps { machine.sources(&bad)? } else { bad.clone() })?;
        if let Some(path) = path.as_mut().filter(|_| is_on_steps) {
            let last = path.len() - 1;
            if reads_next || self.portfolio.needs_exit(Kind::Invariant, formula) {
                path.push(machine.pick(&machine.image(&path[last].state.and(&bad)?)?)?);
            }
            path[last].leaving = bad;
        }
        self.conclude(states, (Kind::Invariant, formula), path.map(|path| (path, None)), result)
    }

    fn linear(
        &self,
        states: &Reachable,
        formula: &Formula<usize>,
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        let watched = self.portfolio.watched(Kind::Ltl, formula);
        let (monitor, start) = match Monitor::for_suffixes(&watched) {
            Some(monitor) => (monitor, states.all()?),
            None => (Monitor::for_runs(&watched), states.machine.initial.clone()),
        };
        let product =
            Reachable::new(self.symbolic.encoding.product(&states.machine, &start, &monitor)?);
        let lasso = Runs::new(&product, None)?.any_fair_lasso()?;
        let Some((path, loop_start)) = lasso else {
            return self.conclude(states, (Kind::Ltl, formula), None, result);
        };
        let mut stem = states.path_to(&path[0].state)?.unwrap_or_default();
        stem.pop();
        let encoding = &self.symbolic.encoding;
        let (before, after) =
            (stem.len(), encoding.partial_trace(&product.machine, &(path, loop_start))?);
        let mut steps = encoding.partial_trace(&states.machine, &(stem, None))?.steps;
        steps.extend(after.steps);
        let sketch = PartialTrace { steps, loop_start: loop_start.map(|start| before + start) };
        self.portfolio.refute_by_sketch((Kind::Ltl, formula), &sketch, false, result, &self.limits)
    }

    /// CTL, and `G` of a condition on states.
    fn branching(
        &self,
        states: &Reachable,
        (kind, formula): (Kind, &Formula<usize>),
        result: &mut PropertyResult,
    ) -> Result<(), Stop> {
        let needs_future =
            self.portfolio.case.problem.continuation(kind, formula) == Continuation::FairRun;
        // Under `AG`, it is enough to look at the reachable states.
        let body = &formula.below(formula.under_always().unwrap_or(formula.root()));
        let is_always = formula.under_always().is_some();
        let is_explained = kind == Kind::Ctl && self.portfolio.case.options.explain;
        if is_always && body.is_propositional() && !is_explained {
            let path = states.path_to(
                &!&self.symbolic.encoding.condition(&body.map(|&atom| self.signal(atom)))?,
            )?;
            if path.is_none() || !needs_future {
                return self.conclude(
                    states,
                    (kind, formula),
                    path.map(|path| (path, None)),
                    result,
                );
            }
        }
        let runs = self.runs(states)?;
        let labels = self.labels(&runs, body)?;
        let failing = if is_always { &runs.all } else { &states.machine.initial }
            .without(&labels[body.root().index()])?;
        let failing = if failing.is_false() { failing } else { failing.and(&runs.fair()?)? };
        let along = |path: &[Position]| {
            let sketch =
                self.symbolic.encoding.partial_trace(&states.machine, &(path.to_vec(), None))?;
            let stimulus = sketch
                .complete(&self.portfolio.circuit, &self.portfolio.resources(&self.unsliced))?;
            Ok(stimulus.map(|stimulus| self.portfolio.decoded(&stimulus)))
        };
        let case = self.portfolio.case;
        let Some(stem) = states.path_to(&failing)? else {
            let starts =
                if is_explained { states.machine.initial.and(&runs.fair()?)? } else { failing };
            let start = (!starts.is_false()).then(|| states.machine.pick(&starts)).transpose()?;
            result.settle(Verdict::Holds);
            return start.map_or(Ok(()), |start| {
                self.symbolic.encoding.manager.set_limits(&self.unsliced);
                case.grow_tree(&runs, (formula, &labels), start, &along, result)
            });
        };
        let path = || {
            let mut path = match formula.is_universal() {
                true => explaining_path(&runs, (body, &labels), body.root(), stem.clone())?,
                false => None,
            };
            if let Some((steps, loop_start @ None)) = path.as_mut().filter(|_| needs_future)
                && let Some((rest, start)) = runs.fair_lasso(&steps[steps.len() - 1], &runs.all)?
            {
                *loop_start = start.map(|start| steps.len() - 1 + start);
                steps.splice(steps.len() - 1.., rest);
            }
            Ok(path)
        };
        if kind == Kind::Ltl {
            return self.conclude(states, (kind, formula), path()?, result);
        }
        case.refute_branching(along(&stem[..1])?.unwrap_or_default(), result, |result| {
            self.symbolic.encoding.manager.set_limits(&self.unsliced);
            if let Some(path) = path()? {
                let sketch = self.symbolic.encoding.partial_trace(&states.machine, &path)?;
                if let Some(stimulus) = self.portfolio.completed(&sketch, result, &self.unsliced)? {
                    let run = self.portfolio.as_run(formula, &stimulus, &self.unsliced)?;
                    case.show_run(formula, run, result);
                }
            }
            case.grow_tree(&runs, (formula, &labels), stem[0].clone(), &along, result)
        })
    }

    fn look(&mut self, at_fairness: bool, findings: &mut Findings) -> Result<(), Stop> {
        let states = &*self.symbolic.cone(&[], at_fairness)?;
        if findings.dead_end.is_none() {
            let dead = (!&states.machine.can_move()?).or(&self.stuck()?)?;
            let path = states
                .path_to(&dead)?
                .map(|path| self.symbolic.encoding.partial_trace(&states.machine, &(path, None)));
            let resources = self.portfolio.resources(&self.limits);
            findings.dead_end = match path.transpose()? {
                Some(sketch) => sketch
                    .complete(&self.portfolio.circuit, &resources)?
                    .map(|run| Some(self.portfolio.decoded(&run))),
                None => Some(None),
            };
        }
        if at_fairness && findings.unfairness.is_none() {
            let (runs, machine) = (self.runs(states)?, &states.machine);
            let is_empty = |justice: &[usize], compassion: &[usize]| {
                let (justice, compassion) =
                    (chosen(&machine.justice, justice), chosen(&machine.compassion, compassion));
                Ok(runs.with_fairness(&justice, &compassion).exists_globally(&runs.all)?.is_false())
            };
            let cause = runs
                .fair()?
                .is_false()
                .then(|| unfairness(self.portfolio.case.problem.system(), is_empty));
            findings.unfairness = Some(cause.transpose()?);
        }
        Ok(())
    }
}
