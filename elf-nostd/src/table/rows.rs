//! The values of a selection: all its rows, its first k, and its aggregates.

use core::cmp::Ordering;
use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;

use super::select::{Searches, Selection};
use super::unpack::put_string;
use crate::data::{Data, key};
use crate::image::coding::Values;
use crate::index::lines::{filled, reserve};
use crate::search::View;
use crate::search::aggregate::{Coded, Totals};
use crate::search::reader::least_room;
use crate::{Aggregate, ColumnType, Error, Output, Reader, Sort, Sum, Window, bits};

/// The values of a [`Selection`], from [`reader`](Selection::reader) or [`top`](Selection::top).
pub struct Rows<'s, A: Allocator + Clone = Global> {
    selection: &'s Selection<'s, A>,
    /// The sets of the columns that may be read, and of those that need a validity bitmap.
    columns: u64,
    nullable: u64,
    /// The searches that are still to come, and the one that is being read with its first id.
    searches: Option<Searches<'s, A>>,
    reader: Option<(Reader<'s>, u64)>,
    /// Or else the rows of a top k that are still to be read, the last first.
    ranked: Vec<Ranked, A>,
    views: Vec<(View<'s>, u64), A>,
}

/// A row of a top k, with what compares it with those of other segments.
#[derive(Clone, Copy)]
struct Ranked {
    view: usize,
    position: u32,
    key: Option<Key>,
}

/// An exact key and 0, or where a string starts and ends in some text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u64, usize);

/// The strings of some keys.
struct Keys<A: Allocator> {
    is_strings: bool,
    text: Vec<u8, A>,
    used: usize,
}

impl<A: Allocator> Keys<A> {
    fn of(&mut self, coded: &Coded<'_>) -> Result<Key, Error> {
        Ok(match &coded.coding.values {
            Values::Numbers(numbers) => {
                Key(key::exact_of_bits(numbers.grid.kind, coded.decode()), 0)
            }
            Values::Strings(strings) => {
                let start = self.used;
                self.used = put_string(strings, coded.decode(), &mut self.text, start)?;
                Key(start as u64, self.used)
            }
        })
    }

    fn compare(&self, a: Key, b: Key) -> Ordering {
        let string = |Key(start, end)| &self.text[start as usize..end];
        if self.is_strings { string(a).cmp(string(b)) } else { a.cmp(&b) }
    }
}

impl<A: Allocator + Clone> Selection<'_, A> {
    /// A cursor over the ids of the matching rows and their values in `columns`. Naming those here
    /// lets the table choose an order that holds them.
    ///
    /// # Errors
    /// If the table lacks a column.
    pub fn reader(&self, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let mut rows = self.no_rows(columns)?;
        rows.searches = Some(self.searches(rows.columns));
        Ok(rows)
    }

    /// Like [`reader`](Self::reader), for the first `k` rows in the order of `sort`.
    ///
    /// # Errors
    /// If the table lacks a column, or memory runs out.
    pub fn top(&self, sort: Sort, k: usize, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let (mut rows, mut keys) = (self.no_rows(columns)?, self.keys(sort.column)?);
        for search in self.searches(rows.columns | 1 << sort.column) {
            let mut scratch = filled(search.window.top_words(k), 0, &self.table.maker.allocator)?;
            let positions = search.window.top_positions(sort, k, &mut scratch)?;
            let (image, view) = (search.view.image, rows.views.len());
            let (codec, coding) = image.column(sort.column)?;
            reserve(&mut rows.ranked, positions.len())?;
            for &position in positions {
                let code =
                    Some(image.planes.code(codec, position)).filter(|&code| code >= coding.first);
                let key = code.map(|code| keys.of(&Coded { coding, code })).transpose()?;
                rows.ranked.push(Ranked { view, position, key });
            }
            reserve(&mut rows.views, 1)?;
            rows.views.push((search.view, search.segment.ids.start));
        }
        rows.ranked.sort_unstable_by(|a, b| match (a.key, b.key) {
            (Some(a), Some(b)) if sort.is_descending => keys.compare(b, a),
            (Some(a), Some(b)) => keys.compare(a, b),
            (a, b) if sort.has_nulls_first => a.is_some().cmp(&b.is_some()),
            (a, b) => a.is_none().cmp(&b.is_none()),
        });
        rows.ranked.truncate(k);
        rows.ranked.reverse();
        Ok(rows)
    }

    /// As [`Window::aggregate`].
    ///
    /// # Errors
    /// If the table lacks the column, `text` is too short for two strings, or memory runs out.
    pub fn aggregate<'t>(&self, column: usize, text: &'t mut [u8]) -> Result<Aggregate<'t>, Error> {
        let mut keys = self.keys(column)?;
        let mut all = Totals { count: 0, sum: None, extremes: None };
        for search in self.searches(1 << column) {
            let Totals { count, sum, extremes } = search.window.totals(column)?;
            all.count += count;
            all.sum = match (all.sum, sum) {
                (Some(Sum::Int(a)), Some(Sum::Int(b))) => Some(Sum::Int(a + b)),
                (Some(Sum::Float(a)), Some(Sum::Float(b))) => Some(Sum::Float(a + b)),
                (a, b) => a.or(b),
            };
            let (Some(best), Some(own)) = (&mut all.extremes, extremes) else {
                all.extremes = all.extremes.or(extremes);
                continue;
            };
            for ((best, own), wins) in
                best.iter_mut().zip(own).zip([Ordering::Less, Ordering::Greater])
            {
                keys.used = 0;
                let (a, b) = (keys.of(&own)?, keys.of(best)?);
                if keys.compare(a, b) == wins {
                    *best = own;
                }
            }
        }
        all.finish(column, text)
    }

    fn keys(&self, column: usize) -> Result<Keys<A>, Error> {
        let is_strings = self.table.maker.schema.kind(column)? == ColumnType::Bytes;
        Ok(Keys { is_strings, text: Vec::new_in(self.table.maker.allocator.clone()), used: 0 })
    }

    fn no_rows(&self, columns: &[usize]) -> Result<Rows<'_, A>, Error> {
        let maker = &self.table.maker;
        let columns = maker.schema.set_of(columns)?;
        let nullable = bits::ones(columns).map(|c| u64::from(self.table.has_nulls(c)) << c).sum();
        let (ranked, views) =
            (Vec::new_in(maker.allocator.clone()), Vec::new_in(maker.allocator.clone()));
        Ok(Rows { selection: self, columns, nullable, searches: None, reader: None, ranked, views })
    }
}

impl<A: Allocator + Clone> Rows<'_, A> {
    /// As [`Reader::read`]. Ids are read as [`Output::ids64`], and strings as bytes, since each
    /// segment has a dictionary of its own.
    ///
    /// # Errors
    /// As for `Reader::read`, and for a column that this cursor was not made for.
    pub fn read(&mut self, outputs: &mut [Output<'_>]) -> Result<usize, Error> {
        let room = least_room(outputs.iter().map(|output| self.room(output)))?;
        let mut at = 0;
        while at < room && self.step(outputs, &mut at, room)? {}
        Ok(at)
    }

    /// Reads on in one segment. Returns whether that is done, and another may follow.
    fn step(
        &mut self,
        outputs: &mut [Output<'_>],
        at: &mut usize,
        room: usize,
    ) -> Result<bool, Error> {
        if let Some(&Ranked { view, .. }) = self.ranked.last() {
            let (mut positions, same) =
                ([0; 64], self.ranked.iter().rev().take_while(|row| row.view == view));
            let len =
                positions.iter_mut().zip(same).map(|(slot, row)| *slot = row.position).count();
            let (view, first_id) = self.views[view];
            let (end, is_over) =
                Window::reader_at(view, &positions[..len]).append(outputs, *at..room, first_id)?;
            self.ranked.truncate(self.ranked.len() - (end - *at));
            *at = end;
            return Ok(is_over);
        }
        if self.reader.is_none() {
            let search = self.searches.as_mut().and_then(Iterator::next);
            self.reader = search.map(|search| (search.window.reader(), search.segment.ids.start));
        }
        let Some((reader, first_id)) = &mut self.reader else { return Ok(false) };
        let is_over;
        (*at, is_over) = reader.append(outputs, *at..room, *first_id)?;
        if is_over {
            self.reader = None;
        }
        Ok(is_over)
    }

    fn room(&self, output: &Output<'_>) -> Result<usize, Error> {
        let invalid = |reason| Err(Error::Invalid { column: output.column, reason });
        match (output.column, &output.data) {
            (None, Data::Numbers(ColumnType::U64, _)) => output.room(ColumnType::U64, false),
            (None, _) => invalid("the ids of a table have 64 bits"),
            (_, Data::Codes(_)) => invalid("a table's strings are read as bytes, not as codes"),
            (Some(column), _) => match self.selection.table.maker.schema.kind(column)? {
                _ if self.columns >> column & 1 == 0 => {
                    invalid("the reader was not made for this column")
                }
                kind => output.room(kind, self.nullable >> column & 1 == 1),
            },
        }
    }
}

impl<A: Allocator + Clone> fmt::Debug for Rows<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}
