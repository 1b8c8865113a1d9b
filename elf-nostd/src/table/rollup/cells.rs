//! One rollup of one segment, and reading its cells.

use allocator_api2::alloc::Allocator;
use arrayvec::ArrayVec;

use super::plan::{MAX_ROLLUP_MEASURES, RollupPlan};
use super::price::{KeptValues, RollupTree};
use super::removed::Removed;
use crate::image::Image;
use crate::kernel::{CHUNK, Filters};
use crate::planner::router::rates::Rates;
use crate::search::group::chunks::ChunkRows;
use crate::search::group::lanes::{Lanes, Tally};
use crate::search::group::limbs::Reach;
use crate::search::group::targets::{Fold, Targets};
use crate::table::part::Part;
use crate::{Error, Level, MAX_KEYS};

/// The totals start with a magic number, a version, their checksum and their [`Reach`].
pub(super) const HEADER_WORDS: usize = 4;
const MAGIC: u64 = u64::from_le_bytes(*b"ELFROL\r\n");
const VERSION: u64 = 1;

pub(super) fn header(reach: Reach) -> [u64; HEADER_WORDS] {
    [MAGIC, VERSION, 0, reach as u64]
}

pub(super) type RollupLanes = Lanes<{ 2 * MAX_ROLLUP_MEASURES }>;

pub struct Rollup<'a, A: Allocator> {
    /// Its place among the table's plans.
    pub number: usize,
    pub plan: RollupPlan,
    /// The set of the columns of its keys, which rules most queries out at once.
    pub columns: u64,
    /// The image of its cells, which has no dictionaries of its own.
    pub image: Part<'a, A>,
    /// After a header, the lanes of the cell at each position of that image.
    pub totals: Part<'a, A>,
    pub reach: Reach,
    pub(super) lanes: RollupLanes,
    tree: RollupTree,
    pub cells: u32,
}

impl<'a, A: Allocator + Clone> Rollup<'a, A> {
    /// The rollup of these parts, unless they do not fit `plan` and the segment's `main` image.
    pub fn new(
        number: usize,
        plan: &RollupPlan,
        [image, totals]: [Part<'a, A>; 2],
        main: &Image<'_>,
    ) -> Result<Self, Error> {
        let mismatch = Error::Damaged { reason: "a rollup does not fit the manifest", word: 0 };
        let reach = match totals.words().first_chunk() {
            Some([MAGIC, VERSION, _, 0]) => Reach::Usual,
            Some([MAGIC, VERSION, _, 1]) => Reach::Full,
            _ => return Err(mismatch),
        };
        let lanes = Lanes::new(main, &plan.measures, reach)?;
        let found =
            Image { dictionaries: main.dictionaries, ..Image::find_sections(image.words())? };
        found.check_records()?;
        let fits = found.can_reopen()
            && found.codecs.len() == main.codecs.len()
            && found.levels.len() <= MAX_KEYS
            && plan
                .keys
                .iter()
                .all(|key| found.codecs[key.column].is_like(&main.codecs[key.column]))
            && (1..=main.rows).contains(&found.rows)
            && (totals.words().len() - HEADER_WORDS) as u64
                == u64::from(found.rows) * lanes.len as u64;
        if !fits {
            return Err(mismatch);
        }
        let levels = found.levels.iter().map(|level| {
            (Level::new(level.column as usize, level.grain), level.entries.max(1) as f32)
        });
        let cells = found.rows;
        let tree = RollupTree { cells: cells as f32, levels: levels.collect() };
        let columns = plan.keys.iter().fold(0, |set, key| set | 1 << key.column);
        Ok(Self { number, plan: plan.clone(), columns, image, totals, reach, lanes, tree, cells })
    }

    pub fn parts(&self) -> [&Part<'a, A>; 2] {
        [&self.image, &self.totals]
    }

    /// The image of its cells, with the dictionaries of the segment's `main` one.
    #[inline]
    pub fn image<'i>(&'i self, main: &Image<'i>) -> Result<Image<'i>, Error> {
        let image = Image::reopen(self.image.words()).ok_or(Error::CHANGED)?;
        Ok(Image { dictionaries: main.dictionaries, ..image })
    }

    /// The nanoseconds of the window of `filters`, which reads this many `words` of each cell.
    pub fn price(
        &self,
        main: &Image<'_>,
        filters: &Filters<'_>,
        words: usize,
        rates: &Rates,
    ) -> f32 {
        let kept = |column: usize| {
            let filter = &filters.ranges[column];
            let gaps = filters.gaps(column);
            let in_gaps: u64 = gaps.iter().map(|gap| gap.high - gap.low + 1).sum();
            let codes = (filter.high - filter.low).saturating_sub(in_gaps) as f32 + 1.0;
            let share = codes / (main.codecs[column].max_code as f32 + 1.0);
            KeptValues { share, stretches: 1.0 + gaps.len() as f32 }
        };
        self.tree.price(filters.columns, kept, words, rates)
    }

    /// A reader of the lanes of `tallies`, which must have been made with its reach for measures
    /// that it has. `removed` is what deletes have taken from it.
    pub fn reader<'r>(
        &'r self,
        tallies: &'r [Tally],
        removed: Option<&'r Removed<A>>,
    ) -> CellReader<'r, A> {
        let own_lane = |tally: &Tally| {
            let own = self.lanes.tallies.iter().find(|own| own.is_like(tally));
            debug_assert!(own.is_some_and(|own| own.lanes() == tally.lanes()));
            own.map_or(0, |own| own.lane)
        };
        CellReader {
            totals: &self.totals.words()[HEADER_WORDS..],
            stride: self.lanes.len,
            tallies,
            own_lanes: tallies.iter().map(own_lane).collect(),
            removed,
            has_lost_extreme: false,
        }
    }
}

/// Adds the lanes of cells to the records of their groups.
pub struct CellReader<'r, A: Allocator> {
    totals: &'r [u64],
    /// The lanes of a cell.
    stride: usize,
    /// Those of the records, and where each starts in a cell.
    tallies: &'r [Tally],
    own_lanes: ArrayVec<u16, { 2 * crate::MAX_MEASURES }>,
    removed: Option<&'r Removed<A>>,
    /// Whether a deleted row had the minimum or maximum of one of the cells. Only the rows can tell
    /// the next one, so the records are then of no use.
    pub has_lost_extreme: bool,
}

impl<A: Allocator + Clone> CellReader<'_, A> {
    /// Adds `cells` to the `records` that `targets` has for them.
    pub fn add(&mut self, cells: &ChunkRows, targets: Targets<'_>, records: &mut [u64]) {
        let buffer = &mut [0; CHUNK];
        let positions = &*cells.positions(buffer);
        let Self { totals, stride, removed, .. } = *self;
        let lane_of = |position: u32, lane: usize| totals[position as usize * stride + lane];
        let mut changed = ArrayVec::<(usize, &[u64]), CHUNK>::new();
        if let Some(removed) = removed {
            let of_cell = |(row, &position)| Some((row, removed.get(position)?));
            changed.extend(positions.iter().enumerate().filter_map(of_cell));
        }

        let mut add_lane = |fold: Fold, own_lane: usize, lane: usize| {
            let term = |position| lane_of(position, own_lane);
            if changed.is_empty() && fold == Fold::Add {
                return targets.fold_each(Fold::Add, positions, term, &mut records[lane..]);
            }
            let mut terms: ArrayVec<u64, CHUNK> = positions.iter().copied().map(term).collect();
            for &(row, removed) in &changed {
                let is_empty = removed[0] == lane_of(positions[row], 0);
                let term = &mut terms[row];
                match fold {
                    Fold::Add => *term = term.wrapping_sub(removed[own_lane]),
                    Fold::Max if is_empty => *term = 0,
                    Fold::Max => self.has_lost_extreme |= *term > 0 && *term == removed[own_lane],
                }
            }
            targets.fold(fold, &terms, lane, records);
        };
        add_lane(Fold::Add, 0, 0);
        for (tally, &own_lane) in self.tallies.iter().zip(&self.own_lanes) {
            for limb in 0..tally.lanes() {
                add_lane(
                    tally.fold(),
                    usize::from(own_lane) + limb,
                    usize::from(tally.lane) + limb,
                );
            }
        }
    }
}
