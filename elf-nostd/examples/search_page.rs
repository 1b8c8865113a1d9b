//! A search page over the flights of 2013: filters, two facets, a histogram and paging.
//!
//! Run it with `cargo run --release --example search_page`.

use elf_nostd::{By, Column, Measure, Output, Predicate, Sort, Sum, Table, Value};

const FLIGHTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/data/flights.csv");
const CARRIER: usize = 0;
const DESTINATION: usize = 1;
const MONTH: usize = 2;
const DELAY: usize = 3;

#[cfg_attr(test, test)]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = std::fs::read_to_string(FLIGHTS)?;
    let lines = file.lines().skip(1).map(|line| Vec::from_iter(line.split(',')));
    let departed = Vec::from_iter(lines.filter(|fields| fields[5] != "NA"));
    let texts = |field: usize| Vec::from_iter(departed.iter().map(|fields| fields[field]));
    let numbers = |field| texts(field).into_iter().map(str::parse).collect::<Result<Vec<i16>, _>>();
    let table = Table::new(&[
        Column::strs(&texts(1)),
        Column::strs(&texts(3)),
        Column::new(&numbers(2)?),
        Column::new(&numbers(5)?),
    ])?;

    // What the user has ticked. One selection serves the whole page.
    let west = Predicate::is_in(DESTINATION, Column::strs(&["LAX", "SEA", "SFO"]));
    let hits = table.select([west, Predicate::between(MONTH, 6, 8), Predicate::ge(DELAY, 60)])?;
    println!("{} summer flights to the west left an hour or more late", hits.count());

    for facet in [CARRIER, DESTINATION] {
        for group in hits.group(&[By::column(facet)], &[Measure::sum(DELAY)])?.iter() {
            if let (Some(Value::Bytes(name)), Some(Sum::Int(sum))) = (group.key(0), group.sum(0)) {
                println!("{}: {} flights, {sum} minutes", str::from_utf8(name)?, group.count());
            }
        }
    }
    for bin in hits.group(&[By::bins(DELAY, 0, 60)], &[])?.iter() {
        if let Some(Value::Int(edge)) = bin.key(0) {
            println!("from {edge:>4} minutes {}", "#".repeat(bin.count().div_ceil(10) as usize));
        }
    }

    // The longest delays first. A bookmark is plain bytes, which the link to the next page can hold.
    let sorts = [Sort::descending(DELAY), Sort::ascending(CARRIER)];
    let mut bookmark: Option<Vec<u8>> = None;
    for number in 1..=3 {
        let mut ids = [0; 5];
        let mut delays = [0_i16; 5];
        let mut page = hits.page(&sorts, bookmark.as_deref(), ids.len(), &[DELAY])?;
        let rows = page.read(&mut [Output::ids64(&mut ids), Output::new(DELAY, &mut delays)])?;
        println!("page {number}: flights {:?}, late by {:?}", &ids[..rows], &delays[..rows]);
        bookmark = page.bookmark().map(Vec::from);
    }
    Ok(())
}
