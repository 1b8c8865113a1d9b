//! Predicates whose bounds are not known: a given selectivity, or an equality with some value.

use core::borrow::Borrow;

use super::extent::ColumnExtent;
use crate::data::Condition;
use crate::planner::statistics::Statistics;
use crate::{Error, Predicate};

pub fn is_unknown(predicate: &Predicate<'_>) -> bool {
    matches!(predicate.condition, Condition::Unknown(_))
}

/// Checks what the compiler cannot, since it never sees the predicates with unknown bounds. Returns
/// one bit for each column that has any.
pub fn check<'p>(
    statistics: &Statistics<'_>,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>>,
) -> Result<u64, Error> {
    let mut columns = 0;
    let mut previous_column = None;
    let mut was_unknown = false;
    for predicate in predicates {
        let predicate = predicate.borrow();
        let column = predicate.column;
        let invalid = |reason| Err(Error::Invalid { column: Some(column), reason });
        statistics.check_column(column)?;
        if predicate.or_previous && previous_column != Some(column) {
            return invalid("an alternative must follow a predicate on the same column");
        }
        if predicate.or_previous && was_unknown != is_unknown(predicate) {
            return invalid("alternatives must be all known or all unknown");
        }
        if let Condition::Unknown(Some(selectivity)) = predicate.condition
            && !(0.0..=1.0).contains(&selectivity)
        {
            return invalid("the selectivity must lie between 0 and 1");
        }
        previous_column = Some(column);
        was_unknown = is_unknown(predicate);
        columns |= u64::from(was_unknown) << column;
    }
    Ok(columns)
}

/// Narrows `extent` by the predicates with unknown bounds on `column`.
///
/// The alternatives of one group are taken not to overlap, so their shares add up. Different groups
/// are taken to be independent, so theirs multiply.
pub fn narrow<'p>(
    statistics: &Statistics<'_>,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>>,
    column: usize,
    extent: &mut ColumnExtent,
) {
    let null_share = f64::from(statistics.stored.columns[column].nulls) / statistics.counted_rows();
    // The group so far. Before the first predicate, that is one stretch that keeps everything.
    let mut share: f64 = 1.0;
    let mut stretches = 1.0;
    for predicate in predicates {
        let predicate = predicate.borrow();
        let Condition::Unknown(selectivity) = predicate.condition else { continue };
        if predicate.column != column {
            continue;
        }
        if !predicate.or_previous {
            extent.narrow(share.min(1.0), stretches);
            share = 0.0;
            stretches = 0.0;
        }
        share += selectivity.unwrap_or_else(|| share_of_one_value(extent, null_share));
        stretches += 1.0;
    }
    extent.narrow(share.min(1.0), stretches);
}

/// The part of `extent` that an average value has. No equality finds the nulls, which are
/// `null_share` of the table and sort first.
fn share_of_one_value(extent: &ColumnExtent, null_share: f64) -> f64 {
    let has_nulls = null_share > 0.0 && extent.below == 0.0 && extent.share > 0.0;
    if has_nulls {
        (1.0 - null_share / extent.share).max(0.0) / (extent.values - 1.0).max(1.0)
    } else {
        1.0 / extent.values.max(1.0)
    }
}
