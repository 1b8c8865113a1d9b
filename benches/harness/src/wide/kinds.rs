//! The kinds of query of each table, and drawing them.

use fastrand::Rng;

use self::Part::{Equal, Folder, List, Top, Window};
use super::query::{Condition, Query, Term};
use super::table::Table;
use super::values::Value;

/// How the term on one column follows from a random row.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    /// The row's value.
    Equal,
    /// This share of the rows, around the row's value. Ties at the ends add to it.
    Window(f64),
    /// The highest values, down to this share of the rows.
    Top(f64),
    /// This many distinct values: the row's, and those of other random rows.
    List(usize),
    /// The strings that start like the row's, up to its last slash.
    Folder,
}

/// A kind of query.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    /// A word that is unique within the table.
    pub name: &'static str,
    /// The name of each queried column, and its part.
    pub parts: &'static [(&'static str, Part)],
}

const fn kind(name: &'static str, parts: &'static [(&'static str, Part)]) -> Template {
    Template { name, parts }
}

const FLIGHTS: [Template; 4] = [
    kind("late", &[("origin", Equal), ("date", Window(0.05)), ("delay", Top(0.1))]),
    kind("route", &[("origin", Equal), ("destination", Equal)]),
    kind("day", &[("date", Window(0.005)), ("distance", Window(0.2))]),
    kind("cube", &[("date", Window(0.1)), ("delay", Window(0.1)), ("distance", Window(0.1))]),
];

const CITIES: [Template; 3] = [
    kind("box", &[("latitude", Window(0.005)), ("longitude", Window(0.005))]),
    kind(
        "populous",
        &[("latitude", Window(0.1)), ("longitude", Window(0.1)), ("population", Top(0.05))],
    ),
    kind("name", &[("name", Window(0.0005))]),
];

const SALES: [Template; 6] = [
    kind("shop", &[("shop", Equal), ("time", Window(0.05)), ("price", Top(0.1))]),
    kind("customer", &[("customer", Equal), ("time", Window(0.25))]),
    kind("products", &[("product", List(8)), ("time", Window(0.1))]),
    kind("rebate", &[("price", Window(0.03)), ("rebate", Top(0.03))]),
    kind("page", &[("page", Folder)]),
    kind("expiry", &[("valid_until", Window(0.01)), ("shop", List(3))]),
];

/// The kinds of query of the table called `name`. Panics if there is none.
pub fn templates(name: &str) -> &'static [Template] {
    match name {
        "flights-3m" => &FLIGHTS,
        "cities" => &CITIES,
        "sales" => &SALES,
        _ => panic!("no table {name}"),
    }
}

impl Query {
    /// A query of `parts`, all from the same random row.
    pub fn draw(table: &Table, parts: &[(&str, Part)], rng: &mut Rng) -> Self {
        let row = rng.usize(..table.rows());
        let term = |&(name, part): &(&str, Part)| {
            let column = table.column(name);
            Term { column, condition: part.condition(table, column, row, rng) }
        };
        Self::new(table, parts.iter().map(term).collect())
    }
}

impl Part {
    fn condition(self, table: &Table, column: usize, row: usize, rng: &mut Rng) -> Condition {
        let (values, ranks) = (&table.values[column], &table.ranks.columns[column]);
        let (order, rows) = (&table.orders[column], table.rows());
        let at = |position: usize| values.get(order.row_at(position)).into_owned();
        let rows_in = |share: f64| ((share * rows as f64).round() as usize).clamp(1, rows);
        match self {
            Equal => Condition::Equal(values.get(row).into_owned()),
            Window(share) => {
                let (rank, width) = (ranks[row] as usize, rows_in(share));
                let middle = rng.u32(order.starts[rank]..order.starts[rank + 1]) as usize;
                let first = middle.saturating_sub(width / 2).min(rows - width);
                Condition::Between(at(first), at(first + width - 1))
            }
            Top(share) => Condition::AtLeast(at(rows - rows_in(share))),
            List(length) => {
                let mut chosen = vec![row];
                while chosen.len() < length.min(order.examples.len()) {
                    let other = rng.usize(..rows);
                    if chosen.iter().all(|&row| ranks[row] != ranks[other]) {
                        chosen.push(other);
                    }
                }
                Condition::In(values.select(chosen.into_iter()))
            }
            Folder => {
                let Value::Text(text) = values.get(row) else { panic!("a prefix of a number") };
                Condition::Prefix(text[..text.rfind('/').map_or(0, |slash| slash + 1)].into())
            }
        }
    }
}
