//! The peers of a search page agree with a plain loop.

use std::collections::BTreeMap;

use elf_benches::peers::{Engine, Facets, Kernel, Postings, SLACK, Zones, queried_columns};
use elf_benches::wide::{FacetColumns, FacetWorkload, Group, Table, Value, oracle, sales, ssb};

/// Enough for a filter to keep many rows, and no multiple of anything that the peers take at once.
const ROWS: usize = 50_003;
const PAGES: usize = 120;

/// The groups of `rows` by `key`, each with the sum of `summed` if there is one.
fn plain_groups<'t>(
    table: &'t Table,
    rows: &[u32],
    key: impl Fn(usize) -> (i64, Value<'t>),
    summed: Option<usize>,
) -> Vec<Group> {
    let mut groups = BTreeMap::new();
    for row in rows.iter().map(|&row| row as usize) {
        let (order, key) = key(row);
        let empty = || Group { keys: vec![key.into_owned()], rows: 0, sums: Vec::new() };
        let group = groups.entry(order).or_insert_with(empty);
        group.rows += 1;
        match (group.sums.first_mut(), summed.map(|column| table.values[column].get(row))) {
            (Some(Value::Int(sum)), Some(Value::Int(value))) => *sum += value,
            (Some(Value::Float(sum)), Some(Value::Float(value))) => *sum += value,
            (_, first) => group.sums.extend(first.map(Value::into_owned)),
        }
    }
    groups.into_values().collect()
}

fn plain_page(table: &Table, columns: FacetColumns, rows: &[u32]) -> [Vec<Group>; 3] {
    let by = |column: usize| {
        move |row: usize| (table.ranks.columns[column][row].into(), table.values[column].get(row))
    };
    let bin = |row| {
        let Value::Int(value) = table.values[columns.binned].get(row) else { unreachable!() };
        let edge = value - value.rem_euclid(columns.bin_width);
        (edge, Value::Int(edge))
    };
    [
        plain_groups(table, rows, by(columns.counted), None),
        plain_groups(table, rows, by(columns.grouped), Some(columns.summed)),
        plain_groups(table, rows, bin, None),
    ]
}

fn assert_peers_agree(table: &Table) {
    let FacetWorkload { columns, measured, .. } = FacetWorkload::on(table);
    let filtered = queried_columns(&measured);
    let mut zones = Zones::new(&table.ranks, &filtered, Kernel::best());
    let mut postings = Postings::new(table, &filtered);
    let mut facets = Facets::new(table, columns);
    let mut out = vec![0; ROWS + SLACK];

    let unfiltered = measured.iter().find(|page| page.terms.is_empty());
    for page in measured[..PAGES].iter().chain([unfiltered.expect("a page without filters")]) {
        let expected = plain_page(table, columns, &oracle(table, page));
        let found = zones.search(page, &mut out);
        let indexed = (!page.terms.is_empty()).then(|| postings.search(page));
        for ids in [Some(&out[..found]), indexed] {
            for (groups, expected) in facets.groups(table, ids).iter().zip(&expected) {
                assert_eq!(groups.len(), expected.len(), "{page:?}");
                assert!(groups.iter().zip(expected).all(|(a, b)| a.agrees_with(b)), "{page:?}");
            }
        }
    }
}

#[test]
fn on_sales() {
    assert_peers_agree(&sales(ROWS));
}

#[test]
fn on_ssb() {
    assert_peers_agree(&ssb(ROWS));
}
