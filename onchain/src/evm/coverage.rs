//! Which parts of one contract's code have run.

use std::collections::BTreeSet;

use alloy_primitives::{Address, Bytes};
use revm::Inspector;
use revm::bytecode::opcode::{JUMPI, PUSH0, PUSH32, TSTORE};
use revm::interpreter::Interpreter;
use revm::interpreter::interpreter_types::Jumps;

/// The transient slots that the probes of a traced build write to. No program counter is so high.
const PROBES: std::ops::Range<usize> = 0x7ace_0000..0x7acf_0000;

const EXECUTED: u8 = 1;
const JUMPED: u8 = 2;
const FELL_THROUGH: u8 = 4;

/// The instructions of one contract that have run, and the ways its conditional jumps have gone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    contract: Option<Address>,
    code: Bytes,
    seen: Vec<u8>,
    probes: BTreeSet<usize>,
}

impl Coverage {
    pub(super) fn of(contract: Address, code: Bytes) -> Self {
        Self {
            contract: Some(contract),
            seen: vec![0; code.len()],
            code,
            probes: BTreeSet::new(),
        }
    }

    pub(super) fn is_recording(&self) -> bool {
        self.contract.is_some()
    }

    /// Whether the instruction at this program counter has run, or this probe in any contract.
    pub fn executed(&self, pc: usize) -> bool {
        self.seen.get(pc).is_some_and(|seen| seen & EXECUTED != 0) || self.probes.contains(&pc)
    }

    /// The program counter of every `JUMPI`, with whether it has jumped and whether it has fallen through.
    pub fn branches(&self) -> impl Iterator<Item = (usize, bool, bool)> {
        let next = |&pc: &usize| match *self.code.get(pc)? {
            push @ PUSH0..=PUSH32 => Some(pc + 1 + usize::from(push - PUSH0)),
            _ => Some(pc + 1),
        };
        let went = |pc: usize, way| self.seen[pc] & way != 0;
        std::iter::successors(Some(0), next)
            .filter(|&pc| self.code.get(pc) == Some(&JUMPI))
            .map(move |pc| (pc, went(pc, JUMPED), went(pc, FELL_THROUGH)))
    }
}

impl<Context> Inspector<Context> for Coverage {
    fn step(&mut self, interpreter: &mut Interpreter, _: &mut Context) {
        if interpreter.bytecode.opcode() == TSTORE {
            let slot = (interpreter.stack.peek(0).ok()).and_then(|slot| slot.try_into().ok());
            self.probes
                .extend(slot.filter(|slot: &usize| PROBES.contains(slot)));
        }
        if interpreter.input.bytecode_address != self.contract {
            return;
        }
        let Some(seen) = self.seen.get_mut(interpreter.bytecode.pc()) else {
            return;
        };
        *seen |= EXECUTED;
        if interpreter.bytecode.opcode() == JUMPI {
            let jumps = interpreter.stack.peek(1).is_ok_and(|word| !word.is_zero());
            *seen |= if jumps { JUMPED } else { FELL_THROUGH };
        }
    }
}
