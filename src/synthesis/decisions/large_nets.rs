//! An oracle for nets with too many markings to visit. Where the decisions leave the net alone, it asks
//! the undominated markings or one decision diagram, and else the engines of `check`.

use itertools::Itertools;
use kripkit_model::formula::{Binary, Formula, Node, Quantifier, Unary, Window};
use kripkit_model::net::{Atom, NamedAtom, Net};
use kripkit_model::property::Kind;
use kripkit_model::value::Value;

use super::binding::Binding;
use super::checking::{answer, halt};
use super::explored::formula;
use super::kleene::surely;
use super::markings::under;
use super::oracle::{LearnedClause, Oracle};
use super::resources::{ByResource, Sequence};
use crate::evidence::outcome::{Answer, Counterexample, Proof};
use crate::evidence::{Claim, replay, semantics};
use crate::logic::ctl::Labelling;
use crate::logic::partial::{Settlement, Slot};
use crate::logic::truth::Truth;
use crate::problem::Problem;
use crate::problem::job::Specification;
use crate::problem::reachability::Reachability;
use crate::problem::reason::Reason;
use crate::problem::run::Run;
use crate::runtime::limits::Stop;
use crate::solvers::Resources;
use crate::solvers::minimise::minimise;
use crate::spaces::explicit::runs::firing_run;
use crate::spaces::net::diagrams::{Diagram, Markings, Set};
use crate::spaces::net::incidence::weight;

/// The property, if single markings decide it.
pub(crate) fn reachability(problem: &Problem<'_>) -> Option<Reachability> {
    Reachability::of(problem, &Specification { kind: Kind::Ctl, formula: formula(problem).clone() })
}

/// Dead markings are not to be ignored.
pub(crate) struct ByNetChecks<'a> {
    pub problem: &'a Problem<'a>,
    pub net: &'a Net,
    pub binding: &'a Binding,
    pub by_resource: Option<ByResource<'a>>,
    pub diagram: Option<&'a Diagram<'a>>,
    pub resources: &'a Resources,
    pub checks: usize,
    /// Why a design had no verdict.
    pub doubt: Option<Reason>,
}

impl ByNetChecks<'_> {
    /// Gives `work` the net under a set, and the property under those decisions and `further` ones.
    fn posed<T>(
        &self,
        set: &[usize],
        further: &[usize],
        work: impl FnOnce(&Problem<'_>, Formula<usize>) -> T,
    ) -> T {
        let settled = set
            .iter()
            .chain(further)
            .flat_map(|&own| &self.binding.settlements[own])
            .copied()
            .collect_vec();
        let (formula, atoms): (_, Vec<NamedAtom>) =
            surely(formula(self.problem), &self.problem.net_atoms, &settled);
        under(self.problem, self.binding, set, |marked| {
            let mut posed = marked.only(0);
            (posed.net_atoms, posed.parameters) = (atoms, Vec::new());
            posed.properties.clear();
            work(&posed, formula)
        })
    }

    fn labels(
        &self,
        diagram: &Diagram<'_>,
        problem: &Problem<'_>,
        formula: &Formula<usize>,
    ) -> Result<Vec<Set>, Stop> {
        let sets = formula.try_map(|&atom| diagram.atom(self.net, &problem.net_atoms[atom].0))?;
        Markings::new(diagram, problem.dead_ends)?.label(&sets, &self.resources.limits)
    }

    fn sequence_by_resource(
        &mut self,
        set: &[usize],
        further: &[usize],
    ) -> Result<Option<Sequence>, Stop> {
        let Some(mut search) = self.by_resource.take() else { return Ok(None) };
        let found = self.posed(set, further, |problem, formula| {
            search.answer(&formula, &problem.net_atoms, self.resources)
        });
        self.by_resource = Some(search);
        found
    }

    fn answer(&mut self, set: &[usize], further: &[usize]) -> Result<Answer, Stop> {
        self.checks += 1;
        match self.sequence_by_resource(set, further)? {
            Some(Some(_)) => return Ok(Answer::Holds(Proof::Exhaustive)),
            Some(None) => return Ok(Answer::Fails(Counterexample::EveryCompletion)),
            None => {}
        }
        let found = self.posed(set, further, |problem, formula| match self.diagram {
            Some(diagram)
                if diagram.has_initial(
                    &self.labels(diagram, problem, &formula)?[formula.root().index()],
                ) =>
            {
                Ok(Answer::Holds(Proof::Exhaustive))
            }
            Some(_) => Ok(Answer::Fails(Counterexample::EveryCompletion)),
            None => answer(problem, formula, self.resources),
        });
        found.map_err(|reason| halt(&mut self.doubt, reason))
    }

    /// Under a sufficient set, a run that shows what the property says is possible, where one is at hand.
    pub fn witness(&mut self, set: &[usize]) -> Option<Run> {
        let replayed = |own: &Self, sequence: &[usize]| {
            firing_run(own.net, sequence)
                .filter(|run| replay(&*semantics(own.problem), run, Claim::Possible).is_ok())
        };
        if let Ok(Some(sequence)) = self.sequence_by_resource(set, &[]) {
            return replayed(self, &sequence?);
        }
        let Some(diagram) = self.diagram else {
            return if let Ok(Answer::Holds(Proof::Witness(run, _))) = self.answer(set, &[]) {
                Some(run)
            } else {
                None
            };
        };
        self.posed(set, &[], |problem, formula| {
            let Node::Path(Quantifier::Exists, operand) = formula[formula.root()] else {
                return None;
            };
            let (Node::Unary(Unary::Finally, Window::UNBOUNDED, goal)
            | Node::Binary(Binary::Until, Window::UNBOUNDED, _, goal)) = formula[operand]
            else {
                return None;
            };
            let labels = self.labels(diagram, problem, &formula).ok()?;
            let sequence = diagram
                .sequence_to(&labels[formula.root().index()], &labels[goal.index()])
                .ok()??;
            replayed(self, &sequence)
        })
    }

    /// Whether the same firings would be a counterexample to an invariant with that value too, where
    /// the set has the value `own`.
    fn survives(&self, sequence: &[usize], (slot, value): Settlement, own: i64) -> bool {
        let atoms = || self.problem.net_atoms.iter().map(|atom| &atom.0);
        if value == own || !atoms().all(|atom| matches!(atom, Atom::Compare(..))) {
            return value == own;
        }
        match slot {
            Slot::Transition(transition) => !sequence.contains(&transition),
            Slot::Place(place) => {
                let fire = |tokens: i64, &fired: &usize| {
                    let transition = &self.net.transitions[fired];
                    let is_inhibited =
                        transition.inhibitors.iter().any(|arc| arc.0 == place && tokens >= arc.1);
                    let kept = if transition.resets.contains(&place) { 0 } else { tokens };
                    (tokens >= weight(&transition.needs, place) && !is_inhibited)
                        .then(|| kept + weight(&transition.effect, place))
                };
                !self.net.has_priorities()
                    && atoms().all(|atom| !matches!(atom, Atom::Compare(sum, _) if weight(&sum.places, place) != 0))
                    && sequence.iter().try_fold(value, fire).is_some()
            }
            Slot::Label { .. } | Slot::Parameter(_) => true,
        }
    }

    /// The ways to change the net so that a failure may be gone. Without the firing sequence of a
    /// counterexample to an invariant, that is every change.
    fn changes(&self, set: &[usize], sequence: Option<&[usize]>) -> LearnedClause {
        let (binding, mut clause) = (self.binding, LearnedClause::new());
        let taken = binding.structure(set).collect_vec();
        let usual = |slot: Slot| binding.usual_value(self.net, slot);
        let matters = |(slot, value): Settlement| {
            let own =
                taken.iter().find(|own| own.0 == slot).map_or_else(|| usual(slot), |own| own.1);
            sequence.map_or(value != own, |sequence| !self.survives(sequence, (slot, value), own))
        };
        for decision in 0..binding.settlements.len() {
            let is_taken = set.contains(&decision);
            let changed = |own: Settlement| if is_taken { (own.0, usual(own.0)) } else { own };
            clause.extend(
                binding
                    .structure(&[decision])
                    .map(changed)
                    .any(matters)
                    .then_some((decision, !is_taken)),
            );
        }
        clause
    }
}

impl Oracle for ByNetChecks<'_> {
    fn truth(&mut self, set: &[usize]) -> Result<Truth, Stop> {
        Ok(if matches!(self.answer(set, &[])?, Answer::Holds(_)) {
            Truth::True
        } else {
            Truth::Unknown
        })
    }

    /// A sufficient set changes the net in a way that matters, or takes one of a few values for
    /// parameters. A counterexample shows which, and without one it takes further checks.
    fn clause(&mut self, set: &[usize], others: &[usize]) -> Result<Option<LearnedClause>, Stop> {
        let run = match self.answer(set, &[])? {
            Answer::Holds(_) => return Ok(None),
            Answer::Fails(Counterexample::Run(run, _)) => Some(run),
            _ => None,
        };
        let sets_parameter = |&&own: &&usize| {
            self.binding.settlements[own].iter().any(|own| matches!(own.0, Slot::Parameter(_)))
        };
        let others = others.iter().filter(sets_parameter).copied().collect_vec();
        let needed = minimise(&others, |left_out| {
            let further =
                others.iter().copied().filter(|own| !left_out.contains(own)).collect_vec();
            match &run {
                Some(run) => Ok(self.posed(set, &further, |problem, formula| {
                    replay(&*semantics(problem), run, Claim::Refutes(&formula)).is_ok()
                })),
                None => Ok(!matches!(self.answer(set, &further)?, Answer::Holds(_))),
            }
        })?;
        let is_invariant = reachability(self.problem).is_some_and(|own| !own.is_negated);
        let fired =
            |step: &Vec<Value>| self.net.transitions.get_index_of(&step.last()?.to_string());
        let sequence = run
            .filter(|_| is_invariant)
            .map(|run| run.steps.iter().filter_map(fired).collect_vec());
        let clause =
            needed.into_iter().map(|own| (own, true)).chain(self.changes(set, sequence.as_deref()));
        Ok(Some(clause.unique().collect()))
    }
}
