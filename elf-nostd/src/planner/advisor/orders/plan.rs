//! A set of orders in the making, with the price of each sampled query on each.
//!
//! A plan's *score* is the workload's [slowness](crate::planner::advisor::objective), with each
//! query on its cheapest image, plus a price for the bytes. A search changes one order at a time.
//! So the plan *focuses* on that order's place: it notes each query's least price elsewhere, and
//! can then score any draft for that place with one price for each query.

use arrayvec::ArrayVec;
use libm::{log, logf};

use super::draft::{ExpectedImage, OrderDraft};
use super::sample::QuerySample;
use crate::bits;
use crate::planner::advisor::Advisor;
use crate::planner::advisor::baseline::default_shape;
use crate::planner::advisor::draft::MAX_DEPTH;
use crate::planner::memory::{take, words_for};
use crate::planner::router::choose::ORDER_SURCHARGE;
use crate::planner::router::facts::{ColumnFacts, MAX_ORDERS, MAX_RELATED_SPREAD};
use crate::planner::router::price::Pricer;
use crate::planner::router::rates::{RateCard, Rates};
use crate::planner::statistics::Statistics;
use crate::planner::tree::{ExpectedLevel, MeanBuilder};
use crate::random::Random;

/// A search may have one order too many for a while.
pub(super) const MAX_PLANNED: usize = MAX_ORDERS + 1;

/// Each byte for each row must save this share of the time, however large the budget is.
pub(crate) const LEAST_BYTE_PRICE: f64 = 0.0005;

/// So must each level.
const LEVEL_PRICE: f64 = 0.0005;

/// Working out what a draft is like takes as long as this many prices.
pub(super) const STEPS_PER_DRAFT: usize = 40;

/// The images that compete for the cache are taken to be this many times the main one.
const BYTES_OVER_MAIN: u64 = 3;

#[derive(Clone, Copy)]
pub(super) struct PlannedOrder {
    pub draft: OrderDraft,
    pub bytes: u64,
}

pub(super) type PlannedOrders = ArrayVec<PlannedOrder, MAX_PLANNED>;

/// A draft, and what the plan would be like with it in the focused place.
#[derive(Clone, Copy)]
pub(super) struct Rated {
    pub order: PlannedOrder,
    pub slowness: f64,
}

pub(super) struct Plan<'s> {
    pub advisor: &'s Advisor<'s>,
    pub sample: QuerySample<'s>,
    columns: &'s [ColumnFacts],
    rates: Rates,
    /// Room for the levels of one draft.
    room: &'s mut [ExpectedLevel],
    pub orders: PlannedOrders,
    /// The price of each query on the main image.
    pub main_prices: &'s [f32],
    /// For each order in turn, the price of each query there, with the router's surcharge.
    prices: &'s mut [f32],
    /// The least price of each query outside the focused place, and the sums over those.
    elsewhere: &'s mut [f32],
    elsewhere_sums: Sums,
    /// The effort so far, counted in prices.
    pub steps: usize,
}

/// The two weighted sums of which a slowness is made.
#[derive(Clone, Copy, Default)]
struct Sums {
    of_prices: f64,
    of_logarithms: f64,
}

impl Sums {
    fn slowness(self) -> f64 {
        f64::midpoint(log(1.0 + self.of_prices.max(0.0)), self.of_logarithms)
    }
}

impl<'s> Plan<'s> {
    /// The words that a plan takes for a sample of this many `queries`.
    pub fn words(statistics: &Statistics<'_>, queries: usize) -> usize {
        words_for::<ColumnFacts>(statistics.columns())
            + words_for::<ExpectedLevel>(MAX_DEPTH)
            + 2 * words_for::<f32>(queries)
            + words_for::<f32>(MAX_PLANNED * queries)
    }

    /// A plan without orders, at the front of `scratch`.
    pub fn new(
        advisor: &'s Advisor<'s>,
        sample: QuerySample<'s>,
        scratch: &mut &'s mut [u64],
    ) -> Self {
        let statistics = &advisor.statistics;
        let columns = take(scratch, statistics.columns());
        describe_columns(statistics, columns);
        let room = take(scratch, MAX_DEPTH);
        let main = expect_main(statistics, room);
        let rates = RateCard::new(advisor.costs).rates(main.bytes.saturating_mul(BYTES_OVER_MAIN));

        let query_count = sample.queries.len();
        let mut plan = Self {
            advisor,
            sample,
            columns,
            rates,
            room,
            orders: ArrayVec::new(),
            main_prices: &[],
            prices: take(scratch, MAX_PLANNED * query_count),
            elsewhere: take(scratch, query_count),
            elsewhere_sums: Sums::default(),
            steps: 0,
        };
        let main_prices: &mut [f32] = take(scratch, query_count);
        for (index, price) in main_prices.iter_mut().enumerate() {
            let query = &sample.facts(index);
            *price = plan.pricer().price(&main.facts(), query, f32::INFINITY).min(f32::MAX);
        }
        plan.main_prices = main_prices;
        plan
    }

    pub fn rows(&self) -> u64 {
        self.advisor.statistics.rows()
    }

    pub fn max_bytes(&self) -> u64 {
        self.advisor.max_bytes
    }

    /// The bytes of all orders but that in place `except`.
    pub fn bytes_without(&self, except: Option<usize>) -> u64 {
        let others = self.orders.iter().enumerate().filter(|&(place, _)| Some(place) != except);
        others.map(|(_, order)| order.bytes).fold(0, u64::saturating_add)
    }

    /// What `order` adds to the score, at this price for each byte of each row.
    pub fn size_price(&self, order: &PlannedOrder, byte_price: f64) -> f64 {
        let bytes_per_row = order.bytes as f64 / self.rows().max(1) as f64;
        byte_price * bytes_per_row + LEVEL_PRICE * order.draft.shape.depth() as f64
    }

    /// The score of the whole plan. Lower is better.
    pub fn score(&mut self) -> f64 {
        let sizes = self.orders.iter().map(|order| self.size_price(order, LEAST_BYTE_PRICE));
        sizes.sum::<f64>() + self.focus(self.orders.len())
    }

    /// The price of each query on the order in `place`.
    pub fn prices(&self, place: usize) -> &[f32] {
        let query_count = self.sample.queries.len();
        &self.prices[place * query_count..][..query_count]
    }

    /// The place of the cheapest order for query `index` and its price, leaving out that in place
    /// `except`. `None` stands for the main image.
    pub fn cheapest(&self, index: usize, except: Option<usize>) -> (Option<usize>, f32) {
        let mut best = (None, self.main_prices[index]);
        for place in (0..self.orders.len()).filter(|&place| Some(place) != except) {
            let price = self.prices(place)[index];
            if price < best.1 {
                best = (Some(place), price);
            }
        }
        best
    }

    /// Focuses on `place`, which may be the free one after the last order. Returns the slowness of
    /// the plan without an order there.
    pub fn focus(&mut self, place: usize) -> f64 {
        let mut sums = Sums::default();
        for (index, query) in self.sample.queries.iter().enumerate() {
            let (_, price) = self.cheapest(index, Some(place));
            self.elsewhere[index] = price;
            sums.of_prices += query.weight * f64::from(price);
            sums.of_logarithms += query.smoothed_weight * f64::from(logf(1.0 + price));
        }
        self.steps += self.elsewhere.len();
        self.elsewhere_sums = sums;
        sums.slowness()
    }

    /// The least price of each query outside the focused place.
    pub fn elsewhere(&self) -> &[f32] {
        self.elsewhere
    }

    /// Rates `draft` for the focused place, unless it takes more than `max_bytes`.
    pub fn rate(&mut self, draft: OrderDraft, max_bytes: u64) -> Option<Rated> {
        let expected = draft.expect(self.advisor, self.room);
        self.steps += STEPS_PER_DRAFT;
        if expected.bytes > max_bytes {
            return None;
        }
        let image = &expected.facts();
        let pricer = self.pricer();
        let mut sums = self.elsewhere_sums;
        let mut steps = 0;
        for (index, query) in self.sample.queries.iter().enumerate() {
            // An order that cuts none of the filtered columns is only scanned.
            if query.filtered & image.in_tree() == 0 {
                continue;
            }
            steps += 1;
            let before = self.elsewhere[index];
            let price = ORDER_SURCHARGE * pricer.price(image, &self.sample.facts(index), before);
            if price < before {
                sums.of_prices -= query.weight * f64::from(before - price);
                let gain = logf((1.0 + before) / (1.0 + price));
                sums.of_logarithms -= query.smoothed_weight * f64::from(gain);
            }
        }
        self.steps += steps;
        Some(Rated {
            order: PlannedOrder { draft, bytes: expected.bytes },
            slowness: sums.slowness(),
        })
    }

    /// `draft` with one random change.
    pub fn change(&mut self, draft: OrderDraft, random: &mut Random) -> OrderDraft {
        let query = &self.sample.facts(random.below(self.sample.queries.len()));
        draft.changed(query, &self.advisor.statistics, self.room, random)
    }

    /// Puts `order` in `place`, which may be the free one after the last order.
    pub fn put(&mut self, place: usize, order: PlannedOrder) {
        match self.orders.get_mut(place) {
            Some(old) => *old = order,
            None => self.orders.push(order),
        }
        let expected = order.draft.expect(self.advisor, self.room);
        let query_count = self.sample.queries.len();
        for index in 0..query_count {
            let query = &self.sample.facts(index);
            let price = match query.filtered & expected.facts().in_tree() {
                0 => f32::INFINITY,
                _ => self.pricer().price(&expected.facts(), query, self.main_prices[index]),
            };
            self.prices[place * query_count + index] = ORDER_SURCHARGE * price;
        }
        self.steps += STEPS_PER_DRAFT + query_count;
    }

    /// Drops the order in `place`. Those after it move down by one.
    pub fn remove(&mut self, place: usize) {
        let query_count = self.sample.queries.len();
        self.orders.remove(place);
        self.prices.copy_within((place + 1) * query_count.., place * query_count);
    }

    /// Takes `orders` in place of its own.
    pub fn restore(&mut self, orders: &PlannedOrders) {
        self.orders.clear();
        for (place, &order) in orders.iter().enumerate() {
            self.put(place, order);
        }
    }

    /// How many times as long the queries that take the order in `place` would take at the prices
    /// that `alternative` gives for their indices. It is 0 if no query takes it.
    pub fn gain(&self, place: usize, alternative: impl Fn(usize) -> f32) -> f64 {
        let mut with = 0.0;
        let mut without = 0.0;
        for (index, query) in self.sample.queries.iter().enumerate() {
            if let (Some(taken), price) = self.cheapest(index, None)
                && taken == place
            {
                with += query.smoothed_weight * f64::from(price / ORDER_SURCHARGE);
                without += query.smoothed_weight * f64::from(alternative(index));
            }
        }
        without / with.max(f64::MIN_POSITIVE)
    }

    #[inline]
    fn pricer(&self) -> Pricer<'_> {
        Pricer {
            rows: self.rows() as f32,
            columns: self.columns,
            rates: &self.rates,
            can_look_up: self.advisor.can_look_up,
        }
    }
}

fn describe_columns(statistics: &Statistics<'_>, columns: &mut [ColumnFacts]) {
    let leads = |a: usize, b: usize| statistics.dependence(a, b).spread < MAX_RELATED_SPREAD;
    for (column, facts) in columns.iter_mut().enumerate() {
        let is_related =
            |&other: &usize| other == column || leads(column, other) || leads(other, column);
        let related = (0..statistics.columns()).filter(is_related);
        let code_bits = bits::width(statistics.stored.columns[column].max_code);
        *facts = ColumnFacts {
            related: related.fold(0, |set, other| set | 1 << other),
            code_bytes: code_bits.div_ceil(8) as f32,
            unused: 0,
        };
    }
}

/// What is expected of the main image.
fn expect_main(statistics: &Statistics<'_>, room: &mut [ExpectedLevel]) -> ExpectedImage {
    let shape = default_shape(statistics);
    let levels = &mut room[..shape.levels().len()];
    let mut builder = MeanBuilder::new(statistics);
    for (depth, (expected, &level)) in levels.iter_mut().zip(shape.levels()).enumerate() {
        *expected = builder.add_level(level, shape.columns_from(depth + 1), shape.leaf_size());
    }
    ExpectedImage::new(statistics, levels, shape.leaf_size())
}
