//! Reading the live rows of some segments back into plain columns, sorted by id.
//!
//! A table keeps no copy of its values, so this is the input of every merge. An image has its rows
//! in tree order. Each column is read in that sequence, a block at a time, and each value is
//! written to the row where its id belongs.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::deletes::is_marked;
use super::plain_column::{DROPPED, PlainColumn};
use super::schema::Schema;
use super::segment::Segment;
use crate::index::fallible::{filled, reserve};
use crate::{Column, Error, MAX_COLUMNS};

pub(super) struct Unpacked<A: Allocator> {
    /// Each row's id, as an offset from the first id of the first segment. They ascend.
    pub ids: Vec<u32, A>,
    columns: Vec<PlainColumn<A>, A>,
}

impl<A: Allocator + Clone> Unpacked<A> {
    /// The ids of `segments` span at most 2³² − 1, unless none of their rows is live. The columns
    /// get the types of `schema`, which may be wider than those of the images.
    pub fn new(
        segments: &[Segment<'_, A>],
        schema: &Schema<A>,
        allocator: &A,
    ) -> Result<Self, Error> {
        let rows = segments.iter().map(Segment::live).sum::<u64>() as usize;
        let mut ids = Vec::new_in(allocator.clone());
        reserve(&mut ids, rows)?;
        let mut columns = Vec::new_in(allocator.clone());
        reserve(&mut columns, schema.len())?;
        for column in 0..schema.len() {
            columns.push(PlainColumn::new(schema.kind(column)?, rows, allocator)?);
        }

        for segment in segments.iter().filter(|segment| segment.live() > 0) {
            // What is built from these rows gets a new checksum, which must not hide damage.
            segment.images[0].verify()?;
            let targets = add_ids(segment, segments[0].ids.start, &mut ids, allocator)?;
            let image = segment.image(0)?;
            for (number, column) in columns.iter_mut().enumerate() {
                column.add(&image, number, &targets)?;
            }
        }
        debug_assert_eq!(ids.len(), rows);
        Ok(Self { ids, columns })
    }

    /// Calls `work` with the columns. They cannot be returned, since a column of strings borrows
    /// another column as its dictionary.
    pub fn with_columns<T>(
        &self,
        schema: &Schema<A>,
        work: impl FnOnce(&[Column<'_>]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        // Collecting would move these arrays, which takes longer than all else in a tiny merge.
        let mut dictionaries = ArrayVec::<_, MAX_COLUMNS>::new();
        dictionaries.extend(self.columns.iter().map(PlainColumn::dictionary));
        let mut columns = ArrayVec::<_, MAX_COLUMNS>::new();
        for (number, (plain, dictionary)) in self.columns.iter().zip(&dictionaries).enumerate() {
            let mut column = plain.column(dictionary);
            column.is_carried = schema.is_carried(number);
            columns.push(column);
        }
        work(&columns)
    }
}

/// Appends the ids of the live rows of `segment` to `ids`, which has room for them, as offsets from
/// `first_id`. Returns for each position of its first image the index in `ids`, or [`DROPPED`].
fn add_ids<A: Allocator + Clone>(
    segment: &Segment<'_, A>,
    first_id: u64,
    ids: &mut Vec<u32, A>,
    allocator: &A,
) -> Result<Vec<u32, A>, Error> {
    let image = segment.image(0)?;
    let own_offsets = image.ids.as_flattened();
    let segment_offset = (segment.ids.start - first_id) as u32;
    let marks = segment.marks(0);
    let live_rows = segment.live() as usize;
    let mut targets = filled(segment.rows as usize, DROPPED, allocator)?;
    // The map is made anew, since one that was opened from bytes has not been checked.
    let map_words = segment.map_layout().write(&image, allocator)?;
    let map = segment.map_layout().read(&map_words);
    let positions = (0..segment.map_layout().len).map(|index| map.entry(index));

    let start = ids.len();
    let is_live = |&position: &u32| position < image.rows && !is_marked(marks, position);
    for position in positions.filter(is_live).take(live_rows) {
        targets[position as usize] = ids.len() as u32;
        ids.push(segment_offset.saturating_add(own_offsets[position as usize]));
    }

    // A forged image has a correct checksum, and any ids.
    let added = &ids[start..];
    let is_valid = added.len() == live_rows
        && added.is_sorted_by(|a, b| a < b)
        && added.last().is_some_and(|&last| u64::from(last) < segment.ids.end - first_id);
    if !is_valid {
        return Err(image.damaged(image.ids, "a row id is out of range or occurs twice"));
    }
    Ok(targets)
}
