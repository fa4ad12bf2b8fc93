//! Several processes that work on one state space, through `timely`.

mod connect;
mod link;
mod team;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use kripkit_model::source::Span;

pub(crate) use team::{Post, Task, Team};

use crate::runtime::error::{Error, Result};
use crate::runtime::files::read_text;
use crate::runtime::limits::{Limits, Stop};

/// A state's number says in eight bits whose it is.
pub(crate) const MOST_PROCESSES: usize = 256;

/// The processes that share a state space, and which of them this one is.
///
/// Each has to be started with the same model and options. Their network has to be trusted.
#[derive(Clone, Debug)]
pub struct Cluster {
    addresses: Vec<String>,
    process: usize,
}

impl Cluster {
    /// Reads a file with `HOST:PORT` on a line for each process. `process` counts those from 0.
    pub fn load(path: impl AsRef<Path>, process: usize) -> Result<Self> {
        let source = read_text(path.as_ref())?;
        let lines = source.text.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
        let mut addresses: Vec<String> = Vec::new();
        for line in lines.filter(|line| !line.is_empty()) {
            let is_address = line.rsplit_once(':').is_some_and(|(host, port)| {
                !host.is_empty()
                    && !host.contains(char::is_whitespace)
                    && port.parse::<u16>().is_ok_and(|port| port != 0)
            });
            let fault = match line.parse::<std::net::SocketAddr>() {
                _ if !is_address => "expected `HOST:PORT`, as in `node3:7000`".to_owned(),
                Ok(address) if address.ip().is_unspecified() => {
                    "this stands for every address; give the one at which the others reach it"
                        .to_owned()
                }
                _ if addresses.iter().any(|other| other == line) => {
                    "this address is given twice".to_owned()
                }
                _ if addresses.len() == MOST_PROCESSES => {
                    format!("there are at most {MOST_PROCESSES} processes")
                }
                _ => {
                    addresses.push(line.to_owned());
                    continue;
                }
            };
            return Err(source.error(source.span_of(line), fault).into());
        }
        if process >= addresses.len() {
            let message = format!("there is no process {process} among these {}", addresses.len());
            let error = source.error(Span::default(), message);
            return Err(error.hint("processes count from 0, and each has a line").into());
        }
        Ok(Self { addresses, process })
    }

    fn name(&self, process: usize) -> String {
        format!("process {process} at {}", self.addresses[process])
    }

    /// No verdict can be given without that process.
    fn without(&self, process: usize, what: &str) -> Error {
        let mut error = Error::from(Stop::Lost(process));
        error.diagnostic.message = format!("{} {what}", self.name(process));
        error
    }
}

/// Does this process's share of some work, which is all of it without a cluster. All processes have
/// to agree on the model's digest and on the question. `work` has to fail if it leaves out a step that the others take.
pub(crate) fn together<T>(
    cluster: Option<&Cluster>,
    (model, question): (u64, impl Hash),
    limits: &Limits,
    work: impl FnOnce(&Team) -> Result<T>,
) -> Result<T> {
    let Some(cluster) = cluster else { return work(&Team::alone(limits)) };
    let subjects =
        [digest(env!("CARGO_PKG_VERSION")), digest(&cluster.addresses), model, digest(question)];
    let streams = connect::connect(cluster, subjects, limits)?;
    let team = Team::over(streams, cluster.process, limits).map_err(|error| {
        Error::usage(
            format!("cannot start the exchange: {error}"),
            "check the limits on this process",
        )
    })?;
    let outcome = work(&team);
    match team.part(outcome.is_ok()) {
        Some(lost) => Err(cluster.without(lost, "has gone, so there is no verdict")),
        None => outcome,
    }
}

pub(crate) fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
