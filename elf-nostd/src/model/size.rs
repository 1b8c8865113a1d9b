//! The words of an image.
//!
//! The ids and the planes follow from the rows and the widths of the codes. Only the dimension
//! lists need the model:
//!
//! ```text
//! bytes = Σ over the levels of  lists · the expected bytes of a list with the level's fanout
//! ```
//!
//! A list has one of four layouts. It stores labels unless its values are consecutive, and the
//! places of its children unless all are leaves. Each layout is weighted by its chance.

use bytemuck::Zeroable;
use libm::{exp, expm1, pow};

use super::distribution::{Distribution, Filter, check_columns};
use super::method::Method;
use super::urns::ln_missed;
use super::visits::{Descent, Metrics};
use crate::image::{BLOCK, Codec, Labels, ListPlan, Outline, assign_planes};
use crate::{Error, MAX_COLUMNS, bits};

/// Predicts the 64-bit words of the textbook image of `rows` rows over `columns`.
///
/// This is an expectation; [`Index::sizes`](crate::Index::sizes) gives a bound. It counts rows in
/// whole blocks of 64, as the image does, and never falls as they grow, even past the most that an
/// index holds. Codes are taken to be as wide as each column's span, with no dictionary.
///
/// # Errors
///
/// Names the column whose distribution is out of range.
pub fn predict_size(rows: u64, columns: &[Distribution]) -> Result<u64, Error> {
    check_columns(columns)?;
    let rows = rows.checked_next_multiple_of(BLOCK as u64).unwrap_or(u64::MAX);
    let outline = Outline {
        rows,
        columns: columns.len(),
        levels: columns.len(),
        planes: planes(columns),
        dictionary_words: 0,
        list_words: (list_bytes(rows, columns) / 8.0) as u64,
    };
    Ok(outline.words())
}

/// The planes of a block. If this were inlined, its array would add to the stack of the descent.
#[inline(never)]
fn planes(columns: &[Distribution]) -> usize {
    let mut codecs = [Codec::zeroed(); MAX_COLUMNS];
    for (codec, column) in codecs.iter_mut().zip(columns) {
        codec.max_code = column.max_code();
    }
    assign_planes(&mut codecs[..columns.len()])
}

/// The expected bytes of all dimension lists.
fn list_bytes(rows: u64, columns: &[Distribution]) -> f64 {
    if rows == 0 {
        // No search enters the empty root, but it is stored.
        return padded_bytes(ListPlan::new(0, Labels::of(true, 0, 0), 0, false), 0.0);
    }
    let mut descent = Descent::new(Method::ClosedForm, rows);
    let mut bytes = 0.0;
    for (depth, column) in columns.iter().enumerate() {
        let lists = descent.lists();
        if lists == 0.0 {
            break;
        }
        let level = descent.step(column, Filter::ALL);
        let lists_below = if depth + 1 < columns.len() { descent.lists() } else { 0.0 };
        let chance_of_leaf = (1.0 - lists_below / (lists * level.fanout)).max(0.0);
        let chance_of_only_leaves = pow(chance_of_leaf, level.fanout);
        let dense = chance_of_dense(column, &level);
        let code_bits = bits::width(column.max_code());

        for (labels, chance) in [(Labels::Dense, dense), (Labels::Exact, 1.0 - dense)] {
            let bytes_of_list = |has_children| {
                padded_bytes(ListPlan::new(0, labels, code_bits, has_children), level.fanout)
            };
            let with_children = bytes_of_list(true);
            let without_children = bytes_of_list(false);
            bytes += lists
                * chance
                * interpolate(with_children, without_children, chance_of_only_leaves);
        }
    }
    bytes
}

/// The chance that a list holds consecutive values, so that [`Labels::of`] makes it dense.
///
/// A run of values starts wherever one is present and the one before it is not. Of `c` values that
/// each have the chance `1 / c`, let `one` be the chance that a given value is present, and
/// `either` the chance that one of two given values is. Then:
///
/// ```text
/// gaps     = runs − 1 = one + (c − 1) · (either − one) − 1
/// adjacent = 1 − gaps / (fanout − 1)           two neighbouring entries have no gap between them
/// dense    = (adjacent · density)^(fanout − 1)
/// ```
///
/// The last line takes the pairs of neighbours to be independent.
fn chance_of_dense(column: &Distribution, level: &Metrics) -> f64 {
    let neighbours = level.fanout - 1.0;
    if neighbours < 1e-9 {
        return 1.0;
    }
    let chance_of_any_row = |chance_of_one_row| -expm1(ln_missed(chance_of_one_row, level.expsize));
    let mut gaps = 0.0;
    for bucket in column.buckets(Filter::ALL) {
        let chance = exp(bucket.ln_chance).max(f64::MIN_POSITIVE);
        let one = chance_of_any_row(chance);
        let either = chance_of_any_row(2.0 * chance);
        gaps += bucket.share * ((1.0 / chance - 1.0) * (either - one) - (1.0 - one));
    }
    let adjacent = (1.0 - gaps / neighbours).clamp(0.0, 1.0);
    pow(adjacent * column.density(), neighbours)
}

/// The bytes of a list like `plan` with `fanout` entries on average.
fn padded_bytes(plan: ListPlan, fanout: f64) -> f64 {
    let unpadded = |len: f64| plan.fixed_bytes() as f64 + len * plan.entry_bytes() as f64;
    let padding = |len: u32| {
        let mut plan = plan;
        plan.len = len;
        plan.words() as f64 * 8.0 - unpadded(len.into())
    };
    // The padding repeats every eight entries.
    let len = fanout as u64;
    let phase = (len % 8) as u32;
    let fraction = fanout - len as f64;
    unpadded(fanout) + interpolate(padding(phase), padding(phase + 1), fraction)
}

/// Linear interpolation: `from` at a `fraction` of 0, and `to` at 1.
fn interpolate(from: f64, to: f64, fraction: f64) -> f64 {
    from + (to - from) * fraction
}

#[cfg(test)]
mod tests {
    use quickcheck::{Arbitrary, Gen};

    use super::*;

    #[test]
    fn lists_are_dense_about_as_often_as_the_rule_makes_them() {
        const LISTS: u32 = 1_000;
        let random = &mut Gen::from_size_and_seed(100, 2016);
        // Arbitrary integers favour their extremes; booleans are even.
        let mut draw = |bits| (0..bits).fold(0, |n, _| n << 1 | u32::from(bool::arbitrary(random)));
        for (bits, rows) in (2..=5).flat_map(|bits| [2, 5, 12, 40, 150].map(|rows| (bits, rows))) {
            let is_dense = |_: &u32| {
                let values = (0..rows).fold(0_u32, |values, _| values | 1 << draw(bits));
                let codes = values.ilog2() + 1 - values.trailing_zeros();
                Labels::of(true, values.count_ones().into(), codes.into()) == Labels::Dense
            };
            let counted = (0..LISTS).filter(is_dense).count() as f64 / f64::from(LISTS);
            let column = Distribution::uniform(1 << bits);
            let level = Descent::new(Method::ClosedForm, rows).step(&column, Filter::ALL);
            let predicted = chance_of_dense(&column, &level);
            assert!((predicted - counted).abs() < 0.1, "{bits}, {rows}: {predicted}, {counted}");
        }
    }
}
