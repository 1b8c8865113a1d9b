//! From work to time: the default costs, and their calibration.

use core::ffi::{c_char, c_void};

use elf_nostd::planner::{Costs, Work};

use crate::support::failure::{Cause, Result};
use crate::support::pointer;
use crate::support::report::report;
use crate::{elfidx_error, elfidx_status};

/// The length of the arrays of rates. Slots past the last kind of work are 0.
pub const ELFIDX_COSTS_SLOTS: usize = 24;

/// The scratch in which a calibration can outgrow a cache of up to 100 MiB: 192 MiB.
pub const ELFIDX_COSTS_CALIBRATION_WORDS: usize = 25165824;

/// The least scratch that a calibration accepts: 256 KiB.
pub const ELFIDX_COSTS_MIN_CALIBRATION_WORDS: usize = 32768;

const _: () = assert!(ELFIDX_COSTS_CALIBRATION_WORDS == Costs::CALIBRATION_WORDS);
const _: () = assert!(ELFIDX_COSTS_MIN_CALIBRATION_WORDS == Costs::MIN_CALIBRATION_WORDS);

/// The nanoseconds that each kind of work takes on one machine, in a search that lists every
/// matching row with `elfidx_cursor_next_batch`. `elfidx_work_name` says which slot is which.
///
/// An image of up to `cache_bytes` costs the `cached` rates. Of a larger one, only that much does,
/// and the rest costs the `uncached` rates. To keep a calibration, store the three fields.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_costs {
    /// The rates for data in the last-level cache.
    pub cached: [f64; ELFIDX_COSTS_SLOTS],
    /// The rates for data in main memory.
    pub uncached: [f64; ELFIDX_COSTS_SLOTS],
    /// The part of the cache that an image can count on.
    pub cache_bytes: f64,
    reserved: [u64; 4],
}

/// Returns nanoseconds since any fixed time. It must tick at least every 10 microseconds, and must
/// not unwind or `longjmp`.
pub type elfidx_clock = Option<unsafe extern "C" fn(context: *mut c_void) -> u64>;

impl From<Costs> for elfidx_costs {
    fn from(Costs { cached, uncached, cache_bytes, .. }: Costs) -> Self {
        Self { cached, uncached, cache_bytes, reserved: [0; _] }
    }
}

/// The costs at `costs`, or the default ones if that is null.
pub(crate) unsafe fn costs_or_default(costs: *const elfidx_costs) -> Result<Costs> {
    let mut result = Costs::default();
    // SAFETY: the contract.
    if let Some(costs) = unsafe { pointer::optional("costs", costs) }? {
        result.cached = costs.cached;
        result.uncached = costs.uncached;
        result.cache_bytes = costs.cache_bytes;
    }
    Ok(result)
}

/// The name of the kind of work in a slot of `elfidx_costs`, such as "probe", as a static C string.
/// NULL past the last kind. A kind keeps its slot in later releases. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_work_name(slot: usize) -> *const c_char {
    // The core's names have no terminator, so each is copied to a field of zeros. One that leaves
    // no room for the terminator fails to compile.
    static NAMES: [[u8; 16]; Work::ALL.len()] = {
        let mut names = [[0; 16]; Work::ALL.len()];
        let mut slot = 0;
        while slot < names.len() {
            let [text @ .., _terminator] = &mut names[slot];
            let name = Work::ALL[slot].name().as_bytes();
            text.split_at_mut(name.len()).0.copy_from_slice(name);
            slot += 1;
        }
        names
    };
    NAMES.get(slot).map_or(core::ptr::null(), |name| name.as_ptr().cast())
}

/// Costs measured on an AMD Zen 3 with the AVX2 kernel. Any thread may call it.
#[unsafe(no_mangle)]
pub extern "C" fn elfidx_costs_default() -> elfidx_costs {
    Costs::default().into()
}

/// Measures the costs of this machine, in a few seconds. `clock` receives `context`. The uncached
/// rates are only as good as `scratch` is larger than the cache, so pass
/// `ELFIDX_COSTS_CALIBRATION_WORDS` if you can. Up to 24 MiB, the rates of `spill` stay 0.
///
/// Borrows nothing. Any thread may call it, and `clock` runs on that thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elfidx_costs_calibrate(
    clock: elfidx_clock,
    context: *mut c_void,
    scratch: *mut u64,
    scratch_words: usize,
    costs: *mut elfidx_costs,
    error: *mut elfidx_error,
) -> elfidx_status {
    // SAFETY: the contract.
    unsafe {
        report(error, || {
            let clock = clock.ok_or(Cause::Null("clock"))?;
            let costs = pointer::output("costs", costs)?;
            let scratch = pointer::slice_mut("scratch", scratch, scratch_words, &[])?;
            costs.write(Costs::calibrate(|| clock(context), scratch)?.into());
            Ok(())
        })
    }
}
