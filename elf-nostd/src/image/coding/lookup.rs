//! The question and the answer of a search in the dictionary of a ranked column.

/// What a search for a string looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StringTarget {
    /// The first string that is not below it.
    Itself,
    /// The first string that is neither below it nor starts with it.
    PastPrefix,
}

/// Where a search ended.
#[derive(Clone, Copy)]
pub(super) struct DictionaryPlace {
    /// How many values come before the target. It may be that of all.
    pub rank: u32,
    /// Whether the value of that rank equals the one that was looked for.
    pub is_equal: bool,
}
