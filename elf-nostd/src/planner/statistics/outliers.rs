//! A lossy table of the values and prefixes whose rows a histogram would get wrong.
//!
//! A stretch of positions hashes to one word, which keeps the three largest that come its way, each
//! as the logarithm of its rows above a fingerprint.

use core::ops::Range;

use libm::{exp2, log2};

use crate::bits;
use crate::random::Random;

const ENTRY_BITS: u32 = 21;
const FINGERPRINT_BITS: u32 = 14;

/// Rows are rounded to this many steps for each doubling, which is within 9%.
const STEPS: f64 = 4.0;

/// The word of `positions` among `words`, and its fingerprint.
fn home(positions: &Range<u64>, words: usize) -> (usize, u64) {
    let hash = Random(Random(positions.start).word() ^ positions.end).word();
    (bits::scale(hash, words), hash & bits::low(FINGERPRINT_BITS))
}

fn entries(word: u64) -> [u64; 3] {
    [0, 1, 2].map(|slot| word >> (slot * ENTRY_BITS) & bits::low(ENTRY_BITS))
}

/// The rows at `positions`, if `table` has them.
pub fn rows(table: &[u64], positions: &Range<u64>) -> Option<f64> {
    let (word, fingerprint) = home(positions, table.len());
    let is_own = |entry: &u64| entry & bits::low(FINGERPRINT_BITS) == fingerprint;
    let entry = entries(*table.get(word)?).into_iter().find(is_own)?;
    Some(exp2((entry >> FINGERPRINT_BITS).checked_sub(1)? as f64 / STEPS))
}

/// `table` has a word at least.
pub fn insert(table: &mut [u64], positions: &Range<u64>, rows: u32) {
    let (word, fingerprint) = home(positions, table.len());
    let logarithm = ((STEPS * log2(rows.into()) + 1.5) as u64).min(127);
    let [a, b, c] = entries(table[word]);
    let mut all = [a, b, c, logarithm << FINGERPRINT_BITS | fingerprint];
    all.sort_unstable();
    table[word] = all[1..].iter().fold(0, |word, entry| word << ENTRY_BITS | entry);
}
