//! A table that is tuned for its kinds of query, and is asked each with one change.
//!
//! | Part | Change | Peer |
//! |---|---|---|
//! | `filter` | One more filter | The ids of the unchanged query, tested against a plain column |
//! | `read` | One column is read | Those ids, and a fetch from a plain column |
//! | `fewer` | The least selective of three filters is left out | A table tuned for just that |

use std::hint::black_box;

use elf_benches::race::{Entrant, Race, Times, entrant};
use elf_benches::report::{geomean, print_head, print_row, rounded};
use elf_benches::run::{Effort, Run, Summary, mean};
use elf_benches::selector::{Selector, tune};
use elf_benches::wide::{self, Kind, Part, Query, Term, Value, Workload, oracle};
use elf_nostd::Table;
use fastrand::Rng;

use crate::Result;
use crate::batch::Batch;
use crate::host::{PlainFilter, Reader};

/// The share of the table's rows that the added filter keeps.
const KEPT: f64 = 0.6;

/// A column in which one value has more than this share of the rows has no window near that size.
const LARGEST_TIE: f64 = 0.2;

struct Bench<'a> {
    source: &'a wide::Table,
    untuned: &'a Table<'a>,
    tuned: &'a Table<'a>,
    effort: Effort,
}

/// One kind with its change. Elf is the first in `times`, and the peer the second.
struct Outcome {
    /// The column that was added or left out.
    column: usize,
    /// The rows of each answer.
    counts: Vec<usize>,
    times: Times,
}

pub fn measure(
    workload: &Workload,
    untuned: &Table<'_>,
    tuned: &Table<'_>,
    run: &mut Run,
) -> Result {
    let Workload { table: source, kinds } = workload;
    let bench = Bench { source, untuned, tuned, effort: run.effort };
    if run.wants("filter") {
        let columns = other_columns(workload, |column| largest_tie(source, column) <= LARGEST_TIE)?;
        let outcomes = kinds.iter().zip(columns).map(|(kind, column)| bench.filter(kind, column));
        bench.report("near.filter.over-fetch", outcomes, run)?;
    }
    if run.wants("read") {
        let columns = other_columns(workload, |_| true)?;
        let outcomes = kinds.iter().zip(columns).map(|(kind, column)| bench.read(kind, column));
        bench.report("near.read.over-fetch", outcomes, run)?;
    }
    if run.wants("fewer") {
        let of_three = kinds.iter().filter(|kind| kind.tuning[0].terms.len() == 3);
        bench.report("near.fewer.over-alone", of_three.map(|kind| bench.fewer(kind)), run)?;
    }
    Ok(())
}

impl Bench<'_> {
    /// Prints each kind, and reports the geometric mean of their ratios as `figure`.
    fn report(
        &self,
        figure: &'static str,
        outcomes: impl Iterator<Item = Result<Outcome>>,
        run: &mut Run,
    ) -> Result {
        print_head(figure, &["rows", "elf µs", "peer µs", "ratio"]);
        let mut ratios = Vec::new();
        for outcome in outcomes {
            let Outcome { column, counts, times } = outcome?;
            let rows = counts.iter().sum::<usize>() as f64 / counts.len() as f64;
            let elf = times.micros[0].1;
            let peer = times.micros[1].1;
            let kind = times.workload.rsplit('.').next().unwrap_or_default();
            let name = format!("{kind}, {}", self.source.ranks.names[column]);
            print_row(&name, [rows, elf, peer, elf / peer].map(rounded));
            times.record(&mut run.report);
            ratios.push(elf / peer);
        }
        println!();
        run.add(figure, Summary::Highest, self.source.name, geomean(&ratios));
        Ok(())
    }

    /// `kind` with a window on `column` as its last term, around another random row.
    fn filter(&self, kind: &Kind, column: usize) -> Result<Outcome> {
        let source = self.source;
        let window = [(&*source.ranks.names[column], Part::Window(KEPT))];
        let mut rng = Rng::with_seed(1);
        let queries = Vec::from_iter(kind.measured.iter().map(|query| {
            let added = Query::draw(source, &window, &mut rng).terms;
            Query::new(source, [query.terms.clone(), added].concat())
        }));
        let peer = PlainFilter::new(self.tuned, source);
        let name = format!("near.filter.{}.{}", source.name, kind.name);
        self.race_ids(&name, column, &queries, Entrant::new("fetch", peer))
    }

    /// `kind` without the filter that keeps the most rows.
    fn fewer(&self, kind: &Kind) -> Result<Outcome> {
        let source = self.source;
        let mean_share = |term: usize| {
            mean(&Vec::from_iter(kind.tuning.iter().map(|query| share(source, &query.terms[term]))))
        };
        let terms = &kind.tuning[0].terms;
        let widest = (0..terms.len()).max_by(|&a, &b| mean_share(a).total_cmp(&mean_share(b)));
        let column = terms[widest.expect("a query has terms")].column;
        let without = |query: &Query| {
            let others = query.terms.iter().filter(|term| term.column != column);
            Query::new(source, others.cloned().collect())
        };

        let mut alone = self.untuned.snapshot()?;
        tune(&mut alone, &Vec::from_iter(kind.tuning.iter().map(without)))?;
        let queries = Vec::from_iter(kind.measured.iter().map(without));
        let name = format!("near.fewer.{}.{}", source.name, kind.name);
        self.race_ids(&name, column, &queries, Entrant::new("alone", Selector::new(&alone, 0)))
    }

    /// Races the tuned table against `peer` in listing ids.
    fn race_ids(
        &self,
        name: &str,
        column: usize,
        queries: &[Query],
        peer: Entrant<'_, Query>,
    ) -> Result<Outcome> {
        let race = Race { name, rows: self.source.rows(), queries, pace: self.effort.pace };
        let mut entrants = [Entrant::new("elf", Selector::new(self.tuned, 0)), peer];
        race.check(self.effort.checked, |query| oracle(self.source, query), &mut entrants)?;
        let counts = race.counts(&mut *entrants[1].engine);
        let times = race.run(&counts, &mut entrants)?;
        Ok(Outcome { column, counts, times })
    }

    /// `kind`, reading `column` in batches.
    fn read(&self, kind: &Kind, column: usize) -> Result<Outcome> {
        let name = &format!("near.read.{}.{}", self.source.name, kind.name);
        let plain = &self.source.values[column];
        let mut elf = Reader::new(self.tuned, column, plain);
        let mut peer = Reader::new(self.tuned, column, plain);

        for (number, query) in kind.measured.iter().enumerate().take(self.effort.checked) {
            let rows = oracle(self.source, query).into_iter();
            let expected = sorted(rows.map(|row| plain.get(row as usize)).collect());
            let mut read = Vec::new();
            let mut fetched = Vec::new();
            elf.read(query, |batch, rows| read.extend(batch.values(rows)));
            peer.fetch(query, |batch, rows| fetched.extend(batch.values(rows)));
            if sorted(read) != expected || sorted(fetched) != expected {
                return Err(format!("{name}: wrong values for query {number}").into());
            }
        }

        let queries = &kind.measured;
        let race = Race { name, rows: self.source.rows(), queries, pace: self.effort.pace };
        let discard = |batch: &Batch, _| _ = black_box(batch);
        let mut entrants = [
            entrant("elf", |query, _| elf.read(query, discard)),
            entrant("fetch", |query, _| peer.fetch(query, discard)),
        ];
        let counts = race.counts(&mut *entrants[1].engine);
        let times = race.run(&counts, &mut entrants)?;
        Ok(Outcome { column, counts, times })
    }
}

/// For each kind, a column that it does not filter and that `suits`. The kinds start their search
/// at even distances across the table, and take no column twice while another is left.
fn other_columns(workload: &Workload, suits: impl Fn(usize) -> bool) -> Result<Vec<usize>> {
    let width = workload.table.values.len();
    let mut taken = Vec::new();
    for (number, kind) in workload.kinds.iter().enumerate() {
        let is_filtered = |column| kind.tuning[0].terms.iter().any(|term| term.column == column);
        let start = number * width / workload.kinds.len();
        let columns = (start..width).chain(0..start);
        let free = columns.filter(|&column| !is_filtered(column) && suits(column));
        let column = free.min_by_key(|column| taken.contains(column));
        taken.push(column.ok_or(format!("{} leaves no column to add", kind.name))?);
    }
    Ok(taken)
}

/// The share of the rows that have the most frequent value of `column`.
fn largest_tie(table: &wide::Table, column: usize) -> f64 {
    let ties = table.orders[column].starts.windows(2).map(|pair| pair[1] - pair[0]);
    f64::from(ties.max().unwrap_or(0)) / table.rows() as f64
}

/// The share of the rows that `term` keeps.
fn share(table: &wide::Table, term: &Term) -> f64 {
    let starts = &table.orders[term.column].starts;
    let below = |rank: i32| starts[(rank as usize).min(starts.len() - 1)];
    let ranks = Query::new(table, vec![term.clone()]).ranks;
    let in_ranges = ranks.bounds.iter().map(|bound| below(bound.high + 1) - below(bound.low));
    let listed = ranks.list.iter().flat_map(|list| &list.values);
    let in_list = listed.map(|&rank| below(rank + 1) - below(rank));
    f64::from(in_ranges.chain(in_list).sum::<u32>()) / table.rows() as f64
}

fn sorted(mut values: Vec<Value<'_>>) -> Vec<Value<'_>> {
    values.sort_by(|a, b| a.partial_cmp(b).expect("no NaN"));
    values
}
