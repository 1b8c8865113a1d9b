//! The analytic model: a search of a textbook Elf, predicted from a few numbers. `elfidx/model.h`
//! declares these functions.

use bytemuck::CheckedBitPattern;
use elf_nostd::model::{self, Distribution, Filter, Method, Metrics};
use elf_nostd::{Error, MAX_COLUMNS};

use crate::support::check::{at_most_64, require_zero, variant};
use crate::support::failure::Result;
use crate::support::pointer;
use crate::support::report::report;
use crate::{ELFIDX_MAX_DEPTHS, elfidx_error, elfidx_status};

/// How the model counts the nodes of each level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_model_method {
    /// Counts the prefixes that occur. This is the exact expectation for independent columns.
    ELFIDX_MODEL_CLOSED_FORM = 0,
    /// The thesis's Algorithm 2, which takes each dimension list to be of the average size.
    ELFIDX_MODEL_ALGORITHM2 = 1,
}

/// How the values of one column are distributed. With `cardinality` alone, they are 0 to
/// `cardinality - 1`, equally likely and independent of the other columns.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_model_distribution {
    /// The number of distinct values: at least 1.
    pub cardinality: u64,
    /// Unless 0, how many of them remain possible once the columns above are fixed.
    pub correlated_cardinality: f64,
    /// Unless this and `highest` are both 0, the values are spread evenly from here to there.
    pub lowest: i64,
    /// The highest value.
    pub highest: i64,
    /// The counts or probabilities of buckets of equal width.
    pub histogram: *const f64,
    /// The length of `histogram`; 0 means no skew.
    pub bucket_count: usize,
    /// Zero.
    pub reserved: [u64; 2],
}

/// Which fields of a model's filter apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_model_filter_kind {
    /// None: the query has no condition on the column.
    ELFIDX_MODEL_ALL = 0,
    /// `selectivity`
    ELFIDX_MODEL_SELECTIVITY = 1,
    /// `low` and `high`
    ELFIDX_MODEL_BETWEEN = 2,
}

/// What a query asks of one column, for the model.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_model_filter {
    /// An `elfidx_model_filter_kind`.
    pub kind: u32,
    /// This fraction of the column's values, from 0 to 1, at an unknown position.
    pub selectivity: f64,
    /// The lowest value that matches.
    pub low: i64,
    /// The highest value that matches.
    pub high: i64,
}

/// The thesis's four metrics at one depth of the tree. All are expectations.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct elfidx_model_metrics {
    /// The nodes visited: dimension lists and monolists.
    pub visits: f64,
    /// The monolists among them. Below the last column, every node is one.
    pub monolists: f64,
    /// The rows under a visited dimension list, or 0 if none is visited.
    pub expsize: f64,
    /// The entries of a visited dimension list, or 0 if none is visited.
    pub fanout: f64,
    reserved: [u64; 4],
}

/// What a search is expected to do in all.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_model_prediction {
    /// The nodes visited, at all depths.
    pub visits: f64,
    /// The rows that match, if the filters are independent of each other.
    pub rows: f64,
    reserved: [u64; 4],
}

/// The line `time = slope * visits + intercept`, and how well it fits the samples it came from.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_model_time_fit {
    /// The time of one visit, in the unit of the samples.
    pub slope: f64,
    /// The time of a search apart from its visits.
    pub intercept: f64,
    /// The fraction of the times' variance that the line explains; 1 if they do not vary.
    pub r_squared: f64,
    /// The mean absolute error of the line, in percent of each time.
    pub mape: f64,
    /// The coefficient of variation of the times: their standard deviation over their mean.
    pub variation: f64,
    reserved: [u64; 4],
}

impl elfidx_model_distribution {
    unsafe fn convert(&self) -> Result<Distribution<'_>> {
        require_zero(&self.reserved)?;
        // SAFETY: the contract.
        let weights = unsafe { pointer::slice("histogram", self.histogram, self.bucket_count) }?;
        let mut distribution = Distribution::uniform(self.cardinality).histogram(weights);
        if self.correlated_cardinality != 0.0 {
            distribution = distribution.correlated(self.correlated_cardinality);
        }
        if self.lowest != 0 || self.highest != 0 {
            distribution = distribution.spanning(self.lowest, self.highest);
        }
        Ok(distribution)
    }
}

impl elfidx_model_filter {
    fn convert(&self) -> Result<Filter> {
        use elfidx_model_filter_kind::*;
        Ok(match variant("kind", self.kind)? {
            ELFIDX_MODEL_ALL => Filter::ALL,
            ELFIDX_MODEL_SELECTIVITY => Filter::Selectivity(self.selectivity),
            ELFIDX_MODEL_BETWEEN => Filter::Between { low: self.low, high: self.high },
        })
    }
}

/// Converts one item for each column into the front of `room`.
unsafe fn by_column<'a, 'r, C: 'a, T>(
    name: &'static str,
    items: *const C,
    count: usize,
    room: &'r mut [T; MAX_COLUMNS],
    convert: impl Fn(&'a C) -> Result<T>,
) -> Result<&'r [T]> {
    at_most_64(name, count)?;
    // SAFETY: the contract.
    let items = unsafe { pointer::slice(name, items, count) }?;
    for (column, item) in items.iter().enumerate() {
        room[column] = convert(item).map_err(|failure| failure.in_column(column))?;
    }
    Ok(&room[..count])
}

/// Predicts a search, without cut-offs, of a textbook Elf of `rows` rows over `columns`, from the
/// root down, with one of `filters` on each. `method` is an `elfidx_model_method`. Unless
/// `level_count` is 0, `levels` receives the metrics of each depth, `column_count + 1` in all.
///
/// Borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_model_predict(
    method: u32,
    rows: u64,
    columns: *const elfidx_model_distribution,
    column_count: usize,
    filters: *const elfidx_model_filter,
    filter_count: usize,
    levels: *mut elfidx_model_metrics,
    level_count: usize,
    prediction: *mut elfidx_model_prediction,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let method = match variant("method", method)? {
                elfidx_model_method::ELFIDX_MODEL_CLOSED_FORM => Method::ClosedForm,
                elfidx_model_method::ELFIDX_MODEL_ALGORITHM2 => Method::Algorithm2,
            };
            let room = &mut [Distribution::uniform(1); _];
            let columns =
                by_column("columns", columns, column_count, room, |column| column.convert())?;
            let room = &mut [Filter::ALL; _];
            let filters =
                by_column("filters", filters, filter_count, room, |filter| filter.convert())?;
            let levels = pointer::slice_mut("levels", levels, level_count, &[])?;
            let prediction = pointer::output("prediction", prediction)?;

            let found = &mut [Metrics::default(); ELFIDX_MAX_DEPTHS];
            let found = &mut found[..level_count.min(column_count + 1)];
            let model::Prediction { visits, rows, .. } =
                model::predict(method, rows, columns, filters, found)?;
            prediction.write(elfidx_model_prediction { visits, rows, reserved: [0; _] });
            for (slot, level) in levels.iter_mut().zip(found) {
                let Metrics { visits, monolists, expsize, fanout, .. } = *level;
                *slot =
                    elfidx_model_metrics { visits, monolists, expsize, fanout, reserved: [0; _] };
            }
            Ok(())
        })
    }
}

/// Predicts the 64-bit words of the textbook image of `rows` rows over `columns`. This is an
/// expectation; `elfidx_index_sizes` gives a bound.
///
/// Borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_model_predict_size(
    rows: u64,
    columns: *const elfidx_model_distribution,
    column_count: usize,
    result: *mut u64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let room = &mut [Distribution::uniform(1); _];
            let columns =
                by_column("columns", columns, column_count, room, |column| column.convert())?;
            store(model::predict_size(rows, columns), result)
        })
    }
}

/// Fits a line by least squares to `count` searches that made `visits` and took `times`, in any
/// one unit. Times must be above 0, and two visit counts must differ.
///
/// Borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_model_fit_time(
    visits: *const f64,
    times: *const f64,
    count: usize,
    fit: *mut elfidx_model_time_fit,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let visits = pointer::slice("visits", visits, count)?;
            let times = pointer::slice("times", times, count)?;
            let model::TimeFit { slope, intercept, r_squared, mape, variation, .. } =
                model::fit_time(visits, times)?;
            let reserved = [0; _];
            let found =
                elfidx_model_time_fit { slope, intercept, r_squared, mape, variation, reserved };
            pointer::output("fit", fit)?.write(found);
            Ok(())
        })
    }
}

/// The expected number of distinct values among `draws` uniform draws from `cardinality` values.
///
/// Borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_model_buckets(
    cardinality: f64,
    draws: f64,
    result: *mut f64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || store(model::buckets(cardinality, draws), result)) }
}

/// The expected number of urns with exactly one ball, when each of `urns` urns gets one of `balls`
/// balls and the rest fall at random.
///
/// Borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_model_monobuckets(
    urns: f64,
    balls: f64,
    result: *mut f64,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe { report(error, || store(model::monobuckets(urns, balls), result)) }
}

/// Writes `value` to the argument `result`, unless it is a failure.
unsafe fn store<T>(value: core::result::Result<T, Error>, result: *mut T) -> Result<()> {
    // SAFETY: the contract.
    unsafe { pointer::output("result", result) }?.write(value?);
    Ok(())
}
