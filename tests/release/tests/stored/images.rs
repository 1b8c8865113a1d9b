//! Each `.elfidx` is an image of its table. The `.shape` beside it is what the release said of it.

use std::iter;

use elf_nostd::{Index, Kernel, Predicate, Window};

use crate::query::{digest, value};
use crate::table::{File, Table, text};

fn for_each_image(check: impl Fn(&Table, &File, Index<'_>)) {
    for table in Table::all() {
        for file in table.files("elfidx") {
            check(&table, &file, file.expect(Index::open_bytes(file.bytes())));
        }
    }
}

fn batches(window: &Window<'_>) -> Vec<u32> {
    let (mut cursor, mut batch, mut ids) = (window.cursor(), [0; 256], Vec::new());
    while let found @ 1.. = cursor.next_batch(&mut batch) {
        ids.extend(&batch[..found]);
    }
    ids.sort_unstable();
    ids
}

fn runs(window: &Window<'_>) -> Vec<u32> {
    let mut cursor = window.cursor();
    let mut ids: Vec<_> = iter::from_fn(|| cursor.next_run()).flatten().copied().collect();
    ids.sort_unstable();
    ids
}

#[test]
fn open_in_place_and_verify() {
    for_each_image(|_, file, index| {
        assert!(std::ptr::eq(index.words(), &file.words[..]), "{:?}", file.path);
        file.expect(index.verify(&mut vec![0; index.bitmap_words()]));
    });
}

#[test]
fn report_their_columns() {
    for_each_image(|table, file, index| {
        let size = (table.rows.len(), table.types.len());
        assert_eq!((index.rows(), index.columns()), size, "{:?}", file.path);
        for (column, &name) in table.types.iter().enumerate() {
            let info = index.column_info(column).unwrap();
            let has_nulls = table.rows.iter().any(|row| row[column] == "null");
            let found = (&*format!("{:?}", info.column_type), info.has_nulls);
            assert_eq!(found, (name, has_nulls), "{:?}: column {column}", file.path);
        }
    });
}

#[test]
fn report_their_shape() {
    for_each_image(|_, file, index| {
        let shape = index.shape();
        let mut found = format!("leaf size {}\n", shape.leaf_size());
        for (number, level) in shape.levels().iter().enumerate() {
            let (column, grain) = (level.column(), level.grain());
            let info = index.level_info(number).unwrap();
            found += &format!(
                "column {column}, grain {grain}: {} lists, {} entries, {} leaves\n",
                info.lists, info.entries, info.leaves
            );
        }
        assert_eq!(found, text(&file.path.with_extension("shape")), "{:?}", file.path);
    });
}

#[test]
fn answer_their_queries_on_every_kernel() {
    for_each_image(|table, file, index| {
        for &kernel in Kernel::ALL.iter().filter(|kernel| kernel.is_available()) {
            let index = file.expect(index.with_kernel(kernel));
            for query in &table.queries {
                let case = format!("{:?}, {kernel:?}: {}", file.path, query.line);
                let mut scratch = vec![0; index.window_words(&query.predicates)];
                let window = file.expect(index.window(&query.predicates, &mut scratch));
                let ids = batches(&window);
                assert_eq!((ids.len(), digest(&ids)), (query.count, query.digest), "{case}");
                assert_eq!(window.count(), query.count, "{case}");
                assert!(runs(&window) == ids, "runs of {case}");

                let mut bitmap = vec![0; index.bitmap_words()];
                let mut expected = bitmap.clone();
                ids.iter().for_each(|&id| expected[id as usize / 64] |= 1 << (id % 64));
                assert_eq!(file.expect(window.bitmap(&mut bitmap)), query.count, "{case}");
                assert!(bitmap == expected, "bitmap of {case}");
            }
        }
    });
}

#[test]
fn hold_every_value_of_every_row() {
    for_each_image(|table, file, index| {
        for column in 0..table.types.len() {
            for (text, ids) in table.ids_by_value(column) {
                let query = match text {
                    "null" => [Predicate::is_null(column)],
                    _ => [Predicate::eq(column, value(text))],
                };
                let mut scratch = vec![0; index.window_words(query)];
                let window = file.expect(index.window(query, &mut scratch));
                assert!(batches(&window) == ids, "{:?}: {column} = {text}", file.path);
            }
        }
    });
}
