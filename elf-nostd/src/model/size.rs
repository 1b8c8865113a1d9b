//! The words of an image.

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

// Inlined, its array would share the stack with the descent.
#[inline(never)]
fn planes(columns: &[Distribution]) -> usize {
    let mut codecs = [Codec::zeroed(); MAX_COLUMNS];
    for (codec, column) in codecs.iter_mut().zip(columns) {
        codec.max_code = column.max_code();
    }
    assign_planes(&mut codecs[..columns.len()])
}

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
        let leaf = (1.0 - lists_below / (lists * level.fanout)).max(0.0);
        let all_leaves = pow(leaf, level.fanout);
        let dense = dense(column, &level);

        for (labels, chance) in [(Labels::Dense, dense), (Labels::Exact, 1.0 - dense)] {
            let [without_children, with_children] = [false, true].map(|has_children| {
                let plan = ListPlan::new(0, labels, bits::width(column.max_code()), has_children);
                padded_bytes(plan, level.fanout)
            });
            bytes += lists * chance * between(with_children, without_children, all_leaves);
        }
    }
    bytes
}

/// The chance that a list holds consecutive values, so that [`Labels::of`] makes it dense.
fn dense(column: &Distribution, level: &Metrics) -> f64 {
    let neighbours = level.fanout - 1.0;
    if neighbours < 1e-9 {
        return 1.0;
    }
    // A run of values starts wherever one is present and the one before it is not.
    let gaps = column.buckets(Filter::ALL).map(|bucket| {
        let chance = exp(bucket.ln_chance).max(f64::MIN_POSITIVE);
        let [one, either] = [chance, 2.0 * chance].map(|p| -expm1(ln_missed(p, level.expsize)));
        bucket.share * ((1.0 / chance - 1.0) * (either - one) - (1.0 - one))
    });
    let adjacent = (1.0 - gaps.sum::<f64>() / neighbours).clamp(0.0, 1.0);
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
    unpadded(fanout) + between(padding(phase), padding(phase + 1), fraction)
}

fn between(from: f64, to: f64, fraction: f64) -> f64 {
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
            let predicted = dense(&column, &level);
            assert!((predicted - counted).abs() < 0.1, "{bits}, {rows}: {predicted}, {counted}");
        }
    }
}
