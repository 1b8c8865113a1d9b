//! A column in its natural type.

use std::borrow::Cow;

/// One value, never a NaN. Only values of the same type are compared.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Value<'a> {
    /// An integer or a timestamp.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string, which compares by its bytes.
    Text(Cow<'a, str>),
}

impl Value<'_> {
    /// The same value, apart from its table.
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::Int(value) => Value::Int(value),
            Self::Float(value) => Value::Float(value),
            Self::Text(text) => Value::Text(text.into_owned().into()),
        }
    }
}

/// One row of the answer to a grouped query.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    /// A value for each key. That of a bin is its lower edge.
    pub keys: Vec<Value<'static>>,
    /// The number of rows with those keys.
    pub rows: u64,
    /// A sum for each measure.
    pub sums: Vec<Value<'static>>,
}

impl Group {
    /// Whether `other` is the same, but for the rounding of sums of floats.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let is_same_sum = |pair: (&Value<'_>, &Value<'_>)| match pair {
            (Value::Float(a), Value::Float(b)) => (a - b).abs() <= 1e-9 * a.abs(),
            (a, b) => a == b,
        };
        self.keys == other.keys
            && self.rows == other.rows
            && self.sums.len() == other.sums.len()
            && self.sums.iter().zip(&other.sums).all(is_same_sum)
    }
}

/// Strings of at most 2 GiB in all, in Arrow's layout.
#[derive(Clone, Debug)]
pub struct Strings {
    /// Where each string starts in `text`, and where the last one ends.
    pub offsets: Vec<i32>,
    /// All strings, one after another.
    pub text: String,
}

impl Strings {
    /// The string in `row`.
    #[inline]
    pub fn get(&self, row: usize) -> &str {
        &self.text[self.offsets[row] as usize..self.offsets[row + 1] as usize]
    }

    /// All strings, in order.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.offsets.len() - 1).map(|row| self.get(row))
    }
}

impl<S: AsRef<str>> FromIterator<S> for Strings {
    fn from_iter<I: IntoIterator<Item = S>>(strings: I) -> Self {
        let (mut offsets, mut text) = (vec![0], String::new());
        for string in strings {
            text.push_str(string.as_ref());
            offsets.push(text.len().try_into().expect("at most 2 GiB of text"));
        }
        Self { offsets, text }
    }
}

/// The values of one column, none of them null.
#[derive(Clone, Debug)]
pub enum Values {
    /// Integers or timestamps.
    Int(Vec<i64>),
    /// Floats.
    Float(Vec<f64>),
    /// Strings.
    Text(Strings),
}

impl Values {
    /// The number of values.
    #[inline]
    pub fn rows(&self) -> usize {
        match self {
            Self::Int(values) => values.len(),
            Self::Float(values) => values.len(),
            Self::Text(strings) => strings.offsets.len() - 1,
        }
    }

    /// The value in `row`.
    #[inline(always)]
    pub fn get(&self, row: usize) -> Value<'_> {
        match self {
            Self::Int(values) => Value::Int(values[row]),
            Self::Float(values) => Value::Float(values[row]),
            Self::Text(strings) => Value::Text(strings.get(row).into()),
        }
    }

    /// A copy of the values in `rows`.
    pub fn select(&self, rows: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Int(values) => Self::Int(rows.map(|row| values[row]).collect()),
            Self::Float(values) => Self::Float(rows.map(|row| values[row]).collect()),
            Self::Text(strings) => Self::Text(rows.map(|row| strings.get(row)).collect()),
        }
    }
}
