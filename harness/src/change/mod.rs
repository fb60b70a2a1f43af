//! `instar change`: what a change of model does to running cases.

mod chain;
mod report;
mod running;
mod words;

pub use report::{ChangeReport, Operation, StateReport};

use std::path::Path;

use instar_semantics::change::{self, Assessment, Limits, Safety, Verdict};
use instar_semantics::state::Case;
use instar_semantics::step::Step;
use instar_semantics::versions::History;

use self::chain::Chain;
use self::running::Running;
use crate::engine::Build;
use crate::log::{Log, LogOptions};
use crate::{Error, Progress, Subject, replay};

/// Ways out are looked for in this many groups, the worst and largest first.
const WAYS_OUT: usize = 200;

/// Cases, or states of the old model, that differ only in their variables and history.
struct Group {
    /// The worst of them.
    case: Case,
    /// How it got there.
    steps: Option<Vec<Step>>,
    verdict: Verdict,
    cases: Vec<String>,
    /// Whether the log leaves open which state its cases are in.
    is_worst_of_several: bool,
    warnings: Vec<String>,
}

/// Judges the change in every reachable state, or for the running cases of the log at `cases`.
///
/// With no build, the oracle runs alone: there is no gas, and nothing is confirmed on the EVM.
pub fn change(
    old: &Subject,
    new: &Subject,
    build: Option<&Build>,
    cases: Option<(&Path, &LogOptions)>,
    progress: &dyn Progress,
) -> Result<ChangeReport, Error> {
    let too_large = |error| Error::new(format!("{}: {error}", new.files.path.display()));
    let attributes = replay::input_attributes(&old.model);
    let read = |(path, options): (&Path, &LogOptions)| {
        let options = LogOptions {
            attributes: attributes.clone(),
            ..options.clone()
        };
        replay::read_log(path, &options, progress)
    };
    let log: Option<Log> = cases.map(read).transpose()?;
    let aligned = change::align(&old.model, &new.model).map_err(too_large)?;
    let running = (log.as_ref()).map(|log| Running::find(&old.model, &aligned, log, &attributes));
    let known = running.as_ref().map(Running::states).unwrap_or_default();
    let history = History::new(old.model.clone(), None);
    let assessment =
        Assessment::new(&history, &new.model, &known, Limits::default()).map_err(too_large)?;

    let mut report = ChangeReport::new(&old.model, &assessment);
    report
        .warnings
        .extend(log.iter().flat_map(|log| log.warnings.clone()));
    let (mut groups, least) = match running {
        Some(running) => (
            running.judge(&assessment, &known, &mut report),
            Safety::Safe,
        ),
        None => {
            let survey = assessment.survey();
            report.complete = survey.is_listed;
            let groups = survey.states.into_iter().map(|state| Group {
                case: state.case,
                steps: state.steps,
                verdict: state.verdict,
                cases: Vec::new(),
                is_worst_of_several: false,
                warnings: Vec::new(),
            });
            (groups.collect(), survey.safety)
        }
    };
    groups.sort_by_key(|group| std::cmp::Reverse((group.verdict.safety, group.cases.len())));
    let unfit =
        (!report.unfit.is_empty() || !report.undecided.is_empty()).then_some(Safety::Unknown);
    let verdicts = groups.iter().map(|group| group.verdict.safety).chain(unfit);
    report.verdict = verdicts.fold(least, Safety::max).name();

    let mut chain = Chain::new(&old.model, build)?;
    chain.price(&assessment, &mut report);
    for (number, group) in groups.into_iter().enumerate() {
        let mut state = words::state(old, new, &assessment, &group, number < WAYS_OUT);
        if build.is_some() && group.verdict.safety == Safety::Unsafe {
            let seen = chain.confirm(&assessment, &group);
            state.confirmed = Some(seen.is_ok());
            let command = state.command.clone().unwrap_or_default();
            (report.divergences).extend(seen.err().map(|why| format!("{why}: {command}")));
        }
        state.cases = group.cases;
        report.states.push(state);
    }
    Ok(report)
}
