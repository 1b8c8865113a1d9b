//! The groups of a table and those of a window, behind one kind of pointer.

use elf_nostd::WindowGroups;

use crate::support::pointer;
use crate::support::report::report;
#[cfg(target_has_atomic = "ptr")]
use crate::support::{allocator::Callbacks, hosted::HostedGroups};
use crate::{elfidx_error, elfidx_status};

/// The answer of `elfidx_selection_group` or `elfidx_window_group`. The groups are numbered from 0,
/// by rising key with nulls last. Without keys there is one, even of no rows.
pub struct elfidx_groups {
    pub(crate) source: Source,
}

pub(crate) enum Source {
    /// These lie in the caller's scratch, and so does their handle.
    Window(&'static WindowGroups<'static>),
    /// These are boxed with their handle, in memory from `allocator`.
    #[cfg(target_has_atomic = "ptr")]
    Table { groups: HostedGroups, allocator: Callbacks },
}

impl elfidx_groups {
    pub(super) fn len(&self) -> usize {
        match &self.source {
            Source::Window(groups) => groups.len(),
            #[cfg(target_has_atomic = "ptr")]
            Source::Table { groups, .. } => groups.len(),
        }
    }
}

/// The number of groups.
///
/// Borrows nothing. Threads may share `groups`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_groups_len(
    groups: *const elfidx_groups,
    len: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let found = pointer::input("groups", groups)?.len();
            pointer::output("len", len)?.write(found);
            Ok(())
        })
    }
}
