//! Awkward values of every type that a table holds.

use std::sync::Arc;

use datafusion::arrow::array::*;
use datafusion::arrow::compute::{cast, take};
use datafusion::arrow::datatypes::{DataType, DataType::*, TimeUnit::*};
use fastrand::Rng;

/// For each column, the values that its rows and its literals are drawn from. The last is null.
pub fn pools() -> Vec<ArrayRef> {
    fn pool<T: Clone, A: Array + From<Vec<Option<T>>> + 'static>(values: &[T]) -> ArrayRef {
        Arc::new(A::from(values.iter().cloned().map(Some).chain([None]).collect()))
    }
    let casts = |pool: ArrayRef, types: &[DataType]| {
        types.iter().map(|to| cast(&pool, to).unwrap()).collect::<Vec<_>>()
    };
    let ends = [8, 16, 32, 64]
        .into_iter()
        .flat_map(|bits| [i64::MIN >> (64 - bits), i64::MAX >> (64 - bits)]);
    let integers: Vec<_> =
        ends.chain([-3, -1, 0, 1, 2, 3, 100, 255, 65_535, (1 << 53) + 1]).collect();
    let floats = [
        f64::NAN,
        -f64::NAN,
        f64::INFINITY,
        -f64::INFINITY,
        0.0,
        -0.0,
        5e-324,
        0.1,
        -2.5,
        1.0,
        3.0,
        1e30,
    ];
    let long = ["x".repeat(70), "x".repeat(71), "y".repeat(300)];
    let strings = [
        "",
        "a",
        "a\0",
        "a%",
        "a_",
        "a\\",
        "ab",
        "abc",
        "b",
        "é",
        "\u{10ffff}",
        &long[0],
        &long[1],
        &long[2],
    ];
    let bytes: [&[u8]; 6] = [b"", b"\0", b"\xff", b"\xff\xff", b"a\xff", b"b"];
    let zoned = |unit, zone: &str| Timestamp(unit, Some(zone.into()));
    let decimals = Decimal128Array::from(vec![
        Some(i64::MIN.into()),
        Some(-1),
        Some(0),
        Some(250),
        Some(i64::MAX.into()),
        None,
    ]);
    [
        casts(
            pool::<_, Int64Array>(&integers),
            &[Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32],
        ),
        vec![
            pool::<_, UInt64Array>(&[0, 1, 3, 1 << 63, u64::MAX - 1, u64::MAX]),
            pool::<_, BooleanArray>(&[false, true]),
        ],
        casts(pool::<_, Float64Array>(&floats), &[Float16, Float32, Float64]),
        casts(
            pool::<_, Float64Array>(&[-2.5, -0.01, 0.0, 0.1, 1.0, 3.0, 99.99]),
            &[Decimal32(6, 2), Decimal64(12, 3), Decimal128(15, 2)],
        ),
        casts(
            pool::<_, StringArray>(&[
                "-99999999999999999999.999999999999999999",
                "-2.5",
                "0",
                "3",
                "12.5",
                "12.500000000000000001",
                "99999999999999999999.999999999999999999",
            ]),
            &[Decimal128(38, 18)],
        ),
        vec![Arc::new(decimals.with_precision_and_scale(30, 2).unwrap())],
        casts(pool::<_, Int32Array>(&[-1, 0, 1, 3, 19_000, 19_001]), &[Date32]),
        casts(pool::<_, Int32Array>(&[0, 1, 3600, 86_399]), &[Time32(Second), Time32(Millisecond)]),
        casts(
            pool::<_, Int64Array>(&[0, 1, 86_399_000_000]),
            &[Time64(Microsecond), Time64(Nanosecond)],
        ),
        casts(pool::<_, Int64Array>(&[-86_400_000, 0, 86_400_000]), &[Date64]),
        casts(
            pool::<_, Int64Array>(&[-86_400, -1, 0, 1, 1000, 3600, 86_400, 1_700_000_000]),
            &[
                Timestamp(Second, None),
                Timestamp(Nanosecond, None),
                zoned(Second, "+02:00"),
                zoned(Millisecond, "America/New_York"),
                Duration(Microsecond),
            ],
        ),
        casts(
            pool::<_, StringArray>(&strings),
            &[Utf8, LargeUtf8, Utf8View, Dictionary(Int8.into(), Utf8.into())],
        ),
        casts(pool::<_, BinaryArray>(&bytes), &[Binary, LargeBinary, BinaryView]),
        casts(pool::<&[u8], BinaryArray>(&[b"\0\0", b"ab", b"\xff\xff"]), &[FixedSizeBinary(2)]),
    ]
    .concat()
}

/// The column `id`, and a column `c0`, `c1`, … from each pool.
pub fn batch(pools: &[ArrayRef], rows: u32, random: &mut Rng) -> RecordBatch {
    let columns = pools.iter().enumerate().map(|(i, pool)| {
        let picks: UInt32Array = (0..rows).map(|_| random.u32(..pool.len() as u32)).collect();
        (format!("c{i}"), take(pool, &picks, None).unwrap())
    });
    let ids: ArrayRef = Arc::new(UInt32Array::from_iter_values(0..rows));
    RecordBatch::try_from_iter([("id".into(), ids)].into_iter().chain(columns)).unwrap()
}
