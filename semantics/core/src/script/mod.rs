//! The script language, a typed subset of Solidity: section 6 of `SPEC.md`.
//!
//! `ast` is its checked form, and `eval` runs that.

mod abi;
mod ast;
mod cost;
mod eval;
mod notation;
pub mod operators;
mod value;

pub use abi::{decode_values, encode_combinations, encode_values};
pub use ast::{
    BinaryOp, Condition, Declarations, Expr, ExprKind, Parameter, Place, Script, Statement, UnaryOp,
};
pub use eval::ScriptFault;
pub use notation::ValueError;
pub use value::{EnumType, Type, Value};
