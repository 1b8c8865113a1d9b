//! What the lanes of a record mean.
//!
//! The first lane counts the rows. Each measure then has a *tally*, of one lane or more:
//!
//! | Tally | A row's term | Fold |
//! |---|---|---|
//! | Count | 1 | Add |
//! | Sum, product | A [limb](super::limbs) of its value | Add |
//! | Maximum | Its code | Max |
//! | Minimum | How far its code lies below the highest, plus 1 if the column has nulls | Max |
//!
//! A null gives 0, so a record without rows is all zeros. A measure of columns that have nulls also
//! needs the count of its rows. Equal tallies share their lanes.

use core::ops::Range;

use arrayvec::ArrayVec;

use super::limbs::{Limbs, Reach};
use super::targets::Fold;
use crate::data::Function;
use crate::image::Image;
use crate::search::sum::{Sum, SumFormat};
use crate::{Error, MAX_MEASURES, Measure};

/// The lanes of some measures in one image. There can be up to `N` tallies.
#[derive(Clone)]
pub(crate) struct Lanes<const N: usize = { 2 * MAX_MEASURES }> {
    pub tallies: ArrayVec<Tally, N>,
    measures: ArrayVec<MeasureLanes, MAX_MEASURES>,
    /// The lanes of a record.
    pub len: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub function: Function,
    /// The same column twice, unless it is the sum or the count of a product.
    pub columns: [u8; 2],
    /// Its first lane.
    pub lane: u16,
    /// For a sum or a product.
    pub limbs: Option<Limbs>,
}

#[derive(Clone, Copy)]
struct MeasureLanes {
    /// The lane that counts its rows.
    count_lane: u16,
    /// Its place among the tallies, unless it is only that count.
    tally: Option<u8>,
}

impl<const N: usize> Lanes<N> {
    /// The lanes of `measures`, which have been checked. `main` has the codings of their columns.
    #[inline(always)]
    pub fn new(main: &Image<'_>, measures: &[Measure], reach: Reach) -> Result<Self, Error> {
        let mut lanes = Self { tallies: ArrayVec::new(), measures: ArrayVec::new(), len: 1 };
        for measure in measures {
            let columns = measure.columns().map(|column| column as u8);
            let mut count_lane = 0;
            if columns.iter().any(|&column| main.codecs[usize::from(column)].has_nulls()) {
                let count = lanes.add(Function::Count, columns, None);
                count_lane = lanes.tallies[usize::from(count)].lane;
            }
            let limbs = measure.is_sum().then(|| Limbs::new(main, measure, reach)).transpose()?;
            let has_tally = measure.function != Function::Count;
            let tally = has_tally.then(|| lanes.add(measure.function, columns, limbs));
            lanes.measures.push(MeasureLanes { count_lane, tally });
        }
        Ok(lanes)
    }

    /// Adds a tally unless it is there already, and returns its place.
    fn add(&mut self, function: Function, columns: [u8; 2], limbs: Option<Limbs>) -> u8 {
        let tally = Tally { function, columns, lane: self.len as u16, limbs };
        let place =
            self.tallies.iter().position(|other| other.is_like(&tally)).unwrap_or_else(|| {
                self.len += tally.lanes();
                self.tallies.push(tally);
                self.tallies.len() - 1
            });
        place as u8
    }

    /// The set of the columns that they read.
    pub fn columns(&self) -> u64 {
        self.tallies.iter().flat_map(|tally| tally.columns).fold(0, |set, column| set | 1 << column)
    }

    /// The lane that counts the rows of `measure`, if there are that many measures.
    #[inline]
    pub fn count_lane(&self, measure: usize) -> Option<usize> {
        self.measures.get(measure).map(|measure| measure.count_lane.into())
    }

    /// The tally of `measure`, unless it is a count.
    #[inline]
    pub fn tally(&self, measure: usize) -> Option<&Tally> {
        self.tallies.get(usize::from(self.measures.get(measure)?.tally?))
    }

    /// The same, if `record` has a row that the measure does not skip.
    pub fn tally_with_rows(&self, measure: usize, record: &[u64]) -> Option<&Tally> {
        self.tally(measure)
            .filter(|_| self.count_lane(measure).is_some_and(|lane| record[lane] > 0))
    }
}

impl Tally {
    pub fn is_like(&self, other: &Self) -> bool {
        self.function == other.function && self.columns == other.columns
    }

    pub fn column(&self) -> usize {
        self.columns[0].into()
    }

    /// Whether it is the sum or the count of a product.
    pub fn has_two_factors(&self) -> bool {
        self.function == Function::Product || self.columns[0] != self.columns[1]
    }

    pub fn lanes(&self) -> usize {
        self.limbs.map_or(1, |limbs| limbs.lanes())
    }

    pub fn lane_range(&self) -> Range<usize> {
        self.lane.into()..usize::from(self.lane) + self.lanes()
    }

    pub fn fold(&self) -> Fold {
        if matches!(self.function, Function::Min | Function::Max) { Fold::Max } else { Fold::Add }
    }

    /// Whether it is a sum of integers that may not fit an `i128`.
    pub fn can_overflow(&self) -> bool {
        self.limbs.is_some_and(|limbs| limbs.format.can_overflow())
    }

    /// Its sum in `record`, if it is one.
    pub fn sum(&self, record: &[u64]) -> Result<Option<Sum>, Error> {
        let Some(limbs) = &self.limbs else { return Ok(None) };
        let sum = &mut [0; SumFormat::MAX_WORDS][..limbs.format.words()];
        let beyond = limbs.carry(&record[self.lane.into()..], limbs.format, sum);
        limbs.format.value(sum, beyond, self.column()).map(Some)
    }

    /// The code of its minimum or maximum in `record`. `main` is the image that it was made for.
    #[inline]
    pub fn extreme(&self, main: &Image<'_>, record: &[u64]) -> u64 {
        let codec = &main.codecs[self.column()];
        let lane = record[usize::from(self.lane)];
        match self.function {
            Function::Min => {
                codec.max_code.wrapping_sub(lane).wrapping_add(codec.has_nulls().into())
            }
            _ => lane,
        }
    }
}
