//! The documents that a version is made from, and the bytes by which they are hashed and announced.

use alloy_primitives::{B256, keccak256};
use alloy_sol_types::SolValue;
use instar_bpmn::{Definitions, Problems, Process, Source};
use instar_core::encoding::{IndexSet, NodeIndex};
use instar_core::versions::{Admission, Fingerprint, Guard, NodeGuard};
use instar_core::world::Edition;
use instar_models::{Error, ModelFiles, PolicyFile};

const FORMAT: u16 = 1;

mod wire {
    alloy_sol_types::sol! {
        struct NodeGuard {
            uint16 node;
            uint256 barredArcs;
            uint256 barredElements;
            uint256 observed;
        }

        struct Manifest {
            uint16 format;
            bytes[] files;
            // Each of these two has one text or none.
            string[] process;
            string[] policy;
            bool autoTasks;
            uint8 admission;
            NodeGuard[] guard;
            bytes16[] listed;
            uint64 basis;
        }
    }
}

/// A BPMN file, a form or a setting.
#[derive(Clone, Debug, Default, Eq)]
pub struct Document {
    /// What messages call it. It is neither hashed nor announced, and two documents may differ in it and be equal.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
}

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

/// A model's files, and how to read them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sources {
    /// The model, and then any files with processes that it calls. With none, the last version's model stays.
    pub files: Vec<Document>,
    /// The id of the process, if it is not the only one that could be meant.
    pub process: Option<String>,
    /// Whether plain, send, manual and rule tasks pass by themselves.
    pub auto_tasks: bool,
    /// The text of a role-binding policy. With none, the last one stays, and takes its lanes from the new files.
    pub policy: Option<String>,
}

/// All that a published version is made from, beside the versions before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// Its documents.
    pub sources: Sources,
    /// Which running cases move to it.
    pub admission: Admission,
    /// The block for whose cases the guard was computed, so that others can compute it again.
    pub basis: u64,
}

impl Sources {
    /// Reads the files.
    pub fn of(files: &ModelFiles) -> Result<Self, Error> {
        let document = |(name, bytes)| Document { name, bytes };
        let policy = files.policy.as_deref().map(PolicyFile::read);
        Ok(Self {
            files: files.contents()?.into_iter().map(document).collect(),
            process: files.process.clone(),
            auto_tasks: files.auto_tasks,
            policy: policy.transpose()?.map(|file| file.text),
        })
    }

    /// The process that they describe.
    pub fn process(&self) -> Result<Process, Error> {
        self.process_as(Edition::CURRENT)
    }

    /// The same, as an edition reads it.
    #[doc(hidden)]
    pub fn process_as(&self, reading: Edition) -> Result<Process, Error> {
        Ok(self
            .definitions(reading)?
            .select(self.process.as_deref())?
            .clone())
    }

    /// All that they define.
    #[doc(hidden)]
    pub fn definitions(&self, reading: Edition) -> Result<Definitions, Problems> {
        let sources: Vec<Source> = (self.files.iter())
            .map(|Document { name, bytes }| Source { name, bytes })
            .collect();
        let auto_tasks = self.auto_tasks;
        instar_bpmn::read_as(&sources, instar_bpmn::Options { auto_tasks }, reading)
    }
}

impl Manifest {
    /// That of a model's first version.
    pub fn first(sources: Sources) -> Self {
        Self {
            sources,
            admission: Admission::NewCasesOnly,
            basis: 0,
        }
    }

    /// What the chain logs as the source of its version.
    pub fn hash(&self) -> B256 {
        keccak256(self.encode())
    }

    /// The bytes that are hashed and announced.
    pub fn encode(&self) -> Vec<u8> {
        let (admission, guard) = match &self.admission {
            Admission::NewCasesOnly => (0, &Guard::default()),
            Admission::Guarded(guard) => (1, guard),
            Admission::Raw => (2, &Guard::default()),
        };
        let node = |(node, own): (&NodeIndex, &NodeGuard)| wire::NodeGuard {
            node: node.0,
            barredArcs: own.barred_arcs.word(),
            barredElements: own.barred_elements.word(),
            observed: own.observed.word(),
        };
        let Sources {
            files,
            process,
            auto_tasks,
            policy,
        } = &self.sources;
        let manifest = wire::Manifest {
            format: FORMAT,
            files: files.iter().map(|file| file.bytes.clone().into()).collect(),
            process: Vec::from_iter(process.clone()),
            policy: Vec::from_iter(policy.clone()),
            autoTasks: *auto_tasks,
            admission,
            guard: guard.nodes.iter().map(node).collect(),
            listed: guard.listed.iter().map(|print| print.0).collect(),
            basis: self.basis,
        };
        manifest.abi_encode_params()
    }

    /// Only the very bytes that [`Self::encode`] gives are read, so that a hash has one meaning.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let mut wire = wire::Manifest::abi_decode_params(bytes).ok()?;
        let node = |it: &wire::NodeGuard| {
            let own = NodeGuard {
                barred_arcs: IndexSet::from_word(it.barredArcs),
                barred_elements: IndexSet::from_word(it.barredElements),
                observed: IndexSet::from_word(it.observed),
            };
            (NodeIndex(it.node), own)
        };
        let admission = match wire.admission {
            0 => Admission::NewCasesOnly,
            1 => Admission::Guarded(Guard {
                nodes: wire.guard.iter().map(node).collect(),
                listed: wire.listed.iter().copied().map(Fingerprint).collect(),
            }),
            _ => Admission::Raw,
        };
        let document = |(number, bytes): (u32, _)| Document {
            name: format!("announced file {number}"),
            bytes: Vec::from(bytes),
        };
        let sources = Sources {
            files: (1..).zip(wire.files).map(document).collect(),
            process: wire.process.pop(),
            auto_tasks: wire.autoTasks,
            policy: wire.policy.pop(),
        };
        Some(Self {
            sources,
            admission,
            basis: wire.basis,
        })
        .filter(|it| it.encode() == bytes)
    }
}
