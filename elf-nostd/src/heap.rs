//! A binary heap in a slice, with its greatest item first. It sorts on a fixed stack, which
//! `core`'s sort does not promise.
//!
//! The children of item `i` are the items `2i + 1` and `2i + 2`, and neither is greater than it.

/// Makes a heap of `items`, from the bottom up (Floyd's method).
pub(crate) fn build<T>(items: &mut [T], is_less: impl Fn(&T, &T) -> bool + Copy) {
    for parent in (0..items.len() / 2).rev() {
        sink(items, parent, is_less);
    }
}

/// Restores the `heap` after the item at `parent` became less.
#[inline(never)]
pub(crate) fn sink<T>(heap: &mut [T], mut parent: usize, is_less: impl Fn(&T, &T) -> bool) {
    while let Some(left) = heap.get(2 * parent + 1) {
        let right_is_greater = heap.get(2 * parent + 2).is_some_and(|right| is_less(left, right));
        let child = 2 * parent + 1 + usize::from(right_is_greater);
        if !is_less(&heap[parent], &heap[child]) {
            break;
        }
        swap(heap, parent, child);
        parent = child;
    }
}

/// Sorts `items` ascending, by heapsort. It is not stable.
pub(crate) fn sort<T>(items: &mut [T], is_less: impl Fn(&T, &T) -> bool + Copy) {
    build(items, is_less);
    for end in (1..items.len()).rev() {
        swap(items, 0, end);
        sink(&mut items[..end], 0, is_less);
    }
}

/// A slice's own `swap` would link `memmove` into firmware.
fn swap<T>(items: &mut [T], a: usize, b: usize) {
    if let Ok([a, b]) = items.get_disjoint_mut([a, b]) {
        core::mem::swap(a, b);
    }
}
