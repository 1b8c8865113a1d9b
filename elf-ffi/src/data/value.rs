//! Numbers, strings and lists as C writes them in a predicate.

use core::ffi::c_void;

use bytemuck::CheckedBitPattern;
use elf_nostd::Value;

use super::column::{elfidx_column, elfidx_string_source};
use crate::support::check::variant;
use crate::support::failure::{Failure, Result};
use crate::support::pointer;

/// Which member of a value is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_value_kind {
    /// None: the predicate does not use this value.
    ELFIDX_VALUE_NONE = 0,
    /// `as.i64`
    ELFIDX_VALUE_INT = 1,
    /// `as.u64`
    ELFIDX_VALUE_UINT = 2,
    /// `as.f64`
    ELFIDX_VALUE_FLOAT = 3,
    /// `length` bytes at `as.bytes`
    ELFIDX_VALUE_BYTES = 4,
    /// `as.list`
    ELFIDX_VALUE_LIST = 5,
    /// `as.i128`
    ELFIDX_VALUE_INT128 = 6,
    /// `as.u128`
    ELFIDX_VALUE_UINT128 = 7,
    /// A list of `length` values at `as.bytes`, as `elfidx_is_in_array` makes it. The predicate's
    /// `high` has their type as its `kind`, and their stride as its `length` or their `as.source`.
    ELFIDX_VALUE_ARRAY = 8,
}

/// The signed integer `high` * 2^64 + `low`. It has the bytes of the compiler's `__int128`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_int128 {
    /// The lower 64 bits, in two's complement.
    pub low: u64,
    /// The upper 64 bits.
    pub high: i64,
}

/// The unsigned integer `high` * 2^64 + `low`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_uint128 {
    /// The lower 64 bits.
    pub low: u64,
    /// The upper 64 bits.
    pub high: u64,
}

/// The members of a value.
#[derive(Clone, Copy)]
#[repr(C)]
pub union elfidx_payload {
    /// A signed integer.
    pub i64: i64,
    /// An unsigned integer, or a boolean as 0 or 1.
    pub u64: u64,
    /// A floating-point number.
    pub f64: f64,
    /// A byte string.
    pub bytes: *const c_void,
    /// The values of an `IN` list: a column without a dictionary or a mask, and not from Arrow.
    pub list: *const elfidx_column,
    /// A signed integer of 128 bits.
    pub i128: *const elfidx_int128,
    /// An unsigned integer of 128 bits.
    pub u128: *const elfidx_uint128,
    /// Finds the strings of an `ELFIDX_VALUE_ARRAY`.
    pub source: elfidx_string_source,
}

/// A value in a predicate. Any number compares with any numeric column by its exact value:
/// `< 2.5` on integers means `<= 2`, and `>= -100` on an unsigned column is always true.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct elfidx_value {
    /// An `elfidx_value_kind`.
    pub kind: u32,
    /// The bytes of a string.
    pub length: usize,
    /// The value.
    pub r#as: elfidx_payload,
}

impl elfidx_value {
    /// The number or the string that it holds.
    #[inline(always)]
    pub(super) unsafe fn scalar(&self) -> Result<Value<'_>> {
        use elfidx_value_kind::*;
        // SAFETY: by the contract, `kind` names the member that is set.
        unsafe {
            Ok(match variant("kind", self.kind)? {
                ELFIDX_VALUE_INT => Value::Int(self.r#as.i64),
                ELFIDX_VALUE_UINT => Value::Uint(self.r#as.u64),
                ELFIDX_VALUE_FLOAT => Value::Float(self.r#as.f64),
                ELFIDX_VALUE_INT128 => {
                    let &elfidx_int128 { low, high } = pointer::input("i128", self.r#as.i128)?;
                    Value::Int128(i128::from(high) << 64 | i128::from(low))
                }
                ELFIDX_VALUE_UINT128 => {
                    let &elfidx_uint128 { low, high } = pointer::input("u128", self.r#as.u128)?;
                    Value::Uint128(u128::from(high) << 64 | u128::from(low))
                }
                ELFIDX_VALUE_BYTES => {
                    Value::Bytes(pointer::slice("bytes", self.r#as.bytes.cast(), self.length)?)
                }
                _ => return Err(Failure::invalid("the predicate needs a number or a string")),
            })
        }
    }

    /// The column of an `IN` list that it points to.
    pub(super) unsafe fn list(&self) -> Result<&elfidx_column> {
        if self.kind != elfidx_value_kind::ELFIDX_VALUE_LIST as u32 {
            return Err(Failure::invalid("an IN predicate needs a list"));
        }
        // SAFETY: by the contract, `kind` names the member that is set.
        unsafe { pointer::input("list", self.r#as.list) }
    }
}
