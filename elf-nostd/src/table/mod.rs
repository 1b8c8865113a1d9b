//! [`Table`]: the short way to an index. It owns its images, picks among them, and takes changes.
//!
//! ```
//! use elf_nostd::{Column, Predicate, Table};
//!
//! let origin = ["JFK", "EWR", "JFK", "JFK"];
//! let delay = [75, 61, 5, 62];
//! let mut table = Table::new(&[Column::strs(&origin), Column::new(&delay)])?;
//! let query = [Predicate::eq(0, "JFK"), Predicate::between(1, 60, 80)];
//! assert_eq!(table.select(&query)?.count(), 2);
//!
//! let added = table.append(&[Column::strs(&["JFK"]), Column::new(&[70])])?;
//! table.delete(&[0, 3])?;
//! assert!(table.select(&query)?.ids().eq(added));
//! # Ok::<(), elf_nostd::Error>(())
//! ```
//!
//! A table is a list of *segments*, which never change, and marks for their deleted rows. A segment
//! is one image of all columns and, after tuning, further *orders*: images of the few columns that
//! some kinds of query need. Each query takes the image that is cheapest for it. The table keeps no
//! other copy of its values.

// The parts, each of which imports only those above it:
//
//   shared, loan, part     memory with several owners
//   schema, costs          the columns, and the costs of the machine
//   positions              the map from ids to positions
//   rollup                 groups that are worked out beforehand
//   segment, aids, deletes images, what is derived from them, and marks for their deleted rows
//   plain_column           one column of some segments, decoded
//   unpack                 the rows of some segments, read back
//   column_buffer          one column of some batches, copied
//   collector, builder     making statistics, and making segments
//   stand_in               made-up rows, to tune a table that has too few
//   merge_policy           which segments are due to be merged
//   recorded_groupings, log, lists                     a sample of the queries, and long lists
//   basics                 the table itself
//   manifest               the words that describe a saved table
//   windows                a query, compiled for every segment
//   found, groups, grouping                            matches that are kept, and their groups
//   route, rolled_up, id_set                           which image or rollup answers a query
//   select, ids, rows, decoded, group, aggregate       queries and their answers
//   bookmark, candidates, page                         sorted answers, a page at a time
//   estimate, report, explain                          what is expected of a query
//   change, batches, merge, widen, save, open          what changes or stores a table
//   tune_rollups, tune                                 what makes it fast
//   by_id                                              rows by id

// Rustdoc lists the methods in the sequence of their modules, so the most used ones come first.
// The blank lines keep rustfmt from sorting them.
mod basics;
mod select;

mod by_id;
mod group;
mod ids;
mod page;
mod rows;

mod aggregate;
mod change;
mod tune;

mod save;

mod open;

mod aids;
mod batches;
mod bookmark;
mod builder;
mod candidates;
mod collector;
mod column_buffer;
mod costs;
mod decoded;
mod deletes;
mod estimate;
mod explain;
mod found;
mod grouping;
mod groups;
mod id_set;
mod lists;
mod loan;
mod log;
mod manifest;
mod merge;
mod merge_policy;
mod part;
mod plain_column;
mod positions;
mod recorded_groupings;
mod report;
mod rolled_up;
mod rollup;
mod route;
mod schema;
mod segment;
mod shared;
mod stand_in;
mod tune_rollups;
mod unpack;
mod widen;
mod windows;

pub use basics::Table;
pub use batches::Batches;
pub use explain::Explanation;
pub use groups::{Group, Groups};
pub use id_set::IdSet;
pub use ids::Ids;
pub use manifest::TABLE_VERSION;
pub use merge::Merge;
pub use merge_policy::first_to_merge;
pub use report::Report;
pub use rows::Rows;
pub use save::Saved;
pub use schema::Field;
pub use select::Selection;
