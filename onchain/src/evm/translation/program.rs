//! Runs one contract's superblocks, and translates each when it is first needed.

use alloy_primitives::{B256, U256, keccak256};
use revm::bytecode::{Bytecode, OpCode};
use revm::handler::instructions::EthInstructions;
use revm::interpreter::interpreter::EthInterpreter;
use revm::interpreter::interpreter_types::{Jumps, LoopControl};
use revm::interpreter::{Host, InstructionContext, Interpreter, InterpreterAction, STACK_LIMIT};
use rustc_hash::FxHashMap;

use super::code::{
    Code, FIRST_RESULT, Kind, Next, Operation, REGISTERS, Superblock, is_equal, is_less, part,
};
use super::translator::translate;
use crate::evm::World;

type Instructions = EthInstructions<EthInterpreter, World>;

/// What Solidity hashes to find an entry of a mapping.
type TwoWords = [u8; 64];
const MOST_HASHES: usize = 1 << 12;

pub(super) struct Program {
    bytecode: Bytecode,
    code: Code,
    /// By the program counter of their entries.
    superblocks: FxHashMap<usize, Superblock>,
    hashes: FxHashMap<TwoWords, B256>,
}

/// A frame, and all that its instructions can reach.
pub(super) struct Frame<'a> {
    pub(super) interpreter: &'a mut Interpreter,
    pub(super) instructions: &'a Instructions,
    pub(super) world: &'a mut World,
}

impl Program {
    pub(super) fn new(bytecode: &Bytecode) -> Self {
        Self {
            bytecode: bytecode.clone(),
            code: Code::new(),
            superblocks: FxHashMap::default(),
            hashes: FxHashMap::default(),
        }
    }

    /// As [`Interpreter::run_plain`]. With `None` it has given up, and the frame is in no state to go on.
    pub(super) fn run(&mut self, frame: &mut Frame, epoch: u64) -> Option<InterpreterAction> {
        let recorded = frame.world.chain.position(frame.interpreter);
        let recorded = recorded.map(|contract| (contract, (epoch + 1) << 16 | contract as u64));
        let mut block = self.superblock_at(frame.interpreter.bytecode.pc(), frame)?;
        loop {
            let (stack, depth) = (frame.interpreter.stack.data(), usize::from(block.depth));
            let (height, inputs) = (stack.len(), usize::from(FIRST_RESULT));
            if height + usize::from(block.room) > STACK_LIMIT {
                return None;
            }
            let top = &stack[height.checked_sub(depth)?..];
            self.code.registers[inputs - depth..inputs].copy_from_slice(top);
            let number = block.exits as usize + self.run_to_exit(block, frame)?;

            let (exit, interpreter) = (&mut self.code.exits[number], &mut *frame.interpreter);
            // Paying afterwards is the same, since nothing on the way could tell how much gas was left.
            if !interpreter.gas.record_regular_cost(exit.gas.into()) {
                return None;
            }
            let height = height.wrapping_add_signed(exit.growth.into());
            let stack = interpreter.stack.data_mut();
            stack.resize(height, U256::ZERO);
            for &(below, register) in part(&self.code.stores, &exit.stores) {
                stack[height - 1 - usize::from(below)] = self.code.registers[index(register)];
            }
            if let Some((contract, record)) = recorded
                && std::mem::replace(&mut exit.noted, record) != record
            {
                for &(pc, turn) in part(&self.code.turns, &exit.turns) {
                    frame.world.chain.note(contract, pc, turn);
                }
            }

            let pc = match exit.next {
                Next::At(pc) => pc,
                Next::Jump(register) => self.code.registers[index(register)].try_into().ok()?,
                Next::Revm(pc) => match frame.step(pc as usize) {
                    Some(action) => return Some(action),
                    None => frame.interpreter.bytecode.pc().try_into().ok()?,
                },
            };
            block = match exit.last {
                Some((last, block)) if last == pc => block,
                _ => {
                    let targets = self.bytecode.legacy_jump_table()?;
                    if matches!(exit.next, Next::Jump(_)) && !targets.is_valid(pc as usize) {
                        return None;
                    }
                    let block = self.superblock_at(pc as usize, frame)?;
                    self.code.exits[number].last = Some((pc, block));
                    block
                }
            };
        }
    }

    fn superblock_at(&mut self, pc: usize, frame: &Frame) -> Option<Superblock> {
        if let Some(known) = self.superblocks.get(&pc) {
            return Some(*known);
        }
        let costs = frame.instructions.gas_table();
        let block = translate(&self.bytecode, pc, costs, &mut self.code)?;
        self.superblocks.insert(pc, block);
        Some(block)
    }

    /// The number of the exit that is taken. The stack is still as it was at the entry.
    #[inline(always)]
    fn run_to_exit(&mut self, block: Superblock, frame: &mut Frame) -> Option<usize> {
        let registers = &mut *self.code.registers;
        for &Operation { kind, out, a, b } in &self.code.operations[block.operations as usize..] {
            let (a, b, exit) = (&registers[index(a)], &registers[index(b)], out.into());
            registers[index(out)] = match kind {
                // With the kind spelt out in each arm, there is one dispatch and not two.
                Kind::Add => Kind::Add.compute(a, b)?,
                Kind::Multiply => Kind::Multiply.compute(a, b)?,
                Kind::Subtract => Kind::Subtract.compute(a, b)?,
                Kind::Less => Kind::Less.compute(a, b)?,
                Kind::Equal => Kind::Equal.compute(a, b)?,
                Kind::And => Kind::And.compute(a, b)?,
                Kind::Or => Kind::Or.compute(a, b)?,
                Kind::Xor => Kind::Xor.compute(a, b)?,
                Kind::ShiftLeft => Kind::ShiftLeft.compute(a, b)?,
                Kind::ShiftRight => Kind::ShiftRight.compute(a, b)?,
                Kind::Load => {
                    let offset = frame.pay_for(a.wrapping_add(*b), 32)?;
                    let word = frame.interpreter.memory.slice_len(offset, 32);
                    U256::from_be_bytes::<32>(*word.first_chunk()?)
                }
                Kind::Store => {
                    let offset = frame.pay_for(a.wrapping_add(*b), 32)?;
                    let mut word = frame.interpreter.memory.slice_mut(offset, 32);
                    *word.first_chunk_mut()? = registers[index(out)].to_be_bytes::<32>();
                    continue;
                }
                Kind::Hash => frame.hash(*a, *b, &mut self.hashes)?.into(),
                Kind::Exit => return Some(exit),
                Kind::ExitIfLess if !is_less(a, b) => continue,
                Kind::ExitUnlessLess if is_less(a, b) => continue,
                Kind::ExitIfEqual if !is_equal(a, b) => continue,
                Kind::ExitUnlessEqual if is_equal(a, b) => continue,
                Kind::ExitIfLess
                | Kind::ExitUnlessLess
                | Kind::ExitIfEqual
                | Kind::ExitUnlessEqual => {
                    return Some(exit);
                }
                Kind::Pass => {
                    frame.pass(a, b)?;
                    continue;
                }
                Kind::Revm(opcode) => match frame.execute(opcode, a, b)? {
                    Some(result) => result,
                    None => continue,
                },
            };
        }
        None
    }
}

/// The remainder changes nothing, and spares a check.
#[inline(always)]
fn index(register: u16) -> usize {
    usize::from(register) % REGISTERS
}

impl Frame<'_> {
    /// Has memory reach so many bytes beyond an offset.
    #[inline(always)]
    fn pay_for(&mut self, offset: U256, length: usize) -> Option<usize> {
        let (offset, prices) = (offset.try_into().ok()?, self.world.gas_params());
        self.interpreter
            .resize_memory(prices, offset, length)
            .ok()?;
        Some(offset)
    }

    #[inline(never)]
    fn hash(
        &mut self,
        offset: U256,
        length: U256,
        known: &mut FxHashMap<TwoWords, B256>,
    ) -> Option<B256> {
        let length = length.try_into().ok()?;
        if length == 0 {
            return Some(keccak256([]));
        }
        let cost = self.world.gas_params().keccak256_cost(length);
        self.interpreter
            .gas
            .record_regular_cost(cost)
            .then_some(())?;
        let offset = self.pay_for(offset, length)?;
        let bytes = self.interpreter.memory.slice_len(offset, length);
        let Ok(words) = TwoWords::try_from(&*bytes) else {
            return Some(keccak256(&*bytes));
        };
        if known.len() == MOST_HASHES {
            known.clear();
        }
        Some(*known.entry(words).or_insert_with(|| keccak256(words)))
    }

    #[inline(always)]
    fn pass(&mut self, a: &U256, b: &U256) -> Option<()> {
        (self.interpreter.stack.push(*b) && self.interpreter.stack.push(*a)).then_some(())
    }

    /// Runs an instruction on operands of its own, and gives its result if it has one.
    #[inline(never)]
    fn execute(&mut self, opcode: u8, a: &U256, b: &U256) -> Option<Option<U256>> {
        let info = OpCode::info_by_op(opcode)?;
        let height = self.interpreter.stack.len() - if info.inputs() > 2 { 2 } else { 0 };
        self.pass(a, b)?;
        let context = InstructionContext {
            interpreter: &mut *self.interpreter,
            host: &mut *self.world,
        };
        let instruction = self.instructions.instruction_table()[usize::from(opcode)];
        instruction.execute(context).ok()?;
        let stack = self.interpreter.stack.data_mut();
        let result = stack.last().copied().filter(|_| info.outputs() > 0);
        stack.truncate(height);
        Some(result)
    }

    /// Has revm run the instruction at `pc`, and tells what to do if that interrupts or ends the frame.
    fn step(&mut self, pc: usize) -> Option<InterpreterAction> {
        let (table, costs) = (
            self.instructions.instruction_table(),
            self.instructions.gas_table(),
        );
        self.interpreter.bytecode.absolute_jump(pc);
        let result = self.interpreter.step(table, costs, self.world).err()?;
        if self.interpreter.bytecode.action().is_none() {
            self.interpreter.halt(result);
        }
        Some(self.interpreter.take_next_action())
    }
}
