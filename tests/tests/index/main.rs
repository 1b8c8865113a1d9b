//! The index, through its public interface. One binary, because each costs a link.

mod codings;
mod damage;
mod errors;
mod flights;
mod format;
mod groups;
mod layouts;
mod memory;
mod parts;
mod properties;
mod reading;
mod tables;
mod textbook;
mod values;
mod wide;

use std::ops::Bound::Included;

use elf_nostd::{Index, Level, Shape};
use elf_tests::check;
use elf_tests::oracle::{Clause, Test};
use elf_tests::table::{Datum, Values};

/// A table, built in the default shape, in the textbook shape and in a coarse one.
struct Indexed {
    table: Vec<Values>,
    images: [Vec<u64>; 3],
}

impl Indexed {
    fn new(table: impl Into<Vec<Values>>) -> Self {
        let table = table.into();
        let order: Vec<_> = (0..table.len()).collect();
        let levels: Vec<_> = order.iter().map(|&column| Level::new(column, 5)).collect();
        let shapes = [None, Shape::textbook(&order).ok(), Shape::new(&levels, 9).ok()];
        Self { images: shapes.map(|shape| check::build(&table, shape.as_ref())), table }
    }

    /// The plain loop's answer, after checking that every shape, kernel and form gives it.
    fn rows(&self, query: &[Clause]) -> Vec<u32> {
        let answers = self.images.iter().map(|image| check::answers(image, &self.table, query));
        answers.reduce(|_, last| last).unwrap()
    }

    /// The answer to one test of the first column.
    fn first(&self, test: Test) -> Vec<u32> {
        self.rows(&[test.on(0)])
    }

    fn index(&self) -> Index<'_> {
        Index::open(&self.images[0]).unwrap()
    }
}

fn int(n: impl Into<i128>) -> Datum {
    Datum::Int(n.into())
}

fn text(bytes: impl AsRef<[u8]>) -> Datum {
    Datum::Bytes(bytes.as_ref().to_vec())
}

fn between(low: impl Into<i128>, high: impl Into<i128>) -> Test {
    Test::Range(Included(int(low)), Included(int(high)))
}

/// The four one-sided comparisons.
mod compare {
    use std::ops::Bound::{Excluded, Included, Unbounded};

    use super::{Datum, Test};

    pub fn lt(datum: Datum) -> Test {
        Test::Range(Unbounded, Excluded(datum))
    }

    pub fn le(datum: Datum) -> Test {
        Test::Range(Unbounded, Included(datum))
    }

    pub fn gt(datum: Datum) -> Test {
        Test::Range(Excluded(datum), Unbounded)
    }

    pub fn ge(datum: Datum) -> Test {
        Test::Range(Included(datum), Unbounded)
    }

    /// All six comparisons with `datum`.
    pub fn all(datum: &Datum) -> [Test; 6] {
        [lt, le, gt, ge, Test::Eq, Test::Ne].map(|test| test(datum.clone()))
    }
}

/// An empty answer, for comparisons.
const NO_ROWS: [u32; 0] = [];
