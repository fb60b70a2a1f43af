//! The compiled contracts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::{fs, io};

use alloy_primitives::Bytes;
use serde::{Deserialize, Deserializer};

const FORMAT: u32 = 1;

/// One build of the contracts that all models share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contracts {
    pub(crate) interpreter: Artifact,
    pub(crate) mover: Artifact,
    pub(crate) reader: Artifact,
    pub(crate) access: Artifact,
    pub(crate) factory: Artifact,
    pub(crate) registry: Artifact,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Artifact {
    format: u32,
    #[serde(deserialize_with = "from_hex")]
    pub(crate) bytecode: Bytes,
    #[serde(deserialize_with = "from_hex")]
    deployed_bytecode: Bytes,
    #[serde(default)]
    rules: BTreeMap<String, Vec<usize>>,
    #[serde(default, deserialize_with = "shared")]
    source_map: Arc<str>,
    #[serde(default)]
    source_list: Vec<String>,
}

/// A shared contract in which a step runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Part {
    /// `Interpreter`
    Interpreter,
    /// `Mover`
    Mover,
    /// `AccessControl`
    AccessControl,
}

impl Part {
    /// Each of them.
    pub const ALL: &[Self] = &[Self::Interpreter, Self::Mover, Self::AccessControl];
}

/// Why a folder does not hold a build of the contracts.
#[derive(Debug, thiserror::Error)]
#[error("cannot use {path:?}: {cause}; `npm run build` in onchain/ writes such files")]
pub struct ArtifactError {
    path: PathBuf,
    cause: io::Error,
}

macro_rules! embedded {
    ($name:literal) => {
        Artifact::parse(include_str!(concat!("../artifacts/", $name, ".json")))
            .expect("the committed artifacts are valid")
    };
}

impl Contracts {
    /// The build that is part of this crate.
    pub fn builtin() -> Self {
        static BUILTIN: LazyLock<Contracts> = LazyLock::new(|| Contracts {
            interpreter: embedded!("Interpreter"),
            mover: embedded!("Mover"),
            reader: embedded!("Reader"),
            access: embedded!("AccessControl"),
            factory: embedded!("Factory"),
            registry: embedded!("Registry"),
        });
        BUILTIN.clone()
    }

    /// The same build with a probe at the mark of each rule, which costs a little gas. See [`Self::rules`].
    pub fn traced() -> Self {
        Self {
            interpreter: embedded!("TracedInterpreter"),
            mover: embedded!("TracedMover"),
            access: embedded!("TracedAccessControl"),
            registry: embedded!("TracedRegistry"),
            ..Self::builtin()
        }
    }

    /// For a traced build, each rule of `SPEC.md` with the probes of which one runs when it
    /// applies, for [`Coverage::probed`](crate::Coverage::probed). Other builds have none.
    pub fn rules(&self) -> &BTreeMap<String, Vec<usize>> {
        &self.interpreter.rules
    }

    /// The build in a folder that `npm run build` wrote.
    pub fn from_dir(folder: &Path) -> Result<Self, ArtifactError> {
        let read = |name: &str| {
            let path = folder.join(name).with_extension("json");
            let artifact = fs::read_to_string(&path).and_then(|json| Artifact::parse(&json));
            artifact.map_err(|cause| ArtifactError { path, cause })
        };
        Ok(Self {
            interpreter: read("Interpreter")?,
            mover: read("Mover")?,
            reader: read("Reader")?,
            access: read("AccessControl")?,
            factory: read("Factory")?,
            registry: read("Registry")?,
        })
    }

    /// The runtime code of a part.
    pub fn code(&self, part: Part) -> &[u8] {
        &self.artifact(part).deployed_bytecode
    }

    /// solc's source map of that code and the files that it numbers, which are empty if the artifact has none.
    pub fn source_map(&self, part: Part) -> (&str, &[String]) {
        let artifact = self.artifact(part);
        (&artifact.source_map, &artifact.source_list)
    }

    fn artifact(&self, part: Part) -> &Artifact {
        match part {
            Part::Interpreter => &self.interpreter,
            Part::Mover => &self.mover,
            Part::AccessControl => &self.access,
        }
    }

    /// The same build, but for the runtime code of one part.
    pub fn with_code(&self, part: Part, code: &[u8]) -> Self {
        // PUSH8 size, DUP1, PUSH1 16, PUSH0, CODECOPY, PUSH0, RETURN
        let size = (code.len() as u64).to_be_bytes();
        let creation = [b"\x67", &size[..], b"\x80\x60\x10\x5f\x39\x5f\xf3", code];
        let mut contracts = self.clone();
        let artifact = match part {
            Part::Interpreter => &mut contracts.interpreter,
            Part::Mover => &mut contracts.mover,
            Part::AccessControl => &mut contracts.access,
        };
        artifact.bytecode = creation.concat().into();
        artifact.deployed_bytecode = Bytes::copy_from_slice(code);
        contracts
    }
}

impl Artifact {
    fn parse(json: &str) -> io::Result<Self> {
        let artifact: Self = serde_json::from_str(json)?;
        if artifact.format != FORMAT {
            let found = artifact.format;
            return Err(io::Error::other(format!(
                "it has format {found}, and this release reads format {FORMAT}"
            )));
        }
        Ok(artifact)
    }
}

fn from_hex<'de, D: Deserializer<'de>>(json: D) -> Result<Bytes, D::Error> {
    String::deserialize(json)?
        .parse()
        .map_err(serde::de::Error::custom)
}

/// A build is cloned often, and a source map is long.
fn shared<'de, D: Deserializer<'de>>(json: D) -> Result<Arc<str>, D::Error> {
    String::deserialize(json).map(Arc::from)
}
