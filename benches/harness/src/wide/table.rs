//! Columns in their natural types, with the ranks that the peers hold.

use std::collections::HashMap;
use std::path::Path;
use std::{fs, io};

use rayon::prelude::*;

use super::sales::sales;
use super::ssb::ssb;
use super::values::{Strings, Value, Values};
use crate::report::repository;

/// The name of every wide table that has kinds of query.
pub const NAMES: [&str; 3] = ["flights-3m", "cities", "sales"];

const SALES_ROWS: usize = 4_000_000;
const SSB_ROWS: usize = 6_000_000;

/// Columns of equal length.
pub struct Table {
    /// The table's name.
    pub name: &'static str,
    /// The values of each column.
    pub values: Vec<Values>,
    /// The same table with the columns' names, and each value as its rank among the distinct ones.
    pub ranks: crate::table::Table,
    /// How the rows of each column spread over its ranks.
    pub orders: Vec<Order>,
}

impl Table {
    /// A table of named `columns`.
    pub fn new(name: &'static str, columns: Vec<(&str, Values)>) -> Self {
        let (names, values): (_, Vec<_>) =
            columns.into_iter().map(|(name, values)| (name.to_owned(), values)).unzip();
        let (ranks, orders) = values.par_iter().map(rank).unzip();
        let ranks = crate::table::Table { names, ..crate::table::Table::new(ranks) };
        Self { name, values, ranks, orders }
    }

    /// One of [`NAMES`], or `ssb`. `make fetch` puts the public ones into `target/tables`.
    pub fn load(name: &str) -> io::Result<Self> {
        match NAMES.into_iter().find(|&known| known == name) {
            None if name == "ssb" => Ok(ssb(SSB_ROWS)),
            None => {
                Err(io::Error::other(format!("no table {name}: choose ssb or one of {NAMES:?}")))
            }
            Some("sales") => Ok(sales(SALES_ROWS)),
            Some(name) => Self::read(name, &repository().join("target/tables").join(name))
                .map_err(|error| io::Error::other(format!("{name}: {error}; run `make fetch`"))),
        }
    }

    /// The files that `benches/data/fetch.py` writes.
    fn read(name: &'static str, folder: &Path) -> io::Result<Self> {
        let (files, mut columns) = (fs::read_to_string(folder.join("columns"))?, Vec::new());
        for file in files.lines() {
            let bytes = fs::read(folder.join(file))?;
            let words = bytes.as_chunks().0.iter().copied();
            columns.push(match file.split_once('.') {
                Some((name, "i64")) => (name, Values::Int(words.map(i64::from_le_bytes).collect())),
                Some((name, "f64")) => {
                    (name, Values::Float(words.map(f64::from_le_bytes).collect()))
                }
                Some((name, "txt")) => {
                    let text = str::from_utf8(&bytes).map_err(io::Error::other)?;
                    (name, Values::Text(text.lines().collect()))
                }
                _ => return Err(io::Error::other(format!("{file} is of no known type"))),
            });
        }
        match columns.is_sorted_by(|a, b| a.1.rows() == b.1.rows()) {
            true => Ok(Self::new(name, columns)),
            false => Err(io::Error::other("the columns differ in length")),
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.ranks.rows()
    }

    /// The position of the column called `name`. Panics if there is none.
    pub fn column(&self, name: &str) -> usize {
        self.ranks.column(name)
    }

    /// The first rank in `column` whose value is not `is_before`.
    pub fn first_rank(&self, column: usize, is_before: impl Fn(Value<'_>) -> bool) -> i32 {
        let value = |row: u32| self.values[column].get(row as usize);
        self.orders[column].examples.partition_point(|&row| is_before(value(row))) as i32
    }
}

/// A column as if it were sorted.
pub struct Order {
    /// For each rank, a row that has it.
    pub examples: Vec<u32>,
    /// For each rank and one past the last, the number of rows with a lower one.
    pub starts: Vec<u32>,
}

impl Order {
    /// A row with the value that stands at `position` of the sorted column.
    pub fn row_at(&self, position: usize) -> usize {
        self.examples[self.starts.partition_point(|&start| start as usize <= position) - 1] as usize
    }
}

fn rank(values: &Values) -> (Vec<i32>, Order) {
    let float_key = |value: &f64| {
        // The sum turns -0.0 into 0.0.
        let bits = (value + 0.0).to_bits() as i64;
        if bits < 0 { bits ^ i64::MAX } else { bits }
    };
    let mut sorted: Vec<(i64, u32)> = match values {
        Values::Int(values) => values.iter().copied().zip(0..).collect(),
        Values::Float(values) => values.iter().map(float_key).zip(0..).collect(),
        Values::Text(strings) => string_keys(strings).zip(0..).collect(),
    };
    sorted.sort_unstable_by_key(|&(key, _)| key);
    let mut ranks = vec![0; sorted.len()];
    let (mut examples, mut starts) = (Vec::new(), vec![0]);
    for (rank, equal) in sorted.chunk_by(|a, b| a.0 == b.0).enumerate() {
        equal.iter().for_each(|&(_, row)| ranks[row as usize] = rank as i32);
        examples.push(equal[0].1);
        starts.push(starts[rank] + equal.len() as u32);
    }
    (ranks, Order { examples, starts })
}

/// Integers that compare like `strings`. Only the distinct strings are sorted.
fn string_keys(strings: &Strings) -> impl Iterator<Item = i64> {
    let mut seen = HashMap::new();
    let number = |string| {
        let next = seen.len();
        *seen.entry(string).or_insert(next)
    };
    let numbers: Vec<usize> = strings.iter().map(number).collect();
    let mut distinct = Vec::from_iter(seen);
    distinct.sort_unstable();
    let mut keys = vec![0; distinct.len()];
    distinct.iter().zip(0..).for_each(|(&(_, number), key)| keys[number] = key);
    numbers.into_iter().map(move |number| keys[number])
}
