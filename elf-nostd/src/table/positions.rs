//! Making the [map](PositionMap) from the ids of a segment to their positions in one of its images.
//!
//! It is kept as words with a checksum, so that it can be a part of a saved table:
//!
//! ```text
//! | magic | version | checksum | the packed entries, padded with set bits | a word of set bits |
//! ```

use allocator_api2::alloc::Allocator;
use bytemuck::cast_slice;

use crate::image::{Image, PositionMap, stored};
use crate::index::aligned::AlignedWords;
use crate::index::fallible::filled;
use crate::{Error, bits};

const MAGIC: [u8; 8] = *b"ELFPOS\r\n";
const VERSION: u64 = 1;
const HEADER_WORDS: usize = 3;

/// The size of the map of any image of one segment.
#[derive(Clone, Copy)]
pub(super) struct MapLayout {
    /// The number of entries, and the bits of each.
    pub len: u32,
    width: u32,
    is_direct: bool,
}

impl MapLayout {
    /// For `rows` rows whose ids are offsets below `span`.
    #[inline]
    pub fn new(rows: u32, span: u32) -> Self {
        let is_direct = span / 2 <= rows;
        Self {
            len: if is_direct { span } else { rows },
            width: bits::width(rows.into()),
            is_direct,
        }
    }

    pub fn words(self) -> usize {
        let entry_words = (u64::from(self.len) * u64::from(self.width)).div_ceil(64);
        HEADER_WORDS + entry_words as usize + 1
    }

    /// Whether stored `words` have this layout.
    pub fn fits(self, words: &[u64]) -> bool {
        words.len() == self.words() && words.starts_with(&[u64::from_le_bytes(MAGIC), VERSION])
    }

    /// The map in `words`, which have this layout.
    #[inline]
    pub fn read(self, words: &[u64]) -> PositionMap<'_> {
        let Self { width, is_direct, .. } = self;
        PositionMap { bytes: cast_slice(&words[HEADER_WORDS..]), width, is_direct }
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
        let entries = &mut words[HEADER_WORDS..];
        entries.fill(u64::MAX);
        let offsets = image.ids_at(0..image.rows);
        if self.is_direct {
            // Only a damaged image has an offset past the end.
            for (position, &offset) in
                (0..image.rows).zip(offsets).filter(|&(_, &offset)| offset < self.len)
            {
                self.put(offset, position, entries);
            }
            return Ok(words);
        }
        // Each key has an offset above its position, so that sorting the keys sorts by id.
        let mut keys = filled(offsets.len(), 0_u64, allocator)?;
        for (position, (key, &offset)) in keys.iter_mut().zip(offsets).enumerate() {
            *key = u64::from(offset) << 32 | position as u64;
        }
        keys.sort_unstable();
        for (rank, key) in (0..image.rows).zip(keys) {
            self.put(rank, key as u32, entries);
        }
        Ok(words)
    }

    /// Makes `position` entry `index` of `entries`, where all its bits are set so far.
    #[inline(always)]
    fn put(self, index: u32, position: u32, entries: &mut [u64]) {
        let bit = u64::from(index) * u64::from(self.width);
        let cleared = u128::from(!u64::from(position) & bits::low(self.width)) << (bit % 64);
        let word = (bit / 64) as usize;
        entries[word] &= !(cleared as u64);
        entries[word + 1] &= !((cleared >> 64) as u64);
    }

    /// Like [`write`](Self::write), with the checksum.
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
