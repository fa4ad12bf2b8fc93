//! How a file is to be read, where its name and its look do not say.

use kripkit_model::diagnostic::Remark;
use kripkit_model::format::{self, Contents, Format};
use kripkit_model::smv;
use kripkit_model::source::Source;

use super::log::LogOptions;
use crate::runtime::error::Result;
use crate::runtime::preprocessor::preprocessed;

#[derive(Clone, Debug, Default, Hash)]
pub(crate) struct Reading {
    pub format: Option<Format>,
    /// For SMV: the module that takes the place of `main`.
    pub top: Option<String>,
    /// For SMV: whether the C preprocessor runs first.
    pub preprocesses: bool,
    pub log: LogOptions,
}

impl Reading {
    pub fn contents(&self, name: &str, bytes: &[u8]) -> Result<(Format, Contents, Vec<Remark>)> {
        let is_for_smv = self.top.is_some() || self.preprocesses;
        let known = self.format.or_else(|| Format::by_extension(name));
        if !is_for_smv || known.is_some_and(|format| format != Format::Smv) {
            let (format, contents, mut remarks) =
                format::read_with(name, bytes, self.format, &self.log.columns())?;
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
        let (system, remarks) = smv::read_from(&source, self.top.as_deref().unwrap_or(smv::MAIN))?;
        Ok((Format::Smv, Contents::System(system.into()), remarks))
    }
}
