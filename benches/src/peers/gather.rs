//! Fetching values by row id from plain columns, and what is then done with them.

use super::fetch::Fetch;
use super::kernel::{Kernel, Search, Vector};

/// The rows between a prefetch and its read.
const AHEAD: usize = 48;

/// Folds the values that `columns` have in the rows `ids`.
#[inline(always)]
pub fn gather<T: Copy, A, const N: usize>(
    ids: &[u32],
    columns: [&[T]; N],
    start: A,
    mut fold: impl FnMut(A, [T; N]) -> A,
) -> A {
    let how = Fetch::for_data(N * size_of_val(columns[0]));
    let fetch = |id: u32| columns.into_iter().for_each(|column| how.line(column, id as usize));
    let values = |id: u32| columns.map(|column| column[id as usize]);
    let (first, later) = ids.split_at(AHEAD.min(ids.len()));
    first.iter().copied().for_each(fetch);
    let folded = ids.iter().zip(later).fold(start, |folded, (&id, &later)| {
        fetch(later);
        fold(folded, values(id))
    });
    ids[later.len()..].iter().fold(folded, |folded, &id| fold(folded, values(id)))
}

/// The `K` largest values that `column` has in the rows `ids`, falling, with `i64::MIN` for each
/// that is missing.
pub fn largest<const K: usize>(ids: &[u32], column: &[i64]) -> [i64; K] {
    let mut best = [i64::MIN; K];
    gather(ids, [column], i64::MIN, |least, [value]| {
        if value <= least {
            return least;
        }
        let place = best.partition_point(|&better| better >= value);
        best.copy_within(place..K - 1, place + 1);
        best[place] = value;
        best[K - 1]
    });
    best
}

/// The sum of the products of two columns, none of which passes 32 bits, with the instructions of
/// `kernel`.
pub fn sum_of_products(kernel: Kernel, columns: [&[i32]; 2]) -> usize {
    struct Products;
    impl Search<[&[i32]; 2]> for Products {
        #[inline(always)]
        fn search_with(&mut self, _: impl Vector, [a, b]: &[&[i32]; 2], _: &mut [u32]) -> usize {
            a.iter().zip(*b).map(|(a, b)| (a * b) as u32 as usize).sum()
        }
    }
    kernel.search(&mut Products, &columns, &mut [])
}
