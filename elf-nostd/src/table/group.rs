//! The groups of a selection.
//!
//! ```text
//! for each segment that can have a match:
//!     take the cheapest of: the matches that an earlier grouping found, a rollup, a new search
//!     group those by the segment's codes, and decode each group
//! merge the groups of the segments by their values
//! ```

use allocator_api2::alloc::Allocator;
use spin::Once;

use super::Selection;
use super::found::Found;
use super::grouping::{FoundRows, Grouping};
use super::groups::{GroupStack, Groups};
use super::rolled_up::{QUICK, RollupOffer};
use super::route::SegmentQuery;
use crate::data::check_grouping;
use crate::index::fallible::collected;
use crate::planner::router::facts::Demand;
use crate::search::group::lanes::Lanes;
use crate::{By, Error, Measure};

impl<A: Allocator + Clone> Selection<'_, A> {
    /// Groups the matching rows `by` up to 8 keys, and works out up to 32 `measures` for each group.
    /// Without keys there is one group, even of no rows.
    ///
    /// The selection keeps what it has found, in up to 2.5 bits for each row of the table. So
    /// further groupings of it, such as the facets of one page, need not search again.
    ///
    /// ```
    /// use elf_nostd::{By, Column, Measure, Predicate, Sum, Table, Value};
    ///
    /// let origin = ["JFK", "EWR", "JFK", "JFK"];
    /// let distance = [700, 200, 1_000, 50];
    /// let table = Table::new(&[Column::strs(&origin), Column::new(&distance)])?;
    ///
    /// let rows = table.select([Predicate::ge(1, 100)])?;
    /// let groups = rows.group(&[By::column(0)], &[Measure::sum(1)])?;
    /// let last = groups.iter().last().unwrap();
    /// assert!(matches!(last.key(0), Some(Value::Bytes(b"JFK"))));
    /// assert_eq!(last.count(), 2);
    /// assert_eq!(last.sum(0), Some(Sum::Int(1_700)));
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the table lacks a column, a key or a measure does not suit its column, a sum of integers
    /// does not fit an `i128`, or memory runs out.
    pub fn group(&self, by: &[By], measures: &[Measure]) -> Result<Groups<A>, Error> {
        let schema = self.table.schema();
        let allocator = self.table.allocator();
        let read = check_grouping(by, measures, &|column| schema.kind(column))?;
        self.note_grouping(by, measures);
        let demand = Demand { counts: read == 0, ..Demand::reading(read) };
        let mut stack = GroupStack::new(allocator);
        for (query, earlier) in self.queries(demand).zip(self.found_in_segments()?) {
            if earlier.get().is_some_and(|found| found.rows == 0) && !query.is_split() {
                continue;
            }
            let grouping = Grouping { by, measures, main: &query.segment.image(0)?, allocator };
            stack.push(self.group_segment(&grouping, &query, earlier)?)?;
        }
        match stack.finish()? {
            Some(groups) => groups.checked(),
            None => Groups::of_no_rows(schema, by, measures, allocator),
        }
    }

    /// For each segment that can have a match, what its first grouping has found, if any has.
    fn found_in_segments(&self) -> Result<&[Once<Found<A>>], Error> {
        if let Some(found) = self.found.get() {
            return Ok(found);
        }
        let segments = 0..self.windows.records().count();
        let nothing = collected(segments.map(|_| Once::new()), self.table.allocator())?;
        Ok(self.found.call_once(|| nothing))
    }

    fn group_segment<'s>(
        &self,
        grouping: &Grouping<'s, A>,
        query: &SegmentQuery<'s, A>,
        earlier: &Once<Found<A>>,
    ) -> Result<Groups<A>, Error> {
        // The parts of an answer must all take the same way, whatever each was asked before.
        let usable = earlier.get().filter(|_| !query.is_split());
        if let Some(groups) = query.group_by_rollup(grouping, usable)? {
            return Ok(groups);
        }
        let route =
            usable.and_then(|found| query.again(found)).unwrap_or_else(|| self.route(query));
        let window = &query.window(route)?;
        let image = query.searched_image(route);
        // In one image, a search that starts from ids is split otherwise than that of the tree.
        let may_differ = query.is_split() && query.members.is_some();
        if let Some(found) = earlier.get().filter(|found| found.image == image && !may_differ) {
            return grouping.of_rows(&FoundRows { window, found });
        }
        let found = Found::new(image, window, grouping.allocator)?;
        let groups = grouping.of_rows(&FoundRows { window, found: &found });
        earlier.call_once(|| found);
        groups
    }
}

impl<'s, A: Allocator + Clone> SegmentQuery<'s, A> {
    /// The groups from a rollup, if one has them and is cheaper than any matches `found` before.
    fn group_by_rollup(
        &self,
        grouping: &Grouping<'s, A>,
        found: Option<&Found<A>>,
    ) -> Result<Option<Groups<A>>, Error> {
        if self.segment.rollups().is_empty() {
            return Ok(None);
        }
        let again = found.map_or(f32::INFINITY, |found| self.price_again(found));
        let offer =
            (again > QUICK).then(|| self.rollup(grouping.main, grouping.by, grouping.measures));
        match offer.flatten().filter(|offer| offer.nanoseconds < again) {
            Some(offer) => self.group_cells(grouping, &offer),
            None => Ok(None),
        }
    }

    /// The groups from the rollup of `offer`, unless deletes have taken one of their extremes.
    pub(super) fn group_cells(
        &self,
        grouping: &Grouping<'s, A>,
        offer: &RollupOffer<'s, A>,
    ) -> Result<Option<Groups<A>>, Error> {
        let window = &self.cells(offer, grouping.main)?;
        let found = &Found::new(0, window, grouping.allocator)?;
        let lanes = &Lanes::new(grouping.main, grouping.measures, offer.rollup.reach)?;
        let mut reader = offer.reader(&lanes.tallies);
        let groups = grouping.run(
            &FoundRows { window, found },
            lanes,
            0,
            &mut |_, cells, targets, records| {
                reader.add(cells, targets, records);
            },
        )?;
        Ok((!reader.has_lost_extreme).then_some(groups))
    }
}
