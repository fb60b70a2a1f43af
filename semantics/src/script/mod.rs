//! The script language, a typed subset of Solidity: section 6 of `SPEC.md`.
//!
//! `read` turns text into Solidity's syntax tree, `check` turns that into the typed tree of `ast`,
//! and `eval` runs it.

mod abi;
mod ast;
mod check;
mod cost;
mod error;
mod eval;
mod notation;
pub(crate) mod operators;
mod read;
mod value;

pub use abi::{decode_values, encode_combinations, encode_values};
pub use ast::{
    BinaryOp, Condition, Declarations, Expr, ExprKind, Parameter, Place, Script, Statement, UnaryOp,
};
pub use error::{ScriptError, ScriptErrorKind};
pub use eval::Fault;
pub use notation::ValueError;
pub use read::{Annotation, Documentation, Scope};
pub use value::{EnumType, Type, Value};

pub(crate) use read::role_in;
