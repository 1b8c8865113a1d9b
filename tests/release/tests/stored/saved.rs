//! Each `.elftab` is a saved `Table` whose live rows are those of its table, with the same ids. Its
//! columns are named `c0`, `c1` and so on, and the last is carried.

use elf_nostd::Predicate;

use crate::query::{digest, value};
use crate::table::{File, Table};

fn for_each_saved(check: impl Fn(&Table, &File, elf_nostd::Table<'_>)) {
    let tables: Vec<_> = Table::all().into_iter().filter(|table| table.has("elftab")).collect();
    assert!(!tables.is_empty());
    for table in tables {
        for file in table.files("elftab") {
            check(&table, &file, file.expect(elf_nostd::Table::open(file.bytes())));
        }
    }
}

fn ids(saved: &elf_nostd::Table<'_>, query: &[Predicate<'_>]) -> Vec<u32> {
    let mut ids: Vec<_> = saved.select(query).unwrap().ids().map(|id| id as u32).collect();
    ids.sort_unstable();
    ids
}

fn assert_whole(table: &Table, file: &File, saved: &elf_nostd::Table<'_>) {
    file.expect(saved.verify());
    assert_eq!(saved.rows(), table.rows.len() as u64, "{:?}", file.path);
    for query in &table.queries {
        let ids = ids(saved, &query.predicates);
        assert_eq!(
            (ids.len(), digest(&ids)),
            (query.count, query.digest),
            "{:?}: {}",
            file.path,
            query.line
        );
    }
    for column in 0..table.types.len() {
        for (text, expected) in table.ids_by_value(column) {
            let query = if text == "null" {
                Predicate::is_null(column)
            } else {
                Predicate::eq(column, value(text))
            };
            assert!(ids(saved, &[query]) == expected, "{:?}: {column} = {text}", file.path);
        }
    }
}

#[test]
fn hold_every_row_also_after_a_merge() {
    for_each_saved(|table, file, mut saved| {
        assert_whole(table, file, &saved);
        file.expect(saved.compact());
        assert_whole(table, file, &saved);
    });
}

#[test]
fn keep_their_fields_and_orders() {
    for_each_saved(|table, file, saved| {
        for (column, (field, &kind)) in saved.fields().zip(&table.types).enumerate() {
            let found =
                (field.name, &*format!("{:?}", field.column_type), field.format, field.is_carried);
            let format = if kind == "Bytes" { "z" } else { "" };
            assert_eq!(
                found,
                (&*format!("c{column}"), kind, format, column + 1 == table.types.len())
            );
        }
        let is_tuned = saved.orders().is_some_and(|orders| !orders.orders().is_empty());
        assert_eq!(is_tuned, file.path.parent().unwrap().ends_with("flights"), "{:?}", file.path);
    });
}
