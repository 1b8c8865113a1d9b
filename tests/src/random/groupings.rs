//! Random groupings.

use elf_nostd::ColumnType::{self, Bool, Bytes, F32, F64};
use elf_nostd::{MAX_KEYS, MAX_MEASURES};
use fastrand::Rng;

use super::pick;
use crate::groups::{FloatBins, Grouping, IntegerBins, Key, Total};

/// Any valid grouping of columns of these `kinds`. Most are small.
pub fn grouping(rng: &mut Rng, kinds: &[ColumnType]) -> Grouping {
    let (most_keys, most_totals) =
        if rng.u8(..24) == 0 { (MAX_KEYS, MAX_MEASURES) } else { (5, 5) };
    let keys = pick(rng, &[0, 1, 1, 1, 1, 2, 2, 3, most_keys]);
    let totals = pick(rng, &[0, 1, 1, 2, 2, 3, most_totals]);
    Grouping {
        keys: (0..keys).map(|_| key(rng, kinds)).collect(),
        totals: (0..totals).map(|_| total(rng, kinds)).collect(),
    }
}

fn key(rng: &mut Rng, kinds: &[ColumnType]) -> Key {
    let column = rng.usize(..kinds.len());
    match kinds[column] {
        Bool | Bytes => Key::Column(column),
        _ if rng.bool() => Key::Column(column),
        F32 | F64 => Key::FloatBins(column, float_bins(rng)),
        _ => Key::IntegerBins(column, integer_bins(rng)),
    }
}

fn integer_bins(rng: &mut Rng) -> IntegerBins {
    let any = rng.i128(1..) >> rng.u32(..127) | 1;
    let usual = [1, 2, 3, 10, 64, 1_000, 86_400_000, 1 << 32];
    let wide = [1 << 62, (1 << 64) - 2, (1 << 64) - 1, 1 << 64, i128::MAX, any];
    IntegerBins {
        origin: pick(rng, &[0, 0, 1, -5, 1_000, i64::MIN.into(), i128::MIN, i128::MAX, -any]),
        width: if rng.u8(..3) == 0 { pick(rng, &wide) } else { pick(rng, &usual) },
    }
}

fn float_bins(rng: &mut Rng) -> FloatBins {
    let choices = [
        [0.0, 1.0, 1.0],
        [-3.0, 10.0, 1.0],
        [0.0, 1.0, 10.0],
        [5.0, 25.0, 100.0],
        [-7.0, 3.0, 1e4],
        [0.0, 1.0, 1e7],
        [1e9, 1e6, 1.0],
        [0.0, 1.0 / 3.0, 1.0],
        [1.0 / 7.0, 1e3, 1.0],
        [0.0, 1e30, 1.0],
        [-1e295, 1e290, 1.0],
        [0.0, 1e-40, 1.0],
        [0.0, f64::MIN_POSITIVE, 1.0],
    ];
    let [origin, width, scale] = pick(rng, &choices);
    FloatBins { origin, width, scale }
}

fn total(rng: &mut Rng, kinds: &[ColumnType]) -> Total {
    let column = rng.usize(..kinds.len());
    let other = rng.usize(..kinds.len());
    match rng.u8(..8) {
        0..3 if kinds[column] != Bytes => Total::Sum(column),
        3 | 4 if kinds[column] != Bytes && kinds[other] != Bytes => Total::Product(column, other),
        0 | 5 => Total::Count(column),
        1 | 3 | 6 => Total::Min(column),
        _ => Total::Max(column),
    }
}
