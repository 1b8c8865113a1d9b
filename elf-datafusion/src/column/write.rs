//! Arrow arrays as the columns of a build.

use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayData, ArrayRef, AsArray, BooleanArray, Decimal128Array,
};
use datafusion::arrow::compute::{cast, concat, max, min};
use datafusion::arrow::datatypes::{
    DataType, Decimal128Type, Field, Float16Type, Float32Type, Float64Type, Int16Type, Int32Type,
    Int64Type,
};
use datafusion::common::Result;
use elf_nostd::{Column, ColumnType};

use super::{Layout, key, refusal};

/// All values of one column of a partition, as the index holds them.
pub(crate) struct Gathered {
    kind: ColumnType,
    data: ArrayData,
}

impl Gathered {
    /// Joins `arrays`, of which there is at least one.
    pub fn new(field: &Field, arrays: Vec<ArrayRef>) -> Result<Self> {
        let layout = Layout::of_field(field)?;
        let kind = match layout {
            Layout::Integer(kind) => kind,
            Layout::Float16 => ColumnType::I16,
            Layout::Float32 => ColumnType::I32,
            Layout::Float64 => ColumnType::I64,
            Layout::Decimal128 if arrays.iter().all(fits_64_bits) => ColumnType::I64,
            Layout::Decimal128 => ColumnType::I128,
            Layout::Bool | Layout::Null => ColumnType::Bool,
            Layout::Bytes => ColumnType::Bytes,
        };
        let arrays = arrays.into_iter().map(|array| convert(field, layout, kind, array));
        let arrays = arrays.collect::<Result<Vec<_>>>()?;
        let joined = concat(&arrays.iter().map(AsRef::as_ref).collect::<Vec<_>>())?;
        Ok(Self { kind, data: joined.into_data() })
    }

    pub fn column(&self) -> Column<'_> {
        let Self { kind, ref data } = *self;
        let buffers = data.buffers();
        let rows = data.len();
        let column = match (kind, kind.width()) {
            (ColumnType::Bool, _) => Column::bits(&buffers[0], data.offset(), rows),
            (_, Some(width)) => {
                Column::strided(kind, &buffers[0][data.offset() * width..], width, rows)
            }
            (_, None) => Column::offsets64(&data.buffer(0)[..=rows], &buffers[1]),
        };
        data.nulls().map_or(column, |nulls| column.with_validity(nulls.validity(), nulls.offset()))
    }

    pub fn has_nulls(&self) -> bool {
        self.data.null_count() > 0
    }

    /// The lowest and the highest number of 128 bits.
    pub fn long_extremes(&self) -> Option<(i128, i128)> {
        let numbers = Decimal128Array::from(self.data.clone());
        min(&numbers).zip(max(&numbers))
    }

    /// The lowest and the highest string.
    pub fn string_extremes(&self) -> Option<(&[u8], &[u8])> {
        let (offsets, bytes) = (self.data.buffer::<i64>(0), &self.data.buffers()[1]);
        let rows = (0..self.data.len()).filter(|&row| self.data.is_valid(row));
        let strings = rows.map(|row| &bytes[offsets[row] as usize..offsets[row + 1] as usize]);
        strings.clone().min().zip(strings.max())
    }
}

fn fits_64_bits(decimals: &ArrayRef) -> bool {
    decimals.as_primitive::<Decimal128Type>().iter().flatten().all(|one| i64::try_from(one).is_ok())
}

fn convert(field: &Field, layout: Layout, kind: ColumnType, array: ArrayRef) -> Result<ArrayRef> {
    Ok(match layout {
        Layout::Integer(_) | Layout::Bool => array,
        Layout::Null => Arc::new(BooleanArray::new_null(array.len())),
        Layout::Float16 => Arc::new(
            (array.as_primitive::<Float16Type>())
                .unary::<_, Int16Type>(|float| key::flip16(float.to_bits().cast_signed())),
        ),
        Layout::Float32 => Arc::new(
            (array.as_primitive::<Float32Type>())
                .unary::<_, Int32Type>(|float| key::flip32(float.to_bits().cast_signed())),
        ),
        Layout::Float64 => Arc::new(
            (array.as_primitive::<Float64Type>())
                .unary::<_, Int64Type>(|float| key::flip64(float.to_bits().cast_signed())),
        ),
        Layout::Decimal128 if kind == ColumnType::I128 => array,
        Layout::Decimal128 => Arc::new(
            array.as_primitive::<Decimal128Type>().unary::<_, Int64Type>(|number| number as i64),
        ),
        Layout::Bytes => {
            let strings = cast(&array, &DataType::LargeBinary)?;
            if strings.as_binary::<i64>().offsets().lengths().any(|len| len > i32::MAX as usize) {
                return Err(refusal(field, "a value has 2 GiB or more"));
            }
            strings
        }
    })
}
