//! Output files, which are either whole or untouched.

use std::fs::{self, OpenOptions};
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes beside `path` and renames, unless `path` is a device or a pipe. `inputs` are never replaced.
pub(super) fn write_whole<T>(
    path: &Path,
    inputs: &[&Path],
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let failed = |error: std::io::Error| Error::io("write", path, &error);
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
        return Err(Error::usage(
            format!("{} is an input of this command", path.display()),
            "write the output elsewhere",
        ));
    }
    let fill = |file: &fs::File| {
        let mut output = BufWriter::new(file);
        let result = write(&mut output)?;
        output.flush().map(|()| result).map_err(failed)
    };
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fill(&OpenOptions::new().write(true).open(path).map_err(failed)?);
    }
    let folder =
        target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opening it ourselves gives the usual permissions, not those of a private temporary file.
    let temporary = tempfile::Builder::new()
        .make_in(folder, |name| fs::File::create_new(name))
        .map_err(failed)?;
    let result = fill(temporary.as_file())?;
    temporary.persist(&target).map_err(|error| failed(error.error))?;
    Ok(result)
}

pub(super) fn write_text(path: &Path, inputs: &[&Path], text: &str) -> Result<()> {
    write_whole(path, inputs, |output| {
        output.write_all(text.as_bytes()).map_err(|error| Error::io("write", path, &error))
    })
}

pub(super) fn is_json(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
}
