//! Temporal-logic queries, after Chan: the strongest conditions that fill a hole in a formula, or the
//! weakest where the hole stands under a negation.

use itertools::Itertools;
use kripkit_model::formula::Formula as Dag;

use super::axioms::Axioms;
use super::hole::Query;
use super::kind::RuleKind;
use super::literals::Literals;
use super::observed::Observed;
use super::request::{Mined, Request, Statement};
use super::rule::{Condition, Literal};
use super::sample::Sample;
use super::search::Depth;
use super::space::{Exploration, OnStates, Range, bounds};
use super::vocabulary::{Bound, vocabulary};
use super::wording::Wording;
use crate::learning::atoms::Vocabulary;
use crate::runtime::error::Error;
use crate::runtime::limits::{Limits, Stop};
use crate::spaces::sets::Sampling;

/// How many answers are given, unless all are asked for.
const FEW: usize = 10;
/// How many of the cheapest literals are paired in a disjunction.
const PAIRED: usize = 48;

pub(crate) fn answer(request: &Request<'_>, text: &str) -> Result<Mined, Error> {
    let (mut warnings, limits) = (Vec::new(), &request.resources.limits);
    let vocabulary = &vocabulary(request.model, request.about, &mut warnings, limits)?.0;
    let (_, mut bound) = Query::bind(request.model, text, &vocabulary.atoms, limits)?;
    let (Bound { problem, conditions }, resources) = (&mut bound, &request.exploring());
    let exploration = Exploration { conditions, quantities: &vocabulary.quantities, resources };
    let reason = match exploration.run(problem, Answering { request, text, vocabulary }) {
        Ok(Some(answers)) => return Ok(Mined { warnings, ..answers? }),
        Ok(None) => "a query needs a model with finitely many states".to_owned(),
        Err(stop) => {
            format!("a query needs all reachable states, and {stop}; --about keeps to fewer")
        }
    };
    Ok(Mined { warnings, reason: Some(reason), ..Mined::default() })
}

struct Answering<'a> {
    request: &'a Request<'a>,
    text: &'a str,
    vocabulary: &'a Vocabulary,
}

impl OnStates for Answering<'_> {
    type Output = Result<Mined, Error>;

    fn run<S: Sampling>(
        self,
        mut observed: Observed<'_, S>,
        ranges: Vec<Range>,
    ) -> Result<Mined, Error> {
        let Self { request, text, vocabulary } = self;
        observed.sets.set_limits(&request.searching);
        if observed.is_empty(&observed.states)? {
            return Err(request.no_run());
        }
        let written = observed.atoms.split_off(vocabulary.atoms.len());
        let atoms = &[vocabulary.atoms.clone(), bounds(&vocabulary.quantities, &ranges)].concat();
        observed.atoms.resize(atoms.len(), observed.sets.constant(true));
        let (query, bound) = &Query::bind(request.model, text, atoms, &request.resources.limits)?;
        let axioms = request.axioms(bound, &ranges);
        let literals = &Literals::new(atoms, &observed, &mut Sample::new(&observed)?)?;
        let (observed, limits) = (&observed, &request.searching);
        let mut search =
            Search { query, observed, written, literals, axioms, limits, found: Vec::new() };
        let lack = match (search.fits(&Condition::clause(&[]))?, search.fits(&Condition::TRUE)?) {
            (true, _) => Some("the query holds whatever fills the hole"),
            (_, false) => Some("the query fails whatever fills the hole"),
            _ => None,
        };
        let longest = if request.depth() == Depth::Deep { 6 } else { 3 };
        let stop = lack.map_or_else(|| search.run(longest).err(), |_| None);
        let cost = |own: &Condition| {
            own.literals().map(|literal| literals.cost(literal) + 1.0).sum::<f32>()
        };
        let best = search
            .found
            .iter()
            .map(|own| &own.0)
            .sorted_by(|left, right| cost(left).total_cmp(&cost(right)));
        let statements = best
            .map(|own| search.statement(own))
            .take(if request.lists_all { usize::MAX } else { FEW })
            .collect_vec();
        let lack = lack
            .unwrap_or("no short condition fills the hole, except those that would in any model");
        Ok(Mined {
            chosen: statements.len().min(FEW),
            proved: search.found.len(),
            warnings: Vec::new(),
            is_complete: stop.is_none(),
            reason: stop
                .map(|stop| stop.to_string())
                .or(statements.is_empty().then(|| lack.to_owned())),
            statements,
        })
    }
}

/// It always looks for the strongest conditions. Under a negation, the hole gets their negations.
struct Search<'a, S: Sampling> {
    query: &'a Query,
    observed: &'a Observed<'a, S>,
    /// The states of the query's own atoms.
    written: Vec<S::Set>,
    literals: &'a Literals<'a>,
    axioms: Axioms,
    limits: &'a Limits,
    /// With their reachable states, of which none include another's.
    found: Vec<(Condition, S::Set)>,
}

impl<S: Sampling> Search<'_, S> {
    fn filled(&self, condition: &Condition) -> Dag<usize> {
        let own = condition.formula();
        self.query.filled(&if self.query.is_negative { own.negated() } else { own })
    }

    fn fits(&self, condition: &Condition) -> Result<bool, Stop> {
        let atoms = &self.observed.atoms;
        let states = |&atom: &usize| {
            atoms.get(atom).unwrap_or_else(|| &self.written[atom - atoms.len()]).clone()
        };
        self.observed.satisfies(&self.filled(condition).map(states), self.limits)
    }

    fn states(&self, condition: &Condition) -> Result<S::Set, Stop> {
        self.observed.sets.and(&self.observed.states, &self.observed.condition(condition)?)
    }

    fn is_within(&self, inner: &S::Set, outer: &S::Set) -> Result<bool, Stop> {
        Ok(!self.observed.sets.meets(inner, &self.observed.sets.complement(outer))?)
    }

    fn is_known(&self, states: &S::Set) -> Result<bool, Stop> {
        self.found
            .iter()
            .map(|own| self.is_within(&own.1, states))
            .process_results(|mut all| all.any(|own| own))
    }

    /// Keeps a condition that fits, unless one that is as strong is known, or it would fit in any model.
    fn offer(&mut self, condition: Condition) -> Result<(), Stop> {
        let states = self.states(&condition)?;
        if self.is_known(&states)? || self.axioms.is_valid(&self.filled(&condition))? {
            return Ok(());
        }
        let mut is_weaker = Vec::new();
        for (_, known) in &self.found {
            is_weaker.push(self.is_within(&states, known)?);
        }
        let mut flags = is_weaker.into_iter();
        self.found.retain(|_| flags.next() == Some(false));
        self.found.push((condition, states));
        Ok(())
    }

    fn run(&mut self, longest: usize) -> Result<(), Stop> {
        let mut fitting = Vec::new();
        for &literal in &self.literals.kept {
            if self.fits(&literal.into())? {
                fitting.push(literal);
                self.offer(literal.into())?;
            }
        }
        for seed in self.found.iter().filter_map(|own| own.0.literal()).collect_vec() {
            self.strengthen(seed, &fitting, longest)?;
        }
        self.value_sets()?;
        let (mut invariants, others) = (
            Vec::new(),
            self.literals.cheapest(PAIRED).iter().filter(|own| !fitting.contains(own)),
        );
        for (&left, &right) in others
            .tuple_combinations::<(_, _)>()
            .filter(|pair| !self.literals.share_subject(*pair.0, *pair.1))
        {
            let clause = Condition::clause(&[left, right]);
            let states = self.states(&clause)?;
            if self.is_within(&self.observed.states, &states)? {
                invariants.push(clause);
            } else if !self.is_known(&states)? && self.fits(&clause)? {
                self.offer(clause)?;
            }
        }
        // Where only what holds in every reachable state fits, as in `AG ?`, the invariants are the answer.
        if self.found.is_empty() {
            // The bounds are the last atoms, and say most.
            let constants = self.literals.absent.iter().sorted().rev().map(|&own| (!own).into());
            let mut given = Vec::new();
            for invariant in constants.chain(invariants).collect::<Vec<Condition>>() {
                let own = self.axioms.condition(&invariant)[0];
                if self.axioms.is_possible(&[&given[..], &[!own]].concat())? {
                    given.push(own);
                    self.found.push((invariant, self.observed.states.clone()));
                }
            }
        }
        Ok(())
    }

    /// Adds each literal that leaves fewer states and still fits.
    fn strengthen(
        &mut self,
        seed: Literal,
        fitting: &[Literal],
        longest: usize,
    ) -> Result<(), Stop> {
        let mut cube = vec![seed];
        for &literal in fitting {
            let (states, longer) =
                (self.states(&Condition::cube(&cube))?, [&cube[..], &[literal]].concat());
            if cube.len() < longest
                && !self.is_within(&states, &self.observed.literal(literal))?
                && self.fits(&Condition::cube(&longer))?
            {
                cube = longer;
            }
        }
        for literal in cube.clone() {
            let rest = cube.iter().copied().filter(|&own| own != literal).collect_vec();
            if self.is_within(
                &self.states(&Condition::cube(&rest))?,
                &self.observed.literal(literal),
            )? {
                cube = rest;
            }
        }
        self.offer(Condition::cube(&cube))
    }

    /// For each variable, a least set of its values that fits.
    fn value_sets(&mut self) -> Result<(), Stop> {
        let wording = Wording(self.literals.atoms);
        let named = self.literals.kept.iter().filter_map(|&own| Some((wording.valued(own)?, own)));
        for (_, all) in named.into_group_map().into_iter().sorted() {
            let mut values = all.iter().copied().sorted().collect_vec();
            for &value in &all {
                let rest = values.iter().copied().filter(|&own| own != value).collect_vec();
                if self.fits(&Condition::clause(&rest))? {
                    values = rest;
                }
            }
            if values.len() < all.len() {
                self.offer(Condition::clause(&values))?;
            }
        }
        Ok(())
    }

    fn statement(&self, strongest: &Condition) -> Statement {
        let wording = Wording(self.literals.atoms);
        let opposites = strongest.literals().map(|own| self.literals.opposite(own)).collect_vec();
        let own = match (self.query.is_negative, strongest.0.len()) {
            (false, _) => strongest.clone(),
            (true, 1) => Condition::cube(&opposites),
            (true, _) => Condition::clause(&opposites),
        };
        Statement {
            exercised: None,
            instances: vec![self.query.text(&wording.operand(&own))],
            size: self.query.filled(&own.formula()).ctl_size(),
            kind: RuleKind::Answer,
            reading: format!("The hole says that {}.", wording.clause_in_english(&own)),
            is_implied: false,
        }
    }
}
