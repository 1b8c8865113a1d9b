//! Words whose number is not known when their writing begins.

use crate::{Buffer, Error};

/// A vector that grows, or a buffer of the caller's that may turn out too short.
pub(crate) trait Growable {
    /// The first `words` words. What has been written to them stays.
    fn first_words(&mut self, words: usize) -> Result<&mut [u64], Error>;
}

impl Growable for &mut [u64] {
    fn first_words(&mut self, words: usize) -> Result<&mut [u64], Error> {
        let too_small = Buffer::Image.too_small(words, self.len());
        self.get_mut(..words).ok_or(too_small)
    }
}
