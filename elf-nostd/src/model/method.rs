//! The two ways to go from the prefixes of one level to those of the next.

use libm::{exp, expm1, log};

use super::urns::{crowded, ln_missed, occupied};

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

/// What one more column makes of some prefixes. Counts are per row of those prefixes.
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

/// Follows every possible prefix, whether or not any row has it.
fn closed_form(rows: f64, ln_parent: f64, ln_chance: f64) -> Children {
    let ln_share = ln_parent + ln_chance;
    let share = exp(ln_share);
    let ln_alone = ln_missed(share, rows - 1.0);
    let ln_alone_before = ln_missed(exp(ln_parent), rows - 1.0);
    // A monolist starts where a row is first alone. Both chances may be all but 1, so their
    // difference is taken as a product.
    let newly_alone = ln_alone > ln_alone_before;
    Children {
        monolists: if newly_alone {
            -exp(ln_alone) * expm1(ln_alone_before - ln_alone)
        } else {
            0.0
        },
        lists: if share > 0.0 { crowded(share, rows) / (share * rows) } else { 0.0 },
        listed_rows: -expm1(ln_alone),
        followed_rows: 1.0,
        ln_share,
    }
}

/// Follows the dimension lists alone.
fn algorithm2(rows: f64, ln_parent: f64, ln_chance: f64) -> Children {
    let expsize = rows * exp(ln_parent);
    let fanout = occupied(exp(-ln_chance).min(f64::MAX), expsize);
    let surplus = expsize - fanout;
    // `monobuckets(fanout, expsize)`, and the rest of the fanout without a subtraction.
    let ln_alone = ln_missed(1.0 / fanout, surplus);
    let monolists = fanout * exp(ln_alone);
    let lists = -fanout * expm1(ln_alone);
    let listed_rows = (lists + surplus) / expsize;
    Children {
        monolists: monolists / expsize,
        lists: lists / expsize,
        listed_rows,
        followed_rows: listed_rows,
        ln_share: if lists > 0.0 { log((1.0 + surplus / lists) / rows) } else { ln_parent },
    }
}
