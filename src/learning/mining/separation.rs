//! A short formula that tells models apart, without listing their states: a rule that holds in the
//! positive ones and fails in a negative one, or the negation of one that does the reverse.

use std::cell::RefCell;

use fixedbitset::FixedBitSet;
use itertools::{Itertools, iproduct};
use kripkit_model::formula::Formula;
use kripkit_model::syntax::formula_text;

use super::cubes::CubeSearch;
use super::literals::Literals;
use super::observed::Observed;
use super::rule::{Condition, Consequent, Literal, Pattern, Rule, conjunction};
use super::sample::{Columns, HANDFUL, Sample, joined};
use super::space::{Exploration, OnStates, Range};
use super::vocabulary::{Bound, MOST_ATOMS, usable};
use crate::learning::atoms::{Atom, candidates};
use crate::problem::model::Model;
use crate::runtime::limits::{Limits, Stop};
use crate::solvers::Resources;
use crate::spaces::sets::Sampling;

/// See [`CubeSearch::widths`]. A pass with longer cubes is made only if the one before found nothing.
const PASSES: [&[usize]; 3] = [&[usize::MAX], &[usize::MAX, 400], &[usize::MAX, 400, 96, 40]];
const PATTERNS: [Pattern; 5] = [
    Pattern::Next,
    Pattern::Eventually,
    Pattern::Possibly,
    Pattern::PossiblyNext,
    Pattern::PossiblyAlways,
];
/// How often a search is repeated with the states that refuted its cubes, and how many it tries each time.
const MOST_ROUNDS: usize = 32;
const MOST_TRIES: usize = 16;
/// So many of the shortest cubes that no sampled state speaks for are tried on the negative's own sets.
const MOST_GUESSES: usize = 4000;

/// One hard fixed point gets only this share of the time that is left.
const SHARES: usize = 8;

/// One model, whatever its kind of sets.
trait Side {
    fn columns(&self) -> Columns;
    /// The sampled states where a consequent fails.
    fn failing(&self, then: &Consequent) -> Result<FixedBitSet, Stop>;
    /// Whether `AG (when -> then)` fails. The sample then learns where.
    fn violates(&self, when: &Condition, then: &Consequent) -> Result<bool, Stop>;
    fn satisfies(&self, formula: &Formula<usize>) -> Result<bool, Stop>;
    fn set_limits(&self, limits: &Limits);
}

struct Sampled<'a, S: Sampling> {
    observed: &'a Observed<'a, S>,
    sample: RefCell<Sample<'a, S>>,
    limits: RefCell<Limits>,
}

impl<S: Sampling> Side for Sampled<'_, S> {
    fn columns(&self) -> Columns {
        self.sample.borrow().columns.clone()
    }

    fn failing(&self, then: &Consequent) -> Result<FixedBitSet, Stop> {
        Ok(self
            .sample
            .borrow_mut()
            .representatives(&self.observed.failing(then, &self.limits.borrow())?))
    }

    fn violates(&self, when: &Condition, then: &Consequent) -> Result<bool, Stop> {
        let observed = self.observed;
        let (when, failing) =
            (observed.condition(when)?, observed.failing(then, &self.limits.borrow())?);
        let meets = observed.sets.meets(&when, &failing)?;
        if meets {
            self.sample.borrow_mut().add(&observed.sets.and(&when, &failing)?, HANDFUL);
        }
        Ok(meets)
    }

    fn satisfies(&self, formula: &Formula<usize>) -> Result<bool, Stop> {
        let states = formula.map(|&atom| self.observed.atoms[atom].clone());
        self.observed.satisfies(&states, &self.limits.borrow())
    }

    fn set_limits(&self, limits: &Limits) {
        self.observed.sets.set_limits(limits);
        self.limits.replace(limits.clone());
    }
}

/// Finds the states of one model after the other, and then searches.
struct Gathering<'a> {
    atoms: &'a [Atom],
    sides: &'a [&'a dyn Side],
    rest: &'a [&'a Model],
    positives: usize,
    resources: &'a Resources,
}

/// For each negative, a formula that fails in it and holds in the positives.
type Separators = Option<Vec<Formula<usize>>>;

impl Gathering<'_> {
    fn go_on(self) -> Result<Separators, Stop> {
        let (resources, limits) = (self.resources, &self.resources.limits);
        let Some(model) = self.rest.first() else { return self.search() };
        let Ok(Bound { mut problem, conditions }) = Bound::new(model, self.atoms, &[], limits)
        else {
            return Ok(None);
        };
        Exploration { conditions: &conditions, quantities: &[], resources }
            .run(&mut problem, self)?
            .unwrap_or(Ok(None))
    }

    fn search(self) -> Result<Separators, Stop> {
        let ((positives, negatives), literals) =
            (self.sides.split_at(self.positives), &Literals::all(self.atoms));
        let mut found: Vec<Formula<usize>> = Vec::new();
        for &negative in negatives {
            if found
                .iter()
                .map(|own| negative.satisfies(own))
                .process_results(|mut all| all.all(|own| own))?
            {
                let pair = Pair { positives, negative, literals, limits: &self.resources.limits };
                let Some(formula) = pair.separator()? else { return Ok(None) };
                found.push(formula);
            }
        }
        Ok(Some(found))
    }
}

impl OnStates for Gathering<'_> {
    type Output = Result<Separators, Stop>;

    fn run<S: Sampling>(self, observed: Observed<'_, S>, _: Vec<Range>) -> Self::Output {
        let (sample, limits) =
            (Sample::new(&observed)?.into(), self.resources.limits.clone().into());
        let own = Sampled { observed: &observed, sample, limits };
        Gathering { sides: &[self.sides, &[&own]].concat(), rest: &self.rest[1..], ..self }.go_on()
    }
}

struct Pair<'a> {
    positives: &'a [&'a dyn Side],
    negative: &'a dyn Side,
    literals: &'a Literals<'a>,
    limits: &'a Limits,
}

impl Pair<'_> {
    fn separates(&self, formula: &Formula<usize>) -> Result<bool, Stop> {
        let mut all = self.positives.iter().map(|side| side.satisfies(formula));
        Ok(!self.negative.satisfies(formula)?
            && all.find(|own| *own != Ok(true)).unwrap_or(Ok(true))?)
    }

    fn separator(&self) -> Result<Option<Formula<usize>>, Stop> {
        let never = Consequent::new(Pattern::Now, Condition::clause(&[]));
        for &literal in &self.literals.kept {
            let formula = Condition::from(literal).formula();
            if self.separates(&formula)? {
                return Ok(Some(formula));
            }
        }
        for (pass, widths) in PASSES.into_iter().enumerate() {
            let longer = PASSES.get(pass + 1).unwrap_or(&widths);
            let temporal = iproduct!(&self.literals.kept, PATTERNS)
                .map(|(&own, pattern)| (Consequent::new(pattern, own), widths));
            for (then, widths) in [(never.clone(), *longer)].into_iter().chain(temporal) {
                self.limits.check()?;
                let set_limits = |own: &Limits| {
                    self.positives
                        .iter()
                        .chain([&self.negative])
                        .for_each(|side| side.set_limits(own))
                };
                set_limits(&self.limits.share(SHARES));
                let found = self.either_way(&then, widths);
                set_limits(self.limits);
                if let Ok(Some(formula)) = found {
                    return Ok(Some(formula));
                }
            }
        }
        Ok(None)
    }

    fn either_way(
        &self,
        then: &Consequent,
        widths: &[usize],
    ) -> Result<Option<Formula<usize>>, Stop> {
        if widths.len() == 1 && self.separates(&then.formula())? {
            return Ok(Some(then.formula()));
        }
        match self.with_consequent(then, widths, false)? {
            None => self.with_consequent(then, widths, true),
            found => Ok(found),
        }
    }

    fn with_consequent(
        &self,
        then: &Consequent,
        widths: &[usize],
        is_negated: bool,
    ) -> Result<Option<Formula<usize>>, Stop> {
        let negative = [self.negative];
        let (holding, failing) = if is_negated {
            (&negative[..], self.positives[0])
        } else {
            (self.positives, self.negative)
        };
        for round in 0..MOST_ROUNDS {
            let cubes = self.cubes((holding, failing), then, widths, round == 0)?;
            let mut has_learnt = false;
            for cube in cubes {
                let when = Condition::cube(&cube);
                if !failing.violates(&when, then)? {
                    continue;
                }
                let refutes = holding
                    .iter()
                    .map(|side| side.violates(&when, then))
                    .process_results(|mut all| all.any(|own| own))?;
                let formula = match (is_negated, then.pattern) {
                    (true, Pattern::Now) => Consequent::new(Pattern::Possibly, when).formula(),
                    (true, _) => Rule { when: Some(when), then: then.clone() }.formula().negated(),
                    (false, _) => Rule { when: Some(when), then: then.clone() }.formula(),
                };
                if !refutes && self.separates(&formula)? {
                    return Ok(Some(formula));
                }
                has_learnt |= refutes;
            }
            if !has_learnt {
                break;
            }
        }
        Ok(None)
    }

    /// Antecedents that no sampled state of the `holding` models refutes, and one of the `failing` model
    /// does. A slip may show in few states, so with `guesses` there are some without such a state too.
    fn cubes(
        &self,
        (holding, failing): (&[&dyn Side], &dyn Side),
        then: &Consequent,
        widths: &[usize],
        guesses: bool,
    ) -> Result<Vec<Vec<Literal>>, Stop> {
        let sides = holding.iter().copied().chain([failing]).collect_vec();
        let members: Vec<FixedBitSet> =
            sides.iter().map(|side| side.failing(then)).try_collect()?;
        let [avoided, wanted] = [false, true].map(|is_wanted| {
            let parts = members.iter().enumerate().map(|(side, own)| {
                let is_kept = (side == holding.len()) == is_wanted;
                own.as_slice().iter().map(move |&block| if is_kept { block } else { 0 })
            });
            joined(parts)
        });
        if members[holding.len()].is_clear() {
            return Ok(Vec::new());
        } else if avoided.is_clear() {
            return Ok(vec![Vec::new()]);
        }
        let (columns, literals, limits) = (
            &Columns::joined(&sides.iter().map(|side| side.columns()).collect_vec()),
            self.literals,
            self.limits,
        );
        let search = CubeSearch {
            literals,
            columns,
            widths,
            avoided: &avoided,
            wanted: Some(&wanted),
            limits,
        };
        let shortest = |cubes: Vec<Vec<Literal>>, most: usize| {
            cubes.into_iter().sorted_by_key(Vec::len).take(most).collect_vec()
        };
        let mut cubes = shortest(search.run()?, MOST_TRIES);
        if guesses && cubes.is_empty() {
            let widths = &widths[..widths.len().min(1 + usize::from(then.pattern == Pattern::Now))];
            cubes = shortest(CubeSearch { wanted: None, widths, ..search }.run()?, MOST_GUESSES);
        }
        Ok(cubes)
    }
}

/// The text and the size of a formula that holds in the first `positives` of the models and in none of
/// the others, if one is found within the limits.
pub(crate) fn separator(
    models: &[&Model],
    positives: usize,
    resources: &Resources,
) -> Option<(String, usize)> {
    let offered = models
        .iter()
        .flat_map(|model| candidates(model))
        .sorted_by(|left, right| left.cost.total_cmp(&right.cost));
    let offered = offered.unique_by(|atom| atom.text.clone()).take(MOST_ATOMS).collect_vec();
    let atoms = models
        .iter()
        .try_fold(offered, |atoms, model| usable(model, &atoms, &resources.limits))
        .ok()?;
    let gathering = Gathering { atoms: &atoms, sides: &[], rest: models, positives, resources };
    let formula = conjunction(&gathering.go_on().ok()??)?;
    Some((formula_text(&formula, |&atom| atoms[atom].text.clone()), formula.ctl_size()))
}
