//! What a cell can hold other than text.

use datafusion::arrow::datatypes::{DECIMAL128_MAX_PRECISION, DataType, TimeUnit};

/// Within a family, each kind holds the values of those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Boolean,
    Time,
    Integer,
    LongInteger,
    Float,
    Date,
    Timestamp,
    /// A timestamp with parts of a microsecond.
    FineTimestamp,
}

impl Kind {
    pub fn is_number(self) -> bool {
        (Self::Integer..=Self::Float).contains(&self)
    }

    pub fn is_date(self) -> bool {
        self >= Self::Date
    }

    /// The kind that holds values of both.
    pub fn join(self, other: Self) -> Option<Self> {
        let is_family = self.is_number() && other.is_number() || self.is_date() && other.is_date();
        (self == other || is_family).then_some(self.max(other))
    }

    pub fn data_type(self) -> DataType {
        match self {
            Self::Boolean => DataType::Boolean,
            Self::Time => DataType::Time64(TimeUnit::Nanosecond),
            Self::Integer => DataType::Int64,
            Self::LongInteger => DataType::Decimal128(DECIMAL128_MAX_PRECISION, 0),
            Self::Float => DataType::Float64,
            Self::Date => DataType::Date32,
            Self::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, None),
            Self::FineTimestamp => DataType::Timestamp(TimeUnit::Nanosecond, None),
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct Value {
    pub kind: Kind,
    /// As Arrow's reader takes it.
    pub plain: String,
    /// A currency, or whether a time has a zone. Values compare only if they agree in it.
    pub unit: Option<char>,
}

impl Value {
    pub fn new(kind: Kind, plain: impl ToString) -> Self {
        Self { kind, plain: plain.to_string(), unit: None }
    }
}

/// Why a cell is no value.
#[derive(Clone, Copy, PartialEq)]
pub enum Miss {
    Text,
    /// It looks like a number or a date. This goes on the sentence "line 2 has …, which".
    Unclear(&'static str),
}
