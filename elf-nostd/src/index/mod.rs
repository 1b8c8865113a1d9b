//! The public interface to one image: [`Index`] borrows it, and `OwnedIndex` owns it.
//!
//! This file has `Index`, which only hands its calls on to `build`, `image` and `search`. The
//! others need an allocator.
//!
//! | File | Job |
//! |---|---|
//! | `owned` | `OwnedIndex` |
//! | `aligned` | The memory of an owned image, and building into it |
//! | `fallible` | Vectors that report a failed allocation |

#[cfg(feature = "alloc")]
pub(crate) mod aligned;
#[cfg(feature = "alloc")]
pub(crate) mod fallible;
#[cfg(feature = "alloc")]
pub(crate) mod owned;
#[cfg(test)]
mod tests;

use core::borrow::Borrow;
use core::fmt;

use crate::build::Builder;
use crate::image::Image;
use crate::image::coding::Values;
use crate::kernel::Routines;
use crate::search::{View, compile, union};
use crate::{Column, ColumnType, Error, Kernel, Predicate, Shape, Sizes, Window};

/// An index over a table: a view of an image, which is the same words in memory and on disk.
///
/// It borrows the image and nothing else, is cheap to copy, and can be searched from any number of
/// threads. An image that starts at a multiple of 64 bytes is searched fastest.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub(crate) view: View<'a>,
}

/// What an image records about one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnInfo {
    /// The type that the column was built from.
    pub column_type: ColumnType,
    /// Whether any row is null.
    pub has_nulls: bool,
    /// The bits that each row's value takes in the image.
    pub code_bits: u32,
    /// The distinct strings in its dictionary; 0 for numbers.
    pub strings: u32,
}

/// The nodes at one level of a built tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelInfo {
    /// The dimension lists.
    pub lists: u64,
    /// The entries of those lists.
    pub entries: u64,
    /// The entries that are leaves; each of the others has a list on the next level.
    pub leaves: u64,
}

impl<'a> Index<'a> {
    /// Buffers that suffice to [`build`](Self::build) with these arguments. Reads each column once.
    ///
    /// For strings and wide numbers they can be many times too long: see
    /// [`close_sizes`](Self::close_sizes).
    ///
    /// # Errors
    /// As for `build`, but for the buffers.
    pub fn sizes(columns: &[Column<'_>], shape: Option<&Shape>) -> Result<Sizes, Error> {
        Builder::new(columns, shape)?.sizes()
    }

    /// Like [`sizes`](Self::sizes), but it chooses the codes as a build does, in about half its
    /// time. The scratch is then exact, and the image exact but for a bound on its dimension lists.
    /// `scratch` needs [`close_sizes_words`](Self::close_sizes_words) words.
    ///
    /// # Errors
    /// As for `build`, but for the image buffer.
    pub fn close_sizes(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        scratch: &mut [u64],
    ) -> Result<Sizes, Error> {
        Builder::new(columns, shape)?.close_sizes(scratch)
    }

    /// The scratch that [`close_sizes`](Self::close_sizes) needs for `rows` rows: 20 bytes for
    /// each, and up to 17 KiB more.
    pub fn close_sizes_words(rows: usize) -> usize {
        crate::build::most_work_words(rows)
    }

    /// Builds an index of `columns` into the front of `image`, without allocating. Without a
    /// `shape`, it picks one from a sample of the rows.
    ///
    /// Row ids are positions in the columns. The same table and shape give the same image on every
    /// target. Neither the columns nor `scratch` are needed afterwards.
    ///
    /// # Errors
    /// If a buffer is too short, a column is malformed, the columns differ in length, the shape
    /// names a missing column, or there are not 1 to 64 columns of at most 2³² − 1 rows.
    pub fn build(
        columns: &[Column<'_>],
        shape: Option<&Shape>,
        image: &'a mut [u64],
        scratch: &mut [u64],
    ) -> Result<Self, Error> {
        Builder::new(columns, shape)?.build(image, scratch)?;
        Self::open(image)
    }

    /// Opens a stored image at the front of `words`, in constant time and without a copy.
    ///
    /// This checks the header and the bounds of the sections. If the rest is damaged, a search may
    /// be wrong, but it ends and stays in bounds; [`verify`](Self::verify) rules that out.
    ///
    /// # Errors
    /// If the words are not an image, are cut short, or are of a newer format.
    pub fn open(words: &'a [u64]) -> Result<Self, Error> {
        Image::open(words).map(|image| Self { view: View::new(image) })
    }

    /// Like [`open`](Self::open), for the bytes of a file or a mapping.
    ///
    /// # Errors
    /// As for `open`, and if `bytes` does not start at a multiple of 8.
    pub fn open_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::open(crate::image::stored::words_of(bytes)?)
    }

    /// Checks the whole structure and the checksum, in linear time. `scratch` needs
    /// [`bitmap_words`](Self::bitmap_words) words.
    ///
    /// # Errors
    /// [`Error::Damaged`] says what is wrong, and where.
    pub fn verify(&self, scratch: &mut [u64]) -> Result<(), Error> {
        self.view.image.verify(scratch)
    }

    /// Compiles a query: the rows that satisfy all of `predicates`.
    ///
    /// The window keeps its state in `scratch`. Comparisons and ranges need eight words for each
    /// column of the index and eight more; [`window_words`](Self::window_words) covers any query.
    ///
    /// # Errors
    /// If a predicate names a missing column or compares a string with a number, an alternative
    /// changes the column, an `IN` list is malformed, or `scratch` is too short.
    #[inline]
    pub fn window<'s, 'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        scratch: &'s mut [u64],
    ) -> Result<Window<'s>, Error>
    where
        'a: 's,
    {
        let filters = compile::compile(&self.view.image, predicates.into_iter(), scratch)?;
        Ok(Window::new(self.view, filters))
    }

    /// A length of scratch that suffices for [`window`](Self::window) with these predicates.
    pub fn window_words<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>>,
    ) -> usize {
        compile::scratch_words(self.columns(), predicates.into_iter())
    }

    /// Compiles the union of up to 256 `queries`: the rows that satisfy all the predicates of at
    /// least one, each row once. `scratch` needs [`union_words`](Self::union_words) words.
    ///
    /// # Errors
    /// As for [`window`](Self::window), and if there are too many queries.
    pub fn union<'s, 'p>(
        &self,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
        scratch: &'s mut [u64],
    ) -> Result<Window<'s>, Error>
    where
        'a: 's,
    {
        let windows = union::compile_union(&self.view.image, queries.into_iter(), scratch)?;
        Ok(Window::of_union(self.view, windows))
    }

    /// The scratch that [`union`](Self::union) needs for these queries.
    pub fn union_words<'p>(
        &self,
        queries: impl IntoIterator<Item: IntoIterator<Item: Borrow<Predicate<'p>>>>,
    ) -> usize {
        union::scratch_words(self.columns(), queries.into_iter())
    }

    /// Writes the string that has `code` in `column` to the front of `bytes`, and returns it. The
    /// codes are those of [`Output::codes`](crate::Output::codes), and lie below
    /// [`ColumnInfo::strings`].
    ///
    /// # Errors
    /// If the column is missing or has no such string, or `bytes` is too short for it.
    pub fn string<'b>(
        &self,
        column: usize,
        code: u32,
        bytes: &'b mut [u8],
    ) -> Result<&'b [u8], Error> {
        let (_, coding) = self.view.image.column(column)?;
        let strings = match coding.values {
            Values::Strings(strings) if code < strings.len() => strings,
            _ => {
                let reason = "no string has this code";
                return Err(Error::Invalid { column: Some(column), reason });
            }
        };
        let expected = strings.copy(code.into(), bytes);
        let what = "bytes for the string";
        let too_short = Error::Length { column, what, expected, found: bytes.len() };
        bytes.get(..expected).ok_or(too_short)
    }

    /// The words of a bitmap with one bit for each row.
    pub fn bitmap_words(&self) -> usize {
        self.rows().div_ceil(64)
    }

    /// The image: write these words to a file to store the index.
    pub fn words(&self) -> &'a [u64] {
        self.view.image.words
    }

    /// The [`words`](Self::words), as bytes.
    pub fn bytes(&self) -> &'a [u8] {
        bytemuck::cast_slice(self.view.image.words)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.view.image.rows as usize
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.view.image.codecs.len()
    }

    /// What the image records about `column`, if it has that many.
    pub fn column_info(&self, column: usize) -> Option<ColumnInfo> {
        let (codec, coding) = self.view.image.column(column).ok()?;
        Some(ColumnInfo {
            strings: if let Values::Strings(strings) = coding.values { strings.len() } else { 0 },
            column_type: codec.kind(),
            // An image without rows has the flag in every column.
            has_nulls: codec.has_nulls() && self.view.image.rows > 0,
            code_bits: codec.bits(),
        })
    }

    /// The shape that the index was built in.
    pub fn shape(&self) -> Shape {
        self.view.image.shape()
    }

    /// The nodes at `level`, counting from 0 at the root, if the shape has that many.
    pub fn level_info(&self, level: usize) -> Option<LevelInfo> {
        let (this, deeper) = self.view.image.levels.get(level..)?.split_first()?;
        let child_lists = deeper.first().map_or(0, |next| next.lists);
        let leaves = this.entries.saturating_sub(child_lists);
        Some(LevelInfo {
            lists: this.lists.into(),
            entries: this.entries.into(),
            leaves: leaves.into(),
        })
    }

    /// The kernel that searches use: [`Kernel::best`], unless another was chosen.
    pub fn kernel(&self) -> Kernel {
        self.view.routines.kernel
    }

    /// The same index, searched with `kernel`.
    ///
    /// # Errors
    /// If this CPU or this build lacks the kernel.
    pub fn with_kernel(self, kernel: Kernel) -> Result<Self, Error> {
        let lacking = Error::invalid("this CPU or this build lacks the kernel");
        let routines = Routines::of(kernel).ok_or(lacking)?;
        Ok(Self { view: View { routines, ..self.view } })
    }
}

impl fmt::Debug for Index<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index")
            .field("rows", &self.rows())
            .field("columns", &self.columns())
            .field("words", &self.words().len())
            .field("kernel", &self.kernel())
            .finish_non_exhaustive()
    }
}
