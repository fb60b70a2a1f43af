//! Lists the files of the panels, and finds the bpmn-js that they expect.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    // These are relative to the crate, so that a build can move with its checkout.
    let (panels, lock) = (Path::new("panels"), "package-lock.json");
    println!("cargo::rerun-if-changed={}", panels.display());
    println!("cargo::rerun-if-changed={lock}");

    let mut list = String::from("&[\n");
    for file in files_under(panels)? {
        let name = (file.strip_prefix(panels)?.to_string_lossy()).replace('\\', "/");
        let path = format!("/{}", file.display());
        let content = format!("include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
        writeln!(list, "({name:?}, {content}),")?;
    }
    fs::write(
        Path::new(&env::var("OUT_DIR")?).join("panels.rs"),
        list + "]",
    )?;

    let lock = fs::read_to_string(lock)?;
    for field in ["version", "integrity"] {
        let value = (lock.split('"'))
            .skip_while(|word| *word != "node_modules/bpmn-js")
            .skip_while(|word| *word != field)
            .nth(2)
            .ok_or("web/package-lock.json does not pin bpmn-js")?;
        println!("cargo::rustc-env=BPMN_JS_{}={value}", field.to_uppercase());
    }
    Ok(())
}

fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        match path.is_dir() {
            true => files.extend(files_under(&path)?),
            false => files.push(path),
        }
    }
    files.sort();
    Ok(files)
}
