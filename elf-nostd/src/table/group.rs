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
use super::route::SegmentQuery;
use crate::data::check_grouping;
use crate::index::fallible::collected;
use crate::planner::router::facts::Demand;
use crate::{Aggregate, By, Error, Measure, Value};

impl<A: Allocator + Clone> Selection<'_, A> {
    /// Groups the matching rows `by` up to 8 keys, and works out up to 32 `measures` for each group.
    /// Without keys there is one group, even of no rows.
    ///
    /// The selection keeps what it has found, in at most two bits for each row of the table. So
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
            let grouping = Grouping { by, measures, main: &query.segment.image(0)?, allocator };
            stack.push(self.group_segment(&grouping, &query, earlier)?)?;
        }
        match stack.finish()? {
            Some(groups) => groups.checked(),
            None => Groups::of_no_rows(schema, by, measures, allocator),
        }
    }

    /// As [`Window::aggregate`](crate::Window::aggregate). It is a [`group`](Self::group) without
    /// keys.
    ///
    /// # Errors
    /// As for `Window::aggregate`, and if memory runs out.
    pub fn aggregate<'t>(&self, column: usize, text: &'t mut [u8]) -> Result<Aggregate<'t>, Error> {
        let groups =
            self.group(&[], &Aggregate::measures(column, self.table.schema().kind(column)?))?;
        let Some(all) = groups.get(0) else { return Ok(Aggregate::default()) };
        let [min, max] = match [all.min(0), all.max(1)] {
            [Some(Value::Bytes(min)), Some(Value::Bytes(max))] => {
                let [min_text, max_text] =
                    Aggregate::split_text(column, [min.len(), max.len()], text)?;
                min_text.copy_from_slice(min);
                max_text.copy_from_slice(max);
                [Some(Value::Bytes(min_text)), Some(Value::Bytes(max_text))]
            }
            numbers => numbers.map(|number| number?.as_number().ok()),
        };
        Ok(Aggregate { count: all.count_of(0), sum: all.sum(2), min, max })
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

    fn group_segment(
        &self,
        grouping: &Grouping<'_, A>,
        query: &SegmentQuery<'_, A>,
        earlier: &Once<Found<A>>,
    ) -> Result<Groups<A>, Error> {
        // The parts of an answer must all take the same way, whatever each was asked before.
        let again =
            earlier.get().filter(|_| !query.is_split()).and_then(|found| query.again(found));
        let route = again.unwrap_or_else(|| self.route(query));
        let window = &query.window(route)?;
        let image = query.searched_image(route);
        if let Some(found) = earlier.get().filter(|found| found.image == image) {
            return grouping.of_rows(&FoundRows { window, found });
        }
        let found = Found::new(image, window, grouping.allocator)?;
        let groups = grouping.of_rows(&FoundRows { window, found: &found });
        earlier.call_once(|| found);
        groups
    }
}
