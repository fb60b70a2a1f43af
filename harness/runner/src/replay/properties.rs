//! Which cases of a log break some properties.

use std::fmt;

use instar_analysis::property::{Claim, Memory, Watched};
use instar_analysis::search::{Extent, Fit, Inputs, Planner, Target};
use instar_core::encoding::{ElementRef, Model};
use instar_core::versions::Request;
use instar_log::{Event, Log};
use instar_models::Error;
use instar_review::property::{Meaning, Property, is_logged, remember};
use instar_steps::events::EventMatcher;
use instar_util::text::count;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::{ReplayOptions, ReplayReport};

/// How many ids the text shows.
const SHOWN: usize = 10;

/// How the cases of a log do on one property.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LoggedProperty {
    /// The property, as it was written.
    pub property: String,
    /// The ids of the cases that break it.
    pub violated: Vec<String>,
    /// Those that have not ended, and would break it if they ended now.
    pub pending: Vec<String>,
    /// Those of which the log tells too little.
    pub undecided: Vec<String>,
}

#[derive(Clone, Copy)]
enum Standing {
    Kept,
    BrokenIfEnded,
    Broken,
    Undecided,
}

/// Fails if a property cannot be held against a log, so that nothing is replayed or sent in vain.
pub(super) fn require_meanings(
    model: &Model,
    options: &ReplayOptions,
    properties: &[Property],
) -> Result<(), Error> {
    properties
        .iter()
        .try_for_each(|property| match property.meaning(model)? {
            Meaning::Separation(_) if options.actors.is_none() => {
                Err(property.error("it needs to know who did each event; add --actors"))
            }
            _ => Ok(()),
        })
}

/// Holds every case against the properties, whether it fits or not.
pub(super) fn judge(
    model: &Model,
    (log, matcher): (&Log, &EventMatcher),
    report: &ReplayReport,
    properties: &[Property],
) -> Result<Vec<LoggedProperty>, Error> {
    let unfinished = report
        .unfit
        .iter()
        .filter(|it| it.misfit.reason == "unfinished");
    let unfinished: FxHashSet<&str> = (unfinished.map(|it| &it.case).chain(&report.running))
        .map(String::as_str)
        .collect();
    let mut planner = Planner::new(model, matcher.silent_events());
    let judge_one = |property: &Property| {
        let meaning = property.meaning(model)?;
        let standing = |events: &[Event]| match &meaning {
            Meaning::Separation(tasks) => of_actors(matcher, tasks, events),
            Meaning::Claim(Claim::Trace(it)) if !is_logged(it, model, matcher) => {
                Standing::Undecided
            }
            Meaning::Claim(Claim::Trace(it)) => match remember(it, model, matcher, events) {
                Memory::BROKEN => Standing::Broken,
                memory if it.template.accepts(memory) => Standing::Kept,
                _ => Standing::BrokenIfEnded,
            },
            Meaning::Claim(claim) => of_data(model, matcher, &mut planner, claim, events),
        };
        let standings = Vec::from_iter(log.traces.iter().map(|it| &it.events[..]).map(standing));
        let mut found = LoggedProperty {
            property: property.to_string(),
            ..LoggedProperty::default()
        };
        for case in &log.cases {
            match standings[case.trace] {
                Standing::Kept => continue,
                Standing::BrokenIfEnded if unfinished.contains(&*case.id) => &mut found.pending,
                Standing::BrokenIfEnded | Standing::Broken => &mut found.violated,
                Standing::Undecided => &mut found.undecided,
            }
            .push(case.id.clone());
        }
        Ok(found)
    };
    properties.iter().map(judge_one).collect()
}

fn of_actors(matcher: &EventMatcher, tasks: &[Vec<ElementRef>; 2], events: &[Event]) -> Standing {
    let [a, b] = tasks.each_ref().map(|own| {
        let targets = |event: &Event| matcher.activities[event.activity].targets.iter();
        let events = events
            .iter()
            .filter(|event| targets(event).any(|it| own.contains(&it.at)));
        FxHashSet::from_iter(events.map(|event| matcher.actor(event)))
    });
    if a.intersection(&b).any(Option::is_some) {
        Standing::Broken
    } else if !a.is_empty() && !b.is_empty() && (a.contains(&None) || b.contains(&None)) {
        Standing::Undecided
    } else {
        Standing::Kept
    }
}

/// Values count only as far as the log gives all inputs, since the planner makes up the others.
fn of_data(
    model: &Model,
    matcher: &EventMatcher,
    planner: &mut Planner,
    claim: &Claim,
    events: &[Event],
) -> Standing {
    let is_given = |target: &Target| {
        let wanted = model[target.at].imports().len();
        matches!(&target.inputs, Inputs::Values(it) if it.iter().flatten().count() == wanted)
    };
    let (plan, given) = matcher.with_partial_steps(events, |partials| {
        let given = partials.iter().flat_map(|it| &it.targets).all(is_given);
        (planner.plan_log(partials, Extent::Prefix), given)
    });
    let mut requests = Vec::from_iter(plan.steps.into_iter().map(Request::Step));
    let asks = |at: &ElementRef| !model[*at].imports().is_empty();
    let is_exact = given && !matcher.silent_events().iter().any(asks);
    let mut run = claim.follow(model, Watched::START, &requests);
    if let Fit::Stops {
        attempt: Some((last, _)),
        ..
    } = &plan.fit
    {
        requests.push(Request::Step(last.clone()));
        run = claim.follow(model, Watched::START, &requests).or(run);
    }
    match run {
        Some(run) if is_exact && run.memory == Memory::BROKEN => Standing::Broken,
        Some(_) if is_exact && plan.fit == Fit::Fits => Standing::Kept,
        _ => Standing::Undecided,
    }
}

impl fmt::Display for LoggedProperty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let some = |ids: &[String]| {
            let shown = Vec::from_iter(ids.iter().take(SHOWN).map(|it| format!("{it:?}")));
            let more = if ids.len() > SHOWN { ", …" } else { "" };
            format!("{} ({}{more})", count(ids.len(), "case"), shown.join(", "))
        };
        match self.violated.is_empty() {
            true => writeln!(f, "{}: no case is seen to break it", self.property)?,
            false => writeln!(f, "{}: broken by {}", self.property, some(&self.violated))?,
        }
        if !self.pending.is_empty() {
            writeln!(f, "  unfinished, and not met yet: {}", some(&self.pending))?;
        }
        if !self.undecided.is_empty() {
            writeln!(f, "  the log tells too little of {}", some(&self.undecided))?;
        }
        Ok(())
    }
}
