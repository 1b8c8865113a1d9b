//! One value or null for each group, as places in a sorted dictionary.

use core::cmp::Ordering;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::data::wide_key;
use crate::image::coding::Strings;
use crate::index::fallible::{filled, reserve};
use crate::table::plain_column::put_string;
use crate::{ColumnType, Error, Value};

/// The place of null, which is after all others.
pub(super) const NULL: u32 = u32::MAX;

/// Numbers are ranked through an array if that has at most this many entries for each of them.
const MAX_SPREAD: u64 = 4;

pub(super) struct ValueColumn<A: Allocator> {
    pub dictionary: Dictionary<A>,
    /// For each group, an entry of the dictionary or [`NULL`].
    pub places: Vec<u32, A>,
}

/// Distinct values of one type, ascending.
pub(super) struct Dictionary<A: Allocator> {
    pub kind: ColumnType,
    /// The [wide key](crate::data::wide_key) of each number, or the end of each string in `text`.
    entries: Vec<u128, A>,
    /// The strings, one after another. Room for more may follow them.
    text: Vec<u8, A>,
}

impl<A: Allocator + Clone> ValueColumn<A> {
    /// The column of `kind` with a value for each of `numbers`, which sort as those values do.
    /// `push` is called once for each different number, to add its value to the dictionary.
    #[inline(always)]
    pub fn new(
        kind: ColumnType,
        numbers: impl ExactSizeIterator<Item = Option<u64>>,
        mut push: impl FnMut(u64, &mut Dictionary<A>) -> Result<(), Error>,
        allocator: &A,
    ) -> Result<Self, Error> {
        let mut places = filled(numbers.len(), NULL, allocator)?;
        let mut numbered: Vec<(u64, u32), A> = Vec::new_in(allocator.clone());
        reserve(&mut numbered, places.len())?;
        numbered.extend(numbers.zip(0..).filter_map(|(number, group)| Some((number?, group))));
        let distinct = rank(&mut numbered, &mut places)?;

        let mut dictionary = Dictionary {
            kind,
            entries: Vec::new_in(allocator.clone()),
            text: Vec::new_in(allocator.clone()),
        };
        reserve(&mut dictionary.entries, distinct.len())?;
        for &(number, _) in distinct {
            push(number, &mut dictionary)?;
        }
        Ok(Self { dictionary, places })
    }

    #[inline]
    pub fn get(&self, group: usize) -> Option<Value<'_>> {
        let place = self.places[group];
        (place != NULL).then(|| self.dictionary.value(place as usize))
    }
}

/// Gives the group of each of `numbered` the rank of its number as its place. Returns one of them
/// for each rank.
fn rank<'n, A: Allocator + Clone>(
    numbered: &'n mut Vec<(u64, u32), A>,
    places: &mut [u32],
) -> Result<&'n [(u64, u32)], Error> {
    let highest = numbered.iter().map(|&(number, _)| number).max().unwrap_or(0);
    if numbered.is_sorted() || highest / MAX_SPREAD > numbered.len() as u64 {
        numbered.sort_unstable();
        let mut len = 0;
        for index in 0..numbered.len() {
            let (number, group) = numbered[index];
            len += usize::from(len == 0 || numbered[len - 1].0 != number);
            numbered[len - 1].0 = number;
            places[group as usize] = len as u32 - 1;
        }
        return Ok(&numbered[..len]);
    }
    // First 1 marks each number that occurs, and then it is counted how many do up to each.
    let mut counts = filled(highest as usize + 1, 0_u32, numbered.allocator())?;
    for &(number, _) in numbered.iter() {
        counts[number as usize] = 1;
    }
    let mut len = 0;
    for count in &mut counts {
        len += *count;
        *count = len;
    }
    for &(number, group) in numbered.iter() {
        places[group as usize] = counts[number as usize] - 1;
    }
    for (number, &count) in counts.iter().enumerate().rev().filter(|&(_, &count)| count > 0) {
        numbered[count as usize - 1].0 = number as u64;
    }
    Ok(&numbered[..len as usize])
}

impl<A: Allocator + Clone> Dictionary<A> {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Adds a number. [`ValueColumn::new`] has made room for its entry, as for those below.
    #[inline]
    pub fn push_number(&mut self, wide_key: u128) {
        debug_assert!(self.entries.len() < self.entries.capacity());
        self.entries.push(wide_key);
    }

    /// Adds the string of `rank` among `strings`.
    #[inline]
    pub fn push_string(&mut self, strings: &Strings<'_>, rank: u64) -> Result<(), Error> {
        let start = self.start(self.len());
        let end = put_string(strings, rank, &mut self.text, start)?;
        self.push_number(end as u128);
        Ok(())
    }

    /// Adds the value at `place` of `other`.
    pub fn push_from(&mut self, other: &Self, place: usize) -> Result<(), Error> {
        if self.kind != ColumnType::Bytes {
            self.push_number(other.entries[place]);
            return Ok(());
        }
        let string = other.string(place);
        debug_assert_eq!(self.text.len(), self.start(self.len()));
        reserve(&mut self.text, string.len())?;
        self.text.extend_from_slice(string);
        self.push_number(self.text.len() as u128);
        Ok(())
    }

    #[inline]
    pub fn value(&self, place: usize) -> Value<'_> {
        match self.kind {
            ColumnType::Bytes => Value::Bytes(self.string(place)),
            kind => wide_key::value(kind, self.entries[place]),
        }
    }

    #[inline]
    fn string(&self, place: usize) -> &[u8] {
        &self.text[self.start(place)..self.entries[place] as usize]
    }

    #[inline]
    fn start(&self, place: usize) -> usize {
        place.checked_sub(1).map_or(0, |before| self.entries[before] as usize)
    }

    /// Compares its value at `place` with that at `other_place` of `other`.
    pub fn compare(&self, place: usize, other: &Self, other_place: usize) -> Ordering {
        match self.kind {
            ColumnType::Bytes => self.string(place).cmp(other.string(other_place)),
            _ => self.entries[place].cmp(&other.entries[other_place]),
        }
    }
}
