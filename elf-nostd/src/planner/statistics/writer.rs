//! Laying statistics out: first each column's summary, then as many sampled rows as still fit.

use bytemuck::{Zeroable, cast_slice_mut};
use libm::{exp, log, sqrt};

use super::format::{
    ALPHABET_WORDS, ColumnRecord, Dependence, Extra, HEADER_WORDS, Header, MAGIC, MAX_SAMPLE_ROWS,
    MAX_STEPS, Parts, ROUGH, SKETCH_WORDS, STATISTICS_VERSION, TAGGED, fixed_words, image_planes,
};
use super::histogram::Histogram;
use super::keys::{LONGEST, Spelling};
use super::steps::{self, Pick, Values};
use super::{SampledColumn, dependence, outliers};
use crate::ColumnType;
use crate::bisect::bisect;
use crate::data::common_prefix;
use crate::image::stored;
use crate::planner::memory::{take, words_for};

/// Each column gets at least this many words: room for 26 steps and 64 sampled rows.
const MIN_COLUMN_WORDS: usize = 320 - words_for::<Extra>(1);

/// A column's histogram takes at most one part in this many of its share of the buffer, and so do
/// its outliers once that share is large.
const PART: usize = 4;

/// Beyond this many values for each step, many of them share a code in the sample.
const TAG_THRESHOLD: usize = 4;

/// A count is an outlier if it is off by this share, and by two standard deviations on top.
const TOLERANCE: f64 = 0.15;

/// A prefix can be an outlier if it has this many values, and one in this many of them all. Of
/// those that have the same values, only the longest few can.
const PREFIX_VALUES: (usize, usize) = (4, 16_384);
const PREFIX_LENGTHS: usize = 3;

/// The rows on which the usual value is measured.
const USUAL_ROWS: u64 = 2048;

pub const fn min_words(columns: usize) -> usize {
    fixed_words(STATISTICS_VERSION, columns) + columns * MIN_COLUMN_WORDS
}

pub struct Writer<'a> {
    words: &'a mut [u64],
    columns: usize,
    used: usize,
    /// The most words of one histogram.
    allowance: usize,
    sample_rows: usize,
}

impl<'a> Writer<'a> {
    /// `words` has [`min_words`].
    pub fn new(words: &'a mut [u64], columns: usize) -> Self {
        let used = fixed_words(STATISTICS_VERSION, columns);
        words[..used].fill(0);
        Self {
            allowance: (words.len() - used) / columns / PART,
            words,
            columns,
            used,
            sample_rows: 0,
        }
    }

    /// The most bytes of a key, of which two always fit.
    pub fn longest(&self) -> usize {
        LONGEST.min(2 * self.allowance)
    }

    fn head(&mut self) -> (&mut [ColumnRecord], &mut [Dependence], &mut [Extra], &mut [u64]) {
        let (columns, mut rest) = (self.columns, &mut self.words[HEADER_WORDS..]);
        (
            take(&mut rest, columns),
            take(&mut rest, columns * columns),
            take(&mut rest, columns),
            rest,
        )
    }

    /// Adds the summary of `column`, whose `record` and `extra` have all but what is written here.
    pub fn add(
        &mut self,
        column: usize,
        (mut record, mut extra): (ColumnRecord, Extra),
        values: &impl Values,
        sketch: &[u8],
        mut scratch: &mut [u64],
    ) {
        let is_text = record.has_text_keys();
        let mut words = &mut self.words[self.used..];
        take::<u8>(&mut words, 8 * SKETCH_WORDS).copy_from_slice(sketch);
        let alphabet = take::<u16>(&mut words, if is_text { 4 * ALPHABET_WORDS } else { 0 });
        if let Some(alphabet) = alphabet.first_chunk_mut() {
            steps::learn_alphabet(values, alphabet);
        }
        let picks = take::<Pick>(&mut scratch, values.len().min(MAX_STEPS));
        let (steps, pool_words) =
            steps::write(values, alphabet, picks, &mut words[..self.allowance]);
        let is_tagged = record.values as usize > TAG_THRESHOLD * steps + 1;
        (record.offset, record.steps) = (self.used as u64, steps as u16);
        record.form = 1 | if is_tagged { TAGGED } else { 0 };
        (extra.pool_words, extra.usual) = (pool_words as u16, 1.0);

        self.used += extra.summary_words(&record).iter().sum::<usize>();
        if extra.flags & ROUGH == 0 && steps < values.len() {
            let (written, table) = self.words.split_at_mut(self.used);
            let histogram = Histogram::new(Parts::new(&record, extra, written), 0.0);
            let mut count = 0_usize;
            each_outlier(values, &histogram, &picks[..steps], &mut |_| count += 1);
            let room = self.allowance.saturating_sub(MIN_COLUMN_WORDS / PART).min(u16::MAX.into());
            let table = &mut table[..count.min(room)];
            table.fill(0);
            if !table.is_empty() {
                each_outlier(values, &histogram, &picks[..steps], &mut |(value, len, rows)| {
                    let spelling = &mut Spelling::new();
                    let key = values.key(value, spelling);
                    let prefix =
                        len.and_then(|len| histogram.locate_prefix(key.text().get(..len)?));
                    outliers::insert(table, &prefix.unwrap_or_else(|| histogram.place(key)), rows);
                });
            }
            (extra.outlier_words, extra.usual) =
                (table.len() as u16, usual(values, &histogram, table));
            self.used += table.len();
        }
        let (records, _, extras, _) = self.head();
        (records[column], extras[column]) = (record, extra);
    }

    /// Makes room for as many of `most` sampled rows as fit, and returns how many that is.
    pub fn reserve_sample(&mut self, most: usize) -> usize {
        let (free, mut used) = (self.words.len() - self.used, self.used);
        let (records, _, extras, _) = self.head();
        let block: usize = records.iter().flat_map(|record| record.sample_words(64)).sum();
        let rows = most.min(MAX_SAMPLE_ROWS).min((free / block).saturating_mul(64));
        for (record, extra) in records.iter().zip(extras) {
            extra.sample = used as u64;
            used += record.sample_words(rows).iter().sum::<usize>();
        }
        self.words[self.used..used].fill(0);
        (self.used, self.sample_rows) = (used, rows);
        rows
    }

    /// Has `fill` write the codes and any tags of the sample of `column`, given its histogram.
    /// It returns more flags for the column.
    pub fn sample(
        &mut self,
        column: usize,
        fill: impl FnOnce(&Histogram<'_>, &mut [u16], &mut [u16]) -> u16,
    ) {
        let (records, _, extras, _) = self.head();
        let (record, extra) = (records[column], extras[column]);
        let (written, mut rest) = self.words.split_at_mut(extra.sample as usize);
        let [codes, tags] =
            record.sample_words(self.sample_rows).map(|words| take(&mut rest, 4 * words));
        let flags = fill(&Histogram::new(Parts::new(&record, extra, written), 0.0), codes, tags);
        self.head().2[column].flags |= flags;
    }

    /// `scratch` has a word for each sampled row.
    pub fn finish(mut self, rows: u32, scratch: &mut [u64]) {
        let (columns, used, sample_rows) = (self.columns, self.used, self.sample_rows);
        let (records, dependences, extras, body) = self.head();
        let sampled = |column: usize| {
            let start = extras[column].sample as usize - fixed_words(STATISTICS_VERSION, columns);
            SampledColumn::new(&records[column], sample_rows, &body[start..])
        };
        dependence::measure(
            records,
            rows as usize,
            sampled,
            &mut scratch[..sample_rows],
            dependences,
        );
        let header = Header {
            magic: MAGIC,
            version: STATISTICS_VERSION,
            columns: columns as u32,
            words: used as u64,
            rows,
            sample_rows: sample_rows as u32,
            planes: image_planes(records.iter()),
            dictionary_words: extras
                .iter()
                .fold(0, |sum, extra| extra.dictionary_words.saturating_add(sum)),
            ..Header::zeroed()
        };
        cast_slice_mut(&mut self.words[..HEADER_WORDS])[0] = header;
        stored::seal(&mut self.words[..used]);
    }
}

/// A value, the length of its prefix if that is meant, and the rows.
type Outlier = (usize, Option<usize>, u32);

fn each_outlier(
    values: &impl Values,
    histogram: &Histogram<'_>,
    picks: &[Pick],
    visit: &mut dyn FnMut(Outlier),
) {
    let rows =
        |first: usize, last: usize| values.step(last).through.rows - values.step(first).below.rows;
    let margin = |guess: f64| TOLERANCE * guess + 2.0 * sqrt(guess);
    for (step, pair) in picks.windows(2).enumerate() {
        let between = histogram.after(step);
        let guess = between.rows / between.values;
        let margin = margin(guess);
        for value in pair[0].value as usize + 1..pair[1].value as usize {
            if (f64::from(rows(value, value)) - guess).abs() > margin {
                visit((value, None, rows(value, value)));
            }
        }
    }
    let (len, [one, other]) = (values.len(), &mut [const { Spelling::new_const() }; 2]);
    let least = PREFIX_VALUES.0.max(len / PREFIX_VALUES.1);
    let is_text = histogram.parts.record.kind == ColumnType::Bytes as u8;
    for first in 0..if is_text { (len + 1).saturating_sub(least) } else { 0 } {
        let text = values.key(first, one).text();
        let mut shared = |value: usize| common_prefix(text, values.key(value, other).text());
        let (longest, old) =
            (shared(first + least - 1), first.checked_sub(1).map_or(0, &mut shared));
        for length in (old + 1..=longest).rev().take(PREFIX_LENGTHS) {
            let last = first + bisect(len - first - 1, |more| shared(first + 1 + more) >= length);
            let guess =
                histogram.locate_prefix(&text[..length]).map_or(0.0, |p| histogram.within(p).rows);
            if (f64::from(rows(first, last)) - guess).abs() > margin(guess) {
                visit((first, Some(length), rows(first, last)));
            }
        }
    }
}

/// [`Extra::usual`]: a geometric mean over rows, since frequent values are asked for more often.
fn usual(values: &impl Values, histogram: &Histogram<'_>, table: &[u64]) -> f32 {
    let (mut sum, mut count, spelling) = (0.0, 1.0, &mut Spelling::new());
    let rows = u64::from(values.step(values.len() - 1).through.rows);
    for row in (0..USUAL_ROWS).map(|i| rows * i / USUAL_ROWS) {
        let value =
            bisect(values.len() - 1, |value| u64::from(values.step(value).through.rows) <= row);
        let (step, place) = (values.step(value), histogram.place(values.key(value, spelling)));
        if !histogram.step_of(place.start).1 && outliers::rows(table, &place).is_none() {
            let guess = histogram.rows_per_value(Histogram::code(place.start)).max(1.0);
            (sum, count) =
                (sum + log(f64::from(step.through.rows - step.below.rows) / guess), count + 1.0);
        }
    }
    exp(sum / count).clamp(1e-3, 1e3) as f32
}
