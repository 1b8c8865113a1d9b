//! An allocator that counts, and fails on demand.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use elf_nostd::allocator_api2::alloc::{AllocError, Allocator, Global};

/// No test needs more, so a forged length cannot exhaust the machine.
const MAX_BYTES: usize = 1 << 28;

/// Its clones share their counts.
#[derive(Clone, Default)]
pub struct Meter(Arc<Counts>);

#[derive(Default)]
struct Counts {
    bytes: AtomicUsize,
    calls: AtomicUsize,
    peak: AtomicUsize,
    failing_call: AtomicUsize,
}

impl Meter {
    /// The bytes that are allocated now.
    pub fn bytes(&self) -> usize {
        self.0.bytes.load(Relaxed)
    }

    /// The allocations so far.
    pub fn calls(&self) -> usize {
        self.0.calls.load(Relaxed)
    }

    /// The most bytes that were allocated at once since this was last called.
    pub fn take_peak(&self) -> usize {
        self.0.peak.swap(self.bytes(), Relaxed)
    }

    /// Makes the `nth` allocation from now fail. The next is the first, so 0 makes none fail.
    pub fn fail(&self, nth: usize) {
        self.0.failing_call.store(self.calls() + nth, Relaxed);
    }
}

// SAFETY: every block comes from `Global` and returns to it.
unsafe impl Allocator for Meter {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        let call = self.0.calls.fetch_add(1, Relaxed) + 1;
        if call == self.0.failing_call.load(Relaxed) || self.bytes() + layout.size() > MAX_BYTES {
            return Err(AllocError);
        }
        self.0.peak.fetch_max(self.bytes() + layout.size(), Relaxed);
        Global.allocate(layout).inspect(|_| _ = self.0.bytes.fetch_add(layout.size(), Relaxed))
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        assert!(layout.size() > 0, "nothing was allocated for this block");
        self.0.bytes.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's contract is the same.
        unsafe { Global.deallocate(block, layout) }
    }
}
