//! Appending many batches as one: all or nothing, and in few segments however small they are.

use core::fmt;
use core::ops::Range;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::Table;
use super::change::MAX_IDS;
use crate::data::{CHUNK, int128, key};
use crate::index::fallible::{filled, reserve};
use crate::{Column, ColumnType, Error, MAX_COLUMNS, bits};

/// Batches are gathered until they take this many bytes, and then become a segment.
const GATHERED_BYTES: usize = 1 << 27;

/// Rows on their way into a table, from [`Table::batches`]. It borrows nothing of the table, so one
/// thread can fill it while others search and change that.
///
/// ```
/// use elf_nostd::{Column, Table};
///
/// let mut table = Table::new(&[Column::new::<u8>(&[])])?;
/// let mut batches = table.batches()?;
/// for value in 0..100_u8 {
///     batches.push(&[Column::new(&[value])])?;
/// }
/// assert_eq!(table.append_batches(batches)?, 0..100);
/// assert_eq!(table.segments(), 1);
/// # Ok::<(), elf_nostd::Error>(())
/// ```
pub struct Batches<'a, A: Allocator + Clone = Global> {
    /// The rows that are in segments already, with ids from 0.
    built: Table<'a, A>,
    /// Later rows. What a column holds past `rows` is left from a failure, and means nothing.
    gathered: Vec<Gathered<A>, A>,
    rows: usize,
}

struct Gathered<A: Allocator> {
    kind: ColumnType,
    /// Numbers, or the bytes of strings.
    values: Vec<u8, A>,
    offsets: Vec<i64, A>,
    validity: Vec<u8, A>,
    has_nulls: bool,
}

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Room for rows that arrive in batches, for [`append_batches`](Self::append_batches). It holds
    /// plain copies of up to 128 MiB and one batch, and builds segments from those.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn batches(&self) -> Result<Batches<'a, A>, Error> {
        let (builder, allocator) = (self.builder.clone(), &self.builder.allocator);
        let built = Self { builder, segments: self.copy_of(&[])?, next_id: 0, log: None, ..*self };
        let mut gathered = Vec::new_in(allocator.clone());
        reserve(&mut gathered, self.fields().len())?;
        for field in self.fields() {
            gathered.push(Gathered {
                kind: field.column_type,
                values: Vec::new_in(allocator.clone()),
                offsets: filled((field.column_type == ColumnType::Bytes).into(), 0, allocator)?,
                validity: Vec::new_in(allocator.clone()),
                has_nulls: false,
            });
        }
        Ok(Batches { built, gathered, rows: 0 })
    }

    /// Like [`append`](Self::append), for all rows of `batches`.
    ///
    /// # Errors
    /// If the table was tuned or its columns were renamed since it gave `batches`, or if memory
    /// runs out. No row is then added.
    pub fn append_batches(&mut self, mut batches: Batches<'a, A>) -> Result<Range<u64>, Error> {
        let made_for = &batches.built.builder;
        if !self.builder.schema.is(&made_for.schema) || !self.builder.is_tuned_like(made_for) {
            return Err(Error::invalid("the batches are for other columns or another tuning"));
        }
        batches.build()?;
        let Table { mut segments, next_id: rows, .. } = batches.built;
        Error::limit("row ids", self.next_id + rows, MAX_IDS)?;
        for segment in &mut segments {
            segment.ids = self.next_id + segment.ids.start..self.next_id + segment.ids.end;
        }
        self.add(segments, rows)
    }
}

impl<A: Allocator + Clone> Batches<'_, A> {
    /// Copies the rows of `columns`, which have the table's types.
    ///
    /// # Errors
    /// As for [`Table::append`]. The earlier batches are kept.
    pub fn push(&mut self, columns: &[Column<'_>]) -> Result<(), Error> {
        self.built.builder.schema.check(columns)?;
        columns.iter().enumerate().try_for_each(|(number, column)| column.check(number))?;
        // A dictionary of long strings can take far more room as a plain copy than as it is.
        if columns.iter().map(string_bytes).fold(0, usize::saturating_add) > GATHERED_BYTES {
            self.build()?;
            return self.built.append(columns).map(drop);
        }
        if self.gathered.iter().map(Gathered::bytes).sum::<usize>() >= GATHERED_BYTES {
            self.build()?;
        }
        for (number, (gathered, column)) in self.gathered.iter_mut().zip(columns).enumerate() {
            gathered.truncate(self.rows);
            gathered.add(&column.as_type(gathered.kind), number, self.rows)?;
        }
        self.rows += columns[0].rows();
        Ok(())
    }

    /// As [`Table::describe`].
    pub fn describe(&self, error: Error) -> impl fmt::Display {
        self.built.describe(error)
    }

    fn build(&mut self) -> Result<(), Error> {
        let columns: ArrayVec<_, MAX_COLUMNS> =
            self.gathered.iter().map(|gathered| gathered.column(self.rows)).collect();
        self.built.append(&{ columns })?;
        self.rows = 0;
        self.gathered.iter_mut().for_each(|gathered| gathered.truncate(0));
        Ok(())
    }
}

/// The bytes of the strings of all rows of `column`.
fn string_bytes(column: &Column<'_>) -> usize {
    let rows = if column.column_type() == ColumnType::Bytes { column.rows() } else { 0 };
    let lengths = (0..rows).filter_map(|row| column.string(row)).map(<[u8]>::len);
    lengths.fold(0, usize::saturating_add)
}

impl<A: Allocator> Gathered<A> {
    fn bytes(&self) -> usize {
        self.values.len() + size_of_val(&self.offsets[..])
    }

    fn truncate(&mut self, rows: usize) {
        self.offsets.truncate(rows + 1);
        self.values.truncate(
            self.kind.width().map_or_else(|| self.offsets[rows] as usize, |width| rows * width),
        );
    }

    /// Puts `column`, which is the table's column `number`, after the `before` rows that this has.
    fn add(&mut self, column: &Column<'_>, number: usize, before: usize) -> Result<(), Error> {
        let (rows, mut keys) = (column.rows(), [0; CHUNK]);
        let bitmap = before.saturating_add(rows).div_ceil(8);
        reserve(&mut self.validity, rows.div_ceil(8))?;
        self.validity.resize(bitmap, 0);
        for start in (0..rows).step_by(CHUNK) {
            let keys = &mut keys[..CHUNK.min(rows - start)];
            let nulls = match self.kind.width() {
                Some(16) => self.add_int128s(column, start..start + keys.len())?,
                Some(width) => {
                    let nulls = column.exact_keys(start, keys);
                    reserve(&mut self.values, width * keys.len() + 8)?;
                    for &exact in &*keys {
                        let end = self.values.len() + width;
                        self.values
                            .extend_from_slice(&key::to_bits(self.kind, exact).to_le_bytes());
                        self.values.truncate(end);
                    }
                    nulls
                }
                None => self.add_strings(column, start..start + keys.len())?,
            };
            // A row that is out of bounds has read as a null.
            bits::ones(nulls).try_for_each(|i| column.value(number, start + i).map(drop))?;
            self.has_nulls |= nulls != 0;
            for (i, row) in (before + start..).take(keys.len()).enumerate() {
                let byte = &mut self.validity[row / 8];
                *byte = *byte & !(1 << (row % 8)) | u8::from(nulls >> i & 1 == 0) << (row % 8);
            }
        }
        Ok(())
    }

    /// Returns one bit for each of `rows`, which is set if it has no integer.
    fn add_int128s(&mut self, column: &Column<'_>, rows: Range<usize>) -> Result<u64, Error> {
        let mut nulls = 0;
        reserve(&mut self.values, 16 * rows.len())?;
        for (i, key) in rows.map(|row| column.key128(row)).enumerate() {
            nulls |= u64::from(key.is_none()) << i;
            let bits = int128::to_bits(self.kind, key.unwrap_or(0));
            self.values.extend_from_slice(&bits.to_le_bytes());
        }
        Ok(nulls)
    }

    /// Returns one bit for each of `rows`, which is set if it has no string.
    fn add_strings(&mut self, column: &Column<'_>, rows: Range<usize>) -> Result<u64, Error> {
        let mut nulls = 0;
        reserve(&mut self.offsets, rows.len())?;
        for (i, string) in rows.map(|row| column.string(row)).enumerate() {
            nulls |= u64::from(string.is_none()) << i;
            reserve(&mut self.values, string.unwrap_or_default().len())?;
            self.values.extend_from_slice(string.unwrap_or_default());
            self.offsets.push(self.values.len() as i64);
        }
        Ok(nulls)
    }

    fn column(&self, rows: usize) -> Column<'_> {
        let column = match self.kind.width() {
            Some(width) => Column::strided(self.kind, &self.values, width, rows),
            None => Column::offsets64(&self.offsets[..=rows], &self.values),
        };
        if self.has_nulls { column.with_validity(&self.validity, 0) } else { column }
    }
}

impl<A: Allocator + Clone> fmt::Debug for Batches<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.built.rows() + self.rows as u64;
        f.debug_struct("Batches").field("rows", &rows).finish_non_exhaustive()
    }
}
