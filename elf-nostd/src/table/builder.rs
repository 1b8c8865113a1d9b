//! Making a segment, from a caller's columns or from other segments. Either way there are four
//! steps:
//!
//! 1. Build the image of all columns.
//! 2. Collect statistics, if the tuning wants them and the segment is large.
//! 3. Build each rollup and order of the tuning. They take their codes from the first image, so no
//!    value is hashed or sorted a second time.
//! 4. If there are any, measure the images for the router, and map the ids to their positions.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use bytemuck::cast_slice_mut;

use super::collector::{StatisticsCollector, is_large};
use super::part::Part;
use super::rollup::RollupPlan;
use super::schema::Schema;
use super::segment::Segment;
use super::shared::Shared;
use super::unpack::Unpacked;
use crate::build::{ImageDraft, sort_words};
use crate::image::{Image, stored};
use crate::index::aligned::AlignedWords;
use crate::index::fallible::filled;
use crate::planner::Orders;
use crate::{Column, Error, Level, Shape};

/// A segment of up to this many rows is one leaf: scanning it is as fast as walking a tree.
const MAX_SCANNED_ROWS: usize = 1 << 10;

/// A smaller segment has no orders or rollups: its image of all columns is searched in a
/// microsecond or two.
pub(super) const MIN_ROWS_FOR_ORDERS: u32 = 1 << 11;

/// What `tune` chose.
pub(super) struct Tuning {
    pub orders: Orders,
    /// The rows that the shapes of the orders were chosen for.
    pub rows: u64,
    /// Whether the budget had room for statistics in each large segment.
    pub keeps_statistics: bool,
    /// Whether it had room for the map by which an order looks up the columns that it lacks.
    pub looks_up: bool,
}

/// All that a new segment depends on beside its rows. Cloning it takes no memory, so a merge on
/// another thread has its own.
#[derive(Clone)]
pub(super) struct SegmentBuilder<A: Allocator> {
    pub schema: Shared<Schema<A>, A>,
    /// `None` until the table is tuned.
    pub tuning: Option<Shared<Tuning, A>>,
    /// The rollups that the tuning chose, if any.
    pub rollups: Option<Shared<Vec<RollupPlan, A>, A>>,
    pub allocator: A,
}

impl<A: Allocator + Clone> SegmentBuilder<A> {
    /// The segment of `columns`, which have 1 to 2³² − 1 rows, with the ids from `first_id` on.
    pub fn build<'a>(
        &self,
        columns: &[Column<'_>],
        first_id: u64,
    ) -> Result<Segment<'a, A>, Error> {
        let rows = columns[0].rows() as u32;
        debug_assert!(rows > 0 && rows as usize == columns[0].rows());
        let image = Part::new(self.build_image(columns)?, &self.allocator)?;
        let mut segment =
            Segment::new(first_id..first_id + u64::from(rows), rows, image, &self.allocator)?;
        if self.wants_statistics(&segment) {
            segment.statistics = Some(self.collector().of_columns(columns)?);
        }
        self.add_rollups(&mut segment)?;
        self.add_orders(&mut segment)?;
        Ok(segment)
    }

    /// One segment with the live rows of `sources`, if they have any. The rows keep their ids.
    pub fn merge<'a>(&self, sources: &[Segment<'a, A>]) -> Result<Option<Segment<'a, A>>, Error> {
        let unpacked = Unpacked::new(sources, &self.schema, &self.allocator)?;
        // These count from the first id of the first source.
        let offsets = &unpacked.ids[..];
        let (Some(&first), Some(&last)) = (offsets.first(), offsets.last()) else {
            return Ok(None);
        };
        let mut image = unpacked.with_columns(&self.schema, |columns| self.build_image(columns))?;
        let has_gaps = (last - first) as usize >= offsets.len();
        if has_gaps {
            restore_ids(&mut image, offsets)?;
        }

        let origin = sources[0].ids.start;
        let ids = origin + u64::from(first)..origin + u64::from(last) + 1;
        let image = Part::new(image, &self.allocator)?;
        let mut segment = Segment::new(ids, offsets.len() as u32, image, &self.allocator)?;
        if self.wants_statistics(&segment) {
            let collect = |columns: &[Column<'_>]| self.collector().of_merge(sources, columns);
            segment.statistics = Some(unpacked.with_columns(&self.schema, collect)?);
        }
        // The orders do not need the plain columns, which are the largest thing in memory.
        drop(unpacked);
        self.add_rollups(&mut segment)?;
        self.add_orders(&mut segment)?;
        Ok(Some(segment))
    }

    pub fn rollup_plans(&self) -> &[RollupPlan] {
        self.rollups.as_ref().map_or(&[], |plans| plans)
    }

    fn add_rollups(&self, segment: &mut Segment<'_, A>) -> Result<(), Error> {
        if segment.rows >= MIN_ROWS_FOR_ORDERS {
            for (number, plan) in self.rollup_plans().iter().enumerate() {
                segment.add_rollup(number, plan, &self.allocator)?;
            }
        }
        Ok(())
    }

    /// Gives the orders to a `segment` that has neither those nor deleted rows.
    pub fn add_orders(&self, segment: &mut Segment<'_, A>) -> Result<(), Error> {
        debug_assert!(segment.images.len() == 1 && segment.deleted == 0);
        let Some(tuning) = &self.tuning else { return Ok(()) };
        if segment.rows < MIN_ROWS_FOR_ORDERS {
            return Ok(());
        }
        let mut allocate = |words| filled(words, 0, &self.allocator);
        for order in tuning.orders.orders() {
            let shape = scale_shape(&order.shape, tuning.rows, segment.rows);
            let mut draft =
                ImageDraft::recode(&segment.image(0)?, order.columns, &shape, &mut allocate)?;
            let work = allocate(sort_words(segment.rows as usize) as usize)?;
            let image = AlignedWords::complete(&mut draft, work, &[], &self.allocator)?;
            segment.images.push(Part::new(image, &self.allocator)?);
        }
        self.add_aids(segment)
    }

    /// Gives `segment` what routing among its present orders and rollups needs.
    pub fn add_aids(&self, segment: &mut Segment<'_, A>) -> Result<(), Error> {
        let has_choice = segment.has_orders() || !segment.rollups().is_empty();
        let Some(tuning) = self.tuning.as_ref().filter(|_| has_choice) else {
            segment.guide = None;
            segment.map = None;
            return Ok(());
        };
        segment.add_aids(
            tuning.orders.orders(),
            tuning.looks_up && segment.has_orders(),
            &self.allocator,
        )
    }

    /// Whether the tuning gives statistics to a segment of the size of `segment`.
    pub fn wants_statistics(&self, segment: &Segment<'_, A>) -> bool {
        self.tuning.as_ref().is_some_and(|tuning| tuning.keeps_statistics) && is_large(segment)
    }

    /// Whether the segments of `other` have the orders that this gives.
    pub fn is_tuned_like(&self, other: &Self) -> bool {
        match (&self.tuning, &other.tuning) {
            (Some(own), Some(other)) => own.is(other),
            (None, None) => true,
            _ => false,
        }
    }

    pub fn collector(&self) -> StatisticsCollector<'_, A> {
        StatisticsCollector { schema: &self.schema, allocator: &self.allocator }
    }

    /// The image of all `columns`, in the default shape unless it is small.
    fn build_image(&self, columns: &[Column<'_>]) -> Result<AlignedWords<A>, Error> {
        let one_leaf = || Shape::of([Level::new(0, u32::MAX)].into_iter(), u32::MAX);
        let shape = (columns[0].rows() <= MAX_SCANNED_ROWS).then(one_leaf);
        AlignedWords::build(columns, shape.as_ref(), &self.allocator)
    }
}

/// A build numbers its rows 0, 1, 2 and so on. This gives row `i` of `image` the id
/// `offsets[i] - offsets[0]` instead, which leaves a gap for each deleted row.
fn restore_ids(image: &mut [u64], offsets: &[u32]) -> Result<(), Error> {
    let id_words = Image::open(image)?.id_words();
    let ids: &mut [u32] = cast_slice_mut(&mut image[id_words]);
    for id in &mut ids[..offsets.len()] {
        *id = offsets[*id as usize] - offsets[0];
    }
    stored::seal(image);
    Ok(())
}

/// Adapts `shape`, which was chosen for `tuned_rows` rows, to a segment of `rows` rows.
///
/// From the root to entries of `finest` rows, a tree of `n` rows halves them
/// `h(n) = log₂(n / finest)` times. Each level keeps its share of those halvings, so
///
/// ```text
/// log₂(new grain / finest) = log₂(grain / finest) · h(rows) / h(tuned_rows)
/// ```
///
/// `finest` is the least grain of the shape, kept within one to four blocks. A grain or a leaf size
/// of up to `finest` suits the kernel and not the number of rows, so it stays.
fn scale_shape(shape: &Shape, tuned_rows: u64, rows: u32) -> Shape {
    let least_grain = shape.levels().iter().map(Level::grain).min().unwrap_or(1);
    let finest = f64::from(least_grain.clamp(64, 256));
    let halvings = |rows: f64| libm::log2((rows / finest).max(2.0));
    let exponent = halvings(rows.into()) / halvings(tuned_rows as f64);
    let scale = |grain: u32| {
        if f64::from(grain) <= finest {
            return grain;
        }
        libm::round(finest * libm::pow(f64::from(grain) / finest, exponent)) as u32
    };
    let levels = shape.levels().iter().map(|level| Level::new(level.column, scale(level.grain)));
    Shape::of(levels, scale(shape.leaf_size()))
}
