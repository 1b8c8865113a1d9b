//! Workloads, peers and reports for the speed benchmarks and the accuracy experiments.

pub mod aligned;
pub mod c;
pub mod elf;
pub mod peers;
pub mod planning;
pub mod plot;
pub mod report;
pub mod table;
pub mod wide;
pub mod workload;
