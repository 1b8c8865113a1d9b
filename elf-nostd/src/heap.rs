//! A binary heap in a slice, with its greatest item first. It sorts on a fixed stack, which `core`'s
//! sort does not promise.

/// Makes a heap of `items`.
pub(crate) fn build<T>(items: &mut [T], is_less: impl Fn(&T, &T) -> bool + Copy) {
    (0..items.len() / 2).rev().for_each(|parent| sink(items, parent, is_less));
}

/// Restores the `heap` after the item at `parent` became less.
#[inline(never)]
pub(crate) fn sink<T>(heap: &mut [T], mut parent: usize, is_less: impl Fn(&T, &T) -> bool) {
    while let Some(left) = heap.get(2 * parent + 1) {
        let right_wins = heap.get(2 * parent + 2).is_some_and(|right| is_less(left, right));
        let child = 2 * parent + 1 + usize::from(right_wins);
        if !is_less(&heap[parent], &heap[child]) {
            break;
        }
        heap.swap(parent, child);
        parent = child;
    }
}

pub(crate) fn sort<T>(items: &mut [T], is_less: impl Fn(&T, &T) -> bool + Copy) {
    build(items, is_less);
    for end in (1..items.len()).rev() {
        items.swap(0, end);
        sink(&mut items[..end], 0, is_less);
    }
}
