//! Messages with more in them than a failure can hold: a column's name, types, or a stream's words.

use core::ffi::c_char;
use core::fmt::{self, Display};

use crate::elfidx_error;
use crate::support::failure::Failure;
use crate::support::pointer;
use crate::support::report::print;
use crate::table::handle::HostedTable;

/// Of a name, a message has at most this many bytes, so that there is room for the cause.
const MAX_NAME_BYTES: usize = 64;

/// A C string as long as that of an `elfidx_error`. It is empty until a failure is explained.
pub(super) struct Message(pub [c_char; 240]);

impl Message {
    pub const EMPTY: Self = Self([0; _]);

    pub fn say(&mut self, text: impl Display) {
        print(&mut self.0, &text);
    }

    /// Says `cause` of the column with this `number` and `name`.
    pub fn blame(&mut self, number: usize, name: &str, cause: impl Display) {
        match shortened(name) {
            "" => self.say(format_args!("column {number}: {cause}")),
            name => self.say(format_args!("column {number} (\"{name}\"): {cause}")),
        }
    }

    /// Explains `failure` with the names of the columns of `table`, and passes it on.
    pub fn describe(&mut self, table: &HostedTable, failure: impl Into<Failure>) -> Failure {
        let failure = failure.into();
        self.say(Described { table, failure });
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

pub(super) fn shortened(name: &str) -> &str {
    let start = &name.as_bytes()[..name.len().min(MAX_NAME_BYTES)];
    start.utf8_chunks().next().map_or("", |chunk| chunk.valid())
}
