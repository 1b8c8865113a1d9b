//! Where a list is cut into entries. The builder applies this rule, and the planner predicts it.

use core::ops::Range;

/// The rows of a block: the unit in which an image holds codes and a kernel tests them.
pub(crate) const BLOCK: usize = 64;

/// A value is rare if an entry has room for this many like it.
pub(crate) const RARE: u32 = 8;

/// The entries among which a list of `rows` rows is shared: the nearest whole number of grains.
#[inline]
pub(crate) fn entries(rows: u32, grain: u32) -> u32 {
    (rows.saturating_add(grain / 2) / grain).max(1)
}

/// Whether entries of this grain end with blocks, as far as their values are rare.
#[inline]
pub(crate) fn by_blocks(grain: u32) -> bool {
    grain >= BLOCK as u32
}

/// The end of the first entry of `rows`, which are sorted by `code`.
///
/// The rows are shared evenly among entries of about `grain` rows. With a grain of a block or
/// more, an entry ends with a block, so that no search reads a block for a few rows of it; a rare
/// value may then lie in two entries. Any other entry ends at the nearest boundary between values,
/// so a frequent value gets an entry to itself.
#[inline]
pub(crate) fn first_cut(rows: Range<u32>, grain: u32, mut code: impl FnMut(u32) -> u64) -> u32 {
    const ROWS: u32 = BLOCK as u32;
    let Range { start, end } = rows;
    let entries = entries(end - start, grain);
    if entries == 1 {
        return end;
    }
    let even = start + (end - start) / entries;
    let by_blocks = by_blocks(grain);
    let cut =
        if by_blocks { (even.saturating_add(ROWS / 2) / ROWS * ROWS).min(end - 1) } else { even };
    // The rows on either side of the cut that have the value of the row before it.
    let value = code(cut - 1);
    let before = gallop(cut - start, |step| code(cut - step) == value);
    let after = gallop(end - cut, |step| code(cut + step - 1) == value);
    if by_blocks && before + after <= grain / RARE {
        cut
    } else if before < after && cut - before > start {
        cut - before
    } else {
        cut + after
    }
}

/// The fewest rows that two neighbouring entries hold together.
pub(crate) fn pair_rows(grain: u32) -> u64 {
    let rounding = if by_blocks(grain) { BLOCK as u64 / 2 } else { 0 };
    (u64::from(grain) * 3 / 4 - rounding).max(1)
}

/// The longest step up to `limit` for which `holds`, given that it holds for all shorter ones.
/// This is exponential search: the stride doubles until it overshoots, and then halves.
fn gallop(limit: u32, mut holds: impl FnMut(u32) -> bool) -> u32 {
    let mut reached = 0;
    let mut stride = 1_u32;
    while stride <= limit - reached && holds(reached + stride) {
        reached += stride;
        stride = stride.saturating_mul(2);
    }
    stride = 1 << stride.ilog2();
    while stride > 0 {
        if stride <= limit - reached && holds(reached + stride) {
            reached += stride;
        }
        stride /= 2;
    }
    reached
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use quickcheck::{Arbitrary, Gen};

    use super::*;

    /// The bound on the size of an image rests on these two facts.
    #[test]
    fn neighbouring_entries_are_large_and_a_value_lies_in_at_most_two() {
        let random = &mut Gen::from_size_and_seed(100, 2016);
        let mut below = |bound: u32| u32::arbitrary(random).wrapping_mul(0x9e37_79b9) / 7 % bound;
        for grain in (1..=300).cycle().take(6_000) {
            // Lists start anywhere in a block, and mix rare values with frequent ones.
            let start = below(BLOCK as u32);
            let mut codes = std::vec![0; start as usize];
            let longest = [1, grain / RARE + 2, grain / 2 + 1, 2 * grain];
            for code in 0..=below(60) {
                let run = longest[below(4) as usize];
                codes.extend((0..=below(run)).map(|_| u64::from(code)));
            }
            let end = codes.len() as u32;
            let code = |row: u32| codes[row as usize];
            let next = |&cut: &u32| (cut < end).then(|| first_cut(cut..end, grain, code));
            let cuts: Vec<_> = core::iter::successors(Some(start), next).collect();

            for pair in cuts.windows(3) {
                assert!(u64::from(pair[2] - pair[0]) >= pair_rows(grain), "{grain}: {cuts:?}");
                let splits = |cut: u32| cut < end && code(cut - 1) == code(cut);
                assert!(!splits(pair[1]) || grain > 1, "{cuts:?}");
                assert!(
                    !splits(pair[2]) || code(pair[1] - 1) != code(pair[2]),
                    "{grain}: {cuts:?}"
                );
            }
        }
    }
}
