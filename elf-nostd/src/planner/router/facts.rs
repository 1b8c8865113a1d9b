//! All that a price depends on: a few numbers for each column, level and filter.
//!
//! A router measures them on the images, and the advisor predicts them from statistics. The records
//! are plain data, since they lie in the caller's words.
//!
//! A *share of a column* is a stretch of its sorted values, measured by the share of the rows that
//! have them.

use bytemuck::{Pod, Zeroable};

/// Two columns *go together* if rows that are neighbours in one spread over less than this share of
/// the other.
pub const MAX_RELATED_SPREAD: f32 = 0.25;

/// The most orders that a table, advice or a router has.
pub const MAX_ORDERS: usize = 8;

/// Those, and the image of all columns.
pub const MAX_IMAGES: usize = 1 + MAX_ORDERS;

/// Levels past this many are left out of a price.
pub const MAX_LEVELS: usize = 16;

/// One column of the table.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ColumnFacts {
    /// One bit for each column that goes together with it, such as a city with its country. Its own
    /// bit is set too.
    pub related: u64,
    /// The bytes of a code, which are the cache lines of one look-up.
    pub code_bytes: f32,
    pub unused: u32,
}

/// One level of an image.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct LevelFacts {
    /// One bit for each column that is on this level or a deeper one.
    pub from_here: u64,
    pub column: u32,
    pub grain: f32,
    /// How many times denser the rows of a list lie in the column than they would if they spread
    /// over all of it. It is above 1 under a level on the same column, or on a related one.
    pub concentration: f32,
    /// The share of a list that its mean value has, or 0 if entries hold many values.
    pub value_share: f32,
    /// The entries of its mean list, and how many of them a range meets for each of its codes.
    pub fanout: f32,
    pub entries_per_code: f32,
}

impl LevelFacts {
    /// The [`value_share`](Self::value_share) of a level whose mean list has `fanout` entries of
    /// `entry_rows` rows. Entries that are well above the grain must be single values.
    pub fn value_share(grain: f32, fanout: f32, entry_rows: f32) -> f32 {
        if grain == 1.0 || entry_rows > 1.5 * grain { 1.0 / fanout.max(1.0) } else { 0.0 }
    }
}

/// One image.
#[derive(Clone, Copy)]
pub struct ImageFacts<'a> {
    /// One bit for each column that it holds.
    pub columns: u64,
    pub leaf_size: f32,
    /// At most [`MAX_LEVELS`].
    pub levels: &'a [LevelFacts],
}

impl ImageFacts<'_> {
    /// One bit for each column that is on a level.
    #[inline(always)]
    pub fn in_tree(&self) -> u64 {
        self.levels.first().map_or(0, |root| root.from_here)
    }
}

/// What a query keeps of one column.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct FilterFacts {
    /// The share of the rows that pass, which is above 0.
    pub share: f32,
    /// The share that one of the passing values has, on average.
    pub value_share: f32,
    /// The stretches of neighbouring values that those form.
    pub stretches: f32,
}

/// The form of an answer.
#[derive(Clone, Copy)]
pub struct Demand {
    /// Whether the matching rows are only counted.
    pub counts: bool,
    /// One bit for each column that is read. With none, and unless it counts, ids are listed.
    pub read: u64,
    /// Whether each match is tested against a set of ids.
    pub is_restricted: bool,
    pub top: Option<Top>,
}

/// A demand for only the first rows by some column.
#[derive(Clone, Copy)]
pub struct Top {
    /// The bit of that column.
    pub sorted_by: u64,
    /// How many rows.
    pub wanted: f32,
}

impl Demand {
    pub const COUNT: Self = Self { counts: true, ..Self::IDS };
    pub const IDS: Self = Self::reading(0);

    pub const fn reading(columns: u64) -> Self {
        Self { counts: false, read: columns, is_restricted: false, top: None }
    }
}

/// One query.
#[derive(Clone, Copy)]
pub struct QueryFacts<'a> {
    /// One bit for each column on which some row fails.
    pub filtered: u64,
    /// By column. Only those of `filtered` mean anything.
    pub filters: &'a [FilterFacts],
    pub demand: Demand,
}
