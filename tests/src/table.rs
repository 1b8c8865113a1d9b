//! Tables as plain values, which can also lend themselves to the library.

use std::cmp::Ordering;

use elf_nostd::{Column, ColumnType, Sum, Value};

/// A value that is not null.
#[derive(Clone, Debug)]
pub enum Datum {
    /// Any integer up to `i128::MAX`, or a boolean.
    Int(i128),
    /// An integer above that.
    Huge(u128),
    /// Any float.
    Float(f64),
    /// Any string.
    Bytes(Vec<u8>),
}

impl Datum {
    /// The integer of 128 bits of `kind` with these bits.
    pub fn of_128_bits(kind: ColumnType, bits: u128) -> Self {
        match bits as i128 {
            ..0 if kind == ColumnType::U128 => Self::Huge(bits),
            n => Self::Int(n),
        }
    }

    /// A copy of `value`.
    pub fn of(value: Value<'_>) -> Self {
        match value {
            Value::Int(n) => Self::Int(n.into()),
            Value::Uint(n) => Self::Int(n.into()),
            Value::Int128(n) => Self::Int(n),
            Value::Uint128(n) => Self::of_128_bits(ColumnType::U128, n),
            Value::Float(x) => Self::Float(x),
            Value::Bytes(bytes) => Self::Bytes(bytes.to_vec()),
            _ => panic!("{value:?}"),
        }
    }

    /// The value of `sum`.
    pub fn of_sum(sum: Sum) -> Self {
        match sum {
            Sum::Int(n) => Self::Int(n),
            Sum::Float(x) => Self::Float(x),
            _ => panic!("{sum:?}"),
        }
    }

    /// The same value, for a predicate.
    pub fn value(&self) -> Value<'_> {
        match self {
            Self::Int(n) => i64::try_from(*n)
                .map(Value::Int)
                .or(u64::try_from(*n).map(Value::Uint))
                .unwrap_or(Value::Int128(*n)),
            Self::Huge(n) => Value::Uint128(*n),
            Self::Float(x) => Value::Float(*x),
            Self::Bytes(bytes) => Value::Bytes(bytes),
        }
    }

    /// The order that the library promises: exact across number types, with NaN on top.
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Float(a), Self::Float(b)) => {
                a.partial_cmp(b).unwrap_or(a.is_nan().cmp(&b.is_nan()))
            }
            (Self::Huge(a), Self::Huge(b)) => a.cmp(b),
            (Self::Huge(_), Self::Int(_)) => Ordering::Greater,
            (Self::Int(_) | Self::Huge(_), Self::Float(b)) if b.is_nan() => Ordering::Less,
            (Self::Huge(_), Self::Float(b)) if *b >= 2_f64.powi(128) => Ordering::Less,
            (Self::Huge(a), Self::Float(b)) => a.cmp(&(*b as u128)),
            (Self::Int(_), Self::Float(b)) if *b >= 2_f64.powi(127) => Ordering::Less,
            (Self::Int(_), Self::Float(b)) if *b < -2_f64.powi(127) => Ordering::Greater,
            (Self::Int(a), Self::Float(b)) => a.cmp(&(b.floor() as i128)).then(if b.floor() < *b {
                Ordering::Less
            } else {
                Ordering::Equal
            }),
            (Self::Float(_), Self::Int(_)) | (Self::Int(_) | Self::Float(_), Self::Huge(_)) => {
                other.compare(self).reverse()
            }
            (Self::Bytes(a), Self::Bytes(b)) => a.cmp(b),
            _ => panic!("a string does not compare with a number"),
        }
    }
}

/// One column: its values, and the same in Arrow's layout.
#[derive(Clone)]
pub struct Values {
    /// The type of the column.
    pub kind: ColumnType,
    /// The value of each row, or `None` for null.
    pub data: Vec<Option<Datum>>,
    bytes: Vec<u8>,
    offsets: Vec<i32>,
    validity: Vec<u8>,
}

impl Values {
    /// A column of `kind`, which must be able to hold `data`.
    pub fn new(kind: ColumnType, data: Vec<Option<Datum>>) -> Self {
        let (mut bytes, mut offsets) = (Vec::new(), vec![0]);
        let mut validity = vec![0; data.len().div_ceil(8)];
        for (row, datum) in data.iter().enumerate() {
            let width = kind.width().unwrap_or(0);
            match datum {
                Some(Datum::Int(n)) => bytes.extend(&n.to_le_bytes()[..width]),
                Some(Datum::Huge(n)) => bytes.extend(n.to_le_bytes()),
                Some(Datum::Float(x)) if width == 4 => bytes.extend((*x as f32).to_le_bytes()),
                Some(Datum::Float(x)) => bytes.extend(x.to_le_bytes()),
                Some(Datum::Bytes(string)) => bytes.extend(string),
                None => bytes.extend(&[0xa5; 16][..width]),
            }
            offsets.push(bytes.len() as i32);
            validity[row / 8] |= u8::from(datum.is_some()) << (row % 8);
        }
        Self { kind, data, bytes, offsets, validity }
    }

    /// A column of integers without nulls.
    pub fn ints(kind: ColumnType, values: impl IntoIterator<Item: Into<i128>>) -> Self {
        Self::new(kind, values.into_iter().map(|n| Some(Datum::Int(n.into()))).collect())
    }

    /// A column of `f64`s without nulls.
    pub fn floats(values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(ColumnType::F64, values.into_iter().map(|x| Some(Datum::Float(x))).collect())
    }

    /// The column, as the library takes it.
    pub fn column(&self) -> Column<'_> {
        let column = match self.kind.width() {
            Some(width) => Column::strided(self.kind, &self.bytes, width, self.data.len()),
            None => Column::offsets32(&self.offsets, &self.bytes),
        };
        column.with_validity(&self.validity, 0)
    }
}

impl std::fmt::Debug for Values {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{:?} x {}: {:?}",
            self.kind,
            self.data.len(),
            &self.data[..self.data.len().min(8)]
        )
    }
}

/// The columns of `table`, as the library takes them.
pub fn columns(table: &[Values]) -> Vec<Column<'_>> {
    table.iter().map(Values::column).collect()
}

/// The types of the columns of `table`.
pub fn kinds(table: &[Values]) -> Vec<ColumnType> {
    table.iter().map(|values| values.kind).collect()
}
