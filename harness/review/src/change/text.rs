//! The report on a change as text.

use std::fmt;

use instar_analysis::change::Safety;
use instar_util::text::{count, thousands};

use super::{ChangeReport, StateReport, words};

/// The most items of one list. The JSON has them all.
const SHOWN: usize = 20;

impl ChangeReport {
    fn size(&self, state: &StateReport) -> usize {
        self.finished.map_or(1, |_| state.cases.len())
    }

    fn section(&self, f: &mut fmt::Formatter<'_>, safety: Safety, claim: &str) -> fmt::Result {
        let verdict = safety.name();
        let states: Vec<_> = self.states.iter().filter(|s| s.safety == safety).collect();
        if states.is_empty() {
            return Ok(());
        }
        let own: usize = states.iter().map(|state| self.size(state)).sum();
        let all: usize = self.states.iter().map(|state| self.size(state)).sum();
        let noun = self.finished.map_or("state", |_| "running case");
        match self.complete {
            true => writeln!(
                f,
                "\n{verdict}: {} of {} {claim}",
                thousands(own as u64),
                count(all, noun)
            )?,
            false => writeln!(f, "\n{verdict}: these states, among others, {claim}")?,
        }
        let is_plain =
            |s: &&StateReport| safety == Safety::Safe && s.warnings.is_empty() && s.admitted;
        list(
            f,
            states
                .into_iter()
                .filter(|s| !is_plain(s))
                .map(ToString::to_string),
        )
    }
}

fn list(f: &mut fmt::Formatter<'_>, mut items: impl Iterator<Item = String>) -> fmt::Result {
    for item in items.by_ref().take(SHOWN) {
        item.lines().try_for_each(|line| writeln!(f, "  {line}"))?;
    }
    match items.count() {
        0 => Ok(()),
        more => writeln!(f, "  and {more} more, which --json lists"),
    }
}

impl fmt::Display for StateReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.cases.len(), self.worst_of_several) {
            (0, _) => writeln!(f, "waiting at {}", self.waiting)?,
            (cases, several) => {
                let (cases, ids) = (count(cases, "case"), words::some(&self.cases));
                let may = if several { "that may be " } else { "" };
                writeln!(f, "{cases} {may}waiting at {} ({ids})", self.waiting)?;
            }
        }
        let seen = if self.confirmed == Some(true) {
            " (seen on the EVM)"
        } else {
            ""
        };
        let is_held = self.safety == Safety::Safe && !self.admitted;
        let held = is_held.then(|| {
            "the guard cannot tell this state from one that is not safe, and keeps it back"
                .to_owned()
        });
        (self.explanation.iter().cloned().chain(held))
            .chain(self.warnings.iter().map(|line| format!("warning: {line}")))
            .chain(self.ways_out.iter().map(|line| format!("way out: {line}")))
            .chain(
                self.command
                    .iter()
                    .map(|line| format!("to see it{seen}: {line}")),
            )
            .try_for_each(|line| writeln!(f, "  {line}"))
    }
}

impl fmt::Display for ChangeReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gas = |gas: Option<u64>| {
            gas.map_or_else(String::new, |gas| format!(": {} gas", thousands(gas)))
        };
        writeln!(f, "{}", count(self.differences.len(), "difference"))?;
        list(f, self.differences.iter().cloned())?;
        let total = self
            .operations
            .iter()
            .map(|operation| operation.gas)
            .sum::<Option<u64>>();
        writeln!(
            f,
            "as {}{}",
            count(self.operations.len(), "unguarded operation"),
            gas(total)
        )?;
        list(
            f,
            self.operations.iter().map(|o| {
                let element = o
                    .element
                    .as_ref()
                    .map_or_else(String::new, |id| format!(" {id}"));
                format!("{}{element}{}", o.name, gas(o.gas))
            }),
        )?;
        if !self.operations_suffice {
            writeln!(
                f,
                "  these cannot declare or initialise variables, and leave out what uses a new one"
            )?;
        }
        writeln!(f, "as one guarded transaction{}", gas(self.guarded_gas))?;
        if !self.complete {
            writeln!(
                f,
                "\nthe states are too many to list; over all of them the change is {}",
                self.verdict
            )?;
        }
        self.section(f, Safety::Unsafe, "would come to harm")?;
        self.section(
            f,
            Safety::Unknown,
            "could not be decided, for a bound or an unknown value",
        )?;
        self.section(f, Safety::Safe, "can finish on the new model")?;
        match self.fresh_safety {
            Safety::Safe => {}
            Safety::Unsafe => writeln!(
                f,
                "\nwarning: a fresh case of the new model can go wrong; `instar check` shows how"
            )?,
            _ => writeln!(
                f,
                "\nwarning: the new model is not shown to be sound; `instar check` shows why"
            )?,
        }
        if !self.behind.is_empty() {
            writeln!(
                f,
                "\nstill on an earlier version: {}",
                count(self.behind.len(), "case")
            )?;
            list(
                f,
                self.behind
                    .iter()
                    .map(|it| format!("{}: version {}", it.case, it.version)),
            )?;
        }
        if self.finished.is_some() && self.states.is_empty() {
            writeln!(f, "\nno case is running on the old model")?;
        }
        if let Some(finished) = self.finished.filter(|finished| *finished > 0) {
            writeln!(f, "\nalready ended: {}", count(finished, "case"))?;
        }
        if !self.unfit.is_empty() {
            writeln!(
                f,
                "\nno verdict, as they do not fit the old model: {}",
                count(self.unfit.len(), "case")
            )?;
            list(
                f,
                self.unfit
                    .iter()
                    .map(|u| format!("{}: {}", u.case, u.misfit.message)),
            )?;
        }
        if !self.undecided.is_empty() {
            writeln!(
                f,
                "\nno verdict, as the search reached its limit: {}",
                words::some(&self.undecided)
            )?;
        }
        (self.divergences.iter()).try_for_each(|line| writeln!(f, "\ndivergence: {line}"))
    }
}
