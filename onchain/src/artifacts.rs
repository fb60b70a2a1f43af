//! The compiled contracts.

mod artifact;
mod folder;

pub(crate) use artifact::Artifact;
pub(crate) use folder::Folder;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use alloy_primitives::{Address, Bytes};
use alloy_sol_types::SolCall;
use instar_core::world::Edition;
use serde_json::Value;

use crate::bindings::second::getOriginCall;
use crate::{Evm, Hardfork};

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
    edition: Edition,
}

/// A contract that models share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Shared {
    Interpreter,
    Mover,
    Reader,
    AccessControl,
    Factory,
    Registry,
}

impl Shared {
    /// Each of them.
    pub const ALL: &[Self] = &[
        Self::Interpreter,
        Self::Mover,
        Self::Reader,
        Self::AccessControl,
        Self::Factory,
        Self::Registry,
    ];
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
    /// As [`Contracts::source_map`].
    #[doc(hidden)]
    pub source_map: (&'c str, &'c [String]),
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
    ($folder:literal, $name:literal) => {
        Artifact::embedded(include_str!(concat!("../", $folder, "/", $name, ".json")))
    };
}

macro_rules! build {
    ($folder:literal, $edition:expr) => {{
        static BUILD: LazyLock<Contracts> = LazyLock::new(|| Contracts {
            interpreter: embedded!($folder, "Interpreter"),
            mover: embedded!($folder, "Mover"),
            reader: embedded!($folder, "Reader"),
            access: embedded!($folder, "AccessControl"),
            factory: embedded!($folder, "Factory"),
            registry: embedded!($folder, "Registry"),
            inner: vec![
                ("IFlow", embedded!($folder, "IFlow")),
                (EDITOR, embedded!($folder, "Editor")),
                ("Handle", embedded!($folder, "Handle")),
            ],
            edition: $edition,
        });
        BUILD.clone()
    }};
}

const EDITOR: &str = "Editor";

impl Contracts {
    /// The build that is part of this crate.
    pub fn builtin() -> Self {
        build!("artifacts", Edition::CURRENT)
    }

    /// The build of release 0.1.0.
    #[doc(hidden)]
    pub fn released() -> Self {
        build!("released/0.1.0", Edition::FIRST)
    }

    /// The same build with a probe at the mark of each rule, which costs a little gas. See [`Self::rules`].
    pub fn traced() -> Self {
        Self {
            interpreter: embedded!("artifacts", "TracedInterpreter"),
            mover: embedded!("artifacts", "TracedMover"),
            access: embedded!("artifacts", "TracedAccessControl"),
            registry: embedded!("artifacts", "TracedRegistry"),
            inner: vec![(EDITOR, embedded!("artifacts", "TracedEditor"))],
            ..Self::builtin()
        }
    }

    /// For a traced build, each rule of `SPEC.md` with the probes of which one runs when it
    /// applies, for [`Coverage::probed`](crate::Coverage::probed). Other builds have none.
    pub fn rules(&self) -> &BTreeMap<String, Vec<usize>> {
        &self.interpreter.rules
    }

    /// The build in a folder that `npm run build`, solc, Foundry or Hardhat wrote.
    pub fn from_dir(path: &Path) -> Result<Self, ArtifactError> {
        let folder = Folder::open(path)?;
        let read = |name: &str| folder.require(name).map(Artifact::with_runtime_code);
        let mut contracts = Self {
            interpreter: read("Interpreter")?,
            mover: read("Mover")?,
            reader: read("Reader")?,
            access: read("AccessControl")?,
            factory: read("Factory")?,
            registry: read("Registry")?,
            inner: Vec::new(),
            edition: Edition::FIRST,
        };
        contracts.edition =
            (Origin::of(&contracts.factory.deployed_bytecode).edition).ok_or_else(|| {
                ArtifactError {
                    path: path.to_owned(),
                    cause: "it is the build of a later release; upgrade Instar".to_owned(),
                }
            })?;
        for name in ["IFlow", EDITOR, "Handle"] {
            let artifact = match name == EDITOR && contracts.edition > Edition::FIRST {
                true => Some(read(name)?),
                false => folder.find(name)?.map(Artifact::with_runtime_code),
            };
            let artifact = artifact.filter(|it| !it.deployed_bytecode.is_empty());
            contracts.inner.extend(artifact.map(|it| (name, it)));
        }
        Ok(contracts)
    }

    /// The edition of `SPEC.md` that it is meant to keep to.
    #[doc(hidden)]
    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// The earliest fork at which it runs.
    #[doc(hidden)]
    pub fn fork(&self) -> Hardfork {
        let shared = Shared::ALL.iter().map(|it| self.shared(*it));
        let all = shared.chain(self.inner.iter().map(|(_, it)| it));
        all.map(Artifact::fork)
            .fold(Hardfork::Shanghai, Hardfork::max)
    }

    /// The code that makes one of them.
    pub fn creation(&self, contract: Shared) -> &Bytes {
        &self.shared(contract).bytecode
    }

    /// The code from which its registry makes the editor.
    #[doc(hidden)]
    pub fn editor(&self) -> Option<&Bytes> {
        let (_, editor) = self.inner.iter().find(|(name, _)| *name == EDITOR)?;
        Some(&editor.bytecode)
    }

    fn shared(&self, contract: Shared) -> &Artifact {
        match contract {
            Shared::Interpreter => &self.interpreter,
            Shared::Mover => &self.mover,
            Shared::Reader => &self.reader,
            Shared::AccessControl => &self.access,
            Shared::Factory => &self.factory,
            Shared::Registry => &self.registry,
        }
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
                source_map: (&it.source_map, &it.source_list),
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

/// A contract of `contracts/test` that the fuzzer deploys.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fixture {
    /// The factory of a compiled IData.
    TallyFactory,
    /// A factory that breaks the rules.
    Unruly,
}

impl Fixture {
    /// The code that makes it.
    pub fn creation(self) -> Bytes {
        static CODES: LazyLock<[Bytes; 2]> = LazyLock::new(|| {
            [
                embedded!("artifacts/test", "TallyFactory").bytecode,
                embedded!("artifacts/test", "Unruly").bytecode,
            ]
        });
        CODES[self as usize].clone()
    }
}

/// What a shared contract says of itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    /// There is none if it is of a later release.
    pub(crate) edition: Option<Edition>,
    pub(crate) creator: Address,
}

impl Origin {
    /// That of the contract with this runtime code.
    pub(crate) fn of(code: &Bytes) -> Self {
        Self::from_answer(Evm::answer_of(code, getOriginCall::SELECTOR.into()))
    }

    /// A contract of the first edition gives no answer.
    pub(crate) fn from_answer(output: Option<Bytes>) -> Self {
        match output.and_then(|it| getOriginCall::abi_decode_returns(&it).ok()) {
            Some(answer) => Self {
                edition: Edition::new(answer.edition),
                creator: answer.creator,
            },
            None => Self {
                edition: Some(Edition::FIRST),
                creator: Address::ZERO,
            },
        }
    }
}
