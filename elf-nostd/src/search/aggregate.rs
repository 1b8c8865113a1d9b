//! The count, sum, minimum and maximum of a column over a window.

use super::stream::Stream;
use crate::image::coding::{Coding, Values};
use crate::kernel::{CHUNK, Gather, fetch_codes};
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
    /// Of integers or booleans. It is exact.
    Int(i128),
    /// Of floats, added as `f64` in an order that is unspecified but the same on every kernel.
    Float(f64),
}

/// An aggregate in the codes of one image.
#[derive(Clone, Copy)]
pub(crate) struct Totals<'a> {
    pub count: u64,
    pub sum: Option<Sum>,
    /// The lowest and the highest value.
    pub extremes: Option<[Coded<'a>; 2]>,
}

/// A value that is still in its image.
#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    pub coding: Coding<'a>,
    pub code: u64,
}

impl Coded<'_> {
    /// The bits of a number, or the rank of a string.
    pub fn decode(&self) -> u64 {
        let mut word = [self.code];
        self.coding.decode(&mut word);
        word[0]
    }

    /// The value. A string is taken off the front of `text`, or else its length is the error.
    fn value<'t>(&self, text: &mut &'t mut [u8]) -> Result<Value<'t>, usize> {
        match &self.coding.values {
            Values::Numbers(numbers) => Ok(Value::of_bits(numbers.grid.kind, self.decode())),
            Values::Strings(strings) => {
                let len = strings.copy(self.decode(), text);
                text.split_off_mut(..len).map(|string| Value::Bytes(string)).ok_or(len)
            }
        }
    }
}

impl<'a> Totals<'a> {
    pub(super) fn of(stream: &mut Stream<'a>, column: usize) -> Result<Self, Error> {
        let view = stream.query.view;
        let (codec, coding) = view.image.column(column)?;
        let (mut running, mut chunk) = (Running::default(), [0; _]);
        while stream.next_batch() {
            let batch = &mut stream.batch;
            fetch_codes(&view.image, codec, view.prefetch, batch);
            while batch.has_rows() {
                let (image, out) = (&view.image, &mut chunk);
                let len = view.routines.run(Gather {
                    image,
                    codec: Some(codec),
                    batch,
                    limit: CHUNK,
                    out,
                });
                view.routines.run(
                    #[inline(always)]
                    || {
                        batch.skip(len);
                        running.add(codec.kind(), &coding, &mut chunk[..len]);
                    },
                );
            }
        }
        let Running { count, below_low, high, integers, floats } = running;
        let sum = match codec.kind() {
            ColumnType::Bytes => None,
            kind if kind.is_float() => Some(Sum::Float(floats.iter().sum())),
            _ => Some(Sum::Int(integers)),
        };
        let extremes = [!below_low, high].map(|code| Coded { coding, code });
        Ok(Self {
            count,
            sum: sum.filter(|_| count > 0),
            extremes: (count > 0).then_some(extremes),
        })
    }

    /// With the strings of `column` in `text`.
    pub fn finish<'t>(
        &self,
        column: usize,
        mut text: &'t mut [u8],
    ) -> Result<Aggregate<'t>, Error> {
        let (count, sum, found) = (self.count, self.sum, text.len());
        let Some(extremes) = &self.extremes else { return Ok(Aggregate::default()) };
        if let [Ok(min), Ok(max)] = extremes.map(|coded| coded.value(&mut text)) {
            return Ok(Aggregate { count, sum, min: Some(min), max: Some(max) });
        }
        let [min, max] = extremes.map(|coded| coded.value(&mut &mut [][..]).err().unwrap_or(0));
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
    integers: i128,
    /// Eight sums, so that no addition waits for the one before it.
    floats: [f64; 8],
}

impl Running {
    #[inline(always)]
    fn add(&mut self, kind: ColumnType, coding: &Coding<'_>, mut codes: &mut [u64]) {
        if coding.first > 0 {
            let mut kept = 0;
            for i in 0..codes.len() {
                codes[kept] = codes[i];
                kept += usize::from(codes[i] != 0);
            }
            codes = &mut codes[..kept];
        }
        self.count += codes.len() as u64;
        for &code in &*codes {
            (self.below_low, self.high) = (self.below_low.max(!code), self.high.max(code));
        }
        if kind == ColumnType::Bytes {
            return;
        }
        coding.decode(codes);
        match kind {
            ColumnType::F32 => self.add_floats(codes, |bits| f32::from_bits(bits as u32).into()),
            ColumnType::F64 => self.add_floats(codes, f64::from_bits),
            _ => {
                // Halves cannot overflow within a chunk, and add in vector lanes.
                let bias = u64::from(!kind.is_unsigned()) << 63;
                let low: u64 = codes.iter().map(|bits| bits & u64::from(u32::MAX)).sum();
                let high: u64 = codes.iter().map(|bits| (bits ^ bias) >> 32).sum();
                let biased = (i128::from(high) << 32) + i128::from(low);
                self.integers += biased - i128::from(bias) * codes.len() as i128;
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
