//! A column as C describes it.

use core::ffi::c_void;

use bytemuck::CheckedBitPattern;

use crate::arrow::abi::{ArrowArray, ArrowSchema};

/// The most columns that an index holds, and the most levels that a shape has.
pub const ELFIDX_MAX_COLUMNS: usize = 64;

/// The type of a column's values. Dates, timestamps and decimals go in as their integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_column_type {
    /// `uint8_t`
    ELFIDX_U8 = 1,
    /// `uint16_t`
    ELFIDX_U16 = 2,
    /// `uint32_t`
    ELFIDX_U32 = 3,
    /// `uint64_t`
    ELFIDX_U64 = 4,
    /// `int8_t`
    ELFIDX_I8 = 5,
    /// `int16_t`
    ELFIDX_I16 = 6,
    /// `int32_t`
    ELFIDX_I32 = 7,
    /// `int64_t`
    ELFIDX_I64 = 8,
    /// `float`. The two zeros are equal; all NaNs are equal and sort above infinity.
    ELFIDX_F32 = 9,
    /// `double`, which compares like `float`.
    ELFIDX_F64 = 10,
    /// A byte that is true unless zero, or a bit. Booleans compare as 0 and 1.
    ELFIDX_BOOL = 11,
    /// Byte strings, which compare by their bytes.
    ELFIDX_BYTES = 12,
    /// `elfidx_int128`, or the compiler's `__int128`. An image takes 16 bytes for each distinct
    /// value.
    ELFIDX_I128 = 13,
    /// `elfidx_uint128`, or the compiler's `unsigned __int128`.
    ELFIDX_U128 = 14,
}

/// Where a column's values lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_layout {
    /// Numbers in `data`, `stride` bytes apart, with any alignment.
    ELFIDX_LAYOUT_STRIDED = 0,
    /// Like `ELFIDX_LAYOUT_STRIDED`, in network byte order.
    ELFIDX_LAYOUT_BIG_ENDIAN = 1,
    /// Booleans in `data`, eight to a byte, lowest bit first, from bit `bit_offset` on.
    ELFIDX_LAYOUT_BITS = 2,
    /// Strings of `width` bytes in `data`, `stride` bytes apart.
    ELFIDX_LAYOUT_FIXED_BYTES = 3,
    /// Strings: row `i` is the bytes of `data` from `offsets[i]` up to `offsets[i + 1]`, and the
    /// offsets are `int32_t`.
    ELFIDX_LAYOUT_OFFSETS32 = 4,
    /// Like `ELFIDX_LAYOUT_OFFSETS32`, with `int64_t` offsets.
    ELFIDX_LAYOUT_OFFSETS64 = 5,
    /// Strings: `data` is an array of `elfidx_byte_slice`.
    ELFIDX_LAYOUT_BYTE_SLICES = 6,
    /// The Arrow array `array`, of type `schema`.
    ELFIDX_LAYOUT_ARROW_ARRAY = 7,
    /// Child number `child` of the Arrow record batch `array`, of type `schema`.
    ELFIDX_LAYOUT_ARROW_CHILD = 8,
    /// Strings that `source` finds, given `data`.
    ELFIDX_LAYOUT_SOURCE = 9,
    /// The column at `data`, with the nulls of `validity` added to its own.
    ELFIDX_LAYOUT_MASKED = 10,
}

/// A byte string. It may hold zeros, and needs no terminator.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_byte_slice {
    /// May be NULL if `length` is 0.
    pub data: *const c_void,
    /// In bytes.
    pub length: usize,
}

/// Stores the string of `row` in `value`, or returns false if it is malformed, which refuses the
/// column. It is asked several times for a row, and must give the same bytes each time; they stay
/// valid until the library returns. It must not unwind or `longjmp`.
pub type elfidx_string_source = Option<
    unsafe extern "C" fn(context: *const c_void, row: usize, value: *mut elfidx_byte_slice) -> bool,
>;

/// The mark of `elfidx_column_carried`, in the first reserved word of a column.
pub const ELFIDX_CARRIED: u64 = 256;

/// A borrowed column of a table, or the values of an `IN` list. The `elfidx_column_*` functions
/// fill it in; by hand, leave the fields that the layout does not name at zero.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_column {
    /// An `elfidx_column_type` that suits the layout.
    pub column_type: u32,
    /// An `elfidx_layout`.
    pub layout: u32,
    /// At most 2^32 - 1.
    pub rows: usize,
    /// The values, from the first row's on.
    pub data: *const c_void,
    /// The bytes that may be read at `data`.
    pub data_bytes: usize,
    /// The bytes from one row's value to the next one's; 0 means that they lie side by side.
    pub stride: usize,
    /// The bytes of each string of fixed length.
    pub width: usize,
    /// The bit of `data` that is the first row's boolean.
    pub bit_offset: usize,
    /// Where each string starts, and where the last one ends.
    pub offsets: *const c_void,
    /// The entries of `offsets`: at least `rows + 1`.
    pub offset_count: usize,
    /// NULL, or a bitmap in which row `i` is null if bit `validity_offset + i` is clear.
    pub validity: *const u8,
    /// The bytes that may be read at `validity`.
    pub validity_bytes: usize,
    /// The bit of `validity` that is the first row's.
    pub validity_offset: usize,
    /// NULL, or the values that this column's integers select. They may be unsorted, and may
    /// repeat.
    pub dictionary: *const elfidx_column,
    /// The type of `array`. It is never released.
    pub schema: *const ArrowSchema,
    /// An array of the Arrow C data interface. It is never released.
    pub array: *const ArrowArray,
    /// A position among the children of `array`.
    pub child: usize,
    /// Finds each row's string.
    pub source: elfidx_string_source,
    /// Zero, but for the mark that `elfidx_column_carried` sets.
    pub reserved: [u64; 2],
}
