//! The agents of `--agent`, and what each sees.

use indexmap::IndexMap;

use super::CheckOptions;
use crate::problem::Problem;
use crate::problem::observation::{Observation, names_matching};
use crate::runtime::error::Error;

/// What each agent sees. Every agent of the properties has to be among them.
pub(super) fn agents(
    problem: &Problem<'_>,
    options: &CheckOptions,
) -> crate::runtime::error::Result<IndexMap<String, Observation>> {
    let mut agents = IndexMap::new();
    for (name, patterns) in &options.agents {
        let observation = Observation::new(problem, &names_matching(problem, patterns)?)?;
        if agents.insert(name.clone(), observation).is_some() {
            return Err(Error::usage(
                format!("the agent `{name}` is given twice"),
                "list all that it sees, between commas",
            ));
        }
    }
    let mut asked = problem
        .properties
        .iter()
        .filter_map(|entry| entry.1.knowledge())
        .flat_map(|knowing| &knowing.known)
        .peekable();
    if asked.peek().is_none() && !agents.is_empty() {
        return Err(Error::usage(
            "no property asks what an agent knows",
            "write `K[agent] f` in a formula",
        ));
    }
    match asked.find(|known| !agents.contains_key(&known.agent)) {
        None => Ok(agents),
        Some(known) => {
            let error = known.place.error(format!("unknown agent `{}`", known.agent));
            let error =
                error.hint(format!("say what it sees, with --agent {}=VARIABLES", known.agent));
            Err(error.suggest(&known.agent, agents.keys().map(String::as_str)).into())
        }
    }
}
