//! Lists the files of the panels, which the service embeds, and finds the bpmn-js that they expect.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    // These are relative to the crate, so that a build can move with its checkout.
    let (panels, package) = (Path::new("../web/panels"), "../web/package.json");
    println!("cargo::rerun-if-changed={}", panels.display());
    println!("cargo::rerun-if-changed={package}");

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

    let package = fs::read_to_string(package)?;
    let mut words = package.split('"').skip_while(|word| *word != "bpmn-js");
    let pin = words
        .nth(2)
        .ok_or("web/package.json does not pin bpmn-js")?;
    println!("cargo::rustc-env=BPMN_JS_VERSION={pin}");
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
