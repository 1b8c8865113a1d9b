//! Flow records in a static buffer, filtered by address, port and time, with no heap.
//!
//! Only the printing here needs `std`. `make test-cross` runs the same `monitor.rs` on a Cortex-M3.

#![no_std]

extern crate std;

mod monitor;

fn main() -> Result<(), elf_nostd::Error> {
    monitor::run(|line| std::println!("{line}"))
}

#[test]
fn runs() {
    main().unwrap();
}
