//! Where a page goes.

use std::path::{Path, PathBuf};

use instar_models::{Error, files};

use crate::Page;

/// A path that ends in one of these was meant as an input.
const INPUTS: [&str; 9] = [
    "bpmn", "iflow", "policy", "xes", "csv", "gz", "toml", "scenario", "snapshot",
];

/// The files of `--report`, `--svg` and `--junit`.
#[derive(Clone, Debug)]
pub struct PageFiles([Option<PathBuf>; 3]);

impl PageFiles {
    /// Fails if a file could not be written, so that no long run is made in vain.
    pub fn new(
        html: Option<PathBuf>,
        svg: Option<PathBuf>,
        junit: Option<PathBuf>,
    ) -> Result<Self, Error> {
        let all = [html, svg, junit];
        let given: Vec<&Path> = all.iter().flatten().map(PathBuf::as_path).collect();
        for (position, path) in given.iter().enumerate() {
            let refuse = |why| Err(Error::new(format!("{}: {why}", path.display())));
            let extension = path.extension().unwrap_or_default();
            if INPUTS
                .iter()
                .any(|input| extension.eq_ignore_ascii_case(input))
            {
                return refuse(
                    "a report would take the place of a model or log; end its name in .html, .svg or .xml",
                );
            }
            if given[..position].contains(path) {
                return refuse("two reports would go to this file; give each a name of its own");
            }
            files::check_writable(path)?;
        }
        Ok(Self(all))
    }

    /// Writes each file in one step. If there is none, the page is not made.
    pub fn write(&self, page: impl FnOnce() -> Page) -> Result<(), Error> {
        if self.0.iter().all(Option::is_none) {
            return Ok(());
        }
        let page = page();
        for (path, form) in self.0.iter().zip([Page::html, Page::svg, Page::junit]) {
            if let Some(path) = path {
                files::write(path, form(&page).as_bytes())?;
            }
        }
        Ok(())
    }
}
