//! What the targets share: their first inputs, and a way to show libFuzzer the contract's branches.

use std::path::Path;
use std::{fs, hint};

const FOLDER: &str = env!("CARGO_MANIFEST_DIR");

/// Writes inputs to a target's corpus, which libFuzzer reads after a target's `init`.
pub fn seed(target: &str, inputs: impl IntoIterator<Item = impl Into<Vec<u8>>>) {
    let folder = Path::new(FOLDER).join("corpus").join(target);
    fs::create_dir_all(&folder).expect("the corpus folder can be made");
    for (number, input) in inputs.into_iter().enumerate() {
        let path = folder.join(format!("seed-{number}"));
        fs::write(path, input.into()).expect("the corpus folder can be written");
    }
}

/// The generator's bytes for its first so many models.
pub fn random(count: u64) -> impl Iterator<Item = Vec<u8>> {
    (0..count).map(|number| instar_generate::seeded(0, number))
}

/// The text of each file in a folder of the project's `corpus/`.
pub fn examples(kind: &str) -> impl Iterator<Item = String> {
    let files = fs::read_dir(Path::new(FOLDER).join("../corpus").join(kind));
    (files.expect("the project's corpus is there"))
        .filter_map(|file| fs::read_to_string(file.ok()?.path()).ok())
}

/// Repeats code 2ⁿ times for n stars.
macro_rules! doubled {
    ([] $code:block) => { $code };
    ([* $($stars:tt)*] $code:block) => {
        doubled!([$($stars)*] $code);
        doubled!([$($stars)*] $code);
    };
}

/// Takes one branch of Rust for each branch that the contract took, so that libFuzzer counts both alike.
///
/// libFuzzer's own table of extra counters cannot be declared without `unsafe`.
pub fn mirror(taken: &[bool]) {
    let mut taken = taken.iter();
    doubled!([* * * * * * * * * * *] {
        if let Some(true) = taken.next() {
            hint::black_box(());
        }
    });
    assert_eq!(taken.len(), 0, "the contract has outgrown the mirror");
}
