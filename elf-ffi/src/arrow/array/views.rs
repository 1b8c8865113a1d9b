//! Arrow's string views.
//!
//! Each row has a view of 16 bytes, which starts with the string's length as an `i32`. A string of
//! up to 12 bytes follows in the view itself. For a longer one there follow its first four bytes,
//! the number of the buffer that holds it, and its offset in that buffer.

use elf_nostd::StringSource;

use crate::arrow::abi::ArrowArray;
use crate::support::pointer;

/// An array of views, as a source of strings.
#[derive(Debug)]
#[repr(transparent)]
pub(super) struct Views(ArrowArray);

// SAFETY: it only reads, and the interface forbids changing an array that is shared.
unsafe impl Sync for Views {}

impl Views {
    /// The bytes of one view.
    pub const WIDTH: usize = 16;

    /// # Safety
    /// `array` is of a view type, and keeps the rules of the interface.
    pub unsafe fn of(array: &ArrowArray) -> &Self {
        // SAFETY: `Self` is transparent.
        unsafe { &*core::ptr::from_ref(array).cast() }
    }
}

impl StringSource for Views {
    fn get(&self, position: usize) -> Option<&[u8]> {
        let size = |number: i64| usize::try_from(number).ok();
        // SAFETY: by `of`, there is a view for each row, and the last buffer holds the length of
        // each of those that hold long strings.
        unsafe {
            let &[_validity, views, ref heaps @ .., lengths] = self.0.buffers() else {
                return None;
            };
            let count = size(self.0.offset.checked_add(self.0.length)?)?;
            let views = pointer::slice::<[u8; Self::WIDTH]>("buffers", views.cast(), count).ok()?;
            let view = views.get(position)?;
            let [length, _prefix, heap, start] =
                bytemuck::cast::<_, [i32; 4]>(*view).map(i64::from);
            let length = size(length)?;
            if let Some(short) = view[4..].get(..length) {
                return Some(short);
            }
            let lengths = pointer::slice::<i64>("buffers", lengths.cast(), heaps.len()).ok()?;
            let (&heap, &bytes) = heaps.iter().zip(lengths).nth(size(heap)?)?;
            let heap = pointer::slice::<u8>("buffers", heap.cast(), size(bytes)?).ok()?;
            heap.get(size(start)?..)?.get(..length)
        }
    }
}
