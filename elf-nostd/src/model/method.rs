//! The two ways to go from the prefixes of one level to those of the next.
//!
//! Both answer the same question. Some prefixes each hold a known share of the table's `n` rows,
//! and the next column's values each have a known chance. How many longer prefixes occur, and how
//! many of those hold a single row? The answer is given per row of the shorter prefixes, so that
//! the caller can weight it by the rows that lie in the window.

use libm::{exp, expm1, log};

use super::step::{self, Step};
use super::urns::{crowded, ln_missed};

/// How the nodes of each level are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Counts the prefixes that occur. This is the exact expectation for independent columns.
    #[default]
    ClosedForm,
    /// The thesis's Algorithm 2, which takes each dimension list to be of the average size.
    Algorithm2,
}

/// What one more column makes of some prefixes. Each count is per row of those prefixes.
pub(super) struct Children {
    /// Children with a single row.
    pub monolists: f64,
    /// Children with several rows.
    pub lists: f64,
    /// The rows under `lists`.
    pub listed_rows: f64,
    /// The rows that the method follows to the next level.
    pub followed_rows: f64,
    /// The logarithm of the share of the table under each child that is followed.
    pub ln_share: f64,
}

impl Method {
    /// Extends prefixes that each hold `exp(ln_share)` of a table of `rows` rows, at least 1, by a
    /// column whose values each have the chance `exp(ln_chance)`.
    pub(super) fn split(self, rows: f64, ln_share: f64, ln_chance: f64) -> Children {
        match self {
            // A single row is alone from the start, yet has a root, as in Algorithm 2.
            Self::ClosedForm if rows > 1.0 => closed_form(rows, ln_share, ln_chance),
            Self::ClosedForm | Self::Algorithm2 => algorithm2(rows, ln_share, ln_chance),
        }
    }
}

/// Follows every possible prefix, whether or not any row has it. With `p` for the share of a parent
/// and `q` for that of a child, and per row:
///
/// ```text
/// alone(q)    = (1 − q)^(n − 1)                  no other row has the row's prefix
/// monolists   = alone(q) − alone(p)              the row is alone here, but was not before
/// lists       = P(a child has 2 rows or more) / (n · q)
/// listed_rows = 1 − alone(q)
/// ```
fn closed_form(rows: f64, ln_parent: f64, ln_chance: f64) -> Children {
    let ln_share = ln_parent + ln_chance;
    let share = exp(ln_share);
    let ln_alone = ln_missed(share, rows - 1.0);
    let ln_alone_before = ln_missed(exp(ln_parent), rows - 1.0);
    // Both chances may be all but 1, so their difference a − b is taken as a · (1 − b / a).
    let monolists = if ln_alone > ln_alone_before {
        -exp(ln_alone) * expm1(ln_alone_before - ln_alone)
    } else {
        0.0
    };
    Children {
        monolists,
        lists: if share > 0.0 { crowded(share, rows) / (share * rows) } else { 0.0 },
        listed_rows: -expm1(ln_alone),
        followed_rows: 1.0,
        ln_share,
    }
}

/// Follows the dimension lists alone, and takes the [step](super::step) on one of the average size.
fn algorithm2(rows: f64, ln_parent: f64, ln_chance: f64) -> Children {
    let expsize = rows * exp(ln_parent);
    let step = Step::new(expsize, step::fanout(expsize, exp(ln_chance)));
    let listed_rows = step.listed_rows / expsize;
    let child_rows = step.listed_rows / step.lists;
    Children {
        monolists: step.monolists / expsize,
        lists: step.lists / expsize,
        listed_rows,
        followed_rows: listed_rows,
        ln_share: if step.lists > 0.0 { log(child_rows / rows) } else { ln_parent },
    }
}
