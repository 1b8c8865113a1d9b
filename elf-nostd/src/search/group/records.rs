//! The memory of the groups: finding the record of each row, and sorting the records at the end.
//!
//! Where few keys are possible the records are an [array](super::array), and otherwise they are
//! [hashed](super::hashed). All of it lies in plain words, which may be the caller's:
//!
//! ```text
//! array:   the tables of the keys | records | the order of the groups
//! hashed:  the keys of a chunk    | records | the hash table, and then that order
//! ```

use bytemuck::cast_slice_mut;

use super::array::ArrayLayout;
use super::chunks::{ChunkRows, Loader};
use super::hashed::HashedLayout;
use super::keys::Keys;
use super::lanes::Tally;
use super::targets::{MAX_RUNS, Targets, find_runs};
use crate::Error;
use crate::growable::Growable;
use crate::kernel::CHUNK;

/// An entry of the order of the groups: the first word of a key, and the start of its record. Its
/// words also hold four slots of the hash table, which keeps probes short.
type OrderEntry = [u64; ENTRY_WORDS];
const ENTRY_WORDS: usize = 2;

/// What is known of the records. Their words are passed to each method.
pub(crate) struct Records {
    layout: Layout,
    lanes: usize,
    /// The records that there is room for.
    capacity: usize,
    /// More than this are refused.
    max_len: usize,
}

enum Layout {
    Array(ArrayLayout),
    Hashed(HashedLayout),
}

/// Room for what is worked out for the rows of one chunk.
pub(super) struct ChunkBuffers {
    starts: [u32; CHUNK],
    run_ends: [usize; MAX_RUNS],
    spare: [u64; CHUNK],
}

impl ChunkBuffers {
    #[inline(always)]
    pub fn new() -> Self {
        Self { starts: [0; _], run_ends: [0; _], spare: [0; _] }
    }
}

/// The groups that have rows.
#[derive(Clone, Copy)]
pub(crate) struct SortedRecords<'w> {
    /// By rising key.
    order: &'w [OrderEntry],
    records: &'w [u64],
    lanes: usize,
}

impl Records {
    /// An array of records with these `lanes`, for about this many `rows`. It must take fewer than 2³²
    /// words.
    pub fn array(keys: &Keys<'_>, lanes: usize, rows: usize) -> Self {
        let layout = Layout::Array(ArrayLayout::new(keys, lanes, rows));
        Self { layout, lanes, capacity: 0, max_len: usize::MAX }
    }

    /// Hashed records with these `lanes`. More than `max_len` are an [`Error::Limit`], as are more
    /// than 2³² words of them.
    pub fn hashed(keys: &Keys<'_>, lanes: usize, max_len: usize) -> Self {
        // An address is the only chance at hand. It keeps values from being chosen to collide.
        let layout =
            HashedLayout::new(lanes, keys.words(), core::ptr::from_ref(keys).addr() as u64);
        let max_len = max_len.min(u32::MAX as usize / layout.stride() - CHUNK);
        Self { layout: Layout::Hashed(layout), lanes, capacity: 0, max_len }
    }

    /// The words that suffice for this many `groups`.
    pub fn words_for(&self, groups: usize) -> usize {
        let capacity = self.capacity_for(groups.saturating_add(CHUNK));
        self.words_with(capacity, capacity)
    }

    fn capacity_for(&self, groups: usize) -> usize {
        match &self.layout {
            Layout::Array(array) => array.len,
            Layout::Hashed(_) => groups.checked_next_power_of_two().unwrap_or(usize::MAX),
        }
    }

    /// The words before the records, and those of the records at this `capacity`.
    #[inline(always)]
    fn lengths(&self, capacity: usize) -> [usize; 2] {
        match &self.layout {
            Layout::Array(array) => [array.table_words, array.record_words()],
            Layout::Hashed(hashed) => {
                [hashed.key_words * CHUNK, capacity.saturating_mul(hashed.stride())]
            }
        }
    }

    #[inline(always)]
    fn words_with(&self, capacity: usize, entries: usize) -> usize {
        let [front, records] = self.lengths(capacity);
        entries.saturating_mul(ENTRY_WORDS).saturating_add(records).saturating_add(front)
    }

    /// The words before the records, the records, and the words after them.
    #[inline(always)]
    fn split<'w>(&self, words: &'w mut [u64]) -> [&'w mut [u64]; 3] {
        let [front_words, record_words] = self.lengths(self.capacity);
        let (front, rest) = words.split_at_mut(front_words);
        let (records, back) = rest.split_at_mut(record_words);
        [front, records, back]
    }

    /// The records that there are, and the words of each.
    #[inline(always)]
    fn len_and_stride(&self) -> (usize, usize) {
        match &self.layout {
            Layout::Array(array) => (array.len, self.lanes),
            Layout::Hashed(hashed) => (hashed.len, hashed.stride()),
        }
    }

    /// The words in `memory`, with room for the groups of `more` rows. Also whether they are new, so
    /// that the tables of an array have yet to be written.
    #[inline(always)]
    fn reserve<'w>(
        &mut self,
        more: usize,
        memory: &'w mut dyn Growable,
    ) -> Result<([&'w mut [u64]; 3], bool), Error> {
        let (len, _) = self.len_and_stride();
        Error::limit("groups", len as u64, self.max_len as u64)?;
        let capacity = self.capacity_for(len + more).max(self.capacity);
        let has_grown = capacity > self.capacity;
        self.capacity = capacity;
        let entries = if matches!(self.layout, Layout::Array(_)) { 0 } else { capacity };
        let [front, records, back] =
            self.split(memory.first_words(self.words_with(capacity, entries))?);
        match &self.layout {
            Layout::Array(_) if has_grown => records.fill(0),
            Layout::Hashed(hashed) if has_grown => hashed.index(records, cast_slice_mut(back)),
            _ => {}
        }
        Ok(([front, records, back], has_grown))
    }

    /// Finds or adds the record of each of `rows`. Returns where they go, and the words of all records.
    #[inline(always)]
    pub(super) fn find<'b, 'w>(
        &mut self,
        keys: &Keys<'_>,
        loader: &mut Loader<'_, '_>,
        rows: &ChunkRows,
        buffers: &'b mut ChunkBuffers,
        memory: &'w mut dyn Growable,
    ) -> Result<(Targets<'b>, &'w mut [u64]), Error> {
        let ([front, records, back], has_grown) = self.reserve(rows.len, memory)?;
        let ChunkBuffers { starts, run_ends, spare } = buffers;
        let starts = &mut starts[..rows.len];
        let count = |runs: usize| if runs == 0 { rows.len } else { runs };
        let runs = match &mut self.layout {
            Layout::Array(array) => {
                let tables = cast_slice_mut(front);
                if has_grown {
                    array.write_tables(keys, tables, spare);
                }
                array.find(keys, tables, loader, rows, starts, spare);
                let runs = find_runs(starts, run_ends);
                array.spread(&mut starts[..count(runs)]);
                runs
            }
            Layout::Hashed(hashed) => {
                let key_words = front.as_chunks_mut().0;
                keys.of(loader, rows, key_words, spare);
                let runs = match key_words {
                    [only] => find_runs(&mut only[..rows.len], run_ends),
                    _ => 0,
                };
                hashed.find(key_words, records, cast_slice_mut(back), &mut starts[..count(runs)]);
                runs
            }
        };
        Ok((Targets { starts: &starts[..count(runs)], run_ends: &run_ends[..runs] }, records))
    }

    /// Completes the records, whose lanes are those of `tallies`, and makes room in `memory` for their
    /// order. Returns the words that are then used.
    pub fn finish(&mut self, tallies: &[Tally], memory: &mut dyn Growable) -> Result<usize, Error> {
        let ([_, records, _], _) = self.reserve(0, memory)?;
        if let Layout::Array(array) = &self.layout {
            array.fold_copies(tallies, records);
        }
        let (len, stride) = self.len_and_stride();
        let with_rows = records.iter().step_by(stride).take(len).filter(|&&rows| rows != 0);
        // Sorting writes one entry past the last group.
        let entries = len.min(with_rows.count() + 1);
        Ok(memory.first_words(self.words_with(self.capacity, entries))?.len())
    }

    /// Sorts the groups in those `words`. Unless it `keeps_empty` ones, it leaves out any without
    /// rows.
    pub fn sort<'w>(&self, keeps_empty: bool, words: &'w mut [u64]) -> SortedRecords<'w> {
        let is_hashed = matches!(self.layout, Layout::Hashed(_));
        let (records_len, stride) = self.len_and_stride();
        let [_, records, order] = self.split(words);
        let order: &mut [OrderEntry] = order.as_chunks_mut().0;
        let mut len = 0;
        for number in 0..records_len {
            let start = number * stride;
            let key = if is_hashed { records[start + self.lanes] } else { number as u64 };
            order[len] = [key, start as u64];
            len += usize::from(records[start] != 0 || keeps_empty);
        }
        let order = &mut order[..len];
        if stride > self.lanes + 1 {
            let key = |&[_, start]: &OrderEntry| &records[start as usize..][self.lanes..stride];
            order.sort_unstable_by(|a, b| a[0].cmp(&b[0]).then_with(|| key(a).cmp(key(b))));
        } else if is_hashed {
            order.sort_unstable_by_key(|&[key, _]| key);
        }
        SortedRecords { order, records, lanes: self.lanes }
    }
}

impl<'w> SortedRecords<'w> {
    #[inline]
    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub fn lanes(&self, group: usize) -> &'w [u64] {
        &self.records[self.order[group][1] as usize..][..self.lanes]
    }

    /// The digit that `group` has for key `number` of `keys`.
    #[inline]
    pub fn digit(&self, group: usize, keys: &Keys<'_>, number: usize) -> u64 {
        let [first_word, start] = self.order[group];
        let stored = |word: usize| self.records[start as usize + self.lanes + word];
        keys.digit(number, |word| if word == 0 { first_word } else { stored(word) })
    }
}
