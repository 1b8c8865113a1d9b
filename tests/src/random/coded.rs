//! Columns like those of real tables, which between them get every coding.

use elf_nostd::ColumnType::{self, *};
use fastrand::Rng;

use super::{datum, extreme, pick};
use crate::table::{Datum, Values};

/// Stepped integers, decimals or strings with a shared start; some with exceptions or nulls.
pub fn column(rng: &mut Rng, rows: usize) -> Values {
    let kind = pick(rng, &[U16, I32, U64, I64, F32, F64, F64, Bytes, Bytes]);
    let (points, value) = (points(rng, rows), scale(rng, kind));
    let (nulls, odd) = (pick(rng, &[0.0, 0.0, 0.1]), pick(rng, &[0.0, 0.003, 0.03]));
    let row = |point| {
        let datum = if rng.f64() < odd { exception(rng, kind) } else { value(point) };
        (rng.f64() >= nulls).then_some(datum)
    };
    Values::new(kind, points.into_iter().map(row).collect())
}

/// Whole numbers that are even, skewed, clustered, crowded, or close but for far outliers.
fn points(rng: &mut Rng, rows: usize) -> Vec<u64> {
    let (bits, spread) = (pick(rng, &[3, 7, 11, 16, 16, 20, 30]), rng.u8(..5));
    let centres = [(); 3].map(|()| rng.u64(..1 << (bits + 6)));
    let point = |_| {
        let even = rng.u64(..1 << bits);
        match spread {
            0 => even >> rng.u32(..bits),
            1 => even / 8 + pick(rng, &centres),
            2 if rng.u8(..4) > 0 => even % 24,
            3 if rng.u8(..) == 0 => even << 12,
            _ => even,
        }
    };
    (0..rows).map(point).collect()
}

/// What turns a point into a value of `kind`.
fn scale(rng: &mut Rng, kind: ColumnType) -> impl Fn(u64) -> Datum + use<> {
    let origin = pick(rng, &[0, -5, -1_000, 70_000]);
    let step = if matches!(kind, F32 | F64) { [1, 1, 1, 5, 25] } else { [1, 1, 3, 64, 1_000_000] };
    let (step, power) = (pick(rng, &step), 10_u64.pow(pick(rng, &[0, 1, 2, 2, 4, 7])));
    let start = b"a\0\xff/".repeat(50)[..pick(rng, &[0, 3, 70, 200])].to_vec();
    let tail = pick(rng, &[0, 0, 9, 150]);
    move |point| {
        let whole = (origin + point as i64) * step;
        match kind {
            F32 => Datum::Float((whole as f32 / power as f32).into()),
            F64 => Datum::Float(whole as f64 / power as f64),
            Bytes => {
                let tail = "~".repeat(if point % 3 == 0 { tail } else { 0 });
                Datum::Bytes([&start, format!("{point:o}{tail}").as_bytes()].concat())
            }
            _ => datum(kind, whole as u64),
        }
    }
}

fn exception(rng: &mut Rng, kind: ColumnType) -> Datum {
    match rng.u8(..4) {
        0 if matches!(kind, F32 | F64) => Datum::Float(-0.0),
        0 | 1 => datum(kind, rng.u64(..)),
        _ => extreme(rng, kind),
    }
}
