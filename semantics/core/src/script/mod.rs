//! The checked form of scripts and conditions, and its meaning: section 6 of `SPEC.md`.
//!
//! `ast` is that form, and `eval` runs it.

pub mod build;
pub mod builtin;
pub mod operators;
pub mod time;

mod abi;
mod ast;
mod compound;
mod cost;
mod eval;
mod notation;
mod value;

pub use abi::{decode_values, encode_combinations, encode_values};
pub use ast::{
    BinaryOp, Condition, Declarations, Expr, ExprKind, Parameter, Place, Script, Statement, UnaryOp,
};
pub use compound::{Form, MAX_ITEM_BYTES, MAX_ITEMS, PLACES, WHOLE_DIGITS, ten_to};
pub use cost::to_store;
pub use eval::{Frame, Halt, ScriptFault};
pub use notation::{ValueError, split_items};
pub use value::{EnumType, Type, Value};
