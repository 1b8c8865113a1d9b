//! The hash table for the strings of a build that has an allocator, made of `hashbrown`'s tables.
//!
//! One such table would do for ordinary strings. But it has no bound on its probes, and most of
//! them cannot be counted, since it skips a slot without asking whether the value is equal. Strings
//! that were chosen to collide would make a build quadratic. So the strings are split by their
//! hashes into *partitions*, each a table with a fixed limit. No search can pass more slots than
//! one partition has, and a full partition gives up on new strings.
//!
//! Giving up on a string changes nothing in the image, so it may happen at other times than in
//! [`scratch_table`](super::scratch_table).

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use hashbrown::{HashTable, TryReserveError};

use super::numbering::{self, Numbering};
use super::value_table::{
    CACHED_VALUES, COMPARISON_STEPS, HASH_BITS, MAX_STEPS, ValueList, ValueTable, have_same_hash,
};
use crate::data::CHUNK;
use crate::kernel::Prefetch;
use crate::{Column, Error, bits};

/// The strings of an average partition, if all are distinct.
const MEAN_STRINGS: usize = 3072;

/// The most strings in a partition: what `hashbrown` puts into 4,096 slots of five bytes. Ordinary
/// strings stay below it, since it lies nine standard deviations above the mean.
const MAX_STRINGS: usize = 3584;

/// A partition starts with room for this many strings, and grows by this factor.
const FIRST_STRINGS: usize = 14;
const GROWTH: usize = 4;

/// The numbers of some strings.
type Partition<'a> = HashTable<u32, &'a dyn Allocator>;

struct HeapTable<'a> {
    /// At least one. An empty partition has allocated nothing.
    partitions: Vec<Partition<'a>, &'a dyn Allocator>,
}

/// Numbers the values of a ranked column in `work`, with a hash table from `allocator`. That takes
/// at most seven bytes a row, which are returned before this does.
pub(crate) fn number_strings_in_heap(
    column: &Column<'_>,
    work: &mut [u64],
    allocator: &dyn Allocator,
) -> Result<Numbering, Error> {
    numbering::of_strings(column, work, |room| HeapTable::new(room.len(), allocator))
}

/// The hash of a tag within its partition. `hashbrown` uses the lowest and the highest bits of a
/// hash, and the highest bits of a tag chose the partition, so a product spreads the others.
#[inline(always)]
fn hash_of(tag: u64) -> u64 {
    (tag >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<'a> HeapTable<'a> {
    /// An empty table for up to `limit` strings.
    fn new(limit: usize, allocator: &'a dyn Allocator) -> Result<Self, Error> {
        debug_assert!(limit > 0);
        let count = limit.div_ceil(MEAN_STRINGS);
        let mut partitions = Vec::new_in(allocator);
        partitions.try_reserve_exact(count).or(Err(Error::out_of_memory::<Partition>(count)))?;
        partitions.resize_with(count, || HashTable::new_in(allocator));
        Ok(Self { partitions })
    }

    #[inline(always)]
    fn partition_of(&self, tag: u64) -> usize {
        bits::scale(tag & HASH_BITS, self.partitions.len())
    }
}

/// The number of the first string that may be that of `tag`, by the seven bits of its hash that
/// `hashbrown` keeps. If there is none, the string is new.
#[inline(always)]
fn first_candidate(partition: &Partition<'_>, tag: u64) -> Option<u32> {
    partition.find(hash_of(tag), |_| true).copied()
}

/// Makes room for more strings in a full `partition`.
#[cold]
fn grow(partition: &mut Partition<'_>, tags: &[u64]) -> Result<(), Error> {
    debug_assert!(partition.len() < MAX_STRINGS.min(tags.len()));
    let wanted = (GROWTH * partition.len()).clamp(FIRST_STRINGS, MAX_STRINGS).min(tags.len());
    let rehash = |&number: &u32| hash_of(tags[number as usize]);
    partition.try_reserve(wanted - partition.len(), rehash).map_err(|error| match error {
        TryReserveError::AllocError { layout } => Error::out_of_memory::<u8>(layout.size()),
        TryReserveError::CapacityOverflow => Error::out_of_memory::<u32>(wanted),
    })
}

impl ValueTable for HeapTable<'_> {
    type Error = Error;

    /// `hashbrown` cannot prefetch. This looks for the first candidate of each tag instead,
    /// and none of those searches waits for another.
    #[inline(always)]
    fn prefetch<'c>(
        &self,
        list: &ValueList<'_>,
        tags: &[u64],
        candidates: &'c mut [usize; CHUNK],
    ) -> &'c [usize] {
        if list.count <= CACHED_VALUES || !Prefetch::Near.is_on() {
            return &[];
        }
        let candidates = &mut candidates[..tags.len()];
        for (candidate, &tag) in candidates.iter_mut().zip(tags) {
            let partition = &self.partitions[self.partition_of(tag)];
            *candidate = first_candidate(partition, tag).unwrap_or(0) as usize;
            Prefetch::line(&raw const list.values[*candidate]);
        }
        candidates
    }

    #[inline(always)]
    fn find_or_add(
        &mut self,
        list: &mut ValueList<'_>,
        tag: u64,
        is_same: impl Fn(u64) -> bool,
    ) -> Result<Option<u32>, Error> {
        let partition = self.partition_of(tag);
        let partition = &mut self.partitions[partition];

        if let Some(first) = first_candidate(partition, tag) {
            let other = list.values[first as usize];
            if have_same_hash(tag, other) && is_same(other) {
                return Ok(Some(first));
            }
            // Few searches get here. The iterator is too slow to serve for the first candidate too.
            let mut steps = 0;
            for &number in partition.iter_hash(hash_of(tag)).skip(1) {
                let other = list.values[number as usize];
                if have_same_hash(tag, other) {
                    if is_same(other) {
                        return Ok(Some(number));
                    }
                    steps += COMPARISON_STEPS;
                }
                steps += 1;
                if steps >= MAX_STEPS {
                    return Ok(None);
                }
            }
        }

        if partition.len() >= MAX_STRINGS {
            return Ok(None);
        }
        let Some(number) = list.push(tag) else { return Ok(None) };
        if partition.len() == partition.capacity() {
            grow(partition, list.values)?;
        }
        // There is room, so this allocates nothing and cannot abort.
        debug_assert!(partition.len() < partition.capacity());
        partition
            .insert_unique(hash_of(tag), number, |&other| hash_of(list.values[other as usize]));
        Ok(Some(number))
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use allocator_api2::alloc::Global;

    use super::*;

    #[test]
    fn a_full_partition_gives_up_on_new_strings_and_finds_its_own() {
        let mut words = std::vec![0; 10 * MEAN_STRINGS];
        let mut table = HeapTable::new(words.len(), &Global).unwrap();
        let mut list = ValueList::new(&mut words);
        // Small hashes all lie in the first partition.
        for hash in (0..2 * MAX_STRINGS).chain(0..2 * MAX_STRINGS) {
            let found = table.find_or_add(&mut list, (hash as u64) << 32, |_| true);
            assert_eq!(found, Ok((hash < MAX_STRINGS).then_some(hash as u32)));
        }
        let bytes: usize = table.partitions.iter().map(Partition::allocation_size).sum();
        assert!(bytes + size_of::<Partition>() <= 7 * MEAN_STRINGS, "{bytes} bytes");
    }
}
