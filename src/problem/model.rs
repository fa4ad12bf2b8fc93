//! Loading models, with the checks on them that need a solver.

use std::sync::Arc;

use kripkit_model::diagnostic::Remark;
use kripkit_model::format::{Contents, Format};
use kripkit_model::kripke::Kripke;
use kripkit_model::net::Net;
use kripkit_model::system::{Product, TransitionSystem, Variable};
use kripkit_model::value::Domain;

use super::obligations::{OpenObligations, discharge};
use super::reading::Reading;
use crate::runtime::cluster::digest;
use crate::runtime::error::{Error, Result, Warning};
use crate::runtime::limits::Limits;

/// A model in any format that kripkit reads: SMV, AIGER, BTOR2, PNML, `.kripke`, its JSON form, MCheck's,
/// or a Boolean network.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) format: Format,
    pub(crate) body: Body,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) open_obligations: Option<Arc<OpenObligations>>,
    pub(crate) product: Option<Arc<Product>>,
    /// For a file that asks its properties of several models: each of those, with its own.
    pub(crate) series: Vec<Model>,
    /// The index of its first property.
    pub(crate) first_index: usize,
    /// Of what it was read from.
    pub(crate) digest: u64,
    /// What it was read from, which its mutants are made of.
    pub(crate) bytes: Option<Arc<[u8]>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    System(Box<TransitionSystem>),
    Kripke(Box<Kripke>),
    Net(Box<Net>),
}

impl Model {
    /// Whether a run reaches an undefined value is left open.
    pub(crate) fn read(
        name: &str,
        bytes: &[u8],
        reading: &Reading,
        limits: &Limits,
    ) -> Result<Self> {
        Self::of_read((name, bytes), reading.contents(name, bytes)?, reading, limits)
    }

    pub(crate) fn of_read(
        (name, bytes): (&str, &[u8]),
        (format, contents, remarks): (Format, Contents, Vec<Remark>),
        reading: &Reading,
        limits: &Limits,
    ) -> Result<Self> {
        let mut model = Self::of_contents(name, format, contents, limits)?;
        model.digest = digest((format.name(), &reading.top, bytes));
        model.bytes = Some(bytes.into());
        let remarks = || remarks.iter().cloned().map(Warning::from);
        model.series.iter_mut().for_each(|part| part.warnings.extend(remarks()));
        model.warnings.extend(remarks());
        Ok(model)
    }

    pub(crate) fn of_contents(
        name: &str,
        format: Format,
        contents: Contents,
        limits: &Limits,
    ) -> Result<Self> {
        let mut open_obligations = None;
        let body = match contents {
            Contents::System(mut system) => {
                let obligations = system.obligations();
                open_obligations = discharge(&mut system, &obligations, limits)?;
                Body::System(system)
            }
            Contents::Kripke(kripke) => Body::Kripke(kripke),
            Contents::Net(net) => Body::Net(net),
            Contents::Series(parts) => {
                let parts =
                    parts.into_iter().map(|part| Self::of_contents(name, format, part, limits));
                return parts.collect::<Result<_>>().map(Self::of_series);
            }
            Contents::Log(_) => {
                return Err(Error::usage(
                    format!("{name} is a log of runs, not a model"),
                    "`check`, `infer`, `learn` and `info` take logs",
                ));
            }
            Contents::Sample(_) => {
                return Err(Error::usage(
                    format!("{name} is a sample, not a model"),
                    "give it to `kripkit learn`, or to `kripkit export` with --size",
                ));
            }
        };
        let warnings = open_obligations.iter().map(|open| open.warning.clone()).collect();
        Ok(Self { warnings, open_obligations, ..Self::of(name, format, body) })
    }

    /// As one model, a series is its last structure.
    fn of_series(mut series: Vec<Model>) -> Self {
        if series.len() == 1 {
            return series.remove(0);
        }
        let mut count = 0;
        for part in &mut series {
            part.first_index = count;
            count += part.property_count();
        }
        let last =
            series.iter().rposition(|part| matches!(part.body, Body::Kripke(_))).unwrap_or(0);
        let message = "the file has several models or questions of equivalence, and this takes only its last model";
        let warnings = vec![Warning { code: "several-models", message: message.to_owned() }];
        Self { warnings, first_index: 0, series: series.clone(), ..series.swap_remove(last) }
    }

    pub(crate) fn property_count(&self) -> usize {
        match &self.body {
            Body::System(system) => system.properties.len(),
            Body::Kripke(kripke) => kripke.properties.len(),
            Body::Net(_) => 0,
        }
    }

    /// The models that its own properties are asked of.
    pub(crate) fn parts(&self) -> &[Model] {
        if self.series.is_empty() { std::slice::from_ref(self) } else { &self.series }
    }

    pub(crate) fn of(name: &str, format: Format, body: Body) -> Self {
        let (name, warnings, series) = (name.to_owned(), Vec::new(), Vec::new());
        Self {
            name,
            format,
            body,
            warnings,
            open_obligations: None,
            product: None,
            series,
            first_index: 0,
            digest: 0,
            bytes: None,
        }
    }

    pub(crate) fn of_kripke(name: &str, kripke: Kripke) -> Self {
        Self::of(name, Format::Kripke, Body::Kripke(kripke.into()))
    }

    pub(crate) fn of_system(name: &str, system: TransitionSystem) -> Self {
        Self::of(name, Format::Smv, Body::System(system.into()))
    }

    pub(crate) fn require_no_large_memory(&self) -> Result<()> {
        let Body::System(system) = &self.body else { return Ok(()) };
        system.large_memory().map_or(Ok(()), |name| {
            Err(Error::usage(
                format!("this needs every word of the memory `{name}`, which has too many"),
                "`check`, `replay`, `export --to btor2` and plain `info` take it as it is",
            ))
        })
    }

    pub(crate) fn require_finite(&self) -> Result<()> {
        self.require_no_large_memory()?;
        let Body::System(system) = &self.body else { return Ok(()) };
        let is_endless = |own: &&Variable| {
            matches!(own.domain, Domain::Integer | Domain::Real | Domain::Function(_))
        };
        system.variables.iter().find(is_endless).map_or(Ok(()), |Variable { name, domain, .. }| {
            Err(Error::usage(
                format!("this needs a finite model, and `{name}` has the type `{domain}`"),
                "give it a range; without --hosts, `check`, plain `infer`, `simulate`, `replay`, `refines --map`, `export --to smtlib` and plain `info` take it as it is",
            ))
        })
    }
}
