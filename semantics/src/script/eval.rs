//! Runs checked scripts.

/// Why a script or condition failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    /// A `require`, `assert` or `revert`.
    Require,
    /// An overflow, a division by zero, or a number that is no member of its enum.
    Arithmetic,
}
