//! Compiling a query, and the answers that need no cursor.

use elf_nostd::{Index, Window};

use crate::data::comparisons;
use crate::data::predicate::with_predicates;
use crate::support::failure::Result;
use crate::support::object::{self, Object, Slot};
use crate::support::pointer::{self, Region};
use crate::support::report::report;
use crate::{elfidx_error, elfidx_index, elfidx_predicate, elfidx_status};

/// A query compiled for one index. It can be run any number of times. Each matching row comes back
/// once, in a sequence that is unspecified but the same on every run. It borrows the image and its
/// scratch, may be copied, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_window {
    opaque: [u64; 96],
}

/// The memory that a search goes on reading, and that no result may be written to.
#[derive(Clone, Copy)]
pub(crate) struct BorrowedMemory {
    pub image: Region,
    pub scratch: Region,
}

impl BorrowedMemory {
    #[inline]
    pub fn regions(self) -> [Region; 2] {
        [self.image, self.scratch]
    }
}

/// What an `elfidx_window` holds.
#[derive(Clone, Copy)]
pub(crate) struct CompiledWindow {
    pub window: Window<'static>,
    pub borrowed: BorrowedMemory,
}

impl CompiledWindow {
    /// The memory that the buffers of a call must stay apart from: what this borrows, the struct
    /// `window` that holds this, and the call's `result`.
    pub fn in_use(&self, window: *const elfidx_window, result: Region) -> Result<[Region; 4]> {
        let BorrowedMemory { image, scratch } = self.borrowed;
        Ok([image, scratch, Region::new("window", window, 1)?, result])
    }
}

impl Object for elfidx_window {
    type Value = CompiledWindow;
    const NAME: &'static str = "window";
    const TAG: [u8; 8] = *b"\xe1fwindow";
}

/// Compiles a query: the rows that satisfy all of `predicates`. `elfidx_index_window_words` gives
/// the length of `scratch`. Its answer for no predicates suffices for any query without `IN`, `!=`
/// or alternatives.
///
/// `window` borrows the image and `scratch`, but neither `index` nor the predicates and their
/// values. Threads may share `index`, each with scratch of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_window(
    index: *const elfidx_index,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    scratch: *mut u64,
    scratch_words: usize,
    window: *mut elfidx_window,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let slot = object::vacate(window)?;
            let index = object::get(index)?;
            let image = Region::of("image", index.words());
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &[image])?;
            let borrowed = BorrowedMemory { image, scratch: Region::of("scratch", scratch) };
            let predicates = pointer::slice("predicates", predicates, predicate_count)?;
            let Some(query) = comparisons::with_integers(predicates) else {
                return compile_any(index, predicates, scratch, borrowed, slot);
            };
            slot.fill(CompiledWindow { window: index.window(query, scratch)?, borrowed });
            Ok(())
        })
    }
}

/// Compiles predicates of any kind. It is kept out of line, so that the short way for integers
/// stays small.
#[inline(never)]
unsafe fn compile_any(
    index: &Index<'static>,
    predicates: &[elfidx_predicate],
    scratch: &'static mut [u64],
    borrowed: BorrowedMemory,
    slot: &mut Slot<elfidx_window>,
) -> Result<()> {
    // SAFETY: the contract.
    let window = unsafe {
        with_predicates(predicates.as_ptr(), predicates.len(), |query| {
            Ok(index.window(query, scratch)?)
        })
    }?;
    slot.fill(CompiledWindow { window, borrowed });
    Ok(())
}

/// A length of scratch that suffices for `elfidx_index_window` with these predicates.
///
/// Borrows nothing. Threads may share `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_index_window_words(
    index: *const elfidx_index,
    predicates: *const elfidx_predicate,
    predicate_count: usize,
    words: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let words = pointer::output("words", words)?;
            let index = object::get(index)?;
            let needed = with_predicates(predicates, predicate_count, |predicates| {
                Ok(index.window_words(predicates))
            })?;
            words.write(needed);
            Ok(())
        })
    }
}

/// The number of matching rows. No row id is read.
///
/// Borrows nothing. Threads may share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_count(
    window: *const elfidx_window,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            pointer::output("count", count)?.write(object::get(window)?.window.count());
            Ok(())
        })
    }
}

/// Overwrites the index's `bitmap_words` at the front of `bitmap`: bit `id % 64` of word `id / 64`
/// is set if row `id` matches. `count` receives the number of matching rows.
///
/// Borrows nothing. Threads may share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_bitmap(
    window: *const elfidx_window,
    bitmap: *mut u64,
    bitmap_words: usize,
    count: *mut usize,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let CompiledWindow { window, borrowed } = object::get(window)?;
            let bitmap = pointer::slice_mut("bitmap", bitmap, bitmap_words, &borrowed.regions())?;
            pointer::output("count", count)?.write(window.bitmap(bitmap)?);
            Ok(())
        })
    }
}

/// Part `part` of `parts`, at most 65536. The parts share no row and together give the whole
/// answer, so a host can run each on a thread of its own. The more of the tree a search reaches,
/// the more evenly they share its work. A part cannot be split again.
///
/// `result` borrows what `window` does, and may be `window` itself. If it is not, threads may
/// share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_part(
    window: *const elfidx_window,
    part: usize,
    parts: usize,
    result: *mut elfidx_window,
    error: *mut elfidx_error,
) -> elfidx_status {
    let vary = |whole: &CompiledWindow| {
        Ok(CompiledWindow { window: whole.window.part(part, parts)?, ..*whole })
    };
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(window, result, vary)) }
}
