//! Instar's REST API and its three panels.
