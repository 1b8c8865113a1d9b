//! A rollup gives the answer of the rows after any change.

use elf_nostd::ColumnType::I128;
use elf_tests::live::Meter;
use elf_tests::live::saved::{self, Store};
use elf_tests::oracle::Test;
use elf_tests::table::{Datum, Values};

use super::{
    CITY, FIRST, PRICE, SHOP, TIME, check, check_sums, extremes, purchases, some_shops, sums,
    tuned, tuned_on,
};
use crate::between;

#[test]
fn appended_segments_get_rollups_from_2048_rows() {
    let (mut table, mut model) = tuned();
    for (rows, segments) in [(0, 1), (2_047, 1), (2_048, 2), (1, 2)] {
        model.append(&mut table, rows);
        check_sums(&table, &model, segments);
        check(&table, &model, &extremes(), segments);
    }
    table.compact().unwrap();
    assert_eq!(table.segments(), 1);
    check_sums(&table, &model, 1);
}

#[test]
fn a_segment_of_too_many_cells_does_without() {
    let mut rows = purchases(2 * FIRST);
    let mut cities = rows[CITY].data.clone();
    for (row, city) in cities.iter_mut().enumerate().skip(FIRST) {
        *city = Some(Datum::Bytes(format!("c{}", row % (FIRST / 2 + 1)).into()));
    }
    rows[CITY] = Values::new(rows[CITY].kind, cities);
    let (mut table, mut model) = tuned_on(rows);
    model.append(&mut table, FIRST);
    check(&table, &model, &sums(), 1);
    let reopened = saved::open(saved::stream(&table), &Meter::default()).unwrap();
    check(&reopened, &model, &sums(), 1);
}

/// Null is the last of the groups but the first in a tree, which only many cells get.
#[test]
fn many_cells_with_null_keys_keep_their_own_totals() {
    let mut rows = purchases(FIRST);
    let city = |row| (row % 7 != 3).then(|| Datum::Bytes(format!("c{}", row % 100).into()));
    rows[CITY] = Values::new(rows[CITY].kind, (0..FIRST).map(city).collect());
    let shop = |row| (row % 11 != 3).then_some(Datum::Int(row as i128 % 7));
    rows[SHOP] = Values::new(rows[SHOP].kind, (0..FIRST).map(shop).collect());
    let (mut table, mut model) = tuned_on(rows);
    check(&table, &model, &sums(), 1);
    model.delete(&mut table, (0..FIRST).step_by(3));
    check(&table, &model, &sums(), 1);
}

#[test]
fn deleted_rows_are_subtracted_once() {
    let (mut table, mut model) = tuned();
    model.append(&mut table, FIRST);
    model.delete(&mut table, [7, 7, FIRST + 1, 8, 7]);
    check_sums(&table, &model, 2);
    model.delete(&mut table, (0..2 * FIRST).rev().step_by(3));
    model.delete(&mut table, (0..2 * FIRST).step_by(7));
    check_sums(&table, &model, 2);
}

#[test]
fn only_the_loss_of_an_extreme_leads_back_to_the_rows() {
    for is_highest in [false, true] {
        let (mut table, mut model) = tuned();
        model.delete(&mut table, FIRST / 2..FIRST / 2 + 100);
        let before = check(&table, &model, &extremes(), 1);

        // Amounts rise with the ids.
        let rows = model.matches(&[some_shops()]);
        let extreme = if is_highest { rows[rows.len() - 1] } else { rows[0] };
        model.delete(&mut table, [extreme as usize]);
        let after = check(&table, &model, &extremes(), 0);
        assert_eq!(before.iter().zip(&after).filter(|(old, new)| old != new).count(), 1);
        check_sums(&table, &model, 1);

        table.compact().unwrap();
        check(&table, &model, &extremes(), 1);
    }
}

#[test]
fn a_group_whose_rows_are_all_deleted_is_gone() {
    let (mut table, mut model) = tuned();
    let first_city = Test::Eq(Datum::Bytes(b"c1".into())).on(CITY);
    let rows = model.matches(&[vec![first_city], vec![between(SHOP, 3, 3)]]);
    model.delete(&mut table, rows.into_iter().map(|row| row as usize));
    for grouping in [sums(), extremes()] {
        assert_eq!(check(&table, &model, &grouping, 1).len(), 4);
    }
}

#[test]
fn a_sum_is_null_once_its_last_value_is_deleted() {
    let (mut table, mut model) = tuned();
    let priced = model.matches(&[vec![Test::Null.on(CITY), between(PRICE, -9, 9)]]);
    model.delete(&mut table, priced.into_iter().map(|row| row as usize));
    let last = check(&table, &model, &sums(), 1).pop().unwrap();
    assert!(last.rows > 0 && last.totals[0].is_none(), "{last}");
}

#[test]
fn a_deleted_infinite_or_huge_float_leaves_no_trace() {
    let (mut plain_table, mut plain_model) = tuned();
    let odd = [f64::NAN, f64::INFINITY, -f64::INFINITY, f64::MAX, 1e200, -1e22, 5e-324];
    // All of them are in one cell.
    let cell = plain_model.matches(&[vec![between(SHOP, 2, 2), Test::Null.on(CITY)]]);
    let odd_rows = cell[1..=odd.len()].iter().map(|&row| row as usize);
    let mut rows = plain_model.rows.to_vec();
    let mut prices = rows[PRICE].data.clone();
    for (row, price) in odd_rows.clone().zip(odd) {
        prices[row] = Some(Datum::Float(price));
    }
    rows[PRICE] = Values::new(rows[PRICE].kind, prices);

    let (mut table, mut model) = tuned_on(rows);
    let mut totals = Vec::new();
    for row in odd_rows.clone() {
        let last = check(&table, &model, &sums(), 1).pop().unwrap();
        totals.extend(last.totals[0].iter().map(|total| format!("{total:?}")));
        model.delete(&mut table, [row]);
    }
    let expected = [f64::NAN, f64::NAN, -f64::INFINITY, f64::MAX, 1e200];
    assert_eq!(totals[..5], expected.map(|total| format!("{:?}", Datum::Float(total))));

    plain_model.delete(&mut plain_table, odd_rows);
    assert_eq!(check(&table, &model, &sums(), 1), check(&plain_table, &plain_model, &sums(), 1));
}

#[test]
fn deletes_during_a_merge_reach_the_merged_rollups() {
    let (mut table, mut model) = tuned();
    while table.next_merge().unwrap().is_none() {
        model.append(&mut table, FIRST);
    }
    let rows = model.is_live.len();
    model.delete(&mut table, (0..rows).step_by(50));
    let mut merge = table.next_merge().unwrap().unwrap();
    model.delete(&mut table, (1..rows).step_by(40));
    merge.run().unwrap();
    model.delete(&mut table, (2..rows).step_by(30));
    assert_eq!(table.finish_merge(merge), Ok(true));
    check_sums(&table, &model, 1);
}

#[test]
fn a_snapshot_and_its_table_keep_their_own_deletes() {
    let (mut table, mut model) = tuned();
    model.delete(&mut table, 0..100);
    let mut snapshot = table.snapshot().unwrap();
    let mut snapshot_model = model.clone();
    model.delete(&mut table, 100..200);
    check_sums(&snapshot, &snapshot_model, 1);
    snapshot_model.delete(&mut snapshot, 150..300);
    check_sums(&snapshot, &snapshot_model, 1);
    check_sums(&table, &model, 1);
}

#[test]
fn a_reopened_table_has_its_rollups_and_keeps_them_up() {
    let (mut table, mut model) = tuned();
    model.delete(&mut table, 1_000..1_500);
    let meter = Meter::default();
    let mut store = Store::default();
    let manifest = store.save(&table);
    for reopened in [saved::open(saved::stream(&table), &meter), store.open(&manifest, &meter)] {
        let mut reopened = reopened.unwrap();
        let mut model = model.clone();
        reopened.verify().unwrap();
        assert_eq!(reopened.report().to_string(), table.report().to_string());
        check_sums(&reopened, &model, 1);
        check(&reopened, &model, &extremes(), 1);

        model.append(&mut reopened, FIRST);
        model.delete(&mut reopened, (0..2 * FIRST).step_by(9));
        check_sums(&reopened, &model, 2);
    }
}

#[test]
fn a_widened_column_keeps_its_rollups() {
    let (mut table, mut model) = tuned();
    model.delete(&mut table, 0..100);
    table.widen(TIME).unwrap();
    let mut rows = model.rows.to_vec();
    rows[TIME] = Values::new(I128, rows[TIME].data.clone());
    model.rows = rows.into();
    check_sums(&table, &model, 1);
}
