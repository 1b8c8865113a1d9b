//! The settings of a coding, as they are stored among the dictionaries.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

/// The first ordinal of each bucket follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Scheme {
    /// The grid has the numbers `origin + i * step` for `i` up to `last`; none if `step` is 0.
    pub origin: u64,
    pub step: u64,
    pub last: u64,
    /// The values in the dictionary, and its first word in the section.
    pub entries: u64,
    pub dictionary: u64,
    pub buckets: u16,
    /// The bits of a code below its bucket's number.
    pub shift: u8,
    /// 0 if the grid's numbers are keys, and else one more than their decimal places.
    pub decimal: u8,
    /// Whether a dictionary of strings is front-coded, or one of numbers has exact keys.
    pub form: u8,
    reserved: [u8; 3],
}

impl Scheme {
    pub const WORDS: usize = size_of::<Self>() / 8;

    /// Every key from `base` to `base + last`.
    #[inline]
    pub fn of_distances(base: u64, last: u64) -> Self {
        Self { origin: base, step: 1, last, ..Self::zeroed() }
    }

    /// The plain dictionary at word `dictionary`.
    #[inline]
    pub fn of_dictionary(dictionary: u64, entries: u64) -> Self {
        Self { entries, dictionary, ..Self::zeroed() }
    }

    /// The scheme at word `offset`, and its buckets.
    #[inline]
    pub(in crate::image) fn read(dictionaries: &[u64], offset: u64) -> Option<(Self, &[u64])> {
        let words = dictionaries.get(usize::try_from(offset).ok()?..)?;
        let (scheme, rest) = words.split_at_checked(Self::WORDS)?;
        let scheme: Self = cast_slice(scheme)[0];
        Some((scheme, rest.get(..scheme.buckets.into())?)).filter(|_| scheme.form <= 1)
    }

    /// The scheme at the front of `words`, to be written.
    pub fn at(words: &mut [u64]) -> &mut Self {
        &mut cast_slice_mut(&mut words[..Self::WORDS])[0]
    }
}
