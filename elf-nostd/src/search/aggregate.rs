//! The count, sum, minimum and maximum of one column: a [grouping](super::group) without keys.
//!
//! Its one record lies on the stack, so it needs no scratch.

use core::iter;

use super::group::chunks::{Loader, for_each_chunk};
use super::group::lanes::Lanes;
use super::group::limbs::{Limbs, Reach};
use super::group::targets::Targets;
use super::group::terms::Terms;
use super::{Sum, Window};
use crate::image::coding::Values;
use crate::{ColumnType, Error, Measure, Value};

/// The counts of all rows and of those with a value, the extremes, and the sum.
const MAX_LANES: usize = 4 + Limbs::MAX_LANES;

/// What SQL's aggregates give for one column. They skip nulls, and without a value all but the
/// count are `None`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Aggregate<'t> {
    /// The rows that are not null.
    pub count: u64,
    /// `None` for strings too.
    pub sum: Option<Sum>,
    /// The lowest value. −0.0 counts as lower than 0.0.
    pub min: Option<Value<'t>>,
    /// The highest value. NaN is above all numbers.
    pub max: Option<Value<'t>>,
}

impl Aggregate<'_> {
    /// Its measures for a `column` of `kind`: the minimum, the maximum and any sum.
    pub(crate) fn measures(column: usize, kind: ColumnType) -> [Measure; 3] {
        let third = if kind == ColumnType::Bytes { Measure::count } else { Measure::sum };
        [Measure::min(column), Measure::max(column), third(column)]
    }

    /// Room in `text` for the two extremes of `column`, which are strings of these `lengths`.
    pub(crate) fn split_text(
        column: usize,
        lengths: [usize; 2],
        text: &mut [u8],
    ) -> Result<[&mut [u8]; 2], Error> {
        let expected = lengths[0].saturating_add(lengths[1]);
        let what = "bytes for the lowest and the highest string";
        let too_short = Error::Length { column, what, expected, found: text.len() };
        Ok(text.get_mut(..expected).ok_or(too_short)?.split_at_mut(lengths[0]).into())
    }
}

/// A value that is still in its image.
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    pub coding: crate::image::coding::Coding<'a>,
    pub code: u64,
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
impl Coded<'_> {
    /// The bits of a number, or the rank of a value in a ranked column.
    pub fn decode(&self) -> u64 {
        let mut word = [self.code];
        self.coding.decode(&mut word);
        word[0]
    }
}

impl Window<'_> {
    /// The count of non-nulls, the sum, the minimum and the maximum of `column`. The extremes of a
    /// column of strings are written to `text`, which for numbers may be empty.
    ///
    /// # Errors
    /// If the index lacks the column, `text` is too short for the two strings, or the sum of
    /// integers of 128 bits does not fit an `i128`.
    pub fn aggregate<'t>(&self, column: usize, text: &'t mut [u8]) -> Result<Aggregate<'t>, Error> {
        let image = self.image();
        let (codec, coding) = image.column(column)?;
        let measures = Aggregate::measures(column, codec.kind());
        let record = &mut [0; MAX_LANES];
        let lanes = Reach::first_exact(|reach| {
            let lanes = Lanes::<4>::new(image, &measures, reach)?;
            record.fill(0);
            Ok(self.add_all_rows(&lanes, record)?.then_some(lanes))
        })?;

        let code = |measure| Some(lanes.tally_with_rows(measure, record)?.extreme(image, record));
        let (Some(min), Some(max)) = (code(0), code(1)) else { return Ok(Aggregate::default()) };
        let count = record[lanes.count_lane(0).unwrap_or(0)];
        let sum = lanes.tally(2).map_or(Ok(None), |tally| tally.sum(record))?;
        let ranks = [coding.rank(min), coding.rank(max)];
        let [min, max] = match &coding.values {
            Values::Strings(strings) => {
                let lengths = ranks.map(|rank| strings.copy(rank, &mut []));
                let [min, max] = Aggregate::split_text(column, lengths, text)?;
                strings.copy(ranks[0], min);
                strings.copy(ranks[1], max);
                [Value::Bytes(min), Value::Bytes(max)]
            }
            _ => ranks.map(|rank| Value::of_wide_key(codec.kind(), coding.wide_key(rank))),
        };
        Ok(Aggregate { count, sum, min: Some(min), max: Some(max) })
    }

    /// Adds the matching rows to `record`, and returns whether its sum is exact.
    fn add_all_rows(&self, lanes: &Lanes<4>, record: &mut [u64]) -> Result<bool, Error> {
        let mut stream = self.stream();
        let mut loader = Loader::new(self);
        let mut terms = Terms::new(self.image(), &lanes.tallies);
        let blocks = iter::from_fn(|| stream.next_block());
        for_each_chunk(self, lanes.columns(), blocks, &mut |rows| {
            loader.forget();
            terms.add(&mut loader, rows, Targets { starts: &[0], run_ends: &[rows.len] }, record);
            Ok(())
        })?;
        Ok(terms.is_exact)
    }
}
