//! Reads the files that rename things: the activities of a log, or the parts of a model.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use super::rows_under;
use crate::error::{LogError, LogFault, quoted};
use crate::mapping::Mapping;
use crate::text::Text;
use crate::unpack;

const HEADER: [&str; 2] = ["activity", "task"];

impl Mapping {
    pub(crate) fn open(path: &Path) -> Result<Self, LogError> {
        with_text(path, |text| {
            let mut mapping = Self::default();
            rows_under(text, HEADER, |[activity, task], line| {
                mapping.add(activity, task, line)
            })?;
            mapping.warning = (text.warning())
                .map(|_| "the mapping is not UTF-8, so it was read as Windows-1252".to_owned());
            Ok(mapping)
        })
    }
}

/// Reads a CSV file with these two columns, in which no cell is empty or repeats another of its column.
pub fn read_pairs(path: &Path, header: [&str; 2]) -> Result<BTreeMap<String, String>, LogError> {
    with_text(path, |text| {
        let (mut pairs, mut lines) = (BTreeMap::new(), [(); 2].map(|()| BTreeMap::new()));
        rows_under(text, header, |cells, line| {
            for ((cell, column), lines) in cells.iter().zip(header).zip(&mut lines) {
                if cell.is_empty() {
                    return Err(LogFault::new(format!(
                        "this row has nothing under {column:?}; fill it in, or remove the row"
                    )));
                } else if let Some(first) = lines.insert((*cell).to_owned(), line) {
                    return Err(LogFault::new(format!(
                        "line {first} has {} under {column:?} too; keep one of the two rows",
                        quoted(cell)
                    )));
                }
            }
            pairs.insert(cells[0].to_owned(), cells[1].to_owned());
            Ok(())
        })?;
        Ok(pairs)
    })
}

fn with_text<T>(
    path: &Path,
    read: impl FnOnce(&mut Text) -> Result<T, LogFault>,
) -> Result<T, LogError> {
    let file = File::open(path).map_err(|error| LogFault::from_io(&error));
    let text = file.and_then(|file| Text::open(unpack::open(Box::new(file))?, None));
    (text.and_then(|mut text| read(&mut text)))
        .map_err(|fault| fault.in_file(&path.display().to_string()))
}
