//! Every mutant of a build. They follow from its code and source maps alone, and never from a run.

use alloy_primitives::Bytes;
use instar_onchain::{Description, Way};
use revm_bytecode::opcode::{
    ADD, AND, DIV, EQ, GT, ISZERO, JUMP, JUMPDEST, JUMPI, LT, MOD, MUL, NOT, OR, POP, PUSH1, PUSH2,
    SAR, SDIV, SGT, SHL, SHR, SLOAD, SLT, SMOD, SSTORE, STOP, SUB, TLOAD, TSTORE, XOR,
};

use super::locations::{Span, spans};
use crate::fuzz::bytecode::{dead_end, instructions, target};

/// An opcode, the one that takes its place, and the name of that. Both use the stack alike.
///
/// `JUMPDEST` does nothing, and so stands for an instruction that is left out.
const SWAPS: &[(u8, u8, &str)] = &[
    (ADD, SUB, "add-to-sub"),
    (MUL, ADD, "mul-to-add"),
    (SUB, ADD, "sub-to-add"),
    (DIV, MOD, "div-to-mod"),
    (SDIV, DIV, "sdiv-to-div"),
    (MOD, DIV, "mod-to-div"),
    (SMOD, MOD, "smod-to-mod"),
    (LT, GT, "lt-to-gt"),
    (GT, LT, "gt-to-lt"),
    (SLT, LT, "slt-to-lt"),
    (SGT, GT, "sgt-to-gt"),
    (EQ, LT, "eq-to-lt"),
    (ISZERO, JUMPDEST, "drop-iszero"),
    (AND, OR, "and-to-or"),
    (OR, AND, "or-to-and"),
    (XOR, OR, "xor-to-or"),
    (NOT, JUMPDEST, "drop-not"),
    (SHL, SHR, "shl-to-shr"),
    (SHR, SHL, "shr-to-shl"),
    (SAR, SHR, "sar-to-shr"),
    // Transient storage is empty at first, and forgets what it is given.
    (SLOAD, TLOAD, "load-zero"),
    (SSTORE, TSTORE, "drop-store"),
];

/// Code may end with data that reads as a push, which would swallow what is added after it.
const PADDING: [u8; 32] = [STOP; 32];

/// A contract with one instruction changed. All others keep their places.
#[derive(Clone, Debug)]
pub(super) struct Mutant {
    /// Its position among the build's contracts, and its name.
    pub(super) contract: (usize, &'static str),
    pc: usize,
    pub(super) span: Span,
    pub(super) patch: Patch,
    /// The way that a run must go for it to make a difference. Every run goes through a contract's first block.
    pub(super) way: Option<Way>,
}

#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub(super) operator: &'static str,
    offset: usize,
    bytes: Vec<u8>,
    /// What is added after the end of the code.
    appendix: Vec<u8>,
    /// If it closes one way of a jump, whether that is the one that jumps.
    closes: Option<bool>,
}

impl Mutant {
    pub(super) fn name(&self) -> String {
        format!("{}:{}:{}", self.contract.1, self.pc, self.patch.operator)
    }

    /// `code` is the contract as it is deployed, with its immutables filled in.
    pub(super) fn apply(&self, code: &[u8]) -> Bytes {
        let Patch {
            offset,
            bytes,
            appendix,
            ..
        } = &self.patch;
        let mut code = [code, appendix].concat();
        code[*offset..][..bytes.len()].copy_from_slice(bytes);
        code.into()
    }
}

/// Those of the instructions that come from the contracts' own statements, and that a call can reach.
pub(super) fn mutants(position: usize, contract: &Description) -> Vec<Mutant> {
    let (code, (map, files)) = (contract.code, contract.source_map);
    let is_dead_end = |pc| dead_end(code, pc).is_some();
    // solc puts what it adds, such as the dispatch of calls, down to the contract as a whole.
    let whole_contract = spans(map).next();
    let mut found = Vec::new();
    let (mut block, mut is_in_dead_end, mut last_own) = (None, false, None);
    for (instruction, span) in instructions(code, 0).zip(spans(map)) {
        let (pc, opcode) = (instruction.pc, instruction.opcode);
        let is_own = span.file < files.len() && Some(span) != whole_contract;
        last_own = is_own.then_some(span).or(last_own);
        let is_guard =
            opcode == JUMPI && (is_dead_end(pc + 1) || target(code, pc).is_some_and(is_dead_end));
        if let Some(span) = last_own
            && (is_own || matches!(opcode, SLOAD | SSTORE))
            && !is_in_dead_end
            && !is_guard
        {
            found.extend(patches(code, pc).into_iter().map(|patch| {
                Mutant {
                    contract: (position, contract.name),
                    pc,
                    span,
                    way: (patch
                        .closes
                        .map(|jumps| Way::new(position, pc, Some(jumps))))
                    .or(block),
                    patch,
                }
            }));
        }
        if matches!(opcode, JUMPDEST | JUMPI) {
            block = Some(Way::new(position, pc, (opcode == JUMPI).then_some(false)));
            is_in_dead_end = is_dead_end(pc + 1);
        }
    }
    found
}

fn patches(code: &[u8], pc: usize) -> Vec<Patch> {
    let patch = |operator, offset, bytes: &[u8]| Patch {
        operator,
        offset,
        bytes: bytes.to_vec(),
        appendix: Vec::new(),
        closes: None,
    };
    match (
        code[pc],
        target(code, pc),
        u16::try_from(code.len() + PADDING.len()),
    ) {
        // Most whole words are the compiler's sizes and offsets in memory, where one more byte does no harm.
        (PUSH1, ..) if code[pc + 1].is_multiple_of(32) => Vec::new(),
        (PUSH1, ..) => vec![patch("plus-one", pc + 1, &[code[pc + 1].wrapping_add(1)])],
        (JUMPI, Some(_), Ok(end)) => {
            let (push, [high, low]) = (pc - 3, end.to_be_bytes());
            let never = Patch {
                closes: Some(true),
                ..patch("never-jump", push, &[POP, JUMPDEST, JUMPDEST, JUMPDEST])
            };
            // There is no room here to drop the condition and jump, so that is done after the end.
            let always = Patch {
                appendix: [&PADDING[..], &[JUMPDEST, POP], &code[push..pc], &[JUMP]].concat(),
                closes: Some(false),
                ..patch("always-jump", push, &[PUSH2, high, low, JUMP])
            };
            vec![never, always]
        }
        (opcode, ..) => {
            let swaps = SWAPS.iter().filter(|(old, ..)| *old == opcode);
            swaps
                .map(|&(_, new, operator)| patch(operator, pc, &[new]))
                .collect()
        }
    }
}
