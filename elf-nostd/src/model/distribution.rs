//! What the model knows of a column and of a query's condition on it.

use libm::log;

use crate::{Error, MAX_COLUMNS};

/// How the values of one column are distributed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distribution<'a> {
    /// The number of distinct values.
    cardinality: u64,
    /// How many of them remain possible once the columns above are fixed.
    correlated_cardinality: f64,
    /// Without these, the values are 0 to `cardinality - 1`.
    extremes: Option<ValueBounds>,
    /// The weights of buckets of equal width. It is empty if there is no skew.
    histogram: &'a [f64],
}

/// The lowest and the highest value of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
struct ValueBounds {
    lowest: i64,
    highest: i64,
}

/// What a query asks of one column.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Filter {
    /// This fraction of the column's values, from 0 to 1, at an unknown position: it covers that
    /// fraction of every histogram bucket, and so of the rows.
    Selectivity(f64),
    /// A range of values. It may reach beyond the column's. If it is empty, or lies wholly beyond,
    /// the search visits nothing.
    Between {
        /// The lowest value that matches.
        low: i64,
        /// The highest value that matches.
        high: i64,
    },
}

impl Filter {
    /// No condition.
    pub const ALL: Self = Self::Selectivity(1.0);
}

/// Neighbouring values that are equally likely. A column without a histogram is one bucket.
#[derive(Clone, Copy)]
pub(super) struct HistogramBucket {
    /// The fraction of the rows that have one of these values.
    pub share: f64,
    /// The part of `share` that passes the filter.
    pub selected: f64,
    /// The logarithm of the chance of each value, given the columns above.
    pub ln_chance: f64,
}

impl<'a> Distribution<'a> {
    /// The values 0 to `cardinality - 1`, equally likely and independent of the other columns.
    pub const fn uniform(cardinality: u64) -> Self {
        let correlated_cardinality = cardinality as f64;
        Self { cardinality, correlated_cardinality, extremes: None, histogram: &[] }
    }

    /// The values are spread evenly from `lowest` to `highest`, both included.
    #[must_use]
    pub const fn spanning(self, lowest: i64, highest: i64) -> Self {
        Self { extremes: Some(ValueBounds { lowest, highest }), ..self }
    }

    /// Once the columns above are fixed, only `cardinality` of the values remain possible: 21 for
    /// a receipt date that falls 1 to 21 days after the ship date above it.
    #[must_use]
    pub const fn correlated(self, cardinality: f64) -> Self {
        Self { correlated_cardinality: cardinality, ..self }
    }

    /// The rows fall into buckets of equal width in proportion to `weights`, which may be counts
    /// or probabilities. The value of rank `v`, from 0, is in bucket
    /// `v * weights.len() / cardinality`. No weights means no skew.
    #[must_use]
    pub const fn histogram(self, weights: &'a [f64]) -> Self {
        Self { histogram: weights, ..self }
    }

    fn lowest(&self) -> i128 {
        self.extremes.map_or(0, |extremes| extremes.lowest.into())
    }

    /// How many integers lie from the lowest value to the highest.
    fn span(&self) -> i128 {
        match self.extremes {
            Some(ValueBounds { lowest, highest }) => i128::from(highest) - i128::from(lowest) + 1,
            None => self.cardinality.into(),
        }
    }

    /// The distance from the lowest value to the highest.
    pub(super) fn max_code(&self) -> u64 {
        (self.span() - 1) as u64
    }

    /// The fraction of the integers from the lowest value to the highest that are values.
    pub(super) fn density(&self) -> f64 {
        self.cardinality as f64 / self.span() as f64
    }

    /// Whether the bounds of `filter` show that no value passes it.
    pub(super) fn rules_out(&self, filter: Filter) -> bool {
        matches!(filter, Filter::Between { .. })
            && self.coverage(filter, 0, self.cardinality.into()) == 0.0
    }

    /// The rule that this distribution breaks, if any.
    fn fault(&self) -> Option<&'static str> {
        let total: f64 = self.histogram.iter().sum();
        Some(if self.cardinality == 0 {
            "the cardinality must be at least 1"
        } else if !(1.0..=self.cardinality as f64).contains(&self.correlated_cardinality) {
            "the correlated cardinality must lie between 1 and the cardinality"
        } else if self.span() < self.cardinality.into() {
            "there are fewer values from the lowest to the highest than the cardinality"
        } else if self.histogram.len() as u64 > self.cardinality {
            "the histogram has more buckets than the column has values"
        } else if !self.histogram.iter().all(|&weight| weight >= 0.0) {
            "a histogram weight is negative or NaN"
        } else if !self.histogram.is_empty() && (total == 0.0 || total.is_infinite()) {
            "the histogram's weights must have a finite sum above 0"
        } else {
            return None;
        })
    }

    /// The buckets that hold rows. Which they are does not depend on `filter`.
    pub(super) fn buckets(&self, filter: Filter) -> impl Iterator<Item = HistogramBucket> + Clone {
        let weights = if self.histogram.is_empty() { &[1.0] } else { self.histogram };
        let total: f64 = weights.iter().sum();
        let first_rank = move |bucket: usize| {
            (bucket as u128 * u128::from(self.cardinality)).div_ceil(weights.len() as u128)
        };
        // Correlation raises each chance to the power that takes 1 / cardinality to
        // 1 / correlated cardinality. Unlike a factor, a power never lifts a chance above 1.
        let power = match self.cardinality {
            1 => 1.0,
            cardinality => log(self.correlated_cardinality) / log(cardinality as f64),
        };
        let shares = weights.iter().map(move |weight| weight / total).enumerate();
        let occupied = shares.filter(|&(_, share)| share > 0.0);
        occupied.map(move |(bucket, share)| {
            let start = first_rank(bucket);
            let end = first_rank(bucket + 1);
            HistogramBucket {
                share,
                selected: share * self.coverage(filter, start, end),
                // The chance of one value is (share / values in the bucket)^power.
                ln_chance: power * (log(share) - log((end - start) as f64)),
            }
        })
    }

    /// The fraction of the values of ranks `start..end` that pass `filter`.
    fn coverage(&self, filter: Filter, start: u128, end: u128) -> f64 {
        match filter {
            Filter::Selectivity(selectivity) => selectivity,
            Filter::Between { low, high } => {
                // Integers keep a narrow range exact in a wide domain.
                let start = self.value_of_rank(start);
                let end = self.value_of_rank(end);
                let overlap = end.min(high as i128 + 1) - start.max(low.into());
                overlap.max(0) as f64 / (end - start) as f64
            }
        }
    }

    /// The value that `rank` lower ones precede. The values are spread evenly over the span.
    fn value_of_rank(&self, rank: u128) -> i128 {
        self.lowest() + (rank * self.span() as u128 / u128::from(self.cardinality)) as i128
    }
}

/// Refuses a table that the model cannot describe.
pub(super) fn check_columns(columns: &[Distribution]) -> Result<(), Error> {
    if columns.is_empty() {
        return Err(Error::invalid("a table needs at least one column"));
    }
    Error::limit("columns", columns.len() as u64, MAX_COLUMNS as u64)?;
    first_fault(columns.iter().map(Distribution::fault))
}

/// Refuses anything but one valid filter for each of `columns` columns.
pub(super) fn check_filters(filters: &[Filter], columns: usize) -> Result<(), Error> {
    let found = filters.len();
    if found != columns {
        let column = found.min(columns);
        return Err(Error::Length { column, what: "filters", expected: columns, found });
    }
    first_fault(filters.iter().map(|filter| match filter {
        Filter::Selectivity(selectivity) if !(0.0..=1.0).contains(selectivity) => {
            Some("the selectivity must lie between 0 and 1")
        }
        _ => None,
    }))
}

/// Refuses the first column that breaks a rule. `faults` has, for each column, the rule or `None`.
fn first_fault(faults: impl Iterator<Item = Option<&'static str>>) -> Result<(), Error> {
    for (column, fault) in faults.enumerate() {
        if let Some(reason) = fault {
            return Err(Error::Invalid { column: Some(column), reason });
        }
    }
    Ok(())
}
