//! A multi-column range index for database engines, with a model that predicts its cost.
//!
//! Give a [`Table`] some columns, and it finds the rows that satisfy predicates on any of them.
//!
//! ```
//! use elf_nostd::{Column, Output, Predicate, Table};
//!
//! let origin = ["JFK", "EWR", "JFK", "JFK"];
//! let delay = [75, 61, 5, 62];
//! let mut table = Table::new(&[Column::strs(&origin), Column::new(&delay)])?;
//!
//! // A selection gives its answer as a count, as ids, as values or as an aggregate.
//! let late_from_jfk = [Predicate::eq(0, "JFK"), Predicate::ge(1, 60)];
//! assert_eq!(table.select(&late_from_jfk)?.count(), 2);
//!
//! // Rows can be added and deleted. A row's id counts from 0 as the rows arrive.
//! table.append(&[Column::strs(&["JFK"]), Column::new(&[90])])?;
//! table.delete(&[0, 3])?;
//! let selection = table.select(&late_from_jfk)?;
//! assert!(selection.ids().eq([4]));
//!
//! let mut delays = [0; 16];
//! let rows = selection.reader(&[1])?.read(&mut [Output::new(1, &mut delays)])?;
//! assert_eq!(delays[..rows], [90]);
//! # Ok::<(), elf_nostd::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Hand over strings, nulls, or the fields of a row store | [`Column`] |
//! | Ask for `IN` lists, unions of ranges, nulls or prefixes | [`Predicate`] |
//! | Get ids, values, groups or pages, or parts for several threads | [`table::Selection`] |
//! | Make the table fast for your queries | [`Table::tune`] |
//! | Store a table, and open it without a copy | [`Table::save`], [`Table::open`] |
//!
//! That is all that most programs need. The rest of this page is for engines that own their
//! storage, and for firmware.
//!
//! # Without a heap
//!
//! Underneath a table lies the Elf: a prefix tree over the columns, flattened into one buffer of
//! words, the *image*. An [`Index`] builds one from borrowed [`Column`]s into a buffer of the
//! caller's, and needs neither `std` nor a heap. [`OwnedIndex`] does the same in one call, with an
//! allocator.
//!
//! ```
//! use elf_nostd::{Column, Index, Predicate};
//!
//! let month: [u8; 5] = [1, 6, 7, 7, 12];
//! let delay = [75.0, 12.5, 90.0, -3.0, 61.0];
//! let columns = [Column::new(&month), Column::new(&delay)];
//!
//! let sizes = Index::sizes(&columns, None)?;
//! let mut image = vec![0; sizes.image_words];
//! let index = Index::build(&columns, None, &mut image, &mut vec![0; sizes.scratch_words])?;
//!
//! // A query is compiled into a window, which gives its answer in several forms.
//! let query = [Predicate::between(0, 6, 8), Predicate::ge(1, 60)];
//! let mut scratch = vec![0; index.window_words(query)];
//! let window = index.window(query, &mut scratch)?;
//! assert_eq!(window.count(), 1);
//!
//! let mut ids = [0; 256];
//! let found = window.cursor().next_batch(&mut ids);
//! assert_eq!(ids[..found], [2]);
//!
//! // The image is also the storage format. Opening it copies nothing.
//! let stored = index.words().to_vec();
//! let reopened = Index::open(&stored)?;
//! reopened.verify(&mut vec![0; reopened.bitmap_words()])?;
//! # Ok::<(), elf_nostd::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Get runs of ids without a copy, a bitmap, or parts for several threads | [`Window`], [`Cursor`] |
//! | Read values, groups or the top k | [`Window`], [`Output`] |
//! | Make an index fast for a workload | [`Shape`], [`planner::Advisor`] |
//! | Predict rows, time and size on a real table, and choose between index and scan | [`planner`] |
//! | Predict the published Elf from a few numbers, without data | [`model`] |
//!
//! # Features
//!
//! | Feature | Effect |
//! |---|---|
//! | `alloc` (default) | `Table` and `OwnedIndex`, which alone allocate. The first needs atomic pointers. |
//! | `scalar-only` | Leaves out the vector kernels, for code that must not touch vector registers. |

// Words that every folder uses. `docs/glossary.md` has more.
//
// image           One index as a flat buffer of words, the same in memory and in a file.
// level           One depth of the tree. It sorts the rows of each entry above it by one column.
// dimension list  An inner node of the tree, or "list": the entries that its rows are cut into.
// entry           One code or a range of codes of a level's column, with the rows that have them.
// grain           The rows that an entry of a level aims to hold.
// tree order      The rows, sorted level by level. Every subtree is one stretch of it.
// block           64 neighbouring rows in tree order, which one vector compare tests.
// window          A query that is compiled for one image: a set of codes for each column.
// span            A stretch of the tree order, with the columns on which it is still to be tested.
// run             A span with no such column, so that all its rows match.
// order           A further image in a tuned `Table`, of some columns and in a shape of its own.
// rollup          An image of the combinations of a few columns, with the totals of each.
// the thesis      Jonas Schneider, "Analytic Performance Model of a Main-Memory Index Structure"
//                 (KIT, 2016; arXiv 1609.01319), which `model` implements.

#![no_std]
#![deny(unsafe_code)]

#[cfg(target_endian = "big")]
compile_error!("images are little-endian and are searched in place, so the target must be too");

mod bisect;
mod bits;
mod build;
mod data;
mod error;
mod growable;
mod heap;
mod image;
mod index;
mod kernel;
pub mod model;
pub mod planner;
mod random;
mod search;
mod shape;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub mod table;

/// The allocator trait that [`Table`] and [`OwnedIndex`] take.
#[cfg(feature = "alloc")]
pub use allocator_api2;
pub use build::Sizes;
pub use data::{
    Answer, By, Column, ColumnType, Element, MAX_KEYS, MAX_MEASURES, Measure, Output, Predicate,
    StringSource, Value,
};
pub use error::{Buffer, Error};
pub use image::FORMAT_VERSION;
#[cfg(feature = "alloc")]
pub use index::owned::OwnedIndex;
pub use index::{ColumnInfo, Index, LevelInfo};
pub use kernel::Kernel;
pub use search::{Aggregate, Cursor, Reader, Sort, Sum, Trace, Window, WindowGroup, WindowGroups};
pub use shape::{Level, Shape};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use table::Table;

/// The most columns that an index holds, and the most levels that a shape has.
pub const MAX_COLUMNS: usize = 64;

/// The most rows that an index holds: row ids are `u32`.
pub const MAX_ROWS: u64 = u32::MAX as u64;
