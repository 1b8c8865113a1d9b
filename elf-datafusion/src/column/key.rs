//! Values of any type as bytes that sort as DataFusion sorts the values.

use datafusion::arrow::array::{AsArray, Int64Array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::common::ScalarValue;
use elf_nostd::Value;

use super::Layout;

/// A string is its own key. The empty key is the lowest of all.
pub(crate) type Key = Vec<u8>;

pub(crate) fn of_number(number: i128) -> Key {
    (number ^ i128::MIN).to_be_bytes().into()
}

pub(crate) fn number(key: &[u8]) -> i128 {
    key.try_into().map_or(i128::MIN, |bytes| i128::from_be_bytes(bytes) ^ i128::MIN)
}

/// From the bits of a float to an integer in IEEE 754's total order, and back.
pub(crate) fn flip16(bits: i16) -> i16 {
    bits ^ (bits >> 15 & i16::MAX)
}

pub(crate) fn flip32(bits: i32) -> i32 {
    bits ^ (bits >> 31 & i32::MAX)
}

pub(crate) fn flip64(bits: i64) -> i64 {
    bits ^ (bits >> 63 & i64::MAX)
}

/// `None` for a null.
pub(crate) fn of_scalar(value: &ScalarValue) -> Option<Key> {
    use ScalarValue::*;
    Some(of_number(match value {
        Utf8(text) | LargeUtf8(text) | Utf8View(text) => return text.clone().map(Key::from),
        Binary(bytes) | LargeBinary(bytes) | BinaryView(bytes) | FixedSizeBinary(_, bytes) => {
            return bytes.clone();
        }
        Float16(float) => flip16((*float)?.to_bits().cast_signed()).into(),
        Float32(float) => flip32((*float)?.to_bits().cast_signed()).into(),
        Float64(float) => flip64((*float)?.to_bits().cast_signed()).into(),
        Decimal32(number, ..) => (*number)?.into(),
        Decimal64(number, ..) => (*number)?.into(),
        Decimal128(number, ..) => (*number)?,
        UInt64(number) => (*number)?.into(),
        _ => {
            let array = cast(&value.to_array().ok()?, &DataType::Int64).ok()?;
            array.as_primitive::<Int64Type>().iter().next()??.into()
        }
    }))
}

/// The value of `number`, for those types that the optimiser reasons about as numbers.
pub(crate) fn scalar(number: i128, data_type: &DataType) -> Option<ScalarValue> {
    match *data_type {
        DataType::Decimal128(digits, scale) => {
            Some(ScalarValue::Decimal128(Some(number), digits, scale))
        }
        _ if data_type.is_integer() || data_type.is_temporal() => {
            let array = cast(&Int64Array::from(vec![i64::try_from(number).ok()?]), data_type);
            ScalarValue::try_from_array(&array.ok()?, 0).ok()
        }
        _ => None,
    }
}

/// The lowest key above `key`, if there is one.
pub(crate) fn next(key: &[u8], layout: Layout) -> Option<Key> {
    match layout {
        Layout::Bytes => Some([key, &[0]].concat()),
        _ => number(key).checked_add(1).map(of_number),
    }
}

/// The lowest key above all that start with `prefix`, if there is one.
pub(crate) fn after_prefix(prefix: &[u8]) -> Option<Key> {
    let last = prefix.iter().rposition(|&byte| byte < u8::MAX)?;
    Some([&prefix[..last], &[prefix[last] + 1]].concat())
}

/// What a predicate on the index compares with.
pub(crate) fn value(key: &[u8], layout: Layout) -> Value<'_> {
    if layout == Layout::Bytes {
        return Value::Bytes(key);
    }
    let number = number(key);
    i64::try_from(number).map_or(Value::Int128(number), Value::Int)
}
