//! Opening a saved table. Its bytes may be damaged or hostile.
//!
//! Opening must not read the rows, so it checks only what keeps every later call in bounds: the
//! manifest, the header and records of each image, the statistics, and that all these agree.

use allocator_api2::alloc::{Allocator, Global};
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;

use super::Table;
use super::change::MAX_IDS;
use super::loan::Loan;
use super::manifest::{LINE_WORDS, ManifestReader, PartReference, cut_short, name_of_marks};
use super::part::Part;
use super::rollup::{MAX_ROLLUPS, Rollup, RollupPlan};
use super::schema::Schema;
use super::segment::Segment;
use super::shared::Shared;
use crate::image::{BLOCK, Codec, Image, stored};
use crate::index::fallible::{filled, reserve, try_collected};
use crate::planner::router::guide::Guide;
use crate::planner::{Order, Statistics};
use crate::{Error, MAX_COLUMNS, MAX_ROWS, bits};

/// Finds the words of a part. It is called for each part in the sequence of the manifest.
type FindPart<'f, 'a, A> = dyn FnMut(PartReference) -> Result<Loan<'a, A>, Error> + 'f;

impl<'a> Table<'a> {
    /// Opens the [`stream`](super::Saved::stream) of a saved table, and keeps `bytes` instead of
    /// copying its images: a slice, a vector or a mapped file. It is asked for them once. They must
    /// start at a multiple of 8, and are searched fastest at one of 64.
    ///
    /// This checks the manifest and the header of each part. If the rest is damaged, a search may
    /// be wrong, but it ends and stays in bounds; [`verify`](Self::verify) finds that.
    ///
    /// # Errors
    /// If the bytes are no saved table, are damaged or cut short, or are of a newer format.
    pub fn open(bytes: impl AsRef<[u8]> + Send + Sync + 'a) -> Result<Self, Error> {
        Self::open_in(bytes, Global)
    }

    /// Like [`open`](Self::open), from a [`manifest`](super::Saved::manifest) and a function that
    /// finds the bytes of a part by its name.
    ///
    /// # Errors
    /// As for `open`, and [`Error::MissingPart`].
    pub fn open_parts<B>(manifest: &[u8], find: impl FnMut(u64) -> Option<B>) -> Result<Self, Error>
    where
        B: AsRef<[u8]> + Send + Sync + 'a,
    {
        Self::open_parts_in(manifest, find, Global)
    }
}

impl<'a, A: Allocator + Clone> Table<'a, A> {
    /// Like [`open`](Self::open), with all other memory from `allocator`.
    ///
    /// # Errors
    /// As for `open`.
    pub fn open_in(
        bytes: impl AsRef<[u8]> + Send + Sync + 'a,
        allocator: A,
    ) -> Result<Self, Error> {
        let stream = Loan::new(bytes, &allocator)?;
        let stream_words = stream.words().len();
        let cut_short = cut_short(stream_words);
        let manifest = ManifestReader::new(stream.words())?;
        // Each part follows the one before it, and is padded to a whole line.
        let mut next_start = manifest.words;
        let mut find = |part: PartReference| {
            let start = next_start;
            let end = start.saturating_add(part.words);
            next_start = end.checked_next_multiple_of(LINE_WORDS).ok_or(cut_short)?;
            if next_start > stream_words {
                return Err(cut_short);
            }
            stream.narrowed(start..end).ok_or(cut_short)
        };
        Self::read(manifest, allocator, &mut find)
    }

    /// Like [`open_parts`](Self::open_parts), with all other memory from `allocator`.
    ///
    /// # Errors
    /// As for `open_parts`.
    pub fn open_parts_in<B>(
        manifest: &[u8],
        mut find: impl FnMut(u64) -> Option<B>,
        allocator: A,
    ) -> Result<Self, Error>
    where
        B: AsRef<[u8]> + Send + Sync + 'a,
    {
        let manifest = ManifestReader::new(stored::words_of(manifest)?)?;
        let mut find = |part: PartReference| {
            let bytes = find(part.name).ok_or(Error::MissingPart { name: part.name })?;
            let loan = Loan::new(bytes, &allocator)?;
            loan.narrowed(0..part.words).ok_or(cut_short(loan.words().len()))
        };
        Self::read(manifest, allocator.clone(), &mut find)
    }

    /// Checks every part that was opened from bytes against its checksum, in linear time.
    ///
    /// # Errors
    /// [`Error::Damaged`] if one does not match.
    pub fn verify(&self) -> Result<(), Error> {
        self.segments.iter().flat_map(Segment::parts).try_for_each(Part::verify)
    }

    fn read(
        mut manifest: ManifestReader<'_>,
        allocator: A,
        find: &mut FindPart<'_, 'a, A>,
    ) -> Result<Self, Error> {
        let next_id = manifest.number(0..=MAX_IDS)?;
        let segment_rows = manifest.number(1..=MAX_ROWS)? as u32;
        let mut fields = ArrayVec::<_, MAX_COLUMNS>::new();
        for _ in 0..manifest.number(1..=MAX_COLUMNS as u64)? {
            fields.push(manifest.field()?);
        }
        let schema = Schema::new(fields.into_iter(), &allocator)?;
        let mut table = Self::empty(schema, allocator)?;
        table.next_id = next_id;
        table.segment_rows = segment_rows;
        if let Some(tuning) = manifest.tuning(table.schema().len())? {
            table.builder.tuning = Some(Shared::new(tuning, table.allocator())?);
        }
        if manifest.version > 1
            && let count @ 1.. = manifest.number(0..=MAX_ROLLUPS as u64)? as usize
        {
            let plans = (0..count).map(|_| manifest.rollup(&|column| table.schema().kind(column)));
            let plans = try_collected(plans, table.allocator())?;
            table.builder.rollups = Some(Shared::new(plans, table.allocator())?);
        }
        // The count is not trusted for reserving memory. A false one runs out of manifest.
        for _ in 0..manifest.word()? {
            let segment = table.read_segment(&mut manifest, find)?;
            reserve(&mut table.segments, 1)?;
            table.segments.push(segment);
        }
        Ok(table)
    }

    /// Reads the segment that follows those that the table has so far.
    fn read_segment(
        &self,
        manifest: &mut ManifestReader<'_>,
        find: &mut FindPart<'_, 'a, A>,
    ) -> Result<Segment<'a, A>, Error> {
        let previous_end = self.segments.last().map_or(0, |last| last.ids.end);
        let start = manifest.number(previous_end..=self.next_id)?;
        let end = manifest.number(start + 1..=self.next_id.min(start + MAX_ROWS))?;
        let table_orders = self.order_list();
        let order_count = manifest.number(1..=1 + table_orders.len() as u64)? as usize - 1;
        let mismatch = manifest.damaged("a part does not fit the manifest");
        let mut parts = SegmentParts { manifest, find, mismatch };

        let first_part = parts.next_sealed()?.ok_or(mismatch)?;
        let first = Image::open(first_part.words())?;
        let column_types = self.fields().map(|field| field.column_type);
        parts.require(first.codecs.iter().map(Codec::kind).eq(column_types))?;
        parts.require(first.can_reopen())?;
        parts.require((1..=end - start).contains(&first.rows.into()))?;
        parts.require(order_count == 0 || order_count == table_orders.len())?;

        let mut segment =
            Segment::new(start..end, first.rows, first_part.clone(), self.allocator())?;
        for order in &table_orders[..order_count] {
            parts.add_order(&mut segment, order, &first)?;
        }
        segment.statistics = parts.next_sealed()?;
        if let Some(statistics) = &segment.statistics {
            parts.require(Statistics::open(statistics.words())?.columns() == first.codecs.len())?;
        }
        parts.add_marks(&mut segment, self.allocator())?;
        if parts.manifest.version > 1 {
            parts.add_aids(&mut segment, first.codecs.len())?;
        }
        parts.add_rollups(&mut segment, self.builder.rollup_plans(), &first, self.allocator())?;
        Ok(segment)
    }
}

/// The parts of one segment, as the manifest lists them.
struct SegmentParts<'r, 'm, 'f, 'a, A: Allocator> {
    manifest: &'r mut ManifestReader<'m>,
    find: &'r mut FindPart<'f, 'a, A>,
    /// The error for any of them that is not what the manifest says.
    mismatch: Error,
}

impl<'a, A: Allocator + Clone> SegmentParts<'_, '_, '_, 'a, A> {
    fn require(&self, fits: bool) -> Result<(), Error> {
        if fits { Ok(()) } else { Err(self.mismatch) }
    }

    /// The words of the next part, unless it is absent. `name_of` tells the name that they have.
    fn next(&mut self, name_of: impl Fn(&[u64]) -> u64) -> Result<Option<Loan<'a, A>>, Error> {
        let Some(reference) = self.manifest.part()? else { return Ok(None) };
        let loan = (self.find)(reference)?;
        self.require(name_of(loan.words()) == reference.name)?;
        Ok(Some(loan))
    }

    /// The next part, which is named by the checksum in its header.
    fn next_sealed(&mut self) -> Result<Option<Part<'a, A>>, Error> {
        Ok(self.next(stored::seal_of)?.map(Part::Lent))
    }

    /// Gives `segment` its image for `order`, which must have the rows and codes of its `first`.
    fn add_order(
        &mut self,
        segment: &mut Segment<'a, A>,
        order: &Order,
        first: &Image<'_>,
    ) -> Result<(), Error> {
        let part = self.next_sealed()?.ok_or(self.mismatch)?;
        // An order's records point into the first image's dictionaries. So it is opened in two
        // halves, and the segment joins the two images between those.
        self.require(Image::find_sections(part.words())?.can_reopen())?;
        segment.images.push(part);
        let image = segment.image(segment.images.len() - 1)?;
        image.check_records()?;

        self.require(image.rows == first.rows && image.codecs.len() == first.codecs.len())?;
        let has_same_codes = |column: usize| image.codecs[column].is_like(&first.codecs[column]);
        self.require(bits::ones(order.columns).all(has_same_codes))
    }

    /// Gives `segment`, which has all its images and this many `columns`, any guide and map.
    fn add_aids(&mut self, segment: &mut Segment<'a, A>, columns: usize) -> Result<(), Error> {
        let fits = |guide: Guide<'_>| {
            guide.columns.len() == columns && guide.image_count() == segment.images.len()
        };
        // A guide that cannot be read, such as a later release's, is made anew on demand.
        segment.guide =
            self.next_sealed()?.filter(|part| Guide::open(part.words()).is_some_and(fits));
        segment.map = self.next_sealed()?;
        self.require(segment.map.iter().all(|map| segment.map_layout().fits(map.words())))
    }

    /// Gives `segment` the rollups that it has of `plans`, which must have the codes of its `first`
    /// image. What deletes have taken from them is copied.
    fn add_rollups(
        &mut self,
        segment: &mut Segment<'a, A>,
        plans: &[RollupPlan],
        first: &Image<'_>,
        allocator: &A,
    ) -> Result<(), Error> {
        let mut all_removed = Vec::new_in(allocator.clone());
        for (number, plan) in plans.iter().enumerate() {
            let image = self.next_sealed()?;
            let totals = self.next_sealed()?;
            let removed = self.next(name_of_marks)?;
            self.require(image.is_some() == totals.is_some())?;
            let Some(parts) = image.zip(totals) else { continue };
            self.require(removed.is_some() == (segment.deleted > 0))?;
            let rollup = Rollup::new(number, plan, parts.into(), first)?;
            if let Some(loan) = removed {
                reserve(&mut all_removed, 1)?;
                all_removed.push(rollup.removed(loan.words(), allocator)?);
            }
            segment.push_rollup(rollup, allocator)?;
        }
        if !all_removed.is_empty() {
            segment.removed = Some(Shared::new(all_removed, allocator)?);
        }
        Ok(())
    }

    /// Gives `segment`, which has all its images, any marks. They are copied, since deletes change
    /// them.
    fn add_marks(&mut self, segment: &mut Segment<'a, A>, allocator: &A) -> Result<(), Error> {
        let Some(loan) = self.next(name_of_marks)? else { return Ok(()) };
        let words = loan.words();
        let blocks = segment.blocks();
        self.require(words.len() == blocks * segment.images.len())?;
        // The first image's marks are counted, and must not come to more than its rows.
        let first_marks = &words[..blocks];
        let rows_in_last_block = (segment.rows - 1) % BLOCK as u32 + 1;
        self.require(first_marks[blocks - 1] & !bits::low(rows_in_last_block) == 0)?;
        segment.deleted = first_marks.iter().map(|word| word.count_ones()).sum();

        let mut marks = filled(words.len(), 0, allocator)?;
        marks.copy_from_slice(words);
        segment.marks = Some(Shared::new(marks, allocator)?);
        Ok(())
    }
}
