//! Choosing the image with the lowest price, while pricing as few as possible.

use bytemuck::Zeroable;

use super::facts::{Demand, FilterFacts, MAX_IMAGES, QueryFacts};
use super::guide::Guide;
use super::price::Pricer;
use super::rates::Rates;
use crate::MAX_COLUMNS;
use crate::kernel::Filters;

/// An order's price counts this many times. Prices err, and a query that tuning has made slower is
/// minded more than a gain that is missed.
pub const ORDER_SURCHARGE: f32 = 1.15;

/// An order that cuts just the filtered columns is taken at once if its price is below that of this
/// many empty searches. Pricing the others would take about as long as they could save.
const QUICK_SEARCHES: f32 = 12.0;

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

    fn choose_for_one(&self, window: &Filters<'_>, demand: Demand) -> PricedImage {
        let orders = 1..self.guide.image_count();
        let is_made_for = |&image: &usize| {
            let facts = self.guide.image(image);
            facts.in_tree() == window.columns && demand.read & !facts.columns == 0
        };
        // The likeliest winner comes first, so that most other prices can be given up early.
        let likeliest = orders.clone().find(is_made_for);
        let mut filters = [FilterFacts::zeroed(); MAX_COLUMNS];
        self.guide.measure(window, &mut filters);
        let query = QueryFacts { filtered: window.columns, filters: &filters, demand };
        let pricer = self.pricer();
        let others = orders.filter(|&image| Some(image) != likeliest);
        let mut best = PricedImage { image: 0, nanoseconds: f32::INFINITY };
        for image in likeliest.into_iter().chain(others).chain([0]) {
            let price = pricer.price(&self.guide.image(image), &query, best.weighted());
            let priced = PricedImage { image, nanoseconds: price };
            if Some(image) == likeliest && price < QUICK_SEARCHES * self.rates.query {
                return priced;
            }
            if priced.weighted() < best.weighted() {
                best = priced;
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

impl PricedImage {
    /// The price by which images are compared.
    #[inline(always)]
    fn weighted(&self) -> f32 {
        if self.image == 0 { self.nanoseconds } else { self.nanoseconds * ORDER_SURCHARGE }
    }
}
