//! Random tables, shapes and queries, rich in edge cases.

pub mod coded;
mod groupings;

use std::ops::Bound;

use elf_nostd::{ColumnType, Level, Shape};
use fastrand::Rng;
pub use groupings::grouping;
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

use crate::oracle::{Clause, Test};
use crate::table::{Datum, Values};

/// Runs `property` on `cases` inputs, the same ones every time.
pub fn quickcheck(cases: u64, property: impl Testable) {
    QuickCheck::new().rng(Gen::from_size_and_seed(100, 2016)).tests(cases).quickcheck(property);
}

/// A table, a shape for it or none, and queries on it.
#[derive(Clone, Debug)]
pub struct Case {
    /// The columns.
    pub table: Vec<Values>,
    /// The shape to build.
    pub shape: Option<Shape>,
    /// The queries.
    pub queries: Vec<Vec<Clause>>,
}

impl Arbitrary for Case {
    fn arbitrary(g: &mut Gen) -> Self {
        let rng =
            &mut Rng::with_seed((0..4).fold(0, |seed, _| seed * 31 + u64::from(u32::arbitrary(g))));
        let rows = pick(rng, &[3, 70, 300, 2_000, 12_000]);
        let rows = rng.usize(..=rows);
        let columns =
            if rows < 300 && rng.u8(..8) == 0 { rng.usize(1..=64) } else { rng.usize(1..=5) };
        let table: Vec<_> = (0..columns).map(|_| column(rng, rows)).collect();
        let queries = (0..8).map(|_| query(rng, &table)).collect();
        Self { shape: shape(rng, columns), table, queries }
    }
}

/// Any of `choices`.
pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// A column of any type: constant, narrow, wide or skewed, with no, some or only nulls. One in
/// three is from [`coded`].
pub fn column(rng: &mut Rng, rows: usize) -> Values {
    if rng.u8(..3) == 0 {
        return coded::column(rng, rows);
    }
    let kind = ColumnType::from_number(rng.u32(1..=14)).expect("a type");
    let bits = rng.u32(..=64).min(rng.u32(..=90));
    let distinct = pick(rng, &[1, 3, 20, 300, 20_000]).min(rows + 1);
    let base = pick(rng, &[0, 0, u64::MAX - 100, 1 << 63, 1000]);
    let extremes = rng.u8(..4) == 0;
    let mut draw = |_| match rng.u8(..8) {
        0 if extremes => extreme(rng, kind),
        _ => datum(kind, base.wrapping_add(rng.u64(..).checked_shr(64 - bits).unwrap_or(0))),
    };
    let pool: Vec<_> = (0..distinct).map(&mut draw).collect();
    let (nulls, skewed) = (pick(rng, &[0.0, 0.0, 0.0, 0.1, 0.1, 0.9, 1.0]), rng.bool());
    let row = |_| {
        let choices = if skewed { rng.usize(1..=distinct) >> rng.u32(..8) } else { distinct };
        (rng.f64() >= nulls).then(|| pick(rng, &pool[..choices.max(1)]))
    };
    Values::new(kind, (0..rows).map(row).collect())
}

/// The value of `kind` with these bits. In one of 128 bits, the lowest choose where the others lie.
pub fn datum(kind: ColumnType, bits: u64) -> Datum {
    use ColumnType::*;
    let unused = 64 - 8 * kind.width().unwrap_or(8).min(8);
    match kind {
        U8 | U16 | U32 | U64 => Datum::Int((bits << unused >> unused).into()),
        I8 | I16 | I32 | I64 => Datum::Int(((bits << unused) as i64 >> unused).into()),
        F32 => Datum::Float(f32::from_bits(bits as u32).into()),
        F64 => Datum::Float(f64::from_bits(bits)),
        Bool => Datum::Int((bits & 1).into()),
        I128 | U128 => {
            let shift = [0, 1, 30, 64][bits as usize % 4];
            Datum::of_128_bits(kind, (bits as i64 as u128) << shift)
        }
        _ => Datum::Bytes(
            (1..=bits % 9).map(|i| b"\0Aa\xff"[(bits >> (2 * i)) as usize % 4]).collect(),
        ),
    }
}

fn extreme(rng: &mut Rng, kind: ColumnType) -> Datum {
    if kind.width() == Some(16) {
        let bits = pick(rng, &[0, 1 << 63, 1 << 64, 1 << 127]);
        return Datum::of_128_bits(kind, u128::wrapping_sub(bits, rng.u128(..2)));
    }
    let top = 1 << (8 * kind.width().unwrap_or(8) - 1);
    let floats =
        [0.0, -0.0, 1.0, -2.5, 16_777_216.0, f32::MAX, f32::INFINITY, -f32::INFINITY, -f32::NAN];
    match kind {
        ColumnType::F32 | ColumnType::F64 if rng.bool() => Datum::Float(pick(rng, &floats).into()),
        _ => datum(kind, pick(rng, &[0, 1, u64::MAX, top, top - 1])),
    }
}

/// The default, a textbook shape, or any levels at all.
pub fn shape(rng: &mut Rng, columns: usize) -> Option<Shape> {
    let mut order: Vec<_> = (0..columns).collect();
    rng.shuffle(&mut order);
    let depth = rng.usize(1..=(columns + 2).min(64));
    let level = |_| Level::new(rng.usize(..columns), pick(rng, &[1, 1, 2, 7, 64, 500, u32::MAX]));
    let levels: Vec<_> = (0..depth).map(level).collect();
    match rng.u8(..5) {
        0 => None,
        1 => Shape::textbook(&order).ok(),
        _ => Shape::new(&levels, pick(rng, &[1, 1, 5, 64, 300, u32::MAX])).ok(),
    }
}

/// Up to four clauses of any kind.
pub fn query(rng: &mut Rng, table: &[Values]) -> Vec<Clause> {
    let clauses = rng.usize(..=4);
    let clause = |_| {
        let column = rng.usize(..table.len());
        let tests = (0..pick(rng, &[1, 1, 1, 2, 4])).map(|_| test(rng, &table[column])).collect();
        Clause { column, tests }
    };
    (0..clauses).map(clause).collect()
}

/// Many terms on one column: an `IN` list, a clause for each `!=`, or a clause of ranges.
pub fn list(rng: &mut Rng, table: &[Values]) -> Vec<Clause> {
    let (column, terms) = (rng.usize(..table.len()), pick(rng, &[9, 17, 60, 400]));
    let values = &table[column];
    match rng.u8(..3) {
        0 => {
            let listed = (0..terms).map(|_| stored(rng, values)).collect();
            vec![Test::In(Values::new(values.kind, listed)).on(column)]
        }
        1 => (0..terms).map(|_| Test::Ne(bound(rng, values)).on(column)).collect(),
        _ => {
            let mut ends = Vec::from_iter((0..2 * terms).map(|_| bound(rng, values)));
            ends.sort_by(Datum::compare);
            let range = |ends: &[Datum]| {
                Test::Range(Bound::Included(ends[0].clone()), Bound::Excluded(ends[1].clone()))
            };
            let mut tests = Vec::from_iter(ends.chunks(2).map(range));
            rng.shuffle(&mut tests);
            vec![Clause { column, tests }]
        }
    }
}

fn test(rng: &mut Rng, values: &Values) -> Test {
    let mut ends = [bound(rng, values), bound(rng, values)];
    if rng.u8(..8) > 0 {
        ends.sort_by(Datum::compare);
    }
    let [low, high] = ends;
    match (rng.u8(..12), low) {
        (0, low) => Test::Eq(low),
        (1 | 2, low) => Test::Ne(low),
        (3, _) => Test::Null,
        (4 | 5, _) => {
            let count = pick(rng, &[0, 1, 3, 40]);
            Test::In(Values::new(values.kind, (0..count).map(|_| stored(rng, values)).collect()))
        }
        (6 | 7, Datum::Bytes(low)) => Test::Prefix(low[..rng.usize(..=low.len())].to_vec()),
        (_, low) => {
            let mut end = |d: Datum| {
                pick(rng, &[Bound::Included(d.clone()), Bound::Excluded(d), Bound::Unbounded])
            };
            Test::Range(end(low), end(high))
        }
    }
}

fn stored(rng: &mut Rng, values: &Values) -> Option<Datum> {
    if values.data.is_empty() { None } else { pick(rng, &values.data) }
}

/// A stored value, one next to it, the same in another type, or anything comparable.
fn bound(rng: &mut Rng, values: &Values) -> Datum {
    match (rng.u8(..8), stored(rng, values)) {
        (0, Some(Datum::Int(n))) => Datum::Int(n.saturating_add(pick(rng, &[-1, 1]))),
        (0, Some(Datum::Huge(n))) => Datum::Huge(n.saturating_add(1)),
        (1, Some(Datum::Huge(n))) => Datum::Float(n as f64),
        (1, Some(Datum::Int(n))) => Datum::Float(n as f64 + pick(rng, &[-0.5, 0.0, 0.5])),
        (0, Some(Datum::Float(x))) => Datum::Float(pick(rng, &[x.next_down(), x.next_up()])),
        (1, Some(Datum::Float(x))) => Datum::Int((x as i128).saturating_add(rng.i128(-1..=1))),
        (0 | 1, Some(Datum::Bytes(mut bytes))) => {
            let kept = pick(rng, &[bytes.len(), bytes.len().saturating_sub(1), bytes.len() / 2]);
            bytes.truncate(kept);
            bytes.extend(pick(rng, &[None, Some(0), Some(b'4'), Some(0xff)]));
            Datum::Bytes(bytes)
        }
        (3.., Some(datum)) => datum,
        _ if values.kind == ColumnType::Bytes => datum(values.kind, rng.u64(..)),
        _ => match ColumnType::from_number(pick(rng, &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 14]))
            .expect("a number type")
        {
            kind if rng.bool() => extreme(rng, kind),
            kind => datum(kind, rng.u64(..)),
        },
    }
}
