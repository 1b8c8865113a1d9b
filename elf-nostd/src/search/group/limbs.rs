//! How an exact sum is cut into lanes.
//!
//! Carrying from one word of a [sum](crate::search::sum) to the next would be slow for each row. So
//! a term is cut into *limbs* of so few bits that those of all the image's rows add up within a
//! word, and the carries are made once for each group:
//!
//! ```text
//! sum = Σ lane[k] · 2^(unit + k · width)
//! ```
//!
//! The lowest and highest values of a column tell how many limbs it takes. Most columns of integers
//! take one, and prices two. Where terms can be [`Beyond`] all limbs, two more lanes count those.

use crate::data::bins::float_of_bits;
use crate::data::wide_key::whole;
use crate::image::Image;
use crate::image::coding::{Coding, Numbers, Values};
use crate::search::sum::{self, Beyond, SumFormat};
use crate::{ColumnType, Error, Measure, Value, bits};

/// The bits from the top of a column's highest float down that [`Reach::Usual`] has.
const USUAL_BITS: i16 = 120;

/// How far down the limbs of floats go.
///
/// A coding may allow for floats as small as 10⁻³²⁴ that no row has, and those would take some 30
/// limbs. So a grouping first tries with few. If a row has a lower bit, it starts again with all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Usual,
    Full,
}

impl Reach {
    /// The outcome of the first `attempt` that was exact. The second always is, unless the image is
    /// damaged.
    pub fn first_exact<T>(
        mut attempt: impl FnMut(Self) -> Result<Option<T>, Error>,
    ) -> Result<T, Error> {
        for reach in [Self::Usual, Self::Full] {
            if let Some(outcome) = attempt(reach)? {
                return Ok(outcome);
            }
        }
        Err(Error::Damaged { reason: "a float lies outside the coding of its column", word: 0 })
    }
}

/// The lanes of one sum in one image.
#[derive(Clone, Copy)]
pub(crate) struct Limbs {
    pub format: SumFormat,
    /// The bits of each.
    pub width: u8,
    /// At least one.
    pub count: u8,
    /// Whether terms can have bits below the unit.
    pub is_cut: bool,
    /// Whether two lanes follow that count the terms above and below all others. Products of
    /// integers that are too large are all counted in the first.
    pub has_beyond: bool,
}

/// What a coding tells of its numbers. Each finite one but zero lies in `2^least..2^top` or its
/// negative, and is a multiple of `2^unit`.
#[derive(Clone, Copy)]
struct Magnitudes {
    is_float: bool,
    top: i16,
    least: i16,
    unit: i16,
    /// Whether some are infinite or NaN.
    has_beyond: bool,
}

impl Limbs {
    /// The most lanes of any sum: the limbs of floats in an image of 2³² rows, and two more.
    pub const MAX_LANES: usize =
        (SumFormat::MAX_TOP - SumFormat::LEAST_UNIT) as usize / (63 - 32) + 1 + 2;

    /// The limbs of `measure`, which is a sum, over the rows of `image`.
    pub fn new(image: &Image<'_>, measure: &Measure, reach: Reach) -> Result<Self, Error> {
        let magnitudes = |column| image.column(column).map(|(_, coding)| Magnitudes::of(&coding));
        let mut terms = magnitudes(measure.column)?;
        if *measure != Measure::sum(measure.column) {
            terms = terms.times(magnitudes(measure.other)?);
        }
        let Magnitudes { is_float, top, unit, has_beyond, .. } = terms;
        let is_cut = is_float && reach == Reach::Usual && top - unit > USUAL_BITS;
        let unit = if is_cut { top - USUAL_BITS } else { unit.min(top) };
        let format = SumFormat { is_float, unit, top };
        let width = 63 - bits::width(image.rows.into());
        let count = format.bits().div_ceil(width).max(1);
        Ok(Self { format, width: width as u8, count: count as u8, is_cut, has_beyond })
    }

    pub fn lanes(&self) -> usize {
        usize::from(self.count) + if self.has_beyond { 2 } else { 0 }
    }

    /// Adds the sum that starts these `lanes` to a `sum` of `format`, within which its own lies.
    #[inline]
    pub fn carry(&self, lanes: &[u64], format: SumFormat, sum: &mut [u64]) -> Beyond {
        let (limbs, rest) = lanes.split_at(self.count.into());
        let shift = (self.format.unit - format.unit) as u32;
        for (number, &limb) in (0..).zip(limbs) {
            sum::add(sum, (limb as i64).into(), shift + number * u32::from(self.width));
        }
        Beyond { above: self.has_beyond && rest[0] != 0, below: self.has_beyond && rest[1] != 0 }
    }
}

impl Magnitudes {
    fn of(coding: &Coding<'_>) -> Self {
        let kind = match &coding.values {
            Values::Numbers(numbers) if numbers.grid.kind.is_float() => {
                return Self::of_floats(numbers);
            }
            Values::Numbers(numbers) => numbers.grid.kind,
            Values::Int128s(integers) => integers.kind,
            Values::Strings(_) => ColumnType::U32,
        };
        let magnitude = |rank| whole(kind, coding.wide_key(rank)).0;
        let largest = magnitude(0).max(magnitude(coding.last_rank()));
        let top = (u128::BITS - largest.leading_zeros()) as i16;
        Self { is_float: false, top, least: 0, unit: 0, has_beyond: false }
    }

    fn of_floats(numbers: &Numbers<'_>) -> Self {
        let kind = numbers.grid.kind;
        let finite = numbers.finite();
        let zeros = numbers.locate(Value::Float(0.0)).unwrap_or_default();
        // The largest are at the ends, and the smallest beside zero.
        let ends = [finite.start, zeros.start - 1, zeros.end, finite.end - 1];
        let ends = ends.into_iter().filter(|rank| finite.contains(rank) && !zeros.contains(rank));
        let tops = ends.map(|rank| libm::frexp(float_of_bits(kind, numbers.bits(rank as u64))).1);
        let range =
            tops.map(|top| (top as i16, top as i16)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least_top, top) = range.unwrap_or((0, 0));
        let digits =
            if kind == ColumnType::F32 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
        Self {
            is_float: true,
            top,
            least: least_top - 1,
            unit: (least_top - digits as i16).max(SumFormat::LEAST_UNIT),
            has_beyond: finite != (0..numbers.len()),
        }
    }

    /// Those of the products with the numbers of `other`.
    fn times(self, other: Self) -> Self {
        let is_float = self.is_float || other.is_float;
        // Rounding may take a product of floats up to the next power of two.
        let top = self.top + other.top + i16::from(is_float);
        let least = self.least + other.least;
        let max_top = SumFormat::widest(is_float).top;
        let unit = if is_float { least + 1 - f64::MANTISSA_DIGITS as i16 } else { 0 };
        Self {
            is_float,
            top: top.clamp(SumFormat::LEAST_UNIT, max_top),
            least,
            unit: unit.max(SumFormat::LEAST_UNIT),
            has_beyond: self.has_beyond || other.has_beyond || top > max_top,
        }
    }
}
