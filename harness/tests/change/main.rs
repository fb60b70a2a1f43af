//! `instar change`, plans for deployed models, and generated changes, all on the EVM.

#![cfg(test)]

mod differences;
mod migration;
mod plans;
mod reports;
mod scale;
#[path = "../../../semantics/tests/bpmn/shorthand.rs"]
mod shorthand;
#[path = "../../../semantics/tests/change/sketch.rs"]
mod sketch;
mod trials;

use std::path::{Path, PathBuf};

use instar_models::{LoadedModel, ModelFiles};

fn write(folder: &Path, name: &str, text: &str) -> PathBuf {
    let path = folder.join(name);
    std::fs::write(&path, text).expect("a writable folder");
    path
}

fn loaded(folder: &Path, name: &str, content: &str) -> LoadedModel {
    let files = ModelFiles::new(write(folder, name, &sketch::xml(content)));
    files.load().expect("a usable model")
}
