//! The compiled contracts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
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
            registry: embedded!("TracedRegistry"),
            ..Self::builtin()
        }
    }

    /// For a traced build, each rule of `SPEC.md` with the probes of which one runs when it
    /// applies, for [`Coverage::executed`](crate::Coverage::executed). Other builds have none.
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
            factory: read("Factory")?,
            registry: read("Registry")?,
        })
    }

    /// The interpreter's runtime code.
    pub fn interpreter_code(&self) -> &[u8] {
        &self.interpreter.deployed_bytecode
    }

    /// The same build, but for the interpreter's runtime code.
    pub fn with_interpreter_code(&self, code: &[u8]) -> Self {
        // PUSH8 size, DUP1, PUSH1 16, PUSH0, CODECOPY, PUSH0, RETURN
        let size = (code.len() as u64).to_be_bytes();
        let creation = [b"\x67", &size[..], b"\x80\x60\x10\x5f\x39\x5f\xf3", code];
        let interpreter = Artifact {
            format: FORMAT,
            bytecode: creation.concat().into(),
            deployed_bytecode: Bytes::copy_from_slice(code),
            rules: BTreeMap::new(),
        };
        Self {
            interpreter,
            ..self.clone()
        }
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
