//! bpmn-js, which is not part of the binary. npm fetches it when the Modeling panel first asks.

use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::{fs, io};

use instar_web::{BPMN_JS_INTEGRITY, BPMN_JS_VERSION};
use serde::Serialize;
use serde_json::json;
use tokio::sync::Mutex;
use utoipa::ToSchema;

use crate::Options;
use crate::analysis::blocking;
use crate::failure::{Failure, Result};

const PACKAGE: &str = "node_modules/bpmn-js";
const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };

/// All that is served of it, under its `dist`.
const FILES: [&str; 5] = [
    "bpmn-modeler.production.min.js",
    "assets/diagram-js.css",
    "assets/bpmn-js.css",
    "assets/bpmn-font/css/bpmn.css",
    "assets/bpmn-font/font/bpmn.woff2",
];

/// Where bpmn-js is expected. It may be installed while the service runs.
#[derive(Clone)]
pub(crate) struct Modeler {
    data: PathBuf,
    /// The user's own copy, which is only ever read.
    given: Option<PathBuf>,
    /// Held while npm runs.
    turn: Arc<Mutex<()>>,
}

/// Whether the Modeling panel has bpmn-js.
#[derive(Serialize, ToSchema)]
pub(crate) struct ModelerStatus {
    available: bool,
    /// The shell command that installs it under the data folder.
    command: String,
}

impl Modeler {
    pub(crate) fn new(options: &Options) -> std::result::Result<Self, crate::Error> {
        let modeler = Self {
            data: path::absolute(&options.data).unwrap_or_else(|_| options.data.clone()),
            given: options.modeler.clone(),
            turn: Arc::default(),
        };
        match &modeler.given {
            Some(given) if !modeler.is_available() => Err(crate::Error(format!(
                "{} has no dist/{}; give --modeler the folder of the npm package bpmn-js",
                given.display(),
                FILES[0]
            ))),
            _ => Ok(modeler),
        }
    }

    pub(crate) fn status(&self) -> ModelerStatus {
        let data = self.data.to_string_lossy();
        let data = shlex::try_quote(&data).unwrap_or_default();
        ModelerStatus {
            available: self.is_available(),
            command: format!("npm install --prefix {data} bpmn-js@{BPMN_JS_VERSION}"),
        }
    }

    pub(crate) fn read(&self, name: &str) -> Result<Vec<u8>> {
        if !FILES.contains(&name) {
            return Err(Failure::not_found("such file of bpmn-js"));
        }
        fs::read(self.file(name))
            .map_err(|_| Failure::not_found(format!("bpmn-js; run `{}`", self.status().command)))
    }

    /// Runs npm, unless bpmn-js is there already.
    pub(crate) async fn fetch(self) -> Result<ModelerStatus> {
        let turn = self.turn.clone().lock_owned().await;
        let fetch = move || {
            let _turn = turn;
            if !self.is_available() {
                self.install()
                    .map_err(|why| Failure::conflict("not-fetched", why))?;
            }
            Ok(self.status())
        };
        blocking(fetch).await
    }

    fn file(&self, name: &str) -> PathBuf {
        let package = (self.given.clone()).unwrap_or_else(|| self.data.join(PACKAGE));
        package.join("dist").join(name)
    }

    fn is_available(&self) -> bool {
        self.file(FILES[0]).is_file()
    }

    /// npm works in a folder of its own, so that half a package is never served.
    fn install(&self) -> io::Result<()> {
        let (staging, package) = (self.data.join("instar-npm"), self.data.join(PACKAGE));
        let installed = download(&staging).and_then(|()| {
            fs::create_dir_all(self.data.join("node_modules"))?;
            fs::rename(staging.join(PACKAGE), package)
        });
        _ = fs::remove_dir_all(&staging);
        installed?;
        match self.is_available() {
            true => Ok(()),
            false => Err(io::Error::other("a file of bpmn-js is missing")),
        }
    }
}

/// The lock file has npm check the package's hash, and leave out the dependencies, which `dist` has built in.
fn download(folder: &Path) -> io::Result<()> {
    let manifest = json!({ "dependencies": { "bpmn-js": BPMN_JS_VERSION } });
    let pin = json!({ "version": BPMN_JS_VERSION, "integrity": BPMN_JS_INTEGRITY });
    let lock = json!({ "lockfileVersion": 3, "packages": { "": manifest, PACKAGE: pin } });
    fs::create_dir_all(folder)?;
    fs::write(folder.join("package.json"), manifest.to_string())?;
    fs::write(folder.join("package-lock.json"), lock.to_string())?;
    let mut npm = Command::new(NPM);
    npm.args(["ci", "--prefix=.", "--ignore-scripts", "--prefer-offline"])
        .args(["--no-audit", "--no-fund", "--loglevel=error"])
        .args(["--fetch-retries=0", "--fetch-timeout=60000"])
        .current_dir(folder)
        .stdin(Stdio::null());
    // It has no need of the service's keys.
    for secret in ["ETH_PRIVATE_KEY", "ETH_RPC_URL", "INSTAR_TOKEN"] {
        npm.env_remove(secret);
    }
    let output = npm.output().map_err(|error| {
        io::Error::other(match error.kind() {
            io::ErrorKind::NotFound => "this machine has no npm, which comes with Node".to_owned(),
            _ => format!("the service cannot run npm: {error}"),
        })
    })?;
    if output.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    let cause = said.lines().next().unwrap_or("it gave no cause");
    Err(io::Error::other(format!(
        "it could not be fetched ({cause})"
    )))
}
