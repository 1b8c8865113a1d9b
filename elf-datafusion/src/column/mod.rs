//! How each Arrow type is held: [`conform`] brings arrays to a table's types, [`write`] lends them
//! to a build, and [`read`] makes them again.

pub(crate) mod conform;
pub(crate) mod key;
pub(crate) mod read;
pub(crate) mod write;

use datafusion::arrow::datatypes::{DataType, Field};
use datafusion::common::{DataFusionError, Result, plan_datafusion_err};
use elf_nostd::ColumnType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Integers, and what Arrow holds as one of up to 64 bits: dates, times, short decimals.
    Integer(ColumnType),
    /// DataFusion tells NaNs apart by sign and payload, and the index does not. So floats are held
    /// as the integers that sort alike.
    Float16,
    Float32,
    Float64,
    /// Each partition holds them in 64 bits if all of its values fit, and otherwise in 128.
    Decimal128,
    Bool,
    /// Held as booleans that are all null.
    Null,
    Bytes,
}

impl Layout {
    pub fn of(data_type: &DataType) -> Option<Self> {
        use DataType::*;
        Some(match data_type {
            Int8 => Self::Integer(ColumnType::I8),
            Int16 => Self::Integer(ColumnType::I16),
            Int32 | Date32 | Time32(_) | Decimal32(..) => Self::Integer(ColumnType::I32),
            Int64 | Date64 | Time64(_) | Timestamp(..) | Duration(_) | Decimal64(..) => {
                Self::Integer(ColumnType::I64)
            }
            UInt8 => Self::Integer(ColumnType::U8),
            UInt16 => Self::Integer(ColumnType::U16),
            UInt32 => Self::Integer(ColumnType::U32),
            UInt64 => Self::Integer(ColumnType::U64),
            Null => Self::Null,
            Float16 => Self::Float16,
            Float32 => Self::Float32,
            Float64 => Self::Float64,
            Decimal128(..) => Self::Decimal128,
            Boolean => Self::Bool,
            Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Self::Bytes,
            FixedSizeBinary(1..) => Self::Bytes,
            _ => return None,
        })
    }

    pub fn of_field(field: &Field) -> Result<Self> {
        Self::of(field.data_type())
            .ok_or_else(|| refusal(field, &format!("its type is {}", field.data_type())))
    }
}

fn refusal(field: &Field, cause: &str) -> DataFusionError {
    let name = field.name();
    let quoted = name.replace('"', "\"\"");
    plan_datafusion_err!(
        "an Elf cannot hold the column {name:?}: {cause}. Cast it, or leave it out with \
         `SELECT * EXCEPT (\"{quoted}\")` or `DataFrame::drop_columns`"
    )
}
