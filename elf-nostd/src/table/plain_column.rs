//! One column of some segments, decoded into plain arrays that the builder can read.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::image::coding::{Strings, Values};
use crate::image::{BLOCK, Image};
use crate::index::fallible::{filled, reserve};
use crate::{Column, ColumnType, Error, bits};

/// Stands for the row that a deleted position would go to.
pub(super) const DROPPED: u32 = u32::MAX;

/// Strings are not copied for each row. The dictionaries of the segments are joined, one after
/// another, and each row has the index of its string there.
pub(super) struct PlainColumn<A: Allocator> {
    kind: ColumnType,
    rows: usize,
    /// For each row a number of the column's type, or an index of 32 bits.
    words: Vec<u64, A>,
    /// One bit for each row, clear if it is null. It is empty until a segment can have nulls.
    validity: Vec<u8, A>,
    /// Where each string of the dictionary starts in `text`, and where the last one ends.
    offsets: Vec<i64, A>,
    /// The bytes of the dictionary. There may be spare ones after the last string.
    text: Vec<u8, A>,
}

/// The bytes that a row of `kind` takes in [`PlainColumn::words`].
fn width(kind: ColumnType) -> usize {
    kind.width().unwrap_or(size_of::<u32>())
}

impl<A: Allocator + Clone> PlainColumn<A> {
    pub fn new(kind: ColumnType, rows: usize, allocator: &A) -> Result<Self, Error> {
        let words = rows.saturating_mul(width(kind)).div_ceil(8);
        let offsets = if kind == ColumnType::Bytes { 1 } else { 0 };
        Ok(Self {
            kind,
            rows,
            words: filled(words, 0, allocator)?,
            validity: Vec::new_in(allocator.clone()),
            offsets: filled(offsets, 0, allocator)?,
            text: Vec::new_in(allocator.clone()),
        })
    }

    /// The strings that the rows refer to. A column of numbers has none.
    pub fn dictionary(&self) -> Column<'_> {
        Column::offsets64(&self.offsets, &self.text)
    }

    /// The rows, given the column's own [`dictionary`](Self::dictionary).
    pub fn column<'c>(&'c self, dictionary: &'c Column<'c>) -> Column<'c> {
        let array_of =
            |kind| Column::strided(kind, cast_slice(&self.words), width(self.kind), self.rows);
        let column = match self.kind {
            ColumnType::Bytes => Column::dictionary(array_of(ColumnType::U32), dictionary),
            kind => array_of(kind),
        };
        if self.validity.is_empty() { column } else { column.with_validity(&self.validity, 0) }
    }

    /// Decodes `column` of `image`. `targets` has, for each position there, the row here that gets
    /// its value, or [`DROPPED`].
    pub fn add(&mut self, image: &Image<'_>, column: usize, targets: &[u32]) -> Result<(), Error> {
        let (codec, coding) = image.column(column)?;
        let earlier_strings = self.offsets.len().saturating_sub(1) as u64;
        if let Values::Strings(strings) = &coding.values {
            self.add_strings(strings)?;
        }
        if codec.has_nulls() && self.validity.is_empty() {
            self.validity = filled(self.rows.div_ceil(8), u8::MAX, self.words.allocator())?;
        }
        for (block, targets) in (0..).zip(targets.chunks(BLOCK)) {
            let mut codes = image.planes.codes(codec, block);
            let codes = &mut codes[..targets.len()];
            if codec.has_nulls() {
                self.mark_nulls(codes, targets);
            }
            // Each code becomes the bits of a number, or else a rank in the image's dictionary.
            coding.decode(codes);
            let decoded = codes.iter().map(|word| word.wrapping_add(earlier_strings));
            match width(self.kind) {
                16 => self.scatter(decoded, targets, |word| {
                    let bits = bits_of_int128(&coding.values, word);
                    [bits as u64, (bits >> 64) as u64]
                }),
                8 => self.scatter(decoded, targets, |word| word),
                4 => self.scatter(decoded, targets, |word| word as u32),
                2 => self.scatter(decoded, targets, |word| word as u16),
                _ => self.scatter(decoded, targets, |word| word as u8),
            }
        }
        Ok(())
    }

    /// Clears the validity of the `targets` of one block whose code is that of null.
    fn mark_nulls(&mut self, codes: &[u64], targets: &[u32]) {
        // Finding the nulls first spares a branch for each row, which would be hard to predict.
        let mut nulls = 0;
        for (&code, &target) in codes.iter().zip(targets).rev() {
            nulls = nulls << 1 | u64::from(code == 0 && target != DROPPED);
        }
        for row in bits::ones(nulls).map(|position| targets[position] as usize) {
            self.validity[row / 8] &= !(1 << (row % 8));
        }
    }

    /// Writes each of the `decoded` words to its target row, as an item of type `T`.
    fn scatter<T: Pod>(
        &mut self,
        decoded: impl Iterator<Item = u64>,
        targets: &[u32],
        convert: impl Fn(u64) -> T,
    ) {
        debug_assert_eq!(size_of::<T>(), width(self.kind));
        let rows: &mut [T] = cast_slice_mut(&mut self.words);
        for (word, &target) in decoded.zip(targets) {
            if target != DROPPED {
                rows[target as usize] = convert(word);
            }
        }
    }

    /// Appends an image's dictionary to this one.
    fn add_strings(&mut self, strings: &Strings<'_>) -> Result<(), Error> {
        reserve(&mut self.offsets, strings.len() as usize)?;
        let mut end = self.offsets.last().map_or(0, |&end| end as usize);
        let mut rank = 0;
        while rank < strings.len() {
            // One string is looked up. As many of the next as possible are built from the one
            // before, which is faster.
            let following = strings.following(rank);
            let mut start = end;
            end = put_string(strings, rank.into(), &mut self.text, start)?;
            self.offsets.push(end as i64);
            rank += 1;
            for (shared, suffix) in following {
                // Only a damaged string shares more than there is.
                let prefix = start..start + shared.min(end - start);
                start = end;
                end = start + prefix.len() + suffix.len();
                grow(&mut self.text, end)?;
                self.text.copy_within(prefix, start);
                self.text[end - suffix.len()..end].copy_from_slice(suffix);
                self.offsets.push(end as i64);
                rank += 1;
            }
        }
        Ok(())
    }
}

/// The 128 bits of the integer that decodes to `word`. The image of a column that is being widened
/// has only 64, which are extended.
fn bits_of_int128(values: &Values<'_>, word: u64) -> u128 {
    match values {
        Values::Int128s(integers) => integers.bits(word),
        Values::Numbers(numbers) if numbers.grid.kind.is_unsigned() => word.into(),
        _ => word as i64 as u128,
    }
}

/// Writes the string of `rank` to `text` at `start`, and returns its end. `text` may grow past
/// that.
pub(super) fn put_string<A: Allocator>(
    strings: &Strings<'_>,
    rank: u64,
    text: &mut Vec<u8, A>,
    start: usize,
) -> Result<usize, Error> {
    // A copy that does not fit still tells the length of the string.
    let len = strings.copy_padded(rank, &mut text[start..]);
    let end = start.saturating_add(len);
    if end > text.len() {
        grow(text, end)?;
        strings.copy(rank, &mut text[start..]);
    }
    Ok(end)
}

/// Makes `text` at least `len` bytes long. All its capacity is used, so that this is rarely needed.
fn grow<A: Allocator>(text: &mut Vec<u8, A>, len: usize) -> Result<(), Error> {
    if len > text.len() {
        reserve(text, len - text.len())?;
        text.resize(text.capacity(), 0);
    }
    Ok(())
}
