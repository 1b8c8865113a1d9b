//! Elf and its peers as engines, for the speed benchmarks and the accuracy experiments.

pub mod c;
pub mod elf;
pub mod peers;
pub mod planning;
pub mod plot;
pub mod race;
pub mod selector;

pub use elf_harness::{aligned, report, table, wide, workload};
