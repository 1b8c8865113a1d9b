//! The rows from which the build guesses what a column is like.

use crate::random::Random;

/// One row from each of `count` equal stretches of `rows` rows: a stratified sample. Its seed is
/// fixed, so that an image depends on its table alone.
pub(super) fn rows(rows: usize, count: usize) -> impl Iterator<Item = usize> {
    debug_assert!(count <= rows);
    let start = move |stretch: usize| (rows as u64 * stretch as u64 / count as u64) as usize;
    let mut random = Random(0);
    (0..count).map(move |i| start(i) + random.below(start(i + 1) - start(i)))
}

/// Sorts `keys` and moves one of each to the front; returns how many there are.
pub(super) fn sort_distinct(keys: &mut [u64]) -> usize {
    keys.sort_unstable();
    let mut count = 0;
    for i in 0..keys.len() {
        if count == 0 || keys[count - 1] != keys[i] {
            keys[count] = keys[i];
            count += 1;
        }
    }
    count
}
