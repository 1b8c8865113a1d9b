//! The bytes of a bookmark: the last row of a page, by its values and its id.
//!
//! Codes and positions change when segments are merged, and values and ids do not. So a bookmark
//! stays valid whatever happens to the table. `docs/format.md` gives the bytes. They come back from
//! outside, often from a browser, so reading trusts none of them.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use xxhash_rust::xxh64::xxh64;

use super::rows::SegmentView;
use super::schema::Schema;
use crate::image::coding::Values;
use crate::index::fallible::reserve;
use crate::search::MAX_SORTS;
use crate::search::aggregate::Coded;
use crate::{ColumnType, Error, Sort, Value};

const VERSION: u8 = 1;

/// The flags of a sort.
const DESCENDING: u8 = 1;
const NULLS_FIRST: u8 = 2;
/// The row has null in this column, and no value follows.
const IS_NULL: u8 = 4;

const DAMAGED: Error = Error::invalid("the bookmark is damaged or cut short");
const OTHER_SORTS: Error = Error::invalid("the bookmark was made for other sorts");

/// A bookmark that has been read and checked.
pub(super) struct Bookmark<'b> {
    pub id: u64,
    /// The value for each sort, or `None` for null.
    pub values: ArrayVec<Option<Value<'b>>, MAX_SORTS>,
}

impl<'b> Bookmark<'b> {
    /// Reads `bytes`, which must have been written for these `sorts` of a table with this `schema`.
    pub fn read<A: Allocator + Clone>(
        bytes: &'b [u8],
        sorts: &[Sort],
        schema: &Schema<A>,
    ) -> Result<Self, Error> {
        let (mut rest, checksum) = bytes.split_last_chunk().ok_or(DAMAGED)?;
        if xxh64(rest, 0) != u64::from_le_bytes(*checksum) {
            return Err(DAMAGED);
        }
        let [version] = take(&mut rest)?;
        if version != VERSION {
            return Err(Error::Version { found: version.into(), supported: VERSION.into() });
        }
        let [sort_count] = take(&mut rest)?;
        if usize::from(sort_count) != sorts.len() {
            return Err(OTHER_SORTS);
        }
        let id = u64::from_le_bytes(take(&mut rest)?);
        let mut values = ArrayVec::new();
        for &sort in sorts {
            let [column, kind, flags] = take(&mut rest)?;
            if usize::from(column) != sort.column || flags & !IS_NULL != flags_of(sort) {
                return Err(OTHER_SORTS);
            }
            let kind = ColumnType::from_number(kind.into()).ok_or(DAMAGED)?;
            // The column may have been widened since.
            if !kind.fits(schema.kind(sort.column)?) {
                let reason = "the bookmark was made for a column of another type";
                return Err(Error::Invalid { column: Some(sort.column), reason });
            }
            values.push((flags & IS_NULL == 0).then(|| take_value(&mut rest, kind)).transpose()?);
        }
        if rest.is_empty() { Ok(Self { id, values }) } else { Err(DAMAGED) }
    }
}

fn flags_of(sort: Sort) -> u8 {
    let flag_if = |holds: bool, flag: u8| if holds { flag } else { 0 };
    flag_if(sort.is_descending, DESCENDING) | flag_if(sort.has_nulls_first, NULLS_FIRST)
}

/// Takes `N` bytes off the front of `bytes`.
fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], Error> {
    let (taken, rest) = bytes.split_first_chunk().ok_or(DAMAGED)?;
    *bytes = rest;
    Ok(*taken)
}

fn take_value<'b>(bytes: &mut &'b [u8], kind: ColumnType) -> Result<Value<'b>, Error> {
    if kind.is_128_bit() {
        return Ok(Value::of_128_bits(kind, u128::from_le_bytes(take(bytes)?)));
    }
    let word = u64::from_le_bytes(take(bytes)?);
    if kind != ColumnType::Bytes {
        return Ok(Value::of_bits(kind, word));
    }
    let len = usize::try_from(word).or(Err(DAMAGED))?;
    bytes.split_off(..len).map(Value::Bytes).ok_or(DAMAGED)
}

/// The bookmark of the row at `position` of `segment`, whose image has all columns of `sorts`.
pub(super) fn write_bookmark<A: Allocator + Clone>(
    segment: &SegmentView<'_>,
    position: u32,
    sorts: &[Sort],
    allocator: &A,
) -> Result<Vec<u8, A>, Error> {
    let image = &segment.view.image;
    let id = segment.first_id.wrapping_add(image.ids.as_flattened()[position as usize].into());
    let mut bytes = Vec::new_in(allocator.clone());
    put(&mut bytes, &[VERSION, sorts.len() as u8])?;
    put(&mut bytes, &id.to_le_bytes())?;
    for &sort in sorts {
        let (codec, coding) = image.column(sort.column)?;
        let code = image.planes.code(codec, position);
        let is_null = code < coding.first;
        let flags = flags_of(sort) | if is_null { IS_NULL } else { 0 };
        put(&mut bytes, &[sort.column as u8, codec.kind() as u8, flags])?;
        if !is_null {
            put_value(&mut bytes, &Coded { coding, code })?;
        }
    }
    let checksum = xxh64(&bytes, 0);
    put(&mut bytes, &checksum.to_le_bytes())?;
    Ok(bytes)
}

fn put<A: Allocator>(bytes: &mut Vec<u8, A>, more: &[u8]) -> Result<(), Error> {
    reserve(bytes, more.len())?;
    bytes.extend_from_slice(more);
    Ok(())
}

fn put_value<A: Allocator>(bytes: &mut Vec<u8, A>, coded: &Coded<'_>) -> Result<(), Error> {
    // This is the bits of a number, or else a rank in the column's dictionary.
    let word = coded.decode();
    match &coded.coding.values {
        Values::Numbers(_) => put(bytes, &word.to_le_bytes()),
        Values::Int128s(integers) => put(bytes, &integers.bits(word).to_le_bytes()),
        Values::Strings(strings) => {
            // A copy that does not fit still tells the length of the string.
            let len = strings.copy(word, &mut []);
            put(bytes, &(len as u64).to_le_bytes())?;
            reserve(bytes, len)?;
            let start = bytes.len();
            bytes.resize(start + len, 0);
            strings.copy(word, &mut bytes[start..]);
            Ok(())
        }
    }
}
