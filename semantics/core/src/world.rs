//! A deployed model with all its cases, and every transaction that can be sent to them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use alloy_primitives::{Address, B256};

use crate::access::{Approval, Bindings, Council, RoleRequest};
use crate::encoding::{ElementRef, RoleIndex};
use crate::versions::{Change, History, Request, Versioned};

pub use crate::script::time::EPOCH;

/// All that the oracle knows of one deployment. [`transact`](crate::oracle::transact) changes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct World {
    pub(crate) history: History,
    pub(crate) council: Council,
    pub(crate) approvals: BTreeMap<B256, BTreeSet<Address>>,
    pub(crate) cases: Vec<Versioned>,
    pub(crate) casts: Vec<CaseRoles>,
    pub(crate) failures: BTreeMap<usize, ElementRef>,
    /// The business key of each case that has one, and the same the other way round.
    pub(crate) keys: BTreeMap<usize, Arc<[u8]>>,
    pub(crate) keyed: Arc<BTreeMap<Arc<[u8]>, usize>>,
    pub(crate) edition: Edition,
    pub(crate) time: u64,
}

/// An edition of `SPEC.md`. A chain's past was made under the rules of the contracts that ran it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Edition(u8);

impl Edition {
    /// That of release 0.1.0.
    pub const FIRST: Self = Self(1);
    /// The one that `SPEC.md` is.
    pub const CURRENT: Self = Self(2);

    /// The one with this number, unless it is a later release's.
    pub fn new(number: u8) -> Option<Self> {
        Some(Self(number)).filter(|it| (Self::FIRST..=Self::CURRENT).contains(it))
    }

    /// Its number.
    pub fn number(self) -> u8 {
        self.0
    }
}

/// What a case keeps for each of its instances, by position, beside its tokens and variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CaseRoles {
    /// How many instances the case had made before each. A chain's log names them so.
    pub births: Vec<u64>,
    /// The roles of each, if the case began under a policy.
    pub roles: Option<Vec<Bindings>>,
    pub(crate) made: u64,
}

/// A transaction. Cases are numbered from 0 as they are started.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Transaction {
    /// A step, resume or repair of this case. A start makes the next case, whatever the number.
    Case(usize, Request),
    /// A nomination, a release or a vote in this case.
    Role(usize, RoleRequest),
    /// A change of the model, from this sender.
    Change(Address, Change),
    /// A change of governors, from this sender.
    Governors(Address, Council),
    /// An approval, or its withdrawal.
    Approve(Approval),
}

impl Transaction {
    /// Whether it is a proposal, which the governors must approve.
    pub fn is_governed(&self) -> bool {
        matches!(
            self,
            Self::Change(..) | Self::Governors(..) | Self::Case(_, Request::Repair { .. })
        )
    }

    /// The account that sends it.
    pub fn sender(&self) -> Address {
        match self {
            Self::Case(_, request) => request.sender(),
            Self::Role(_, RoleRequest { sender, .. })
            | Self::Change(sender, _)
            | Self::Governors(sender, _)
            | Self::Approve(Approval { sender, .. }) => *sender,
        }
    }

    /// The same from another account.
    pub fn sent_by(&self, account: Address) -> Self {
        let mut transaction = self.clone();
        match &mut transaction {
            Self::Case(_, request) => *request.sender_mut() = account,
            Self::Role(_, RoleRequest { sender, .. })
            | Self::Change(sender, _)
            | Self::Governors(sender, _)
            | Self::Approve(Approval { sender, .. }) => *sender = account,
        }
        transaction
    }
}

impl World {
    /// A model as `deployer` has just registered it.
    pub fn new(history: History, deployer: Address) -> Self {
        Self {
            history,
            council: Council::sole(deployer),
            approvals: BTreeMap::new(),
            cases: Vec::new(),
            casts: Vec::new(),
            failures: BTreeMap::new(),
            keys: BTreeMap::new(),
            keyed: Arc::default(),
            edition: Edition::CURRENT,
            time: EPOCH,
        }
    }

    /// The timestamp of its next transaction, in seconds since 1970.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// Has later transactions take place at this time.
    pub fn set_time(&mut self, time: u64) {
        self.time = time;
    }

    /// The rules that its transactions meet.
    #[doc(hidden)]
    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// Has later transactions meet these rules, until the next upgrade.
    #[doc(hidden)]
    pub fn set_edition(&mut self, edition: Edition) {
        self.edition = edition;
    }

    /// The versions made so far.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// The governors.
    pub fn council(&self) -> &Council {
        &self.council
    }

    /// The digest of each proposal that has approvals, and who gave them.
    pub fn approvals(&self) -> &BTreeMap<B256, BTreeSet<Address>> {
        &self.approvals
    }

    /// The cases started so far.
    pub fn cases(&self) -> &[Versioned] {
        &self.cases
    }

    /// The creation numbers and roles of each of those cases.
    pub fn casts(&self) -> &[CaseRoles] {
        &self.casts
    }

    /// If a case has failed, the event that threw the error which nothing caught.
    pub fn failure(&self, case: usize) -> Option<ElementRef> {
        self.failures.get(&case).copied()
    }

    /// The business key of a case, if it has one.
    pub fn key(&self, case: usize) -> Option<&[u8]> {
        self.keys.get(&case).map(Arc::as_ref)
    }

    /// The number of the case with this business key.
    pub fn case_with_key(&self, key: &[u8]) -> Option<usize> {
        self.keyed.get(key).copied()
    }

    /// The number of the case that a transaction is for, if it is for one.
    pub fn case_of(&self, transaction: &Transaction) -> Option<usize> {
        match transaction {
            Transaction::Case(_, request) if request.is_start() => Some(self.cases.len()),
            Transaction::Case(case, _) | Transaction::Role(case, _) => Some(*case),
            _ => None,
        }
    }

    /// The same deployment with at most one of its cases, which is then case 0.
    pub fn with_only(&self, case: Option<usize>) -> Self {
        Self {
            history: self.history.clone(),
            council: self.council.clone(),
            approvals: self.approvals.clone(),
            cases: Vec::from_iter(case.and_then(|case| self.cases.get(case).cloned())),
            casts: Vec::from_iter(case.and_then(|case| self.casts.get(case).cloned())),
            failures: BTreeMap::from_iter(case.and_then(|case| Some((0, self.failure(case)?)))),
            keys: BTreeMap::from_iter(
                case.and_then(|case| Some((0, self.keys.get(&case)?.clone()))),
            ),
            keyed: self.keyed.clone(),
            edition: self.edition,
            time: self.time,
        }
    }

    /// Who holds a role for an instance: its actor in the nearest instance, from that one up, where it is held.
    pub fn holder(&self, case: usize, instance: usize, role: RoleIndex) -> Option<Address> {
        let instances = &self.cases.get(case)?.case.instances;
        let roles = self.casts[case].roles.as_ref()?;
        let mut upward = std::iter::successors(Some(instance), |i| {
            Some(instances.get(*i)?.parent?.instance)
        });
        upward.find_map(|i| {
            Some(
                roles
                    .get(i)?
                    .get(&role)
                    .filter(|binding| binding.is_held())?
                    .actor,
            )
        })
    }
}
