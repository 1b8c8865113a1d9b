//! A program outside the workspace, which uses both crates.

use elf_nostd::{Column, Error, Kernel, Predicate, Table};

fn main() -> Result<(), Error> {
    let table = Table::new(&[Column::strs(&["JFK", "EWR", "JFK"]), Column::new(&[75, 90, -3])])?;
    assert!(table.select([Predicate::eq(0, "JFK"), Predicate::ge(1, 60)])?.ids().eq([0]));
    assert_eq!(elf::elfidx_kernel_best(), Kernel::best().into());
    Ok(())
}
