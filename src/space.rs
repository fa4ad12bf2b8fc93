//! The reachable states of any model as one explicit structure, as far as they have been found.

use fixedbitset::FixedBitSet;
use kripkit_model::circuit::Signal;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::{Kripke, Structure};

use crate::engines::Resources;
use crate::engines::explore::Explorer;
use crate::evidence::Run;
use crate::limits::{Limits, Stop};
use crate::subject::Subject;
use crate::trace::kripke_run;

enum Origin<'a> {
    Kripke(&'a Kripke),
    Explored(Box<Explorer<'a>>),
}

pub(crate) struct Space<'a> {
    subject: &'a Subject<'a>,
    origin: Origin<'a>,
    pub structure: Structure,
    /// In `structure`, the states below this one have all their successors.
    expanded: usize,
    effort: usize,
}

impl<'a> Space<'a> {
    pub fn new(subject: &'a Subject<'a>, resources: &Resources) -> Self {
        let (origin, structure) = match subject.kripke() {
            Some(kripke) => (Origin::Kripke(kripke), kripke.structure()),
            None => (
                Origin::Explored(Box::new(Explorer::new(subject.circuit(), None, resources))),
                Structure::default(),
            ),
        };
        let expanded = if subject.kripke().is_some() { usize::MAX } else { 0 };
        Self { subject, origin, structure, expanded, effort: 0 }
    }

    fn explorer(&self) -> Option<&Explorer<'a>> {
        match &self.origin {
            Origin::Explored(explorer) => Some(explorer),
            Origin::Kripke(_) => None,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.expanded == usize::MAX
    }

    /// Whether some fairness constraint is about steps, not states.
    pub fn has_marks(&self) -> bool {
        self.explorer().is_some_and(Explorer::has_marks)
    }

    /// Explores further, unless that much effort was spent before. Says whether all is found.
    pub fn explore(&mut self, effort: usize, limits: &Limits) -> Result<bool, Stop> {
        if let Origin::Explored(explorer) = &mut self.origin
            && effort > self.effort
            && self.expanded != usize::MAX
        {
            let is_complete = explorer.advance(effort, limits)?;
            self.structure = explorer.structure()?;
            (self.effort, self.expanded) =
                (effort, if is_complete { usize::MAX } else { explorer.expanded_count() });
        }
        Ok(self.is_complete())
    }

    /// The number of reachable states, once all are found.
    pub fn count(&self) -> usize {
        self.explorer()
            .map_or_else(|| self.structure.reachable().count_ones(..), Explorer::distinct_states)
    }

    /// A shortest path to a dead end among the states found.
    pub fn dead_end(&self) -> Option<Vec<u32>> {
        self.structure.run_to(|state| state < self.expanded && self.structure.is_dead_end(state))
    }

    /// The states where each of `atoms` holds. They must not read inputs or the next state.
    fn label(&self, atoms: &[usize]) -> Result<Vec<FixedBitSet>, Stop> {
        match &self.origin {
            Origin::Kripke(kripke) => {
                Ok(atoms.iter().map(|&label| kripke.states_with(label)).collect())
            }
            Origin::Explored(explorer) => explorer.label(
                &atoms.iter().map(|&atom| self.subject.probe(atom).signal).collect::<Vec<_>>(),
            ),
        }
    }

    /// The formulas with each atom replaced by the states where it holds.
    pub fn labelled(
        &self,
        formulas: &[&Formula<usize>],
    ) -> Result<Vec<Formula<FixedBitSet>>, Stop> {
        let atoms: Vec<usize> =
            formulas.iter().flat_map(|formula| formula.atoms()).copied().collect();
        let mut labels = self.label(&atoms)?.into_iter();
        Ok(formulas
            .iter()
            .map(|formula| formula.map(|_| labels.next().unwrap_or_default()))
            .collect())
    }

    /// The run along `path`. `after` is a state to which its last step has to lead.
    pub fn run(
        &self,
        path: &[u32],
        loop_start: Option<usize>,
        after: Option<u32>,
    ) -> Result<Run, Stop> {
        let mut run = match &self.origin {
            Origin::Kripke(kripke) => kripke_run(kripke, path, None),
            Origin::Explored(explorer) => {
                let stimulus =
                    explorer.stimulus(path, loop_start.map(|start| path[start]).or(after), &[])?;
                stimulus.decode(self.subject.circuit(), self.subject.system())
            }
        };
        run.loop_start = loop_start;
        Ok(run)
    }

    /// A shortest run that breaks an invariant.
    pub fn run_against(&self, invariant: &Formula<usize>) -> Result<Option<Run>, Stop> {
        let explorer = match &self.origin {
            Origin::Explored(explorer) => explorer,
            Origin::Kripke(kripke) => {
                let path =
                    self.structure.run_to(|state| !kripke.satisfies(state as u32, invariant));
                return Ok(path.map(|path| kripke_run(kripke, &path, None)));
            }
        };
        let (subject, circuit) = (self.subject, self.subject.circuit());
        let on_steps = subject.needs_transition(invariant);
        let conditions =
            [!subject.signal(invariant), if on_steps { circuit.transition } else { Signal::TRUE }];
        let nearest = explorer.nearest(&conditions)?;
        let Some(path) = nearest.and_then(|target| self.structure.run_to(|state| state == target))
        else {
            return Ok(None);
        };
        let mut stimulus = explorer.stimulus(&path, None, &conditions)?;
        if invariant.atoms().any(|&atom| subject.probe(atom).reads_next) {
            stimulus.inputs.push(vec![false; circuit.input_count()]);
        } else if on_steps && !subject.system().is_total() {
            stimulus.continuation = Some(Box::new(stimulus.successor(circuit)));
        }
        Ok(Some(stimulus.decode(circuit, subject.system())))
    }
}
