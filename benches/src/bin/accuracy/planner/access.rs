//! Index or scan, for a host that sums a column over the matching rows.

use elf_benches::elf::{Elf, image, predicates};
use elf_benches::peers::{Engine, Kernel, SLACK, Scan};
use elf_benches::planning::{calibrate, consult};
use elf_benches::report::{Report, median};
use elf_benches::workload::Query;
use elf_nostd::Index;
use elf_nostd::planner::{Advisor, Costs, Estimator};
use fastrand::Rng;

use super::inputs::{Subject, unseen};
use super::{ESTIMATE_WORDS, has_all_real, largest, time_each};
use crate::Result;

/// Selectivities run from 0.001% to 100%, in bands of half a power of ten.
const BANDS: i32 = 10;
const QUERIES_PER_BAND: usize = 12;

/// The host judges a scan by this many of the most similar ones that it has timed.
const NEIGHBOURS: usize = 7;

/// Reports the regrets on each real table, and on all of them together.
pub fn run(report: &mut Report, subjects: &[Subject]) -> Result {
    let (costs, mut all) = (calibrate(), Vec::new());
    for subject in subjects.iter().filter(|subject| subject.is_real()) {
        let verdicts = verdicts(subject, &costs)?;
        summarise(report, &format!("access-path.{}", subject.name), &verdicts);
        all.extend(verdicts);
    }
    if has_all_real(subjects) {
        summarise(report, "access-path", &all);
    }
    Ok(())
}

fn summarise(report: &mut Report, prefix: &str, verdicts: &[(bool, Timed)]) {
    for (name, fixed) in [("", None), ("always-index.", Some(true)), ("always-scan.", Some(false))]
    {
        let regret = |&(use_index, Timed { index, scan, .. }): &(bool, Timed)| {
            (if fixed.unwrap_or(use_index) { index } else { scan }) / index.min(scan)
        };
        let mean = verdicts.iter().map(regret).sum::<f64>() / verdicts.len() as f64;
        report.add(format!("{prefix}.{name}mean-regret"), mean);
        report.add(format!("{prefix}.{name}worst-regret"), largest(verdicts.iter().map(regret)));
    }
}

/// A query, and its nanoseconds for each row of the table.
#[derive(Clone, Copy)]
struct Timed {
    columns: f64,
    selectivity: f64,
    /// Finding the rows through the index; that and summing them; finding by a scan and summing.
    search: f64,
    index: f64,
    scan: f64,
}

/// Whether the verdict on each of some queries is to use the index, and how either way went.
fn verdicts(subject: &Subject, costs: &Costs) -> Result<Vec<(bool, Timed)>> {
    let (statistics, mut rng) = (subject.statistics(), Rng::with_seed(3));
    let [tuning, measured] = [(); 2].map(|()| spread(subject, &mut rng));
    let measured = unseen(measured, &tuning);
    let shape = consult(Advisor::new(&statistics, costs), &tuning).shape;
    let image = image(&subject.table, Some(&shape));
    let timed = time(subject, Index::open(&image)?, &[&tuning[..], &measured].concat());
    let (known, timed) = timed.split_at(tuning.len());

    let many = known.iter().filter(|query| query.selectivity > 0.01);
    let fetch =
        median(&many.map(|q| (q.index - q.search).max(0.0) / q.selectivity).collect::<Vec<_>>());
    let (mut memory, mut scratch) =
        (vec![0; Estimator::words(&statistics, &shape)], vec![0; ESTIMATE_WORDS]);
    let estimator = Estimator::new(&statistics, &shape, costs, &mut memory)?;
    let judge = |(query, &timed): (&Query, &Timed)| {
        let estimate = estimator.estimate(predicates(query), &mut scratch)?;
        let scan = scan_cost(known, timed.columns, estimate.matches / statistics.rows() as f64);
        Ok((estimate.verdict(scan, fetch)?.use_index, timed))
    };
    measured.iter().zip(timed).map(judge).collect()
}

fn time(subject: &Subject, index: Index<'_>, queries: &[Query]) -> Vec<Timed> {
    let (table, rows) = (&subject.table, subject.table.rows());
    let mut scan = Scan::new(table, &Vec::from_iter(0..table.columns.len()), Kernel::best());
    let (mut index, mut ids, amounts) =
        (Elf::new(index), vec![0; rows + SLACK], Vec::from_iter(0..rows as i64));
    // Every pass takes all three ways, so that a slow spell of the machine hits them alike.
    let jobs: Vec<_> =
        (0..3).flat_map(|way| queries.iter().map(move |query| (way, query))).collect();
    let times = time_each(&jobs, |&(way, query)| {
        let engine: &mut dyn Engine = if way < 2 { &mut index } else { &mut scan };
        let found = engine.search(query, &mut ids);
        ids[..if way == 0 { 0 } else { found }].iter().map(|&id| amounts[id as usize]).sum::<i64>()
    });
    let timed = |(number, query): (usize, &Query)| {
        let [search, index, scan] =
            [0, 1, 2].map(|way| times[way * queries.len() + number] / rows as f64);
        Timed {
            columns: query.bounds.len() as f64,
            selectivity: subject.selectivity(query),
            search,
            index,
            scan,
        }
    };
    queries.iter().enumerate().map(timed).collect()
}

/// What the host expects a scan to cost for each row, from the queries that it has timed: the
/// filtering by those with as many columns, and the rest by those with as many matches.
fn scan_cost(known: &[Timed], columns: f64, selectivity: f64) -> f64 {
    let nearest = |mut candidates: Vec<(f64, f64)>| {
        candidates.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        median(&candidates.iter().take(NEIGHBOURS).map(|&(_, cost)| cost).collect::<Vec<_>>())
    };
    let filtering = |columns: f64| {
        let few = known.iter().filter(|query| query.selectivity < 0.001);
        columns * nearest(few.map(|q| (q.columns - columns, q.scan / q.columns)).collect())
    };
    let rest =
        known.iter().map(|q| ((q.selectivity / selectivity).ln(), q.scan - filtering(q.columns)));
    filtering(columns) + nearest(rest.collect()).max(0.0)
}

/// As many random queries from each band of selectivity, shuffled.
fn spread(subject: &Subject, rng: &mut Rng) -> Vec<Query> {
    let edge = |band: i32| 10_f64.powf(f64::from(band - BANDS) / 2.0);
    let band = |band| subject.queries(QUERIES_PER_BAND, edge(band)..=edge(band + 1), rng);
    let mut queries: Vec<_> = (0..BANDS).flat_map(band).collect();
    rng.shuffle(&mut queries);
    queries
}
