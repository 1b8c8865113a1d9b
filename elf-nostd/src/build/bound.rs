//! The sizes of the buffers: loose ones from the survey, and close ones from the codings.

use arrayvec::ArrayVec;

use super::records::Packing;
use super::survey::Survey;
use super::{Builder, codes, sort};
use crate::image::{Labels, ListPlan, MAX_LIST_WORDS, Outline, assign_planes, padded};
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
    fn new(image: u64, scratch: u64) -> Result<Self, Error> {
        Error::limit("words in one buffer", image.max(scratch), isize::MAX as u64 / 8)?;
        Ok(Self { image_words: image as usize, scratch_words: scratch as usize })
    }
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
        sort::work_words(self.rows) + if has_strings { codes::string_words(self.rows) } else { 0 }
    }

    /// Sizes that suffice whichever codings are chosen.
    pub fn sizes(&self) -> Result<Sizes, Error> {
        let widths = || self.surveys().map(|survey| survey.most_bits(self.rows));
        let max_code = |column: usize| bits::low(self.surveys[column].most_bits(self.rows));
        let dictionaries = self.surveys().map(|survey| codes::most_words(survey, self.rows));
        let (levels, list_words) = match self.shape {
            Some(shape) => (shape.levels().len(), self.list_words(shape, max_code)),
            None => {
                let depth = Shape::DEFAULT_DEPTH
                    .min(self.columns.len() + usize::from(self.rows >= Shape::REPEATING_ROWS));
                let level = (bits::low(widths().max().unwrap_or(0)), Shape::DEFAULT_GRAIN);
                let levels = core::iter::repeat_n(level, depth);
                (depth, list_words(self.rows as u64, Shape::DEFAULT_GRAIN, levels))
            }
        };
        let outline = Outline {
            levels,
            planes: padded(widths().map(|bits| bits.div_ceil(8) as usize).sum()),
            dictionary_words: dictionaries.fold(0, u64::saturating_add),
            list_words,
            ..self.outline()
        };
        Sizes::new(outline.words(), self.scratch_words(Packing::most_words(widths())))
    }

    /// Sizes that are exact but for the dimension lists.
    pub fn close_sizes(&self, work: &mut [u64]) -> Result<Sizes, Error> {
        Buffer::Scratch.require(Sizes::new(0, self.work_words())?.scratch_words, work.len())?;
        let (mut codecs, mut packing) = (ArrayVec::<_, MAX_COLUMNS>::new(), Packing::new());
        let mut outline = self.outline();
        for column in 0..self.columns.len() {
            let plan = self.plan(column, work);
            let words = plan.text.words.saturating_add(plan.words() as u64);
            outline.dictionary_words = outline.dictionary_words.saturating_add(words);
            packing.add(plan.codec.bits());
            codecs.push(plan.codec);
        }
        let shape = self.shape(work);
        (outline.levels, outline.planes) = (shape.levels().len(), assign_planes(&mut codecs));
        outline.list_words = self.list_words(&shape, |column| codecs[column].max_code);
        Sizes::new(outline.words(), self.scratch_words(packing.words()))
    }

    fn surveys(&self) -> impl Iterator<Item = &Survey> {
        self.surveys[..self.columns.len()].iter()
    }

    fn scratch_words(&self, record_words: usize) -> u64 {
        self.work_words() + self.rows as u64 * record_words as u64
    }

    fn list_words(&self, shape: &Shape, max_code: impl Fn(usize) -> u64) -> u64 {
        let levels = shape.levels().iter().map(|level| (max_code(level.column), level.grain));
        list_words(self.rows as u64, shape.leaf_size(), levels)
    }
}

/// The most words that the lists take, from each level's highest code and grain.
fn list_words(rows: u64, leaf_size: u32, levels: impl Iterator<Item = (u64, u32)>) -> u64 {
    let mut lists = 1;
    let mut bytes = 0;
    for (max_code, grain) in levels {
        // A value lies in at most two entries of a list, and in one if the grain is 1.
        let by_value = max_code.saturating_add(1).saturating_mul(grain.min(2).into());
        let entries = (2 * rows / cut::pair_rows(grain) + lists)
            .min(lists.saturating_mul(by_value))
            .min(rows);
        let plan = |labels| ListPlan::new(0, labels, bits::width(max_code), true);
        let labels = if grain == 1 { Labels::Exact } else { Labels::Ranges };
        bytes +=
            lists * (plan(Labels::Dense).fixed_bytes() + 7) + entries * plan(labels).entry_bytes();
        lists = entries.min(rows / (u64::from(leaf_size) + 1));
    }
    bytes.div_ceil(8).min(MAX_LIST_WORDS)
}
