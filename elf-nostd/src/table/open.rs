//! Opening a saved table. Its bytes may be damaged or hostile.

use allocator_api2::alloc::{Allocator, Global};
use arrayvec::ArrayVec;
use bytemuck::cast_slice;

use super::Table;
use super::builder::Tuning;
use super::change::MAX_IDS;
use super::loan::Loan;
use super::part::Part;
use super::save::{LINE_WORDS, MAGIC, TABLE_VERSION, name_of_marks};
use super::schema::{Field, Schema};
use super::segment::Segment;
use super::shared::Shared;
use crate::image::{Codec, Image, stored};
use crate::index::fallible::{filled, reserve};
use crate::planner::advisor::orders::MAX_ROUTES;
use crate::planner::{MAX_ORDERS, Order, Orders, Statistics};
use crate::{ColumnType, Error, Level, MAX_COLUMNS, MAX_ROWS, Shape, bits};

/// What finds a part by its name and its length in words.
type Find<'f, 'a, A> = &'f mut dyn FnMut(u64, usize) -> Result<Part<'a, A>, Error>;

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
        let loan = Loan::new(bytes, &allocator)?;
        let words = loan.words();
        let manifest = Manifest::new(words)?;
        let mut at = manifest.len;
        Self::read(manifest, allocator, &mut |_, len| {
            let (start, end) = (at, at.saturating_add(len));
            at = end
                .checked_next_multiple_of(LINE_WORDS)
                .filter(|&next| next <= words.len())
                .ok_or(cut_short(words.len()))?;
            loan.narrowed(start..end).map(Part::Lent).ok_or(cut_short(words.len()))
        })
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
        Self::read(
            Manifest::new(stored::words_of(manifest)?)?,
            allocator.clone(),
            &mut |name, len| {
                let loan = Loan::new(find(name).ok_or(Error::MissingPart { name })?, &allocator)?;
                loan.narrowed(0..len).map(Part::Lent).ok_or(cut_short(loan.words().len()))
            },
        )
    }

    /// Checks every part that was opened from bytes against its checksum, in linear time.
    ///
    /// # Errors
    /// [`Error::Damaged`] if one does not match.
    pub fn verify(&self) -> Result<(), Error> {
        self.segments.iter().flat_map(Segment::parts).try_for_each(Part::verify)
    }

    fn read(
        mut manifest: Manifest<'_>,
        allocator: A,
        find: Find<'_, 'a, A>,
    ) -> Result<Self, Error> {
        let (next_id, segment_rows) =
            (manifest.number(0, MAX_IDS)?, manifest.number(1, MAX_ROWS)? as u32);
        let fields = (0..manifest.number(1, MAX_COLUMNS as u64)?).map(|_| manifest.field());
        let fields = fields.collect::<Result<ArrayVec<_, MAX_COLUMNS>, _>>()?;
        let mut table =
            Self::empty(Schema::new(fields.into_iter(), &allocator)?, allocator.clone())?;
        (table.next_id, table.segment_rows) = (next_id, segment_rows);
        let tuning = manifest.tuning(table.fields().len())?;
        table.builder.tuning = tuning.map(|tuning| Shared::new(tuning, &allocator)).transpose()?;
        for _ in 0..manifest.word()? {
            let segment = table.read_segment(&mut manifest, find)?;
            reserve(&mut table.segments, 1)?;
            table.segments.push(segment);
        }
        Ok(table)
    }

    fn read_segment(
        &self,
        manifest: &mut Manifest<'_>,
        find: Find<'_, 'a, A>,
    ) -> Result<Segment<'a, A>, Error> {
        let start =
            manifest.number(self.segments.last().map_or(0, |last| last.ids.end), self.next_id)?;
        let ids = start..manifest.number(start + 1, self.next_id.min(start + MAX_ROWS))?;
        let orders = self.orders().map_or(&[][..], Orders::orders);
        let images = manifest.number(1, 1 + orders.len() as u64)? as usize;
        let unfit = manifest.damaged("a part does not fit the manifest");
        let mut part = |is_sealed: bool| {
            let (name, len) = (manifest.word()?, manifest.number(0, usize::MAX as u64)? as usize);
            let part = (len > 0).then(|| find(name, len)).transpose()?;
            let name_of = |words: &[u64]| {
                if is_sealed { stored::seal_of(words) } else { name_of_marks(words) }
            };
            if part.as_ref().is_some_and(|part| name_of(part.words()) != name) {
                Err(unfit)
            } else {
                Ok(part)
            }
        };

        let first = part(true)?.ok_or(unfit)?;
        let whole = Image::open(first.words())?;
        let has_types =
            whole.codecs.iter().map(Codec::kind).eq(self.fields().map(|field| field.column_type));
        if !has_types
            || !whole.can_reopen()
            || !(1..=ids.end - ids.start).contains(&whole.rows.into())
            || (images > 1 && images <= orders.len())
        {
            return Err(unfit);
        }
        let mut segment = Segment::new(ids, whole.rows, first.clone());
        for (number, order) in (1..images).zip(orders) {
            let words = part(true)?.ok_or(unfit)?;
            if !Image::find_sections(words.words())?.can_reopen() {
                return Err(unfit);
            }
            segment.images.push(words);
            let image = segment.image(number)?;
            image.check_records()?;
            let has_columns = image.codecs.len() == whole.codecs.len()
                && bits::ones(order.columns)
                    .all(|column| image.codecs[column].is_like(&whole.codecs[column]));
            if !has_columns || image.rows != whole.rows {
                return Err(unfit);
            }
        }
        segment.statistics = part(true)?;
        if let Some(part) = &segment.statistics
            && Statistics::open(part.words())?.columns() != whole.codecs.len()
        {
            return Err(unfit);
        }
        if let Some(part) = part(false)? {
            let (words, blocks) = (part.words(), segment.blocks());
            let past_the_end = !bits::low((segment.rows - 1) % 64 + 1);
            if words.len() != blocks * images || words[blocks - 1] & past_the_end != 0 {
                return Err(unfit);
            }
            let mut marks = filled(words.len(), 0, self.allocator())?;
            marks.copy_from_slice(words);
            segment.deleted = words[..blocks].iter().map(|word| word.count_ones()).sum();
            segment.marks = Some(Shared::new(marks, self.allocator())?);
        }
        Ok(segment)
    }
}

fn cut_short(word: usize) -> Error {
    Error::Damaged { reason: "the saved table is cut short", word }
}

/// The words of a manifest that are still to be read.
struct Manifest<'m> {
    rest: &'m [u64],
    len: usize,
}

impl<'m> Manifest<'m> {
    fn new(words: &'m [u64]) -> Result<Self, Error> {
        if words.first().is_some_and(|word| word.to_le_bytes() != MAGIC) {
            return Err(Error::Damaged {
                reason: "not a saved Elf table: the magic number is wrong",
                word: 0,
            });
        }
        let &[_, version, _, len] = words.first_chunk().ok_or(cut_short(words.len()))?;
        if version as u32 != TABLE_VERSION {
            return Err(Error::Version { found: version as u32, supported: TABLE_VERSION });
        }
        let own = usize::try_from(len)
            .ok()
            .and_then(|len| words.get(..len.max(4)))
            .ok_or(cut_short(words.len()))?;
        stored::verify_checksum(own)?;
        Ok(Self { rest: &own[4..], len: own.len() })
    }

    fn damaged(&self, reason: &'static str) -> Error {
        Error::Damaged { reason, word: self.len - self.rest.len() }
    }

    fn word(&mut self) -> Result<u64, Error> {
        self.rest.split_off_first().copied().ok_or(cut_short(self.len))
    }

    fn number(&mut self, least: u64, most: u64) -> Result<u64, Error> {
        let out_of_range = self.damaged("a number in the manifest is out of range");
        Some(self.word()?).filter(|word| (least..=most).contains(word)).ok_or(out_of_range)
    }

    fn text(&mut self) -> Result<&'m str, Error> {
        let len = self.number(0, 8 * self.rest.len().saturating_sub(1) as u64)? as usize;
        let bytes = &cast_slice(self.rest.split_off(..len.div_ceil(8)).unwrap_or_default())[..len];
        str::from_utf8(bytes).or(Err(self.damaged("a name or a format is not UTF-8")))
    }

    fn field(&mut self) -> Result<Field<'m>, Error> {
        let column_type = ColumnType::from_number(self.number(0, u8::MAX.into())? as u32);
        let column_type = column_type.ok_or(self.damaged("a column has an unknown type"))?;
        Ok(Field {
            column_type,
            is_carried: self.number(0, 1)? == 1,
            name: self.text()?,
            format: self.text()?,
        })
    }

    fn tuning(&mut self, columns: usize) -> Result<Option<Tuning>, Error> {
        let rows @ 1.. = self.word()? else { return Ok(None) };
        let (keeps_statistics, mut orders) = (self.number(0, 1)? == 1, Orders::default());
        let (count, routes) =
            (self.number(0, MAX_ORDERS as u64)?, self.number(0, MAX_ROUTES as u64)?);
        for _ in 0..count {
            let held = self.number(1, bits::low(columns as u32))?;
            let (image_bytes, gain, leaf_size) =
                (self.word()?, f64::from_bits(self.word()?), self.number(1, MAX_ROWS)?);
            let levels = (0..self.number(1, MAX_COLUMNS as u64)?).map(|_| {
                Ok(Level::new(
                    self.number(0, columns as u64 - 1)? as usize,
                    self.number(1, MAX_ROWS)? as u32,
                ))
            });
            let shape = Shape::new(
                &levels.collect::<Result<ArrayVec<_, MAX_COLUMNS>, _>>()?,
                leaf_size as u32,
            )?;
            orders.orders.push(Order { columns: held, shape, image_bytes, gain });
        }
        for _ in 0..routes {
            let (filtered, serving) = (self.word()?, self.number(0, bits::low(count as u32))?);
            if bits::ones(serving).any(|order| filtered & !orders.orders[order].columns != 0) {
                return Err(self.damaged("an order lacks a column of its queries"));
            }
            orders.routes.push((filtered, serving as u8));
        }
        Ok(Some(Tuning { orders, rows, keeps_statistics }))
    }
}
