//! Counting what some work takes.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use elf_tests::live::Meter;

#[derive(Debug)]
pub struct Cost {
    pub allocations: u64,
    /// The most that were taken at once.
    pub bytes: u64,
    /// 0 unless Callgrind runs the test.
    pub instructions: u64,
}

impl Cost {
    /// That of `work`, which takes its memory from `meter`.
    pub fn of(meter: &Meter, work: impl FnOnce()) -> Self {
        let calls = meter.calls();
        let bytes = meter.bytes();
        meter.take_peak();
        let mut work = Some(work);
        counted_by_callgrind(&mut || work.take().unwrap()());
        Self {
            allocations: (meter.calls() - calls) as u64,
            bytes: meter.take_peak().saturating_sub(bytes) as u64,
            instructions: last_instructions(),
        }
    }

    /// Whether this is at most `factor` times `other`, or else next to nothing.
    pub fn is_within(&self, factor: u64, other: &Self) -> bool {
        self.allocations <= factor * other.allocations.max(2)
            && self.bytes <= factor * other.bytes.max(4096)
            && self.instructions <= factor * other.instructions.max(1000)
    }
}

/// Callgrind counts within the function of this name, and writes a numbered file after each call.
#[unsafe(no_mangle)]
#[inline(never)]
fn counted_by_callgrind(work: &mut dyn FnMut()) {
    std::hint::black_box(work)();
    std::hint::black_box(());
}

fn last_instructions() -> u64 {
    static DUMPS: AtomicUsize = AtomicUsize::new(0);
    let Ok(path) = std::env::var("ELF_CALLGRIND_FILE") else { return 0 };
    let path = format!("{path}.{}", DUMPS.fetch_add(1, Relaxed) + 1);
    let dump = std::fs::read_to_string(&path).expect("Callgrind's counts");
    std::fs::remove_file(path).unwrap();
    let total = dump.lines().find_map(|line| line.strip_prefix("totals: "));
    total.and_then(|total| total.parse().ok()).filter(|&total| total > 0).expect("a total")
}
