//! The report on a change as text.

use std::cmp::Reverse;
use std::fmt;

use indexmap::IndexMap;
use instar_analysis::change::Safety;
use instar_util::text::{count, thousands};

use super::{Behind, ChangeReport, Cost, PolicyReach, StateReport, words};

/// The most items of one list. The JSON has them all.
const SHOWN: usize = 20;

impl ChangeReport {
    fn size(&self, state: &StateReport) -> usize {
        self.finished.map_or(1, |_| state.cases.len())
    }

    /// The cases that stay on their versions, gathered by what becomes of them: that in words, one of them, and their ids.
    #[doc(hidden)]
    pub fn held_back(&self) -> Vec<(String, &Behind, Vec<String>)> {
        let mut alike = IndexMap::<_, (_, Vec<String>)>::new();
        for it in &self.behind {
            let key = (Reverse(it.safety), it.version, it.held_by, &it.explanation);
            alike
                .entry(key)
                .or_insert((it, Vec::new()))
                .1
                .push(it.case.clone());
        }
        alike.sort_by(|a, _, b, _| a.0.cmp(&b.0));
        let title = |first: &Behind, cases: usize| {
            let fate = match (first.safety, first.held_by) {
                (None, "new-cases-only") => {
                    "not reached, as a version is for new cases only".to_owned()
                }
                (None, _) => "not reached, as they end first or cannot go on".to_owned(),
                (Some(safety), held_by) => {
                    format!("{} once the {held_by} lets them move", safety.name())
                }
            };
            format!(
                "{} on version {}: {fate}",
                count(cases, "case"),
                first.version
            )
        };
        Vec::from_iter(
            alike
                .into_values()
                .map(|(first, ids)| (title(first, ids.len()), first, ids)),
        )
    }

    /// The verdict on the cases that will start on the new model, in words.
    #[doc(hidden)]
    pub fn on_future_cases(&self) -> &'static str {
        match self.fresh_safety {
            Safety::Safe => "safe: every future case can finish on the new model",
            Safety::Unsafe => {
                "unsafe: a future case can go wrong on the new model; `instar check` shows how"
            }
            Safety::Unknown => {
                "unknown: the new model is not shown to be sound for future cases; `instar check` shows why"
            }
        }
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
        list(
            f,
            states
                .into_iter()
                .filter(|state| state.has_news())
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

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "in all, to apply it to these cases: {} gas",
            thousands(self.total_gas)
        )?;
        let parts = [
            ("repairing", self.repairs, self.repair_gas),
            ("resuming", self.resumes, self.resume_gas),
        ];
        for (doing, cases, gas) in parts.into_iter().filter(|(_, cases, _)| *cases > 0) {
            writeln!(
                f,
                "  of that, {doing} {}: {} gas",
                count(cases, "case"),
                thousands(gas)
            )?;
        }
        match self.resumes {
            0 => Ok(()),
            _ => writeln!(
                f,
                "  --max-resumes N leaves all but N to their participants"
            ),
        }
    }
}

impl fmt::Display for PolicyReach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "who may do what changes at once for every case that began under a policy, even one that does not move"
        )?;
        let parts = [
            ("reached", &self.reached),
            ("not reached, and open to all", &self.unreached),
        ];
        for (what, ids) in parts.into_iter().filter(|(_, ids)| !ids.is_empty()) {
            writeln!(
                f,
                "  {what}: {} ({})",
                count(ids.len(), "case"),
                words::some(ids)
            )?;
        }
        Ok(())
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
        let properties = self.kept_back_for.join(" or ");
        let for_properties =
            format!("it is kept back, as a case that moves here could break {properties}");
        let note = match (self.safety == Safety::Safe, self.admitted) {
            _ if !properties.is_empty() => Some(for_properties.as_str()),
            (true, false) => Some(
                "it is kept back, as the guard cannot tell this state from one that is not safe, or its toll is too high",
            ),
            (false, true) if !self.affected => {
                Some("it can meet no difference, so this is so on the old model too, and it moves")
            }
            _ => None,
        };
        (self
            .explanation
            .iter()
            .cloned()
            .chain(note.map(str::to_owned)))
        .chain(
            self.effect
                .iter()
                .chain(&self.warnings)
                .map(|line| format!("warning: {line}")),
        )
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
        match self.differences.len() {
            0 => writeln!(f, "no differences")?,
            all => writeln!(f, "{}", count(all, "difference"))?,
        }
        // A governor agrees to them all, so none is left out.
        (self.differences.iter().flat_map(|it| it.lines()))
            .try_for_each(|line| writeln!(f, "  {line}"))?;
        let total = self
            .operations
            .iter()
            .map(|operation| operation.gas)
            .sum::<Option<u64>>();
        if !self.operations.is_empty() {
            let operations = count(self.operations.len(), "unguarded operation");
            writeln!(f, "as {operations}{}", gas(total))?;
        }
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
                "the paper's operations cannot make all of it: they declare no variable, and know no timers, pools, mappings or shared variables"
            )?;
        }
        writeln!(f, "as one guarded transaction{}", gas(self.guarded_gas))?;
        self.cost.iter().try_for_each(|cost| write!(f, "{cost}"))?;
        self.policy
            .iter()
            .try_for_each(|reach| write!(f, "\n{reach}"))?;
        if !self.complete {
            writeln!(
                f,
                "\nthe states are too many to list; over all of them, and for future cases, the change is {}",
                self.verdict
            )?;
        }
        self.section(f, Safety::Unsafe, "would come to harm")?;
        self.section(
            f,
            Safety::Unknown,
            "could not be decided, for a bound or an unknown value",
        )?;
        (self.cause.iter()).try_for_each(|cause| writeln!(f, "  {cause}"))?;
        self.section(f, Safety::Safe, "can finish on the new model")?;
        writeln!(f, "\n{}", self.on_future_cases())?;
        (self.bounds.iter()).try_for_each(|bound| writeln!(f, "  {bound}"))?;
        (self.properties.iter()).try_for_each(|property| write!(f, "\n{property}"))?;
        if !self.behind.is_empty() {
            writeln!(
                f,
                "\nstaying on their versions for now: {}",
                count(self.behind.len(), "case")
            )?;
        }
        list(
            f,
            self.held_back().into_iter().map(|(title, first, ids)| {
                let lines =
                    String::from_iter(first.explanation.iter().map(|line| format!("\n  {line}")));
                format!("{title} ({}){lines}", words::some(&ids))
            }),
        )?;
        if self.finished.is_some() && self.states.is_empty() && self.behind.is_empty() {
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
