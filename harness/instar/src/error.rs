//! Why there is no result.

use std::fmt;

use instar_runner::run;

/// Bad input, a step that was stopped, or a divergence between the contracts and the oracle.
pub struct Error {
    message: String,
    cause: Cause,
}

enum Cause {
    Input,
    Stopped(Box<Stopped>),
    Divergence,
}

/// A step that was refused or ran out of budget, and so changed nothing.
#[derive(Clone, Debug)]
pub struct Stopped(run::Stopped);

impl Error {
    /// The step that was stopped, if that is the cause.
    pub fn stopped(&self) -> Option<&Stopped> {
        match &self.cause {
            Cause::Stopped(step) => Some(step),
            _ => None,
        }
    }

    /// Whether the contracts did something other than the oracle.
    pub fn is_divergence(&self) -> bool {
        matches!(self.cause, Cause::Divergence)
    }

    pub(crate) fn input(error: instar_models::Error) -> Self {
        Self {
            message: error.to_string(),
            cause: Cause::Input,
        }
    }

    pub(crate) fn of_step(step: run::Stopped) -> Self {
        Self {
            message: format!("step {}, {}: {}", step.index, step.step, step.message),
            cause: Cause::Stopped(Box::new(Stopped(step))),
        }
    }

    /// Fails if there is a divergence.
    pub(crate) fn unless_agreed(divergence: Option<impl fmt::Display>) -> Result<(), Self> {
        match divergence {
            None => Ok(()),
            Some(divergence) => Err(Self {
                message: divergence.to_string(),
                cause: Cause::Divergence,
            }),
        }
    }
}

impl Stopped {
    /// How many steps came before it. The start is step 0.
    pub fn index(&self) -> usize {
        self.0.index
    }

    /// The kind of reason, such as `not-enabled` or `out-of-budget`.
    pub fn reason(&self) -> &str {
        self.0.reason
    }

    /// The ids of what could have been checked in there.
    pub fn possible(&self) -> &[String] {
        &self.0.possible
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A failed test shows this, so it is the message too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
