//! A caller's set of row ids, to which a search is restricted.

#![cfg_attr(
    not(all(feature = "alloc", target_has_atomic = "ptr")),
    expect(dead_code, reason = "only a table restricts a search")
)]

use core::ops::Range;

use crate::bits;

/// A set of the ids of a table.
#[derive(Clone, Copy)]
pub(crate) enum Members<'a> {
    /// Bit `i % 64` of word `i / 64` is set for the id `origin + i`.
    Bitmap { words: &'a [u64], origin: u64 },
    /// The ids, rising.
    Sorted(&'a [u64]),
}

/// The ids of one image to which a search is restricted.
#[derive(Clone, Copy)]
pub(crate) struct Restriction<'a> {
    pub members: Members<'a>,
    /// The image stores each id as its offset from this one.
    pub first_id: u64,
    /// A search that starts from the ids takes only the offsets `start..end`. Any other search is
    /// split by its tree, and takes no notice of these.
    pub start: u32,
    pub end: u32,
}

impl Members<'_> {
    #[inline(always)]
    pub fn contains(self, id: u64) -> bool {
        match self {
            Members::Bitmap { words, origin } => {
                let bit = id.wrapping_sub(origin);
                let word = usize::try_from(bit / 64).ok().and_then(|index| words.get(index));
                word.unwrap_or(&0) >> (bit % 64) & 1 == 1
            }
            Members::Sorted(ids) => ids.binary_search(&id).is_ok(),
        }
    }
}

impl Restriction<'_> {
    fn ids(&self) -> Range<u64> {
        self.first_id + u64::from(self.start)..self.first_id + u64::from(self.end)
    }

    /// The words that [`has_fewer_than`](Self::has_fewer_than) may have to read.
    pub fn words_to_count(&self) -> usize {
        match self.members {
            Members::Bitmap { words, origin } => words_within(words, origin, self.ids()).len(),
            Members::Sorted(_) => 0,
        }
    }

    /// Whether it has fewer than `count` ids. It reads no further than it takes to tell.
    pub fn has_fewer_than(&self, count: usize) -> bool {
        match self.members {
            Members::Bitmap { words, origin } => {
                let mut with_ids =
                    words_within(words, origin, self.ids()).filter(|word| word.1 != 0);
                let mut seen = 0;
                let is_still_fewer = |(_, word): (u64, u64)| {
                    seen += word.count_ones() as usize;
                    seen < count
                };
                count > 0 && with_ids.all(is_still_fewer)
            }
            Members::Sorted(ids) => ids_within(ids, self.ids()).len() < count,
        }
    }

    /// Takes its lowest offsets out of the set and writes them to `out`. Returns how many, which is
    /// fewer than fit only if none is left.
    pub fn take(&mut self, out: &mut [u32]) -> usize {
        let first_id = self.first_id;
        let mut taken = 0;
        let mut put = |id: u64| {
            *out.get_mut(taken)? = (id - first_id) as u32;
            taken += 1;
            Some(())
        };
        let is_all = match self.members {
            Members::Bitmap { words, origin } => words_within(words, origin, self.ids())
                .try_for_each(|(id, word)| bits::ones(word).try_for_each(|i| put(id + i as u64))),
            Members::Sorted(ids) => ids_within(ids, self.ids()).iter().copied().try_for_each(put),
        };
        self.start = match (is_all, out[..taken].last()) {
            (None, Some(last)) => last + 1,
            _ => self.end,
        };
        taken
    }
}

/// The part of the rising `ids` that lies in `range`.
fn ids_within(ids: &[u64], range: Range<u64>) -> &[u64] {
    let from_start = &ids[ids.partition_point(|&id| id < range.start)..];
    &from_start[..from_start.partition_point(|&id| id < range.end)]
}

/// The words of a bitmap that meet the ids in `range`, without their other bits. Each comes with
/// the id of its bit 0.
#[inline(always)]
fn words_within(
    words: &[u64],
    origin: u64,
    range: Range<u64>,
) -> impl ExactSizeIterator<Item = (u64, u64)> {
    let bit_of = |id: u64| id.saturating_sub(origin).min(64 * words.len() as u64);
    let start = bit_of(range.start);
    let end = bit_of(range.end);
    let first = (start / 64) as usize;
    let within = &words[first..end.div_ceil(64) as usize];
    within.iter().enumerate().map(move |(index, &(mut word))| {
        if index == 0 {
            word &= u64::MAX << (start % 64);
        }
        if index + 1 == within.len() {
            word &= u64::MAX >> (end.wrapping_neg() % 64);
        }
        (origin + 64 * (first + index) as u64, word)
    })
}
