//! The JSON of what `instar fuzz` saves: rows, and the records of failures.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The version of records, and of rows whose code is in Solidity.
pub const FORMAT: u32 = 1;
/// That of rows whose code is in its checked form.
pub(crate) const CHECKED_FORMAT: u32 = 2;

/// The content of a file.
pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("records and rows are plain data") + "\n"
}

/// Reads the content of the file at `path`, unless it has another format.
pub fn from_json<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T, Error> {
    from_json_up_to(FORMAT, path, bytes)
}

pub(crate) fn from_json_up_to<T: DeserializeOwned>(
    last: u32,
    path: &Path,
    bytes: &[u8],
) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    match serde_json::from_slice(bytes).map_err(|error| unusable(path, error))? {
        Versioned { format } if (FORMAT..=last).contains(&format) => {
            serde_json::from_slice(bytes).map_err(|error| unusable(path, error))
        }
        Versioned { format } => Err(Error::new(format!(
            "{}: it has format {format}, and this release reads formats up to {last}; use the release that wrote it",
            path.display()
        ))),
    }
}

/// The error for a file that is not as it was saved.
pub fn unusable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "{}: it is not as `instar fuzz` saves it: {why}; restore or remove it",
        path.display()
    ))
}
