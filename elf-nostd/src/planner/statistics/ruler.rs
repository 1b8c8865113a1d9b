//! How far a key lies between two others, so that a histogram can interpolate.
//!
//! For numbers that is a subtraction. A string could be read as a fraction in base 256, but then
//! nearly all the room between "19" and "20" would go to bytes that the column never has. So a
//! string's number is its *arithmetic code* (Rissanen and Langdon, 1979):
//!
//! ```text
//! start = 0; width = 1
//! for each byte:
//!     start += width · P(a lower byte)
//!     width *= P(this byte)
//! ```
//!
//! The probabilities are the column's own, and are called its *alphabet*. With them, digits or
//! lower-case letters leave no more room between neighbours than integers do.

use super::keys::Key;
use crate::data::common_prefix;

/// The probabilities of an alphabet are whole multiples of one in this many.
pub const PROBABILITY_SCALE: u32 = 1 << 16;

/// An alphabet has an entry for each byte in each of the two values of [`context`].
pub const ALPHABET_ENTRIES: usize = 2 * 256;

/// Numbers the keys between two, evenly if they are like the rest of the column.
#[derive(Clone, Copy)]
pub struct Ruler<'a> {
    /// For each context and byte, the probability of a lower byte. If this is empty, all bytes are
    /// equally likely.
    alphabet: &'a [u16],
    /// The bytes that the two keys start with alike. They are skipped, so that all 64 bits of a
    /// number go to bytes that differ.
    pub shared_bytes: usize,
}

/// The numbers of the keys that start with a given one. A key that is no string has only its own.
pub struct KeyInterval {
    /// The number of the key itself.
    pub first: u64,
    pub last: u64,
}

impl<'a> Ruler<'a> {
    pub fn new(low: Key<'_>, high: Key<'_>, alphabet: &'a [u16]) -> Self {
        Self { alphabet, shared_bytes: common_prefix(low.text(), high.text()) }
    }

    /// The number of `key`.
    #[inline]
    pub fn number(&self, key: Key<'_>) -> u64 {
        self.interval(key).first
    }

    #[inline]
    pub fn interval(&self, key: Key<'_>) -> KeyInterval {
        let text = match key {
            Key::Number(key) => return KeyInterval { first: key, last: key },
            Key::Text(text) => text,
        };
        let mut start = 0;
        let mut width = u64::MAX;
        for at in self.shared_bytes..text.len() {
            let unit = width / u64::from(PROBABILITY_SCALE);
            if unit == 0 {
                break;
            }
            let cumulative =
                self.alphabet.chunks(256).nth(context(&text[..at])).unwrap_or_default();
            let byte = usize::from(text[at]);
            let below = probability_below(cumulative, byte);
            let through = probability_below(cumulative, byte + 1);
            start += unit * below;
            width = unit * (through - below);
        }
        KeyInterval { first: start, last: start + width }
    }
}

/// The probability of a byte below `byte`. The fallback serves an empty alphabet, and also gives
/// the whole [`PROBABILITY_SCALE`] for 256, which has no entry.
#[inline]
fn probability_below(cumulative: &[u16], byte: usize) -> u64 {
    cumulative.get(byte).map_or(byte as u64 * 256, |&below| below.into())
}

/// Which half of an alphabet applies to the byte after `text`: 1 if UTF-8 would go on with the same
/// character there, and else 0.
#[inline]
pub fn context(text: &[u8]) -> usize {
    // The least first bytes of characters of two, three and four bytes.
    const LEAD_BYTES: [u8; 3] = [0xc0, 0xe0, 0xf0];
    let is_inside_character = text.iter().rev().zip(LEAD_BYTES).any(|(&byte, lead)| byte >= lead);
    is_inside_character.into()
}
