//! Pooling the samples of the parts.
//!
//! Every row of the whole must be equally likely to be in its sample. So each part gives rows at
//! the rate of the part that was sampled most thinly, and as many of those as fit are drawn.

use bytemuck::{Pod, Zeroable};

use super::parts::PartList;
use super::recode::Recoder;
use crate::planner::memory::take;
use crate::planner::statistics::histogram::Histogram;
use crate::planner::statistics::view::Statistics;
use crate::planner::statistics::write::{SampleSlots, StatisticsWriter};
use crate::random::Random;

pub struct PooledSample<'a> {
    parts: &'a dyn PartList,
    /// The share of each part's rows that goes into the pool.
    rate: f64,
    /// Sorted by `pool_row`, so that the rows of one part lie together.
    drawn: &'a [DrawnRow],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct DrawnRow {
    /// Its number in the pool, which has the rows of one part after those of another.
    pool_row: u32,
    /// Its place in the merged sample.
    slot: u32,
}

impl<'a> PooledSample<'a> {
    /// Draws as many rows as `writer` can reserve room for. `scratch` has a word for each sampled
    /// row of each part.
    pub fn draw(
        parts: &'a dyn PartList,
        writer: &mut StatisticsWriter<'_>,
        mut scratch: &'a mut [u64],
    ) -> Self {
        let rates = parts.iter().map(|part| part.sample_rows() as f64 / part.counted_rows());
        // A part without rows has no rate.
        let rate = rates.filter(|&rate| rate > 0.0).fold(1.0, f64::min);
        let pool_rows = parts.iter().map(|part| rows_for_pool(part, rate)).sum();

        // A Fisher–Yates shuffle, whose first rows are taken.
        let pool = take::<DrawnRow>(&mut scratch, pool_rows);
        let mut random = Random(0);
        for row in 0..pool.len() {
            pool[row].pool_row = row as u32;
            pool.swap(row, random.below(row + 1));
        }
        let drawn = &mut pool[..writer.reserve_sample(pool_rows)];
        for (slot, row) in (0..).zip(&mut *drawn) {
            row.slot = slot;
        }
        drawn.sort_unstable_by_key(|row| row.pool_row);
        Self { parts, rate, drawn }
    }

    /// Writes the codes and any tags of `column`. `scratch` is for a [`Recoder`].
    pub fn encode(&self, column: usize, slots: SampleSlots<'_>, scratch: &mut [u64]) {
        let mut rest = self.drawn;
        let mut first_row = 0;
        for part in self.parts.iter() {
            let end_row = first_row + rows_for_pool(part, self.rate) as u32;
            let (own, later) = rest.split_at(rest.partition_point(|row| row.pool_row < end_row));
            let histogram = Histogram::new(part.stored.summary(column));
            let recoder = Recoder::new(&histogram, &slots.histogram, scratch);
            let sample = part.sampled(column);
            for drawn in own {
                let row = (drawn.pool_row - first_row) as usize;
                slots.codes[drawn.slot as usize] = recoder.recode(sample.codes[row]);
                if let Some(tag) = slots.tags.get_mut(drawn.slot as usize) {
                    *tag = sample.tag(row);
                }
            }
            rest = later;
            first_row = end_row;
        }
    }
}

/// How many rows `part` gives to the pool. They are the first of its sample, which is shuffled.
fn rows_for_pool(part: &Statistics<'_>, rate: f64) -> usize {
    let rounded = (rate * part.counted_rows() + 0.5) as usize;
    rounded.min(part.sample_rows())
}
