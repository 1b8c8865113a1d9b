//! Compiling predicates to positions in the histograms.
//!
//! The search's own compiler does the work, with positions in place of an image's codes. So an
//! estimate reads a query just as a search does, and refuses the same ones.

use core::borrow::Borrow;
use core::ops::Bound::{Excluded, Included};
use core::ops::Range;

use crate::data::Condition;
use crate::image::Codec;
use crate::kernel::Filters;
use crate::planner::statistics::{Statistics, UNIT};
use crate::search::compile::{self, CodeLookup};
use crate::{ColumnType, Error, Predicate, Value};

/// No histogram has a position above this.
const MAX_POSITION: u64 = u16::MAX as u64 * UNIT + 1;

/// The filters of `predicates`, whose bounds are all known, with positions for codes.
pub fn compile<'f, 'p>(
    statistics: &Statistics<'_>,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>> + Clone,
    scratch: &'f mut [u64],
) -> Result<Filters<'f>, Error> {
    // Each column has a position for null, whether it has nulls or not.
    let has_nulls = true;
    let codec = Codec::by_distance(ColumnType::U64, has_nulls, 0, MAX_POSITION);
    let lookup = PositionLookup { statistics: *statistics, codec };
    let predicates = predicates.map(|predicate| loosened(statistics, predicate.borrow()));
    compile::compile(&lookup, predicates, scratch)
}

/// A histogram takes long strings that start alike for one value. To exclude that value would
/// exclude them all, and might wrongly prove the answer empty, so this keeps it.
fn loosened<'p>(statistics: &Statistics<'_>, predicate: &Predicate<'p>) -> Predicate<'p> {
    let is_truncated = |value| statistics.is_truncated(predicate.column, value);
    let loosen = |bound| match bound {
        Excluded(value) if is_truncated(value) => Included(value),
        _ => bound,
    };
    let condition = match predicate.condition {
        Condition::Range(low, high) => Condition::Range(loosen(low), loosen(high)),
        // Every string has the empty prefix, and null does not.
        Condition::Ne(value) if is_truncated(value) => Condition::Prefix(&[]),
        other => other,
    };
    Predicate { condition, ..*predicate }
}

struct PositionLookup<'a> {
    statistics: Statistics<'a>,
    /// One codec serves all columns, since it only tells the compiler which positions exist.
    codec: Codec,
}

impl CodeLookup for PositionLookup<'_> {
    fn columns(&self) -> usize {
        self.statistics.columns()
    }

    fn codec(&self, _: usize) -> &Codec {
        &self.codec
    }

    fn locate(&self, column: usize, value: Value<'_>) -> Option<Range<i128>> {
        self.statistics.histogram(column).locate(value).map(widen)
    }

    fn locate_prefix(&self, column: usize, prefix: &[u8]) -> Option<Range<i128>> {
        self.statistics.histogram(column).locate_prefix(prefix).map(widen)
    }
}

fn widen(positions: Range<u64>) -> Range<i128> {
    positions.start.into()..positions.end.into()
}
