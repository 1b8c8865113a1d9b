//! Sets of ids that come from the caller, such as the hits of a text or a vector search.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::Error;
use crate::index::fallible::filled;
use crate::search::Members;

/// Sorted ids are copied into a bitmap if that has at most this many words for each of them. A
/// bitmap tests an id in one step, where the list takes a bisection.
const BITMAP_WORDS_PER_ID: u64 = 4;

/// A set of row ids, for [`Selection::within`](super::Selection::within).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum IdSet<'a> {
    /// Bit `id % 64` of word `id / 64` is set for each id, as
    /// [`Selection::bitmap`](super::Selection::bitmap) writes it. It may have any length.
    Bitmap(&'a [u64]),
    /// The ids, each above the one before it.
    Sorted(&'a [u64]),
}

/// An [`IdSet`] that has been checked, in the form in which it is quickest to use.
pub(super) enum CheckedIds<'a, A: Allocator> {
    Borrowed(Members<'a>),
    /// Bit 0 of the first word stands for the id `origin`.
    Copied {
        words: Vec<u64, A>,
        origin: u64,
    },
}

impl<'a, A: Allocator + Clone> CheckedIds<'a, A> {
    pub fn new(set: IdSet<'a>, allocator: &A) -> Result<Self, Error> {
        let ids = match set {
            IdSet::Bitmap(words) => {
                return Ok(Self::Borrowed(Members::Bitmap { words, origin: 0 }));
            }
            IdSet::Sorted(ids) => ids,
        };
        if !ids.is_sorted_by(|a, b| a < b) {
            return Err(Error::invalid("each of the sorted ids must be above the one before it"));
        }
        let origin = ids.first().copied().unwrap_or(0);
        let word_count = ids.last().map_or(0, |last| (last - origin) / 64) + 1;
        if word_count > BITMAP_WORDS_PER_ID * ids.len() as u64 {
            return Ok(Self::Borrowed(Members::Sorted(ids)));
        }
        let mut words = filled(word_count as usize, 0, allocator)?;
        for bit in ids.iter().map(|id| id - origin) {
            words[(bit / 64) as usize] |= 1 << (bit % 64);
        }
        Ok(Self::Copied { words, origin })
    }

    /// Not inlined: the compiler would hoist this match above a caller's test for `None`, and so
    /// branch on bytes that were never written. That is harmless, but Valgrind reports it.
    #[inline(never)]
    pub fn members(&self) -> Members<'_> {
        match self {
            Self::Borrowed(members) => *members,
            Self::Copied { words, origin } => Members::Bitmap { words, origin: *origin },
        }
    }
}
