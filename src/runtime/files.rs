//! Files: inputs that may be compressed, and outputs that are either whole or untouched.

use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use kripkit_model::source::{MAX_TEXT_BYTES, Source};

use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;

/// The name of standard input and, after `-o`, of standard output.
pub(crate) const STANDARD_STREAM: &str = "-";
const BUFFER_BYTES: usize = 1 << 16;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Temporary files and folders that are being filled. `None` once the process is about to end.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For when the work is abandoned, and cannot tidy up after itself. No more are made after this.
pub(crate) fn remove_unfinished() {
    for path in unfinished().take().into_iter().flatten() {
        drop(fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)));
    }
}

/// Keeps a path among the unfinished until it is dropped.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        unfinished().iter_mut().for_each(|paths| paths.retain(|other| *other != self.0));
    }
}

/// Makes a temporary file or folder, which [`remove_unfinished`] knows of from its first moment.
fn temporary<T: AsRef<Path>>(
    make: impl FnOnce() -> io::Result<T>,
) -> io::Result<(Registration, T)> {
    let mut paths = unfinished();
    let paths = paths.as_mut().ok_or(io::ErrorKind::Interrupted)?;
    let made = make()?;
    paths.push(made.as_ref().to_owned());
    Ok((Registration(made.as_ref().to_owned()), made))
}

fn temporary_beside(target: &Path) -> io::Result<(Registration, tempfile::NamedTempFile)> {
    // Opening it ourselves gives the usual permissions, not those of a private temporary file.
    temporary(|| {
        tempfile::Builder::new().make_in(beside(target), |name| fs::File::create_new(name))
    })
}

/// It stops at the limit, since a device or a pipe may have no end.
fn read_all(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match input.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes)? {
        0..=MAX_TEXT_BYTES => Ok(bytes),
        _ => Err(too_large()),
    }
}

fn too_large() -> io::Error {
    io::Error::other(format!("it holds more than {} GiB", MAX_TEXT_BYTES >> 30))
}

fn read_plain(path: &Path) -> io::Result<Vec<u8>> {
    static IS_INPUT_TAKEN: AtomicBool = AtomicBool::new(false);
    if path == STANDARD_STREAM {
        return match IS_INPUT_TAKEN.swap(true, Ordering::Relaxed) {
            true => Err(io::Error::other("standard input can stand for only one file")),
            false => read_all(io::stdin()),
        };
    }
    match fs::metadata(path)? {
        about if about.len() > MAX_TEXT_BYTES as u64 => Err(too_large()),
        about if about.is_file() => fs::read(path),
        _ => read_all(fs::File::open(path)?),
    }
}

/// A small file can unpack to any size, so a large result is measured before it is kept.
fn decompress(bytes: &[u8]) -> io::Result<Vec<u8>> {
    const KEPT_AT_ONCE: u64 = 1 << 25;
    let (mut decoder, mut plain) = (MultiGzDecoder::new(bytes), Vec::new());
    decoder.by_ref().take(KEPT_AT_ONCE).read_to_end(&mut plain)?;
    match io::copy(&mut decoder.take(MAX_TEXT_BYTES as u64), &mut io::sink())? as usize {
        0 => Ok(plain),
        more if plain.len() + more > MAX_TEXT_BYTES => Err(too_large()),
        _ => read_all(MultiGzDecoder::new(bytes)),
    }
}

pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_plain(path).map_err(|error| Error::io("read", path, &error))?;
    if !bytes.starts_with(&GZIP_MAGIC) {
        return Ok(bytes);
    }
    decompress(&bytes).map_err(|error| Error::io("decompress", path, &error))
}

/// The contents of a regular file as they come, decompressed if they have to be.
pub(crate) fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    let mut file = BufReader::new(fs::File::open(path)?);
    let is_compressed = file.fill_buf()?.starts_with(&GZIP_MAGIC);
    Ok(if is_compressed { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) })
}

pub(crate) fn read_start(path: &Path, most: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(most as u64).read_to_end(&mut bytes).map(|_| bytes)
}

pub(crate) fn read_text(path: &Path) -> Result<Arc<Source>> {
    Ok(Source::decode(&path.display().to_string(), &read_file(path)?)?)
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Looks past a final `.gz`.
pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    ends_in(&if ends_in(path, "gz") { path.with_extension("") } else { path.to_owned() }, extension)
}

/// Runs `write` on a buffer, which is compressed if `name` ends in `.gz`.
pub(crate) fn fill<T>(
    mut output: impl Write,
    name: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let failed = |error: io::Error| Error::io("write", name, &error);
    let buffered = |output: &mut dyn Write| {
        let mut output = BufWriter::with_capacity(BUFFER_BYTES, output);
        let result = write(&mut output)?;
        output.flush().map(|()| result).map_err(failed)
    };
    if !ends_in(name, "gz") {
        return buffered(&mut output);
    }
    let mut encoder = GzEncoder::new(output, Compression::default());
    let result = buffered(&mut encoder)?;
    encoder.finish().map(|_| result).map_err(failed)
}

fn beside(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that writing to `path` would replace, unless that is one of the `inputs`.
fn target_of(path: &Path, inputs: &[&Path]) -> Result<PathBuf> {
    if path == STANDARD_STREAM {
        return Err(Error::usage("standard output is taken by the results", "name a file"));
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
        return Err(Error::usage(
            format!("{} is an input of this command", path.display()),
            "write the output elsewhere",
        ));
    }
    Ok(target)
}

/// Fails as [`write_whole`] would, and for a file that is write-protected. It changes nothing.
pub(crate) fn check_writable(path: &Path, inputs: &[&Path]) -> Result<()> {
    let target = target_of(path, inputs)?;
    let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    let outcome = match fs::metadata(path) {
        _ if is_folder => Err(io::ErrorKind::IsADirectory.into()),
        // Opening a pipe would wait for its reader, and closing it would end that.
        Ok(metadata) if !metadata.is_file() => Ok(()),
        Ok(_) => OpenOptions::new().write(true).open(path).and(temporary_beside(&target).map(drop)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            temporary_beside(&target).map(drop)
        }
        Err(error) => Err(error),
    };
    outcome.map_err(|error| Error::io("write", path, &error))
}

/// Writes beside `path` and renames, unless `path` is a device or a pipe. `inputs` are never replaced.
pub(crate) fn write_whole<T>(
    path: &Path,
    inputs: &[&Path],
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let failed = |error: io::Error| Error::io("write", path, &error);
    let target = target_of(path, inputs)?;
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fill(OpenOptions::new().write(true).open(path).map_err(failed)?, path, write);
    }
    let (_registration, temporary) = temporary_beside(&target).map_err(failed)?;
    let result = fill(temporary.as_file(), path, write)?;
    temporary.persist(&target).map_err(|error| failed(error.error))?;
    Ok(result)
}

pub(crate) fn write_text(path: &Path, inputs: &[&Path], text: &str) -> Result<()> {
    write_whole(path, inputs, |output| {
        output.write_all(text.as_bytes()).map_err(|error| Error::io("write", path, &error))
    })
}

/// Lets `write` fill another folder, which then takes the place of a missing or empty `path`.
pub(crate) fn write_folder<T>(path: &Path, write: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let failed = |error: io::Error| Error::io("write", path, &error);
    if path.exists() && !fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(Error::usage(
            format!("{} exists, and is not an empty folder", path.display()),
            "a suite overwrites nothing: name a new folder",
        ));
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let (_registration, temporary) =
        temporary(|| tempfile::Builder::new().tempdir_in(beside(&target))).map_err(failed)?;
    let result = write(temporary.path())?;
    if !target.exists() {
        return fs::rename(temporary.path(), &target).map(|()| result).map_err(failed);
    }
    // The folder may be someone's working directory, so it stays and the files move.
    for entry in fs::read_dir(temporary.path()).map_err(failed)? {
        entry
            .and_then(|entry| fs::rename(entry.path(), target.join(entry.file_name())))
            .map_err(failed)?;
    }
    Ok(result)
}

/// Runs `write` on an output that fails once a limit is reached.
pub(crate) fn within_limits<T>(
    limits: &Limits,
    output: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> Result<T> {
    struct Limited<'a>(&'a Limits, &'a mut dyn Write, usize);
    impl Write for Limited<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.2 += bytes.len();
            if bytes.is_empty() || self.2 >= BUFFER_BYTES {
                self.2 = 0;
                self.0.check().map_err(|stop| io::Error::other(Error::from(stop)))?;
            }
            self.1.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            self.1.flush()
        }
    }
    write(&mut Limited(limits, output, 0)).map_err(|error| {
        error.downcast::<Error>().unwrap_or_else(|error| {
            Error::usage(
                format!("cannot write the output: {error}"),
                "check the path, its permissions and the free space",
            )
        })
    })
}
