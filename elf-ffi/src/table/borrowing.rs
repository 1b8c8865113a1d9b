//! The guard on the objects that borrow a table.
//!
//! In Rust, the compiler refuses to change a table while a selection borrows it. C has no such
//! check. So a table counts its changes, each object that borrows it notes the count, and the
//! object is refused once the two differ.

use super::handle::{self, elfidx_table};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Cause, ColumnNames, Result};
use crate::support::object::{self, Object};
use crate::support::pointer::{self, Region};

/// A table, and how often it had been changed when something borrowed it.
#[derive(Clone, Copy)]
pub(crate) struct TableBorrow {
    table: *const elfidx_table,
    changes: u64,
    /// The caller's words that restrict a selection. Its searches go on reading them, so no answer
    /// may be written there.
    pub(super) id_set: Region,
}

impl TableBorrow {
    #[inline]
    pub(super) unsafe fn of(table: *const elfidx_table) -> Result<Self> {
        // SAFETY: the contract.
        let changes = unsafe { pointer::input("table", table) }?.changes;
        Ok(Self { table, changes, id_set: Region::EMPTY })
    }

    pub(super) unsafe fn allocator(self) -> Callbacks {
        // SAFETY: by the contract, the table outlives what borrows it.
        unsafe { (*self.table).allocator }
    }

    /// Refuses the object `name` if the table has changed since.
    #[inline]
    pub(super) unsafe fn check(self, name: &'static str) -> Result<()> {
        // SAFETY: by the contract, the table outlives what borrows it.
        if unsafe { (*self.table).changes } != self.changes {
            return Err(Cause::Stale(name).into());
        }
        Ok(())
    }
}

/// A value that points into a table, and may be used only while that is unchanged.
pub(crate) struct Borrowing<T> {
    pub(super) borrow: TableBorrow,
    pub(super) value: T,
}

impl<T> Borrowing<T> {
    /// The memory that the buffers of a call must stay apart from: the caller's words that this
    /// reads, the struct `object` that holds this, and the call's `result`.
    #[inline]
    pub(super) fn in_use<O: Object>(
        &self,
        object: *const O,
        result: Region,
    ) -> Result<[Region; 3]> {
        Ok([self.borrow.id_set, Region::new(O::NAME, object, 1)?, result])
    }
}

/// What `object` holds, unless its table has changed.
#[inline]
pub(super) unsafe fn current<O, T>(object: *const O) -> Result<&'static Borrowing<T>>
where
    O: Object<Value = Borrowing<T>> + 'static,
{
    // SAFETY: the contract.
    unsafe {
        let held = object::get(object)?;
        held.borrow.check(O::NAME)?;
        Ok(held)
    }
}

/// Like [`current`], for a search that is to go on.
#[inline]
pub(super) unsafe fn current_mut<O, T>(object: *mut O) -> Result<&'static mut Borrowing<T>>
where
    O: Object<Value = Borrowing<T>> + 'static,
{
    // SAFETY: the contract.
    unsafe {
        let held = object::get_mut(object)?;
        held.borrow.check(O::NAME)?;
        Ok(held)
    }
}

/// The names of the columns of the table that `object` borrows, unless it is empty.
pub(super) unsafe fn column_names<O, T>(object: *const O) -> Option<&'static dyn ColumnNames>
where
    O: Object<Value = Borrowing<T>>,
{
    // SAFETY: the contract, by which the table outlives what borrows it.
    unsafe { handle::names(object::get(object).ok()?.borrow.table) }
}
