//! One column of an outgoing batch: room for the core to write in, and the array that it becomes.
//!
//! The core writes most types in Arrow's layout. It writes halves as `f32`, decimals of 256 bits in
//! 128, and strings of fixed size or with views as strings with offsets. Those are converted after
//! the read.

use bytemuck::{cast_slice, cast_slice_mut};
use elf_nostd::allocator_api2::vec::Vec;
use elf_nostd::table::Field;
use elf_nostd::{ColumnType, Error, Output};

use super::structs::{self, MAX_BUFFERS};
use crate::arrow::abi::ArrowArray;
use crate::arrow::held::Held;
use crate::arrow::notes::{self, NoteKind, OwnedMetadata, stated_format};
use crate::arrow::types::data_type::DataType;
use crate::arrow::types::format::{Format, Storage};
use crate::arrow::types::half;
use crate::support::allocator::Callbacks;
use crate::support::failure::{Failure, Result};
use crate::support::heap::{Words, room_for, zeros};
use crate::support::hosted::HostedTable;

/// The room for the strings of a batch is four times what the batch before it took, within these
/// two bounds. Only a single longer string gets more.
const MIN_TEXT_BYTES: usize = 1 << 16;
const MAX_TEXT_BYTES: usize = 1 << 24;

/// The longest string that lies within its view.
const MAX_INLINE_BYTES: usize = 12;

/// How one column goes out.
pub(super) struct ExportColumn {
    /// Its number in the table, or `None` for the ids.
    pub number: Option<usize>,
    /// Its name in Arrow. The stream keeps the name of the ids.
    pub name: &'static str,
    /// Its format string, followed by its notes.
    pub format: &'static str,
    storage: Storage,
    has_nulls: bool,
    /// The room for strings in the next batch. It is 0 for numbers.
    text_bytes: usize,
}

/// The buffers that the core fills for one column. Those that the column does not need are empty.
pub(super) struct ColumnBuffers {
    validity: Words,
    /// Numbers, bits, or the offsets of strings.
    values: Words,
    text: Words,
}

impl ExportColumn {
    pub fn of_ids() -> Self {
        let storage = Storage::Numbers(ColumnType::U64);
        Self { number: None, name: "", format: "L", storage, has_nulls: false, text_bytes: 0 }
    }

    /// Column `number` of `table`, which `field` describes.
    pub fn of(
        table: &HostedTable,
        number: usize,
        field: Field<'static>,
        allocator: Callbacks,
    ) -> Result<Self> {
        let kind = field.column_type;
        let format = if field.format.is_empty() { plain_format(kind) } else { field.format };
        let metadata = OwnedMetadata::of(format, NoteKind::Column, allocator)?;
        let data_type = DataType::new(Format(stated_format(format).as_bytes()), metadata.view()?);
        let storage = match data_type {
            Ok(DataType { storage, .. }) if storage.suits(kind) => storage,
            _ => {
                let reason = "its format is not that of an Arrow type with such values";
                return Err(Error::Invalid { column: Some(number), reason }.into());
            }
        };
        Ok(Self {
            number: Some(number),
            name: notes::name_of(field),
            format,
            storage,
            has_nulls: table.has_nulls(number),
            text_bytes: if kind == ColumnType::Bytes { MIN_TEXT_BYTES } else { 0 },
        })
    }

    /// Makes room for a string of `bytes`. Returns false if Arrow's offsets cannot reach so far.
    pub fn grow_text(&mut self, bytes: usize) -> bool {
        self.text_bytes = self.text_bytes.max(bytes);
        matches!(self.storage, Storage::Offsets64) || bytes <= i32::MAX as usize
    }

    /// New buffers with room for `rows` rows.
    pub fn buffers(&self, rows: usize, allocator: Callbacks) -> Result<ColumnBuffers> {
        let value_bytes = match self.storage {
            Storage::Bits => rows.div_ceil(8),
            Storage::Null | Storage::ByteBools | Storage::Numbers(_) | Storage::Halves => {
                rows * self.storage.column_type().width().unwrap_or(0)
            }
            Storage::WideDecimals { width, .. } => rows * width,
            Storage::Offsets64 => (rows + 1) * size_of::<i64>(),
            Storage::FixedBytes(_) | Storage::Offsets32 | Storage::Views => {
                (rows + 1) * size_of::<i32>()
            }
        };
        Ok(ColumnBuffers {
            validity: zeros(if self.has_nulls { rows.div_ceil(8) } else { 0 }, allocator)?,
            values: zeros(value_bytes, allocator)?,
            text: zeros(self.text_bytes, allocator)?,
        })
    }

    /// The output through which the core fills `buffers`, which were made for `rows` rows.
    pub fn output<'b>(&self, buffers: &'b mut ColumnBuffers, rows: usize) -> Output<'b> {
        let ColumnBuffers { validity, values, text } = buffers;
        let Some(column) = self.number else { return Output::ids64(values) };
        let output = match self.storage {
            Storage::Bits => Output::bits(column, cast_slice_mut(values)),
            Storage::Null | Storage::ByteBools | Storage::Numbers(_) | Storage::Halves => {
                Output::numbers(column, self.storage.column_type(), cast_slice_mut(values))
            }
            Storage::WideDecimals { .. } => {
                Output::numbers(column, ColumnType::I128, cast_slice_mut(&mut values[..2 * rows]))
            }
            Storage::Offsets64 => {
                Output::offsets64(column, cast_slice_mut(values), cast_slice_mut(text))
            }
            Storage::FixedBytes(_) | Storage::Offsets32 | Storage::Views => {
                let offsets = &mut cast_slice_mut(values)[..=rows];
                Output::offsets32(column, offsets, cast_slice_mut(text))
            }
        };
        if self.has_nulls { output.with_validity(cast_slice_mut(validity)) } else { output }
    }

    /// The array of the first `rows` rows in `buffers`, which the core has filled.
    pub fn array(&mut self, buffers: ColumnBuffers, rows: usize) -> Result<Held<ArrowArray>> {
        let ColumnBuffers { validity, mut values, text } = buffers;
        let allocator = *values.allocator();
        let nulls = if self.has_nulls {
            (0..rows).filter(|&row| is_null(&validity, row)).count()
        } else {
            0
        };
        let strings = FilledStrings { storage: self.storage, offsets: &values, text: &text, rows };
        if self.storage.column_type() == ColumnType::Bytes {
            self.text_bytes =
                strings.offset(rows).saturating_mul(4).clamp(MIN_TEXT_BYTES, MAX_TEXT_BYTES);
        }
        // Consumers rely on text being UTF-8, whereas a table's strings are any bytes.
        if Format(stated_format(self.format).as_bytes()).is_text() && !strings.are_utf8() {
            return Err(Failure::invalid("its format is that of text, but a string is not UTF-8"));
        }

        let mut buffers = room_for(MAX_BUFFERS, allocator)?;
        match self.storage {
            Storage::Null if nulls < rows => {
                return Err(Failure::invalid("its format is that of nulls, but it has a value"));
            }
            Storage::Null => {}
            Storage::Bits | Storage::ByteBools | Storage::Numbers(_) => {
                buffers.extend([validity, values]);
            }
            Storage::Offsets32 | Storage::Offsets64 => buffers.extend([validity, values, text]),
            Storage::Halves => {
                narrow_to_halves(&mut values, rows)?;
                buffers.extend([validity, values]);
            }
            Storage::WideDecimals { width, .. } => {
                if width > size_of::<i128>() {
                    extend_to_256_bits(&mut values, rows);
                }
                buffers.extend([validity, values]);
            }
            Storage::FixedBytes(width) => {
                let fixed = strings.to_fixed_size(width, &validity, allocator)?;
                buffers.extend([validity, fixed]);
            }
            Storage::Views => {
                let views = strings.to_views(allocator)?;
                // The last buffer has the length of each buffer of text, and there is one of those.
                let mut text_lengths = zeros(size_of::<u64>(), allocator)?;
                text_lengths[0] = strings.offset(rows) as u64;
                buffers.extend([validity, views, text, text_lengths]);
            }
        }
        structs::array(rows, nulls, buffers, Vec::new_in(allocator))
    }
}

/// Whether `row` is null. A column without nulls has an empty `validity`.
fn is_null(validity: &[u64], row: usize) -> bool {
    validity.get(row / 64).is_some_and(|word| word >> (row % 64) & 1 == 0)
}

/// The strings that the core has written, end to end and with offsets.
struct FilledStrings<'b> {
    /// The offsets have 64 bits if this is `Offsets64`, and else 32.
    storage: Storage,
    offsets: &'b [u64],
    text: &'b [u64],
    rows: usize,
}

impl FilledStrings<'_> {
    /// Where the string of `row` starts, or with `self.rows` where the last one ends.
    fn offset(&self, row: usize) -> usize {
        match self.storage {
            Storage::Offsets64 => self.offsets[row] as usize,
            _ => cast_slice::<_, u32>(self.offsets)[row] as usize,
        }
    }

    fn get(&self, row: usize) -> &[u8] {
        &cast_slice(self.text)[self.offset(row)..self.offset(row + 1)]
    }

    fn are_utf8(&self) -> bool {
        (0..self.rows).all(|row| str::from_utf8(self.get(row)).is_ok())
    }

    /// A buffer with `width` bytes for each row, which are zeros for a null.
    fn to_fixed_size(&self, width: usize, validity: &[u64], allocator: Callbacks) -> Result<Words> {
        let valid_rows = (0..self.rows).filter(|&row| !is_null(validity, row));
        if valid_rows.clone().any(|row| self.get(row).len() != width) {
            return Err(Failure::invalid("a string has another length than its format states"));
        }
        // An empty buffer would go out as null, so even a width of 0 gets a byte.
        let mut fixed = zeros(self.rows.saturating_mul(width).max(1), allocator)?;
        for row in valid_rows {
            cast_slice_mut(&mut fixed)[row * width..][..width].copy_from_slice(self.get(row));
        }
        Ok(fixed)
    }

    /// A buffer with a view for each row. The long strings stay where they are, in buffer 0.
    fn to_views(&self, allocator: Callbacks) -> Result<Words> {
        let mut views = zeros(16 * self.rows, allocator)?;
        for (row, view) in cast_slice_mut::<_, [u8; 16]>(&mut views).iter_mut().enumerate() {
            let string = self.get(row);
            view[..4].copy_from_slice(&(string.len() as u32).to_le_bytes());
            if string.len() <= MAX_INLINE_BYTES {
                view[4..][..string.len()].copy_from_slice(string);
            } else {
                view[4..8].copy_from_slice(&string[..4]);
                view[12..].copy_from_slice(&(self.offset(row) as u32).to_le_bytes());
            }
        }
        Ok(views)
    }
}

/// The format of a column for which the host has stated none.
fn plain_format(kind: ColumnType) -> &'static str {
    match kind {
        ColumnType::U8 => "C",
        ColumnType::U16 => "S",
        ColumnType::U32 => "I",
        ColumnType::U64 => "L",
        ColumnType::U128 => notes::UNSIGNED_128,
        ColumnType::I8 => "c",
        ColumnType::I16 => "s",
        ColumnType::I32 => "i",
        ColumnType::I64 => "l",
        ColumnType::I128 => "d:38,0",
        ColumnType::F32 => "f",
        ColumnType::F64 => "g",
        ColumnType::Bool => "b",
        _ => "z",
    }
}

/// Turns the first `rows` numbers of `values` from `f32` into halves, in place.
fn narrow_to_halves(values: &mut [u64], rows: usize) -> Result<()> {
    let inexact = Failure::invalid("its format is that of float16, but a value does not fit that");
    for row in 0..rows {
        let half = half::from_f32(cast_slice(values)[row]).ok_or(inexact)?;
        cast_slice_mut(values)[row] = half;
    }
    Ok(())
}

/// Turns the first `rows` integers of `words` from two words each into four, in place.
fn extend_to_256_bits(words: &mut [u64], rows: usize) {
    // Going backwards, no integer is overwritten before it is read.
    for row in (0..rows).rev() {
        let low = words[2 * row];
        let high = words[2 * row + 1];
        let sign = (high.cast_signed() >> 63).cast_unsigned();
        words[4 * row..][..4].copy_from_slice(&[low, high, sign, sign]);
    }
}
