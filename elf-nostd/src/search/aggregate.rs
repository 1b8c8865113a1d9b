//! The count, sum, minimum and maximum of a column over a window.

use super::stream::Stream;
use super::sum::ExactSum;
use crate::image::coding::{Coding, Int128s, Values};
use crate::kernel::{Batch, Chunk, Gather, fetch_codes};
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
    /// Of floats, added as `f64` in an order that is unspecified but the same on every kernel.
    Float(f64),
}

/// An aggregate in the codes of one image.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals<'a> {
    pub count: u64,
    /// The sum, in whichever of the two suits the column.
    pub integers: ExactSum,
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

    /// The value. A string is taken off the front of `text`, or else its length is the error.
    fn value<'t>(&self, text: &mut &'t mut [u8]) -> Result<Value<'t>, usize> {
        match &self.coding.values {
            Values::Numbers(numbers) => Ok(Value::of_bits(numbers.grid.kind, self.decode())),
            Values::Int128s(integers) => {
                Ok(Value::of_128_bits(integers.kind, integers.bits(self.decode())))
            }
            Values::Strings(strings) => {
                let len = strings.copy(self.decode(), text);
                text.split_off_mut(..len).map(|string| Value::Bytes(string)).ok_or(len)
            }
        }
    }
}

impl<'a> Totals<'a> {
    pub(super) fn of(stream: &mut Stream<'a>, column: usize) -> Result<Self, Error> {
        let (image, prefetch) = (stream.query.view.image, stream.query.view.prefetch);
        let (routines, (codec, coding)) = (stream.query.view.routines, image.column(column)?);
        let (mut running, chunk) = (Running::default(), &mut Chunk::new());
        let mut add = |batch: &mut Batch| {
            Gather { image: &image, codec: Some(codec), batch, limit: usize::MAX, chunk }.each(
                routines,
                #[inline(always)]
                |chunk| {
                    running.add(codec.kind(), &coding, chunk);
                    true
                },
            );
            batch.clear();
        };
        // Blocks wait here, so that their codes arrive while the search goes on.
        let mut waiting = Batch::EMPTY;
        while stream.next_batch() {
            fetch_codes(&image, codec, prefetch, &stream.batch);
            waiting.take_from(&mut stream.batch);
            if stream.batch.has_rows() {
                add(&mut waiting);
                waiting.take_from(&mut stream.batch);
            }
        }
        add(&mut waiting);
        let Running { count, below_low, high, integers, floats } = running;
        let extremes =
            Extremes { min: Coded { coding, code: !below_low }, max: Coded { coding, code: high } };
        let floats = floats.iter().sum();
        Ok(Self { count, integers, floats, extremes: (count > 0).then_some(extremes) })
    }

    /// With the strings of `column` in `text`.
    pub fn finish<'t>(
        &self,
        column: usize,
        mut text: &'t mut [u8],
    ) -> Result<Aggregate<'t>, Error> {
        let Some(extremes) = &self.extremes else { return Ok(Aggregate::default()) };
        let count = self.count;
        let sum = match &extremes.min.coding.values {
            Values::Strings(_) => None,
            Values::Numbers(numbers) if numbers.grid.kind.is_float() => {
                Some(Sum::Float(self.floats))
            }
            _ => Some(Sum::Int(self.integers.to_i128().ok_or(Error::Overflow { column })?)),
        };
        let found = text.len();
        if let [Ok(min), Ok(max)] = [extremes.min, extremes.max].map(|coded| coded.value(&mut text))
        {
            return Ok(Aggregate { count, sum, min: Some(min), max: Some(max) });
        }
        let [min, max] = [extremes.min, extremes.max]
            .map(|coded| coded.value(&mut &mut [][..]).err().unwrap_or(0));
        let what = "bytes for the lowest and the highest string";
        Err(Error::Length { column, what, expected: min.saturating_add(max), found })
    }
}

#[derive(Default)]
struct Running {
    count: u64,
    /// The complement of the lowest code.
    below_low: u64,
    high: u64,
    integers: ExactSum,
    /// Eight sums, so that no addition waits for the one before it.
    floats: [f64; 8],
}

impl Running {
    #[inline(always)]
    fn add(&mut self, kind: ColumnType, coding: &Coding<'_>, chunk: &mut Chunk) {
        // Taking away the first code of a value makes null the highest.
        let (count, low, high) = match chunk.short() {
            Some(codes) => {
                let first = coding.first as u32;
                let (count, low, high) =
                    codes.iter().fold((0, u32::MAX, 0), |(n, low, high), &code| {
                        (
                            n + u32::from(code >= first),
                            low.min(code.wrapping_sub(first)),
                            code.max(high),
                        )
                    });
                (count, low.into(), high.into())
            }
            None => chunk.words().iter().fold((0, u64::MAX, 0), |(n, low, high), &code| {
                let first = coding.first;
                (n + u32::from(code >= first), low.min(code.wrapping_sub(first)), code.max(high))
            }),
        };
        self.count += u64::from(count);
        self.below_low = self.below_low.max(!low.saturating_add(coding.first));
        self.high = self.high.max(high);

        if let (Some(codes), Some((origin, step))) = (chunk.short(), coding.line()) {
            let sum: u64 = codes.iter().copied().map(u64::from).sum();
            let steps = i128::from(sum - coding.first * u64::from(count));
            let origin = if kind.is_unsigned() { origin.into() } else { i128::from(origin as i64) };
            self.integers.add(origin * i128::from(count) + steps * i128::from(step));
        } else if kind != ColumnType::Bytes {
            self.add_decoded(kind, coding, chunk.words());
        }
    }

    #[inline(always)]
    fn add_decoded(&mut self, kind: ColumnType, coding: &Coding<'_>, mut codes: &mut [u64]) {
        if coding.first > 0 {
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
                // Halves cannot overflow within a chunk, and add in vector lanes.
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

    #[inline(always)]
    fn add_floats(&mut self, words: &[u64], float: impl Fn(u64) -> f64) {
        for words in words.chunks(self.floats.len()) {
            self.floats.iter_mut().zip(words).for_each(|(sum, &bits)| *sum += float(bits));
        }
    }
}
