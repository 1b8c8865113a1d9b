//! Groupings at the edges, each with its answer written out.

use elf_nostd::ColumnType::{F32, F64, I8, I32, I64, I128, U8, U64, U128};
use elf_nostd::{By, Column, Error, Measure, Sum, Table, Value};
use elf_tests::exact::float_sum;
use elf_tests::groups::{FloatBins, Grouping, IntegerBins, Key, Total};
use elf_tests::table::{Datum, Values};
use fastrand::Rng;

use super::{ALL, nullable, segmented, shown, strings};

const FIRST: Key = Key::Column(0);

/// The groups of `rows`, which are the same in one segment and in one for each row.
fn groups<const N: usize>(
    rows: [Values; N],
    keys: &[Key],
    totals: &[Total],
) -> Result<Vec<String>, Error> {
    let count = rows[0].data.len();
    let [together, apart] = [vec![count], vec![1; count]].map(|lengths| {
        let (table, model) = segmented(rows.clone(), &lengths);
        shown(&table, &model, &Grouping::new(keys, totals))
    });
    assert_eq!(together, apart);
    together
}

fn integer_bins(values: Values, origin: i128, width: i128) -> Vec<String> {
    groups([values], &[Key::IntegerBins(0, IntegerBins { origin, width })], &[]).unwrap()
}

#[test]
fn null_is_one_key_and_comes_last() {
    let rows = [strings(&["", "b", "", "b", ""]), nullable(&[None, None, Some(1), Some(0), None])];
    assert_eq!(
        groups(rows, &[FIRST, Key::Column(1)], &[]).unwrap(),
        [r#""b" 0: 1 rows"#, r#""b" null: 1 rows"#, "null 1: 1 rows", "null null: 2 rows"]
    );
}

#[test]
fn all_nans_are_one_key_and_so_are_the_zeros() {
    let floats = [f64::NAN, -0.0, -f64::NAN, 0.0, f64::INFINITY, f64::from_bits(u64::MAX), -1.0];
    for kind in [F32, F64] {
        let column = Values::new(kind, floats.map(|x| Some(Datum::Float(x))).into());
        assert_eq!(
            groups([column], &[FIRST], &[Total::Min(0), Total::Max(0)]).unwrap(),
            [
                "-1.0: 1 rows -1.0 -1.0",
                "0.0: 2 rows -0.0 0.0",
                "inf: 1 rows inf inf",
                "NaN: 3 rows NaN NaN"
            ]
        );
    }
    assert_eq!(groups([Values::floats([-0.0])], &[FIRST], &[]).unwrap(), ["0.0: 1 rows"]);
}

#[test]
fn a_key_that_only_some_segments_have_is_one_group() {
    let rows = [strings(&["b", "d", "a", "d", "", "c", "b"]), Values::ints(U8, 1..=7)];
    let (table, model) = segmented(rows, &[2, 2, 1, 2]);
    assert_eq!(
        shown(&table, &model, &Grouping::new(&[FIRST], &[Total::Sum(1), Total::Max(1)])).unwrap(),
        [
            r#""a": 1 rows 3 3"#,
            r#""b": 2 rows 8 7"#,
            r#""c": 1 rows 6 6"#,
            r#""d": 2 rows 6 4"#,
            "null: 1 rows 5 5"
        ]
    );
}

#[test]
fn a_group_whose_rows_are_all_deleted_is_gone_unless_it_has_no_key() {
    let (mut table, mut model) = segmented([Values::ints(I32, [1, 2, 3, 2, 1])], &[3, 2]);
    let keyed = Grouping::new(&[FIRST], &[Total::Sum(0)]);
    let whole = Grouping::new(&[], &[Total::Sum(0), Total::Min(0)]);
    model.delete(&mut table, [1, 3]);
    assert_eq!(shown(&table, &model, &keyed).unwrap(), ["1: 2 rows 2", "3: 1 rows 3"]);
    model.delete(&mut table, [0, 2, 4]);
    assert_eq!(shown(&table, &model, &keyed), Ok(Vec::new()));
    assert_eq!(shown(&table, &model, &whole).unwrap(), [": 0 rows null null"]);
}

#[test]
fn a_sum_of_only_nulls_is_null_and_not_zero() {
    let rows = [
        Values::ints(U8, [1, 1, 2, 2, 2]),
        nullable(&[None, None, Some(-4), Some(4), None]),
        nullable(&[Some(1), None, None, None, Some(1)]),
    ];
    assert_eq!(
        groups(rows, &[FIRST], &[Total::Sum(1), Total::Max(1), Total::Product(1, 2)]).unwrap(),
        ["1: 2 rows null null null", "2: 3 rows 0 4 null"]
    );
}

#[test]
fn each_of_a_million_rows_can_be_a_group() {
    const ROWS: u64 = 1_000_000;
    // The factor is prime to the number of rows, so each key comes once.
    let keys = Vec::from_iter((0..ROWS).map(|row| row * 7_919 % ROWS).map(|rank| rank * rank));
    let table = Table::new(&[Column::new(&keys)]).unwrap();
    let groups = table.select(ALL).unwrap().group(&[By::column(0)], &[Measure::sum(0)]).unwrap();
    assert_eq!(groups.len() as u64, ROWS);
    for (rank, group) in (0_u64..).zip(groups.iter()) {
        assert!(matches!(group.key(0), Some(Value::Uint(key)) if key == rank * rank));
        assert_eq!(group.count(), 1);
        assert_eq!(group.sum(0), Some(Sum::Int((rank * rank).into())));
    }
}

#[test]
fn products_pass_64_bits_and_are_refused_past_128() {
    let product = |a: Values, b: Values| groups([a, b], &[], &[Total::Product(1, 0)]);
    let overflow = Err(Error::Overflow { column: 0 });
    let lowest = |rows| Values::ints(I64, vec![i64::MIN; rows]);
    assert_eq!(product(lowest(1), lowest(1)).unwrap(), [format!(": 1 rows {}", 1_i128 << 126)]);
    assert_eq!(product(lowest(2), lowest(2)), overflow);

    let halves = Values::ints(U64, [1_u64 << 63; 2]);
    assert_eq!(product(lowest(2), halves).unwrap(), [format!(": 2 rows {}", i128::MIN)]);
    let highest = || Values::ints(U64, [u64::MAX]);
    assert_eq!(product(highest(), highest()), overflow);

    // Each of these products is too large alone, but their sum is not.
    let large = || Values::ints(I128, [i128::MAX, i128::MAX - 3]);
    assert_eq!(product(large(), Values::ints(I8, [2, -2])).unwrap(), [": 2 rows 6"]);
    // This one would wrap to 0.
    let power = || Values::ints(I128, [1_i128 << 64]);
    assert_eq!(product(power(), power()), overflow);
}

#[test]
fn a_bin_holds_its_lower_edge_on_both_sides_of_zero() {
    let values = || Values::ints(I32, [-11, -10, -1, 0, 9, 10]);
    assert_eq!(
        integer_bins(values(), 0, 10),
        ["-20: 1 rows", "-10: 2 rows", "0: 2 rows", "10: 1 rows"]
    );
    assert_eq!(integer_bins(values(), 999, 10), ["-11: 2 rows", "-1: 2 rows", "9: 2 rows"]);
}

#[test]
fn an_edge_below_the_lowest_value_of_the_type_is_that_value() {
    assert_eq!(
        integer_bins(Values::ints(I8, [-121, -120]), 0, 10),
        ["-128: 1 rows", "-120: 1 rows"]
    );
    assert_eq!(integer_bins(Values::ints(U128, [2, 3]), 3, 10), ["0: 1 rows", "3: 1 rows"]);
}

#[test]
fn bins_of_floats_have_decimal_edges() {
    let values = [-0.1, -0.05, -0.0, 0.3_f64.next_down(), 0.3, 0.7, 1e20, -f64::INFINITY, f64::NAN];
    let tenths = [Key::FloatBins(0, FloatBins { origin: 0.0, width: 1.0, scale: 10.0 })];
    let expected = [
        "-inf: 1 rows",
        "-0.1: 2 rows",
        "0.0: 1 rows",
        "0.2: 1 rows",
        "0.3: 1 rows",
        "0.7: 1 rows",
        "1e20: 1 rows",
        "NaN: 1 rows",
    ];
    assert_eq!(groups([Values::floats(values)], &tenths, &[]).unwrap(), expected);
}

#[test]
fn a_column_of_only_nulls_has_no_bin() {
    assert_eq!(integer_bins(Values::new(I128, vec![None; 2]), 0, 1), ["null: 2 rows"]);
    let units = [Key::FloatBins(0, FloatBins { origin: 0.0, width: 1.0, scale: 1.0 })];
    assert_eq!(groups([Values::new(F64, vec![None; 2])], &units, &[]).unwrap(), ["null: 2 rows"]);
}

#[test]
fn bins_of_width_zero_are_refused_even_without_rows() {
    let table = Table::new(&[Column::new::<i32>(&[]), Column::new::<f64>(&[])]).unwrap();
    let refusal = |key| table.select(ALL).unwrap().group(&[key], &[]).unwrap_err().to_string();
    assert_eq!(refusal(By::bins(0, 0, 0)), "column 0: the width of a bin must be above 0");
    assert_eq!(
        refusal(By::bins(1, 0, 0)),
        "column 1: the width of a bin must be above 0, and at most 10^300"
    );
}

#[test]
fn ten_to_the_eighteen_bins_cost_only_those_that_have_rows() {
    let end = 10_i64.pow(18);
    assert_eq!(
        integer_bins(Values::ints(I64, [-end, 0, 1, end - 1]), 0, 2),
        ["-1000000000000000000: 1 rows", "0: 2 rows", "999999999999999998: 1 rows"]
    );
    let units = [Key::FloatBins(0, FloatBins { origin: 0.0, width: 1.0, scale: 1.0 })];
    let floats = Values::floats([0.25, 0.5, 1e18]);
    assert_eq!(groups([floats], &units, &[]).unwrap(), ["0.0: 2 rows", "1e18: 1 rows"]);
}

#[test]
fn a_sum_of_floats_is_rounded_once_and_to_even() {
    let sum = |terms: &[f64]| {
        groups([Values::floats(terms.to_vec())], &[], &[Total::Sum(0)]).unwrap().concat()
    };
    let half_a_step = f64::EPSILON / 2.0;
    assert_eq!(sum(&[0.1; 10]), ": 10 rows 1.0");
    assert_eq!(sum(&[1.0, half_a_step, 0.0]), ": 3 rows 1.0");
    assert_eq!(sum(&[1.0, half_a_step, 5e-324]), ": 3 rows 1.0000000000000002");
    assert_eq!(sum(&[f64::MAX, f64::MAX, 5e-324, -f64::MAX, -f64::MAX]), ": 5 rows 5e-324");
    assert_eq!(sum(&[f64::MAX, f64::MAX, 1.0]), ": 3 rows inf");
    assert_eq!(sum(&[f64::INFINITY, -f64::INFINITY, 1.0]), ": 3 rows NaN");
}

#[test]
fn a_million_floats_that_cancel_leave_their_exact_sum() {
    let rng = &mut Rng::with_seed(1);
    let mut terms = vec![0.1];
    for _ in 0..500_000 {
        let term = rng.f64() * 1e12;
        terms.extend([term, -term]);
    }
    rng.shuffle(&mut terms);
    assert_eq!(float_sum(&terms), 0.1);
    assert_ne!(terms.iter().sum::<f64>(), 0.1, "a plain loop has an error here");

    let mut table = Table::new(&[Column::new(&terms[..900_000])]).unwrap();
    table.append(&[Column::new(&terms[900_000..])]).unwrap();
    let totals = table.select(ALL).unwrap().aggregate(0, &mut []).unwrap();
    assert_eq!(totals.sum, Some(Sum::Float(0.1)));
}
