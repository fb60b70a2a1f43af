//! Tells from the interpreter's code alone, and never from what a run took or missed, where no step can go.

use alloy_primitives::U256;
use alloy_sol_types::{Panic, SolError};
use instar_onchain::bindings::Misuse::MisuseErrors;
use revm_bytecode::opcode::{
    DUP1, INVALID, JUMP, JUMPDEST, JUMPI, PUSH0, PUSH2, PUSH32, RETURN, REVERT, SHL, STOP,
};

alloy_sol_types::sol! {
    /// What the interpreter calls of `ICompiledData`.
    interface Compiled {
        function execScript(uint256 element, address sender, bytes inputs);
        function execConditions(uint256 element, address sender);
        function getPlace();
        function readVariable(uint256 variable);
    }
}

/// Where no step goes. `SPEC.md` has no word for the first three, so a step that did would be a divergence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DeadEnd {
    Panic,
    Bare,
    Misuse,
    /// A call of a compiled IData, which no case of the fuzzer has.
    Compiled,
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
    /// What the selector at the top of its word stands for.
    fn selects(&self) -> Option<DeadEnd> {
        match *self.word?.to_be_bytes::<32>().first_chunk()? {
            Panic::SELECTOR => Some(DeadEnd::Panic),
            selector if Compiled::CompiledCalls::name_by_selector(selector).is_some() => {
                Some(DeadEnd::Compiled)
            }
            selector => MisuseErrors::name_by_selector(selector).map(|_| DeadEnd::Misuse),
        }
    }

    fn never_falls_through(&self) -> bool {
        matches!(self.opcode, STOP | JUMP | RETURN | REVERT | INVALID)
    }
}

/// The dead end that the code at `pc` comes to without another choice.
pub(crate) fn dead_end(code: &[u8], mut pc: usize) -> Option<DeadEnd> {
    let (mut error, mut last_two) = (None, [STOP; 2]);
    // A way with more jumps than the code has bytes is a loop.
    for _ in 0..code.len() {
        let last = instructions(code, pc).find(|next| {
            error = error.or(next.selects());
            let is_last = next.opcode == JUMPI || next.never_falls_through();
            if !is_last {
                last_two = [last_two[1], next.opcode];
            }
            is_last
        })?;
        match last.opcode {
            _ if error == Some(DeadEnd::Compiled) => return error,
            REVERT if matches!(last_two, [PUSH0, PUSH0 | DUP1]) => return Some(DeadEnd::Bare),
            REVERT => return error,
            JUMP => pc = target(code, last.pc)?,
            _ => return None,
        }
    }
    None
}

/// Whether each instruction can run before a call of a compiled IData does. Any label that such code
/// pushes is taken to be jumped to, which errs on the side of reachable.
pub(crate) fn generic_code(code: &[u8]) -> Vec<bool> {
    let (mut reached, mut labels) = (vec![false; code.len()], vec![0]);
    while let Some(label) = labels.pop() {
        let mut block = Vec::new();
        for next in instructions(code, label) {
            if next.selects() == Some(DeadEnd::Compiled) {
                // What its block has pushed is where the call goes on.
                block.clear();
                break;
            } else if std::mem::replace(&mut reached[next.pc], true) || next.never_falls_through() {
                break;
            } else if next.opcode == JUMPI {
                labels.append(&mut block);
            }
            let pushed = next
                .word
                .filter(|_| next.opcode == PUSH2)
                .map(|word| word.to::<usize>());
            block.extend(pushed.filter(|label| code.get(*label) == Some(&JUMPDEST)));
        }
        labels.append(&mut block);
    }
    reached
}
