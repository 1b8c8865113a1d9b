//! Which rollups tuning builds, and what they count for.

use elf_nostd::{Answer, By};
use elf_tests::groups::{Grouping, Key};
use elf_tests::live::{self, Live, rollups};

use super::{AMOUNT, CITY, FIRST, check, extremes, histogram, purchases, some_shops, sums, tuned};
use crate::groups::{ALL, segmented};

/// The bytes that the report gives for each rollup.
fn reported(table: &Live) -> Vec<u64> {
    let report = table.report().to_string();
    let lines = report.lines().filter(|line| line.contains("rollup"));
    lines.map(|line| line.split_whitespace().next().unwrap().parse().unwrap()).collect()
}

#[test]
fn rollups_count_in_the_bytes_and_keep_to_the_budget() {
    let (mut table, model) = segmented(purchases(FIRST), &[FIRST]);
    let least = table.bytes();
    let mut counts = Vec::new();
    for extra in [0, 1_000, 3_000, 5_000, 8_000, 12_000, 30_000] {
        rollups::tune(&mut table, &some_shops(), &[sums(), histogram()], least + extra).unwrap();
        let bytes = reported(&table);
        assert!(table.bytes() <= least + extra, "{extra}: {}", table.report());
        assert!(table.bytes() >= least + bytes.iter().sum::<u64>(), "{}", table.report());
        let saved = table.save().unwrap().parts().map(|(_, part)| part.len() as u64).sum();
        assert_eq!(table.bytes(), saved);
        counts.push(bytes.len());
    }
    assert!(counts.is_sorted() && counts.contains(&1), "{counts:?}");
    assert_eq!([counts[0], counts[6]], [0, 2]);
    check(&table, &model, &sums(), 1);
}

#[test]
fn a_small_table_and_a_key_of_many_values_get_none() {
    for (rows, key, count) in [(2_047, CITY, 0), (2_048, CITY, 1), (FIRST, AMOUNT, 0)] {
        let mut table = segmented(purchases(rows), &[rows]).0;
        let grouping = Grouping::new(&[Key::Column(key)], &sums().totals);
        rollups::tune(&mut table, &[], &[grouping], u64::MAX).unwrap();
        assert_eq!(reported(&table).len(), count, "{}", table.report());
    }
}

#[test]
fn recorded_groupings_get_rollups_in_place_of_the_earlier_ones() {
    let (mut table, mut model) = tuned();
    model.delete(&mut table, 1_000..1_100);
    table.record_queries(8).unwrap();
    sums().of(&live::select(&table, &[some_shops()]).unwrap()).unwrap();
    table.tune_recorded(u64::MAX).unwrap();
    assert_eq!(reported(&table).len(), 1);
    check(&table, &model, &sums(), 1);
    check(&table, &model, &extremes(), 0);
    check(&table, &model, &histogram(), 0);
}

#[test]
fn a_refused_grouping_leaves_the_tuning_as_it_was() {
    let (mut table, model) = tuned();
    let by = [By::bins(CITY, 0, 1)];
    let refusal = table.tune([(1.0, ALL, Answer::Groups(&by, &[]))], u64::MAX);
    let message = "column 1: only a column of numbers has bins";
    assert_eq!(refusal.unwrap_err().to_string(), message);
    assert_eq!(table.explain_groups(ALL, &by, &[]).unwrap_err().to_string(), message);
    check(&table, &model, &sums(), 1);
}
