//! The shape of the tree: which column each level cuts, how finely, and where the tree stops.
//!
//! | File | Job |
//! |---|---|
//! | `cut` | Where a list is cut into entries |
//! | `stop` | Where the tree ends, and where a walk stops |
//! | `default` | The shape of a table whose workload is unknown |

pub(crate) mod cut;
mod default;
pub(crate) mod stop;

use core::fmt;

pub(crate) use default::Profile;

use crate::{Error, MAX_COLUMNS};

/// One level of a [`Shape`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    pub(crate) column: usize,
    pub(crate) grain: u32,
}

impl Level {
    /// A level that cuts `column` into entries of about `grain` rows. Grain 1 gives one entry for
    /// each value, and at any grain a frequent value gets an entry to itself.
    pub const fn new(column: usize, grain: u32) -> Self {
        Self { column, grain }
    }

    /// The column that this level cuts.
    pub const fn column(&self) -> usize {
        self.column
    }

    /// The rows that one entry aims to hold.
    pub const fn grain(&self) -> u32 {
        self.grain
    }
}

/// The levels of an index and its leaf size. It changes speed and size, never an answer.
///
/// A column may be on several levels, or on none: then only the leaves filter it.
#[derive(Clone)]
pub struct Shape {
    /// The first `depth` are in use.
    levels: [Level; MAX_COLUMNS],
    depth: usize,
    leaf_size: u32,
}

impl Shape {
    /// A shape of 1 to 64 `levels`, in which an entry of at most `leaf_size` rows is a leaf.
    ///
    /// # Errors
    /// If there are no levels or too many, or a grain or the leaf size is 0.
    pub fn new(levels: &[Level], leaf_size: u32) -> Result<Self, Error> {
        Self::checked(levels.iter().copied(), leaf_size)
    }

    /// The Elf as published: the columns in `order`, one entry for each value, and a monolist
    /// wherever one row remains.
    ///
    /// # Errors
    /// If `order` is empty or has more than 64 columns.
    pub fn textbook(order: &[usize]) -> Result<Self, Error> {
        Self::checked(order.iter().map(|&column| Level::new(column, 1)), 1)
    }

    /// The levels, from the root down.
    pub fn levels(&self) -> &[Level] {
        &self.levels[..self.depth]
    }

    /// An entry of at most this many rows is not cut further.
    pub fn leaf_size(&self) -> u32 {
        self.leaf_size
    }

    /// One bit for each column that is on a level from `depth` down.
    pub(crate) fn columns_from(&self, depth: usize) -> u64 {
        self.levels().iter().skip(depth).fold(0, |set, level| set | 1 << level.column)
    }

    /// A shape of `levels`, unless it breaks one of the rules that hold for any table.
    fn checked(
        levels: impl ExactSizeIterator<Item = Level>,
        leaf_size: u32,
    ) -> Result<Self, Error> {
        Error::limit("levels", levels.len() as u64, MAX_COLUMNS as u64)?;
        let shape = Self::of(levels, leaf_size);
        if let Some(level) = shape.levels().iter().find(|level| level.grain == 0) {
            let reason = "a level's grain must be at least 1";
            return Err(Error::Invalid { column: Some(level.column), reason });
        }
        if shape.depth == 0 {
            return Err(Error::invalid("a shape needs at least one level"));
        }
        if leaf_size == 0 {
            return Err(Error::invalid("the leaf size must be at least 1"));
        }
        Ok(shape)
    }

    /// A shape of the first 64 `levels`, unchecked.
    pub(crate) fn of(levels: impl Iterator<Item = Level>, leaf_size: u32) -> Self {
        let mut shape = Self { levels: [Level::new(0, 1); MAX_COLUMNS], depth: 0, leaf_size };
        for (slot, level) in shape.levels.iter_mut().zip(levels) {
            *slot = level;
            shape.depth += 1;
        }
        shape
    }

    /// Checks that a table of `columns` columns has every column that is on a level.
    pub(crate) fn check(&self, columns: usize) -> Result<(), Error> {
        match self.levels().iter().find(|level| level.column >= columns) {
            Some(level) => Err(Error::NoSuchColumn { column: level.column, columns }),
            None => Ok(()),
        }
    }
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.levels() == other.levels() && self.leaf_size == other.leaf_size
    }
}

impl Eq for Shape {}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shape = f.debug_struct("Shape");
        shape.field("levels", &self.levels()).field("leaf_size", &self.leaf_size).finish()
    }
}
