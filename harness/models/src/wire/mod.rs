//! Models and versions as `instar-model` reads them, for certificates and for fuzzing. `proofs/README.md` has the format.

mod json;
mod models;
mod versions;

pub use json::{Json, bytes, digits, flag, indexes, list, object, set, variant};
pub use models::{element, element_ref, model, value};
pub use versions::{is_statement, policy, version};
