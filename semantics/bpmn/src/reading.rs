//! The ways in which a file can be read, and what one of them guesses.

use std::fmt;

use instar_core::script::Parameter;
use instar_core::world::Edition;
use serde::Serialize;

use crate::Source;
use crate::problem::write_printable;

/// As a further source, it has tasks and starts ask for the fields of their forms, and for what is
/// read and never given.
///
/// The types that hold a model's files are released and can gain no field. As one of the files, the
/// setting is hashed, stored and announced with them, and nothing that copies them can drop it.
pub const INFER_INPUTS: Source = Source {
    name: "--infer-inputs",
    bytes: br#"{"instar":"infer-inputs"}"#,
};

/// All that the meaning of some files depends on, beside their content.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) auto_tasks: bool,
    pub(crate) infers_inputs: bool,
    pub(crate) edition: Edition,
}

impl Reading {
    pub(crate) fn is_current(self) -> bool {
        self.edition > Edition::FIRST
    }
}

/// A guess that a task or a start gives a variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InferredInput {
    /// The id of the element that asks for it.
    pub element: String,
    /// Its name.
    pub name: String,
    /// The type that its uses give it.
    #[serde(rename = "type")]
    pub ty: String,
}

impl InferredInput {
    pub(crate) fn new(element: &str, import: &Parameter) -> Self {
        Self {
            element: element.to_owned(),
            name: import.name.clone(),
            ty: import.ty.to_string(),
        }
    }
}

/// `Review asks for bool approved`, with control characters escaped.
impl fmt::Display for InferredInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { element, name, ty } = self;
        write_printable(f, &format!("{element} asks for {ty} {name}"))
    }
}
