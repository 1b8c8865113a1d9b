//! Merging the statistics of a table's `parts`: `sum` adds their histograms up at the steps of all,
//! and their samples are pooled at the rate of the thinnest, for which `recode` finds the codes.

mod parts;
mod recode;
mod sum;

use bytemuck::{Pod, Zeroable};
use parts::{Origin, Whole, histogram};
use recode::Recoder;
use sum::Sum;

use super::format::{ColumnRecord, MAX_STEPS, Step};
use super::writer::{Writer, min_words};
use super::{Statistics, sketch, steps};
use crate::planner::memory::{take, words_for};
use crate::random::Random;
use crate::{Buffer, Error, MAX_ROWS};

pub fn scratch_words(parts: &dyn Whole) -> usize {
    let of_part = |part: &Statistics<'_>| {
        let steps = part.stored.columns.iter().map(|record| record.steps.into()).max().unwrap_or(0);
        part.sample_rows() + words_for::<Origin>(steps) + words_for::<Step>(steps)
    };
    parts.iter().map(of_part).fold(2 * MAX_STEPS, usize::saturating_add)
}

pub fn merge(parts: &dyn Whole, words: &mut [u64], mut scratch: &mut [u64]) -> Result<(), Error> {
    let (columns, rows) = check(parts)?;
    Buffer::Statistics.require(min_words(columns), words.len())?;
    Buffer::Scratch.require(scratch_words(parts), scratch.len())?;
    let (mut writer, spare) =
        (Writer::new(words, columns), take::<u64>(&mut scratch, 2 * MAX_STEPS));
    const { assert!(words_for::<steps::Pick>(MAX_STEPS) <= 2 * MAX_STEPS) };
    for column in 0..columns {
        let all = || parts.iter().map(|part| part.stored.parts(column));
        let mut registers = [0; sketch::REGISTERS];
        for own in all() {
            registers.iter_mut().zip(own.sketch).for_each(|(all, &own)| *all = own.max(*all));
        }
        let longest = all().map(|own| own.extra.longest.into()).fold(writer.longest(), usize::min);
        let (sum, head) = Sum::new(parts, column, longest, sketch::count(&registers), scratch);
        writer.add(column, head, &sum, &registers, spare);
    }

    let rate = |part: &Statistics<'_>| part.sample_rows() as f64 / part.counted_rows();
    let rate = parts.iter().map(rate).filter(|&rate| rate > 0.0).fold(1.0, f64::min);
    let quota =
        |part: &Statistics<'_>| part.sample_rows().min((rate * part.counted_rows() + 0.5) as usize);
    let pooled = take::<Drawn>(&mut &mut *scratch, parts.iter().map(quota).sum());
    let sample = draw(pooled, writer.reserve_sample(pooled.len()));
    for column in 0..columns {
        writer.sample(column, |merged, codes, tags| {
            let mut rest = sample;
            let mut first = 0;
            for part in parts.iter() {
                let end = first + quota(part) as u32;
                let (own_rows, later) = rest.split_at(rest.partition_point(|it| it.row < end));
                let recoder = Recoder::new(histogram(part, column), merged, spare);
                let own = part.sampled(column);
                for &Drawn { row, slot } in own_rows {
                    let value = own.value((row - first) as usize);
                    codes[slot as usize] = recoder.code((value >> 16) as u16);
                    tags.get_mut(slot as usize).into_iter().for_each(|tag| *tag = value as u16);
                }
                rest = later;
                first = end;
            }
            0
        });
    }
    writer.finish(rows, scratch);
    Ok(())
}

/// A row of the parts' samples, counted through all of them, and its place in the merged sample.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Drawn {
    row: u32,
    slot: u32,
}

/// Draws `count` of as many rows as `pooled` has room for, in random order. Returns them by row, so
/// that those of one part lie together.
fn draw(pooled: &mut [Drawn], count: usize) -> &[Drawn] {
    let mut random = Random(0);
    for row in 0..pooled.len() {
        pooled[row].row = row as u32;
        pooled.swap(row, random.below(row + 1));
    }
    let drawn = &mut pooled[..count];
    (0..).zip(&mut *drawn).for_each(|(slot, drawn)| drawn.slot = slot);
    drawn.sort_unstable_by_key(|drawn| drawn.row);
    drawn
}

/// The columns and the rows of the whole.
fn check(parts: &dyn Whole) -> Result<(usize, u32), Error> {
    let first =
        parts.iter().next().ok_or(Error::invalid("a merge needs at least one part"))?.stored;
    for Statistics { stored, .. } in parts.iter() {
        let differs = |(a, b): (&ColumnRecord, &ColumnRecord)| a.kind != b.kind;
        if stored.header.version == 1 {
            return Err(Error::invalid("statistics of version 1 cannot be merged"));
        } else if stored.columns.len() != first.columns.len() {
            return Err(Error::invalid("the parts differ in their number of columns"));
        } else if let column @ Some(_) = stored.columns.iter().zip(first.columns).position(differs)
        {
            return Err(Error::Invalid { column, reason: "the parts differ in its type" });
        }
    }
    let rows = parts.iter().map(|part| u64::from(part.stored.header.rows)).sum();
    Error::limit("rows", rows, MAX_ROWS)?;
    Ok((first.columns.len(), rows as u32))
}
