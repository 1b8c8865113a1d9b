//! What allocates and what does not. A binary of its own, because it replaces the global allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::ptr::NonNull;

use elf_nostd::allocator_api2::alloc::{AllocError, Allocator, Global};
use elf_nostd::planner::{Advisor, Costs, Estimator, Statistics};
use elf_nostd::{Column, Error, Index, Output, OwnedIndex, Sort};
use elf_tests::oracle::predicates;
use elf_tests::random::{self, Case, quickcheck};
use elf_tests::table::{columns, kinds};
use fastrand::Rng;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static COUNTING: Counting = Counting;

/// The result of `work`, and the allocations that this thread made during it.
fn counted<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = ALLOCATIONS.get();
    (work(), ALLOCATIONS.get() - before)
}

fn without_allocating<T>(work: impl FnOnce() -> T) -> T {
    let (result, allocations) = counted(work);
    assert_eq!(allocations, 0);
    result
}

#[test]
fn build_verify_and_search_allocate_nothing() {
    fn property(case: Case) {
        let (columns, shape) = (columns(&case.table), case.shape.as_ref());
        let sizes = without_allocating(|| Index::sizes(&columns, shape).unwrap());
        let (mut image, mut scratch) = (vec![0; sizes.image_words], vec![0; sizes.scratch_words]);
        let index = without_allocating(|| Index::build(&columns, shape, &mut image, &mut scratch));
        let index = index.unwrap();
        without_allocating(|| index.verify(&mut scratch).unwrap());
        for query in case.queries.iter().map(|query| predicates(query)) {
            let mut words = vec![0; index.window_words(&query)];
            without_allocating(|| {
                let window = index.window(&query, &mut words).unwrap();
                let mut cursor = window.part(0, 2).unwrap().cursor();
                while cursor.next_batch(&mut [0; 100]) > 0 && cursor.next_run().is_some() {}
                assert_eq!(window.bitmap(&mut scratch), Ok(window.count()));
                assert_eq!(window.trace().matches, window.count() as u64);
            });
        }
    }
    quickcheck(100, property as fn(Case));
}

#[test]
fn values_and_unions_allocate_nothing() {
    fn property(case: Case) {
        let owned = OwnedIndex::build(&columns(&case.table), case.shape.as_ref()).unwrap();
        let (index, kind) = (owned.index(), case.table[0].kind);
        let queries = Vec::from_iter(case.queries.iter().map(|query| predicates(query)));
        let (mut words, mut ids) = (vec![0; index.union_words(&queries)], vec![0; index.rows()]);
        without_allocating(|| {
            let (mut scratch, mut bytes) = ([0; 256], [0; 2_000]);
            let window = index.union(&queries, &mut words).unwrap();
            window.sorted_ids(&mut ids, &mut []).unwrap();
            let totals = window.aggregate(0, &mut bytes);
            assert!(matches!(totals, Ok(_) | Err(elf_nostd::Error::Overflow { .. })));
            let top = window.top(Sort::descending(0), 10, &mut scratch).unwrap();
            for mut reader in [window.reader(), top] {
                let (mut offsets, mut validity) = ([0; 100], [0; 12]);
                let output = match kind.width() {
                    Some(_) => Output::numbers(0, kind, &mut bytes),
                    None => Output::offsets32(0, &mut offsets, &mut bytes),
                };
                let outputs = &mut [output.with_validity(&mut validity)];
                while reader.read(outputs).unwrap() > 0 {}
            }
        });
    }
    quickcheck(40, property as fn(Case));
}

#[test]
fn the_groups_of_a_window_allocate_nothing() {
    fn property(case: Case, seed: u64) {
        let owned = OwnedIndex::build(&columns(&case.table), case.shape.as_ref()).unwrap();
        let index = owned.index();
        let queries = Vec::from_iter(case.queries.iter().map(|query| predicates(query)));
        let mut words = vec![0; index.union_words(&queries)];
        let window = index.union(&queries, &mut words).unwrap();
        let grouping = random::grouping(&mut Rng::with_seed(seed), &kinds(&case.table));
        let by = grouping.by();
        let measures = grouping.measures();
        let needed = without_allocating(|| window.group_words(&by, &measures, usize::MAX));
        let mut scratch = vec![0; needed.unwrap()];
        without_allocating(|| match window.group(&by, &measures, &mut scratch) {
            Ok(groups) => {
                for group in groups.iter() {
                    black_box((group.key(0), group.sum(0), group.min(0), group.max(0)));
                }
            }
            Err(error) => assert!(matches!(error, Error::Overflow { .. }), "{error}"),
        });
    }
    quickcheck(40, property as fn(Case, u64));
}

#[test]
fn the_planner_allocates_nothing() {
    fn property(case: Case) {
        let (columns, costs) = (columns(&case.table), Costs::default());
        let (mut words, mut scratch) = (vec![0; 1 << 16], vec![0; 1 << 20]);
        let queries: Vec<_> = case.queries.iter().take(2).map(|query| predicates(query)).collect();
        let workload = queries.iter().map(|query| (1.0, query));
        without_allocating(|| {
            let statistics = Statistics::collect(&columns, &mut words, &mut scratch).unwrap();
            let advice = Advisor::new(&statistics, &costs).advise(workload, &mut scratch).unwrap();
            let (memory, scratch) = scratch.split_at_mut(1 << 19);
            let estimator = Estimator::new(&statistics, &advice.shape, &costs, memory).unwrap();
            queries.iter().for_each(|query| _ = estimator.estimate(query, scratch).unwrap());
        });
    }
    quickcheck(10, property as fn(Case));

    let (mut ticks, mut scratch) = ((0..).step_by(1 << 20), vec![0; Costs::MIN_CALIBRATION_WORDS]);
    without_allocating(|| Costs::calibrate(|| ticks.next().unwrap(), &mut scratch).unwrap());
}

/// Refuses request number `refused`, and keeps count of the bytes that are out.
#[derive(Default)]
struct Failing {
    refused: usize,
    requests: Cell<usize>,
    live: Cell<usize>,
}

// SAFETY: every block comes from `Global` and goes back to it.
unsafe impl Allocator for Failing {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        if self.requests.replace(self.requests.get() + 1) == self.refused {
            return Err(AllocError);
        }
        self.live.set(self.live.get() + layout.size());
        Global.allocate(layout)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        self.live.set(self.live.get() - layout.size());
        // SAFETY: the block came from `Global`, with this layout.
        unsafe { Global.deallocate(block, layout) }
    }
}

#[test]
fn any_allocation_may_fail_and_nothing_leaks() {
    let columns = [Column::new(&[3, 1, 4]), Column::strs(&["x", "y", "x"])];
    for refused in 0.. {
        let allocator = Failing { refused, ..Failing::default() };
        let (result, allocations) = counted(|| OwnedIndex::build_in(&columns, None, &allocator));
        match result {
            Ok(owned) => {
                assert!(refused > 0 && allocator.requests.get() == refused);
                assert_eq!(allocations, refused, "all memory comes from the allocator given");
                assert!(allocator.live.get() < owned.index().bytes().len() + 64);
                drop(owned);
                assert_eq!(allocator.live.get(), 0);
                return;
            }
            Err(error) => assert!(matches!(error, Error::OutOfMemory { words: 1.. }), "{error}"),
        }
        assert_eq!(allocator.live.get(), 0);
    }
}
