//! What all routes share: who may ask, how requests are read, writes, paging, and the panels' files.

mod contract;
mod extract;
mod files;
mod guard;
mod metrics;
mod page;
mod server;
mod unreadable;
mod write;

pub(crate) use contract::{Contract, enforce};
pub(crate) use extract::{Body, Conditional, IfMatch, Path, Query, Tagged};
pub(crate) use files::files;
pub(crate) use guard::{Access, Bearer, guarded};
pub(crate) use metrics::Metrics;
pub(crate) use page::{Page, Window};
pub(crate) use server::serve;
pub(crate) use write::{Accepted, Signable, Writer};
