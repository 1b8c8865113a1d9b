//! Even bins of a column of numbers.
//!
//! ```text
//! edge(n)      = origin + n · width       for every whole n, negative ones too
//! a value's bin = the last n whose edge is not above the value
//! ```
//!
//! For integers that is exact. For floats the second line is the definition, with the edges as they
//! are rounded. So a bin has just the rows that a filter from its edge up to the next one has.

use core::fmt;

use super::{ColumnType, Value, key, wide_key};

/// The bins of floats that are numbered on each side of the origin. Further out, rounding could
/// put a value into the wrong one.
const MAX_NUMBER: f64 = (1_u64 << 49) as f64;

/// No edge of floats lies further from the origin, so none overflows.
const MAX_DISTANCE: f64 = 1e300;

/// The most decimal places of an origin or a width that make the edges decimals.
const MAX_PLACES: usize = 15;

/// Adding this to a float below 2⁵¹ rounds it to a whole number, which the low bits then hold.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// Bins as the caller gave them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bins {
    pub origin: Number,
    pub width: Number,
}

/// Equal numbers have the same form here, whatever their types were.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    Whole(i128),
    /// The bits of any other `f64`. A string counts as NaN.
    Float(u64),
}

impl Number {
    fn of(value: Value<'_>) -> Self {
        let float = |float: f64| Self::Float(float.to_bits());
        match value {
            Value::Int(whole) => Self::Whole(whole.into()),
            Value::Uint(whole) => Self::Whole(whole.into()),
            Value::Int128(whole) => Self::Whole(whole),
            Value::Uint128(whole) => whole.try_into().map_or(float(whole as f64), Self::Whole),
            Value::Float(x) if x.abs() < i128::MAX as f64 && x as i128 as f64 == x => {
                Self::Whole(x as i128)
            }
            Value::Float(x) => float(x),
            Value::Bytes(_) => float(f64::NAN),
        }
    }

    fn to_f64(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Float(bits) => f64::from_bits(bits),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(whole) => whole.fmt(f),
            Self::Float(_) => self.to_f64().fmt(f),
        }
    }
}

/// Bins that suit one type of column.
#[derive(Clone, Copy)]
pub(crate) enum Edges {
    Integers(IntegerEdges),
    Floats(FloatEdges),
}

/// Edges among the [wide keys](crate::data::wide_key) of integers.
#[derive(Clone, Copy)]
pub(crate) struct IntegerEdges {
    pub width: u128,
    /// The remainder that each edge leaves when it is divided by the width.
    phase: u128,
    /// The key of the type's lowest value.
    lowest: u128,
}

/// The edges `(origin + n · width) / scale`. The scale is a power of ten that makes the other two
/// whole, or else 1.
#[derive(Clone, Copy)]
pub(crate) struct FloatEdges {
    origin: f64,
    width: f64,
    scale: f64,
}

impl Bins {
    pub fn new(origin: Value<'_>, width: Value<'_>) -> Self {
        Self { origin: Number::of(origin), width: Number::of(width) }
    }

    /// The edges in a column of `kind`, or why there are none.
    pub fn edges(self, kind: ColumnType) -> Result<Edges, &'static str> {
        if !kind.is_integer() && !kind.is_float() {
            return Err("only a column of numbers has bins");
        }
        if kind.is_float() {
            return FloatEdges::new(self.origin.to_f64(), self.width.to_f64()).map(Edges::Floats);
        }
        match (self.origin, self.width) {
            (Number::Whole(origin), Number::Whole(width @ 1..)) => {
                Ok(Edges::Integers(IntegerEdges::new(kind, origin, width)))
            }
            (_, Number::Whole(..=0)) => Err("the width of a bin must be above 0"),
            _ => Err("bins of integers need an origin and a width that are whole and fit an i128"),
        }
    }
}

impl Edges {
    /// The edge of the bin that has the number of `kind` with this wide key, as a wide key too. For
    /// floats it is that of an `f64`.
    pub fn below(&self, kind: ColumnType, wide_key: u128) -> u128 {
        match self {
            Self::Integers(edges) => edges.key_of(wide_key, edges.distance_into_bin(wide_key)),
            Self::Floats(edges) => {
                let value = float_of_bits(kind, key::to_bits(kind, wide_key as u64));
                let is_numbered = edges.is_numbered(value);
                wide_key::of_float(if is_numbered {
                    edges.edge(edges.number(value))
                } else {
                    value
                })
            }
        }
    }
}

impl IntegerEdges {
    fn new(kind: ColumnType, origin: i128, width: i128) -> Self {
        let type_bits = 8 * kind.width().unwrap_or(1) as u32;
        let zero = wide_key::zero(kind);
        // The remainder of a signed `i128` calls a helper that does not link without std.
        let width = width.unsigned_abs();
        let distance = origin.unsigned_abs() % width;
        let origin = if origin < 0 { width - distance } else { distance };
        let lowest = zero.saturating_sub(1 << (type_bits - 1));
        Self { width, phase: (zero % width + origin) % width, lowest }
    }

    /// How far the integer with this key lies above the edge of its bin.
    pub fn distance_into_bin(&self, wide_key: u128) -> u128 {
        (wide_key % self.width + self.width - self.phase) % self.width
    }

    /// The key of the edge that lies this `distance` below `wide_key`.
    pub fn key_of(&self, wide_key: u128, distance: u128) -> u128 {
        wide_key.saturating_sub(distance).max(self.lowest)
    }
}

impl FloatEdges {
    fn new(origin: f64, width: f64) -> Result<Self, &'static str> {
        if !(f64::MIN_POSITIVE..=MAX_DISTANCE).contains(&width) {
            return Err("the width of a bin must be above 0, and at most 10^300");
        }
        if !(0.0..=MAX_DISTANCE.min(MAX_NUMBER * width)).contains(&origin.abs()) {
            return Err("the origin of bins must lie within 10^300 and within 2^49 bins of 0");
        }
        let mut scale = 1.0;
        for _ in 0..=MAX_PLACES {
            let whole = |x: f64| libm::round(x * scale);
            if whole(origin) / scale == origin && whole(width) / scale == width {
                return Ok(Self { origin: whole(origin), width: whole(width), scale });
            }
            scale *= 10.0;
        }
        Ok(Self { origin, width, scale: 1.0 })
    }

    /// Whether `value` is near enough to the origin for its bin to have a number.
    pub fn is_numbered(&self, value: f64) -> bool {
        let last = MAX_NUMBER.min(MAX_DISTANCE / self.width) as i64;
        (self.edge(-last)..self.edge(last)).contains(&value)
    }

    /// The number of the bin of a `value` that [has one](Self::is_numbered).
    #[inline(always)]
    pub fn number(&self, value: f64) -> i64 {
        // The nearest edge is found roughly, and then compared exactly.
        let rounded = value * (self.scale / self.width) - self.origin / self.width + ROUNDER;
        let nearest = rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
        nearest.wrapping_sub((value < self.edge_at(rounded - ROUNDER)).into())
    }

    pub fn edge(&self, number: i64) -> f64 {
        self.edge_at(number as f64)
    }

    #[inline(always)]
    fn edge_at(&self, number: f64) -> f64 {
        (self.origin + number * self.width) / self.scale
    }
}

/// The float of `kind` with these `bits`.
#[inline(always)]
pub(crate) fn float_of_bits(kind: ColumnType, bits: u64) -> f64 {
    if kind == ColumnType::F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}
