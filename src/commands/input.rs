//! Files that may hold models or logs, and folders of them.

use std::path::{Path, PathBuf};

use itertools::{Either, Itertools};
use kripkit_model::format::Contents;

use crate::problem::log::{Log, LogOptions};
use crate::problem::model::Model;
use crate::problem::reading::Reading;
use crate::runtime::error::{Error, Result};
use crate::runtime::files::read_file;
use crate::runtime::limits::Limits;

/// What some files hold. There is at least one.
pub(crate) enum Input {
    Models(Vec<Model>),
    Logs(Vec<Log>),
}

/// What is in a folder, sorted by name, leaving out what is hidden.
pub(super) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = std::fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()
    });
    let paths = listing.map_err(|error| Error::io("read", folder, &error))?;
    Ok(paths.into_iter().filter(|path| !file_name(path).starts_with('.')).sorted().collect())
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn read(
    name: &str,
    bytes: &[u8],
    reading: &Reading,
    limits: &Limits,
) -> Result<Either<Model, Log>> {
    Ok(match reading.contents(name, bytes)? {
        (format, Contents::Log(data), remarks) => {
            Either::Right(Log::new((name, format), *data, reading.log.ending, remarks))
        }
        read => {
            Either::Left(Model::of_read((name, bytes), read, reading, limits)?.checked(limits)?)
        }
    })
}

impl Input {
    /// A folder stands for every file in it.
    pub fn load(paths: &[PathBuf], reading: &Reading, limits: &Limits) -> Result<Self> {
        let mut found = Vec::new();
        for path in paths {
            let files = if path.is_dir() { entries(path)? } else { vec![path.clone()] };
            if files.is_empty() {
                let message = format!("the folder {} is empty", path.display());
                return Err(Error::usage(message, "put a file in it for each example"));
            }
            for file in files {
                found.push(read(&file.display().to_string(), &read_file(&file)?, reading, limits)?);
            }
        }
        let (models, logs): (Vec<Model>, Vec<Log>) = found.into_iter().partition_map(|own| own);
        match (models.first(), logs.first()) {
            (Some(model), Some(log)) => Err(mixed(model, log)),
            (_, Some(_)) => Ok(Input::Logs(logs)),
            _ => Ok(Input::Models(models)),
        }
    }
}

pub(super) fn mixed(model: &Model, log: &Log) -> Error {
    let message = format!("{} is a model, and {} is a log", model.name, log.name);
    Error::usage(message, "give only models, or only logs")
}

impl Log {
    /// Reads a file, or all the files in a folder as the runs of one log.
    pub fn load(path: impl AsRef<Path>, options: &LogOptions) -> Result<Self> {
        let reading = Reading { log: options.clone(), ..Reading::default() };
        match Input::load(&[path.as_ref().to_owned()], &reading, &Limits::default())? {
            Input::Logs(logs) => Ok(Log::joined(&logs)),
            Input::Models(models) => Err(no_log(&models[0])),
        }
    }

    /// Like [`Self::load`], for contents that are in memory. `name` appears in messages, and its
    /// extension gives the format.
    pub fn parse(name: &str, contents: impl AsRef<[u8]>, options: &LogOptions) -> Result<Self> {
        let reading = Reading { log: options.clone(), ..Reading::default() };
        read(name, contents.as_ref(), &reading, &Limits::default())?
            .either(|own| Err(no_log(&own)), Ok)
    }
}

fn no_log(model: &Model) -> Error {
    Error::usage(format!("{} is a model, not a log", model.name), "read it with `Model::load`")
}
