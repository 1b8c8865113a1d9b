//! The digits of one key: small numbers that rise with its values, and are equal within a group.
//!
//! A code first becomes a *place*: its ordinal, or the number of its bin. Null keeps place 0. The
//! matching rows have only some of the places, since filters and the tree narrow them. So:
//!
//! ```text
//! digit = min(place − the lowest place, the last digit)
//! ```
//!
//! The subtraction wraps for null, which thereby gets the last digit. The minimum also keeps the
//! codes of a damaged image in bounds.

use crate::data::bins::{Edges, FloatEdges, IntegerEdges, float_of_bits};
use crate::data::{key, wide_key};
use crate::image::coding::{Coding, Numbers, Values};
use crate::image::{Codec, Image};
use crate::kernel::{CHUNK, CodeRange};
use crate::{By, ColumnType, Error, Value, bits};

/// The digits of one key in one image.
#[derive(Clone, Copy)]
pub(crate) struct Digits<'a> {
    pub column: usize,
    /// The type of the key's values.
    pub key_type: ColumnType,
    pub codec: &'a Codec,
    pub coding: Coding<'a>,
    numbering: Numbering,
    /// The place of digit 0.
    lowest: u64,
    /// The last digit. It is null's, if the column has nulls.
    pub last: u64,
}

/// How ordinals become places.
#[derive(Clone, Copy)]
enum Numbering {
    /// They stay, but that −0.0 takes the next, which is that of 0.0.
    Ordinals { negative_zero: Option<u64> },
    /// Bins are counted from that of the lowest value, which lies `offset` above its edge.
    IntegerBins { edges: IntegerEdges, lowest_key: u64, offset: u64 },
    /// The bins `first..=last` have the finite values. −∞ comes before them, and ∞ and NaN after.
    FloatBins { edges: FloatEdges, first: i64, last: i64 },
    /// Where bins are too many to be counted, each has the first ordinal in it. That takes a search
    /// for each row.
    FirstOrdinals(Edges),
}

impl<'a> Digits<'a> {
    /// The digits of all rows of `image`.
    pub fn new(image: &Image<'a>, by: &By) -> Result<Self, Error> {
        let (codec, coding) = image.column(by.column)?;
        let numbering = match (by.edges(codec.kind())?, &coding.values) {
            (None, Values::Numbers(numbers)) if codec.kind().is_float() => {
                let zeros =
                    numbers.locate(Value::Float(0.0)).filter(|zeros| zeros.end - zeros.start > 1);
                let negative_zero =
                    zeros.map(|ranks| coding.first.wrapping_add(ranks.start as u64));
                Numbering::Ordinals { negative_zero }
            }
            (None, _) => Numbering::Ordinals { negative_zero: None },
            (Some(edges), Values::Numbers(numbers)) => Numbering::counted(edges, &coding, numbers)
                .unwrap_or(Numbering::FirstOrdinals(edges)),
            (Some(edges), _) => Numbering::FirstOrdinals(edges),
        };
        let key_type = by.key_type(codec.kind());
        let mut digits =
            Self { column: by.column, key_type, codec, coding, numbering, lowest: 0, last: 0 };
        digits.narrow(CodeRange { low: 0, high: codec.max_code });
        Ok(digits)
    }

    /// Leaves digits only for null and for these `codes`.
    pub fn narrow(&mut self, codes: CodeRange) {
        let coding = &self.coding;
        // The bound of a filter may lie past the end of its bucket, where codes have no ordinal.
        let distance = if coding.buckets.starts.is_empty() { 0 } else { coding.buckets.shift };
        let low = coding.rank(codes.low & !bits::low(distance));
        let high = coding.rank(codes.high);
        let ordinal = |rank: u64| rank.min(coding.last_rank()).saturating_add(coding.first);
        let mut ends = [ordinal(low), ordinal(high)];
        self.place_ordinals(&mut ends);
        self.lowest = ends[0];
        self.last = ends[1].saturating_sub(ends[0]).saturating_add(self.coding.first);
    }

    /// Turns `codes`, of which there are at most [`CHUNK`], into digits.
    #[inline(always)]
    pub fn of(&self, codes: &mut [u64]) {
        self.coding.find_ordinals(codes);
        self.place_ordinals(codes);
        for place in codes {
            *place = place.wrapping_sub(self.lowest).min(self.last);
        }
    }

    /// Whether all rows have digit 0, so that their codes need not be read.
    #[inline(always)]
    pub fn is_constant(&self) -> bool {
        self.last == 0
    }

    /// Whether the codes are their own places.
    #[inline(always)]
    pub fn are_codes(&self) -> bool {
        matches!(self.numbering, Numbering::Ordinals { negative_zero: None })
            && self.coding.buckets.starts.is_empty()
    }

    /// The digit of a `code` of 32 bits that [is its own place](Self::are_codes).
    #[inline(always)]
    pub fn of_short_code(&self, code: u32) -> u32 {
        code.wrapping_sub(self.lowest as u32).min(self.last as u32)
    }

    #[inline(always)]
    fn place_ordinals(&self, ordinals: &mut [u64]) {
        let kind = self.codec.kind();
        match self.numbering {
            Numbering::Ordinals { negative_zero: None } => {}
            Numbering::Ordinals { negative_zero: Some(zero) } => {
                for ordinal in ordinals {
                    *ordinal = ordinal.wrapping_add((*ordinal == zero).into());
                }
            }
            Numbering::IntegerBins { edges, lowest_key, offset } => {
                let edge = key::to_bits(kind, lowest_key).wrapping_sub(offset);
                let width = Divisor::new(edges.width as u64);
                self.place_values(ordinals, |bits| width.divide(bits.wrapping_sub(edge)));
            }
            Numbering::FloatBins { edges, first, last } => {
                self.place_values(ordinals, |bits| {
                    let value = float_of_bits(kind, bits);
                    let number = edges.number(value);
                    let number = if value == f64::NEG_INFINITY { first - 1 } else { number };
                    let number = if value == f64::INFINITY { last + 1 } else { number };
                    let number = if value.is_nan() { last + 2 } else { number };
                    number.wrapping_sub(first - 1) as u64
                });
            }
            Numbering::FirstOrdinals(edges) => {
                for ordinal in ordinals.iter_mut().filter(|ordinal| **ordinal >= self.coding.first)
                {
                    let wide_key = self.coding.wide_key(*ordinal - self.coding.first);
                    let code = self.first_code_from(edges.below(kind, wide_key));
                    // A column of only nulls has no such code, and place 0 must stay null's.
                    *ordinal = self.coding.buckets.ordinal(code).max(self.coding.first);
                }
            }
        }
    }

    /// Turns `ordinals` into places, given the number from 0 that the bits of each value have.
    #[inline(always)]
    fn place_values(&self, ordinals: &mut [u64], number: impl Fn(u64) -> u64) {
        let first = self.coding.first;
        let mut is_null = [false; CHUNK];
        if first > 0 {
            for (is_null, &ordinal) in is_null.iter_mut().zip(&*ordinals) {
                *is_null = ordinal == 0;
            }
        }
        self.coding.decode_ordinals(ordinals);
        for bits in ordinals.iter_mut() {
            *bits = number(*bits);
        }
        if first > 0 {
            for (number, &is_null) in ordinals.iter_mut().zip(&is_null) {
                *number = if is_null { 0 } else { number.wrapping_add(1) };
            }
        }
    }

    /// The first code whose value is not below the key with this `wide_key`.
    fn first_code_from(&self, wide_key: u128) -> u64 {
        let codes = self.coding.locate(wide_key::value(self.key_type, wide_key));
        codes.map_or(0, |codes| codes.start.clamp(0, self.codec.max_code.into()) as u64)
    }

    #[inline]
    pub fn is_null(&self, digit: u64) -> bool {
        self.coding.first > 0 && digit == self.last
    }

    /// The [wide key](crate::data::wide_key) of a `digit` that is not null's, or the rank of its
    /// string.
    pub fn wide_key(&self, digit: u64) -> u128 {
        let number = self.lowest.wrapping_add(digit).wrapping_sub(self.coding.first);
        match self.numbering {
            Numbering::Ordinals { .. } => match self.coding.wide_key(number) {
                // The exact key of −0.0 is just below that of 0.0.
                zero if self.key_type.is_float() && zero + 1 == key::ZERO.into() => zero + 1,
                wide_key => wide_key,
            },
            Numbering::IntegerBins { edges, lowest_key, offset } => {
                let steps = u128::from(number) * edges.width;
                edges.key_of(steps + u128::from(lowest_key), offset.into())
            }
            Numbering::FloatBins { edges, first, last } => {
                wide_key::of_float(match (first - 1).wrapping_add_unsigned(number) {
                    number if number < first => f64::NEG_INFINITY,
                    number if number <= last => edges.edge(number),
                    number if number == last + 1 => f64::INFINITY,
                    _ => f64::NAN,
                })
            }
            Numbering::FirstOrdinals(edges) => {
                edges.below(self.codec.kind(), self.coding.wide_key(number))
            }
        }
    }

    /// A code that has `digit`. It stands for all such rows in a rollup.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn code(&self, digit: u64) -> u64 {
        match self.numbering {
            _ if self.is_null(digit) => 0,
            Numbering::Ordinals { .. } => self.coding.buckets.code(self.lowest.wrapping_add(digit)),
            _ => self.first_code_from(self.wide_key(digit)),
        }
    }
}

impl Numbering {
    /// The numbering that counts the bins of `edges`, if that can be done for all `numbers`.
    fn counted(edges: Edges, coding: &Coding<'_>, numbers: &Numbers<'_>) -> Option<Self> {
        match edges {
            Edges::Integers(edges) => {
                let lowest = coding.wide_key(0);
                let span = coding.wide_key(coding.last_rank()).checked_sub(lowest)?;
                let offset = edges.distance_into_bin(lowest);
                let fits = edges.width <= i64::MAX as u128
                    && span + offset <= u64::MAX.into()
                    && (span + offset) / edges.width <= Divisor::MAX_QUOTIENT.into();
                let lowest_key = lowest as u64;
                fits.then_some(Self::IntegerBins { edges, lowest_key, offset: offset as u64 })
            }
            Edges::Floats(edges) => {
                let finite = Some(numbers.finite()).filter(|ranks| !ranks.is_empty())?;
                let number = |rank: i128| {
                    let value = float_of_bits(numbers.grid.kind, numbers.bits(rank as u64));
                    edges.is_numbered(value).then(|| edges.number(value))
                };
                let first = number(finite.start)?;
                let last = number(finite.end - 1)?;
                Some(Self::FloatBins { edges, first, last })
            }
        }
    }
}

/// Divides with vectors, which have no division of integers.
///
/// The quotient is estimated in floats from the top bits of a number, and the remainder then tells
/// whether that was one too high.
#[derive(Clone, Copy)]
struct Divisor {
    divisor: u64,
    /// The low bits that are left out, so that the rest of any number fits a float.
    shift: u32,
    /// `2^shift / divisor`
    factor: f64,
}

impl Divisor {
    /// The most that a quotient may be.
    const MAX_QUOTIENT: u64 = u32::MAX as u64 - 1;

    /// Adding this to a float below it rounds that to a whole number, which the low bits then hold.
    const MAGIC: f64 = (1_u64 << 52) as f64;

    fn new(divisor: u64) -> Self {
        // What is left out is less than a sixteenth of the divisor.
        let shift = bits::width(divisor).saturating_sub(5);
        Self { divisor, shift, factor: (1_u64 << shift) as f64 / divisor as f64 }
    }

    #[inline(always)]
    fn divide(self, number: u64) -> u64 {
        let top = f64::from_bits(Self::MAGIC.to_bits() | number >> self.shift) - Self::MAGIC;
        // Rounding to the nearest gives the quotient, or one more.
        let rough = (top * self.factor + Self::MAGIC).to_bits() & u64::from(u32::MAX);
        let is_over = (number.wrapping_sub(rough.wrapping_mul(self.divisor)) as i64) < 0;
        rough.wrapping_sub(is_over.into())
    }
}
