//! Counting free filters against tantivy, an inverted index.
//!
//! It has the ranks of the filtered columns as indexed fast fields, in one segment in memory. A
//! range or a list can be put to it in several forms, and which is best depends on the other
//! filters. So all forms are timed, and each query counts with its fastest. Its queries are made
//! beforehand, while Elf's time includes looking up the values.

use elf_benches::elf::Predicates;
use elf_benches::peers::{Ranks, queried_columns};
use elf_benches::report::geomean;
use elf_benches::run::{Run, Summary};
use elf_benches::singly::{Stopwatch, best};
use elf_benches::wide::{self, FreeWorkload};
use elf_nostd::Table;
use tantivy::collector::Count;
use tantivy::directory::RamDirectory;
use tantivy::schema::{FAST, INDEXED, Schema};
use tantivy::{Index, Searcher, TantivyDocument};

use crate::Result;
use crate::forms::{FORMS, field, forms_of};

/// The writer sizes its table of terms by this.
const WRITER_BYTES: usize = 1 << 30;

/// Compares `table` with tantivy on the first of the measured queries.
pub fn measure(
    workload: &FreeWorkload,
    table: &Table<'_>,
    stopwatch: &Stopwatch<'_>,
    run: &mut Run,
) -> Result {
    let FreeWorkload { table: source, measured, .. } = workload;
    let searcher = index(source, &queried_columns(measured))?;
    let subset = &measured[..run.effort.tantivy_queries];
    let forms = Vec::from_iter(subset.iter().map(|query| forms_of(&closed(source, &query.ranks))));

    // Each has the cache to itself. Elf answers all queries, so that they fit it no better than usual.
    let elf = stopwatch.time(1, |_, query| {
        Ok(Some(table.select(measured[query].predicates())?.count() as usize))
    })?;
    let tantivy = stopwatch.time(FORMS.len(), |form, query| {
        match forms.get(query).and_then(|forms| forms.get(form)) {
            Some(form) => Ok(Some(searcher.search(&**form, &Count)?)),
            None => Ok(None),
        }
    })?;
    let elf = geomean(&elf[0][..subset.len()]);
    let tantivy = geomean(&Vec::from_iter((0..subset.len()).map(|query| best(&tantivy, query))));
    run.report.add(format!("free.count.{}.elf.us", source.name), elf);
    run.report.add(format!("free.count.{}.tantivy.us", source.name), tantivy);
    run.add("free.count.vs-tantivy", Summary::Lowest, source.name, tantivy / elf);
    Ok(())
}

/// An index with a field for each column of `table`, of which only `columns` are filled.
fn index(table: &wide::Table, columns: &[usize]) -> Result<Searcher> {
    let mut schema = Schema::builder();
    for name in &table.ranks.names {
        schema.add_u64_field(name, INDEXED | FAST);
    }
    let builder = Index::builder().schema(schema.build());
    let mut writer = builder.single_segment_index_writer(RamDirectory::create(), WRITER_BYTES)?;
    for row in 0..table.rows() {
        let mut document = TantivyDocument::new();
        for &column in columns {
            document.add_u64(field(column), table.ranks.columns[column][row] as u64);
        }
        writer.add_document(document)?;
    }
    let searcher = writer.finalize()?.reader()?.searcher();
    assert_eq!(searcher.segment_readers().len(), 1);
    Ok(searcher)
}

/// `ranks` with each open range ended at its column's highest rank, so that its length shows.
fn closed(table: &wide::Table, ranks: &Ranks) -> Ranks {
    let mut closed = ranks.clone();
    for bound in &mut closed.bounds {
        bound.high = bound.high.min(table.orders[bound.column].examples.len() as i32 - 1);
    }
    closed
}
