//! Making [`Groups`]: from the records of one segment, or without any rows.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::sums::SumColumn;
use super::values::{Dictionary, ValueColumn};
use super::{Groups, KeyColumn, MeasureColumn, Totals};
use crate::image::Image;
use crate::image::coding::{Coding, Values};
use crate::index::fallible::{collected, filled, try_collected};
use crate::search::group::keys::Keys;
use crate::search::group::lanes::{Lanes, Tally};
use crate::search::group::records::SortedRecords;
use crate::search::sum::SumFormat;
use crate::table::schema::Schema;
use crate::{By, Error, Measure};

/// The groups of one segment, still in its codes.
pub(in crate::table) struct GroupedSegment<'g> {
    /// Its image of all columns.
    pub main: &'g Image<'g>,
    pub keys: &'g Keys<'g>,
    pub lanes: &'g Lanes,
    pub sorted: SortedRecords<'g>,
}

impl GroupedSegment<'_> {
    /// Its groups, which were made `by` these keys and with these `measures`.
    pub fn decode<A: Allocator + Clone>(
        &self,
        by: &[By],
        measures: &[Measure],
        allocator: &A,
    ) -> Result<Groups<A>, Error> {
        let key = |(number, &by)| Ok(KeyColumn { by, values: self.key(number, allocator)? });
        let measure = |(number, &measure)| self.measure(number, measure, allocator);
        Ok(Groups {
            counts: self.lane(0, allocator)?,
            keys: try_collected(by.iter().enumerate().map(key), allocator)?,
            measures: try_collected(measures.iter().enumerate().map(measure), allocator)?,
        })
    }

    fn records(&self) -> impl ExactSizeIterator<Item = &[u64]> {
        (0..self.sorted.len()).map(|group| self.sorted.lanes(group))
    }

    fn lane<A: Allocator + Clone>(&self, lane: usize, allocator: &A) -> Result<Vec<u64, A>, Error> {
        collected(self.records().map(|record| record[lane]), allocator)
    }

    fn key<A: Allocator + Clone>(
        &self,
        key: usize,
        allocator: &A,
    ) -> Result<ValueColumn<A>, Error> {
        let digits = &self.keys.digits[key];
        let numbers = (0..self.sorted.len()).map(|group| {
            Some(self.sorted.digit(group, self.keys, key)).filter(|&digit| !digits.is_null(digit))
        });
        let push = |digit, to: &mut _| push(&digits.coding, digits.wide_key(digit), to);
        ValueColumn::new(digits.key_type, numbers, push, allocator)
    }

    fn measure<A: Allocator + Clone>(
        &self,
        number: usize,
        measure: Measure,
        allocator: &A,
    ) -> Result<MeasureColumn<A>, Error> {
        let count_lane = self.lanes.count_lane(number).unwrap_or(0);
        let counts = match count_lane {
            0 => Vec::new_in(allocator.clone()),
            lane => self.lane(lane, allocator)?,
        };
        let totals = match self.lanes.tally(number) {
            None => Totals::Count,
            Some(Tally { limbs: Some(limbs), lane, .. }) => {
                let mut sums =
                    SumColumn::new(measure.column, limbs.format, self.sorted.len(), allocator)?;
                for (group, record) in self.records().enumerate() {
                    sums.set(group, limbs, &record[usize::from(*lane)..]);
                }
                Totals::Sums(sums)
            }
            Some(tally) => {
                let (codec, coding) = self.main.column(measure.column)?;
                let rank = |record| coding.rank(tally.extreme(self.main, record));
                let ranks =
                    self.records().map(|record| (record[count_lane] > 0).then(|| rank(record)));
                let push = |rank, to: &mut _| push(&coding, coding.wide_key(rank), to);
                Totals::Extremes(ValueColumn::new(codec.kind(), ranks, push, allocator)?)
            }
        };
        Ok(MeasureColumn { measure, counts, totals })
    }
}

/// Adds the number with this wide key to `dictionary`, or the string that has it as its rank.
#[inline]
fn push<A: Allocator + Clone>(
    coding: &Coding<'_>,
    wide_key: u128,
    dictionary: &mut Dictionary<A>,
) -> Result<(), Error> {
    if let Values::Strings(strings) = &coding.values {
        return dictionary.push_string(strings, wide_key as u64);
    }
    dictionary.push_number(wide_key);
    Ok(())
}

impl<A: Allocator + Clone> Groups<A> {
    /// The groups of no rows: none, or without keys one.
    pub(in crate::table) fn of_no_rows(
        schema: &Schema<A>,
        by: &[By],
        measures: &[Measure],
        allocator: &A,
    ) -> Result<Self, Error> {
        let len = usize::from(by.is_empty());
        let nulls = |kind| ValueColumn::new(kind, (0..len).map(|_| None), |_, _| Ok(()), allocator);
        let key =
            |&by: &By| Ok(KeyColumn { by, values: nulls(by.key_type(schema.kind(by.column)?))? });
        let measure = |&measure: &Measure| {
            let kind = schema.kind(measure.column)?;
            let is_float = kind.is_float() || schema.kind(measure.other)?.is_float();
            let format = SumFormat { is_float, unit: 0, top: 0 };
            let totals = match (measure.is_sum(), measure.is_extreme()) {
                (true, _) => Totals::Sums(SumColumn::new(measure.column, format, len, allocator)?),
                (_, true) => Totals::Extremes(nulls(kind)?),
                _ => Totals::Count,
            };
            Ok(MeasureColumn { measure, counts: Vec::new_in(allocator.clone()), totals })
        };
        Ok(Self {
            counts: filled(len, 0, allocator)?,
            keys: try_collected(by.iter().map(key), allocator)?,
            measures: try_collected(measures.iter().map(measure), allocator)?,
        })
    }
}
