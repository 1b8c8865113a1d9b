//! Integers of 128 bits. The random tests have them among their other types.

use elf_nostd::{Column, ColumnType, Error, Output, Predicate, Sort, Sum, Table, Value};
use elf_tests::live::{Meter, Model, saved};
use elf_tests::table::{Values, columns};
use fastrand::Rng;

use crate::{between, check};

/// One, as `decimal(38, 18)` holds it.
const ONE: i128 = 10_i128.pow(18);

fn sum_of(table: &Table<'_>) -> Result<Option<Sum>, Error> {
    let all: [Predicate<'_>; 0] = [];
    Ok(table.select(all)?.aggregate(0, &mut [])?.sum)
}

#[test]
fn decimals_of_eighteen_places_are_filtered_sorted_and_read_exactly() {
    let prices = [12 * ONE + ONE / 2, -7 * ONE, 12 * ONE + ONE / 2 + 1, 3, i128::MIN];
    let table = Table::new(&[Column::new(&prices)]).unwrap();
    let twelve_fifty = table.select([Predicate::eq(0, prices[0])]).unwrap();
    assert!(twelve_fifty.ids().eq([0]));

    let selection = table.select([Predicate::gt(0, -1e19)]).unwrap();
    let mut found = [0_i128; 5];
    let mut top = selection.top(Sort::descending(0), 9, &[0]).unwrap();
    assert_eq!(top.read(&mut [Output::new(0, &mut found)]), Ok(4));
    assert_eq!(found[..4], [prices[2], prices[0], 3, -7 * ONE]);
    let totals = selection.aggregate(0, &mut []).unwrap();
    assert_eq!(totals.sum, Some(Sum::Int(18 * ONE + 4)));
    assert!(matches!(totals.min, Some(Value::Int128(min)) if min == -7 * ONE));
}

#[test]
fn a_sum_is_exact_or_an_error_whatever_it_passes_on_its_way() {
    let mut table = Table::new(&[Column::new(&[i128::MAX, i128::MAX, 5])]).unwrap();
    table.set_merges_on_append(false);
    assert_eq!(sum_of(&table), Err(Error::Overflow { column: 0 }));
    table.append(&[Column::new(&[i128::MIN, i128::MIN])]).unwrap();
    assert_eq!(sum_of(&table), Ok(Some(Sum::Int(3))));
    table.delete(&[0, 1]).unwrap();
    assert_eq!(sum_of(&table), Err(Error::Overflow { column: 0 }));

    let unsigned = Table::new(&[Column::new(&[u128::MAX, 1])]).unwrap();
    assert_eq!(sum_of(&unsigned), Err(Error::Overflow { column: 0 }));
}

#[test]
fn a_widened_column_keeps_its_rows_and_takes_both_widths() {
    for [narrow, wide] in [[ColumnType::I64, ColumnType::I128], [ColumnType::U64, ColumnType::U128]]
    {
        let rng = &mut Rng::with_seed(3);
        let lowest = if narrow == ColumnType::I64 { i64::MIN.into() } else { 0 };
        let mut numbers = Vec::from_iter((0..41_000).map(|_| lowest + i128::from(rng.u64(..))));
        numbers.extend([1 << 100, 1 << 64]);
        let part =
            |kind, rows: std::ops::Range<usize>| [Values::ints(kind, numbers[rows].to_vec())];

        let meter = Meter::default();
        let mut model = Model::new(part(narrow, 0..41_000).into(), 0);
        let mut table = saved::empty(&model.rows, 0, &[], &meter);
        model.append(&mut table, 40_000);
        model.append(&mut table, 500);
        model.delete(&mut table, (0..40_500).step_by(9));
        elf_tests::live::tune(&mut table, &[vec![between(0, 5, 9)]], &[], u64::MAX).unwrap();
        let refusal = table.append(&columns(&part(wide, 41_000..41_002)));
        assert!(matches!(refusal, Err(Error::WrongType { column: 0, .. })));

        table.widen(0).unwrap();
        assert_eq!(table.fields().next().unwrap().column_type, wide);
        table.append(&columns(&part(narrow, 40_500..40_900))).unwrap();
        let mut batches = table.batches().unwrap();
        batches.push(&columns(&part(narrow, 40_900..41_000))).unwrap();
        batches.push(&columns(&part(wide, 41_000..41_002))).unwrap();
        table.append_batches(batches).unwrap();
        model.rows = part(wide, 0..41_002).into();
        model.is_live.resize(41_002, true);
        check(rng, &saved::open(saved::stream(&table), &meter).unwrap(), &model);

        let estimate = table.estimate_rows([Predicate::ge(0, lowest + (1 << 63))]).unwrap();
        assert!((0.45..0.55).contains(&(estimate / table.rows() as f64)), "{estimate}");
    }
}

#[test]
fn integers_of_64_bits_are_read_in_128_and_other_types_stay_narrow() {
    let signed = Column::new(&[i64::MIN, -1]);
    let mut table =
        Table::new(&[signed, Column::new(&[u64::MAX, 0]), Column::new(&[1, 2])]).unwrap();
    let mut signed = [0_i128; 1];
    let mut unsigned = [0_u128; 1];
    let first = table.select([Predicate::eq(2, 1)]).unwrap();
    let outputs = &mut [Output::new(0, &mut signed), Output::new(1, &mut unsigned)];
    assert_eq!(first.reader(&[0, 1]).unwrap().read(outputs), Ok(1));
    assert_eq!((signed, unsigned), ([i64::MIN.into()], [u64::MAX.into()]));
    let other_sign = first.reader(&[1]).unwrap().read(&mut [Output::new(1, &mut signed)]);
    assert!(matches!(other_sign, Err(Error::WrongType { column: 1, .. })));
    drop(first);
    assert!(matches!(table.widen(2), Err(Error::Invalid { column: Some(2), .. })));
}
