//! A front-coded dictionary, as a tree of 16 ways that is searched without decoding a string.
//!
//! Strings are numbered from 1, after an empty string 0. A number that ends in `level` hexadecimal
//! zeros lies on that level, and its string is stored as what it adds to string
//! `number - 16^level`. Those that differ only in the digit before the zeros form a node. So each
//! string is stored once, and so is a start that many share, however long.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::bits;
use crate::data::common_prefix;

const DIGIT_BITS: u32 = 4;
const WAYS: u32 = 1 << DIGIT_BITS;

#[derive(Clone, Copy)]
pub(crate) struct FrontCoded<'a> {
    pub(super) count: u32,
    /// Where each node starts in `bytes`, level by level from the root.
    nodes: &'a [u64],
    bytes: &'a [u8],
}

/// A string: the first `shared` bytes of the one that it builds on, and then `suffix`.
#[derive(Clone, Copy)]
struct Entry<'a> {
    number: u32,
    shared: usize,
    suffix: &'a [u8],
}

/// One level of the tree.
#[derive(Clone, Copy)]
struct Level {
    /// The distance between the numbers of a node is `1 << shift`.
    shift: u32,
    first_node: usize,
}

/// The levels for `count` strings, from the root down.
fn levels(count: u32) -> impl Iterator<Item = Level> {
    let depth = bits::width(count.into()).div_ceil(DIGIT_BITS);
    (0..depth).rev().scan(0, move |first_node, level| {
        let level = Level { shift: level * DIGIT_BITS, first_node: *first_node };
        *first_node = level.node(count) + 1;
        Some(level)
    })
}

fn node_count(count: u32) -> usize {
    levels(count).last().map_or(0, |leaves| leaves.node(count) + 1)
}

impl Level {
    /// The node on the way to string `number`.
    fn node(self, number: u32) -> usize {
        self.first_node + (number >> self.shift >> DIGIT_BITS) as usize
    }

    /// The numbers in the node that follows string `after`, up to `last`.
    fn numbers(self, after: u32, last: u32) -> impl Iterator<Item = u32> {
        (1..WAYS).map(move |way| after + (way << self.shift)).take_while(move |&n| n <= last)
    }
}

/// Gives `write` the bytes of each node in pieces, the first of them empty, with its number.
fn encode<'s>(count: u32, string: &dyn Fn(u32) -> &'s [u8], mut write: impl FnMut(usize, &[u8])) {
    let string = |number: u32| number.checked_sub(1).map_or(&[][..], string);
    for level in levels(count) {
        for after in
            (0..=count >> level.shift >> DIGIT_BITS).map(|i| i << DIGIT_BITS << level.shift)
        {
            let (node, mut previous) = (level.node(after), string(after));
            write(node, &[]);
            for next in level.numbers(after, count).map(string) {
                let shared = common_prefix(previous, next);
                for mut length in [shared, next.len() - shared] {
                    while length >= 0x80 {
                        write(node, &[length as u8 | 0x80]);
                        length >>= 7;
                    }
                    write(node, &[length as u8]);
                }
                write(node, &next[shared..]);
                previous = next;
            }
        }
    }
}

/// The words of `count` ascending strings.
pub(super) fn words<'s>(count: u32, string: &dyn Fn(u32) -> &'s [u8]) -> u64 {
    let mut bytes = 0_u64;
    encode(count, string, |_, piece| bytes = bytes.saturating_add(piece.len() as u64));
    node_count(count) as u64 + bytes.div_ceil(8)
}

/// Writes them to as many `words`. `None` if they no longer fit.
pub(super) fn write<'s>(
    count: u32,
    string: &dyn Fn(u32) -> &'s [u8],
    words: &mut [u64],
) -> Option<()> {
    let (nodes, bytes) = words.split_at_mut(node_count(count));
    let bytes: &mut [u8] = cast_slice_mut(bytes);
    let mut end = 0_usize;
    let mut next_node = 0;
    encode(count, string, |node, piece| {
        if node == next_node {
            nodes[node] = end as u64;
            next_node += 1;
        }
        let start = end;
        end = start.saturating_add(piece.len());
        if let Some(place) = bytes.get_mut(start..end) {
            place.copy_from_slice(piece);
        }
    });
    (end <= bytes.len()).then_some(())
}

/// Takes a length, seven bits to a byte and the lowest first, off the front of `bytes`.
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
    pub(super) fn new(count: u32, words: &'a [u64]) -> Option<Self> {
        let (nodes, bytes) = words.split_at_checked(node_count(count))?;
        Some(Self { count, nodes, bytes: cast_slice(bytes) })
    }

    /// The entries of the node that follows string `after`, up to string `last`. Damage ends them.
    #[inline]
    fn entries(&self, level: Level, after: u32, last: u32) -> impl Iterator<Item = Entry<'a>> {
        let start = self.nodes.get(level.node(after)).and_then(|&at| usize::try_from(at).ok());
        let mut bytes = start.and_then(|start| self.bytes.get(start..)).unwrap_or(&[]);
        level.numbers(after, last).map_while(move |number| {
            let (shared, length) = (take_length(&mut bytes)?, take_length(&mut bytes)?);
            Some(Entry { number, shared, suffix: bytes.split_off(..length)? })
        })
    }

    /// The entries that string `number` builds on, and then its own.
    #[inline]
    fn path(&self, number: u32) -> impl Iterator<Item = Entry<'a>> {
        levels(self.count).flat_map(move |level| {
            let after = number & !(bits::low(level.shift + DIGIT_BITS) as u32);
            self.entries(level, after, number)
        })
    }

    /// The bytes that make the string of `rank` if each is written at its offset, which the last
    /// one ends.
    #[inline]
    pub(super) fn pieces(&self, rank: u32) -> impl Iterator<Item = (usize, &'a [u8])> {
        // Callers allocate by the length, and only damage shares more than the whole text.
        let most = self.bytes.len();
        self.path(rank + 1).map(move |entry| (entry.shared.min(most), entry.suffix))
    }

    /// The strings after that of `rank` that each build on the one before, as far as those are at
    /// hand: how many bytes each shares, and the rest.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub(super) fn following(&self, rank: u32) -> impl Iterator<Item = (usize, &'a [u8])> {
        let leaves = (rank % WAYS == WAYS - 1).then(|| levels(self.count).last()).flatten();
        let entries = leaves.map(|level| self.entries(level, rank + 1, self.count));
        entries.into_iter().flatten().map(|entry| (entry.shared, entry.suffix))
    }

    /// As [`Strings::search`](super::Strings::search).
    pub(super) fn search(&self, wanted: &[u8], as_prefix: bool) -> (u32, bool) {
        // The last string that is known to come before, and how far it agrees with `wanted`.
        let (mut before, mut agreed) = (0, 0);
        for level in levels(self.count) {
            for Entry { number, shared, suffix } in self.entries(level, before, self.count) {
                // One that shares more differs from `wanted` as that string does.
                if shared < agreed {
                    break;
                } else if shared == agreed {
                    let rest = &wanted[agreed..];
                    let more = common_prefix(suffix, rest);
                    match (suffix.get(more), rest.get(more)) {
                        (_, None) if as_prefix => {}
                        (None, None) => return (number - 1, true),
                        (own, other) if own > other => break,
                        _ => {}
                    }
                    agreed += more;
                }
                before = number;
            }
        }
        (before, false)
    }

    /// Byte `at` of string `number`, if it is that long.
    fn byte(&self, number: u32, at: usize) -> Option<u8> {
        let entry = self.path(number).filter(|entry| entry.shared <= at).last()?;
        entry.suffix.get(at - entry.shared).copied()
    }

    /// Whether every string is in bounds, shares all that it can, and is above the one before it.
    pub(super) fn is_sound(&self) -> bool {
        (1..=self.count).all(|number| {
            let entry = self.path(number).last().filter(|entry| entry.number == number);
            entry.is_some_and(|entry| self.follows(entry))
        })
    }

    fn follows(&self, Entry { number, shared, suffix }: Entry<'_>) -> bool {
        let base = number - (1 << (number.trailing_zeros() / DIGIT_BITS * DIGIT_BITS));
        let is_longer = shared.checked_sub(1).is_none_or(|at| self.byte(base, at).is_some());
        let is_above = self.byte(base, shared) < suffix.first().copied() || number == 1;
        // The strings between the two have at least this much in common with `base`.
        let between = self.path(number - 1).filter(|entry| entry.number > base);
        let kept = between.map(|entry| entry.shared).min().unwrap_or(usize::MAX);
        let tail = (shared..usize::MAX).map_while(|at| self.byte(number - 1, at));
        is_longer
            && is_above
            && (kept > shared || kept == shared && tail.lt(suffix.iter().copied()))
    }
}
