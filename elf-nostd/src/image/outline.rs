//! Where the sections of a new image lie, and the header that says so.
//!
//! ```text
//! | header | table | dictionaries | codecs | levels | row ids | planes | lists |
//! ```

use core::ops::Range;

use bytemuck::cast_slice_mut;

use super::header::{
    FORMAT_VERSION, HEADER_WORDS, ImageHeader, MAGIC, SECTIONS, SectionRecord, TABLE_END,
};
use super::{BLOCK, Codec, LevelRecord, Plane, PlaneLayout, stored};

/// Row ids and planes start on a cache line, if the image does.
pub(crate) const LINE_WORDS: usize = 8;

/// The counts that fix where every section lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    /// Wider than an image's own count, so that sizes can be predicted past the limit.
    pub rows: u64,
    pub columns: usize,
    pub levels: usize,
    /// The planes of each block.
    pub planes: usize,
    pub dictionary_words: u64,
    pub list_words: u64,
}

/// The sections of an image under construction, but for its lists.
pub(crate) struct Sections<'a> {
    pub dictionaries: &'a mut [u64],
    pub codecs: &'a mut [Codec],
    pub levels: &'a mut [LevelRecord],
    pub ids: &'a mut [[u32; BLOCK]],
    pub planes: &'a mut [Plane],
}

impl Outline {
    /// The word at which the dictionaries start. They come first, since they are written before the
    /// other sizes are known.
    pub const DICTIONARIES: usize = TABLE_END;

    /// The outline of an image with nothing but the row ids.
    pub fn of_ids(rows: usize, columns: usize) -> Self {
        Self {
            rows: rows as u64,
            columns,
            levels: 0,
            planes: 0,
            dictionary_words: 0,
            list_words: 0,
        }
    }

    /// The words of the whole image.
    pub fn words(&self) -> u64 {
        let [.., lists] = self.ranges();
        lists.end
    }

    /// The word at which the lists start, whatever their length.
    pub fn lists_start(&self) -> u64 {
        let [.., lists] = self.ranges();
        lists.start
    }

    /// The words of each section. Those of an absurd outline saturate, so that its size is refused.
    fn ranges(&self) -> [Range<u64>; SECTIONS] {
        let mut end = Self::DICTIONARIES as u64;
        let mut append = |words: u64, alignment: usize| {
            let start = end.checked_next_multiple_of(alignment as u64).unwrap_or(u64::MAX);
            end = start.saturating_add(words);
            start..end
        };
        let words_of = |count: usize, bytes: usize| (count * bytes / 8) as u64;
        let blocks = self.rows.div_ceil(BLOCK as u64);
        [
            append(self.dictionary_words, 1),
            append(words_of(self.columns, size_of::<Codec>()), 1),
            append(words_of(self.levels, size_of::<LevelRecord>()), 1),
            append(blocks.saturating_mul(words_of(BLOCK, size_of::<u32>())), LINE_WORDS),
            append(blocks.saturating_mul(words_of(self.planes, size_of::<Plane>())), LINE_WORDS),
            append(self.list_words, 1),
        ]
    }

    /// The sections before the lists, with their padding cleared; `None` if `image` is too short.
    pub fn split<'a>(&self, image: &'a mut [u64]) -> Option<Sections<'a>> {
        let [dictionaries, codecs, levels, ids, planes, _] = self.ranges();
        let mut rest_start = dictionaries.start;
        let mut rest = image.get_mut(usize::try_from(rest_start).ok()?..)?;
        let mut take = |section: Range<u64>| {
            let padding = rest.split_off_mut(..(section.start - rest_start) as usize)?;
            padding.fill(0);
            rest_start = section.end;
            rest.split_off_mut(..usize::try_from(section.end - section.start).ok()?)
        };
        Some(Sections {
            dictionaries: take(dictionaries)?,
            codecs: cast_slice_mut(take(codecs)?),
            levels: cast_slice_mut(take(levels)?),
            ids: cast_slice_mut(take(ids)?),
            planes: cast_slice_mut(take(planes)?),
        })
    }

    /// Writes the header and the checksum of an `image` whose sections are complete.
    pub fn seal(&self, leaf_size: u32, image: &mut [u64]) {
        debug_assert!(self.rows <= crate::MAX_ROWS);
        let image = &mut image[..self.words() as usize];
        cast_slice_mut(&mut image[..HEADER_WORDS])[0] = ImageHeader {
            magic: MAGIC,
            version: FORMAT_VERSION,
            sections: SECTIONS as u32,
            checksum: 0,
            words: self.words(),
            rows: self.rows as u32,
            leaf_size,
            planes: self.planes as u32,
            plane_layout: PlaneLayout::of(self.planes) as u32,
        };
        let table: &mut [SectionRecord] = cast_slice_mut(&mut image[HEADER_WORDS..TABLE_END]);
        for (i, Range { start, end }) in self.ranges().into_iter().enumerate() {
            table[i] = SectionRecord { id: i as u64 + 1, offset: start, words: end - start };
        }
        stored::seal(image);
    }
}
