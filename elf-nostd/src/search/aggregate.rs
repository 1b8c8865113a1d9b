//! The count, sum, minimum and maximum of a column over a window.
//!
//! Codes sort as their values do, so the count and the extremes are found on codes, and only the
//! two winners are decoded. The sum of most integer columns follows from the sum of their codes
//! too. Other numbers are decoded a chunk at a time and then added.

use core::ops::ControlFlow;

use super::stream::Stream;
use super::sum::ExactSum;
use crate::image::coding::{Coding, Int128s, Values};
use crate::kernel::{Batch, Chunk};
use crate::{ColumnType, Error, Value};

/// What SQL's aggregates give for one column. They skip nulls, and without a value all but the
/// count are `None`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Aggregate<'t> {
    /// The rows that are not null.
    pub count: u64,
    /// `None` for strings too.
    pub sum: Option<Sum>,
    /// The lowest value. −0.0 counts as lower than 0.0.
    pub min: Option<Value<'t>>,
    /// The highest value. NaN is above all numbers.
    pub max: Option<Value<'t>>,
}

/// The sum of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Sum {
    /// Of integers or booleans. It is exact: one that does not fit is [`Error::Overflow`].
    Int(i128),
    /// Of floats, added as `f64` in a sequence that is unspecified but the same on every kernel.
    Float(f64),
}

/// An aggregate in the codes of one image.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals<'a> {
    /// The rows that are not null.
    pub count: u64,
    /// The sum, for a column of integers or booleans.
    pub integers: ExactSum,
    /// The sum, for a column of floats.
    pub floats: f64,
    /// `None` if no row has a value.
    pub extremes: Option<Extremes<'a>>,
}

/// The lowest and the highest value of a column. They may lie in different images.
#[derive(Clone, Copy)]
pub(crate) struct Extremes<'a> {
    pub min: Coded<'a>,
    pub max: Coded<'a>,
}

/// A value that is still in its image.
#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    pub coding: Coding<'a>,
    pub code: u64,
}

impl Coded<'_> {
    /// The bits of a number, or the rank of a value in a ranked column.
    pub fn decode(&self) -> u64 {
        let mut word = [self.code];
        self.coding.decode(&mut word);
        word[0]
    }

    /// The value. A string is copied to the front of `text`, which is then taken off. `None` if it
    /// does not fit.
    fn value<'t>(&self, text: &mut &'t mut [u8]) -> Option<Value<'t>> {
        match &self.coding.values {
            Values::Numbers(numbers) => Some(Value::of_bits(numbers.grid.kind, self.decode())),
            Values::Int128s(integers) => {
                Some(Value::of_128_bits(integers.kind, integers.bits(self.decode())))
            }
            Values::Strings(strings) => {
                let len = strings.copy(self.decode(), text);
                text.split_off_mut(..len).map(|string| Value::Bytes(string))
            }
        }
    }

    /// The bytes of text that [`value`](Self::value) needs.
    fn string_len(&self) -> usize {
        match &self.coding.values {
            Values::Strings(strings) => strings.copy(self.decode(), &mut []),
            _ => 0,
        }
    }
}

impl<'a> Totals<'a> {
    /// Reads `stream` to its end, and aggregates `column` over its rows.
    pub(super) fn of(stream: &mut Stream<'a>, column: usize) -> Result<Self, Error> {
        let query = stream.query;
        let source = query.column(column)?;
        let coding = source.coding;
        let mut running = RunningTotals::new();
        let chunk = &mut Chunk::new();
        let mut add = |batch: &mut Batch| {
            query.gather(
                Some(&source),
                batch,
                usize::MAX,
                chunk,
                #[inline(always)]
                |chunk| {
                    running.add(source.codec.kind(), &coding, chunk);
                    ControlFlow::Continue(())
                },
            );
            batch.clear();
        };
        // Blocks wait here until it is full, so that their codes arrive while the search goes on.
        let mut waiting = Batch::EMPTY;
        while stream.next_batch() {
            query.prefetch(column, &stream.batch);
            waiting.take_from(&mut stream.batch);
            if stream.batch.has_rows() {
                add(&mut waiting);
                waiting.take_from(&mut stream.batch);
            }
        }
        add(&mut waiting);

        let RunningTotals { count, min_code, max_code, integers, floats } = running;
        let extremes = Extremes {
            min: Coded { coding, code: min_code },
            max: Coded { coding, code: max_code },
        };
        let floats = floats.iter().sum();
        Ok(Self { count, integers, floats, extremes: (count > 0).then_some(extremes) })
    }

    /// Decodes the totals of `column`. If its extremes are strings, they are written to `text`.
    pub fn finish<'t>(
        &self,
        column: usize,
        mut text: &'t mut [u8],
    ) -> Result<Aggregate<'t>, Error> {
        let Some(Extremes { min, max }) = &self.extremes else { return Ok(Aggregate::default()) };
        let sum = match &min.coding.values {
            Values::Strings(_) => None,
            Values::Numbers(numbers) if numbers.grid.kind.is_float() => {
                Some(Sum::Float(self.floats))
            }
            _ => Some(Sum::Int(self.integers.to_i128().ok_or(Error::Overflow { column })?)),
        };
        let found = text.len();
        let min_value = min.value(&mut text);
        let max_value = max.value(&mut text);
        if min_value.is_none() || max_value.is_none() {
            let what = "bytes for the lowest and the highest string";
            let expected = min.string_len().saturating_add(max.string_len());
            return Err(Error::Length { column, what, expected, found });
        }
        Ok(Aggregate { count: self.count, sum, min: min_value, max: max_value })
    }
}

/// The totals of the chunks so far.
struct RunningTotals {
    /// The rows that are not null.
    count: u64,
    /// The lowest and the highest code of those rows, if there are any.
    min_code: u64,
    max_code: u64,
    /// The sum, for a column of integers.
    integers: ExactSum,
    /// For a column of floats, eight partial sums, so that no addition waits for the one before it.
    floats: [f64; 8],
}

/// The count and the extremes of one chunk.
struct ChunkTotals {
    /// The codes that are not null.
    count: u32,
    /// The least of `code - first`, wrapping, where `first` is the code of the column's first
    /// value. The subtraction makes null the highest of all, so that skipping it takes no branch.
    min_above_first: u64,
    /// The highest code. Null is the lowest, so it does no harm here.
    max_code: u64,
}

impl ChunkTotals {
    /// Works in lanes of 32 bits, of which a vector has twice as many.
    #[inline(always)]
    fn of_short(codes: &[u32], first: u32) -> Self {
        let mut count = 0;
        let mut min = u32::MAX;
        let mut max = 0;
        for &code in codes {
            count += u32::from(code >= first);
            min = min.min(code.wrapping_sub(first));
            max = code.max(max);
        }
        Self { count, min_above_first: min.into(), max_code: max.into() }
    }

    #[inline(always)]
    fn of_words(codes: &[u64], first: u64) -> Self {
        let mut totals = Self { count: 0, min_above_first: u64::MAX, max_code: 0 };
        for &code in codes {
            totals.count += u32::from(code >= first);
            totals.min_above_first = totals.min_above_first.min(code.wrapping_sub(first));
            totals.max_code = code.max(totals.max_code);
        }
        totals
    }
}

impl RunningTotals {
    fn new() -> Self {
        Self {
            count: 0,
            min_code: u64::MAX,
            max_code: 0,
            integers: ExactSum::default(),
            floats: [0.0; _],
        }
    }

    /// Adds a `chunk` of the codes of a column of `kind`.
    #[inline(always)]
    fn add(&mut self, kind: ColumnType, coding: &Coding<'_>, chunk: &mut Chunk) {
        let ChunkTotals { count, min_above_first, max_code } = match chunk.short() {
            Some(codes) => ChunkTotals::of_short(codes, coding.first as u32),
            None => ChunkTotals::of_words(chunk.words(), coding.first),
        };
        self.count += u64::from(count);
        self.min_code = self.min_code.min(min_above_first.saturating_add(coding.first));
        self.max_code = self.max_code.max(max_code);

        if let Some(codes) = chunk.short()
            && let Some((origin, step)) = coding.line()
        {
            // Each value is `origin + step * (code - first)`, and a null has the code 0. So the
            // values sum to `origin * count + step * (sum of codes - first * count)`.
            let sum: u64 = codes.iter().copied().map(u64::from).sum();
            let steps = i128::from(sum - coding.first * u64::from(count));
            let origin = if kind.is_unsigned() { origin.into() } else { i128::from(origin as i64) };
            self.integers.add(origin * i128::from(count) + steps * i128::from(step));
        } else if kind != ColumnType::Bytes {
            self.add_decoded(kind, coding, chunk.words());
        }
    }

    /// Adds the values of `codes` to the sum, by decoding them in place.
    #[inline(always)]
    fn add_decoded(&mut self, kind: ColumnType, coding: &Coding<'_>, mut codes: &mut [u64]) {
        if coding.first > 0 {
            // This drops the nulls without a branch.
            let mut kept = 0;
            for i in 0..codes.len() {
                codes[kept] = codes[i];
                kept += usize::from(codes[i] != 0);
            }
            codes = &mut codes[..kept];
        }
        coding.decode(codes);
        if let Values::Int128s(integers) = &coding.values {
            return self.add_int128s(integers, codes);
        }
        match kind {
            ColumnType::F32 => self.add_floats(codes, |bits| f32::from_bits(bits as u32).into()),
            ColumnType::F64 => self.add_floats(codes, f64::from_bits),
            _ => {
                // The two halves of the words are summed apart, since neither sum can overflow
                // within a chunk, and both add in vector lanes. Adding 2^63 makes a signed word
                // unsigned.
                let bias = u64::from(!kind.is_unsigned()) << 63;
                let low: u64 = codes.iter().map(|bits| bits & u64::from(u32::MAX)).sum();
                let high: u64 = codes.iter().map(|bits| (bits ^ bias) >> 32).sum();
                let biased = (i128::from(high) << 32) + i128::from(low);
                self.integers.add(biased - i128::from(bias) * codes.len() as i128);
            }
        }
    }

    fn add_int128s(&mut self, integers: &Int128s<'_>, ranks: &[u64]) {
        for bits in ranks.iter().map(|&rank| integers.bits(rank)) {
            if integers.kind.is_unsigned() {
                self.integers.add_unsigned(bits);
            } else {
                self.integers.add(bits as i128);
            }
        }
    }

    /// Adds `words`, which `float` turns into numbers, to the partial sums in turn.
    #[inline(always)]
    fn add_floats(&mut self, words: &[u64], float: impl Fn(u64) -> f64) {
        for words in words.chunks(self.floats.len()) {
            self.floats.iter_mut().zip(words).for_each(|(sum, &bits)| *sum += float(bits));
        }
    }
}
