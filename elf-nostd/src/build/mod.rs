//! Building an image: choose the codes, pack the rows, sort them into a tree, write them out.
//!
//! ```text
//! survey each column                                 Builder::new
//! for each column:                                   ImageDraft::encode
//!     choose its coding, and store that
//!     put the code of each row into the row's record
//! sort the records into tree order, writing lists    ImageDraft::write_lists
//! write the strings, ids, planes and the header      ImageDraft::finish
//! ```
//!
//! Nothing here depends on who owns the memory. [`Builder::build`] takes these steps in the
//! caller's buffers, and `index::aligned` takes them with an allocator. Both give the same image.
//!
//! | Part | Job |
//! |---|---|
//! | `draft` | The steps of a build |
//! | `survey`, `sample` | The first pass over a column, and a look at some of its rows |
//! | `bound` | The sizes of the buffers |
//! | `profile` | What the default shape needs to know of a table |
//! | `codes` | Choosing a column's codes, and encoding it |
//! | `records`, `transpose` | Rows packed for sorting, and how they become planes |
//! | `tree`, `sort`, `mover` | Writing the lists, and sorting the records into tree order for them |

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
#[cfg(feature = "alloc")]
pub(crate) use codes::number_strings_in_heap;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use codes::value_sort;
use codes::{CodingPlan, Numbering, number_strings_in_scratch};
pub(crate) use draft::ImageDraft;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) use sort::work_words as sort_words;
use survey::Survey;

use crate::image::Outline;
use crate::{Buffer, Column, Error, MAX_COLUMNS, Shape};

/// A table that has been checked and surveyed, ready to be built.
pub(crate) struct Builder<'a> {
    /// From 1 to 64, each with `rows` rows.
    columns: &'a [Column<'a>],
    /// `None` for the default shape.
    shape: Option<&'a Shape>,
    rows: usize,
    /// One for each column. The rest are not used.
    surveys: [Survey; MAX_COLUMNS],
}

impl<'a> Builder<'a> {
    /// Checks the table and the shape, and reads every column once.
    pub fn new(columns: &'a [Column<'a>], shape: Option<&'a Shape>) -> Result<Self, Error> {
        Error::limit("columns", columns.len() as u64, MAX_COLUMNS as u64)?;
        let first = columns.first().ok_or(Error::invalid("a table needs at least one column"))?;
        let rows = first.rows();
        for (number, column) in columns.iter().enumerate() {
            column.check(number)?;
            if column.rows() != rows {
                let found = column.rows();
                return Err(Error::Length { column: number, what: "rows", expected: rows, found });
            }
        }
        if let Some(shape) = shape {
            shape.check(columns.len())?;
        }
        let mut surveys = [Survey::default(); MAX_COLUMNS];
        for (number, column) in columns.iter().enumerate() {
            surveys[number] = Survey::of(column, number)?;
        }
        Ok(Self { columns, shape, rows, surveys })
    }

    /// Builds the image in the caller's buffers.
    pub fn build(&self, image: &mut [u64], scratch: &mut [u64]) -> Result<(), Error> {
        let sizes = self.sizes()?;
        // A step knows only what it lacks itself. The caller needs a length for the whole build.
        match self.write(image, scratch) {
            Err(Error::BufferTooSmall { buffer: Buffer::Image, .. }) => {
                Err(Buffer::Image.too_small(sizes.image_words, image.len()))
            }
            Err(Error::BufferTooSmall { .. }) => {
                Err(Buffer::Scratch.too_small(sizes.scratch_words, scratch.len()))
            }
            result => result,
        }
    }

    fn write(&self, image: &mut [u64], mut scratch: &mut [u64]) -> Result<(), Error> {
        let mut take =
            |words| scratch.split_off_mut(..words).ok_or(Buffer::Scratch.too_small(words, 0));
        let work = take(self.work_words() as usize)?;
        let mut draft = ImageDraft::new(self);

        let mut dictionaries = words_from(image, Outline::DICTIONARIES as u64);
        draft.encode(self, work, &mut dictionaries, &mut take, &|column, work| {
            Ok(number_strings_in_scratch(column, work))
        })?;
        let mut lists = words_from(image, draft.outline.lists_start());
        draft.write_lists(work, &mut lists)?;
        draft.finish(image)
    }

    /// The coding of `column`. `work` has [`Self::work_words`]. For a ranked column, it then starts
    /// with the ordinal of each row as a `u32`.
    pub fn plan<'w>(&'w self, column: usize, work: &'w mut [u64]) -> CodingPlan<'w> {
        let values = &self.columns[column];
        let is_ranked = values.column_type().is_ranked();
        let numbering = is_ranked.then(|| number_strings_in_scratch(values, work));
        self.plan_numbered(column, numbering, work)
    }

    /// The same, where a ranked column already has the `numbering` of its values in `work`.
    fn plan_numbered<'w>(
        &'w self,
        column: usize,
        numbering: Option<Numbering>,
        work: &'w mut [u64],
    ) -> CodingPlan<'w> {
        // The coding of numbers depends on the room to work in. That must not depend on whether
        // another column has strings.
        let words = match numbering {
            Some(_) => work.len(),
            None => sort::work_words(self.rows) as usize,
        };
        let survey = &self.surveys[column];
        CodingPlan::choose(&self.columns[column], survey, numbering, &mut work[..words])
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
fn words_from(image: &mut [u64], start: u64) -> &mut [u64] {
    usize::try_from(start).ok().and_then(|start| image.get_mut(start..)).unwrap_or_default()
}
