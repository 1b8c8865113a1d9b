//! A deep page of sorted rows, from its bookmark, against the first page. The table is untuned.

use elf_benches::Result;
use elf_benches::elf::Predicates;
use elf_benches::report::{print_head, print_row, rounded};
use elf_benches::run::{Run, Summary};
use elf_benches::singly::Stopwatch;
use elf_benches::wide::{self, Condition, Query, Term, Value, oracle};
use elf_nostd::{Output, Sort, Table};

use Direction::{Falling, Rising};

pub const TABLES: [&str; 2] = ["sales", "flights-3m"];

const PAGE_ROWS: usize = 20;

/// The rows before the thousandth page.
const SKIPPED_ROWS: usize = 999 * PAGE_ROWS;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Rising,
    Falling,
}

type Keys = [(&'static str, Direction); 2];

const SALES_SORTS: [Keys; 4] = [
    [("time", Falling), ("price", Falling)],
    [("price", Falling), ("time", Rising)],
    [("shop", Rising), ("price", Falling)],
    [("page", Rising), ("time", Falling)],
];

const FLIGHTS_SORTS: [Keys; 4] = [
    [("date", Rising), ("origin", Rising)],
    [("delay", Falling), ("date", Rising)],
    [("origin", Rising), ("delay", Falling)],
    [("distance", Falling), ("date", Falling)],
];

/// One sort under one filter.
struct Listing {
    name: String,
    filter: Query,
    sorts: [Sort; 2],
    /// Where the deep page starts.
    bookmark: Vec<u8>,
}

pub fn measure(source: &wide::Table, table: &Table<'_>, run: &mut Run) -> Result {
    let (sorts, column, condition) = match source.name {
        "sales" => (SALES_SORTS, "channel", Condition::Equal(Value::Text("web".into()))),
        _ => (FLIGHTS_SORTS, "distance", Condition::AtLeast(Value::Int(500))),
    };
    let broad = Term { column: source.column(column), condition };
    let mut listings = Vec::new();
    for terms in [Vec::new(), vec![broad]] {
        let filter = Query::new(source, terms);
        for keys in sorts {
            listings.push(Listing::new(source, table, &filter, keys)?);
        }
    }

    let counts = vec![PAGE_ROWS; listings.len()];
    // There are few listings, so each gets more rounds.
    let rounds = 3 * run.effort.rounds;
    let stopwatch = Stopwatch { name: source.name, counts: &counts, rounds };
    let mut ids = [0; PAGE_ROWS];
    let micros = stopwatch.time(2, |contender, listing| {
        let listing = &listings[listing];
        let after = [None, Some(&listing.bookmark[..])][contender];
        listing.read(table, after, &mut ids).map(Some)
    })?;

    print_head(&format!("{:<44}", format!("{}, µs", source.name)), &["first", "deep", "ratio"]);
    let mut worst = 0.0_f64;
    for (number, Listing { name, .. }) in listings.iter().enumerate() {
        let first = micros[0][number];
        let deep = micros[1][number];
        print_row(&format!("{name:<44}"), [first, deep, deep / first].map(rounded));
        run.report.record(format!("page.{}.{name}.first.us", source.name), first);
        run.report.record(format!("page.{}.{name}.deep.us", source.name), deep);
        worst = worst.max(deep / first);
    }
    println!();
    run.add("page.deep.over-first", Summary::Highest, source.name, worst);
    Ok(())
}

impl Listing {
    /// Takes the bookmark, and compares both pages with a plain sort.
    fn new(source: &wide::Table, table: &Table<'_>, filter: &Query, keys: Keys) -> Result<Self> {
        let words = keys.map(|(name, direction)| match direction {
            Rising => format!("{name}-up"),
            Falling => format!("{name}-down"),
        });
        let rows = if filter.terms.is_empty() { "all" } else { "filtered" };
        let name = format!("{rows}.{}", words.join("."));
        let sorts = keys.map(|(name, direction)| match direction {
            Rising => Sort::ascending(source.column(name)),
            Falling => Sort::descending(source.column(name)),
        });
        let selection = table.select(filter.predicates())?;
        let skipped = selection.page(&sorts, None, SKIPPED_ROWS, &[])?;
        let bookmark = skipped.bookmark().ok_or("a full page has no bookmark")?.to_vec();
        let listing = Self { name, filter: filter.clone(), sorts, bookmark };

        let sorted = plain_sort(source, filter, keys);
        for (after, start) in [(None, 0), (Some(&listing.bookmark[..]), SKIPPED_ROWS)] {
            let mut ids = [0; PAGE_ROWS];
            let found = listing.read(table, after, &mut ids)?;
            if ids[..found] != sorted[start..][..PAGE_ROWS] {
                return Err(format!("{} is wrong from row {start} on", listing.name).into());
            }
        }
        Ok(listing)
    }

    /// Selects, and reads the ids of the page `after` a bookmark. Returns how many there are.
    fn read(&self, table: &Table<'_>, after: Option<&[u8]>, ids: &mut [u64]) -> Result<usize> {
        let selection = table.select(self.filter.predicates())?;
        let mut rows = selection.page(&self.sorts, after, PAGE_ROWS, &[])?;
        Ok(rows.read(&mut [Output::ids64(ids)])?)
    }
}

/// The rows that match `filter`, by `keys` and then by id.
fn plain_sort(source: &wide::Table, filter: &Query, keys: Keys) -> Vec<u64> {
    let keys = keys.map(|(name, direction)| {
        let sign = if direction == Rising { 1 } else { -1 };
        (&source.ranks.columns[source.column(name)], sign)
    });
    let keyed = |row: u32| (keys.map(|(ranks, sign)| sign * ranks[row as usize]), row);
    let mut rows = Vec::from_iter(oracle(source, filter).into_iter().map(keyed));
    rows.sort_unstable();
    rows.into_iter().map(|(_, row)| row.into()).collect()
}
