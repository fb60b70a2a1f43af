//! A chain in this process: revm at fork Osaka, with mainnet's limits and prices.

mod answers;
mod coverage;
mod deployer;
mod fork;
mod local_node;
mod prefetch;
mod store;
mod translation;

use alloy_primitives::{Address, Bytes, U256};
use answers::Answers;
use revm::bytecode::opcode::TIMESTAMP;
use revm::context::result::{ExecutionResult, ResultAndState};
use revm::context::{BlockEnv, CfgEnv, TxEnv};
use revm::interpreter::instructions::block_info;
use revm::interpreter::interpreter::EthInterpreter;
use revm::interpreter::{Instruction, InstructionContext, InstructionExecResult};
use revm::primitives::hardfork::SpecId;
use revm::{Context, ExecuteEvm, Journal, MainBuilder, MainContext, MainnetEvm};

use crate::Checkpoint;
pub use coverage::{Coverage, Way};
pub(crate) use deployer::{COMMON_DEPLOYER, DEPLOYER, RETURNING_DEPLOYER};
pub use fork::Fork;
pub use local_node::LocalNode;
pub use prefetch::Prefetched;
use store::{Read, Store};
use translation::Translation;

use crate::{Account, Chain, ChainError, Exit, Receipt, Rewind, TRANSACTION_GAS_CAP};

/// A query is no transaction. This is enough to read 256 instances of 255 variables.
const QUERY_GAS: u64 = 1 << 30;
const SHORT_QUERY_GAS: u64 = 100_000;

type World = Context<BlockEnv, TxEnv, CfgEnv, Store, Journal<Store>, Coverage>;
type Revm = MainnetEvm<World>;
type Step<'a> = InstructionContext<'a, World, EthInterpreter>;

/// A chain in this process. Gas is counted but costs nothing, and any account without code may send.
///
/// It cannot move between threads, but is cheap to make on each.
pub struct Evm {
    revm: Box<Revm>,
    answers: Answers,
    translation: Option<Translation>,
}

impl Evm {
    /// A chain with nothing on it but the common CREATE2 deployer, so that contracts get their usual addresses.
    pub fn new() -> Self {
        let mut evm = Self::empty();
        let code = Bytes::from_static(&DEPLOYER);
        evm.store()
            .set_account(COMMON_DEPLOYER, Account { nonce: 1, code });
        evm
    }

    pub(crate) fn empty() -> Self {
        let mut settings = CfgEnv::new_with_spec(SpecId::OSAKA);
        settings.disable_nonce_check = true;
        // Each transaction is given the real cap as its limit instead.
        settings.tx_gas_limit_cap = Some(QUERY_GAS);
        let context = Context::mainnet()
            .with_db(Store::default())
            .with_cfg(settings)
            .with_chain(Coverage::default());
        let mut revm = Box::new(context.build_mainnet());
        revm.instruction.instruction_table_mut()[usize::from(TIMESTAMP)] =
            Instruction::new(read_time);
        Self {
            revm,
            answers: Answers::default(),
            translation: None,
        }
    }

    /// From now on it translates the code of large contracts, which pays from some thousands of transactions on.
    #[doc(hidden)]
    pub fn translate(&mut self) {
        self.translation.get_or_insert_default();
    }

    /// The timestamp of its transactions, in seconds since 1970. It begins at 2026-01-01T00:00:00Z, and stands still.
    pub fn time(&self) -> u64 {
        self.revm.ctx.journaled_state.database.time()
    }

    /// Has later transactions take place at this time. A rollback undoes that too.
    pub fn set_time(&mut self, time: u64) {
        self.store().set_time(time);
    }

    /// Marks the present state. From the first mark on, the chain remembers how to undo each change.
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.store().checkpoint()
    }

    /// Returns to a marked state. That mark and earlier ones stay valid, and later ones do not.
    pub fn rollback(&mut self, checkpoint: Checkpoint) {
        self.store().rollback(checkpoint);
    }

    /// Begins to record what transactions and queries execute of these contracts' code, and forgets earlier records.
    pub fn record_coverage(&mut self, contracts: &[Address]) {
        let coverage = Coverage::of(contracts.iter().map(|it| (*it, self.store().code(*it))));
        self.revm.ctx.chain = coverage;
        self.forget_ways();
        for (opcode, hook) in coverage::HOOKS {
            self.revm.instruction.instruction_table_mut()[usize::from(opcode)] = hook;
        }
    }

    /// What has been recorded. A rollback does not change it.
    pub fn coverage(&self) -> &Coverage {
        &self.revm.ctx.chain
    }

    /// The ways that the recorded contracts have gone since this was last asked, ascending.
    #[doc(hidden)]
    pub fn take_ways(&mut self) -> Vec<Way> {
        self.forget_ways();
        self.revm.ctx.chain.take_ways()
    }

    fn forget_ways(&mut self) {
        // A query has to run to be recorded.
        self.answers.forget();
        (self.translation.iter_mut()).for_each(Translation::forget_ways);
    }

    /// The runtime code of an account.
    #[doc(hidden)]
    pub fn code(&mut self, account: Address) -> Bytes {
        self.store().code(account)
    }

    /// Gives a contract other runtime code. No later change to it may still be waiting for a rollback.
    #[doc(hidden)]
    pub fn set_code(&mut self, account: Address, code: Bytes) {
        let nonce = self.store().account(account).nonce;
        self.store().set_account(account, Account { nonce, code });
    }

    /// An account that was there at a marked state, and whose storage has been changed since.
    #[doc(hidden)]
    pub fn written_since(&mut self, checkpoint: Checkpoint) -> Option<Address> {
        self.store().written_since(checkpoint)
    }

    /// As [`Chain::send`], but one that fails leaves no trace, not even in its sender's nonce.
    pub(crate) fn send_unless_it_fails(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let done = self.execute(transaction(from, to, data))?;
        if !done.result.is_success() {
            return Ok(Receipt {
                gas: 0,
                ..receipt(done.result)
            });
        }
        self.store().commit(done.state);
        Ok(receipt(done.result))
    }

    /// What this runtime code answers to a short query. Code that nobody vouches for can do no harm here.
    pub(crate) fn answer_of(code: &Bytes, data: Bytes) -> Option<Bytes> {
        let (mut evm, address, code) = (Self::empty(), Address::repeat_byte(1), code.clone());
        evm.store().set_account(address, Account { nonce: 1, code });
        let done = evm.execute(TxEnv {
            gas_limit: SHORT_QUERY_GAS,
            ..query(address, data)
        });
        receipt(done.ok()?.result).exit.output().ok()
    }

    /// Every contract that this creation code makes at `address` for `creator`, with its code. None if it fails.
    pub(crate) fn construct(
        creation: &Bytes,
        creator: Address,
        address: Address,
    ) -> Result<Vec<(Address, Bytes)>, ChainError> {
        let mut evm = Self::empty();
        evm.store().set_account(
            address,
            Account {
                nonce: 1,
                code: creation.clone(),
            },
        );
        let done = evm.execute(TxEnv {
            caller: creator,
            ..query(address, Bytes::new())
        })?;
        let Exit::Returned(code) = receipt(done.result).exit else {
            return Ok(Vec::new());
        };
        let made = done
            .state
            .into_iter()
            .filter(|(_, account)| account.is_created());
        let made = made
            .filter_map(|(address, account)| Some((address, account.info.code?.original_bytes())));
        Ok(made.chain([(address, code)]).collect())
    }

    pub(crate) fn store(&mut self) -> &mut Store {
        &mut self.revm.ctx.journaled_state.database
    }

    fn execute(&mut self, transaction: TxEnv) -> Result<ResultAndState, ChainError> {
        self.revm.ctx.block.timestamp = U256::from(self.time());
        self.revm.ctx.tx = transaction;
        self.store().forget_reads();
        let mut translated = None;
        if let Some(translation) = &mut self.translation {
            match translation.transact(&mut self.revm) {
                Some(done) if !translation.is_audited() => return Ok(done),
                done => translated = done,
            }
            self.store().forget_reads();
        }
        let done = self.revm.replay().map_err(|error| {
            ChainError(format!("the chain did not run the transaction: {error}"))
        })?;
        if translated.is_some_and(|it| it != done) {
            let fault = "translated code did not do what revm does; that is a fault of Instar and not of the contracts";
            return Err(ChainError(fault.to_owned()));
        }
        Ok(done)
    }
}

impl Default for Evm {
    fn default() -> Self {
        Self::new()
    }
}

impl Chain for Evm {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let done = self.execute(transaction(from, to, data))?;
        self.store().commit(done.state);
        Ok(receipt(done.result))
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        let asked = (to, data);
        let store = &self.revm.ctx.journaled_state.database;
        let gap = match self.answers.recall(store, &asked) {
            Ok(exit) => return Ok(exit),
            Err(gap) => gap,
        };
        let done = self.execute(query(to, asked.1.clone()))?;
        let exit = receipt(done.result).exit;
        let store = &self.revm.ctx.journaled_state.database;
        self.answers.keep(store, asked, gap, exit.clone());
        Ok(exit)
    }
}

impl Rewind for Evm {
    fn checkpoint(&mut self) -> Checkpoint {
        Self::checkpoint(self)
    }

    fn rollback(&mut self, checkpoint: Checkpoint) {
        Self::rollback(self, checkpoint);
    }

    fn set_time(&mut self, time: u64) {
        Self::set_time(self, time);
    }
}

fn transaction(from: Address, to: Option<Address>, data: Bytes) -> TxEnv {
    TxEnv {
        caller: from,
        kind: to.into(),
        data,
        gas_limit: TRANSACTION_GAS_CAP,
        ..TxEnv::default()
    }
}

fn query(to: Address, data: Bytes) -> TxEnv {
    TxEnv {
        gas_limit: QUERY_GAS,
        ..transaction(Address::ZERO, Some(to), data)
    }
}

fn read_time(step: Step<'_>) -> InstructionExecResult {
    step.host.journaled_state.database.note(Read::Time);
    block_info::timestamp(step)
}

fn receipt(result: ExecutionResult) -> Receipt {
    let (gas, created) = (result.tx_gas_used(), result.created_address());
    let (exit, logs) = match result {
        ExecutionResult::Success { output, logs, .. } => (Exit::Returned(output.into_data()), logs),
        ExecutionResult::Revert { output, .. } => (Exit::Reverted(output), Vec::new()),
        ExecutionResult::Halt { reason, .. } => (Exit::Halted(format!("{reason:?}")), Vec::new()),
    };
    Receipt {
        exit,
        gas,
        logs,
        created,
    }
}
