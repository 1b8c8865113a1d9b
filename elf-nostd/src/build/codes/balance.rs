//! Cutting a column's ordinals into buckets of about equal depth.
//!
//! A sample says how deep a bucket is. A pass over the column says where its ordinals lie, so that
//! the buckets cover them all and can skip what lies between.

use bytemuck::cast_slice_mut;

use crate::bits;
use crate::build::sample;
use crate::data::CHUNK;
use crate::image::coding::Buckets;

/// With fewer rows, the table of buckets would take more than a quarter of a byte for each.
const MIN_ROWS: usize = 8192;

/// Sixteen sampled rows for each bucket.
const SAMPLE: usize = 4096;

/// Ordinals are tracked in cells that widen with their distance from the median: on either side,
/// `1 << CELL_BITS` for each doubling.
const CELL_BITS: u32 = 3;
const CELLS: usize = (2 * 64) << CELL_BITS;

/// A top byte that leaves this little [`doubt`] is as good as even.
const EVEN: u64 = 2;

/// [`choose`] has no use for more.
pub(super) const WORK_WORDS: usize = Buckets::MAX + 2 * CELLS + SAMPLE;

/// The lowest and the highest ordinal of a cell.
type Extent = [u64; 2];

pub(super) fn applies(rows: usize, bits: u32) -> bool {
    rows >= MIN_ROWS && bits > 8
}

/// Buckets for the ordinals up to `last` that `read` gives, if they are worth it, where
/// [`applies`]. Codes then have at most `most_bits` bits. They are taken off the front of `work`.
pub(super) fn choose<'w>(
    rows: usize,
    last: u64,
    most_bits: u32,
    read: &dyn Fn(usize, &mut [u64]),
    work: &mut &'w mut [u64],
) -> Option<Buckets<'w>> {
    // Only a dictionary of nearly every row leaves too little room, and its ranks are even anyway.
    let starts = work.split_off_mut(..Buckets::MAX)?;
    let (cells, work) = work.split_at_mut_checked(2 * CELLS)?;
    let sample = work.get_mut(..SAMPLE.min(rows / 8))?;
    for (row, ordinal) in sample::rows(rows, sample.len()).zip(sample.iter_mut()) {
        read(row, core::slice::from_mut(ordinal));
    }
    sample.sort_unstable();

    // One more bit in every code must halve the doubt, and buckets as such must too.
    let cost = |shift: u32, doubt: u64| u128::from(doubt.max(EVEN)) << shift;
    let plain_shift = bits::width(last) - 8;
    let plain = doubt(sample, |ordinal| ordinal >> plain_shift);
    if plain <= 2 * EVEN {
        return None;
    }
    let cells = cast_slice_mut(cells);
    let cutter =
        Cutter { extents: extents(rows, sample[sample.len() / 2], last, read, cells), sample };
    let least = (0..plain_shift).find(|&shift| cutter.cut(shift, usize::MAX, starts).is_some());
    let least = least.unwrap_or(plain_shift);
    let costs = (least..=(least + 2).min(most_bits - 8)).filter_map(|shift| {
        let buckets = cutter.evenest(shift, starts)?;
        Some((cost(shift, doubt(sample, |ordinal| buckets.code(ordinal) >> shift)), shift))
    });
    let (_, shift) = costs.min().filter(|&(best, _)| 2 * best <= cost(plain_shift, plain))?;
    cutter.evenest(shift, starts)
}

/// The chance, in 256ths, that two rows of the ascending `sample` differ but have one `top` byte.
fn doubt(sample: &[u64], top: impl Fn(u64) -> u64) -> u64 {
    let pairs = |group: &[u64]| (group.len() as u64).pow(2);
    let tied: u64 = sample.chunk_by(|&a, &b| top(a) == top(b)).map(pairs).sum();
    let equal: u64 = sample.chunk_by(|a, b| a == b).map(pairs).sum();
    256 * (tied - equal) / pairs(sample)
}

/// Ascending extents that hold 0, `last` and every row's ordinal.
fn extents<'c>(
    rows: usize,
    median: u64,
    last: u64,
    read: &dyn Fn(usize, &mut [u64]),
    cells: &'c mut [Extent],
) -> &'c [Extent] {
    cells.fill([u64::MAX, 0]);
    let mut add = |ordinal: u64| {
        let distance = ordinal.abs_diff(median);
        let dropped = bits::width(distance).saturating_sub(CELL_BITS + 1);
        let away = (dropped << CELL_BITS) as usize + (distance >> dropped) as usize;
        let cell = &mut cells[if ordinal < median { CELLS / 2 - away } else { CELLS / 2 + away }];
        // This is seldom so, and a store would make the next row of the cell wait.
        if !(cell[0]..=cell[1]).contains(&ordinal) {
            *cell = [cell[0].min(ordinal), cell[1].max(ordinal)];
        }
    };
    let mut ordinals = [0; CHUNK];
    for start in (0..rows).step_by(CHUNK) {
        let ordinals = &mut ordinals[..CHUNK.min(rows - start)];
        read(start, ordinals);
        ordinals.iter().copied().for_each(&mut add);
    }
    [0, last].into_iter().for_each(add);
    let mut count = 0;
    for cell in 0..CELLS {
        cells[count] = cells[cell];
        count += usize::from(cells[cell][0] <= cells[cell][1]);
    }
    &cells[..count]
}

struct Cutter<'a> {
    extents: &'a [Extent],
    sample: &'a [u64],
}

impl Cutter<'_> {
    /// The buckets of the least depth that one byte numbers.
    fn evenest<'s>(&self, shift: u32, starts: &'s mut [u64]) -> Option<Buckets<'s>> {
        let (mut too_low, mut enough) = (0, self.sample.len());
        while enough - too_low > 1 {
            let depth = too_low.midpoint(enough);
            *(if self.cut(shift, depth, starts).is_some() { &mut enough } else { &mut too_low }) =
                depth;
        }
        let count = self.cut(shift, enough, starts)?;
        Some(Buckets { starts: &starts[..count], shift })
    }

    /// Covers the extents with buckets of at most `1 << shift` ordinals and `depth` sampled rows,
    /// unless those have one value. Returns how many it takes, if `starts` has room for them.
    fn cut(&self, shift: u32, depth: usize, starts: &mut [u64]) -> Option<usize> {
        let (mut count, mut next) = (0, Some(0));
        for &[low, high] in self.extents {
            while let Some(start) =
                next.map(|next: u64| next.max(low)).filter(|&start| start <= high)
            {
                *starts.get_mut(count)? = start;
                count += 1;
                let first = self.sample.partition_point(|&ordinal| ordinal < start);
                let too_deep = self.sample.get(first.saturating_add(depth));
                let width = too_deep.map_or(u64::MAX, |ordinal| ordinal - start);
                next = start.checked_add(width.clamp(1, 1 << shift));
            }
        }
        Some(count)
    }
}
