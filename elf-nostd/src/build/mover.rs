//! Moving records for the sort.
//!
//! Each level of the tree would move every word of every record. So once a node fits the cache, a
//! *proxy* of one word stands in for each of its records: the code that is being sorted by, and
//! where the record lies. The records follow once, when the sort leaves the node. No result depends
//! on whether there was room for proxies.

use core::ops::Range;

use super::records::Field;
use crate::bits;

/// The low bits of a proxy, which number its record within the node.
const PLACE_BITS: u32 = 16;

/// Shorter records move as fast as their proxies.
const MIN_WORDS: usize = 2;

pub(super) struct Mover<'a, 'r> {
    records: &'a mut [&'r mut [u64]],
    /// The proxies, and after them room to move at least as many words through.
    spare: &'a mut [u64],
    /// The rows that have proxies.
    proxied: Range<usize>,
    /// Where the code lies in the [`keys`](Self::keys).
    pub field: Field,
}

impl<'a, 'r> Mover<'a, 'r> {
    /// `spare` has at least a word for each record.
    pub fn new(records: &'a mut [&'r mut [u64]], spare: &'a mut [u64]) -> Self {
        Self { records, spare, proxied: 0..0, field: Field::default() }
    }

    /// Prepares to order `rows` by `field`. They lie within earlier rows, or after them.
    pub fn select(&mut self, rows: Range<usize>, field: Field) {
        let proxy_field = field.at(PLACE_BITS);
        if rows.end > self.proxied.end || proxy_field.is_none() {
            self.settle();
            let fits = rows.len() <= (self.spare.len() / 2).min(1 << PLACE_BITS);
            if fits && proxy_field.is_some() && self.records.len() >= MIN_WORDS {
                self.spare[..rows.len()].iter_mut().zip(0..).for_each(|(proxy, at)| *proxy = at);
                self.proxied = rows.clone();
            }
        }
        self.field = proxy_field.filter(|_| !self.proxied.is_empty()).unwrap_or(field);
        if let Some(proxies) = self.proxies(&rows) {
            let words = &self.records[usize::from(field.word)][self.proxied.clone()];
            let code = field.reader();
            for proxy in &mut self.spare[proxies] {
                let place = *proxy & bits::low(PLACE_BITS);
                *proxy = code(words[place as usize]) << PLACE_BITS | place;
            }
        }
    }

    /// The words that hold the codes of some selected `rows`.
    #[inline]
    pub fn keys(&self, rows: Range<usize>) -> &[u64] {
        match self.proxies(&rows) {
            Some(proxies) => &self.spare[proxies],
            None => &self.records[usize::from(self.field.word)][rows],
        }
    }

    /// Reorders some selected `rows`. For each word that moves, `scatter` gets the keys, the words,
    /// and where to put those.
    #[inline(always)]
    pub fn reorder(
        &mut self,
        rows: Range<usize>,
        mut scatter: impl FnMut(&[u64], &[u64], &mut [u64]),
    ) {
        let own = self.proxies(&rows);
        let (proxies, moved) = self.spare.split_at_mut(self.proxied.len());
        let (key, moved) = (usize::from(self.field.word), &mut moved[..rows.len()]);
        if let Some(proxies) = own.map(|own| &mut proxies[own]) {
            scatter(proxies, proxies, moved);
            return proxies.copy_from_slice(moved);
        }
        // The word with the codes moves last.
        for word in (0..self.records.len()).filter(|&word| word != key).chain([key]) {
            scatter(&self.records[key][rows.clone()], &self.records[word][rows.clone()], moved);
            self.records[word][rows.clone()].copy_from_slice(moved);
        }
    }

    /// Moves the records to where their proxies are.
    pub fn settle(&mut self) {
        let rows = core::mem::take(&mut self.proxied);
        let (proxies, copy) = self.spare[..2 * rows.len()].split_at_mut(rows.len());
        for words in self.records.iter_mut().map(|words| &mut words[rows.clone()]) {
            copy.copy_from_slice(words);
            for (word, proxy) in words.iter_mut().zip(&*proxies) {
                *word = copy[(proxy & bits::low(PLACE_BITS)) as usize];
            }
        }
    }

    /// Where the proxies of `rows` lie, if they have any.
    #[inline]
    fn proxies(&self, rows: &Range<usize>) -> Option<Range<usize>> {
        let Range { start, end } = self.proxied;
        (start < end).then(|| rows.start - start..rows.end - start)
    }
}
