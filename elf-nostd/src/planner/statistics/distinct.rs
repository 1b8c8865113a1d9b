//! Counting the rows of every distinct value of a column, in one hashing pass.

use core::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::format::MAX_KEY_WORDS;
use super::histogram::{Key, string_key};
use crate::arena::Arena;
use crate::data::CHUNK;
use crate::{Column, ColumnType, bits};

/// A table of up to this many values grows by doubling, and so stays in the cache. One that
/// outgrows it gets room for every row at once, since the arena takes no memory back.
const FEW: usize = 1 << 16;

/// The scratch ran out.
pub(super) struct Full;

/// A value that is not null.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cell<'a> {
    Number(u64),
    String(&'a [u8]),
}

impl<'a> Cell<'a> {
    #[inline]
    pub fn of(column: &Column<'a>, row: u32) -> Option<Self> {
        if column.column_type() == ColumnType::Bytes {
            return column.string(row as usize).map(Self::String);
        }
        let mut key = [0];
        (column.keys(row as usize, &mut key) == 0).then_some(Self::Number(key[0]))
    }

    pub fn key(self, words: usize) -> Key {
        match self {
            Self::Number(key) => [key; MAX_KEY_WORDS],
            Self::String(string) => string_key(string, words, 0),
        }
    }
}

/// One distinct value.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    /// The first row that has it.
    pub row: u32,
    pub rows: u32,
}

/// Room for the largest table and those that it outgrew, at 9 bytes a bucket and up to 16/7
/// buckets a value.
pub(super) fn scratch_words(rows: usize) -> u64 {
    // A longer table is refused.
    ((rows as u64).min(u32::MAX.into()) + 3 * rows.min(FEW) as u64) * 18 / 7 + 256
}

pub(super) fn count<'s, 'a>(
    column: &Column<'_>,
    arena: &'s Arena<'a>,
) -> Result<HashTable<Tally, &'s Arena<'a>>, Full> {
    let hash = |cell: Option<Cell<'_>>| FixedState::default().hash_one(cell);
    let rehash = |tally: &Tally| hash(Cell::of(column, tally.row));
    let mut table = HashTable::new_in(arena);
    let mut add = |row: usize, cell: Cell<'_>| {
        let hash = hash(Some(cell));
        match table.find_mut(hash, |tally: &Tally| Cell::of(column, tally.row) == Some(cell)) {
            Some(tally) => tally.rows += 1,
            None => {
                let is_large = table.len() == table.capacity() && table.len() >= FEW;
                let room = if is_large { column.rows() - row } else { 1 };
                table.try_reserve(room, rehash).or(Err(Full))?;
                table.insert_unique(hash, Tally { row: row as u32, rows: 1 }, rehash);
            }
        }
        Ok(())
    };
    if column.column_type() == ColumnType::Bytes {
        for row in 0..column.rows() {
            column.string(row).map_or(Ok(()), |string| add(row, Cell::String(string)))?;
        }
        return Ok(table);
    }
    let mut keys = [0; CHUNK];
    for start in (0..column.rows()).step_by(CHUNK) {
        let keys = &mut keys[..CHUNK.min(column.rows() - start)];
        let present = !column.keys(start, keys) & bits::low(keys.len() as u32);
        bits::ones(present).try_for_each(|i| add(start + i, Cell::Number(keys[i])))?;
    }
    Ok(table)
}
