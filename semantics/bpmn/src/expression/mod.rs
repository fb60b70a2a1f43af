//! FEEL and JUEL, which `docs/data.md` describes.
//!
//! `feel` and `juel` parse a text into a [`Term`]. `typing` finds what its names stand for and what
//! shapes they have, and `compile` makes the checked form of the result.

mod calls;
mod compile;
mod feel;
mod functions;
mod juel;
mod lists;
mod numbers;
mod shapes;
mod standalone;
mod term;
mod tokens;
mod typing;

pub(crate) use compile::{Compiler, Leaf};
pub(crate) use shapes::{Shape, ShapeId, Shapes};
pub use standalone::engine_condition;
pub(crate) use term::{Function, Operator, Term};
pub(crate) use typing::{Meaning, Names, Typer, Variable};

/// Why a text cannot be evaluated, in words that can follow "it".
pub(crate) type Unfit = String;

/// The language of an engine's expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Feel,
    Juel,
}

impl Language {
    /// That of a text, by its marks or else by the language that is declared for it.
    pub(crate) fn of(text: &str, declared: Option<&str>) -> Option<Self> {
        let is_feel = declared.is_some_and(|it| it.to_ascii_lowercase().contains("feel"));
        match text {
            _ if text.starts_with("${") || text.starts_with("#{") => Some(Self::Juel),
            _ if text.starts_with('=') || is_feel => Some(Self::Feel),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Feel => "FEEL",
            Self::Juel => "JUEL",
        }
    }

    /// FEEL may begin with `=`. JUEL is text with any number of `${…}` in it.
    pub(crate) fn parse(self, text: &str) -> Result<Term, Unfit> {
        match self {
            Self::Feel => feel::parse(text.strip_prefix('=').unwrap_or(text)),
            Self::Juel => juel::parse(text),
        }
    }
}
