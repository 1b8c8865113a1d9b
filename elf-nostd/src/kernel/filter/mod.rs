//! From spans of rows to batches of matches.
//!
//! The simple version lays the blocks of some spans out as a [`Batch`](super::Batch), and compares
//! whole codes:
//!
//! ```text
//! for column in the filtered columns:
//!     for slot in the slots where column is undecided:
//!         rows[slot] &= the rows of blocks[slot] whose code passes column's filter
//! ```
//!
//! That reads every plane of every undecided column, and waits for each. What follows reads as few
//! planes as it can, and asks for each well before it is read.
//!
//! # Bounds and ties
//!
//! A row is *possible* if some code that starts like its own passes, and *certain* if all do. A row
//! that is possible but not certain is *tied*. For the codes `0x12_80..=0x47_10`:
//!
//! | First piece | The row is | Needs the second piece |
//! |---|---|---|
//! | below `0x12` or above `0x47` | not possible | no |
//! | `0x13..=0x46` | certain | no |
//! | `0x12` or `0x47` | tied | yes |
//!
//! [`PieceBounds`](bounds::PieceBounds) holds those bounds for one column, for the first piece and
//! for the first two together. A code of one piece never ties, and one of two never ties on the
//! pair. Comparing one block on one column is a *probe*.
//!
//! A *pass* is the inner loop above, but it keeps the possible rows. All passes run before any tie
//! is looked at, because a row that ties on one column has most often failed on another by then.
//! Further planes are read only for the slots in which a tied row is left.
//!
//! # Sparse and dense passes
//!
//! Where few rows match, the search is *sparse*. A pass reads only the first plane, and afterwards
//! the slots without rows are dropped, so that the next column reads fewer.
//!
//! Where many rows match, nearly every block keeps a tied row and nearly no slot empties, so
//! looking for either is wasted. Such a search is *dense*: a pass reads the first two planes and
//! compares 16 bits at once, and empty slots are dropped only after the last pass. [`pipeline`]
//! guesses which of the two a search is, and corrects that by the rows that each full batch keeps.
//!
//! # Filters with gaps
//!
//! An `IN` list or a `!=` leaves gaps in a column's range. Its possible and its certain first
//! pieces are then sets of bytes, which a vector shuffle tests nearly as fast as a range. A pass on
//! such a column reads only the first plane, even in a dense search. [`gapped`] decides its ties.
//!
//! # Three stages
//!
//! Which planes a batch needs next is known only once it has been tested on the ones before. So it
//! goes through three stages, one in each *turn*, which is a call of
//! [`Routines::filter`](super::Routines::filter). Each stage prefetches what the next will read,
//! and those lines arrive while the other batches are worked on.
//!
//! | Stage | Work | Then prefetches | The batch is then |
//! |---|---|---|---|
//! | 1. Load | Lay spans out in slots | The planes of its passes | `Stages::loading` |
//! | 2. Pass | Run the passes; find the slots with ties | The second planes of those | `Stages::tied` |
//! | 3. Finish | Break the ties | The third and fourth planes where needed, and the ids | the caller's |
//!
//! With batches A, B and C, oldest first, a [`turn`] does this:
//!
//! ```text
//! stage 3, A:  test its tied slots on the second piece
//!              prefetch the further pieces of the slots that still tie, and A's ids
//! stage 1, C:  fill it from the queue of spans
//! stage 2, B:  for each column:
//!                  run its pass on B, and meanwhile prefetch the column's planes for C
//!              for each column of several pieces:
//!                  find B's tied slots, and prefetch their second planes
//! stage 3, A:  decide the slots that still tie, on whole codes
//!              hand A to the caller, who reads its ids
//! ```
//!
//! Stage 3 is split around the other two so that its own prefetches have time to arrive. A turn may
//! hand out an empty batch: while the pipeline fills, or if no row of A matched.
//!
//! The first batch of each round of the walk does not wait for a turn to be loaded:
//! [`Routines::load`](super::Routines::load) does stage 1 alone, and the planes arrive while the
//! walk goes on.
//!
//! A dense search prefetches its ids at other times too. Where stage 1 runs alone, it asks for them
//! at once, since most will be needed. Where prefetches are [paced](super::prefetch), stage 3 does
//! not ask, and whoever reads the ids does so as it goes.
//!
//! # Lookups
//!
//! For a few blocks with an equality on every undecided column, setting all this up would take
//! longer than the test. [`lookup`] does those in one step. It reads whole blocks, so they may have
//! at most four planes for each such column.
//!
//! | File | Job |
//! |---|---|
//! | `spans` | The spans that wait, and the choice between a lookup and the pipeline |
//! | `lookup` | The short path for a few rows and only equalities |
//! | `pipeline` | What is kept between turns, and stage 1 |
//! | `density` | The choice between sparse and dense passes |
//! | `turn` | One turn, which takes each batch a stage further |
//! | `pass`, `bounds` | Testing a batch on the first pieces of one column |
//! | `ties`, `gapped` | Finding and deciding the rows that those leave tied |
//! | `retest` | Testing matches once more, for a union |
//! | `bounded` | Testing them against the bounds of a top k or a page |
//! | `scattered` | Testing rows one by one, for look-ups and sets of ids |
//! | `census` | Counting the work of a turn, for a trace |

mod bounded;
mod bounds;
mod census;
pub(crate) mod density;
mod gapped;
mod lookup;
mod pass;
mod pipeline;
mod retest;
mod scattered;
mod spans;
mod ties;
mod turn;

pub(crate) use bounded::{KeepCodes, KeepIds};
pub(crate) use retest::DropPassing;
pub(crate) use scattered::KeepPassing;
pub(crate) use spans::SpanFilter;
