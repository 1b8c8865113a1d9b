//! Joining the groups of two segments, or of two parts of an answer.
//!
//! Both sides are sorted, and so are their dictionaries. So each step is the merge of a merge sort,
//! and takes linear time:
//!
//! ```text
//! for each key: merge its two dictionaries, which gives equal values equal ranks
//! merge the two lists of groups by those ranks, into pairs
//! for each column: add up the two of each pair, or take the better
//! ```

use core::cmp::Ordering;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use super::sums::SumColumn;
use super::values::{NULL, ValueColumn};
use super::{Groups, KeyColumn, MeasureColumn, Totals};
use crate::Error;
use crate::data::Function;
use crate::index::fallible::{collected, filled, reserve, try_collected};
use crate::search::sum::SumFormat;

/// An item's number on each of the two sides, or [`NULL`] on one that lacks it.
type Pair = [u32; 2];

impl<A: Allocator + Clone> Groups<A> {
    /// Takes in the groups of `other` rows, as if both had been grouped together. They may come
    /// from another [part](crate::table::Selection::part), or from another table.
    ///
    /// # Errors
    /// If `other` has other keys, measures or types, a sum of integers no longer fits an `i128`, or
    /// memory runs out. Nothing is then changed.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        let columns = self.keys.len() + 1 + self.measures.len();
        let is_alike = self.keys.iter().map(|key| key.by).eq(other.keys.iter().map(|key| key.by))
            && self
                .measures
                .iter()
                .map(|own| own.measure)
                .eq(other.measures.iter().map(|its| its.measure))
            && (0..columns).all(|column| self.column_type(column) == other.column_type(column));
        if !is_alike {
            return Err(Error::invalid(
                "only groups of the same keys, measures and types can be merged",
            ));
        }
        // Sums have room for that many terms.
        let rows = self
            .counts
            .iter()
            .chain(&other.counts)
            .fold(0, |rows, &count| count.saturating_add(rows));
        Error::limit("rows in merged groups", rows, i64::MAX as u64)?;
        *self = self.merged(other)?.checked()?;
        Ok(())
    }

    /// The same groups, unless a sum of integers does not fit an `i128`.
    pub(in crate::table) fn checked(self) -> Result<Self, Error> {
        for column in &self.measures {
            if let Totals::Sums(sums) = &column.totals {
                sums.check()?;
            }
        }
        Ok(self)
    }

    fn merged(&self, other: &Self) -> Result<Self, Error> {
        let allocator = self.counts.allocator();
        let keys = self.keys.iter().zip(&other.keys);
        let keys = keys.map(|(own, other)| JointValues::new([&own.values, &other.values]));
        let keys = try_collected(keys, allocator)?;
        let compare = |own: usize, other: usize| {
            keys.iter().map(|key| key.rank(0, own)).cmp(keys.iter().map(|key| key.rank(1, other)))
        };
        let pairs = pair_up([self.len(), other.len()], compare, allocator)?;

        let key = |(values, own): (&JointValues<'_, A>, &KeyColumn<A>)| {
            Ok(KeyColumn { by: own.by, values: values.choose(&pairs, u32::min)? })
        };
        let measure = |number: usize| Self::merged_measure([self, other], number, &pairs);
        Ok(Self {
            counts: added([&self.counts, &other.counts], &pairs, allocator)?,
            keys: try_collected(keys.iter().zip(&self.keys).map(key), allocator)?,
            measures: try_collected((0..self.measures.len()).map(measure), allocator)?,
        })
    }

    fn merged_measure(
        sides: [&Self; 2],
        number: usize,
        pairs: &[Pair],
    ) -> Result<MeasureColumn<A>, Error> {
        let allocator = sides[0].counts.allocator();
        let [own, other] = sides.map(|side| &side.measures[number]);
        let measure = own.measure;
        let counts = match own.counts.is_empty() && other.counts.is_empty() {
            true => Vec::new_in(allocator.clone()),
            false => added([sides[0].counts_of(own), sides[1].counts_of(other)], pairs, allocator)?,
        };
        let totals = match (&own.totals, &other.totals) {
            (Totals::Sums(own), Totals::Sums(other)) => {
                let unit = own.format.unit.min(other.format.unit);
                let top = own.format.top.max(other.format.top);
                let format = SumFormat { unit, top, ..own.format };
                let mut sums = SumColumn::new(measure.column, format, pairs.len(), allocator)?;
                for (group, pair) in pairs.iter().enumerate() {
                    for (side, &at) in
                        [own, other].into_iter().zip(pair).filter(|(_, at)| **at != NULL)
                    {
                        sums.add(group, side, at as usize);
                    }
                }
                Totals::Sums(sums)
            }
            (Totals::Extremes(own), Totals::Extremes(other)) => {
                let better = if measure.function == Function::Min { u32::min } else { u32::max };
                Totals::Extremes(JointValues::new([own, other])?.choose(pairs, better)?)
            }
            _ => Totals::Count,
        };
        Ok(MeasureColumn { measure, counts, totals })
    }
}

/// Merges two ascending lists of these `lengths`, whose items `compare` compares by their numbers.
fn pair_up<A: Allocator + Clone>(
    lengths: [usize; 2],
    compare: impl Fn(usize, usize) -> Ordering,
    allocator: &A,
) -> Result<Vec<Pair, A>, Error> {
    let most = lengths[0] + lengths[1];
    Error::limit("groups", most as u64, NULL.into())?;
    let mut pairs = Vec::new_in(allocator.clone());
    reserve(&mut pairs, most)?;
    let mut next = [0; 2];
    loop {
        let ordering = match (next[0] < lengths[0], next[1] < lengths[1]) {
            (true, true) => compare(next[0], next[1]),
            (true, false) => Ordering::Less,
            (false, true) => Ordering::Greater,
            (false, false) => return Ok(pairs),
        };
        let mut pair = [NULL; 2];
        for (side, is_taken) in [ordering.is_le(), ordering.is_ge()].into_iter().enumerate() {
            pair[side] = if is_taken { next[side] as u32 } else { NULL };
            next[side] += usize::from(is_taken);
        }
        pairs.push(pair);
    }
}

/// The sum of the two `counts` of each pair.
fn added<A: Allocator + Clone>(
    counts: [&[u64]; 2],
    pairs: &[Pair],
    allocator: &A,
) -> Result<Vec<u64, A>, Error> {
    let count =
        |side: usize, pair: &Pair| counts[side].get(pair[side] as usize).copied().unwrap_or(0);
    collected(pairs.iter().map(|pair| count(0, pair).wrapping_add(count(1, pair))), allocator)
}

/// One column on both sides, with its values ranked together.
struct JointValues<'c, A: Allocator> {
    sides: [&'c ValueColumn<A>; 2],
    /// For each rank, the places of its value in the two dictionaries.
    places: Vec<Pair, A>,
    /// For each side, the rank of each place.
    ranks: [Vec<u32, A>; 2],
}

impl<'c, A: Allocator + Clone> JointValues<'c, A> {
    fn new(sides: [&'c ValueColumn<A>; 2]) -> Result<Self, Error> {
        let allocator = sides[0].places.allocator();
        let [own, other] = sides.map(|side| &side.dictionary);
        let places = pair_up([own.len(), other.len()], |a, b| own.compare(a, other, b), allocator)?;
        let mut ranks = [filled(own.len(), 0, allocator)?, filled(other.len(), 0, allocator)?];
        for (rank, pair) in (0..).zip(&places) {
            for (ranks, &place) in ranks.iter_mut().zip(pair).filter(|(_, place)| **place != NULL) {
                ranks[place as usize] = rank;
            }
        }
        Ok(Self { sides, places, ranks })
    }

    /// The rank of the value of `group` on one `side`. It is [`NULL`] if either is missing.
    #[inline]
    fn rank(&self, side: usize, group: usize) -> u32 {
        let place = self.sides[side].places.get(group);
        place.and_then(|&place| self.ranks[side].get(place as usize)).copied().unwrap_or(NULL)
    }

    /// The column with a value for each of `pairs`. Of two, it has that whose rank `better` gives.
    fn choose(&self, pairs: &[Pair], better: fn(u32, u32) -> u32) -> Result<ValueColumn<A>, Error> {
        let ranks = pairs.iter().map(|pair| {
            let ranks = [0, 1].map(|side| self.rank(side, pair[side] as usize));
            ranks.into_iter().filter(|&rank| rank != NULL).reduce(better).map(u64::from)
        });
        ValueColumn::new(
            self.sides[0].dictionary.kind,
            ranks,
            |rank, dictionary| {
                let places = self.places[rank as usize];
                let side = usize::from(places[0] == NULL);
                dictionary.push_from(&self.sides[side].dictionary, places[side] as usize)
            },
            self.places.allocator(),
        )
    }
}

/// Merges the groups of any number of segments.
///
/// Merging each into one result would copy that again for every segment. So they wait on a stack,
/// on which each has over twice the groups of the next.
pub(in crate::table) struct GroupStack<A: Allocator + Clone> {
    below: Vec<Groups<A>, A>,
    top: Option<Groups<A>>,
}

impl<A: Allocator + Clone> GroupStack<A> {
    pub fn new(allocator: &A) -> Self {
        Self { below: Vec::new_in(allocator.clone()), top: None }
    }

    pub fn push(&mut self, mut groups: Groups<A>) -> Result<(), Error> {
        while let Some(top) = self.top.take_if(|top| top.len() <= 2 * groups.len()) {
            groups = top.merged(&groups)?;
            self.top = self.below.pop();
        }
        if let Some(top) = self.top.replace(groups) {
            reserve(&mut self.below, 1)?;
            self.below.push(top);
        }
        Ok(())
    }

    /// All that was pushed, if anything.
    pub fn finish(self) -> Result<Option<Groups<A>>, Error> {
        let Some(top) = self.top else { return Ok(None) };
        self.below.iter().try_rfold(top, |all, next| next.merged(&all)).map(Some)
    }
}
