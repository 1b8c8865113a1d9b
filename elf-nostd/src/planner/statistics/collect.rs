//! Collecting statistics: draw a sample, count each column, and code the sample by the counts.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use xxhash_rust::xxh64::xxh64;

use super::distinct::{self, Cell, Full};
use super::format::{
    ColumnRecord, Counts, Dependence, HEADER_WORDS, Header, MAGIC, MAX_KEY_WORDS, MAX_SAMPLE_ROWS,
    MAX_STEPS, STATISTICS_VERSION, Step, TAGGED, fixed_words,
};
use super::histogram::Histogram;
use super::{SampledColumn, dependence};
use crate::arena::Arena;
use crate::build::{Builder, most_work_words};
use crate::image::stored;
use crate::image::{Codec, assign_planes};
use crate::planner::memory::{take, words_for};
use crate::random::Random;
use crate::{Buffer, Column, Error, MAX_COLUMNS};

/// Each column gets at least this many words: room for eight steps and 128 sampled rows.
const MIN_COLUMN_WORDS: usize = 320;

/// Histograms take at most one part in this many of the buffer.
const HISTOGRAM_PART: usize = 4;

/// Beyond this many values for each step, many of them share a code in the sample.
const TAG_THRESHOLD: usize = 4;

pub(super) const fn min_words(columns: usize) -> usize {
    fixed_words(columns) + columns * MIN_COLUMN_WORDS
}

pub(super) fn scratch_words(rows: usize) -> usize {
    let sample = words_for::<u32>(rows.min(MAX_SAMPLE_ROWS));
    let words = 2 * sample as u64 + distinct::scratch_words(rows).max(most_work_words(rows) as u64);
    usize::try_from(words).unwrap_or(usize::MAX)
}

/// Writes the statistics of `columns` to the front of `words`.
pub(super) fn collect(
    columns: &[Column<'_>],
    words: &mut [u64],
    scratch: &mut [u64],
) -> Result<(), Error> {
    let builder = Builder::new(columns, None)?;
    let rows = columns[0].rows();
    Buffer::Statistics.require(min_words(columns.len()), words.len())?;
    Buffer::Scratch.require(scratch_words(rows), scratch.len())?;
    write(&builder, columns, words, scratch)
        .map_err(|Full| Error::invalid("the scratch ran out while counting values"))
}

fn write(
    builder: &Builder<'_>,
    columns: &[Column<'_>],
    words: &mut [u64],
    mut scratch: &mut [u64],
) -> Result<(), Full> {
    let (rows, fixed) = (columns[0].rows(), fixed_words(columns.len()));
    let (head, body) = words.split_at_mut(fixed);
    head.fill(0);
    let mut head = &mut head[HEADER_WORDS..];
    let records = take::<ColumnRecord>(&mut head, columns.len());
    let dependences = take::<Dependence>(&mut head, columns.len() * columns.len());

    // How many rows fit is known only once the histograms are, so draw as many as might.
    let most = rows.min(MAX_SAMPLE_ROWS).min(body.len() / columns.len() * 4);
    let sample = take(&mut scratch, most);
    draw(rows, sample);

    let mut codecs = [Codec::zeroed(); MAX_COLUMNS];
    let (mut used, mut dictionary_words) = (0, 0);
    let allowance = body.len() / HISTOGRAM_PART / columns.len();
    for (number, (column, record)) in columns.iter().zip(&mut *records).enumerate() {
        *record = count(column, sample, &mut body[used..][..allowance], scratch)?;
        used += record.parts(0).iter().sum::<usize>();
        let plan = builder.plan(number, scratch);
        (codecs[number], record.max_code) = (plan.codec, plan.codec.max_code);
        dictionary_words += plan.words() as u64 + plan.text.words;
    }

    let words_per_block: usize = records.iter().flat_map(|r| r.parts(64).into_iter().skip(2)).sum();
    let sample = &sample[..most.min((body.len() - used) / words_per_block * 64)];
    let length = used + sample.len().div_ceil(64) * words_per_block;
    // From the last column down, each histogram moves up to make room for the samples before it.
    let mut end = length;
    for (column, record) in columns.iter().zip(&mut *records).rev() {
        let [keys, steps, codes, tags] = record.parts(sample.len());
        let start = end - (keys + steps + codes + tags);
        body.copy_within(used - (keys + steps)..used, start);
        encode(column, record, sample, &mut body[start..end]);
        record.offset = (fixed + start) as u64;
        (used, end) = (used - (keys + steps), start);
    }

    let sampled = |column: usize| {
        let [keys, steps, codes, tags] = records[column].parts(sample.len());
        let words = &body[records[column].offset as usize - fixed + keys + steps..];
        let (codes, tags) = words[..codes + tags].split_at(codes);
        SampledColumn { codes: cast_slice(codes), tags: cast_slice(tags) }
    };
    dependence::measure(records, rows, sampled, &mut scratch[..sample.len()], dependences);

    let words = &mut words[..fixed + length];
    cast_slice_mut(&mut words[..HEADER_WORDS])[0] = Header {
        magic: MAGIC,
        version: STATISTICS_VERSION,
        columns: columns.len() as u32,
        checksum: 0,
        words: (fixed + length) as u64,
        rows: rows as u32,
        sample_rows: sample.len() as u32,
        planes: assign_planes(&mut codecs[..columns.len()]) as u64,
        dictionary_words,
    };
    stored::seal(words);
    Ok(())
}

/// Fills `sample` with different rows in random order, so that any prefix is a random sample too.
fn draw(rows: usize, sample: &mut [u32]) {
    let mut random = Random(0);
    for row in 0..rows {
        let slot = random.below(row + 1);
        if row < sample.len() {
            sample[row] = sample[slot];
        }
        if let Some(slot) = sample.get_mut(slot) {
            *slot = row as u32;
        }
    }
}

/// Counts `column` and writes its keys and steps to the front of `words`.
fn count(
    column: &Column<'_>,
    sample: &[u32],
    mut words: &mut [u64],
    mut scratch: &mut [u64],
) -> Result<ColumnRecord, Full> {
    let candidates = take::<u32>(&mut scratch, sample.len());
    let arena = Arena::new(scratch);
    let tallies = distinct::count(column, &arena)?;
    let cell = |row: u32| Cell::of(column, row).unwrap_or(Cell::Number(0));

    let nulls = column.rows() as u32 - tallies.iter().map(|tally| tally.rows).sum::<u32>();
    let frequencies = || tallies.iter().map(|tally| u64::from(tally.rows)).chain([nulls.into()]);
    let lengths =
        tallies.iter().map(|tally| column.string(tally.row as usize).map_or(0, <[u8]>::len));
    let longest = lengths.max().unwrap_or(0);
    let key_words = (longest / 8 + 1).min(MAX_KEY_WORDS);
    let key = |row: &u32| cell(*row).key(key_words);
    let order = |a: &u32, b: &u32| key(a)[..key_words].cmp(&key(b)[..key_words]);

    // Every value gets a step if they all fit. Otherwise the extremes do, and the sample's
    // quantiles, which include every frequent value.
    let room = MAX_STEPS.min(words.len() / (key_words + words_for::<Step>(1))).min(sample.len());
    let all = || tallies.iter().map(|tally| tally.row);
    let mut fill = |rows: &mut dyn Iterator<Item = u32>| {
        candidates.iter_mut().zip(rows).map(|(slot, row)| *slot = row).count()
    };
    let found = if tallies.len() <= room {
        fill(&mut all())
    } else {
        let extremes = all().min_by(order).into_iter().chain(all().max_by(order));
        let sampled = sample.iter().copied().filter(|&row| Cell::of(column, row).is_some());
        // A column that is nearly all null has too few values in the sample.
        let sampled = sampled.chain(first_rows(column).take(room));
        fill(&mut extremes.chain(sampled))
    };
    candidates[..found].sort_unstable_by(order);
    let mut steps = 0;
    let picks = room.min(found);
    for pick in 0..picks {
        let row = candidates[pick * (found - 1) / (picks - 1).max(1)];
        if steps == 0 || words[(steps - 1) * key_words..][..key_words] != key(&row)[..key_words] {
            words[steps * key_words..][..key_words].copy_from_slice(&key(&row)[..key_words]);
            steps += 1;
        }
    }

    let record = ColumnRecord {
        twins: frequencies().map(|rows| rows * rows.saturating_sub(1)).sum(),
        values: tallies.len() as u32 + nulls.min(1),
        nulls,
        top_rows: frequencies().max().unwrap_or(0) as u32,
        steps: steps as u16,
        kind: column.column_type() as u8,
        form: key_words as u8 | if tallies.len() > TAG_THRESHOLD * steps { TAGGED } else { 0 },
        ..ColumnRecord::zeroed()
    };
    let keys = take::<u64>(&mut words, steps * key_words);
    let counted = tallies.iter().map(|tally| (key(&tally.row), tally.rows));
    accumulate(&record, keys, counted, take(&mut words, steps));
    Ok(record)
}

fn first_rows(column: &Column<'_>) -> impl Iterator<Item = u32> {
    (0..column.rows() as u32).filter(|&row| Cell::of(column, row).is_some())
}

/// Fills in the `steps` at `keys` from the key and the rows of every value.
fn accumulate(
    record: &ColumnRecord,
    keys: &[u64],
    values: impl Iterator<Item = (super::histogram::Key, u32)>,
    steps: &mut [Step],
) {
    steps.fill(Step::zeroed());
    for (key, rows) in values {
        let histogram = Histogram::new(record, keys, steps);
        let next = histogram.steps_through(&key);
        let is_step = histogram.is_step(next - 1, &key);
        let counts = if is_step { &mut steps[next - 1].through } else { &mut steps[next].below };
        *counts = Counts { rows: counts.rows + rows, values: counts.values + 1 };
    }
    let mut sum = Counts { rows: record.nulls, values: record.nulls.min(1) };
    for counts in cast_slice_mut::<_, Counts>(steps) {
        sum = Counts { rows: sum.rows + counts.rows, values: sum.values + counts.values };
        *counts = sum;
    }
}

/// Writes the sample's codes and tags into the column's `words`, which start with its histogram.
fn encode(column: &Column<'_>, record: &ColumnRecord, sample: &[u32], mut words: &mut [u64]) {
    let [keys, steps, codes, tags] =
        record.parts(sample.len()).map(|length| take::<u64>(&mut words, length));
    let histogram = Histogram::new(record, keys, cast_slice(steps));
    codes.fill(0);
    tags.fill(0);
    let (codes, tags) = (cast_slice_mut::<_, u16>(codes), cast_slice_mut::<_, u16>(tags));
    for (slot, &row) in sample.iter().enumerate() {
        let Some(cell) = Cell::of(column, row) else { continue };
        codes[slot] = Histogram::code(histogram.place(&cell.key(record.key_words())).start) as u16;
        if let Some(tag) = tags.get_mut(slot) {
            *tag = match cell {
                Cell::Number(key) => xxh64(&key.to_le_bytes(), 0),
                Cell::String(string) => xxh64(string, 0),
            } as u16;
        }
    }
}
