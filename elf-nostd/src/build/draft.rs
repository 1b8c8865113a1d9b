//! An image under construction, and the three steps that complete it.
//!
//! The sections of an image lie one after another, and each step learns the lengths that the next
//! needs to find its place.
//!
//! | Step | Writes | Learns the length of |
//! |---|---|---|
//! | [`encode`](ImageDraft::encode) | Schemes, buckets and dictionaries of numbers | All but the lists |
//! | [`write_lists`](ImageDraft::write_lists) | The dimension lists | The lists |
//! | [`finish`](ImageDraft::finish) | Everything else | |
//!
//! The dictionaries of ranked columns wait for the last step, although the first chooses them. They
//! can be most of an image, and a build with an allocator would otherwise have to copy them once it
//! has allocated the whole.

use core::ops::DerefMut;

use arrayvec::ArrayVec;

use super::Builder;
use super::codes::{Numbering, value_sort};
use super::records::{MAX_WORDS, RecordLayout, id_of};
use super::sort::Sorter;
use super::transpose::transpose;
use super::tree::TreeWriter;
use crate::growable::Growable;
use crate::image::coding::{DictionaryPlan, Int128s, Scheme};
use crate::image::{Codec, LevelRecord, Outline, assign_planes};
use crate::{Buffer, Column, Error, MAX_COLUMNS, Shape};

/// Numbers the values of a ranked column in the work space, with one hash table or the other.
type NumberStrings<'f> = dyn Fn(&Column<'_>, &mut [u64]) -> Result<Numbering, Error> + 'f;

/// An image under construction. A `W` is a buffer of words, borrowed or owned.
pub(crate) struct ImageDraft<'a, W> {
    /// The table, from which ranked columns read their values once more at the end.
    columns: &'a [Column<'a>],
    /// The record of each column.
    codecs: ArrayVec<Codec, MAX_COLUMNS>,
    /// For each column, the words of its dictionary if it is ranked, and else 0. These dictionaries
    /// end their section.
    ranked_words: ArrayVec<u64, MAX_COLUMNS>,
    layout: RecordLayout,
    /// `records[k][row]` is word `k` of a row's record.
    records: ArrayVec<W, MAX_WORDS>,
    /// The shape, with the lists and entries that have been written on each level.
    levels: ArrayVec<LevelRecord, MAX_COLUMNS>,
    leaf_size: u32,
    /// The lengths of the sections, as far as they are known.
    pub outline: Outline,
}

impl<'a, W: DerefMut<Target = [u64]>> ImageDraft<'a, W> {
    /// A draft is large, so it is made in its caller's frame.
    #[inline(always)]
    pub fn new(builder: &Builder<'a>) -> Self {
        Self::empty(builder.columns, builder.outline())
    }

    #[inline(always)]
    fn empty(columns: &'a [Column<'a>], outline: Outline) -> Self {
        Self {
            columns,
            codecs: ArrayVec::new(),
            ranked_words: ArrayVec::new(),
            layout: RecordLayout::new(),
            records: ArrayVec::new(),
            levels: ArrayVec::new(),
            leaf_size: 0,
            outline,
        }
    }

    /// Chooses the shape and the codings, and packs the rows into records. `take` gives a buffer of
    /// the length that it is asked for, with any contents.
    pub fn encode(
        &mut self,
        builder: &Builder<'_>,
        work: &mut [u64],
        dictionaries: &mut dyn Growable,
        take: &mut dyn FnMut(usize) -> Result<W, Error>,
        number_strings: &NumberStrings<'_>,
    ) -> Result<(), Error> {
        self.set_shape(&mut || builder.shape(work));
        let mut written = 0;
        for (column, values) in self.columns.iter().enumerate() {
            let is_ranked = values.column_type().is_ranked();
            let numbering = if is_ranked { Some(number_strings(values, work)?) } else { None };
            let plan = builder.plan_numbered(column, numbering, work);

            let end = written + plan.scheme_words();
            self.codecs.push(plan.write(dictionaries.first_words(end)?, written));
            self.ranked_words.push(plan.ranked_dictionary.words);
            written = end;

            let field = self.layout.add(plan.codec.bits());
            while self.records.len() < self.layout.words() {
                self.add_record_word(take(builder.rows)?);
            }
            field.fill(&plan, &mut self.records[usize::from(field.word)]);
        }
        self.outline.planes = assign_planes(&mut self.codecs);
        self.outline.dictionary_words =
            self.ranked_words.iter().copied().fold(written as u64, u64::saturating_add);
        Ok(())
    }

    /// A shape is large. It is made within this call, so that it is off the stack during the
    /// others.
    #[inline(never)]
    fn set_shape(&mut self, make_shape: &mut dyn FnMut() -> Shape) {
        let shape = make_shape();
        for depth in 0..shape.levels().len() {
            self.levels.push(LevelRecord::new(&shape, depth));
        }
        self.leaf_size = shape.leaf_size();
        self.outline.levels = self.levels.len();
    }

    /// Lengthens the records by a word without codes. Their first word starts with the row's id.
    fn add_record_word(&mut self, mut words: W) {
        if self.records.is_empty() {
            for (word, id) in words.iter_mut().zip(0..) {
                *word = id;
            }
        } else {
            words.fill(0);
        }
        self.records.push(words);
    }

    /// Sorts the records into tree order, and writes the dimension lists to `lists`.
    #[inline(never)]
    pub fn write_lists(&mut self, work: &mut [u64], lists: &mut dyn Growable) -> Result<(), Error> {
        let mut records = as_slices(&mut self.records);
        let mut tree = TreeWriter {
            sorter: Sorter::new(&mut records, work),
            fields: &self.layout.fields,
            levels: &mut self.levels,
            leaf_size: self.leaf_size,
            lists,
            written: 0,
        };
        tree.write(self.outline.rows as u32)?;
        self.outline.list_words = tree.written as u64;
        Ok(())
    }

    /// Completes an `image` that holds what the first two steps wrote.
    #[inline(never)]
    pub fn finish(&mut self, image: &mut [u64]) -> Result<(), Error> {
        let too_small = Buffer::Image.too_small(self.outline.words() as usize, image.len());
        let sections = self.outline.split(image).ok_or(too_small)?;
        sections.codecs.copy_from_slice(&self.codecs);
        sections.levels.copy_from_slice(&self.levels);

        // The section of the ids is still free, and serves as scratch.
        let scratch = sections.ids.as_flattened_mut();
        let mut at = sections.dictionaries.len() - self.ranked_words.iter().sum::<u64>() as usize;
        for (column, &words) in self.ranked_words.iter().enumerate() {
            if self.codecs[column].kind().is_ranked() {
                let reason = "its strings changed while they were read";
                self.write_ranked_dictionary(column, sections.dictionaries, at, scratch)
                    .ok_or(Error::Invalid { column: Some(column), reason })?;
                at += words as usize;
            }
        }

        let records = as_slices(&mut self.records);
        transpose(&records, &self.codecs, &self.layout.fields, sections.ids, sections.planes);
        self.outline.seal(self.leaf_size, image);
        Ok(())
    }

    /// Copies the distinct values of the ranked `column` from the table to word `at`. `scratch` has
    /// a place for each row. `None` if they do not fit the room that was measured for them.
    fn write_ranked_dictionary(
        &self,
        column: usize,
        dictionaries: &mut [u64],
        at: usize,
        scratch: &mut [u32],
    ) -> Option<()> {
        let codec = &self.codecs[column];
        let scheme = Scheme::at(&mut dictionaries[codec.base as usize..]);
        scheme.dictionary = at as u64;
        let count = scheme.entries as u32;
        let dictionary = DictionaryPlan {
            is_front_coded: scheme.form == Scheme::FRONT_CODED,
            words: self.ranked_words[column],
        };

        // The sorted values were overwritten long ago, but the records tell a row of each rank.
        let coding = codec.coding(dictionaries)?;
        let field = self.layout.fields[column];
        let code_of = field.reader();
        let words = &self.records[usize::from(field.word)];
        for (&first_word, &word) in self.records[0].iter().zip(words.iter()) {
            let ordinal = coding.buckets.ordinal(code_of(word));
            if let Some(rank) = ordinal.checked_sub(coding.first) {
                scratch[rank as usize] = id_of(first_word);
            }
        }
        // Strings that vanished after the survey have rank 0, even if no string is left.
        let row_of_rank = &scratch[..count as usize];

        let values = &self.columns[column];
        if codec.kind().is_128_bit() {
            let keys = row_of_rank.iter().map(|&row| values.key128(row as usize).unwrap_or(0));
            Int128s::write(keys, &mut dictionaries[at..]);
            return Some(());
        }
        let string_of = value_sort::prefetching_reader(values, row_of_rank, |&row| row);
        dictionary.write(count, &string_of, &mut dictionaries[at..])
    }
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
impl<W: DerefMut<Target = [u64]>> ImageDraft<'_, W> {
    /// A draft, as after [`encode`](Self::encode), of the set `columns` of another image.
    ///
    /// It has a record for every column, but planes only for those, and no dictionaries. It is read
    /// with the dictionaries of `source`, and the same compiled filters serve both. `take` gives
    /// zeros.
    pub fn recode(
        source: &crate::image::Image<'_>,
        columns: u64,
        shape: &Shape,
        take: &mut dyn FnMut(usize) -> Result<W, Error>,
    ) -> Result<Self, Error> {
        let ids = source.ids_at(0..source.rows).iter().copied();
        let codes = |column: usize, block| source.planes.codes(&source.codecs[column], block);
        Self::of_codes(source.codecs, columns, ids, &codes, shape, take)
    }

    /// The same for rows with these `ids`, and the `codes` that a column has in each block of them.
    pub fn of_codes(
        codecs: &[Codec],
        columns: u64,
        ids: impl ExactSizeIterator<Item = u32>,
        codes: &impl Fn(usize, u32) -> [u64; crate::image::BLOCK],
        shape: &Shape,
        take: &mut dyn FnMut(usize) -> Result<W, Error>,
    ) -> Result<Self, Error> {
        let rows = ids.len();
        let mut draft = Self::empty(&[], Outline::of_ids(rows, codecs.len()));
        draft.set_shape(&mut || shape.clone());
        draft.records.push(take(rows)?);
        for (word, id) in draft.records[0].iter_mut().zip(ids) {
            *word = id.into();
        }

        let without_bits = Codec::by_distance(crate::ColumnType::U8, false, 0, 0);
        for (column, codec) in codecs.iter().enumerate() {
            let codec = if columns >> column & 1 == 1 { codec } else { &without_bits };
            draft.codecs.push(*codec);
            let field = draft.layout.add(codec.bits());
            if codec.bits() == 0 {
                continue;
            }
            if draft.records.len() < draft.layout.words() {
                draft.records.push(take(rows)?);
            }
            let blocks = draft.records[usize::from(field.word)].chunks_mut(crate::image::BLOCK);
            for (block, words) in (0..).zip(blocks) {
                field.put(&codes(column, block), words);
            }
        }
        draft.outline.planes = crate::image::reassign_planes(&mut draft.codecs);
        Ok(draft)
    }
}

/// The buffers of `records` as plain slices, so that the code that works on them is compiled once.
fn as_slices(records: &mut [impl DerefMut<Target = [u64]>]) -> ArrayVec<&mut [u64], MAX_WORDS> {
    records.iter_mut().map(|words| &mut **words).collect()
}
