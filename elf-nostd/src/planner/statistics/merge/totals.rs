//! The record of a merged column: its skew, its coding in an image, and whether it rises.

use bytemuck::Zeroable;

use super::parts::ColumnParts;
use super::sum::SummedHistogram;
use crate::planner::statistics::format::{
    ColumnExtra, ColumnRecord, Counts, INEXACT, RISING, StepCounts, ordered_pairs,
};
use crate::planner::statistics::keys::{Key, KeyBuffer};
use crate::planner::statistics::write::{ColumnTotals, SortedValues};

pub fn of(sum: &SummedHistogram<'_>) -> ColumnTotals {
    let parts = &sum.parts;
    let coding = CodingSize::of(sum);
    let record = ColumnRecord {
        max_code: coding.max_code,
        equal_pairs: equal_pairs(sum),
        values: sum.values + sum.nulls.min(1),
        nulls: sum.nulls,
        top_rows: sum.steps.iter().map(StepCounts::own_rows).fold(sum.nulls, u32::max),
        kind: parts.summary(0).record.kind,
        ..ColumnRecord::zeroed()
    };
    let inexact = if sum.is_exact { 0 } else { INEXACT };
    let rising = if is_rising(parts) { RISING } else { 0 };
    let extra = ColumnExtra {
        dictionary_words: coding.dictionary_words,
        max_key_bytes: parts.max_key_bytes as u16,
        flags: inexact | rising,
        ..ColumnExtra::zeroed()
    };
    ColumnTotals { record, extra, sketch: parts.sketch() }
}

/// `Σ f · (f − 1) = Σ f² − rows`, over the frequencies `f` of all values. Those between two steps
/// are taken to be equal, so `v` values with `r` rows add `v · (r / v)² = r² / v` to the squares.
fn equal_pairs(sum: &SummedHistogram<'_>) -> u64 {
    let square = |count: u32| f64::from(count) * f64::from(count);
    let mut before = Counts::of_nulls(sum.nulls);
    let mut squares = square(sum.nulls);
    for step in sum.steps {
        let rows_between = step.below.rows - before.rows;
        let values_between = (step.below.values - before.values).max(1);
        squares += square(rows_between) / f64::from(values_between) + square(step.own_rows());
        before = step.through;
    }
    let rows = sum.parts.total_rows();
    let estimate = (squares - f64::from(rows)) as u64;
    // A pair within a part is a pair of the whole too.
    let within_parts = sum.parts.records().map(|record| record.equal_pairs).sum();
    estimate.max(within_parts).min(ordered_pairs(rows))
}

/// What the column's coding would take in an image of the whole.
struct CodingSize {
    max_code: u64,
    dictionary_words: u64,
}

impl CodingSize {
    /// Scales the coding of the part with the most values. A dictionary and its codes grow with the
    /// values. Other codes grow with the values or with their range, whichever grows less.
    fn of(sum: &SummedHistogram<'_>) -> Self {
        let richest = sum.parts.summaries().max_by_key(|summary| summary.record.values);
        let part = richest.unwrap_or(sum.parts.summary(0));
        let value_growth = (f64::from(sum.values) / f64::from(part.record.values.max(1))).max(1.0);

        let mut code_growth = value_growth;
        let mut dictionary_growth = value_growth;
        if !part.steps.is_empty() && !part.record.has_dictionary(&part.extra) {
            let mut low = KeyBuffer::new();
            let mut high = KeyBuffer::new();
            let last = part.steps.len() - 1;
            let part_width = width(part.keys.get(0, &mut low), part.keys.get(last, &mut high));
            let whole_width = width(sum.key(0, &mut low), sum.key(sum.len() - 1, &mut high));
            code_growth = value_growth.min(whole_width / part_width);
            dictionary_growth = 1.0;
        }
        let max_code = (part.record.max_code as f64 * code_growth) as u64;
        Self {
            max_code: max_code.max(sum.values.saturating_sub(1).into()),
            dictionary_words: (part.extra.dictionary_words as f64 * dictionary_growth) as u64,
        }
    }
}

/// The number of keys from `low` to `high`, if they are numbers.
fn width(low: Key<'_>, high: Key<'_>) -> f64 {
    match (low, high) {
        (Key::Number(low), Key::Number(high)) => high.saturating_sub(low) as f64 + 1.0,
        _ => 1.0,
    }
}

/// Whether no part starts below the one before it, and most rows lie in parts that rise. Not all
/// have to, since a short part may have one value throughout.
fn is_rising(parts: &ColumnParts<'_>) -> bool {
    let mut rising_rows = 0;
    let mut other_rows = 0;
    for (part, summary) in parts.summaries().enumerate() {
        if summary.steps.is_empty() {
            continue;
        }
        if summary.extra.has(RISING) {
            rising_rows += parts.rows(part);
        } else {
            other_rows += parts.rows(part);
        }
    }
    let mut earlier_buffer = KeyBuffer::new();
    let mut later_buffer = KeyBuffer::new();
    let with_values = parts.summaries().filter(|summary| !summary.steps.is_empty());
    rising_rows > other_rows
        && with_values.is_sorted_by(|earlier, later| {
            earlier.keys.get(0, &mut earlier_buffer) <= later.keys.get(0, &mut later_buffer)
        })
}
