//! The several transactions that one registration or change takes.

use std::ops::Range;

use alloy_primitives::Address;
use alloy_sol_types::SolCall;

use crate::bindings::Registry;
use crate::deployment::has_page;
use crate::{Chain, Error, Receipt};

/// So many IFlows fit in one transaction, at about 50,000 gas each.
const FLOWS_AT_ONCE: u16 = 250;

/// Sends from one account, and adds up the gas.
pub(crate) struct Sender<'a, C: ?Sized> {
    pub(crate) chain: &'a mut C,
    pub(crate) account: Address,
    pub(crate) registry: Address,
    pub(crate) gas: u64,
}

impl<'a, C: Chain + ?Sized> Sender<'a, C> {
    pub(crate) fn new(chain: &'a mut C, account: Address, registry: Address) -> Self {
        Self {
            chain,
            account,
            registry,
            gas: 0,
        }
    }

    /// Sends the registry a call that has to succeed.
    pub(crate) fn send(&mut self, call: &impl SolCall) -> Result<Receipt, Error> {
        let data = call.abi_encode().into();
        let receipt = self.chain.send(self.account, Some(self.registry), data)?;
        self.gas += receipt.gas;
        receipt.check().map(|()| receipt)
    }

    /// Stores those of the pages that are not there yet.
    pub(crate) fn store(&mut self, pages: impl IntoIterator<Item = Vec<u8>>) -> Result<(), Error> {
        for page in pages {
            if !has_page(self.chain, self.registry, &page)? {
                self.send(&Registry::storePageCall { data: page.into() })?;
            }
        }
        Ok(())
    }

    /// Makes the IFlows of the nodes that follow these.
    pub(crate) fn create_flows(&mut self, root: Address, after: Range<u16>) -> Result<(), Error> {
        for last in after.clone().step_by(FLOWS_AT_ONCE.into()) {
            let count = FLOWS_AT_ONCE.min(after.end - last);
            self.send(&Registry::createFlowsCall { root, last, count })?;
        }
        Ok(())
    }
}
