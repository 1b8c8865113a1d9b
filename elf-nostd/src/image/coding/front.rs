//! A front-coded dictionary, as a tree of 16 ways that is searched without decoding a string.
//!
//! Plain *front coding* stores each string as what it adds to the one before it:
//!
//! ```text
//! "apple"  "apply"  "apricot"   become   (0, "apple")  (4, "y")  (2, "ricot")
//! ```
//!
//! To read one string, all before it would have to be read. The usual remedy stores every 16th
//! string whole, but that repeats a long start which many strings share. Here every 16th string
//! builds on the 16th before it instead, every 256th on the 256th before it, and so on. Each string
//! is stored once, and so is a shared start, however long.
//!
//! Strings are numbered from 1, after an empty string 0, so a number is a rank plus one. A number
//! that ends in `t` hexadecimal zeros lies on *tier* `t`, and builds on string `number − 16^t`.
//! Those that differ only in the digit before the zeros form a *node*, and lie together. String
//! `0x213` is thus made from three nodes, by applying these entries in turn:
//!
//! ```text
//! tier 2: 0x100, 0x200      tier 1: 0x210      tier 0: 0x211, 0x212, 0x213
//! ```

use bytemuck::{cast_slice, cast_slice_mut};

use super::{DictionaryPlace, StringTarget};
use crate::bits;
use crate::data::common_prefix;

const DIGIT_BITS: u32 = 4;
const WAYS: u32 = 1 << DIGIT_BITS;

/// The lengths below this take one byte.
const SHORT_LENGTHS: usize = 0x80;

/// A string or a suffix of up to this many bytes is copied as if it had that many.
pub(super) const PADDED: usize = 32;

/// The room that [`FrontCoded::copy_short`] needs.
const SHORT_ROOM: usize = 2 * SHORT_LENGTHS;

/// A stored dictionary. Only the bounds of its two parts have been checked.
#[derive(Clone, Copy)]
pub(crate) struct FrontCoded<'a> {
    /// The strings, without string 0.
    pub(super) count: u32,
    /// Where each node starts in `bytes`, tier by tier from the root.
    nodes: &'a [u64],
    /// For each entry: the length that it shares, that of its suffix, and the suffix.
    bytes: &'a [u8],
}

/// A string: the first `shared` bytes of the one that it builds on, and then `suffix`.
#[derive(Clone, Copy)]
pub(super) struct FrontEntry<'a> {
    number: u32,
    pub shared: usize,
    pub suffix: &'a [u8],
}

/// One tier of the tree.
#[derive(Clone, Copy)]
struct Tier {
    /// The distance between the numbers of a node is `1 << shift`.
    shift: u32,
    /// How many nodes the higher tiers have.
    first_node: usize,
}

/// The tiers for `count` strings, from the root down: one for each digit of `count`.
fn tiers(count: u32) -> impl Iterator<Item = Tier> {
    let digits = bits::width(count.into()).div_ceil(DIGIT_BITS);
    (0..digits).rev().scan(0, move |nodes_above, digit| {
        let tier = Tier { shift: digit * DIGIT_BITS, first_node: *nodes_above };
        *nodes_above = tier.node(count) + 1;
        Some(tier)
    })
}

fn node_count(count: u32) -> usize {
    tiers(count).last().map_or(0, |lowest| lowest.node(count) + 1)
}

impl Tier {
    /// The node on the way to string `number`.
    fn node(self, number: u32) -> usize {
        self.first_node + (number >> self.shift >> DIGIT_BITS) as usize
    }

    /// The numbers in the node that builds on string `base`, up to `last`.
    fn numbers(self, base: u32, last: u32) -> impl Iterator<Item = u32> {
        (1..WAYS).map(move |way| base + (way << self.shift)).take_while(move |&n| n <= last)
    }
}

/// Encodes `count` ascending strings, which `string_of` gives by rank. `emit` gets the number of a
/// node with each of its runs of bytes. The first run is empty, so that no node goes unnoticed.
fn encode<'s>(count: u32, string_of: &dyn Fn(u32) -> &'s [u8], mut emit: impl FnMut(usize, &[u8])) {
    let string = |number: u32| number.checked_sub(1).map_or(&[][..], string_of);
    for tier in tiers(count) {
        let last_node = count >> tier.shift >> DIGIT_BITS;
        for base in (0..=last_node).map(|i| i << DIGIT_BITS << tier.shift) {
            let node = tier.node(base);
            emit(node, &[]);
            let mut previous = string(base);
            for next in tier.numbers(base, count).map(string) {
                let shared = common_prefix(previous, next);
                put_length(shared, |byte| emit(node, &[byte]));
                put_length(next.len() - shared, |byte| emit(node, &[byte]));
                emit(node, &next[shared..]);
                previous = next;
            }
        }
    }
}

/// The words of `count` ascending strings.
pub(super) fn words<'s>(count: u32, string_of: &dyn Fn(u32) -> &'s [u8]) -> u64 {
    let mut bytes = 0_u64;
    encode(count, string_of, |_, run| bytes = bytes.saturating_add(run.len() as u64));
    node_count(count) as u64 + bytes.div_ceil(8)
}

/// Writes them to as many `words`. `None` if they have changed, and do not fit.
pub(super) fn write<'s>(
    count: u32,
    string_of: &dyn Fn(u32) -> &'s [u8],
    words: &mut [u64],
) -> Option<()> {
    let (nodes, bytes) = words.split_at_mut(node_count(count));
    let bytes: &mut [u8] = cast_slice_mut(bytes);
    let mut end = 0_usize;
    let mut next_node = 0;
    encode(count, string_of, |node, run| {
        if node == next_node {
            nodes[node] = end as u64;
            next_node += 1;
        }
        let start = end;
        end = start.saturating_add(run.len());
        if let Some(place) = bytes.get_mut(start..end) {
            place.copy_from_slice(run);
        }
    });
    debug_assert_eq!(next_node, nodes.len());
    (end <= bytes.len()).then_some(())
}

/// Emits a length in LEB128: seven bits to a byte, the lowest first, and the top bit set in each
/// byte but the last.
#[inline]
fn put_length(mut length: usize, mut emit: impl FnMut(u8)) {
    while length >= 0x80 {
        emit(length as u8 | 0x80);
        length >>= 7;
    }
    emit(length as u8);
}

/// Takes such a length off the front of `bytes`.
#[inline]
fn take_length(bytes: &mut &[u8]) -> Option<usize> {
    let mut length = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let byte = *bytes.split_off_first()?;
        length |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(length);
        }
    }
    None
}

impl<'a> FrontCoded<'a> {
    /// The `count` strings at the front of `words`.
    pub(super) fn new(count: u32, words: &'a [u64]) -> Option<Self> {
        let (nodes, bytes) = words.split_at_checked(node_count(count))?;
        Some(Self { count, nodes, bytes: cast_slice(bytes) })
    }

    /// The entries of the node that builds on string `base`, up to string `last`. Damage ends them.
    #[inline]
    fn node(&self, tier: Tier, base: u32, last: u32) -> impl Iterator<Item = FrontEntry<'a>> {
        let start = self.nodes.get(tier.node(base)).and_then(|&at| usize::try_from(at).ok());
        let mut bytes = start.and_then(|start| self.bytes.get(start..)).unwrap_or(&[]);
        tier.numbers(base, last).map_while(move |number| {
            let shared = take_length(&mut bytes)?;
            let length = take_length(&mut bytes)?;
            Some(FrontEntry { number, shared, suffix: bytes.split_off(..length)? })
        })
    }

    /// The entries that string `number` builds on, and then its own.
    #[inline]
    fn path(&self, number: u32) -> impl Iterator<Item = FrontEntry<'a>> {
        tiers(self.count).flat_map(move |tier| {
            let base = number & !(bits::low(tier.shift + DIGIT_BITS) as u32);
            self.node(tier, base, number)
        })
    }

    /// The entries that make the string of `rank`, if each suffix is written in turn at the offset
    /// `shared`. The string ends where the last suffix does.
    #[inline]
    pub(super) fn entries_of(&self, rank: u32) -> impl Iterator<Item = FrontEntry<'a>> {
        debug_assert!(rank < self.count);
        // Callers allocate by the length, and only damage shares more than the whole text.
        let most = self.bytes.len();
        self.path(rank + 1).map(move |entry| FrontEntry { shared: entry.shared.min(most), ..entry })
    }

    /// Writes the string of `rank` to `out`, and returns its length. It gives up, with `None`, at
    /// any length that takes two bytes, and near the end of the dictionary.
    ///
    /// Most of the entries on the way have a few bytes. Each is copied as a fixed number of bytes,
    /// which takes no call and no branch, and the next entry overwrites what was too much.
    #[inline(always)]
    pub(super) fn copy_short(&self, rank: u32, out: &mut [u8; SHORT_ROOM]) -> Option<usize> {
        let number = rank + 1;
        let mut len = 0;
        for tier in tiers(self.count) {
            let start = usize::try_from(*self.nodes.get(tier.node(number))?).ok()?;
            let mut rest = self.bytes.get(start..)?;
            for _ in 0..(number >> tier.shift) % WAYS {
                let entry: &[u8; 2 + SHORT_LENGTHS] = rest.first_chunk()?;
                let [shared, length] = [entry[0], entry[1]].map(usize::from);
                if shared | length >= SHORT_LENGTHS {
                    return None;
                }
                if length <= PADDED {
                    out[shared..][..PADDED].copy_from_slice(&entry[2..][..PADDED]);
                } else {
                    out[shared..][..SHORT_LENGTHS].copy_from_slice(&entry[2..]);
                }
                rest = &rest[2 + length..];
                len = shared + length;
            }
        }
        Some(len)
    }

    /// Where the last node on the way to the string of `rank` starts, for a prefetch.
    #[inline]
    pub(super) fn address(&self, rank: u32) -> *const u8 {
        let lowest_tier = self.nodes.len().saturating_sub((self.count >> DIGIT_BITS) as usize + 1);
        let node = lowest_tier + (rank.saturating_add(1) >> DIGIT_BITS) as usize;
        self.bytes.as_ptr().wrapping_add(self.nodes.get(node).map_or(0, |&at| at as usize))
    }

    /// If a node of the lowest tier builds on the string of `rank`, the strings of that node: how
    /// many bytes each shares with the one before it, and the rest.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub(super) fn following(&self, rank: u32) -> impl Iterator<Item = (usize, &'a [u8])> {
        let is_base = rank % WAYS == WAYS - 1;
        let lowest = if is_base { tiers(self.count).last() } else { None };
        let entries = lowest.map(|tier| self.node(tier, rank + 1, self.count));
        entries.into_iter().flatten().map(|entry| (entry.shared, entry.suffix))
    }

    /// As [`Strings::search`](super::Strings::search).
    ///
    /// On each tier it passes the entries that come before the target, and descends into the node
    /// that builds on the last of them. An entry builds on the last string that was passed, which
    /// agrees with `wanted` on `agreed` bytes. So most entries are decided without their suffixes:
    ///
    /// | The entry shares | So it |
    /// |---|---|
    /// | Fewer bytes | Rises above that string where that still agrees with `wanted`, and comes after |
    /// | More bytes | Differs from `wanted` just as that string does, and comes before |
    /// | As many | Is decided by comparing its suffix with the rest of `wanted` |
    pub(super) fn search(&self, wanted: &[u8], target: StringTarget) -> DictionaryPlace {
        let mut passed = 0;
        let mut agreed = 0;
        for tier in tiers(self.count) {
            for FrontEntry { number, shared, suffix } in self.node(tier, passed, self.count) {
                if shared < agreed {
                    break;
                }
                if shared == agreed {
                    let rest = &wanted[agreed..];
                    let more = common_prefix(suffix, rest);
                    // The end of a string, `None`, is below every byte.
                    match (suffix.get(more), rest.get(more)) {
                        (_, None) if target == StringTarget::PastPrefix => {}
                        (None, None) => {
                            return DictionaryPlace { rank: number - 1, is_equal: true };
                        }
                        (own_byte, wanted_byte) if own_byte > wanted_byte => break,
                        _ => {}
                    }
                    agreed += more;
                }
                passed = number;
            }
        }
        DictionaryPlace { rank: passed, is_equal: false }
    }

    /// Whether every string is in bounds, shares all that it can, and is above the one before it.
    pub(super) fn is_sound(&self) -> bool {
        (1..=self.count).all(|number| {
            let entry = self.path(number).last().filter(|entry| entry.number == number);
            entry.is_some_and(|entry| self.is_sound_entry(entry))
        })
    }

    /// The same for one entry, given that the strings before it are sound. There is no buffer to
    /// decode them into, so they are read by the byte.
    fn is_sound_entry(&self, FrontEntry { number, shared, suffix }: FrontEntry<'_>) -> bool {
        let tier_shift = number.trailing_zeros() / DIGIT_BITS * DIGIT_BITS;
        let base = number - (1 << tier_shift);
        let base_is_long_enough = shared == 0 || self.byte(base, shared - 1).is_some();
        // Only the first string may be empty, and so equal string 0.
        let rises_above_base = self.byte(base, shared) < suffix.first().copied() || number == 1;

        // The string just before this one has `kept` bytes in common with the base. If those are
        // more than this one shares, it is below this one where the base is.
        let since_base = self.path(number - 1).filter(|entry| entry.number > base);
        let kept = since_base.map(|entry| entry.shared).min().unwrap_or(usize::MAX);
        let previous_tail = (shared..usize::MAX).map_while(|at| self.byte(number - 1, at));
        base_is_long_enough
            && rises_above_base
            && (kept > shared || (kept == shared && previous_tail.lt(suffix.iter().copied())))
    }

    /// Byte `at` of string `number`, if it is that long. The last entry that could write it did.
    fn byte(&self, number: u32, at: usize) -> Option<u8> {
        let entry = self.path(number).filter(|entry| entry.shared <= at).last()?;
        entry.suffix.get(at - entry.shared).copied()
    }
}
