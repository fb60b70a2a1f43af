//! Tells from a contract's code alone, and never from what a run took or missed, where no call of the fuzzer can go.

use alloy_primitives::U256;
use alloy_sol_types::{Panic, SolError};
use revm_bytecode::opcode::{
    DUP1, INVALID, JUMP, JUMPI, PUSH0, PUSH2, PUSH32, RETURN, REVERT, SHL, STOP,
};

/// Where no call goes. `SPEC.md` has no word for these, so one that did would be a divergence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DeadEnd {
    Panic,
    /// A revert with no data.
    Bare,
}

/// Where the jump at `pc` goes, if that is pushed just before it, as solc does for all but a return.
pub(crate) fn target(code: &[u8], pc: usize) -> Option<usize> {
    match code.get(pc.checked_sub(3)?..pc)? {
        &[PUSH2, high, low] => Some(u16::from_be_bytes([high, low]).into()),
        _ => None,
    }
}

/// An instruction, with the word that it pushes or, for a `SHL` of two pushed words, gives.
pub(crate) struct Instruction {
    pub(crate) pc: usize,
    pub(crate) opcode: u8,
    word: Option<U256>,
}

/// The instructions from `pc` on, as they lie in the code.
pub(crate) fn instructions(code: &[u8], mut pc: usize) -> impl Iterator<Item = Instruction> {
    let mut last_words = [None; 2];
    std::iter::from_fn(move || {
        let (opcode, here) = (*code.get(pc)?, pc);
        pc += 1;
        let word = match (opcode, last_words) {
            (PUSH0..=PUSH32, _) => {
                pc += usize::from(opcode - PUSH0);
                Some(U256::from_be_slice(code.get(here + 1..pc)?))
            }
            (SHL, [Some(value), Some(shift)]) => Some(value << shift),
            _ => None,
        };
        last_words = [last_words[1], word];
        Some(Instruction {
            pc: here,
            opcode,
            word,
        })
    })
}

impl Instruction {
    fn selects_a_panic(&self) -> bool {
        (self.word).is_some_and(|word| word.to_be_bytes::<32>().starts_with(&Panic::SELECTOR))
    }

    fn never_falls_through(&self) -> bool {
        matches!(self.opcode, STOP | JUMP | RETURN | REVERT | INVALID)
    }
}

/// The dead end that the code at `pc` comes to without another choice.
pub(crate) fn dead_end(code: &[u8], mut pc: usize) -> Option<DeadEnd> {
    let (mut panics, mut last_two) = (false, [STOP; 2]);
    // A way with more jumps than the code has bytes is a loop.
    for _ in 0..code.len() {
        let last = instructions(code, pc).find(|next| {
            panics |= next.selects_a_panic();
            let is_last = next.opcode == JUMPI || next.never_falls_through();
            if !is_last {
                last_two = [last_two[1], next.opcode];
            }
            is_last
        })?;
        match last.opcode {
            REVERT if matches!(last_two, [PUSH0, PUSH0 | DUP1]) => return Some(DeadEnd::Bare),
            REVERT => return panics.then_some(DeadEnd::Panic),
            JUMP => pc = target(code, last.pc)?,
            _ => return None,
        }
    }
    None
}
