//! Which parts of some contracts' code have run.
//!
//! It replaces three instructions and so sees whole blocks. An inspector, which sees every instruction, is much slower.

use std::collections::BTreeSet;

use alloy_primitives::{Address, Bytes};
use revm::bytecode::opcode::{JUMPDEST, JUMPI, PUSH0, PUSH32, TSTORE};
use revm::interpreter::instructions::{control, host};
use revm::interpreter::interpreter::EthInterpreter;
use revm::interpreter::interpreter_types::{Jumps, LegacyBytecode};
use revm::interpreter::{Instruction, InstructionExecResult, Interpreter};

use super::{Step, World};

/// The transient slots that the probes of a traced build write to.
const PROBES: std::ops::Range<usize> = 0x7ace_0000..0x7acf_0000;

/// What code has done at one place, as a bit.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Landed = 1,
    Jumped = 2,
    FellThrough = 4,
}

/// Each of those is also kept so many bits higher, until it is taken as a [`Way`].
const LATELY: u8 = 3;

impl Turn {
    fn is_in(self, seen: u8) -> bool {
        seen & self as u8 != 0
    }
}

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
        let went = |pc: usize, turn: Turn| {
            record
                .and_then(|it| it.seen.get(pc))
                .is_some_and(|seen| turn.is_in(*seen))
        };
        went(pc, Turn::Landed) || went(pc.wrapping_sub(1), Turn::FellThrough)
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
                    .map(|pc| {
                        (
                            pc,
                            Turn::Jumped.is_in(seen[pc]),
                            Turn::FellThrough.is_in(seen[pc]),
                        )
                    })
            })
    }

    pub(super) fn take_ways(&mut self) -> Vec<Way> {
        const CHUNK: usize = 8;
        let kinds = [
            (Turn::Landed, None),
            (Turn::Jumped, Some(true)),
            (Turn::FellThrough, Some(false)),
        ];
        let mut ways = Vec::new();
        for (contract, record) in self.contracts.iter_mut().enumerate() {
            let chunks = (0..).step_by(CHUNK).zip(record.seen.chunks_mut(CHUNK));
            // Most of the code has not run.
            let chunks =
                chunks.filter(|(_, it)| it.iter().fold(0, |all, seen| all | seen) >> LATELY != 0);
            let places = chunks.flat_map(|(first, chunk)| (first..).zip(chunk));
            for (pc, seen) in places.filter(|it| *it.1 >> LATELY != 0) {
                let went = kinds.iter().filter(|(turn, _)| turn.is_in(*seen >> LATELY));
                ways.extend(went.map(|(_, jumps)| Way::new(contract, pc, *jumps)));
                *seen &= (1 << LATELY) - 1;
            }
        }
        ways
    }

    /// Which of the recorded contracts a frame runs.
    pub(super) fn position(&self, frame: &Interpreter) -> Option<usize> {
        let (address, length) = (frame.input.bytecode_address?, frame.bytecode.bytecode_len());
        (self.contracts.iter()).position(|it| it.seen.len() == length && it.address == address)
    }

    pub(super) fn note(&mut self, contract: usize, pc: usize, turn: Turn) {
        self.contracts[contract].seen[pc] |= turn as u8 | (turn as u8) << LATELY;
    }

    fn record(&self, contract: Address) -> Option<&Record> {
        self.contracts.iter().find(|it| it.address == contract)
    }
}

/// The instructions that record, by their opcodes.
pub(super) const HOOKS: [(u8, Instruction<EthInterpreter, World>); 3] = [
    (JUMPDEST, Instruction::new(land)),
    (JUMPI, Instruction::new(branch)),
    (TSTORE, Instruction::new(probe)),
];

fn note(step: &mut Step<'_>, turn: Turn) {
    if let Some(contract) = step.host.chain.position(step.interpreter) {
        // The program counter is already past the opcode.
        (step.host.chain).note(contract, step.interpreter.bytecode.pc() - 1, turn);
    }
}

fn land(mut step: Step<'_>) -> InstructionExecResult {
    note(&mut step, Turn::Landed);
    Ok(())
}

fn branch(mut step: Step<'_>) -> InstructionExecResult {
    let jumps = step
        .interpreter
        .stack
        .peek(1)
        .is_ok_and(|word| !word.is_zero());
    note(
        &mut step,
        if jumps {
            Turn::Jumped
        } else {
            Turn::FellThrough
        },
    );
    control::jumpi(step)
}

fn probe(step: Step<'_>) -> InstructionExecResult {
    let slot = (step.interpreter.stack.peek(0).ok()).and_then(|slot| slot.try_into().ok());
    (step.host.chain.probes).extend(slot.filter(|slot: &usize| PROBES.contains(slot)));
    host::tstore(step)
}
