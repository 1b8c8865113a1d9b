//! Saving a table, as `docs/format.md` describes it: a small manifest, and the parts that it names.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use bytemuck::cast_slice;

use super::Table;
use super::manifest::{LINE_WORDS, ManifestWriter, PartReference, name_of_marks};
use super::part::Part;
use super::segment::Segment;
use crate::Error;
use crate::image::stored;
use crate::index::fallible::reserve;

/// A table, ready to be written: as one [`stream`](Self::stream), or as a
/// [`manifest`](Self::manifest) and [`parts`](Self::parts). From [`Table::save`].
pub struct Saved<'t, A: Allocator = Global> {
    manifest: Vec<u64, A>,
    /// The parts, as the manifest lists them.
    parts: Vec<NamedPart<'t>, A>,
}

#[derive(Clone, Copy)]
struct NamedPart<'t> {
    name: u64,
    words: &'t [u64],
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// Prepares the table for writing, which copies no image. Its costs and sample of queries are
    /// not saved.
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
        let mut manifest = ManifestWriter::new(self.allocator())?;
        manifest.word(self.next_id)?;
        manifest.word(self.segment_rows.into())?;
        manifest.word(self.fields().len() as u64)?;
        for field in self.fields() {
            manifest.field(field)?;
        }
        manifest.tuning(self.builder.tuning.as_deref())?;
        let plans = self.builder.rollup_plans();
        manifest.word(plans.len() as u64)?;
        plans.iter().try_for_each(|plan| manifest.rollup(plan))?;

        let mut parts = Vec::new_in(self.allocator().clone());
        manifest.word(self.segments.len() as u64)?;
        for segment in &self.segments {
            manifest.word(segment.ids.start)?;
            manifest.word(segment.ids.end)?;
            manifest.word(segment.images.len() as u64)?;
            for part in parts_of(segment)
                .chain((0..plans.len()).flat_map(|plan| rollup_parts(segment, plan)))
            {
                manifest.part(part.map(NamedPart::reference))?;
                if let Some(part) = part {
                    reserve(&mut parts, 1)?;
                    parts.push(part);
                }
            }
        }
        Ok(Saved { manifest: manifest.finish()?, parts })
    }
}

/// The images of `segment`, then its statistics, marks, guide and map. Those may be absent.
fn parts_of<'t, A: Allocator + Clone>(
    segment: &'t Segment<'_, A>,
) -> impl Iterator<Item = Option<NamedPart<'t>>> {
    let images = segment.images.iter().map(NamedPart::sealed);
    let statistics = segment.statistics.as_ref().map(NamedPart::sealed);
    let marks = segment.marks.as_ref().filter(|_| segment.deleted > 0);
    let marks = marks.map(|marks| NamedPart::changing(marks));
    let guide = segment.guide.as_ref().map(NamedPart::sealed);
    let map = segment.map.as_ref().map(NamedPart::sealed);
    images.map(Some).chain([statistics, marks, guide, map])
}

/// The image and the totals of the rollup of `segment` for this `plan`, and what deletes have taken
/// from it. All may be absent.
fn rollup_parts<'t, A: Allocator + Clone>(
    segment: &'t Segment<'_, A>,
    plan: usize,
) -> [Option<NamedPart<'t>>; 3] {
    let Some(place) = segment.rollups().iter().position(|rollup| rollup.number == plan) else {
        return [None; 3];
    };
    let [image, totals] = segment.rollups()[place].parts().map(NamedPart::sealed);
    [
        Some(image),
        Some(totals),
        segment.removed(place).map(|removed| NamedPart::changing(&removed.entries)),
    ]
}

impl<'t> NamedPart<'t> {
    /// A part that deletes change.
    fn changing(words: &'t [u64]) -> Self {
        Self { name: name_of_marks(words), words }
    }

    /// A part that is named by the checksum in its header.
    fn sealed<A: Allocator + Clone>(part: &'t Part<'_, A>) -> Self {
        Self { name: stored::seal_of(part.words()), words: part.words() }
    }

    fn reference(self) -> PartReference {
        PartReference { name: self.name, words: self.words.len() }
    }

    /// The zeros that follow it in a stream.
    fn padding(&self) -> &'static [u8] {
        let words = self.words.len().next_multiple_of(LINE_WORDS) - self.words.len();
        &[0; 8 * LINE_WORDS][..8 * words]
    }
}

impl<'t, A: Allocator> Saved<'t, A> {
    /// The whole table, for [`Table::open`]: write these bytes one after another.
    pub fn stream(&self) -> impl Iterator<Item = &[u8]> {
        let parts = self.parts.iter().flat_map(|part| [cast_slice(part.words), part.padding()]);
        [self.manifest()].into_iter().chain(parts).filter(|bytes| !bytes.is_empty())
    }

    /// All but the parts, for [`Table::open_parts`]: about 200 bytes for each segment.
    pub fn manifest(&self) -> &[u8] {
        cast_slice(&self.manifest)
    }

    /// The name and the bytes of each image, and of each segment's rollups, statistics, deleted rows
    /// and aids to routing.
    ///
    /// The name is a checksum, so it can occur twice, and a part that was written before need not
    /// be again. To commit atomically, write the new parts and then replace the manifest.
    pub fn parts(&self) -> impl Iterator<Item = (u64, &'t [u8])> {
        self.parts.iter().map(|part| (part.name, cast_slice(part.words)))
    }
}

impl<A: Allocator> fmt::Debug for Saved<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Saved").field("parts", &self.parts.len()).finish_non_exhaustive()
    }
}
