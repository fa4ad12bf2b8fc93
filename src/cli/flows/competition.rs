//! The command line of the Hardware Model Checking Competition.

use kripkit_model::system::Layout;

use crate::cli::arguments::Hwmcc;
use crate::cli::context::Context;
use crate::cli::evidence::{write_circuit, write_witness};
use crate::cli::outcome::Outcome;
use crate::commands::check::CheckOptions;
use crate::commands::design::{Scope, check_design};
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Result, Warning};

impl Context<'_> {
    pub(in crate::cli) fn hwmcc(&self, Hwmcc { benchmark, sat, unsat }: &Hwmcc) -> Result<Outcome> {
        self.refuse_json()?;
        let model = self.load(benchmark)?;
        let certify = matches!(model.layout(), Some(Layout::Aiger(_)));
        let plain = CheckOptions { limits: self.limits.clone(), ..CheckOptions::default() };
        let options = CheckOptions { certify, certifies_by_circuit: certify, ..plain.clone() };
        let mut results = check_design(&model, Scope::Safety, 0, &options)?;
        let has_failed = |result: &&PropertyResult| result.verdict == Verdict::Fails;
        if !results.iter().any(|own| has_failed(&own)) {
            results.extend(check_design(&model, Scope::Justice, 0, &plain)?);
        }
        let failure = results.iter().filter(has_failed).max_by_key(|own| own.fits_witness());
        let open = results.iter().find(|own| own.verdict != Verdict::Holds);
        let (answer, warning) = match (failure.zip(model.layout()), open) {
            (Some((failure, layout)), _) => {
                ("sat", write_witness(sat, layout, std::slice::from_ref(failure))?)
            }
            (None, Some(open)) => (
                "unknown",
                Some(Warning { code: "limit", message: open.reason.clone().unwrap_or_default() }),
            ),
            (None, None) if certify && results.len() == 1 => {
                ("unsat", write_circuit(unsat, &model, &results)?)
            }
            (None, None) => {
                let message = format!(
                    "only the bad states of AIGER have a certificate, so {} was not written",
                    unsat.display()
                );
                ("unsat", Some(Warning { code: "no-certificate", message }))
            }
        };
        Ok(Outcome::Text {
            text: format!("{answer}\n"),
            is_known: answer != "unknown",
            warnings: Vec::from_iter(warning),
        })
    }
}
