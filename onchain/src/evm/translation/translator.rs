//! Translates code from one place on: through jumps whose target is known, and past each conditional jump.

use std::collections::VecDeque;
use std::ops::Range;

use alloy_primitives::U256;
use revm::bytecode::Bytecode;
use revm::bytecode::opcode::{self as op, OpCode};
use revm::interpreter::GasTable;

use super::code::{Code, Exit, FIRST_RESULT, Kind, Next, Operation, Superblock, ZERO};
use crate::evm::coverage::Turn;

/// `SWAP16` reaches so many words.
const REACH: u16 = 17;
/// After so many instructions a superblock ends at the next `JUMPDEST`, and after four times as many anywhere.
const LONG: usize = 128;

/// There is none if the registers have run out.
pub(super) fn translate(
    bytecode: &Bytecode,
    entry: usize,
    costs: &GasTable,
    code: &mut Code,
) -> Option<Superblock> {
    let mut translator = Translator {
        block: Superblock {
            operations: code.operations.len().try_into().ok()?,
            exits: code.exits.len().try_into().ok()?,
            depth: 0,
            room: 0,
        },
        code,
        operations: Vec::new(),
        results: Vec::new(),
        is_read: [false; _],
        stack: VecDeque::new(),
        gas: 0,
        turns: Vec::new(),
    };
    let next = translator.follow(bytecode, entry, costs)?;
    translator.exit(Kind::Exit, [ZERO; 2], next)?;
    Some(translator.finish())
}

/// Whether revm can run it in the middle of a superblock: it neither ends the frame nor depends on the gas that is left.
fn can_be_passed(opcode: u8) -> bool {
    matches!(
        opcode,
        op::ADD..=op::SIGNEXTEND
            | op::LT..=op::CLZ
            | op::ADDRESS..=op::BLOBBASEFEE
            | op::MSTORE8
            | op::SLOAD
            | op::MSIZE
            | op::TLOAD
            | op::MCOPY
            | op::LOG0..=op::LOG2
    )
}

struct Translator<'a> {
    code: &'a mut Code,
    block: Superblock,
    operations: Vec<Operation>,
    /// The operation that writes each register of a result. No other does.
    results: Vec<Operation>,
    /// Which registers an exit or a store to memory needs.
    is_read: [bool; ZERO as usize],
    /// The registers of the part of the stack that has been reached, the top last.
    stack: VecDeque<u16>,
    gas: u32,
    turns: Vec<(usize, Turn)>,
}

impl Translator<'_> {
    fn follow(&mut self, bytecode: &Bytecode, entry: usize, costs: &GasTable) -> Option<Next> {
        let (bytes, targets) = (
            bytecode.original_byte_slice(),
            bytecode.legacy_jump_table()?,
        );
        let (mut pc, mut length) = (entry, 0);
        loop {
            let opcode = bytes.get(pc).copied().unwrap_or(op::STOP);
            let has_run_far = length > LONG || (length > 0 && pc == entry);
            let is_full = self.results.len() == usize::from(ZERO - FIRST_RESULT)
                || self.block.depth + REACH > FIRST_RESULT;
            if (opcode == op::JUMPDEST && has_run_far) || is_full || length > 4 * LONG {
                return Some(Next::At(pc.try_into().ok()?));
            }
            let (cost, mut next) = (u32::from(costs[usize::from(opcode)]), pc + 1);
            self.gas += cost;
            match opcode {
                op::PUSH0..=op::PUSH32
                    if let Some(word) = bytes[next..].get(..usize::from(opcode - op::PUSH0)) =>
                {
                    next += word.len();
                    let constant = self.code.register_of(U256::from_be_slice(word))?;
                    self.push(constant)?;
                }
                op::POP => _ = self.pop(),
                op::DUP1..=op::DUP16 => {
                    let position = self.reach(usize::from(opcode - op::DUP1));
                    self.push(self.stack[position])?;
                }
                op::SWAP1..=op::SWAP16 => {
                    let position = self.reach(usize::from(opcode - op::SWAP1) + 1);
                    self.stack.swap(position, self.stack.len() - 1);
                }
                op::JUMPDEST => self.turns.push((pc, Turn::Landed)),
                op::JUMP => {
                    let target = self.pop();
                    let known = self.code.constant(target).and_then(|it| it.try_into().ok());
                    match known.filter(|pc| targets.is_valid(*pc)) {
                        Some(known) => next = known,
                        None => return Some(Next::Jump(target)),
                    }
                }
                op::JUMPI => {
                    let [target, condition] = self.pop_two();
                    let (kind, operands) = self.test(condition, true);
                    self.turns.push((pc, Turn::Jumped));
                    self.exit(kind, operands, Next::Jump(target))?;
                    *self.turns.last_mut()? = (pc, Turn::FellThrough);
                }
                op::MLOAD => {
                    let offset = self.pop();
                    self.assign(Kind::Load, self.terms(offset))?;
                }
                op::MSTORE => {
                    let [offset, word] = self.pop_two();
                    self.need(word);
                    self.add(Kind::Store, word, self.terms(offset));
                }
                _ if opcode == op::KECCAK256 || can_be_passed(opcode) => self.operate(opcode)?,
                _ => {
                    self.gas -= cost;
                    return Some(Next::Revm(pc.try_into().ok()?));
                }
            }
            (pc, length) = (next, length + 1);
        }
    }

    fn operate(&mut self, opcode: u8) -> Option<()> {
        let (instruction, mut operands) = (OpCode::new(opcode)?, [ZERO; 4]);
        let inputs = usize::from(instruction.inputs());
        (operands.get_mut(..inputs)?).fill_with(|| self.pop());
        let [a, b, c, d] = operands;
        let (kind, operands) = match opcode {
            op::ADD => (Kind::Add, [a, b]),
            op::MUL => (Kind::Multiply, [a, b]),
            op::SUB => (Kind::Subtract, [a, b]),
            op::LT => (Kind::Less, [a, b]),
            op::GT => (Kind::Less, [b, a]),
            op::EQ | op::ISZERO => (Kind::Equal, [a, b]),
            op::AND => (Kind::And, [a, b]),
            op::OR => (Kind::Or, [a, b]),
            op::XOR => (Kind::Xor, [a, b]),
            op::NOT => (Kind::Xor, [a, self.code.register_of(U256::MAX)?]),
            op::SHL => (Kind::ShiftLeft, [a, b]),
            op::SHR => (Kind::ShiftRight, [a, b]),
            op::KECCAK256 => (Kind::Hash, [a, b]),
            _ => (Kind::Revm(opcode), [a, b]),
        };
        if let [Some(a), Some(b)] = operands.map(|it| self.code.constant(it))
            && let Some(result) = kind.compute(a, b)
        {
            let constant = self.code.register_of(result)?;
            return self.push(constant);
        }
        if inputs > 2 {
            self.add(Kind::Pass, ZERO, [c, d]);
        }
        match instruction.outputs() {
            0 => self.add(kind, ZERO, operands),
            _ => self.assign(kind, operands)?,
        }
        Some(())
    }

    fn origin(&self, register: u16) -> Option<(Kind, [u16; 2])> {
        let origin = (self.results).get(usize::from(register.checked_sub(FIRST_RESULT)?))?;
        Some((origin.kind, [origin.a, origin.b]))
    }

    /// Two registers of which this one is the sum.
    fn terms(&self, register: u16) -> [u16; 2] {
        match self.origin(register) {
            Some((Kind::Add, terms)) => terms,
            _ => [register, ZERO],
        }
    }

    /// How to exit if a condition holds, or else if it does not.
    fn test(&self, condition: u16, holds: bool) -> (Kind, [u16; 2]) {
        match (self.origin(condition), holds) {
            (Some((Kind::Equal, [negated, ZERO])), _) => self.test(negated, !holds),
            (Some((Kind::Less, operands)), true) => (Kind::ExitIfLess, operands),
            (Some((Kind::Less, operands)), false) => (Kind::ExitUnlessLess, operands),
            (Some((Kind::Equal, operands)), true) => (Kind::ExitIfEqual, operands),
            (Some((Kind::Equal, operands)), false) => (Kind::ExitUnlessEqual, operands),
            (_, true) => (Kind::ExitUnlessEqual, [condition, ZERO]),
            (_, false) => (Kind::ExitIfEqual, [condition, ZERO]),
        }
    }

    fn add(&mut self, kind: Kind, out: u16, [a, b]: [u16; 2]) {
        self.operations.push(Operation { kind, out, a, b });
    }

    /// Adds an operation, and pushes its result.
    fn assign(&mut self, kind: Kind, operands: [u16; 2]) -> Option<()> {
        let out = FIRST_RESULT + u16::try_from(self.results.len()).ok()?;
        self.add(kind, out, operands);
        self.results.extend(self.operations.last());
        self.push(out)
    }

    /// The position in `stack` of the word so far below the top.
    fn reach(&mut self, below: usize) -> usize {
        while self.stack.len() <= below {
            self.block.depth += 1;
            self.stack.push_front(FIRST_RESULT - self.block.depth);
        }
        self.stack.len() - 1 - below
    }

    fn pop(&mut self) -> u16 {
        self.reach(0);
        self.stack.pop_back().expect("it has been reached")
    }

    fn pop_two(&mut self) -> [u16; 2] {
        [self.pop(), self.pop()]
    }

    fn push(&mut self, register: u16) -> Option<()> {
        self.stack.push_back(register);
        let growth = u16::try_from(self.stack.len())
            .ok()?
            .saturating_sub(self.block.depth);
        self.block.room = self.block.room.max(growth);
        Some(())
    }

    fn need(&mut self, register: u16) {
        if let Some(is_read) = self.is_read.get_mut(usize::from(register)) {
            *is_read = true;
        }
    }

    fn exit(&mut self, kind: Kind, operands: [u16; 2], next: Next) -> Option<()> {
        let (height, depth) = (u16::try_from(self.stack.len()).ok()?, self.block.depth);
        let words = (0..height).zip(self.stack.iter().copied());
        let is_in_place = |&(position, register): &(u16, u16)| {
            position < depth && register == FIRST_RESULT - depth + position
        };
        let stores = Vec::from_iter(
            words
                .filter(|it| !is_in_place(it))
                .map(|(at, it)| (height - 1 - at, it)),
        );
        stores.iter().for_each(|(_, register)| self.need(*register));
        if let Next::Jump(target) = next {
            self.need(target);
        }
        let number = self.code.exits.len() - self.block.exits as usize;
        self.add(kind, number.try_into().ok()?, operands);
        self.code.exits.push(Exit {
            gas: self.gas,
            growth: height.checked_signed_diff(depth)?,
            stores: append(&mut self.code.stores, &stores)?,
            next,
            last: None,
            turns: append(&mut self.code.turns, &self.turns)?,
            noted: 0,
        });
        Some(())
    }

    /// Leaves out what is computed and never read.
    fn finish(mut self) -> Superblock {
        let first = self.code.operations.len();
        while let Some(operation @ Operation { kind, out, a, b }) = self.operations.pop() {
            let only_computes = kind.compute(&U256::ZERO, &U256::ZERO).is_some();
            if !only_computes || self.is_read[usize::from(out)] {
                [a, b].into_iter().for_each(|it| self.need(it));
                self.code.operations.push(operation);
            }
        }
        self.code.operations[first..].reverse();
        self.block
    }
}

fn append<T: Copy>(all: &mut Vec<T>, more: &[T]) -> Option<Range<u32>> {
    let start = all.len().try_into().ok()?;
    all.extend_from_slice(more);
    Some(start..all.len().try_into().ok()?)
}
