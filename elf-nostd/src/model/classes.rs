//! The prefixes of one level, grouped by the share of the table that each holds.
//!
//! What becomes of a prefix on the next level depends only on its share. Without skew, all prefixes
//! of a level have the same one. With histograms, the exact way would be:
//!
//! ```text
//! for each class of the level above:
//!     for each bucket of this level's column:
//!         add a class whose share is that of the parent, times the chance of a value in the bucket
//! ```
//!
//! But every histogram then multiplies the number of classes by its number of buckets. So when they
//! no longer fit a fixed array, they are moved to a grid of shares that is even in log space.
//!
//! Neither the grid nor the moment it is needed depends on the window. A prediction is therefore a
//! sum of selectivities times factors that are never negative, and cannot fall as the window grows.

use libm::{exp, expm1, log};

/// The most classes that a level has, and so the points of the grid.
const CAPACITY: usize = 64;

/// The logarithm of a very small expected number of rows for a prefix. Below it, the chance that a
/// row shares its prefix is just proportional to that number, so the grid need not reach lower.
const LN_SPARSE: f64 = -5.0;

/// Prefixes that each hold the same share of the table.
#[derive(Clone, Copy, Default)]
pub(super) struct PrefixClass {
    /// The logarithm of that share.
    pub ln_share: f64,
    /// The rows under those of the prefixes that lie in the window.
    pub rows: f64,
}

/// A bounded set of classes.
#[derive(Clone)]
pub(super) struct PrefixClasses {
    classes: [PrefixClass; CAPACITY],
    /// How many of `classes` are in use.
    len: usize,
}

impl PrefixClasses {
    /// The empty prefix, which all `rows` rows have.
    pub fn root(rows: f64) -> Self {
        Self { classes: [PrefixClass { ln_share: 0.0, rows }; CAPACITY], len: 1 }
    }

    pub fn as_slice(&self) -> &[PrefixClass] {
        &self.classes[..self.len]
    }

    /// Replaces the set by `classes`, which belong to a table of `table_rows` rows. They are kept
    /// exactly if they fit, and are moved to a grid otherwise.
    pub fn assign(&mut self, classes: impl Iterator<Item = PrefixClass> + Clone, table_rows: f64) {
        let mut bottom = f64::INFINITY;
        let mut top = f64::NEG_INFINITY;
        let mut fits = true;
        self.len = 0;
        for class in classes.clone() {
            bottom = bottom.min(class.ln_share);
            top = top.max(class.ln_share);
            fits = self.len < CAPACITY;
            if fits {
                self.classes[self.len] = class;
                self.len += 1;
            }
        }
        if !fits {
            let ln_sparse_share = LN_SPARSE - log(table_rows);
            self.move_to_grid(classes, top, bottom.max(ln_sparse_share).min(top));
        }
    }

    /// Spreads `classes` over shares from `exp(top)` down to `exp(bottom)`.
    fn move_to_grid(&mut self, classes: impl Iterator<Item = PrefixClass>, top: f64, bottom: f64) {
        let step = (top - bottom) / (CAPACITY - 1) as f64;
        self.len = if step > 0.0 { CAPACITY } else { 1 };
        for (point, class) in self.classes.iter_mut().enumerate() {
            *class = PrefixClass { ln_share: top - step * point as f64, rows: 0.0 };
        }
        let growth = expm1(step);
        for PrefixClass { ln_share, rows } in classes {
            if ln_share <= bottom {
                // These prefixes lie below the grid. Their collisions are proportional to rows
                // times share, so fewer rows at the lowest point have just as many.
                self.classes[self.len - 1].rows += rows * exp(ln_share - bottom);
                continue;
            }
            // The class lies between two points of the grid, and its rows are split between them.
            // A class has rows / share prefixes, up to a constant. To keep that number as well, the
            // fraction f that goes to the lower point solves
            //
            //     1 / share = (1 − f) / upper share + f / lower share.
            let upper = (((top - ln_share) / step) as usize).min(CAPACITY - 2);
            let ln_distance = self.classes[upper].ln_share - ln_share;
            let to_lower = (expm1(ln_distance) / growth).clamp(0.0, 1.0);
            self.classes[upper].rows += rows * (1.0 - to_lower);
            self.classes[upper + 1].rows += rows * to_lower;
        }
    }
}
