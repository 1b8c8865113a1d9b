//! Checks of an index against the plain loop.

use std::fmt::Debug;

use elf_nostd::{Column, Index, Kernel, Shape, Window};

use crate::oracle::{Clause, predicates, scan};
use crate::table::{Values, columns};

/// Builds into dirty buffers of just the promised sizes, verifies, and returns the image.
pub fn build(table: &[Values], shape: Option<&Shape>) -> Vec<u64> {
    build_columns(&columns(table), shape)
}

/// Like [`build`], for columns in any layout.
pub fn build_columns(columns: &[Column<'_>], shape: Option<&Shape>) -> Vec<u64> {
    let sizes = Index::sizes(columns, shape).expect("sizes");
    let (mut image, mut scratch) = (vec![!0; sizes.image_words], vec![!0; sizes.scratch_words]);
    let index = Index::build(columns, shape, &mut image, &mut scratch).expect("build");
    index.verify(&mut scratch).expect("verify");
    index.words().to_vec()
}

/// Asserts that the close sizes give the image of [`build`], and returns it. They must lie within
/// the loose sizes, and the scratch must be exact.
pub fn close_sizes(table: &[Values], shape: Option<&Shape>) -> Vec<u64> {
    let (columns, expected) = (columns(table), build(table, shape));
    let work = &mut vec![!0; Index::close_sizes_words(table[0].data.len())];
    let close = Index::close_sizes(&columns, shape, work).expect("close sizes");
    let loose = Index::sizes(&columns, shape).expect("sizes");
    assert!(close.scratch_words <= loose.scratch_words, "{close:?} against {loose:?}");
    assert!(close.image_words <= loose.image_words, "{close:?} against {loose:?}");

    let (mut image, mut scratch) = (vec![!0; close.image_words], vec![!0; close.scratch_words]);
    assert!(Index::build(&columns, shape, &mut image, &mut scratch[1..]).is_err());
    let index = Index::build(&columns, shape, &mut image, &mut scratch).expect("build");
    assert!(index.words() == expected, "the buffers changed the image");
    expected
}

/// `image` with unused words at its end, so many that a search takes it to be out of cache and
/// prefetches. Its checksum no longer holds.
pub fn enlarged(image: &[u64]) -> Vec<u64> {
    padded(image, 1 << 19)
}

/// The same, so large that it is taken to be in main memory, and runs are copied piece by piece.
pub fn far(image: &[u64]) -> Vec<u64> {
    padded(image, 1 << 21)
}

fn padded(image: &[u64], words: usize) -> Vec<u64> {
    let mut large = vec![0; image.len().max(words)];
    large[..image.len()].copy_from_slice(image);
    large[3] = large.len() as u64;
    large
}

/// The ids that `window` yields in batches of `batch`, as they come.
pub fn batches(window: &Window<'_>, batch: usize) -> Vec<u32> {
    let (mut cursor, mut buffer, mut ids) = (window.cursor(), vec![0; batch], Vec::new());
    loop {
        let found = cursor.next_batch(&mut buffer);
        ids.extend(&buffer[..found]);
        if found < batch {
            assert_eq!(cursor.next_batch(&mut buffer), 0, "a short batch is the last");
            return ids;
        }
    }
}

/// Asserts that every kernel gives the plain loop's answer in every form, and returns it.
pub fn answers(image: &[u64], table: &[Values], query: &[Clause]) -> Vec<u32> {
    let (expected, predicates) = (scan(table, query), predicates(query));
    for &kernel in Kernel::ALL.iter().filter(|kernel| kernel.is_available()) {
        let index = Index::open(image).expect("open").with_kernel(kernel).expect("kernel");
        let mut scratch = vec![!0; index.window_words(&predicates)];
        let window = index.window(&predicates, &mut scratch).expect("window");
        ids(&index, &window, &expected, &query);
        let trace = window.trace();
        assert!(
            (trace.rows_cut_off..=trace.rows_cut_off + trace.rows_filtered)
                .contains(&trace.matches)
        );
    }
    expected
}

/// Asserts that `window`, which was compiled from `query`, gives the `expected` ids in every form.
pub fn ids(index: &Index<'_>, window: &Window<'_>, expected: &[u32], query: &dyn Debug) {
    let check = |form: &str, mut ids: Vec<u32>| {
        ids.sort_unstable();
        assert!(ids == expected, "{form}: {} rows for {} of {query:?}", ids.len(), expected.len());
    };
    for batch in [1, 7, 100, 20_000] {
        check("batches", batches(window, batch));
    }
    let mut cursor = window.cursor();
    check("runs", std::iter::from_fn(|| cursor.next_run()).flatten().copied().collect());
    let (mut cursor, mut mixed, mut three) = (window.cursor(), Vec::new(), [0; 3]);
    while let Some(run) = cursor.next_run() {
        let found = cursor.next_batch(&mut three);
        mixed.extend(run.iter().chain(&three[..found]));
    }
    check("runs and batches", mixed);
    check("no cut-offs", batches(&window.without_cutoffs(), 100));
    for parts in [2, 7] {
        let part = |part| batches(&window.part(part, parts).expect("part"), 100);
        check("parts", (0..parts).flat_map(part).collect());
    }

    let mut bitmap = vec![!0; index.bitmap_words()];
    assert_eq!(window.bitmap(&mut bitmap), Ok(expected.len()));
    let is_set = |id: &u32| bitmap[*id as usize / 64] >> (id % 64) & 1 == 1;
    check("bitmap", (0..64 * bitmap.len() as u32).filter(is_set).collect());

    assert_eq!(window.count(), expected.len());
    assert_eq!(window.trace().matches, expected.len() as u64);

    for words in [0, bitmap.len()] {
        let mut sorted = vec![0; expected.len()];
        assert_eq!(window.sorted_ids(&mut sorted, &mut bitmap[..words]), Ok(expected.len()));
        assert!(sorted == expected, "sorted ids of {query:?}");
    }
}

/// Runs `query` in every form on an image that may be damaged. The answers may be wrong, but each
/// search must end without a panic, and with no more rows than the image claims.
pub fn harmless(index: &Index<'_>, query: &[Clause]) {
    let predicates = predicates(query);
    let mut scratch = vec![0; index.window_words(&predicates)];
    assert!(index.shape().levels().len() == (0..).map_while(|l| index.level_info(l)).count());
    for index in Kernel::ALL.iter().filter_map(|&kernel| index.with_kernel(kernel).ok()) {
        // Damage may have turned a column of numbers into one of strings.
        let Ok(window) = index.window(&predicates, &mut scratch) else { return };
        let mut cursor = window.cursor();
        let counts = [
            window.count(),
            window.trace().matches as usize,
            window.bitmap(&mut vec![0; index.bitmap_words()]).expect("bitmap"),
            batches(&window.without_cutoffs(), 7).len(),
            batches(&window.part(1, 3).expect("part"), 100).len(),
            std::iter::from_fn(|| cursor.next_run()).flatten().count(),
        ];
        assert!(counts.iter().all(|&count| count <= index.rows()), "{counts:?} for {query:?}");
    }
}
