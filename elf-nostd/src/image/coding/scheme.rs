//! The settings of a coding, as they are stored among the dictionaries.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

/// The settings of one column's coding. The first ordinal of each bucket is stored right after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Scheme {
    /// The grid has the numbers `origin + i * step` for `i` up to `last`; none if `step` is 0.
    pub origin: u64,
    pub step: u64,
    pub last: u64,
    /// The values in the dictionary.
    pub entries: u64,
    /// The first word of the dictionary within the section.
    pub dictionary: u64,
    /// How many buckets there are.
    pub buckets: u16,
    /// The bits of a code below its bucket's number.
    pub shift: u8,
    /// 0 if the grid's numbers are keys, and else one more than their decimal places.
    pub decimal: u8,
    /// The form of the dictionary: 0, [`FRONT_CODED`](Self::FRONT_CODED) or
    /// [`EXACT_KEYS`](Self::EXACT_KEYS).
    pub form: u8,
    reserved: [u8; 3],
}

impl Scheme {
    pub const WORDS: usize = size_of::<Self>() / 8;

    /// The `form` of a dictionary of strings that are not stored whole.
    pub const FRONT_CODED: u8 = 1;

    /// The `form` of a dictionary of numbers that tells −0.0 from 0.0.
    pub const EXACT_KEYS: u8 = 1;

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

    /// The scheme at word `offset`, and the starts of its buckets. `None` if those are out of
    /// bounds, or its form is unknown.
    #[inline]
    pub(in crate::image) fn read(dictionaries: &[u64], offset: u64) -> Option<(Self, &[u64])> {
        let words = dictionaries.get(usize::try_from(offset).ok()?..)?;
        let (scheme, rest) = words.split_at_checked(Self::WORDS)?;
        let scheme: Self = cast_slice(scheme)[0];
        let bucket_starts = rest.get(..scheme.buckets.into())?;
        (scheme.form <= 1).then_some((scheme, bucket_starts))
    }

    /// The scheme at the front of `words`, to be written.
    pub fn at(words: &mut [u64]) -> &mut Self {
        &mut cast_slice_mut(&mut words[..Self::WORDS])[0]
    }
}
