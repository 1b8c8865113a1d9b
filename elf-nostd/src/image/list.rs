//! Dimension lists: the inner nodes of the tree, linearised depth first.
//!
//! A list is a header word, its labels, the position of each entry's first row and of the end,
//! and, unless every entry is a leaf, the word of each entry's list (0 for a leaf).

use core::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::bisect::bisect;
use crate::bits;

/// Lists are found by a 32-bit count of words.
pub(crate) const MAX_LIST_WORDS: u64 = u32::MAX as u64;

const LABELS_SHIFT: u32 = 32;
const WIDTH_SHIFT: u32 = 34;
const CHILDREN_SHIFT: u32 = 36;

/// How a list stores the codes that its entries cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Labels {
    /// Entry `i` covers the one code `first + i`, so only `first` is stored: direct addressing.
    Dense = 0,
    /// Each entry covers one code.
    Exact = 1,
    /// Each entry's highest code, and then each entry's lowest.
    Ranges = 2,
}

impl Labels {
    /// The smallest labels for `entries` entries that span `codes` codes from the lowest to the
    /// highest. `is_exact` if each covers one code.
    pub fn of(is_exact: bool, entries: u64, codes: u64) -> Self {
        match is_exact {
            true if entries == codes => Self::Dense,
            true => Self::Exact,
            false => Self::Ranges,
        }
    }
}

/// One entry of a list: the rows at `rows` have codes from `low` to `high`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub low: u64,
    pub high: u64,
    pub rows: Range<u32>,
}

/// The entries of a list that meet a range of codes. Only the outer two can stick out of it.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    pub first: u32,
    pub end: u32,
    pub first_sticks_out: bool,
    pub last_sticks_out: bool,
}

impl Overlap {
    pub const NONE: Self =
        Self { first: 0, end: 0, first_sticks_out: false, last_sticks_out: false };

    /// Takes the first entry, and tells whether it sticks out.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn pop(&mut self) -> Option<(u32, bool)> {
        let entry = (self.first < self.end).then_some(self.first)?;
        let sticks_out = self.first_sticks_out | (entry + 1 == self.end) & self.last_sticks_out;
        (self.first, self.first_sticks_out) = (entry + 1, false);
        Some((entry, sticks_out))
    }
}

/// What a list's header says, which fixes its layout.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ListPlan {
    pub len: u32,
    pub labels: Labels,
    /// A label has `1 << width` bytes.
    width: u32,
    pub has_children: bool,
}

impl ListPlan {
    /// The plan for `len` entries on a column with codes of `bits` bits.
    pub fn new(len: u32, labels: Labels, bits: u32, has_children: bool) -> Self {
        Self { len, labels, width: bits.div_ceil(8).next_power_of_two().ilog2(), has_children }
    }

    /// That of the list at word `offset` of `lists`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn at(lists: &[u64], offset: u32) -> Option<Self> {
        lists.get(offset as usize).map(|&header| Self {
            len: header as u32,
            labels: match header >> LABELS_SHIFT & 3 {
                0 => Labels::Dense,
                1 => Labels::Exact,
                _ => Labels::Ranges,
            },
            width: (header >> WIDTH_SHIFT & 3) as u32,
            has_children: header >> CHILDREN_SHIFT & 1 == 1,
        })
    }

    /// The bytes that each entry adds to the list.
    pub fn entry_bytes(&self) -> u64 {
        ((self.labels as u64) << self.width) + (4 << u32::from(self.has_children))
    }

    /// The bytes of a list beside those of its entries and its padding, which is at most 7.
    pub fn fixed_bytes(&self) -> u64 {
        12 + if self.labels == Labels::Dense { 8 } else { 0 }
    }

    pub fn words(&self) -> u64 {
        (self.fixed_bytes() + u64::from(self.len) * self.entry_bytes()).div_ceil(8)
    }

    /// The 32-bit units before the first position.
    #[inline]
    fn starts(&self) -> u64 {
        match self.labels {
            Labels::Dense => 4,
            labels => 2 + ((u64::from(self.len) * labels as u64) << self.width).div_ceil(4),
        }
    }

    /// Writes a list of `entries`, all leaves for now, into `words`, which has [`Self::words`].
    pub fn write(&self, entries: impl Iterator<Item = Entry>, words: &mut [u64]) {
        words.fill(0);
        words[0] = u64::from(self.len)
            | (self.labels as u64) << LABELS_SHIFT
            | u64::from(self.width) << WIDTH_SHIFT
            | u64::from(self.has_children) << CHILDREN_SHIFT;
        for (i, entry) in entries.enumerate() {
            match self.labels {
                Labels::Dense => words[1] = entry.low - i as u64,
                Labels::Exact => self.write_label(i, entry.high, words),
                Labels::Ranges => {
                    self.write_label(i, entry.high, words);
                    self.write_label(self.len as usize + i, entry.low, words);
                }
            }
            let starts: &mut [u32] = &mut cast_slice_mut(words)[self.starts() as usize + i..];
            (starts[0], starts[1]) = (entry.rows.start, entry.rows.end);
        }
    }

    fn write_label(&self, slot: usize, code: u64, words: &mut [u64]) {
        let bit = (slot as u64 * 8) << self.width;
        words[1 + (bit / 64) as usize] |= code << (bit % 64);
    }

    /// Points `entry` of the list in `words` at the list at word `child`.
    pub fn link(&self, entry: u32, child: u32, words: &mut [u64]) {
        let children = self.starts() as usize + self.len as usize + 1;
        cast_slice_mut(words)[children + entry as usize] = child;
    }
}

/// A list that lies within its section. Its labels and positions are not checked.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    pub plan: ListPlan,
    /// From the first label to the end of the list.
    labels: &'a [u64],
    /// The positions, and then the children.
    links: &'a [u32],
}

impl<'a> List<'a> {
    /// The list at word `offset` of `lists`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn at(lists: &'a [u64], offset: u32) -> Option<Self> {
        let words = lists.get(offset as usize..)?;
        let (plan, labels) = (ListPlan::at(words, 0)?, words.get(1..)?);
        let count = (u64::from(plan.len) << u32::from(plan.has_children)) + 1;
        let (start, end) = (plan.starts(), usize::try_from(plan.starts() + count).ok()?);
        Some(Self { plan, labels, links: cast_slice(words).get(start as usize..end)? })
    }

    /// The position of the first row of `entry`; for `len`, the end of the list's rows.
    #[inline]
    pub fn start(&self, entry: u32) -> u32 {
        self.links.get(entry as usize).copied().unwrap_or(0)
    }

    /// The word of the list below `entry`, or `None` for a leaf.
    #[inline]
    pub fn child(&self, entry: u32) -> Option<u32> {
        let slot = self.plan.len as usize + 1 + entry as usize;
        self.links.get(slot).copied().filter(|&child| child != 0)
    }

    /// Entry `i`, which is below `len`.
    #[inline]
    pub fn entry(&self, i: u32) -> Entry {
        let label = |slot: u64| {
            let bit = (slot * 8) << self.plan.width;
            let word = self.labels.get((bit / 64) as usize).unwrap_or(&0);
            word >> (bit % 64) & bits::low(8 << self.plan.width)
        };
        let slot = u64::from(i);
        let (low, high) = match self.plan.labels {
            Labels::Dense => (self.first().wrapping_add(slot), self.first().wrapping_add(slot)),
            Labels::Exact => (label(slot), label(slot)),
            Labels::Ranges => (label(u64::from(self.plan.len) + slot), label(slot)),
        };
        Entry { low, high, rows: self.start(i)..self.start(i + 1) }
    }

    #[inline]
    fn first(&self) -> u64 {
        self.labels.first().copied().unwrap_or(0)
    }

    /// The entries that meet the codes `low..=high`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn overlap(&self, low: u64, high: u64) -> Overlap {
        if self.plan.labels == Labels::Dense {
            let clamp = |entry: u64| entry.min(self.plan.len.into()) as u32;
            let first = clamp(low.saturating_sub(self.first()));
            let end = clamp(high.checked_sub(self.first()).map_or(0, |i| i.saturating_add(1)));
            return Overlap { first, end, ..Overlap::NONE };
        }
        match self.plan.width {
            // Targets of 32 bits are short of flash, and have one loop for all widths.
            _ if usize::BITS < 64 => self.bisect_entries(low, high),
            0 => self.bisect::<u8>(low, high),
            1 => self.bisect::<u16>(low, high),
            2 => self.bisect::<u32>(low, high),
            _ => self.bisect::<u64>(low, high),
        }
    }

    fn bisect_entries(&self, low: u64, high: u64) -> Overlap {
        let count = |is_before: &dyn Fn(Entry) -> bool| {
            bisect(self.plan.len as usize, |i| is_before(self.entry(i as u32))) as u32
        };
        let (first, end) = (count(&|entry| entry.high < low), count(&|entry| entry.low <= high));
        Overlap {
            first,
            end,
            first_sticks_out: first < self.plan.len && self.entry(first).low < low,
            last_sticks_out: end > 0 && self.entry(end - 1).high > high,
        }
    }

    #[inline]
    fn bisect<T: Pod + Into<u64>>(&self, low: u64, high: u64) -> Overlap {
        let len = self.plan.len as usize;
        let labels: &[T] = cast_slice(self.labels);
        let lows = if self.plan.labels == Labels::Ranges { len } else { 0 };
        let (Some(highs), Some(lows)) = (labels.get(..len), labels.get(lows..lows + len)) else {
            return Overlap::NONE;
        };
        let first = highs.partition_point(|&label| label.into() < low);
        let end = lows.partition_point(|&label| label.into() <= high);
        Overlap {
            first: first as u32,
            end: end as u32,
            first_sticks_out: lows.get(first).is_some_and(|&label| label.into() < low),
            last_sticks_out: highs.get(end.wrapping_sub(1)).is_some_and(|&l| l.into() > high),
        }
    }
}
