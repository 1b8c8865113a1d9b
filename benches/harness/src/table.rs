//! The benchmark tables, with every value as an integer.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::ops::RangeInclusive;
use std::path::Path;
use std::{fs, process};

use tpchgen::distribution::Distributions;
use tpchgen::generators::LineItemGenerator;
use tpchgen::text::TextPool;

use crate::report::repository;

const LINEITEM: [&str; 11] = [
    "shipdate",
    "discount",
    "quantity",
    "shipmode",
    "shipinstruct",
    "returnflag",
    "linestatus",
    "tax",
    "receiptdate",
    "commitdate",
    "extendedprice",
];

/// The strings that TPC-H allows in each text column of [`LINEITEM`], in byte order.
const LINEITEM_LABELS: [(usize, &[&str]); 4] = [
    (3, &["AIR", "FOB", "MAIL", "RAIL", "REG AIR", "SHIP", "TRUCK"]),
    (4, &["COLLECT COD", "DELIVER IN PERSON", "NONE", "TAKE BACK RETURN"]),
    (5, &["A", "N", "R"]),
    (6, &["F", "O"]),
];

/// Columns of equal length. A string is its rank in byte order, a date its days since 1970, and
/// a price, discount or tax its hundredths.
#[derive(Clone, Debug)]
pub struct Table {
    /// The name of each column.
    pub names: Vec<String>,
    /// The values of each column; 0 stands in a null's place.
    pub columns: Vec<Vec<i32>>,
    /// For each column with nulls, an Arrow bitmap: bit `row % 8` of byte `row / 8` is set where
    /// the row has a value.
    pub validity: Vec<Option<Vec<u8>>>,
    /// For each text column, its strings by rank; empty for the other columns.
    pub labels: Vec<Vec<String>>,
}

impl Table {
    /// A table of numbers without nulls, its columns named `c0`, `c1` and so on.
    pub fn new(columns: Vec<Vec<i32>>) -> Self {
        Self {
            names: (0..columns.len()).map(|column| format!("c{column}")).collect(),
            validity: vec![None; columns.len()],
            labels: vec![Vec::new(); columns.len()],
            columns,
        }
    }

    /// A table of numbers in which `None` is a null.
    pub fn with_nulls(columns: &[Vec<Option<i32>>]) -> Self {
        let values = |column: &Vec<Option<i32>>| column.iter().map(|v| v.unwrap_or(0)).collect();
        let byte = |rows: &[Option<i32>]| rows.iter().rfold(0, |b, v| b << 1 | v.is_some() as u8);
        let bitmap = |column: &Vec<Option<i32>>| {
            column.contains(&None).then(|| column.chunks(8).map(byte).collect())
        };
        Self {
            validity: columns.iter().map(bitmap).collect(),
            ..Self::new(columns.iter().map(values).collect())
        }
    }

    /// Independent columns, each uniform over `0..cardinality`.
    pub fn uniform(rows: usize, cardinalities: &[i32], seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let column = |&cardinality: &i32| (0..rows).map(|_| rng.i32(0..cardinality)).collect();
        Self::new(cardinalities.iter().map(column).collect())
    }

    /// The 336,776 flights of nycflights13.
    pub fn flights() -> io::Result<Self> {
        let mut file = csv::Reader::from_path(repository().join("benches/data/flights.csv"))?;
        let names: Vec<String> = file.headers()?.iter().map(String::from).collect();
        let records = file.records().collect::<Result<Vec<_>, _>>()?;
        let (columns, labels): (Vec<_>, _) = (0..names.len())
            .map(|column| parse(&records.iter().map(|record| &record[column]).collect::<Vec<_>>()))
            .unzip();
        Ok(Self { names, labels, ..Self::with_nulls(&columns) })
    }

    /// Ten columns of TPC-H's `lineitem`.
    pub fn lineitem(scale: f64) -> io::Result<Self> {
        let mut table = Self::priced_lineitem(scale)?;
        table.names.pop();
        table.columns.pop();
        table.validity.pop();
        table.labels.pop();
        Ok(table)
    }

    /// The same and `extendedprice`. Up to scale 1, it is kept in `target/tables`.
    pub fn priced_lineitem(scale: f64) -> io::Result<Self> {
        let folder = repository().join("target/tables");
        let cache = folder.join(format!("priced-lineitem-{scale}.i32"));
        let mut table = Self::new(match cache.exists() {
            true => read_columns(&cache, LINEITEM.len())?,
            false => generate_lineitem(scale),
        });
        if scale <= 1.0 && !cache.exists() {
            fs::create_dir_all(&folder)?;
            write_columns(&cache, &table.columns)?;
        }
        table.names = LINEITEM.map(String::from).into();
        for (column, labels) in LINEITEM_LABELS {
            table.labels[column] = labels.iter().map(|&label| label.into()).collect();
        }
        Ok(table)
    }

    /// The first `rows` rows, or all if there are fewer.
    pub fn head(&self, rows: usize) -> Self {
        let rows = rows.min(self.rows());
        let bitmap = |bits: &Vec<u8>| bits[..rows.div_ceil(8)].to_vec();
        Self {
            names: self.names.clone(),
            columns: self.columns.iter().map(|column| column[..rows].to_vec()).collect(),
            validity: self.validity.iter().map(|bits| bits.as_ref().map(bitmap)).collect(),
            labels: self.labels.clone(),
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The position of the column called `name`. Panics if there is none.
    pub fn column(&self, name: &str) -> usize {
        self.names.iter().position(|n| n == name).unwrap_or_else(|| panic!("no column {name}"))
    }

    /// The integer that stands for `label` in a text column. Panics if there is none.
    pub fn rank(&self, column: usize, label: &str) -> i32 {
        rank(&self.labels[column], label)
    }

    /// One value, or `None` for a null.
    #[inline]
    pub fn value(&self, column: usize, row: usize) -> Option<i32> {
        let valid = self.validity[column].as_ref().is_none_or(|b| b[row / 8] >> (row % 8) & 1 == 1);
        valid.then(|| self.columns[column][row])
    }

    /// From the lowest to the highest value of a column; `0..=0` if it has none.
    pub fn range(&self, column: usize) -> RangeInclusive<i32> {
        let values = || (0..self.rows()).filter_map(|row| self.value(column, row));
        values().min().unwrap_or(0)..=values().max().unwrap_or(0)
    }
}

fn rank(labels: &[impl AsRef<str>], label: &str) -> i32 {
    let rank = labels.binary_search_by(|known| known.as_ref().cmp(label));
    rank.unwrap_or_else(|_| panic!("no label {label}")) as i32
}

/// The values of a CSV column and, if it holds text, its labels.
fn parse(fields: &[&str]) -> (Vec<Option<i32>>, Vec<String>) {
    if fields.iter().all(|&field| field == "NA" || field.parse::<i32>().is_ok()) {
        return (fields.iter().map(|field| field.parse().ok()).collect(), Vec::new());
    }
    let mut distinct = BTreeSet::<&str>::new();
    distinct.extend(fields);
    let labels: Vec<String> = distinct.into_iter().map(String::from).collect();
    (fields.iter().map(|field| Some(rank(&labels, field))).collect(), labels)
}

fn generate_lineitem(scale: f64) -> Vec<Vec<i32>> {
    // Only comments come from the text pool, and the standard one takes 300 MB.
    let distributions = Distributions::static_default();
    let text = TextPool::new(1 << 16, distributions);
    let items =
        LineItemGenerator::new_with_distributions_and_text_pool(scale, 1, 1, distributions, &text);
    let [modes, instructions, flags, statuses] = LINEITEM_LABELS.map(|(_, labels)| labels);
    let mut columns = vec![Vec::new(); LINEITEM.len()];
    for item in items.iter() {
        let row = [
            item.l_shipdate.to_unix_epoch(),
            item.l_discount.into_inner() as i32,
            item.l_quantity as i32,
            rank(modes, item.l_shipmode),
            rank(instructions, item.l_shipinstruct),
            rank(flags, item.l_returnflag),
            rank(statuses, item.l_linestatus),
            item.l_tax.into_inner() as i32,
            item.l_receiptdate.to_unix_epoch(),
            item.l_commitdate.to_unix_epoch(),
            item.l_extendedprice.into_inner() as i32,
        ];
        columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
    }
    columns
}

/// Writes under a name of its own and then renames, so that no reader sees half a file.
fn write_columns(path: &Path, columns: &[Vec<i32>]) -> io::Result<()> {
    let draft = path.with_extension(format!("{}-{}", process::id(), fastrand::u64(..)));
    let mut file = fs::File::create(&draft)?;
    columns.iter().try_for_each(|column| file.write_all(bytemuck::cast_slice(column)))?;
    fs::rename(draft, path)
}

fn read_columns(path: &Path, count: usize) -> io::Result<Vec<Vec<i32>>> {
    let mut file = fs::File::open(path)?;
    let rows = file.metadata()?.len() as usize / size_of::<i32>() / count;
    let mut columns = vec![vec![0; rows]; count];
    columns.iter_mut().try_for_each(|column| file.read_exact(bytemuck::cast_slice_mut(column)))?;
    Ok(columns)
}
