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
/// once, in an order that is unspecified but the same on every run. It borrows the image and its
/// scratch, may be copied, and needs no freeing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_window {
    opaque: [u64; 96],
}

/// A window with what it borrows, which no result may be written to.
#[derive(Clone, Copy)]
pub(crate) struct Compiled {
    pub window: Window<'static>,
    pub borrowed: [Region; 2],
}

impl Compiled {
    /// What a call on `window`, which holds this, uses beside its buffers.
    pub fn beside(&self, window: *const elfidx_window, result: Region) -> Result<[Region; 4]> {
        let [image, scratch] = self.borrowed;
        Ok([image, scratch, Region::new("window", window, 1)?, result])
    }
}

impl Object for elfidx_window {
    type Value = Compiled;
    const NAME: &'static str = "window";
    const TAG: [u8; 8] = *b"\xe1fwindow";
}

/// The most depths that a tree has: the root, and one below each level.
pub const ELFIDX_MAX_DEPTHS: usize = 65;

/// The work that one search took.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_trace {
    /// The rows that match.
    pub matches: u64,
    /// The stretches of neighbouring rows that the tree cut off as matching without a filter.
    pub runs: u64,
    /// The rows in those.
    pub rows_cut_off: u64,
    /// The stretches of neighbouring rows that went to the kernel.
    pub spans: u64,
    /// The rows in those.
    pub rows_filtered: u64,
    /// The blocks of 64 rows that those touch.
    pub blocks: u64,
    /// Each of those blocks, counted once for each column that was undecided in it.
    pub probes: u64,
    /// The blocks that have a matching row.
    pub hits: u64,
    /// One more than the shape has levels. The two arrays are zero from here on.
    pub depths: usize,
    /// The nodes visited at each depth, dimension lists and leaves alike, the root first.
    pub visits: [u64; ELFIDX_MAX_DEPTHS],
    /// How many of those were leaves, which in the textbook shape are monolists.
    pub monolists: [u64; ELFIDX_MAX_DEPTHS],
    reserved: [u64; 8],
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
            let borrowed = [image, Region::of("scratch", scratch)];
            let predicates = pointer::slice("predicates", predicates, predicate_count)?;
            let Some(query) = comparisons::with_integers(predicates) else {
                return compile_any(index, predicates, scratch, borrowed, slot);
            };
            slot.fill(Compiled { window: index.window(query, scratch)?, borrowed });
            Ok(())
        })
    }
}

#[inline(never)]
unsafe fn compile_any(
    index: &Index<'static>,
    predicates: &[elfidx_predicate],
    scratch: &'static mut [u64],
    borrowed: [Region; 2],
    slot: &mut Slot<elfidx_window>,
) -> Result<()> {
    // SAFETY: the contract.
    let window = unsafe {
        with_predicates(predicates.as_ptr(), predicates.len(), |query| {
            Ok(index.window(query, scratch)?)
        })
    }?;
    slot.fill(Compiled { window, borrowed });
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
            words.write(with_predicates(predicates, predicate_count, |predicates| {
                Ok(index.window_words(predicates))
            })?);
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
            let Compiled { window, borrowed } = object::get(window)?;
            let bitmap = pointer::slice_mut("bitmap", bitmap, bitmap_words, borrowed)?;
            pointer::output("count", count)?.write(window.bitmap(bitmap)?);
            Ok(())
        })
    }
}

/// Runs the search and reports the work that it took. Other searches count nothing.
///
/// Borrows nothing. Threads may share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_trace(
    window: *const elfidx_window,
    trace: *mut elfidx_trace,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            pointer::output("trace", trace)?.write((&object::get(window)?.window.trace()).into());
            Ok(())
        })
    }
}

/// One count for each depth, then zeros.
pub(crate) fn padded<T: Copy + Default>(counts: &[T]) -> [T; ELFIDX_MAX_DEPTHS] {
    core::array::from_fn(|depth| counts.get(depth).copied().unwrap_or_default())
}

impl From<&elf_nostd::Trace> for elfidx_trace {
    fn from(trace: &elf_nostd::Trace) -> Self {
        Self {
            matches: trace.matches,
            runs: trace.runs,
            rows_cut_off: trace.rows_cut_off,
            spans: trace.spans,
            rows_filtered: trace.rows_filtered,
            blocks: trace.blocks,
            probes: trace.probes,
            hits: trace.hits,
            depths: trace.visits().len(),
            visits: padded(trace.visits()),
            monolists: padded(trace.monolists()),
            reserved: [0; _],
        }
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
    let vary =
        |whole: &Compiled| Ok(Compiled { window: whole.window.part(part, parts)?, ..*whole });
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(window, result, vary)) }
}

/// The same query, searched as published: it visits every node whose prefix lies in the window,
/// even where the answer is already known. For measurements only; it is never faster.
///
/// `result` borrows what `window` does, and may be `window` itself. If it is not, threads may
/// share `window`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_window_without_cutoffs(
    window: *const elfidx_window,
    result: *mut elfidx_window,
    error: *mut elfidx_error,
) -> elfidx_status {
    let vary = |usual: &Compiled| Ok(Compiled { window: usual.window.without_cutoffs(), ..*usual });
    // SAFETY: the contract.
    unsafe { report(error, || object::derive(window, result, vary)) }
}
