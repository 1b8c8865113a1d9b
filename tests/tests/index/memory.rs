//! The memory of an image and of its build, on a million rows.

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr::NonNull;

use elf_nostd::allocator_api2::alloc::{AllocError, Allocator, Global};
use elf_nostd::{Column, Index, OwnedIndex, Predicate};
use fastrand::Rng;

const ROWS: usize = 1_000_000;

/// Notes the most bytes that were out at once. It grows a block by copying it to a new one.
#[derive(Default)]
struct Counting {
    live: Cell<usize>,
    peak: Cell<usize>,
}

// SAFETY: every block comes from `Global` and goes back to it.
unsafe impl Allocator for Counting {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        self.live.set(self.live.get() + layout.size());
        self.peak.set(self.peak.get().max(self.live.get()));
        Global.allocate(layout)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        self.live.set(self.live.get() - layout.size());
        // SAFETY: the block came from `Global`, with this layout.
        unsafe { Global.deallocate(block, layout) }
    }
}

/// Asserts the limits in bytes a row: `most` for the image, 40 beside it for an owned build, and
/// for close sizes 2 more than the image and 45 of scratch. Returns how many rows match `predicate`.
fn build_within(most: usize, columns: &[Column<'_>], predicate: Predicate<'_>) -> usize {
    let allocator = Counting::default();
    let owned = OwnedIndex::build_in(columns, None, &allocator).unwrap();
    let image = owned.index().bytes().len();
    assert!(image <= most * ROWS, "an image of {image} bytes");
    assert!(allocator.peak.get() - image <= 40 * ROWS, "a peak of {:?} bytes", allocator.peak);

    let scratch = &mut vec![0; Index::close_sizes_words(ROWS)];
    let sizes = Index::close_sizes(columns, None, scratch).unwrap();
    assert!((image..image + 2 * ROWS).contains(&(8 * sizes.image_words)), "{image}: {sizes:?}");
    assert!(8 * sizes.scratch_words.max(scratch.len()) <= 45 * ROWS, "{sizes:?}");
    owned.index().window([predicate], scratch).unwrap().count()
}

#[test]
fn strings_with_a_long_shared_start_take_16_bytes_a_row() {
    let start = "x".repeat(70);
    let text = String::from_iter((0..ROWS).map(|row| format!("{start}/{row:07}")));
    let (column, prefix) = (Column::fixed_bytes(text.as_bytes(), 78, 78, ROWS), start + "/00012");
    assert_eq!(build_within(16, &[column], Predicate::prefix(0, &prefix)), 100);
}

#[test]
fn a_few_long_strings_reserve_little() {
    let distinct = Vec::from_iter((0..50).map(|i| format!("{i:02}").repeat(50)));
    let strings = Vec::from_iter((0..ROWS).map(|row| distinct[row * 7 % 50].as_str()));
    assert_eq!(build_within(6, &[Column::strs(&strings)], Predicate::eq(0, strings[3])), ROWS / 50);
}

#[test]
fn a_few_columns_of_real_types_take_40_bytes_a_row_to_build() {
    let rng = &mut Rng::with_seed(1);
    let times = Vec::from_iter((0..ROWS as i64).map(|row| (1_700_000_000 + row) * 1_000_000_000));
    let ids = Vec::from_iter((0..ROWS).map(|_| rng.u64(..)));
    let prices = Vec::from_iter((0..ROWS).map(|_| f64::from(rng.u32(..100_000)) / 100.0));
    let names = String::from_iter((0..ROWS).map(|_| format!("{:08}", rng.u32(..5_000))));
    let names = Column::fixed_bytes(names.as_bytes(), 8, 8, ROWS);
    let columns = [Column::new(&times), Column::new(&ids), Column::new(&prices), names];
    assert_eq!(build_within(22, &columns, Predicate::lt(0, times[1_234])), 1_234);
}
