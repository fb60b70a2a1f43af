//! Reads input files, and writes output files so that nobody finds one half written.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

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
