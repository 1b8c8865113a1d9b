//! Dimension lists: the inner nodes of the tree, linearised depth first.
//!
//! ```text
//! header    one word: the number of entries, the kind and width of labels, and a flag for children
//! labels    the codes that each entry covers, in one of three forms
//! starts    a u32 for each entry and one more: the position of its first row, and the list's end
//! children  a u32 for each entry: the word of its own list, or 0 for a leaf
//! ```
//!
//! The children are left out if every entry is a leaf. The root lies at word 0, so no child does.
//!
//! A search asks a list for the entries that meet a range of codes. The plain way is to test each.
//! But the entries ascend, so those that meet the range are neighbours, and [`List::overlap`] finds
//! the first and the last by bisection, or in a dense list by subtraction.

use core::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::bisect::bisect;
use crate::bits;

/// Lists are found by a 32-bit count of words.
pub(crate) const MAX_LIST_WORDS: u64 = u32::MAX as u64;

// Where the header has its fields, above the number of entries.
const LABELS_SHIFT: u32 = 32;
const WIDTH_SHIFT: u32 = 34;
const CHILDREN_SHIFT: u32 = 36;

/// How a list stores the codes that its entries cover. The number of each form is also how many
/// labels it stores for an entry.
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
    /// The smallest labels for a list. It `is_exact` if each entry covers one code, and
    /// `is_consecutive` if those leave no gap and do not repeat.
    pub fn smallest(is_exact: bool, is_consecutive: bool) -> Self {
        match (is_exact, is_consecutive) {
            (true, true) => Self::Dense,
            (true, false) => Self::Exact,
            (false, _) => Self::Ranges,
        }
    }

    /// The same for `entries` entries that span `codes` codes from the lowest to the highest.
    pub fn of(is_exact: bool, entries: u64, codes: u64) -> Self {
        Self::smallest(is_exact, entries == codes)
    }
}

/// One entry of a list: the rows at `rows` have codes from `low` to `high`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ListEntry {
    pub low: u64,
    pub high: u64,
    pub rows: Range<u32>,
}

/// The entries of a list that meet a range of codes. Only the outer two can stick out of it.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    /// The entries are `first..end`.
    pub first: u32,
    pub end: u32,
    /// Whether the first also has codes below the range.
    pub first_sticks_out: bool,
    /// Whether the last also has codes above the range.
    pub last_sticks_out: bool,
}

impl Overlap {
    pub const NONE: Self =
        Self { first: 0, end: 0, first_sticks_out: false, last_sticks_out: false };

    /// Takes the first entry, and tells whether it sticks out.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn pop(&mut self) -> Option<(u32, bool)> {
        let entry = (self.first < self.end).then_some(self.first)?;
        let is_last = entry + 1 == self.end;
        let sticks_out = self.first_sticks_out | (is_last & self.last_sticks_out);
        self.first = entry + 1;
        self.first_sticks_out = false;
        Some((entry, sticks_out))
    }
}

/// What a list's header says, which fixes its layout.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ListPlan {
    /// The number of entries.
    pub len: u32,
    pub labels: Labels,
    /// A label has `1 << log_width` bytes.
    log_width: u32,
    /// Whether any entry has a list of its own.
    pub has_children: bool,
}

impl ListPlan {
    /// The most bytes that align the starts and fill the last word of a list.
    pub const MAX_PADDING: u64 = 7;

    /// The plan for `len` entries on a column with codes of `bits` bits.
    pub fn new(len: u32, labels: Labels, bits: u32, has_children: bool) -> Self {
        debug_assert!(bits <= 64);
        let log_width = bits.div_ceil(8).next_power_of_two().ilog2();
        Self { len, labels, log_width, has_children }
    }

    /// The plan of the list at word `offset` of `lists`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn at(lists: &[u64], offset: u32) -> Option<Self> {
        lists.get(offset as usize).map(|&header| Self {
            len: header as u32,
            labels: match header >> LABELS_SHIFT & 3 {
                0 => Labels::Dense,
                1 => Labels::Exact,
                _ => Labels::Ranges,
            },
            log_width: (header >> WIDTH_SHIFT & 3) as u32,
            has_children: header >> CHILDREN_SHIFT & 1 == 1,
        })
    }

    /// The bytes that each entry adds to the list.
    pub fn entry_bytes(&self) -> u64 {
        let labels = (self.labels as u64) << self.log_width;
        let start_and_child = 4 << u32::from(self.has_children);
        labels + start_and_child
    }

    /// The bytes of a list beside those of its entries and its padding: the header, the end of the
    /// last entry, and the first code of a dense list.
    pub fn fixed_bytes(&self) -> u64 {
        8 + 4 + if self.labels == Labels::Dense { 8 } else { 0 }
    }

    /// The words of the whole list.
    pub fn words(&self) -> u64 {
        (self.fixed_bytes() + u64::from(self.len) * self.entry_bytes()).div_ceil(8)
    }

    /// Where the starts begin, counted in `u32`s from the header, which takes two.
    #[inline]
    fn starts_at(&self) -> u64 {
        match self.labels {
            Labels::Dense => 2 + 2,
            labels => {
                let label_bytes = (u64::from(self.len) * labels as u64) << self.log_width;
                2 + label_bytes.div_ceil(4)
            }
        }
    }

    /// Writes a list of `entries` to `words`. They are all leaves until they are
    /// [linked](Self::link).
    pub fn write(&self, entries: impl Iterator<Item = ListEntry>, words: &mut [u64]) {
        debug_assert_eq!(words.len() as u64, self.words());
        words.fill(0);
        words[0] = u64::from(self.len)
            | (self.labels as u64) << LABELS_SHIFT
            | u64::from(self.log_width) << WIDTH_SHIFT
            | u64::from(self.has_children) << CHILDREN_SHIFT;
        for (i, entry) in entries.enumerate() {
            debug_assert!(i < self.len as usize);
            match self.labels {
                // Every entry gives the same first code.
                Labels::Dense => words[1] = entry.low - i as u64,
                Labels::Exact => self.write_label(i, entry.high, words),
                Labels::Ranges => {
                    self.write_label(i, entry.high, words);
                    self.write_label(self.len as usize + i, entry.low, words);
                }
            }
            let starts: &mut [u32] = &mut cast_slice_mut(words)[self.starts_at() as usize + i..];
            starts[0] = entry.rows.start;
            starts[1] = entry.rows.end;
        }
    }

    /// Writes label number `slot`, whose bits are zero.
    fn write_label(&self, slot: usize, code: u64, words: &mut [u64]) {
        debug_assert!(bits::width(code) <= 8 << self.log_width);
        let bit = (slot as u64 * 8) << self.log_width;
        words[1 + (bit / 64) as usize] |= code << (bit % 64);
    }

    /// Points `entry` of the list in `words` at the list at word `child`.
    pub fn link(&self, entry: u32, child: u32, words: &mut [u64]) {
        debug_assert!(self.has_children && entry < self.len && child != 0);
        let children_at = self.starts_at() as usize + self.len as usize + 1;
        cast_slice_mut(words)[children_at + entry as usize] = child;
    }
}

/// A list that lies within its section. Its labels, starts and children are not checked.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    pub plan: ListPlan,
    /// The words from the first label on.
    labels: &'a [u64],
    /// The starts, and then the children.
    links: &'a [u32],
}

impl<'a> List<'a> {
    /// The list at word `offset` of `lists`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn at(lists: &'a [u64], offset: u32) -> Option<Self> {
        let words = lists.get(offset as usize..)?;
        let plan = ListPlan::at(words, 0)?;
        let labels = words.get(1..)?;
        let links = (u64::from(plan.len) << u32::from(plan.has_children)) + 1;
        let start = plan.starts_at();
        let end = usize::try_from(start + links).ok()?;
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
    pub fn entry(&self, i: u32) -> ListEntry {
        let slot = u64::from(i);
        let high = match self.plan.labels {
            Labels::Dense => self.first_code().wrapping_add(slot),
            Labels::Exact | Labels::Ranges => self.label(slot),
        };
        let low = match self.plan.labels {
            Labels::Dense | Labels::Exact => high,
            Labels::Ranges => self.label(u64::from(self.plan.len) + slot),
        };
        ListEntry { low, high, rows: self.start(i)..self.start(i + 1) }
    }

    /// Label number `slot`. No label straddles two words, since its width is a power of two.
    #[inline]
    fn label(&self, slot: u64) -> u64 {
        let bit = (slot * 8) << self.plan.log_width;
        let word = self.labels.get((bit / 64) as usize).unwrap_or(&0);
        word >> (bit % 64) & bits::low(8 << self.plan.log_width)
    }

    /// The code of the first entry of a dense list.
    #[inline]
    fn first_code(&self) -> u64 {
        self.labels.first().copied().unwrap_or(0)
    }

    /// The entries that meet the codes `low..=high`: from the first whose highest code is at least
    /// `low`, to the last whose lowest code is at most `high`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn overlap(&self, low: u64, high: u64) -> Overlap {
        if self.plan.labels == Labels::Dense {
            let clamp = |entry: u64| entry.min(self.plan.len.into()) as u32;
            let first = clamp(low.saturating_sub(self.first_code()));
            let last = high.checked_sub(self.first_code());
            let end = clamp(last.map_or(0, |last| last.saturating_add(1)));
            return Overlap { first, end, ..Overlap::NONE };
        }
        match self.plan.log_width {
            // Targets of 32 bits are short of flash, and have one loop for all widths.
            _ if usize::BITS < 64 => self.bisect_entries(low, high),
            0 => self.bisect_labels::<u8>(low, high),
            1 => self.bisect_labels::<u16>(low, high),
            2 => self.bisect_labels::<u32>(low, high),
            _ => self.bisect_labels::<u64>(low, high),
        }
    }

    /// [`overlap`](Self::overlap) for labels of any width.
    fn bisect_entries(&self, low: u64, high: u64) -> Overlap {
        let count = |is_before: &dyn Fn(ListEntry) -> bool| {
            bisect(self.plan.len as usize, |i| is_before(self.entry(i as u32))) as u32
        };
        let first = count(&|entry| entry.high < low);
        let end = count(&|entry| entry.low <= high);
        Overlap {
            first,
            end,
            first_sticks_out: first < self.plan.len && self.entry(first).low < low,
            last_sticks_out: end > 0 && self.entry(end - 1).high > high,
        }
    }

    /// The same, but faster, for labels of type `T`.
    #[inline]
    fn bisect_labels<T: Pod + Into<u64>>(&self, low: u64, high: u64) -> Overlap {
        let len = self.plan.len as usize;
        let labels: &[T] = cast_slice(self.labels);
        // An exact label is both the lowest and the highest code of its entry.
        let lows_at = if self.plan.labels == Labels::Ranges { len } else { 0 };
        let Some(highs) = labels.get(..len) else { return Overlap::NONE };
        let Some(lows) = labels.get(lows_at..lows_at + len) else { return Overlap::NONE };
        let first = highs.partition_point(|&label| label.into() < low);
        let end = lows.partition_point(|&label| label.into() <= high);
        Overlap {
            first: first as u32,
            end: end as u32,
            first_sticks_out: lows.get(first).is_some_and(|&label| label.into() < low),
            last_sticks_out: highs
                .get(end.wrapping_sub(1))
                .is_some_and(|&label| label.into() > high),
        }
    }
}
