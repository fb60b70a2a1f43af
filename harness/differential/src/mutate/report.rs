//! What `instar mutate` prints.

use std::collections::BTreeMap;
use std::fmt;

use instar_lockstep::Aspect;
use instar_util::text::{count, thousands};
use serde::Serialize;

use super::SourceLocation;

/// What became of each mutant. It depends on neither the clock nor the number of jobs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MutateReport {
    /// The seed.
    pub seed: u64,
    /// How many mutants the build has.
    pub population: usize,
    /// How many of those that were tried diverged.
    pub killed: usize,
    /// Those that were tried.
    pub mutants: Vec<MutantReport>,
}

/// One mutant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MutantReport {
    /// Its contract, program counter and operator.
    pub name: String,
    /// What was done to the instruction.
    pub operator: &'static str,
    /// Where that is in the Solidity.
    pub place: SourceLocation,
    /// A survivor has none.
    pub kill: Option<Kill>,
    /// For a survivor, the steps of the episodes that reached it.
    pub survived: Option<u64>,
}

/// How the fuzzer found a mutant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Kill {
    /// How many steps `instar fuzz` compares with this seed, up to the divergent one.
    pub steps: u64,
    /// What differed.
    pub aspect: Aspect,
}

impl MutateReport {
    /// Whether less than this percentage was killed.
    pub fn falls_short_of(&self, percent: u8) -> bool {
        100 * self.killed < usize::from(percent) * self.mutants.len()
    }

    /// A row for each value of `key`: how many were tried and killed, and the steps to a kill.
    fn table<'r>(
        &'r self,
        f: &mut fmt::Formatter<'_>,
        key: impl Fn(&'r MutantReport) -> &'r str,
    ) -> fmt::Result {
        let mut groups: BTreeMap<&str, (usize, Vec<u64>)> = BTreeMap::new();
        for mutant in &self.mutants {
            let (tried, steps) = groups.entry(key(mutant)).or_default();
            *tried += 1;
            steps.extend(mutant.kill.map(|kill| kill.steps));
        }
        for (name, (tried, mut steps)) in groups {
            steps.sort_unstable();
            let [median, most] = [steps.get(steps.len() / 2), steps.last()]
                .map(|steps| steps.map_or("-".to_owned(), |steps| thousands(*steps)));
            writeln!(
                f,
                "{name:<16}{tried:>6}{:>8}{median:>14}{most:>12}",
                steps.len()
            )?;
        }
        writeln!(f)
    }
}

impl fmt::Display for MutateReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<16} tried  killed  median steps  most steps", "")?;
        self.table(f, |mutant| mutant.operator)?;
        self.table(f, |mutant| {
            mutant.name.split(':').next().unwrap_or_default()
        })?;
        self.table(f, |_| "all")?;
        for MutantReport {
            name,
            place,
            survived,
            ..
        } in &self.mutants
        {
            match survived {
                Some(0) => writeln!(f, "{name} was never reached\n  {place}")?,
                Some(steps) => writeln!(f, "{name} survived {}\n  {place}", count(*steps, "step"))?,
                None => {}
            }
        }
        // Rounded down, so that 95.0% is never less than that.
        let permille = (1000 * self.killed)
            .checked_div(self.mutants.len())
            .unwrap_or(0);
        writeln!(
            f,
            "seed {}: {} of {} killed ({}.{}%); the build has {}",
            self.seed,
            self.killed,
            count(self.mutants.len(), "mutant"),
            permille / 10,
            permille % 10,
            thousands(self.population as u64),
        )
    }
}
