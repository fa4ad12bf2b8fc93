//! The commands `sat` and `compare`.

use super::arguments;
use super::context::{Context, write_structure};
use super::outcome::Outcome;
use crate::commands::satisfy::SatOptions;
use crate::problem::formula::Formula;
use crate::runtime::error::Result;
use crate::runtime::files::STANDARD_STREAM;

impl Context<'_> {
    pub(super) fn sat(&self, mut arguments: arguments::Sat) -> Result<Outcome> {
        arguments.output.take_if(|path| path == STANDARD_STREAM);
        let formula = arguments.file.as_deref().map_or_else(
            || Ok(Formula::new(&arguments.formula.unwrap_or_default())),
            Formula::of_file,
        )?;
        let report = crate::commands::satisfy::sat(
            &formula,
            &SatOptions {
                robust: arguments.robust,
                states: arguments.states,
                spot_syntax: arguments.syntax.is_spot,
                solver: arguments.solver.solver,
                limits: self.limits.clone(),
            },
        )?;
        if let (Some(path), Some(model)) = (&arguments.output, &report.model) {
            write_structure(path, arguments.file.as_deref().as_slice(), model)?;
        }
        Ok(Outcome::Sat(report, arguments.output.is_some()))
    }

    pub(super) fn compare(&self, arguments: arguments::Compare) -> Result<Outcome> {
        let arguments::Compare { first, second, syntax, solver } = arguments;
        let [first, second] = [("first formula", first), ("second formula", second)]
            .map(|(origin, text)| Formula::written(origin, None, &text));
        let (spot_syntax, limits) = (syntax.is_spot, self.limits.clone());
        let options =
            SatOptions { spot_syntax, solver: solver.solver, limits, ..SatOptions::default() };
        Ok(Outcome::Compare(crate::commands::satisfy::compare(&first, &second, &options)?))
    }
}
