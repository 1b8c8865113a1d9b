//! Finding the values and prefixes whose rows a histogram gets wrong, by asking it about each.

use libm::{exp, log, sqrt};

use super::steps::ChosenStep;
use super::values::SortedValues;
use crate::ColumnType;
use crate::bisect::bisect;
use crate::data::common_prefix;
use crate::planner::statistics::histogram::Histogram;
use crate::planner::statistics::keys::KeyBuffer;
use crate::planner::statistics::outliers;

/// A count is an outlier if it is off by this share, and by two standard deviations on top.
const TOLERANCE: f64 = 0.15;

/// A prefix can be an outlier only if this many values start with it.
const MIN_PREFIX_VALUES: usize = 4;

/// It must also have one in this many of all values, which bounds the prefixes that are tried.
const MIN_PREFIX_SHARE: usize = 16_384;

/// Of the prefixes that start at the same value, only this many of the longest are tried.
const PREFIX_LENGTHS: usize = 3;

/// The rows on which the typical value is measured.
const TYPICAL_ROWS: u64 = 2048;

/// A value, or a prefix of it, that has a surprising number of rows.
struct Outlier {
    value: usize,
    /// The length of the prefix, or `None` for the value itself.
    prefix_len: Option<usize>,
    rows: u32,
}

/// A column's true counts, and a histogram of them that has no outliers yet.
pub struct OutlierFinder<'a, V> {
    pub values: &'a V,
    pub histogram: Histogram<'a>,
    /// The histogram's steps.
    pub steps: &'a [ChosenStep],
}

impl<V: SortedValues> OutlierFinder<'_, V> {
    /// The number of outliers.
    pub fn count(&self) -> usize {
        let mut count = 0;
        self.for_each(&mut |_| count += 1);
        count
    }

    /// Fills `table` with as many outliers as it takes.
    pub fn fill(&self, table: &mut [u64]) {
        if table.is_empty() {
            return;
        }
        table.fill(0);
        let mut buffer = KeyBuffer::new();
        self.for_each(&mut |outlier| {
            let key = self.values.key(outlier.value, &mut buffer);
            let prefix = outlier.prefix_len.and_then(|len| key.text().get(..len));
            let positions = prefix
                .and_then(|prefix| self.histogram.locate_prefix(prefix))
                .unwrap_or_else(|| self.histogram.positions(key));
            outliers::insert(table, &positions, outlier.rows);
        });
    }

    /// The column's `typical_ratio`, given the `table` of its outliers: the geometric mean of true
    /// over predicted rows. It is taken over rows, since frequent values are asked for more often.
    pub fn typical_ratio(&self, table: &[u64]) -> f32 {
        let rows = u64::from(self.values.counts(self.values.len() - 1).through.rows);
        let mut buffer = KeyBuffer::new();
        // The mean starts with one ratio of 1, which is the answer if no row qualifies.
        let mut sum_of_logs = 0.0;
        let mut count = 1.0;
        for quantile in 0..TYPICAL_ROWS {
            let value = self.values.value_at_rank(rows * quantile / TYPICAL_ROWS);
            let positions = self.histogram.positions(self.values.key(value, &mut buffer));
            if self.histogram.is_between_steps(positions.start)
                && outliers::rows(table, &positions).is_none()
            {
                let predicted = self.histogram.rows_per_value(Histogram::code(positions.start));
                let actual = f64::from(self.values.counts(value).own_rows());
                sum_of_logs += log(actual / predicted.max(1.0));
                count += 1.0;
            }
        }
        exp(sum_of_logs / count).clamp(1e-3, 1e3) as f32
    }

    fn for_each(&self, visit: &mut dyn FnMut(Outlier)) {
        self.for_each_value(visit);
        if self.histogram.summary.record.kind == ColumnType::Bytes as u8 {
            self.for_each_prefix(visit);
        }
    }

    fn for_each_value(&self, visit: &mut dyn FnMut(Outlier)) {
        for (step, pair) in self.steps.windows(2).enumerate() {
            let between = self.histogram.after(step);
            let predicted = between.rows / between.values;
            let margin = margin(predicted);
            for value in pair[0].value as usize + 1..pair[1].value as usize {
                let rows = self.values.counts(value).own_rows();
                if (f64::from(rows) - predicted).abs() > margin {
                    visit(Outlier { value, prefix_len: None, rows });
                }
            }
        }
    }

    /// The values that share a prefix are neighbours, and each prefix is tried at the first of
    /// them.
    fn for_each_prefix(&self, visit: &mut dyn FnMut(Outlier)) {
        let values = self.values;
        let len = values.len();
        let min_values = MIN_PREFIX_VALUES.max(len / MIN_PREFIX_SHARE);
        let mut buffer = KeyBuffer::new();
        let mut other_buffer = KeyBuffer::new();
        for first in 0..(len + 1).saturating_sub(min_values) {
            let text = values.key(first, &mut buffer).text();
            let mut shared_with =
                |other: usize| common_prefix(text, values.key(other, &mut other_buffer).text());
            // A longer prefix has too few values, and a shorter one starts at an earlier value.
            let longest = shared_with(first + min_values - 1);
            let shortest = if first == 0 { 1 } else { shared_with(first - 1) + 1 };

            for prefix_len in (shortest..=longest).rev().take(PREFIX_LENGTHS) {
                let later_values =
                    bisect(len - first - 1, |later| shared_with(first + 1 + later) >= prefix_len);
                let rows = values.counts(first + later_values).through.rows
                    - values.counts(first).below.rows;
                let positions = self.histogram.locate_prefix(&text[..prefix_len]);
                let predicted =
                    positions.map_or(0.0, |positions| self.histogram.within(positions).rows);
                if (f64::from(rows) - predicted).abs() > margin(predicted) {
                    visit(Outlier { value: first, prefix_len: Some(prefix_len), rows });
                }
            }
        }
    }
}

/// How far a count may be from `predicted`. A Poisson count has the standard deviation
/// `√predicted`.
fn margin(predicted: f64) -> f64 {
    TOLERANCE * predicted + 2.0 * sqrt(predicted)
}
