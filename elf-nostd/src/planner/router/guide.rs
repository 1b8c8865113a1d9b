//! A *guide*: the words in which a router keeps what it has measured of a set of images.
//!
//! ```text
//! | header | ColumnFacts, Bins for each column | ImageRecord for each image | levels | counts |
//! ```
//!
//! For each column it has a histogram over the top bits of the codes, as cumulative counts. The
//! share of a range is then the difference of two counts, and needs no search.
//!
//! A table stores its guides, so these words may be damaged. They can then give any choice, but
//! every choice gives the right rows.

use bytemuck::{Pod, Zeroable, cast_slice};

use super::facts::{ColumnFacts, FilterFacts, ImageFacts, LevelFacts};
use super::price::{max, min};
use crate::kernel::{CodeRange, Filters};
use crate::planner::memory::words_for;
use crate::{MAX_COLUMNS, bits};

pub const MAGIC: [u8; 8] = *b"ELFGUI\r\n";

/// A guide only saves measuring the images again. So a release that changes it takes a new number,
/// and need not read the old one.
pub const VERSION: u64 = 1;

/// Of a filter with more stretches than this, only so many are measured.
const MEASURED_STRETCHES: usize = 16;

/// A bin that holds up to this many times its neighbours' rows does so by chance.
const CHANCE_EXCESS: f32 = 1.25;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GuideHeader {
    pub magic: [u8; 8],
    pub version: u64,
    pub checksum: u64,
    /// The bytes of all images, which compete for the cache.
    pub image_bytes: u64,
    pub rows: u32,
    /// The rows that the histograms count.
    pub sampled_rows: u32,
    /// The lengths of the lists that follow.
    pub columns: u32,
    pub images: u32,
    pub levels: u32,
    pub counts: u32,
}

/// The histogram of one column.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Bins {
    /// Where its counts start among all.
    pub first: u32,
    /// The bin of a code is `code >> shift`.
    pub shift: u16,
    /// The number of bins. They have three more counts: 0 twice at the start, and the total twice
    /// at the end. So each bin has two neighbours.
    pub len: u16,
}

/// The counts that a histogram has beyond one for each bin.
pub const EXTRA_COUNTS: usize = 3;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ImageRecord {
    pub columns: u64,
    pub leaf_size: f32,
    /// Where its levels lie among all.
    pub first_level: u16,
    pub depth: u16,
}

/// The parts of a guide.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub header: &'a GuideHeader,
    pub columns: &'a [ColumnFacts],
    bins: &'a [Bins],
    /// That of all columns comes first.
    images: &'a [ImageRecord],
    levels: &'a [LevelFacts],
    counts: &'a [u32],
}

impl GuideHeader {
    /// The length of the whole guide.
    pub fn words(&self) -> usize {
        words_for::<Self>(1)
            + words_for::<(ColumnFacts, Bins)>(self.columns as usize)
            + words_for::<ImageRecord>(self.images as usize)
            + words_for::<LevelFacts>(self.levels as usize)
            + words_for::<u32>(self.counts as usize)
    }
}

impl<'a> Guide<'a> {
    /// The guide in `words`, if they are of this version and cannot make a price leave its arrays.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn open(words: &'a [u64]) -> Option<Self> {
        let guide = Self::reopen(words)?;
        let columns = guide.columns.len();
        let has_sound_levels = |image: &ImageRecord| {
            let first = usize::from(image.first_level);
            let levels = guide.levels.get(first..first + usize::from(image.depth));
            levels.is_some_and(|levels| are_sound(levels, columns))
        };
        let is_sound = guide.header.magic == MAGIC
            && guide.header.version == VERSION
            && guide.images.iter().all(has_sound_levels);
        is_sound.then_some(guide)
    }

    /// The guide in `words` that have been written or opened before.
    #[inline(always)]
    pub fn reopen(mut words: &'a [u64]) -> Option<Self> {
        let header: &GuideHeader = take(&mut words, 1)?.first()?;
        Some(Self {
            header,
            columns: take(&mut words, header.columns)?,
            bins: take(&mut words, header.columns)?,
            images: take(&mut words, header.images)?,
            levels: take(&mut words, header.levels)?,
            counts: cast_slice(words),
        })
    }

    pub fn image_count(&self) -> usize {
        self.images.len()
    }

    /// Image `number`, which exists.
    #[inline(always)]
    pub fn image(&self, number: usize) -> ImageFacts<'a> {
        let ImageRecord { columns, leaf_size, first_level, depth } = self.images[number];
        let levels = &self.levels[first_level.into()..][..depth.into()];
        ImageFacts { columns, leaf_size, levels }
    }

    /// Writes what each of `filters` keeps of its column to `facts`.
    #[inline(always)]
    pub fn measure(&self, filters: &Filters<'_>, facts: &mut [FilterFacts; MAX_COLUMNS]) {
        for column in bits::ones(filters.columns) {
            let filter = &filters.ranges[column];
            let mut share = self.share(column, filter.range());
            let mut codes = code_count(filter.range());
            let mut stretches = 1.0;
            if filters.has_gaps(column) {
                let gaps = filters.gaps(column);
                let step = (gaps.len() + 1).div_ceil(MEASURED_STRETCHES);
                let mut stretch_shares = 0.0;
                codes = 0.0;
                for stretch in filter.stretches(gaps).step_by(step) {
                    stretch_shares += self.share(column, stretch) * step as f32;
                    codes += code_count(stretch) * step as f32;
                }
                share = min(share, stretch_shares);
                stretches = (gaps.len() + 1) as f32;
            }
            facts[column] = FilterFacts { share, value_share: share / codes, stretches };
        }
    }

    /// The share of the rows that have one of `codes` in `column`. It is at least that of one row.
    #[inline(always)]
    pub fn share(&self, column: usize, codes: CodeRange) -> f32 {
        let Bins { first, shift, len } = self.bins[column];
        let shift = u32::from(shift) % 64;
        let bin_codes = (1_u64 << shift) as f32;
        let within_bin = |code: u64| (code & bits::low(shift)) as i64 as f32;
        let bin_of = |code: u64| {
            let index = (first as usize).saturating_add((code >> shift).min(len.into()) as usize);
            Bin(self.counts.get(index..).and_then(<[u32]>::first_chunk).unwrap_or(&[0; 4]))
        };
        let low = bin_of(codes.low);
        let high = bin_of(codes.high);
        let from_low = 1.0 - within_bin(codes.low) / bin_codes;
        let through_high = (within_bin(codes.high) + 1.0) / bin_codes;
        let rows = if codes.low >> shift == codes.high >> shift {
            low.rows_in(code_count(codes) / bin_codes)
        } else {
            let between = high.rows_before().saturating_sub(low.rows_through()) as f32;
            low.rows_in(from_low) + between + high.rows_in(through_high)
        };
        max(rows / self.header.sampled_rows as f32, 1.0 / self.header.rows as f32)
    }
}

/// Whether `levels` are few enough, are on some of this many `columns`, and know those below them.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
fn are_sound(levels: &[LevelFacts], columns: usize) -> bool {
    let mut from_here = 0;
    let is_sound = |level: &LevelFacts| {
        from_here |= 1_u64.unbounded_shl(level.column);
        (level.column as usize) < columns && level.from_here == from_here
    };
    levels.len() <= super::facts::MAX_LEVELS && levels.iter().rev().all(is_sound)
}

/// The cumulative counts from the start of the bin before one to the end of the bin after it.
struct Bin<'a>(&'a [u32; 4]);

impl Bin<'_> {
    #[inline(always)]
    fn rows_before(&self) -> u32 {
        self.0[1]
    }

    #[inline(always)]
    fn rows_through(&self) -> u32 {
        self.0[2]
    }

    /// The rows in this `part` of its codes. What it holds beyond its neighbours is taken to be one
    /// frequent value, and that to lie in the part, since such values are asked for most.
    #[inline(always)]
    fn rows_in(&self, part: f32) -> f32 {
        let own = self.rows_through().wrapping_sub(self.rows_before()) as f32;
        let neighbours = (self.0[3].wrapping_sub(self.0[0]) as f32 - own) / 2.0;
        let frequent = max(own - CHANCE_EXCESS * neighbours, 0.0);
        frequent + (own - frequent) * part
    }
}

#[inline(always)]
fn code_count(codes: CodeRange) -> f32 {
    codes.high.wrapping_sub(codes.low) as f32 + 1.0
}

/// Takes `count` records off the front of `words`. A record is a whole number of words.
#[inline(always)]
fn take<'a, T: Pod>(words: &mut &'a [u64], count: u32) -> Option<&'a [T]> {
    words.split_off(..words_for::<T>(count as usize)).map(cast_slice)
}
