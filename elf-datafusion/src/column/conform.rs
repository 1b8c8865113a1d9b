//! Which columns a table holds as what, and which it takes in their place.
//!
//! Arrow has several spellings of most types. A column may change its spelling on the way in, but
//! never its meaning: its values, their order, their unit, zone and scale, and its extension type.

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{DECIMAL128_MAX_PRECISION, DataType, Field};
use datafusion::common::{Result, exec_datafusion_err, plan_err};

use super::{Layout, refusal};

/// The column that a table makes of `field`.
pub(crate) fn held(field: &Field) -> Result<Field> {
    let mut field = decoded(field)?;
    if let DataType::Decimal256(digits @ ..=DECIMAL128_MAX_PRECISION, scale) = *field.data_type() {
        field.set_data_type(DataType::Decimal128(digits, scale));
    }
    // Arrow lets a column of type null claim to have no nulls, and the optimiser would believe it.
    if Layout::of_field(&field)? == Layout::Null {
        field.set_nullable(true);
    }
    Ok(field)
}

/// `field` without dictionaries and run ends.
fn decoded(field: &Field) -> Result<Field> {
    if field.dict_is_ordered() == Some(true) {
        return Err(refusal(field, "its dictionary gives the values an order of its own"));
    }
    let mut metadata = field.metadata().clone();
    let values = match field.data_type() {
        DataType::Dictionary(_, values) => Field::new(field.name(), *values.clone(), true),
        DataType::RunEndEncoded(_, values) => {
            metadata = values.metadata().clone().into_iter().chain(metadata).collect();
            Field::clone(values).with_name(field.name()).with_nullable(true)
        }
        _ => return Ok(field.clone()),
    };
    decoded(&values.with_metadata(metadata))
}

/// Checks that values of `given` mean the same in the table's `column`.
pub(crate) fn check(given: &Field, column: &Field) -> Result<()> {
    let given = decoded(given)?;
    // Plain values may go into a column of an extension type, since SQL has no other literals.
    let keeps_extension = extension(&given).is_none_or(|own| Some(own) == extension(column));
    if keeps_extension && keeps_meaning(given.data_type(), column.data_type()) {
        return Ok(());
    }
    plan_err!(
        "the column {:?} has the type {}, and does not take {}; cast the values",
        column.name(),
        describe(column),
        describe(&given)
    )
}

/// The name and the parameters of an extension type.
fn extension(field: &Field) -> Option<(&str, &str)> {
    Some((field.extension_type_name()?, field.extension_type_metadata().unwrap_or_default()))
}

fn describe(field: &Field) -> String {
    match extension(field) {
        Some((name, parameters)) => format!("{name}{parameters} on {}", field.data_type()),
        None => field.data_type().to_string(),
    }
}

/// Whether a strict cast gives each value exactly, or else fails.
fn keeps_meaning(from: &DataType, to: &DataType) -> bool {
    use DataType::*;
    let is_utc = |zone: &str| matches!(zone, "UTC" | "Etc/UTC" | "+00:00" | "+0000" | "+00");
    let is_binary =
        |kind: &DataType| matches!(kind, Binary | LargeBinary | BinaryView | FixedSizeBinary(_));
    let scale = |kind: &DataType| match *kind {
        Decimal32(_, scale) | Decimal64(_, scale) => Some(scale),
        Decimal128(_, scale) | Decimal256(_, scale) => Some(scale),
        _ => None,
    };
    match (from, to) {
        _ if from == to => true,
        (Null, _) | (Float16, Float32 | Float64) | (Float32, Float64) | (Date32, Date64) => true,
        (Timestamp(unit, Some(zone)), Timestamp(to_unit, Some(to_zone))) => {
            unit == to_unit && is_utc(zone) && is_utc(to_zone)
        }
        _ if from.is_integer() => to.is_integer(),
        _ if from.is_string() => to.is_string(),
        _ if is_binary(from) => is_binary(to),
        _ => scale(from).zip(scale(to)).is_some_and(|(from, to)| from <= to),
    }
}

/// The values of `array`, which is of the field `given`, in the type of the table's `column`.
pub(crate) fn convert(array: &ArrayRef, given: &Field, column: &Field) -> Result<ArrayRef> {
    check(given, column)?;
    let mut array = ArrayRef::clone(array);
    let strict = CastOptions { safe: false, ..CastOptions::default() };
    while array.data_type() != column.data_type() {
        let next = match (array.data_type(), column.data_type()) {
            // Decoding comes first, so that a value that no row has cannot fail the cast.
            (DataType::Dictionary(_, values), _) => values,
            (DataType::RunEndEncoded(_, values), _) => values.data_type(),
            // Arrow casts neither of these to the other directly.
            (DataType::BinaryView | DataType::FixedSizeBinary(_), DataType::FixedSizeBinary(_)) => {
                &DataType::LargeBinary
            }
            (_, held) => held,
        };
        array = cast_with_options(&array, next, &strict).map_err(|error| {
            exec_datafusion_err!("the column {:?} cannot take a value: {error}", column.name())
        })?;
    }
    Ok(array)
}
