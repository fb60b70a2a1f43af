//! The compiled contracts.

mod folder;

pub(crate) use folder::Folder;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use alloy_primitives::{Address, Bytes, hex};
use serde_json::Value;

use crate::{Chain, Evm};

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
    /// The contracts that those deploy, as far as the build lists them.
    inner: Vec<(&'static str, Artifact)>,
}

/// A build is cloned often, so all that is long is shared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Artifact {
    pub(crate) bytecode: Bytes,
    deployed_bytecode: Bytes,
    abi: Arc<Value>,
    storage_layout: Arc<Value>,
    rules: BTreeMap<String, Vec<usize>>,
    source_map: Arc<str>,
    source_list: Vec<String>,
}

/// What the compiler says of one contract of a build.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Description<'c> {
    /// The contract's name.
    pub name: &'static str,
    /// Whether an upgrade replaces it under running cases.
    pub is_replaced: bool,
    /// Its runtime code.
    pub code: &'c [u8],
    /// Its ABI, if the artifact has one.
    pub abi: Option<&'c Value>,
    /// solc's `storageLayout`, if the artifact has it.
    pub storage_layout: Option<&'c Value>,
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
#[error("cannot use {path:?}: {cause}")]
pub struct ArtifactError {
    path: PathBuf,
    cause: String,
}

macro_rules! embedded {
    ($name:literal) => {
        Artifact::embedded(include_str!(concat!("../artifacts/", $name, ".json")))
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
            inner: vec![
                ("IFlow", embedded!("IFlow")),
                ("Editor", embedded!("Editor")),
                ("Handle", embedded!("Handle")),
            ],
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

    /// The build in a folder that `npm run build`, solc, Foundry or Hardhat wrote.
    pub fn from_dir(folder: &Path) -> Result<Self, ArtifactError> {
        let folder = Folder::open(folder)?;
        let read = |name: &str| folder.require(name).map(Artifact::with_runtime_code);
        let mut contracts = Self {
            interpreter: read("Interpreter")?,
            mover: read("Mover")?,
            reader: read("Reader")?,
            access: read("AccessControl")?,
            factory: read("Factory")?,
            registry: read("Registry")?,
            inner: Vec::new(),
        };
        for name in ["IFlow", "Editor", "Handle"] {
            let artifact = folder.find(name)?.map(Artifact::with_runtime_code);
            let artifact = artifact.filter(|it| !it.deployed_bytecode.is_empty());
            contracts.inner.extend(artifact.map(|it| (name, it)));
        }
        Ok(contracts)
    }

    /// Each of its contracts.
    pub fn describe(&self) -> Vec<Description<'_>> {
        let shared = [
            ("Interpreter", true, &self.interpreter),
            ("Mover", true, &self.mover),
            ("Reader", true, &self.reader),
            ("AccessControl", true, &self.access),
            ("Factory", false, &self.factory),
            ("Registry", false, &self.registry),
        ];
        let inner = self.inner.iter().map(|(name, it)| (*name, false, it));
        (shared.into_iter().chain(inner))
            .map(|(name, is_replaced, it)| Description {
                name,
                is_replaced,
                code: &it.deployed_bytecode,
                abi: Some(&*it.abi).filter(|abi| !abi.is_null()),
                storage_layout: Some(&*it.storage_layout).filter(|layout| !layout.is_null()),
            })
            .collect()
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
    pub(crate) fn embedded(json: &str) -> Self {
        let json = serde_json::from_str(json).map_err(|error| error.to_string());
        json.and_then(Self::from_json)
            .expect("the committed artifacts are valid")
    }

    /// Takes each field from wherever a tool puts it. The code of an interface is empty.
    fn from_json(mut json: Value) -> Result<Self, String> {
        if let Some(found) = json.get("format").filter(|found| **found != FORMAT) {
            return Err(format!(
                "it has format {found}, and this release reads format {FORMAT}"
            ));
        }
        let mut take = |places: &[&str]| {
            let place = places.iter().find(|place| json.pointer(place).is_some());
            (place.and_then(|place| json.pointer_mut(place))).map_or(Value::Null, Value::take)
        };
        let creation = take(&[
            "/bytecode/object",
            "/bytecode",
            "/evm/bytecode/object",
            "/bin",
        ]);
        let runtime = take(&[
            "/deployedBytecode/object",
            "/deployedBytecode",
            "/evm/deployedBytecode/object",
            "/bin-runtime",
        ]);
        Ok(Self {
            bytecode: code(&creation)?,
            deployed_bytecode: code(&runtime)?,
            abi: unquoted(take(&["/abi"]))?,
            storage_layout: unquoted(take(&["/storageLayout", "/storage-layout"]))?,
            rules: serde_json::from_value(take(&["/rules"])).unwrap_or_default(),
            source_map: take(&["/sourceMap"]).as_str().unwrap_or_default().into(),
            source_list: serde_json::from_value(take(&["/sourceList"])).unwrap_or_default(),
        })
    }

    /// `solcjs` writes no runtime code, so that is then what the creation code returns.
    fn with_runtime_code(mut self) -> Self {
        if self.deployed_bytecode.is_empty() {
            let receipt = Evm::new().send(Address::ZERO, None, self.bytecode.clone());
            let output = receipt.ok().and_then(|it| it.exit.output().ok());
            self.deployed_bytecode = output.unwrap_or_default();
        }
        self
    }
}

fn code(json: &Value) -> Result<Bytes, String> {
    match json {
        Value::Null => Ok(Bytes::new()),
        Value::String(text) if text.contains("__") => {
            Err("its code still needs the address of a library; link it first".to_owned())
        }
        Value::String(text) => (hex::decode(text.trim()).map(Bytes::from))
            .map_err(|error| format!("its code is not hexadecimal: {error}")),
        _ => Err("its code is not a string".to_owned()),
    }
}

/// Older versions of solc write JSON inside a string.
fn unquoted(json: Value) -> Result<Arc<Value>, String> {
    match json {
        Value::String(text) => (serde_json::from_str(&text).map(Arc::new))
            .map_err(|error| format!("its ABI or storage layout is not JSON: {error}")),
        json => Ok(Arc::new(json)),
    }
}
