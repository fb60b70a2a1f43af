//! A manifest, with all that a version is made from and that a manifest has no field for.

use alloy_primitives::{B256, keccak256};
use alloy_sol_types::SolValue;
use instar_analysis::change::{MigrationError, migrate};
use instar_bpmn::Process;
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_core::versions::{Admission, Migration, Version};
use instar_core::world::Edition;
use instar_models::Error;

use super::{Ledger, Manifest};

const FORMAT: u16 = 2;

mod wire {
    alloy_sol_types::sol! {
        struct Publication {
            uint16 format;
            // In format 1.
            bytes manifest;
            // The first word of each says what it sets.
            string[][] settings;
        }
    }
}

/// What is announced for a version.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Publication {
    /// Its files, and which cases move to it.
    pub manifest: Manifest,
    /// How they are carried over.
    pub migration: Migration,
    /// The edition by which its files are read. The first gives a start event no role, and evaluates no
    /// engine's data.
    pub(crate) reading: Edition,
}

impl From<Manifest> for Publication {
    fn from(manifest: Manifest) -> Self {
        Self::new(manifest, Migration::default())
    }
}

impl Publication {
    /// From its parts.
    pub fn new(manifest: Manifest, migration: Migration) -> Self {
        Self {
            manifest,
            migration,
            reading: Edition::FIRST,
        }
    }

    /// With today's reading. That is recorded only if it makes a difference, so that earlier releases can follow.
    #[doc(hidden)]
    pub fn read_anew(self, ledger: Option<&Ledger>) -> Self {
        let [first, current] = [Edition::FIRST, Edition::CURRENT].map(|reading| Self {
            reading,
            ..self.clone()
        });
        match (first.version(ledger), current.version(ledger)) {
            (Ok(then), Ok(now)) if then == now => first,
            _ => current,
        }
    }

    /// What the chain logs as the source of its version.
    pub fn hash(&self) -> B256 {
        keccak256(self.encode())
    }

    /// The bytes that are hashed and announced. With no settings they are the manifest's, which every release reads.
    pub fn encode(&self) -> Vec<u8> {
        let (manifest, settings) = (self.manifest.encode(), self.settings());
        match settings.is_empty() {
            true => manifest,
            false => wire::Publication {
                format: FORMAT,
                manifest: manifest.into(),
                settings,
            }
            .abi_encode_params(),
        }
    }

    /// Only the very bytes that [`Self::encode`] gives are read, so that no setting is passed over.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        if let Some(manifest) = Manifest::decode(bytes) {
            return Some(manifest.into());
        }
        let wire = wire::Publication::abi_decode_params(bytes).ok()?;
        let (mut migration, mut reading) = (Migration::default(), Edition::FIRST);
        for setting in &wire.settings {
            match Vec::from_iter(setting.iter().map(String::as_str))[..] {
                ["read", number] => reading = Edition::new(number.parse().ok()?)?,
                ["follow", "tasks"] => migration.follows_tasks = true,
                ["map", old, new] => _ = migration.renamed.insert(old.to_owned(), new.to_owned()),
                ["set", name, value] => {
                    _ = migration.values.insert(name.to_owned(), value.to_owned())
                }
                _ => return None,
            }
        }
        let manifest = Manifest::decode(&wire.manifest)?;
        Some(Self {
            manifest,
            migration,
            reading,
        })
        .filter(|it| it.encode() == bytes)
    }

    /// The words of each, such as `follow tasks`.
    pub(crate) fn settings(&self) -> Vec<Vec<String>> {
        let Migration {
            follows_tasks,
            renamed,
            values,
            ..
        } = &self.migration;
        let follow = follows_tasks.then(|| vec!["follow", "tasks"]);
        let map = renamed.iter().map(|(old, new)| vec!["map", old, new]);
        let set = values.iter().map(|(name, value)| vec!["set", name, value]);
        let number = self.reading.number().to_string();
        let read = (self.reading > Edition::FIRST).then(|| vec!["read", &number]);
        let all = read.into_iter().chain(follow).chain(map).chain(set);
        all.map(|words| words.into_iter().map(str::to_owned).collect())
            .collect()
    }

    /// The version that it makes, after those of a ledger or as the first.
    pub fn version(&self, ledger: Option<&Ledger>) -> Result<Version, Error> {
        let (own, history) = (
            &self.manifest.sources,
            ledger.map(|ledger| ledger.world.history()),
        );
        let process = self.process(ledger)?;
        let (model, admission) = (process.model?, self.manifest.admission.clone());
        let mut version = match history.map(|history| history.last()) {
            None => Version::new(model, Admission::NewCasesOnly),
            Some(last) if own.files.is_empty() => Version::new(last.clone(), admission),
            Some(last) => self.after(last, model, admission)?,
        };
        let last = history.and_then(|history| history.policy());
        let policy = (self.policy(ledger))
            .map(|text| Policy::read(text, &version.model, &process.performers, last));
        let policy = policy
            .transpose()
            .map_err(|error| Error::new(format!("the policy: {error}")))?;
        version.policy = policy.filter(|policy| Some(policy) != last);
        Ok(version)
    }

    /// Its own process, or with no files the last one.
    pub(super) fn process(&self, ledger: Option<&Ledger>) -> Result<Process, Error> {
        let mut process = match ledger.filter(|_| self.manifest.sources.files.is_empty()) {
            Some(ledger) => ledger.process(usize::MAX)?,
            None => self.manifest.sources.process_as(self.reading)?,
        };
        if let (Edition::FIRST, Ok(model)) = (self.reading, &process.model) {
            let root = model.root();
            for start in root.start_events() {
                process
                    .performers
                    .remove(&(root.label().id.clone(), root[start].label.id.clone()));
            }
        }
        Ok(process)
    }

    /// The text of its own policy, or else of the last one.
    pub(super) fn policy<'a>(&'a self, ledger: Option<&'a Ledger>) -> Option<&'a str> {
        (self.manifest.sources.policy.as_deref()).or(ledger.and_then(Ledger::policy))
    }

    /// A version that no case moves to may take fresh indexes, once the old ones have run out.
    fn after(&self, last: &Model, model: Model, admission: Admission) -> Result<Version, Error> {
        match migrate(last, &model, &self.migration) {
            Ok(aligned) => Ok(aligned.version(admission)),
            Err(MigrationError::OutOfIndexes(_)) if admission == Admission::NewCasesOnly => {
                Ok(Version::new(model, admission))
            }
            Err(error) => Err(Error::new(error.to_string())),
        }
    }
}

impl Manifest {
    /// The version that it makes, after those of a ledger or as the first.
    pub fn version(&self, ledger: Option<&Ledger>) -> Result<Version, Error> {
        Publication::from(self.clone()).version(ledger)
    }
}
