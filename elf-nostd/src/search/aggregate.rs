//! The count, sum, minimum and maximum of one column: a [grouping](super::group) without keys.
//!
//! Its one record lies on the stack, so it needs no scratch and no allocator.

use core::iter;

use super::group::chunks::{Loader, for_each_chunk};
use super::group::grouper::AddRows;
use super::group::lanes::Lanes;
use super::group::limbs::{Limbs, Reach};
use super::group::targets::Targets;
use super::group::terms::Terms;
use super::sum::{Beyond, SumFormat};
use super::{Sum, Window};
use crate::data::wide_key;
use crate::image::Image;
use crate::image::coding::{Coding, Values};
use crate::{ColumnType, Error, Measure, Value};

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

impl Window<'_> {
    /// The count of non-nulls, the sum, the minimum and the maximum of `column`. The extremes of a
    /// column of strings are written to `text`, which for numbers may be empty.
    ///
    /// # Errors
    /// If the index lacks the column, `text` is too short for the two strings, or the sum of
    /// integers of 128 bits does not fit an `i128`.
    pub fn aggregate<'t>(&self, column: usize, text: &'t mut [u8]) -> Result<Aggregate<'t>, Error> {
        let main = self.image();
        let mut totals = Totals::new(column, main.column(column)?.0.kind());
        let record = OneRecord::of_rows(self, main, &totals.measures())?;
        let extremes = totals.add(main, &record)?;
        totals.finish(extremes, text)
    }
}

/// The lanes of an aggregate in one image.
pub(crate) struct OneRecord {
    pub lanes: Lanes<4>,
    /// The counts of all rows and of those with a value, the extremes, and the sum.
    pub words: [u64; 4 + Limbs::MAX_LANES],
}

impl OneRecord {
    /// That of no rows. `main` has the codings.
    pub fn new(main: &Image<'_>, measures: &[Measure; 3], reach: Reach) -> Result<Self, Error> {
        Ok(Self { lanes: Lanes::new(main, measures, reach)?, words: [0; _] })
    }

    /// That of the rows of `window`.
    pub fn of_rows(
        window: &Window<'_>,
        main: &Image<'_>,
        measures: &[Measure; 3],
    ) -> Result<Self, Error> {
        Reach::first_exact(|reach| {
            let mut record = Self::new(main, measures, reach)?;
            let mut terms = Terms::new(main, &record.lanes.tallies);
            add_all(
                window,
                record.lanes.columns(),
                &mut record.words,
                &mut |loader, rows, targets, words| {
                    terms.add(loader, rows, targets, words);
                },
            )?;
            Ok(terms.is_exact.then_some(record))
        })
    }
}

/// Has `add`, which reads the set of columns `read`, add all rows of `window` to one `record`.
pub(crate) fn add_all(
    window: &Window<'_>,
    read: u64,
    record: &mut [u64],
    add: &mut AddRows<'_>,
) -> Result<(), Error> {
    let mut stream = window.stream();
    let mut loader = Loader::new(window);
    for_each_chunk(window, read, iter::from_fn(|| stream.next_block()), &mut |rows| {
        loader.forget();
        add(&mut loader, rows, Targets { starts: &[0], run_ends: &[rows.len] }, record);
        Ok(())
    })
}

/// The count and the sum of one column over any number of images.
pub(crate) struct Totals {
    column: usize,
    kind: ColumnType,
    count: u64,
    /// In the format that holds any sum of the column's type.
    sum: [u64; SumFormat::MAX_WORDS],
    beyond: Beyond,
}

/// A value that is still in its image.
#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    pub coding: Coding<'a>,
    pub code: u64,
}

impl Totals {
    pub fn new(column: usize, kind: ColumnType) -> Self {
        Self { column, kind, count: 0, sum: [0; _], beyond: Beyond::default() }
    }

    /// The minimum, the maximum, and for numbers the sum.
    pub fn measures(&self) -> [Measure; 3] {
        let third = if self.kind == ColumnType::Bytes { Measure::count } else { Measure::sum };
        [Measure::min(self.column), Measure::max(self.column), third(self.column)]
    }

    /// Takes in a `record` in the codes of `main`, and returns its extremes if it has a value.
    pub fn add<'a>(
        &mut self,
        main: &Image<'a>,
        record: &OneRecord,
    ) -> Result<Option<[Coded<'a>; 2]>, Error> {
        let OneRecord { lanes, words } = record;
        let (Some(min), Some(max)) = (lanes.tally_with_rows(0, words), lanes.tally(1)) else {
            return Ok(None);
        };
        let count = lanes.count_lane(0).map_or(0, |lane| words[lane]);
        self.count = self.count.wrapping_add(count);
        if let Some(tally) = lanes.tally(2)
            && let Some(limbs) = tally.limbs
        {
            let format = SumFormat::widest(self.kind.is_float());
            self.beyond |=
                limbs.carry(&words[tally.lane.into()..], format, &mut self.sum[..format.words()]);
        }
        let (_, coding) = main.column(self.column)?;
        Ok(Some([min, max].map(|tally| Coded { coding, code: tally.extreme(main, words) })))
    }

    /// The aggregate with these `extremes`. If they are strings, they are written to `text`.
    pub fn finish<'t>(
        &self,
        extremes: Option<[Coded<'_>; 2]>,
        text: &'t mut [u8],
    ) -> Result<Aggregate<'t>, Error> {
        let Some([min, max]) = extremes else { return Ok(Aggregate::default()) };
        let Self { column, kind, count, .. } = *self;
        if let (Values::Strings(lower), Values::Strings(upper)) =
            (&min.coding.values, &max.coding.values)
        {
            let min_len = lower.copy(min.decode(), &mut []);
            let expected = min_len.saturating_add(upper.copy(max.decode(), &mut []));
            let what = "bytes for the lowest and the highest string";
            let too_short = Error::Length { column, what, expected, found: text.len() };
            let (min_text, max_text) =
                text.get_mut(..expected).ok_or(too_short)?.split_at_mut(min_len);
            lower.copy(min.decode(), min_text);
            upper.copy(max.decode(), max_text);
            let [min, max] = [min_text, max_text].map(|text| Some(Value::Bytes(text)));
            return Ok(Aggregate { count, sum: None, min, max });
        }
        let format = SumFormat::widest(kind.is_float());
        let sum = Some(format.value(&self.sum[..format.words()], self.beyond, column)?);
        let value = |Coded { coding, code }| {
            Some(wide_key::value(kind, coding.wide_key(coding.rank(code))))
        };
        Ok(Aggregate { count, sum, min: value(min), max: value(max) })
    }
}

impl Coded<'_> {
    /// The bits of a number, or the rank of a value in a ranked column.
    pub fn decode(&self) -> u64 {
        let mut word = [self.code];
        self.coding.decode(&mut word);
        word[0]
    }
}
