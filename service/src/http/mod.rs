//! What all routes share: who may ask, how requests are read, paging, and the panels' files.

mod extract;
mod files;
mod guard;
mod page;

pub(crate) use extract::{Body, Path, Query};
pub(crate) use files::files;
pub(crate) use guard::guarded;
pub(crate) use page::{Page, Window};
