//! Which parts of some contracts' code have run.
//!
//! It replaces three instructions and so sees whole blocks. An inspector, which sees every instruction, is much slower.

use std::collections::BTreeSet;

use alloy_primitives::{Address, Bytes};
use revm::bytecode::opcode::{JUMPDEST, JUMPI, PUSH0, PUSH32, TSTORE};
use revm::interpreter::instructions::{control, host};
use revm::interpreter::interpreter::EthInterpreter;
use revm::interpreter::interpreter_types::{Jumps, LegacyBytecode};
use revm::interpreter::{Instruction, InstructionContext, InstructionExecResult};

use super::World;

/// The transient slots that the probes of a traced build write to.
const PROBES: std::ops::Range<usize> = 0x7ace_0000..0x7acf_0000;

const LANDED: u8 = 1;
const JUMPED: u8 = 2;
const FELL_THROUGH: u8 = 4;
/// Each of those is also kept so many bits higher, until it is taken as a [`Way`].
const LATELY: u8 = 3;

/// That a recorded contract came to a `JUMPDEST`, or went one way at a `JUMPI`.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Way(u32);

impl Way {
    /// For the contract at this position among the recorded. At a `JUMPI`, `jumps` tells which way it went.
    pub fn new(contract: usize, pc: usize, jumps: Option<bool>) -> Self {
        let kind = jumps.map_or(0, |jumps| 2 - usize::from(jumps));
        Self(u32::try_from(contract << 20 | pc << 2 | kind).expect("few contracts are recorded"))
    }

    /// That position.
    pub fn contract(self) -> usize {
        (self.0 >> 20) as usize
    }
}

/// The blocks of some contracts that have run, and the ways their conditional jumps have gone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    contracts: Vec<Record>,
    probes: BTreeSet<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Record {
    address: Address,
    code: Bytes,
    seen: Vec<u8>,
}

impl Coverage {
    pub(super) fn of(contracts: impl Iterator<Item = (Address, Bytes)>) -> Self {
        let record = |(address, code): (Address, Bytes)| Record {
            address,
            seen: vec![0; code.len()],
            code,
        };
        Self {
            contracts: contracts.map(record).collect(),
            ..Self::default()
        }
    }

    /// Whether this probe of a traced build has run, in any contract.
    pub fn probed(&self, probe: usize) -> bool {
        self.probes.contains(&probe)
    }

    /// Whether a block of this contract has begun at this program counter: at a `JUMPDEST`, or after a `JUMPI`.
    pub fn entered(&self, contract: Address, pc: usize) -> bool {
        let record = self.record(contract);
        let went = |pc: usize, way| {
            record
                .and_then(|it| it.seen.get(pc))
                .is_some_and(|seen| seen & way != 0)
        };
        went(pc, LANDED) || went(pc.wrapping_sub(1), FELL_THROUGH)
    }

    /// The program counter of every `JUMPI` in this contract, with whether it has jumped and whether it has fallen through.
    pub fn branches(&self, contract: Address) -> impl Iterator<Item = (usize, bool, bool)> {
        self.record(contract)
            .into_iter()
            .flat_map(|Record { code, seen, .. }| {
                let next = |&pc: &usize| match *code.get(pc)? {
                    push @ PUSH0..=PUSH32 => Some(pc + 1 + usize::from(push - PUSH0)),
                    _ => Some(pc + 1),
                };
                std::iter::successors(Some(0), next)
                    .filter(|&pc| code.get(pc) == Some(&JUMPI))
                    .map(|pc| (pc, seen[pc] & JUMPED != 0, seen[pc] & FELL_THROUGH != 0))
            })
    }

    pub(super) fn take_ways(&mut self) -> Vec<Way> {
        let kinds = [
            (LANDED, None),
            (JUMPED, Some(true)),
            (FELL_THROUGH, Some(false)),
        ];
        let mut ways = Vec::new();
        for (contract, record) in self.contracts.iter_mut().enumerate() {
            let lately = (record.seen.iter_mut().enumerate()).filter(|it| *it.1 >> LATELY != 0);
            for (pc, seen) in lately {
                let went = kinds.iter().filter(|(way, _)| *seen & (way << LATELY) != 0);
                ways.extend(went.map(|(_, jumps)| Way::new(contract, pc, *jumps)));
                *seen &= (1 << LATELY) - 1;
            }
        }
        ways
    }

    fn record(&self, contract: Address) -> Option<&Record> {
        self.contracts.iter().find(|it| it.address == contract)
    }
}

type Step<'a> = InstructionContext<'a, World, EthInterpreter>;

/// The instructions that record, by their opcodes.
pub(super) const HOOKS: [(u8, Instruction<EthInterpreter, World>); 3] = [
    (JUMPDEST, Instruction::new(land)),
    (JUMPI, Instruction::new(branch)),
    (TSTORE, Instruction::new(probe)),
];

fn note(step: &mut Step<'_>, way: u8) {
    let code = &step.interpreter.bytecode;
    // The program counter is already past the opcode.
    let (pc, length) = (code.pc() - 1, code.bytecode_len());
    for record in &mut step.host.chain.contracts {
        // Comparing addresses is the slowest test, and nearly everything has been seen before.
        if record.seen.len() == length
            && record.seen[pc] & (way << LATELY) == 0
            && Some(record.address) == step.interpreter.input.bytecode_address
        {
            record.seen[pc] |= way | way << LATELY;
        }
    }
}

fn land(mut step: Step<'_>) -> InstructionExecResult {
    note(&mut step, LANDED);
    Ok(())
}

fn branch(mut step: Step<'_>) -> InstructionExecResult {
    let jumps = step
        .interpreter
        .stack
        .peek(1)
        .is_ok_and(|word| !word.is_zero());
    note(&mut step, if jumps { JUMPED } else { FELL_THROUGH });
    control::jumpi(step)
}

fn probe(step: Step<'_>) -> InstructionExecResult {
    let slot = (step.interpreter.stack.peek(0).ok()).and_then(|slot| slot.try_into().ok());
    (step.host.chain.probes).extend(slot.filter(|slot: &usize| PROBES.contains(slot)));
    host::tstore(step)
}
