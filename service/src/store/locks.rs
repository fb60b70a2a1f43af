//! The tasks that workers have taken for a while.

use alloy_primitives::Address;

use super::{Store, wall_clock};
use crate::failure::Result;

impl Store {
    /// The instance and the element of each lock that still holds.
    pub(crate) fn locks(&self) -> Result<Vec<(Address, u8)>> {
        self.execute("DELETE FROM locks WHERE until <= ?", [wall_clock()])?;
        self.all("SELECT instance, element FROM locks", [], |row| {
            Ok((Address::new(row.get(0)?), row.get(1)?))
        })
    }

    /// Gives its id.
    pub(crate) fn lock(
        &self,
        (instance, element): (Address, u8),
        worker: &str,
        until: u64,
    ) -> Result<i64> {
        let values = (instance.as_slice(), element, worker, until);
        self.execute("INSERT INTO locks VALUES (NULL, ?, ?, ?, ?)", values)?;
        Ok(self.connection.last_insert_rowid())
    }

    /// Tells whether it still held.
    pub(crate) fn unlock(&self, id: i64) -> Result<bool> {
        let sql = "DELETE FROM locks WHERE id = ? AND until > ? RETURNING 1";
        Ok(!self.all(sql, (id, wall_clock()), |_| Ok(()))?.is_empty())
    }

    /// The copies of a task are alike, so the lock that would end first goes.
    pub(crate) fn unlock_one(&self, (instance, element): (Address, u8)) -> Result<()> {
        let sql = "DELETE FROM locks WHERE id = \
                   (SELECT id FROM locks WHERE instance = ? AND element = ? ORDER BY until LIMIT 1)";
        self.execute(sql, (instance.as_slice(), element))
    }
}
