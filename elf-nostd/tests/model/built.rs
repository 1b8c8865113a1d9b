//! Predictions against textbook indexes that are really built.

use std::cell::Cell;

use elf_nostd::model::{Distribution, Filter, Method, predict_size};
use elf_nostd::{Column, OwnedIndex, Predicate, Shape};
use quickcheck::{Arbitrary, Gen};

use crate::{assert_close, visits};

/// A textbook index over `rows` rows, whose values `value` draws row by row, from a column and
/// random bits.
fn build(rows: u64, columns: usize, value: impl Fn(usize, u64) -> u64) -> OwnedIndex {
    let g = &mut Gen::from_size_and_seed(100, rows);
    // Arbitrary integers favour their extremes; booleans are even.
    let mut random = || (0..40).fold(0, |bits, _| bits << 1 | u64::from(bool::arbitrary(g)));
    let order = Vec::from_iter(0..columns);
    let mut table = vec![Vec::new(); columns];
    for column in (0..rows).flat_map(|_| 0..columns) {
        table[column].push(value(column, random()));
    }
    let table: Vec<_> = table.iter().map(|column| Column::new(column)).collect();
    OwnedIndex::build(&table, Some(&Shape::textbook(&order).unwrap())).unwrap()
}

fn counted(index: &OwnedIndex, windows: &[(i64, i64)]) -> Vec<f64> {
    let between = |(column, &(low, high))| Predicate::between(column, low, high);
    let predicates: Vec<_> = windows.iter().enumerate().map(between).collect();
    let mut scratch = vec![0; index.index().window_words(&predicates)];
    let trace = index.index().window(&predicates, &mut scratch).unwrap().without_cutoffs().trace();
    trace.visits().iter().map(|&visits| visits as f64).collect()
}

#[track_caller]
fn assert_size(index: &OwnedIndex, columns: &[Distribution], relative: f64) {
    let predicted = predict_size(index.index().rows() as u64, columns).unwrap();
    assert_close(&[predicted as f64], &[index.index().words().len() as f64], relative);
}

#[test]
fn sizes_of_uniform_tables_are_within_two_percent() {
    let tables: [(u64, &[u64]); 7] = [
        (0, &[10, 10]),
        (6_400, &[1, 1, 1]),
        (20_000, &[1_000]),
        (20_000, &[2; 20]),
        (20_000, &[5, 16, 3, 9, 4, 12, 7]),
        (20_000, &[30_000, 500, 60_000]),
        (20_000, &[1 << 36, 100]),
    ];
    for (rows, cardinalities) in tables {
        let index = build(rows, cardinalities.len(), |column, bits| bits % cardinalities[column]);
        let columns: Vec<_> = cardinalities.iter().copied().map(Distribution::uniform).collect();
        assert_size(&index, &columns, 0.02);
    }
}

#[test]
fn a_root_with_gaps_between_its_values_stores_labels() {
    let (rows, dense) = (64_000, Distribution::uniform(4_000));
    let gapped = dense.spanning(0, 2 * 3_999);
    assert_size(&build(rows, 1, |_, bits| bits % 4_000), &[dense], 0.002);
    // Even gaps would be a step, which the codes leave out.
    let uneven = |value: u64| 2 * value + u64::from(value % 3 == 1);
    assert_size(&build(rows, 1, |_, bits| uneven(bits % 4_000)), &[gapped], 0.002);
}

#[test]
fn histograms_on_every_column_predict_visits_and_size() {
    // The lesser of two draws from 12 values is v with a chance proportional to 23 - 2v.
    let weights: Vec<f64> = (0..12).map(|value| f64::from(23 - 2 * value)).collect();
    let columns = [Distribution::uniform(12).histogram(&weights); 6];
    let index = build(100_000, 6, |_, bits| (bits % 12).min(bits / 12 % 12));

    let windows = [(0, 7), (2, 11), (0, 11), (1, 6), (0, 11), (0, 4)];
    let filters = windows.map(|(low, high)| Filter::Between { low, high });
    let predicted = visits(Method::default(), 100_000, &columns, &filters);
    assert_close(&predicted, &counted(&index, &windows), 0.03);
    assert_size(&index, &columns, 0.03);
}

#[test]
fn one_row_and_an_empty_window_make_the_predicted_visits() {
    let (index, columns) = (build(1, 2, |_, _| 0), [Distribution::uniform(1); 2]);
    for second in [(0, 0), (10, 5), (3, 4)] {
        let windows = [(0, 0), second];
        let filters = windows.map(|(low, high)| Filter::Between { low, high });
        assert_eq!(visits(Method::default(), 1, &columns, &filters), counted(&index, &windows));
    }
}

/// The power rule: a correlated cardinality raises the chance of each value to a power.
#[test]
fn a_correlated_column_makes_the_predicted_visits_with_or_without_skew() {
    // The lesser of two draws from 8 values is v with a chance proportional to 15 - 2v.
    let skewed = |bits: u64| (bits % 8).min(bits / 8 % 8);
    let even = |bits: u64| bits % 8;
    let weights = |weight: fn(u32) -> u32| {
        Vec::from_iter((0..64).map(|value| f64::from(weight(value / 8) * weight(value % 8))))
    };
    let cases = [
        (even as fn(u64) -> u64, weights(|_| 1), 0.05),
        (skewed, weights(|digit| 15 - 2 * digit), 0.1),
    ];
    for (digit, weights, tolerance) in cases {
        for rows in [4_000, 20_000, 100_000] {
            // Of the second column's two digits, the first column fixes one: 8 of 64 values remain.
            let first = Cell::new(0);
            let index = build(rows, 3, |column, bits| match column {
                0 => {
                    first.set(bits % 1_024);
                    first.get()
                }
                1 => 8 * digit(first.get()) + digit(bits),
                _ => bits % 4,
            });
            let second = Distribution::uniform(64).histogram(&weights);
            let predict = |second| {
                let columns = [Distribution::uniform(1_024), second, Distribution::uniform(4)];
                visits(Method::default(), rows, &columns, &[Filter::ALL; 3])
            };
            let counted = counted(&index, &[(0, 1_023), (0, 63), (0, 3)]);
            println!("{:?} {counted:?}", predict(second.correlated(8.0)));
            assert_close(&predict(second.correlated(8.0)), &counted, tolerance);
            assert!(predict(second)[2] > 1.15 * counted[2], "independence would do as well");
        }
    }
}
