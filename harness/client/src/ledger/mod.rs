//! Follows a deployment from the chain alone.
//!
//! A [`Ledger`] replays each logged transaction through the oracle. It trusts no deployer: it rebuilds each
//! version from the [`Sources`] that were announced for it, and checks that against the bytes on the chain.

mod activity;
mod announcement;
mod cache;
mod clock;
mod compare;
mod course;
mod deciding;
mod follow;
mod motion;
mod provenance;
mod publication;
mod quote;
mod register;
mod replay;
mod review;
mod send;
mod sources;
mod together;
mod versions;

pub use activity::{Effect, Task};
pub use course::{Child, Course, next_ordinal};
pub use deciding::Decision;
pub use follow::{Following, Synced};
pub use motion::{Motion, Pending, Proposed};
pub use publication::Publication;
pub use register::{register, register_on, registered, registrations};
pub use review::Review;
pub use sources::{Document, Manifest, Sources};

pub(crate) use follow::{Halt, REORGANISED};
pub(crate) use provenance::{UnknownCode, is_of_build};
pub(crate) use quote::Quote;
pub use quote::preflight;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use alloy_primitives::{Address, B256};
use instar_bpmn::Process;
use instar_core::encoding::ElementRef;
use instar_core::oracle;
use instar_core::step::Emitted;
use instar_core::versions::Request;
use instar_core::world::Edition;
use instar_core::world::{Transaction, World};
use instar_models::{Assumption, Error};
use instar_onchain::{Block, Deployment, Platform, VersionContracts};
use instar_review::change::KnownCase;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize, Serializer};

/// Where a model is on a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeploymentAddress {
    /// The IFlow of its root node.
    pub flow: Address,
    /// A block that is not after its registration. Logs are searched from there.
    pub since: u64,
}

/// A deployment as it is after some block, and all that led there.
#[derive(Clone, Debug)]
pub struct Ledger {
    site: DeploymentAddress,
    following: Following,
    block: Block,
    /// As it was registered.
    platform: Platform,
    announcements: announcement::Announcements,
    /// The hash of the transaction that registered it.
    registration: B256,
    world: World,
    records: Vec<VersionRecord>,
    roots: Vec<Address>,
    numbers: FxHashMap<Address, usize>,
    entries: Vec<Entry>,
    /// For each case, the positions of its entries.
    entries_by_case: Vec<Vec<usize>>,
    /// The block of each event that it has read, those that the oracle refused included.
    blocks_of_events: Vec<u64>,
    /// Whether time bears on any of its versions.
    is_timed: bool,
    /// From then on, the timestamp of each block with a step. With details, that of each block with an event.
    block_times: BTreeMap<u64, u64>,
    discrepancies: Vec<Discrepancy>,
    /// Whether a sync failed half way, so that the next has to begin again.
    is_torn: bool,
    /// Whether reading everything again has failed to explain a difference.
    has_reread: bool,
}

/// What the ledger knows of a version, beside what the oracle does.
#[derive(Clone, Debug)]
struct VersionRecord {
    publication: Option<Arc<Publication>>,
    wiring: VersionContracts,
    /// The bytes of the files of this version and all before it, those that one keeps included.
    weight: usize,
}

/// A transaction that was done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The number of its block.
    pub block: u64,
    /// Its hash.
    pub hash: B256,
    /// Its digest if it was a proposal, and otherwise zero.
    pub digest: B256,
    /// What it was.
    pub transaction: Transaction,
    /// The case that it was for, if it was for one.
    pub case: Option<usize>,
    /// The version that its case was on afterwards, or else the last.
    pub version: usize,
    /// The element at which it started a case, or that it checked in.
    pub element: Option<ElementRef>,
    /// Its messages and collisions.
    pub log: Vec<Emitted>,
    /// The timestamp of its block. Only a ledger that keeps details has this and what follows.
    #[doc(hidden)]
    pub time: Option<u64>,
    /// The open split of each of its decisions.
    #[doc(hidden)]
    pub splits: Vec<ElementRef>,
    /// Each with its case.
    #[doc(hidden)]
    pub effects: Vec<(usize, Effect)>,
    /// Which way it went, if it was a step.
    #[doc(hidden)]
    pub course: Course,
}

/// Something on the chain that the specification or the announced sources do not account for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Discrepancy {
    /// The case that it is in, if it is in one. It is counted from 0 here, and from 1 in text and JSON.
    #[serde(serialize_with = "from_one")]
    pub case: Option<usize>,
    /// The block in which it shows.
    pub block: u64,
    /// What it is.
    pub what: String,
}

fn from_one<S: Serializer>(case: &Option<usize>, json: S) -> Result<S::Ok, S::Error> {
    case.map(|case| case + 1).serialize(json)
}

impl fmt::Display for Discrepancy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(case) = self.case {
            write!(f, "case {}, ", case + 1)?;
        }
        write!(f, "block {}: {}", self.block, self.what)
    }
}

impl Ledger {
    /// Where the model is, with the very block of its registration.
    pub fn site(&self) -> DeploymentAddress {
        self.site
    }

    /// The last block that it has followed.
    pub fn block(&self) -> Block {
        self.block
    }

    /// The last block in which a case or the versions changed. A guard for that block is one for this.
    #[doc(hidden)]
    pub fn basis(&self) -> u64 {
        let matters = |it: &&Entry| {
            matches!(
                it.transaction,
                Transaction::Case(..) | Transaction::Change(..)
            )
        };
        self.entries
            .iter()
            .rfind(matters)
            .map_or(self.site.since, |it| it.block)
    }

    /// The shared contracts that are in use now. Its sender is the deployer.
    pub fn platform(&self) -> Platform {
        let last = &self.records[self.records.len() - 1];
        self.platform.with_parts(&last.wiring.parts)
    }

    /// Those of one version, and the factory of each of its nodes.
    #[doc(hidden)]
    pub fn contracts(&self, version: usize) -> &VersionContracts {
        &self.records[version - 1].wiring
    }

    /// The edition of its IFlows, which no upgrade replaces.
    #[doc(hidden)]
    pub fn flow_edition(&self) -> Edition {
        self.announcements.edition
    }

    /// The versions, governors, approvals and cases, as the oracle has them.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The address of each case.
    pub fn roots(&self) -> &[Address] {
        &self.roots
    }

    /// The number of the case with this address, counted from 0.
    pub fn case_at(&self, root: Address) -> Option<usize> {
        self.numbers.get(&root).copied()
    }

    /// All that was done since the registration, oldest first.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Those of one case.
    pub fn entries_of(&self, case: usize) -> impl Iterator<Item = &Entry> {
        let positions = self.entries_by_case.get(case).into_iter().flatten();
        positions.map(|position| &self.entries[*position])
    }

    /// A case with its past, as a verdict on a change needs it. Its id is its number, counted from 1.
    pub fn known_case(&self, case: usize) -> Option<KnownCase> {
        let step = |entry: &Entry| match &entry.transaction {
            Transaction::Case(_, Request::Step(step)) => Some(step.clone()),
            _ => None,
        };
        let at = self.world.cases().get(case)?.clone();
        let mut known = KnownCase::new((case + 1).to_string(), at);
        known.done = (self.entries_of(case).skip(1).filter_map(|it| it.element)).collect();
        known.steps = Some(self.entries_of(case).filter_map(step).collect());
        known.has_roles = self.world.casts()[case].roles.is_some();
        known.may_be_repaired = self.entries_of(case).any(|it| it.transaction.is_governed());
        Some(known)
    }

    /// What a version was made from, unless an operation or an upgrade made it.
    pub fn manifest(&self, version: usize) -> Option<&Manifest> {
        Some(&self.publication(version)?.manifest)
    }

    /// The same, with how cases were carried over to it.
    #[doc(hidden)]
    pub fn publication(&self, version: usize) -> Option<&Publication> {
        self.records
            .get(version.checked_sub(1)?)?
            .publication
            .as_deref()
    }

    /// The diagram of a version: the last sources up to it that have files.
    pub fn sources(&self, version: usize) -> &Sources {
        &self.drawn(version).manifest.sources
    }

    /// The edition by which the files of the last version were read.
    pub(crate) fn reading(&self) -> Edition {
        self.drawn(usize::MAX).reading
    }

    fn drawn(&self, version: usize) -> &Publication {
        let mut all = self.publications_from(version.max(1));
        all.find(|it| !it.manifest.sources.files.is_empty())
            .expect("the first version was made from files")
    }

    /// Its process, as it was read. Where that makes no difference, today's reading tells better what it leaves out.
    #[doc(hidden)]
    pub fn process(&self, version: usize) -> Result<Process, Error> {
        let Publication {
            manifest, reading, ..
        } = self.drawn(version);
        let own = manifest.sources.process_as(*reading)?;
        let today = (*reading < Edition::CURRENT)
            .then(|| manifest.sources.process().ok())
            .flatten();
        Ok(today
            .filter(|it| it.model.as_ref().ok() == own.model.as_ref().ok())
            .unwrap_or(own))
    }

    /// The text of the policy that holds now, if there is one.
    pub fn policy(&self) -> Option<&str> {
        (self.publications_from(usize::MAX)).find_map(|it| it.manifest.sources.policy.as_deref())
    }

    /// What the last version, and any that a case still runs on, draw and do not execute.
    #[doc(hidden)]
    pub fn assumptions(&self) -> Result<Vec<Assumption>, Error> {
        let history = self.world.history();
        let running = self.world.cases().iter().filter(|it| !it.case.has_ended());
        let versions = BTreeSet::from_iter(
            running
                .map(|it| oracle::moved(history, it).version)
                .chain([history.latest()]),
        );
        let each = versions
            .into_iter()
            .rev()
            .map(|version| Ok(self.process(version)?.assumptions));
        Ok(each.collect::<Result<Vec<_>, Error>>()?.concat())
    }

    /// All that it has met on which the chain and the oracle differ.
    pub fn discrepancies(&self) -> &[Discrepancy] {
        &self.discrepancies
    }

    /// From a version back to the first.
    fn publications_from(&self, version: usize) -> impl Iterator<Item = &Publication> {
        let records = self.records.iter().take(version).rev();
        records.filter_map(|record| record.publication.as_deref())
    }

    pub(crate) fn deployment(&self) -> Deployment {
        self.site.deployment()
    }
}

impl DeploymentAddress {
    fn deployment(self) -> Deployment {
        Deployment {
            flow: self.flow,
            gas: 0,
        }
    }
}
