//! A model on a chain: its cases' starts, and what its versions hold.

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::{SolCall, SolEvent};
use instar_core::encoding::{Arcs, ElementIndex, Model};
use instar_core::world::Edition;

use crate::artifacts::Origin;
use crate::bindings::second::getOriginCall;
use crate::bindings::{IFlow, Registry};
use crate::outcome::words;
use crate::table::{self, PageStore, Stored};
use crate::{Chain, Error, Sent};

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
        let call = IFlow::createInstanceCall {
            element: U256::from(element.0),
            decisions: words(decisions),
        };
        let receipt = chain.send(sender, Some(self.flow), call.abi_encode().into())?;
        Sent::of(&receipt, "new case", |log| {
            let created = IFlow::NewCaseCreated::decode_log_data(log).ok()?;
            (log.address == self.flow).then_some(created.root)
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

pub(crate) fn page_store(
    chain: &mut (impl Chain + ?Sized),
    registry: Address,
) -> Result<PageStore, Error> {
    let answer = chain
        .call(registry, getOriginCall::SELECTOR.into())?
        .output()
        .ok();
    let edition = Origin::from_answer(answer).edition;
    let edition = edition.ok_or(Error::Undecodable(
        registry,
        "the edition of a later release; upgrade Instar",
    ))?;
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
