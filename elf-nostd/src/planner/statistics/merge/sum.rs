//! Adding up the parts' histograms of one column.

use bytemuck::Zeroable;

use super::parts::{Origin, Whole, histogram};
use crate::planner::memory::take;
use crate::planner::statistics::format::{
    ColumnRecord, Counts, Extra, MAX_STEPS, RISING, ROUGH, Step,
};
use crate::planner::statistics::keys::{Key, Spelling};
use crate::planner::statistics::steps::Values;

/// The histograms are added up at about this many values, and at frequent ones: those that have more
/// than one in [`FREQUENT`] of a part's rows, and one in this many of all. So their number does not
/// grow with the parts.
const CANDIDATES: usize = 4 * MAX_STEPS;
const FREQUENT: u64 = 256;

pub struct Sum<'a> {
    parts: &'a dyn Whole,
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
        let keys = self.parts.part(origin.part as usize).stored.parts(self.column).keys;
        keys.get(origin.number as usize, spelling).cut(self.longest)
    }

    /// With the column's record. The sketch has counted `sketched` values.
    pub fn new(
        parts: &'a dyn Whole,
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

        let twins = ((twins - f64::from(rows)) as u64)
            .max(records().map(|record| record.equal_pairs).sum());
        let (max_code, dictionary_words) = this.coding(values);
        let record = ColumnRecord {
            max_code,
            equal_pairs: twins.min(u64::from(rows) * u64::from(rows.saturating_sub(1))),
            values: values + nulls.min(1),
            nulls,
            top_rows,
            kind: parts.part(0).stored.columns[column].kind,
            ..ColumnRecord::zeroed()
        };
        let flags = if is_exact && len == values { 0 } else { ROUGH }
            | if this.is_rising() { RISING } else { 0 };
        (
            this,
            (record, Extra { dictionary_words, longest: longest as u16, flags, ..Extra::zeroed() }),
        )
    }

    /// Those of all steps at which to add the histograms up, ascending, and how many keys they
    /// have.
    fn candidates<'o>(&self, origins: &'o mut [Origin]) -> (&'o [Origin], usize) {
        let steps = |part: u32| self.parts.part(part as usize).stored.parts(self.column).steps;
        let all = (0..self.parts.len() as u32).flat_map(|part| {
            (0..steps(part).len() as u32).map(move |number| Origin { part, number })
        });
        origins.iter_mut().zip(all).for_each(|(slot, origin)| *slot = origin);
        let [one, other] = &mut [const { Spelling::new_const() }; 2];
        let mut order = |a: &Origin, b: &Origin| self.key_of(a, one).cmp(&self.key_of(b, other));
        origins.sort_unstable_by(&mut order);
        let distinct = origins.chunk_by(|a, b| order(a, b).is_eq()).count();

        let step_rows = |&Origin { part, number }: &Origin| {
            let Step { below, through } = steps(part)[number as usize];
            u64::from(through.rows - below.rows)
        };
        let part_rows = |part: usize| u64::from(self.parts.part(part).stored.header.rows);
        let all_rows: u64 = (0..self.parts.len()).map(part_rows).sum();
        let is_frequent = |equal: &[Origin]| {
            equal.iter().any(|own| step_rows(own) > part_rows(own.part as usize) / FREQUENT)
                && equal.iter().map(step_rows).sum::<u64>() > all_rows / CANDIDATES as u64
        };
        let (mut kept, mut next) = (0, 0);
        for rank in 0..distinct {
            let first = origins[next];
            let equal = &origins[next..]
                [..origins[next..].iter().take_while(|o| order(o, &first).is_eq()).count()];
            next += equal.len();
            if rank % distinct.div_ceil(CANDIDATES) == 0
                || rank + 1 == distinct
                || is_frequent(equal)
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
        let own = richest.unwrap_or(self.parts.part(0)).stored.parts(column);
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
        let all =
            self.parts.iter().map(|part| (part.stored.parts(self.column), part.counted_rows()));
        let all = all.filter(|(own, _)| !own.steps.is_empty());
        let [one, other] = &mut [const { Spelling::new_const() }; 2];
        let votes =
            all.clone().map(|(own, rows)| if own.extra.flags & RISING == 0 { -rows } else { rows });
        votes.sum::<f64>() > 0.0
            && all.is_sorted_by(|a, b| a.0.keys.get(0, one) <= b.0.keys.get(0, other))
    }
}
