//! A faster way through the code of large contracts, for a chain that runs them millions of times.
//!
//! Two in three instructions only move words on the stack. A superblock does the others, on registers.
//! revm still does all that concerns accounts, storage, calls and logs. It also has the last word: a transaction
//! in which a superblock would halt is given up, and revm runs it from the start.

mod code;
mod program;
#[cfg(test)]
mod tests;
mod translator;

use std::convert::Infallible;

use alloy_primitives::B256;
use revm::ExecuteEvm;
use revm::context::result::{EVMError, HaltReason, ResultAndState};
use revm::handler::{EvmTr, FrameInitOrResult, FrameResult, Handler, ItemOrResult};
use revm::interpreter::interpreter_action::FrameInit;
use rustc_hash::FxHashMap;

use self::program::{Frame, Program};
use super::Revm;

/// Shorter code is mostly that of proxies, of which each runs too seldom to repay its translation.
const SHORTEST_CODE: usize = 512;
const MOST_PROGRAMS: usize = 64;
/// One transaction in so many is run both ways.
const AUDITED: u32 = 251;

/// The code that has run so far, by its hash.
#[derive(Default)]
pub(super) struct Translation {
    programs: FxHashMap<B256, Program>,
    /// How often the record of coverage has begun again.
    epoch: u64,
    transactions: u32,
}

type Failure = EVMError<Infallible>;

impl Translation {
    /// Runs the transaction that `revm` has been given, unless that has to be left to revm.
    pub(super) fn transact(&mut self, revm: &mut Revm) -> Option<ResultAndState> {
        if self.programs.len() > MOST_PROGRAMS {
            self.programs.clear();
        }
        self.transactions = self.transactions.wrapping_add(1);
        let result = self.run(revm);
        let state = revm.finalize();
        Some(ResultAndState::new(result.ok()?, state))
    }

    /// Whether revm should run the last transaction too, as a check.
    pub(super) fn is_audited(&self) -> bool {
        self.transactions.is_multiple_of(AUDITED)
    }

    /// Has each way be noted again when it is next taken.
    pub(super) fn forget_ways(&mut self) {
        self.epoch += 1;
    }

    /// As [`EvmTr::frame_run`].
    fn run_frame(
        &mut self,
        revm: &mut Revm,
    ) -> Result<FrameInitOrResult<<Revm as EvmTr>::Frame>, Failure> {
        let frame = revm.frame_stack.get();
        let code = &mut frame.interpreter.bytecode;
        let Some(hash) = code.hash().filter(|_| code.len() >= SHORTEST_CODE) else {
            return Ok(revm.frame_run()?);
        };
        let program = (self.programs.entry(hash)).or_insert_with(|| Program::new(code));
        let mut running = Frame {
            interpreter: &mut frame.interpreter,
            instructions: &revm.instruction,
            world: &mut revm.ctx,
        };
        let action = program.run(&mut running, self.epoch);
        let action = action.ok_or_else(|| Failure::Custom(String::new()))?;
        let next = frame.process_next_action::<_, Failure>(&mut revm.ctx, action)?;
        frame.set_finished(next.is_result());
        Ok(next)
    }
}

impl Handler for Translation {
    type Evm = Revm;
    type Error = Failure;
    type HaltReason = HaltReason;

    /// revm's own loop, but for how a frame runs.
    fn run_exec_loop(&mut self, revm: &mut Revm, first: FrameInit) -> Result<FrameResult, Failure> {
        if let ItemOrResult::Result(result) = revm.frame_init(first)? {
            return Ok(result);
        }
        loop {
            let result = match self.run_frame(revm)? {
                ItemOrResult::Item(call) => match revm.frame_init(call)? {
                    ItemOrResult::Item(_) => continue,
                    ItemOrResult::Result(result) => result,
                },
                ItemOrResult::Result(result) => result,
            };
            if let Some(result) = revm.frame_return_result(result)? {
                return Ok(result);
            }
        }
    }
}
