//! Search pages with two facets and a histogram, against the faster of two peers for each page.
//!
//! Elf selects once and groups three times. A peer finds the rows, by zones or from an index on each
//! column, and counts all three in one pass over plain columns.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::hint::black_box;

use elf_benches::Result;
use elf_benches::elf::Predicates;
use elf_benches::peers::{Engine, Facets, Kernel, Postings, SLACK, Zones, queried_columns};
use elf_benches::report::{geomean, print_head, print_row, quantile, rounded};
use elf_benches::run::{Run, Summary};
use elf_benches::singly::{Stopwatch, best};
use elf_benches::wide::{self, FacetColumns, FacetWorkload, Query};
use elf_nostd::{By, Measure, Table};

use crate::grouping::{Grouping, compare, rows_in};
use crate::tuning::Untuned;

/// As a multiple of the untuned table's bytes.
const BUDGET: u64 = 3;

/// The contenders by their numbers. The peers come last.
const CONTENDERS: [&str; 4] = ["untuned", "tuned", "zones", "indexes"];
const UNTUNED: usize = 0;
const TUNED: usize = 1;
const ZONES: usize = 2;
const INDEXES: usize = 3;

/// A round takes seconds, and the figures are means over many pages.
const MOST_ROUNDS: usize = 5;

const PRINTED_KINDS: usize = 6;

/// The two ways of the peers to find the rows of a page.
struct Finders {
    zones: Zones,
    postings: Postings,
    ids: Vec<u32>,
}

impl Finders {
    fn new(source: &wide::Table, pages: &[Query]) -> Self {
        let columns = queried_columns(pages);
        Self {
            zones: Zones::new(&source.ranks, &columns, Kernel::best()),
            postings: Postings::new(source, &columns),
            // Zeroes would leave the memory to be mapped by a timed query.
            ids: vec![u32::MAX; source.rows() + SLACK],
        }
    }

    /// The rows of `page` as `peer` finds them. `None` stands for all rows.
    fn find(&mut self, peer: usize, page: &Query) -> Option<&[u32]> {
        if page.terms.is_empty() {
            return None;
        }
        if peer == INDEXES {
            return Some(self.postings.search(page));
        }
        let found = self.zones.search(page, &mut self.ids);
        Some(&self.ids[..found])
    }
}

/// Measures the pages of `source`, and gives the tuned table's lead over the peers on each.
pub fn measure(source: &wide::Table, untuned: &Untuned, run: &mut Run) -> Result<Vec<f64>> {
    let name = source.name;
    let FacetWorkload { columns, tuning, measured } = FacetWorkload::on(source);
    let groupings = groupings(columns);
    let requests = tuning.iter().flat_map(|page| groupings.iter().map(move |by| (page, by)));
    let tuned = untuned.tune(&format!("facets.{name}"), &Vec::from_iter(requests), BUDGET, run)?;
    let tables: [&Table<'_>; 2] = [&untuned.table, &tuned];
    let mut finders = Finders::new(source, &measured);
    let mut facets = Facets::new(source, columns);

    let mut rows_by_page = HashMap::new();
    for page in &measured {
        if rows_by_page.contains_key(&page.ranks) {
            continue;
        }
        let expected = facets.groups(source, finders.find(ZONES, page));
        for (table, state) in tables.iter().zip(CONTENDERS) {
            let selection = table.select(page.predicates())?;
            let subject = format!("{state} {name} with {:?}", page.terms);
            for (grouping, expected) in groupings.iter().zip(&expected) {
                compare(&subject, &grouping.groups(&selection)?, expected)?;
            }
        }
        rows_by_page.insert(&page.ranks, rows_in(&expected[0]));
    }
    let counts = Vec::from_iter(measured.iter().map(|page| rows_by_page[&page.ranks]));

    let rounds = run.effort.rounds.min(MOST_ROUNDS);
    let stopwatch = Stopwatch { name, counts: &counts, rounds };
    let micros = stopwatch.time(CONTENDERS.len(), |contender, page| {
        let page = &measured[page];
        let mut rows = 0;
        if let Some(table) = tables.get(contender) {
            let selection = table.select(page.predicates())?;
            for grouping in &groupings {
                rows += grouping.visit(&selection)?;
            }
        } else {
            let entries = black_box(facets.count(finders.find(contender, page)));
            rows = entries.iter().map(|entry| entry.rows as usize).sum();
        }
        Ok(Some(rows / groupings.len()))
    })?;

    let times = Times::new(micros);
    times.print_by_rows(source, &counts);
    times.print_worst_kinds(source, &measured);
    Ok(times.report(name, run))
}

fn groupings(columns: FacetColumns) -> [Grouping; 3] {
    let FacetColumns { counted, grouped, summed, binned, bin_width } = columns;
    [
        Grouping { keys: vec![By::column(counted)], measures: Vec::new() },
        Grouping { keys: vec![By::column(grouped)], measures: vec![Measure::sum(summed)] },
        Grouping { keys: vec![By::bins(binned, 0_i64, bin_width)], measures: Vec::new() },
    ]
}

/// Microseconds for each page.
struct Times {
    by_contender: Vec<Vec<f64>>,
    best_peer: Vec<f64>,
}

impl Times {
    fn new(by_contender: Vec<Vec<f64>>) -> Self {
        let pages = 0..by_contender[0].len();
        let best_peer = pages.map(|page| best(&by_contender[ZONES..], page)).collect();
        Self { by_contender, best_peer }
    }

    /// The better peer's time over that of `contender`, for each page.
    fn leads(&self, contender: usize) -> Vec<f64> {
        let pairs = self.best_peer.iter().zip(&self.by_contender[contender]);
        pairs.map(|(peer, own)| peer / own).collect()
    }

    /// Adds the figures of the table called `name`, and gives the tuned table's leads.
    fn report(&self, name: &str, run: &mut Run) -> Vec<f64> {
        println!();
        for (contender, micros) in CONTENDERS.iter().zip(&self.by_contender) {
            run.report.add(format!("facets.{name}.{contender}.us"), geomean(micros));
        }
        run.report.add(format!("facets.{name}.best.us"), geomean(&self.best_peer));
        let leads = self.leads(TUNED);
        run.add("facets.untuned.vs-best", Summary::Geomean, name, geomean(&self.leads(UNTUNED)));
        run.add("facets.vs-best", Summary::Geomean, name, geomean(&leads));
        run.report.add(format!("facets.p5.{name}.vs-best"), quantile(&leads, 0.05));
        leads
    }

    /// Prints the pages by the power of ten of their rows, and the unfiltered ones apart.
    fn print_by_rows(&self, source: &wide::Table, counts: &[usize]) {
        let limit = |rows: usize| 10_usize.pow(rows.max(1).ilog10() + 1);
        let classes = pages_by(counts.iter().map(|&rows| (rows == source.rows(), limit(rows))));
        self.print_head(&format!("{}, µs by rows", source.name));
        for (&(is_all, limit), pages) in &classes {
            self.print_row(&if is_all { "all".into() } else { format!("under {limit}") }, pages);
        }
    }

    /// Prints those sets of filters that have the most pages among the tuned table's worst tenth.
    fn print_worst_kinds(&self, source: &wide::Table, measured: &[Query]) {
        let kind = |page: &Query| {
            let names = page.terms.iter().map(|term| &*source.ranks.names[term.column]);
            Vec::from_iter(names).join("+")
        };
        let leads = self.leads(TUNED);
        let limit = quantile(&leads, 0.1);
        let mut kinds = Vec::from_iter(pages_by(measured.iter().map(kind)));
        let among_worst = |pages: &[usize]| pages.iter().filter(|&&at| leads[at] <= limit).count();
        kinds.sort_by_key(|(_, pages)| Reverse(among_worst(pages)));
        self.print_head(&format!("{}, µs of the worst filters", source.name));
        for (kind, pages) in kinds.iter().take(PRINTED_KINDS) {
            self.print_row(if kind.is_empty() { "none" } else { kind }, pages);
        }
    }

    fn print_head(&self, title: &str) {
        let titles = [&["pages"][..], &CONTENDERS, &["untuned ×", "tuned ×", "tuned p5"]].concat();
        print_head(&format!("{title:<44}"), &titles);
    }

    /// Prints the geometric means over `pages`.
    fn print_row(&self, name: &str, pages: &[usize]) {
        let chosen = |all: &[f64]| Vec::from_iter(pages.iter().map(|&page| all[page]));
        let leads = chosen(&self.leads(TUNED));
        let mut values = Vec::from_iter(self.by_contender.iter().map(|all| geomean(&chosen(all))));
        values.push(geomean(&chosen(&self.leads(UNTUNED))));
        values.extend([geomean(&leads), quantile(&leads, 0.05)]);
        let cells = [pages.len().to_string()].into_iter().chain(values.into_iter().map(rounded));
        print_row(&format!("{name:<44}"), cells);
    }
}

/// The numbers of the pages that have each of `keys`.
fn pages_by<K: Ord>(keys: impl Iterator<Item = K>) -> BTreeMap<K, Vec<usize>> {
    let mut pages = BTreeMap::<K, Vec<usize>>::new();
    for (page, key) in keys.enumerate() {
        pages.entry(key).or_default().push(page);
    }
    pages
}
