//! A trace of several cases in the notation of `instar run`.

use instar_analysis::search::Which;
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Action, Step};
use instar_generate::{CaseStep, Cases};
use instar_models::Error;
use instar_models::names::Names;
use instar_steps::notation;
use serde::{Deserialize, Serialize};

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
    let spell = |(before, sent, transition): (_, &CaseStep, _)| SpeltStep {
        case: sent.case,
        step: notation::spell_one(model, &before, &sent.step, &transition),
    };
    instar_generate::walk(model, trace).map(spell).collect()
}

/// Reads steps as they are written. Unlike `instar run`, it adds no start and no decision.
pub fn read_trace(model: &Model, steps: &[SpeltStep]) -> Result<Vec<CaseStep>, Error> {
    let (names, mut cases) = (Names::of(model), Cases::default());
    let read_next = |SpeltStep { case, step: text }: &SpeltStep| {
        let blame = |why: &str| Error::new(format!("step {text:?}: {why}"));
        let step =
            read_step(model, None, &names, cases.get(*case), text).map_err(|why| blame(&why))?;
        if *case >= cases.0.len() + usize::from(step.action.is_start()) {
            return Err(blame(&format!("case {case} has not been started")));
        }
        cases.set(*case, oracle::step(model, cases.get(*case), &step));
        Ok(CaseStep { case: *case, step })
    };
    steps.iter().map(read_next).collect()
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
