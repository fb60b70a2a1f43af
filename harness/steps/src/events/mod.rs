//! The events of a log as steps of a model, and where they stop fitting it.

mod matcher;
mod misfit;

pub use matcher::{EventMatcher, input_attributes, with_numbers};
pub use misfit::{Misfit, MisfitMarks, UnfitCase};

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use instar_log::{Log, LogDialect, LogOptions};
use instar_models::Error;
use instar_util::Progress;

/// Reads the log at `path`, and tells how many bytes of it are done.
pub fn read_log(
    path: &Path,
    options: &LogOptions,
    dialect: &LogDialect,
    progress: &dyn Progress,
) -> Result<Log, Error> {
    struct Counted<'p>(File, &'p dyn Progress);

    impl Read for Counted<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0
                .read(buffer)
                .inspect(|bytes| self.1.advance(*bytes as u64))
        }
    }

    let file = File::open(path).map_err(|error| Error::io(path, "read", &error))?;
    let size = file
        .metadata()
        .ok()
        .filter(|file| file.is_file())
        .map(|file| file.len());
    progress.begin("reading", size);
    Ok(Log::read_as(
        &path.display().to_string(),
        Counted(file, progress),
        options,
        dialect,
    )?)
}
