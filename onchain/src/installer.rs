//! Making the shared contracts with CREATE2, so that an address shows which constructor ran.

use alloy_primitives::{Address, B256, Bytes};
use alloy_sol_types::SolCall;
use instar_core::world::Edition;

use crate::bindings::Registry::getCodeCall;
use crate::bindings::second::{createEditorCall, getOriginCall};
use crate::deployment::ask;
use crate::evm::{COMMON_DEPLOYER, DEPLOYER, RETURNING_DEPLOYER};
use crate::{Chain, Contracts, Error, Exit, Receipt, Shared};

/// Puts a build's shared contracts on a chain, but for those that are there already.
#[doc(hidden)]
pub struct Installer<'a, C: ?Sized> {
    chain: &'a mut C,
    contracts: &'a Contracts,
    sender: Address,
    /// The contract that runs CREATE2, once one is known.
    deployer: Option<Address>,
    may_share: bool,
    gas: u64,
}

impl<'a, C: Chain + ?Sized> Installer<'a, C> {
    /// One that gives each contract the address that it has on every chain, if this chain has the common deployer.
    pub fn new(chain: &'a mut C, contracts: &'a Contracts, sender: Address) -> Self {
        Self {
            chain,
            contracts,
            sender,
            deployer: None,
            may_share: true,
            gas: 0,
        }
    }

    /// One whose contracts nobody else is using.
    pub fn apart(chain: &'a mut C, contracts: &'a Contracts, sender: Address) -> Self {
        Self {
            may_share: false,
            ..Self::new(chain, contracts, sender)
        }
    }

    /// The account that it sends from.
    pub fn sender(&self) -> Address {
        self.sender
    }

    /// The gas of all that it has sent.
    pub fn gas(&self) -> u64 {
        self.gas
    }

    /// The address of one of the contracts, which is there afterwards.
    pub fn install(&mut self, contract: Shared) -> Result<Address, Error> {
        let creation = self.contracts.creation(contract);
        if self.contracts.edition() == Edition::FIRST {
            return self.create(creation.clone());
        }
        let deployer = self.deployer()?;
        let address = deployer.create2_from_code(B256::ZERO, creation);
        if !self.has(address)? {
            let sent = self.send(Some(deployer), [&B256::ZERO[..], creation].concat().into());
            // Somebody else may have been quicker.
            if sent.is_err() && !self.has(address)? {
                sent?;
            }
        }
        if let (Shared::Registry, Some(editor)) = (contract, self.contracts.editor()) {
            let account = address.create2_from_code(B256::ZERO, editor);
            if ask(self.chain, address, &getCodeCall { account })?.is_empty() {
                let call = createEditorCall {
                    creation: editor.clone(),
                };
                self.send(Some(address), call.abi_encode().into())?;
            }
        }
        Ok(address)
    }

    fn deployer(&mut self) -> Result<Address, Error> {
        if let Some(deployer) = self.deployer {
            return Ok(deployer);
        }
        let deployer = match self.may_share && self.answers(COMMON_DEPLOYER, B256::ZERO.into())? {
            true => COMMON_DEPLOYER,
            false => self.create([&RETURNING_DEPLOYER[..], &DEPLOYER].concat().into())?,
        };
        Ok(*self.deployer.insert(deployer))
    }

    fn has(&mut self, shared: Address) -> Result<bool, Error> {
        self.answers(shared, getOriginCall::SELECTOR.into())
    }

    /// An account with no code returns nothing, and never fails.
    fn answers(&mut self, account: Address, query: Bytes) -> Result<bool, Error> {
        Ok(self.chain.call(account, query)? != Exit::Returned(Bytes::new()))
    }

    fn create(&mut self, creation: Bytes) -> Result<Address, Error> {
        (self.send(None, creation)?.created).ok_or(Error::NotLogged("new contract"))
    }

    fn send(&mut self, to: Option<Address>, data: Bytes) -> Result<Receipt, Error> {
        let receipt = self.chain.send(self.sender, to, data)?;
        self.gas += receipt.gas;
        receipt.check().map(|()| receipt)
    }
}
