//! Which contracts a command tests.

use std::path::{Path, PathBuf};

use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_models::Error;
use instar_onchain::{ArtifactError, Contracts, caterpillar};

use super::{CaterpillarEngine, Engine, EngineError, EvmEngine};

const RELEASED: &str = "0.1.0";

/// A build of Instar's contracts, or of Caterpillar's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Build {
    contracts: Contracts,
    /// If it has these, they run the cases, and its own contracts only hold the scripts.
    caterpillar: Option<caterpillar::Artifacts>,
    folder: Option<PathBuf>,
}

impl Build {
    /// The contracts that come with Instar.
    pub fn builtin() -> Self {
        Contracts::builtin().into()
    }

    /// The contracts in a folder that `npm run build`, solc, Foundry or Hardhat wrote.
    pub fn from_dir(folder: &Path) -> Result<Self, Error> {
        Ok(Self {
            folder: Some(folder.to_owned()),
            ..Contracts::from_dir(folder).map_err(unusable)?.into()
        })
    }

    /// The contracts of release 0.1.0.
    #[doc(hidden)]
    pub fn released() -> Self {
        Self {
            folder: Some(RELEASED.into()),
            ..Contracts::released().into()
        }
    }

    /// The built-in contracts for the word `builtin`, those of that release for `0.1.0` unless there is
    /// such a folder, and otherwise those in the folder.
    pub fn named(name: &Path) -> Result<Self, Error> {
        match name.to_str() {
            Some("builtin") => Ok(Self::builtin()),
            Some(RELEASED) if !name.is_dir() => Ok(Self::released()),
            _ => Self::from_dir(name),
        }
    }

    /// Caterpillar's interpreter and IFlow, in such a folder.
    pub fn caterpillar(folder: &Path) -> Result<Self, Error> {
        Ok(Self {
            caterpillar: Some(caterpillar::Artifacts::from_dir(folder).map_err(unusable)?),
            folder: Some(folder.to_owned()),
            ..Self::builtin()
        })
    }

    /// Deploys it and a model on a fresh chain.
    pub fn deploy(
        &self,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<Box<dyn Engine>, EngineError> {
        let Some(artifacts) = &self.caterpillar else {
            return Ok(Box::new(EvmEngine::with_policy(self, model, policy)?));
        };
        let mut engine = CaterpillarEngine::new(artifacts)?;
        engine.register(model, policy)?;
        Ok(Box::new(engine))
    }

    #[doc(hidden)]
    pub fn contracts(&self) -> &Contracts {
        &self.contracts
    }

    /// Its contracts, for a use to which Caterpillar's cannot be put.
    #[doc(hidden)]
    pub fn instar(&self) -> Result<&Contracts, EngineError> {
        let why = "Caterpillar's contracts run only one version of a model, on the chain in this process; leave out --caterpillar";
        (self.caterpillar.is_none().then_some(&self.contracts))
            .ok_or_else(|| EngineError(why.to_owned()))
    }

    #[doc(hidden)]
    pub fn caterpillar_artifacts(&self) -> Option<&caterpillar::Artifacts> {
        self.caterpillar.as_ref()
    }

    /// What [`Self::named`] takes for it.
    #[doc(hidden)]
    pub fn name(&self) -> String {
        (self.folder.as_ref()).map_or("builtin".to_owned(), |it| it.display().to_string())
    }

    /// The flags that select it on a command line.
    #[doc(hidden)]
    pub fn flags(&self) -> Vec<String> {
        match (&self.folder, &self.caterpillar) {
            (None, _) => Vec::new(),
            (Some(_), None) => vec!["--contracts".to_owned(), self.name()],
            (Some(_), Some(_)) => vec!["--caterpillar".to_owned(), self.name()],
        }
    }
}

impl From<Contracts> for Build {
    fn from(contracts: Contracts) -> Self {
        Self {
            contracts,
            caterpillar: None,
            folder: None,
        }
    }
}

fn unusable(error: ArtifactError) -> Error {
    Error::new(error.to_string())
}
