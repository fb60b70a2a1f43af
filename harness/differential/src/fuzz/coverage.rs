//! Which ways the interpreter's conditional jumps have gone, and which ways no step can take them.

use std::fmt;

use instar_onchain::{Contracts, Coverage, Part, Platform};
use serde::{Serialize, Serializer};

use super::bytecode::{DeadEnd, dead_end, target};

/// Both directions of every `JUMPI` in the parts of the interpreter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branches {
    contracts: Contracts,
    /// The part and program counter of each, with whether it has jumped and whether it has fallen through.
    jumps: Vec<(Part, usize, bool, bool)>,
}

/// How many directions were taken.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BranchReport {
    /// Twice the number of `JUMPI`s.
    pub all: usize,
    /// How many of all were taken.
    pub taken: usize,
    /// How many are none of the kinds below.
    pub reachable: usize,
    /// How many of those were taken.
    pub reachable_taken: usize,
    /// How many lead straight to one of Solidity's panics.
    pub panics: usize,
    /// How many lead straight to a revert with no data, as a call that does not decode gets.
    pub undecodable_calls: usize,
    /// This is 0. The guards against misuse count as reachable.
    pub guards: usize,
    /// This is 0. So do the calls of compiled IData.
    pub compiled_data: usize,
    /// The reachable ones that were not taken.
    pub missed: Vec<Direction>,
}

/// One way that a `JUMPI` can go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Direction {
    /// The contract that it is in.
    #[serde(serialize_with = "by_name")]
    pub part: Part,
    /// Its program counter.
    pub pc: usize,
    /// Whether it jumps or falls through.
    pub jumps: bool,
}

fn by_name<S: Serializer>(part: &Part, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(&format_args!("{part:?}"))
}

impl Branches {
    pub(super) fn new(contracts: &Contracts, platform: &Platform, coverage: &Coverage) -> Self {
        let of = |&part: &Part| {
            let jumps = coverage.branches(platform.address(part));
            jumps.map(move |(pc, jumped, fell)| (part, pc, jumped, fell))
        };
        Self {
            contracts: contracts.clone(),
            jumps: Part::ALL.iter().flat_map(of).collect(),
        }
    }

    /// Whether each direction was taken, in an order that is fixed for a build.
    pub fn taken(&self) -> impl Iterator<Item = bool> {
        (self.jumps.iter()).flat_map(|&(.., jumped, fell)| [jumped, fell])
    }

    pub(super) fn union(mut self, other: Self) -> Self {
        for (own, (.., jumped, fell)) in self.jumps.iter_mut().zip(other.jumps) {
            own.2 |= jumped;
            own.3 |= fell;
        }
        self
    }

    pub(super) fn report(&self) -> BranchReport {
        let mut report = BranchReport::default();
        for &(part, pc, jumped, fell) in &self.jumps {
            let code = self.contracts.code(part);
            for (jumps, is_taken) in [(true, jumped), (false, fell)] {
                report.all += 1;
                report.taken += usize::from(is_taken);
                let next = if jumps {
                    target(code, pc)
                } else {
                    Some(pc + 1)
                };
                match next.and_then(|next| dead_end(code, next)) {
                    Some(DeadEnd::Panic) => report.panics += 1,
                    Some(DeadEnd::Bare) => report.undecodable_calls += 1,
                    None if is_taken => report.reachable_taken += 1,
                    None => report.missed.push(Direction { part, pc, jumps }),
                }
            }
        }
        report.reachable = report.reachable_taken + report.missed.len();
        report
    }
}

impl fmt::Display for BranchReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Rounded down, so that 95.0% is never less than that.
        let share = |part: usize, whole: usize| {
            let permille = (1000 * part).checked_div(whole).unwrap_or(0);
            format!("{part} of {whole} ({}.{}%)", permille / 10, permille % 10)
        };
        writeln!(
            f,
            "branches of the interpreter: {} of all, {} of the reachable",
            share(self.taken, self.all),
            share(self.reachable_taken, self.reachable),
        )?;
        writeln!(
            f,
            "  no step can reach: {} to a panic, {} for calls that do not decode",
            self.panics, self.undecodable_calls,
        )
    }
}
