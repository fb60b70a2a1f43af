//! The contracts, deployed and called on a chain.

use alloy_primitives::{Address, B256};
use instar_core::access::{Approval, Bindings, Council, Policy};
use instar_core::encoding::{ElementIndex, Model};
use instar_core::state::Case;
use instar_core::step::{Action, Refusal, Step};
use instar_core::versions::{Change, Request};
use instar_core::world::Transaction;
use instar_onchain::{
    Checkpoint, Contracts, Deployment, Evm, Installer, Platform, Proposal, Rewind, Sent,
    VersionExtras,
};

use super::{Build, Engine, EngineError, Governed, Installed, Receipt};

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

/// How many of a case's children are remembered once they have left its tree.
const MOST_ENDED: usize = 4;

/// The IData contracts of one case, as the chain last listed them.
#[derive(Clone)]
pub struct Accounts {
    /// That of its root.
    pub root: Address,
    /// That of each instance.
    pub live: Vec<Address>,
    /// The children that left the tree last, the very last at the end.
    pub ended: Vec<Address>,
    /// The version that the case is on by its log, once that has been read from its state.
    version: Option<usize>,
}

/// What it takes to call an engine's contracts behind its back. The caller has to undo all that it does.
#[non_exhaustive]
pub struct InProcess<'e> {
    /// The chain.
    pub evm: &'e mut Evm,
    /// The model.
    pub deployment: Deployment,
    /// The build that the model was registered with, and then those that were deployed for upgrades.
    pub builds: Vec<(&'e Contracts, Platform)>,
    /// The cases.
    pub cases: &'e [Accounts],
}

/// That an engine's platform is this build, and that its chain is in this process.
struct Known<C> {
    contracts: Contracts,
    evm: fn(&mut C) -> &mut Evm,
}

/// A model on a chain, by default an in-process one.
pub struct EvmEngine<C = Evm> {
    evm: C,
    platform: Platform,
    known: Option<Known<C>>,
    deployment: Deployment,
    cases: Vec<Accounts>,
    /// The builds that were deployed for upgrades.
    installed: Vec<(Contracts, Platform)>,
    /// Each with the number of those builds.
    saved: Vec<(Checkpoint, Vec<Accounts>, usize)>,
}

impl EvmEngine {
    /// Deploys the build and the model on a fresh chain.
    pub fn new(build: &Build, model: &Model) -> Result<Self, EngineError> {
        Self::with_policy(build, model, None)
    }

    /// The same, with a policy if the model is to have one.
    pub fn with_policy(
        build: &Build,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<Self, EngineError> {
        let mut evm = Evm::new();
        let platform = Platform::deploy(&mut evm, build.instar()?)?;
        let deployment =
            platform.register_with(&mut evm, model, policy, &VersionExtras::default())?;
        Ok(Self::on(evm, platform, deployment))
    }

    /// The same engine, knowing which build its platform is.
    #[doc(hidden)]
    pub fn of_build(self, contracts: Contracts) -> Self {
        let known = Some(Known {
            contracts,
            evm: |evm| evm,
        });
        Self { known, ..self }
    }
}

impl<C: Rewind> EvmEngine<C> {
    /// Drives a model that is already on `evm`.
    pub fn on(evm: C, platform: Platform, deployment: Deployment) -> Self {
        Self {
            evm,
            platform,
            known: None,
            deployment,
            cases: Vec::new(),
            installed: Vec::new(),
            saved: Vec::new(),
        }
    }

    /// Takes a case that is already on the chain as its next.
    #[doc(hidden)]
    pub fn adopt(&mut self, root: Address) {
        self.cases.push(Accounts {
            root,
            live: vec![root],
            ended: Vec::new(),
            version: None,
        });
    }

    /// The chain.
    pub fn evm(&mut self) -> &mut C {
        &mut self.evm
    }

    /// Deploys another build, and gives the change that has it run the model's cases.
    pub fn install(&mut self, build: &Build) -> Result<Change, EngineError> {
        Ok(Change::Upgrade(self.installed(Some(build))?.interpreter))
    }

    fn proposal(
        &mut self,
        last: &Model,
        transaction: &Transaction,
    ) -> Result<Proposal, EngineError> {
        Ok(match transaction {
            Transaction::Change(_, change) => {
                let mut others = self.installed.iter().map(|(_, platform)| platform);
                let platform = others.find(|it| *change == Change::Upgrade(it.interpreter));
                let platform = platform.unwrap_or(&self.platform);
                platform.propose(
                    &mut self.evm,
                    &self.deployment,
                    last,
                    change,
                    &VersionExtras::default(),
                )?
            }
            Transaction::Governors(_, council) => Proposal::governors(&self.deployment, council),
            Transaction::Case(
                case,
                Request::Repair {
                    repair, decisions, ..
                },
            ) => Proposal::repair(self.accounts(*case)?.root, repair, decisions),
            _ => {
                return Err(EngineError(
                    "only a change or a repair is proposed".to_owned(),
                ));
            }
        })
    }

    /// Notes a move that a step has logged, which [`Governed::of_case`] holds against the case's state.
    fn receive(&mut self, sent: Sent) -> Result<Receipt, EngineError> {
        if let Some(version) = sent.moved_to
            && let Some(accounts) = self.cases.iter_mut().find(|it| Some(it.root) == sent.case)
            && accounts.version.replace(version) == Some(version)
        {
            return Err(EngineError(format!(
                "it logged a move to version {version}, on which the case was already"
            )));
        }
        Ok(sent.into())
    }

    fn accounts(&self, case: usize) -> Result<&Accounts, EngineError> {
        (self.cases.get(case)).ok_or_else(|| EngineError(format!("the chain has no case {case}")))
    }
}

impl<C: Rewind> Engine for EvmEngine<C> {
    fn registration_gas(&self) -> u64 {
        self.deployment.gas
    }

    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError> {
        let Step {
            sender, decisions, ..
        } = step;
        let sent = match &step.action {
            action if let Some(start) = action.as_start() => {
                let sent =
                    (self.deployment).start_with(&mut self.evm, *sender, &start, decisions)?;
                sent.case.into_iter().for_each(|root| self.adopt(root));
                sent
            }
            Action::Start(_) => unreachable!("it is a start"),
            Action::CheckIn {
                instance,
                element,
                inputs,
            } => {
                let accounts = self.accounts(case)?;
                let (root, to) = (
                    accounts.root,
                    (accounts.live.get(*instance).or(accounts.ended.last())).copied(),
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
        self.receive(sent)
    }

    fn state(&mut self, case: usize) -> Result<Case, EngineError> {
        let root = self.accounts(case)?.root;
        let (state, live) = instar_onchain::read_case(&mut self.evm, root)?;
        let accounts = &mut self.cases[case];
        let before = std::mem::replace(&mut accounts.live, live);
        let gone = before.iter().filter(|it| !accounts.live.contains(it));
        accounts.ended.extend(gone);
        (accounts.ended).drain(..accounts.ended.len().saturating_sub(MOST_ENDED));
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
        self.saved.push((
            self.evm.checkpoint(),
            self.cases.clone(),
            self.installed.len(),
        ));
    }

    fn restore(&mut self, depth: usize) {
        self.saved.truncate(depth);
        if let Some((checkpoint, cases, installed)) = self.saved.last() {
            self.evm.rollback(*checkpoint);
            self.cases.clone_from(cases);
            self.installed.truncate(*installed);
        }
    }

    fn set_time(&mut self, time: u64) {
        self.evm.set_time(time);
    }

    fn own_time(&mut self) -> Option<u64> {
        self.evm.own_time()
    }

    fn in_process(&mut self) -> Option<InProcess<'_>> {
        let others = self.installed.iter().map(|(build, at)| (build, *at));
        let known = self.known.as_ref()?;
        let first = (&known.contracts, self.platform);
        Some(InProcess {
            evm: (known.evm)(&mut self.evm),
            deployment: self.deployment,
            builds: [first].into_iter().chain(others).collect(),
            cases: &self.cases,
        })
    }

    fn governed(&mut self) -> Option<&mut dyn Governed> {
        Some(self)
    }
}

impl<C: Rewind> Governed for EvmEngine<C> {
    fn send(&mut self, last: &Model, transaction: &Transaction) -> Result<Receipt, EngineError> {
        let sent = match transaction {
            Transaction::Case(case, Request::Step(step)) => return self.step(*case, step),
            Transaction::Case(case, Request::Resume { sender, decisions }) => {
                let root = self.accounts(*case)?.root;
                instar_onchain::resume(&mut self.evm, root, *sender, decisions)
            }
            Transaction::Role(case, request) => {
                let accounts = self.accounts(*case)?;
                let live = accounts.live.get(request.instance);
                let instance = live.or(accounts.ended.last()).copied();
                let root = accounts.root;
                instar_onchain::request_role(
                    &mut self.evm,
                    root,
                    instance.unwrap_or_default(),
                    request,
                )
            }
            Transaction::Approve(approval) => self.deployment.approve(&mut self.evm, approval),
            proposal => self
                .proposal(last, proposal)?
                .enact(&mut self.evm, proposal.sender()),
        };
        self.receive(sent?)
    }

    fn approve_under(
        &mut self,
        council: &Council,
        approval: &Approval,
    ) -> Result<Receipt, EngineError> {
        Ok((self
            .deployment
            .approve_under(&mut self.evm, council, approval)?)
        .into())
    }

    fn digest(&mut self, last: &Model, proposal: &Transaction) -> Result<B256, EngineError> {
        Ok(self.proposal(last, proposal)?.digest())
    }

    fn installed(&mut self, build: Option<&Build>) -> Result<Installed, EngineError> {
        let mut platform = self.platform;
        if let Some(contracts) = build.map(Build::instar).transpose()? {
            match self.installed.iter().find(|(known, _)| known == contracts) {
                Some((_, known)) => platform = *known,
                None => {
                    // An upgrade names its build by the interpreter alone, so no two builds may share one.
                    let installer =
                        Installer::apart(&mut self.evm, contracts, Platform::DEFAULT_SENDER);
                    (platform, _) = Platform::install(installer, None)?;
                    self.installed.push((contracts.clone(), platform));
                }
            }
        }
        let Platform {
            interpreter,
            factory,
            ..
        } = platform;
        Ok(Installed {
            interpreter,
            factory,
        })
    }

    fn council(&mut self) -> Result<Council, EngineError> {
        Ok(self.deployment.council(&mut self.evm)?)
    }

    fn approvers(&mut self, digest: B256) -> Result<Vec<Address>, EngineError> {
        Ok(self.deployment.approvers(&mut self.evm, digest)?)
    }

    fn roles(&mut self, case: usize) -> Result<Option<Vec<Bindings>>, EngineError> {
        let live = self.accounts(case)?.live.clone();
        Ok(instar_onchain::read_roles(&mut self.evm, &live)?)
    }

    fn of_case(&mut self, case: usize) -> Result<(usize, usize), EngineError> {
        let root = self.accounts(case)?.root;
        let (recorded, after_move) = instar_onchain::read_versions(&mut self.evm, root)?;
        match *self.cases[case].version.get_or_insert(recorded) {
            logged if logged == recorded => Ok((recorded, after_move)),
            logged => Err(EngineError(format!(
                "case {case} is on version {recorded}, but by its log on {logged}"
            ))),
        }
    }

    fn is_latest(&mut self, number: usize, model: &Model) -> Result<bool, EngineError> {
        Ok(self.deployment.latest(&mut self.evm)? == number
            && self.deployment.holds(&mut self.evm, number, model)?)
    }
}
