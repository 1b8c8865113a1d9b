//! Saving a table, as `docs/format.md` describes it: a small manifest, and the parts that it names.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use bytemuck::{cast_slice, cast_slice_mut};
use xxhash_rust::xxh64::xxh64;

use super::Table;
use crate::Error;
use crate::image::stored;
use crate::index::fallible::reserve;

/// The version of saved tables that this release writes.
pub const TABLE_VERSION: u32 = 1;

pub(super) const MAGIC: [u8; 8] = *b"ELFTAB\r\n";

/// In a stream, the manifest and each part start at a multiple of this many words.
pub(super) const LINE_WORDS: usize = 8;

/// A table, ready to be written: as one [`stream`](Self::stream), or as a
/// [`manifest`](Self::manifest) and [`parts`](Self::parts). From [`Table::save`].
pub struct Saved<'t, A: Allocator = Global> {
    manifest: Vec<u64, A>,
    parts: Vec<(u64, &'t [u64]), A>,
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// Prepares the table for writing, which copies no image. The sample of queries is not saved.
    ///
    /// ```
    /// use elf_nostd::{Column, Table};
    ///
    /// let table = Table::new(&[Column::new(&[3, 1, 4])])?;
    /// let mut file = Vec::new();
    /// table.save()?.stream().for_each(|bytes| file.extend(bytes));
    /// assert_eq!(Table::open(&file)?.rows(), 3);
    /// # Ok::<(), elf_nostd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If memory runs out.
    pub fn save(&self) -> Result<Saved<'_, A>, Error> {
        let allocator = self.allocator();
        let mut saved = Saved {
            manifest: Vec::new_in(allocator.clone()),
            parts: Vec::new_in(allocator.clone()),
        };
        saved.put([u64::from_le_bytes(MAGIC), TABLE_VERSION.into(), 0, 0])?;
        saved.put([self.next_id, self.segment_rows.into(), self.fields().len() as u64])?;
        for field in self.fields() {
            saved.put([field.column_type as u64, field.is_carried.into()])?;
            saved.put_text(field.name)?;
            saved.put_text(field.format)?;
        }
        match &self.builder.tuning {
            None => saved.put([0])?,
            Some(tuning) => {
                let (orders, routes) = (&tuning.orders.orders, &tuning.orders.routes);
                saved.put([
                    tuning.rows,
                    tuning.keeps_statistics.into(),
                    orders.len() as u64,
                    routes.len() as u64,
                ])?;
                for order in orders {
                    let (levels, leaf_size) =
                        (order.shape.levels(), order.shape.leaf_size().into());
                    saved.put([
                        order.columns,
                        order.image_bytes,
                        order.gain.to_bits(),
                        leaf_size,
                        levels.len() as u64,
                    ])?;
                    levels.iter().try_for_each(|level| {
                        saved.put([level.column as u64, level.grain.into()])
                    })?;
                }
                routes
                    .iter()
                    .try_for_each(|&(filtered, serving)| saved.put([filtered, serving.into()]))?;
            }
        }
        saved.put([self.segments.len() as u64])?;
        for segment in &self.segments {
            saved.put([segment.ids.start, segment.ids.end, segment.images.len() as u64])?;
            let sealed = segment.images.iter().map(Some).chain([segment.statistics.as_ref()]);
            for words in sealed.map(|part| part.map_or(&[][..], |part| part.words())) {
                saved.put_part(stored::seal_of(words), words)?;
            }
            let marks = segment
                .marks
                .as_ref()
                .filter(|_| segment.deleted > 0)
                .map_or(&[][..], |marks| marks);
            saved.put_part(name_of_marks(marks), marks)?;
        }
        while !saved.manifest.len().is_multiple_of(LINE_WORDS) {
            saved.put([0])?;
        }
        saved.manifest[3] = saved.manifest.len() as u64;
        stored::seal(&mut saved.manifest);
        Ok(saved)
    }
}

pub(super) fn name_of_marks(marks: &[u64]) -> u64 {
    xxh64(cast_slice(marks), 0)
}

impl<'t, A: Allocator> Saved<'t, A> {
    /// The whole table, for [`Table::open`]: write these bytes one after another.
    pub fn stream(&self) -> impl Iterator<Item = &[u8]> {
        let padding =
            |words: &[u64]| &[0; 8 * LINE_WORDS][..8 * (words.len().wrapping_neg() % LINE_WORDS)];
        let parts =
            self.parts.iter().flat_map(move |&(_, words)| [cast_slice(words), padding(words)]);
        [self.manifest()].into_iter().chain(parts).filter(|bytes| !bytes.is_empty())
    }

    /// All but the parts, for [`Table::open_parts`]: about 200 bytes for each segment.
    pub fn manifest(&self) -> &[u8] {
        cast_slice(&self.manifest)
    }

    /// The name and the bytes of each image, and of each segment's statistics and deleted rows.
    ///
    /// The name is a checksum, so it can occur twice, and a part that was written before need not
    /// be again. To commit atomically, write the new parts and then replace the manifest.
    pub fn parts(&self) -> impl Iterator<Item = (u64, &'t [u8])> {
        self.parts.iter().map(|&(name, words)| (name, cast_slice(words)))
    }

    fn put<const N: usize>(&mut self, words: [u64; N]) -> Result<(), Error> {
        reserve(&mut self.manifest, N).map(|()| self.manifest.extend(words))
    }

    fn put_text(&mut self, text: &str) -> Result<(), Error> {
        self.put([text.len() as u64])?;
        let (start, words) = (self.manifest.len(), text.len().div_ceil(8));
        reserve(&mut self.manifest, words)?;
        self.manifest.resize(start + words, 0);
        cast_slice_mut(&mut self.manifest[start..])[..text.len()].copy_from_slice(text.as_bytes());
        Ok(())
    }

    /// No `words` stand for a part that is absent.
    fn put_part(&mut self, name: u64, words: &'t [u64]) -> Result<(), Error> {
        if words.is_empty() {
            return self.put([0, 0]);
        }
        reserve(&mut self.parts, 1)?;
        self.parts.push((name, words));
        self.put([name, words.len() as u64])
    }
}

impl<A: Allocator> fmt::Debug for Saved<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Saved").field("parts", &self.parts.len()).finish_non_exhaustive()
    }
}
