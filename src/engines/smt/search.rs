//! Bounded model checking through SMT.

use kripkit_encodings::first_order::{Search, Skeleton};
use kripkit_model::formula::Formula;
use kripkit_model::term::TermId;

use super::Setting;
use crate::engines::bmc::Found;
use crate::problem::Continuation;
use crate::problem::run::Run;
use crate::solvers::smt::Halt;

/// A counterexample to LTL, or to `G` of an invariant.
pub(crate) struct Sought<'a> {
    pub formula: &'a Formula<TermId>,
    pub is_invariant: bool,
    /// With `FairRun`, only lassos are given.
    pub continuation: Continuation,
}

/// Always starts at bound 0, since what the solver learns there is what makes later bounds easy.
pub(crate) fn search(
    setting: &Setting<'_>,
    sought: &Sought<'_>,
    bound: usize,
    found: &mut Found<Run>,
) -> Result<(), Halt> {
    let skeleton = Skeleton::of(&setting.relations.system, sought.formula);
    let skeleton = if sought.is_invariant { skeleton.unfair() } else { skeleton };
    let (mut session, mut encoding) =
        (setting.start()?, Search::new(&skeleton, !sought.is_invariant));
    for step in 0..=bound {
        setting.limits.check()?;
        let [end, looped, left] = encoding.extend(&mut session.script);
        setting.limits.announce(format!("searching at bound {step}"));
        let mut assumptions = vec![end];
        assumptions.extend((sought.continuation != Continuation::Nothing).then_some(left));
        let is_open = sought.continuation == Continuation::FairRun;
        if is_open && found.unsettled.is_none() && session.is_possible(&assumptions)? {
            found.unsettled = Some(step);
        }
        assumptions.extend(is_open.then_some(looped));
        if is_open && found.unsettled.is_none() || !session.is_possible(&assumptions)? {
            found.cleared = if found.unsettled.is_none() { Some(step) } else { found.cleared };
            if sought.is_invariant && sought.continuation == Continuation::Nothing {
                session.script.assert(format_args!("(not {})", assumptions[0]));
            }
            continue;
        }
        let loop_start =
            session.solver.truths(&encoding.loop_starts())?.into_iter().position(|starts| starts);
        let has_continuation = loop_start.is_some() || sought.continuation != Continuation::Nothing;
        let mut steps = session.first_steps(step + 1 + usize::from(has_continuation))?;
        let rest = Run { steps: steps.split_off(step + 1), ..Run::default() };
        let continuation = (has_continuation && loop_start.is_none()).then(|| rest.into());
        found.counterexample = Some(Run { steps, loop_start, continuation });
        found.unsettled.take_if(|unsettled| *unsettled == step);
        break;
    }
    Ok(())
}
