//! Which ways the interpreter's conditional jumps have gone.

use std::fmt;

use instar_onchain::{Contracts, Coverage};
use serde::Serialize;

/// Both directions of every `JUMPI` in the interpreter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branches {
    contracts: Contracts,
    /// The program counter of each, with whether it has jumped and whether it has fallen through.
    jumps: Vec<(usize, bool, bool)>,
}

/// How many directions were taken.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BranchReport {
    /// Twice the number of `JUMPI`s.
    pub all: usize,
    /// How many were taken.
    pub taken: usize,
    /// The others.
    pub missed: Vec<(usize, bool)>,
}

impl Branches {
    pub(super) fn new(contracts: &Contracts, coverage: &Coverage) -> Self {
        Self {
            contracts: contracts.clone(),
            jumps: coverage.branches().collect(),
        }
    }

    /// Whether each direction was taken, in an order that is fixed for a build.
    pub fn taken(&self) -> impl Iterator<Item = bool> {
        (self.jumps.iter()).flat_map(|&(_, jumped, fell)| [jumped, fell])
    }

    pub(super) fn union(mut self, other: Self) -> Self {
        for (own, (_, jumped, fell)) in self.jumps.iter_mut().zip(other.jumps) {
            own.1 |= jumped;
            own.2 |= fell;
        }
        self
    }

    pub(super) fn report(&self) -> BranchReport {
        BranchReport {
            all: self.taken().count(),
            taken: self.taken().filter(|taken| *taken).count(),
            missed: self
                .jumps
                .iter()
                .flat_map(|&(pc, j, f)| [(!j).then_some((pc, true)), (!f).then_some((pc, false))])
                .flatten()
                .collect(),
        }
    }
}

impl fmt::Display for BranchReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "branches: {} of {} taken", self.taken, self.all)
    }
}
