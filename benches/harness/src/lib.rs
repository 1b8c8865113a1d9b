//! The tables, workloads and reports of the benchmarks.
//!
//! Nothing here depends on the library, so that two versions of it can take the same queries.

pub mod aligned;
pub mod duel;
pub mod engine;
pub mod library;
pub mod ranks;
pub mod report;
pub mod table;
pub mod wide;
pub mod workload;
