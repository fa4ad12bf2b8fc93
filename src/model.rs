//! Loading models, with the checks on them that need a solver.

use std::path::Path;

use kripkit_model::circuit::FreeVariables;
use kripkit_model::format::{self, Contents, Format};
use kripkit_model::kripke::Kripke;
use kripkit_model::net::Net;
use kripkit_model::system::{Obligation, TransitionSystem, Variable};
use kripkit_model::value::Domain;

use crate::error::{Error, Result, Warning};
use crate::files::read_file;
use crate::limits::Limits;
use crate::solver::{GateSolver, Solver};

/// A model in any format that kripkit reads: SMV, AIGER, PNML, `.kripke` or its JSON form.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) format: Format,
    pub(crate) body: Body,
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    System(Box<TransitionSystem>),
    Kripke(Box<Kripke>),
    Net(Box<Net>),
}

impl Model {
    /// Reads a file, and makes NuSMV's semantic checks on it.
    pub fn load(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&path.display().to_string(), read_file(path)?, limits)
    }

    /// Like [`Self::load`], for contents that are in memory. `name` appears in messages, and its
    /// extension gives the format.
    pub fn parse(name: &str, contents: impl AsRef<[u8]>, limits: &Limits) -> Result<Self> {
        let (format, contents, remarks) = format::read(name, contents.as_ref())?;
        let body = match contents {
            Contents::System(mut system) => {
                let obligations = system.obligations();
                discharge(&mut system, &obligations, limits)?;
                Body::System(system)
            }
            Contents::Kripke(kripke) => Body::Kripke(kripke),
            Contents::Net(net) => Body::Net(net),
            Contents::Sample(_) => {
                return Err(Error::usage(
                    format!("{name} is a sample, not a model"),
                    "give it to `kripkit learn`, or to `kripkit export` with --size",
                ));
            }
        };
        Ok(Self {
            name: name.to_owned(),
            format,
            body,
            warnings: remarks.into_iter().map(Warning::from).collect(),
        })
    }
}

impl Model {
    pub(crate) fn of_kripke(name: &str, kripke: Kripke) -> Self {
        Self {
            name: name.to_owned(),
            format: Format::Kripke,
            body: Body::Kripke(kripke.into()),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn require_finite(&self) -> Result<()> {
        let Body::System(system) = &self.body else { return Ok(()) };
        let is_endless = |own: &&Variable| {
            matches!(own.domain, Domain::Integer | Domain::Real | Domain::Function(_))
        };
        system.variables.iter().find(is_endless).map_or(Ok(()), |Variable { name, domain, .. }| {
            Err(Error::usage(
                format!("this needs a finite model, and `{name}` has the type `{domain}`"),
                "give it a range; `check`, `info`, `simulate`, `replay` and `export --encoding ctl-live` take it as it is",
            ))
        })
    }
}

/// Fails with the first obligation that some values violate. Those of an infinite model wait for an
/// SMT solver.
pub(crate) fn discharge(
    system: &mut TransitionSystem,
    obligations: &[Obligation],
    limits: &Limits,
) -> Result<()> {
    if obligations.is_empty() || system.is_infinite() {
        return Ok(());
    }
    limits.announce("checking ranges and cases".to_owned());
    let free =
        FreeVariables::lower(system, obligations.iter().map(|obligation| obligation.violation));
    let mut solver = GateSolver::new(Solver::default().start(limits));
    for (&obligation, &violation) in obligations.iter().zip(&free.signals) {
        if solver.solve(&free.gates, &[violation])? {
            let values = free.gates.simulate(|leaf| solver.value(free.gates.leaves()[leaf]));
            let [now, next] = free.decode(system, &values);
            return Err(system.explain(obligation, &now, &next).into());
        }
    }
    Ok(())
}
