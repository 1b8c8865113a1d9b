//! Merging the statistics of a table's parts: add their histograms up at the steps of all, and pool
//! their samples at the rate of the thinnest.

use bytemuck::{Pod, Zeroable};

use super::format::{ColumnRecord, Counts, Extra, MAX_STEPS, RISING, ROUGH, Step};
use super::histogram::{Histogram, UNIT};
use super::keys::{Key, Spelling};
use super::steps::{self, Values};
use super::writer::{Writer, min_words};
use super::{Statistics, sketch};
use crate::planner::memory::{take, words_for};
use crate::random::Random;
use crate::{Buffer, Error, MAX_ROWS};

/// The histograms are added up at about this many values, and at those that have more than one in
/// [`FREQUENT`] of a part's rows.
const CANDIDATES: usize = 4 * MAX_STEPS;
const FREQUENT: u32 = 256;

/// A step of one part, or a row of its sample.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Origin {
    part: u32,
    number: u32,
}

pub fn scratch_words(parts: &[Statistics<'_>]) -> usize {
    let of_part = |part: &Statistics<'_>| {
        let steps = part.stored.columns.iter().map(|record| record.steps.into()).max().unwrap_or(0);
        part.sample_rows() + words_for::<Origin>(steps) + words_for::<Step>(steps)
    };
    parts.iter().map(of_part).fold(2 * MAX_STEPS, usize::saturating_add)
}

/// The histogram of the rows that were counted.
fn histogram<'a>(part: &Statistics<'a>, column: usize) -> Histogram<'a> {
    Histogram::new(part.stored.parts(column), 0.0)
}

pub fn merge(
    parts: &[Statistics<'_>],
    words: &mut [u64],
    mut scratch: &mut [u64],
) -> Result<(), Error> {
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

    let rate = |part: &Statistics<'_>| part.sample_rows() as f64 / part.counted();
    let rate = parts.iter().map(rate).filter(|&rate| rate > 0.0).fold(1.0, f64::min);
    let quota =
        |part: &Statistics<'_>| part.sample_rows().min((rate * part.counted() + 0.5) as usize);
    let sample = take::<Origin>(&mut &mut *scratch, parts.iter().map(quota).sum());
    let origins = (0..)
        .zip(parts)
        .flat_map(|(part, own)| (0..quota(own) as u32).map(move |number| Origin { part, number }));
    let mut random = Random(0);
    for (slot, origin) in origins.enumerate() {
        sample[slot] = origin;
        sample.swap(slot, random.below(slot + 1));
    }
    let sample = &sample[..writer.reserve_sample(sample.len())];
    for column in 0..columns {
        writer.sample(column, |merged, codes, tags| {
            for (number, part) in (0..).zip(parts) {
                let (recoder, own) =
                    (Recoder::new(histogram(part, column), merged, spare), part.sampled(column));
                for (slot, origin) in
                    sample.iter().enumerate().filter(|(_, origin)| origin.part == number)
                {
                    let value = own.value(origin.number as usize);
                    codes[slot] = recoder.code((value >> 16) as u16);
                    tags.get_mut(slot).into_iter().for_each(|tag| *tag = value as u16);
                }
            }
            0
        });
    }
    writer.finish(rows, scratch);
    Ok(())
}

/// The columns and the rows of the whole.
fn check(parts: &[Statistics<'_>]) -> Result<(usize, u32), Error> {
    let first = parts.first().ok_or(Error::invalid("a merge needs at least one part"))?.stored;
    for Statistics { stored, .. } in parts {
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

/// The sum of the parts' histograms of one column.
struct Sum<'a> {
    parts: &'a [Statistics<'a>],
    column: usize,
    longest: usize,
    origins: &'a [Origin],
    steps: &'a [Step],
}

impl Values for Sum<'_> {
    fn len(&self) -> usize {
        self.origins.len()
    }

    fn key<'s>(&'s self, value: usize, spelling: &'s mut Spelling) -> Key<'s> {
        self.key_of(&self.origins[value], spelling)
    }

    fn step(&self, value: usize) -> Step {
        self.steps[value]
    }
}

impl<'a> Sum<'a> {
    fn key_of<'s>(&self, origin: &Origin, spelling: &'s mut Spelling) -> Key<'s> {
        let keys = self.parts[origin.part as usize].stored.parts(self.column).keys;
        keys.get(origin.number as usize, spelling).cut(self.longest)
    }

    /// With the column's record. The sketch has counted `sketched` values.
    fn new(
        parts: &'a [Statistics<'a>],
        column: usize,
        longest: usize,
        sketched: f64,
        mut scratch: &'a mut [u64],
    ) -> (Self, (ColumnRecord, Extra)) {
        let mut this = Self { parts, column, longest, origins: &[], steps: &[] };
        let records = || parts.iter().map(|part| &part.stored.columns[column]);
        let origins = take(&mut scratch, records().map(|record| usize::from(record.steps)).sum());
        let distinct;
        (this.origins, distinct) = this.candidates(origins);

        let present = |record: &ColumnRecord| record.values - record.nulls.min(1);
        let is_exact = records().all(|record| present(record) == record.steps.into());
        let (nulls, len) = (records().map(|record| record.nulls).sum::<u32>(), this.len() as u32);
        let rows: u32 = parts.iter().map(|part| part.stored.header.rows).sum();
        let (most, sum) =
            (records().map(present).max().unwrap_or(0), records().map(present).sum::<u32>());
        let values =
            if is_exact { distinct as u32 } else { (sketched as u32).max(most).max(len).min(sum) };
        // The chance that a value of one part also occurs in a given other one.
        let overlap =
            f64::from(sum - values) / (f64::from(values) * (parts.len() - 1) as f64).max(1.0);

        let (steps, spelling) = (take::<Step>(&mut scratch, len as usize), &mut Spelling::new());
        let mut before = Counts { rows: nulls, values: nulls.min(1) };
        let (mut twins, mut top_rows) = (f64::from(nulls) * f64::from(nulls), nulls);
        for (i, step) in (0..).zip(&mut *steps) {
            let (key, mut below, mut at, mut share) =
                (this.key(i as usize, spelling), 0.0, 0.0, 0.0);
            for own in parts.iter().map(|part| histogram(part, column)) {
                let place = own.place(key);
                let mass = own.below(place.start);
                below += mass.rows;
                share += (mass.values - f64::from(own.parts.record.nulls.min(1))) / f64::from(sum);
                if !place.is_empty() {
                    at += own.within(place.clone()).rows
                        * if own.step_of(place.start).1 { 1.0 } else { overlap };
                }
            }
            // Each step keeps a row and a value, and leaves as much to each one after it.
            let (left, round) = (len - i, |count: f64| (count + 0.5) as u32);
            let between = if left == 1 {
                values - len
            } else {
                (f64::from(values - len) * share.min(1.0)) as u32
            };
            let below = Counts {
                rows: round(below).min(rows - left).max(before.rows),
                values: (nulls.min(1) + i + between).max(before.values),
            };
            let at = if left == 1 { u32::MAX } else { round(at).max(1) }
                .min(rows - (left - 1) - below.rows);
            let gap = f64::from(below.rows - before.rows);
            twins += gap * gap / f64::from((below.values - before.values).max(1))
                + f64::from(at) * f64::from(at);
            (top_rows, before) =
                (top_rows.max(at), Counts { rows: below.rows + at, values: below.values + 1 });
            *step = Step { below, through: before };
        }
        this.steps = steps;

        let twins =
            ((twins - f64::from(rows)) as u64).max(records().map(|record| record.twins).sum());
        let (max_code, dictionary_words) = this.coding(values);
        let record = ColumnRecord {
            max_code,
            twins: twins.min(u64::from(rows) * u64::from(rows.saturating_sub(1))),
            values: values + nulls.min(1),
            nulls,
            top_rows,
            kind: parts[0].stored.columns[column].kind,
            ..ColumnRecord::zeroed()
        };
        let flags = if is_exact && len == values { 0 } else { ROUGH }
            | if this.is_rising() { RISING } else { 0 };
        (
            this,
            (record, Extra { dictionary_words, longest: longest as u16, flags, ..Extra::zeroed() }),
        )
    }

    /// Those of all steps at which to add the histograms up, ascending, and how many keys they have.
    fn candidates<'o>(&self, origins: &'o mut [Origin]) -> (&'o [Origin], usize) {
        let steps = |part: u32| self.parts[part as usize].stored.parts(self.column).steps;
        let all = (0..self.parts.len() as u32).flat_map(|part| {
            (0..steps(part).len() as u32).map(move |number| Origin { part, number })
        });
        origins.iter_mut().zip(all).for_each(|(slot, origin)| *slot = origin);
        let [one, other] = &mut [const { Spelling::new_const() }; 2];
        let mut order = |a: &Origin, b: &Origin| self.key_of(a, one).cmp(&self.key_of(b, other));
        origins.sort_unstable_by(&mut order);
        let distinct = origins.chunk_by(|a, b| order(a, b).is_eq()).count();

        let is_frequent = |&Origin { part, number }: &Origin| {
            let Step { below, through } = steps(part)[number as usize];
            through.rows - below.rows > self.parts[part as usize].stored.header.rows / FREQUENT
        };
        let (mut kept, mut next) = (0, 0);
        for rank in 0..distinct {
            let first = origins[next];
            let equal = &origins[next..]
                [..origins[next..].iter().take_while(|o| order(o, &first).is_eq()).count()];
            next += equal.len();
            if rank % distinct.div_ceil(CANDIDATES) == 0
                || rank + 1 == distinct
                || equal.iter().any(is_frequent)
            {
                (origins[kept], kept) = (first, kept + 1);
            }
        }
        (&origins[..kept], distinct)
    }

    /// The highest code and the dictionary's words, scaled from the part with the most values.
    fn coding(&self, values: u32) -> (u64, u64) {
        let column = self.column;
        let richest = self.parts.iter().max_by_key(|part| part.stored.columns[column].values);
        let own = richest.unwrap_or(&self.parts[0]).stored.parts(column);
        let more = (f64::from(values) / f64::from(own.record.values.max(1))).max(1.0);
        let [one, other] = &mut [const { Spelling::new_const() }; 2];
        let width = |low: Key<'_>, high: Key<'_>| match (low, high) {
            (Key::Number(low), Key::Number(high)) => high.saturating_sub(low) as f64 + 1.0,
            _ => 1.0,
        };
        let (codes, words) = match own.steps.len().checked_sub(1) {
            Some(last) if !own.has_dictionary() => {
                let whole = width(self.key(0, one), self.key(self.len() - 1, other));
                (more.min(whole / width(own.keys.get(0, one), own.keys.get(last, other))), 1.0)
            }
            _ => (more, more),
        };
        let max_code = (own.record.max_code as f64 * codes) as u64;
        (
            max_code.max(values.saturating_sub(1).into()),
            (own.extra.dictionary_words as f64 * words) as u64,
        )
    }

    /// Whether each part starts above the one before it, and at least half of the rows lie in parts
    /// that rise. A short part may have one value throughout.
    fn is_rising(&self) -> bool {
        let all = self.parts.iter().map(|part| (part.stored.parts(self.column), part.counted()));
        let all = all.filter(|(own, _)| !own.steps.is_empty());
        let [one, other] = &mut [const { Spelling::new_const() }; 2];
        let votes =
            all.clone().map(|(own, rows)| if own.extra.flags & RISING == 0 { -rows } else { rows });
        votes.sum::<f64>() > 0.0
            && all.is_sorted_by(|a, b| a.0.keys.get(0, one) <= b.0.keys.get(0, other))
    }
}

/// Turns the codes of a part's sample into those of the whole.
struct Recoder<'a> {
    own: Histogram<'a>,
    merged: &'a Histogram<'a>,
    /// Where the steps of each lie in the other.
    own_steps: &'a [u64],
    merged_steps: &'a [u64],
}

impl<'a> Recoder<'a> {
    fn new(own: Histogram<'a>, merged: &'a Histogram<'a>, mut scratch: &'a mut [u64]) -> Self {
        let [own_steps, merged_steps] = [(&own, merged), (merged, &own)].map(|(from, to)| {
            let (positions, spelling) =
                (take::<u64>(&mut scratch, from.parts.steps.len()), &mut Spelling::new());
            for (step, position) in positions.iter_mut().enumerate() {
                *position = to.place(from.parts.keys.get(step, spelling)).start;
            }
            &*positions
        });
        Self { own, merged, own_steps, merged_steps }
    }

    /// Interpolates between the nearest steps of either histogram.
    fn code(&self, code: u16) -> u16 {
        let Some(unit) = code.checked_sub(1) else { return 0 };
        let position = 1 + u64::from(unit) * UNIT;
        let (step, is_step) = self.own.step_of(position);
        let next = self.merged_steps.partition_point(|&start| start <= position);
        let own = |step: usize| self.own_steps.get(step).map(|&to| (self.own.start(step), to));
        let merged =
            |step: usize| self.merged_steps.get(step).map(|&from| (from, self.merged.start(step)));
        let low = own(step).max(merged(next.wrapping_sub(1))).unwrap_or((position, 1));
        let high = own(step + 1).into_iter().chain(merged(next)).min().unwrap_or(low);
        // A code is a position rounded up, so the value lies half a unit lower.
        let part = position.saturating_sub(low.0.saturating_add(UNIT / 2)) as f64
            / high.0.saturating_sub(low.0).max(1) as f64;
        let way = if is_step || position < low.0 + UNIT {
            0.0
        } else {
            part.min(1.0) * high.1.saturating_sub(low.1) as f64
        };
        Histogram::code(low.1 + way as u64).min(u16::MAX.into()) as u16
    }
}
