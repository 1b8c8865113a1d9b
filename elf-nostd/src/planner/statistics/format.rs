//! The words of stored statistics, as `docs/planning.md` describes them.

use bytemuck::{Pod, Zeroable, cast_slice};

use crate::image::MAX_PLANES;
use crate::image::stored;
use crate::planner::memory::words_for;
use crate::{ColumnType, Error, MAX_COLUMNS};

/// The version of the statistics format that this release writes.
pub const STATISTICS_VERSION: u32 = 1;

pub(super) const MAGIC: [u8; 8] = *b"ELFSTA\r\n";
pub(super) const HEADER_WORDS: usize = size_of::<Header>() / 8;

pub(super) const MAX_STEPS: usize = 1024;

/// Strings that agree on their first 63 bytes are not told apart.
pub(super) const MAX_KEY_WORDS: usize = 8;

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

/// The exact counts of one column. Null counts as a value.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::planner) struct ColumnRecord {
    /// The first word of its keys, which its steps, codes and tags follow.
    pub offset: u64,
    /// The highest code in an image of the table.
    pub max_code: u64,
    /// The ordered pairs of different rows that have the same value.
    pub twins: u64,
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
    pub fn key_words(&self) -> usize {
        (self.form & !TAGGED).into()
    }

    /// The words of the keys, the steps, the sample's codes and its tags.
    pub(super) fn parts(&self, sample_rows: usize) -> [usize; 4] {
        let steps = usize::from(self.steps);
        let codes = words_for::<u16>(sample_rows.next_multiple_of(64));
        let tags = if self.form & TAGGED == 0 { 0 } else { codes };
        [steps * self.key_words(), words_for::<Step>(steps), codes, tags]
    }
}

/// The words of the header, the column records and the dependences.
pub(super) const fn fixed_words(columns: usize) -> usize {
    HEADER_WORDS + words_for::<ColumnRecord>(columns) + words_for::<Dependence>(columns * columns)
}

/// Statistics whose every part is in bounds and in range.
#[derive(Clone, Copy)]
pub(in crate::planner) struct Stored<'a> {
    pub words: &'a [u64],
    pub header: &'a Header,
    pub columns: &'a [ColumnRecord],
    /// Row `a` says what column `a` tells about each column.
    pub dependences: &'a [Dependence],
}

/// The keys, steps, codes and tags of one column.
pub(super) type Parts<'a> = (&'a [u64], &'a [Step], &'a [u16], &'a [u16]);

impl<'a> Stored<'a> {
    /// Checks everything. `words` may go on past the statistics.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        let damaged = |reason, word| Error::Damaged { reason, word };
        let cut_short = damaged("the statistics are cut short", words.len());
        if words.first().is_some_and(|word| word.to_le_bytes() != MAGIC) {
            return Err(damaged("not Elf statistics: the magic number is wrong", 0));
        }
        let header: &Header = &cast_slice(words.get(..HEADER_WORDS).ok_or(cut_short)?)[0];
        if header.version != STATISTICS_VERSION {
            return Err(Error::Version { found: header.version, supported: STATISTICS_VERSION });
        }
        let length = usize::try_from(header.words).or(Err(cut_short))?;
        let words = words.get(..length).ok_or(cut_short)?;
        let (columns, sample_rows) = (header.columns as usize, header.sample_rows as usize);
        let is_sound = (1..=MAX_COLUMNS).contains(&columns)
            && length >= fixed_words(columns)
            && sample_rows <= MAX_SAMPLE_ROWS.min(header.rows as usize)
            && (sample_rows > 0 || header.rows == 0)
            && header.planes <= MAX_PLANES as u64;
        if !is_sound {
            return Err(damaged("a count in the header is out of range", 1));
        }
        stored::verify_checksum(words)?;

        let (records, rest) = words[HEADER_WORDS..].split_at(words_for::<ColumnRecord>(columns));
        let dependences = &cast_slice::<_, u8>(rest)[..columns * columns * size_of::<Dependence>()];
        let (columns, dependences) = (cast_slice(records), cast_slice(dependences));
        let stored = Self { words, header, columns, dependences };
        if let Some(column) = columns.iter().position(|record| !stored.is_sound(record)) {
            let word = HEADER_WORDS + words_for::<ColumnRecord>(column);
            return Err(damaged("a column's counts do not fit together", word));
        }
        let in_range = |d: &Dependence| {
            (1.0..=1e10).contains(&d.lift)
                && (0.0..=1.0).contains(&d.spread)
                && (1.0..=1e3).contains(&d.slope)
        };
        if !dependences.iter().all(in_range) {
            return Err(damaged("a dependence is out of range", HEADER_WORDS + records.len()));
        }
        Ok(stored)
    }

    fn is_sound(&self, record: &ColumnRecord) -> bool {
        let rows = self.header.rows;
        let words: usize = record.parts(self.header.sample_rows as usize).iter().sum();
        let fits = ColumnType::from_number(record.kind.into()).is_some()
            && (1..=MAX_KEY_WORDS).contains(&record.key_words())
            && usize::from(record.steps) <= MAX_STEPS
            && record.offset.saturating_add(words as u64) <= self.header.words
            && (rows.min(1)..=rows).contains(&record.values)
            && record.twins <= u64::from(rows) * u64::from(rows.saturating_sub(1));
        fits && {
            let (keys, steps, ..) = self.parts(record);
            let first = Counts { rows: record.nulls, values: record.nulls.min(1) };
            let counts = steps.iter().flat_map(|step| [step.below, step.through]);
            let counts = [first].into_iter().chain(counts);
            keys.chunks(record.key_words()).is_sorted_by(|a, b| a < b)
                && counts
                    .chain([Counts { rows, values: record.values }])
                    .is_sorted_by(|a, b| a.rows <= b.rows && a.values <= b.values)
        }
    }

    pub(super) fn parts(&self, record: &ColumnRecord) -> Parts<'a> {
        let mut rest = &self.words[record.offset as usize..];
        let [keys, steps, codes, tags] = record
            .parts(self.header.sample_rows as usize)
            .map(|words| rest.split_off(..words).unwrap_or_default());
        (keys, cast_slice(steps), cast_slice(codes), cast_slice(tags))
    }
}
