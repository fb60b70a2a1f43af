//! Reads input files, and writes output files so that nobody finds one half written.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use tempfile::NamedTempFile;

use crate::Error;

/// Replaces the file at `path`, or at the end of its link, in one step.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let result = match fs::metadata(path) {
        // A device or a pipe must not be replaced.
        Ok(existing) if !existing.is_file() => match fs::write(path, bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result,
        },
        Ok(_) => (path.canonicalize()).and_then(|target| replace(&target, bytes)),
        Err(_) => replace(path, bytes),
    };
    result.map_err(|error| Error::io(path, "write", &error))
}

/// Fails if [`write`] would, as far as can be told without touching the file.
pub fn check_writable(path: &Path) -> Result<(), Error> {
    let result = match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(existing) if !existing.is_file() => Ok(()),
        Ok(_) => (path.canonicalize()).and_then(|target| beside(&target).map(drop)),
        Err(_) => beside(path).map(drop),
    };
    result.map_err(|error| Error::io(path, "write", &error))
}

fn beside(path: &Path) -> io::Result<NamedTempFile> {
    // A plain temporary file is readable by its owner alone.
    tempfile::Builder::new().make_in(path.parent().unwrap_or(path), |name| {
        fs::File::create_new(name)
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = beside(path)?;
    if let Ok(existing) = fs::metadata(path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

/// The bytes of a model or a policy.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    // One byte too many is enough for the reader to refuse the file by its size.
    let enough = instar_bpmn::MAX_FILE_BYTES as u64 + 1;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(enough).read_to_end(&mut bytes))
        .map_err(|error| Error::io(path, "read", &error))?;
    Ok(bytes)
}

/// A file of plain text as an editor saves it, with every line ending as `\n`.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = read(path)?;
    if bytes.len() > instar_bpmn::MAX_FILE_BYTES {
        return Err(Error::new(format!(
            "{}: the file is larger than {} MiB; check the path",
            path.display(),
            instar_bpmn::MAX_FILE_BYTES >> 20
        )));
    }
    text_of(path, &bytes)
}

pub(crate) fn text_of(path: &Path, bytes: &[u8]) -> Result<String, Error> {
    let unmarked = match bytes {
        [1..=0xff, 0, ..] => UTF_16LE,
        [0, 1..=0xff, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let (text, encoding, is_malformed) = unmarked.decode(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    match text
        .find(char::REPLACEMENT_CHARACTER)
        .filter(|_| is_malformed)
    {
        Some(at) => Err(Error::new(format!(
            "{}:{}: the file is not {} text; save it as UTF-8",
            path.display(),
            1 + text[..at].matches('\n').count(),
            encoding.name()
        ))),
        None => Ok(text),
    }
}
