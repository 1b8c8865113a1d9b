//! The records of stored statistics. `docs/planning.md` gives their bytes.
//!
//! ```text
//! StatisticsHeader
//! ColumnRecord     for each column
//! Dependence       for each ordered pair of columns
//! ColumnExtra      for each column; version 1 has none
//! summary          for each column: see SummaryWords
//! sample           for each column: see SampleWords
//! ```

use arrayvec::ArrayVec;
use bytemuck::{Pod, Zeroable};

use super::ruler::ALPHABET_ENTRIES;
use super::sketch;
use crate::image::{Codec, assign_planes, reassign_planes};
use crate::planner::memory::words_for;
use crate::{ColumnType, MAX_COLUMNS, bits};

/// The version of the statistics format that this release writes.
pub const STATISTICS_VERSION: u32 = 2;

pub const MAGIC: [u8; 8] = *b"ELFSTA\r\n";
pub const HEADER_WORDS: usize = words_for::<StatisticsHeader>(1);

/// The most values that one histogram stores.
pub const MAX_STEPS: usize = 1024;

/// The most words of a string's key in version 1.
pub const MAX_PADDED_KEY_WORDS: usize = 8;

/// More rows than this make estimates slower, but hardly better.
pub const MAX_SAMPLE_ROWS: usize = 1 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StatisticsHeader {
    pub magic: [u8; 8],
    pub version: u32,
    pub columns: u32,
    /// The hash of all the words after it, seeded with the one before it.
    pub checksum: u64,
    /// The length of the statistics, with this header.
    pub words: u64,
    /// The rows that the table had when they were counted.
    pub rows: u32,
    pub sample_rows: u32,
    /// The planes of a block in an image of the table.
    pub planes: u64,
    /// The words of all dictionaries in an image of the table.
    pub dictionary_words: u64,
}

/// The counts of one column. Null counts as a value.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ColumnRecord {
    /// The first word of the column's summary.
    pub offset: u64,
    /// The highest code in an image of the table.
    pub max_code: u64,
    /// The ordered pairs of different rows that have the same value: `Σ f · (f − 1)` over the
    /// frequencies `f` of all values. It measures skew.
    pub equal_pairs: u64,
    /// The number of distinct values.
    pub values: u32,
    /// The rows that are null.
    pub nulls: u32,
    /// The rows of the most frequent value.
    pub top_rows: u32,
    /// The number of values that the histogram stores.
    pub steps: u16,
    /// The number of the [`ColumnType`].
    pub kind: u8,
    /// The words of one key of the histogram, plus [`TAGGED`] if that applies.
    pub key_format: u8,
}

/// The sample has a hash of each value too, since its codes do not tell all values apart.
pub const TAGGED: u8 = 0x80;

/// What version 2 adds to a column's record.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ColumnExtra {
    /// The first word of the column's sample.
    pub sample_offset: u64,
    /// The words of the column's dictionary, or other coding, in an image of the table.
    pub dictionary_words: u64,
    /// The rows of a typical value that is neither a step nor an outlier, divided by the mean of
    /// all values between the same two steps.
    pub typical_ratio: f32,
    pub pool_words: u16,
    pub outlier_words: u16,
    /// The histogram takes strings that agree on this many bytes for one value.
    pub max_key_bytes: u16,
    /// Any of [`RISING`] and [`INEXACT`].
    pub flags: u16,
    pub reserved: u32,
}

/// The values rise with the rows, so new rows will have new values.
pub const RISING: u16 = 1;
/// The counts are estimates, from a merge.
pub const INEXACT: u16 = 2;
/// The column is of version 1, whose summary has keys and steps alone. This is never stored.
pub const VERSION_1: u16 = 4;

/// The cumulative counts at one stored value of a histogram. Both include the nulls.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StepCounts {
    /// What is less than the value.
    pub below: Counts,
    /// What is less than the value or equal to it.
    pub through: Counts,
}

/// Rows, and the distinct values among them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Counts {
    pub rows: u32,
    pub values: u32,
}

/// What knowing one column says about another.
///
/// The rows that lie in a share `s` of the first column's sorted values spread over about the share
/// `spread + slope · s` of the second column's.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Dependence {
    /// Two rows that agree on the first column agree on the second this many times more often than
    /// any two rows do.
    pub lift: f32,
    /// 0 if the first column determines the second, and 1 if it says nothing about it.
    pub spread: f32,
    /// 1 if the second column rises or falls with the first, and more if it jumps about.
    pub slope: f32,
}

/// The words of each section of a column's summary, as they follow one another.
pub struct SummaryWords {
    pub sketch: usize,
    pub alphabet: usize,
    pub keys: usize,
    pub steps: usize,
    pub pool: usize,
    pub outliers: usize,
}

/// The words of each section of a column's sample, as they follow one another.
pub struct SampleWords {
    pub codes: usize,
    pub tags: usize,
}

impl ColumnRecord {
    /// Whether its keys are strings, as those of integers of 128 bits are too.
    pub(super) fn has_text_keys(&self) -> bool {
        ColumnType::from_number(self.kind.into()).is_some_and(ColumnType::is_ranked)
    }

    pub(super) fn key_words(&self) -> usize {
        (self.key_format & !TAGGED).into()
    }

    /// The distinct values other than null.
    pub(super) fn non_null_values(&self) -> u32 {
        self.values - self.nulls.min(1)
    }

    /// Whether an image codes the column by the ranks of its values.
    pub(super) fn has_dictionary(&self, extra: &ColumnExtra) -> bool {
        // A scheme with buckets is as large as a short dictionary, but has far more codes.
        let values = u64::from(self.values);
        self.has_text_keys() || extra.dictionary_words >= values && self.max_code < 8 * values
    }

    /// The chance that two different rows of the table's `rows` have the same value, which is
    /// Simpson's index: `equal_pairs / (rows · (rows − 1))`.
    pub fn collision(&self, rows: u32) -> f64 {
        let all_pairs = f64::from(rows) * (f64::from(rows) - 1.0);
        self.equal_pairs as f64 / all_pairs.max(1.0)
    }
}

impl ColumnExtra {
    pub fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }
}

impl StepCounts {
    /// The rows that have the value itself.
    pub fn own_rows(&self) -> u32 {
        self.through.rows - self.below.rows
    }
}

impl Counts {
    /// What lies below the first value of a column with this many `nulls`.
    pub fn of_nulls(nulls: u32) -> Self {
        Self { rows: nulls, values: nulls.min(1) }
    }
}

impl SummaryWords {
    #[inline]
    pub fn of(record: &ColumnRecord, extra: &ColumnExtra) -> Self {
        let steps = usize::from(record.steps);
        let has_sketch = !extra.has(VERSION_1);
        let has_alphabet = has_sketch && record.has_text_keys();
        Self {
            sketch: if has_sketch { words_for::<u8>(sketch::REGISTERS) } else { 0 },
            alphabet: if has_alphabet { words_for::<u16>(ALPHABET_ENTRIES) } else { 0 },
            keys: steps * record.key_words(),
            steps: words_for::<StepCounts>(steps),
            pool: extra.pool_words.into(),
            outliers: extra.outlier_words.into(),
        }
    }

    pub fn total(&self) -> usize {
        self.sketch + self.alphabet + self.keys + self.steps + self.pool + self.outliers
    }
}

impl SampleWords {
    /// Each section is padded to a multiple of 64 rows, which are filtered together.
    pub fn of(record: &ColumnRecord, sample_rows: usize) -> Self {
        let codes = words_for::<u16>(sample_rows.next_multiple_of(64));
        let is_tagged = record.key_format & TAGGED != 0;
        Self { codes, tags: if is_tagged { codes } else { 0 } }
    }

    pub fn total(&self) -> usize {
        self.codes + self.tags
    }
}

/// The words before the first summary: the header, the column records, the dependences and the
/// extras.
pub const fn fixed_words(version: u32, columns: usize) -> usize {
    let extras = if version == 1 { 0 } else { words_for::<ColumnExtra>(columns) };
    HEADER_WORDS
        + words_for::<ColumnRecord>(columns)
        + words_for::<Dependence>(columns * columns)
        + extras
}

/// The most [`ColumnRecord::equal_pairs`] among this many `rows`, which is when all have one value.
pub fn ordered_pairs(rows: u32) -> u64 {
    u64::from(rows) * u64::from(rows.saturating_sub(1))
}

/// The planes of a block in an image of these columns.
pub fn image_planes<'a>(records: impl Iterator<Item = &'a ColumnRecord>) -> u64 {
    assign_planes(&mut codecs(records)) as u64
}

/// The same in a table's order that holds the set `held` of these columns. Its short codes keep the
/// bits that they have in the image of all columns, and so may fill more planes than they must.
pub fn order_planes(records: &[ColumnRecord], held: u64) -> u64 {
    let mut all = codecs(records.iter());
    assign_planes(&mut all);
    let mut kept: ArrayVec<Codec, MAX_COLUMNS> =
        bits::ones(held).map(|column| all[column]).collect();
    reassign_planes(&mut kept) as u64
}

fn codecs<'a>(records: impl Iterator<Item = &'a ColumnRecord>) -> ArrayVec<Codec, MAX_COLUMNS> {
    records.map(|record| Codec::by_distance(ColumnType::U64, false, 0, record.max_code)).collect()
}
