//! How a file is to be read, where its name and its look do not say.

use std::path::PathBuf;

use kripkit_model::aiger;
use kripkit_model::diagnostic::Remark;
use kripkit_model::format::{self, Contents, Format};
use kripkit_model::smv;
use kripkit_model::source::Source;

use super::log::LogOptions;
use crate::runtime::error::Result;
use crate::runtime::files::read_text;
use crate::runtime::preprocessor::preprocessed;

#[derive(Clone, Debug, Default, Hash)]
pub(crate) struct Reading {
    pub format: Option<Format>,
    /// For SMV: the module that takes the place of `main`.
    pub top: Option<String>,
    /// For SMV: whether the C preprocessor runs first.
    pub preprocesses: bool,
    /// For AIGER: Yosys's files with the names of its signals.
    pub signal_maps: Vec<PathBuf>,
    pub log: LogOptions,
}

impl Reading {
    fn unused_maps(&self, name: &str, format: Format) -> Option<Remark> {
        (format != Format::Aiger && !self.signal_maps.is_empty()).then(|| Remark {
            code: "unused-option",
            message: format!("--signal-map applies only to AIGER, which {name} is not"),
        })
    }

    pub fn contents(&self, name: &str, bytes: &[u8]) -> Result<(Format, Contents, Vec<Remark>)> {
        let is_for_smv = self.top.is_some() || self.preprocesses;
        let known = self.format.or_else(|| Format::by_extension(name));
        if !is_for_smv || known.is_some_and(|format| format != Format::Smv) {
            let (format, mut contents, mut remarks) =
                format::read_with(name, bytes, self.format, &self.log.columns())?;
            if format == Format::Aiger && !self.signal_maps.is_empty() {
                let maps = self
                    .signal_maps
                    .iter()
                    .map(|path| read_text(path))
                    .collect::<Result<Vec<_>>>()?;
                contents = Contents::System(aiger::read(name, bytes, &maps)?.into());
            }
            remarks.extend(self.unused_maps(name, format));
            remarks.extend(self.log.unused_by(format).map(|option| Remark {
                code: "unused-option",
                message: format!(
                    "{option} has no bearing on {name}, whose format is {}",
                    format.name()
                ),
            }));
            remarks.extend(is_for_smv.then(|| Remark {
                code: "unused-option",
                message: format!("--top and --cpp apply only to SMV, which {name} is not"),
            }));
            return Ok((format, contents, remarks));
        }
        let source = Source::decode(name, bytes)?;
        let source = if self.preprocesses { preprocessed(&source)? } else { source };
        let (system, mut remarks) =
            smv::read_from(&source, self.top.as_deref().unwrap_or(smv::MAIN))?;
        remarks.extend(self.unused_maps(name, Format::Smv));
        Ok((Format::Smv, Contents::System(system.into()), remarks))
    }
}
