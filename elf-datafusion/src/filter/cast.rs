//! Casts that keep the order of values and cannot fail, as functions from key to key. DataFusion
//! leaves one around a column where the literal has no equal in the column's type.

use datafusion::arrow::datatypes::{ArrowPrimitiveType, DataType, Float16Type};

use super::Set;
use crate::column::{Layout, key};

type Half = <Float16Type as ArrowPrimitiveType>::Native;

#[derive(Clone, Copy)]
pub(super) enum Cast {
    None,
    /// To a decimal with more digits: the factor.
    Scale(i128),
    /// From an integer or a decimal to `Float64`: the divisor, as in Arrow's `cast`.
    ToFloat(f64),
    /// From `Float32` to `Float64`.
    Widen,
    /// From `Float16` to `Float64`.
    WidenHalf,
}

impl Cast {
    pub fn between(from: &DataType, to: &DataType) -> Option<Self> {
        use DataType::*;
        let is_binary = |kind: &DataType| matches!(kind, Binary | LargeBinary | BinaryView);
        if from == to || from.is_string() && to.is_string() || is_binary(from) && is_binary(to) {
            return Some(Self::None);
        }
        if (from, to) == (&Float32, &Float64) {
            return Some(Self::Widen);
        }
        if (from, to) == (&Float16, &Float64) {
            return Some(Self::WidenHalf);
        }
        let (whole, scale) = digits(from)?;
        if *to == Float64 {
            return Some(Self::ToFloat(10_f64.powi(scale)));
        }
        if to.is_integer() {
            let keeps_sign = to.is_signed_integer() || from.is_unsigned_integer();
            let is_wider = to.primitive_width() > from.primitive_width();
            return (from.is_integer() && keeps_sign && is_wider).then_some(Self::None);
        }
        let (room, finer) = digits(to).filter(|&(room, finer)| room >= whole && finer >= scale)?;
        (room + finer <= 38)
            .then(|| 10_i128.checked_pow((finer - scale).unsigned_abs()))?
            .map(Self::Scale)
    }

    /// The values of a column of `layout` whose casts are in `set`.
    pub fn undo(self, set: Set, layout: Layout) -> Set {
        if let Self::None = self {
            return set;
        }
        let (least, most) = match layout {
            Layout::Float16 => (i16::MIN.into(), i16::MAX.into()),
            Layout::Float32 => (i32::MIN.into(), i32::MAX.into()),
            Layout::Decimal128 => (i128::MIN, i128::MAX),
            _ => (i64::MIN.into(), u64::MAX.into()),
        };
        // An edge moves to the first value whose cast reaches it. If none does, it falls away.
        let edges = set.edges.iter().map(|edge| key::number(edge));
        let edges = edges.take_while(|&edge| self.apply(most) >= edge).map(|edge| {
            let mut low = least;
            let mut high = most;
            while low < high {
                let middle = low.saturating_add_unsigned(high.abs_diff(low) / 2);
                if self.apply(middle) < edge {
                    low = middle + 1;
                } else {
                    high = middle;
                }
            }
            key::of_number(low)
        });
        Set::of_edges(edges).with_null(set.has_null)
    }

    fn apply(self, number: i128) -> i128 {
        let float = match self {
            Self::None => return number,
            Self::Scale(factor) => return number.saturating_mul(factor),
            Self::ToFloat(divisor) => number as f64 / divisor,
            Self::WidenHalf => Half::from_bits(key::flip16(number as i16).cast_unsigned()).into(),
            Self::Widen => f32::from_bits(key::flip32(number as i32).cast_unsigned()).into(),
        };
        key::flip64(float.to_bits().cast_signed()).into()
    }
}

/// The most digits before the point, and the digits after it.
fn digits(data_type: &DataType) -> Option<(i32, i32)> {
    use DataType::*;
    match *data_type {
        Int8 | UInt8 => Some((3, 0)),
        Int16 | UInt16 => Some((5, 0)),
        Int32 | UInt32 => Some((10, 0)),
        Int64 => Some((19, 0)),
        UInt64 => Some((20, 0)),
        Decimal32(all, scale) | Decimal64(all, scale) | Decimal128(all, scale) => {
            Some((i32::from(all) - i32::from(scale), scale.into()))
        }
        _ => None,
    }
}
