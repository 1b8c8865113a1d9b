//! The 13 queries of the Star Schema Benchmark, on its flat table.
//!
//! Each query is written once, with the specification's constants. A random draw puts another
//! constant of the same kind in the place of each: any region for a region, and a range of the same
//! width for a range.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::query::{Condition, Query, Term};
use super::ssb::{MONTHS, REGIONS, city_name};
use super::table::Table;
use super::values::{Value, Values};
use crate::ranks::Ranks;

/// The years with orders in every month. They end in the August of the next.
const WHOLE_YEARS: RangeInclusive<i64> = 1992..=1997;
const YEARS: RangeInclusive<i64> = 1992..=1998;
const DISCOUNTS: RangeInclusive<i64> = 0..=10;
const QUANTITIES: RangeInclusive<i64> = 1..=50;

/// What is summed over the rows of a group.
#[derive(Clone, Copy, Debug)]
pub enum Summand {
    /// The column at this position.
    Column(usize),
    /// The product of two columns.
    Product(usize, usize),
}

/// `SELECT keys, sums WHERE filters GROUP BY keys`.
#[derive(Clone, Debug)]
pub struct StarQuery {
    /// Such as "q2.1".
    pub name: &'static str,
    /// These have no ranks, which could not hold two lists.
    pub filters: Query,
    /// The columns that it groups by.
    pub keys: Vec<usize>,
    /// Where the specification sums a difference, these are the sums of its two sides.
    pub sums: Vec<Summand>,
}

/// Where the constants of the queries come from.
pub enum Constants {
    /// The specification.
    Specified,
    /// This generator.
    Random(Rng),
}

type Filter = (&'static str, Condition);

/// One of each query on `table`, in the specification's order.
pub fn star_queries(table: &Table, constants: &mut Constants) -> Vec<StarQuery> {
    let query = |name, filters: Vec<Filter>, keys: &[&str], sums: &[Summand]| {
        let term = |(name, condition)| Term { column: table.column(name), condition };
        let terms = filters.into_iter().map(term).collect();
        StarQuery {
            name,
            filters: Query { terms, ranks: Ranks::default() },
            keys: keys.iter().map(|key| table.column(key)).collect(),
            sums: sums.to_vec(),
        }
    };
    let price = table.column("lo_extendedprice");
    let discounts = [Summand::Product(price, table.column("lo_discount"))];
    let revenue = [Summand::Column(table.column("lo_revenue"))];
    let profit = [revenue[0], Summand::Column(table.column("lo_supplycost"))];
    let brands = ["d_year", "p_brand1"];
    let cities = ["c_city", "s_city", "d_year"];
    vec![
        query("q1.1", constants.q1_1(), &[], &discounts),
        query("q1.2", constants.q1_2(), &[], &discounts),
        query("q1.3", constants.q1_3(), &[], &discounts),
        query("q2.1", constants.q2_1(), &brands, &revenue),
        query("q2.2", constants.q2_2(), &brands, &revenue),
        query("q2.3", constants.q2_3(), &brands, &revenue),
        query("q3.1", constants.q3_1(), &["c_nation", "s_nation", "d_year"], &revenue),
        query("q3.2", constants.q3_2(), &cities, &revenue),
        query("q3.3", constants.q3_3(), &cities, &revenue),
        query("q3.4", constants.q3_4(), &cities, &revenue),
        query("q4.1", constants.q4_1(), &["d_year", "c_nation"], &profit),
        query("q4.2", constants.q4_2(), &["d_year", "s_nation", "p_category"], &profit),
        query("q4.3", constants.q4_3(), &["d_year", "s_city", "p_brand1"], &profit),
    ]
}

/// The filters of each query.
impl Constants {
    fn q1_1(&mut self) -> Vec<Filter> {
        vec![
            ("d_year", is_number(self.number(1993, WHOLE_YEARS))),
            ("lo_discount", self.window(1..=3, DISCOUNTS)),
            ("lo_quantity", self.window(1..=24, QUANTITIES)),
        ]
    }

    fn q1_2(&mut self) -> Vec<Filter> {
        let month = self.number(1994, WHOLE_YEARS) * 100 + self.number(1, 1..=12);
        vec![
            ("d_yearmonthnum", is_number(month)),
            ("lo_discount", self.window(4..=6, DISCOUNTS)),
            ("lo_quantity", self.window(26..=35, QUANTITIES)),
        ]
    }

    fn q1_3(&mut self) -> Vec<Filter> {
        vec![
            ("d_year", is_number(self.number(1994, WHOLE_YEARS))),
            ("d_weeknuminyear", is_number(self.number(6, 1..=52))),
            ("lo_discount", self.window(5..=7, DISCOUNTS)),
            ("lo_quantity", self.window(26..=35, QUANTITIES)),
        ]
    }

    fn q2_1(&mut self) -> Vec<Filter> {
        vec![("p_category", is(&self.category(1, 2))), ("s_region", is(self.region("AMERICA")))]
    }

    fn q2_2(&mut self) -> Vec<Filter> {
        let category = self.category(2, 2);
        // Brands compare as strings, so eight are adjacent only if they share their first digit.
        let first = self.number(2, 1..=3) * 10 + self.number(1, 0..=2);
        let brand = |number: i64| Value::Text(format!("{category}{number}").into());
        let brands = Condition::Between(brand(first), brand(first + 7));
        vec![("p_brand1", brands), ("s_region", is(self.region("ASIA")))]
    }

    fn q2_3(&mut self) -> Vec<Filter> {
        let brand = format!("{}{}", self.category(2, 2), self.number(21, 1..=40));
        vec![("p_brand1", is(&brand)), ("s_region", is(self.region("EUROPE")))]
    }

    fn q3_1(&mut self) -> Vec<Filter> {
        let region = is(self.region("ASIA"));
        let years = self.window(1992..=1997, YEARS);
        vec![("c_region", region.clone()), ("s_region", region), ("d_year", years)]
    }

    fn q3_2(&mut self) -> Vec<Filter> {
        let nation = is(self.nation("UNITED STATES"));
        let years = self.window(1992..=1997, YEARS);
        vec![("c_nation", nation.clone()), ("s_nation", nation), ("d_year", years)]
    }

    fn q3_3(&mut self) -> Vec<Filter> {
        let cities = self.two_cities();
        let years = self.window(1992..=1997, YEARS);
        vec![("c_city", cities.clone()), ("s_city", cities), ("d_year", years)]
    }

    fn q3_4(&mut self) -> Vec<Filter> {
        let cities = self.two_cities();
        let month = format!("{}{}", self.one_of("Dec", &MONTHS), self.number(1997, WHOLE_YEARS));
        vec![("c_city", cities.clone()), ("s_city", cities), ("d_yearmonth", is(&month))]
    }

    fn q4_1(&mut self) -> Vec<Filter> {
        let region = is(self.region("AMERICA"));
        let makers = either(self.two_numbers([1, 2], 1..=5).map(|maker| format!("MFGR#{maker}")));
        vec![("c_region", region.clone()), ("s_region", region), ("p_mfgr", makers)]
    }

    fn q4_2(&mut self) -> Vec<Filter> {
        let mut filters = self.q4_1();
        filters.push(("d_year", self.window(1997..=1998, YEARS)));
        filters
    }

    /// With a filter on the customer's region as well, it would match a fifth of its rows.
    fn q4_3(&mut self) -> Vec<Filter> {
        vec![
            ("s_nation", is(self.nation("UNITED STATES"))),
            ("p_category", is(&self.category(1, 4))),
            ("d_year", self.window(1997..=1998, YEARS)),
        ]
    }
}

/// Each of these gives what is `specified`, or a random one of its kind.
impl Constants {
    fn number(&mut self, specified: i64, all: RangeInclusive<i64>) -> i64 {
        match self {
            Self::Specified => specified,
            Self::Random(rng) => rng.i64(all),
        }
    }

    fn one_of(&mut self, specified: &'static str, all: &[&'static str]) -> &'static str {
        match self {
            Self::Specified => specified,
            Self::Random(rng) => all[rng.usize(..all.len())],
        }
    }

    fn two_numbers(&mut self, specified: [i64; 2], all: RangeInclusive<i64>) -> [i64; 2] {
        loop {
            let [first, second] = specified.map(|number| self.number(number, all.clone()));
            if first < second {
                return [first, second];
            }
        }
    }

    fn window(&mut self, specified: RangeInclusive<i64>, all: RangeInclusive<i64>) -> Condition {
        let span = specified.end() - specified.start();
        let low = self.number(*specified.start(), *all.start()..=all.end() - span);
        Condition::Between(Value::Int(low), Value::Int(low + span))
    }

    fn region(&mut self, specified: &'static str) -> &'static str {
        self.one_of(specified, &REGIONS.map(|(region, _)| region))
    }

    fn nation(&mut self, specified: &'static str) -> &'static str {
        self.one_of(specified, REGIONS.map(|(_, nations)| nations).as_flattened())
    }

    fn two_cities(&mut self) -> Condition {
        let nation = self.nation("UNITED KINGDOM");
        either(self.two_numbers([1, 5], 0..=9).map(|digit| city_name(nation, digit)))
    }

    fn category(&mut self, maker: i64, category: i64) -> String {
        format!("MFGR#{}{}", self.number(maker, 1..=5), self.number(category, 1..=5))
    }
}

fn is(text: &str) -> Condition {
    Condition::Equal(Value::Text(text.to_owned().into()))
}

fn is_number(number: i64) -> Condition {
    Condition::Equal(Value::Int(number))
}

fn either(texts: [String; 2]) -> Condition {
    Condition::In(Values::Text(texts.into_iter().collect()))
}
