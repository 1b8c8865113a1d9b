//! Grouping rows of one image that have been found, in memory from an allocator.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::found::Found;
use super::groups::{GroupedSegment, Groups};
use crate::image::Image;
use crate::index::fallible::filled;
use crate::search::group::grouper::{AddRows, Grouper};
use crate::search::group::keys::Keys;
use crate::search::group::lanes::Lanes;
use crate::search::group::limbs::Reach;
use crate::search::group::records::Records;
use crate::search::group::terms::Terms;
use crate::{By, Error, Measure, Window};

/// Clearing and scanning this many words of an array takes as long as hashing one row, and sorting
/// its group.
const WORDS_PER_ROW: u64 = 32;

/// The most words of an array. With the groups that occur, it is all the memory that is taken.
const MAX_ARRAY_WORDS: u64 = 1 << 20;

/// Up to this many rows are read twice, if that may save hashing them.
const MAX_SURVEYED: usize = 1 << 14;

/// What is asked of one segment.
#[derive(Clone, Copy)]
pub(super) struct Grouping<'g, A> {
    pub by: &'g [By],
    pub measures: &'g [Measure],
    /// The segment's image of all columns.
    pub main: &'g Image<'g>,
    pub allocator: &'g A,
}

/// Rows of an image, and the window that tells where their columns are read.
pub(super) struct FoundRows<'r, A: Allocator> {
    pub window: &'r Window<'r>,
    pub found: &'r Found<A>,
}

impl<A: Allocator + Clone> Grouping<'_, A> {
    /// The groups of `rows` of the segment.
    pub fn of_rows(&self, rows: &FoundRows<'_, A>) -> Result<Groups<A>, Error> {
        Reach::first_exact(|reach| {
            let lanes = Lanes::new(self.main, self.measures, reach)?;
            let mut terms = Terms::new(self.main, &lanes.tallies);
            let tables = &mut filled(terms.table_words(rows.found.rows), 0, self.allocator)?;
            terms.make_tables(rows.window, rows.found.rows, tables);
            let groups =
                self.run(rows, &lanes, lanes.columns(), &mut |loader, rows, targets, records| {
                    terms.add(loader, rows, targets, records);
                })?;
            Ok(terms.is_exact.then_some(groups))
        })
    }

    /// The groups of `rows`, whose `lanes` are filled by `add`. That reads the set of columns
    /// `measured`.
    pub fn run(
        &self,
        rows: &FoundRows<'_, A>,
        lanes: &Lanes,
        measured: u64,
        add: &mut AddRows<'_>,
    ) -> Result<Groups<A>, Error> {
        let FoundRows { window, found } = *rows;
        let mut keys = Keys::new(self.main, window, self.by)?;
        let max_words = (WORDS_PER_ROW * found.rows as u64).min(MAX_ARRAY_WORDS);
        let fits_array = |keys: &Keys<'_>| keys.possible <= (max_words / lanes.len as u64).max(1);
        // A filter on a country narrows its cities too, which only the rows can tell.
        if !fits_array(&keys) && self.by.len() > 1 && found.rows <= MAX_SURVEYED {
            keys.narrow_to(window, found.iter())?;
        }
        let mut records = match fits_array(&keys) {
            true => Records::array(&keys, lanes.len, found.rows),
            false => Records::hashed(&keys, lanes.len, usize::MAX),
        };
        let mut memory = Vec::new_in(self.allocator.clone());
        Grouper { window, keys: &keys, measured }.run(
            found.iter(),
            &mut records,
            &mut memory,
            add,
        )?;
        records.finish(&lanes.tallies, &mut memory)?;
        let sorted = records.sort(self.by.is_empty(), &mut memory);
        GroupedSegment { main: self.main, keys: &keys, lanes, sorted }.decode(
            self.by,
            self.measures,
            self.allocator,
        )
    }
}
