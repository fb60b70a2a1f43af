//! A model on a chain: its cases' starts, and what its versions hold.

use alloy_primitives::{Address, Bytes, Log, U256};
use alloy_sol_types::{SolCall, SolEvent};
use instar_core::access::Policy;
use instar_core::encoding::{Arcs, ElementIndex, Model, RoleIndex};
use instar_core::step::{Start, Step};
use instar_core::world::Edition;

use crate::artifacts::Origin;
use crate::bindings::second::{NewCaseCreatedWith, getOriginCall};
use crate::bindings::{IFlow, Registry};
use crate::outcome::sets;
use crate::table::{self, PageStore, Stored};
use crate::{Call, Chain, Error, Sent};

/// A model on some chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deployment {
    /// The IFlow of its root node.
    pub flow: Address,
    /// The gas of all the transactions that put it there.
    pub gas: u64,
}

impl Deployment {
    /// Makes a case, and begins it at a start event.
    pub fn start(
        &self,
        chain: &mut (impl Chain + ?Sized),
        sender: Address,
        element: ElementIndex,
        decisions: &[Arcs],
    ) -> Result<Sent, Error> {
        self.start_with(chain, sender, &Start::new(element, Vec::new()), decisions)
    }

    /// The same with all that a start can bring.
    #[doc(hidden)]
    pub fn start_with(
        &self,
        chain: &mut (impl Chain + ?Sized),
        sender: Address,
        start: &Start,
        decisions: &[Arcs],
    ) -> Result<Sent, Error> {
        if !start.is_plain() && self.edition(chain)? == Edition::FIRST {
            return Err(Error::NeedsNewDeployment);
        }
        let step = Step {
            sender,
            action: start.clone().into(),
            decisions: decisions.to_vec(),
        };
        let receipt = Call::start(sender, self.flow, start, decisions).send(chain)?;
        // Cases are rebuilt from the event, so it has to say what was sent.
        Sent::of(&receipt, "new case", |log| {
            let (root, logged) = logged_start(log).filter(|_| log.address == self.flow)?;
            (logged == step).then_some(root)
        })
    }

    /// The number of its last version.
    pub fn latest(&self, chain: &mut (impl Chain + ?Sized)) -> Result<usize, Error> {
        let number = ask(chain, self.flow, &IFlow::getVersionCall)?.number;
        version_number(self.flow, number)
    }

    /// Whether there is a version with this number whose tables are, byte for byte, those of `model`.
    /// Labels are not on the chain, and any factories will do.
    pub fn holds(
        &self,
        chain: &mut (impl Chain + ?Sized),
        version: usize,
        model: &Model,
    ) -> Result<bool, Error> {
        let registry = self.registry(chain)?;
        let Some((stored, factories)) = self.read(chain, registry, version)? else {
            return Ok(false);
        };
        if factories.len() != model.nodes().count() {
            return Ok(false);
        }
        let expected = table::encode(model, &factories, page_store(chain, registry)?)?;
        // A page's address follows from its data, so it only has to be there.
        for page in expected.pages.keys() {
            if !has_page(chain, registry, *page)? {
                return Ok(false);
            }
        }
        Ok(stored.directory() == expected.directory && stored.table() == expected.root)
    }

    /// The edition of its registry and its IFlows, which no upgrade replaces.
    #[doc(hidden)]
    pub fn edition(&self, chain: &mut (impl Chain + ?Sized)) -> Result<Edition, Error> {
        let registry = self.registry(chain)?;
        Ok(page_store(chain, registry)?.edition)
    }

    pub(crate) fn registry(&self, chain: &mut (impl Chain + ?Sized)) -> Result<Address, Error> {
        ask(chain, self.flow, &IFlow::getRegistryCall)
    }

    /// A version, if there is one with this number, and the factory of each of its nodes.
    pub(crate) fn read(
        &self,
        chain: &mut (impl Chain + ?Sized),
        registry: Address,
        version: usize,
    ) -> Result<Option<(Stored, Vec<Address>)>, Error> {
        let account = self.flow.create(version as u64);
        let Some(stored) = Stored::new(code(chain, registry, account)?) else {
            return Ok(None);
        };
        let page = (stored.directory_page()).map(|page| code(chain, registry, page));
        let factories = stored.factories(page.transpose()?.as_ref().map(|code| &code[..]));
        let factories = factories.ok_or(Error::Undecodable(account, "no list of nodes"))?;
        Ok(Some((stored, factories)))
    }
}

/// The root and the step that this log of an IFlow tells of, if it is that of a start.
pub(crate) fn logged_start(log: &Log) -> Option<(Address, Step)> {
    let with_nothing = |it: IFlow::NewCaseCreated| NewCaseCreatedWith {
        root: it.root,
        sender: it.sender,
        element: it.element,
        inputs: Bytes::new(),
        decisions: it.decisions,
        key: Bytes::new(),
        parties: Vec::new(),
    };
    let plain = IFlow::NewCaseCreated::decode_log_data(log).map(with_nothing);
    let it = plain
        .or_else(|_| NewCaseCreatedWith::decode_log_data(log))
        .ok()?;
    let mut start = Start::new(ElementIndex(it.element.try_into().ok()?), it.inputs.into());
    start.key = it.key.into();
    start.parties = (it.parties.iter().map(|it| (RoleIndex(it.role), it.actor))).collect();
    let step = Step {
        sender: it.sender,
        action: start.into(),
        decisions: sets(&it.decisions),
    };
    Some((it.root, step))
}

/// The edition of a shared contract.
pub(crate) fn edition_of(
    chain: &mut (impl Chain + ?Sized),
    contract: Address,
) -> Result<Edition, Error> {
    let answer = chain
        .call(contract, getOriginCall::SELECTOR.into())?
        .output()
        .ok();
    Origin::from_answer(answer)
        .edition
        .ok_or(Error::Undecodable(
            contract,
            "the edition of a later release; upgrade Instar",
        ))
}

/// Refuses what the contracts of release 0.1.0 would misread.
pub(crate) fn require_editions(
    chain: &mut (impl Chain + ?Sized),
    [registry, interpreter]: [Address; 2],
    model: &Model,
    policy: Option<&Policy>,
) -> Result<(), Error> {
    let has_holders = policy.is_some_and(|it| it.standing_holders().next().is_some());
    let mut starts = model.root().start_events();
    if starts.any(|start| !model.root()[start].imports().is_empty())
        && edition_of(chain, registry)? == Edition::FIRST
    {
        return Err(Error::NeedsNewDeployment);
    } else if (has_holders || model.needs_second_edition())
        && edition_of(chain, interpreter)? == Edition::FIRST
    {
        let cause = if model.has_timers() {
            "the model has timers"
        } else if has_holders {
            "the policy has standing holders"
        } else {
            "the model uses FEEL, JUEL, mappings, shared variables, lists, decimals, conditional events, pools or compensation"
        };
        return Err(Error::NeedsNewInterpreter(cause));
    }
    Ok(())
}

pub(crate) fn page_store(
    chain: &mut (impl Chain + ?Sized),
    registry: Address,
) -> Result<PageStore, Error> {
    let edition = edition_of(chain, registry)?;
    Ok(PageStore { registry, edition })
}

pub(crate) fn has_page(
    chain: &mut (impl Chain + ?Sized),
    registry: Address,
    page: Address,
) -> Result<bool, Error> {
    Ok(!code(chain, registry, page)?.is_empty())
}

pub(crate) fn code(
    chain: &mut (impl Chain + ?Sized),
    registry: Address,
    account: Address,
) -> Result<Bytes, Error> {
    ask(chain, registry, &Registry::getCodeCall { account })
}

pub(crate) fn version_number(contract: Address, word: U256) -> Result<usize, Error> {
    (word.try_into()).map_err(|_| Error::Undecodable(contract, "no version's number"))
}

/// The answer to a query that the contract should have an answer to.
pub(crate) fn ask<C: SolCall>(
    chain: &mut (impl Chain + ?Sized),
    contract: Address,
    query: &C,
) -> Result<C::Return, Error> {
    let output = chain.call(contract, query.abi_encode().into())?.output()?;
    C::abi_decode_returns(&output)
        .map_err(|_| Error::Undecodable(contract, "no answer; is it one of Instar's?"))
}
