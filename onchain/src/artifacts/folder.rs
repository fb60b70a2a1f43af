//! Finds a contract by its name in what a compiler or a framework wrote.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::{Map, Value};

use super::{Artifact, ArtifactError};

/// These hold other projects' artifacts, or none.
const SKIPPED: [&str; 3] = ["node_modules", "cache", "lib"];

/// Where Hardhat, and Foundry if asked, keep solc's whole output.
const BUILD_INFO: &str = "build-info";

/// A file, and what it says of one contract.
type Candidate = (PathBuf, Value);

pub(crate) struct Folder {
    path: PathBuf,
    files: Vec<PathBuf>,
    /// The `contracts` of each file that is solc's output for many.
    outputs: OnceCell<Vec<(PathBuf, Map<String, Value>)>>,
}

impl Folder {
    pub(crate) fn open(path: &Path) -> Result<Self, ArtifactError> {
        let (mut files, mut pending) = (Vec::new(), vec![path.to_owned()]);
        while let Some(folder) = pending.pop() {
            let mut list = || {
                for entry in fs::read_dir(&folder)? {
                    let entry = entry?;
                    let path = entry.path();
                    // A link to a folder is not followed, since it could lead in a circle.
                    if !entry.file_type()?.is_dir() {
                        files.extend(path.is_file().then_some(path));
                    } else if !name(&path).starts_with('.') && !SKIPPED.contains(&name(&path)) {
                        pending.push(path);
                    }
                }
                io::Result::Ok(())
            };
            list().map_err(|error| unusable(&folder, error))?;
        }
        files.sort();
        Ok(Self {
            path: path.to_owned(),
            files,
            outputs: OnceCell::new(),
        })
    }

    pub(crate) fn require(&self, contract: &str) -> Result<Artifact, ArtifactError> {
        self.find(contract)?.ok_or_else(|| {
            let cause = format!(
                "it has no code for the contract {contract}, as {contract}.json, as {contract}.bin \
                 or in solc's JSON output; give the folder that solc, Foundry or Hardhat wrote"
            );
            unusable(&self.path, cause)
        })
    }

    /// Files of the contract's own come first, since solc's whole output may be left from an earlier build.
    pub(crate) fn find(&self, contract: &str) -> Result<Option<Artifact>, ArtifactError> {
        let mut own = Vec::new();
        for path in &self.files {
            if is_json_of(name(path), contract) {
                own.push((path.clone(), self.with_layout(path, contract)?));
            } else if is_bin_of(name(path), contract) {
                own.push((path.clone(), siblings(path)?));
            }
        }
        match the_one(contract, own)? {
            Some(artifact) => Ok(Some(artifact)),
            None => the_one(contract, self.in_outputs(contract)),
        }
    }

    /// Hardhat leaves the storage layout out of an artifact, and names the output that has it.
    fn with_layout(&self, path: &Path, contract: &str) -> Result<Value, ArtifactError> {
        let mut artifact = json(path)?;
        let Some(source) = text(&artifact, "inputSourceName").or(text(&artifact, "sourceName"))
        else {
            return Ok(artifact);
        };
        let debug_file = || {
            let debug = json(&path.with_extension("dbg.json")).ok()?;
            Some(
                text(&debug, "buildInfo")?
                    .rsplit(['/', '\\'])
                    .next()?
                    .to_owned(),
            )
        };
        let wanted = text(&artifact, "buildInfoId").map(|id| format!("{id}.output.json"));
        let wanted = wanted.or_else(debug_file);
        let output =
            (self.outputs().iter()).find(|(path, _)| Some(name(path)) == wanted.as_deref());
        let layout = output.and_then(|(_, it)| it.get(source)?.get(contract)?.get("storageLayout"));
        if let Some(layout) = layout {
            artifact["storageLayout"] = layout.clone();
        }
        Ok(artifact)
    }

    /// Standard JSON nests contracts by file, and `--combined-json` names each `FILE:CONTRACT`.
    fn in_outputs(&self, contract: &str) -> Vec<Candidate> {
        let combined = format!(":{contract}");
        let mut found = Vec::new();
        for (path, contracts) in self.outputs() {
            for (key, value) in contracts {
                let entry = key.ends_with(&combined).then_some(value);
                found.extend((entry.or(value.get(contract))).map(|it| (path.clone(), it.clone())));
            }
        }
        found
    }

    fn outputs(&self) -> &[(PathBuf, Map<String, Value>)] {
        let is_placed = |path: &&PathBuf| {
            let folder = path.parent().unwrap_or(path);
            name(path).ends_with(".json") && (folder == self.path || name(folder) == BUILD_INFO)
        };
        let read = |path: &PathBuf| {
            let mut file = json(path).ok()?;
            let place = ["/output/contracts", "/contracts"].into_iter();
            match place
                .filter_map(|it| Some(file.pointer_mut(it)?.take()))
                .next()?
            {
                Value::Object(contracts) => Some((path.clone(), contracts)),
                _ => None,
            }
        };
        self.outputs.get_or_init(|| {
            self.files
                .iter()
                .filter(is_placed)
                .filter_map(read)
                .collect()
        })
    }
}

/// The candidate that has code. If several have, it must be the same.
fn the_one(contract: &str, candidates: Vec<Candidate>) -> Result<Option<Artifact>, ArtifactError> {
    let mut found: Option<(PathBuf, Artifact)> = None;
    for (path, json) in candidates {
        let artifact = Artifact::from_json(json).map_err(|cause| unusable(&path, cause))?;
        match &found {
            _ if artifact.bytecode.is_empty() => {}
            None => found = Some((path, artifact)),
            Some((_, first)) if first.bytecode == artifact.bytecode => {}
            Some((first, _)) => {
                let cause = format!(
                    "it and {first:?} have different code for {contract}; keep one build in the folder"
                );
                return Err(unusable(&path, cause));
            }
        }
    }
    Ok(found.map(|(_, artifact)| artifact))
}

/// Foundry adds the compiler's version or a profile to the name if it built the contract more than once.
fn is_json_of(file: &str, contract: &str) -> bool {
    let rest = file.strip_prefix(contract);
    rest.is_some_and(|rest| rest.starts_with('.') && rest.ends_with(".json"))
}

/// `solcjs` puts the source's path in front, and so does solc if two contracts share a name.
fn is_bin_of(file: &str, contract: &str) -> bool {
    let stem = file.strip_suffix(".bin");
    let before = stem.and_then(|stem| stem.strip_suffix(contract));
    before.is_some_and(|before| before.is_empty() || before.ends_with("_sol_"))
}

/// The files that `solc --output-dir` writes for a contract, under the keys of `--combined-json`.
fn siblings(bin: &Path) -> Result<Value, ArtifactError> {
    let stem = name(bin).trim_end_matches(".bin");
    let mut fields = Map::new();
    for (key, ending) in [
        ("bin", ".bin"),
        ("bin-runtime", ".bin-runtime"),
        ("abi", ".abi"),
        ("storage-layout", "_storage.json"),
    ] {
        let path = bin.with_file_name(format!("{stem}{ending}"));
        match fs::read_to_string(&path) {
            Ok(text) => drop(fields.insert(key.to_owned(), text.into())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(unusable(&path, error)),
        }
    }
    Ok(fields.into())
}

fn json(path: &Path) -> Result<Value, ArtifactError> {
    let bytes = fs::read(path).map_err(|error| unusable(path, error))?;
    serde_json::from_slice(&bytes)
        .map_err(|error| unusable(path, format!("it is not JSON: {error}; build it again")))
}

fn text<'j>(json: &'j Value, key: &str) -> Option<&'j str> {
    json.get(key)?.as_str()
}

fn name(path: &Path) -> &str {
    let name = path.file_name().and_then(|name| name.to_str());
    name.unwrap_or_default()
}

fn unusable(path: &Path, cause: impl ToString) -> ArtifactError {
    ArtifactError {
        path: path.to_owned(),
        cause: cause.to_string(),
    }
}
