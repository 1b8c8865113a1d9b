//! What stored images and stored statistics share. Both start with a word of magic, a word that
//! holds the version, and a checksum.

use bytemuck::{cast_slice, try_cast_slice};
use xxhash_rust::xxh64::xxh64;

use crate::Error;

const CHECKSUM_WORD: usize = 2;

/// The whole words of stored `bytes`. Too few bytes for a word need no alignment.
pub(crate) fn words_of(bytes: &[u8]) -> Result<&[u64], Error> {
    match &bytes[..bytes.len() / 8 * 8] {
        [] => Ok(&[]),
        whole => try_cast_slice(whole).or(Err(Error::Misaligned)),
    }
}

/// Writes the checksum, once all the other `words` are complete.
pub(crate) fn seal(words: &mut [u64]) {
    words[CHECKSUM_WORD] = checksum(words);
}

/// The checksum that `words` were sealed with.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) fn seal_of(words: &[u64]) -> u64 {
    words.get(CHECKSUM_WORD).copied().unwrap_or(0)
}

/// Checks that `words`, which hold at least a whole header, have not changed since they were
/// sealed.
pub(crate) fn verify_checksum(words: &[u64]) -> Result<(), Error> {
    if words[CHECKSUM_WORD] != checksum(words) {
        let reason = "the checksum does not match the contents";
        return Err(Error::Damaged { reason, word: CHECKSUM_WORD });
    }
    Ok(())
}

/// The hash of the words after the checksum. The word before it is the seed, so it counts too.
fn checksum(words: &[u64]) -> u64 {
    xxh64(cast_slice(&words[CHECKSUM_WORD + 1..]), words[CHECKSUM_WORD - 1])
}
