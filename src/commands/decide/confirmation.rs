//! Confirms the cheapest set on the model with those decisions taken, by its witness or by `check`.

use std::ops::RangeInclusive;
use std::time::Duration;

use kripkit_model::net::Parameter;
use kripkit_model::property::Goal;

use super::report::DecideOptions;
use crate::commands::check::{CheckOptions, check};
use crate::evidence::{Claim, replay, semantics};
use crate::problem::Problem;
use crate::problem::formula::Formula;
use crate::problem::model::{Body, Model};
use crate::problem::options::DeadEnds;
use crate::problem::run::Run;
use crate::report::result::Verdict;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;
use crate::synthesis::decisions::applied::{model_under, parameters_under};
use crate::synthesis::decisions::binding::Binding;

/// A confirmation may take this long, or ten times as long as the search took.
const LEAST_TIME: Duration = Duration::from_secs(10);
/// What it gets if the search has used up all the time.
const OVERTIME: Duration = Duration::from_millis(300);

/// A warning if `check` has no verdict, and an error if it disagrees. The search took `spent`.
pub(super) fn confirm(
    (model, property): (&Model, &Formula),
    (binding, set): (&Binding, &[usize]),
    witness: Option<&Run>,
    options: &DecideOptions,
    spent: Duration,
) -> Result<Option<Warning>> {
    let mut decided = model_under(model, binding, set);
    // The report warns of these already.
    decided.open_obligations = None;
    let mut parameters = parameters_under(binding, set);
    parameters.retain(|(name, _)| property.0.formula.text().contains(name.as_str()));
    if witness.is_some_and(|run| proves(run, (&decided, property), &parameters, options)) {
        return Ok(None);
    }
    // Values that leave a system no fair run would make anything hold, and `FALSE` too.
    let falsehood = matches!(model.body, Body::System(_)).then(|| Formula::ctl("FALSE"));
    let checking = CheckOptions {
        formulas: [property.clone()].into_iter().chain(falsehood).collect(),
        parameters,
        dead_ends: options.dead_ends,
        is_auxiliary: true,
        solver: options.solver,
        limits: match options.limits.check() {
            Ok(()) => options.limits.at_most(LEAST_TIME.max(10 * spent)),
            Err(_) => Limits::default().with_timeout(OVERTIME),
        },
        ..CheckOptions::default()
    };
    let results = match check(&decided, &checking) {
        Err(error) if error.is_limit() => return Ok(Some(unconfirmed(error.message()))),
        outcome => outcome?.properties,
    };
    let mut doubt = None;
    for (result, expected) in results.iter().zip([Verdict::Holds, Verdict::Fails]) {
        if result.verdict == Verdict::Unknown {
            doubt.get_or_insert_with(|| {
                unconfirmed(result.reason.as_deref().unwrap_or("no verdict"))
            });
        } else if result.verdict != expected {
            return Err(Error::internal("the decisions did not pass their check"));
        }
    }
    Ok(doubt)
}

/// Whether the run refutes the property's negation. In a net, which has one initial state, that
/// proves the property without a second search.
fn proves(
    run: &Run,
    (model, property): (&Model, &Formula),
    parameters: &[(String, RangeInclusive<i32>)],
    options: &DecideOptions,
) -> bool {
    if !matches!(model.body, Body::Net(_)) || options.dead_ends == Some(DeadEnds::Stop) {
        return false;
    }
    let parameter =
        |(name, range): &(String, RangeInclusive<i32>)| Parameter::new(name.clone(), range);
    let parameters: Vec<Parameter> = parameters.iter().map(parameter).collect();
    let (formulas, dead_ends) =
        (std::slice::from_ref(property), options.dead_ends.map(DeadEnds::internal));
    let Ok(problem) = Problem::bind(model, formulas, &parameters, dead_ends, &options.limits)
    else {
        return false;
    };
    let Goal::Formula(formula) = &problem.properties[0].1.goal else { return false };
    replay(&*semantics(&problem), run, Claim::Refutes(&formula.negated())).is_ok()
}

fn unconfirmed(reason: &str) -> Warning {
    let message = format!("a separate check of the cheapest decisions gave no verdict: {reason}");
    Warning { code: "unconfirmed", message }
}

#[cfg(test)]
mod tests {
    use kripkit_model::decisions::Decisions;
    use kripkit_model::net::NO_TRANSITION;
    use kripkit_model::source::Source;
    use kripkit_model::value::Value;

    use super::*;

    /// What becomes of the first decision, when it is claimed to be sufficient.
    fn claimed(name: &str, text: &str, settles: &str) -> Result<Option<Warning>> {
        let model = Model::parse(name, text, &Limits::default())?;
        let file = format!("[[decision]]\nname = 'd'\ncost = 1\n{settles}");
        let decisions = Decisions::read(&Source::decode("d.toml", file.as_bytes())?)?;
        let (binding, options) = (Binding::new(&model, &decisions.list)?, DecideOptions::default());
        confirm((&model, &Formula::ctl("AG p")), (&binding, &[0]), None, &options, Duration::ZERO)
    }

    #[test]
    fn a_run_of_a_net_proves_only_what_it_shows() {
        let text = "<pnml><net id='n' type='ptnet'><page id='g'><place id='a'><initialMarking><text>2</text></initialMarking></place></page></net></pnml>";
        let model = Model::parse("m.pnml", text, &Limits::default()).unwrap();
        let run =
            Run::new(vec![vec![Value::Integer(2), Value::Symbol(NO_TRANSITION.into())]], None);
        let shows = |formula: &str, least: RangeInclusive<i32>| {
            let parameters = [("least".to_owned(), least)];
            proves(&run, (&model, &Formula::ctl(formula)), &parameters, &DecideOptions::default())
        };
        assert!(shows("EF a >= least", 2..=2));
        assert!(!shows("EF a >= least", 3..=3) && !shows("EF a >= least", 2..=3));
        assert!(!shows("AF a >= least", 2..=2));
    }

    #[test]
    fn a_set_that_does_not_suffice_is_not_confirmed() {
        let system = "MODULE main FROZENVAR k : 0..2; DEFINE p := k = 1; INIT k < 2";
        let value = |value: u8| claimed("m.smv", system, &format!("set = {{ k = {value} }}"));
        assert!(matches!([value(0), value(1), value(2)], [Err(_), Ok(None), Err(_)]));
        let label = |text, value: bool| {
            claimed(
                "m.kripke",
                text,
                &format!("labels = [{{ state = 'a', atom = 'p', value = {value} }}]"),
            )
        };
        assert!(matches!(
            [label("a: p? -> a", true), label("a: p? -> a", false)],
            [Ok(None), Err(_)]
        ));
        assert_eq!(label("a: p? -> b\nb: p? -> a", true).unwrap().unwrap().code, "unconfirmed");
    }
}
