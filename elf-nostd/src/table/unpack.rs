//! Reading the live rows of some segments back into plain columns, in the order of their ids.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use bytemuck::{cast_slice, cast_slice_mut};

use super::schema::Schema;
use super::segment::Segment;
use crate::image::coding::{Strings, Values};
use crate::image::{BLOCK, Image};
use crate::index::fallible::{filled, reserve};
use crate::{Column, ColumnType, Error, MAX_COLUMNS, bits};

/// The row of a position that is deleted.
const GONE: u32 = u32::MAX;

pub(super) struct Unpacked<A: Allocator> {
    /// Each row's distance from the first id of the first segment.
    pub ids: Vec<u32, A>,
    columns: Vec<Plain<A>, A>,
}

/// One column. Strings are indices into the segments' dictionaries, which lie one after another.
struct Plain<A: Allocator> {
    kind: ColumnType,
    words: Vec<u64, A>,
    /// Empty without nulls.
    validity: Vec<u8, A>,
    offsets: Vec<i64, A>,
    text: Vec<u8, A>,
}

impl<A: Allocator + Clone> Unpacked<A> {
    /// The ids of `segments` span at most 2³² − 1, unless none of their rows is live.
    pub fn new(
        segments: &[Segment<'_, A>],
        schema: &Schema<A>,
        allocator: &A,
    ) -> Result<Self, Error> {
        let rows = segments.iter().map(Segment::live).sum::<u64>() as usize;
        let mut this =
            Self { ids: Vec::new_in(allocator.clone()), columns: Vec::new_in(allocator.clone()) };
        reserve(&mut this.ids, rows)?;
        reserve(&mut this.columns, schema.len())?;
        for column in 0..schema.len() {
            this.columns.push(Plain::new(schema.kind(column)?, rows, allocator)?);
        }
        for segment in segments.iter().filter(|segment| segment.live() > 0) {
            // Damage must not get a new checksum.
            segment.images[0].verify()?;
            let (image, marks) = (segment.image(0)?, segment.marks(0));
            let (mut positions, mut places) = (
                filled(segment.rows as usize, 0, allocator)?,
                filled(segment.rows as usize, GONE, allocator)?,
            );
            segment.sort_positions(0, &mut positions, allocator)?;
            let is_live = |&at: &usize| {
                marks.get(at / BLOCK).is_none_or(|marks| marks >> (at % BLOCK) & 1 == 0)
            };
            let (before, distance) =
                (this.ids.len(), (segment.ids.start - segments[0].ids.start) as u32);
            for at in positions
                .iter()
                .map(|&at| at as usize)
                .filter(is_live)
                .take(segment.live() as usize)
            {
                places[at] = this.ids.len() as u32;
                this.ids.push(distance.saturating_add(image.ids.as_flattened()[at]));
            }
            let ids = &this.ids[before..];
            let is_within = |&last: &u32| u64::from(last) < segment.ids.end - segments[0].ids.start;
            if ids.len() as u64 != segment.live()
                || !ids.is_sorted_by(|a, b| a < b)
                || !ids.last().is_some_and(is_within)
            {
                return Err(image.damaged(image.ids, "a row id is out of range or occurs twice"));
            }
            for (column, plain) in this.columns.iter_mut().enumerate() {
                plain.add(&image, column, &places, rows)?;
            }
        }
        Ok(this)
    }

    /// Calls `work` with the columns.
    pub fn with_columns<T>(
        &self,
        schema: &Schema<A>,
        work: impl FnOnce(&[Column<'_>]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        // Collecting would move these, which takes longer than all else in a tiny merge.
        let mut dictionaries = ArrayVec::<_, MAX_COLUMNS>::new();
        let mut columns = ArrayVec::<_, MAX_COLUMNS>::new();
        dictionaries.extend(
            self.columns.iter().map(|plain| Column::offsets64(&plain.offsets, &plain.text)),
        );
        for (plain, dictionary) in self.columns.iter().zip(&dictionaries) {
            let values = |kind| {
                Column::strided(kind, cast_slice(&plain.words), plain.width(), self.ids.len())
            };
            let mut column = match plain.kind {
                ColumnType::Bytes => Column::dictionary(values(ColumnType::U32), dictionary),
                kind => values(kind),
            };
            if !plain.validity.is_empty() {
                column = column.with_validity(&plain.validity, 0);
            }
            column.is_carried = schema.is_carried(columns.len());
            columns.push(column);
        }
        work(&columns)
    }
}

impl<A: Allocator + Clone> Plain<A> {
    fn new(kind: ColumnType, rows: usize, allocator: &A) -> Result<Self, Error> {
        Ok(Self {
            kind,
            words: filled(
                rows.saturating_mul(kind.width().unwrap_or(4)).div_ceil(8),
                0,
                allocator,
            )?,
            validity: Vec::new_in(allocator.clone()),
            offsets: filled((kind == ColumnType::Bytes).into(), 0, allocator)?,
            text: Vec::new_in(allocator.clone()),
        })
    }

    fn width(&self) -> usize {
        self.kind.width().unwrap_or(4)
    }

    /// Writes the value at each position of `image` to its place among `rows` rows.
    fn add(
        &mut self,
        image: &Image<'_>,
        column: usize,
        places: &[u32],
        rows: usize,
    ) -> Result<(), Error> {
        let ((codec, coding), first) =
            (image.column(column)?, self.offsets.len().saturating_sub(1) as u64);
        if let Values::Strings(strings) = &coding.values {
            self.add_strings(strings)?;
        }
        if codec.has_nulls() && self.validity.is_empty() {
            self.validity = filled(rows.div_ceil(8), u8::MAX, self.words.allocator())?;
        }
        for (block, places) in (0..).zip(places.chunks(BLOCK)) {
            let mut words = image.planes.codes(codec, block);
            if codec.has_nulls() {
                let nulls = words.iter().zip(places).rfold(0, |set, (&code, &place)| {
                    set << 1 | u64::from(code == 0 && place != GONE)
                });
                bits::ones(nulls).for_each(|row| {
                    self.validity[places[row] as usize / 8] &= !(1 << (places[row] % 8))
                });
            }
            coding.decode(&mut words[..places.len()]);
            let live = words.iter().zip(places).filter(|(_, place)| **place != GONE);
            let live = live.map(|(word, &place)| (word.wrapping_add(first), place as usize));
            match self.width() {
                16 => live.for_each(|(word, place)| {
                    let bits = bits_of_int128(&coding.values, word);
                    self.words.as_chunks_mut().0[place] = [bits as u64, (bits >> 64) as u64];
                }),
                8 => live.for_each(|(word, place)| self.words[place] = word),
                4 => live
                    .for_each(|(word, place)| cast_slice_mut(&mut self.words)[place] = word as u32),
                2 => live
                    .for_each(|(word, place)| cast_slice_mut(&mut self.words)[place] = word as u16),
                _ => live
                    .for_each(|(word, place)| cast_slice_mut(&mut self.words)[place] = word as u8),
            }
        }
        Ok(())
    }

    fn add_strings(&mut self, strings: &Strings<'_>) -> Result<(), Error> {
        reserve(&mut self.offsets, strings.len() as usize)?;
        let (first, text) = (self.offsets.len(), &mut self.text);
        let mut end = self.offsets.last().map_or(0, |&end| end as usize);
        while let rank = (self.offsets.len() - first) as u32
            && rank < strings.len()
        {
            let mut start = end;
            end = put_string(strings, rank.into(), text, start)?;
            self.offsets.push(end as i64);
            for (shared, suffix) in strings.following(rank) {
                // Only a damaged string shares more than there is.
                let shared = start..start + shared.min(end - start);
                (start, end) = (end, end + shared.len() + suffix.len());
                grow(text, end)?;
                text.copy_within(shared, start);
                text[end - suffix.len()..end].copy_from_slice(suffix);
                self.offsets.push(end as i64);
            }
        }
        Ok(())
    }
}

/// The 128 bits of the integer that decodes to `word`. A column that is being widened has 64.
fn bits_of_int128(values: &Values<'_>, word: u64) -> u128 {
    match values {
        Values::Int128s(integers) => integers.bits(word),
        Values::Numbers(numbers) if numbers.grid.kind.is_unsigned() => word.into(),
        _ => word as i64 as u128,
    }
}

/// Writes the string of `rank` to `text` at `start`, and returns its end. `text` may grow past that.
pub(super) fn put_string<A: Allocator>(
    strings: &Strings<'_>,
    rank: u64,
    text: &mut Vec<u8, A>,
    start: usize,
) -> Result<usize, Error> {
    let end = start.saturating_add(strings.copy(rank, &mut text[start..]));
    if end > text.len() {
        grow(text, end)?;
        strings.copy(rank, &mut text[start..]);
    }
    Ok(end)
}

/// Makes `text` at least `len` bytes long.
fn grow<A: Allocator>(text: &mut Vec<u8, A>, len: usize) -> Result<(), Error> {
    if len > text.len() {
        reserve(text, len - text.len())?;
        text.resize(text.capacity(), 0);
    }
    Ok(())
}
