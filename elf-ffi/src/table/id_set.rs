//! Restricting a selection to a set of the caller's ids.

use bytemuck::CheckedBitPattern;
use elf_nostd::table::IdSet;

use super::borrowing::Borrowing;
use super::select::elfidx_selection;
use crate::support::check::variant;
use crate::support::object;
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_status};

/// How the words of an `elfidx_id_set` are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_id_set_kind {
    /// Bit `id % 64` of word `id / 64` is set for each id, as `elfidx_selection_bitmap` writes it.
    /// It may have any length.
    ELFIDX_ID_SET_BITMAP = 1,
    /// Each word is an id, and is above the one before it.
    ELFIDX_ID_SET_SORTED = 2,
}

/// A set of row ids, such as the hits of a text or a vector search. `elfidx_id_set_bitmap` and
/// `elfidx_id_set_sorted` fill it in.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_id_set {
    /// An `elfidx_id_set_kind`.
    pub kind: u32,
    /// May be NULL if there are none, and then the set is empty.
    pub words: *const u64,
    /// The length of `words`.
    pub word_count: usize,
}

/// Narrows `selection` to the matching rows that have one of the ids in `set`, in every form of
/// answer. An id that is deleted or was never given out matches nothing. Where the ids are few,
/// only their rows are read, and nothing is searched. A selection cannot be restricted twice. A
/// failure frees `selection`.
///
/// It makes the maps that `elfidx_table_get` describes, and for sorted ids that lie close together,
/// a bitmap of up to 32 bytes for each.
///
/// From then on `selection` borrows the words of `set`, and a buffer for its answer that overlaps
/// them gives `ELFIDX_OVERLAP`. Nothing may borrow `selection` or use it during the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_selection_within(
    selection: *mut elfidx_selection,
    set: elfidx_id_set,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let Borrowing { mut borrow, value: whole } = object::take(selection)?;
            borrow.check("selection")?;
            let written = [Region::new("selection", selection, 1)?];
            let words = pointer::slice_apart("words", set.words, set.word_count, &written)?;
            let ids = match variant("kind", set.kind)? {
                elfidx_id_set_kind::ELFIDX_ID_SET_BITMAP => IdSet::Bitmap(words),
                elfidx_id_set_kind::ELFIDX_ID_SET_SORTED => IdSet::Sorted(words),
            };
            borrow.id_set = Region::of("set", words);
            object::vacate(selection)?.fill(Borrowing { borrow, value: whole.within(ids)? });
            Ok(())
        })
    }
}
