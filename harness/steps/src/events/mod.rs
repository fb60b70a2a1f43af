//! The events of a log as steps of a model, and where they stop fitting it.

mod matcher;
mod misfit;

pub use matcher::{EventMatcher, input_attributes, with_numbers};
pub use misfit::{Listing, Misfit, MisfitMarks, UnfitCase};

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use instar_log::{Log, LogDialect, LogOptions};
use instar_models::Error;
use instar_util::Progress;

/// Reads the log at `path`, and tells how many bytes of it are done. It also gives the room for its unfit cases.
pub fn read_log(
    path: &Path,
    options: &LogOptions,
    dialect: &LogDialect,
    progress: &dyn Progress,
) -> Result<(Log, Listing), Error> {
    struct Counted<'p>(File, &'p dyn Progress, u64);

    impl Read for Counted<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let bytes = self.0.read(buffer)?;
            self.1.advance(bytes as u64);
            self.2 += bytes as u64;
            Ok(bytes)
        }
    }

    let file = File::open(path).map_err(|error| Error::io(path, "read", &error))?;
    let size = file
        .metadata()
        .ok()
        .filter(|file| file.is_file())
        .map(|file| file.len());
    progress.begin("reading", size);
    let (name, mut file) = (path.display().to_string(), Counted(file, progress, 0));
    let log = Log::read_as(&name, &mut file, options, dialect)?;
    Ok((log, Listing::new(name, file.2)))
}
