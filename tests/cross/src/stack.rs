//! Measuring the stack: paint what lies below the caller, do the work, and find the deepest mark.

use core::hint::black_box;

const PAINT: u32 = 0x5afe_c0de;
const PAINTED_WORDS: usize = 32 * 1024;

/// The calls that share one documented bound.
#[derive(Clone, Copy, Debug)]
pub enum Task {
    Build,
    Verify,
    Search,
    Values,
    Model,
    Statistics,
    Estimator,
    Estimate,
    Advice,
}

impl Task {
    const ALL: [Self; 9] = {
        use Task::*;
        [Build, Verify, Search, Values, Model, Statistics, Estimator, Estimate, Advice]
    };

    /// The bytes that `docs/bare-metal.md` allows.
    pub fn bound(self) -> usize {
        let kib = match self {
            Self::Model | Self::Estimate => 8,
            Self::Search if usize::BITS < 64 => 16,
            Self::Verify | Self::Estimator => 12,
            Self::Search | Self::Build | Self::Statistics => 24,
            Self::Values if usize::BITS < 64 => 32,
            Self::Advice => 32,
            Self::Values => 48,
        };
        kib * 1024
    }
}

/// The most stack that each task has taken, in bytes.
#[derive(Default)]
pub struct Peaks([usize; Task::ALL.len()]);

impl Peaks {
    /// Does `work`, and notes the stack that it took.
    pub fn measure<T>(&mut self, task: Task, work: impl FnOnce() -> T) -> T {
        let bottom = paint();
        let result = call(work);
        // SAFETY: this is the thread's own stack, which stays mapped. To Rust the array is gone,
        // so the reads are volatile, as those of a device would be.
        let is_clean = |&word: &usize| unsafe { bottom.add(word).read_volatile() } == PAINT;
        let clean = (0..PAINTED_WORDS).take_while(is_clean).count();
        let peak = &mut self.0[task as usize];
        *peak = (*peak).max(size_of_val(&PAINT) * (PAINTED_WORDS - clean));
        result
    }

    pub fn iter(&self) -> impl Iterator<Item = (Task, usize)> {
        Task::ALL.into_iter().zip(self.0)
    }
}

#[inline(never)]
fn paint() -> *const u32 {
    let mut words = [PAINT; PAINTED_WORDS];
    black_box(black_box(&mut words).as_ptr())
}

/// Inlined, the work would keep its variables above the paint.
#[inline(never)]
fn call<T>(work: impl FnOnce() -> T) -> T {
    black_box(work)()
}
