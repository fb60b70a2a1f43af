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
    /// How many items to leave out, the most to give, and whether the newest come first.
    pub(crate) fn part(self) -> (usize, usize, bool) {
        let limit = self.limit.unwrap_or(USUAL_LIMIT).min(MAX_LIMIT);
        (
            self.offset.unwrap_or(0),
            limit,
            self.order == Some(Order::Newest),
        )
    }

    /// Takes the wanted part of `all`, which is oldest first.
    pub(crate) fn of<T>(
        self,
        all: impl IntoIterator<Item = T, IntoIter: DoubleEndedIterator + ExactSizeIterator>,
    ) -> Page<T> {
        let (all, (offset, limit, is_newest_first)) = (all.into_iter(), self.part());
        let total = all.len();
        let items = match is_newest_first {
            true => all.rev().skip(offset).take(limit).collect(),
            false => all.skip(offset).take(limit).collect(),
        };
        self.page(total, items)
    }

    /// The page with these items, which are the wanted part of so many.
    pub(crate) fn page<T>(self, total: usize, items: Vec<T>) -> Page<T> {
        let offset = self.part().0;
        Page {
            items,
            total,
            offset,
        }
    }
}

impl<T> Page<T> {
    pub(crate) fn map<U>(self, fill: impl FnMut(T) -> U) -> Page<U> {
        Page {
            items: self.items.into_iter().map(fill).collect(),
            total: self.total,
            offset: self.offset,
        }
    }

    pub(crate) fn try_map<U>(self, fill: impl FnMut(T) -> Result<U>) -> Result<Page<U>> {
        Ok(Page {
            items: self.items.into_iter().map(fill).collect::<Result<_>>()?,
            total: self.total,
            offset: self.offset,
        })
    }
}
