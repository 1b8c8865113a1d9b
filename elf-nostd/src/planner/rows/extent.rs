//! What a query asks of each column, in shares of the rows.

use core::borrow::Borrow;
use core::ops::Bound::{Excluded, Included};
use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::data::Condition;
use crate::image::Codec;
use crate::kernel::{CodeRange, Filters};
use crate::planner::statistics::{Statistics, UNIT};
use crate::search::compile::CodeLookup;
use crate::{ColumnType, Error, Predicate, Value};

/// The part of one column's order that a query keeps.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ColumnExtent {
    /// The share of the rows that pass.
    pub share: f64,
    /// The distinct values that pass.
    pub values: f64,
    /// The stretches of neighbouring values that those form.
    pub stretches: f64,
    /// The share of the rows below the first stretch, and above the last.
    pub below: f64,
    pub above: f64,
    /// The chance that a row of the table has the value of a given row that passes.
    pub collision: f64,
}

impl ColumnExtent {
    /// All of `column`.
    pub fn whole(statistics: &Statistics<'_>, column: usize) -> Self {
        let record = &statistics.stored.columns[column];
        let (values, collision) =
            (record.values.max(1).into(), record.collision(statistics.stored.header.rows));
        Self { share: 1.0, values, stretches: 1.0, below: 0.0, above: 0.0, collision }
    }

    /// What the filter of `column` keeps.
    pub fn of(statistics: &Statistics<'_>, filters: &Filters<'_>, column: usize) -> Self {
        let (histogram, filter) = (statistics.histogram(column), &filters.ranges[column]);
        let (mut extent, rows) = (Self::zeroed(), statistics.counted_rows());
        for CodeRange { low, high } in filter.stretches(filters.gaps(column)) {
            let mass = histogram.within(low..high + 1);
            extent.share += mass.rows / rows;
            extent.values += mass.values;
            extent.stretches += mass.values.min(1.0);
        }
        // Each narrow stretch was taken to hit a value, and there may not be that many.
        let hull = histogram.within(filter.low..filter.high + 1);
        extent.share = extent.share.min(hull.rows / rows);
        extent.values = extent.values.min(hull.values);
        // A wide extent has the skew of the whole column, and one value has none.
        let whole = Self::whole(statistics, column);
        let skew = (whole.collision * whole.values).min(extent.values);
        let is_wide = (extent.values / whole.values).min(1.0);
        extent.collision = extent.share / extent.values.max(1.0)
            * libm::pow(skew.max(1.0), libm::sqrt(is_wide))
            - 1.0 / rows;
        extent.below = histogram.below(filter.low).rows / rows;
        extent.above = (1.0 - extent.below - hull.rows / rows).max(0.0);
        extent
    }

    pub fn is_point(&self) -> bool {
        self.values < 1.5
    }

    pub fn is_list(&self) -> bool {
        self.stretches > 1.5
    }

    /// Keeps the part `share` of this extent, in `stretches` stretches at unknown places.
    fn narrow(&mut self, share: f64, stretches: f64) {
        let dropped = self.share * (1.0 - share) / 2.0;
        self.share *= share;
        self.collision = 0.0;
        self.values = (self.values * share).max(1.0);
        self.stretches = self.stretches.max(stretches).min(self.values);
        (self.below, self.above) = (self.below + dropped, self.above + dropped);
    }
}

pub fn is_unknown(predicate: &Predicate<'_>) -> bool {
    matches!(predicate.condition, Condition::Unknown(_))
}

/// `predicate`, but that it excludes no string that stands for others too.
pub fn loosened<'p>(statistics: &Statistics<'_>, predicate: &Predicate<'p>) -> Predicate<'p> {
    let is_cut = |value| statistics.is_cut(predicate.column, value);
    let loose = |bound| match bound {
        Excluded(value) if is_cut(value) => Included(value),
        _ => bound,
    };
    let condition = match predicate.condition {
        Condition::Range(low, high) => Condition::Range(loose(low), loose(high)),
        Condition::Ne(value) if is_cut(value) => Condition::Prefix(&[]),
        other => other,
    };
    Predicate { condition, ..*predicate }
}

/// Checks the predicates with unknown bounds, and returns the columns that have any.
pub fn check_unknowns<'p>(
    statistics: &Statistics<'_>,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>>,
) -> Result<u64, Error> {
    let (mut columns, mut previous) = (0, None);
    for predicate in predicates {
        let predicate = predicate.borrow();
        let column = predicate.column;
        let invalid = |reason| Err(Error::Invalid { column: Some(column), reason });
        statistics.check_column(column)?;
        let kind = Some((column, is_unknown(predicate)));
        if predicate.or_previous && previous != kind {
            return invalid(match previous {
                Some((before, _)) if before == column => {
                    "alternatives must be all known or all unknown"
                }
                _ => "an alternative must follow a predicate on the same column",
            });
        }
        if matches!(predicate.condition, Condition::Unknown(Some(s)) if !(0.0..=1.0).contains(&s)) {
            return invalid("the selectivity must lie between 0 and 1");
        }
        columns |= u64::from(is_unknown(predicate)) << column;
        previous = kind;
    }
    Ok(columns)
}

/// Narrows `extent` by the predicates with unknown bounds on `column`.
pub fn apply_unknowns<'p>(
    statistics: &Statistics<'_>,
    predicates: impl Iterator<Item = impl Borrow<Predicate<'p>>>,
    column: usize,
    extent: &mut ColumnExtent,
) {
    let nulls = f64::from(statistics.stored.columns[column].nulls) / statistics.counted_rows();
    let (mut share, mut stretches) = (1.0, 1.0);
    for predicate in predicates {
        let Predicate { column: named, condition, or_previous } = *predicate.borrow();
        let (Condition::Unknown(selectivity), true) = (condition, named == column) else {
            continue;
        };
        if !or_previous {
            extent.narrow(f64::min(share, 1.0), stretches);
            (share, stretches) = (0.0, 0.0);
        }
        let has_null = nulls > 0.0 && extent.below == 0.0 && extent.share > 0.0;
        share += selectivity.unwrap_or(match has_null {
            true => (1.0 - nulls / extent.share).max(0.0) / (extent.values - 1.0).max(1.0),
            false => 1.0 / extent.values.max(1.0),
        });
        stretches += 1.0;
    }
    extent.narrow(f64::min(share, 1.0), stretches);
}

/// Lets the search's compiler turn predicates into positions in the histograms.
pub struct Positions<'a> {
    statistics: Statistics<'a>,
    /// One for all columns: each has a position for null, and none is this high.
    codec: Codec,
}

impl<'a> Positions<'a> {
    pub fn new(statistics: Statistics<'a>) -> Self {
        Self { statistics, codec: Codec::by_distance(ColumnType::U64, true, 0, 0xffff * UNIT + 1) }
    }
}

fn widen(positions: Range<u64>) -> Range<i128> {
    positions.start.into()..positions.end.into()
}

impl CodeLookup for Positions<'_> {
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
