//! The atoms to observe when none are given: the most telling first, and then ever more of them.

use std::collections::VecDeque;
use std::time::Duration;

use indexmap::IndexSet;
use itertools::Itertools;
use kripkit_model::syntax::quote_if_needed;
use kripkit_model::value::Domain;
use rustc_hash::FxHashMap;

use super::observe::{Observations, conditions};
use super::spelling_out::{SpelledOut, spelled_out};
use crate::learning::atoms::{Atom, Form, candidates};
use crate::problem::Problem;
use crate::problem::model::{Body, Model};
use crate::runtime::error::{Error, Result, Warning};
use crate::solvers::Resources;

/// A number with at most this many values is observed from the start.
const SMALL_DOMAIN: u64 = 8;
/// Dearer candidates, which mostly relate two variables, get a stage of their own.
const CHEAP: f32 = 3.0;
/// How many of a wide value's lowest bits the last stages observe.
const BITS: [usize; 3] = [2, 8, usize::MAX];
/// The most tokens in a place that are counted.
const MOST_TOKENS: usize = 1024;
/// Without a time limit, how long it may take to build structures that can be done without.
const PATIENCE: Duration = Duration::from_secs(20);

pub(crate) struct Stages<'a> {
    models: &'a [&'a Model],
    resources: &'a Resources,
    /// The atoms that each further stage adds.
    pending: VecDeque<Vec<String>>,
    /// Those of the last stage that was built.
    atoms: IndexSet<String>,
    /// Those that some model does not have.
    unshared: IndexSet<String>,
    names: Vec<SpelledOut>,
    /// For each place that may hold more, the most tokens that an atom asks for.
    thresholds: Vec<(String, usize)>,
    /// The atoms were given, or they are all the labels of Kripke structures.
    is_fixed: bool,
    is_stuck: bool,
}

/// 0 for Booleans, values of small variables and marked places; 1 for definitions.
fn stage_of(atom: &Atom, model: &Model, domains: &FxHashMap<&str, &Domain>) -> usize {
    let domain = atom.subject().and_then(|subject| domains.get(subject.name.as_str()));
    match (&model.body, atom.form, domain) {
        (Body::Kripke(_), ..) => 1,
        (Body::Net(_), ..) if atom.predicate == (">=", "1".to_owned()) => 0,
        (
            Body::System(_),
            Form::Flag | Form::Value,
            Some(Domain::Boolean | Domain::Enumeration(_)),
        ) => 0,
        (Body::System(_), Form::Value, Some(Domain::Range(low, high)))
            if high.abs_diff(*low) < SMALL_DOMAIN =>
        {
            0
        }
        (Body::System(_), Form::Flag, None) => 1,
        (Body::System(_), Form::Value, None) if atom.cost <= CHEAP / 2.0 => 1,
        _ => 2 + usize::from(atom.cost > CHEAP),
    }
}

impl<'a> Stages<'a> {
    /// With some `given` atoms, those are the only stage.
    pub fn new(
        models: &'a [&'a Model],
        given: &[String],
        resources: &'a Resources,
    ) -> Result<Self> {
        models.iter().try_for_each(|model| model.require_finite())?;
        let is_fixed =
            !given.is_empty() || models.iter().all(|model| matches!(model.body, Body::Kripke(_)));
        let (pending, atoms, unshared, names, thresholds) = Default::default();
        let mut stages = Self {
            models,
            resources,
            pending,
            atoms,
            unshared,
            names,
            thresholds,
            is_fixed,
            is_stuck: false,
        };
        if is_fixed {
            let labels = || labels(models).sorted().dedup().map(quote_if_needed).collect();
            stages.pending.push_back(if given.is_empty() { labels() } else { given.to_vec() });
            return Ok(stages);
        }
        stages.pending.resize(4, Vec::new());
        for model in models {
            let variables =
                if let Body::System(system) = &model.body { &system.variables[..] } else { &[] };
            let domains = variables.iter().map(|own| (own.name.as_str(), &own.domain)).collect();
            for atom in candidates(model) {
                stages.pending[stage_of(&atom, model, &domains)].push(atom.text);
            }
            if let Body::Net(net) = &model.body {
                stages
                    .thresholds
                    .extend(net.places.iter().map(|place| (quote_if_needed(place), 1)));
            }
        }
        stages.thresholds = stages.thresholds.into_iter().unique().collect();
        stages.names = spelled_out(models);
        stages.pending.extend(
            BITS.map(|bits| stages.names.iter().flat_map(|own| own.atoms(bits)).cloned().collect()),
        );
        Ok(stages)
    }

    /// The atoms so far, and those of the new ones that every model has.
    fn extended(
        &mut self,
        known: &IndexSet<String>,
        new: Vec<String>,
        is_first: bool,
    ) -> Result<IndexSet<String>> {
        let is_new = |text: &String| !known.contains(text) && !self.unshared.contains(text);
        let mut new = new.into_iter().filter(is_new).unique().collect_vec();
        // A Kripke structure need not list the labels that no state has.
        for model in
            self.models.iter().filter(|own| !is_first || !matches!(own.body, Body::Kripke(_)))
        {
            let mut pending = vec![&new[..]];
            while let Some(texts) = pending.pop().filter(|texts| !texts.is_empty()) {
                self.resources.limits.check()?;
                match Problem::new(model, &conditions(texts), None, &self.resources.limits) {
                    Ok(_) => {}
                    Err(error) if error.is_limit() => return Err(error),
                    Err(_) if texts.len() == 1 => self.unshared.extend(texts.to_vec()),
                    Err(_) => pending.extend(texts.chunks(texts.len().div_ceil(2)).rev()),
                }
            }
            new.retain(|text| !self.unshared.contains(text));
        }
        Ok(known.iter().cloned().chain(new).collect())
    }

    /// `None` if the structures are too large. Unless it `insists`, it takes half of the time at most.
    fn build(&mut self, atoms: IndexSet<String>, insists: bool) -> Result<Option<Observations>> {
        let whole = &self.resources.limits;
        let limits = match (insists, whole.has_deadline()) {
            (true, _) => whole.clone(),
            (false, true) => whole.share(2),
            (false, false) => whole.at_most(PATIENCE),
        };
        let (texts, resources) =
            (atoms.iter().cloned().collect_vec(), Resources { limits, ..*self.resources });
        let built =
            match Observations::of(self.models, &texts, (!self.is_fixed, insists), &resources) {
                Err(error) if error.is_limit() && !insists && whole.check().is_ok() => None,
                built => built?,
            };
        self.is_stuck |= built.is_none();
        if built.is_some() {
            self.atoms = atoms;
        }
        Ok(built)
    }

    /// Over the variables and definitions or, if that is too much, over the variables alone.
    pub fn first(&mut self, insists: bool) -> Result<Option<Observations>> {
        let variables = self.pending.pop_front().unwrap_or_default();
        if self.is_fixed {
            return self.build(variables.into_iter().collect(), insists);
        }
        let variables = self.extended(&IndexSet::new(), variables, true)?;
        let (mut all, mut dropped) = (variables.clone(), None);
        while let Some(new) = self.pending.pop_front() {
            all = self.extended(&all, new, false)?;
            dropped.get_or_insert_with(|| self.unshared.iter().join(", "));
            if !all.is_empty() {
                break;
            }
        }
        if all.is_empty() {
            let message = "the models have no variable or definition in common to observe";
            return Err(Error::usage(message, "name some conditions with --atoms"));
        }
        let has_fallback = !variables.is_empty() && variables.len() < all.len();
        let (mut built, mut remarks) = (self.build(all, insists && !has_fallback)?, Vec::new());
        if built.is_none() && has_fallback {
            built = self.build(variables, insists)?;
            remarks.push(
                "the definitions are not observed, since they would take too many states"
                    .to_owned(),
            );
        }
        let dropped = dropped.filter(|list| !list.is_empty());
        remarks.extend(dropped.map(|list| {
            format!("these are not observed, since not every model defines them: {list}")
        }));
        let warnings = remarks.into_iter().map(|message| Warning { code: "atoms", message });
        Ok(built.map(|mut own| {
            own.warnings.extend(warnings);
            own
        }))
    }

    /// For a command that does not widen.
    pub fn only_first(
        models: &[&Model],
        given: &[String],
        resources: &Resources,
    ) -> Result<Observations> {
        let built = Stages::new(models, given, resources)?.first(true)?;
        built.ok_or_else(|| Error::internal("a search gave up that was to insist"))
    }

    pub fn may_widen(&self) -> bool {
        let is_new = |text: &String| !self.atoms.contains(text) && !self.unshared.contains(text);
        !self.is_stuck
            && (self.pending.iter().flatten().any(is_new)
                || self.thresholds.iter().any(|own| own.1 < MOST_TOKENS))
    }

    /// The next stage after `last` that has more atoms, if there is one and it can be built.
    pub fn wider(&mut self, last: &Observations) -> Result<Option<Observations>> {
        // A place is known once no marking reaches its highest threshold.
        self.thresholds.retain(|(place, most)| {
            let atom = self.atoms.get_index_of(&format!("{place} >= {most}"));
            atom.is_some_and(|atom| last.structures.iter().any(|own| !own.labels[atom].is_clear()))
        });
        let known = self.atoms.clone();
        while self.may_widen() {
            let new = self.pending.pop_front().unwrap_or_else(|| self.more_tokens());
            let atoms = self.extended(&known, new, false)?;
            if atoms.len() > known.len() {
                return self.build(atoms, false);
            }
        }
        Ok(None)
    }

    fn more_tokens(&mut self) -> Vec<String> {
        let mut atoms = Vec::new();
        for (place, most) in self.thresholds.iter_mut().filter(|own| own.1 < MOST_TOKENS) {
            atoms.extend((*most + 1..=2 * *most).map(|count| format!("{place} >= {count}")));
            *most *= 2;
        }
        atoms
    }

    /// What all models have, and the atoms so far do not determine. [`Self::wider`] has to come first.
    pub fn left_out(&self) -> Vec<&str> {
        let names = self.names.iter().filter(|own| !own.is_determined(&self.atoms, &self.unshared));
        names
            .map(|own| own.name.as_str())
            .chain(self.thresholds.iter().map(|own| own.0.as_str()))
            .collect()
    }
}

/// Those of the Kripke structures.
fn labels<'a>(models: &'a [&'a Model]) -> impl Iterator<Item = &'a str> {
    let own = |model: &&'a Model| {
        if let Body::Kripke(kripke) = &model.body { Some(kripke.labels.keys()) } else { None }
    };
    models.iter().filter_map(own).flatten().map(String::as_str)
}
