//! The sizes of the buffers: loose ones from the survey, and close ones from the codings.
//!
//! The scratch is a work space, and then an array for each word of the records. An image is the sum
//! of its sections. Only the dimension lists cannot be known without sorting, so they are bounded
//! level by level, from the rule that cuts them.

use arrayvec::ArrayVec;

use super::records::RecordLayout;
use super::survey::Survey;
use super::{Builder, codes, sort};
use crate::image::{Labels, ListPlan, MAX_LIST_WORDS, assign_planes, padded};
use crate::shape::cut;
use crate::{Buffer, Error, MAX_COLUMNS, MAX_ROWS, Shape, bits};

/// The lengths, in 64-bit words, of the two buffers that a build needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// An image buffer of this length always suffices. The image itself is often shorter, and any
    /// buffer that holds it will do.
    pub image_words: usize,
    /// Scratch of this length always suffices.
    pub scratch_words: usize,
}

impl Sizes {
    /// Refuses lengths that no slice can have on this target.
    fn new(image: u64, scratch: u64) -> Result<Self, Error> {
        Error::limit("words in one buffer", image.max(scratch), isize::MAX as u64 / 8)?;
        Ok(Self { image_words: image as usize, scratch_words: scratch as usize })
    }
}

/// What the size of a level's lists depends on.
#[derive(Clone, Copy)]
struct LevelBound {
    /// No code of the level's column is higher.
    max_code: u64,
    /// The level's grain is no smaller.
    grain: u32,
}

/// [`Builder::work_words`] is at most this, for any columns of `rows` rows.
pub(crate) fn most_work_words(rows: usize) -> usize {
    // A longer table is refused.
    let rows = (rows as u64).min(MAX_ROWS) as usize;
    usize::try_from(sort::work_words(rows) + codes::string_words(rows)).unwrap_or(usize::MAX)
}

impl Builder<'_> {
    /// The words in which a column is ranked, and later the records are sorted.
    pub fn work_words(&self) -> u64 {
        let has_strings = self.surveys().any(|survey| survey.string_bytes.is_some());
        let string_words = if has_strings { codes::string_words(self.rows) } else { 0 };
        sort::work_words(self.rows) + string_words
    }

    /// Sizes that suffice whichever codings are chosen.
    pub fn sizes(&self) -> Result<Sizes, Error> {
        let widths = || self.surveys().map(|survey| survey.most_bits(self.rows));
        let mut outline = self.outline();
        outline.planes = padded(widths().map(|bits| bits.div_ceil(8) as usize).sum());
        for survey in self.surveys() {
            let words = codes::most_words(survey, self.rows);
            outline.dictionary_words = outline.dictionary_words.saturating_add(words);
        }
        if let Some(shape) = self.shape {
            let max_code = |column: usize| bits::low(self.surveys[column].most_bits(self.rows));
            outline.levels = shape.levels().len();
            outline.list_words = self.most_list_words(shape, max_code);
        } else {
            // The default shape is not known yet. Take its most levels, each on the widest column.
            let max_code = bits::low(widths().max().unwrap_or(0));
            let level = LevelBound { max_code, grain: Shape::DEFAULT_GRAIN };
            outline.levels = Shape::most_default_levels(self.rows, self.columns.len());
            let levels = core::iter::repeat_n(level, outline.levels);
            outline.list_words = most_list_words(self.rows as u64, Shape::DEFAULT_GRAIN, levels);
        }
        Sizes::new(outline.words(), self.scratch_words(RecordLayout::most_words(widths())))
    }

    /// Sizes that are exact but for the dimension lists.
    pub fn close_sizes(&self, work: &mut [u64]) -> Result<Sizes, Error> {
        let work_words = Sizes::new(0, self.work_words())?.scratch_words;
        Buffer::Scratch.require(work_words, work.len())?;
        let mut codecs = ArrayVec::<_, MAX_COLUMNS>::new();
        let mut layout = RecordLayout::new();
        let mut outline = self.outline();
        for column in 0..self.columns.len() {
            let plan = self.plan(column, work);
            let words = plan.dictionary_words();
            outline.dictionary_words = outline.dictionary_words.saturating_add(words);
            layout.add(plan.codec.bits());
            codecs.push(plan.codec);
        }
        let shape = self.shape(work);
        outline.levels = shape.levels().len();
        outline.planes = assign_planes(&mut codecs);
        outline.list_words = self.most_list_words(&shape, |column| codecs[column].max_code);
        Sizes::new(outline.words(), self.scratch_words(layout.words()))
    }

    fn surveys(&self) -> impl Iterator<Item = &Survey> {
        self.surveys[..self.columns.len()].iter()
    }

    fn scratch_words(&self, record_words: usize) -> u64 {
        self.work_words() + self.rows as u64 * record_words as u64
    }

    fn most_list_words(&self, shape: &Shape, max_code: impl Fn(usize) -> u64) -> u64 {
        let levels = shape.levels().iter();
        let levels =
            levels.map(|level| LevelBound { max_code: max_code(level.column), grain: level.grain });
        most_list_words(self.rows as u64, shape.leaf_size(), levels)
    }
}

/// The most words that the lists of `rows` rows take.
///
/// The root is one list. On each level, from the most lists that it can have:
///
/// ```text
/// entries    ≤ 2 × rows / pair_rows + lists    neighbouring entries hold pair_rows together
/// entries    ≤ lists × codes × min(grain, 2)   a value lies in at most two entries of a list
/// entries    ≤ rows                            no entry is empty
/// next lists ≤ min(entries, rows / (leaf_size + 1))
/// ```
fn most_list_words(rows: u64, leaf_size: u32, levels: impl Iterator<Item = LevelBound>) -> u64 {
    let mut lists = 1;
    let mut bytes = 0;
    for LevelBound { max_code, grain } in levels {
        let by_rows = 2 * rows / cut::pair_rows(grain) + lists;
        let per_list = max_code.saturating_add(1).saturating_mul(grain.min(2).into());
        let entries = by_rows.min(lists.saturating_mul(per_list)).min(rows);

        // Dense labels have the longest fixed part, and the others the longest entries.
        let has_children = true;
        let plan = |labels| ListPlan::new(0, labels, bits::width(max_code), has_children);
        let widest_labels = if grain == 1 { Labels::Exact } else { Labels::Ranges };
        bytes += lists * (plan(Labels::Dense).fixed_bytes() + ListPlan::MAX_PADDING);
        bytes += entries * plan(widest_labels).entry_bytes();
        lists = entries.min(rows / (u64::from(leaf_size) + 1));
    }
    bytes.div_ceil(8).min(MAX_LIST_WORDS)
}
