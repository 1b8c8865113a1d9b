//! A lossy hash table of the values and prefixes whose rows a histogram would get wrong.
//!
//! It maps a range of the histogram's positions to the rows there. The range hashes to one word,
//! which has three entries. An entry holds no key, only a fingerprint of the range, so about one
//! look-up in 5,000 finds another range's rows. A full word drops its entry with the fewest rows.
//!
//! ```text
//! entry = (1 + round(4 · log2(rows))) << 14 | fingerprint      0 if it is empty
//! ```

use core::ops::Range;

use libm::{exp2, log2};

use crate::bits;
use crate::random::Random;

const ENTRY_BITS: u32 = 21;
const FINGERPRINT_BITS: u32 = 14;
const MAX_LOGARITHM: u64 = (1 << (ENTRY_BITS - FINGERPRINT_BITS)) - 1;

/// Rows are rounded to this many levels for each doubling, which is within 9%.
const LEVELS_PER_DOUBLING: f64 = 4.0;

/// Where a range of positions belongs in a table.
struct OutlierAddress {
    word: usize,
    fingerprint: u64,
}

impl OutlierAddress {
    fn of(positions: &Range<u64>, table: &[u64]) -> Self {
        // The generator's first output serves as a hash of its seed.
        let start_hash = Random(positions.start).word();
        let hash = Random(start_hash ^ positions.end).word();
        Self {
            word: bits::scale(hash, table.len()),
            fingerprint: hash & bits::low(FINGERPRINT_BITS),
        }
    }
}

fn entries(word: u64) -> [u64; 3] {
    [0, 1, 2].map(|slot| word >> (slot * ENTRY_BITS) & bits::low(ENTRY_BITS))
}

/// The rows at `positions`, if `table` has them.
pub fn rows(table: &[u64], positions: &Range<u64>) -> Option<f64> {
    let address = OutlierAddress::of(positions, table);
    let is_own = |entry: &u64| entry & bits::low(FINGERPRINT_BITS) == address.fingerprint;
    let entry = entries(*table.get(address.word)?).into_iter().find(is_own)?;
    let logarithm = (entry >> FINGERPRINT_BITS).checked_sub(1)?;
    Some(exp2(logarithm as f64 / LEVELS_PER_DOUBLING))
}

pub fn insert(table: &mut [u64], positions: &Range<u64>, rows: u32) {
    debug_assert!(!table.is_empty());
    let address = OutlierAddress::of(positions, table);
    // A half rounds it, and one more keeps 0 for an empty entry.
    let logarithm = (LEVELS_PER_DOUBLING * log2(rows.into()) + 1.5) as u64;
    let entry = logarithm.min(MAX_LOGARITHM) << FINGERPRINT_BITS | address.fingerprint;

    // The logarithm is an entry's high part, so the first of the sorted four has the fewest rows.
    let [a, b, c] = entries(table[address.word]);
    let mut candidates = [a, b, c, entry];
    candidates.sort_unstable();
    table[address.word] = candidates[1..].iter().fold(0, |word, entry| word << ENTRY_BITS | entry);
}
