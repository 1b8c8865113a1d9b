//! The queries that a rollup serves, and those that it must not.

use std::slice;

use elf_nostd::table::IdSet;
use elf_tests::groups::{Grouping, IntegerBins, Key, Total};
use elf_tests::live::{self, rollups};
use elf_tests::oracle::Test;
use elf_tests::table::Datum;
use elf_tests::values;
use fastrand::Rng;

use super::{AMOUNT, CITY, PRICE, SHOP, TIME, check, histogram, some_shops, sums, tuned};
use crate::between;

#[test]
fn a_rollup_serves_unions_and_fewer_keys() {
    let rng = &mut Rng::with_seed(1);
    let (mut table, mut model) = tuned();
    model.delete(&mut table, 1_000..1_500);
    let no_city = vec![Test::Null.on(CITY), Test::Ne(Datum::Int(4)).on(SHOP)];
    let by_shop = Grouping::new(&[Key::Column(SHOP)], &[Total::Count(PRICE), Total::Max(AMOUNT)]);
    let whole = Grouping::new(&[], &[Total::Sum(PRICE)]);
    for grouping in [sums(), by_shop, whole] {
        for query in [&no_city, &some_shops(), &vec![]] {
            assert_eq!(rollups::taken(&table, query, &grouping), 1, "{query:?} {grouping:?}");
            model.check_groups(rng, &table, slice::from_ref(query), &grouping).unwrap();
        }
        model.check_groups(rng, &table, &[no_city.clone(), some_shops()], &grouping).unwrap();
    }
}

#[test]
fn a_rollup_serves_an_aggregate_until_it_loses_an_extreme() {
    let (mut table, mut model) = tuned();
    let totals = [Total::Min(AMOUNT), Total::Max(AMOUNT), Total::Sum(AMOUNT)];
    let aggregate = [Grouping::new(&[], &totals)];
    rollups::tune(&mut table, &some_shops(), &aggregate, u64::MAX).unwrap();
    for (deleted, segments) in [(2_000..2_100, 1), (0..100, 0)] {
        model.delete(&mut table, deleted);
        check(&table, &model, &aggregate[0], segments);
        let selection = live::select(&table, &[some_shops()]).unwrap();
        let found = values::totals(|text| selection.aggregate(AMOUNT, text));
        values::assert_totals(found, &model.rows[AMOUNT], &model.matches(&[some_shops()]));
    }
}

#[test]
fn what_its_cells_cannot_tell_is_left_to_the_rows() {
    let rng = &mut Rng::with_seed(2);
    let (table, model) = tuned();
    let other_bins = Key::IntegerBins(TIME, IntegerBins { origin: 0, width: 300_000 });
    check(&table, &model, &Grouping::new(&[other_bins], &[]), 0);
    check(&table, &model, &Grouping::new(&[Key::Column(CITY)], &[Total::Max(TIME)]), 0);

    // This filter cuts through a bin.
    let early = vec![between(TIME, -1_000, 1_000)];
    assert_eq!(rollups::taken(&table, &early, &histogram()), 0);
    model.check_groups(rng, &table, &[some_shops(), early], &histogram()).unwrap();

    let rows = &model.matches(&[some_shops()])[..900];
    let ids = Vec::from_iter(rows.iter().copied().map(u64::from));
    let within = live::select(&table, &[some_shops()]).unwrap().within(IdSet::Sorted(&ids));
    sums().assert_same(&sums().outcome(&within.unwrap()), &sums().scan(&model.rows, rows));
}
