//! The shape of the tree, as plain data.

use elf_nostd::{Level, Shape};

use crate::support::check::at_most_64;
use crate::support::failure::{Cause, Result};
use crate::support::pointer;
use crate::support::report::report;
use crate::{ELFIDX_MAX_COLUMNS, elfidx_error, elfidx_status};

const _: () = assert!(ELFIDX_MAX_COLUMNS == elf_nostd::MAX_COLUMNS);

/// One level of a shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct elfidx_level {
    /// The column that this level cuts.
    pub column: u32,
    /// The rows that one entry aims to hold. Grain 1 gives one entry for each value, and at any
    /// grain a frequent value gets an entry to itself.
    pub grain: u32,
}

/// The levels of an index and its leaf size. It changes speed and size, never an answer. A column
/// may be on several levels, or on none: then only the leaves filter it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct elfidx_shape {
    /// An entry of at most this many rows is not cut further. At least 1.
    pub leaf_size: u32,
    /// How many of `levels` are in use: 1 to 64.
    pub level_count: u32,
    /// From the root down.
    pub levels: [elfidx_level; ELFIDX_MAX_COLUMNS],
}

impl From<&Shape> for elfidx_shape {
    fn from(shape: &Shape) -> Self {
        let mut levels = [elfidx_level::default(); _];
        for (slot, level) in levels.iter_mut().zip(shape.levels()) {
            let column = level.column().try_into().unwrap_or(u32::MAX);
            *slot = elfidx_level { column, grain: level.grain() };
        }
        Self { leaf_size: shape.leaf_size(), level_count: shape.levels().len() as u32, levels }
    }
}

/// The shape at `shape`, or none if that is null.
pub(crate) unsafe fn optional_shape(shape: *const elfidx_shape) -> Result<Option<Shape>> {
    // SAFETY: the contract.
    let Some(shape) = (unsafe { pointer::optional("shape", shape) })? else { return Ok(None) };
    let count = shape.level_count as usize;
    at_most_64("levels", count)?;
    let mut levels = [Level::new(0, 1); ELFIDX_MAX_COLUMNS];
    for (slot, level) in levels.iter_mut().zip(&shape.levels[..count]) {
        *slot = Level::new(level.column as usize, level.grain);
    }
    Ok(Some(Shape::new(&levels[..count], shape.leaf_size)?))
}

/// The shape at `shape`.
pub(crate) unsafe fn required_shape(shape: *const elfidx_shape) -> Result<Shape> {
    // SAFETY: the contract.
    Ok(unsafe { optional_shape(shape) }?.ok_or(Cause::Null("shape"))?)
}

/// The Elf as published: the columns in `order`, one entry for each value, and a monolist
/// wherever one row remains.
///
/// Borrows nothing. Any thread may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_shape_textbook(
    order: *const usize,
    order_count: usize,
    shape: *mut elfidx_shape,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let textbook = Shape::textbook(pointer::slice("order", order, order_count)?)?;
            pointer::output("shape", shape)?.write((&textbook).into());
            Ok(())
        })
    }
}
