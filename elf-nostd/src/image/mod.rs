//! The bytes of an image, as `docs/format.md` describes them. Nothing else knows them.
//!
//! An image may be damaged or hostile. Opening checks only what takes constant time, so every
//! reader here stays in bounds and returns something, whatever the other words hold. For the same
//! reason, no reader asserts anything about them.
//!
//! | File | Job |
//! |---|---|
//! | `header` | The header and the table of sections |
//! | `outline` | Where the sections of a new image lie |
//! | `open` | Finding and checking the sections of a stored image |
//! | `codec`, `coding` | A column's record, and what its codes mean |
//! | `pieces`, `assign` | How a code is cut into bytes, and which plane each gets |
//! | `planes` | Where the codes of each row lie |
//! | `list` | The dimension lists |
//! | `lookup` | Finding a row by its id |
//! | `verify` | The deep check |
//! | `stored` | The checksum, which statistics share |

mod assign;
mod codec;
pub(crate) mod coding;
mod header;
mod list;
mod lookup;
mod open;
mod outline;
mod pieces;
mod planes;
pub(crate) mod stored;
mod verify;

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

pub(crate) use assign::{MAX_PLANES, assign_planes, padded, reassign_planes};
pub(crate) use codec::Codec;
use coding::Coding;
pub use header::FORMAT_VERSION;
pub(crate) use list::{Labels, List, ListEntry, ListPlan, MAX_LIST_WORDS, Overlap};
pub(crate) use lookup::{Lookups, PositionMap};
pub(crate) use outline::LINE_WORDS;
pub(crate) use outline::Outline;
pub(crate) use pieces::Piece;
pub(crate) use planes::{Plane, PlaneLayout, Planes, StridedPlane};

pub(crate) use crate::shape::cut::BLOCK;
use crate::{Error, Level, Shape};

/// The sections of an image whose header has been checked.
#[derive(Clone, Copy)]
pub(crate) struct Image<'a> {
    /// The whole image.
    pub words: &'a [u64],
    pub rows: u32,
    /// At least 1.
    pub leaf_size: u32,
    /// One for each column: 1 to 64.
    pub codecs: &'a [Codec],
    /// One for each level: 1 to 64, each on a column that exists.
    pub levels: &'a [LevelRecord],
    /// What the codes mean: the schemes, buckets and dictionaries that the `codecs` point to.
    pub dictionaries: &'a [u64],
    /// The row id at each position of the tree order, padded to whole blocks.
    pub ids: &'a [[u32; BLOCK]],
    /// The codes at each position.
    pub planes: Planes<'a>,
    /// The dimension lists, the root first. Opening does not check them.
    pub lists: &'a [u64],
}

/// A level of the shape, with what the build counted there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LevelRecord {
    pub column: u32,
    pub grain: u32,
    /// The dimension lists on this level.
    pub lists: u32,
    /// The entries of all those.
    pub entries: u32,
    /// One bit for each column that is on a deeper level.
    pub below: u64,
}

impl LevelRecord {
    /// The record of level `depth` before anything is counted.
    pub fn new(shape: &Shape, depth: usize) -> Self {
        let Level { column, grain } = shape.levels()[depth];
        let below = shape.columns_from(depth + 1);
        Self { column: column as u32, grain, lists: 0, entries: 0, below }
    }
}

impl<'a> Image<'a> {
    /// A stand-in without any section, which cannot be searched.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    #[inline]
    pub fn empty() -> Self {
        Self {
            words: &[],
            rows: 0,
            leaf_size: 1,
            codecs: &[],
            levels: &[],
            dictionaries: &[],
            ids: &[],
            planes: Planes::new(&[], PlaneLayout::ByBlock, 0, 0),
            lists: &[],
        }
    }

    /// The ids at `positions`, which lie below the row count. Opening checked that each has one.
    #[inline]
    pub fn ids_at(&self, positions: Range<u32>) -> &'a [u32] {
        &self.ids.as_flattened()[positions.start as usize..positions.end as usize]
    }

    /// The record of `column`, and what its codes mean.
    pub fn column(&self, column: usize) -> Result<(&'a Codec, Coding<'a>), Error> {
        let codec = self.codecs.get(column);
        let found = codec.and_then(|codec| Some((codec, codec.coding(self.dictionaries)?)));
        found.ok_or(Error::NoSuchColumn { column, columns: self.codecs.len() })
    }

    /// Where the ids lie among the words.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn id_words(&self) -> Range<usize> {
        let start = (self.ids.as_ptr().addr() - self.words.as_ptr().addr()) / 8;
        start..start + size_of_val(self.ids) / 8
    }

    /// The shape that the image was built in.
    pub fn shape(&self) -> Shape {
        let levels = self.levels.iter().map(|level| Level::new(level.column as usize, level.grain));
        Shape::of(levels, self.leaf_size)
    }

    /// The error for damage at `part`, which lies in the image.
    pub fn damaged<T: ?Sized>(&self, part: &T, reason: &'static str) -> Error {
        let offset = core::ptr::from_ref(part).addr().saturating_sub(self.words.as_ptr().addr());
        Error::Damaged { reason, word: offset / 8 }
    }
}
