//! Tuning for groupings, and telling whether that has given a rollup.

use elf_nostd::{Answer, Error};

use super::Live;
use crate::groups::Grouping;
use crate::oracle::{Clause, predicates};

/// Tunes for each of `groupings` of the rows of `query`.
pub fn tune(
    table: &mut Live,
    query: &[Clause],
    groupings: &[Grouping],
    max_bytes: u64,
) -> Result<(), Error> {
    let query = predicates(query);
    let asked =
        Vec::from_iter(groupings.iter().map(|grouping| (grouping.by(), grouping.measures())));
    let workload = asked.iter().map(|(by, measures)| (1.0, &query, Answer::Groups(by, measures)));
    table.tune(workload, max_bytes)
}

/// The number of segments that answer `grouping` of the rows of `query` from a rollup.
pub fn taken(table: &Live, query: &[Clause], grouping: &Grouping) -> usize {
    let explanation = table.explain_groups(predicates(query), &grouping.by(), &grouping.measures());
    let explanation = explanation.expect("explain").to_string();
    // A star follows the price of what is taken.
    let is_taken =
        |line: &&str| line.split_once("rollup").is_some_and(|(prices, _)| prices.contains('*'));
    explanation.lines().filter(is_taken).count()
}
