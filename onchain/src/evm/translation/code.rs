//! What code is translated into: superblocks, each with one entry and several exits.

use std::ops::Range;

use alloy_primitives::U256;
use rustc_hash::FxHashMap;

use crate::evm::coverage::Turn;

/// The first registers hold the top of the stack as a superblock finds it, the very top last.
pub(super) const FIRST_RESULT: u16 = 64;
/// After its results come the constants of the whole contract, zero first.
pub(super) const ZERO: u16 = 256;
pub(super) const REGISTERS: usize = 1 << 12;

/// What an operation does with its registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// `out := a ∘ b`, as are the next nine.
    Add,
    Multiply,
    Subtract,
    Less,
    Equal,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    /// `out := memory[a + b]`
    Load,
    /// `memory[a + b] := out`
    Store,
    /// `out := keccak256(memory[a..a + b])`
    Hash,
    /// Takes the exit numbered `out`, as do the next four if `a` and `b` compare so.
    Exit,
    ExitIfLess,
    ExitUnlessLess,
    ExitIfEqual,
    ExitUnlessEqual,
    /// Puts `b` and `a` on the stack, as the third and fourth operands of the next.
    Pass,
    /// revm's own instruction with this opcode.
    Revm(u8),
}

impl Kind {
    /// Its result, if it has one and does nothing else.
    #[inline(always)]
    pub(super) fn compute(self, a: &U256, b: &U256) -> Option<U256> {
        let truth = |holds| U256::from_limbs([u64::from(holds), 0, 0, 0]);
        let shift = || usize::try_from(*a).unwrap_or(usize::MAX).min(256);
        Some(match self {
            Self::Add => a.wrapping_add(*b),
            Self::Multiply => a.wrapping_mul(*b),
            Self::Subtract => a.wrapping_sub(*b),
            Self::Less => truth(is_less(a, b)),
            Self::Equal => truth(is_equal(a, b)),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => b.wrapping_shl(shift()),
            Self::ShiftRight => b.wrapping_shr(shift()),
            _ => return None,
        })
    }
}

#[inline(always)]
pub(super) fn is_less(a: &U256, b: &U256) -> bool {
    a.overflowing_sub(*b).1
}

/// By limbs, as they were written: a wider read would have to wait for those writes.
#[inline(always)]
pub(super) fn is_equal(a: &U256, b: &U256) -> bool {
    let ([a, b, c, d], [e, f, g, h]) = (a.as_limbs(), b.as_limbs());
    a == e && (b ^ f) | (c ^ g) | (d ^ h) == 0
}

#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub(super) kind: Kind,
    pub(super) out: u16,
    pub(super) a: u16,
    pub(super) b: u16,
}

#[derive(Clone, Copy)]
pub(super) struct Superblock {
    /// Where its operations and its exits begin.
    pub(super) operations: u32,
    pub(super) exits: u32,
    /// How many words it needs on the stack, and how many more it needs room for.
    pub(super) depth: u16,
    pub(super) room: u16,
}

/// Where to go on.
#[derive(Clone, Copy)]
pub(super) enum Next {
    /// Where this register says, which has to be a `JUMPDEST`.
    Jump(u16),
    At(u32),
    /// At an instruction that revm has to run on the real stack, and with the exact gas.
    Revm(u32),
}

/// A way out of a superblock.
pub(super) struct Exit {
    /// The fixed cost of all instructions on the way.
    pub(super) gas: u32,
    /// How many more words the stack has than at the entry.
    pub(super) growth: i16,
    pub(super) stores: Range<u32>,
    pub(super) next: Next,
    /// Where it led the last time.
    pub(super) last: Option<(u32, Superblock)>,
    pub(super) turns: Range<u32>,
    /// For which record of coverage its turns were last noted.
    pub(super) noted: u64,
}

/// The superblocks of one contract. They lie in the order in which they first ran, which keeps them in the cache.
pub(super) struct Code {
    pub(super) operations: Vec<Operation>,
    pub(super) exits: Vec<Exit>,
    /// The words of the stack that an exit changes: how far each is below the top, and its register.
    pub(super) stores: Vec<(u16, u16)>,
    /// What coverage records of the way to an exit.
    pub(super) turns: Vec<(usize, Turn)>,
    pub(super) registers: Box<[U256; REGISTERS]>,
    constants: FxHashMap<U256, u16>,
}

impl Code {
    pub(super) fn new() -> Self {
        let registers = vec![U256::ZERO; REGISTERS].try_into();
        Self {
            operations: Vec::new(),
            exits: Vec::new(),
            stores: Vec::new(),
            turns: Vec::new(),
            registers: registers.expect("it has that length"),
            constants: FxHashMap::from_iter([(U256::ZERO, ZERO)]),
        }
    }

    /// The register of a constant, unless they have run out.
    pub(super) fn register_of(&mut self, constant: U256) -> Option<u16> {
        if let Some(known) = self.constants.get(&constant) {
            return Some(*known);
        }
        let fresh = ZERO + u16::try_from(self.constants.len()).ok()?;
        *self.registers.get_mut(usize::from(fresh))? = constant;
        self.constants.insert(constant, fresh);
        Some(fresh)
    }

    pub(super) fn constant(&self, register: u16) -> Option<&U256> {
        (register >= ZERO).then(|| &self.registers[usize::from(register)])
    }
}

/// The items that a range of an exit names.
pub(super) fn part<'a, T>(all: &'a [T], range: &Range<u32>) -> &'a [T] {
    &all[range.start as usize..range.end as usize]
}
