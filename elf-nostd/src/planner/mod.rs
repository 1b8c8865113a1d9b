//! What an index will weigh and what a query will cost, on real tables, before anything is built.
//!
//! [`Statistics`] are collected once and can be stored. From them an [`Advisor`] picks a shape for
//! a workload, and an [`Estimator`] predicts the rows, work and time of each query in a shape.
//! [`Costs`] turn work into time. A [`Router`] picks one of several images for each query. Nothing
//! here allocates.
//!
//! ```
//! use elf_nostd::planner::{Advisor, Costs, Estimator, Statistics};
//! use elf_nostd::{Column, Predicate};
//!
//! let day: Vec<u32> = (0..100_000).map(|row| row % 365).collect();
//! let shop: Vec<u32> = (0..100_000).map(|row| row / 1_000).collect();
//! let columns = [Column::new(&day), Column::new(&shop)];
//!
//! let mut words = vec![0; Statistics::DEFAULT_WORDS];
//! let mut scratch = vec![0; Statistics::scratch_words(day.len())];
//! let statistics = Statistics::collect(&columns, &mut words, &mut scratch)?;
//!
//! // Nine queries in ten ask for a week in some shop, the others for some day.
//! let week = [Predicate::selectivity(0, 7.0 / 365.0), Predicate::some_equality(1)];
//! let workload = [(9.0, &week[..]), (1.0, &[Predicate::some_equality(0)])];
//! let costs = Costs::default();
//! let advisor = Advisor::new(&statistics, &costs);
//! let advice = advisor.advise(workload, &mut vec![0; advisor.scratch_words(workload)])?;
//!
//! let mut memory = vec![0; Estimator::words(&statistics, &advice.shape)];
//! let estimator = Estimator::new(&statistics, &advice.shape, &costs, &mut memory)?;
//! let query = [Predicate::lt(0, 73), Predicate::lt(1, 10)];
//! let estimate = estimator.estimate(query, &mut vec![0; statistics.estimate_words(query)])?;
//! assert!((1_800.0..2_200.0).contains(&estimate.matches));
//!
//! // A host that scans a row in 1 ns and fetches one in 10 ns should use the index.
//! assert!(estimate.verdict(1.0, 10.0)?.use_index);
//! # Ok::<(), elf_nostd::Error>(())
//! ```

// A query's time is predicted in four steps, each a folder that imports only those above it:
//
//   statistics/  what is measured of a table, and how it is stored
//   rows/        1. the share of the rows that pass each filter, and all of them together
//   tree/        2. the lists and entries that a shape makes of the table, and their bytes
//   work/        3. how much of each kind of work a search does in that tree
//   cost/        4. the time of that work, at rates that a calibration has measured
//   estimator/   those four steps for one shape
//   router/      a far quicker and rougher price, to choose among images for each query
//   advisor/     the search for the best shape, and for the best set of orders
//
// Each number comes from the best source that can tell it:
//
//   the histograms   the share of the rows that pass one column
//   the sample       how columns go together; the entries and rows that the top levels reach; the
//                    number of nodes on levels with an entry for each value
//   formulas         the finer levels, and from entries and rows to spans, blocks, hits and ties
//
// `memory` serves them all. `docs/planning.md` derives the formulas.

pub(crate) mod advisor;
mod cost;
mod estimator;
mod memory;
pub(crate) mod router;
mod rows;
mod statistics;
mod tree;
mod work;

pub use advisor::orders::{Order, Orders, Request};
pub use advisor::{Advice, Advisor};
pub use cost::Costs;
pub use estimator::{Estimate, Estimator, Explain, Verdict};
pub use router::facts::MAX_ORDERS;
pub use router::{Choice, Router};
pub use statistics::{ColumnStatistics, STATISTICS_VERSION, Statistics};

// The kinds of work follow the internals of the search. A user only passes `Costs` along.
#[doc(hidden)]
pub use crate::search::work::Work;
