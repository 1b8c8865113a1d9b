//! Queries that match few rows, on columns that defeat plain interpolation.

use elf_nostd::{Column, Predicate};
use fastrand::Rng;

use crate::{Known, assert_near, uniform};

fn of_strings(strings: &[String]) -> Known {
    Known::of(&[Column::strs(&Vec::from_iter(strings.iter().map(String::as_str)))])
}

#[test]
fn strings_with_a_long_shared_start_are_told_apart() {
    let start = "x".repeat(70);
    let known = of_strings(&Vec::from_iter((0..1_000_000).map(|i| format!("{start}/{i:07}"))));
    for (digits, rows) in [("00012", 100), ("07654", 100), ("012345", 10), ("05", 100_000)] {
        assert_near(known.rows(&[Predicate::prefix(0, &format!("{start}/{digits}"))]), rows, 1.5);
    }
}

#[test]
fn each_group_of_strings_may_have_a_long_start_of_its_own() {
    let string = |i: u32| format!("{}/{:05}", ["a", "b", "c"][i as usize % 3].repeat(300), i / 3);
    let known = of_strings(&Vec::from_iter((0..90_000).map(string)));
    for group in 0..3 {
        let (low, high) = (string(3 * 12_345 + group), string(3 * 12_394 + group));
        assert_near(known.rows(&[Predicate::between(0, &*low, &*high)]), 50, 2.0);
    }
}

#[test]
fn text_of_any_alphabet_interpolates_as_numbers_do() {
    for alphabet in ["01", "ACGT", "0123456789abcdef", "абвгдежз"] {
        let (letters, mut rng) = (Vec::from_iter(alphabet.chars()), Rng::with_seed(1));
        let string = |_| String::from_iter((0..24).map(|_| letters[rng.usize(..letters.len())]));
        let mut strings = Vec::from_iter((0..200_000).map(string));
        let known = of_strings(&strings);
        strings.sort_unstable();
        let rows = |i: usize| {
            known.rows(&[Predicate::between(0, &*strings[997 * i], &*strings[997 * i + 49])])
        };
        let near = (0..200).filter(|&i| (25.0..100.0).contains(&rows(i))).count();
        assert!(near >= 180, "{near} of 200 in {alphabet}");
    }
}

#[test]
fn a_dense_run_keeps_its_density_beside_far_outliers() {
    for outlier in [253_402_300_799, i64::MIN] {
        let time = |i: i64| if i % 100 == 0 { outlier } else { 1_700_000_000 + 2 * i };
        let known = Known::of(&[Column::new(&Vec::from_iter((0..1_000_000).map(time)))]);
        for low in [1_701_999_000, 1_700_000_000] {
            assert_near(known.rows(&[Predicate::between(0, low, low + 1_000)]), 495, 1.1);
        }
    }
}

#[test]
fn a_frequent_pair_of_rare_values_is_found() {
    let mut table = uniform(10_000_000, &[1_000_000; 2]);
    for (values, value) in table.iter_mut().zip([500_000, 300_000]) {
        values.iter_mut().step_by(5_000).for_each(|slot| *slot = value);
    }
    let known = Known::numbers(&table);
    assert_near(known.rows(&[Predicate::eq(0, 500_000), Predicate::eq(1, 300_000)]), 2_000, 3.0);
    assert!(known.rows(&[Predicate::eq(0, 500_000), Predicate::eq(1, 300_001)]) < 1.0);
}

#[test]
fn values_that_are_too_many_for_the_steps_keep_their_own_counts() {
    // The value of rank `k` has `20,000 / k` rows.
    let value = |rank: u64| rank.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let values = (1..=20_000).flat_map(|rank| vec![value(rank); 20_000 / rank as usize]);
    let known = Known::of(&[Column::new(&Vec::from_iter(values))]);
    for rank in (1..2_000).step_by(7) {
        assert_near(known.rows(&[Predicate::eq(0, value(rank))]), 20_000 / rank, 2.0);
    }
}

#[test]
fn a_column_that_rose_with_the_rows_goes_on_rising() {
    let mut table = uniform(1_000_000, &[1, 1_000_000]);
    table[0] = (0..1_000_000).map(|i| 1_700_000_000 + 2 * i).collect();
    let known = Known::numbers(&table);
    let grown = known.statistics().with_rows(1_300_000);
    let rows = |predicate| {
        grown.estimate_rows([predicate], &mut vec![0; grown.estimate_words([predicate])]).unwrap()
    };
    assert_near(rows(Predicate::gt(0, 1_701_999_998)), 300_000, 1.01);
    assert_near(rows(Predicate::between(0, 1_702_100_000, 1_702_200_000)), 50_000, 1.01);
    assert_near(rows(Predicate::lt(0, 1_701_000_000)), 500_000, 1.01);
    assert_near(rows(Predicate::lt(1, 500_000)), 650_000, 1.01);
    assert_eq!(rows(Predicate::gt(1, 1_000_000)), 0.0);
    assert_eq!(known.rows(&[Predicate::gt(0, 1_701_999_998)]), 0.0);
}
