//! Messages with more in them than a failure can hold: a column's name, types, or a stream's words.

use core::ffi::c_char;
use core::fmt::{self, Display};

use crate::support::elfidx_error;
use crate::support::failure::Failure;
use crate::support::hosted::HostedTable;
use crate::support::pointer;
use crate::support::report::print;

/// A message quotes at most this many bytes of a name, so that there is room for the cause.
const MAX_NAME_BYTES: usize = 64;

/// A C string as long as that of an `elfidx_error`. It is empty until a failure is explained.
pub(super) struct Message([c_char; 240]);

impl Message {
    pub const EMPTY: Self = Self([0; _]);

    pub fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr()
    }

    pub fn set(&mut self, text: impl Display) {
        print(&mut self.0, &text);
    }

    /// Sets it to `cause`, after the `number` and the `name` of the column that is at fault.
    pub fn set_for_column(&mut self, number: usize, name: &str, cause: impl Display) {
        match shortened(name) {
            "" => self.set(format_args!("column {number}: {cause}")),
            name => self.set(format_args!("column {number} (\"{name}\"): {cause}")),
        }
    }

    /// Explains `failure` with the names of the columns of `table`, and passes it on.
    pub fn describe(&mut self, table: &HostedTable, failure: impl Into<Failure>) -> Failure {
        let failure = failure.into();
        self.set(Described { table, failure });
        failure
    }

    /// Replaces the message of `error`, unless that is null or this is empty.
    pub unsafe fn write_to(&self, error: *mut elfidx_error) {
        if self.0[0] != 0
            && let Ok(mut error) = pointer::checked("error", error)
        {
            // SAFETY: the contract.
            unsafe { error.as_mut() }.message = self.0;
        }
    }
}

struct Described<'t> {
    table: &'t HostedTable,
    failure: Failure,
}

impl Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.failure.write(Some(self.table), f)
    }
}

/// The start of a name that a message has room for, cut between two characters.
pub(super) fn shortened(name: &str) -> &str {
    let start = &name.as_bytes()[..name.len().min(MAX_NAME_BYTES)];
    start.utf8_chunks().next().map_or("", |chunk| chunk.valid())
}
