//! Writing groups to the caller's buffers, in Arrow's layout.

use core::ops::Range;

use allocator_api2::alloc::Allocator;

use super::values::{NULL, ValueColumn};
use super::{Groups, Totals};
use crate::data::Data;
use crate::search::reader::least_room;
use crate::{ColumnType, Error, Output, Sum, Value};

/// One column of the groups.
enum Source<'g, A: Allocator> {
    Values(&'g ValueColumn<A>),
    Counts(&'g [u64]),
    /// The number of a measure, and the type of its sums.
    Sums(usize, ColumnType),
}

impl<A: Allocator + Clone> Groups<A> {
    /// The type of a column for [`read`](Self::read), if there are that many. The columns are the
    /// keys, then the count of rows, and then the measures.
    ///
    /// Counts are `U64`, and sums `I128` or `F64`. Keys and extremes have the type of their column,
    /// but that the bins of floats have `F64`.
    pub fn column_type(&self, column: usize) -> Option<ColumnType> {
        self.source(column).ok().map(|source| source.kind())
    }

    /// Writes the groups from number `first` on to `outputs`, as many as fit, and returns how many.
    /// That is 0 only past the last group. The outputs name the [columns](Self::column_type) of the
    /// groups, not those of the table.
    ///
    /// Counts and sums of integers can also be read as `I64`.
    ///
    /// # Errors
    /// As for [`Rows::read`](crate::table::Rows::read), and for a sum that its output cannot hold.
    pub fn read(&self, first: usize, outputs: &mut [Output<'_>]) -> Result<usize, Error> {
        let first = first.min(self.len());
        let room = least_room(outputs.iter().map(|output| self.room(output, first)))?;
        let groups = first..self.len().min(first.saturating_add(room));
        for output in outputs {
            self.write(output, groups.clone())?;
        }
        Ok(groups.len())
    }

    fn source(&self, column: usize) -> Result<Source<'_, A>, Error> {
        let Some(number) = column.checked_sub(self.keys.len() + 1) else {
            let key = self.keys.get(column);
            return Ok(key.map_or(Source::Counts(&self.counts), |key| Source::Values(&key.values)));
        };
        let columns = self.keys.len() + 1 + self.measures.len();
        let measure = self.measures.get(number).ok_or(Error::NoSuchColumn { column, columns })?;
        Ok(match &measure.totals {
            Totals::Count => Source::Counts(self.counts_of(measure)),
            Totals::Sums(sums) if sums.format.is_float => Source::Sums(number, ColumnType::F64),
            Totals::Sums(_) => Source::Sums(number, ColumnType::I128),
            Totals::Extremes(values) => Source::Values(values),
        })
    }

    fn value<'g>(&'g self, source: &Source<'g, A>, group: usize) -> Option<Value<'g>> {
        match *source {
            Source::Values(values) => values.get(group),
            Source::Counts(counts) => Some(counts[group].into()),
            Source::Sums(measure, _) => match self.get(group)?.sum(measure)? {
                Sum::Int(sum) => Some(sum.into()),
                Sum::Float(sum) => Some(sum.into()),
            },
        }
    }

    /// Checks `output`, and returns how many groups from `first` on it has room for.
    fn room(&self, output: &Output<'_>, first: usize) -> Result<usize, Error> {
        let column = output.column.ok_or(Error::invalid("groups have no ids"))?;
        let source = self.source(column)?;
        let kind = match (&source, &output.data) {
            (_, Data::Codes(_)) => {
                let reason = "the strings of groups are read as bytes, not as codes";
                return Err(Error::Invalid { column: Some(column), reason });
            }
            (
                Source::Counts(_) | Source::Sums(_, ColumnType::I128),
                Data::Numbers(ColumnType::I64, _),
            ) => ColumnType::I64,
            _ => source.kind(),
        };
        let room = output.room(kind, false)?;
        let groups = first..self.len().min(first.saturating_add(room));
        // Only these groups are looked at, so that reading all of them takes linear time.
        let has_nulls = match source {
            Source::Values(values) => values.places[groups.clone()].contains(&NULL),
            Source::Counts(_) => false,
            Source::Sums(measure, _) => {
                self.counts_of(&self.measures[measure])[groups.clone()].contains(&0)
            }
        };
        output.room(kind, has_nulls)?;

        let Data::Strings(_, bytes) = &output.data else { return Ok(room) };
        let mut end = 0;
        for group in groups {
            end += string(self.value(&source, group)).len();
            if end > bytes.len() && group == first {
                let what = "bytes for the next string";
                return Err(Error::Length { column, what, expected: end, found: bytes.len() });
            } else if end > bytes.len() {
                return Ok(group - first);
            }
        }
        Ok(room)
    }

    /// Writes `groups` to an `output` that has room for them.
    fn write(&self, output: &mut Output<'_>, groups: Range<usize>) -> Result<(), Error> {
        let column = output.column.unwrap_or(0);
        let source = self.source(column)?;
        for (row, group) in groups.enumerate() {
            let value = self.value(&source, group);
            if let Some(bitmap) = &mut output.validity {
                put_bit(bitmap, row, value.is_some());
            }
            match &mut output.data {
                Data::Numbers(kind, bytes) => {
                    let width = kind.width().unwrap_or(1);
                    let bits = bits(value, *kind);
                    if *kind == ColumnType::I64 && i64::try_from(bits).is_err() {
                        let reason = "a sum does not fit 64 bits, and must be read in 128";
                        return Err(Error::Invalid { column: Some(column), reason });
                    }
                    bytes[row * width..][..width].copy_from_slice(&bits.to_le_bytes()[..width]);
                }
                Data::Bools(bools) => bools[row] = bits(value, ColumnType::Bool) != 0,
                Data::Bits(bitmap) => put_bit(bitmap, row, bits(value, ColumnType::Bool) != 0),
                Data::Strings(offsets, bytes) => {
                    let string = string(value);
                    let start = offsets.start(row);
                    bytes[start..][..string.len()].copy_from_slice(string);
                    offsets.set(row, start);
                    offsets.set(row + 1, start + string.len());
                }
                // `room` has refused these.
                Data::Codes(_) => {}
            }
        }
        Ok(())
    }
}

impl<A: Allocator> Source<'_, A> {
    fn kind(&self) -> ColumnType {
        match *self {
            Self::Values(values) => values.dictionary.kind,
            Self::Counts(_) => ColumnType::U64,
            Self::Sums(_, kind) => kind,
        }
    }
}

/// The bytes of a string, or none for a null.
fn string(value: Option<Value<'_>>) -> &[u8] {
    if let Some(Value::Bytes(string)) = value { string } else { &[] }
}

/// The bits of `value` as a number of `kind`, or 0 for a null.
fn bits(value: Option<Value<'_>>, kind: ColumnType) -> i128 {
    match value {
        Some(Value::Int(whole)) => whole.into(),
        Some(Value::Uint(whole)) => whole.into(),
        Some(Value::Int128(whole)) => whole,
        Some(Value::Uint128(whole)) => whole as i128,
        Some(Value::Float(float)) if kind == ColumnType::F32 => (float as f32).to_bits().into(),
        Some(Value::Float(float)) => float.to_bits().into(),
        Some(Value::Bytes(_)) | None => 0,
    }
}

/// Writes bit `row`. The first of each byte clears the others.
fn put_bit(bitmap: &mut [u8], row: usize, bit: bool) {
    let earlier = if row.is_multiple_of(8) { 0 } else { bitmap[row / 8] };
    bitmap[row / 8] = earlier | u8::from(bit) << (row % 8);
}
