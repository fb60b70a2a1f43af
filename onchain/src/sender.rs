//! The several transactions that one registration or change takes.

use std::ops::Range;

use alloy_primitives::{Address, Bytes};
use alloy_sol_types::SolCall;
use indexmap::IndexMap;

use crate::bindings::Registry;
use crate::deployment::{has_page, page_store};
use crate::table::Page;
use crate::{Chain, Error, Receipt};

/// So many IFlows fit in a block of 8M gas, at about 50,000 each.
const FLOWS_AT_ONCE: u16 = 140;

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
        self.send_data(call.abi_encode().into())
    }

    fn send_data(&mut self, data: Bytes) -> Result<Receipt, Error> {
        let receipt = self.chain.send(self.account, Some(self.registry), data)?;
        self.gas += receipt.gas;
        receipt.check().map(|()| receipt)
    }

    /// Stores those of the pages that are not there yet.
    pub(crate) fn store(&mut self, pages: &IndexMap<Address, Page>) -> Result<(), Error> {
        for (address, page) in pages {
            if !has_page(self.chain, self.registry, *address)? {
                let call = page_store(self.chain, self.registry)?.call(page);
                self.send_data(call)?;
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
