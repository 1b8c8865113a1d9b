//! The advice against all orders of five or six columns, each built with grains tuned for it.

use std::collections::BTreeSet;
use std::rc::Rc;

use elf_benches::planning::{calibrate, consult};
use elf_benches::report::Report;
use elf_benches::table::Table;
use elf_benches::workload::{Query, Workload};
use elf_nostd::planner::{Advisor, Costs};
use fastrand::Rng;

use super::inputs::{Subject, unseen};
use super::race::{print_race, race};
use super::{PASSES, has_all_real, largest, nanoseconds};
use crate::Result;

const ROWS: usize = 500_000;
const TUNING_QUERIES: usize = 100;
const MEASURED_QUERIES: usize = 300;

/// The orders that were fastest at first are timed again, in turn with the advice. The least of
/// so many noisy times would be too low.
const FINALISTS: usize = 8;

/// Reports the regret of each workload, and the worst of those on the real tables.
pub fn run(report: &mut Report, subjects: &[Subject]) -> Result {
    let (costs, mut real) = (calibrate(), Vec::new());
    for subject in subjects {
        for Case { name, subject: part, tuning, measured } in cases(subject) {
            let regret = regret(&part, &costs, &tuning, &measured)?;
            report.add(format!("advisor.{name}.regret"), regret);
            real.extend(subject.is_real().then_some(regret));
        }
    }
    if has_all_real(subjects) {
        report.add("advisor.worst-regret", largest(real));
        let wide = Subject::new("wide", Table::uniform(ROWS, &[1_000; 16], 3));
        let queries = wide.queries(TUNING_QUERIES, .., &mut Rng::with_seed(2));
        let advisor = Advisor::new(&wide.statistics(), &costs);
        report.add("advisor.16-columns.seconds", nanoseconds(|| consult(advisor, &queries)) / 1e9);
    }
    Ok(())
}

/// A workload, on a table of few enough columns to try all their orders.
struct Case {
    name: String,
    subject: Subject,
    tuning: Vec<Query>,
    measured: Vec<Query>,
}

fn cases(Subject { name, table, .. }: &Subject) -> Vec<Case> {
    let random = |columns: [usize; 5]| {
        let (subject, mut rng) = (project(table, &columns), Rng::with_seed(2));
        let [tuning, measured] =
            [TUNING_QUERIES, MEASURED_QUERIES].map(|n| subject.queries(n, 1e-5..0.05, &mut rng));
        let measured = unseen(measured, &tuning);
        Case { name: format!("{name}-random"), subject, tuning, measured }
    };
    match *name {
        "tpch" => {
            let head = Rc::new(table.head(ROWS));
            let named = ["tpch-q6", "tpch-q19", "tpch-mixed"].map(|name| named(name, &head));
            named.into_iter().chain([random([0, 2, 3, 5, 8])]).collect()
        }
        "flights" => vec![random([0, 1, 2, 3, 5])],
        _ => vec![random([0, 1, 2, 5, 7])],
    }
}

/// A workload of the speed benchmark, on the first five columns and any other that it queries.
fn named(name: &'static str, lineitem: &Rc<Table>) -> Case {
    let workload = Workload::on(name, lineitem.clone());
    let columns = Vec::from_iter(BTreeSet::from_iter((0..5).chain(workload.columns())));
    let Workload { mut tuning, mut measured, .. } = workload;
    measured.truncate(MEASURED_QUERIES);
    for bound in tuning.iter_mut().chain(&mut measured).flat_map(|query| &mut query.bounds) {
        bound.column = columns.binary_search(&bound.column).expect("a column of the workload");
    }
    Case { name: name.into(), subject: project(lineitem, &columns), tuning, measured }
}

/// Some columns of the first rows of `table`.
fn project(table: &Table, columns: &[usize]) -> Subject {
    let values =
        |&column| (0..table.rows().min(ROWS)).map(|row| table.value(column, row)).collect();
    Subject::new("projection", Table::with_nulls(&Vec::from_iter(columns.iter().map(values))))
}

fn regret(subject: &Subject, costs: &Costs, tuning: &[Query], measured: &[Query]) -> Result<f64> {
    let advisor = Advisor::new(&subject.statistics(), costs);
    let mut ranked = Vec::new();
    for order in orders(subject.table.columns.len()) {
        let shape = consult(advisor.with_order(&order), tuning).shape;
        ranked.push((race(&subject.table, &[&shape], measured, 2)?[0], shape));
    }
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let advice = consult(advisor, tuning).shape;
    let finalists = ranked.iter().take(FINALISTS).map(|(_, shape)| shape);
    let shapes: Vec<_> = [&advice].into_iter().chain(finalists).collect();
    let times = race(&subject.table, &shapes, measured, 2 * PASSES)?;
    print_race(&subject.table, &shapes, &times, measured.len());
    Ok(largest(times[1..].iter().map(|time| times[0] / time)))
}

/// Every order of `columns` columns.
fn orders(columns: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..(1..=columns).product()).map(move |mut number: usize| {
        let mut left = Vec::from_iter(0..columns);
        let next = |choices: usize| {
            let place = number % choices;
            number /= choices;
            left.remove(place)
        };
        (1..=columns).rev().map(next).collect()
    })
}
