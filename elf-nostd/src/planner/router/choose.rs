//! Choosing the image with the lowest price, while pricing as few as possible.
//!
//! A price takes about a tenth of the shortest search. So two steps come before it:
//!
//! 1. An order whose first levels cut just the filtered columns, and that the bounds lead through a
//!    few lists, is the *obvious* choice. No other image could save as much as pricing would take.
//! 2. An image is not priced if a quick lower bound shows that it cannot beat the best so far.

use arrayvec::ArrayVec;
use bytemuck::Zeroable;

use super::facts::{Demand, FilterFacts, LevelFacts, MAX_IMAGES, QueryFacts};
use super::guide::Guide;
use super::price::{Pricer, min};
use super::rates::Rates;
use crate::MAX_COLUMNS;
use crate::kernel::Filters;

/// An order's price counts this many times. Prices err, and a query that tuning has made slower is
/// minded more than a gain that is missed.
pub const ORDER_SURCHARGE: f32 = 1.15;

/// An order is the obvious choice only if its search takes about as long as visiting this many lists.
/// Pricing all images would take a tenth as long again.
const FEW_LISTS: f32 = 32.0;

/// Filtering the rows at the ends of a range takes as long as a visit, for a grain of this many.
const ROWS_PER_VISIT: f32 = 512.0;

/// An image, and the price of a query on it.
#[derive(Clone, Copy)]
pub struct PricedImage {
    /// 0 for the image of all columns, and `1 + n` for order `n`.
    pub image: usize,
    pub nanoseconds: f32,
}

/// Prices queries on the images of one guide.
#[derive(Clone, Copy)]
pub struct Chooser<'a> {
    pub guide: Guide<'a>,
    pub rates: &'a Rates,
    /// Whether an order can look up the columns that it lacks.
    pub can_look_up: bool,
}

impl Chooser<'_> {
    /// The cheapest image for the union of `windows`.
    #[inline]
    pub fn choose<'w>(
        &self,
        mut windows: impl Iterator<Item = Filters<'w>>,
        demand: Demand,
    ) -> PricedImage {
        let Some(first) = windows.next() else { return PricedImage { image: 0, nanoseconds: 0.0 } };
        let Some(second) = windows.next() else { return self.choose_for_one(&first, demand) };
        let prices = self.prices([first, second].into_iter().chain(windows), demand);
        let mut best = PricedImage { image: 0, nanoseconds: prices[0] };
        for (image, &price) in prices.iter().enumerate().take(self.guide.image_count()).skip(1) {
            if price * ORDER_SURCHARGE < best.weighted() {
                best = PricedImage { image, nanoseconds: price };
            }
        }
        best
    }

    /// The price of the union of `windows` on each image. It is infinite if one cannot answer.
    pub fn prices<'w>(
        &self,
        windows: impl Iterator<Item = Filters<'w>>,
        demand: Demand,
    ) -> [f32; MAX_IMAGES] {
        let mut prices = [0.0; MAX_IMAGES];
        let mut filters = [FilterFacts::zeroed(); MAX_COLUMNS];
        for window in windows {
            self.guide.measure(&window, &mut filters);
            let query = QueryFacts { filtered: window.columns, filters: &filters, demand };
            for (image, price) in prices.iter_mut().enumerate().take(self.guide.image_count()) {
                *price += self.pricer().price(&self.guide.image(image), &query, f32::INFINITY);
            }
        }
        prices
    }

    /// The price of `query` on the image that is cheapest for it.
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub fn least_price(&self, query: &QueryFacts<'_>) -> f32 {
        let images = (0..self.guide.image_count()).map(|image| self.guide.image(image));
        images.fold(f32::INFINITY, |least, image| {
            min(least, self.pricer().price(&image, query, least))
        })
    }

    fn choose_for_one(&self, window: &Filters<'_>, demand: Demand) -> PricedImage {
        let mut filters = [FilterFacts::zeroed(); MAX_COLUMNS];
        self.guide.measure(window, &mut filters);
        let query = QueryFacts { filtered: window.columns, filters: &filters, demand };
        let pricer = self.pricer();
        let price_on = |image: usize, bound: f32| PricedImage {
            image,
            nanoseconds: pricer.price(&self.guide.image(image), &query, bound),
        };
        if let Some(image) = obvious(&self.guide, window, demand) {
            return price_on(image, f32::INFINITY);
        }

        // The image that cuts the filters most narrowly is the likeliest to win. It comes first, so
        // that most other prices can be given up early.
        let mut images = ArrayVec::<(f32, usize), MAX_IMAGES>::new();
        for image in 0..self.guide.image_count() {
            images.push((pricer.least_price(&self.guide.image(image), &query), image));
        }
        let likeliest = (0..images.len()).min_by_key(|&index| images[index].0.to_bits());
        images.swap(0, likeliest.unwrap_or(0));
        let mut best = PricedImage { image: 0, nanoseconds: f32::INFINITY };
        for &(least_price, image) in &images {
            if least_price < best.weighted() {
                let priced = price_on(image, best.weighted());
                best = if priced.weighted() < best.weighted() { priced } else { best };
            }
        }
        best
    }

    #[inline(always)]
    fn pricer(&self) -> Pricer<'_> {
        Pricer {
            rows: self.guide.header.rows as f32,
            columns: self.guide.columns,
            rates: self.rates,
            can_look_up: self.can_look_up,
        }
    }
}

/// The image that is the obvious choice for `window`, if there is one.
#[inline(always)]
pub fn obvious(guide: &Guide<'_>, window: &Filters<'_>, demand: Demand) -> Option<usize> {
    (1..guide.image_count()).find(|&number| {
        let image = guide.image(number);
        window.columns & !image.in_tree() == 0
            && demand.read & !image.columns == 0
            && visits(image.levels, window) <= FEW_LISTS
    })
}

/// About how many lists a search for `window` visits on the last of `levels` that it filters. This
/// goes by the widths of the ranges, since codes spread the rows about evenly. It is infinite if a
/// level above that one is not filtered.
#[inline(always)]
fn visits(levels: &[LevelFacts], window: &Filters<'_>) -> f32 {
    let is_filtered = |level: &LevelFacts| window.columns >> level.column & 1 == 1;
    let Some(depth) = levels.iter().rposition(is_filtered) else { return f32::INFINITY };
    let upper = &levels[..depth];
    let last = &levels[depth];
    if !upper.iter().all(is_filtered) {
        return f32::INFINITY;
    }
    let mut visits = 1.0 + last.grain / ROWS_PER_VISIT;
    for level in upper {
        let filter = &window.ranges[level.column as usize];
        let gaps = window.gaps(level.column as usize);
        // Many gaps mean many entries, whatever their widths.
        let in_gaps = gaps.iter().take(FEW_LISTS as usize).map(|gap| gap.high - gap.low + 1);
        let codes = (filter.high - filter.low).saturating_sub(in_gaps.sum());
        let entries = (1 + gaps.len()) as f32 + codes as f32 * level.entries_per_code;
        visits *= min(entries, level.fanout);
    }
    // Each stretch of the last filter is a visit of its own. Any image takes one round of those.
    let last_gaps = window.gaps(last.column as usize).len() as f32;
    visits + (visits - 1.0) * min(last_gaps, last.fanout)
}

impl PricedImage {
    /// The price by which images are compared.
    #[inline(always)]
    fn weighted(&self) -> f32 {
        if self.image == 0 { self.nanoseconds } else { self.nanoseconds * ORDER_SURCHARGE }
    }
}
