//! The groups of a window, in the caller's scratch.

use core::{fmt, iter};

use super::grouper::Grouper;
use super::keys::Keys;
use super::lanes::Lanes;
use super::limbs::Reach;
use super::records::{Records, SortedRecords};
use super::terms::Terms;
use crate::data::{Function, check_grouping, wide_key};
use crate::image::Image;
use crate::search::{Sum, Window};
use crate::{Buffer, By, ColumnType, Error, Measure, Value};

/// With more possible keys than this, clearing an array could take longer than the search.
const MAX_ARRAY: u64 = 1 << 16;

/// The groups of a window, by rising key with nulls last. From [`Window::group`].
pub struct WindowGroups<'s> {
    image: Image<'s>,
    keys: Keys<'s>,
    lanes: Lanes,
    sorted: SortedRecords<'s>,
}

/// One of [`WindowGroups`]. A string is given as its code, a [`Value::Uint`] that
/// [`Index::string`](crate::Index::string) reads.
///
/// Keys and measures are numbered from 0, as they were given. A method gives `None` where SQL gives
/// null, and also if there is no such key, or the measure is of another kind.
#[derive(Clone, Copy)]
pub struct WindowGroup<'g> {
    groups: &'g WindowGroups<'g>,
    number: usize,
}

impl<'a> Window<'a> {
    /// Groups the matching rows `by` up to 8 keys, and works out up to 32 `measures` for each group.
    /// Without keys there is one group, even of no rows. `scratch` needs
    /// [`group_words`](Self::group_words) words.
    ///
    /// ```
    /// use elf_nostd::{By, Column, Measure, OwnedIndex, Predicate, Sum};
    ///
    /// let columns = [Column::new(&[1_u8, 2, 2, 3]), Column::new(&[10, 20, 30, 40])];
    /// let owned = OwnedIndex::build(&columns, None)?;
    /// let mut scratch = [0; 24];
    /// let window = owned.index().window([Predicate::ge(1, 20)], &mut scratch)?;
    ///
    /// let by = [By::column(0)];
    /// let measures = [Measure::sum(1)];
    /// let mut scratch = vec![0; window.group_words(&by, &measures, 10)?];
    /// let groups = window.group(&by, &measures, &mut scratch)?;
    /// assert!(groups.iter().map(|group| group.sum(0)).eq([50, 40].map(Sum::Int).map(Some)));
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the index lacks a column, a key or a measure does not suit its column, a sum of integers
    /// does not fit an `i128`, or more groups occur than `scratch` holds.
    pub fn group<'s>(
        &self,
        by: &[By],
        measures: &[Measure],
        mut scratch: &'s mut [u64],
    ) -> Result<WindowGroups<'s>, Error>
    where
        'a: 's,
    {
        let image = *self.image();
        let keys = self.checked_keys(by, measures)?;
        let found = scratch.len();
        let too_small = |error| match (error, self.group_words(by, measures, usize::MAX)) {
            (Error::BufferTooSmall { .. }, Ok(needed)) => Buffer::Scratch.too_small(needed, found),
            _ => error,
        };
        let grouped = Reach::first_exact(|reach| {
            let lanes: Lanes = Lanes::new(&image, measures, reach)?;
            let array =
                array(&keys, &lanes).filter(|array| array.words_for(0) <= found || by.is_empty());
            let mut records =
                array.unwrap_or_else(|| Records::hashed(&keys, lanes.len, usize::MAX));
            let mut terms = Terms::new(&image, &lanes.tallies);
            let mut stream = self.stream();
            Grouper { window: self, keys: &keys, measured: lanes.columns() }.run(
                iter::from_fn(|| stream.next_block()),
                &mut records,
                &mut scratch,
                &mut |loader, rows, targets, records| terms.add(loader, rows, targets, records),
            )?;
            Ok(terms.is_exact.then_some((lanes, records)))
        });
        let (lanes, mut records) = grouped.map_err(too_small)?;
        let words = records.finish(&lanes.tallies, &mut scratch).map_err(too_small)?;
        let sorted = records.sort(by.is_empty(), &mut scratch[..words]);
        for tally in lanes.tallies.iter().filter(|tally| tally.can_overflow()) {
            (0..sorted.len()).try_for_each(|group| tally.sum(sorted.lanes(group)).map(drop))?;
        }
        Ok(WindowGroups { image, keys, lanes, sorted })
    }

    /// The scratch with which [`group`](Self::group) can find up to this many `groups`.
    ///
    /// # Errors
    /// If the index lacks a column, or a key or a measure does not suit its column.
    pub fn group_words(
        &self,
        by: &[By],
        measures: &[Measure],
        groups: usize,
    ) -> Result<usize, Error> {
        let keys = self.checked_keys(by, measures)?;
        let lanes = Lanes::new(self.image(), measures, Reach::Full)?;
        let groups = groups.min(keys.possible.min(self.image().rows.into()) as usize);
        let hashed = Records::hashed(&keys, lanes.len, usize::MAX).words_for(groups);
        Ok(array(&keys, &lanes).map_or(hashed, |array| array.words_for(groups).min(hashed)))
    }

    fn checked_keys(&self, by: &[By], measures: &[Measure]) -> Result<Keys<'a>, Error> {
        let image = self.image();
        check_grouping(by, measures, &|column| Ok(image.column(column)?.0.kind()))?;
        Keys::new(image, self, by)
    }
}

fn array(keys: &Keys<'_>, lanes: &Lanes) -> Option<Records> {
    (keys.possible <= MAX_ARRAY).then(|| Records::array(keys, lanes.len, 0))
}

impl WindowGroups<'_> {
    /// The number of groups.
    pub fn len(&self) -> usize {
        self.sorted.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The group at this place, if there are that many.
    pub fn get(&self, number: usize) -> Option<WindowGroup<'_>> {
        (number < self.len()).then_some(WindowGroup { groups: self, number })
    }

    /// All groups.
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = WindowGroup<'_>> + DoubleEndedIterator + Clone {
        (0..self.len()).map(|number| WindowGroup { groups: self, number })
    }
}

impl WindowGroup<'_> {
    /// Its value of a key, or the lower edge of its bin.
    pub fn key(&self, key: usize) -> Option<Value<'static>> {
        let WindowGroups { keys, sorted, .. } = self.groups;
        let digits = keys.digits.get(key)?;
        let digit = sorted.digit(self.number, keys, key);
        (!digits.is_null(digit)).then(|| value(digits.key_type, digits.wide_key(digit)))
    }

    /// The number of its rows.
    pub fn count(&self) -> u64 {
        self.record()[0]
    }

    /// The number of its rows that a measure of any kind has not skipped, or 0 if there is no such
    /// measure.
    pub fn count_of(&self, measure: usize) -> u64 {
        self.groups.lanes.count_lane(measure).map_or(0, |lane| self.record()[lane])
    }

    /// The value of a measure that is a sum, or a sum of products.
    pub fn sum(&self, measure: usize) -> Option<Sum> {
        let tally = self.groups.lanes.tally_with_rows(measure, self.record())?;
        tally.sum(self.record()).ok()?
    }

    /// The value of a measure that is a minimum.
    pub fn min(&self, measure: usize) -> Option<Value<'static>> {
        self.extreme(measure, Function::Min)
    }

    /// The value of a measure that is a maximum.
    pub fn max(&self, measure: usize) -> Option<Value<'static>> {
        self.extreme(measure, Function::Max)
    }

    fn extreme(&self, measure: usize, function: Function) -> Option<Value<'static>> {
        let WindowGroups { image, lanes, .. } = self.groups;
        let tally = lanes.tally_with_rows(measure, self.record())?;
        let (codec, coding) = image.column(tally.column()).ok()?;
        let rank = coding.rank(tally.extreme(image, self.record()));
        (tally.function == function).then(|| value(codec.kind(), coding.wide_key(rank)))
    }

    fn record(&self) -> &[u64] {
        self.groups.sorted.lanes(self.number)
    }
}

/// The number with this wide key, or the code of the string with this rank.
fn value(kind: ColumnType, wide_key: u128) -> Value<'static> {
    wide_key::value(if kind == ColumnType::Bytes { ColumnType::U64 } else { kind }, wide_key)
}

impl fmt::Debug for WindowGroups<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WindowGroups").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for WindowGroup<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WindowGroup").field("count", &self.count()).finish_non_exhaustive()
    }
}
