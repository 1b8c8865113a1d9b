//! The workloads of free filters are what they claim to be.

use std::collections::HashSet;

use elf_harness::wide::{FreeWorkload, Query, filters, sales, ssb};

const ROWS: usize = 20_000;

#[test]
fn filters_occur_by_their_chances_in_distinct_queries() {
    for source in [sales(ROWS), ssb(ROWS)] {
        let FreeWorkload { table, tuning, measured } = FreeWorkload::on(source);
        assert_eq!(tuning.len(), 300);
        assert_eq!(measured.len(), 1_000);
        let all = tuning.iter().chain(&measured);
        assert!(all.clone().all(|query| query.terms.len() >= 2));
        assert_eq!(HashSet::<_>::from_iter(all.map(|query| &query.ranks)).len(), 1_300);

        for filter in filters(table.name) {
            let column = table.column(filter.column);
            let has_filter = |query: &&Query| query.terms.iter().any(|term| term.column == column);
            let share = measured.iter().filter(has_filter).count() as f64 / 1_000.0;
            // Leaving out the queries with fewer than two filters raises each share a little.
            let excess = share - filter.chance;
            assert!((-0.04..0.08).contains(&excess), "{filter:?} is in {share} of the queries");
        }
    }
}
