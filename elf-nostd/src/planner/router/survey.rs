//! Measuring a set of images, to write their [guide](super::guide).
//!
//! Everything comes from samples at fixed places, so the same images give the same guide:
//!
//! 1. The histograms count every few rows of the image of all columns.
//! 2. Two columns are related if rows that are neighbours by one are close in the other too.
//! 3. A level's concentration compares, for some rows, their entry's share of its list with that
//!    entry's share of the column.

use bytemuck::{Zeroable, cast_slice_mut};

use super::facts::{ColumnFacts, LevelFacts, MAX_LEVELS, MAX_RELATED_SPREAD};
use super::guide::{Bins, EXTRA_COUNTS, Guide, GuideHeader, ImageRecord, MAGIC, VERSION};
use crate::bisect::bisect;
use crate::bits;
use crate::image::{Codec, Image, List, stored};
use crate::kernel::CodeRange;
use crate::planner::memory::{take, words_for};
use crate::random::Random;

/// A histogram has up to 2¹² bins, and at least 2⁸ rows for each.
const MAX_BIN_BITS: u32 = 12;
const MIN_BIN_ROW_BITS: u32 = 8;

/// The bins of a small image, which still tell a wide filter from a narrow one.
const MIN_BIN_BITS: u32 = 4;

/// The rows that are counted for each bin, on average.
const SAMPLED_PER_BIN: u32 = 128;

/// The most rows on which columns are compared, and the rows of the image for each of them.
const MAX_COMPARED_ROWS: usize = 2048;
const ROWS_PER_COMPARED: usize = 32;

/// The paths from the root on which levels are measured.
const PATHS: u32 = 64;

/// An image beside that of all columns, with the same rows and the same codes.
#[derive(Clone, Copy)]
pub struct Surveyed<'a> {
    /// One bit for each of the table's columns that it holds.
    pub columns: u64,
    /// It has either a record for each of the table's columns, or only for those.
    pub image: Image<'a>,
}

/// The header of the guide to `images`, of which the first has all columns.
fn header(images: &[Surveyed<'_>]) -> GuideHeader {
    let main = &images[0].image;
    let counts = main.codecs.iter().map(|codec| usize::from(bins(main, codec).len) + EXTRA_COUNTS);
    let levels = images.iter().map(|each| each.image.levels.len().min(MAX_LEVELS));
    GuideHeader {
        magic: MAGIC,
        version: VERSION,
        checksum: 0,
        image_bytes: images.iter().map(|each| size_of_val(each.image.words) as u64).sum(),
        rows: main.rows.max(1),
        sampled_rows: main.rows.div_ceil(sampling_step(main)).max(1),
        columns: main.codecs.len() as u32,
        images: images.len() as u32,
        levels: levels.sum::<usize>() as u32,
        counts: counts.sum::<usize>() as u32,
    }
}

/// The length of the guide to `images`.
pub fn guide_words(images: &[Surveyed<'_>]) -> usize {
    header(images).words()
}

/// The most that the guide to `main` and `orders` further images takes.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub fn most_guide_words(main: &Image<'_>, orders: usize) -> usize {
    let for_each_order = words_for::<ImageRecord>(1) + words_for::<LevelFacts>(MAX_LEVELS);
    guide_words(&[Surveyed { columns: u64::MAX, image: *main }]) + orders * for_each_order
}

/// The scratch that [`write_guide`] needs.
pub fn scratch_words(main: &Image<'_>) -> usize {
    compared_rows(main) + words_for::<f32>(compared_rows(main) * main.codecs.len())
}

/// Writes the guide to `images` into `words`, which have its [length](guide_words).
pub fn write_guide(images: &[Surveyed<'_>], words: &mut [u64], scratch: &mut [u64]) {
    let main = &images[0].image;
    words.fill(0);
    let header = header(images);
    cast_slice_mut(&mut words[..words_for::<GuideHeader>(1)])[0] = header;
    let GuideParts { columns, bins, counts, .. } = GuideParts::of(words, &header);
    count_codes(main, bins, counts);
    relate_columns(main, bins, counts, columns, scratch);

    let mut first_level = 0;
    for (number, surveyed) in images.iter().enumerate() {
        // The levels are measured by the histograms, which are complete.
        let Some(guide) = Guide::reopen(words) else { return };
        let levels = measure_levels(surveyed, &guide);
        let depth = surveyed.image.levels.len().min(MAX_LEVELS);
        let parts = GuideParts::of(words, &header);
        parts.levels[first_level..][..depth].copy_from_slice(&levels[..depth]);
        parts.images[number] = ImageRecord {
            columns: surveyed.columns,
            leaf_size: surveyed.image.leaf_size as f32,
            first_level: first_level as u16,
            depth: depth as u16,
        };
        first_level += depth;
    }
    stored::seal(words);
}

/// The parts of a guide that is being written.
struct GuideParts<'a> {
    columns: &'a mut [ColumnFacts],
    bins: &'a mut [Bins],
    images: &'a mut [ImageRecord],
    levels: &'a mut [LevelFacts],
    counts: &'a mut [u32],
}

impl<'a> GuideParts<'a> {
    fn of(words: &'a mut [u64], header: &GuideHeader) -> Self {
        let words = &mut &mut words[words_for::<GuideHeader>(1)..];
        Self {
            columns: take(words, header.columns as usize),
            bins: take(words, header.columns as usize),
            images: take(words, header.images as usize),
            levels: take(words, header.levels as usize),
            counts: take(words, header.counts as usize),
        }
    }
}

fn bin_bits(main: &Image<'_>) -> u32 {
    let row_bits = bits::width(main.rows.into());
    row_bits.saturating_sub(MIN_BIN_ROW_BITS).clamp(MIN_BIN_BITS, MAX_BIN_BITS)
}

/// The bins of the column of `codec`, but for their place.
fn bins(main: &Image<'_>, codec: &Codec) -> Bins {
    let shift = codec.bits().saturating_sub(bin_bits(main));
    Bins { first: 0, shift: shift as u16, len: (codec.max_code >> shift) as u16 + 1 }
}

/// One row in this many is counted. The step is odd, so that it takes each lane of a block in turn.
fn sampling_step(main: &Image<'_>) -> u32 {
    (main.rows / (SAMPLED_PER_BIN << bin_bits(main))) | 1
}

fn compared_rows(main: &Image<'_>) -> usize {
    (main.rows as usize / ROWS_PER_COMPARED).min(MAX_COMPARED_ROWS)
}

impl Bins {
    /// Where the count of the rows before the bin of `code` lies. Only a damaged image has a code
    /// past the last bin.
    fn index(&self, code: u64) -> usize {
        self.first as usize + 1 + (code >> self.shift).min(u64::from(self.len) - 1) as usize
    }
}

/// Step 1: fills in the histograms.
fn count_codes(main: &Image<'_>, all_bins: &mut [Bins], counts: &mut [u32]) {
    let mut first = 0;
    for (codec, own) in main.codecs.iter().zip(all_bins) {
        *own = Bins { first: first as u32, ..bins(main, codec) };
        let top_pieces = codec.pieces().take(MAX_BIN_BITS.div_ceil(8) as usize);
        let top_pieces: arrayvec::ArrayVec<_, 2> =
            top_pieces.map(|piece| (piece, main.planes.across(piece.plane))).collect();
        for position in (0..main.rows).step_by(sampling_step(main) as usize) {
            let parts =
                top_pieces.iter().map(|(piece, plane)| piece.in_code(plane.byte_at(position)));
            counts[own.index(parts.sum()) + 1] += 1;
        }
        let end = first + usize::from(own.len) + EXTRA_COUNTS;
        for index in first + 1..end {
            counts[index] += counts[index - 1];
        }
        first = end;
    }
}

/// Step 2: fills in `columns`.
fn relate_columns(
    main: &Image<'_>,
    bins: &[Bins],
    counts: &[u32],
    columns: &mut [ColumnFacts],
    mut scratch: &mut [u64],
) {
    for (column, (facts, codec)) in columns.iter_mut().zip(main.codecs).enumerate() {
        facts.related = 1 << column;
        facts.code_bytes = codec.bits().div_ceil(8) as f32;
    }
    let rows = compared_rows(main);
    if rows < 2 {
        return;
    }
    // For each column and row, the rows of the histogram that have lower values.
    let ranks: &mut [u32] = take(&mut scratch, rows * columns.len());
    for ((ranks, codec), bins) in ranks.chunks_mut(rows).zip(main.codecs).zip(bins) {
        let mut random = Random(0);
        for rank in ranks {
            let code = main.planes.code(codec, random.below(main.rows as usize) as u32);
            *rank = counts[bins.index(code)];
        }
    }
    let sorted: &mut [u64] = take(&mut scratch, rows);
    for (leader, leading_ranks) in ranks.chunks(rows).enumerate() {
        for (row, (word, &rank)) in sorted.iter_mut().zip(leading_ranks).enumerate() {
            *word = u64::from(rank) << 32 | row as u64;
        }
        sorted.sort_unstable();
        for (follower, ranks) in ranks.chunks(rows).enumerate() {
            // The rows were drawn at random, so their own sequence pairs them by chance.
            let by_chance = distances(ranks.iter().copied());
            let by_leader = distances(sorted.iter().map(|&word| ranks[word as u32 as usize]));
            if (by_leader as f32) < MAX_RELATED_SPREAD * by_chance as f32 {
                columns[leader].related |= 1 << follower;
                columns[follower].related |= 1 << leader;
            }
        }
    }
}

/// The sum of the distances from each of `ranks` to the next.
fn distances(ranks: impl Iterator<Item = u32> + Clone) -> u64 {
    ranks.clone().zip(ranks.skip(1)).map(|(a, b)| u64::from(a.abs_diff(b))).sum()
}

/// Step 3: the facts of the first levels of an image.
fn measure_levels(surveyed: &Surveyed<'_>, guide: &Guide<'_>) -> [LevelFacts; MAX_LEVELS] {
    let image = &surveyed.image;
    let mut levels = [LevelFacts::zeroed(); MAX_LEVELS];
    let mut from_here = 0;
    for (facts, level) in levels.iter_mut().zip(image.levels).rev() {
        facts.column = match image.codecs.len() == guide.columns.len() {
            true => level.column,
            false => bits::ones(surveyed.columns).nth(level.column as usize).unwrap_or(0) as u32,
        };
        from_here |= 1 << facts.column;
        facts.from_here = from_here;
        facts.grain = level.grain as f32;
    }

    let mut spreads = [0.0; MAX_LEVELS];
    let mut visits = [0.0; MAX_LEVELS];
    let mut random = Random(0);
    for _ in 0..PATHS.min(image.rows) {
        let position = random.below(image.rows as usize) as u32;
        let mut next = List::at(image.lists, 0);
        for (depth, facts) in levels.iter().enumerate().take(image.levels.len()) {
            let Some(list) = next.filter(|list| list.plan.len > 0) else { break };
            let last = list.plan.len - 1;
            let number = bisect(last as usize, |i| list.start(i as u32 + 1) <= position) as u32;
            let entry = list.entry(number);
            let list_rows = list.start(last + 1).saturating_sub(list.start(0));
            let codes = CodeRange { low: entry.low, high: entry.high };
            let share_of_column = guide.share(facts.column as usize, codes);
            let spread = share_of_column * list_rows as f32 / entry.rows.len().max(1) as f32;
            spreads[depth] += spread.min(1.0);
            visits[depth] += 1.0;
            next = list.child(number).and_then(|child| List::at(image.lists, child));
        }
    }

    for (depth, (facts, level)) in levels.iter_mut().zip(image.levels).enumerate() {
        let is_measured = depth > 0 && spreads[depth] > 0.0;
        facts.concentration = if is_measured { visits[depth] / spreads[depth] } else { 1.0 };
        let rows_here = image.rows as f32 * visits[depth] / visits[0].max(1.0);
        let entries = level.entries.max(1) as f32;
        let fanout = entries / level.lists.max(1) as f32;
        let codes = image.codecs[level.column as usize].max_code as f32 + 1.0;
        facts.fanout = fanout;
        facts.entries_per_code = fanout * facts.concentration / codes;
        facts.value_share = LevelFacts::value_share(facts.grain, fanout, rows_here / entries);
    }
    levels
}
