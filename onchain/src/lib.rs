//! Instar's contracts, and the chains they run on.
