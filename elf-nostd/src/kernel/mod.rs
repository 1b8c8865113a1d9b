//! The vector kernels: filtering rows that the tree could not decide, and reading those that pass.
//!
//! The walk through the tree yields *spans*: neighbouring rows, with the columns on which they are
//! still *undecided*. A kernel does the work of this loop:
//!
//! ```text
//! for span in spans:
//!     for position in span.start..span.end:
//!         if the row's code passes the filter of each column in span.undecided:
//!             output ids[position]
//! ```
//!
//! As written, it has a branch for each row and column that no CPU can predict, and on a large
//! table it waits for memory at the start of every span. Six steps remove those costs.
//!
//! 1. **Blocks.** The image cuts each code into *pieces* of a byte, from the top. A *plane* is one
//!    cache line with the same piece of the 64 rows of a *block*. One vector compare tests a plane
//!    and gives a mask of 64 bits, so the rows of a block that have not failed are one `u64`, and
//!    the conjunction of two filters is an `&`.
//! 2. **The first piece first.** The top byte of a code decides a row unless it *ties*: some codes
//!    that start with that byte pass, so the row is *possible*, but not all do, so it is not
//!    *certain*. Most blocks of a selective query cost one cache line for each undecided column,
//!    however long its codes are.
//! 3. **Batches.** Spans are short, and their lengths vary. Their blocks are laid side by side in
//!    the 64 *slots* of a [`Batch`], which is tested on one column after another. The inner loop
//!    then runs over slots, with the column's bounds in registers, and no branch in it depends on
//!    where a span ends.
//! 4. **A pipeline.** A batch says which cache lines will be needed long before they are. Three
//!    batches are under way at once, and each is worked on while the lines of the others arrive.
//!    [`filter`] explains the stages, and [`prefetch`] how the lines are asked for.
//! 5. **Compression.** What leaves the pipeline is a batch of masks. A count adds up their bits.
//!    A list of ids packs the ids under each mask with a vector shuffle; see [`read`].
//! 6. **One source for every CPU.** All of this is written once, over the few operations of
//!    [`Vector`]. Each instruction set is a thin file that supplies them and compiles the
//!    [`Routines`]. A function gets the instruction set of the routine that it is inlined into,
//!    which is why nearly all of them here are `#[inline(always)]`.
//!
//! A search thus queues its spans in a [`SpanFilter`], calls [`Routines::load`] to start their
//! prefetches, and then calls [`Routines::filter`] until none is left. It empties each batch that
//! comes out with [`Routines::emit`] or [`Routines::count`], or reads its codes with a [`Gather`].
//!
//! | Part | Job |
//! |---|---|
//! | `arch` | One file for each instruction set, and the choice among them |
//! | `routines` | The entry points that each of those compiles |
//! | `filter` | From spans of rows to batches of matches |
//! | `read` | From batches to ids and codes |
//! | `queue`, `batch` | Rows on their way: as spans, and as masks |
//! | `job`, `codes`, `cells` | The search, its filters, and the table for a filter with many gaps |
//! | `prefetch` | Asking for cache lines early |
//! | `vector` | The operations that an instruction set supplies |

#![allow(unsafe_code)]

mod arch;
mod batch;
mod cells;
mod codes;
mod filter;
mod job;
mod prefetch;
mod queue;
mod read;
mod routines;
mod vector;

pub(crate) use batch::{Batch, SLOTS};
pub(crate) use cells::Cells;
pub(crate) use codes::{CodeRange, ColumnFilter, Filters, FirstPieces, Gap};
pub(crate) use filter::{DropPassing, KeepCodes, KeepIds, KeepPassing, SpanFilter, density};
pub(crate) use job::Job;
pub(crate) use prefetch::Prefetch;
pub(crate) use queue::{Queue, Span};
pub(crate) use read::{CHUNK, Chunk, Gather, prefetch_codes};
pub use routines::Kernel;
pub(crate) use routines::Routines;
pub(crate) use vector::{ByteSet, LINE_IDS, Task, Vector, insert_byte};

/// Whether the code is kept small at the cost of speed. A target of 32 bits is taken to be a
/// microcontroller, which is short of flash. It leaves out dense passes, the pipeline's quick tests
/// of a filter with gaps, and the quick ways to list ids. The answers are the same.
const SAVES_FLASH: bool = usize::BITS < 64;
