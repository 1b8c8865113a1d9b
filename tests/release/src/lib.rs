//! The public Rust API of each release, as code that compiles for as long as that API stands.
//!
//! `release.mk` has a map of the other checks.

#![no_std]

mod v0_1_0;
mod v0_1_1;

#[cfg(all(doctest, feature = "alloc"))]
#[doc = include_str!("../0.1.0/programs/rust/manual.md")]
mod manual_0_1_0 {}

#[cfg(all(doctest, feature = "alloc"))]
#[doc = include_str!("../0.1.1/programs/rust/manual.md")]
mod manual_0_1_1 {}

/// What the manual offers to Rust of `elf-ffi`.
///
/// ```no_run
/// use elf::Failure;
/// use elf::arrow::{ArrowArray, ArrowSchema, with_array, with_children};
/// use elf_nostd::Column;
///
/// unsafe fn import<R>(
///     (schema, array): (*const ArrowSchema, *const ArrowArray),
///     children: &[usize],
///     one: impl FnOnce(Column<'_>) -> R,
///     many: impl FnOnce(&[Column<'_>]) -> R,
/// ) -> [Result<R, Failure>; 2] {
///     unsafe { [with_array(schema, array, one), with_children(schema, array, children, many)] }
/// }
///
/// fn traits(it: Failure) -> impl Copy + Eq + Send + Sync + std::error::Error {
///     it
/// }
/// ```
#[cfg(doctest)]
mod arrow_0_1_0 {}
