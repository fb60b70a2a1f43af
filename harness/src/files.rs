//! Writes output files so that nobody finds one half written.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::Error;

/// Replaces the file at `path`, or at the end of its link, in one step.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let result = match fs::metadata(path) {
        // A device or a pipe must not be replaced.
        Ok(existing) if !existing.is_file() => fs::write(path, bytes),
        Ok(_) => (path.canonicalize()).and_then(|target| replace(&target, bytes)),
        Err(_) => replace(path, bytes),
    };
    result.map_err(|error| Error::io(path, "write", &error))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    // A plain temporary file is readable by its owner alone.
    let mut file = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
