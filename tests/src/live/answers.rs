//! Checking every form of a table's answer against the plain list of its rows.

use std::collections::BTreeSet;
use std::iter;

use elf_nostd::table::{IdSet, Selection};
use elf_nostd::{Buffer, Error, Measure};
use fastrand::Rng;

use super::{Live, Meter, Model, select};
use crate::groups::{Grouping, Outcome};
use crate::oracle::{Clause, scan};
use crate::read::{self, Source};
use crate::table::kinds;
use crate::{random, values};

/// A bitmap starts at id 0, so only a table with fewer ids than this is asked for one.
const MAX_BITMAP_IDS: u64 = 1 << 20;

/// One way to ask a table a query, and the rows that it must give.
#[derive(Clone, Copy)]
struct Asked<'a> {
    table: &'a Live,
    model: &'a Model,
    queries: &'a [Vec<Clause>],
    /// The image to search, if that is not left to the table.
    forced: Option<Option<usize>>,
    within: Option<IdSet<'a>>,
    rows: &'a [u32],
}

impl Model {
    /// Asserts that `table` gives the plain loop's answer to the union of `queries`: in every form,
    /// on every image, and restricted to some ids. Returns the number of rows in that answer.
    pub fn check(&self, rng: &mut Rng, table: &Live, queries: &[Vec<Clause>]) -> usize {
        assert_eq!(table.rows(), self.is_live.iter().filter(|&&is_live| is_live).count() as u64);
        assert_eq!(table.next_id(), self.first_id + self.is_live.len() as u64);
        let rows = &self.matches(queries)[..];
        let asked = Asked { table, model: self, queries, forced: None, within: None, rows };
        asked.check_all_forms(rng);
        asked.check_by_id(rng);

        let orders = table.orders().map_or(0, |orders| orders.orders().len());
        let images = Vec::from_iter((0..=orders).map(|image| Some(image.checked_sub(1))));
        for &forced in images.iter().filter(|_| orders > 0) {
            Asked { forced, ..asked }.check_some_form(rng);
        }

        let ids = self.some_ids(rng);
        let bitmap = (table.next_id() < MAX_BITMAP_IDS && rng.bool()).then(|| bitmap_of(&ids));
        let within = Some(bitmap.as_deref().map_or(IdSet::Sorted(&ids), IdSet::Bitmap));
        let is_within = |&row: &u32| ids.binary_search(&self.id(row)).is_ok();
        let kept = &Vec::from_iter(rows.iter().copied().filter(is_within))[..];
        let forced = if rng.bool() { None } else { random::pick(rng, &images) };
        let restricted = Asked { forced, within, rows: kept, ..asked };
        restricted.check_some_form(rng);
        restricted.check_by_id(rng);
        rows.len()
    }

    /// Asserts that `table` gives the plain loop's groups for the union of `queries`: as a whole, as
    /// merged parts, and read into buffers. Returns them.
    pub fn check_groups(
        &self,
        rng: &mut Rng,
        table: &Live,
        queries: &[Vec<Clause>],
        grouping: &Grouping,
    ) -> Outcome {
        let rows = &self.matches(queries)[..];
        let asked = Asked { table, model: self, queries, forced: None, within: None, rows };
        asked.check_grouping(rng, asked.selection(), grouping)
    }

    /// The rows that are live and in the union of `queries`, ascending.
    pub fn matches(&self, queries: &[Vec<Clause>]) -> Vec<u32> {
        let mut rows = BTreeSet::from_iter(queries.iter().flat_map(|q| scan(&self.rows, q)));
        rows.retain(|&row| self.is_live.get(row as usize) == Some(&true));
        rows.into_iter().collect()
    }

    fn id(&self, row: u32) -> u64 {
        self.first_id + u64::from(row)
    }

    /// Rising ids, few or many, some of which may be deleted or not yet given out.
    fn some_ids(&self, rng: &mut Rng) -> Vec<u64> {
        let end = self.is_live.len() as u32 + 70;
        let count = random::pick(rng, &[0, 1, 5, 40, 150, end / 2]);
        let start = random::pick(rng, &[0, end / 2]);
        BTreeSet::from_iter((0..count).map(|_| self.id(rng.u32(start..end)))).into_iter().collect()
    }
}

/// The shortest bitmap of the rising `ids`.
fn bitmap_of(ids: &[u64]) -> Vec<u64> {
    let mut bitmap = vec![0; ids.last().map_or(0, |last| last / 64 + 1) as usize];
    ids.iter().for_each(|id| bitmap[(id / 64) as usize] |= 1 << (id % 64));
    bitmap
}

impl<'a> Asked<'a> {
    fn selection(&self) -> Selection<'a, Meter> {
        let mut selection = select(self.table, self.queries).expect("select");
        if let Some(ids) = self.within {
            selection = selection.within(ids).expect("within");
        }
        match self.forced {
            Some(order) => selection.in_order(order).expect("an order"),
            None => selection,
        }
    }

    fn source(&self) -> Source<'a> {
        Source::Table(self.table, self.model.first_id)
    }

    fn expected_ids(&self) -> Vec<u64> {
        self.rows.iter().map(|&row| self.model.id(row)).collect()
    }

    fn check_all_forms(&self, rng: &mut Rng) {
        self.check_ids(rng);
        self.check_aggregate(rng);
        self.check_top(rng);
        self.check_parts(rng);
        if rng.u8(..5) == 0 {
            self.check_groups(rng);
        }
    }

    /// The count, and one other form.
    fn check_some_form(&self, rng: &mut Rng) {
        assert_eq!(self.selection().count(), self.rows.len() as u64, "{:?}", self.queries);
        match rng.u8(..5) {
            0 => self.check_ids(rng),
            1 => self.check_aggregate(rng),
            2 => self.check_top(rng),
            3 => self.check_groups(rng),
            _ => self.check_parts(rng),
        }
    }

    fn check_ids(&self, rng: &mut Rng) {
        let Self { queries, table, .. } = *self;
        let selection = self.selection();
        let expected = self.expected_ids();
        assert_eq!(selection.count(), expected.len() as u64, "{queries:?}");

        let mut ids = selection.ids();
        let mut mixed = Vec::new();
        let mut batch = vec![0; random::pick(rng, &[1, 7, 100, 5_000])];
        loop {
            mixed.extend(ids.by_ref().take(rng.usize(..3)));
            let found = ids.next_batch(&mut batch);
            mixed.extend(&batch[..found]);
            if found < batch.len() {
                break;
            }
        }
        assert!(ids.next().is_none() && selection.ids().eq(mixed.iter().copied()), "{queries:?}");
        mixed.sort_unstable();
        assert!(mixed == expected, "the ids of {queries:?}");

        let mut sorted = vec![0; expected.len()];
        assert_eq!(selection.sorted_ids(&mut sorted), Ok(expected.len()));
        assert!(sorted == expected, "the sorted ids of {queries:?}");
        if let needed @ 1.. = expected.len() {
            let found = rng.usize(..needed);
            let error = Error::BufferTooSmall { buffer: Buffer::Ids, needed, found };
            assert_eq!(selection.sorted_ids(&mut sorted[..found]), Err(error));
        }

        if table.next_id() < MAX_BITMAP_IDS {
            let mut bitmap = vec![u64::MAX; table.bitmap_words()];
            assert_eq!(selection.bitmap(&mut bitmap), Ok(expected.len() as u64));
            let mut wanted = bitmap_of(&expected);
            wanted.resize(bitmap.len(), 0);
            assert!(bitmap == wanted, "the bitmap of {queries:?}");
        }
    }

    fn check_aggregate(&self, rng: &mut Rng) {
        let column = rng.usize(..self.model.rows.len());
        let found = values::totals(|text| self.selection().aggregate(column, text));
        values::assert_totals(found, &self.model.rows[column], self.rows);
    }

    /// A random grouping, of a selection that may keep the matches of earlier ones.
    fn check_groups(&self, rng: &mut Rng) {
        let kinds = kinds(&self.model.rows);
        let mut selection = Asked { within: None, ..*self }.selection();
        let mut ask_at_times = |selection: &Selection<'_, Meter>| {
            if rng.bool() {
                _ = random::grouping(rng, &kinds).of(selection);
            }
        };
        ask_at_times(&selection);
        if let Some(ids) = self.within {
            selection = selection.within(ids).expect("within");
            ask_at_times(&selection);
        }
        let grouping = random::grouping(rng, &kinds);
        _ = self.check_grouping(rng, selection, &grouping);
    }

    fn check_grouping(
        &self,
        rng: &mut Rng,
        selection: Selection<'a, Meter>,
        grouping: &Grouping,
    ) -> Outcome {
        let table = &self.model.rows;
        let expected = grouping.scan(table, self.rows);
        let groups = grouping.of(&selection);
        let found = groups.as_ref().map(|groups| grouping.plain(groups)).map_err(|error| *error);
        grouping.assert_same(&found, &expected);
        if let (Ok(groups), Ok(expected)) = (&groups, &expected) {
            grouping.assert_read(rng, table, groups, expected);
        }

        // The first part is made of the selection that has been grouped, and the last is asked for
        // other groups first.
        let count = rng.usize(2..=4);
        let wholes = iter::once(selection).chain(iter::repeat_with(|| self.selection()));
        let part = |(part, whole): (usize, Selection<'a, Meter>)| whole.part(part, count);
        let parts: Result<Vec<_>, _> = (0..count).zip(wholes).map(part).collect();
        let parts = parts.expect("parts");
        _ = parts[count - 1].group(&[], &[Measure::min(rng.usize(..table.len()))]);
        grouping.assert_merged(table, &parts, &expected);
        expected
    }

    fn check_top(&self, rng: &mut Rng) {
        let selection = self.selection();
        values::assert_top(rng, &self.model.rows, self.rows, |rng, sort, k, column| {
            let mut top = selection.top(sort, k, &[column])?;
            read::drain(rng, self.source(), &mut |outputs| top.read(outputs), &[column])
        });
    }

    fn check_parts(&self, rng: &mut Rng) {
        let wanted = self.some_columns(rng);
        let parts = random::pick(rng, &[1, 1, 2, 5]);
        let mut read = Vec::new();
        let mut counted = 0;
        for part in 0..parts {
            let part = self.selection().part(part, parts).expect("part");
            let mut reader = part.reader(&wanted).expect("reader");
            let found =
                read::drain(rng, self.source(), &mut |outputs| reader.read(outputs), &wanted);
            let found = found.expect("read");
            values::assert_rows(&found, &self.model.rows, &wanted);
            read.extend(found.0);
            assert_eq!(part.ids().count() as u64, part.count());
            counted += part.count() as usize;
        }
        read.sort_unstable();
        let queries = self.queries;
        assert!(read == self.rows && counted == read.len(), "{parts} parts of {queries:?}");
    }

    /// Tests and reads some rows by id.
    fn check_by_id(&self, rng: &mut Rng) {
        let Self { table, model, .. } = *self;
        let selection = self.selection();
        let mut live = Vec::new();
        for _ in 0..random::pick(rng, &[3, 100]) {
            let any_row = rng.u32(..model.is_live.len() as u32 + 2);
            let row = rng.choice(self.rows).copied().filter(|_| rng.bool()).unwrap_or(any_row);
            let id = model.id(row);
            if model.is_live.get(row as usize) == Some(&true) {
                assert_eq!(selection.matches(id), Ok(self.rows.binary_search(&row).is_ok()));
                live.push(row);
            } else {
                let missing = Error::NoSuchRow { id, next: table.next_id() };
                assert_eq!(selection.matches(id), Err(missing));
                let ids = Vec::from_iter(live.iter().map(|&row| model.id(row)).chain([id]));
                assert_eq!(table.get(&ids, &[]).unwrap_err(), missing);
            }
        }
        let wanted = self.some_columns(rng);
        let ids = Vec::from_iter(live.iter().map(|&row| model.id(row)));
        let mut rows = table.get(&ids, &wanted).expect("get");
        let found = read::drain(rng, self.source(), &mut |outputs| rows.read(outputs), &wanted);
        let found = found.expect("read");
        values::assert_rows(&found, &model.rows, &wanted);
        assert_eq!(found.0, live);
    }

    fn some_columns(&self, rng: &mut Rng) -> Vec<usize> {
        Vec::from_iter((0..rng.usize(..3)).map(|_| rng.usize(..self.model.rows.len())))
    }
}
