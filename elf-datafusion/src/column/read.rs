//! Buffers that a read fills, and the Arrow arrays that they become.

use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayData, ArrayRef, BinaryArray, NullArray, StringArray, make_array,
};
use datafusion::arrow::buffer::{BooleanBuffer, Buffer, MutableBuffer, NullBuffer, OffsetBuffer};
use datafusion::arrow::compute::{CastOptions, cast_with_options};
use datafusion::arrow::datatypes::{ArrowNativeType, DataType, Field};
use datafusion::common::{Result, exec_err};
use elf_nostd::{ColumnType, Output, Table};

use super::{Layout, key};

/// A batch of long strings ends early, rather than take more than this for a column.
const MAX_STRING_BYTES: usize = 1 << 26;

/// Receives one column, batch after batch. Each array is copied out at its true length, while the
/// buffers are in the cache, so a few rows never hold the memory of a whole batch.
pub(crate) struct Receiver {
    column: usize,
    layout: Layout,
    /// What this partition holds the values as.
    kind: ColumnType,
    data_type: DataType,
    values: MutableBuffer,
    offsets: Vec<i32>,
    validity: Option<Vec<u8>>,
}

impl Receiver {
    pub fn new(table: &Table<'_>, column: usize, field: &Field, rows: usize) -> Result<Self> {
        let layout = Layout::of_field(field)?;
        let Some(kind) = table.fields().nth(column).map(|held| held.column_type) else {
            return exec_err!("a partition lacks the column {:?}", field.name());
        };
        let bytes = match layout {
            Layout::Bool | Layout::Null => rows.div_ceil(8),
            _ => rows * kind.width().unwrap_or(8),
        };
        Ok(Self {
            column,
            layout,
            kind,
            data_type: field.data_type().clone(),
            values: MutableBuffer::from_len_zeroed(bytes),
            offsets: vec![0; if layout == Layout::Bytes { rows + 1 } else { 0 }],
            validity: table.has_nulls(column).then(|| vec![0; rows.div_ceil(8)]),
        })
    }

    pub fn output(&mut self) -> Output<'_> {
        let output = match self.layout {
            Layout::Bool | Layout::Null => Output::bits(self.column, &mut self.values),
            Layout::Bytes => Output::offsets32(self.column, &mut self.offsets, &mut self.values),
            _ => Output::numbers(self.column, self.kind, &mut self.values),
        };
        match &mut self.validity {
            Some(bitmap) => output.with_validity(bitmap),
            None => output,
        }
    }

    /// Makes room for a string of `bytes` in `column`. Returns whether this one lacked it.
    pub fn grow(&mut self, column: usize, bytes: usize) -> bool {
        let lacks = column == self.column && (self.values.len()..1 << 31).contains(&bytes);
        if lacks {
            self.values.resize(bytes + 1, 0);
        }
        lacks
    }

    /// The first `rows` rows, of which there is at least one.
    pub fn array(&mut self, rows: usize) -> Result<ArrayRef> {
        let bits = |bitmap: &[u8]| Buffer::from(&bitmap[..rows.div_ceil(8)]);
        let nulls =
            self.validity.as_deref().map(|bitmap| BooleanBuffer::new(bits(bitmap), 0, rows));
        let nulls = nulls.map(NullBuffer::new);
        let values = match self.layout {
            Layout::Decimal128 if self.kind == ColumnType::I64 => {
                self.map(rows, |number: i64| i128::from(number))
            }
            Layout::Integer(_) | Layout::Decimal128 => {
                Buffer::from(&self.values[..rows * self.kind.width().unwrap_or(0)])
            }
            Layout::Null => return Ok(Arc::new(NullArray::new(rows))),
            Layout::Float16 => self.map(rows, key::flip16),
            Layout::Float32 => self.map(rows, key::flip32),
            Layout::Float64 => self.map(rows, key::flip64),
            Layout::Bool => bits(&self.values),
            Layout::Bytes => return self.strings(rows, nulls),
        };
        let data = ArrayData::builder(self.data_type.clone()).len(rows).add_buffer(values);
        Ok(make_array(data.nulls(nulls).build()?))
    }

    fn map<T: ArrowNativeType, U: ArrowNativeType>(
        &self,
        rows: usize,
        f: impl Fn(T) -> U,
    ) -> Buffer {
        Buffer::from_vec(self.values.typed_data()[..rows].iter().map(|&value| f(value)).collect())
    }

    fn strings(&mut self, rows: usize, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        let used = self.offsets[rows] as usize;
        let bytes = Buffer::from(&self.values[..used]);
        let offsets = OffsetBuffer::new(self.offsets[..=rows].to_vec().into());
        let strings: ArrayRef = match self.data_type.is_string() {
            true => Arc::new(StringArray::try_new(offsets, bytes, nulls)?),
            false => Arc::new(BinaryArray::try_new(offsets, bytes, nulls)?),
        };
        let wanted = (used.div_ceil(rows) * self.offsets.len()).min(MAX_STRING_BYTES);
        if wanted > self.values.len() {
            self.values.resize(wanted + wanted / 4, 0);
        }
        let strict = CastOptions { safe: false, ..CastOptions::default() };
        Ok(cast_with_options(&strings, &self.data_type, &strict)?)
    }
}
