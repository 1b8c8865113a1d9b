//! A buffer for some values of one column, which Elf and the peer fill alike.

use elf_benches::peers::{copy_numbers, copy_strings};
use elf_benches::wide::{Value, Values};
use elf_nostd::Output;

/// The most rows in a batch.
pub const BATCH_ROWS: usize = 4_096;

pub enum Batch {
    Int(Vec<i64>),
    Float(Vec<f64>),
    Text { offsets: Vec<i32>, bytes: Vec<u8> },
}

impl Batch {
    /// Room for any [`BATCH_ROWS`] values of `plain`.
    pub fn new(plain: &Values) -> Self {
        match plain {
            Values::Int(_) => Self::Int(vec![0; BATCH_ROWS]),
            Values::Float(_) => Self::Float(vec![0.0; BATCH_ROWS]),
            Values::Text(strings) => {
                let longest = strings.iter().map(str::len).max().unwrap_or(0);
                Self::Text {
                    offsets: vec![0; BATCH_ROWS + 1],
                    bytes: vec![0; BATCH_ROWS * longest],
                }
            }
        }
    }

    /// The buffer as Elf takes it, for `column`.
    #[inline]
    pub fn output(&mut self, column: usize) -> Output<'_> {
        match self {
            Self::Int(values) => Output::new(column, values),
            Self::Float(values) => Output::new(column, values),
            Self::Text { offsets, bytes } => Output::offsets32(column, offsets, bytes),
        }
    }

    /// Fills the buffer with the rows `ids` of `plain`, the column that it was made for.
    #[inline]
    pub fn fetch(&mut self, plain: &Values, ids: &[u64]) {
        match (self, plain) {
            (Self::Int(out), Values::Int(plain)) => copy_numbers(ids, plain, out),
            (Self::Float(out), Values::Float(plain)) => copy_numbers(ids, plain, out),
            (Self::Text { offsets, bytes }, Values::Text(plain)) => {
                copy_strings(ids, plain, offsets, bytes)
            }
            _ => panic!("a batch of another type"),
        }
    }

    /// A copy of the first `rows` values.
    pub fn values(&self, rows: usize) -> impl Iterator<Item = Value<'static>> {
        (0..rows).map(move |row| match self {
            Self::Int(values) => Value::Int(values[row]),
            Self::Float(values) => Value::Float(values[row]),
            Self::Text { offsets, bytes } => {
                let string = &bytes[offsets[row] as usize..offsets[row + 1] as usize];
                Value::Text(String::from_utf8_lossy(string)).into_owned()
            }
        })
    }
}
