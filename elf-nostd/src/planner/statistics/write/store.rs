//! Storing the steps of a histogram: their keys, their counts, and the pool of their strings.

use core::ops::Range;

use bytemuck::cast_slice_mut;

use super::values::SortedValues;
use crate::data::common_prefix;
use crate::planner::memory::words_for;
use crate::planner::statistics::format::StepCounts;
use crate::planner::statistics::keys::{Key, KeyBuffer, PoolSlice, PooledKey};

/// The words of a step's key and counts.
pub const STEP_WORDS: usize = 1 + words_for::<StepCounts>(1);

/// A string is stored whole if that saves each of the next ones more than this many bytes.
const RESTART_BYTES: usize = 8;

/// Writes the `chosen` values to the front of `words`, which has [`STEP_WORDS`] for each. Returns
/// the words of the pool, or `None` if that does not fit in the rest.
pub fn store(
    values: &impl SortedValues,
    chosen: impl ExactSizeIterator<Item = usize>,
    words: &mut [u64],
) -> Option<usize> {
    let (keys, rest) = words.split_at_mut(chosen.len());
    let (steps, pool) = rest.split_at_mut(words_for::<StepCounts>(chosen.len()));
    pool.fill(0);
    let mut pool = KeyPool { bytes: cast_slice_mut(pool), used: 0, restart: 0..0 };
    let mut buffer = KeyBuffer::new();
    let mut next_buffer = KeyBuffer::new();
    let mut chosen = chosen.peekable();
    for (key, counts) in keys.iter_mut().zip(cast_slice_mut(steps)) {
        let value = chosen.next()?;
        *counts = values.counts(value);
        *key = match values.key(value, &mut buffer) {
            Key::Number(number) => number,
            Key::Text(text) => {
                let next = chosen.peek().map(|&next| values.key(next, &mut next_buffer).text());
                bytemuck::cast(pool.add(text, next.unwrap_or_default())?)
            }
        };
    }
    Some(pool.used.div_ceil(8))
}

/// The bytes of ascending strings, front coded.
struct KeyPool<'a> {
    bytes: &'a mut [u8],
    used: usize,
    /// The last string that was stored whole, whose start the following ones share.
    restart: Range<usize>,
}

impl KeyPool<'_> {
    /// Adds `text`, after which `next` will come. Returns `None` if the pool is full.
    fn add(&mut self, text: &[u8], next: &[u8]) -> Option<PooledKey> {
        let start = self.used;
        let mut shared = common_prefix(&self.bytes[self.restart.clone()], text);
        if common_prefix(text, next) > shared + RESTART_BYTES {
            self.restart = start..start + text.len();
            shared = 0;
        }
        let rest = &text[shared..];
        // A slice has 16 bits for its start, so the pool ends there however large the buffer is.
        self.used = u16::try_from(start + rest.len()).ok()?.into();
        self.bytes.get_mut(start..self.used)?.copy_from_slice(rest);
        Some(PooledKey {
            shared: PoolSlice { start: self.restart.start as u16, len: shared as u16 },
            rest: PoolSlice { start: start as u16, len: rest.len() as u16 },
        })
    }
}
