//! Tables with their statistics, and random queries on them.

use std::ops::RangeBounds;

use elf_benches::aligned::Aligned;
use elf_benches::elf::{WINDOW_WORDS, image, predicates};
use elf_benches::planning::collect;
use elf_benches::table::Table;
use elf_benches::workload::{Bound, Query};
use elf_nostd::Index;
use elf_nostd::planner::Statistics;
use fastrand::Rng;

use super::REAL;
use crate::Result;

const MAX_QUERIED_COLUMNS: usize = 5;

/// A table, its statistics, and an index in the default shape to count with.
pub struct Subject {
    pub name: &'static str,
    pub table: Table,
    statistics: Vec<u64>,
    image: Aligned<u64>,
}

impl Subject {
    pub fn new(name: &'static str, table: Table) -> Self {
        Self { name, statistics: collect(&table), image: image(&table, None), table }
    }

    /// One of [`TABLES`](super::TABLES).
    pub fn load(name: &'static str) -> Result<Self> {
        let table = match name {
            "flights" => Table::flights()?,
            "tpch" => Table::lineitem(1.0)?,
            _ => shop(),
        };
        Ok(Self::new(name, table))
    }

    pub fn is_real(&self) -> bool {
        REAL.contains(&self.name)
    }

    pub fn statistics(&self) -> Statistics<'_> {
        Statistics::open(&self.statistics).expect("fresh statistics")
    }

    /// The share of the rows that match `query`.
    pub fn selectivity(&self, query: &Query) -> f64 {
        let (index, mut scratch) = (Index::open(&self.image).expect("an image"), [0; WINDOW_WORDS]);
        let window = index.window(predicates(query), &mut scratch).expect("a sound query");
        window.count() as f64 / self.table.rows() as f64
    }

    /// The columns in a random order.
    pub fn order(&self, rng: &mut Rng) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.table.columns.len()).collect();
        rng.shuffle(&mut order);
        order
    }

    /// `count` queries on 1 to 5 random columns, each with a selectivity among `wanted`.
    pub fn queries(
        &self,
        count: usize,
        wanted: impl RangeBounds<f64>,
        rng: &mut Rng,
    ) -> Vec<Query> {
        let draw = |rng: &mut Rng, width: usize| {
            let mut columns = self.order(rng);
            columns.truncate(width);
            columns.sort_unstable();
            Query::new(
                columns.into_iter().map(|column| self.bound(column, rng)).collect::<Vec<_>>(),
            )
        };
        // Wide queries are rejected more often, so the width is kept for many attempts.
        let attempt = || {
            let width = rng.usize(1..=MAX_QUERIED_COLUMNS);
            (0..20)
                .map(|_| draw(rng, width))
                .find(|query| wanted.contains(&self.selectivity(query)))
        };
        std::iter::repeat_with(attempt).flatten().take(count).collect()
    }

    /// An equality, a one-sided range or a two-sided one, at the values of random rows.
    fn bound(&self, column: usize, rng: &mut Rng) -> Bound {
        let kind = rng.u8(..6);
        let rows = std::iter::repeat_with(|| rng.usize(..self.table.rows()));
        let mut values = rows.filter_map(|row| self.table.value(column, row));
        let [a, b] = [(); 2].map(|()| values.next().expect("a column with a value"));
        match kind {
            0 => Bound::equal(column, a),
            1 => Bound::new(column, i32::MIN..=a),
            2 => Bound::new(column, a..=i32::MAX),
            _ => Bound::new(column, a.min(b)..=a.max(b)),
        }
    }
}

/// Those of `queries` that are not among `seen`.
pub fn unseen(mut queries: Vec<Query>, seen: &[Query]) -> Vec<Query> {
    queries.retain(|query| seen.iter().all(|other| other.bounds != query.bounds));
    queries
}

/// A million made-up orders, with harsher skew and other dependences than the real tables have.
fn shop() -> Table {
    const ROWS: usize = 1_000_000;
    let mut rng = Rng::with_seed(5);
    let zipf = |rng: &mut Rng, values: f64| values.powf(rng.f64()) as i32;
    let scatter = |rank: i32, values: i32| rank * 7_919 % values;
    let mut columns = vec![Vec::new(); 8];
    for row in 0..ROWS as i32 {
        let time = 30 * row + rng.i32(0..30);
        let tenant = scatter(zipf(&mut rng, 5_000.0), 5_000);
        let country = if rng.u8(..10) == 0 { zipf(&mut rng, 40.0) } else { tenant % 40 };
        let product = scatter(zipf(&mut rng, 100_000.0), 100_000);
        let category = product / 500;
        let price = (f64::from(category + 20) * 30_f64.powf(rng.f64())) as i32;
        let quantity = zipf(&mut rng, 30.0);
        let status = if row > ROWS as i32 / 10 * 9 {
            rng.i32(0..4)
        } else {
            3 + i32::from(rng.u8(..20) == 0)
        };
        let values = [time, tenant, country, product, category, price, quantity, status];
        columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
    }
    Table::new(columns)
}
