//! Making the [map](PositionMap) from the ids of a segment to their positions in one of its images.
//!
//! It is kept as words with a checksum, so that it can be a part of a saved table:
//!
//! ```text
//! | magic | version | checksum | entries of 32 bits, padded with a zero to a whole word |
//! ```

use allocator_api2::alloc::Allocator;
use bytemuck::{cast_slice, cast_slice_mut};

use crate::Error;
use crate::image::{ABSENT, Image, PositionMap, stored};
use crate::index::aligned::AlignedWords;
use crate::index::fallible::filled;

const MAGIC: [u8; 8] = *b"ELFPOS\r\n";
const VERSION: u64 = 1;
const HEADER_WORDS: usize = 3;

/// The size of the map of any image of one segment.
#[derive(Clone, Copy)]
pub(super) struct MapLayout {
    len: usize,
    pub is_direct: bool,
}

impl MapLayout {
    /// For `rows` rows whose ids are offsets below `span`.
    #[inline]
    pub fn new(rows: u32, span: u64) -> Self {
        let is_direct = span <= 2 * u64::from(rows);
        Self { len: if is_direct { span as usize } else { rows as usize }, is_direct }
    }

    pub fn words(self) -> usize {
        HEADER_WORDS + self.len.div_ceil(2)
    }

    /// Whether stored `words` have this layout.
    pub fn fits(self, words: &[u64]) -> bool {
        words.len() == self.words() && words.starts_with(&[u64::from_le_bytes(MAGIC), VERSION])
    }

    /// The map in `words`, which have this layout.
    #[inline]
    pub fn read(self, words: &[u64]) -> PositionMap<'_> {
        let entries = &cast_slice(&words[HEADER_WORDS..])[..self.len];
        PositionMap { entries, is_direct: self.is_direct }
    }

    /// The words of the map of `image`, which have yet to be [sealed](stored::seal).
    pub fn write<A: Allocator + Clone>(
        self,
        image: &Image<'_>,
        allocator: &A,
    ) -> Result<AlignedWords<A>, Error> {
        let mut words = AlignedWords::zeroed(self.words(), allocator)?;
        words[0] = u64::from_le_bytes(MAGIC);
        words[1] = VERSION;
        let entries: &mut [u32] = &mut cast_slice_mut(&mut words[HEADER_WORDS..])[..self.len];
        let offsets = image.ids_at(0..image.rows);
        if self.is_direct {
            entries.fill(ABSENT);
            for (position, &offset) in (0..).zip(offsets) {
                // Only a damaged image has an offset past the end.
                if let Some(entry) = entries.get_mut(offset as usize) {
                    *entry = position;
                }
            }
            return Ok(words);
        }
        // Each key has an offset above its position, so that sorting the keys sorts by id.
        let mut keys = filled(self.len, 0_u64, allocator)?;
        for (position, (key, &offset)) in keys.iter_mut().zip(offsets).enumerate() {
            *key = u64::from(offset) << 32 | position as u64;
        }
        keys.sort_unstable();
        for (entry, key) in entries.iter_mut().zip(keys) {
            *entry = key as u32;
        }
        Ok(words)
    }

    /// The same, sealed.
    pub fn write_sealed<A: Allocator + Clone>(
        self,
        image: &Image<'_>,
        allocator: &A,
    ) -> Result<AlignedWords<A>, Error> {
        let mut words = self.write(image, allocator)?;
        stored::seal(&mut words);
        Ok(words)
    }
}
