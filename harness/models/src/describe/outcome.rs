//! What a step came to.

use instar_core::encoding::{Code, ElementIndex, ElementRef, Kind, Model, Trigger};
use instar_core::script::ScriptFault;
use instar_core::step::{Emitted, Outcome, Refusal, Stop};
use instar_core::world::World;

use super::{arc_ids, element};

/// A line for the outcome, and one for each entry in its log.
pub fn outcome(model: &Model, outcome: &Outcome) -> Vec<String> {
    match outcome {
        Ok(log) => std::iter::once("done".to_owned())
            .chain(log.iter().map(|entry| emitted(model, entry)))
            .collect(),
        Err(why) => vec![format!("{}: {}", reason(*why), stop(model, *why))],
    }
}

/// The name of the reason in JSON.
pub fn reason(stop: Stop) -> &'static str {
    let Stop::Refused(refusal) = stop else {
        return "out-of-budget";
    };
    match refusal {
        Refusal::NotAStart(_) => "not-a-start",
        Refusal::Ended => "ended",
        Refusal::NotWaiting(_) => "not-waiting",
        Refusal::NotEnabled(_) => "not-enabled",
        Refusal::BadInputs(_) => "bad-inputs",
        Refusal::ScriptFailed(..) => "script-failed",
        Refusal::NoBranch(_) => "no-branch",
        Refusal::DecisionMissing(_) => "decision-missing",
        Refusal::DecisionInvalid(_) => "decision-invalid",
        Refusal::DecisionLeftOver => "decision-left-over",
        Refusal::Unlinked(_) => "unlinked",
        Refusal::NotDue => "not-due",
        Refusal::NotGovernor => "not-governor",
        Refusal::Stale => "stale",
        Refusal::Malformed => "malformed",
        Refusal::Unapproved => "unapproved",
        Refusal::NotPerformer(_) => "not-performer",
        Refusal::NotParticipant => "not-participant",
        Refusal::NoPolicy => "no-policy",
        Refusal::WrongStanding => "wrong-standing",
        Refusal::NotPermitted => "not-permitted",
        Refusal::NotEndorser => "not-endorser",
    }
}

/// Why a step changed nothing, for people.
pub fn stop(model: &Model, stop: Stop) -> String {
    match stop {
        Stop::Refused(why) => refusal(model, why),
        Stop::OutOfBudget => {
            "it sets off more than one transaction can do, such as a loop that never waits"
                .to_owned()
        }
    }
}

/// The same for a refusal.
pub fn refusal(model: &Model, refusal: Refusal) -> String {
    let name = |at| element(model, at);
    match refusal {
        Refusal::NotAStart(at) => format!("{} is not a start event of the process", name(at)),
        Refusal::Ended => "the case or sub-process that it belongs to is not running".to_owned(),
        Refusal::NotWaiting(at) => format!("{} is not something that is checked in", name(at)),
        Refusal::NotEnabled(at) => format!("it is not the turn of {}", name(at)),
        Refusal::BadInputs(at) => format!("the inputs are not those that {} takes", name(at)),
        Refusal::ScriptFailed(at, fault) => {
            let place = match model.node(at.node) {
                Some(node) if at.element == ElementIndex::INITIALISER => {
                    format!("the initialisers of {}", node.label())
                }
                _ => name(at),
            };
            match fault {
                ScriptFault::Require => format!("a requirement of {place} does not hold"),
                ScriptFault::Arithmetic => {
                    format!("a number in {place} is out of range or divided by zero")
                }
            }
        }
        Refusal::NoBranch(at) => format!(
            "no condition after {} holds, and it has no default flow",
            name(at)
        ),
        Refusal::DecisionMissing(at) => {
            format!("it reaches {} with no decision left for it", name(at))
        }
        Refusal::DecisionInvalid(at) => {
            format!("its decision is not one that {} can make", name(at))
        }
        Refusal::Unlinked(at) => {
            format!("it reaches {}, which has no process linked to it", name(at))
        }
        Refusal::NotDue => "there is no version for the case to move to".to_owned(),
        Refusal::NotGovernor => "its sender does not govern the model".to_owned(),
        Refusal::Stale => "the case or the model is no longer where it expects it".to_owned(),
        Refusal::Malformed => {
            "it would not leave a well-formed model and set of governors".to_owned()
        }
        Refusal::Unapproved => "too few governors have approved it".to_owned(),
        Refusal::NotPerformer(at) => {
            format!("its sender does not hold the role that does {}", name(at))
        }
        Refusal::NotParticipant => {
            "its sender holds no role in the case, and a governor may resume it only where no branch is chosen".to_owned()
        }
        Refusal::NoPolicy => "the case began with no policy, and so has no roles".to_owned(),
        Refusal::WrongStanding => {
            "the role is not free, held or being voted on as it expects".to_owned()
        }
        Refusal::NotPermitted => {
            "no statement of the policy lets its sender ask for that, or a `not in` rules that account out".to_owned()
        }
        Refusal::NotEndorser => "its sender holds no role that has yet to vote on that".to_owned(),
        Refusal::DecisionLeftOver => "it has more decisions than it meets open splits".to_owned(),
    }
}

/// A message or a collision.
pub fn emitted(model: &Model, entry: &Emitted) -> String {
    match *entry {
        Emitted::Message(code) => {
            let sends_it = |kind| matches!(kind, Kind::Throw { trigger: Trigger::Message, code: own, .. } if own == code);
            match model.elements().find(|(_, row)| sends_it(row.kind)) {
                Some((_, row)) => format!("message: {}", row.label),
                None => format!("message: {}", code.0),
            }
        }
        Emitted::Collision { at, arcs } if arcs.is_empty() => {
            format!(
                "collision: {} was entered while it was still running",
                element(model, at)
            )
        }
        Emitted::Collision { at, arcs } => format!(
            "collision: tokens merged at {}, on {}",
            element(model, at),
            arc_ids(model, at.node, arcs).join(", ")
        ),
    }
}

/// The code of the error of which a case has failed, if it has.
pub fn failure(world: &World, case: usize) -> Option<String> {
    let at = world.failure(case)?;
    Some(error_code(
        world.history().model(world.cases()[case].version),
        at,
    ))
}

/// The code that an error event throws. If it has none, its id stands in.
pub fn error_code(model: &Model, at: ElementRef) -> String {
    match model[at].kind {
        Kind::Throw { code, .. } if code != Code::NONE => {
            (model.code_name(code)).map_or_else(|| code.0.to_string(), str::to_owned)
        }
        _ => model[at].label.id.clone(),
    }
}
