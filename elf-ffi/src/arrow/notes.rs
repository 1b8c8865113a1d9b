//! What a table keeps of an Arrow field beside its name and its format string.
//!
//! The notes follow the format string in the column's format, so they are saved with the table and
//! shared by its snapshots. Each note is a zero, the letter of its kind, a key, a zero and a value.
//! A format is UTF-8 and metadata is any bytes, so a byte `b` that is zero or not ASCII is written
//! as the character U+0100 + `b`.

use elf_nostd::allocator_api2::vec::Vec;
use elf_nostd::table::Field;
use elf_nostd::{Error, MAX_COLUMNS};

use super::types::metadata::Metadata;
use crate::support::allocator::Callbacks;
use crate::support::failure::Result;
use crate::support::heap::{Words, zeros};
use crate::support::hosted::HostedTable;

/// The core's limit on a format, and so on a format string with its notes.
const MAX_BYTES: usize = u16::MAX as usize;

/// What is added to a byte that is zero or not ASCII to give its character.
const ESCAPE: u32 = 0x100;

/// The format of a column of `U128` that has none. Arrow has no such type, so this is DuckDB's.
pub(super) const UNSIGNED_128: &str = "w:16\0cARROW:extension:name\0arrow.opaque\
    \0cARROW:extension:metadata\0{\"type_name\":\"uhugeint\",\"vendor_name\":\"DuckDB\"}";

/// What a note holds. The number of each kind is its letter in the format.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum NoteKind {
    /// A pair of the field's metadata.
    Column = b'c',
    /// A pair of the whole schema's metadata, which the first column keeps.
    Schema = b's',
    /// The field's name, if the column got another because that one was taken. It has no key.
    Name = b'n',
}

/// A string that is being built: a name, or a format with its notes.
pub(super) struct Text(Vec<u8, Callbacks>);

impl Text {
    pub fn new(start: &str, allocator: Callbacks) -> Result<Self> {
        let mut text = Self(Vec::new_in(allocator));
        text.push(start)?;
        Ok(text)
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

    pub fn push_note(&mut self, kind: NoteKind, key: &[u8], value: &[u8]) -> Result<()> {
        self.push("\0")?;
        self.push_bytes(&[kind as u8])?;
        self.push_bytes(key)?;
        self.push("\0")?;
        self.push_bytes(value)
    }

    fn push_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        for &byte in bytes {
            let escape = if matches!(byte, 1..0x80) { 0 } else { ESCAPE };
            let character = char::from_u32(escape + u32::from(byte)).unwrap_or_default();
            self.push(character.encode_utf8(&mut [0; 4]))?;
        }
        Ok(())
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

/// The format string with which a column's `format` starts, without the notes.
pub(crate) fn stated_format(format: &str) -> &str {
    format.split_once('\0').map_or(format, |(stated, _)| stated)
}

/// Gives each column of `table` one of the format strings `stated`. A column whose format string
/// stays the same keeps its notes, and any other loses them.
pub(crate) fn set_stated_formats(table: &mut HostedTable, stated: &[&str]) -> Result<()> {
    // The old formats must outlive the call that replaces them.
    let before = table.snapshot()?;
    let mut formats = [""; MAX_COLUMNS];
    let formats = &mut formats[..stated.len()];
    formats.copy_from_slice(stated);
    for (format, field) in formats.iter_mut().zip(before.fields()) {
        if *format == stated_format(field.format) {
            *format = field.format;
        }
    }
    Ok(table.set_formats(formats)?)
}

/// One note as it is written, with its bytes still escaped.
struct Note<'a> {
    key: &'a str,
    value: &'a str,
}

/// The notes of one `kind` in a column's `format`.
fn notes(format: &str, kind: NoteKind) -> impl Iterator<Item = Note<'_>> {
    let mut texts = format.split('\0').skip(1);
    let pairs = core::iter::from_fn(move || texts.next().zip(texts.next()));
    pairs.filter_map(move |(kind_and_key, value)| {
        let key = kind_and_key.strip_prefix(char::from(kind as u8))?;
        Some(Note { key, value })
    })
}

/// The bytes that the key or the value of a note stands for.
fn unescaped(written: &str) -> impl Iterator<Item = u8> {
    // The cast drops `ESCAPE`.
    written.chars().map(|character| character as u8)
}

/// The name that the column's field has in Arrow.
pub(super) fn name_of(field: Field<'_>) -> &str {
    // The import named the column by the noted name, a colon and a number. If it has been renamed
    // since, it goes by its new name.
    let noted_name = notes(field.format, NoteKind::Name).find_map(|note| {
        let (start, rest) = field.name.split_at_checked(unescaped(note.value).count())?;
        (start.bytes().eq(unescaped(note.value)) && rest.starts_with(':')).then_some(start)
    });
    noted_name.unwrap_or(field.name)
}

/// Metadata as the interface lays it out. It is empty if there is none.
pub(super) struct OwnedMetadata(Words);

impl OwnedMetadata {
    /// The notes of one `kind` in a column's `format`.
    pub fn of(format: &str, kind: NoteKind, allocator: Callbacks) -> Result<Self> {
        let pairs = notes(format, kind).count();
        if pairs == 0 {
            return Ok(Self(Words::new_in(allocator)));
        }
        let length = |length: usize| (length as i32).to_ne_bytes().into_iter();
        let with_length = move |text| length(unescaped(text).count()).chain(unescaped(text));
        // The bytes are made twice: once to count them, and once to write them.
        let bytes = || {
            let texts = notes(format, kind).flat_map(|note| [note.key, note.value]);
            length(pairs).chain(texts.flat_map(with_length))
        };
        let mut words = zeros(bytes().count(), allocator)?;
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
