//! Elf and its peers as engines, for the speed benchmarks and the accuracy experiments.

pub mod c;
pub mod elf;
pub mod peers;
pub mod planning;
pub mod plot;
pub mod race;
pub mod run;
pub mod selector;
pub mod singly;

pub use elf_harness::{aligned, report, table, wide, workload};

/// The outcome of a step of a benchmark, which any error ends.
pub type Result<T = (), E = Box<dyn std::error::Error>> = std::result::Result<T, E>;
