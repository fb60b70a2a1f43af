//! Makes inputs for tests and fuzzers out of unstructured bytes.

pub mod script;
