//! Collecting statistics: count the rows of each value of each column, and draw a sample.

use bytemuck::Zeroable;

use super::format::{ColumnRecord, Counts, Extra, MAX_SAMPLE_ROWS, RISING, Step};
use super::histogram::Histogram;
use super::keys::{Key, Spelling};
use super::sketch;
use super::steps::{self, Values};
use super::writer::{Writer, min_words};
use crate::build::{Builder, most_work_words};
use crate::data::key;
use crate::planner::memory::{take, words_for};
use crate::random::Random;
use crate::{Buffer, Column, Error};

/// A column rises with its rows if, on average, a row's place in its order is within this share of
/// the table from the row's own.
const DISORDER: f64 = 0.02;

/// With fewer values, a sorted column is more likely a category than a time or a serial number.
const RISING_VALUES: u32 = 64;

pub fn scratch_words(rows: usize) -> usize {
    let own = words_for::<u32>(rows.min(MAX_SAMPLE_ROWS)) + steps::scratch_words(rows);
    most_work_words(rows).saturating_add(own + 2)
}

/// Writes the statistics of `columns` to the front of `words`.
pub fn collect(
    columns: &[Column<'_>],
    words: &mut [u64],
    mut scratch: &mut [u64],
) -> Result<(), Error> {
    let builder = Builder::new(columns, None)?;
    let rows = columns[0].rows();
    Buffer::Statistics.require(min_words(columns.len()), words.len())?;
    Buffer::Scratch.require(scratch_words(rows), scratch.len())?;
    let mut writer = Writer::new(words, columns.len());
    let picks = take(&mut scratch, steps::scratch_words(rows));
    for (number, column) in columns.iter().enumerate() {
        let plan = builder.plan(number, scratch);
        let (max_code, has_nulls) = (plan.codec.max_code, plan.codec.has_nulls());
        let dictionary_words = plan.words() as u64 + plan.text.words;
        let extra = Extra { dictionary_words, longest: writer.longest() as u16, ..Extra::zeroed() };

        let (keys, through) = match column.column_type().is_ranked() {
            true => count_ranks(rows, has_nulls, scratch),
            false => count_numbers(column, scratch),
        };
        let mut registers = [0; sketch::REGISTERS];
        let (record, tallies) =
            Tallies::new(column, keys, through, writer.longest(), &mut registers);
        writer.add(
            number,
            (ColumnRecord { max_code, ..record }, extra),
            &tallies,
            &registers,
            picks,
        );
    }

    let sample = take(&mut &mut *scratch, writer.reserve_sample(rows));
    draw(rows, sample);
    for (number, column) in columns.iter().enumerate() {
        writer.sample(number, |histogram, codes, tags| {
            encode(column, sample, histogram, codes, tags)
        });
    }
    writer.finish(rows as u32, scratch);
    Ok(())
}

/// The ascending keys of a column of numbers, and the rows of each.
fn count_numbers<'w>(
    column: &Column<'_>,
    mut work: &'w mut [u64],
) -> (&'w mut [u64], &'w mut [u32]) {
    let (keys, mut present) = (take::<u64>(&mut work, column.rows()), 0);
    column.each_key(|_, exact| {
        (keys[present], present) = (key::of_exact(column.column_type(), exact), present + 1);
        Some(())
    });
    keys[..present].sort_unstable();
    let (counts, mut len) = (take::<u32>(&mut work, present), 0);
    for i in 0..present {
        if len == 0 || keys[len - 1] != keys[i] {
            (keys[len], counts[len], len) = (keys[i], 0, len + 1);
        }
        counts[len - 1] += 1;
    }
    (&mut keys[..len], &mut counts[..len])
}

/// A row of each value of a ranked column, ascending, and how many have it; from what
/// [`Builder::plan`] left in `work`.
fn count_ranks(rows: usize, has_nulls: bool, mut work: &mut [u64]) -> (&mut [u64], &mut [u32]) {
    let ordinals = take::<u32>(&mut work, rows);
    let ranks = ordinals.iter().map(|ordinal| ordinal.checked_sub(has_nulls.into()));
    let len = ranks.clone().flatten().max().map_or(0, |last| last as usize + 1);
    let (examples, counts) = (take::<u64>(&mut work, len), take::<u32>(&mut work, len));
    counts.fill(0);
    for (row, rank) in (0..).zip(ranks).filter_map(|(row, rank)| Some((row, rank? as usize))) {
        (examples[rank], counts[rank]) = (row, counts[rank] + 1);
    }
    (examples, counts)
}

/// The values of a column that a histogram can tell apart.
struct Tallies<'a> {
    column: &'a Column<'a>,
    /// A number's key, or a row of a ranked value, and the rows up to and including it.
    keys: &'a [u64],
    through: &'a [u32],
    nulls: u32,
    longest: usize,
}

impl<'a> Tallies<'a> {
    /// From the `counts` of all `keys`, which also go into the exact record and into a sketch.
    fn new(
        column: &'a Column<'a>,
        keys: &'a mut [u64],
        counts: &'a mut [u32],
        longest: usize,
        registers: &mut [u8],
    ) -> (ColumnRecord, Self) {
        let nulls = column.rows() as u32 - counts.iter().sum::<u32>();
        let frequencies = || counts.iter().copied().chain([nulls]);
        let record = ColumnRecord {
            equal_pairs: frequencies()
                .map(|rows| u64::from(rows) * u64::from(rows.saturating_sub(1)))
                .sum(),
            values: keys.len() as u32 + nulls.min(1),
            nulls,
            top_rows: frequencies().max().unwrap_or(0),
            kind: column.column_type() as u8,
            ..ColumnRecord::zeroed()
        };
        let mut len = 0;
        let mut through = nulls;
        let [one, other] = &mut [const { Spelling::new_const() }; 2];
        for i in 0..keys.len() {
            let key = key_of(column, keys[i], one);
            sketch::add(registers, key.hash());
            let is_new =
                len == 0 || key_of(column, keys[len - 1], other).cut(longest) != key.cut(longest);
            len += usize::from(is_new);
            through += counts[i];
            (keys[len - 1], counts[len - 1]) = (keys[i], through);
        }
        (record, Self { column, keys: &keys[..len], through: &counts[..len], nulls, longest })
    }
}

#[inline]
fn key_of<'a>(column: &Column<'a>, key: u64, spelling: &'a mut Spelling) -> Key<'a> {
    match column.column_type().is_ranked() {
        true => Key::of_row(column, key as usize, spelling).unwrap_or(Key::Text(&[])),
        false => Key::Number(key),
    }
}

impl Values for Tallies<'_> {
    fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    fn key<'s>(&'s self, value: usize, spelling: &'s mut Spelling) -> Key<'s> {
        key_of(self.column, self.keys[value], spelling).cut(self.longest)
    }

    #[inline]
    fn step(&self, value: usize) -> Step {
        let rows = value.checked_sub(1).map_or(self.nulls, |before| self.through[before]);
        let values = value as u32 + self.nulls.min(1);
        Step {
            below: Counts { rows, values },
            through: Counts { rows: self.through[value], values: values + 1 },
        }
    }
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

/// Writes the codes and any tags of the rows of `sample`. Returns [`RISING`] if the column is.
fn encode(
    column: &Column<'_>,
    sample: &[u32],
    histogram: &Histogram<'_>,
    codes: &mut [u16],
    tags: &mut [u16],
) -> u16 {
    let mut disorder = 0.0;
    let spelling = &mut Spelling::new();
    for (slot, row) in sample.iter().map(|&row| row as usize).enumerate() {
        let key = Key::of_row(column, row, spelling);
        let position = key.map_or(0, |key| histogram.place(key).start);
        codes[slot] = Histogram::code(position) as u16;
        disorder += (histogram.below(position).rows - row as f64).abs();
        if let Some((tag, key)) = tags.get_mut(slot).zip(key) {
            *tag = key.hash() as u16;
        }
    }
    // A sentinel at the top does not show where the values will go on.
    let rows = column.rows() as f64;
    let last = histogram
        .parts
        .steps
        .last()
        .map_or(rows, |last| (last.through.rows - last.below.rows).into());
    let is_usual = last <= 4.0 * histogram.parts.record.collision(rows as u32) * rows + 4.0
        && histogram.parts.record.values >= RISING_VALUES;
    if is_usual && disorder < DISORDER * rows * sample.len() as f64 { RISING } else { 0 }
}
