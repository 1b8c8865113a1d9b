//! The shape of a table whose workload is unknown.
//!
//! The tree can halve the rows only so often before it reaches its leaves. The columns share those
//! *halvings* by weight, and one that cannot use its share passes the rest on:
//!
//! ```text
//! left = log2(rows / leaf_size)
//! for each column, from the root down:
//!     share = left × its weight / the weights of it and all deeper columns
//!     its grain = leaf_size × 2^(left − share)
//!     left −= the share, or as much of it as the column's values can use
//! ```
//!
//! Three rules add to that.
//!
//! - The *leading* column is one that rises or falls with the row ids. That is mostly time, which
//!   most queries narrow, so it goes first and gets a larger share, or a second level.
//! - A column that *follows* another is cut with it, and needs little more than labels of its own.
//! - The last of a few levels keeps a large share, so that its lists are few and long.
//!
//! A build uses no floating point, so halvings are fixed-point numbers, in which [`ONE`] is one.

use arrayvec::ArrayVec;

use super::{Level, Shape};
use crate::MAX_COLUMNS;

/// Logarithms count in this many steps to a halving.
const ONE: u32 = 256;

/// The share of the leading column. On the wide benchmarks, 20 to 40 are about equally good.
const LEAD_PERCENT: u32 = 30;

/// A table of more columns than this needs every halving to give each a level.
const FEW_COLUMNS: usize = 6;

/// Visiting a list takes as long as filtering some ten blocks. So the last of a few levels takes a
/// third of the halvings, up to this many.
const LAST_SHARE: u32 = 9 * ONE / 2;

/// A column is on two levels only if that leaves each other level this many halvings.
const OTHER_SHARE: u32 = 3 * ONE / 2;

/// The column of each level, from the root down.
type LevelColumns = ArrayVec<u8, MAX_COLUMNS>;

/// What the default shape asks of a column.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    /// Its distinct values, or as many as a sample has.
    values: u32,
    /// The halvings that cutting between all its values is worth, which skew lowers. This is its
    /// collision entropy: `−log2 P(two rows have the same value)`.
    capacity: u32,
    /// Whether it rises or falls with the row ids.
    pub follows_row_ids: bool,
    /// An earlier column that says much about it.
    pub follows: Option<u8>,
}

impl Profile {
    /// For `rows` rows with `values` values. Of the `rows × (rows − 1)` pairs of a row and another,
    /// `equal_pairs` have one value.
    pub fn new(values: u32, equal_pairs: u64, rows: u64) -> Self {
        let pairs = rows * rows.saturating_sub(1);
        let capacity = log2(pairs).saturating_sub(log2(equal_pairs));
        Self { values, capacity, follows_row_ids: false, follows: None }
    }

    fn weight(&self) -> u32 {
        if self.follows.is_some() { 1 } else { 4 }
    }

    /// Where one value has most rows, a level can only cut the others, so its grain must be finer
    /// by the halvings from all rows down to those. If they are the fraction `f`, the capacity is
    /// `−2 log2(1 − f) ≈ 3 f`, and these halvings are `log2(3 / capacity)`.
    fn halvings_to_rare_rows(&self) -> u32 {
        if self.capacity >= ONE {
            return 0;
        }
        log2((3 * ONE / self.capacity.max(1)).into())
    }

    /// Whether it rises or falls with the row ids, and not merely with an earlier column.
    fn leads(&self) -> bool {
        self.follows_row_ids && self.follows.is_none()
    }
}

impl Shape {
    /// No default shape has a smaller grain or leaf size.
    pub(crate) const DEFAULT_GRAIN: u32 = 128;
    /// More levels than this take longer to walk than they save.
    pub(crate) const DEFAULT_DEPTH: usize = 16;

    /// No default shape of a table of this size has more levels.
    pub(crate) fn most_default_levels(rows: usize, columns: usize) -> usize {
        // With fewer rows, there are too few halvings to put a column on two levels.
        const REPEATING_ROWS: usize =
            (Shape::DEFAULT_GRAIN as usize) << ((LAST_SHARE + 2 * OTHER_SHARE) / ONE);
        Self::DEFAULT_DEPTH.min(columns + usize::from(rows >= REPEATING_ROWS))
    }

    /// The default shape of `rows` rows, given a profile of each column.
    pub(crate) fn default_for(rows: u32, profiles: &[Profile]) -> Self {
        debug_assert!(profiles.len() <= MAX_COLUMNS);
        let mut columns: LevelColumns = (0..profiles.len() as u8).collect();
        columns.retain(|&mut column| profiles[usize::from(column)].values > 1);
        // Many levels make many small lists, which cost more to walk than their leaves to filter.
        let leaf_size = Self::DEFAULT_GRAIN * if columns.len() > FEW_COLUMNS { 2 } else { 1 };
        if columns.is_empty() {
            return Self::of([Level::new(0, leaf_size)].into_iter(), leaf_size);
        }
        let halvings = log2((rows / leaf_size).into());
        choose_columns(&mut columns, profiles, halvings);

        let are_few = columns.len() <= FEW_COLUMNS;
        let mut lead_share = halvings * LEAD_PERCENT / 100;
        if are_few && repeats_first(&columns, profiles, halvings) {
            columns.push(columns[0]);
            lead_share = 0;
        }
        let profile_of = |column: u8| &profiles[usize::from(column)];
        let last = profile_of(columns[columns.len() - 1]);
        let mut budget = HalvingBudget {
            left: halvings,
            weights: columns.iter().map(|&column| profile_of(column).weight()).sum(),
            lead_share,
            last_share: if are_few { last.capacity.min(LAST_SHARE).min(halvings / 3) } else { 0 },
            last_weight: last.weight(),
        };
        let levels = columns.iter().map(|&column| {
            let halvings_below = budget.spend_on(profile_of(column));
            Level::new(column.into(), times_exp2(leaf_size, halvings_below))
        });
        Self::of(levels, leaf_size)
    }
}

/// Keeps those of `columns` that get a level, and sorts them from the root down.
fn choose_columns(columns: &mut LevelColumns, profiles: &[Profile], halvings: u32) {
    let profile_of = |column: u8| &profiles[usize::from(column)];
    // A follower is sorted as the column that it follows is, so that it stays near that.
    let followed = |column: u8| profile_of(profile_of(column).follows.unwrap_or(column));
    let leads = |column: u8| followed(column).leads();

    // Each level needs about a halving. A table with more columns keeps those that cut best.
    sort_leaders_first(columns, leads, |column| {
        let profile = profile_of(column);
        u32::MAX - profile.weight() * profile.capacity.min(2 * ONE)
    });
    let whole_halvings = ((halvings + ONE / 2) / ONE) as usize;
    columns.truncate(whole_halvings.clamp(1, Shape::DEFAULT_DEPTH));
    // A level near the root leaves longer spans. Those that may pass on a share come next.
    sort_leaders_first(columns, leads, |column| followed(column).capacity.min(4 * ONE));
}

/// Whether the first of `columns` gets the last level too.
///
/// Rows that are left as they arrived keep neighbours together in all that rises with time. So a
/// leading column is also the last, unless others follow it and need labels below it.
fn repeats_first(columns: &[u8], profiles: &[Profile], halvings: u32) -> bool {
    let first = columns[0];
    let has_followers = profiles.iter().any(|profile| profile.follows == Some(first));
    let has_room = halvings >= LAST_SHARE + OTHER_SHARE * columns.len() as u32;
    profiles[usize::from(first)].leads() && !has_followers && columns.len() > 1 && has_room
}

/// The halvings that the levels from one depth down still have to share.
struct HalvingBudget {
    left: u32,
    /// The sum of the weights of those levels.
    weights: u32,
    /// The least share of the first leading column; 0 once that has had it.
    lead_share: u32,
    /// The halvings that the other levels must leave to the last one.
    last_share: u32,
    last_weight: u32,
}

impl HalvingBudget {
    /// Gives the next level, on a column with this `profile`, its share. Returns the halvings from
    /// one of its entries down to a leaf.
    fn spend_on(&mut self, profile: &Profile) -> u32 {
        let share = self.take_share(profile);
        self.weights -= profile.weight();
        let before = self.left;
        if log2(profile.values.into()) <= share + ONE / 2 {
            // Every value can have an entry. With the finest grain, skew cannot make two share one.
            self.left = before.saturating_sub(profile.capacity);
            return 0;
        }
        self.left = before.saturating_sub(share.min(profile.capacity));
        before.saturating_sub(share + profile.halvings_to_rare_rows())
    }

    fn take_share(&mut self, profile: &Profile) -> u32 {
        debug_assert!(self.weights >= profile.weight().max(self.last_weight));
        let mut share = self.left * profile.weight() / self.weights;
        let weights_above_last = self.weights - self.last_weight;
        let above_last = self.left.saturating_sub(self.last_share) * profile.weight();
        if let Some(most) = above_last.checked_div(weights_above_last) {
            share = share.min(most);
        }
        if profile.leads() {
            share = share.max(core::mem::take(&mut self.lead_share));
        }
        // A level is not worth less than one halving, unless it only adds labels.
        if profile.follows.is_some() { share } else { share.max(ONE) }
    }
}

/// Sorts `columns` by rising `rank`, but each that `leads` before all others. This is an insertion
/// sort, which is stable and takes little code.
fn sort_leaders_first(columns: &mut [u8], leads: impl Fn(u8) -> bool, rank: impl Fn(u8) -> u32) {
    let key = |column: u8| (!leads(column), rank(column));
    for last in 1..columns.len() {
        let place = columns[..last].partition_point(|&column| key(column) <= key(columns[last]));
        columns[place..=last].rotate_right(1);
    }
}

/// The binary logarithm, taken as linear between powers of two (Mitchell's approximation):
/// `log2(2^k × (1 + x)) ≈ k + x`. That of 0 is 0.
fn log2(number: u64) -> u32 {
    let whole = number.max(1).ilog2();
    let below_leading_bit = number << (63 - whole) << 1;
    whole * ONE + (below_leading_bit >> (64 - ONE.ilog2())) as u32
}

/// `number × 2^log`, with the same approximation as [`log2`].
fn times_exp2(number: u32, log: u32) -> u32 {
    let with_fraction = u64::from(number * (ONE + log % ONE));
    ((with_fraction << (log / ONE)) / u64::from(ONE)) as u32
}
