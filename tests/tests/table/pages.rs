//! Pages and their bookmarks.

use std::collections::BTreeSet;
use std::iter::repeat_with;

use elf_nostd::table::IdSet;
use elf_nostd::{Column, ColumnType, Error, Level, Output, Predicate, Shape, Sort, Table};
use elf_tests::live::pages::Sorting;
use elf_tests::live::{self, Live, Meter, Model, forge, saved};
use elf_tests::oracle::{Clause, scan};
use elf_tests::random::{self, pick, quickcheck};
use elf_tests::table::{Datum, Values};
use fastrand::Rng;

use crate::ordered;

const ALL: [Predicate<'static>; 0] = [];

/// A column with many ties, one that rises or falls with the id, or any other.
fn column(rng: &mut Rng, rows: usize) -> Values {
    let floats = [f64::NEG_INFINITY, -1.5, -0.0, 0.0, 0.25, f64::INFINITY, f64::NAN];
    match rng.u8(..6) {
        0 => {
            let end = pick(rng, &[2, 5, 200]);
            let null = rng.i128(..).rem_euclid(2 * end);
            let value = |_| Some(rng.i128(0..end)).filter(|&n| n != null).map(Datum::Int);
            Values::new(ColumnType::I32, (0..rows).map(value).collect())
        }
        1 => {
            let step = pick(rng, &[-7, 1]);
            Values::ints(ColumnType::I64, (0..rows as i64).map(|row| row / 3 * step))
        }
        // Each value is missing from some stretches of rows, and so from some segments.
        2 => {
            let kind = pick(rng, &[ColumnType::F32, ColumnType::F64]);
            let value = |row: usize| floats.get((row / 40 + rng.usize(..2)) % 8).copied();
            Values::new(kind, (0..rows).map(value).map(|x| x.map(Datum::Float)).collect())
        }
        _ => random::column(rng, rows),
    }
}

/// An empty table with one order, whose tree cuts some of its columns finely, and its `rows` to come.
fn empty_table(rng: &mut Rng, rows: usize) -> (Live, Model) {
    let width = pick(rng, &[2, 3, 3, 4, 5]);
    let columns = (0..width).map(|_| column(rng, rows)).collect();
    let model = Model::new(columns, pick(rng, &[0, (1 << 32) - 100, 1 << 62]));
    let held = if rng.bool() { (1 << width) - 1 } else { rng.u64(1..1 << width) };
    let own = Vec::from_iter((0..width).filter(|column| held >> column & 1 == 1));
    let levels = [500, 64].map(|grain| Level::new(pick(rng, &own), pick(rng, &[1, grain])));
    let order = (held, Shape::new(&levels, 64).unwrap());
    (saved::empty(&model.rows, model.first_id, &[order], &Meter::default()), model)
}

fn some_queries(rng: &mut Rng, model: &Model) -> Vec<Vec<Clause>> {
    match pick(rng, &[0, 0, 1, 1, 2]) {
        0 => vec![vec![]],
        count => Vec::from_iter((0..count).map(|_| random::query(rng, &model.rows))),
    }
}

fn matches(model: &Model, queries: &[Vec<Clause>]) -> Vec<u32> {
    let rows = BTreeSet::from_iter(queries.iter().flat_map(|query| scan(&model.rows, query)));
    rows.into_iter().filter(|&row| model.is_live.get(row as usize) == Some(&true)).collect()
}

#[test]
fn pages_follow_a_plain_sort() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let rows = pick(rng, &[200, 2_500, 9_000]);
        let (mut table, mut model) = empty_table(rng, rows);
        table.set_merges_on_append(false);
        for count in [rows - pick(rng, &[0, 100]), 60, 40] {
            model.append(&mut table, count);
        }
        let deleted = pick(rng, &[0, rows / 10]);
        model.delete(&mut table, (0..deleted).map(|_| rng.usize(..rows)));
        for _ in 0..5 {
            let queries = some_queries(rng, &model);
            let mut rows = matches(&model, &queries);
            let step = pick(rng, &[2, 90]);
            let ids = Vec::from_iter((model.first_id..table.next_id()).step_by(step));
            let mut selection = live::select(&table, &queries).unwrap();
            if rng.u8(..6) == 0 {
                selection = selection.within(IdSet::Sorted(&ids)).unwrap();
                rows.retain(|&row| (row as usize).is_multiple_of(step));
            }
            if rng.u8(..3) > 0 {
                selection = selection.in_order(Some(0)).unwrap();
            }
            let sorting = Sorting::any(rng, model.rows.len());
            model.check_pages(rng, &table, &selection, &sorting, &rows);
        }
    }
    quickcheck(60, property as fn(u64));
}

/// A search begins again with a nearer bound only if one slice has many thousand rows.
#[test]
fn pages_of_wide_slices_follow_a_plain_sort() {
    const ROWS: usize = 100_000;
    let rng = &mut Rng::with_seed(4);
    let few = Values::ints(ColumnType::U8, (0..ROWS).map(|_| u8::from(rng.u8(..) == 0)));
    let skewed = |row| (row % 50 > 0).then(|| Datum::Int(1_000_000 / rng.i128(300..90_000)));
    let skewed = Values::new(ColumnType::I32, (0..ROWS).map(skewed).collect());
    let rising = Values::ints(ColumnType::U32, 0..ROWS as u32);
    let mut model = Model::new(vec![few, skewed, rising], 0);
    // The table scales this grain, which is meant for 4,000 rows, to about a quarter of `ROWS`.
    let order = (0b111, Shape::new(&[Level::new(1, 2_050)], 2_050).unwrap());
    let mut table = saved::empty(&model.rows, 0, &[order], &Meter::default());
    model.append(&mut table, ROWS);
    let selection = table.select(ALL).unwrap().in_order(Some(0)).unwrap();
    for (first, columns) in [
        (Sort::descending(1), &[1][..]),
        (Sort::descending(1), &[1, 2]),
        (Sort::ascending(1), &[1, 2]),
        (Sort::ascending(0), &[0, 1, 2]),
    ] {
        let mut sortings = repeat_with(|| Sorting::by(rng, columns));
        let sorting = sortings.find(|sorting| sorting.sorts[0] == first).unwrap();
        let sorts = &sorting.sorts;
        let sorted = sorting.sorted(&model.rows, &Vec::from_iter(0..ROWS as u32));
        for start in [0, 380, 5_000, 30_000, ROWS - 2_010] {
            let before = selection.page(sorts, None, start, &[]).unwrap();
            let page = model.page(rng, &table, &selection, sorts, before.bookmark(), 20);
            assert_eq!(page.rows, sorted[start..][..20], "{sorts:?} from {start}");
        }
    }
}

/// The ties of a bookmark are searched on their own if they are many and the tree separates them by
/// the next column. Each key here has some 250 rows, so some pages go on beyond those ties.
#[test]
fn pages_among_many_ties_follow_a_plain_sort() {
    const ROWS: usize = 100_000;
    let rng = &mut Rng::with_seed(5);
    let tied = |_| Some(rng.i128(0..400)).filter(|&n| n > 0).map(Datum::Int);
    let tied = Values::new(ColumnType::I32, (0..ROWS).map(tied).collect());
    let time = Values::ints(ColumnType::U32, (0..ROWS as u32).map(|row| row + rng.u32(..50)));
    let serial = Values::ints(ColumnType::U32, 0..ROWS as u32);
    let columns = vec![tied, time, serial];
    // The first tree cuts the time. In the second, the time only follows the root's column.
    for levels in [&[Level::new(1, 64)][..], &[Level::new(2, 500), Level::new(1, 4_000)]] {
        let mut model = Model::new(columns.clone(), 0);
        let order = (0b111, Shape::new(levels, 64).unwrap());
        let mut table = saved::empty(&model.rows, 0, &[order], &Meter::default());
        model.append(&mut table, ROWS);
        let selection = table.select(ALL).unwrap().in_order(Some(0)).unwrap();
        for columns in [[0, 1], [0, 1], [0, 1], [1, 0], [1, 0]] {
            let sorting = Sorting::by(rng, &columns);
            let sorts = &sorting.sorts;
            let sorted = sorting.sorted(&model.rows, &Vec::from_iter(0..ROWS as u32));
            for start in [0, 7_000, ROWS - 600] {
                let before = selection.page(sorts, None, start, &[]).unwrap();
                let mut bookmark = before.bookmark().map(<[u8]>::to_vec);
                for expected in sorted[start..][..600].chunks(20) {
                    let page = model.page(rng, &table, &selection, sorts, bookmark.as_deref(), 20);
                    assert_eq!(page.rows, expected, "{sorts:?} from {start}");
                    bookmark = page.bookmark;
                }
            }
        }
    }
}

#[test]
fn the_pages_of_all_parts_have_every_row_once() {
    let rng = &mut Rng::with_seed(3);
    let (table, model) = ordered(3_000, 3_000, &Meter::default());
    let sorting = Sorting::by(rng, &[0, 1]);
    let mut seen = Vec::new();
    for part in 0..3 {
        let part = table.select(ALL).unwrap().part(part, 3).unwrap();
        let mut rows = Vec::new();
        let mut page = model.page(rng, &table, &part, &sorting.sorts, None, 150);
        while let Some(bookmark) = page.bookmark {
            rows.extend(page.rows);
            page = model.page(rng, &table, &part, &sorting.sorts, Some(&bookmark), 150);
        }
        assert!(rows == sorting.sorted(&model.rows, &rows));
        seen.extend(rows);
    }
    seen.sort_unstable();
    assert!(seen.into_iter().eq(0..3_000));
}

/// Each page must be the rows that follow the last one read, in the table as it then is. So a row
/// that is there throughout comes exactly once.
#[test]
fn every_row_comes_once_while_the_table_changes() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (mut table, mut model) = empty_table(rng, 400);
        table.set_merges_on_append(rng.bool());
        model.append(&mut table, 120);
        let queries = some_queries(rng, &model);
        let sorting = Sorting::any(rng, model.rows.len());
        let mut bookmark = None;
        let mut last = None;
        loop {
            let mut expected = sorting.sorted(&model.rows, &matches(&model, &queries));
            expected.retain(|&row| {
                last.is_none_or(|last| sorting.compare(&model.rows, last, row).is_lt())
            });
            let k = rng.usize(1..30);
            expected.truncate(k);
            let selection = live::select(&table, &queries).unwrap();
            let page = model.page(rng, &table, &selection, &sorting.sorts, bookmark.as_deref(), k);
            drop(selection);
            assert_eq!(page.rows, expected, "{:?} after {last:?}", sorting.sorts);
            let Some(&row) = page.rows.last() else { break };
            last = Some(row);
            bookmark = page.bookmark;

            let rows = model.is_live.len();
            model.delete(&mut table, [rng.usize(..rows)]);
            if rng.bool() {
                model.delete(&mut table, [row as usize]);
            }
            match rng.u8(..16) {
                0..9 => model.append(&mut table, pick(rng, &[1, 10, 40])),
                9..13 => table.compact().unwrap(),
                13 if table.rows() > 0 => live::tune(&mut table, &queries, &[0], u64::MAX).unwrap(),
                _ => table = saved::open(saved::stream(&table), &Meter::default()).unwrap(),
            }
        }
    }
    quickcheck(80, property as fn(u64));
}

fn bookmark(table: &Table<'_>, sorts: &[Sort], k: usize) -> Vec<u8> {
    let selection = table.select(ALL).unwrap();
    selection.page(sorts, None, k, &[]).unwrap().bookmark().unwrap().to_vec()
}

fn ids_after(table: &Table<'_>, sorts: &[Sort], after: &[u8]) -> Result<Vec<u64>, Error> {
    let mut ids = [0; 9];
    let selection = table.select(ALL)?;
    let rows = selection.page(sorts, Some(after), 9, &[])?.read(&mut [Output::ids64(&mut ids)])?;
    Ok(ids[..rows].to_vec())
}

fn small_table() -> Table<'static> {
    let names = Column::strs(&["b", "a", "ab"]);
    let numbers = Column::new(&[5_i64, 6, -2]);
    let floats = Column::new(&[0.5_f32, 0.0, 0.0]).with_validity(&[0b001], 0);
    Table::new(&[names, numbers, floats]).unwrap()
}

const SORTS: [Sort; 3] =
    [Sort::ascending(0), Sort::descending(1), Sort::ascending(2).nulls_first()];

/// Callers store bookmarks, so these bytes must be read by every later release.
#[test]
fn a_bookmark_has_the_documented_bytes() {
    let fields: [&[u8]; 8] = [
        &[1, 3],
        &2_u64.to_le_bytes(),
        &[0, ColumnType::Bytes as u8, 0],
        &2_u64.to_le_bytes(),
        b"ab",
        &[1, ColumnType::I64 as u8, 1],
        &(-2_i64).to_le_bytes(),
        &[2, ColumnType::F32 as u8, 2 | 4],
    ];
    let bytes = forge::sealed_bookmark(&fields.concat());
    assert_eq!(bookmark(&small_table(), &SORTS, 2), bytes);
    assert_eq!(ids_after(&small_table(), &SORTS, &bytes), Ok(vec![0]));
}

#[test]
fn a_bookmark_outlasts_the_widening_of_its_column() {
    let mut table = small_table();
    let sorts = &[Sort::ascending(1)];
    let after = bookmark(&table, sorts, 2);
    table.widen(1).unwrap();
    assert_eq!(ids_after(&table, sorts, &after), Ok(vec![1]));
}

#[test]
fn only_a_page_with_rows_has_a_bookmark() {
    let table = small_table();
    let all = table.select(ALL).unwrap();
    let last = bookmark(&table, &SORTS, 3);
    let empty = [all.page(&SORTS, None, 0, &[]), all.page(&SORTS, Some(&last), 5, &[])];
    let others = [all.reader(&[]), all.top(SORTS[0], 1, &[]), table.get(&[0], &[])];
    assert!(empty.into_iter().chain(others).all(|rows| rows.unwrap().bookmark().is_none()));
}

#[test]
fn wrong_arguments_are_refused() {
    let table = small_table();
    let after = bookmark(&table, &SORTS, 2);
    let message = |table, sorts: &[Sort]| ids_after(table, sorts, &after).unwrap_err().to_string();
    let [first, second, third] = SORTS;
    for sorts in [
        &[][..],
        &[first, second],
        &[second, first, third],
        &[first, Sort::ascending(1), third],
        &[first, second.nulls_first(), third],
    ] {
        assert_eq!(message(&table, sorts), "the bookmark was made for other sorts");
    }
    assert_eq!(message(&table, &[first; 9]), "9 sorts, but the limit is 8");
    let missing = "column 64 does not exist: the table has 3 columns";
    assert_eq!(message(&table, &[Sort::ascending(64)]), missing);
    let numbers = Table::new(&[Column::new(&[1]); 3]).unwrap();
    let other_type = "column 0: the bookmark was made for a column of another type";
    assert_eq!(message(&numbers, &SORTS), other_type);
}

#[test]
fn a_damaged_bookmark_is_refused() {
    let table = small_table();
    let sound = bookmark(&table, &SORTS, 1);
    let body = &sound[..sound.len() - 8];
    let read = |bytes: &[u8]| ids_after(&table, &SORTS, bytes);
    let damaged =
        Err(Error::Invalid { column: None, reason: "the bookmark is damaged or cut short" });
    for at in 0..sound.len() {
        assert_eq!(read(&sound[..at]), damaged);
        for bit in 0..8 {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << bit;
            assert_eq!(read(&bytes), damaged);
            // With a checksum that fits, it may well be the bookmark of some other row.
            _ = read(&forge::sealed_bookmark(&bytes[..body.len()]));
        }
    }
    for len in 0..body.len() {
        assert_eq!(read(&forge::sealed_bookmark(&body[..len])), damaged);
    }
    assert_eq!(read(&forge::sealed_bookmark(&[body, &[0]].concat())), damaged);
    let later = forge::sealed_bookmark(&[&[2], &body[1..]].concat());
    assert_eq!(read(&later), Err(Error::Version { found: 2, supported: 1 }));
}

#[test]
fn a_forged_bookmark_does_no_harm() {
    fn property(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (mut table, mut model) = empty_table(rng, 300);
        model.append(&mut table, 300);
        let selection = table.select(ALL).unwrap();
        for _ in 0..30 {
            forge::turn_pages(rng, &table, &selection);
        }
    }
    quickcheck(40, property as fn(u64));
}
