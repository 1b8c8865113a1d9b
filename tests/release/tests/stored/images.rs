//! Each `.elfidx` is an image of its table. The `.shape` beside it is what the release said of it.

use std::iter;

use elf_nostd::{ColumnType, Index, Kernel, Output, Predicate, Value, Window};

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

/// Whether `bytes` are the value that `text` stands for. Version 1 kept no sign of zero.
fn is_value(kind: ColumnType, bytes: &[u8], text: &'static str) -> bool {
    match (kind, value(text)) {
        (ColumnType::F32, _) => {
            let found = f32::from_le_bytes(bytes.try_into().unwrap());
            found == text.parse::<f32>().unwrap() || found.is_nan() && text == "NaN"
        }
        (ColumnType::F64, _) => {
            let found = f64::from_le_bytes(bytes.try_into().unwrap());
            found == text.parse::<f64>().unwrap() || found.is_nan() && text == "NaN"
        }
        (_, Value::Int(number)) => number.to_le_bytes().starts_with(bytes),
        (_, Value::Uint(number)) => number.to_le_bytes().starts_with(bytes),
        (_, Value::Bytes(string)) => bytes == string,
        other => panic!("{other:?}"),
    }
}

#[test]
fn give_every_row_back_on_every_kernel() {
    for_each_image(|table, file, index| {
        let indexes = Kernel::ALL.iter().filter_map(|&kernel| index.with_kernel(kernel).ok());
        for (index, column) in indexes.flat_map(|i| (0..i.columns()).map(move |c| (i, c))) {
            let (kind, mut scratch) = (index.column_info(column).unwrap().column_type, [0; 256]);
            let window = file.expect(index.window([] as [Predicate<'_>; 0], &mut scratch));
            let (mut reader, mut seen) = (window.reader(), Vec::new());
            let (mut ids, mut offsets, mut valid) = ([0; 100], [0; 101], [0; 13]);
            let mut bytes = vec![0; 1 << 16];
            loop {
                let output = match kind.width() {
                    Some(_) => Output::numbers(column, kind, &mut bytes),
                    None => Output::offsets32(column, &mut offsets, &mut bytes),
                };
                let outputs = &mut [Output::ids32(&mut ids), output.with_validity(&mut valid)];
                let rows @ 1.. = file.expect(reader.read(outputs)) else { break };
                for (row, &id) in ids[..rows].iter().enumerate() {
                    let start =
                        |row: usize| kind.width().map_or(offsets[row] as usize, |w| w * row);
                    let text = table.rows[id as usize][column];
                    let is_right = match valid[row / 8] >> (row % 8) & 1 {
                        0 => text == "null",
                        _ => is_value(kind, &bytes[start(row)..start(row + 1)], text),
                    };
                    assert!(is_right, "{:?}: row {id} of column {column} is {text}", file.path);
                    seen.push(id as usize);
                }
            }
            seen.sort_unstable();
            assert!(seen.into_iter().eq(0..table.rows.len()), "{:?}", file.path);
        }
    });
}
