//! Building an image: choose the codes, pack the rows, sort them into a tree, write them out.
//!
//! | Part | Job |
//! |---|---|
//! | `survey`, `sample` | The first pass over a column, and a look at some of its rows |
//! | `bound` | The sizes of the buffers |
//! | `profile` | What the default shape needs to know of a table |
//! | `codes` | Choosing a column's codes, and encoding it |
//! | `records`, `transpose` | Rows packed for sorting, and how they become planes |
//! | `sort`, `mover`, `tree` | Sorting the records into tree order, and writing the lists |
//! | `draft` | The steps of a build, whoever owns its memory |

mod bound;
mod codes;
mod draft;
mod mover;
mod profile;
mod records;
mod sample;
mod sort;
mod survey;
mod transpose;
mod tree;

pub use bound::Sizes;
pub(crate) use bound::most_work_words;
use codes::Plan;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use codes::value_sort;
pub(crate) use draft::ImageDraft;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use sort::work_words as sort_words;
use survey::Survey;

use crate::image::Outline;
use crate::{Buffer, Column, Error, MAX_COLUMNS, Shape};

/// A table that has been checked and surveyed, ready to be built.
pub(crate) struct Builder<'a> {
    columns: &'a [Column<'a>],
    shape: Option<&'a Shape>,
    rows: usize,
    surveys: [Survey; MAX_COLUMNS],
}

/// Words of an image that are written before it is known how many there will be.
pub(crate) trait Room {
    /// The first `words` of them.
    fn first(&mut self, words: usize) -> Result<&mut [u64], Error>;
}

impl Room for &mut [u64] {
    fn first(&mut self, words: usize) -> Result<&mut [u64], Error> {
        let too_small = Buffer::Image.too_small(words, self.len());
        self.get_mut(..words).ok_or(too_small)
    }
}

impl<'a> Builder<'a> {
    /// Checks the table and the shape, and reads every column once.
    pub fn new(columns: &'a [Column<'a>], shape: Option<&'a Shape>) -> Result<Self, Error> {
        Error::limit("columns", columns.len() as u64, MAX_COLUMNS as u64)?;
        let rows =
            columns.first().ok_or(Error::invalid("a table needs at least one column"))?.rows();
        for (number, column) in columns.iter().enumerate() {
            column.check(number)?;
            if column.rows() != rows {
                let found = column.rows();
                return Err(Error::Length { column: number, what: "rows", expected: rows, found });
            }
        }
        shape.map_or(Ok(()), |shape| shape.check(columns.len()))?;
        let mut surveys = [Survey::default(); MAX_COLUMNS];
        for (number, (survey, column)) in surveys.iter_mut().zip(columns).enumerate() {
            *survey = Survey::of(column, number)?;
        }
        Ok(Self { columns, shape, rows, surveys })
    }

    /// Builds the image in the caller's buffers.
    pub fn build(&self, image: &mut [u64], scratch: &mut [u64]) -> Result<(), Error> {
        let (sizes, image_words, scratch_words) = (self.sizes()?, image.len(), scratch.len());
        self.write(image, scratch).map_err(|error| match error {
            Error::BufferTooSmall { buffer: Buffer::Image, .. } => {
                Buffer::Image.too_small(sizes.image_words, image_words)
            }
            Error::BufferTooSmall { .. } => {
                Buffer::Scratch.too_small(sizes.scratch_words, scratch_words)
            }
            other => other,
        })
    }

    fn write(&self, image: &mut [u64], mut scratch: &mut [u64]) -> Result<(), Error> {
        let mut take =
            |words| scratch.split_off_mut(..words).ok_or(Buffer::Scratch.too_small(words, 0));
        let (work, mut draft) = (take(self.work_words() as usize)?, ImageDraft::new(self));
        draft.encode(self, work, &mut from(image, Outline::DICTIONARIES as u64), &mut take)?;
        draft.grow(work, &mut from(image, draft.outline.lists_start()))?;
        draft.finish(image)
    }

    /// The coding of `column`. `work` has [`Self::work_words`]. For a ranked column, it then starts
    /// with the ordinal of each row as a `u32`.
    pub fn plan<'w>(&'w self, column: usize, work: &'w mut [u64]) -> Plan<'w> {
        let survey = &self.surveys[column];
        // What the room allows for numbers must not depend on the other columns.
        let words =
            survey.string_bytes.map_or(sort::work_words(self.rows) as usize, |_| work.len());
        Plan::choose(&self.columns[column], survey, &mut work[..words])
    }

    /// The shape that was given, or else the default.
    pub fn shape(&self, work: &mut [u64]) -> Shape {
        self.shape.cloned().unwrap_or_else(|| profile::default_shape(self.columns, work))
    }

    fn outline(&self) -> Outline {
        Outline::of_ids(self.rows, self.columns.len())
    }
}

/// The words of `image` from `start` on, if any.
fn from(image: &mut [u64], start: u64) -> &mut [u64] {
    usize::try_from(start).ok().and_then(|start| image.get_mut(start..)).unwrap_or_default()
}
