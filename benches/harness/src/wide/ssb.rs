//! The Star Schema Benchmark (O'Neil, O'Neil and Chen, revision 3) as one flat table.
//!
//! Each row is a line of an order, joined with its date, customer, supplier and part. Only the 18
//! columns that the 13 queries use are kept. The distributions are the specification's, but the
//! random numbers are not those of its `dbgen`, so counts differ from published ones by chance.

use std::iter::repeat_with;

use fastrand::Rng;

use super::table::Table;
use super::values::Values;

/// The sizes of the dimensions at scale 1.
const CUSTOMERS: usize = 30_000;
const SUPPLIERS: usize = 2_000;
const PARTS: usize = 200_000;

/// Orders are placed from 1 January 1992 to 2 August 1998.
const ORDER_DAYS: usize = 2_406;

pub(super) const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

pub(super) const REGIONS: [(&str, [&str; 5]); 5] = [
    ("AFRICA", ["ALGERIA", "ETHIOPIA", "KENYA", "MOROCCO", "MOZAMBIQUE"]),
    ("AMERICA", ["ARGENTINA", "BRAZIL", "CANADA", "PERU", "UNITED STATES"]),
    ("ASIA", ["CHINA", "INDIA", "INDONESIA", "JAPAN", "VIETNAM"]),
    ("EUROPE", ["FRANCE", "GERMANY", "ROMANIA", "RUSSIA", "UNITED KINGDOM"]),
    ("MIDDLE EAST", ["EGYPT", "IRAN", "IRAQ", "JORDAN", "SAUDI ARABIA"]),
];

struct Date {
    year: i64,
    /// Such as 199712.
    year_month_number: i64,
    /// Such as "Dec1997".
    year_month: String,
    week: i64,
}

/// Where a customer or a supplier is.
struct City {
    region: &'static str,
    nation: &'static str,
    name: String,
}

struct Brand {
    maker: String,
    category: String,
    name: String,
}

/// A line of an order, with its dimensions.
struct Line<'a> {
    date: &'a Date,
    customer: &'a City,
    supplier: &'a City,
    brand: &'a Brand,
    /// Of one piece, in cents.
    price: i64,
    quantity: i64,
    /// In percent.
    discount: i64,
}

/// `rows` lines in order of date, the same on every run. The dimensions are those of scale 1,
/// which has 6 million rows, so a query matches the same share of any number of rows.
pub fn ssb(rows: usize) -> Table {
    let rng = &mut Rng::with_seed(12);
    let dates = dates();
    let cities = cities();
    let brands = brands();
    let customers = Vec::from_iter(repeat_with(|| pick(&cities, rng)).take(CUSTOMERS));
    let suppliers = Vec::from_iter(repeat_with(|| pick(&cities, rng)).take(SUPPLIERS));
    let parts = Vec::from_iter(repeat_with(|| pick(&brands, rng)).take(PARTS));
    // As in TPC-H, every third customer orders nothing.
    let buyers = &customers[..CUSTOMERS / 3 * 2];

    let mut lines = Vec::with_capacity(rows);
    while lines.len() < rows {
        // Spreading the orders evenly over the days saves drawing their dates and sorting them.
        let date = &dates[lines.len() * ORDER_DAYS / rows];
        let customer = *pick(buyers, rng);
        for _ in 0..rng.usize(1..=7).min(rows - lines.len()) {
            let part = rng.usize(..PARTS);
            lines.push(Line {
                date,
                customer,
                supplier: suppliers[rng.usize(..SUPPLIERS)],
                brand: parts[part],
                price: retail_price(part as i64 + 1),
                quantity: rng.i64(1..=50),
                discount: rng.i64(0..=10),
            });
        }
    }
    Table::new("ssb", columns(&lines))
}

fn columns<'a>(lines: &[Line<'a>]) -> Vec<(&'static str, Values)> {
    let integers = |of: fn(&Line<'a>) -> i64| Values::Int(lines.iter().map(of).collect());
    let strings = |of: fn(&Line<'a>) -> &'a str| Values::Text(lines.iter().map(of).collect());
    vec![
        ("d_year", integers(|line| line.date.year)),
        ("d_yearmonthnum", integers(|line| line.date.year_month_number)),
        ("d_yearmonth", strings(|line| &line.date.year_month)),
        ("d_weeknuminyear", integers(|line| line.date.week)),
        ("c_region", strings(|line| line.customer.region)),
        ("c_nation", strings(|line| line.customer.nation)),
        ("c_city", strings(|line| &line.customer.name)),
        ("s_region", strings(|line| line.supplier.region)),
        ("s_nation", strings(|line| line.supplier.nation)),
        ("s_city", strings(|line| &line.supplier.name)),
        ("p_mfgr", strings(|line| &line.brand.maker)),
        ("p_category", strings(|line| &line.brand.category)),
        ("p_brand1", strings(|line| &line.brand.name)),
        ("lo_quantity", integers(|line| line.quantity)),
        ("lo_discount", integers(|line| line.discount)),
        ("lo_extendedprice", integers(|line| line.quantity * line.price)),
        ("lo_revenue", integers(|line| line.quantity * line.price * (100 - line.discount) / 100)),
        ("lo_supplycost", integers(|line| line.price * 6 / 10)),
    ]
}

/// The days of 1992 to 1998.
fn dates() -> Vec<Date> {
    let mut dates = Vec::new();
    for year in 1992..=1998 {
        let february = if year % 4 == 0 { 29 } else { 28 };
        let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        let months = (0..12).flat_map(|month| std::iter::repeat_n(month, lengths[month]));
        dates.extend(months.zip(1..).map(|(month, day_of_year)| Date {
            year,
            year_month_number: year * 100 + month as i64 + 1,
            year_month: format!("{}{year}", MONTHS[month]),
            week: day_of_year / 7 + 1,
        }));
    }
    dates
}

/// Ten cities in each nation.
fn cities() -> Vec<City> {
    let mut cities = Vec::new();
    for (region, nations) in REGIONS {
        for nation in nations {
            let city = |digit| City { region, nation, name: city_name(nation, digit) };
            cities.extend((0..10).map(city));
        }
    }
    cities
}

/// The first nine letters of `nation`, and `digit`.
pub(super) fn city_name(nation: &str, digit: i64) -> String {
    format!("{nation:<9.9}{digit}")
}

/// Five makers, each with five categories of 40 brands.
fn brands() -> Vec<Brand> {
    let mut brands = Vec::new();
    for maker in 1..=5 {
        for category in 1..=5 {
            brands.extend((1..=40).map(|brand| Brand {
                maker: format!("MFGR#{maker}"),
                category: format!("MFGR#{maker}{category}"),
                name: format!("MFGR#{maker}{category}{brand}"),
            }));
        }
    }
    brands
}

/// The cents that TPC-H asks for the part with `key`.
fn retail_price(key: i64) -> i64 {
    90_000 + key / 10 % 20_001 + 100 * (key % 1_000)
}

fn pick<'a, T>(items: &'a [T], rng: &mut Rng) -> &'a T {
    &items[rng.usize(..items.len())]
}
