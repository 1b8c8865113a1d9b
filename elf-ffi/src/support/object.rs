//! Rust values in opaque structs that C owns.
//!
//! The first word of such a struct is a tag, which is set only while a value follows it. No value
//! points into its own struct, so C may move one.

use core::mem::MaybeUninit;
use core::ptr::NonNull;

use super::failure::{Cause, Result};
use super::pointer;

/// An opaque struct of the header.
pub(crate) trait Object: Sized {
    /// What it holds. C keeps track of the lifetimes, so here they are `'static`.
    type Value: 'static;
    /// What the header calls it.
    const NAME: &'static str;
    /// Eight bytes that no other kind of object has.
    const TAG: [u8; 8];
}

/// How the library sees the memory of an opaque struct.
#[repr(C)]
pub(crate) struct Slot<O: Object> {
    /// It is `O::TAG` just while `value` is initialised.
    tag: [u8; 8],
    value: MaybeUninit<O::Value>,
}

impl<O: Object> Slot<O> {
    #[inline]
    fn at(object: *const O) -> Result<NonNull<Self>> {
        const { assert!(size_of::<Self>() <= size_of::<O>(), "the value has outgrown its struct") };
        const { assert!(align_of::<Self>() <= align_of::<O>()) };
        Ok(pointer::checked(O::NAME, object)?.cast())
    }

    #[inline]
    unsafe fn occupied(object: *const O) -> Result<NonNull<Self>> {
        let slot = Self::at(object)?;
        // SAFETY: the struct is readable by the contract, and a slot fits it.
        if unsafe { slot.as_ref() }.tag != O::TAG {
            return Err(Cause::Uninitialized(O::NAME).into());
        }
        Ok(slot)
    }

    #[inline(always)]
    pub fn fill(&mut self, value: O::Value) {
        self.value.write(value);
        self.tag = O::TAG;
    }
}

/// The value in `object`, unless that is empty.
#[inline]
pub(crate) unsafe fn get<'a, O: Object + 'a>(object: *const O) -> Result<&'a O::Value> {
    // SAFETY: the contract, and the tag says that `fill` wrote a value.
    Ok(unsafe { Slot::occupied(object)?.as_ref().value.assume_init_ref() })
}

#[inline]
pub(crate) unsafe fn get_mut<'a, O: Object + 'a>(object: *mut O) -> Result<&'a mut O::Value> {
    // SAFETY: the contract, and the tag says that `fill` wrote a value.
    Ok(unsafe { Slot::occupied(object)?.as_mut().value.assume_init_mut() })
}

/// Marks `object` as empty, which it stays if the call fails before it is filled.
#[inline]
pub(crate) unsafe fn vacate<'a, O: Object>(object: *mut O) -> Result<&'a mut Slot<O>> {
    // SAFETY: the struct is writable and unshared by the contract, and a slot fits it.
    let slot = unsafe { Slot::at(object)?.as_mut() };
    slot.tag = [0; 8];
    Ok(slot)
}

/// Moves the value out, and leaves `object` empty.
pub(crate) unsafe fn take<O: Object>(object: *mut O) -> Result<O::Value> {
    // SAFETY: the contract. The tag is cleared, so the value is not read a second time.
    unsafe {
        Slot::occupied(object)?;
        Ok(vacate(object)?.value.assume_init_read())
    }
}

/// Fills `target` with what `vary` makes of the value in `source`. A failure leaves `target` empty,
/// unless it is `source` itself, which then stays as it was.
pub(crate) unsafe fn derive<O: Object>(
    source: *const O,
    target: *mut O,
    vary: impl FnOnce(&O::Value) -> Result<O::Value>,
) -> Result<()> {
    // SAFETY: the contract. The borrow of `source` ends before `target` is touched.
    unsafe {
        let varied = get(source).and_then(vary);
        if varied.is_err() && core::ptr::eq(source, target) {
            return varied.map(drop);
        }
        vacate(target)?.fill(varied?);
    }
    Ok(())
}
