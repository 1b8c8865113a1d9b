//! A reader of images that follows `docs/format.md` and shares no code with the library.

mod coding;

use std::ops::{Range, RangeInclusive};

use elf_nostd::ColumnType;
use xxhash_rust::xxh64::xxh64;

use crate::table::Values;
pub use coding::{Coding, Meaning};

/// An image, cut into its sections.
pub struct Reader<'a> {
    rows: u64,
    /// Padding included.
    pub planes_per_block: u64,
    /// Whether the planes are in order 1.
    pub is_by_plane: bool,
    dictionaries: &'a [u8],
    codecs: &'a [u8],
    levels: &'a [u8],
    ids: &'a [u8],
    planes: &'a [u8],
    lists: &'a [u8],
}

/// A dimension list.
pub struct List {
    /// The column of its level.
    pub column: usize,
    /// 0 for dense labels, 1 for exact ones, 2 for ranges.
    pub kind: u64,
    /// The bytes of a label.
    pub width: u64,
    /// The entries, ascending.
    pub entries: Vec<Entry>,
}

/// An entry of a dimension list.
pub struct Entry {
    /// The lowest and the highest code of its rows.
    pub codes: RangeInclusive<u64>,
    /// The positions of its rows.
    pub positions: Range<u64>,
    /// The list below it, unless it is a leaf.
    pub child: Option<List>,
}

fn slice(bytes: &[u8], at: u64, len: u64) -> Option<&[u8]> {
    bytes.get(at as usize..)?.get(..len as usize)
}

/// The little-endian number of `len` bytes at byte `at`.
fn number(bytes: &[u8], at: u64, len: u64) -> Option<u64> {
    Some(slice(bytes, at, len)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// Writes the checksum of an image that has been edited.
pub fn seal(image: &mut [u64]) {
    image[2] = xxh64(bytemuck::cast_slice(&image[3..]), image[1]);
}

impl<'a> Reader<'a> {
    /// Finds the sections. Like all functions here, it gives `None` for what it cannot read.
    pub fn new(image: &'a [u64]) -> Option<Self> {
        let bytes: &[u8] = bytemuck::cast_slice(image);
        if !bytes.starts_with(b"ELFIDX\r\n") || !(1..=2).contains(&number(bytes, 8, 4)?) {
            return None;
        }
        let table = image.get(6..6 + 3 * number(bytes, 12, 4)? as usize)?;
        let section = |id| {
            let record = table.chunks(3).rfind(|record| record[0] == id)?;
            slice(bytes, record[1].checked_mul(8)?, record[2].checked_mul(8)?)
        };
        Some(Self {
            rows: number(bytes, 32, 4)?,
            planes_per_block: number(bytes, 40, 4)?,
            is_by_plane: number(bytes, 8, 4)? == 2 && number(bytes, 44, 4)? == 1,
            dictionaries: section(1)?,
            codecs: section(2)?,
            levels: section(3)?,
            ids: section(4)?,
            planes: section(5)?,
            lists: section(6)?,
        })
    }

    /// The id of the row at `position`.
    pub fn id(&self, position: u64) -> Option<u32> {
        number(self.ids, 4 * position, 4).map(|id| id as u32)
    }

    fn codec(&self, column: usize, at: u64, len: u64) -> Option<u64> {
        number(self.codecs, 32 * column as u64 + at, len)
    }

    /// How `column` is coded.
    pub fn coding(&self, column: usize) -> Option<Coding<'a>> {
        Coding::new(slice(self.codecs, 32 * column as u64, 32)?, self.dictionaries)
    }

    /// The code in `column` of the row at `position`.
    pub fn code(&self, column: usize, position: u64) -> Option<u64> {
        let bits = u64::from(64 - self.codec(column, 8, 8)?.leading_zeros());
        let [head, body, rest, shift] = [16, 18, 20, 22].map(|at| self.codec(column, at, 2));
        let place = |plane: u64| match self.is_by_plane {
            true => plane * self.rows.div_ceil(64) + position / 64,
            false => position / 64 * self.planes_per_block + plane,
        };
        let byte = |plane: u64| number(self.planes, 64 * place(plane) + position % 64, 1);
        let mut code = 0;
        for k in 0..bits / 8 {
            code = code << 8 | byte(if k == 0 { head? } else { body? + k - 1 })?;
        }
        if bits % 8 > 0 {
            code = code << (bits % 8) | byte(rest?)? >> shift?.min(8) & ((1 << (bits % 8)) - 1);
        }
        Some(code)
    }

    /// What the code of `column` at each position stands for.
    pub fn meanings(&self, column: usize) -> Option<Vec<Meaning>> {
        let coding = self.coding(column)?;
        slice(self.ids, 0, 4 * self.rows)?;
        (0..self.rows).map(|position| coding.meaning(self.code(column, position)?)).collect()
    }

    fn values(&self, column: usize) -> Option<Values> {
        let kind = ColumnType::from_number(self.codec(column, 24, 1)? as u32)?;
        let meanings = self.meanings(column)?;
        let mut data = vec![None; meanings.len()];
        for (position, meaning) in (0..).zip(meanings) {
            *data.get_mut(self.id(position)? as usize)? = meaning.datum(kind)?;
        }
        Some(Values::new(kind, data))
    }

    /// The table that the image was built from.
    pub fn table(&self) -> Option<Vec<Values>> {
        (0..self.codecs.len() / 32).map(|column| self.values(column)).collect()
    }

    /// The root of the tree, which must be sound.
    pub fn root(&self) -> Option<List> {
        self.list(0, 0)
    }

    fn list(&self, word: u64, level: u64) -> Option<List> {
        let bytes = self.lists.get(8 * word as usize..)?;
        let (len, flags) = (number(bytes, 0, 4)?, number(bytes, 4, 4)?);
        let (kind, width, has_children) = (flags & 3, 1 << (flags >> 2 & 3), flags & 16 != 0);
        let links = 8 + if kind == 0 { 8 } else { (kind * len * width).next_multiple_of(4) };
        let label = |slot: u64| number(bytes, 8 + slot * width, width);
        let link = |slot: u64| number(bytes, links + 4 * slot, 4);
        let entry = |i: u64| {
            let high = if kind == 0 { number(bytes, 8, 8)? + i } else { label(i)? };
            let low = if kind == 2 { label(len + i)? } else { high };
            let child = if has_children { link(len + 1 + i)? } else { 0 };
            let child = if child == 0 { None } else { Some(self.list(child, level + 1)?) };
            Some(Entry { codes: low..=high, positions: link(i)?..link(i + 1)?, child })
        };
        let column = number(self.levels, 24 * level, 4)? as usize;
        Some(List { column, kind, width, entries: (0..len).map(entry).collect::<Option<_>>()? })
    }
}

impl List {
    /// This list and all below it.
    pub fn all(&self) -> Vec<&Self> {
        let children = self.entries.iter().filter_map(|entry| entry.child.as_ref());
        [self].into_iter().chain(children.flat_map(Self::all)).collect()
    }
}
