//! What codes and the default shape achieve on a million rows.

use elf_nostd::{Column, Index, OwnedIndex, Predicate, Trace};
use fastrand::Rng;

const ROWS: usize = 1_000_000;

fn ids(index: Index<'_>, predicate: Predicate<'_>) -> Vec<u32> {
    let mut scratch = [0; 128];
    let mut ids = elf_tests::check::batches(&index.window([predicate], &mut scratch).unwrap(), 100);
    ids.sort_unstable();
    ids
}

#[test]
fn four_odd_prices_are_found_and_leave_the_others_short_codes() {
    let rng = &mut Rng::with_seed(1);
    let mut prices = Vec::from_iter((0..ROWS).map(|_| f64::from(rng.u32(1..100_000)) / 100.0));
    let odd = [(17, f64::NAN), (250_001, 1e300), (600_000, 0.1 + 0.2), (999_999, -0.0)];
    odd.iter().for_each(|&(row, price)| prices[row] = price);
    let owned = OwnedIndex::build(&[Column::new(&prices)], None).unwrap();
    let index = owned.index();
    assert_eq!(index.column_info(0).unwrap().code_bits, 17);
    assert!(index.bytes().len() < 8 * ROWS);
    for (row, price) in odd.into_iter().chain([(999_999, 0.0)]) {
        assert_eq!(ids(index, Predicate::eq(0, price)), [row as u32], "{price}");
    }
    let thirty_cents = (0..ROWS as u32).filter(|&row| prices[row as usize] == 0.3);
    assert_eq!(ids(index, Predicate::eq(0, 0.3)), Vec::from_iter(thirty_cents));
}

#[test]
fn the_default_shape_prunes_on_the_last_of_twelve_columns() {
    let rng = &mut Rng::with_seed(2);
    let table = [(); 12].map(|()| Vec::from_iter((0..ROWS).map(|_| rng.u64(..1 << 40))));
    let owned = OwnedIndex::build(&table.each_ref().map(|c| Column::new(c)), None).unwrap();
    for columns in [8..12, 10..12, 11..12] {
        let query = columns.clone().map(|column| Predicate::lt(column, 1_u64 << 37));
        let mut scratch = [0; 128];
        let Trace { matches, rows_filtered, .. } =
            owned.index().window(query, &mut scratch).unwrap().trace();
        let holds = |&row: &usize| table[columns.clone()].iter().all(|c| c[row] < 1 << 37);
        assert_eq!(matches, (0..ROWS).filter(holds).count() as u64);
        // A cut in two for each column, with some slack.
        let most = ROWS as f64 * 0.6_f64.powi(columns.len() as i32);
        assert!((rows_filtered as f64) < most, "{columns:?}: {rows_filtered} rows are filtered");
    }
}
