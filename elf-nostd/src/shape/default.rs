//! The shape of a table whose workload is unknown.
//!
//! The tree can halve the rows only so often before it reaches its leaves. The columns share those
//! halvings by weight, and one that cannot use its share passes the rest on.

use arrayvec::ArrayVec;

use super::{Level, Shape};
use crate::MAX_COLUMNS;

/// Logarithms count in this many steps to a halving.
const ONE: u32 = 256;

/// The share of the column that the table is in the order of. On the wide benchmarks, 20 to 40 are
/// about equally good.
const LEAD_PERCENT: u32 = 30;

/// A table of more columns than this needs every halving to give each a level.
const FEW_COLUMNS: usize = 6;

/// Visiting a list takes as long as filtering some ten blocks. So the last of a few levels takes a
/// third of the halvings, up to this many, and its lists are few and long.
const LAST_SHARE: u32 = 9 * ONE / 2;

/// A column is on two levels only if that leaves each other level this many halvings.
const OTHER_SHARE: u32 = 3 * ONE / 2;

/// What the default shape asks of a column.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    /// Its distinct values, or as many as a sample has.
    values: u32,
    /// The logarithm of how far cutting between all values divides the rows, which skew lowers.
    capacity: u32,
    /// Whether it rises or falls with the row ids.
    pub is_in_order: bool,
    /// An earlier column that says much about it.
    pub follows: Option<u8>,
}

impl Profile {
    /// For `rows` rows with `values` values, of whose ordered pairs `twins` have the same value.
    pub fn new(values: u32, twins: u64, rows: u64) -> Self {
        let capacity = log2(rows * rows.saturating_sub(1)).saturating_sub(log2(twins));
        Self { values, capacity, is_in_order: false, follows: None }
    }

    /// A column that follows another is cut with it, and needs little more than labels of its own.
    fn weight(&self) -> u32 {
        if self.follows.is_some() { 1 } else { 4 }
    }

    /// Where one value has most rows, the share goes to the others. The logarithm of how few those
    /// are: about a third of the capacity.
    fn rest(&self) -> u32 {
        let halvings = log2((3 * ONE / self.capacity.max(1)).into());
        if self.capacity < ONE { halvings } else { 0 }
    }

    /// Whether the table is in the order of this column first. That is mostly time, which most
    /// queries narrow.
    fn leads(&self) -> bool {
        self.is_in_order && self.follows.is_none()
    }
}

impl Shape {
    /// No default shape has a smaller grain or leaf size.
    pub(crate) const DEFAULT_GRAIN: u32 = 128;
    /// More levels than this take longer to walk than they save.
    pub(crate) const DEFAULT_DEPTH: usize = 16;

    /// With fewer rows, it has no column on two levels.
    pub(crate) const REPEATING_ROWS: usize =
        (Self::DEFAULT_GRAIN as usize) << ((LAST_SHARE + 2 * OTHER_SHARE) / ONE);

    pub(crate) fn default_for(rows: u32, profiles: &[Profile]) -> Self {
        let mut columns: ArrayVec<u8, MAX_COLUMNS> =
            (0..).zip(profiles).filter(|(_, p)| p.values > 1).map(|(column, _)| column).collect();
        // Many levels make many small lists, which cost more to walk than their leaves to filter.
        let grain = Self::DEFAULT_GRAIN << u32::from(columns.len() > FEW_COLUMNS);
        let mut left = log2((rows / grain).into());
        let profile = |column: u8| &profiles[usize::from(column)];
        let leader = |column: u8| profile(column).follows.map_or(profile(column), profile);
        // Each level needs about a halving. A table with more columns keeps those that cut best.
        insertion_sort(&mut columns, |column| {
            let merit = profile(column).weight() * profile(column).capacity.min(2 * ONE);
            (!leader(column).leads(), u32::MAX - merit)
        });
        columns.truncate((((left + ONE / 2) / ONE) as usize).clamp(1, Self::DEFAULT_DEPTH));
        // A level near the root leaves longer spans. Those that may pass on a share come next.
        insertion_sort(&mut columns, |column| {
            (!leader(column).leads(), leader(column).capacity.min(4 * ONE))
        });

        // Rows in their order of arrival keep neighbours in all that rises with time, so the column
        // that leads is also the last, unless others follow it and need labels below it.
        let is_few = columns.len() <= FEW_COLUMNS;
        let spare = left.saturating_sub(OTHER_SHARE * columns.len() as u32);
        let has_followers = |column| profiles.iter().any(|p| p.follows == Some(column));
        let first = columns.first().copied().filter(|&c| profile(c).leads() && !has_followers(c));
        let again = first.filter(|_| is_few && columns.len() > 1 && spare >= LAST_SHARE);
        columns.extend(again);
        let mut lead = if again.is_some() { 0 } else { left * LEAD_PERCENT / 100 };
        let last = columns.last().filter(|_| is_few).map_or(0, |&c| profile(c).capacity);
        let last = last.min(LAST_SHARE).min(left / 3);

        let last_weight = columns.last().map_or(0, |&column| profile(column).weight());
        let mut weights: u32 = columns.iter().map(|&column| profile(column).weight()).sum();
        let levels = columns.iter().map(|&column| {
            let profile = profile(column);
            let mut share = left * profile.weight() / weights;
            if let Some(others @ 1..) = weights.checked_sub(last_weight) {
                share = share.min(left.saturating_sub(last) * profile.weight() / others);
            }
            if profile.leads() {
                share = share.max(core::mem::take(&mut lead));
            }
            let least = if profile.follows.is_some() { 0 } else { ONE };
            // Where every value can have an entry, skew must not make two of them share one.
            let has_room = log2(profile.values.into()) <= share.max(least) + ONE / 2;
            let below =
                if has_room { 0 } else { left.saturating_sub(share.max(least) + profile.rest()) };
            let used =
                if has_room { profile.capacity } else { share.max(least).min(profile.capacity) };
            (left, weights) = (left.saturating_sub(used), weights - profile.weight());
            Level::new(column.into(), scale(grain, below))
        });
        let none = columns.is_empty().then_some(Level::new(0, grain));
        Self::of(levels.chain(none), grain)
    }
}

/// A stable sort that takes little code.
fn insertion_sort(columns: &mut [u8], key: impl Fn(u8) -> (bool, u32)) {
    for last in 1..columns.len() {
        let place = columns[..last].partition_point(|&column| key(column) <= key(columns[last]));
        columns[place..=last].rotate_right(1);
    }
}

/// The binary logarithm, linear between powers of two. A build uses no floating point.
fn log2(number: u64) -> u32 {
    let whole = number.max(1).ilog2();
    whole * ONE + ((number << (63 - whole) << 1) >> (64 - ONE.ilog2())) as u32
}

/// `number` times the number whose [`log2`] is `log`.
fn scale(number: u32, log: u32) -> u32 {
    ((u64::from(number * (ONE + log % ONE)) << (log / ONE)) / u64::from(ONE)) as u32
}
