//! A trace of several cases in the notation of `instar run`.

use instar_analysis::search::Which;
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::script::time::{NEVER, duration, show_duration};
use instar_core::state::Case;
use instar_core::step::{Action, Step};
use instar_core::world::EPOCH;
use instar_generate::{CaseStep, Cases, TimedStep};
use instar_models::Error;
use instar_models::names::Names;
use instar_steps::notation;
use serde::{Deserialize, Serialize};

const SKIP: &str = ":skip(";

/// A step as `instar run` takes it, and the case that it is sent to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SpeltStep {
    /// The number of the case.
    pub case: usize,
    /// The step.
    pub step: String,
}

impl SpeltStep {
    /// As `instar run` takes it among the steps of other cases.
    #[doc(hidden)]
    pub fn in_its_case(&self) -> String {
        match self.case {
            0 => self.step.clone(),
            case => format!(":case({}):{}", case + 1, self.step),
        }
    }
}

/// Spells a trace, so that [`read_trace`] gives it back.
pub fn spell_trace(model: &Model, trace: &[CaseStep]) -> Vec<SpeltStep> {
    spell_timed(
        model,
        &Vec::from_iter(trace.iter().cloned().map(TimedStep::from)),
    )
}

/// Reads steps as they are written. Unlike `instar run`, it adds no start and no decision.
///
/// A [`CaseStep`] has no time, so steps that move the clock are refused.
pub fn read_trace(model: &Model, steps: &[SpeltStep]) -> Result<Vec<CaseStep>, Error> {
    let trace = read_timed(model, steps)?;
    match trace.iter().all(|sent| sent.time == EPOCH) {
        true => Ok(trace.into_iter().map(CaseStep::from).collect()),
        false => Err(Error::new("these steps move the clock")),
    }
}

/// As [`spell_trace`], with a step of its own wherever the clock moves.
pub fn spell_timed(model: &Model, trace: &[TimedStep]) -> Vec<SpeltStep> {
    let (mut now, mut spelt) = (EPOCH, Vec::new());
    for (before, sent, transition) in instar_generate::walk(model, trace) {
        spelt.extend(spell_skip(now, sent.time).map(|step| SpeltStep { case: 0, step }));
        now = sent.time;
        spelt.push(SpeltStep {
            case: sent.case,
            step: notation::spell_one(model, &before, &sent.step, &transition),
        });
    }
    spelt
}

/// The step that moves the clock from `now` to `time`, if that is later.
pub(crate) fn spell_skip(now: u64, time: u64) -> Option<String> {
    (now < time).then(|| format!("{SKIP}{})", show_duration(time - now)))
}

/// What [`spell_timed`] spelt.
pub fn read_timed(model: &Model, steps: &[SpeltStep]) -> Result<Vec<TimedStep>, Error> {
    let (names, mut cases) = (Names::of(model), Cases::default());
    let (mut time, mut trace) = (EPOCH, Vec::new());
    for &SpeltStep {
        case,
        step: ref text,
    } in steps
    {
        let blame = |why: &str| Error::new(format!("step {text:?}: {why}"));
        if let Some(rest) = text.strip_prefix(SKIP) {
            let seconds = (rest.strip_suffix(')')).and_then(|it| duration(it.as_bytes()));
            let later = seconds.and_then(|it| time.checked_add(it));
            time = (later.filter(|it| *it < NEVER)).ok_or_else(|| blame("it has no duration"))?;
            continue;
        }
        let step =
            read_step(model, None, &names, cases.get(case), text).map_err(|why| blame(&why))?;
        if case >= cases.0.len() + usize::from(step.action.is_start()) {
            return Err(blame(&format!("case {case} has not been started")));
        }
        cases.set(case, oracle::step_at(model, cases.get(case), &step, time));
        trace.push(TimedStep { time, case, step });
    }
    Ok(trace)
}

pub(in crate::fuzz) fn read_step(
    model: &Model,
    policy: Option<&Policy>,
    names: &Names,
    case: &Case,
    text: &str,
) -> Result<Step, String> {
    let written = notation::read(model, names, text)?;
    let partial = &written.partial;
    let [target] = &partial.targets[..] else {
        return Err("several elements have this name; write an id".to_owned());
    };
    let oldest = || {
        let mut waiting = oracle::waiting(model, case).into_iter();
        (waiting.find(|waiting| waiting.at == target.at)).map_or(0, |waiting| waiting.instance)
    };
    let check_in = || Action::CheckIn {
        instance: match partial.which {
            Which::Position(position) => position,
            _ => oldest(),
        },
        element: target.at.element,
        inputs: target.inputs.encode(),
    };
    Ok(Step {
        sender: partial.sender,
        // In a case that exists, a step that names a start event is a check-in of it.
        action: match written.is_start && case.instances.is_empty() {
            true => written.start(target, policy)?.into(),
            false => check_in(),
        },
        decisions: partial.decisions.clone().unwrap_or_default(),
    })
}
