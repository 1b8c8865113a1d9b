//! The size of an image. All but the lists follows exactly from the counts of the columns.

use libm::pow;

use super::level::{ExpectedLevel, nearest};
use crate::bits;
use crate::image::{Labels, ListPlan, Outline};
use crate::planner::statistics::Statistics;

/// A short list most likely has no entry of two values, as long as the mean entry has no more than
/// this many.
const MAX_VALUES_FOR_EXACT_LABELS: f64 = 1.2;

/// The bytes of an image with these `levels`.
pub fn image_bytes(statistics: &Statistics<'_>, levels: &[ExpectedLevel]) -> u64 {
    let list_words: f64 = levels.iter().map(|level| level_words(statistics, level)).sum();
    let outline = Outline {
        rows: statistics.rows(),
        columns: statistics.held.count_ones() as usize,
        levels: levels.len(),
        planes: statistics.planes as usize,
        dictionary_words: statistics.dictionary_words,
        list_words: (list_words + 0.5) as u64,
    };
    outline.words().saturating_mul(8)
}

/// The words of all lists of `level`. A short list's layout and padding hang on its exact length,
/// so the lists are taken to have the two whole lengths around their mean.
fn level_words(statistics: &Statistics<'_>, level: &ExpectedLevel) -> f64 {
    let code_bits = bits::width(statistics.stored.columns[level.column()].max_code);
    let fanout = level.fanout();
    // Statistics may be scaled to longer lists than an image can have. Those count as several.
    let shorter = (fanout as u32).min(u32::MAX - 1);
    let share_longer = (fanout - f64::from(shorter)).min(1.0);
    let lists = level.lists * fanout / (f64::from(shorter) + share_longer);
    let words_of_shorter = list_words(level, shorter, code_bits);
    let words_of_longer = list_words(level, shorter + 1, code_bits);
    lists * ((1.0 - share_longer) * words_of_shorter + share_longer * words_of_longer)
}

/// The mean words of a list of `len` entries on `level`. It has no room for children if all its
/// entries are leaves, and the chance of that is `(share of leaves)^len`.
fn list_words(level: &ExpectedLevel, len: u32, code_bits: u32) -> f64 {
    let is_exact = level.entry_values <= MAX_VALUES_FOR_EXACT_LABELS;
    let is_consecutive = len == 1 || nearest(level.codes) <= len.into();
    let labels = Labels::smallest(is_exact, is_consecutive);
    let words = |has_children| ListPlan::new(len, labels, code_bits, has_children).words() as f64;
    let share_of_leaves = (1.0 - level.entries.parents / level.entries.count.max(1.0)).max(0.0);
    let all_are_leaves = pow(share_of_leaves, len.into());
    all_are_leaves * words(false) + (1.0 - all_are_leaves) * words(true)
}
