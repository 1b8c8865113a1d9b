//! Which image of a segment answers a query, and the search of it.
//!
//! ```text
//! if the segment has orders:  take the image that the router finds cheapest for this answer
//! if the query is restricted to fewer ids than that search would cost:  start from the ids
//! ```
//!
//! The choice depends only on the segment, the query, its form of answer and the table's costs. So
//! the parts of a split answer agree on it, wherever and whenever each is run.
//!
//! A segment that was opened without a guide has to make one, which can fail. It then follows the
//! fixed routes of its tuning. So do the parts of a split answer there in any case, since it might
//! fail for only some of them.

use allocator_api2::alloc::Allocator;

use super::Table;
use super::aids::RoutingAids;
use super::found::Found;
use super::segment::Segment;
use crate::image::{Lookups, PositionMap};
use crate::planner::router::choose::{Chooser, PricedImage, obvious};
use crate::planner::router::facts::Demand;
use crate::planner::router::guide::Guide;
use crate::planner::router::rates::Rates;
use crate::search::union::windows;
use crate::search::{Members, Restriction, Surroundings, View};
use crate::{Error, Window, bits};

/// Counting the ids of a bitmap takes this many nanoseconds for each word.
const NANOSECONDS_PER_WORD: f32 = 0.4;

/// A search that starts from ids reads this many cache lines for each: in the map, in a plane, and
/// of the ids.
const LINES_PER_ID: f32 = 3.0;

/// A query on one segment, whose image is yet to be chosen.
pub(super) struct SegmentQuery<'s, A: Allocator + Clone> {
    pub table: &'s Table<'s, A>,
    pub segment: &'s Segment<'s, A>,
    /// The compiled words of its windows.
    pub windows: &'s [u64],
    pub demand: Demand,
    /// The ids to which it is restricted.
    pub members: Option<Members<'s>>,
    /// One bit for each order that the tuning's fixed routes have for it.
    pub planned_orders: u8,
    /// The part of the answer that it gives, or `None` for all of it.
    pub part: Option<SelectedPart>,
}

/// The arguments of [`Selection::part`](super::Selection::part).
#[derive(Clone, Copy)]
pub(super) struct SelectedPart {
    pub index: usize,
    pub count: usize,
}

/// How a segment is searched.
#[derive(Clone, Copy)]
pub(super) struct Access<'s> {
    /// 0 for the image of all columns, and `1 + n` for order `n`.
    pub image: usize,
    /// The map of the image of all columns, if the search may use it.
    map: Option<PositionMap<'s>>,
    /// Whether it starts from the ids of the restriction, and not from the tree.
    starts_from_ids: bool,
}

impl Access<'_> {
    const MAIN: Self = Self { image: 0, map: None, starts_from_ids: false };
}

impl<'s, A: Allocator + Clone> SegmentQuery<'s, A> {
    /// The cheapest way to the answer.
    #[inline(always)]
    pub fn route(&self) -> Access<'s> {
        let has_choice = self.segment.has_orders() || self.members.is_some();
        if has_choice { self.choose() } else { Access::MAIN }
    }

    fn choose(&self) -> Access<'s> {
        let Some(RoutingAids { guide, map }) = self.routing() else { return self.planned() };
        let mut rest = windows(self.windows, self.table.schema().len());
        if self.members.is_none()
            && let (Some(only), None) = (rest.next(), rest.next())
            && let Some(image) = obvious(&guide, &only, self.demand)
        {
            return Access { image, ..Access::MAIN };
        }
        self.choose_by_price(guide, map).0
    }

    /// The cheapest way, and the price of the cheapest search.
    #[inline(never)]
    fn choose_by_price(&self, guide: Guide<'_>, map: Option<PositionMap<'s>>) -> (Access<'s>, f32) {
        let rates = &self.table.costs.rates(guide.header.image_bytes);
        let chooser = Chooser { guide, rates, can_look_up: map.is_some() };
        let PricedImage { image, nanoseconds } =
            chooser.choose(windows(self.windows, self.table.schema().len()), self.demand);
        if let Some(restriction) = self.restriction()
            && are_few(&restriction, nanoseconds, rates)
        {
            return (self.by_ids(), nanoseconds);
        }
        (Access { image, map, starts_from_ids: false }, nanoseconds)
    }

    /// What the router has to go by.
    #[inline]
    fn routing(&self) -> Option<RoutingAids<'s>> {
        let Self { table, segment, .. } = *self;
        if self.is_split() && segment.has_orders() && segment.guide.is_none() {
            return None;
        }
        let looks_up = table.builder.tuning.as_ref().is_some_and(|tuning| tuning.looks_up);
        segment.routing(table.order_list(), looks_up && segment.has_orders(), table.allocator())
    }

    /// The way that the tuning's fixed routes give.
    fn planned(&self) -> Access<'s> {
        let orders = self.table.orders().filter(|_| self.segment.has_orders());
        let order = orders.and_then(|all| all.first_with(self.planned_orders, self.demand.read));
        Access { image: order.map_or(0, |order| 1 + order), ..Access::MAIN }
    }

    /// The route that starts from the ids. Restricting a selection has made the map for that.
    fn by_ids(&self) -> Access<'s> {
        Access { image: 0, map: self.segment.existing_map(), starts_from_ids: true }
    }

    /// The cheapest way, if the segment has orders and that is priced below these `nanoseconds`.
    pub fn route_within(&self, nanoseconds: f32) -> Option<Access<'s>> {
        let RoutingAids { guide, map } = self.segment.has_orders().then(|| self.routing())??;
        let (route, price) = self.choose_by_price(guide, map);
        (price < nanoseconds).then_some(route)
    }

    /// The price of the cheapest search, if the router has anything to go by.
    pub fn price(&self) -> Option<f32> {
        let RoutingAids { guide, map } = self.routing()?;
        Some(self.choose_by_price(guide, map).1)
    }

    /// The way through the image in which the matches have been `found` before, unless that lacks a
    /// column and a new search is cheaper than looking it up.
    pub fn again(&self, found: &Found<A>) -> Option<Access<'s>> {
        let route = self.through(found.image);
        if self.lacking(found.image) & self.demand.read == 0 {
            return Some(route);
        }
        route.map?;
        self.route_within(self.price_again(found)).or(Some(route))
    }

    /// The price of reading the matches that have been `found` before.
    pub fn price_again(&self, found: &Found<A>) -> f32 {
        let Some(RoutingAids { guide, .. }) = self.routing() else { return f32::INFINITY };
        let rates = self.table.costs.rates(guide.header.image_bytes);
        let lacking = self.lacking(found.image);
        let rows = found.rows as f32;
        let prices = bits::ones(self.demand.read).map(|column| {
            let bytes = guide.columns[column].code_bytes;
            let fetching = match lacking >> column & 1 {
                0 => found.blocks as f32 * bytes * rates.gather,
                _ => rows * (rates.row + (1.0 + bytes) * rates.line),
            };
            fetching + rows * rates.decode
        });
        prices.sum()
    }

    /// The route through `image` whatever its price, if the segment has that image.
    pub fn through(&self, image: usize) -> Access<'s> {
        let image = if image < self.segment.images.len() { image } else { 0 };
        Access { image, map: self.segment.existing_map(), starts_from_ids: false }
    }

    /// The price on each image, if there is a choice.
    pub fn prices(&self) -> Option<impl Iterator<Item = f32> + use<A>> {
        let RoutingAids { guide, map } = self.segment.has_orders().then(|| self.routing())??;
        let rates = &self.table.costs.rates(guide.header.image_bytes);
        let chooser = Chooser { guide, rates, can_look_up: map.is_some() };
        let prices = chooser.prices(windows(self.windows, self.table.schema().len()), self.demand);
        Some(prices.into_iter().take(self.segment.images.len()))
    }

    /// One bit for each column that the query filters or reads, and `image` lacks.
    #[inline(always)]
    pub fn lacking(&self, image: usize) -> u64 {
        let Some(order) = image.checked_sub(1) else { return 0 };
        let windows = windows(self.windows, self.table.schema().len());
        let used = windows.fold(self.demand.read, |used, filters| used | filters.columns);
        used & !self.table.order_list()[order].columns
    }

    /// The image of `route`, if it can answer. Only a damaged guide chooses an order that cannot.
    #[inline(always)]
    pub fn searched_image(&self, route: Access<'s>) -> usize {
        if route.map.is_some() || self.lacking(route.image) == 0 { route.image } else { 0 }
    }

    /// The search along `route`. That fails only if a file has changed under the open table.
    #[inline(always)]
    pub fn window(&self, route: Access<'s>) -> Result<Window<'s>, Error> {
        let segment = self.segment;
        let image = self.searched_image(route);
        let lookups = match route.map.map(|map| (self.lacking(image), map)) {
            Some((lacking @ 1.., map)) => {
                Lookups { lacking, main_words: segment.images[0].words(), map }
            }
            _ => Lookups::default(),
        };
        let view = View::new(segment.image(image)?);
        let deleted = segment.marks(image);
        let restriction = self.restriction();
        let mut window = match route.map.zip(restriction).filter(|_| route.starts_from_ids) {
            Some((map, restriction)) => {
                Window::by_ids(view, self.windows, deleted, map, restriction)
            }
            None => {
                Window::in_table(view, self.windows, Surroundings { deleted, lookups, restriction })
            }
        };
        self.narrow_to_part(&mut window);
        Ok(window)
    }

    /// A part of the answer is that part of each segment's.
    #[inline(always)]
    pub fn narrow_to_part(&self, window: &mut Window<'s>) {
        if let Some(part) = self.part {
            window.narrow_to_part(part.index, part.count);
        }
    }

    /// Whether it is one of several parts.
    #[inline(always)]
    pub fn is_split(&self) -> bool {
        self.part.is_some_and(|part| part.count > 1)
    }

    #[inline(always)]
    fn restriction(&self) -> Option<Restriction<'s>> {
        self.members.map(|members| self.segment.restriction(members))
    }
}

/// Whether testing each id of `restriction` takes less than `nanoseconds`.
fn are_few(restriction: &Restriction<'_>, nanoseconds: f32, rates: &Rates) -> bool {
    // A bitmap is read twice: to count its ids, and to list them.
    let left = nanoseconds - 2.0 * NANOSECONDS_PER_WORD * restriction.words_to_count() as f32;
    let for_each_id = LINES_PER_ID * (rates.row + rates.line);
    left > 0.0 && restriction.has_fewer_than((left / for_each_id) as usize)
}
