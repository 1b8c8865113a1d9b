//! Moving records for the sort.
//!
//! The plain way applies each permutation to every word of the records:
//!
//! ```text
//! for each word of the records:
//!     for row in rows: spare[new_place(row)] = word[row]
//!     word[rows] = spare
//! ```
//!
//! Each level of the tree would then move every word of every record. So once a node fits the
//! cache, a *proxy* of one word stands in for each of its records, and only the proxies move:
//!
//! ```text
//! | the code that is being sorted by: 48 bits | the record's place in the node: 16 bits |
//! ```
//!
//! Each list within the node loads its own column's codes into the proxies. The records follow
//! once, when the sort leaves the node. No result depends on whether there was room for proxies.

use core::ops::Range;

use super::records::CodeField;
use crate::bits;

/// The low bits of a proxy, which number its record within the node.
const PLACE_BITS: u32 = 16;

/// Shorter records move as fast as their proxies.
const MIN_WORDS: usize = 2;

/// Gives the sort a *key* for each row, which is the word that holds its code, and moves the rows.
pub(super) struct Mover<'a, 'r> {
    /// `records[k][row]` is word `k` of a row's record.
    records: &'a mut [&'r mut [u64]],
    /// The proxies, and after them room to move at least as many words through.
    spare: &'a mut [u64],
    /// The rows that have proxies, if any. Their records still lie as they did when those were
    /// made.
    proxied: Range<usize>,
    /// Where the code lies in a key.
    pub field: CodeField,
}

#[inline(always)]
fn place_of(proxy: u64) -> u64 {
    proxy & bits::low(PLACE_BITS)
}

impl<'a, 'r> Mover<'a, 'r> {
    /// `spare` has at least a word for each record.
    pub fn new(records: &'a mut [&'r mut [u64]], spare: &'a mut [u64]) -> Self {
        debug_assert!(records.iter().all(|words| words.len() <= spare.len()));
        Self { records, spare, proxied: 0..0, field: CodeField::default() }
    }

    /// Prepares to sort `rows` by `field`. They lie within the rows of an earlier call, or after
    /// them.
    pub fn select(&mut self, rows: Range<usize>, field: CodeField) {
        self.field = field;
        let Some(proxy_field) = field.moved_to(PLACE_BITS) else {
            // The code is too wide for a proxy.
            return self.settle();
        };
        if rows.end > self.proxied.end {
            self.settle();
            self.make_proxies(rows.clone());
        }
        let Some(own) = self.proxies_of(&rows) else { return };
        let words = &self.records[usize::from(field.word)][self.proxied.clone()];
        let code_of = field.reader();
        for proxy in &mut self.spare[own] {
            let place = place_of(*proxy);
            *proxy = code_of(words[place as usize]) << PLACE_BITS | place;
        }
        self.field = proxy_field;
    }

    /// Gives `rows` proxies without codes, if there is room and it pays.
    fn make_proxies(&mut self, rows: Range<usize>) {
        debug_assert!(self.proxied.is_empty());
        let fits = rows.len() <= (self.spare.len() / 2).min(1 << PLACE_BITS);
        if fits && self.records.len() >= MIN_WORDS {
            for (proxy, place) in self.spare[..rows.len()].iter_mut().zip(0..) {
                *proxy = place;
            }
            self.proxied = rows;
        }
    }

    /// The keys of some selected `rows`.
    #[inline]
    pub fn keys(&self, rows: Range<usize>) -> &[u64] {
        match self.proxies_of(&rows) {
            Some(own) => &self.spare[own],
            None => &self.records[usize::from(self.field.word)][rows],
        }
    }

    /// The key of a selected `row`.
    #[inline]
    pub fn key(&self, row: usize) -> u64 {
        self.keys(row..row + 1)[0]
    }

    /// Permutes some selected `rows`. For each word that moves, `scatter(keys, words, moved)` must
    /// copy each of `words` to its new place in `moved`.
    #[inline(always)]
    pub fn permute(
        &mut self,
        rows: Range<usize>,
        mut scatter: impl FnMut(&[u64], &[u64], &mut [u64]),
    ) {
        let own = self.proxies_of(&rows);
        let (proxies, room) = self.spare.split_at_mut(self.proxied.len());
        let moved = &mut room[..rows.len()];
        if let Some(own) = own {
            let proxies = &mut proxies[own];
            scatter(proxies, proxies, moved);
            proxies.copy_from_slice(moved);
            return;
        }
        // The keys tell where every word goes, so they move last.
        let key_word = usize::from(self.field.word);
        let other_words = (0..self.records.len()).filter(|&word| word != key_word);
        for word in other_words.chain([key_word]) {
            let keys = &self.records[key_word][rows.clone()];
            scatter(keys, &self.records[word][rows.clone()], moved);
            self.records[word][rows.clone()].copy_from_slice(moved);
        }
    }

    /// Moves the records to where their proxies are, and drops the proxies.
    pub fn settle(&mut self) {
        let rows = core::mem::take(&mut self.proxied);
        let (proxies, copy) = self.spare[..2 * rows.len()].split_at_mut(rows.len());
        for words in self.records.iter_mut() {
            let words = &mut words[rows.clone()];
            copy.copy_from_slice(words);
            for (word, &proxy) in words.iter_mut().zip(&*proxies) {
                *word = copy[place_of(proxy) as usize];
            }
        }
    }

    /// Where in `spare` the proxies of some selected `rows` lie, if they have any.
    #[inline]
    fn proxies_of(&self, rows: &Range<usize>) -> Option<Range<usize>> {
        let Range { start, end } = self.proxied;
        if start >= end {
            return None;
        }
        debug_assert!(start <= rows.start && rows.end <= end);
        Some(rows.start - start..rows.end - start)
    }
}
