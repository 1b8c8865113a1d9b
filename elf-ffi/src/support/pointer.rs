//! From C's pointers to references. Every `unsafe fn` here relies on the crate's contract, and
//! checks the rest: null, alignment and overflow. `name` is the argument's name in the header.

use core::ffi::c_char;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use super::failure::{Cause, Failure, Result};

/// The bytes that are read of a name or a format: one more than the core accepts, so that it can
/// refuse a longer one.
pub(crate) const MAX_TEXT_BYTES: usize = 1 << 16;

/// The addresses of a buffer.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    name: &'static str,
    start: usize,
    /// The first address past the buffer.
    end: usize,
}

impl Region {
    /// No addresses.
    pub const EMPTY: Self = Self { name: "", start: 0, end: 0 };

    /// The addresses of `length` values at `pointer`, which may be null if there are none.
    #[inline]
    pub fn new<T>(name: &'static str, pointer: *const T, length: usize) -> Result<Self> {
        if length > 0 {
            checked(name, pointer)?;
        }
        let start = pointer.addr();
        // Rust allows no slice of more than `isize::MAX` bytes.
        let fits = length <= isize::MAX as usize / size_of::<T>();
        match start.checked_add(length.wrapping_mul(size_of::<T>())) {
            Some(end) if fits => Ok(Self { name, start, end }),
            _ => Err(Cause::TooLong { name, length }.into()),
        }
    }

    #[inline]
    pub fn of<T>(name: &'static str, slice: &[T]) -> Self {
        let range = slice.as_ptr_range();
        Self { name, start: range.start.addr(), end: range.end.addr() }
    }

    /// Refuses a region that shares an address with any of `others`. An empty one shares none.
    #[inline]
    pub fn apart_from(self, others: &[Self]) -> Result<Self> {
        let overlaps = |other: &&Self| self.start.max(other.start) < self.end.min(other.end);
        match others.iter().find(overlaps) {
            Some(other) => Err(Cause::Overlap { name: self.name, other: other.name }.into()),
            None => Ok(self),
        }
    }
}

/// `pointer`, unless it is null or misaligned.
#[inline]
pub(crate) fn checked<T>(name: &'static str, pointer: *const T) -> Result<NonNull<T>> {
    match NonNull::new(pointer.cast_mut()) {
        None => Err(Cause::Null(name).into()),
        Some(pointer) if pointer.is_aligned() => Ok(pointer),
        Some(_) => Err(Cause::Misaligned { name, alignment: align_of::<T>() }.into()),
    }
}

/// One value to read.
#[inline]
pub(crate) unsafe fn input<'a, T>(name: &'static str, pointer: *const T) -> Result<&'a T> {
    // SAFETY: not null and aligned, and valid by the contract.
    Ok(unsafe { checked(name, pointer)?.as_ref() })
}

/// One value to read, or none if `pointer` is null.
#[inline]
pub(crate) unsafe fn optional<'a, T>(
    name: &'static str,
    pointer: *const T,
) -> Result<Option<&'a T>> {
    // SAFETY: the contract.
    (!pointer.is_null()).then(|| unsafe { input(name, pointer) }).transpose()
}

/// Room for one result.
#[inline]
pub(crate) unsafe fn output<'a, T>(
    name: &'static str,
    pointer: *mut T,
) -> Result<&'a mut MaybeUninit<T>> {
    // SAFETY: not null and aligned, and valid and unshared by the contract.
    Ok(unsafe { checked(name, pointer)?.cast().as_mut() })
}

/// Values to read.
#[inline]
pub(crate) unsafe fn slice<'a, T>(
    name: &'static str,
    pointer: *const T,
    length: usize,
) -> Result<&'a [T]> {
    // SAFETY: the contract.
    unsafe { slice_apart(name, pointer, length, &[]) }
}

/// Values to read while the call writes to `written`.
#[inline]
pub(crate) unsafe fn slice_apart<'a, T>(
    name: &'static str,
    pointer: *const T,
    length: usize,
    written: &[Region],
) -> Result<&'a [T]> {
    Region::new(name, pointer, length)?.apart_from(written)?;
    // SAFETY: the region was checked, and is valid by the contract.
    Ok(if length == 0 { &[] } else { unsafe { core::slice::from_raw_parts(pointer, length) } })
}

/// The first `most` bytes of a C string, or all if it is shorter.
pub(crate) unsafe fn c_string<'a>(
    name: &'static str,
    pointer: *const c_char,
    most: usize,
) -> Result<&'a [u8]> {
    checked(name, pointer)?;
    // SAFETY: by the contract it is readable up to its terminator.
    unsafe {
        let length = (0..most).take_while(|&i| *pointer.add(i) != 0).count();
        slice(name, pointer.cast(), length)
    }
}

/// A C string that is the name or the format of a column.
pub(crate) unsafe fn text<'a>(name: &'static str, pointer: *const c_char) -> Result<&'a str> {
    // SAFETY: the contract.
    let bytes = unsafe { c_string(name, pointer, MAX_TEXT_BYTES) }?;
    str::from_utf8(bytes)
        .or(Err(Failure::invalid("a name or a format must be UTF-8, and at most 65,535 bytes")))
}

/// Values to write while the call uses `others`.
#[inline]
pub(crate) unsafe fn slice_mut<'a, T>(
    name: &'static str,
    pointer: *mut T,
    length: usize,
    others: &[Region],
) -> Result<&'a mut [T]> {
    Region::new(name, pointer, length)?.apart_from(others)?;
    if length == 0 {
        return Ok(&mut []);
    }
    // SAFETY: the region was checked, and is valid and unshared by the contract.
    Ok(unsafe { core::slice::from_raw_parts_mut(pointer, length) })
}
