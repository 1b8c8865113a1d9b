//! The tables. Between them they use every part of the format.

use elf_nostd::ColumnType::{self, *};
use elf_nostd::Value::{self, Float, Int, Uint};
use elf_nostd::{Column, Level};

use crate::{Field, Golden};

#[repr(align(64))]
struct Aligned<T: ?Sized>(T);

macro_rules! golden {
    ($name:literal, $rows:expr, $fields:expr, $shape:expr) => {{
        const FILE: &Aligned<[u8]> =
            &Aligned(*include_bytes!(concat!("../images/", $name, ".elfidx")));
        Golden { name: $name, bytes: &FILE.0, rows: $rows, fields: $fields, shape: $shape }
    }};
}

/// Every golden image.
pub const GOLDENS: &[Golden] = &[
    golden!("empty", 0, NARROW, (NARROW_LEVELS, 64)),
    golden!("numbers", 130, NUMBERS, (NUMBER_LEVELS, 3)),
    golden!("strings", 70, TEXT, (TEXTBOOK, 1)),
    golden!("codings", 190, CODED, (HALVES, 64)),
    golden!("buckets", 8_192, UNEVEN, (HALVES, 64)),
    // More blocks than a kernel takes at a time.
    golden!("narrow", 4_500, NARROW, (NARROW_LEVELS, 64)),
];

const CODED: &[Field] = &[
    // Whole seconds in nanoseconds, and a sentinel.
    field(I64, 60, |step| Int(if step == 59 { i64::MAX } else { step as i64 * 1_000_000_000 })),
    field(F64, 80, price).with_nulls(),
    field(F32, 900, |step| Float(((step as f32 - 300.0) / 10.0).into())),
    field(Bytes, PATHS.len() as u64, path).with_nulls().among(paths),
    field(Bytes, 9, path).among(paths),
];

const UNEVEN: &[Field] = &[
    // A far outlier.
    field(U64, 6_000, |step| Uint(if step == 5_999 { 1 << 40 } else { step })),
    // Two clusters.
    field(F64, 1 << 13, |step| Float((step + (step >> 12 << 24)) as f64 / 100.0)).with_nulls(),
];

const HALVES: &[Level] = &[Level::new(0, 1_000), Level::new(1, 100)];

const NARROW_LEVELS: &[Level] = &[Level::new(2, 1_000), Level::new(1, 300), Level::new(0, 64)];

const NUMBERS: &[Field] = &[
    field(U8, 256, Uint),
    field(U16, 5, |step| Uint(1_000 + step * step)),
    field(U32, 1 << 20, |step| Uint(step << 12 | 7)),
    // Both ends of the type, and null: 65 bits by distance.
    field(U64, 16, |step| Uint(u64::MAX / 15 * step)).with_nulls(),
    field(I8, 256, |step| Int(step as i64 - 128)).with_nulls(),
    field(I16, 3_000, |step| Int(step as i64 - 2_000)),
    // A large step.
    field(I32, 6, |step| Int(step as i64 * 400_000_000 - 1_000_000_000)),
    field(I64, 1 << 30, |step| Int((step as i64 - (1 << 29)) * ((1 << 34) - 1) + step as i64 % 7)),
    field(F32, 1_000, |step| Float(step as f64 / 4.0 - 100.0)).with_nulls(),
    field(F64, FLOATS.len() as u64, |step| Float(FLOATS[step as usize])),
    field(Bool, 2, Uint),
    field(U8, 1, |_| Uint(42)),
];

/// Labels of every kind, and of 1, 2, 4 and 8 bytes.
const NUMBER_LEVELS: &[Level] =
    &[Level::new(10, 1), Level::new(1, 1), Level::new(5, 8), Level::new(2, 4), Level::new(7, 1)];

const TEXT: &[Field] = &[
    field(Bytes, STRINGS.len() as u64, string).with_nulls(),
    field(U8, 4, Uint),
    field(Bytes, 3, string),
];

const TEXTBOOK: &[Level] = &[Level::new(2, 1), Level::new(0, 1), Level::new(1, 1)];

const NARROW: &[Field] = &[
    field(U16, 2_000, Uint),
    field(I8, 7, |step| Int(step as i64 - 3)).with_nulls(),
    field(U32, 30, |step| Uint(step + 70_000)),
];

const FLOATS: &[f64] = &[f64::NEG_INFINITY, -1e300, -2.5, 0.0, 5e-324, f64::INFINITY, f64::NAN];

const STRINGS: &[&[u8]] = &[b"", b"A", b"a", b"a\0", b"a\0b", b"longer than two words", b"\xff"];

fn string(step: u64) -> Value<'static> {
    Value::Bytes(STRINGS[step as usize])
}

/// Hundredths, with three exceptions.
fn price(step: u64) -> Value<'static> {
    Float(match step {
        10 => -0.0,
        40 => 0.1 + 0.2,
        79 => f64::NAN,
        _ => (step as f64 - 10.0) / 100.0,
    })
}

/// So long that a length takes two bytes.
const PATH_BYTES: usize = 140;

static PATHS: [[u8; PATH_BYTES]; 40] = {
    let (mut paths, mut i) = ([[b'/'; PATH_BYTES]; 40], 0);
    while i < paths.len() {
        (paths[i][130], paths[i][137]) = (b'a' + i as u8 / 6, b'0' + i as u8 % 6);
        i += 1;
    }
    paths
};

fn path(step: u64) -> Value<'static> {
    Value::Bytes(&PATHS[step as usize])
}

fn paths() -> Column<'static> {
    Column::fixed_bytes(PATHS.as_flattened(), PATH_BYTES, PATH_BYTES, PATHS.len())
}

const fn field(kind: ColumnType, steps: u64, value: fn(u64) -> Value<'static>) -> Field {
    Field { kind, steps, nulls: false, value, strings: || Column::byte_slices(STRINGS) }
}

impl Field {
    const fn among(self, strings: fn() -> Column<'static>) -> Self {
        Self { strings, ..self }
    }

    const fn with_nulls(self) -> Self {
        Self { nulls: true, ..self }
    }
}
