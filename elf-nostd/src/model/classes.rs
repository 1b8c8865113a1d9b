//! The prefixes of one level, grouped by the share of the table that each holds.
//!
//! Every histogram multiplies the number of different shares by its number of buckets. When they
//! no longer fit, they are moved to a grid that is even in log space. Neither the grid nor the
//! moment it is needed depends on the window. A prediction is therefore a sum of selectivities
//! times factors that are never negative, and cannot fall as the window grows.

use libm::{exp, expm1, log};

const CAPACITY: usize = 64;

/// The logarithm of an expected number of rows so small that a prefix is shared with a chance
/// proportional to it. The grid need not reach below it.
const LN_SPARSE: f64 = -5.0;

/// Prefixes that each hold the same share of the table.
#[derive(Clone, Copy, Default)]
pub(super) struct Class {
    /// The logarithm of that share.
    pub ln_share: f64,
    /// The rows under those of the prefixes that lie in the window.
    pub rows: f64,
}

/// A bounded set of classes.
#[derive(Clone)]
pub(super) struct Classes {
    classes: [Class; CAPACITY],
    len: usize,
}

impl Classes {
    /// The empty prefix, which all `rows` rows have.
    pub fn root(rows: f64) -> Self {
        Self { classes: [Class { ln_share: 0.0, rows }; CAPACITY], len: 1 }
    }

    pub fn as_slice(&self) -> &[Class] {
        &self.classes[..self.len]
    }

    /// Replaces the set by `classes`, of a table of `table_rows` rows; exactly, if they fit.
    pub fn assign(&mut self, classes: impl Iterator<Item = Class> + Clone, table_rows: f64) {
        let mut bottom = f64::INFINITY;
        let mut top = f64::NEG_INFINITY;
        let mut fits = true;
        self.len = 0;
        for class in classes.clone() {
            (bottom, top) = (bottom.min(class.ln_share), top.max(class.ln_share));
            fits = self.len < CAPACITY;
            if fits {
                self.classes[self.len] = class;
                self.len += 1;
            }
        }
        if !fits {
            self.grid(classes, top, bottom.max(LN_SPARSE - log(table_rows)).min(top));
        }
    }

    /// Spreads `classes` over shares from `exp(top)` down to `exp(bottom)`.
    fn grid(&mut self, classes: impl Iterator<Item = Class>, top: f64, bottom: f64) {
        let step = (top - bottom) / (CAPACITY - 1) as f64;
        self.len = if step > 0.0 { CAPACITY } else { 1 };
        for (point, class) in self.classes.iter_mut().enumerate() {
            *class = Class { ln_share: top - step * point as f64, rows: 0.0 };
        }
        let growth = expm1(step);
        for Class { ln_share, rows } in classes {
            if ln_share <= bottom {
                // Fewer rows in likelier prefixes collide just as often.
                self.classes[self.len - 1].rows += rows * exp(ln_share - bottom);
                continue;
            }
            // This split between two neighbours keeps the number of rows and of prefixes.
            let above = (((top - ln_share) / step) as usize).min(CAPACITY - 2);
            let lower = (expm1(self.classes[above].ln_share - ln_share) / growth).clamp(0.0, 1.0);
            self.classes[above].rows += rows * (1.0 - lower);
            self.classes[above + 1].rows += rows * lower;
        }
    }
}
