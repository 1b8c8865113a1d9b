//! The generated table of the Star Schema Benchmark has the specification's distributions.

use elf_harness::ranks::Ranks;
use elf_harness::wide::{Condition, Query, Table, Term, Value, Values, oracle, ssb};

const ROWS: usize = 300_000;
const SCALE_1_ROWS: usize = 6_000_000;

type Filters = Vec<(&'static str, Condition)>;

fn is(text: &'static str) -> Condition {
    Condition::Equal(Value::Text(text.into()))
}

fn between(low: i64, high: i64) -> Condition {
    Condition::Between(Value::Int(low), Value::Int(high))
}

fn either(first: &str, second: &str) -> Condition {
    Condition::In(Values::Text([first, second].into_iter().collect()))
}

/// The name of each query, the rows that it matches at scale 1, and its filters.
#[rustfmt::skip]
fn queries() -> [(&'static str, usize, Filters); 13] {
    let year = |year| ("d_year", between(year, year));
    let early = || ("d_year", between(1992, 1997));
    let late = || ("d_year", between(1997, 1998));
    let discount = |low| ("lo_discount", between(low, low + 2));
    let quantity = |low, high| ("lo_quantity", between(low, high));
    let brands = Condition::Between(Value::Text("MFGR#2221".into()), Value::Text("MFGR#2228".into()));
    let cities = |column| (column, either("UNITED KI1", "UNITED KI5"));
    let makers = || ("p_mfgr", either("MFGR#1", "MFGR#2"));
    let america = |column| (column, is("AMERICA"));
    let states = |column| (column, is("UNITED STATES"));
    [
        ("1.1", 118_600, vec![year(1993), discount(1), quantity(1, 24)]),
        ("1.2", 4_300, vec![("d_yearmonthnum", between(199_401, 199_401)), discount(4), quantity(26, 35)]),
        ("1.3", 950, vec![year(1994), ("d_weeknuminyear", between(6, 6)), discount(5), quantity(26, 35)]),
        ("2.1", 46_000, vec![("p_category", is("MFGR#12")), america("s_region")]),
        ("2.2", 10_700, vec![("p_brand1", brands), ("s_region", is("ASIA"))]),
        ("2.3", 1_100, vec![("p_brand1", is("MFGR#2221")), ("s_region", is("EUROPE"))]),
        ("3.1", 247_600, vec![("c_region", is("ASIA")), ("s_region", is("ASIA")), early()]),
        ("3.2", 8_500, vec![states("c_nation"), states("s_nation"), early()]),
        ("3.3", 380, vec![cities("c_city"), cities("s_city"), early()]),
        ("3.4", 5, vec![cities("c_city"), cities("s_city"), ("d_yearmonth", is("Dec1997"))]),
        ("4.1", 89_200, vec![america("c_region"), america("s_region"), makers()]),
        ("4.2", 21_600, vec![america("c_region"), america("s_region"), makers(), late()]),
        // With a filter on the customer's region as well, it matches a fifth of these.
        ("4.3", 2_300, vec![states("s_nation"), ("p_category", is("MFGR#14")), late()]),
    ]
}

fn count(table: &Table, filters: Filters) -> usize {
    let term = |(name, condition)| Term { column: table.column(name), condition };
    // The plain loop needs no ranks, which could not hold two lists.
    let query = Query { terms: filters.into_iter().map(term).collect(), ranks: Ranks::default() };
    oracle(table, &query).len()
}

#[test]
fn the_queries_match_their_shares() {
    let table = ssb(ROWS);
    assert_eq!(table.rows(), ROWS);
    assert_eq!(table.values.len(), 18);
    assert!(table.ranks.columns[table.column("d_yearmonthnum")].is_sorted());
    for (name, at_scale_1, filters) in queries() {
        let expected = (at_scale_1 * ROWS) as f64 / SCALE_1_ROWS as f64;
        let found = count(&table, filters) as f64;
        // The 2,000 suppliers fall unevenly on the nations, and a count has Poisson's noise.
        let tolerance = 0.15 * expected + 3.0 * expected.sqrt();
        assert!((found - expected).abs() <= tolerance, "Q{name}: {found} rows, not {expected}");
    }
}
