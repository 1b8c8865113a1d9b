//! Opening a stored image: finding its sections, and checking what a search relies on.
//!
//! All of it takes constant time, since an image has at most 64 sections, columns and levels. What
//! grows with the rows is left to [`verify`](super::verify).

use bytemuck::{cast_slice, try_cast_slice};

use super::header::{
    FORMAT_VERSION, HEADER_WORDS, ImageHeader, MAGIC, RECORD_WORDS, SECTIONS, SectionRecord,
};
use super::{BLOCK, Image, MAX_PLANES, PlaneLayout, Planes};
use crate::{Error, MAX_COLUMNS};

/// The most records in the table of sections, known or not.
const MAX_SECTIONS: u32 = 64;

impl<'a> Image<'a> {
    /// Checks all that a search relies on to stay in bounds. `words` may go on past the image.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        let image = Self::find_sections(words)?;
        image.check_records()?;
        Ok(image)
    }

    /// The first half of opening: all but the records of the columns and the levels.
    pub fn find_sections(words: &'a [u64]) -> Result<Self, Error> {
        let cut_short = damaged("the image is cut short", words.len());
        if words.first().is_some_and(|word| word.to_le_bytes() != MAGIC) {
            return Err(damaged("not an Elf image: the magic number is wrong", 0));
        }
        let header: &ImageHeader = &cast_slice(words.get(..HEADER_WORDS).ok_or(cut_short)?)[0];
        if !(1..=FORMAT_VERSION).contains(&header.version) {
            return Err(Error::Version { found: header.version, supported: FORMAT_VERSION });
        }
        let words = slice(words, 0, header.words).ok_or(cut_short)?;
        let sections = read_table(words, header)?;
        if header.version > 1 && header.plane_layout > PlaneLayout::ByPlane as u32 {
            return Err(damaged("the order of the planes is unknown", HEADER_WORDS - 1));
        }

        let wrong_size = damaged("a section's size does not fit the header", HEADER_WORDS);
        let image = Self::of_sections(words, header, sections).ok_or(wrong_size)?;
        let [.., planes, _] = sections;
        let blocks = u64::from(header.rows).div_ceil(BLOCK as u64);
        let fits = (1..=MAX_COLUMNS).contains(&image.codecs.len())
            && (1..=MAX_COLUMNS).contains(&image.levels.len())
            && header.planes as usize <= MAX_PLANES
            && image.ids.len() as u64 == blocks
            && planes.len() as u64 == blocks * u64::from(header.planes) * (BLOCK as u64 / 8);
        if !fits {
            return Err(wrong_size);
        }
        Ok(image)
    }

    /// The second half of opening: the records of the columns and the levels.
    pub fn check_records(&self) -> Result<(), Error> {
        for codec in self.codecs {
            let checked = codec.check(self.dictionaries, self.planes.per_block());
            checked.map_err(|reason| self.damaged(codec, reason))?;
        }
        for level in self.levels {
            if level.column as usize >= self.codecs.len() || level.grain == 0 {
                return Err(self.damaged(level, "a level has no column or no grain"));
            }
        }
        if self.leaf_size == 0 {
            return Err(self.damaged(self.words, "the leaf size is 0"));
        }
        Ok(())
    }

    /// Gives the `sections` their types. `None` if one does not hold a whole number of its items.
    #[inline(always)]
    fn of_sections(
        words: &'a [u64],
        header: &ImageHeader,
        sections: [&'a [u64]; SECTIONS],
    ) -> Option<Self> {
        let [dictionaries, codecs, levels, ids, planes, lists] = sections;
        let is_by_block = header.version == 1 || header.plane_layout == PlaneLayout::ByBlock as u32;
        let layout = if is_by_block { PlaneLayout::ByBlock } else { PlaneLayout::ByPlane };
        let blocks = header.rows.div_ceil(BLOCK as u32) as usize;
        Some(Image {
            words,
            rows: header.rows,
            leaf_size: header.leaf_size,
            codecs: try_cast_slice(codecs).ok()?,
            levels: try_cast_slice(levels).ok()?,
            dictionaries,
            ids: try_cast_slice(ids).ok()?,
            planes: Planes::new(try_cast_slice(planes).ok()?, layout, blocks, header.planes),
            lists,
        })
    }
}

/// A `Table` keeps only the words of its images, and finds their sections again for every query.
impl<'a> Image<'a> {
    /// The image of `words` that have been opened before, and that [can be
    /// reopened](Self::can_reopen). This repeats no check that it can do without.
    #[inline(always)]
    pub fn reopen(words: &'a [u64]) -> Option<Self> {
        let front = words.first_chunk::<{ super::header::TABLE_END }>()?;
        let (header, table) = front.split_at(HEADER_WORDS);
        let table: &[SectionRecord] = cast_slice(table);
        let section = |i: usize| slice(words, table[i].offset, table[i].words);
        let sections =
            [section(0)?, section(1)?, section(2)?, section(3)?, section(4)?, section(5)?];
        Self::of_sections(words, &cast_slice(header)[0], sections)
    }

    /// Whether [`reopen`](Self::reopen) finds the same sections as opening did. The table must
    /// start with the known sections by rising id, as this library writes it, and not name one
    /// again.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn can_reopen(&self) -> bool {
        let header: &ImageHeader = &cast_slice(&self.words[..HEADER_WORDS])[0];
        let table = &self.words[HEADER_WORDS..][..RECORD_WORDS * header.sections as usize];
        let mut ids = cast_slice::<_, SectionRecord>(table).iter().map(|record| record.id);
        let starts_with_known = ids.by_ref().take(SECTIONS).eq(1..=SECTIONS as u64);
        starts_with_known && ids.all(|id| id > SECTIONS as u64)
    }
}

/// The words of each known section of an image. If an id repeats, its last record counts.
#[inline(always)]
fn read_table<'a>(words: &'a [u64], header: &ImageHeader) -> Result<[&'a [u64]; SECTIONS], Error> {
    let table_words = RECORD_WORDS as u64 * u64::from(header.sections);
    let table = slice(words, HEADER_WORDS as u64, table_words)
        .filter(|_| header.sections <= MAX_SECTIONS)
        .ok_or(damaged("the table of sections is too long", 1))?;

    let mut sections = [None; SECTIONS];
    for (i, record) in cast_slice::<_, SectionRecord>(table).iter().enumerate() {
        let section = slice(words, record.offset, record.words)
            .ok_or(damaged("a section lies outside the image", HEADER_WORDS + RECORD_WORDS * i))?;
        if (1..=SECTIONS as u64).contains(&record.id) {
            sections[record.id as usize - 1] = Some(section);
        }
    }
    match sections {
        [Some(dictionaries), Some(codecs), Some(levels), Some(ids), Some(planes), Some(lists)] => {
            Ok([dictionaries, codecs, levels, ids, planes, lists])
        }
        _ => Err(damaged("a section is missing", HEADER_WORDS)),
    }
}

#[inline(always)]
fn damaged(reason: &'static str, word: usize) -> Error {
    Error::Damaged { reason, word }
}

/// The `len` words from `offset` on, if they lie within `words`.
#[inline(always)]
fn slice(words: &[u64], offset: u64, len: u64) -> Option<&[u64]> {
    words.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(len).ok()?)
}
