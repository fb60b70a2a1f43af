//! Lists, a part at a time.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::failure::Result;

const USUAL_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1000;

/// Part of a list.
#[derive(Serialize, ToSchema)]
pub(crate) struct Page<T> {
    pub(crate) items: Vec<T>,
    /// The length of the whole list.
    total: usize,
    offset: usize,
}

/// Which part of a list is wanted.
#[derive(Clone, Copy, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Window {
    /// How many items to leave out.
    offset: Option<usize>,
    /// The most items to give: 100 by default, and never more than 1,000.
    limit: Option<usize>,
    /// Which come first. The default is the oldest.
    #[param(inline)]
    order: Option<Order>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Order {
    Oldest,
    Newest,
}

impl Window {
    /// Takes the wanted part of `all`, which has `total` items, oldest first.
    pub(crate) fn of<T>(self, total: usize, all: impl DoubleEndedIterator<Item = T>) -> Page<T> {
        let offset = self.offset.unwrap_or(0);
        let limit = self.limit.unwrap_or(USUAL_LIMIT).min(MAX_LIMIT);
        let items = match self.order {
            Some(Order::Newest) => all.rev().skip(offset).take(limit).collect(),
            _ => all.skip(offset).take(limit).collect(),
        };
        Page {
            items,
            total,
            offset,
        }
    }
}

impl<T> Page<T> {
    pub(crate) fn try_map<U>(self, fill: impl FnMut(T) -> Result<U>) -> Result<Page<U>> {
        Ok(Page {
            items: self.items.into_iter().map(fill).collect::<Result<_>>()?,
            total: self.total,
            offset: self.offset,
        })
    }
}
