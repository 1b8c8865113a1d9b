//! Groupings and their answers as plain data, and checks of the library against the plain loop.

mod oracle;
pub mod selection;
pub mod window;

use std::fmt;

use elf_nostd::{By, Error, Measure, Sum};

use crate::table::Datum;
use crate::values::is_same;

/// What is asked.
#[derive(Clone, Debug)]
pub struct Grouping {
    /// What tells the groups apart.
    pub keys: Vec<Key>,
    /// What is worked out for each.
    pub totals: Vec<Total>,
}

/// A [`By`], with its column first.
#[derive(Clone, Copy, Debug)]
pub enum Key {
    /// The values of a column.
    Column(usize),
    /// Bins of integers.
    IntegerBins(usize, IntegerBins),
    /// Bins of floats.
    FloatBins(usize, FloatBins),
}

/// The edges `origin + n · width`.
#[derive(Clone, Copy, Debug)]
pub struct IntegerBins {
    /// One of the edges.
    pub origin: i128,
    /// The distance to the next.
    pub width: i128,
}

/// The edges `(origin + n · width) / scale`.
#[derive(Clone, Copy, Debug)]
pub struct FloatBins {
    /// One of the edges, times the scale.
    pub origin: f64,
    /// The distance to the next, times the scale.
    pub width: f64,
    /// The least power of ten that makes the other two whole, or 1 if they are no decimals.
    pub scale: f64,
}

/// A [`Measure`], with its columns.
#[derive(Clone, Copy, Debug)]
pub enum Total {
    /// `count(a)`
    Count(usize),
    /// `sum(a)`
    Sum(usize),
    /// `sum(a * b)`
    Product(usize, usize),
    /// `min(a)`
    Min(usize),
    /// `max(a)`
    Max(usize),
}

/// One group of an answer.
#[derive(Clone, Debug)]
pub struct Group {
    /// Its value of each key.
    pub keys: Vec<Option<Datum>>,
    /// The number of its rows.
    pub rows: u64,
    /// For each total, the rows that it has not skipped.
    pub counts: Vec<u64>,
    /// The value of each total. That of a count is `None`.
    pub totals: Vec<Option<Datum>>,
}

/// The groups by rising key, or the refusal of a sum.
pub type Outcome = Result<Vec<Group>, Error>;

impl Grouping {
    /// The grouping with these `keys` and `totals`.
    pub fn new(keys: &[Key], totals: &[Total]) -> Self {
        Self { keys: keys.to_vec(), totals: totals.to_vec() }
    }

    /// The keys, as the library takes them.
    pub fn by(&self) -> Vec<By> {
        let by = |key: &Key| match *key {
            Key::Column(column) => By::column(column),
            Key::IntegerBins(column, bins) => By::bins(column, bins.origin, bins.width),
            Key::FloatBins(column, bins) => {
                By::bins(column, bins.origin / bins.scale, bins.width / bins.scale)
            }
        };
        self.keys.iter().map(by).collect()
    }

    /// The totals, as the library takes them.
    pub fn measures(&self) -> Vec<Measure> {
        let measure = |total: &Total| match *total {
            Total::Count(column) => Measure::count(column),
            Total::Sum(column) => Measure::sum(column),
            Total::Product(column, other) => Measure::sum_of_products(column, other),
            Total::Min(column) => Measure::min(column),
            Total::Max(column) => Measure::max(column),
        };
        self.totals.iter().map(measure).collect()
    }

    /// Asserts that the `expected` outcome was `found`, bit for bit but for the payload of a NaN.
    #[track_caller]
    pub fn assert_same(&self, found: &Outcome, expected: &Outcome) {
        let lengths =
            [found, expected].map(|outcome| outcome.as_ref().map(Vec::len).map_err(|error| *error));
        for (found, expected) in found.iter().flatten().zip(expected.iter().flatten()) {
            assert_eq!(found, expected, "{lengths:?} groups of {self:?}");
        }
        assert_eq!(lengths[0], lengths[1], "the groups of {self:?}");
    }
}

impl Key {
    /// The column that it reads.
    pub fn column(self) -> usize {
        let (Self::Column(column) | Self::IntegerBins(column, _) | Self::FloatBins(column, _)) =
            self;
        column
    }
}

impl Total {
    /// The two factors of a product, or else its one column twice.
    pub fn columns(self) -> [usize; 2] {
        match self {
            Self::Product(column, other) => [column, other],
            Self::Count(column) | Self::Sum(column) | Self::Min(column) | Self::Max(column) => {
                [column; 2]
            }
        }
    }

    /// Its value, among what a group gives as its `sum`, `min` and `max`. Asserts that the others
    /// are `None`.
    fn choose(self, sum: Option<Sum>, min: Option<Datum>, max: Option<Datum>) -> Option<Datum> {
        match (self, sum, min, max) {
            (_, None, None, None) => None,
            (Self::Sum(_) | Self::Product(..), Some(sum), None, None) => Some(Datum::of_sum(sum)),
            (Self::Min(_), None, min, None) => min,
            (Self::Max(_), None, None, max) => max,
            other => panic!("a value of another kind: {other:?}"),
        }
    }
}

impl PartialEq for Group {
    fn eq(&self, other: &Self) -> bool {
        self.rows == other.rows
            && self.counts == other.counts
            && are_same(&self.keys, &other.keys)
            && are_same(&self.totals, &other.totals)
    }
}

fn are_same(a: &[Option<Datum>], b: &[Option<Datum>]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
}

/// Such as `"JFK" null: 2 rows 1700 0.5`, for two keys and two totals.
impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |datum: &Option<Datum>| match datum {
            None => "null".to_string(),
            Some(Datum::Int(n)) => n.to_string(),
            Some(Datum::Huge(n)) => n.to_string(),
            Some(Datum::Float(x)) => format!("{x:?}"),
            Some(Datum::Bytes(bytes)) => format!("\"{}\"", bytes.escape_ascii()),
        };
        write!(f, "{}: {} rows", Vec::from_iter(self.keys.iter().map(show)).join(" "), self.rows)?;
        self.totals.iter().try_for_each(|total| write!(f, " {}", show(total)))
    }
}
