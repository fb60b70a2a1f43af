//! Reads a file that renames or ignores activities.

use std::fs::File;
use std::path::Path;

use super::rows_under;
use crate::error::{LogError, LogFault};
use crate::mapping::Mapping;
use crate::text::Text;
use crate::unpack;

const HEADER: [&str; 2] = ["activity", "task"];

impl Mapping {
    pub(crate) fn open(path: &Path) -> Result<Self, LogError> {
        let file = File::open(path).map_err(|error| LogFault::from_io(&error));
        (file.and_then(Self::read)).map_err(|fault| fault.in_file(&path.display().to_string()))
    }

    fn read(file: File) -> Result<Self, LogFault> {
        let mut text = Text::open(unpack::open(Box::new(file))?, None)?;
        let mut mapping = Self::default();
        rows_under(&mut text, HEADER, |[activity, task], line| {
            mapping.add(activity, task, line)
        })?;
        mapping.warning = (text.warning())
            .map(|_| "the mapping is not UTF-8, so it was read as Windows-1252".to_owned());
        Ok(mapping)
    }
}
