//! The words of stored statistics, as `docs/planning.md` describes them.

use bytemuck::{Pod, Zeroable, cast_slice};

use arrayvec::ArrayVec;

use super::keys::{Keys, LONGEST, Spelling};
use super::sketch;
use crate::image::{Codec, MAX_PLANES, assign_planes, stored};
use crate::planner::memory::words_for;
use crate::{ColumnType, Error, MAX_COLUMNS};

/// The version of the statistics format that this release writes.
pub const STATISTICS_VERSION: u32 = 2;

pub(super) const MAGIC: [u8; 8] = *b"ELFSTA\r\n";
pub(super) const HEADER_WORDS: usize = size_of::<Header>() / 8;

pub(super) const MAX_STEPS: usize = 1024;

pub(super) const SKETCH_WORDS: usize = sketch::REGISTERS / 8;
pub(super) const ALPHABET_WORDS: usize = words_for::<u16>(2 * 256);

/// The most words of a string's key in version 1.
const MAX_KEY_WORDS: usize = 8;

/// More rows than this make estimates slower, but hardly better.
pub(super) const MAX_SAMPLE_ROWS: usize = 1 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::planner) struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    pub columns: u32,
    /// Of all the words after it, seeded with the one before it.
    pub checksum: u64,
    pub words: u64,
    pub rows: u32,
    pub sample_rows: u32,
    /// The planes of a block, and the words of all dictionaries, in an image of the table.
    pub planes: u64,
    pub dictionary_words: u64,
}

/// The counts of one column. Null counts as a value.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::planner) struct ColumnRecord {
    /// The first word of its summary: see [`Extra::summary_words`].
    pub offset: u64,
    /// The highest code in an image of the table.
    pub max_code: u64,
    /// The ordered pairs of different rows that have the same value.
    pub equal_pairs: u64,
    pub values: u32,
    pub nulls: u32,
    /// The rows of the most frequent value.
    pub top_rows: u32,
    pub steps: u16,
    pub kind: u8,
    /// The words of a key, and [`TAGGED`].
    pub form: u8,
}

/// The sample has a hash of each value too, since its codes do not tell all values apart.
pub(super) const TAGGED: u8 = 0x80;

/// What version 2 adds to a column's record.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Extra {
    /// The first word of its sampled codes, which any tags follow.
    pub sample: u64,
    /// Of its coding in an image of the table.
    pub dictionary_words: u64,
    /// The rows of a value that is neither a step nor an outlier, over the mean between its steps.
    pub usual: f32,
    pub pool_words: u16,
    pub outlier_words: u16,
    /// The bytes of a string that count.
    pub longest: u16,
    pub flags: u16,
    pub reserved: u32,
}

/// The values rise with the rows, so new rows will have new values.
pub(super) const RISING: u16 = 1;
/// The counts are estimates, from a merge.
pub(super) const ROUGH: u16 = 2;
/// Never stored: the column is of version 1, which has keys and steps alone.
const PADDED: u16 = 4;

/// The rows and values below a key of a histogram, and up to and including it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Step {
    pub below: Counts,
    pub through: Counts,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Counts {
    pub rows: u32,
    pub values: u32,
}

/// What knowing one column says about another.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::planner) struct Dependence {
    /// Rows that agree on the first column agree on the second this many times more often.
    pub lift: f32,
    /// The part of the second column's order that the rows of one value of the first spread over.
    pub spread: f32,
    /// How fast that part grows with the part of the first column's order.
    pub slope: f32,
}

impl ColumnRecord {
    /// Whether its keys are strings, as those of integers of 128 bits are too.
    pub(super) fn has_text_keys(&self) -> bool {
        ColumnType::from_number(self.kind.into()).is_some_and(ColumnType::is_ranked)
    }

    fn key_words(&self) -> usize {
        (self.form & !TAGGED).into()
    }

    /// The words of the sample's codes and of its tags.
    pub(super) fn sample_words(&self, sample_rows: usize) -> [usize; 2] {
        let codes = words_for::<u16>(sample_rows.next_multiple_of(64));
        [codes, if self.form & TAGGED == 0 { 0 } else { codes }]
    }

    pub(super) fn has_dictionary(&self, extra: &Extra) -> bool {
        // A scheme with buckets is as large as a short dictionary, but has far more codes.
        let values = u64::from(self.values);
        self.has_text_keys() || extra.dictionary_words >= values && self.max_code < 8 * values
    }

    /// The chance that two different rows of the table's `rows` have the same value.
    pub fn collision(&self, rows: u32) -> f64 {
        self.equal_pairs as f64 / (f64::from(rows) * (f64::from(rows) - 1.0)).max(1.0)
    }
}

impl Extra {
    /// The words of the sketch, the alphabet, the keys, the steps, the pool and the outliers.
    pub fn summary_words(&self, record: &ColumnRecord) -> [usize; 6] {
        let (steps, is_new) = (usize::from(record.steps), usize::from(self.flags & PADDED == 0));
        let alphabet = usize::from(record.has_text_keys()) * ALPHABET_WORDS;
        let (pool, outliers) = (self.pool_words.into(), self.outlier_words.into());
        let keys = steps * record.key_words();
        [is_new * SKETCH_WORDS, is_new * alphabet, keys, words_for::<Step>(steps), pool, outliers]
    }
}

/// The words of the header, the column records, the dependences and the extras.
pub(super) const fn fixed_words(version: u32, columns: usize) -> usize {
    let extras = if version == 1 { 0 } else { words_for::<Extra>(columns) };
    HEADER_WORDS
        + words_for::<ColumnRecord>(columns)
        + words_for::<Dependence>(columns * columns)
        + extras
}

/// The planes of a block in an image of these columns.
pub(super) fn image_planes<'a>(records: impl Iterator<Item = &'a ColumnRecord>) -> u64 {
    let codecs =
        records.map(|record| Codec::by_distance(ColumnType::U64, false, 0, record.max_code));
    assign_planes(&mut codecs.collect::<ArrayVec<_, MAX_COLUMNS>>()) as u64
}

/// The summary of one column.
#[derive(Clone, Copy)]
pub(super) struct Parts<'a> {
    pub record: &'a ColumnRecord,
    pub extra: Extra,
    pub sketch: &'a [u8],
    pub alphabet: &'a [u16],
    pub keys: Keys<'a>,
    pub steps: &'a [Step],
    pub outliers: &'a [u64],
}

impl<'a> Parts<'a> {
    /// `words` are those of the statistics, as far as the end of the summary at least.
    #[inline]
    pub fn new(record: &'a ColumnRecord, extra: Extra, words: &'a [u64]) -> Self {
        let mut rest = &words[record.offset as usize..];
        let [sketch, alphabet, keys, steps, pool, outliers] =
            extra.summary_words(record).map(|words| rest.split_off(..words).unwrap_or_default());
        let keys = match (record.has_text_keys(), extra.flags & PADDED) {
            (false, _) => Keys::Numbers(keys),
            (true, 0) => Keys::Pooled { keys: cast_slice(keys), pool: cast_slice(pool) },
            (true, _) => Keys::Padded { words: keys, width: record.key_words() },
        };
        let (sketch, alphabet, steps) =
            (cast_slice(sketch), cast_slice(alphabet), cast_slice(steps));
        Self { record, extra, sketch, alphabet, keys, steps, outliers }
    }

    /// Whether an image codes the column by the ranks of its values.
    pub fn has_dictionary(&self) -> bool {
        self.record.has_dictionary(&self.extra)
    }
}

/// Statistics whose every part is in bounds and in range.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Stored<'a> {
    pub words: &'a [u64],
    pub header: &'a Header,
    pub columns: &'a [ColumnRecord],
    /// Row `a` says what column `a` tells about each column.
    pub dependences: &'a [Dependence],
    /// None in version 1.
    extras: &'a [Extra],
}

fn damaged(reason: &'static str, word: usize) -> Error {
    Error::Damaged { reason, word }
}

impl<'a> Stored<'a> {
    /// Finds the parts and checks the header alone, which does for words that have been opened
    /// before. `words` may go on past the statistics.
    pub fn reopen(words: &'a [u64]) -> Result<Self, Error> {
        let cut_short = damaged("the statistics are cut short", words.len());
        if words.first().is_some_and(|word| word.to_le_bytes() != MAGIC) {
            return Err(damaged("not Elf statistics: the magic number is wrong", 0));
        }
        let header: &Header = &cast_slice(words.get(..HEADER_WORDS).ok_or(cut_short)?)[0];
        if !(1..=STATISTICS_VERSION).contains(&header.version) {
            return Err(Error::Version { found: header.version, supported: STATISTICS_VERSION });
        }
        let length = usize::try_from(header.words).or(Err(cut_short))?;
        let words = words.get(..length).ok_or(cut_short)?;
        let (columns, sample_rows) = (header.columns as usize, header.sample_rows as usize);
        let is_sound = (1..=MAX_COLUMNS).contains(&columns)
            && length >= fixed_words(header.version, columns)
            && sample_rows <= MAX_SAMPLE_ROWS.min(header.rows as usize)
            && (sample_rows > 0 || header.rows == 0)
            && header.planes <= MAX_PLANES as u64;
        if !is_sound {
            return Err(damaged("a count in the header is out of range", 1));
        }

        let (records, rest) = words[HEADER_WORDS..].split_at(words_for::<ColumnRecord>(columns));
        let dependences = &cast_slice::<_, u8>(rest)[..columns * columns * size_of::<Dependence>()];
        let extras =
            cast_slice(&words[fixed_words(1, columns)..fixed_words(header.version, columns)]);
        let (columns, dependences) = (cast_slice(records), cast_slice(dependences));
        Ok(Self { words, header, columns, dependences, extras })
    }

    /// Checks everything.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        let stored @ Self { columns, dependences, .. } = Self::reopen(words)?;
        stored::verify_checksum(stored.words)?;
        if let Some(column) = (0..columns.len()).find(|&column| !stored.is_sound(column)) {
            let word = HEADER_WORDS + words_for::<ColumnRecord>(column);
            return Err(damaged("a column's counts do not fit together", word));
        }
        let in_range = |d: &Dependence| {
            (1.0..=1e10).contains(&d.lift)
                && (0.0..=1.0).contains(&d.spread)
                && (1.0..=1e3).contains(&d.slope)
        };
        if !dependences.iter().all(in_range) {
            let word = HEADER_WORDS + words_for::<ColumnRecord>(columns.len());
            return Err(damaged("a dependence is out of range", word));
        }
        Ok(stored)
    }

    fn is_sound(&self, column: usize) -> bool {
        let (record, extra, rows) = (&self.columns[column], self.extra(column), self.header.rows);
        let fits = |start: u64, words: &[usize]| {
            start.saturating_add(words.iter().sum::<usize>() as u64) <= self.header.words
        };
        let is_padded = self.extras.is_empty() && record.has_text_keys();
        let fits = ColumnType::from_number(record.kind.into()).is_some()
            && (1..=if is_padded { MAX_KEY_WORDS } else { 1 }).contains(&record.key_words())
            && usize::from(record.steps) <= MAX_STEPS
            && fits(record.offset, &extra.summary_words(record))
            && fits(extra.sample, &record.sample_words(self.header.sample_rows as usize))
            && (self.extras.is_empty() || extra.flags <= RISING | ROUGH)
            && (1..=LONGEST).contains(&extra.longest.into())
            && (1e-3..=1e3).contains(&extra.usual)
            && (rows.min(1)..=rows).contains(&record.values)
            && record.equal_pairs <= u64::from(rows) * u64::from(rows.saturating_sub(1));
        fits && {
            let Parts { alphabet, keys, steps, .. } = self.parts(column);
            let [one, other] = &mut [const { Spelling::new_const() }; 2];
            // Version 1 gave the strings that it cut a key after that of what remained of them.
            let mut rises = |step| match keys.get(step - 1, one).cmp(&keys.get(step, other)) {
                order if is_padded => order.is_le(),
                order => order.is_lt(),
            };
            let first = Counts { rows: record.nulls, values: record.nulls.min(1) };
            let counts = steps.iter().flat_map(|step| [step.below, step.through]);
            let last = Counts { rows, values: record.values };
            let is_full = steps.last().map_or(first, |step| step.through).rows == rows;
            (1..steps.len()).all(&mut rises)
                && alphabet.chunks(256).all(|parts| parts.is_sorted_by(|a, b| a < b))
                && is_full
                && steps.iter().all(|step| {
                    step.below.rows < step.through.rows && step.below.values < step.through.values
                })
                && [first]
                    .into_iter()
                    .chain(counts)
                    .chain([last])
                    .is_sorted_by(|a, b| a.rows <= b.rows && a.values <= b.values)
        }
    }

    #[inline]
    pub(super) fn extra(&self, column: usize) -> Extra {
        self.extras.get(column).copied().unwrap_or_else(|| {
            let old = Extra {
                usual: 1.0,
                longest: 8 * MAX_KEY_WORDS as u16 - 1,
                flags: PADDED,
                ..Extra::zeroed()
            };
            let (record, share) =
                (&self.columns[column], self.header.dictionary_words / self.columns.len() as u64);
            let sample = record
                .offset
                .saturating_add(old.summary_words(record).iter().sum::<usize>() as u64);
            Extra { sample, dictionary_words: share, ..old }
        })
    }

    #[inline]
    pub(super) fn parts(&self, column: usize) -> Parts<'a> {
        Parts::new(&self.columns[column], self.extra(column), self.words)
    }
}
