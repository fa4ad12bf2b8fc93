//! Sets of requirements: why they conflict, and which of them say nothing.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use kripkit_model::formula::{
    Connective, Formula as Dag, FormulaBuilder, Node, NodeId, Quantifier, Unary,
};
use kripkit_model::property::{Kind, PropertyText};
use kripkit_model::requirements::{Atoms, Declaration, read_file};
use kripkit_model::source::Source;
use kripkit_model::syntax::formula_text;

use super::deciding::Decider;
use super::report::{ImpossibleTrigger, Requirement, SatOptions, SatReport};
use crate::problem::formula::Formula;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::read_text;
use crate::solvers::minimise::minimise;

/// Formulas that are to hold together.
#[derive(Clone, Debug)]
pub struct Requirements {
    texts: Vec<PropertyText>,
    /// A file is split up only once the syntax of its formulas is known.
    file: Option<Arc<Source>>,
}

impl Requirements {
    /// They are named by their positions, unless they have names.
    pub fn new(formulas: Vec<Formula>) -> Self {
        Self { texts: formulas.into_iter().map(|own| own.0).collect(), file: None }
    }

    /// Reads a file with a requirement such as `name: G (a -> F b)` or a declaration such as
    /// `var n: 0..5` on each line, or with one formula over several lines.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { texts: Vec::new(), file: Some(read_text(path.as_ref())?) })
    }

    /// Like [`Self::load`], for contents that are in memory. `name` appears in messages.
    pub fn parse(name: &str, contents: impl AsRef<[u8]>) -> Result<Self> {
        Ok(Self { texts: Vec::new(), file: Some(Source::decode(name, contents.as_ref())?) })
    }

    fn split(&self, options: &SatOptions) -> Result<(Vec<PropertyText>, Vec<Declaration>)> {
        let listed = || Ok((self.texts.clone(), Vec::new()));
        Ok(self.file.as_ref().map_or_else(listed, |file| read_file(file, options.spot_syntax))?)
    }

    pub(crate) fn read(
        &self,
        atoms: &mut Atoms,
        declarations: &mut Vec<Declaration>,
        options: &SatOptions,
    ) -> Result<Vec<Dag<usize>>> {
        let (texts, own) = self.split(options)?;
        declarations.extend(own);
        if let Some(twin) =
            texts.iter().filter(|own| own.name.is_some()).duplicates_by(|own| &own.name).next()
        {
            return Err(twin
                .formula
                .error("an earlier requirement has the same name")
                .hint("rename one of them")
                .into());
        }
        let read = |text: &PropertyText| match atoms.read(text, options.spot_syntax)? {
            formula if options.finite && !formula.is_ltl() => Err(text
                .formula
                .error("--finite is for LTL")
                .hint("leave out the path quantifiers")
                .into()),
            formula => {
                Ok(if text.kind == Some(Kind::Invariant) { formula.globally() } else { formula })
            }
        };
        texts.iter().map(read).collect()
    }

    /// Adds to a verdict, unless there is only one formula without a name.
    pub(super) fn analyse(
        &self,
        decider: &mut Decider<'_>,
        formulas: &[Dag<usize>],
        report: &mut SatReport,
    ) -> Result<()> {
        let texts = self.split(decider.options)?.0;
        let Some(is_satisfiable) = report
            .satisfiable
            .filter(|_| texts.len() > 1 || texts.iter().any(|own| own.name.is_some()))
        else {
            return Ok(());
        };
        let name = |(position, text): (usize, &PropertyText)| match (&text.name, &self.file) {
            (Some(name), _) => name.clone(),
            (None, Some(_)) => format!("line {}", text.formula.line()),
            (None, None) => format!("[{position}]"),
        };
        let names = texts.iter().enumerate().map(name).collect_vec();
        let mut analysis = Analysis { decider, formulas, names: &names, doubt: None };
        if is_satisfiable {
            report.requirements =
                (0..formulas.len()).map(|own| analysis.examined(own)).try_collect()?;
            return Ok(());
        }
        let core = analysis.minimal(&(0..formulas.len()).collect_vec(), &[])?;
        report.conflict = core.into_iter().map(|own| analysis.entry(own)).collect();
        let warning = |why| Warning {
            code: "incomplete",
            message: format!("fewer requirements may conflict: {why}"),
        };
        report.warnings.extend(analysis.doubt.map(warning));
        Ok(())
    }
}

struct Analysis<'a, 'options> {
    decider: &'a mut Decider<'options>,
    formulas: &'a [Dag<usize>],
    names: &'a [String],
    /// Why some question since this was last taken has had no answer.
    doubt: Option<String>,
}

impl Analysis<'_, '_> {
    fn text(&self, formula: &Dag<usize>) -> String {
        formula_text(formula, |&atom| self.decider.written[atom].clone())
    }

    fn entry(&self, position: usize) -> Requirement {
        let (name, formula) = (self.names[position].clone(), self.text(&self.formulas[position]));
        Requirement {
            name,
            formula,
            follows_from: None,
            impossible_triggers: Vec::new(),
            reason: None,
        }
    }

    /// Whether some requirements are known to imply the `goal` or, without one, to conflict.
    fn imply(&mut self, premises: &[usize], goal: &[Dag<usize>]) -> Result<bool> {
        let holding = premises.iter().map(|&own| self.formulas[own].clone()).collect_vec();
        let answer = match self
            .decider
            .resources
            .limits
            .check()
            .map_err(Error::from)
            .and_then(|()| self.decider.decide(&holding, goal))
        {
            Err(error) if error.is_limit() => Err(error.message().to_owned()),
            other => other?,
        };
        Ok(answer.map_err(|reason| self.doubt = Some(reason)).is_ok_and(|model| model.is_none()))
    }

    fn minimal(&mut self, premises: &[usize], goal: &[Dag<usize>]) -> Result<Vec<usize>> {
        Ok(minimise(premises, |own| self.imply(own, goal))?.into_iter().sorted().collect())
    }

    /// The names of some of the premises that imply a formula, if they do.
    fn reasons(&mut self, premises: &[usize], goal: Dag<usize>) -> Result<Option<Vec<String>>> {
        let goal = &[goal];
        let core = self.imply(premises, goal)?.then(|| self.minimal(premises, goal)).transpose()?;
        Ok(core.map(|own| own.into_iter().map(|position| self.names[position].clone()).collect()))
    }

    fn examined(&mut self, position: usize) -> Result<Requirement> {
        let (formula, mut entry) = (&self.formulas[position], self.entry(position));
        let all = (0..self.formulas.len()).collect_vec();
        entry.follows_from =
            self.reasons(&[&all[..position], &all[position + 1..]].concat(), formula.clone())?;
        let mut impossible = Vec::new();
        for Trigger { condition, never, outer } in triggers(formula) {
            // What only follows an impossible trigger is no news.
            let because = (!outer.iter().any(|own| impossible.contains(own)))
                .then(|| self.reasons(&all, never));
            if let Some(because) = because.transpose()?.flatten() {
                impossible.push(condition);
                entry.impossible_triggers.push(ImpossibleTrigger {
                    trigger: self.text(&formula.below(condition)),
                    because,
                });
            }
        }
        Ok(Requirement { reason: self.doubt.take(), ..entry })
    }
}

/// The left side of an implication that has to hold.
struct Trigger {
    condition: NodeId,
    /// That it never holds where it would have an effect.
    never: Dag<usize>,
    /// The triggers of the implications around it.
    outer: Vec<NodeId>,
}

/// Those under `&`, `G`, `X`, `A` and other triggers, the outer ones first.
fn triggers(formula: &Dag<usize>) -> Vec<Trigger> {
    // Each subformula comes with the operators above it, the outermost first.
    let (mut pending, mut found) =
        (std::collections::VecDeque::from([(formula.root(), Vec::new())]), Vec::new());
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some((id, above)) = pending.pop_front() {
        let below = [&above[..], &[id]].concat();
        match formula[id] {
            _ if !seen.insert(id) => {}
            Node::Connective(Connective::And, left, right) => {
                pending.extend([(left, above.clone()), (right, above)])
            }
            Node::Unary(Unary::Globally | Unary::Next, _, body)
            | Node::Path(Quantifier::All, body) => pending.push_back((body, below)),
            Node::Connective(Connective::Implies, condition, body) => {
                let mut builder = FormulaBuilder::default();
                let copies = builder.copies(formula);
                let mut never = builder.add(Node::Not(copies[condition.index()]));
                let mut outer = Vec::new();
                for &operator in above.iter().rev() {
                    never = builder.add(match formula[operator] {
                        Node::Connective(connective, premise, _) => {
                            outer.push(premise);
                            Node::Connective(connective, copies[premise.index()], never)
                        }
                        ref other => other.map(|&atom| atom, |_| never),
                    });
                }
                found.push(Trigger { condition, never: builder.finish(never), outer });
                pending.push_back((body, below));
            }
            _ => {}
        }
    }
    found
}
