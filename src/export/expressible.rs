//! What happens to a property that a format cannot express.

use kripkit_model::property::Property;

use super::options::ExportOptions;
use crate::problem::Problem;
use crate::runtime::error::{Error, Result, Warning};

/// Refuses or leaves out each property for which there is an `obstacle`.
pub(crate) fn keep_expressible(
    problem: &mut Problem<'_>,
    options: &ExportOptions,
    obstacle: impl Fn(&Problem<'_>, &Property<usize>) -> Option<String>,
) -> Result<()> {
    for (index, property) in std::mem::take(&mut problem.properties) {
        let Some(reason) = obstacle(problem, &property) else {
            problem.properties.push((index, property));
            continue;
        };
        let named = format!("property {index}, `{}`", property.text);
        if !options.skip_unsupported {
            return Err(Error::usage(
                format!("cannot export {named}: {reason}"),
                "pick another with --property, or leave such ones out with --skip-unsupported",
            ));
        }
        let message = format!("left out {named}: {reason}");
        problem.warnings.push(Warning { code: "skipped", message });
    }
    Ok(())
}
