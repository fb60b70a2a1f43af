//! The contracts, deployed and called in revm.

use std::path::{Path, PathBuf};

use alloy_primitives::Address;
use instar_onchain::{Checkpoint, Contracts, Deployment, Evm, Platform, Sent};
use instar_semantics::encoding::{Arcs, ElementIndex, Model};
use instar_semantics::state::Case;
use instar_semantics::step::{Action, Refusal, Step};
use instar_semantics::versions::{Change, Repair};

use super::{Engine, EngineError, Receipt, Versions};
use crate::Error;

/// A build of the contracts.
#[derive(Clone, Debug)]
pub struct Build {
    contracts: Contracts,
    folder: Option<PathBuf>,
}

impl Build {
    /// The contracts that come with Instar.
    pub fn builtin() -> Self {
        Contracts::builtin().into()
    }

    /// The contracts in a folder of artifacts.
    pub fn from_dir(folder: &Path) -> Result<Self, Error> {
        Ok(Self {
            contracts: Contracts::from_dir(folder)
                .map_err(|error| Error::new(error.to_string()))?,
            folder: Some(folder.to_owned()),
        })
    }

    pub(crate) fn contracts(&self) -> &Contracts {
        &self.contracts
    }

    /// The flags that select it on a command line.
    pub(crate) fn flags(&self) -> Vec<String> {
        let flag = |folder: &PathBuf| ["--contracts".to_owned(), folder.display().to_string()];
        self.folder.iter().flat_map(flag).collect()
    }
}

impl From<Contracts> for Build {
    fn from(contracts: Contracts) -> Self {
        Self {
            contracts,
            folder: None,
        }
    }
}

impl From<instar_onchain::Error> for EngineError {
    fn from(error: instar_onchain::Error) -> Self {
        Self(error.to_string())
    }
}

impl From<Sent> for Receipt {
    fn from(Sent { outcome, gas, .. }: Sent) -> Self {
        Self { outcome, gas }
    }
}

/// The IData contracts of one case, as the chain last listed them.
#[derive(Clone)]
struct Accounts {
    root: Address,
    live: Vec<Address>,
    /// The child that left the tree last.
    ended: Option<Address>,
}

/// A model on an in-process chain.
pub struct EvmEngine {
    evm: Evm,
    platform: Platform,
    deployment: Deployment,
    cases: Vec<Accounts>,
    saved: Vec<(Checkpoint, Vec<Accounts>)>,
}

impl EvmEngine {
    /// Deploys the build and the model on a fresh chain.
    pub fn new(build: &Build, model: &Model) -> Result<Self, EngineError> {
        let mut evm = Evm::new();
        let platform = Platform::deploy(&mut evm, &build.contracts)?;
        let deployment = platform.register(&mut evm, model)?;
        Ok(Self::on(evm, platform, deployment))
    }

    /// Drives a model that is already on `evm`.
    pub fn on(evm: Evm, platform: Platform, deployment: Deployment) -> Self {
        Self {
            evm,
            platform,
            deployment,
            cases: Vec::new(),
            saved: Vec::new(),
        }
    }

    /// The chain.
    pub fn evm(&mut self) -> &mut Evm {
        &mut self.evm
    }

    fn accounts(&self, case: usize) -> Result<&Accounts, EngineError> {
        (self.cases.get(case)).ok_or_else(|| EngineError(format!("the chain has no case {case}")))
    }
}

impl Engine for EvmEngine {
    fn registration_gas(&self) -> u64 {
        self.deployment.gas
    }

    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError> {
        let Step {
            sender, decisions, ..
        } = step;
        let sent = match &step.action {
            Action::Start(element) => {
                let sent = (self.deployment).start(&mut self.evm, *sender, *element, decisions)?;
                self.cases.extend(sent.case.map(|root| Accounts {
                    root,
                    live: vec![root],
                    ended: None,
                }));
                sent
            }
            Action::CheckIn {
                instance,
                element,
                inputs,
            } => {
                let accounts = self.accounts(case)?;
                let (root, to) = (
                    accounts.root,
                    accounts.live.get(*instance).copied().or(accounts.ended),
                );
                let evm = &mut self.evm;
                match to {
                    Some(to) => {
                        instar_onchain::check_in(evm, to, *sender, *element, inputs, decisions)?
                    }
                    None => instar_onchain::check_in_not_live(
                        evm, root, *sender, *element, inputs, decisions,
                    )?,
                }
            }
        };
        Ok(sent.into())
    }

    fn state(&mut self, case: usize) -> Result<Case, EngineError> {
        let root = self.accounts(case)?.root;
        let (state, live) = instar_onchain::read_case(&mut self.evm, root)?;
        let accounts = &mut self.cases[case];
        let before = std::mem::replace(&mut accounts.live, live);
        let gone = before
            .into_iter()
            .rfind(|account| !accounts.live.contains(account));
        accounts.ended = gone.or(accounts.ended);
        Ok(state)
    }

    fn check_out(
        &mut self,
        case: usize,
        instance: usize,
        element: ElementIndex,
    ) -> Result<Result<Vec<u8>, Refusal>, EngineError> {
        let account = self.accounts(case)?.live.get(instance).copied();
        let account =
            account.ok_or_else(|| EngineError(format!("the chain has no instance {instance}")))?;
        Ok(instar_onchain::check_out(&mut self.evm, account, element)?)
    }

    fn save(&mut self) {
        self.saved.push((self.evm.checkpoint(), self.cases.clone()));
    }

    fn restore(&mut self, depth: usize) {
        self.saved.truncate(depth);
        if let Some((checkpoint, cases)) = self.saved.last() {
            self.evm.rollback(*checkpoint);
            self.cases.clone_from(cases);
        }
    }

    fn versions(&mut self) -> Option<&mut dyn Versions> {
        Some(self)
    }
}

impl Versions for EvmEngine {
    fn change(
        &mut self,
        sender: Address,
        last: &Model,
        change: &Change,
    ) -> Result<Receipt, EngineError> {
        Ok(self
            .platform
            .change(&mut self.evm, &self.deployment, sender, last, change)?
            .into())
    }

    fn resume(
        &mut self,
        case: usize,
        sender: Address,
        decisions: &[Arcs],
    ) -> Result<Receipt, EngineError> {
        let root = self.accounts(case)?.root;
        Ok(instar_onchain::resume(&mut self.evm, root, sender, decisions)?.into())
    }

    fn repair(
        &mut self,
        case: usize,
        sender: Address,
        repair: &Repair,
        decisions: &[Arcs],
    ) -> Result<Receipt, EngineError> {
        let root = self.accounts(case)?.root;
        Ok(instar_onchain::repair(&mut self.evm, root, sender, repair, decisions)?.into())
    }

    fn of_case(&mut self, case: usize) -> Result<(usize, usize), EngineError> {
        let root = self.accounts(case)?.root;
        Ok(instar_onchain::read_versions(&mut self.evm, root)?)
    }

    fn is_latest(&mut self, number: usize, model: &Model) -> Result<bool, EngineError> {
        Ok(self.deployment.latest(&mut self.evm)? == number
            && self.deployment.holds(&mut self.evm, number, model)?)
    }
}
