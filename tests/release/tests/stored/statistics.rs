//! Each `.elfsta` holds statistics of its table. The planner may change, so its figures are held
//! near the truth, not to the release's digits.

use elf_nostd::Index;
use elf_nostd::planner::{Advisor, Costs, Estimator, Statistics};

use crate::table::{File, Table};

/// The most for the geometric mean over a table's queries. Release 0.1.0 has 1.31 on
/// `long-strings`, and at most 1.09 on the others.
const MEAN_Q_ERROR: f64 = 1.5;

fn for_each_statistics(check: impl Fn(&Table, &File, Statistics<'_>)) {
    for table in Table::all() {
        for file in table.files("elfsta") {
            check(&table, &file, file.expect(Statistics::open_bytes(file.bytes())));
        }
    }
}

/// The factor between two counts, each raised by one so that 0 has a factor too.
fn q_error(estimate: f64, truth: usize) -> f64 {
    let ratio = (estimate + 1.0) / (truth as f64 + 1.0);
    ratio.max(ratio.recip())
}

#[test]
fn describe_their_table() {
    for_each_statistics(|table, file, statistics| {
        let size = (table.rows.len() as u64, table.types.len());
        assert_eq!((statistics.rows(), statistics.columns()), size, "{:?}", file.path);
        for (column, &name) in table.types.iter().enumerate() {
            let case = format!("{:?}: column {column}", file.path);
            let found = statistics.column(column).unwrap();
            let mut values = table.ids_by_value(column);
            let distinct = values.len();
            let nulls = values.remove("null").map_or(0, |ids| ids.len());
            assert_eq!(format!("{:?}", found.column_type), name, "{case}");
            assert_eq!(found.nulls, nulls as u64, "{case}");
            assert_eq!(found.cardinality, distinct as u64, "{case}");
        }
    });
}

#[test]
fn estimate_near_the_truth() {
    for_each_statistics(|table, file, statistics| {
        for image in table.files("elfidx") {
            let shape = image.expect(Index::open(&image.words)).shape();
            let mut memory = vec![0; Estimator::words(&statistics, &shape)];
            let estimator = Estimator::new(&statistics, &shape, &Costs::default(), &mut memory);
            let estimator = file.expect(estimator);
            let (mut logarithms, mut far) = (0.0, 0);
            for query in &table.queries {
                let case = format!("{:?}, shape of {:?}: {}", file.path, image.path, query.line);
                let mut scratch = vec![0; statistics.estimate_words(&query.predicates)];
                let estimate = file.expect(estimator.estimate(&query.predicates, &mut scratch));
                assert!((0.0..f64::INFINITY).contains(&estimate.nanoseconds), "{case}");
                let miss = (estimate.matches - query.count as f64).abs();
                far += usize::from(miss > 0.1 * table.rows.len() as f64);
                logarithms += q_error(estimate.matches, query.count).ln();
            }
            let mean = (logarithms / table.queries.len() as f64).exp();
            assert!(mean <= MEAN_Q_ERROR, "{:?}: off by a factor of {mean}", file.path);
            assert!(
                far <= table.queries.len() / 10,
                "{:?}: {far} miss by a tenth of the rows",
                file.path
            );
        }
    });
}

#[test]
fn advise_a_shape_of_their_columns() {
    for_each_statistics(|table, file, statistics| {
        let costs = Costs::default();
        let advisor = Advisor::new(&statistics, &costs);
        let workload = table.queries[..3].iter().map(|query| (1.0, &query.predicates));
        let mut scratch = vec![0; advisor.scratch_words(workload.clone())];
        let advice = file.expect(advisor.advise(workload, &mut scratch));
        let known = advice.shape.levels().iter().all(|level| level.column() < table.types.len());
        assert!(known && advice.gain > 0.0, "{:?}: {advice:?}", file.path);
    });
}
