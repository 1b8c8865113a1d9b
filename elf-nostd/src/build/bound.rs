//! Buffer sizes that always suffice.

use super::survey::Survey;
use super::{Builder, records, sort};
use crate::image::{Dictionary, Labels, ListPlan, MAX_LIST_WORDS, Outline, padded};
use crate::shape::cut;
use crate::{Error, Shape, bits};

/// The lengths, in 64-bit words, of the two buffers that a build needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// An image buffer of this length always suffices. The image itself is often shorter, and any
    /// buffer that holds it will do.
    pub image_words: usize,
    /// The least scratch that the build accepts.
    pub scratch_words: usize,
}

impl Builder<'_> {
    pub fn sizes(&self) -> Result<Sizes, Error> {
        let (image, scratch) = (self.image_words(), self.scratch_words());
        Error::limit("words in one buffer", image.max(scratch), isize::MAX as u64 / 8)?;
        Ok(Sizes { image_words: image as usize, scratch_words: scratch as usize })
    }

    fn surveys(&self) -> impl Iterator<Item = &Survey> {
        self.surveys[..self.columns.len()].iter()
    }

    fn code_bits(&self) -> impl Iterator<Item = u32> {
        self.surveys().map(|survey| bits::width(survey.max_code(self.rows)))
    }

    /// The records, and beside them room to sort them or to look strings up.
    fn scratch_words(&self) -> u64 {
        let records = self.rows as u64 * records::stride(self.code_bits()) as u64;
        let spare = records + sort::counter_words(self.rows) as u64;
        #[cfg(feature = "alloc")]
        if self.surveys().any(|survey| survey.string_bytes.is_some()) {
            return records + spare.max(super::strings::scratch_words(self.rows));
        }
        records + spare
    }

    fn image_words(&self) -> u64 {
        let dictionary_words = self.surveys().map(|survey| match survey.string_bytes {
            Some(bytes) => Dictionary::string_words(self.rows as u64, bytes),
            None => survey.dictionary_limit(self.rows) as u64,
        });
        let outline = Outline {
            rows: self.rows as u64,
            columns: self.columns.len(),
            levels: self.shape.map_or(Shape::DEFAULT_DEPTH, |shape| shape.levels().len()),
            planes: padded(self.code_bits().map(|bits| bits.div_ceil(8) as usize).sum()),
            dictionary_words: dictionary_words.fold(0, u64::saturating_add),
            list_words: self.list_words().min(MAX_LIST_WORDS),
        };
        outline.words()
    }

    fn list_words(&self) -> u64 {
        let max_code = |survey: &Survey| survey.max_code(self.rows);
        let rows = self.rows as u64;
        let Some(shape) = self.shape else {
            // The default shape depends on the dictionaries, but no grain of it is finer than this.
            let level = (self.surveys().map(max_code).max().unwrap_or(0), Shape::DEFAULT_GRAIN);
            let depth = Shape::DEFAULT_DEPTH.min(self.columns.len());
            return list_words(rows, Shape::DEFAULT_GRAIN, core::iter::repeat_n(level, depth));
        };
        let levels = shape.levels().iter().map(|l| (max_code(&self.surveys[l.column]), l.grain));
        list_words(rows, shape.leaf_size(), levels)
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
    bytes.div_ceil(8)
}
