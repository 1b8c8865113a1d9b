//! The front of an image: its header, and then a table with a record for each section.

use bytemuck::{Pod, Zeroable};

/// The version of the image format that this release writes. It reads all earlier ones too.
pub const FORMAT_VERSION: u32 = 2;

/// The line ends show an image that went through a text-mode transfer.
pub(super) const MAGIC: [u8; 8] = *b"ELFIDX\r\n";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ImageHeader {
    pub magic: [u8; 8],
    pub version: u32,
    /// The records in the table of sections.
    pub sections: u32,
    /// Of all the words after it, seeded with the one before it.
    pub checksum: u64,
    /// The length of the whole image.
    pub words: u64,
    pub rows: u32,
    pub leaf_size: u32,
    /// The planes of each block.
    pub planes: u32,
    /// A [`PlaneLayout`](super::PlaneLayout). Reserved in version 1.
    pub plane_layout: u32,
}

/// Where one section lies.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SectionRecord {
    pub id: u64,
    /// In words from the start of the image.
    pub offset: u64,
    pub words: u64,
}

/// The sections have the ids from 1 up to this: dictionaries, codecs, levels, row ids, planes and
/// lists. Arrays of sections have them in that sequence. A reader skips ids that it does not know.
pub(super) const SECTIONS: usize = 6;

pub(super) const HEADER_WORDS: usize = size_of::<ImageHeader>() / 8;
pub(super) const RECORD_WORDS: usize = size_of::<SectionRecord>() / 8;

/// The word after a table that has just these sections.
pub(super) const TABLE_END: usize = HEADER_WORDS + SECTIONS * RECORD_WORDS;
