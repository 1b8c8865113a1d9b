//! Building an image: choose the codes, pack the rows, sort them into a tree, write them out.
//!
//! | File | Job |
//! |---|---|
//! | `survey` | The first pass over a column |
//! | `bound` | Buffer sizes that always suffice |
//! | `numbers`, `strings` | Choosing a column's codes, and encoding it |
//! | `records` | Rows packed for sorting, and their transposition into planes |
//! | `sort`, `tree` | Sorting the records into tree order, and writing the lists |

mod bound;
mod numbers;
mod records;
mod sort;
#[cfg(feature = "alloc")]
mod strings;
mod survey;
mod tree;

use bytemuck::Zeroable;

pub use bound::Sizes;
use records::Records;
use survey::Survey;

use crate::image::{Codec, LevelRecord, Outline, assign_planes};
use crate::{Buffer, Column, ColumnType, Error, MAX_COLUMNS, Shape};

/// A table that has been checked and surveyed, ready to be built.
pub(crate) struct Builder<'a> {
    columns: &'a [Column<'a>],
    shape: Option<&'a Shape>,
    rows: usize,
    surveys: [Survey; MAX_COLUMNS],
}

/// The image buffer ran out.
pub(crate) struct Full;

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

    /// Builds the image, and returns its words.
    pub fn build(&self, image: &mut [u64], scratch: &mut [u64]) -> Result<usize, Error> {
        let sizes = self.sizes()?;
        Buffer::Scratch.require(sizes.scratch_words, scratch.len())?;
        self.write(image, scratch).or_else(|Full| {
            Buffer::Image.require(sizes.image_words, image.len())?;
            Err(Error::invalid(
                "the dimension lists exceed 32 GiB: raise the grains or the leaf size",
            ))
        })
    }

    fn write(&self, image: &mut [u64], scratch: &mut [u64]) -> Result<usize, Full> {
        let mut codecs = [Codec::zeroed(); MAX_COLUMNS];
        let codecs = &mut codecs[..self.columns.len()];
        let dictionaries = image.get_mut(Outline::DICTIONARIES..).ok_or(Full)?;
        let dictionary_words = self.choose_codecs(codecs, dictionaries, scratch)?;
        let planes = assign_planes(codecs);

        let (mut records, spare) = Records::new(self.rows, codecs, scratch);
        records.fill(self.columns, codecs, dictionaries, spare)?;

        let max_codes = codecs.iter().map(|codec| codec.max_code);
        let shape = self.shape.cloned();
        let shape = shape.unwrap_or_else(|| Shape::default_for(self.rows as u32, max_codes));
        let mut outline = Outline {
            rows: self.rows as u64,
            columns: codecs.len(),
            levels: shape.levels().len(),
            planes,
            dictionary_words: dictionary_words as u64,
            list_words: 0,
        };
        let sections = outline.split(image).ok_or(Full)?;
        sections.codecs.copy_from_slice(codecs);
        for (depth, level) in sections.levels.iter_mut().enumerate() {
            *level = LevelRecord::new(&shape, depth);
        }
        let leaf_size = shape.leaf_size();
        outline.list_words =
            tree::grow(&mut records, spare, sections.levels, leaf_size, sections.lists)?;
        records.transpose(codecs, sections.ids, sections.planes);
        outline.seal(leaf_size, image);
        Ok(outline.words() as usize)
    }

    /// The codes that `column` would get if it has `values` values besides null, which as strings
    /// take `bytes` bytes, and the words of its dictionary.
    #[cfg(feature = "alloc")]
    pub fn predict_codec(&self, column: usize, values: usize, bytes: u64) -> (Codec, u64) {
        let (kind, survey) = (self.columns[column].column_type(), &self.surveys[column]);
        let by_rank = |words| (Codec::by_rank(kind, survey.nulls, 0, values), words);
        if kind == ColumnType::Bytes {
            by_rank(crate::image::Dictionary::string_words(values as u64, bytes))
        } else if (1..=survey.dictionary_limit(self.rows)).contains(&values) {
            by_rank(values as u64)
        } else {
            (Codec::by_distance(kind, survey.nulls, 0, survey.max_code(self.rows)), 0)
        }
    }

    /// Chooses each column's codes, and returns the words of `dictionaries` that it filled.
    pub fn choose_codecs(
        &self,
        codecs: &mut [Codec],
        dictionaries: &mut [u64],
        scratch: &mut [u64],
    ) -> Result<usize, Full> {
        let mut used = 0;
        for ((codec, column), survey) in codecs.iter_mut().zip(self.columns).zip(&self.surveys) {
            *codec = match column.column_type() {
                #[cfg(feature = "alloc")]
                ColumnType::Bytes => {
                    strings::choose(column, survey, dictionaries, &mut used, scratch)
                }
                #[cfg(not(feature = "alloc"))]
                ColumnType::Bytes => Err(Full),
                _ => numbers::choose(column, survey, dictionaries, &mut used, scratch),
            }?;
        }
        Ok(used)
    }
}
