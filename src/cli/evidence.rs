//! The files that `check` writes beside its verdicts.

use std::fs;
use std::path::Path;

use itertools::Itertools;
use kripkit_model::system::Layout;

use super::arguments;
use crate::cli::html::check_page;
use crate::commands::check::{CheckReport, WITNESS_CIRCUIT, certificate, witness};
use crate::problem::model::Model;
use crate::report::explain::Evidence;
use crate::report::result::PropertyResult;
use crate::report::trace::{Trace, write_vcd};
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::files::{has_extension, write_text, write_whole};
use crate::runtime::limits::Limits;

/// Writes those that were asked for, and adds a warning for whatever they lack. Their paths have
/// been checked against the inputs.
pub(super) fn write_evidence(
    model: &Model,
    wanted: &arguments::Evidence,
    limits: &Limits,
    report: &mut CheckReport,
) -> Result<()> {
    if let Some((path, layout)) = wanted.witness.as_ref().zip(model.layout()) {
        report.warnings.extend(write_witness(path, layout, &report.properties)?);
    }
    if let Some(path) = wanted.certificate.as_ref().filter(|path| is_circuit(path)) {
        report.warnings.extend(write_circuit(path, model, &report.properties)?);
    } else if let Some(path) = &wanted.certificate {
        let mut proofs = report.properties.iter().filter_map(|own| own.certificate.as_deref());
        match proofs.join("") {
            text if text.is_empty() => {
                let message = format!("there is no proof to certify, so {}", withhold(path)?);
                report.warnings.push(Warning { code: "no-certificate", message });
            }
            text => write_text(path, &[], &text)?,
        }
    }
    let runs = report.properties.iter().flat_map(named_runs).collect_vec();
    report.warnings.extend(write_waves(wanted.runs.vcd.as_deref(), &runs)?);
    let page = || check_page(model, report, &wanted.runs.shown(), limits);
    wanted.report.as_ref().map_or(Ok(()), |path| write_text(path, &[], &page()))
}

/// Removes a file that would pass for the result of this run. Says what became of the path.
fn withhold(path: &Path) -> Result<String> {
    let Some(target) = path.canonicalize().ok().filter(|target| target.is_file()) else {
        return Ok(format!("{} was not written", path.display()));
    };
    // A link may be `/dev/stdout`, and what that leads to is not ours to remove.
    if path.is_symlink() {
        return Ok(format!(
            "{} was not written, and still leads to {}",
            path.display(),
            target.display()
        ));
    }
    fs::remove_file(path).map_err(|error| Error::io("remove", path, &error))?;
    Ok(format!("{} was not written, and the earlier file was removed", path.display()))
}

/// Whether a certificate of that name is a witness circuit.
pub(super) fn is_circuit(path: &Path) -> bool {
    has_extension(path, "aig") || has_extension(path, "aag")
}

pub(super) fn write_circuit(
    path: &Path,
    model: &Model,
    results: &[PropertyResult],
) -> Result<Option<Warning>> {
    let message = match certificate(model, results) {
        Err(cause) => Some(format!("{cause}, so {}", withhold(path)?)),
        Ok(circuit) => {
            write_whole(path, &[], |output| {
                let written = circuit.write(
                    !has_extension(path, "aag"),
                    &[WITNESS_CIRCUIT.to_owned()],
                    output,
                );
                written.map_err(|error| Error::io("write", path, &error))
            })?;
            let has_justice = results.iter().any(|own| own.kind != "invariant");
            has_justice
                .then(|| format!("{} covers the bad states, and not justice", path.display()))
        }
    };
    Ok(message.map(|message| Warning { code: "no-certificate", message }))
}

pub(super) fn write_witness(
    path: &Path,
    layout: &Layout,
    results: &[PropertyResult],
) -> Result<Option<Warning>> {
    let warning = |message| Ok(Some(Warning { code: "witness-omitted", message }));
    let (stated, omitted): (Vec<_>, Vec<_>) = results.iter().partition(|own| own.fits_witness());
    let names = omitted.iter().map(|own| own.name.as_deref().unwrap_or_default()).join(", ");
    let cause = format!("there is no whole counterexample to {names}");
    if stated.is_empty() && !omitted.is_empty() {
        return warning(format!("{cause}, so {}", withhold(path)?));
    }
    if matches!(layout, Layout::Btor2(_)) && stated.iter().all(|own| own.trace.is_none()) {
        return warning(format!(
            "a BTOR2 witness states only counterexamples, so {}",
            withhold(path)?
        ));
    }
    let written = write_whole(path, &[], |output| {
        witness(layout, &stated, output).map_err(|error| {
            error.downcast().unwrap_or_else(|other| Error::io("write", path, &other))
        })
    });
    match written {
        Err(error) if error.is_limit() => {
            warning(format!("{}, so {}", error.message(), withhold(path)?))
        }
        Ok(()) if !omitted.is_empty() => {
            warning(format!("{cause}, so {} has no witness for that", path.display()))
        }
        other => other.map(|()| None),
    }
}

pub(super) fn named_runs(result: &PropertyResult) -> Vec<(String, &Trace)> {
    let name = result.name.clone().unwrap_or_else(|| format!("property{}", result.index));
    let paths = result.evidence.iter().flat_map(Evidence::paths);
    let paths = paths.chain(result.knowledge.iter().flat_map(|insight| &insight.alike)).zip(1..);
    let own = result.trace.iter().chain(&result.witness).map(|run| (name.clone(), run));
    own.chain(paths.map(|(path, number)| (format!("{name}_path{number}"), path))).collect()
}

/// Without a run the file is written all the same, so that none from an earlier check stays.
pub(super) fn write_waves(
    path: Option<&Path>,
    runs: &[(String, &Trace)],
) -> Result<Option<Warning>> {
    let Some(path) = path else { return Ok(None) };
    let stop = write_whole(path, &[], |output| {
        write_vcd(runs, output).map_err(|error| Error::io("write", path, &error))
    })?;
    let truncated = stop.map(|stop| Warning {
        code: "truncated",
        message: format!("{} lacks the last steps, because {stop}", path.display()),
    });
    Ok(truncated.or(runs.is_empty().then(|| Warning {
        code: "no-trace",
        message: format!("there is no run, so {} has no signals", path.display()),
    })))
}
