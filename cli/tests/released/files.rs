//! What a released binary stored and answered, as `record.sh` recorded it. Nothing under its folder is ever edited.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use flate2::read::GzDecoder;
use serde_json::Value;

/// Copies the files of one of the release's folders, and unpacks those that end in `.gz`.
pub(crate) fn unpack(folder: &str, into: &Path) {
    let release = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0"));
    let copy = |path: &Path| -> io::Result<u64> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        match name.strip_suffix(".gz") {
            Some(plain) => io::copy(
                &mut GzDecoder::new(File::open(path)?),
                &mut File::create(into.join(plain))?,
            ),
            None => fs::copy(path, into.join(&*name)),
        }
    };
    for entry in release.join(folder).read_dir().expect("it was recorded") {
        copy(&entry.expect("it can be listed").path()).expect("it can be copied");
    }
}

pub(crate) fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).expect("it was recorded")).expect("it is JSON")
}
