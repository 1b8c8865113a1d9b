//! The header and the table of sections: writing them, and opening an image by them.

use core::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut, try_cast_slice};

use super::{BLOCK, Codec, Image, LevelRecord, MAX_PLANES, Order, Plane, Planes, stored};
use crate::{Error, MAX_COLUMNS};

/// The version of the image format that this release writes. It reads all earlier ones too.
pub const FORMAT_VERSION: u32 = 2;

/// The line ends show an image that went through a text-mode transfer.
const MAGIC: [u8; 8] = *b"ELFIDX\r\n";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    sections: u32,
    /// Of all the words after it, seeded with the one before it.
    checksum: u64,
    words: u64,
    rows: u32,
    leaf_size: u32,
    planes: u32,
    /// Reserved in version 1.
    order: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SectionRecord {
    id: u64,
    offset: u64,
    words: u64,
}

/// The sections, by id less one. A reader skips ids that it does not know.
const SECTIONS: usize = 6;
const HEADER_WORDS: usize = size_of::<Header>() / 8;
const TABLE_END: usize = HEADER_WORDS + SECTIONS * size_of::<SectionRecord>() / 8;

/// Row ids and planes start on a cache line, if the image does.
const LINE_WORDS: u64 = 8;

/// The counts that fix where every section lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    /// Wider than an image's own count, so that sizes can be predicted past the limit.
    pub rows: u64,
    pub columns: usize,
    pub levels: usize,
    pub planes: usize,
    pub dictionary_words: u64,
    pub list_words: u64,
}

/// The sections of an image under construction.
pub(crate) struct Sections<'a> {
    pub dictionaries: &'a mut [u64],
    pub codecs: &'a mut [Codec],
    pub levels: &'a mut [LevelRecord],
    pub ids: &'a mut [[u32; BLOCK]],
    pub planes: &'a mut [Plane],
}

impl Outline {
    /// Dictionaries come first, since they are written before the other sizes are known.
    pub const DICTIONARIES: usize = TABLE_END;

    /// That of an image with nothing but the row ids.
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
        self.ranges()[SECTIONS - 1].end
    }

    /// The word at which the lists start, whatever their length.
    pub fn lists_start(&self) -> u64 {
        self.ranges()[SECTIONS - 1].start
    }

    /// Dictionaries, codecs, levels, row ids, planes and lists.
    fn ranges(&self) -> [Range<u64>; SECTIONS] {
        let blocks = self.rows.div_ceil(BLOCK as u64);
        let mut end = Self::DICTIONARIES as u64;
        [
            (1, self.dictionary_words),
            (1, (self.columns * size_of::<Codec>() / 8) as u64),
            (1, (self.levels * size_of::<LevelRecord>() / 8) as u64),
            (LINE_WORDS, blocks.saturating_mul(BLOCK as u64 / 2)),
            (LINE_WORDS, blocks.saturating_mul((self.planes * BLOCK / 8) as u64)),
            (1, self.list_words),
        ]
        .map(|(alignment, words)| {
            let start = end.checked_next_multiple_of(alignment).unwrap_or(u64::MAX);
            end = start.saturating_add(words);
            start..end
        })
    }

    /// The sections before the lists, with their padding cleared; `None` if `image` is too short.
    pub fn split<'a>(&self, image: &'a mut [u64]) -> Option<Sections<'a>> {
        let [dictionaries, codecs, levels, ids, planes, _] = self.ranges();
        let mut at = dictionaries.start;
        let mut rest = image.get_mut(usize::try_from(at).ok()?..)?;
        let mut take = |range: Range<u64>| {
            rest.split_off_mut(..(range.start - at) as usize)?.fill(0);
            at = range.end;
            rest.split_off_mut(..usize::try_from(range.end - range.start).ok()?)
        };
        Some(Sections {
            dictionaries: take(dictionaries)?,
            codecs: cast_slice_mut(take(codecs)?),
            levels: cast_slice_mut(take(levels)?),
            ids: cast_slice_mut(take(ids)?),
            planes: cast_slice_mut(take(planes)?),
        })
    }

    /// Writes the header of an `image` whose sections are complete.
    pub fn seal(&self, leaf_size: u32, image: &mut [u64]) {
        let image = &mut image[..self.words() as usize];
        cast_slice_mut(&mut image[..HEADER_WORDS])[0] = Header {
            magic: MAGIC,
            version: FORMAT_VERSION,
            sections: SECTIONS as u32,
            checksum: 0,
            words: self.words(),
            rows: self.rows as u32,
            leaf_size,
            planes: self.planes as u32,
            order: Order::of(self.planes) as u32,
        };
        let table = cast_slice_mut(&mut image[HEADER_WORDS..TABLE_END]);
        for ((record, range), id) in table.iter_mut().zip(self.ranges()).zip(1..) {
            *record = SectionRecord { id, offset: range.start, words: range.end - range.start };
        }
        stored::seal(image);
    }
}

impl<'a> Image<'a> {
    /// Checks all that a search relies on to stay in bounds. `words` may go on past the image.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        let image = Self::find_sections(words)?;
        image.check_records().map(|()| image)
    }

    /// The image of `words` that have been opened before, if its sections are listed in the order
    /// in which [`Outline::seal`] lists them. A table does this for every query.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline(always)]
    pub fn reopen(words: &'a [u64]) -> Option<Self> {
        let (header, table) = words.first_chunk::<TABLE_END>()?.split_at(HEADER_WORDS);
        let table: &[SectionRecord] = cast_slice(table);
        let section = |i: usize| slice(words, table[i].offset, table[i].words);
        let sections =
            [section(0)?, section(1)?, section(2)?, section(3)?, section(4)?, section(5)?];
        Self::of_sections(words, &cast_slice(header)[0], sections)
    }

    /// Whether [`reopen`](Self::reopen) finds the same sections as opening did.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn can_reopen(&self) -> bool {
        let header: &Header = &cast_slice(&self.words[..HEADER_WORDS])[0];
        let table = &self.words[HEADER_WORDS..][..3 * header.sections as usize];
        let mut ids = cast_slice::<_, SectionRecord>(table).iter().map(|record| record.id);
        ids.by_ref().take(SECTIONS).eq(1..=SECTIONS as u64) && ids.all(|id| id > SECTIONS as u64)
    }

    #[inline(always)]
    fn of_sections(words: &'a [u64], header: &Header, sections: [&'a [u64]; 6]) -> Option<Self> {
        let [dictionaries, codecs, levels, ids, planes, lists] = sections;
        let is_by_block = header.version == 1 || header.order == 0;
        let order = if is_by_block { Order::ByBlock } else { Order::ByPlane };
        let blocks = header.rows.div_ceil(BLOCK as u32) as usize;
        Some(Image {
            words,
            rows: header.rows,
            leaf_size: header.leaf_size,
            codecs: try_cast_slice(codecs).ok()?,
            levels: try_cast_slice(levels).ok()?,
            dictionaries,
            ids: try_cast_slice(ids).ok()?,
            planes: Planes::new(try_cast_slice(planes).ok()?, order, blocks, header.planes),
            lists,
        })
    }

    /// Half of opening: all but the records of the columns and the levels.
    pub fn find_sections(words: &'a [u64]) -> Result<Self, Error> {
        let damaged = |reason, word| Error::Damaged { reason, word };
        let cut_short = damaged("the image is cut short", words.len());
        if words.first().is_some_and(|word| word.to_le_bytes() != MAGIC) {
            return Err(damaged("not an Elf image: the magic number is wrong", 0));
        }
        let header: &Header = &cast_slice(words.get(..HEADER_WORDS).ok_or(cut_short)?)[0];
        if !(1..=FORMAT_VERSION).contains(&header.version) {
            return Err(Error::Version { found: header.version, supported: FORMAT_VERSION });
        }
        let words = slice(words, 0, header.words).ok_or(cut_short)?;
        // The cap keeps opening O(1).
        let table = slice(words, HEADER_WORDS as u64, 3 * u64::from(header.sections))
            .filter(|_| header.sections <= 64)
            .ok_or(damaged("the table of sections is too long", 1))?;

        let mut sections = [None; SECTIONS];
        for (i, record) in cast_slice::<_, SectionRecord>(table).iter().enumerate() {
            let section = slice(words, record.offset, record.words)
                .ok_or(damaged("a section lies outside the image", HEADER_WORDS + 3 * i))?;
            if (1..=SECTIONS as u64).contains(&record.id) {
                sections[record.id as usize - 1] = Some(section);
            }
        }
        let [Some(dictionaries), Some(codecs), Some(levels), Some(ids), Some(planes), Some(lists)] =
            sections
        else {
            return Err(damaged("a section is missing", HEADER_WORDS));
        };

        let wrong_size = damaged("a section's size does not fit the header", HEADER_WORDS);
        let blocks = u64::from(header.rows).div_ceil(BLOCK as u64);
        if header.version > 1 && header.order > Order::ByPlane as u32 {
            return Err(damaged("the order of the planes is unknown", HEADER_WORDS - 1));
        }
        let sections = [dictionaries, codecs, levels, ids, planes, lists];
        let image = Self::of_sections(words, header, sections).ok_or(wrong_size)?;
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

    pub fn check_records(&self) -> Result<(), Error> {
        for codec in self.codecs {
            let checked = codec.check(self.dictionaries, self.planes.per_block());
            checked.map_err(|reason| self.damaged(codec, reason))?;
        }
        let is_wrong = |l: &&LevelRecord| l.column as usize >= self.codecs.len() || l.grain == 0;
        match self.levels.iter().find(is_wrong) {
            Some(level) => Err(self.damaged(level, "a level has no column or no grain")),
            None if self.leaf_size == 0 => Err(self.damaged(self.words, "the leaf size is 0")),
            None => Ok(()),
        }
    }
}

#[inline(always)]
fn slice(words: &[u64], offset: u64, len: u64) -> Option<&[u64]> {
    words.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(len).ok()?)
}
