//! Answering a grouping of one segment from a rollup, where that is cheapest.

use allocator_api2::alloc::Allocator;

use super::rollup::{CellReader, Removed, Rollup};
use super::route::SegmentQuery;
use crate::image::Image;
use crate::search::group::lanes::Tally;
use crate::search::union::windows;
use crate::search::{Surroundings, View};
use crate::{By, Error, Measure, Window};

/// A way that takes up to this many nanoseconds is taken without pricing the others.
pub(super) const QUICK: f32 = 2_000.0;

/// A rollup that can answer a query.
pub(super) struct RollupOffer<'s, A: Allocator> {
    pub rollup: &'s Rollup<'s, A>,
    removed: Option<&'s Removed<A>>,
    pub nanoseconds: f32,
}

impl<'s, A: Allocator + Clone> SegmentQuery<'s, A> {
    /// The cheapest rollup that has this grouping, if it is cheaper than any search of the rows.
    /// `main` is the segment's first image.
    #[inline]
    pub fn rollup(
        &self,
        main: &Image<'_>,
        by: &[By],
        measures: &[Measure],
    ) -> Option<RollupOffer<'s, A>> {
        if self.segment.rollups().is_empty() {
            return None;
        }
        let offers = self.rollup_offers(main, by, measures);
        let best = offers.min_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds))?;
        let is_cheapest =
            best.nanoseconds <= QUICK || self.price().is_none_or(|price| best.nanoseconds < price);
        is_cheapest.then_some(best)
    }

    /// All rollups that have this grouping.
    pub fn rollup_offers(
        &self,
        main: &Image<'_>,
        by: &[By],
        measures: &[Measure],
    ) -> impl Iterator<Item = RollupOffer<'s, A>> {
        let segment = self.segment;
        let filters = || windows(self.windows, main.codecs.len());
        let filtered = filters().fold(0, |set, filters| set | filters.columns);
        // A lost extreme may show in only one part, and all parts must take the same image.
        let may_give_up = segment.deleted > 0 && measures.iter().any(Measure::is_extreme);
        let is_barred = self.members.is_some() || may_give_up && self.is_split();
        let rates = self.table.costs.rates(segment.images[0].bytes());
        let needed = by.iter().fold(filtered, |set, key| set | 1 << key.column);
        let words = 1 + by.len() + measures.len();
        let rollups = segment.rollups().iter().enumerate().filter(move |(_, rollup)| {
            needed & !rollup.columns == 0
                && !is_barred
                && rollup.plan.has_keys(filtered, by)
                && rollup.plan.has_measures(measures)
        });
        rollups.map(move |(place, rollup)| RollupOffer {
            rollup,
            removed: segment.removed(place),
            nanoseconds: filters().map(|filters| rollup.price(main, &filters, words, &rates)).sum(),
        })
    }

    /// The search for its cells in the rollup of `offer`.
    #[inline]
    pub fn cells(&self, offer: &RollupOffer<'s, A>, main: &Image<'s>) -> Result<Window<'s>, Error> {
        let view = View::new(offer.rollup.image(main)?);
        let mut window = Window::in_table(view, self.windows, Surroundings::default());
        self.narrow_to_part(&mut window);
        Ok(window)
    }
}

impl<A: Allocator + Clone> RollupOffer<'_, A> {
    /// A reader of the cells for these `tallies`, which have the rollup's reach.
    pub fn reader<'r>(&'r self, tallies: &'r [Tally]) -> CellReader<'r, A> {
        self.rollup.reader(tallies, self.removed)
    }
}
