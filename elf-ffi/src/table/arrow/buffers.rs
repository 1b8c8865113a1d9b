//! One column of an outgoing batch: room for the core to write in, and the array that it becomes.

use bytemuck::{cast_slice, cast_slice_mut};
use elf_nostd::table::Field;
use elf_nostd::{ColumnType, Error, Output};

use super::notes::{self, Kind, OwnedMetadata};
use super::owned::{self, Held, Words, zeros};
use crate::arrow::{ArrowArray, DataType, Format, Storage, half};
use crate::support::allocator::Callbacks;
use crate::support::failure::{Failure, Result};
use crate::table::handle::room_for;
use crate::table::schema::stated_format;

/// The room for a column's strings grows up to this while batches fill it.
const USUAL_TEXT: usize = 1 << 24;

/// The longest string that lies within its view.
const INLINE: usize = 12;

/// How one column goes out.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// `None` for the ids.
    pub column: Option<usize>,
    pub name: &'static str,
    /// With its notes.
    pub format: &'static str,
    storage: Storage,
    has_nulls: bool,
    /// The room for strings.
    text_bytes: usize,
}

/// The buffers of one column, of which those that it does not need are empty.
pub(super) struct Buffers {
    validity: Words,
    /// Numbers, bits, or the offsets of strings.
    values: Words,
    text: Words,
}

impl Layout {
    pub fn of_ids(name: &'static str) -> Self {
        let storage = Storage::Numbers(ColumnType::U64);
        Self { column: None, name, format: "L", storage, has_nulls: false, text_bytes: 0 }
    }

    pub fn of(
        column: usize,
        field: Field<'static>,
        has_nulls: bool,
        allocator: Callbacks,
    ) -> Result<Self> {
        let kind = field.column_type;
        let format = if field.format.is_empty() { plain_format(kind) } else { field.format };
        let metadata = OwnedMetadata::of(format, Kind::Column, allocator)?;
        let data_type = DataType::new(Format(stated_format(format).as_bytes()), metadata.view()?);
        let storage = data_type.ok().map(|own| own.storage).filter(|storage| storage.suits(kind));
        let reason = "its format is not that of an Arrow type with such values";
        Ok(Self {
            column: Some(column),
            name: notes::name_of(field),
            format,
            storage: storage.ok_or(Error::Invalid { column: Some(column), reason })?,
            has_nulls,
            text_bytes: if kind == ColumnType::Bytes { 1 << 16 } else { 0 },
        })
    }

    /// Makes room for a string of `bytes`. Returns false if Arrow's offsets cannot reach so far.
    pub fn fit(&mut self, bytes: usize) -> bool {
        self.text_bytes = self.text_bytes.max(bytes);
        matches!(self.storage, Storage::Offsets64) || bytes <= i32::MAX as usize
    }

    pub fn buffers(&self, rows: usize, allocator: Callbacks) -> Result<Buffers> {
        let bytes = match self.storage {
            Storage::Bits => rows.div_ceil(8),
            Storage::Null | Storage::ByteBools | Storage::Numbers(_) | Storage::Halves => {
                rows * self.storage.column_type().width().unwrap_or(0)
            }
            Storage::WideDecimals { width, .. } => rows * width,
            Storage::Offsets64 => (rows + 1) * 8,
            Storage::FixedBytes(_) | Storage::Offsets32 | Storage::Views => (rows + 1) * 4,
        };
        Ok(Buffers {
            validity: zeros(if self.has_nulls { rows.div_ceil(8) } else { 0 }, allocator)?,
            values: zeros(bytes, allocator)?,
            text: zeros(self.text_bytes, allocator)?,
        })
    }

    /// `buffers`, which are for `rows` rows, as the core fills them.
    pub fn output<'b>(&self, buffers: &'b mut Buffers, rows: usize) -> Output<'b> {
        let Buffers { validity, values, text } = buffers;
        let Some(column) = self.column else { return Output::ids64(values) };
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
            _ => Output::offsets32(
                column,
                &mut cast_slice_mut(values)[..=rows],
                cast_slice_mut(text),
            ),
        };
        if self.has_nulls { output.with_validity(cast_slice_mut(validity)) } else { output }
    }

    /// The array of the first `rows` rows in `buffers`.
    pub fn array(&mut self, buffers: Buffers, rows: usize) -> Result<Held<ArrowArray>> {
        let (Buffers { validity, mut values, text }, storage) = (buffers, self.storage);
        let allocator = *values.allocator();
        let is_null =
            |row: usize| validity.get(row / 64).is_some_and(|word| word >> (row % 64) & 1 == 0);
        let nulls = if self.has_nulls { (0..rows).filter(|&row| is_null(row)).count() } else { 0 };
        let offset = |row: usize| match storage {
            Storage::Offsets64 => values[row] as usize,
            _ => cast_slice::<_, u32>(&values)[row] as usize,
        };
        let string = |row: usize| &cast_slice::<_, u8>(&text)[offset(row)..offset(row + 1)];
        if self.text_bytes > 0 {
            self.text_bytes = (4 * offset(rows).min(USUAL_TEXT / 4)).max(1 << 16);
        }
        // Consumers rely on it, and a table's strings are any bytes.
        if Format(stated_format(self.format).as_bytes()).is_text()
            && (0..rows).any(|row| str::from_utf8(string(row)).is_err())
        {
            return Err(Failure::invalid("its format is that of text, but a string is not UTF-8"));
        }
        let rest = match storage {
            Storage::Null if nulls < rows => {
                return Err(Failure::invalid("its format is that of nulls, but it has a value"));
            }
            Storage::Null => {
                return owned::array(rows, rows, room_for(0, allocator)?, room_for(0, allocator)?);
            }
            Storage::Bits | Storage::ByteBools | Storage::Numbers(_) => [Some(values), None, None],
            Storage::Offsets32 | Storage::Offsets64 => [Some(values), Some(text), None],
            Storage::Halves => {
                narrow_to_halves(&mut values, rows)?;
                [Some(values), None, None]
            }
            Storage::WideDecimals { width, .. } => {
                if width > size_of::<i128>() {
                    extend_to_256_bits(&mut values, rows);
                }
                [Some(values), None, None]
            }
            Storage::FixedBytes(width) => {
                if (0..rows).any(|row| !is_null(row) && string(row).len() != width) {
                    return Err(Failure::invalid(
                        "a string has another length than its format states",
                    ));
                }
                let mut fields = zeros(rows.saturating_mul(width).max(1), allocator)?;
                for row in (0..rows).filter(|&row| !is_null(row)) {
                    cast_slice_mut(&mut fields)[row * width..][..width]
                        .copy_from_slice(string(row));
                }
                [Some(fields), None, None]
            }
            Storage::Views => {
                let (mut views, mut sizes) = (zeros(16 * rows, allocator)?, zeros(8, allocator)?);
                for (row, slot) in cast_slice_mut(&mut views).iter_mut().enumerate() {
                    *slot = view(string(row), offset(row));
                }
                sizes[0] = offset(rows) as u64;
                [Some(views), Some(text), Some(sizes)]
            }
        };
        let mut all = room_for(4, allocator)?;
        all.extend([validity].into_iter().chain(rest.into_iter().flatten()));
        owned::array(rows, nulls, all, room_for(0, allocator)?)
    }
}

/// The view of a `string` that lies at `offset` in the first buffer of text.
fn view(string: &[u8], offset: usize) -> [u8; 16] {
    let (mut view, kept) = ([0; 16], if string.len() <= INLINE { string.len() } else { 4 });
    view[..4].copy_from_slice(&(string.len() as u32).to_le_bytes());
    view[4..][..kept].copy_from_slice(&string[..kept]);
    if string.len() > INLINE {
        view[12..].copy_from_slice(&(offset as u32).to_le_bytes());
    }
    view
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
    for row in (0..rows).rev() {
        let low = words[2 * row];
        let high = words[2 * row + 1];
        let sign = (high.cast_signed() >> 63).cast_unsigned();
        words[4 * row..][..4].copy_from_slice(&[low, high, sign, sign]);
    }
}
