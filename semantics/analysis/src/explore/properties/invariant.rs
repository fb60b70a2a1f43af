//! Evaluates an invariant in states with unknown values.

use instar_core::encoding::Model;
use instar_core::oracle::machine::{Environment, Setting, cost};
use instar_core::script::time::Clock;
use instar_core::script::{Condition, Statement};
use instar_core::state::Case;
use instar_core::step::DEFAULT_SENDER;

use crate::explore::run::{Answer, Attempt, Question, Run};
use crate::explore::stepper::Stepper;
use crate::property::Claim;

/// The most ways in which unknown values are followed through an invariant.
const MAX_GUESSES: usize = 4096;

/// Whether an invariant may be false in a state, and if so whether it is with no guess.
pub(super) fn fails(
    stepper: &Stepper,
    test: &Condition,
    case: &Case,
    attempt: &Attempt,
) -> Option<bool> {
    let (model, data) = (stepper.model, &stepper.data);
    let mut lists = vec![Vec::new()];
    for _ in 0..MAX_GUESSES {
        let answers = lists.pop()?;
        let mut run = Run::new(model, data, case, attempt, &answers);
        let on = Setting {
            instance: &mut run.machine.instances().first()?.clone(),
            sender: DEFAULT_SENDER,
            clock: Clock::NONE,
            budget: &mut { cost::BUDGET },
        };
        let guide = run.machine.environment_mut();
        match (guide.evaluate(test, 0, on), guide.question) {
            (Ok(true), _) => {}
            (Err(_), Some(Question::Guess(among))) => {
                let longer = |guess| [&answers[..], &[Answer::Guess(guess)]].concat();
                lists.extend((0..among).map(longer));
            }
            _ => return Some(answers.is_empty()),
        }
    }
    Some(false)
}

/// The model with an invariant among its scripts, so that the inputs which are tried tell apart all that it does.
pub(super) fn observed(model: &Model, claim: &Claim) -> Model {
    let Claim::Invariant(test) = claim else {
        return model.clone();
    };
    let mut nodes = model.parts();
    let initialiser = nodes[0].data.initialiser.get_or_insert_default();
    initialiser.body.push(Statement::Require(test.expr.clone()));
    (model.rebuilt(nodes)).expect("a condition on the root's variables can be required there")
}
