//! The nodes that a search visits, level by level.
//!
//! Without skew, the whole model is this loop:
//!
//! ```text
//! lists = 1, monolists = 0                  the root
//! for each column, from the root down:
//!     visits += lists + monolists
//!     children  = lists · fanout · selectivity
//!     monolists = the children with a single row; the search ends in those
//!     lists     = the other children
//! visits += lists + monolists               the leaves
//! ```
//!
//! `method` gives the fanout and the monolists. With skew, these differ from prefix to prefix, so
//! each step is a sum over the `classes` of prefixes and the buckets of the column's histogram.

use core::mem;

use super::classes::{PrefixClass, PrefixClasses};
use super::distribution::{Distribution, Filter, check_columns, check_filters};
use super::method::{Children, Method};
use crate::Error;

/// The thesis's four metrics at one depth of the tree. All are expectations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metrics {
    /// The nodes visited: dimension lists and monolists.
    pub visits: f64,
    /// The monolists among them. Below the last column, every node is one.
    #[doc(alias = "mono")]
    pub monolists: f64,
    /// The rows under a visited dimension list, or 0 if none is visited.
    pub expsize: f64,
    /// The entries of a visited dimension list, or 0 if none is visited.
    pub fanout: f64,
}

/// What a search is expected to do in all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The nodes visited, at all depths.
    pub visits: f64,
    /// The rows that match, if the filters are independent of each other.
    pub rows: f64,
}

/// Predicts a search, without cut-offs, of a textbook Elf of `rows` rows over `columns`, from the
/// root down, with one of `filters` on each.
///
/// Unless `levels` is empty, it receives the metrics of each depth: the root's first, and
/// `columns.len() + 1` in all. The time taken is linear in the number of columns and buckets.
///
/// # Errors
///
/// Names the column whose distribution or filter is out of range or missing. `levels` is then
/// left as it was.
pub fn predict(
    method: Method,
    rows: u64,
    columns: &[Distribution],
    filters: &[Filter],
    levels: &mut [Metrics],
) -> Result<Prediction, Error> {
    check_columns(columns)?;
    check_filters(filters, columns.len())?;
    let expected = columns.len() + 1;
    let found = levels.len();
    if (1..expected).contains(&found) {
        return Err(Error::Length { column: found - 1, what: "levels", expected, found });
    }

    // A search whose window is empty does not start, so it visits as much as one of no rows.
    let is_empty = columns.iter().zip(filters).any(|(column, &filter)| column.rules_out(filter));
    let rows = if is_empty { 0 } else { rows };
    let mut prediction = Prediction { visits: 0.0, rows: rows as f64 };
    let mut levels = levels.iter_mut();
    let mut record = |level: Metrics| {
        prediction.visits += level.visits;
        if let Some(slot) = levels.next() {
            *slot = level;
        }
    };
    let mut descent = Descent::new(method, rows);
    for (column, &filter) in columns.iter().zip(filters) {
        record(descent.step(column, filter));
        let selectivity: f64 = column.buckets(filter).map(|bucket| bucket.selected).sum();
        prediction.rows *= selectivity.min(1.0);
    }
    let leaves = descent.nodes.lists + descent.nodes.monolists;
    record(Metrics { visits: leaves, monolists: leaves, expsize: 0.0, fanout: 0.0 });
    Ok(prediction)
}

/// The visited nodes of one depth.
#[derive(Clone, Copy, Default)]
struct VisitedNodes {
    monolists: f64,
    lists: f64,
    /// The rows under `lists`.
    listed_rows: f64,
}

/// The rows of one class of prefixes that fall into one bucket of the next column.
struct ClassInBucket {
    rows: f64,
    /// Those of `rows` that pass the next column's filter too.
    selected_rows: f64,
    /// What becomes of each row.
    children: Children,
}

/// A walk down the expected tree.
pub(super) struct Descent {
    method: Method,
    /// The rows of the whole table.
    rows: f64,
    /// The nodes that are visited at the current depth.
    nodes: VisitedNodes,
    /// The prefixes of that depth that lie in the window.
    classes: PrefixClasses,
}

impl Descent {
    /// Starts at the root.
    pub fn new(method: Method, rows: u64) -> Self {
        let rows = rows as f64;
        let nodes = VisitedNodes { monolists: 0.0, lists: rows.min(1.0), listed_rows: rows };
        Self { method, rows, nodes, classes: PrefixClasses::root(rows) }
    }

    /// The dimension lists visited at this depth.
    pub fn lists(&self) -> f64 {
        self.nodes.lists
    }

    /// Gives the metrics of this depth, whose lists hold `column`, and moves to the next.
    pub fn step(&mut self, column: &Distribution, filter: Filter) -> Metrics {
        let VisitedNodes { monolists, lists, listed_rows } = mem::take(&mut self.nodes);
        let mut level = Metrics { visits: monolists + lists, monolists, ..Metrics::default() };
        if lists == 0.0 {
            return level;
        }

        let method = self.method;
        let rows = self.rows;
        let parents = self.classes.clone();
        let buckets = column.buckets(filter);
        // A bucket acts as its share of a uniform column whose values are as likely as its own.
        let splits = buckets.flat_map(|bucket| {
            parents.as_slice().iter().map(move |parent| ClassInBucket {
                rows: parent.rows * bucket.share,
                selected_rows: parent.rows * bucket.selected,
                children: method.split(rows, parent.ln_share, bucket.ln_chance),
            })
        });

        // A visited list has all its entries, but the search enters only the selected ones.
        let mut entries = 0.0;
        for ClassInBucket { rows, selected_rows, children } in splits.clone() {
            entries += rows * (children.monolists + children.lists);
            self.nodes.monolists += selected_rows * children.monolists;
            self.nodes.lists += selected_rows * children.lists;
            self.nodes.listed_rows += selected_rows * children.listed_rows;
        }
        let classes = splits.map(|ClassInBucket { selected_rows, children, .. }| PrefixClass {
            ln_share: children.ln_share,
            rows: selected_rows * children.followed_rows,
        });
        self.classes.assign(classes, rows);

        level.expsize = listed_rows / lists;
        level.fanout = entries / lists;
        level
    }
}
