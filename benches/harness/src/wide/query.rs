//! A query in three forms: in the columns' types for Elf, as ranks for the peers, and as a plain loop.

use super::table::Table;
use super::values::{Value, Values};
use crate::ranks::{List, Ranked, Ranks};
use crate::workload::Bound;

/// What a term asks of a value.
#[derive(Clone, Debug)]
pub enum Condition {
    /// It equals this.
    Equal(Value<'static>),
    /// It lies between these, both included.
    Between(Value<'static>, Value<'static>),
    /// It is at least this.
    AtLeast(Value<'static>),
    /// It is one of these.
    In(Values),
    /// It is a string that starts with this.
    Prefix(String),
}

/// A condition on one column.
#[derive(Clone, Debug)]
pub struct Term {
    /// The column's position in the table.
    pub column: usize,
    /// What its values must satisfy.
    pub condition: Condition,
}

/// A conjunction of terms, each on a column of its own and at most one of them a list.
#[derive(Clone, Debug)]
pub struct Query {
    /// The terms, in the columns' types.
    pub terms: Vec<Term>,
    /// The same, for [`Table::ranks`].
    pub ranks: Ranks,
}

impl Query {
    /// The query of `terms` on `table`.
    pub fn new(table: &Table, terms: Vec<Term>) -> Self {
        let mut ranks = Ranks::default();
        for &Term { column, ref condition } in &terms {
            let from = |low: &Value<'_>| table.first_rank(column, |value| value < *low);
            let past = |high: &Value<'_>| table.first_rank(column, |value| value <= *high);
            let (first, end) = match condition {
                Condition::Equal(value) => (from(value), past(value)),
                Condition::Between(low, high) => (from(low), past(high)),
                Condition::AtLeast(low) => (from(low), i32::MAX),
                Condition::Prefix(prefix) => {
                    let low = Value::Text(prefix.into());
                    let end = table.first_rank(column, |v| v < low || starts_with(&v, prefix));
                    (from(&low), end)
                }
                Condition::In(list) => {
                    assert!(ranks.list.is_none(), "a query has at most one list");
                    let values = (0..list.rows()).map(|row| list.get(row));
                    ranks.list = Some(List::new(column, values.flat_map(|v| from(&v)..past(&v))));
                    continue;
                }
            };
            ranks.bounds.push(Bound::new(column, first..=end - 1));
        }
        Self { terms, ranks }
    }
}

impl Ranked for Query {
    fn bounds(&self) -> &[Bound] {
        self.ranks.bounds()
    }

    fn list(&self) -> Option<&List> {
        self.ranks.list()
    }
}

/// The ids of the rows that match `query`, ascending, by a plain loop over the values of each
/// term's column. It uses no ranks, so it checks those too.
pub fn oracle(table: &Table, query: &Query) -> Vec<u32> {
    let mut rows = Vec::from_iter(0..table.rows() as u32);
    for Term { column, condition } in &query.terms {
        let value = |row: &u32| table.values[*column].get(*row as usize);
        match condition {
            Condition::Equal(wanted) => rows.retain(|row| value(row) == *wanted),
            Condition::Between(low, high) => {
                rows.retain(|row| (*low <= value(row)) & (value(row) <= *high));
            }
            Condition::AtLeast(low) => rows.retain(|row| *low <= value(row)),
            Condition::In(list) => {
                let list: Vec<_> = (0..list.rows()).map(|row| list.get(row)).collect();
                rows.retain(|row| list.contains(&value(row)));
            }
            Condition::Prefix(prefix) => rows.retain(|row| starts_with(&value(row), prefix)),
        }
    }
    rows
}

fn starts_with(value: &Value<'_>, prefix: &str) -> bool {
    matches!(value, Value::Text(text) if text.starts_with(prefix))
}
