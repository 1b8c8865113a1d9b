//! Every way to prefetch against a plain loop. The public API picks one by the CPU and the size of
//! the image, so it cannot reach them all.

extern crate std;

use std::vec;
use std::vec::Vec;

use quickcheck::{Arbitrary, Gen};

use crate::kernel::Prefetch;
use crate::search::View;
use crate::{Column, Index, Kernel, Predicate, Shape};

const ROWS: usize = 30_000;

#[test]
fn no_answer_depends_on_prefetching() {
    let random = &mut Gen::from_size_and_seed(100, 2016);
    // The first column makes runs that are longer than the lead of their prefetching.
    let limits: [u16; 3] = [6, 200, 60_000];
    let table = limits.map(|limit| (0..ROWS).map(|_| u16::arbitrary(random) % limit).collect());
    let columns = table.each_ref().map(|values: &Vec<u16>| Column::new(values));

    for shape in [None, Some(&Shape::textbook(&[0, 1, 2]).unwrap())] {
        let sizes = Index::sizes(&columns, shape).unwrap();
        let mut image = vec![0; sizes.image_words];
        let mut scratch = vec![0; sizes.scratch_words];
        let index = Index::build(&columns, shape, &mut image, &mut scratch).unwrap();

        for queried in (1..8).cycle().take(35) {
            let ranges: Vec<_> = crate::bits::ones(queried)
                .map(|column| {
                    let a = u16::arbitrary(random) % limits[column];
                    let b = u16::arbitrary(random) % limits[column];
                    (column, a.min(b), a.max(b))
                })
                .collect();
            let matches = |&row: &u32| {
                ranges.iter().all(|&(c, low, high)| (low..=high).contains(&table[c][row as usize]))
            };
            let expected: Vec<u32> = (0..ROWS as u32).filter(matches).collect();
            let query: Vec<_> =
                ranges.iter().map(|&(c, low, high)| Predicate::between(c, low, high)).collect();
            let batch = *random.choose(&[1, 63, 700, ROWS]).unwrap();

            for index in Kernel::ALL.iter().filter_map(|&kernel| index.with_kernel(kernel).ok()) {
                for prefetch in [Prefetch::Off, Prefetch::Near, Prefetch::Far] {
                    let found =
                        answer(&Index { view: View { prefetch, ..index.view } }, &query, batch);
                    assert!(found == expected, "{:?} {prefetch:?} {ranges:?}", index.kernel());
                }
            }
        }
    }
}

/// The ids that match `query`, read `batch` at a time and then sorted.
fn answer(index: &Index<'_>, query: &[Predicate<'_>], batch: usize) -> Vec<u32> {
    let mut scratch = vec![0; index.window_words(query)];
    let window = index.window(query, &mut scratch).unwrap();
    let mut cursor = window.cursor();
    let mut ids = vec![0; batch];
    let mut found = Vec::new();
    while let len @ 1.. = cursor.next_batch(&mut ids) {
        found.extend_from_slice(&ids[..len]);
    }
    found.sort_unstable();
    found
}
