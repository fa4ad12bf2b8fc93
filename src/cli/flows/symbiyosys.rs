//! Stands in for the engines that SymbiYosys calls.
//!
//! For a bounded search, SymbiYosys reads "no counterexample" as a pass. So a search that ends early is
//! an error here, and prints no verdict.

use std::io::{self, Write};
use std::path::Path;

use kripkit_model::system::Layout;

use crate::cli::arguments::{Sby, SbyEngine};
use crate::cli::context::Context;
use crate::cli::outcome::Outcome;
use crate::commands::check::{CheckOptions, witness};
use crate::commands::design::{Scope, check_design};
use crate::problem::options::Engine;
use crate::report::result::{PropertyResult, Verdict};
use crate::runtime::error::{Error, Result};

/// What an engine's own arguments ask for.
struct Request<'a> {
    path: &'a Path,
    scope: Scope,
    bound: Option<usize>,
    skipped: usize,
}

impl<'a> Request<'a> {
    fn parse(Sby { engine, arguments }: &'a Sby) -> Result<Self> {
        let refusal = |message: String| {
            Error::usage(message, "the manual's page on hardware lists what each engine takes")
        };
        let Some((path, flags)) = arguments.split_last() else {
            return Err(refusal("no design is given".to_owned()));
        };
        let mut request =
            Self { path: Path::new(path), scope: Scope::Safety, bound: None, skipped: 0 };
        let mut flags = flags.iter().map(String::as_str);
        let number = |flag: &str, word: Option<&str>| {
            let number = word.and_then(|word| word.parse::<u16>().ok().map(usize::from));
            number
                .ok_or_else(|| refusal(format!("`{flag}` needs a number of at most {}", u16::MAX)))
        };
        while let Some(flag) = flags.next() {
            match (engine, flag) {
                (SbyEngine::Suprove, "+simple_liveness") => request.scope = Scope::Justice,
                (SbyEngine::Aigbmc, _) if !flag.starts_with('-') => {
                    request.bound = Some(number("aigbmc", Some(flag))?)
                }
                (SbyEngine::Ric3, "--bmc-max-k") | (SbyEngine::Btormc, "-kmax") => {
                    request.bound = Some(number(flag, flags.next())?)
                }
                (SbyEngine::Btormc, "-kmin") => request.skipped = number(flag, flags.next())?,
                (SbyEngine::Btormc, "--stop-first") => {
                    request.scope =
                        if number(flag, flags.next())? == 0 { Scope::Cover } else { Scope::Safety }
                }
                // These choose a method or a level of detail, and change no verdict.
                (SbyEngine::Ric3, "-e" | "-v") | (SbyEngine::Btormc, "-v") => _ = flags.next(),
                (SbyEngine::Ric3, "--witness") => {}
                _ => return Err(refusal(format!("`{flag}` is not supported for this engine"))),
            }
        }
        match (engine, request.bound) {
            (SbyEngine::Aigbmc | SbyEngine::Btormc, None) => {
                Err(refusal("this engine needs a bound".to_owned()))
            }
            _ => Ok(request),
        }
    }
}

impl Context<'_> {
    pub(in crate::cli) fn sby(&self, arguments: &Sby) -> Result<Outcome> {
        self.refuse_json()?;
        let Request { path, scope, bound, skipped } = Request::parse(arguments)?;
        let (model, wants_words) = (self.load(path)?, arguments.engine == SbyEngine::Btormc);
        let layout = model
            .layout()
            .filter(|own| matches!(own, Layout::Btor2(_)) == wants_words)
            .ok_or_else(|| {
                let message = format!("{} is not in this engine's format", model.name);
                Error::usage(message, "btormc takes BTOR2, and the others take AIGER")
            })?;
        let engine = if bound.is_some() { Engine::Bmc } else { Engine::Auto };
        let options =
            CheckOptions { engine, bound, limits: self.limits.clone(), ..CheckOptions::default() };
        let results = check_design(&model, scope, skipped, &options)?;
        let failures = Vec::from_iter(results.iter().filter(|own| own.verdict == Verdict::Fails));
        let is_open = |own: &&PropertyResult| {
            own.verdict == Verdict::Unknown && (bound.is_none() || own.bound < bound)
        };
        let open =
            results.iter().find(is_open).filter(|_| failures.is_empty() || scope == Scope::Cover);
        if let (Some(open), Some(_)) = (open, bound) {
            let message = format!(
                "the search did not reach its bound: {}",
                open.reason.as_deref().unwrap_or_default()
            );
            return Err(Error::usage(message, "give it more time or memory, or a smaller depth"));
        }
        let mut text = Vec::new();
        let written = match (failures.iter().max_by_key(|own| own.fits_witness()), layout) {
            (_, Layout::Btor2(_)) => as_btormc(layout, results.len(), &failures, &mut text),
            (Some(failure), _) if failure.fits_witness() => witness(layout, &[failure], &mut text),
            (Some(failure), _) => {
                writeln!(text, "1\n{}\n.", failure.name.as_deref().unwrap_or_default())
            }
            (None, _) => writeln!(
                text,
                "{}",
                if results.iter().all(|own| own.verdict == Verdict::Holds) { 0 } else { 2 }
            ),
        };
        written.map_err(|error| Error::io("write", Path::new("standard output"), &error))?;
        Ok(Outcome::Text {
            text: String::from_utf8_lossy(&text).into_owned(),
            is_known: true,
            warnings: model.warnings.clone(),
        })
    }
}

/// SymbiYosys takes the number of properties, the depths and the end of the search from these lines.
fn as_btormc(
    layout: &Layout,
    count: usize,
    failures: &[&PropertyResult],
    output: &mut dyn Write,
) -> io::Result<()> {
    writeln!(output, "[kripkit] calling BMC on {count} properties")?;
    for failure in failures {
        let depth = failure.trace.as_ref().map_or(0, |own| own.step_count() - 1);
        let name = failure.name.as_deref().unwrap_or_default();
        writeln!(output, "[kripkit] {name} is reachable at bound k = {depth} SATISFIABLE")?;
        witness(layout, &[failure], output)?;
    }
    writeln!(output, "[kripkit] deleting model checker: the search has ended")
}
