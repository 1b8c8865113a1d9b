//! The buffers that C offers for an answer, and their conversion to the core's.

use core::ffi::c_void;

use bytemuck::CheckedBitPattern;
use elf_nostd::{ColumnType, Error, Output};

use crate::support::check::{require_zero, variant};
use crate::support::failure::{Cause, Failure, Result};
use crate::support::pointer::{self, Region};

/// The most outputs that one read fills: enough for every column and the ids.
pub const ELFIDX_MAX_OUTPUTS: usize = 65;

/// What an output receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_output_kind {
    /// Row ids, as `uint32_t`.
    ELFIDX_OUTPUT_IDS32 = 1,
    /// Row ids, as `uint64_t`.
    ELFIDX_OUTPUT_IDS64 = 2,
    /// Numbers of `column_type`, which must be the column's. A boolean takes a byte.
    ELFIDX_OUTPUT_NUMBERS = 3,
    /// Booleans, eight to a byte, lowest bit first.
    ELFIDX_OUTPUT_BITS = 4,
    /// Strings: row `i` is the bytes of `data` from `offsets[i]` up to `offsets[i + 1]`, and the
    /// offsets are `int32_t`.
    ELFIDX_OUTPUT_OFFSETS32 = 5,
    /// Like `ELFIDX_OUTPUT_OFFSETS32`, with `int64_t` offsets.
    ELFIDX_OUTPUT_OFFSETS64 = 6,
    /// Strings as `uint32_t` ranks in the sorted dictionary, which `elfidx_index_string` reads.
    ELFIDX_OUTPUT_CODES = 7,
}

/// Buffers that take one column of the matching rows, or their ids, in Arrow's layout. A null reads
/// as 0 or as empty. The `elfidx_output_*` functions fill it in; by hand, leave the fields that the
/// kind does not use at zero.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_output {
    /// An `elfidx_output_kind`.
    pub kind: u32,
    /// The `elfidx_column_type` of numbers.
    pub column_type: u32,
    /// The column's position in the table.
    pub column: usize,
    /// Receives the values, and is aligned for them.
    pub data: *mut c_void,
    /// The bytes that may be written at `data`.
    pub data_bytes: usize,
    /// Receives where each string starts, and where the last one ends.
    pub offsets: *mut c_void,
    /// The entries of `offsets`: one more than the rows that it has room for.
    pub offset_count: usize,
    /// Receives a bit for each row, which is clear for a null. NULL only if the column has none.
    pub validity: *mut u8,
    /// The bytes that may be written at `validity`.
    pub validity_bytes: usize,
    /// Zero.
    pub reserved: [u64; 2],
}

impl elfidx_output {
    /// The addresses of its data, its offsets and its validity.
    fn regions(&self) -> Result<[Region; 3]> {
        let data = Region::new("data", self.data.cast::<u8>(), self.data_bytes)?;
        let offsets = match variant("kind", self.kind)? {
            elfidx_output_kind::ELFIDX_OUTPUT_OFFSETS64 => {
                Region::new("offsets", self.offsets.cast::<i64>(), self.offset_count)?
            }
            _ => Region::new("offsets", self.offsets.cast::<i32>(), self.offset_count)?,
        };
        let validity = Region::new("validity", self.validity, self.validity_bytes)?;
        Ok([data, offsets, validity])
    }

    /// Refuses buffers that overlap each other, those of `earlier` outputs, or any of `used`.
    fn check_apart(&self, earlier: &[Self], used: &[Region]) -> Result<()> {
        let regions = self.regions()?;
        for (number, region) in regions.iter().enumerate() {
            region.apart_from(&regions[..number])?.apart_from(used)?;
        }
        for other in earlier {
            let others = other.regions()?;
            for region in regions {
                region.apart_from(&others)?;
            }
        }
        Ok(())
    }

    unsafe fn data<'a, T>(&self) -> Result<&'a mut [T]> {
        // SAFETY: the contract.
        unsafe {
            pointer::slice_mut("data", self.data.cast(), self.data_bytes / size_of::<T>(), &[])
        }
    }

    unsafe fn offsets<'a, T>(&self) -> Result<&'a mut [T]> {
        // SAFETY: the contract.
        unsafe { pointer::slice_mut("offsets", self.offsets.cast(), self.offset_count, &[]) }
    }

    /// The type of its numbers, if `data` is aligned for that. Integers of 128 bits need only 8
    /// bytes.
    fn number_type(&self) -> Result<ColumnType> {
        let kind = ColumnType::from_number(self.column_type)
            .ok_or(Cause::Unknown { name: "column_type", number: self.column_type })?;
        let alignment = kind.width().unwrap_or(1).min(align_of::<u64>());
        if !self.data.addr().is_multiple_of(alignment) {
            return Err(Cause::Misaligned { name: "data", alignment }.into());
        }
        Ok(kind)
    }

    /// Its buffers must have passed `check_apart`.
    unsafe fn convert<'a>(&self) -> Result<Output<'a>> {
        use elfidx_output_kind::*;
        require_zero(&self.reserved)?;
        let &Self { column, validity, validity_bytes, .. } = self;
        // SAFETY: the contract, and nothing else that the call uses lies in these buffers.
        unsafe {
            let output = match variant("kind", self.kind)? {
                ELFIDX_OUTPUT_IDS32 => Output::ids32(self.data()?),
                ELFIDX_OUTPUT_IDS64 => Output::ids64(self.data()?),
                ELFIDX_OUTPUT_NUMBERS => Output::numbers(column, self.number_type()?, self.data()?),
                ELFIDX_OUTPUT_BITS => Output::bits(column, self.data()?),
                ELFIDX_OUTPUT_OFFSETS32 => Output::offsets32(column, self.offsets()?, self.data()?),
                ELFIDX_OUTPUT_OFFSETS64 => Output::offsets64(column, self.offsets()?, self.data()?),
                ELFIDX_OUTPUT_CODES => Output::codes(column, self.data()?),
            };
            if validity.is_null() {
                return Ok(output);
            }
            Ok(output.with_validity(pointer::slice_mut("validity", validity, validity_bytes, &[])?))
        }
    }

    /// The same failure, blamed on its column if it has one.
    fn blame(&self, failure: Failure) -> Failure {
        use elfidx_output_kind::*;
        match variant("kind", self.kind) {
            Ok(ELFIDX_OUTPUT_IDS32 | ELFIDX_OUTPUT_IDS64) | Err(_) => failure,
            Ok(_) => failure.in_column(self.column),
        }
    }
}

/// Calls `body` with the outputs that C describes. No buffer of them may overlap any of `used`.
pub(crate) unsafe fn with_outputs<R>(
    outputs: *const elfidx_output,
    output_count: usize,
    used: &[Region],
    body: impl FnOnce(&mut [Output<'_>]) -> Result<R>,
) -> Result<R> {
    let found = output_count as u64;
    let limit = ELFIDX_MAX_OUTPUTS as u64;
    if found > limit {
        return Err(Error::Limit { what: "outputs", found, limit }.into());
    }
    // SAFETY: the contract.
    let outputs = unsafe { pointer::slice("outputs", outputs, output_count) }?;
    let mut converted: [_; ELFIDX_MAX_OUTPUTS] = core::array::from_fn(|_| Output::ids32(&mut []));
    for (number, output) in outputs.iter().enumerate() {
        let check_and_convert = || {
            output.check_apart(&[], &[Region::of("outputs", outputs)])?;
            output.check_apart(&outputs[..number], used)?;
            // SAFETY: the contract, and the checks above.
            unsafe { output.convert() }
        };
        converted[number] = check_and_convert().map_err(|failure| output.blame(failure))?;
    }
    body(&mut converted[..output_count])
}
