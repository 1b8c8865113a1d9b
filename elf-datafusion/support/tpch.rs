//! TPC-H's tables and queries, from `tpchgen`.

use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchReader};
use datafusion::common::Result;
use datafusion::datasource::MemTable;
use datafusion::prelude::{SessionConfig, SessionContext};
use tpchgen::generators::*;
use tpchgen_arrow::*;

/// For each query, the parameters that the specification validates it with, and others to tune on.
const PARAMETERS: [[&str; 2]; 22] = [
    ["90", "70"],
    ["15|BRASS|EUROPE", "30|TIN|ASIA"],
    ["BUILDING|1995-03-15", "MACHINERY|1995-03-27"],
    ["1993-07-01", "1996-02-01"],
    ["ASIA|1994-01-01", "AFRICA|1996-01-01"],
    ["1994-01-01|0.06|24", "1996-01-01|0.03|25"],
    ["FRANCE|GERMANY", "PERU|KENYA"],
    ["BRAZIL|AMERICA|ECONOMY ANODIZED STEEL", "INDIA|ASIA|SMALL PLATED TIN"],
    ["green", "ivory"],
    ["1993-10-01", "1994-06-01"],
    ["GERMANY|0.0001", "JAPAN|0.0001"],
    ["MAIL|SHIP|1994-01-01", "RAIL|FOB|1996-01-01"],
    ["special|requests", "pending|deposits"],
    ["1995-09-01", "1993-04-01"],
    ["1996-01-01", "1994-05-01"],
    [
        "Brand#45|MEDIUM POLISHED|49|14|23|45|19|3|36|9",
        "Brand#12|LARGE BRUSHED|1|5|8|12|20|27|33|41",
    ],
    ["Brand#23|MED BOX", "Brand#51|LG JAR"],
    ["300", "313"],
    ["Brand#12|Brand#23|Brand#34|1|10|20", "Brand#41|Brand#15|Brand#52|6|17|24"],
    ["forest|1994-01-01|CANADA", "linen|1996-01-01|EGYPT"],
    ["SAUDI ARABIA", "ROMANIA"],
    ["13|31|23|29|30|18|17", "11|12|20|21|25|27|33"],
];

/// Two threads, and literals such as 0.06 as the decimals that TPC-H means.
pub fn config() -> SessionConfig {
    let config = SessionConfig::new().with_target_partitions(2);
    config.set_bool("datafusion.sql_parser.parse_float_as_decimal", true)
}

/// The 22 queries to measure, and the same with other parameters.
pub fn queries() -> [Vec<String>; 2] {
    [0, 1].map(|set| (1..).zip(PARAMETERS).map(|(number, sets)| query(number, sets[set])).collect())
}

/// One statement, with `parameters` that are separated by `|`.
pub fn query(number: i32, parameters: &str) -> String {
    let template = tpchgen::q_and_a::queries::query(number).expect("there are 22 queries");
    let mut sql = template.replace("day (3)", "day").replace("revenue:s", "revenue");
    if let [view, select, _drop, ""] = sql.split(';').collect::<Vec<_>>()[..] {
        let view = view.replace("create view", "with").replacen("select", "(select", 1);
        sql = format!("{view}) {select}");
    }
    let parameters: Vec<_> = parameters.split('|').enumerate().collect();
    parameters.iter().rfold(sql, |sql, (i, value)| sql.replace(&format!(":{}", i + 1), value))
}

/// A session with the eight tables as `MemTable`s, and their names.
pub fn in_memory(scale: f64) -> Result<(SessionContext, [&'static str; 8])> {
    let tables: [(_, Box<dyn RecordBatchReader>); 8] = [
        ("lineitem", Box::new(LineItemArrow::new(LineItemGenerator::new(scale, 1, 1)))),
        ("orders", Box::new(OrderArrow::new(OrderGenerator::new(scale, 1, 1)))),
        ("partsupp", Box::new(PartSuppArrow::new(PartSuppGenerator::new(scale, 1, 1)))),
        ("part", Box::new(PartArrow::new(PartGenerator::new(scale, 1, 1)))),
        ("customer", Box::new(CustomerArrow::new(CustomerGenerator::new(scale, 1, 1)))),
        ("supplier", Box::new(SupplierArrow::new(SupplierGenerator::new(scale, 1, 1)))),
        ("nation", Box::new(NationArrow::new(NationGenerator::new(scale, 1, 1)))),
        ("region", Box::new(RegionArrow::new(RegionGenerator::new(scale, 1, 1)))),
    ];
    let (context, names) =
        (SessionContext::new_with_config(config()), tables.each_ref().map(|table| table.0));
    for (name, batches) in tables {
        let schema = batches.schema();
        let mut first: Vec<RecordBatch> = batches.collect::<Result<_, _>>()?;
        let second = first.split_off(first.len().div_ceil(2));
        context.register_table(name, Arc::new(MemTable::try_new(schema, vec![first, second])?))?;
    }
    Ok((context, names))
}
