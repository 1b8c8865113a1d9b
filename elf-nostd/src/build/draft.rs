//! An image on its way: encode the columns, grow the tree, and write it all out.

use core::ops::DerefMut;

use arrayvec::ArrayVec;

use super::codes::value_sort;
use super::records::{MAX_WORDS, Packing};
use super::sort::Sorter;
use super::transpose::transpose;
use super::tree::Tree;
use super::{Builder, Room};
use crate::image::coding::{Int128s, Scheme, Text};
use crate::image::{Codec, LevelRecord, Order, Outline, assign_planes};
use crate::{Buffer, Column, Error, MAX_COLUMNS, Shape};

/// Each word of the records lies in a `W`.
pub(crate) struct ImageDraft<'a, W> {
    columns: &'a [Column<'a>],
    codecs: ArrayVec<Codec, MAX_COLUMNS>,
    /// The words of each ranked column's values, which follow all the rest of the dictionaries.
    texts: ArrayVec<u64, MAX_COLUMNS>,
    packing: Packing,
    records: ArrayVec<W, MAX_WORDS>,
    levels: ArrayVec<LevelRecord, MAX_COLUMNS>,
    leaf_size: u32,
    pub outline: Outline,
}

impl<'a, W: DerefMut<Target = [u64]>> ImageDraft<'a, W> {
    #[inline(always)]
    pub fn new(builder: &Builder<'a>) -> Self {
        Self::of(builder.columns, builder.outline())
    }

    #[inline(always)]
    fn of(columns: &'a [Column<'a>], outline: Outline) -> Self {
        Self {
            columns,
            codecs: ArrayVec::new(),
            texts: ArrayVec::new(),
            packing: Packing::new(),
            records: ArrayVec::new(),
            levels: ArrayVec::new(),
            leaf_size: 0,
            outline,
        }
    }

    /// Takes the shape and encodes the table, into words from `take`. Returns how many words of
    /// `dictionaries` it filled.
    pub fn encode(
        &mut self,
        builder: &Builder<'_>,
        work: &mut [u64],
        dictionaries: &mut dyn Room,
        take: &mut dyn FnMut(usize) -> Result<W, Error>,
    ) -> Result<usize, Error> {
        self.take_shape(&mut || builder.shape(work));
        let mut used = 0;
        for column in 0..self.columns.len() {
            let plan = builder.plan(column, work);
            self.codecs.push(plan.write(dictionaries.first(used + plan.words())?, used));
            self.texts.push(plan.text.words);
            used += plan.words();

            let field = self.packing.add(plan.codec.bits());
            while self.records.len() < self.packing.words() {
                let (mut words, step) = (take(builder.rows)?, u64::from(self.records.is_empty()));
                words.iter_mut().zip(0..).for_each(|(word, row)| *word = step * row);
                self.records.push(words);
            }
            field.fill(&plan, &mut self.records[usize::from(field.word)]);
        }
        self.outline.planes = assign_planes(&mut self.codecs);
        self.outline.dictionary_words =
            self.texts.iter().fold(used as u64, |a, &b| a.saturating_add(b));
        Ok(used)
    }

    #[inline(never)]
    fn take_shape(&mut self, shape: &mut dyn FnMut() -> Shape) {
        let shape = shape();
        self.levels.extend((0..shape.levels().len()).map(|depth| LevelRecord::new(&shape, depth)));
        (self.leaf_size, self.outline.levels) = (shape.leaf_size(), self.levels.len());
    }

    /// Sorts the records, and writes the dimension lists to `lists`.
    #[inline(never)]
    pub fn grow(&mut self, work: &mut [u64], lists: &mut dyn Room) -> Result<(), Error> {
        let (fields, levels) = (&self.packing.fields, &mut self.levels);
        let mut records = borrow(&mut self.records);
        let sorter = Sorter::new(&mut records, work);
        let mut tree = Tree { sorter, fields, levels, leaf_size: self.leaf_size, lists, used: 0 };
        self.outline.list_words = tree.grow(self.outline.rows as u32)? as u64;
        Ok(())
    }

    /// Completes an `image` that has what [`encode`](Self::encode) and [`grow`](Self::grow) wrote.
    #[inline(never)]
    pub fn finish(&mut self, image: &mut [u64]) -> Result<(), Error> {
        let too_small = Buffer::Image.too_small(self.outline.words() as usize, image.len());
        let sections = self.outline.split(image).ok_or(too_small)?;
        sections.codecs.copy_from_slice(&self.codecs);
        sections.levels.copy_from_slice(&self.levels);
        let mut at = sections.dictionaries.len() - self.texts.iter().sum::<u64>() as usize;
        for column in (0..self.texts.len()).filter(|&c| self.codecs[c].kind().is_ranked()) {
            let reason = "its strings changed while they were read";
            self.write_text(column, sections.dictionaries, at, sections.ids.as_flattened_mut())
                .ok_or(Error::Invalid { column: Some(column), reason })?;
            at += self.texts[column] as usize;
        }
        let order = Order::of(self.outline.planes);
        let columns = self.codecs.iter().copied().zip(self.packing.fields.iter().copied());
        transpose(&borrow(&mut self.records), columns, sections.ids, sections.planes, order);
        self.outline.seal(self.leaf_size, image);
        Ok(())
    }

    /// Writes the values of the ranked `column` at word `at`. Until then they are only in the table,
    /// so that an owned image need not be copied; `rows` takes a row that has each. `None` if they
    /// do not fit the room that was measured for them.
    fn write_text(
        &self,
        column: usize,
        dictionaries: &mut [u64],
        at: usize,
        rows: &mut [u32],
    ) -> Option<()> {
        let (codec, field) = (&self.codecs[column], self.packing.fields[column]);
        let scheme = Scheme::at(&mut dictionaries[codec.base as usize..]);
        scheme.dictionary = at as u64;
        let text = Text { is_front_coded: scheme.form == 1, words: self.texts[column] };
        let (count, code) = (scheme.entries as u32, field.reader());
        let coding = codec.coding(dictionaries)?;
        for (&id, &word) in self.records[0].iter().zip(self.records[usize::from(field.word)].iter())
        {
            if let Some(rank) = coding.buckets.ordinal(code(word)).checked_sub(coding.first) {
                rows[rank as usize] = id as u32;
            }
        }
        let values = &self.columns[column];
        let rows = &rows[..count as usize];
        if codec.kind().is_128_bit() {
            let keys = rows.iter().map(|&row| values.key128(row as usize).unwrap_or(0));
            Int128s::write(keys, &mut dictionaries[at..]);
            return Some(());
        }
        text.write(count, &value_sort::in_turn(values, rows, |&row| row), &mut dictionaries[at..])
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
        let (rows, absent) =
            (source.rows as usize, Codec::by_distance(crate::ColumnType::U8, false, 0, 0));
        let mut this = Self::of(&[], Outline::of_ids(rows, source.codecs.len()));
        this.take_shape(&mut || shape.clone());
        this.records.push(take(rows)?);
        this.records[0]
            .iter_mut()
            .zip(source.ids.as_flattened())
            .for_each(|(word, &id)| *word = id.into());
        for (column, codec) in source.codecs.iter().enumerate() {
            let codec = if columns >> column & 1 == 1 { codec } else { &absent };
            let field = this.packing.add(codec.bits());
            if this.records.len() < this.packing.words() {
                this.records.push(take(rows)?);
            }
            let blocks = this.records[usize::from(field.word)].chunks_mut(crate::image::BLOCK);
            for (block, words) in (0..).zip(blocks).filter(|_| codec.bits() > 0) {
                field.put(&source.planes.codes(codec, block), words);
            }
            this.codecs.push(*codec);
        }
        this.outline.planes = crate::image::reassign_planes(&mut this.codecs);
        Ok(this)
    }
}

fn borrow(records: &mut [impl DerefMut<Target = [u64]>]) -> ArrayVec<&mut [u64], MAX_WORDS> {
    records.iter_mut().map(|words| &mut **words).collect()
}
