//! The distinct strings of a column, ascending: whole, or front-coded where that saves memory.

use bytemuck::{cast_slice, cast_slice_mut};

use super::front::{self, FrontCoded, PADDED};
use super::{DictionaryPlace, Scheme, StringTarget};
use crate::bisect::bisect;

/// The dictionary of a column of strings.
#[derive(Clone, Copy)]
pub(crate) enum Strings<'a> {
    /// String `i` is `bytes[offsets[i]..offsets[i + 1]]`.
    Plain {
        offsets: &'a [u64],
        bytes: &'a [u8],
    },
    FrontCoded(FrontCoded<'a>),
}

/// The form and the size of a ranked column's dictionary that is yet to be written.
#[derive(Clone, Copy, Default)]
pub(crate) struct DictionaryPlan {
    pub is_front_coded: bool,
    pub words: u64,
}

impl DictionaryPlan {
    /// For `count` whole strings with `bytes` bytes in all.
    pub fn plain(count: u64, bytes: u64) -> Self {
        Self { is_front_coded: false, words: (count + 1).saturating_add(bytes.div_ceil(8)) }
    }

    /// For the front-coding of `count` ascending strings.
    pub fn front_coded<'s>(count: u32, string: &dyn Fn(u32) -> &'s [u8]) -> Self {
        Self { is_front_coded: true, words: front::words(count, string) }
    }

    /// Writes the `count` strings that this was made for to the front of `words`. `None` if they
    /// have become longer.
    pub fn write<'s>(
        self,
        count: u32,
        string: &dyn Fn(u32) -> &'s [u8],
        words: &mut [u64],
    ) -> Option<()> {
        let words = &mut words[..self.words as usize];
        words.fill(0);
        if self.is_front_coded {
            return front::write(count, string, words);
        }
        let (offsets, bytes) = words.split_at_mut(count as usize + 1);
        let mut bytes: &mut [u8] = cast_slice_mut(bytes);
        let mut end = 0;
        for (offset, string) in offsets[1..].iter_mut().zip((0..count).map(string)) {
            bytes.split_off_mut(..string.len())?.copy_from_slice(string);
            end += string.len() as u64;
            *offset = end;
        }
        Some(())
    }
}

/// Copying this many bytes takes about as long as finding the length of a front-coded string.
const LONG_SUFFIX: usize = 1024;

/// Writes as much of `piece` to `out` from byte `at` on as fits. Returns where the whole would end.
#[inline]
fn put(out: &mut [u8], at: usize, piece: &[u8]) -> usize {
    let out = out.get_mut(at..).unwrap_or_default();
    let fits = out.len().min(piece.len());
    out[..fits].copy_from_slice(&piece[..fits]);
    at.saturating_add(piece.len())
}

impl<'a> Strings<'a> {
    /// The `count` strings at the front of `words`, in the `form` of their scheme.
    pub(super) fn new(count: u32, form: u8, words: &'a [u64]) -> Option<Self> {
        if form == Scheme::FRONT_CODED {
            return FrontCoded::new(count, words).map(Self::FrontCoded);
        }
        let (offsets, bytes) = words.split_at_checked((count as usize).checked_add(1)?)?;
        Some(Self::Plain { offsets, bytes: cast_slice(bytes) })
    }

    pub fn len(&self) -> u32 {
        match self {
            Self::Plain { offsets, .. } => (offsets.len() - 1) as u32,
            Self::FrontCoded(strings) => strings.count,
        }
    }

    /// The string of `rank`, if it is stored whole and its offsets are sound.
    #[inline]
    fn whole(&self, rank: u32) -> Option<&'a [u8]> {
        let Self::Plain { offsets, bytes } = *self else { return None };
        let &[start, end] = offsets.get(rank as usize..)?.first_chunk()?;
        bytes.get(usize::try_from(start).ok()?..usize::try_from(end).ok()?)
    }

    /// Copies as much of the string of `rank` to `out` as fits, and returns its whole length. The
    /// rest of `out` may be overwritten too. A rank past the end reads as empty.
    pub fn copy(&self, rank: u64, mut out: &mut [u8]) -> usize {
        let Some(rank) = u32::try_from(rank).ok().filter(|&rank| rank < self.len()) else {
            return 0;
        };
        let Self::FrontCoded(strings) = self else {
            return put(out, 0, self.whole(rank).unwrap_or_default());
        };
        let mut len = 0;
        let mut is_measured = false;
        for entry in strings.entries_of(rank) {
            // A short string may build on long ones, of which it needs no more than its length.
            if entry.suffix.len() > LONG_SUFFIX && !is_measured {
                let last = strings.entries_of(rank).last();
                let needed = last.map_or(0, |last| last.shared.saturating_add(last.suffix.len()));
                out = out.split_at_mut(needed.min(out.len())).0;
                is_measured = true;
            }
            len = put(out, entry.shared, entry.suffix);
        }
        len
    }

    /// The same for one of many strings. A usual one is copied together with the bytes that follow
    /// it, as a fixed number, which takes no call and no branch on its length.
    #[inline(always)]
    pub fn copy_padded(&self, rank: u64, out: &mut [u8]) -> usize {
        // Targets of 32 bits are short of flash, and do without the short cut.
        let short = if usize::BITS == 64 { self.copy_short(rank, out) } else { None };
        short.unwrap_or_else(|| self.copy(rank, out))
    }

    /// That short cut. It gives up on a long string, and near the end of the dictionary or of `out`.
    #[inline(always)]
    fn copy_short(&self, rank: u64, out: &mut [u8]) -> Option<usize> {
        let rank = u32::try_from(rank).ok().filter(|&rank| rank < self.len())?;
        match self {
            Self::FrontCoded(strings) => strings.copy_short(rank, out.first_chunk_mut()?),
            Self::Plain { offsets, bytes } => {
                let &[start, end] = offsets.get(rank as usize..)?.first_chunk()?;
                let len = end.checked_sub(start).filter(|&len| len <= PADDED as u64)?;
                let padded = bytes.get(usize::try_from(start).ok()?..)?.first_chunk::<PADDED>()?;
                *out.first_chunk_mut()? = *padded;
                Some(len as usize)
            }
        }
    }

    /// Where [`copy`](Self::copy) is likeliest to miss the cache for `rank`, for a prefetch.
    #[inline]
    pub fn address(&self, rank: u32) -> *const u8 {
        match self {
            Self::Plain { offsets, bytes } => {
                bytes.as_ptr().wrapping_add(offsets.get(rank as usize).map_or(0, |&at| at as usize))
            }
            Self::FrontCoded(strings) => strings.address(rank),
        }
    }

    /// Some of the strings that follow the one of `rank`, possibly none, faster than by
    /// [`copy`](Self::copy): how many bytes each shares with the one before it, and the rest.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn following(&self, rank: u32) -> impl Iterator<Item = (usize, &'a [u8])> {
        let coded = if let Self::FrontCoded(strings) = self { Some(strings) } else { None };
        coded.into_iter().flat_map(move |strings| strings.following(rank))
    }

    /// The place of `wanted`, or the one past all strings that start with it.
    pub(super) fn search(&self, wanted: &[u8], target: StringTarget) -> DictionaryPlace {
        if let Self::FrontCoded(strings) = self {
            return strings.search(wanted, target);
        }
        let is_before = |string: &[u8]| {
            string < wanted || (target == StringTarget::PastPrefix && string.starts_with(wanted))
        };
        let rank =
            bisect(self.len() as usize, |rank| self.whole(rank as u32).is_some_and(is_before));
        let rank = rank as u32;
        DictionaryPlace { rank, is_equal: self.whole(rank) == Some(wanted) }
    }

    /// Whether every string is in bounds and above the one before it.
    pub(super) fn is_sound(&self) -> bool {
        if let Self::FrontCoded(strings) = self {
            return strings.is_sound();
        }
        let mut strings = (0..self.len()).map(|rank| self.whole(rank));
        strings.clone().is_sorted_by(|a, b| a < b) && strings.all(|string| string.is_some())
    }
}
