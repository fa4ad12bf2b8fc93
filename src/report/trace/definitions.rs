//! What a trace shows beside its variables: the model's DEFINEs, and expressions that were asked for.
//!
//! Their values are not stored. Each writer works out those that it needs, as it goes along the run.

use itertools::Itertools;
use kripkit_model::definitions::{Definition, Excerpt};
use kripkit_model::diagnostic::Result;
use kripkit_model::formula::Formula;
use kripkit_model::kripke::Kripke;
use kripkit_model::net::{Atom, Net, Sum};
use kripkit_model::property::{Goal, Kind, Property, PropertyText};
use kripkit_model::system::TransitionSystem;
use kripkit_model::term::{Sort, Term, TermId};
use kripkit_model::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Column;
use super::waveform::{CompactRun, Cursor};
use crate::evidence::evaluate;
use crate::logic::truth::Truth;
use crate::problem::model::{Body, Model};

/// Without `--show`, a table has at most this many DEFINEs.
const USUAL_ROWS: usize = 10;
/// Those that a property only depends on are added up to this many.
const INDIRECT_ROWS: usize = 4;

#[derive(Debug)]
pub(crate) struct Definitions {
    /// The model's DEFINEs, and then the expressions.
    pub(super) names: Vec<String>,
    pub(super) define_count: usize,
    source: Source,
}

#[derive(Debug)]
enum Source {
    System(Box<TransitionSystem>, Vec<TermId>),
    Net(Box<Net>, Vec<Quantity>),
    /// For the name of each state, the value of each expression.
    Kripke(FxHashMap<String, Vec<Option<Value>>>),
}

#[derive(Debug)]
enum Quantity {
    Tokens(Sum),
    Condition(Formula<Atom>),
}

impl Definitions {
    /// `None` if there is nothing to show.
    pub fn of(model: &Model, expressions: &[&str]) -> Result<Option<Self>> {
        let mut defines = match &model.body {
            Body::System(system) => system.defines(),
            Body::Kripke(_) | Body::Net(_) => Vec::new(),
        };
        if defines.is_empty() && expressions.is_empty() {
            return Ok(None);
        }
        let written = expressions
            .iter()
            .map(|text| crate::problem::formula::Formula::written("--show", None, text).0);
        let (written, define_count) = (written.collect_vec(), defines.len());
        let mut names = expressions.iter().map(|&text| text.to_owned()).collect();
        let source = match &model.body {
            Body::System(system) => {
                let mut system = system.clone();
                for expression in &written {
                    defines.extend(system.bind_expression(expression)?);
                }
                let terms = defines.iter().map(Definition::term).collect();
                names = defines.into_iter().map(|definition| definition.name).collect();
                Source::System(system, terms)
            }
            Body::Net(net) => {
                let quantities = written.iter().map(|expression| quantity(net, expression));
                Source::Net(net.clone(), quantities.try_collect()?)
            }
            Body::Kripke(kripke) => Source::Kripke(values_by_state(kripke, &written)?),
        };
        Ok(Some(Self { names, define_count, source }))
    }

    pub(super) fn is_of_kripke(&self) -> bool {
        matches!(self.source, Source::Kripke(_))
    }

    /// The signal that shows a variable of a circuit, such as the bus that it is a bit of.
    pub(super) fn showing(&self, variable: usize) -> Option<usize> {
        let Source::System(system, _) = &self.source else { return None };
        system.hardware.as_ref()?.shown_as.get(&variable).copied()
    }

    /// What the values of one look like. A set is text.
    pub(super) fn sort(&self, position: usize) -> Sort {
        match &self.source {
            Source::System(system, terms) => match system.terms.facts(terms[position]) {
                facts if facts.is_set => Sort::Other,
                facts => facts.sort,
            },
            Source::Net(_, quantities) if matches!(quantities[position], Quantity::Tokens(_)) => {
                Sort::Integer(i64::MIN, i64::MAX)
            }
            Source::Net(..) | Source::Kripke(_) => Sort::Boolean,
        }
    }

    /// The positions of those that read nothing but these columns.
    pub(super) fn available(&self, columns: &[Column]) -> Vec<usize> {
        let present: FxHashSet<&str> = columns.iter().map(|column| &*column.name).collect();
        let all_if = |is_readable: bool| (0..self.names.len()).filter(|_| is_readable).collect();
        let (system, roots) = match &self.source {
            Source::System(system, roots) => (system, roots),
            Source::Net(net, _) => {
                return all_if(net.places.iter().all(|place| present.contains(&**place)));
            }
            Source::Kripke(_) => return all_if(present.contains("state")),
        };
        if system.variables.iter().all(|variable| present.contains(&*variable.name)) {
            return all_if(true);
        }
        let mut is_known: Vec<bool> = Vec::new();
        for id in system.terms.ids() {
            is_known.push(match &system.terms[id] {
                Term::Variable(variable) | Term::Next(variable) => {
                    present.contains(&*system.variables[variable.index()].name)
                }
                term => term.operands().all(|operand| is_known[operand.index()]),
            });
        }
        roots.iter().positions(|root| is_known[root.index()]).collect()
    }

    /// The few that are worth a row: those that a formula names, and then the nearest that these
    /// are made of. Without a formula, the first that are no constants.
    pub(super) fn relevant(&self, formula: Option<&str>) -> Vec<usize> {
        let Source::System(system, terms) = &self.source else { return Vec::new() };
        let varies = |&position: &usize| system.terms.as_constant(terms[position]).is_none();
        let defines = 0..self.define_count;
        let Some(formula) = formula else {
            return defines.filter(varies).take(USUAL_ROWS).collect();
        };
        let words = names_in(formula);
        let named = defines.clone().filter(|&position| words.contains(&*self.names[position]));
        let mut rows = named.filter(varies).take(USUAL_ROWS).collect_vec();
        let parts = system.terms.subterms(rows.iter().map(|&row| terms[row]));
        let is_part = |&position: &usize| {
            parts.contains(&terms[position])
                && system.terms[terms[position]].operands().next().is_some()
                && rows.iter().all(|&row| terms[row] != terms[position])
        };
        let room = INDIRECT_ROWS.saturating_sub(rows.len());
        rows.extend(defines.filter(is_part).k_largest_by_key(room, |&position| terms[position]));
        rows.sort_unstable();
        rows
    }

    /// Follows a run with the definitions at some positions, which have to be available.
    pub(super) fn along<'a>(
        &'a self,
        positions: &'a [usize],
        columns: &[Column],
        run: &'a CompactRun,
    ) -> Evaluation<'a> {
        let by_name: FxHashMap<&str, usize> =
            columns.iter().map(|column| &*column.name).zip(0..).collect();
        let (read, compute): (Vec<usize>, Compute<'a>) = match &self.source {
            Source::System(system, terms) => {
                let roots = positions.iter().map(|&position| terms[position]).collect_vec();
                let excerpt = Excerpt::new(system, &roots);
                let read = excerpt.variables.iter().map(|&index| &*system.variables[index].name);
                let read = read.map(|name| by_name[name]).collect();
                (read, Box::new(move |now, next| excerpt.evaluate(now, next)))
            }
            Source::Net(net, quantities) => {
                let compute = |now: &[Value], _: Option<&[Value]>| {
                    let marking = now.iter().filter_map(Value::as_integer).collect_vec();
                    positions.iter().map(|&own| quantities[own].value(net, &marking)).collect()
                };
                (net.places.iter().map(|place| by_name[&**place]).collect(), Box::new(compute))
            }
            Source::Kripke(states) => {
                let compute = |now: &[Value], _: Option<&[Value]>| {
                    let values = states.get(&now[0].to_string());
                    positions.iter().map(|&position| values?[position].clone()).collect()
                };
                (vec![by_name["state"]], Box::new(compute))
            }
        };
        let reads_next = matches!(&self.source, Source::System(system, terms)
            if positions.iter().any(|&position| system.terms.facts(terms[position]).reads_next));
        let cursors = read.iter().map(|&column| run.waveforms[column].cursor()).collect();
        let now = read.iter().map(|&column| run.waveforms[column].at(0).clone()).collect();
        Evaluation { run, read, cursors, now, reads_next, compute, is_started: false }
    }
}

/// From the values that are read, now and in the next state.
type Compute<'a> = Box<dyn Fn(&[Value], Option<&[Value]>) -> Vec<Option<Value>> + 'a>;

pub(super) struct Evaluation<'a> {
    run: &'a CompactRun,
    /// Columns of the run, with a cursor and the latest value for each.
    read: Vec<usize>,
    cursors: Vec<Cursor<'a, Value>>,
    now: Vec<Value>,
    reads_next: bool,
    compute: Compute<'a>,
    is_started: bool,
}

impl Evaluation<'_> {
    /// The values at `step`, unless they are sure to be those of the step that was asked for before.
    pub fn advance(&mut self, step: usize) -> Option<Vec<Option<Value>>> {
        let mut is_new = !std::mem::replace(&mut self.is_started, true) || self.reads_next;
        for (cursor, value) in self.cursors.iter_mut().zip(&mut self.now) {
            if let Some(changed) = cursor.advance(step) {
                (*value, is_new) = (changed.clone(), true);
            }
        }
        let next = self.run.after(step).filter(|_| self.reads_next).map(|next| {
            self.read
                .iter()
                .map(|&column| self.run.waveforms[column].at(next).clone())
                .collect_vec()
        });
        is_new.then(|| (self.compute)(&self.now, next.as_deref()))
    }

    /// The number of variables that it reads.
    pub fn width(&self) -> usize {
        self.read.len()
    }
}

/// Every stretch of a formula's text that could be a name, with its subscripts or without them.
fn names_in(formula: &str) -> FxHashSet<&str> {
    let is_in_name = |letter: char| letter.is_alphanumeric() || "_$#-.[]\"".contains(letter);
    let words =
        formula.split(|letter| !is_in_name(letter)).map(|word| word.trim_start_matches('-'));
    let words = words.flat_map(|word| [Some(word), word.split_once('[').map(|parts| parts.1)]);
    words.flatten().flat_map(|word| [Some(word), word.strip_suffix(']')]).flatten().collect()
}

fn condition(written: &PropertyText, property: Property<usize>) -> Result<Formula<usize>> {
    match property.goal {
        Goal::Formula(formula) if formula.is_propositional() => Ok(formula),
        _ => {
            let error = written.formula.error("a temporal operator cannot stand here");
            Err(error.hint("--show takes expressions about one state"))
        }
    }
}

fn value_of<A>(condition: &Formula<A>, atom: impl Fn(&A) -> Option<bool>) -> Option<Value> {
    let truth =
        evaluate(condition, 1, None, |own, _| atom(own).map_or(Truth::Unknown, Truth::from));
    (truth != Truth::Unknown).then_some(Value::Boolean(truth == Truth::True))
}

fn values_by_state(
    kripke: &Kripke,
    written: &[PropertyText],
) -> Result<FxHashMap<String, Vec<Option<Value>>>> {
    let conditions = written.iter().zip(kripke.bind(written)?);
    let conditions: Vec<_> =
        conditions.map(|(text, bound)| condition(text, bound)).try_collect()?;
    let values = |(name, state): (&String, u32)| {
        let holds = |&atom: &usize| {
            let label = &kripke.labels[atom];
            let is_decided = label.undecided.binary_search(&state).is_err();
            is_decided.then(|| label.holds.binary_search(&state).is_ok())
        };
        (name.clone(), conditions.iter().map(|condition| value_of(condition, holds)).collect())
    };
    Ok(kripke.states.iter().zip(0..).map(values).collect())
}

/// A number of tokens if the text can be read as one, and otherwise a condition.
fn quantity(net: &Net, written: &PropertyText) -> Result<Quantity> {
    let as_sum = net.bind(&[PropertyText::new(Some(Kind::Bound), written.formula.clone())], &[]);
    if let Ok((_, atoms)) = &as_sum
        && let [(Atom::Compare(sum, _), _)] = &atoms[..]
    {
        return Ok(Quantity::Tokens(sum.clone()));
    }
    let (mut properties, atoms) =
        net.bind(std::slice::from_ref(written), &[]).map_err(|error| {
            // Of a misspelt place in a sum, the condition's error says only that it is no condition.
            as_sum.err().filter(|other| other.message.starts_with("unknown")).unwrap_or(error)
        })?;
    let formula = condition(written, properties.remove(0))?;
    Ok(Quantity::Condition(formula.map(|&atom| atoms[atom].0.clone())))
}

impl Quantity {
    fn value(&self, net: &Net, marking: &[i64]) -> Option<Value> {
        match self {
            Quantity::Tokens(sum) => sum.value(marking).try_into().ok().map(Value::Integer),
            Quantity::Condition(formula) => value_of(formula, |atom| atom.holds(net, marking)),
        }
    }
}
