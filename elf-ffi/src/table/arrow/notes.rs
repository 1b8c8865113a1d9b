//! What a table keeps of an Arrow field beside its name and its format string.
//!
//! The notes follow the format string in the column's format, so they are saved with the table and
//! shared by its snapshots. Each note is a zero, the letter of its kind, a key, a zero and a value.
//! A format is UTF-8 and metadata is any bytes, so a byte `b` that is zero or not ASCII is written
//! as the character U+0100 + `b`.

use elf_nostd::Error;
use elf_nostd::allocator_api2::vec::Vec;
use elf_nostd::table::Field;

use super::owned::{Words, zeros};
use crate::arrow::Metadata;
use crate::support::allocator::Callbacks;
use crate::support::failure::Result;

/// The core's limit on a format, and so on a format string with its notes.
const MAX_BYTES: usize = u16::MAX as usize;

/// What the character of a byte that needs one lies above that byte.
const ESCAPE: u32 = 0x100;

/// The format of a column of `U128` that has none. Arrow has no such type, so this is DuckDB's.
pub(super) const UNSIGNED_128: &str = "w:16\0cARROW:extension:name\0arrow.opaque\
    \0cARROW:extension:metadata\0{\"type_name\":\"uhugeint\",\"vendor_name\":\"DuckDB\"}";

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Kind {
    /// A pair of the field's metadata.
    Column = b'c',
    /// A pair of the whole schema's metadata, which the first column keeps.
    Schema = b's',
    /// Without a key: the field's name, where the column has another since that was taken.
    Name = b'n',
}

/// A name, or a format with its notes, in the making.
pub(super) struct Text(Vec<u8, Callbacks>);

impl Text {
    pub fn new(start: &str, allocator: Callbacks) -> Result<Self> {
        let mut text = Self(Vec::new_in(allocator));
        text.push(start).map(|()| text)
    }

    pub fn push(&mut self, more: &str) -> Result<()> {
        let bytes = self.0.len() + more.len();
        if bytes > MAX_BYTES {
            let what = "or more bytes in a name, or in a format with its metadata";
            return Err(Error::Limit { what, found: bytes as u64, limit: MAX_BYTES as u64 }.into());
        }
        self.0.try_reserve(more.len()).or(Err(Error::OutOfMemory { words: bytes.div_ceil(8) }))?;
        self.0.extend_from_slice(more.as_bytes());
        Ok(())
    }

    pub fn push_note(&mut self, kind: Kind, key: &[u8], value: &[u8]) -> Result<()> {
        self.push("\0")?;
        self.push_bytes(&[kind as u8])?;
        self.push_bytes(key)?;
        self.push("\0")?;
        self.push_bytes(value)
    }

    fn push_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.iter().try_for_each(|&byte| {
            let escape = if matches!(byte, 1..0x80) { 0 } else { ESCAPE };
            let character = char::from_u32(escape + u32::from(byte)).unwrap_or_default();
            self.push(character.encode_utf8(&mut [0; 4]))
        })
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

/// The keys and values of the notes of one `kind` in a column's `format`, as they are written.
fn notes(format: &str, kind: Kind) -> impl Iterator<Item = [&str; 2]> {
    let mut texts = format.split('\0').skip(1);
    let all = core::iter::from_fn(move || texts.next().zip(texts.next()));
    all.filter_map(move |(key, value)| Some([key.strip_prefix(char::from(kind as u8))?, value]))
}

fn bytes_of(written: &str) -> impl Iterator<Item = u8> {
    // The cast drops `ESCAPE`.
    written.chars().map(|character| character as u8)
}

/// The name that the column's field has in Arrow.
pub(super) fn name_of(field: Field<'_>) -> &str {
    // A column that has been renamed since goes by its new name.
    let first = notes(field.format, Kind::Name).find_map(|[_, noted]| {
        let (first, rest) = field.name.split_at_checked(bytes_of(noted).count())?;
        (first.bytes().eq(bytes_of(noted)) && rest.starts_with(':')).then_some(first)
    });
    first.unwrap_or(field.name)
}

/// Metadata as the interface lays it out. It is empty if there is none.
pub(super) struct OwnedMetadata(Words);

impl OwnedMetadata {
    /// The notes of one `kind` in a column's `format`.
    pub fn of(format: &str, kind: Kind, allocator: Callbacks) -> Result<Self> {
        let number = |number: usize| (number as i32).to_ne_bytes().into_iter();
        let pairs = notes(format, kind).count();
        let bytes = || {
            let texts = notes(format, kind).flatten();
            let texts = texts.flat_map(|text| number(bytes_of(text).count()).chain(bytes_of(text)));
            number(pairs).chain(texts)
        };
        let mut words = zeros(if pairs == 0 { 0 } else { bytes().count() }, allocator)?;
        for (slot, byte) in bytemuck::cast_slice_mut(&mut words).iter_mut().zip(bytes()) {
            *slot = byte;
        }
        Ok(Self(words))
    }

    pub fn view(&self) -> Result<Metadata<'_>> {
        let start = if self.0.is_empty() { core::ptr::null() } else { self.0.as_ptr() };
        // SAFETY: `of` has laid it out by the rules.
        unsafe { Metadata::new(start.cast()) }
    }

    pub fn into_words(self) -> Words {
        self.0
    }
}
