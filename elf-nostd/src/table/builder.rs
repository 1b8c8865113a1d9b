//! Making segments: from a caller's columns or from other segments, with their orders and statistics.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use bytemuck::cast_slice_mut;

use super::part::Part;
use super::schema::Schema;
use super::segment::Segment;
use super::shared::Shared;
use super::unpack::Unpacked;
use crate::build::{ImageDraft, sort_words};
use crate::image::{Image, stored};
use crate::index::aligned::AlignedWords;
use crate::index::fallible::{filled, reserve};
use crate::planner::{Orders, Statistics};
use crate::{Column, Error, Level, MAX_COLUMNS, Shape};

/// A segment of up to this many rows is one leaf: scanning it is as fast as walking a tree.
const MAX_SCANNED_ROWS: usize = 1 << 10;

/// A smaller segment has no orders: its image of all columns is searched in a microsecond or two.
const MIN_ORDERED_ROWS: u32 = 1 << 11;

/// A smaller segment keeps no statistics: counting its matches is as fast as estimating them.
const MIN_MEASURED_ROWS: u32 = 1 << 15;

/// What `tune` chose.
pub(super) struct Tuning {
    pub orders: Orders,
    /// The rows that the shapes are for.
    pub rows: u64,
    pub keeps_statistics: bool,
}

/// All that a new segment depends on beside its rows.
#[derive(Clone)]
pub(super) struct SegmentBuilder<A: Allocator> {
    pub schema: Shared<Schema<A>, A>,
    pub tuning: Option<Shared<Tuning, A>>,
    pub allocator: A,
}

impl<A: Allocator + Clone> SegmentBuilder<A> {
    /// The segment of `columns`, which have rows, with the ids from `first_id` on.
    pub fn segment<'a>(
        &self,
        columns: &[Column<'_>],
        first_id: u64,
    ) -> Result<Segment<'a, A>, Error> {
        let (image, rows) = (self.image(columns)?, columns[0].rows() as u32);
        let mut segment = Segment::new(
            first_id..first_id + u64::from(rows),
            rows,
            Part::new(image, &self.allocator)?,
        );
        if self.measures(&segment) {
            segment.statistics = Some(self.collect(columns)?);
        }
        self.add_orders(&mut segment)?;
        Ok(segment)
    }

    /// One segment with the live rows of `sources`, if they have any.
    pub fn merged<'a>(&self, sources: &[Segment<'a, A>]) -> Result<Option<Segment<'a, A>>, Error> {
        let rows = Unpacked::new(sources, &self.schema, &self.allocator)?;
        let (Some(&first), Some(&last)) = (rows.ids.first(), rows.ids.last()) else {
            return Ok(None);
        };
        let mut image = rows.with_columns(&self.schema, |columns| self.image(columns))?;
        if (last - first) as usize >= rows.ids.len() {
            let ids = Image::open(&image)?.id_words();
            for id in &mut cast_slice_mut::<_, u32>(&mut image[ids])[..rows.ids.len()] {
                *id = rows.ids[*id as usize] - first;
            }
            stored::seal(&mut image);
        }
        let ids =
            sources[0].ids.start + u64::from(first)..sources[0].ids.start + u64::from(last) + 1;
        let mut segment =
            Segment::new(ids, rows.ids.len() as u32, Part::new(image, &self.allocator)?);
        if self.measures(&segment) {
            let statistics = |columns: &[Column<'_>]| self.carry_over(sources, columns);
            segment.statistics = Some(rows.with_columns(&self.schema, statistics)?);
        }
        drop(rows);
        self.add_orders(&mut segment)?;
        Ok(Some(segment))
    }

    fn image(&self, columns: &[Column<'_>]) -> Result<AlignedWords<A>, Error> {
        let one_leaf = || Shape::of([Level::new(0, u32::MAX)].into_iter(), u32::MAX);
        let shape = (columns[0].rows() <= MAX_SCANNED_ROWS).then(one_leaf);
        AlignedWords::build(columns, shape.as_ref(), &self.allocator)
    }

    /// Whether the segments of `other` have the orders that this gives.
    pub fn is_tuned_like(&self, other: &Self) -> bool {
        match (&self.tuning, &other.tuning) {
            (Some(own), Some(other)) => own.is(other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    pub fn measures(&self, segment: &Segment<'_, A>) -> bool {
        self.tuning.as_ref().is_some_and(|tuning| tuning.keeps_statistics) && is_large(segment)
    }

    /// Gives the orders to a `segment` that has neither those nor marks.
    pub fn add_orders(&self, segment: &mut Segment<'_, A>) -> Result<(), Error> {
        let Some(tuning) = self.tuning.as_ref().filter(|_| segment.rows >= MIN_ORDERED_ROWS) else {
            return Ok(());
        };
        let mut take = |words| filled(words, 0, &self.allocator);
        for order in tuning.orders.orders() {
            let shape = scaled(&order.shape, tuning.rows, segment.rows);
            let mut draft =
                ImageDraft::recode(&segment.image(0)?, order.columns, &shape, &mut take)?;
            let work = take(sort_words(segment.rows as usize) as usize)?;
            let image = AlignedWords::complete(&mut draft, work, &[], &self.allocator)?;
            segment.images.push(Part::new(image, &self.allocator)?);
        }
        Ok(())
    }

    /// The statistics that one segment keeps, or else fresh ones of the live rows of `segments`.
    pub fn statistics<'a>(&self, segments: &[Segment<'a, A>]) -> Result<Part<'a, A>, Error> {
        if let [Segment { statistics: Some(statistics), .. }] = segments {
            return Ok(statistics.clone());
        }
        let rows = Unpacked::new(segments, &self.schema, &self.allocator)?;
        rows.with_columns(&self.schema, |columns| self.collect(columns))
    }

    /// The statistics of the `rows` rows of all `parts`.
    pub fn merge_statistics<'p, 'a: 'p, 'b>(
        &self,
        parts: impl Iterator<Item = &'p Part<'a, A>>,
        rows: usize,
    ) -> Result<Part<'b, A>, Error>
    where
        A: 'p,
    {
        let mut opened = Vec::new_in(self.allocator.clone());
        for part in parts {
            reserve(&mut opened, 1)?;
            opened.push(Statistics::reopen(part.words())?);
        }
        let mut scratch = filled(Statistics::merge_words(&opened), 0, &self.allocator)?;
        self.write_statistics(rows, |words| {
            Ok(Statistics::merge(&opened, words, &mut scratch)?.words().len())
        })
    }

    /// The statistics of `columns`, the live rows of `sources`. Those that the first sources keep
    /// are used as far as they are exact, and only the rows after them are read.
    fn carry_over<'a>(
        &self,
        sources: &[Segment<'a, A>],
        columns: &[Column<'_>],
    ) -> Result<Part<'a, A>, Error> {
        let known = sources.iter().take_while(|s| s.deleted == 0 && s.statistics.is_some());
        let (first, rows) = (known.clone().map(|s| s.rows as usize).sum(), columns[0].rows());
        let rest: ArrayVec<_, MAX_COLUMNS> = columns.iter().map(|c| c.slice(first..rows)).collect();
        match (first < rows).then(|| self.collect(&rest)).transpose()? {
            Some(all) if first == 0 => Ok(all),
            rest => self.merge_statistics(known.flat_map(|s| &s.statistics).chain(&rest), rows),
        }
    }

    fn collect<'a>(&self, columns: &[Column<'_>]) -> Result<Part<'a, A>, Error> {
        let rows = columns[0].rows();
        let mut scratch = filled(Statistics::scratch_words(rows), 0, &self.allocator)?;
        self.write_statistics(rows, |words| {
            Ok(Statistics::collect(columns, words, &mut scratch)?.words().len())
        })
    }

    /// Statistics take a byte for each row, up to the default budget.
    fn write_statistics<'a>(
        &self,
        rows: usize,
        write: impl FnOnce(&mut [u64]) -> Result<usize, Error>,
    ) -> Result<Part<'a, A>, Error> {
        let budget = (rows / 8)
            .min(Statistics::DEFAULT_WORDS)
            .max(4 * Statistics::min_words(self.schema.len()));
        let mut words = AlignedWords::zeroed(budget, &self.allocator)?;
        let used = write(&mut words)?;
        words.truncate(used);
        Part::new(words, &self.allocator)
    }
}

/// Whether statistics of `segment` are worth keeping.
pub(super) fn is_large<A: Allocator>(segment: &Segment<'_, A>) -> bool {
    segment.rows >= MIN_MEASURED_ROWS
}

/// `shape`, which is for `from` rows, for `to` rows: each level keeps its share of the halvings.
pub(super) fn scaled(shape: &Shape, from: u64, to: u32) -> Shape {
    let finest = shape.levels().iter().map(Level::grain).min().unwrap_or(1).clamp(64, 256);
    let halvings = |rows: f64| libm::log2((rows / f64::from(finest)).max(2.0));
    let power = halvings(to.into()) / halvings(from as f64);
    let scale = |grain: u32| match grain > finest {
        true => {
            libm::round(f64::from(finest) * libm::pow(f64::from(grain) / f64::from(finest), power))
                as u32
        }
        false => grain,
    };
    Shape::of(
        shape.levels().iter().map(|level| Level::new(level.column, scale(level.grain))),
        scale(shape.leaf_size()),
    )
}
